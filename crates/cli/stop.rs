//! Asks long work to stop: on Ctrl-C, or before the system would kill the process for memory.

use std::io::{self, BufRead, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::failure::{Failure, INTERRUPTED_STATUS};
use crate::memory;

const POLL: Duration = Duration::from_millis(50);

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

    /// From now on the first Ctrl-C asks, and the second ends the process.
    pub fn watch_ctrl_c(&self) {
        let requested = self.flag();
        let installed = ctrlc::set_handler(move || {
            if requested.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED_STATUS.into());
            }
        });
        if let Err(error) = installed {
            tracing::debug!(%error, "Ctrl-C will end the process at once");
        }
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
