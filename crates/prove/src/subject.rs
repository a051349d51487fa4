//! What a proof is about, and the one way from a method's run to a counterexample.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::{Limits, Scenario};

use crate::neighbourhood::prover::{Prover, QUICK_STATES, Status};
use crate::neighbourhood::widen::Structure;
use crate::proof::{Claim, Counterexample, Error};
use crate::runs::replay::Replay;
use crate::runs::shorten::shorten;
use crate::runs::walk::end_of;
use crate::system::build::{Supervision, legal_plant};
use crate::system::components::{LabelId, System};
use crate::system::hazards::{self, Hazard, occurrence};
use crate::system::rules::Rules;

/// A closed loop, or without `supervision` the legal plant.
pub(crate) struct Subject<'a> {
    scenario: &'a Scenario,
    pub(crate) supervision: Option<Supervision<'a>>,
    rules: &'a Rules,
    pub(crate) system: System,
    structure: Structure,
    /// The legal plant, against which `Live` is measured.
    pub(crate) plant: System,
    plant_structure: Structure,
    pub(crate) limits: &'a Limits,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(
        scenario: &'a Scenario,
        rules: &'a Rules,
        supervision: Option<Supervision<'a>>,
        limits: &'a Limits,
    ) -> Self {
        let plant = legal_plant(scenario, rules);
        let system = supervision.map_or_else(|| plant.clone(), |given| given.system(rules, limits));
        let (structure, plant_structure) = (Structure::new(&system), Structure::new(&plant));
        Self { scenario, supervision, rules, system, structure, plant, plant_structure, limits }
    }

    /// The same closed loop, with the runs that go on past a surprise.
    pub(crate) fn past_surprises(&self) -> Self {
        let supervision = self.supervision.map(Supervision::past_surprises);
        Self::new(self.scenario, self.rules, supervision, self.limits)
    }

    /// The system with every delay bound at 0. Its runs are runs with any other bounds.
    pub(crate) fn without_delay(&self) -> System {
        let mut channels = self.scenario.actual().to_vec();
        channels.iter_mut().for_each(|channel| channel.max_delay = 0);
        let scenario = &self.scenario.with_channels(channels.clone(), channels);
        let prompt = |given| Supervision { scenario, ..given }.system(self.rules, self.limits);
        self.supervision.map_or_else(|| self.system.clone(), prompt)
    }

    pub(crate) fn prover(&self) -> Prover<'_> {
        Prover::new(&self.system, &self.structure, self.limits)
    }

    /// The hazards of `claim`; `None` if it is no claim about single states of this subject.
    pub(crate) fn hazards(&self, claim: Claim) -> Option<Vec<Hazard>> {
        match &self.supervision {
            Some(supervision) => hazards::of_loop(claim, &self.system, supervision, self.rules),
            None => hazards::of_plant(claim, &self.system, self.rules),
        }
    }

    /// By component, how far it is from `seeds`.
    pub(crate) fn distances(&self, seeds: &[usize]) -> Vec<u32> {
        self.structure.distances(&seeds.iter().copied().collect())
    }

    /// The whole model after `run`, described round `seeds`.
    pub(crate) fn replay(&self, run: &[LabelId], seeds: &[usize]) -> Option<Replay<'a>> {
        let distances = self.distances(seeds);
        let near: Vec<usize> = (0..distances.len()).filter(|&at| distances[at] <= 2).collect();
        Some(Replay::new(self.scenario, self.supervision, &self.system.steps(run))?.near(&near))
    }

    /// The whole model after a shortened `run` into `hazard`.
    pub(crate) fn replay_into(&self, hazard: &Hazard, run: Vec<LabelId>) -> Option<Replay<'a>> {
        let run = shorten(&self.system, run, |state| hazard.holds(&self.system, state));
        self.replay(&run, &hazard.seeds)
    }

    /// What is known of whether the legal plant can reach `event` from a state of the subject.
    pub(crate) fn way_to(&self, state: &[u32], event: LabelId) -> Result<Status, Error> {
        let prover = Prover::new(&self.plant, &self.plant_structure, self.limits);
        let hazard = occurrence(&self.plant, EventId::new(event as usize));
        Ok(prover.from(&state[..self.plant.components.len()]).decide(hazard, QUICK_STATES)?.status)
    }

    /// The counterexample to `Live`, given that `event` cannot happen after `run`.
    pub(crate) fn loss(
        &self,
        run: &[LabelId],
        event: LabelId,
    ) -> Result<Option<Counterexample>, Error> {
        let Status::Reached(mut onward) = self.way_to(&end_of(&self.system, run), event)? else {
            return Ok(None);
        };
        onward.push(event);
        let onward: Vec<Step> = self.plant.steps(&onward);
        let seeds = occurrence(&self.plant, EventId::new(event as usize)).seeds;
        Ok(self.replay(run, &seeds).and_then(|replay| replay.lost(&onward)))
    }

    /// The counterexample to `Nonblocking`, given that nothing is accepted after `run`.
    pub(crate) fn blockage(&self, run: &[LabelId]) -> Option<Counterexample> {
        let seeds = self.unmarked(&end_of(&self.system, run));
        self.replay(run, &seeds[..seeds.len().min(3)])?.blocked()
    }

    pub(crate) fn unmarked(&self, state: &[u32]) -> Vec<usize> {
        let is_marked = |at: usize| self.system.holds(&self.system.components[at].marked, state);
        (0..state.len()).filter(|&at| !is_marked(at)).collect()
    }
}
