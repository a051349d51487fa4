//! Where a run's steps go.

use std::io;

use tickwire_model::TraceStep;

/// Takes each step of a run once the monitor has seen it, on the monitor's thread.
pub trait TraceSink: Send {
    /// Takes the next step. An error stops the run.
    fn step(&mut self, step: &TraceStep) -> io::Result<()>;
}

impl TraceSink for Vec<TraceStep> {
    fn step(&mut self, step: &TraceStep) -> io::Result<()> {
        self.push(step.clone());
        Ok(())
    }
}
