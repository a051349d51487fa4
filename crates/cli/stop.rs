//! Asks long work to stop: on a signal, or before the system would kill the process for memory.

use std::io::{self, BufRead, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Once, OnceLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::{Failure, INTERRUPTED_STATUS};
use crate::memory;

const POLL: Duration = Duration::from_millis(50);
/// Less than the 30 seconds that Slurm leaves between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(25);

#[derive(Clone, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    /// The ceiling that the process passed, if that is why it stops.
    passed_bytes: Arc<OnceLock<u64>>,
}

impl Stop {
    /// The flag that searches and simulations poll.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.requested.clone()
    }

    /// From here on Ctrl-C, SIGTERM and SIGHUP ask, and a second Ctrl-C ends the process.
    ///
    /// `timeout` and a closing terminal each send their signal twice, so after the other two the
    /// process ends only if the work has not stopped within [`GRACE`].
    pub fn watch_signals(&self) {
        let install = || -> io::Result<()> {
            flag::register_conditional_shutdown(SIGINT, INTERRUPTED_STATUS.into(), self.flag())?;
            flag::register(SIGINT, self.flag())?;
            let terminated = Arc::new(AtomicBool::new(false));
            let register = |signal| {
                flag::register(signal, terminated.clone())?;
                flag::register(signal, self.flag())
            };
            register(SIGTERM)?;
            #[cfg(unix)]
            if !outlives_terminal() {
                register(signal_hook::consts::SIGHUP)?;
            }
            let end_at_last = move || {
                while !terminated.load(Ordering::Relaxed) {
                    std::thread::sleep(Duration::from_secs(1));
                }
                std::thread::sleep(GRACE);
                std::process::exit(INTERRUPTED_STATUS.into())
            };
            std::thread::Builder::new().stack_size(64 << 10).spawn(end_at_last).map(drop)
        };
        static INSTALLED: Once = Once::new();
        INSTALLED.call_once(|| {
            if let Err(error) = install() {
                tracing::debug!(%error, "a signal will end the process at once");
            }
        });
    }

    /// Each search keeps to its own budget, but several may be held at once. This bounds their sum.
    pub fn watch_memory(&self, ceiling_bytes: u64) {
        let stop = self.clone();
        let watch = move || {
            while let Some(bytes) = memory::resident_bytes() {
                if bytes > ceiling_bytes {
                    stop.passed_bytes.get_or_init(|| ceiling_bytes);
                    stop.requested.store(true, Ordering::Relaxed);
                    return;
                }
                std::thread::sleep(POLL);
            }
        };
        if let Err(error) = std::thread::Builder::new().stack_size(128 << 10).spawn(watch) {
            tracing::debug!(%error, "only each search's own memory is bounded");
        }
    }

    /// Why work was asked to stop, if it was.
    pub fn reason(&self) -> Option<Failure> {
        let reason = || match self.passed_bytes.get() {
            None => Failure::interrupted(),
            Some(bytes) => Failure::limit(format!(
                "the work needs more than {} MiB of memory in all, so there is no verdict",
                bytes >> 20
            ))
            .with_help("free some memory, or set the limit yourself with --max-memory"),
        };
        self.requested.load(Ordering::Relaxed).then(reason)
    }
}

/// Whether SIGHUP must stay ignored, as under `nohup`. Where the system does not tell, output that
/// goes to no terminal is the sign.
#[cfg(unix)]
fn outlives_terminal() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & 1 << (signal_hook::consts::SIGHUP - 1) != 0,
        None => !io::IsTerminal::is_terminal(&io::stdout()),
    }
}

/// Reads on a thread of its own, since Ctrl-C does not end a blocking read.
pub struct StoppableReader {
    blocks: Receiver<io::Result<Vec<u8>>>,
    block: Cursor<Vec<u8>>,
    stop: Arc<AtomicBool>,
}

impl StoppableReader {
    pub fn new(mut source: impl Read + Send + 'static, stop: Arc<AtomicBool>) -> io::Result<Self> {
        let (sender, blocks) = sync_channel(1);
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; 64 << 10];
            loop {
                let block = source.read(&mut buffer).map(|length| buffer[..length].to_vec());
                if block.as_ref().is_ok_and(Vec::is_empty) || sender.send(block).is_err() {
                    return;
                }
            }
        })?;
        Ok(Self { blocks, block: Cursor::default(), stop })
    }
}

impl Read for StoppableReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.block.fill_buf()?.is_empty() && !self.stop.load(Ordering::Relaxed) {
            match self.blocks.recv_timeout(POLL) {
                Ok(block) => self.block = Cursor::new(block?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.block.read(buffer)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::failure::FailureKind;

    #[test]
    fn passing_the_ceiling_is_a_limit_and_not_an_interruption() {
        let stop = Stop::default();
        assert!(stop.reason().is_none());
        stop.watch_memory(1);
        while stop.reason().is_none() {
            std::thread::yield_now();
        }
        assert_eq!(stop.reason().unwrap().kind, FailureKind::Limit);
    }
}
