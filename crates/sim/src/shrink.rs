//! Makes a short trace with a finding of the same kind as a run's.
//!
//! Every candidate is played against the real supervisors, so guesses here cost time, never truth.

use std::collections::{BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use crate::chooser::Driver;
use crate::engine::ClosedLoop;
use crate::error::SimError;
use crate::monitor::{Kinds, Monitor};
use crate::network::{Fate, Fates, Route};
use crate::observer::{Commands, Observer, Stop};
use crate::parts::SupervisorPart;
use crate::report::FindingKind;
use crate::simulation::Simulation;

/// The longest run that is kept for shrinking.
const MAX_RECORDED_STEPS: u64 = 1 << 20;
/// The steps that may be played to shrink one trace. Counting steps, not time, makes it repeatable.
const WORK_STEPS: u64 = 10_000_000;
const WORK_STEPS_WITH_AGENTS: u64 = 200_000;
/// Chunks up to this size are tried at every offset.
const SLIDING_CHUNK_STEPS: usize = 8;

type Fallible<T> = Result<T, Box<SimError>>;

/// Short steps with a finding of `kind`, made from `steps`, which have one.
pub(crate) fn shorten(
    simulation: &Simulation,
    kind: FindingKind,
    steps: &[Step],
) -> Result<Option<Vec<Step>>, SimError> {
    Shrinker::new(simulation, kind, None)?.shrink([steps].into_iter()).map_err(|error| *error)
}

/// A script says when each message arrives, so their fates do not matter.
struct Scripted;

impl Fates for Scripted {
    fn fate(&mut self, _: &Route) -> Fate {
        Fate::default()
    }
}

struct Recorder<'a> {
    simulation: &'a Simulation,
    steps: Vec<Step>,
    wanted: usize,
}

impl Observer for Recorder<'_> {
    fn begin(&mut self, _: &Commands) -> bool {
        self.steps.len() < self.wanted && !self.simulation.limits.is_interrupted()
    }

    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        self.steps.push(step);
        self.begin(commands)
    }
}

pub(crate) struct Shrinker<'a> {
    simulation: &'a Simulation,
    kind: FindingKind,
    closed_loop: ClosedLoop,
    monitor: Monitor,
    work_left: u64,
    /// The steps that the last attempt took.
    taken: Vec<Step>,
    /// While loops are being cut, a hash of the state after each of them.
    hashes: Option<Vec<u64>>,
    best: Option<Vec<Step>>,
}

impl<'a> Shrinker<'a> {
    pub(crate) fn new(
        simulation: &'a Simulation,
        kind: FindingKind,
        loss_budget: Option<u32>,
    ) -> Result<Self, SimError> {
        let mut monitor = Monitor::new(&simulation.reference);
        monitor.wanted = Kinds::default();
        let closed_loop = ClosedLoop::new(simulation, loss_budget)?;
        let work_left =
            if simulation.has_outside_agents() { WORK_STEPS_WITH_AGENTS } else { WORK_STEPS };
        let (taken, hashes, best) = (Vec::new(), None, None);
        Ok(Self { simulation, kind, closed_loop, monitor, work_left, taken, hashes, best })
    }

    /// The first `steps` of the run that `driver` is ready for.
    pub(crate) fn record(
        &mut self,
        driver: &mut Driver,
        ticks: u64,
        steps: u64,
    ) -> Fallible<Option<Vec<Step>>> {
        if steps > MAX_RECORDED_STEPS {
            return Ok(None);
        }
        let mut recorder =
            Recorder { simulation: self.simulation, steps: Vec::new(), wanted: steps as usize };
        self.closed_loop.play_inline(driver, &mut recorder, ticks)?;
        Ok(Some(recorder.steps))
    }

