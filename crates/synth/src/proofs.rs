//! What `tickwire-prove` finds, in the terms of this crate.

use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Step};
use tickwire_model::{LimitError, Limits, Scenario, Supervisors};
use tickwire_prove::{Claim, Doubt, Extreme, Method, Options, Proof, observability};

use crate::analysis::Condition;
use crate::decision::{LoopDecision, ResponseMethods, ResponseTime, Verdicts};
use crate::error::Error;
use crate::inactivity::Inactivity;
use crate::suggest::{Advice, advise};
use crate::verify::Property;
use crate::witness::{Confusion, History, Witness};

const PROPERTIES: [(Property, Claim); 7] = [
    (Property::Safe, Claim::Safe),
    (Property::Admissible, Claim::Admissible),
    (Property::Nonblocking, Claim::Nonblocking),
    (Property::Unsurprised, Claim::Unsurprised),
    (Property::Permissive, Claim::Permissive),
    (Property::Live, Claim::Live),
    (Property::DeadlockFree, Claim::DeadlockFree),
];
/// The conditions in which the network has no say.
const OF_THE_PLANT: [(Condition, Claim); 4] = [
    (Condition::Controllable, Claim::Controllable),
    (Condition::Closed, Claim::Closed),
    (Condition::Nonblocking, Claim::Nonblocking),
    (Condition::DeadlockFree, Claim::DeadlockFree),
];

fn verdicts<K: Copy + Ord>(
    scenario: &Scenario,
    proof: &Proof,
    keys: &[(K, Claim)],
    complete: impl Fn(&[Step]) -> Vec<Step>,
) -> Verdicts<K> {
    let inactivity = proof.never().map(|never| Inactivity::of_events(scenario, never));
    let mut verdicts = Verdicts { inactivity, ..Verdicts::default() };
    for &(key, claim) in keys {
        let Some(method) = proof.method(claim) else { continue };
        let witness = (proof.counterexample(claim))
            .map(|run| Witness::new(run.message.clone(), scenario.trace(&complete(&run.steps))));
        verdicts.enter(key, method, witness);
    }
    verdicts
}

pub(crate) fn of_loop(
    scenario: &Scenario,
    supervisors: &Supervisors,
    options: &Options,
    limits: &Limits,
) -> Result<LoopDecision, Error> {
    let proof = tickwire_prove::verify(scenario, supervisors, options, limits)?;
    let verdicts = verdicts(scenario, &proof, &PROPERTIES, <[Step]>::to_vec);
    Ok(LoopDecision { verdicts, closed_loop: None })
}

/// The conditions, and up to two subsystems that doubt their own events.
pub(crate) fn of_design(
    scenario: &Scenario,
    mut options: Options,
    limits: &Limits,
) -> Result<(Verdicts<Condition>, Vec<usize>), Error> {
    options.finds_unused_events = true;
    let proof = tickwire_prove::check(scenario, &options, limits)?;
    let mut verdicts =
        verdicts(scenario, &proof, &OF_THE_PLANT, |s| scenario.with_due_deliveries(s));
    let mut doubters = Vec::new();
    if options.method != Some(Method::Diagrams) {
        let found = observability(scenario, None, limits)?;
        let answers = [
            (Condition::Coobservable, found.coobservable),
            (Condition::JointlyObservable, found.jointly_observable),
        ];
        for (key, holds) in answers.into_iter().filter_map(|(key, holds)| Some((key, holds?))) {
            let doubt = found.doubts.first().filter(|_| !holds);
            verdicts.enter(
                key,
                Method::Neighbourhoods,
                doubt.map(|doubt| confusion(scenario, doubt)),
            );
        }
        let own = found.doubts.iter().filter(|doubt| doubt.event != EventId::TICK);
        doubters.extend(own.map(|doubt| doubt.subsystem));
    }
    let needed = || OF_THE_PLANT.iter().map(|pair| pair.0).chain([Condition::Coobservable]);
    if let Some(holds) = verdicts.all_hold(needed()) {
        let deciding = needed().filter(|&key| verdicts.holds(key) == Some(holds));
        let key = if holds {
            deciding.max_by_key(|key| verdicts.methods[key])
        } else {
            deciding.take(1).last()
        };
        if let Some(key) = key {
            verdicts.enter(
                Condition::Solvable,
                verdicts.methods[&key],
                verdicts.witnesses.get(&key).cloned(),
            );
        }
    }
    Ok((verdicts, doubters))
}

