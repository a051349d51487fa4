//! Trades one line for another with a process or a socket, within bounds of time and size.
//!
//! Nothing here blocks but `poll`, so one deadline covers the write and every byte of the reply.
//! Errors are clauses about the agent, such as "it closed the connection".

use std::io::{self, ErrorKind};
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionbio};
use tickwire_model::Limits;

use super::process::Process;
use super::{Agent, Endpoint};

/// How often a wait looks at the clock, the interrupt flag and the process.
const LOOK_PERIOD: Duration = Duration::from_millis(50);
/// After an interrupt, an agent has this long in all to see its run out, for a partial report.
const INTERRUPT_GRACE: Duration = Duration::from_secs(2);
/// A server that was started a moment ago has this long to begin listening.
const LISTEN_GRACE: Duration = Duration::from_secs(2);
const READ_BYTES: usize = 4096;

/// How long to wait for an agent.
pub(super) struct Timeout {
    length: Duration,
    limits: Limits,
    interrupted_at: Option<Instant>,
}

impl Timeout {
    pub(super) fn new(length: Duration, limits: Limits) -> Self {
        Self { length, limits, interrupted_at: None }
    }

    /// How long the next pause of a wait that began at `since` may be. `lapse` is what went wrong
    /// if the time is up.
    fn pause(&mut self, since: Instant, lapse: &str) -> Result<Duration, String> {
        if self.limits.is_interrupted()
            && self.interrupted_at.get_or_insert_with(Instant::now).elapsed() > INTERRUPT_GRACE
        {
            return Err("the wait for it was interrupted".to_owned());
        }
        let left = self.length.checked_sub(since.elapsed());
        let seconds = self.length.as_secs_f64();
        (left.map(|left| left.min(LOOK_PERIOD)))
            .ok_or_else(|| format!("{lapse} within the time-out of {seconds} s"))
    }
}

pub(super) struct Link {
    // Fields are dropped in this order, so a process sees its input end before it is waited for.
    to_agent: OwnedFd,
    process: Option<Process>,
    from_agent: OwnedFd,
    /// What has been read beyond the last line.
    inbox: Vec<u8>,
    max_line_bytes: usize,
    timeout: Timeout,
    has_answered: bool,
}

impl Link {
    pub(super) fn open(
        agent: &Agent,
        subsystem: &str,
        mut timeout: Timeout,
        max_line_bytes: usize,
    ) -> Result<Self, String> {
        let (process, to_agent, from_agent) = match agent {
            Agent::Command { program, arguments } => {
                let (process, input, output) = Process::spawn(program, arguments, subsystem)
                    .map_err(|cause| format!("it cannot be started: {cause}"))?;
                (Some(process), input, output)
            }
            Agent::Tcp(endpoint) => {
                let stream = connect(endpoint, &mut timeout)?;
                stream.set_nodelay(true).map_err(broken)?;
                (None, stream.try_clone().map_err(broken)?.into(), stream.into())
            }
        };
        ioctl_fionbio(&to_agent, true).and(ioctl_fionbio(&from_agent, true)).map_err(broken)?;
        let (inbox, has_answered) = (Vec::new(), false);
        Ok(Self { to_agent, process, from_agent, inbox, max_line_bytes, timeout, has_answered })
    }

    /// Sends `request`, and gives the next line that comes back.
    pub(super) fn exchange(&mut self, request: &[u8]) -> Result<Vec<u8>, String> {
        let since = Instant::now();
        self.process.iter_mut().for_each(Process::renew_log_allowance);
        self.send(request, since)?;
        let line = self.receive(since)?;
        self.has_answered = true;
        Ok(line)
    }

    /// Kills the process, if it is one, and gives the last that it wrote to standard error.
    pub(super) fn abort(&mut self) -> Option<String> {
        self.process.take()?.kill()
    }

    fn send(&mut self, mut rest: &[u8], since: Instant) -> Result<(), String> {
        while !rest.is_empty() {
            match rustix::io::write(&self.to_agent, rest) {
                Ok(length) => rest = &rest[length..],
                Err(Errno::AGAIN | Errno::INTR) => {
                    self.wait(PollFlags::OUT, since, "it did not read its input")?;
                }
                // What it wrote before it went says more, and must not depend on who was faster.
                Err(Errno::PIPE | Errno::CONNRESET) => break,
                Err(cause) => return Err(broken(cause)),
            }
        }
        Ok(())
    }

