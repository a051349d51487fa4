//! An agent's process: its start, its standard error, and the end of all that it started.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rustix::io::{Errno, ioctl_fionbio};
use rustix::process::{Pid, Signal, kill_process_group};

/// The most that an agent may write to standard error for one reply.
const MAX_LOG_BYTES: usize = 1 << 20;
/// The end of its standard error that an error repeats.
const LAST_WORDS_BYTES: usize = 400;
/// All that a pipe holds, so that one read empties it.
const PIPE_BYTES: usize = 64 << 10;
const EXIT_POLL: Duration = Duration::from_millis(1);

/// Kills its own process group once its input ends, which happens however this process dies. No
/// signal handler could cover SIGKILL, and a library should install none.
const KEEPER_SCRIPT: &str = "trap '' HUP INT TERM; read -r _; kill -s KILL 0";

/// A child in a process group of its own, so that Ctrl-C does not reach it in mid-run and its
/// children can be found. Dropping this ends the whole group.
pub(super) struct Process {
    child: Child,
    /// Leads the group, and keeps its number from being reused while we may still signal it.
    keeper: Child,
    subsystem: String,
    log_pipe: Option<OwnedFd>,
    log_bytes: usize,
    last_words: Vec<u8>,
}

impl Process {
    /// How long it has to exit once its input or output has ended.
    pub(super) const EXIT_GRACE: Duration = Duration::from_secs(1);

    /// The process, its standard input and its standard output.
    pub(super) fn spawn(
        program: &str,
        arguments: &[String],
        subsystem: &str,
    ) -> io::Result<(Self, OwnedFd, OwnedFd)> {
        let ((their_input, input), (output, their_output)) = (io::pipe()?, io::pipe()?);
        let (log_pipe, their_log) = io::pipe()?;
        ioctl_fionbio(&log_pipe, true)?;
        let mut keeper = (Command::new("/bin/sh").args(["-c", KEEPER_SCRIPT]).process_group(0))
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|cause| io::Error::new(cause.kind(), format!("/bin/sh: {cause}")))?;
        let child = (Command::new(program).args(arguments).process_group(keeper.id() as i32))
            .stdin(their_input)
            .stdout(their_output)
            .stderr(their_log)
            .spawn()
            .inspect_err(|_| end(&mut keeper))?;
        tracing::debug!(subsystem, pid = child.id(), "started an agent");
        let process = Self {
            child,
            keeper,
            subsystem: subsystem.to_owned(),
            log_pipe: Some(log_pipe.into()),
            log_bytes: 0,
            last_words: Vec::new(),
        };
        Ok((process, input.into(), output.into()))
    }

    /// Its standard error, until that ends.
    pub(super) fn log_pipe(&self) -> Option<&OwnedFd> {
        self.log_pipe.as_ref()
    }

    pub(super) fn renew_log_allowance(&mut self) {
        self.log_bytes = 0;
    }

    /// Takes in what waits on its standard error, and fails if that has become a flood.
    pub(super) fn read_log(&mut self) -> Result<(), String> {
        self.drain_log();
        if self.log_bytes > MAX_LOG_BYTES {
            let mebibytes = MAX_LOG_BYTES >> 20;
            return Err(format!(
                "it wrote more than {mebibytes} MiB to standard error for one reply"
            ));
        }
        Ok(())
    }

    fn drain_log(&mut self) {
        let Some(pipe) = &self.log_pipe else { return };
        let mut block = [0; PIPE_BYTES];
        match rustix::io::read(pipe, &mut block) {
            Err(Errno::AGAIN | Errno::INTR) => {}
            Ok(0) | Err(_) => self.log_pipe = None,
            Ok(length) => {
                for line in String::from_utf8_lossy(&block[..length]).lines() {
                    tracing::info!(agent = self.subsystem, "{line}");
                }
                self.log_bytes += length;
                self.last_words.extend(&block[..length]);
                self.last_words.drain(..self.last_words.len().saturating_sub(LAST_WORDS_BYTES));
            }
        }
    }

    /// How it ended, if it does so within `grace`.
    pub(super) fn exit_within(&mut self, grace: Duration) -> Option<String> {
        let since = Instant::now();
        let status = loop {
            match self.child.try_wait().ok()? {
                Some(status) => break status,
                None if since.elapsed() >= grace => return None,
                None => thread::sleep(EXIT_POLL),
            }
            self.drain_log();
        };
        Some(match status.code() {
            Some(code) => format!("it exited with status {code}"),
            None => format!("it was killed by signal {}", status.signal()?),
        })
    }

    /// Ends it at once, and gives the last lines of its standard error as one.
    pub(super) fn kill(mut self) -> Option<String> {
        end(&mut self.child);
        self.drain_log();
        let text = String::from_utf8_lossy(&self.last_words);
        let mut lines: Vec<&str> = text.lines().map(str::trim).filter(|l| !l.is_empty()).collect();
        if self.last_words.len() == LAST_WORDS_BYTES && lines.len() > 1 {
            // Its beginning was cut off.
            lines.remove(0);
        }
        (!lines.is_empty()).then(|| lines.join(" | "))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.exit_within(Self::EXIT_GRACE);
        self.drain_log();
        // This fails only if the group has gone already.
        let _ = kill_process_group(Pid::from_child(&self.keeper), Signal::KILL);
        // The child may have left the group.
        end(&mut self.child);
        end(&mut self.keeper);
    }
}

fn end(child: &mut Child) {
    // A child that cannot be killed, having changed its user, would be waited for in vain.
    let _ = child.kill().and_then(|()| child.wait());
}
