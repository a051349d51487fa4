//! Finds the events that can never happen.

use tickwire_model::automata::{EventId, EventSet};

use crate::neighbourhood::prover::{Prover, QUICK_STATES, Status};
use crate::neighbourhood::widen::Structure;
use crate::proof::Error;
use crate::runs::walk::{Survey, crossing_work};
use crate::subject::Subject;
use crate::system::components::LabelId;
use crate::system::formula::Formula;
use crate::system::hazards::{Hazard, occurrence};

/// The events other than `tick` that no legal run has; `None` if that is open for some event.
pub(crate) fn unused_events(subject: &Subject) -> Result<Option<EventSet>, Error> {
    let mut system = subject.system.clone();
    let survey = Survey::of_events(&system, 16 * crossing_work(&system));
    let mut open: Vec<EventId> = system.scenario.events().skip(1).collect();
    open.retain(|event| !survey.taken[event.index()]);
    let (structure, mut unused) = (Structure::new(&system), EventSet::default());
    // One that is ruled out is blocked, so that those which wait for it are ruled out nearby too.
    let mut is_stuck = false;
    while !open.is_empty() {
        let before = open.len();
        for event in open.clone() {
            let allowed = system.allowed(event.index() as LabelId);
            let hazard = Hazard::new(occurrence(&system, event).seeds, allowed);
            let mut prover = Prover::new(&system, &structure, subject.limits);
            let status = match prover.prove_nearby(&hazard)? {
                Some(_) => Status::Unreachable,
                None if std::mem::take(&mut is_stuck) => {
                    match prover.decide(hazard, QUICK_STATES)?.status {
                        Status::Open => return Ok(None),
                        status => status,
                    }
                }
                None => continue,
            };
            open.retain(|&other| other != event);
            if status == Status::Unreachable {
                unused.insert(event);
                system.labels[event.index()].guard = Formula::constant(false);
            }
        }
        is_stuck = open.len() == before;
    }
    Ok(Some(unused))
}
