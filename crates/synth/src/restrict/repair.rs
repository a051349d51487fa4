//! Tightening supervisors until their closed loop is sound.
//!
//! Each round explores the closed loop, finds what a controller that saw everything would keep of
//! it, and disables the steps out of that part wherever the responsible supervisor then stands.
//! Decisions only ever tighten, so the rounds end.

use std::collections::HashMap;

use tickwire_model::LimitError;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::problem::{Machines, Problem};
use super::supremal::Supremal;
use crate::closed_loop::{ClosedLoop, Fault};
use crate::liveness::lost_events;
use crate::witness::Witness;

/// Who holds `tick` back, when it must wait and several supervisors could.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holder {
    /// Whoever can always force an event then, and delays the least else. If there is none, the
    /// state is avoided.
    Admissible,
    /// The same, but if there is none, one holds it all the same, and the states in which it
    /// cannot force an event are avoided.
    Regardless,
    /// As `Admissible`, among this subsystem's supervisor alone.
    Only(usize),
}

/// What is asked of a closed loop besides being safe, admissible, nonblocking and unsurprised.
/// More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Aim {
    Sound,
    DeadlockFree,
    Live,
}

/// A supervisor in one of its states, disabling an event.
pub(super) type Decision = (usize, u32, EventId);

/// What holding `tick` back in one supervisor state would do elsewhere. Less is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct HoldCost {
    inadmissible: usize,
    needless: usize,
}

impl Problem<'_> {
    /// Tightens `machines` until they meet `aim`.
    /// Gives the steps that could not be prevented if that fails.
    pub(super) fn repair(
        &self,
        mut machines: Machines,
        holder: Holder,
        aim: Aim,
    ) -> Result<Result<Machines, Witness>, LimitError> {
        loop {
            let decisions = self
                .with_closed_loop(&machines, |closed| self.next_decisions(closed, holder, aim))?;
            match decisions {
                Ok(decisions) if decisions.is_empty() => return Ok(Ok(machines)),
                Ok(decisions) => {
                    for (subsystem, state, event) in decisions {
                        machines[subsystem].outputs[state as usize].insert(event);
                    }
                }
                Err(witness) => return Ok(Err(witness)),
            }
        }
    }

    fn next_decisions(
        &self,
        closed: &ClosedLoop,
        holder: Holder,
        aim: Aim,
    ) -> Result<Result<Vec<Decision>, Witness>, LimitError> {
        let (graph, plant) = (closed.graph(), self.model.plant());
        let mut kept = Supremal::new(
            self.model.scenario(),
            graph,
            |state| plant.is_accepted(closed.plant_state(state)),
            |state| closed.with_control(state, |control| control.holds_tick()),
            self.time_may_stop,
        );
        let is_excluded = |&state: &u32| {
            closed.has(state, Fault::Surprise) || !self.is_in_target(closed.plant_state(state))
        };
        let mut excluded: Vec<u32> = graph.states().filter(is_excluded).collect();
        loop {
            kept.prune(excluded, &self.limits)?;
            if !kept.keeps(0) {
                return Ok(Err(kept.why_empty(
                    self.model,
                    |state| closed.plant_state(state),
                    |steps| self.model.scenario().trace(steps),
                )));
            }
            let reachable = kept.reachable();
            let (disablings, must_hold) = self.cuts(closed, &kept, &reachable);
            if !disablings.is_empty() {
                return Ok(Ok(disablings));
            }
            if must_hold.is_empty() {
                excluded = match aim {
                    Aim::Sound => Vec::new(),
                    Aim::DeadlockFree => {
                        graph.states().filter(|&state| closed.has(state, Fault::Deadlock)).collect()
                    }
                    Aim::Live => {
                        let lost = (0..).zip(lost_events(closed, &self.limits)?);
                        lost.filter_map(|(state, event)| event.and(Some(state))).collect()
                    }
                };
                if excluded.is_empty() {
                    return Ok(Ok(Vec::new()));
                }
                continue;
            }
            self.had_choice_of_holder.set(true);
            let holds = self.holds(closed, &kept, &reachable, &must_hold, holder);
            if !holds.is_empty() {
                return Ok(Ok(holds));
            }
            excluded = must_hold;
        }
    }

    /// The events to disable so as to stay in `kept`, and the states in which `tick` must wait.
    fn cuts(
        &self,
        closed: &ClosedLoop,
        kept: &Supremal<Step>,
        reachable: &[u32],
    ) -> (Vec<Decision>, Vec<u32>) {
        let (mut disablings, mut must_hold) = (Vec::new(), Vec::new());
        for &state in reachable {
            for edge in closed.graph().edges(state).iter().filter(|edge| !kept.keeps(edge.to)) {
                let Step::Event(event) = edge.label else { continue };
                match self.model.scenario().owner(event) {
                    Some(owner) => {
                        disablings.push((owner, closed.supervisor_state(state, owner), event))
                    }
                    None => must_hold.push(state),
                }
            }
        }
        (disablings, must_hold)
    }

    /// A holder for each state of `must_hold` that has one.
    fn holds(
        &self,
        closed: &ClosedLoop,
        kept: &Supremal<Step>,
        reachable: &[u32],
        must_hold: &[u32],
        holder: Holder,
    ) -> Vec<Decision> {
        let candidates = match holder {
            Holder::Only(subsystem) => subsystem..subsystem + 1,
            _ => 0..self.model.scenario().subsystems().len(),
        };
        let standing =
            |state| candidates.clone().map(move |i| (i, closed.supervisor_state(state, i)));
        let mut costs: HashMap<(usize, u32), HoldCost> = HashMap::new();
        for &state in reachable {
            let Some(after_tick) = closed.graph().next(state, Step::TICK) else { continue };
            for key in standing(state) {
                let cost = costs.entry(key).or_default();
                cost.inadmissible += usize::from(!kept.can_force(state));
                cost.needless += usize::from(kept.keeps(after_tick));
            }
        }
        let choose = |&state: &u32| {
            let key = standing(state).min_by_key(|key| costs[key])?;
            (holder == Holder::Regardless || costs[&key].inadmissible == 0).then_some((
                key.0,
                key.1,
                EventId::TICK,
            ))
        };
        must_hold.iter().filter_map(choose).collect()
    }
}
