//! Carries steps and commands in batches from an engine's thread to the monitor's.

use crossbeam_channel::{Receiver, Sender, bounded};
use tickwire_model::network::Step;

use super::Watcher;
use crate::board::Commands;

/// Batches start small, so that a run which fails at once stops at once.
const FIRST_BATCH_STEPS: usize = 256;
const FULL_BATCH_STEPS: usize = 1 << 14;
const BATCHES_IN_FLIGHT: usize = 4;

#[derive(Default)]
struct Batch {
    /// The commands of the initial state, in the first batch.
    opening: Option<Commands>,
    /// Each step with the first word of the events disabled after it.
    steps: Vec<(Step, u64)>,
    /// The further words of each step, in a scenario of more than 64 events.
    high_words: Vec<u64>,
    /// Places in `steps`, each with a supervisor that the step surprised.
    surprises: Vec<(usize, usize)>,
}

/// The engine's end. Dropping it sends what is left.
pub(crate) struct Feed {
    batch: Batch,
    batch_steps: usize,
    words: usize,
    lockstep: bool,
    full: Sender<Batch>,
    emptied: Receiver<Batch>,
}

/// The monitor's end. Dropping it stops the engine.
pub(crate) struct Drain {
    words: usize,
    full: Receiver<Batch>,
    emptied: Sender<Batch>,
}

/// In `lockstep` the engine waits for the verdict on each step, so that an outside supervisor
/// hears of nothing past the end of the run.
pub(crate) fn feed(event_count: usize, lockstep: bool) -> (Feed, Drain) {
    let (full_in, full_out) = bounded(BATCHES_IN_FLIGHT);
    let (emptied_in, emptied_out) = bounded(BATCHES_IN_FLIGHT + 2);
    let words = event_count.div_ceil(64);
    let batch_steps = if lockstep { 1 } else { FIRST_BATCH_STEPS };
    let batch = Batch::default();
    let feed = Feed { batch, batch_steps, words, lockstep, full: full_in, emptied: emptied_out };
    (feed, Drain { words, full: full_out, emptied: emptied_in })
}

impl Feed {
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
    fn add_the_rest(&mut self, commands: &Commands) {
        let Batch { steps, high_words, surprises, .. } = &mut self.batch;
        high_words.extend((1..self.words).map(|index| commands.disabled.word(index)));
        surprises.extend(commands.newly_surprised.iter().map(|&index| (steps.len(), index)));
    }
}

impl Watcher for Feed {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.batch.opening = Some(commands.clone());
        self.flush()
    }

    #[inline(always)]
    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        if self.words > 1 || !commands.newly_surprised.is_empty() {
            self.add_the_rest(commands);
        }
        self.batch.steps.push((step, commands.disabled.word(0)));
        self.batch.steps.len() < self.batch_steps || self.flush()
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        // Nobody is left to tell if the monitor has stopped listening.
        let _ = self.full.send(std::mem::take(&mut self.batch));
    }
}

impl Drain {
    /// Hands the next batch to `watcher`. False once the engine or the watcher has finished.
    #[inline(never)]
    pub(crate) fn pour(&self, watcher: &mut impl Watcher) -> bool {
        let Ok(mut batch) = self.full.recv() else { return false };
        if batch.opening.take().is_some_and(|opening| !watcher.begin(&opening)) {
            return false;
        }
        let goes_on = if batch.high_words.is_empty() && batch.surprises.is_empty() {
            pour_steps(&batch, watcher, |_, _| {})
        } else {
            pour_steps(&batch, watcher, |place, commands| {
                self.read_the_rest(&batch, place, commands)
            })
        };
        if !goes_on {
            return false;
        }
        batch.steps.clear();
        batch.high_words.clear();
        batch.surprises.clear();
        // An engine that has finished needs no buffer.
        let _ = self.emptied.try_send(batch);
        true
    }

    #[inline(never)]
    fn read_the_rest(&self, batch: &Batch, place: usize, commands: &mut Commands) {
        for (index, &word) in (1..self.words).zip(&batch.high_words[place * (self.words - 1)..]) {
            commands.disabled.set_word(index, word);
        }
        let surprises = batch.surprises.iter().filter(|&&(at, _)| at == place);
        commands.newly_surprised = surprises.map(|&(_, supervisor)| supervisor).collect();
    }
}

/// With nothing to `complete`, the compiler drops all handling of surprises and further words.
#[inline(never)]
fn pour_steps(
    batch: &Batch,
    watcher: &mut impl Watcher,
    complete: impl Fn(usize, &mut Commands),
) -> bool {
    let mut commands = Commands::default();
    batch.steps.iter().enumerate().all(|(place, &(step, low_word))| {
        commands.disabled.set_word(0, low_word);
        complete(place, &mut commands);
        watcher.step(step, &commands)
    })
}