fn confusion(scenario: &Scenario, doubt: &Doubt) -> Witness {
    let [must_disable, must_allow] = doubt.histories.clone().map(|(steps, ends_in)| {
        // The other channels must be ready for the event too.
        let mut steps = scenario.with_due_deliveries(&[steps, vec![doubt.event.into()]].concat());
        steps.pop();
        let seen: Vec<_> =
            steps.iter().map(|step| step.seen_by(scenario, doubt.subsystem)).collect();
        let visible = seen.iter().map(Option::is_some).collect();
        (History { steps: scenario.trace(&steps), visible, ends_in }, seen)
    });
    let (who, event) = (scenario.subsystem_name(doubt.subsystem), scenario.event_name(doubt.event));
    let message = format!(
        "`{who}` cannot tell a history that makes `{event}` illegal ({}) from one that allows it",
        doubt.harm
    );
    let seen = must_allow.1.iter().flatten().map(|&event| scenario.event_name(event).to_owned());
    let confusion = Confusion {
        supervisor: who.to_owned(),
        event: event.to_owned(),
        seen: seen.collect(),
        must_disable: must_disable.0,
        must_allow: must_allow.0,
    };
    Witness { message, steps: confusion.must_disable.steps.clone(), confusions: vec![confusion] }
}

/// The changes that are proved to make the scenario solvable.
pub(crate) fn advice(
    scenario: &Scenario,
    verdicts: &Verdicts<Condition>,
    doubters: &[usize],
    limits: &Limits,
) -> Result<Advice, LimitError> {
    let plant_is_sound = verdicts.all_hold(OF_THE_PLANT.map(|pair| pair.0));
    if verdicts.holds(Condition::Coobservable) != Some(false) || plant_is_sound == Some(false) {
        return Ok(Advice::default());
    }
    advise(scenario, doubters, |channels: &[Channel]| {
        let changed = scenario.with_channels(channels.to_vec(), channels.to_vec());
        let found = observability(&changed, doubters.first().copied(), limits);
        match (found.map_err(|_| LimitError::Interrupted)?.coobservable, plant_is_sound) {
            (Some(false), _) => Ok(false),
            (Some(true), Some(true)) => Ok(true),
            _ => Err(limits.exceeded("a proof")),
        }
    })
}

/// Each of `methods` decides the cases that those before it have left.
pub(crate) fn response_times(
    scenario: &Scenario,
    supervisors: &Supervisors,
    mut options: Options,
    methods: &[Method],
    limits: &Limits,
) -> Result<Vec<ResponseTime>, Error> {
    let undecided = |name: &String| ResponseTime {
        name: name.clone(),
        best: None,
        worst: None,
        unbounded: None,
        method: ResponseMethods::default(),
        best_witness: None,
        worst_witness: None,
    };
    let mut times: Vec<_> = scenario.responses().iter().map(|r| undecided(&r.name)).collect();
    for &method in methods {
        if times.iter().all(|time| time.method.best.and(time.method.worst).is_some()) {
            break;
        }
        options.method = Some(method);
        let all = tickwire_prove::responses(scenario, supervisors, &options, limits)?;
        for (time, found) in times.iter_mut().zip(all) {
            if time.method.best.is_none() && found.best != Extreme::Undecided {
                (time.best, time.best_witness) =
                    case(scenario, &time.name, "as little as", &found.best);
                time.method.best = Some(method);
            }
            if time.method.worst.is_none() && found.worst != Extreme::Undecided {
                (time.worst, time.worst_witness) =
                    case(scenario, &time.name, "as much as", &found.worst);
                time.unbounded = Some(matches!(found.worst, Extreme::Unbounded { .. }));
                time.method.worst = Some(method);
            }
        }
    }
    Ok(times)
}

fn case(
    scenario: &Scenario,
    name: &str,
    degree: &str,
    found: &Extreme,
) -> (Option<u64>, Option<Witness>) {
    let (ticks, message, steps) = match found {
        Extreme::Ticks { ticks, steps } => (
            Some(*ticks),
            format!("`{name}` can take {degree} {}", scenario.ticks_in_words(*ticks)),
            steps,
        ),
        Extreme::Unbounded { steps, cycle } => {
            let last = if *cycle == 1 { "step".to_owned() } else { format!("{cycle} steps") };
            (
                None,
                format!("`{name}` need never end: the last {last} can be repeated for ever"),
                steps,
            )
        }
        Extreme::Undecided | Extreme::Never => return (None, None),
    };
    (ticks, Some(Witness::new(message, scenario.trace(steps))))
}