    pub(crate) fn shrink<'s>(
        mut self,
        starts: impl Iterator<Item = &'s [Step]>,
    ) -> Fallible<Option<Vec<Step>>> {
        for start in starts {
            let loop_free = self.without_loops(start)?;
            self.attempt(loop_free)?;
        }
        while self.best.is_some()
            && (self.drop_events()? | self.drop_chunks()? || self.drop_pair()?)
        {
            let loop_free = self.without_loops(&self.steps())?;
            self.attempt(loop_free)?;
        }
        Ok(self.best)
    }

    fn steps(&self) -> Vec<Step> {
        self.best.clone().unwrap_or_default()
    }

    fn is_spent(&self) -> bool {
        self.work_left == 0 || self.simulation.limits.is_interrupted()
    }

    /// Plays `steps`, and gives them without what lies between two visits of one state.
    fn without_loops(&mut self, steps: &[Step]) -> Fallible<Vec<Step>> {
        self.hashes = Some(Vec::new());
        self.attempt(steps.iter().copied())?;
        let hashes = self.hashes.take().unwrap_or_default();
        // The last state is left out: a faulty step may well lead to a state seen before.
        let before = &hashes[..self.taken.len()];
        let last_visit: HashMap<u64, usize> = before.iter().copied().zip(0..).collect();
        let leave = |index: usize| before.get(index).map(|hash| last_visit[hash]);
        let kept = std::iter::successors(leave(0), |index| leave(index + 1));
        Ok(kept.map(|index| self.taken[index]).collect())
    }

    /// Tries the best trace without the steps that `is_dropped` picks by place.
    fn drop_where(&mut self, is_dropped: impl Fn(usize, Step) -> bool) -> Fallible<bool> {
        if self.is_spent() {
            return Ok(false);
        }
        let kept = self.steps().into_iter().enumerate().filter(|&(at, step)| !is_dropped(at, step));
        self.attempt(kept.map(|(_, step)| step))
    }

    /// Drops whole subsystems and events, which takes out the bystanders of a large plant.
    fn drop_events(&mut self) -> Fallible<bool> {
        let scenario = self.simulation.scenario();
        let events: BTreeSet<EventId> = self.steps().into_iter().map(event_of).collect();
        let owners: BTreeSet<_> = events.iter().map(|&event| scenario.owner(event)).collect();
        let mut shrank = false;
        for owner in owners {
            shrank |= self.drop_where(|_, step| scenario.owner(event_of(step)) == owner)?;
        }
        for event in events {
            shrank |= self.drop_where(|_, step| event_of(step) == event)?;
        }
        Ok(shrank)
    }

    fn length(&self) -> usize {
        self.best.as_ref().map_or(0, Vec::len)
    }

    fn drop_chunks(&mut self) -> Fallible<bool> {
        let (mut size, mut shrank) = (self.length() / 2, false);
        while size > 0 {
            let slides = size <= SLIDING_CHUNK_STEPS;
            let mut start = 0;
            while start < self.length() && !self.is_spent() {
                if self.drop_where(|at, _| (start..start + size).contains(&at))? {
                    shrank = true;
                } else {
                    start += if slides { 1 } else { size / 2 };
                }
            }
            size = if slides { size - 1 } else { (size / 2).max(SLIDING_CHUNK_STEPS) };
        }
        Ok(shrank)
    }

    fn drop_pair(&mut self) -> Fallible<bool> {
        let length = self.length();
        for pair in (0..length).flat_map(|second| (0..second).map(move |first| [first, second])) {
            if self.is_spent() {
                break;
            }
            if self.drop_where(|at, _| pair.contains(&at))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Plays what it can of `steps`. If that has the finding and is the shortest yet, keeps it.
    fn attempt(&mut self, steps: impl IntoIterator<Item = Step>) -> Fallible<bool> {
        self.taken.clear();
        self.closed_loop.start()?;
        self.monitor.begin(self.closed_loop.arbiter.commands());
        self.note_state();
        for step in steps {
            if self.is_over() || self.simulation.limits.is_interrupted() {
                break;
            }
            self.work_left = self.work_left.saturating_sub(1);
            if step == Step::TICK && self.closed_loop.arbiter.enables(EventId::TICK) {
                self.deliver_until(Some(self.closed_loop.arbiter.now()))?;
            }
            if let Some(step) = self.mended(step) {
                self.take(step)?;
            }
        }
        if self.kind == FindingKind::Deadlock {
            self.deliver_until(None)?;
            self.monitor.finish(Stop::Asked);
        }
        self.closed_loop.end()?;
        let is_better = self.monitor.kinds().contains(self.kind)
            && self.best.as_ref().is_none_or(|best| self.taken.len() < best.len());
        if is_better {
            self.best = Some(self.taken.clone());
        }
        Ok(is_better)
    }

    fn is_over(&self) -> bool {
        self.monitor.has_ended() || self.monitor.kinds().contains(self.kind)
    }

    /// `step` if it can be taken, or the loss of the same event from another position.
    fn mended(&self, step: Step) -> Option<Step> {
        match step {
            _ if self.closed_loop.arbiter.allows(step) => Some(step),
            Step::Lose { channel, event, .. } => {
                let position =
                    self.closed_loop.arbiter.links.get(channel.into()).losable(event).next()?;
                Some(Step::Lose { channel, event, position })
            }
            _ => None,
        }
    }

    /// Delivers what stands in the way of a tick at time `now`, or else everything.
    fn deliver_until(&mut self, now: Option<u64>) -> Fallible<()> {
        let busy: Vec<usize> = self.closed_loop.arbiter.links.busy().iter().collect();
        for channel in busy {
            while let link = self.closed_loop.arbiter.links.get(channel)
                && !now.is_some_and(|now| link.lets_time_pass(now))
                && !self.is_over()
                && let Some(event) = link.deliverable()
            {
                self.take(Step::Deliver { channel: channel as u16, event })?;
            }
        }
        Ok(())
    }

    fn take(&mut self, step: Step) -> Fallible<()> {
        if !self.is_over() {
            self.closed_loop.take(step, &mut Scripted)?;
            self.monitor.step(step, self.closed_loop.arbiter.commands());
            self.taken.push(step);
            self.note_state();
        }
        Ok(())
    }

    fn note_state(&mut self) {
        if let Some(hashes) = &mut self.hashes {
            let mut hasher = DefaultHasher::new();
            self.monitor.position.hash_state(&mut hasher);
            self.closed_loop
                .supervisors
                .iter()
                .flat_map(SupervisorPart::states)
                .for_each(|state| state.hash(&mut hasher));
            self.closed_loop.arbiter.commands().disabled.hash(&mut hasher);
            hashes.push(hasher.finish());
        }
    }
}

fn event_of(step: Step) -> EventId {
    let (Step::Event(event) | Step::Deliver { event, .. } | Step::Lose { event, .. }) = step;
    event
}
