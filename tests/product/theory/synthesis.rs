//! What `synthesize` calls sound or live is so by the naive definitions, and it finds live
//! supervisors where guessing shows that there are some.

use tickwire_model::spec::{AutomatonSpec, Bounds, ChannelSpec, ScenarioSpec, SubsystemSpec};
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{Limits, Model, OnSurprise, Preference, Supervisors};
use tickwire_synth::{Property, Restriction, VerifyOptions, restrict, synthesize, verify};

use super::restriction::assert_sound;
use super::{for_each, specs, tables};
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::network::Network;
use crate::random_models::{Rng, seeds};

#[test]
fn simple_supervisors_are_what_they_are_said_to_be() {
    // Where nothing is live the search uses all its work, so it gets little.
    let limits = Limits::default().capped(20_000);
    let tally = for_each(specs(20), |design, model, tally| {
        match synthesize(model.scenario(), Preference::Simple, &limits).map(|s| s.restriction) {
            Ok(Restriction::Found(found)) => {
                let closed = assert_sound(&design.plant, &found)?;
                assert_eq!(found.live, Some(closed.holds("live")));
                tally.note(if closed.holds("live") { "live" } else { "stalls" });
                tally.note_if(
                    found.supervisors.tables().iter().any(|t| t.state_count() > 1),
                    "memory",
                );
            }
            Ok(Restriction::NoneExists(_)) => {
                assert!(!design.plant.supremal().contains(&0));
                tally.note("none exists");
            }
            _ => tally.note("none found"),
        }
        Some(())
    });
    tally.saw(&["live", "stalls", "memory", "none exists"]);
}

/// Two subsystems that go round in circles and must not be in two of their states at once.
fn race_spec(seed: u64) -> ScenarioSpec {
    let (rng, mut spec) = (&mut Rng::new(seed ^ 0xace), ScenarioSpec::default());
    let mut forbid = Vec::new();
    for (name, other) in [("p", "q"), ("q", "p")] {
        let (mut subsystem, mut channel) = (SubsystemSpec::default(), ChannelSpec::default());
        subsystem.automaton = AutomatonSpec::new(name, "0", &[]);
        (channel.from, channel.to, channel.max_delay) =
            (name.into(), other.into(), rng.below(3) as u64);
        let (length, mut bounds) = (2 + rng.below(2), Vec::new());
        for at in 0..length {
            let event = format!("{name}{at}");
            let row = [at.to_string(), event.clone(), ((at + 1) % length).to_string()];
            subsystem.automaton.transitions.push(row);
            let is_controllable = at == 0 || rng.percent(30);
            let upper = (!is_controllable).then_some(1 + rng.below(2) as u64);
            bounds.push((event.clone(), Bounds { lower: 1, upper }));
            subsystem.controllable.extend(is_controllable.then(|| event.clone()));
            subsystem.forcible.extend(rng.percent(70).then(|| event.clone()));
            if rng.percent(80) {
                channel.lossy.extend(rng.percent(15).then(|| event.clone()));
                channel.events.push(event);
            }
        }
        subsystem.bounds = Some(bounds);
        forbid.push((name.to_owned(), (1 + rng.below(length - 1)).to_string()));
        spec.subsystems.push(subsystem);
        spec.channels.extend((!channel.events.is_empty()).then_some(channel));
    }
    spec.forbids.push(forbid);
    spec
}

/// A turn for each subsystem, which one of its events ends and one observation begins.
fn guess_turns(model: &Model, rng: &mut Rng) -> Supervisors {
    let (scenario, first) = (model.scenario(), rng.below(2));
    let table = |(index, subsystem): (usize, &tickwire_model::Subsystem)| {
        let seen = scenario.observations(index);
        let ends = *rng.pick(&Vec::from_iter(subsystem.controllable.iter()));
        let begins = *rng.pick(&Vec::from_iter(seen.difference(&subsystem.events).iter()));
        let row = |state: u32| SupervisorState {
            disable: (state == 1).then_some(ends).into_iter().collect(),
            next: seen
                .iter()
                .map(|e| (e, u32::from(e == ends || state == 1 && e != begins)))
                .collect(),
        };
        Supervisor::from_rows(scenario, index, u32::from(index != first), (0..2).map(row))
    };
    Supervisors::new(scenario, scenario.subsystems().iter().enumerate().map(table).collect())
}

/// Tables of up to four states, with random transitions and commands.
fn guess(model: &Model, rng: &mut Rng) -> Supervisors {
    let scenario = model.scenario();
    let table = |(index, subsystem): (usize, &tickwire_model::Subsystem)| {
        let (count, moves, disables) = (1 + rng.below(4), 20 + rng.below(80), rng.below(70));
        let tick = scenario.events().next().filter(|_| rng.percent(40));
        let row = |state| SupervisorState {
            disable: subsystem
                .controllable
                .iter()
                .chain(tick)
                .filter(|_| rng.percent(disables))
                .collect(),
            next: (scenario.observations(index).iter())
                .map(|seen| {
                    (seen, if rng.percent(moves) { rng.below(count) } else { state } as u32)
                })
                .collect(),
        };
        Supervisor::from_rows(scenario, index, 0, (0..count).map(row))
    };
    Supervisors::new(scenario, scenario.subsystems().iter().enumerate().map(table).collect())
}

#[test]
fn live_supervisors_are_found_where_guessing_finds_some() {
    let (limits, seeds) = (Limits::default(), seeds(10));
    let guesses = if seeds.end > 10 { 2000 } else { 300 };
    let tally = for_each(seeds.map(race_spec), |design, model, tally| {
        if !design.plant.supremal().contains(&0) || design.is_solvable() {
            return Some(());
        }
        let channels = model.scenario().designed().to_vec();
        let (model, rng) = (model.with_channels(channels.clone(), channels), &mut Rng::new(1));
        let is_live = |supervisors: &Supervisors| {
            let verdict = verify(&model, supervisors, VerifyOptions::default(), &limits).unwrap();
            verdict.first_failure(false).is_none() && verdict.holds(Property::Live)
        };
        let Some(known) =
            (0..guesses).map(|n| [guess_turns, guess][n % 2](&model, rng)).find(is_live)
        else {
            return Some(());
        };
        let (network, known) =
            (Network::designed(&design.plant), tables(design.plant.spec, &known));
        assert!(ClosedLoop::new(&network, &known, OnSurprise::Halt)?.holds("live"));
        let is_found =
            |restriction| matches!(restriction, Restriction::Found(f) if f.live == Some(true));
        let found = synthesize(model.scenario(), Preference::Simple, &limits).unwrap().restriction;
        tally.note(if is_found(found) { "found" } else { "missed" });
        tally.note_if(
            !is_found(restrict(&model, &limits).unwrap()),
            "missed by the permissive search",
        );
        Some(())
    });
    tally.saw(&["found"]);
    assert!(tally.0["found"] >= 9 * tally.0.get("missed").unwrap_or(&0), "{tally:?}");
}
