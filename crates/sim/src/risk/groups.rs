//! The groups of subsystems that share nothing but the clock.

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_prove::{Claim, Options};

use crate::error::SimError;
use crate::simulation::Simulation;

/// Subsystems that no channel, coupling or rule ties to any others.
pub(super) struct Group {
    pub(super) subsystems: Vec<usize>,
    automata: Vec<usize>,
}

/// Sets of the numbers below a count, which can be joined.
struct UnionFind(Vec<usize>);

impl UnionFind {
    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, members: impl IntoIterator<Item = usize>) {
        let roots: Vec<usize> = members.into_iter().map(|member| self.root(member)).collect();
        let least = roots.iter().copied().min().unwrap_or(0);
        roots.into_iter().for_each(|root| self.0[root] = least);
    }
}

pub(super) fn groups(scenario: &Scenario) -> Vec<Group> {
    let (subsystems, automata) = (scenario.subsystems(), scenario.automata());
    // The subsystems come first, then the automata.
    let of_automaton = |automaton: usize| subsystems.len() + automaton;
    let mut sets = UnionFind((0..of_automaton(automata.len())).collect());
    for (number, subsystem) in subsystems.iter().enumerate() {
        sets.join(subsystem.automata.clone().map(of_automaton).chain([number]));
    }
    for (number, automaton) in automata.iter().enumerate() {
        let owners = automaton.alphabet().iter().filter_map(|event| scenario.owner(event));
        sets.join(owners.chain([of_automaton(number)]));
    }
    scenario.actual().iter().for_each(|channel| sets.join([channel.from, channel.to]));
    scenario.forbids().iter().for_each(|rule| sets.join(rule.automata().map(of_automaton)));
    for guard in scenario.guards() {
        sets.join(guard.needs.automata().into_iter().chain([guard.automaton]).map(of_automaton));
    }
    let roots: Vec<usize> = (0..sets.0.len()).map(|member| sets.root(member)).collect();
    let group = |root: usize| Group {
        subsystems: (0..subsystems.len()).filter(|&number| roots[number] == root).collect(),
        automata: (0..automata.len())
            .filter(|&number| roots[of_automaton(number)] == root)
            .collect(),
    };
    (0..roots.len()).filter(|&member| roots[member] == member).map(group).collect()
}

impl Group {
    /// `whole`, in which everything else stands still and lets time pass.
    pub(super) fn alone(&self, whole: &Simulation) -> Result<Simulation, SimError> {
        let scenario = whole.scenario().only(&self.automata);
        let mut durations = whole.durations.clone();
        let names: Vec<&str> =
            self.automata.iter().map(|&it| scenario.automata()[it].name()).collect();
        durations.retain(|duration| names.contains(&duration.automaton.as_str()));
        let mut conditions = whole.conditions.clone();
        for (channel, conditions) in scenario.actual().iter().zip(&mut conditions) {
            conditions.outages.take_if(|_| !self.subsystems.contains(&channel.from));
        }
        let open = Simulation::without_model(&scenario, &whole.limits);
        let open = open.with_conditions(&conditions)?.with_durations(&durations)?;
        let Some((all, on_surprise)) = &whole.supervisors else { return Ok(open) };
        let own =
            self.subsystems.iter().flat_map(|&subsystem| all.of(subsystem)).cloned().collect();
        open.with_supervisors(&tickwire_model::Supervisors::new(&scenario, own), *on_surprise)
    }

    /// Whether it may ever keep `tick` from being drawn.
    pub(super) fn may_hold_tick(&self, whole: &Simulation) -> bool {
        self.has_forcing(whole) || self.deadlines(whole.scenario()).next().is_some()
    }

    /// Whether it may hold `tick` with no event ready, so that some message or event comes early.
    /// It cannot if each deadline is for an event that nothing else can keep from happening.
    pub(super) fn may_be_stuck(&self, whole: &Simulation) -> bool {
        let scenario = whole.scenario();
        let (mut seen, mut shared) = (EventSet::default(), EventSet::default());
        for automaton in &scenario.automata()[..scenario.physical_count()] {
            shared.union_with(&seen.intersection(automaton.alphabet()));
            seen.union_with(automaton.alphabet());
        }
        let sure = scenario.uncontrollable().difference(&shared);
        self.has_forcing(whole)
            || self.deadlines(scenario).any(|due| due.is_empty() || !due.is_subset(&sure))
    }

    /// For each state that has no `tick`, the events that it has instead.
    fn deadlines(&self, scenario: &Scenario) -> impl Iterator<Item = EventSet> {
        self.automata.iter().map(|&number| &scenario.automata()[number]).flat_map(|automaton| {
            let allowed = (0..automaton.state_count() as u32).map(|state| automaton.allowed(state));
            let without_tick = allowed.filter(|events| !events.contains(EventId::TICK));
            without_tick.map(|events| events.intersection(automaton.alphabet()))
        })
    }

    fn has_forcing(&self, whole: &Simulation) -> bool {
        whole.supervisors.as_ref().is_some_and(|(all, on_surprise)| {
            self.subsystems.iter().flat_map(|&subsystem| all.of(subsystem)).any(|table| {
                (0..table.surprised())
                    .any(|state| table.disabled(state, *on_surprise).contains(EventId::TICK))
            })
        })
    }
}

/// Whether it is proved that no run has a violation, blocking aside.
pub(super) fn cannot_fail(simulation: &Simulation) -> bool {
    /// Sampling can still answer, so a hard proof is not worth waiting for.
    const MAX_STATES: u64 = 1 << 18;
    const CLAIMS: [Claim; 4] =
        [Claim::Safe, Claim::Admissible, Claim::Unsurprised, Claim::DeadlockFree];
    let scenario = simulation.scenario();
    let none = || (tickwire_model::Supervisors::new(scenario, Vec::new()), Default::default());
    let (supervisors, on_surprise) = simulation.supervisors.clone().unwrap_or_else(none);
    let mut options = Options::default();
    (options.on_surprise, options.claims, options.stop_at_failure) =
        (on_surprise, CLAIMS.into(), true);
    let proof = tickwire_prove::verify(
        scenario,
        &supervisors,
        &options,
        &simulation.limits.capped(MAX_STATES),
    );
    proof.is_ok_and(|proof| CLAIMS.iter().all(|&claim| proof.holds(claim) == Some(true)))
}
