//! The default driver takes every path of the closed loop, and no other.

use std::collections::BTreeSet;

use tickwire_model::Limits;
use tickwire_model::network::Step;
use tickwire_model::search::{Graph, ILLEGAL};
use tickwire_model::spec::{AutomatonSpec, ScenarioSpec};
use tickwire_synth::closed_loop::ClosedLoop;

use super::fixtures::{production_line, simulation};
use crate::chooser::Driver;
use crate::engine;
use crate::observer::{Commands, Observer};
use crate::{Adversary, Conditions, Delay, Loss};

/// The paths of `steps` from `state`, and the shorter ones that end the run.
fn paths(graph: &Graph<Step>, state: u32, steps: usize) -> BTreeSet<Vec<Step>> {
    if steps == 0 || state == ILLEGAL || graph.edges(state).is_empty() {
        return BTreeSet::from([Vec::new()]);
    }
    let through = |label, to| {
        paths(graph, to, steps - 1).into_iter().map(move |rest| [vec![label], rest].concat())
    };
    graph.edges(state).iter().flat_map(|edge| through(edge.label, edge.to)).collect()
}

struct Prefix(Vec<Step>, usize);

impl Observer for Prefix {
    fn begin(&mut self, _: &Commands) -> bool {
        self.0.clear();
        true
    }

    fn step(&mut self, step: Step, _: &Commands) -> bool {
        self.0.push(step);
        self.0.len() < self.1
    }
}

/// Gives the paths.
fn assert_takes_every_path(spec: &ScenarioSpec, steps: usize) -> BTreeSet<Vec<Step>> {
    let even = vec![Conditions::new(Delay::Uniform, Loss::Probability(0.5)); spec.channels.len()];
    let simulation = simulation(spec).with_conditions(&even).unwrap();
    let (tables, policy) = simulation.supervisors.as_ref().unwrap();
    let closed =
        ClosedLoop::new(simulation.model().unwrap(), tables, *policy, None, &Limits::default());
    let all = paths(closed.unwrap().graph(), 0, steps);
    let (mut parts, mut driver) =
        (engine::ClosedLoop::new(&simulation, None).unwrap(), Driver::new(&simulation, None));
    let (mut unseen, mut prefix) = (all.clone(), Prefix(Vec::new(), steps));
    for seed in 0..5_000_000 {
        driver.start(Adversary::Random, seed);
        parts.play_inline(&mut driver, &mut prefix, u64::MAX).unwrap();
        assert!(all.contains(&prefix.0), "{:?}", prefix.0);
        if unseen.remove(&prefix.0) && unseen.is_empty() {
            return all;
        }
    }
    panic!(
        "{} of {} paths were never taken, such as {:?}",
        unseen.len(),
        all.len(),
        unseen.first()
    );
}

fn loses_second(path: &[Step]) -> bool {
    path.iter().any(|step| matches!(step, Step::Lose { position: 2, .. }))
}

#[test]
fn on_the_production_line_with_a_slow_and_lossy_channel() {
    let mut spec = production_line();
    let forward = &mut spec.channels[0];
    (forward.max_delay, forward.lossy) = (2, forward.events.clone());
    let paths = assert_takes_every_path(&spec, 9);
    assert!(paths.len() > 300 && paths.iter().any(|path| loses_second(path)), "{}", paths.len());
}

#[test]
fn with_several_messages_in_one_tick_on_two_channels() {
    let mut spec = production_line();
    (spec.couplings, spec.forbids) = (Vec::new(), Vec::new());
    let rows = [["0", "alpha1", "1"], ["1", "beta1", "2"], ["1", "tick", "0"], ["2", "tick", "0"]];
    spec.subsystems[0].automaton = AutomatonSpec::new("robot1", "0", &rows);
    spec.channels[0].lossy = vec!["beta1".into()];
    let paths = assert_takes_every_path(&spec, 6);
    assert!(paths.len() > 300 && paths.iter().any(|path| loses_second(path)), "{}", paths.len());
}
