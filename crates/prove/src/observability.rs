//! Whether each supervisor can know when its events must wait, decided on a twin plant.
//!
//! A doubt is a pair of legal histories that look the same and need opposite decisions. Two copies
//! of the plant that take the visible steps together have exactly those pairs as their runs, so a
//! doubt is a hazard like any other.

use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Step};
use tickwire_model::{Limits, OnSurprise, Scenario, Supervisors};

use crate::neighbourhood::prover::{Prover, QUICK_STATES, Status, Task};
use crate::neighbourhood::widen::Structure;
use crate::proof::Error;
use crate::runs::replay::Replay;
use crate::runs::shorten::shorten;
use crate::shortcuts::Shortcut;
use crate::system::build::Supervision;
use crate::system::components::{Label, LabelId, System};
use crate::system::formula::Formula;
use crate::system::hazards::Hazard;
use crate::system::rules::{Rule, Rules};

const MAX_STATES: u64 = 8 * QUICK_STATES;
/// The supervisors that are asked whether they are sure of one rule about `tick`.
const MAX_ASKED: usize = 4;

/// Two legal histories that one supervisor cannot tell apart, both replayed on the whole model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    /// The subsystem of the supervisor.
    pub subsystem: usize,
    /// The event at stake, perhaps `tick`.
    pub event: EventId,
    /// The rules that it breaks after the first history.
    pub harm: String,
    /// One after which it is illegal and one after which it is legal, each with its end in words.
    /// They have the deliveries to this supervisor only.
    pub histories: [(Vec<Step>, String); 2],
}

/// What was found of the supervisors' doubts on the designed network.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Observability {
    /// Whether nobody doubts an event of its own, and somebody is sure wherever `tick` must wait.
    pub coobservable: Option<bool>,
    /// Whether nobody has any doubt.
    pub jointly_observable: Option<bool>,
    /// Doubts of up to two supervisors about their own events, or else at most one about `tick`.
    pub doubts: Vec<Doubt>,
}

/// Decides what it can of observability. With a `suspect`, that subsystem is looked at first, and
/// one doubt is enough.
pub fn observability(
    scenario: &Scenario,
    suspect: Option<usize>,
    limits: &Limits,
) -> Result<Observability, Error> {
    let (rules, everyone) = (Rules::new(scenario), 0..scenario.subsystems().len());
    let (mut doubts, mut is_clear) = (Vec::new(), true);
    for subsystem in suspect.into_iter().chain(everyone.clone().filter(|&s| Some(s) != suspect)) {
        let own = &scenario.subsystems()[subsystem].controllable;
        let cases = rules.rules.iter().flat_map(|rule| own.iter().map(move |event| (rule, event)));
        match find_doubt(scenario, &rules, subsystem, cases, limits)? {
            Some(found) => doubts.extend(found),
            None => is_clear = false,
        }
        if doubts.len() == if suspect.is_some() { 1 } else { 2 } {
            break;
        }
    }
    if !doubts.is_empty() {
        return Ok(Observability {
            coobservable: Some(false),
            jointly_observable: Some(false),
            doubts,
        });
    }
    let timed = || rules.rules.iter().filter(|rule| rule.breach(EventId::TICK).is_some());
    let mut all_know = is_clear;
    for subsystem in everyone.clone() {
        match find_doubt(scenario, &rules, subsystem, timed().map(|r| (r, EventId::TICK)), limits)?
        {
            Some(None) => {}
            Some(Some(doubt)) => {
                doubts.push(doubt);
                break;
            }
            None => all_know = false,
        }
    }
    let jointly_observable = if doubts.is_empty() { all_know.then_some(true) } else { Some(false) };
    if jointly_observable == Some(true) || everyone.len() == 1 {
        return Ok(Observability { coobservable: jointly_observable, jointly_observable, doubts });
    }
    for rule in timed() {
        let events = rule.automata.iter().flat_map(|&at| scenario.automata()[at].alphabet().iter());
        let owners: Vec<usize> = events.filter_map(|event| scenario.owner(event)).collect();
        let mut asked: Vec<usize> = everyone.clone().collect();
        asked.sort_by_key(|subsystem| !owners.contains(subsystem));
        let mut is_known = false;
        for &subsystem in asked.iter().take(MAX_ASKED) {
            let case = [(rule, EventId::TICK)].into_iter();
            is_known = is_known
                || !is_clear
                || find_doubt(scenario, &rules, subsystem, case, limits)? == Some(None);
        }
        is_clear &= is_known;
    }
    Ok(Observability { coobservable: is_clear.then_some(true), jointly_observable, doubts })
}