    fn receive(&mut self, since: Instant) -> Result<Vec<u8>, String> {
        let mut searched = 0;
        loop {
            if let Some(end) = self.inbox[searched..].iter().position(|&byte| byte == b'\n') {
                return Ok(self.inbox.drain(..=searched + end).collect());
            }
            searched = self.inbox.len();
            if searched > self.max_line_bytes {
                let mebibytes = self.max_line_bytes >> 20;
                return Err(format!("it wrote more than {mebibytes} MiB without ending the line"));
            }
            self.wait(PollFlags::IN, since, self.lapse())?;
            let mut block = [0; READ_BYTES];
            match rustix::io::read(&self.from_agent, &mut block) {
                Ok(0) | Err(Errno::CONNRESET) => return Err(self.why_closed()),
                Ok(length) => self.inbox.extend(&block[..length]),
                Err(Errno::AGAIN | Errno::INTR) => {}
                Err(cause) => return Err(broken(cause)),
            }
        }
    }

    fn lapse(&self) -> &'static str {
        match (self.inbox.is_empty(), self.has_answered, &self.process) {
            (false, ..) => "it did not end its line",
            (_, false, Some(_)) => "it did not answer (does it flush its output?)",
            (_, false, None) => "it did not answer (is it busy with another connection?)",
            _ => "it did not answer",
        }
    }

    /// Waits until the link is ready for `wanted`, and meanwhile takes in the agent's log.
    fn wait(&mut self, wanted: PollFlags, since: Instant, lapse: &str) -> Result<(), String> {
        let mut exit = None;
        loop {
            let pause = match exit {
                Some(_) => Duration::ZERO,
                None => self.timeout.pause(since, lapse)?,
            };
            let pause = Timespec { tv_sec: 0, tv_nsec: pause.subsec_nanos() as _ };
            let end = if wanted == PollFlags::IN { &self.from_agent } else { &self.to_agent };
            let log = self.process.as_ref().and_then(Process::log_pipe);
            let mut watched = vec![PollFd::new(end, wanted)];
            watched.extend(log.map(|log| PollFd::new(log, PollFlags::IN)));
            match poll(&mut watched, Some(&pause)) {
                Ok(_) | Err(Errno::INTR) => {}
                Err(cause) => return Err(broken(cause)),
            }
            let is_ready = |at: usize| watched.get(at).is_some_and(|fd| !fd.revents().is_empty());
            let (link_is_ready, log_is_ready) = (is_ready(0), is_ready(1));
            if log_is_ready && let Some(process) = &mut self.process {
                process.read_log()?;
            }
            if link_is_ready {
                return Ok(());
            }
            // A child of its own may hold the pipe open after it has gone. One more look is taken
            // first, as it may have answered just before it went.
            exit.map_or(Ok(()), Err)?;
            exit = self.process.as_mut().and_then(|process| process.exit_within(Duration::ZERO));
        }
    }

    fn why_closed(&mut self) -> String {
        let Some(process) = &mut self.process else { return "it closed the connection".into() };
        let grace = self.timeout.length.min(Process::EXIT_GRACE);
        process.exit_within(grace).unwrap_or_else(|| "it closed its output".into())
    }
}

fn broken(cause: impl Into<io::Error>) -> String {
    format!("the link to it broke: {}", cause.into())
}

/// Connects on a thread of its own, since looking a name up has no time-out.
fn connect(endpoint: &Endpoint, timeout: &mut Timeout) -> Result<TcpStream, String> {
    let (since, endpoint) = (Instant::now(), endpoint.clone());
    let grace = LISTEN_GRACE.min(timeout.length / 2);
    let (sender, outcome) = channel();
    let attempt = move || loop {
        match TcpStream::connect(&endpoint) {
            Err(cause)
                if cause.kind() == ErrorKind::ConnectionRefused && since.elapsed() < grace =>
            {
                thread::sleep(LOOK_PERIOD);
            }
            // The receiver is gone if the time is up.
            connected => return drop(sender.send(connected)),
        }
    };
    let unreachable = |cause: io::Error| format!("it cannot be reached: {cause}");
    thread::Builder::new().name("connect".into()).spawn(attempt).map_err(unreachable)?;
    loop {
        match outcome.recv_timeout(timeout.pause(since, "it could not be reached")?) {
            Ok(connected) => return connected.map_err(unreachable),
            Err(RecvTimeoutError::Timeout) => {}
            Err(cause) => return Err(unreachable(io::Error::other(cause))),
        }
    }
}
