//! Finds the extremes of each response in a neighbourhood, and runs of the whole that attain them.

use hashbrown::HashMap;
use tickwire_model::network::Step;
use tickwire_model::search::Explored;
use tickwire_model::timing::Response;
use tickwire_model::{Limits, Scenario, Supervisors};

use crate::neighbourhood::prover::{Prover, QUICK_STATES, Status, Task};
use crate::neighbourhood::space::{Members, Neighbourhood, closed};
use crate::neighbourhood::widen::Structure;
use crate::proof::{Error, Method, Options};
use crate::responses::extremes::{Longest, Timed};
use crate::runs::replay::Replay;
use crate::runs::shorten::shorten;
use crate::runs::walk::{Pace, Walk, crossing_work, end_of};
use crate::shortcuts::Shortcut;
use crate::system::build::Supervision;
use crate::system::components::{LabelId, System, TICK};
use crate::system::formula::Formula;
use crate::system::hazards::Hazard;
use crate::system::rules::Rules;

/// The most states of a neighbourhood that bounds a response.
const MAX_STATES: u64 = 8 * QUICK_STATES;
/// The highest reading that is sought in a run of a large system.
const MAX_READING: u64 = 1 << 14;

/// The best or the worst case of a response.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extreme {
    /// Nothing is known.
    Undecided,
    /// There is no such case: the stopwatch never stops, or for the worst case never starts.
    Never,
    /// So many ticks.
    Ticks {
        /// The reading.
        ticks: u64,
        /// A run that ends with that reading: in the step that stops the stopwatch, if one can.
        steps: Vec<Step>,
    },
    /// The stopwatch can run for ever.
    Unbounded {
        /// A run that ends with one turn of a cycle in which time passes and it does not stop.
        steps: Vec<Step>,
        /// The number of steps in that turn.
        cycle: usize,
    },
}

/// The extremes of one response over all legal runs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extremes {
    /// The lowest reading at which the stopwatch stops.
    pub best: Extreme,
    /// The highest reading that it shows.
    pub worst: Extreme,
}

/// The extremes of each of the scenario's responses on the actual network. With
/// [`Method::Enumeration`] the whole closed loop is explored, and otherwise a neighbourhood.
pub fn responses(
    scenario: &Scenario,
    supervisors: &Supervisors,
    options: &Options,
    limits: &Limits,
) -> Result<Vec<Extremes>, Error> {
    let mut supervision = Supervision::checked(scenario, supervisors, options)?;
    if scenario.responses().is_empty() {
        return Ok(Vec::new());
    }
    supervision.follows_surprises = !options.is_unsurprised;
    let system = supervision.system(&Rules::new(scenario), limits);
    let is_whole = options.method == Some(Method::Enumeration);
    let extremes =
        |response| Timing { supervision, system: &system, response, limits }.extremes(is_whole);
    scenario.responses().iter().map(extremes).collect()
}

struct Timing<'a> {
    supervision: Supervision<'a>,
    system: &'a System,
    response: &'a Response,
    limits: &'a Limits,
}

/// How an attempt to attain a bound ended.
enum Attempt {
    Attained(Vec<LabelId>),
    /// These components rule it out.
    Refuted(Members),
    GaveUp,
}

