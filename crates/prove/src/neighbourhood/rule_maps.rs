//! For each rule that may be broken, how far a state of the whole model is from breaking it.

use hashbrown::HashMap;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::{Limits, OnSurprise, Scenario, Supervisors};

use crate::neighbourhood::map::Map;
use crate::neighbourhood::prover::{Status, Task};
use crate::proof::{Claim, Error, Options};
use crate::subject::Subject;
use crate::system::build::Supervision;
use crate::system::components::{Kind, LabelId, System};
use crate::system::queues::Configuration;
use crate::system::rules::Rules;

/// A state of the closed loop, in the numbers of its scenario and supervisors.
pub trait WholeState {
    /// The state of one of the scenario's automata.
    fn local(&self, automaton: usize) -> u32;
    /// The state of one of the supervisors' tables.
    fn supervisor(&self, table: usize) -> u32;
    /// The messages of a channel, oldest first, as event and age.
    fn queue(&self, channel: usize) -> impl Iterator<Item = (EventId, u32)>;
}

/// A state of a [`RuleMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(u32);

/// The neighbourhood of one hazard, in which the rest of the plant may do anything.
///
/// Its distances are lower bounds. It loses messages only at the head of a queue, so it does not
/// know a queue that has lost another until that has drained.
#[derive(Debug)]
pub struct RuleMap {
    claim: Claim,
    map: Map,
    kinds: Vec<Kind>,
    labels: HashMap<Step, LabelId>,
    configurations: HashMap<usize, HashMap<Box<Configuration>, u32>>,
    run: Option<Vec<Step>>,
}

impl RuleMap {
    /// The maps of the hazards to `Safe`, `Unsurprised`, `Admissible` and `DeadlockFree` on the
    /// actual network that no neighbourhood of `max_states` rules out. Once one of a claim has a
    /// [run](Self::run), the others of that claim are left out. The maps together hold at most
    /// eight times `max_states`. Hazards that stay open make it spend less on the later ones.
    pub fn all(
        scenario: &Scenario,
        supervisors: &Supervisors,
        on_surprise: OnSurprise,
        max_states: u64,
        limits: &Limits,
    ) -> Result<Vec<Self>, Error> {
        let options = Options { on_surprise, ..Options::default() };
        let (supervision, rules) =
            (Supervision::checked(scenario, supervisors, &options)?, Rules::new(scenario));
        let mut subject = Subject::new(scenario, &rules, Some(supervision), limits);
        let (mut maps, mut room) = (Vec::<Self>::new(), 8 * max_states);
        for claim in [Claim::Unsurprised, Claim::Safe, Claim::Admissible, Claim::DeadlockFree] {
            let hazards = subject.hazards(claim).unwrap_or_default().into_iter();
            let mut tasks: Vec<Task> = hazards.map(|h| Task::new(&subject.system, h)).collect();
            let (mut prover, mut is_proved) = (subject.prover().thrifty(), true);
            while let Some(mut task) = tasks.pop() {
                let max_states = prover.affordable(max_states);
                prover.work_on(&mut task, &mut tasks.iter_mut().collect::<Vec<_>>(), max_states)?;
                is_proved &= task.status == Status::Unreachable;
                if task.status != Status::Unreachable
                    && let Some(map) = prover.map(&mut task, max_states.min(room))?
                {
                    room -= map.graph.state_count() as u64;
                    let mut map = Self::new(claim, &subject.system, map);
                    if let Status::Reached(run) = task.status {
                        let replay = subject.replay_into(&task.hazard, run);
                        map.run =
                            replay.and_then(|end| end.refutes(claim)).map(|found| found.steps);
                        tasks.clear();
                    }
                    maps.push(map);
                }
            }
            if claim == Claim::Unsurprised && !is_proved {
                subject = subject.past_surprises();
            }
        }
        maps.sort_by_key(|map| map.claim);
        Ok(maps)
    }

    fn new(claim: Claim, system: &System, map: Map) -> Self {
        let kinds: Vec<Kind> = system.components.iter().map(|component| component.kind).collect();
        let labels = map.labels.iter().map(|&id| (system.label(id).step, id)).collect();
        let numbered = |channel| {
            let all = 0..system.queues.count(channel) as u32;
            all.map(|id| (system.queues.contents(channel, id), id)).collect()
        };
        let configurations = (map.members.iter())
            .filter_map(|&(at, _)| match kinds[at] {
                Kind::Queue(channel) => Some((channel, numbered(channel))),
                _ => None,
            })
            .collect();
        Self { claim, map, kinds, labels, configurations, run: None }
    }

    /// What fails at distance 0, or one step later.
    pub fn claim(&self) -> Claim {
        self.claim
    }

    /// A run of the whole model that refutes the claim here, if one turned up in the mapping.
    pub fn run(&self) -> Option<&[Step]> {
        self.run.as_deref()
    }

    /// Where `state` is on the map; `None` if the hazard is out of reach or the map lacks it.
    pub fn locate(&self, state: &impl WholeState) -> Option<Place> {
        let value = |at: usize| match self.kinds[at] {
            Kind::Automaton(index) => Some(state.local(index)),
            Kind::Supervisor(index) => Some(state.supervisor(index)),
            Kind::Queue(channel) => {
                let contents: Vec<_> = state.queue(channel).collect();
                self.configurations.get(&channel)?.get(&contents[..]).copied()
            }
            Kind::Stopwatch => None,
        };
        self.map.locate(value).map(Place)
    }

    /// Where `step` leads; `None` if the map does not allow it or the hazard is then out of reach.
    /// A step that the map does not [follow](Self::follows) changes nothing.
    pub fn after(&self, place: Place, step: Step) -> Option<Place> {
        let Some(&label) = self.labels.get(&step) else { return Some(place) };
        self.map.graph.next(place.0, label).filter(|&to| self.map.distance(to).is_some()).map(Place)
    }

    /// Whether a component of the neighbourhood takes part in `step`.
    pub fn follows(&self, step: Step) -> bool {
        self.labels.contains_key(&step)
    }

    /// The fewest steps that the map follows from `place` to the hazard.
    pub fn distance(&self, place: Place) -> u32 {
        self.map.distance(place.0).unwrap_or(u32::MAX)
    }
}
