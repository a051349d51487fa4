//! Faults planted in the simulator itself, which the monitor must catch.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::fixtures::{model, production_line, simulation};
use crate::arbiter::Arbiter;
use crate::chooser::{Chooser, Driver};
use crate::engine::ClosedLoop;
use crate::network::{Fate, Fates, Route};
use crate::parts::PlantPart;
use crate::{Adversary, Engine, FindingKind, MonitorMode, RunSettings, Simulation};

/// A way in which the arbiter or a channel goes wrong.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Reorder,
    Duplicate,
    Overstay,
    Swallow,
    LoseAnything,
    StandStill,
    Disobey,
}

/// The default driver, but for one fault that it commits at every chance.
struct FaultyDriver(Driver, Fault);

impl Fates for FaultyDriver {
    fn fate(&mut self, route: &Route) -> Fate {
        let fate = self.0.fate(route);
        match self.1 {
            Fault::Overstay => Fate { delay: route.max_delay + 1, ..fate },
            Fault::LoseAnything => Fate { lost: true, ..fate },
            _ => fate,
        }
    }
}

impl Chooser for FaultyDriver {
    fn choose(&mut self, arbiter: &mut Arbiter) -> Option<Step> {
        let (step, now) = (self.0.choose(arbiter)?, arbiter.now());
        let disabled = arbiter.commands().disabled.iter().next();
        let links = &mut arbiter.links;
        match (self.1, step) {
            (Fault::Duplicate, Step::Deliver { channel: 0, event }) => {
                links.change(0, |link| link.send(event, now, Fate::default()));
            }
            (Fault::Reorder, Step::Deliver { channel: 0, event }) => {
                links.change(0, |link| link.deliver(event));
                links.change(0, |link| link.send(event, now, Fate::default()));
                return Some(Step::Deliver { channel: 0, event: links.get(0).deliverable()? });
            }
            (Fault::Swallow, Step::Deliver { channel: 0, event }) => {
                links.change(0, |link| link.deliver(event));
                return self.choose(arbiter);
            }
            (Fault::StandStill, _) if now == 5 => return None,
            (Fault::Disobey, Step::Event(EventId::TICK)) => {
                return Some(disabled.map_or(step, Step::Event));
            }
            _ => {}
        }
        Some(step)
    }
}

/// Asserts that the first violation is `expected`, on both engines and with each form of the monitor.
#[track_caller]
fn assert_caught(simulation: &Simulation, fault: Fault, expected: Option<(FindingKind, &str)>) {
    let with_h =
        Simulation { reference: simulation.reference.without_tables(), ..simulation.clone() };
    let mut without_h = with_h.clone();
    without_h.reference.model = None;
    let forms = [
        (simulation, MonitorMode::Table),
        (&with_h, MonitorMode::OnDemand),
        (&without_h, MonitorMode::OnDemand),
    ];
    let mut first = None;
    for (simulation, mode) in forms {
        for &engine in Engine::ALL {
            let mut driver = Driver::new(simulation, None);
            driver.start(Adversary::Random, 1);
            let (parts, faulty) =
                (ClosedLoop::new(simulation, None).unwrap(), FaultyDriver(driver, fault));
            let settings = RunSettings { engine, ..RunSettings::default() };
            let report = simulation.run_parts(parts, faulty, &settings, None, |_| {}).unwrap();
            assert_eq!(report.monitor, mode);
            let found = report.violations.first().cloned();
            assert_eq!(found.as_ref().map(|found| found.kind), expected.map(|(kind, _)| kind));
            if let Some((found, (_, words))) = found.as_ref().zip(expected) {
                assert!(found.message.contains(words), "{}", found.message);
            }
            assert_eq!(first.get_or_insert(found.clone()), &found);
        }
    }
}

#[track_caller]
fn assert_mismatch(fault: Fault, words: &str) {
    let line = simulation(&production_line());
    assert_caught(&line, fault, Some((FindingKind::ModelMismatch, words)));
}

#[test]
fn without_a_fault_nothing_is_found() {
    assert_caught(&simulation(&production_line()), Fault::None, None);
}

#[test]
fn a_channel_that_reorders() {
    assert_mismatch(Fault::Reorder, "delivers in order, and `alpha1` is first");
}

#[test]
fn a_channel_that_duplicates() {
    assert_mismatch(Fault::Duplicate, "the channel from `robot1` to `robot2` is empty");
}

#[test]
fn a_channel_that_overstays() {
    assert_mismatch(Fault::Overstay, "for more than its bound of 1 tick");
}

#[test]
fn a_channel_that_loses_a_message_in_silence() {
    assert_mismatch(Fault::Swallow, "for more than its bound of 1 tick");
}

#[test]
fn a_channel_that_loses_a_reliable_message() {
    assert_mismatch(Fault::LoseAnything, "cannot lose `beta1`");
}

#[test]
fn an_arbiter_that_stands_still() {
    assert_mismatch(Fault::StandStill, "the run stood still");
}

#[test]
fn an_arbiter_that_disobeys_a_supervisor() {
    let expected = (FindingKind::DisabledStep, "`alpha1` happened although");
    assert_caught(&simulation(&production_line()), Fault::Disobey, Some(expected));
}

#[test]
fn a_plant_task_that_takes_a_wrong_step() {
    // Nothing else holds this robot to its course, so its task alone decides what it does.
    let mut spec = production_line();
    (spec.couplings, spec.forbids) = (Vec::new(), Vec::new());
    let mut free = simulation(&spec);
    assert_caught(&free, Fault::None, None);
    let rows = &mut spec.subsystems[0].automaton.transitions;
    rows.iter_mut().find(|row| row[0] == "unloading").unwrap()[2] = "loaded".into();
    std::sync::Arc::make_mut(&mut free.plants)[0] =
        PlantPart::all(model(&spec).scenario()).remove(0);
    let expected = (FindingKind::ModelMismatch, "`robot1` has no `beta1` in state `idle`");
    assert_caught(&free, Fault::None, Some(expected));
}