impl Timing<'_> {
    /// The system with a last component that is 0 while the stopwatch is idle, and otherwise one
    /// more than its reading, up to `most`.
    fn with_stopwatch(&self, most: u64) -> System {
        self.system.watched(most as usize + 2, |from, step| match step {
            Step::Event(event) => (self.response.after(from.checked_sub(1).map(u64::from), event))
                .map_or(0, |reading| reading.min(most) as u32 + 1),
            _ => from,
        })
    }

    fn stops(&self, label: LabelId) -> bool {
        matches!(self.system.label(label).step, Step::Event(event) if self.response.to.contains(event))
    }

    fn extremes(&self, is_whole: bool) -> Result<Extremes, Error> {
        let (system, watch) = (&self.with_stopwatch(0), self.system.components.len());
        let events = self.response.from.union(&self.response.to);
        let movers = events.iter().flat_map(|event| &system.labels[event.index()].movers);
        let seeds = movers.map(|mover| mover.0).filter(|&at| at < system.scenario.physical_count());
        let seeds: Vec<usize> = seeds.chain([watch]).collect();
        let mut members = closed(system, if is_whole { &system.members } else { &seeds }.clone());
        let limits = self.limits.capped(if is_whole { u64::MAX } else { MAX_STATES });
        let mut found = Extremes { best: Extreme::Undecided, worst: Extreme::Undecided };
        let tables = system.components.iter().filter(|component| !component.is_queue());
        let longest_timers = 2 * tables.map(|component| component.size as u64).sum::<u64>();
        // The reading from which a run is tried for a cycle, where a neighbourhood has no bound.
        let mut patience = 8;
        loop {
            let neighbourhood = Neighbourhood::new(system, &system.initial, &members);
            let Some(Explored { graph, states }) = neighbourhood.explore(&limits)? else { break };
            let running = Formula::is_in(watch, [false, true]);
            let is_running = |state| neighbourhood.holds(&running, states.get(state));
            let timed = Timed { graph: &graph, is_running, stops: |label| self.stops(label) };
            let is_exact = members.len() == system.members.len();
            let mut wider = members.clone();
            let mut attain = |ticks, must_stop, run| {
                if is_exact {
                    return Ok(Some(run));
                }
                Ok(match self.attain((&seeds, &members), ticks, must_stop)? {
                    Attempt::Attained(run) => Some(run),
                    Attempt::Refuted(more) => {
                        wider.extend(more);
                        None
                    }
                    Attempt::GaveUp => None,
                })
            };
            if found.best == Extreme::Undecided {
                found.best = match timed.shortest() {
                    None => Extreme::Never,
                    Some((ticks, run)) if Shortcut::TrustsBound.is_planted() => {
                        Extreme::Ticks { ticks, steps: system.steps(&run) }
                    }
                    Some((ticks, run)) => self.measured(ticks, attain(ticks, true, run)?, true),
                };
            }
            let mut is_patient = false;
            if found.worst == Extreme::Undecided {
                found.worst = match timed.longest() {
                    Longest::Never => Extreme::Never,
                    Longest::Ticks(ticks, run) => {
                        self.measured(ticks, attain(ticks, false, run)?, false)
                    }
                    Longest::Unbounded(run, cycle) if is_exact => self.endless(&run, &cycle),
                    Longest::Unbounded(run, _) => match attain(patience, false, run)? {
                        Some(run) => {
                            is_patient = patience < MAX_READING.min(longest_timers);
                            self.waiting_for_ever(&run)
                        }
                        None => Extreme::Undecided,
                    },
                };
            }
            if wider.len() > members.len() {
                members = wider;
            } else if is_patient && found.worst == Extreme::Undecided {
                patience *= 4;
            } else {
                break;
            }
        }
        Ok(found)
    }

    /// Looks for a run to the reading `ticks`, and if it `must_stop`, to a stop there.
    fn attain(
        &self,
        (seeds, members): (&[usize], &Members),
        ticks: u64,
        must_stop: bool,
    ) -> Result<Attempt, Error> {
        if ticks > 4 * MAX_READING {
            return Ok(Attempt::GaveUp);
        }
        let (system, watch) = (self.with_stopwatch(ticks + 1), self.system.components.len());
        let reads = Formula::is_in(watch, (0..ticks + 3).map(|value| value == ticks + 1));
        let stops = self.response.to.iter().map(|event| system.allowed(event.index() as LabelId));
        let context = if must_stop { Formula::any(stops) } else { Formula::constant(true) };
        let mut task =
            Task::new(&system, Hazard { seeds: seeds.to_vec(), trigger: reads, context });
        task.members = members.clone();
        let structure = Structure::new(&system);
        Prover::new(&system, &structure, self.limits).work_on(&mut task, &mut [], MAX_STATES)?;
        Ok(match task.status {
            Status::Reached(run) => {
                let mut run = shorten(&system, run, |state| task.hazard.holds(&system, state));
                let end = end_of(&system, &run);
                let stops = system.actions.iter().filter(|&&label| self.stops(label));
                run.extend(stops.filter(|&&label| system.allows(&end, label)).take(1));
                Attempt::Attained(run)
            }
            Status::Unreachable => Attempt::Refuted(task.members),
            Status::Open => Attempt::GaveUp,
        })
    }

    /// The readings before each event of `steps`, if the whole model allows them, and at the end.
    fn readings(&self, steps: &[Step]) -> Option<Vec<Option<u64>>> {
        Replay::new(self.supervision.scenario, Some(self.supervision), steps)?;
        let mut readings = vec![None];
        for step in steps {
            let before = readings[readings.len() - 1];
            readings.push(if let &Step::Event(event) = step {
                self.response.after(before, event)
            } else {
                before
            });
        }
        Some(readings)
    }

    /// `ticks`, if the replay of `run` ends with that reading.
    fn measured(&self, ticks: u64, run: Option<Vec<LabelId>>, must_stop: bool) -> Extreme {
        let confirmed = run.and_then(|run| {
            let steps = self.system.steps(&run);
            let readings = self.readings(&steps)?;
            let stopped = run.last().is_some_and(|&last| self.stops(last))
                && readings[run.len() - 1] == Some(ticks);
            (stopped || !must_stop && readings[run.len()] == Some(ticks)).then_some(steps)
        });
        confirmed.map_or(Extreme::Undecided, |steps| Extreme::Ticks { ticks, steps })
    }

    /// Unbounded, if `cycle` returns to the state after `run` and its replay raises the reading.
    fn endless(&self, run: &[LabelId], cycle: &[LabelId]) -> Extreme {
        let whole = [run, cycle].concat();
        let steps = self.system.steps(&whole);
        let rises = self.readings(&steps).is_some_and(|readings| {
            readings[run.len()].is_some() && readings[whole.len()] > readings[run.len()]
        });
        let repeats = end_of(self.system, run) == end_of(self.system, &whole);
        if rises && repeats && !cycle.iter().any(|&label| self.stops(label)) {
            Extreme::Unbounded { steps, cycle: cycle.len() }
        } else {
            Extreme::Undecided
        }
    }

    /// Goes on from `run`, which leaves the stopwatch running, without stopping it, until a state
    /// comes again.
    fn waiting_for_ever(&self, run: &[LabelId]) -> Extreme {
        let run = &run[..run.len() - usize::from(run.last().is_some_and(|&last| self.stops(last)))];
        let (system, start) = (self.system, end_of(self.system, run));
        let losses: Vec<LabelId> =
            system.actions.iter().copied().filter(|&label| system.label(label).is_loss()).collect();
        for attempt in 0..4 {
            let (mut walk, mut seen) = (Walk::new(system, &start, attempt), HashMap::new());
            let pace = Pace { steps: 0, losses: 100 * (attempt as usize % 2) };
            while walk.work < 4 * crossing_work(system) {
                if let Some(first) = seen.insert(walk.state.clone(), walk.run.len()) {
                    let (approach, cycle) = walk.run.split_at(first);
                    return self.endless(&[run, approach].concat(), cycle);
                }
                walk.work += (system.members.len() + system.label(TICK).movers.len()) as u64;
                for &loss in &losses {
                    walk.offer(loss, pace);
                }
                if !walk.tick_with(|label| !self.stops(label)) {
                    break;
                }
            }
        }
        Extreme::Undecided
    }
}
