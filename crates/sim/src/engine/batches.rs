//! Carries steps and commands in batches from an engine's thread to the monitor's.

use crossbeam_channel::{Receiver, Sender, bounded};
use tickwire_model::network::Step;

use crate::index_set::Changed;
use crate::observer::{Commands, Observer};

/// Batches start small, so that a run which fails at once stops at once.
const FIRST_BATCH_STEPS: usize = 256;
const FULL_BATCH_STEPS: usize = 1 << 14;
const BATCHES_IN_FLIGHT: usize = 4;

/// What a step does to the commands, other than to the first word of the disabled events.
#[derive(Clone, Copy)]
enum Detail {
    Word(u32, u64),
    Surprise(u32),
}

#[derive(Default)]
struct Batch {
    /// The commands of the initial state, in the first batch.
    opening: Option<Commands>,
    /// Each step with the first word of the events disabled after it.
    steps: Vec<(Step, u64)>,
    /// Each with its step's place in `steps`.
    details: Vec<(usize, Detail)>,
}

/// The engine's end. Dropping it sends what is left.
pub(crate) struct BatchSender {
    batch: Batch,
    batch_steps: usize,
    words: usize,
    lockstep: bool,
    full: Sender<Batch>,
    emptied: Receiver<Batch>,
}

/// The monitor's end. Dropping it stops the engine.
pub(crate) struct BatchReceiver {
    commands: Commands,
    full: Receiver<Batch>,
    emptied: Sender<Batch>,
}

/// In `lockstep` the engine waits for the verdict on each step, so that an outside supervisor
/// hears of nothing past the end of the run.
pub(crate) fn batches(event_count: usize, lockstep: bool) -> (BatchSender, BatchReceiver) {
    let (full_in, full_out) = bounded(BATCHES_IN_FLIGHT);
    let (emptied_in, emptied_out) = bounded(BATCHES_IN_FLIGHT + 2);
    let sender = BatchSender {
        batch: Batch::default(),
        batch_steps: if lockstep { 1 } else { FIRST_BATCH_STEPS },
        words: event_count.div_ceil(64),
        lockstep,
        full: full_in,
        emptied: emptied_out,
    };
    (sender, BatchReceiver { commands: Commands::default(), full: full_out, emptied: emptied_in })
}

impl BatchSender {
    #[inline(never)]
    fn flush(&mut self) -> bool {
        if self.full.send(std::mem::take(&mut self.batch)).is_err() {
            return false;
        }
        if self.lockstep {
            return self.emptied.recv().map(|batch| self.batch = batch).is_ok();
        }
        self.batch = self.emptied.try_recv().unwrap_or_default();
        self.batch_steps = (self.batch_steps * 2).min(FULL_BATCH_STEPS);
        true
    }

    #[inline(never)]
    fn add_details(&mut self, commands: &Commands) {
        let (place, details) = (self.batch.steps.len(), &mut self.batch.details);
        for word in commands.changed.high_words(self.words) {
            details.push((place, Detail::Word(word as u32, commands.disabled.word(word))));
        }
        for &index in &commands.newly_surprised {
            details.push((place, Detail::Surprise(index as u32)));
        }
    }
}

impl Observer for BatchSender {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.batch.opening = Some(commands.clone());
        self.flush()
    }

    #[inline(always)]
    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        if self.words > 1 || !commands.newly_surprised.is_empty() {
            self.add_details(commands);
        }
        self.batch.steps.push((step, commands.disabled.word(0)));
        self.batch.steps.len() < self.batch_steps || self.flush()
    }
}

impl Drop for BatchSender {
    fn drop(&mut self) {
        // Nobody is left to tell if the monitor has stopped listening.
        let _ = self.full.send(std::mem::take(&mut self.batch));
    }
}

impl BatchReceiver {
    /// Hands the next batch to `observer`. False once the engine or the observer has finished.
    #[inline(never)]
    pub(crate) fn forward(&mut self, observer: &mut impl Observer) -> bool {
        let Ok(mut batch) = self.full.recv() else { return false };
        if let Some(opening) = batch.opening.take() {
            if !observer.begin(&opening) {
                return false;
            }
            self.commands = opening;
        }
        let goes_on = if batch.details.is_empty() {
            forward_steps(&batch.steps, &mut self.commands, observer, |_, _| {})
        } else {
            let mut details = batch.details.iter().peekable();
            forward_steps(&batch.steps, &mut self.commands, observer, |place, commands| {
                commands.changed = Changed::default();
                commands.newly_surprised.clear();
                while let Some(&(_, detail)) = details.next_if(|&&(at, _)| at == place) {
                    match detail {
                        Detail::Word(word, bits) => {
                            commands.disabled.set_word(word as usize, bits);
                            commands.changed.mark(word as usize);
                        }
                        Detail::Surprise(index) => commands.newly_surprised.push(index as usize),
                    }
                }
            })
        };
        if !goes_on {
            return false;
        }
        batch.steps.clear();
        batch.details.clear();
        // An engine that has finished needs no buffer.
        let _ = self.emptied.try_send(batch);
        true
    }
}

/// With nothing to `complete`, the compiler drops all handling of surprises and further words.
#[inline(never)]
fn forward_steps(
    steps: &[(Step, u64)],
    kept: &mut Commands,
    observer: &mut impl Observer,
    mut complete: impl FnMut(usize, &mut Commands),
) -> bool {
    let mut commands =
        Commands { disabled: std::mem::take(&mut kept.disabled), ..Default::default() };
    let goes_on = steps.iter().enumerate().all(|(place, &(step, low_word))| {
        commands.disabled.set_word(0, low_word);
        complete(place, &mut commands);
        observer.step(step, &commands)
    });
    *kept = commands;
    goes_on
}