/// `None` if undecided, and otherwise the doubt of `subsystem`, if it has one, about whether an
/// event would break a rule.
fn find_doubt<'r>(
    scenario: &Scenario,
    rules: &Rules,
    subsystem: usize,
    cases: impl Iterator<Item = (&'r Rule, EventId)>,
    limits: &Limits,
) -> Result<Option<Option<Doubt>>, Error> {
    let cases: Vec<_> = cases.filter_map(|(rule, e)| Some((rule, e, rule.breach(e)?))).collect();
    if cases.is_empty() {
        return Ok(Some(None));
    }
    // The channels to others can always be drained, and this supervisor sees nothing of them.
    let inbound = (0..).zip(scenario.designed()).filter(|(_, channel)| channel.to == subsystem);
    let (numbers, inbound): (Vec<u16>, Vec<Channel>) = inbound.map(|(n, c)| (n, c.clone())).unzip();
    let scenario = &scenario.with_channels(inbound.clone(), inbound);
    let supervisors = &Supervisors::new(scenario, Vec::new());
    let unsupervised = Supervision::new(scenario, supervisors, OnSurprise::Permit, None);
    let single = unsupervised.system(rules, limits);
    let is_seen = |step: Step| step.seen_by(scenario, subsystem).is_some();
    let (twin, offset) = (twin(&single, is_seen), single.components.len());
    let task = |&(rule, event, breach): &(&Rule, EventId, &Formula)| {
        let enabled = &single.labels[event.index()].enabled;
        let legal = Formula::all([enabled.clone(), rules.legal[event.index()].clone()]);
        let seeds = rule.automata.iter().flat_map(|&at| [at, at + offset]).collect();
        let context = Formula::all([enabled.clone(), shifted(&legal, offset)]);
        Task::new(&twin, Hazard { seeds, trigger: breach.clone(), context })
    };
    let structure = Structure::new(&twin);
    let (mut prover, mut is_clear) = (Prover::new(&twin, &structure, limits), true);
    for case in &cases {
        let mut task = task(case);
        prover.work_on(&mut task, &mut [], MAX_STATES)?;
        let Status::Reached(run) = task.status else {
            is_clear &= task.status == Status::Unreachable;
            continue;
        };
        let run = shorten(&twin, run, |state| task.hazard.holds(&twin, state));
        let is_second = |id: LabelId| id as usize >= single.labels.len();
        let histories = [false, true].map(|second| {
            let own = |&&id: &&LabelId| is_second(id) == second || is_seen(twin.label(id).step);
            twin.steps(&run.iter().filter(own).copied().collect::<Vec<_>>())
        });
        let doubt = confirmed(unsupervised, (subsystem, case.1), histories, &case.0.automata);
        return Ok(doubt.map(|mut doubt| {
            for step in doubt.histories.iter_mut().flat_map(|history| &mut history.0) {
                if let Step::Deliver { channel, .. } | Step::Lose { channel, .. } = step {
                    *channel = numbers[usize::from(*channel)];
                }
            }
            Some(doubt)
        }));
    }
    Ok(is_clear.then_some(None))
}

/// The doubt, if the replays of `histories` show it.
fn confirmed(
    unsupervised: Supervision,
    (subsystem, event): (usize, EventId),
    [illegal, legal]: [Vec<Step>; 2],
    near: &[usize],
) -> Option<Doubt> {
    let scenario = unsupervised.scenario;
    let replay =
        |steps: &[Step]| Some(Replay::new(scenario, Some(unsupervised), steps)?.near(near));
    let seen = |steps: &[Step]| -> Vec<EventId> {
        steps.iter().filter_map(|step| step.seen_by(scenario, subsystem)).collect()
    };
    let (first, second) = (replay(&illegal)?, replay(&legal)?);
    replay(&[&legal[..], &[event.into()]].concat()).filter(|_| seen(&illegal) == seen(&legal))?;
    let (harm, histories) =
        (first.harm(event)?, [(illegal, first.place()), (legal, second.place())]);
    Some(Doubt { subsystem, event, harm, histories })
}

/// Two copies of `single` that take the steps together that are seen. The second copy's components
/// come after the first's, and so do its own labels.
fn twin(single: &System, is_seen: impl Fn(Step) -> bool) -> System {
    let offset = single.components.len();
    let mut components = single.components.clone();
    for mut component in single.components.clone() {
        component.senders.iter_mut().for_each(|sender| *sender += offset);
        components.push(component);
    }
    let mut labels = single.labels.clone();
    labels.iter_mut().for_each(|label| label.enabled = label.guard.clone());
    for (id, label) in single.labels.iter().enumerate() {
        let movers = label.movers.iter().map(|(at, effect)| (at + offset, effect.clone()));
        let guard = shifted(&label.guard, offset);
        if is_seen(label.step) || label.is_loss() && Shortcut::SeesLosses.is_planted() {
            let both = &mut labels[id];
            both.movers.extend(movers);
            both.guard = Formula::all([both.guard.clone(), guard]);
            both.enabled = both.guard.clone();
        } else {
            labels.push(Label {
                step: label.step,
                movers: movers.collect(),
                enabled: guard.clone(),
                guard,
            });
        }
    }
    System::new(
        &single.scenario,
        components,
        labels,
        single.initial.repeat(2),
        single.queues.clone(),
    )
}

fn shifted(formula: &Formula, offset: usize) -> Formula {
    formula.with_atoms(&|_, atom| {
        let mut atom = atom.clone();
        if let Formula::In { component, .. } | Formula::Queue { component, .. } = &mut atom {
            *component += offset;
        }
        atom
    })
}
