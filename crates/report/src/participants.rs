//! The subsystems as lanes: which does and receives each event, and which a finding concerns.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::{Scenario, StepKind, TraceStep};
use tickwire_sim::{Finding, StressReport};

/// The lane of the events whose subsystem is not known.
const ELSEWHERE: &str = "(any subsystem)";

/// A plant with more subsystems is shown only in part.
const MAX_LANES: usize = 8;
/// How many are shown of such a plant.
const CHOSEN_LANES: usize = 5;

/// The subsystems that are shown.
pub type Lanes = BTreeSet<usize>;

/// What `message` and then `step` may name: subsystems, automata and events, among other words.
pub fn names_in(message: &str, step: Option<&TraceStep>) -> Vec<String> {
    let quoted = message.split('`').skip(1).step_by(2);
    let bare = message.split('`').step_by(2).flat_map(|part| part.split([' ', ',', ';']));
    let of_step = match step.map(|step| &step.kind) {
        Some(StepKind::Event { event }) => vec![&**event],
        Some(StepKind::Deliver { from, to, .. } | StepKind::Lose { from, to, .. }) => {
            vec![&**to, from]
        }
        _ => Vec::new(),
    };
    quoted.chain(bare).chain(of_step).map(str::to_owned).collect()
}

/// What `finding` is about, the most closely first.
pub fn names_of(finding: &Finding) -> Vec<String> {
    let subjects = finding.supervisor.iter().chain(&finding.event);
    let mut names: Vec<String> =
        subjects.chain(finding.channel.iter().flatten()).cloned().collect();
    names.extend(names_in(&finding.message, finding.history.last()));
    names
}

#[derive(Default)]
pub struct Participants {
    pub lanes: Vec<String>,
    /// Merged shards come without it.
    pub scenario: Option<Scenario>,
    /// For each automaton, the lanes whose events it has or whose states it reads.
    automata: BTreeMap<String, Lanes>,
    owners: BTreeMap<String, usize>,
    receivers: BTreeMap<String, BTreeSet<usize>>,
}

impl Participants {
    pub fn of(scenario: &Scenario) -> Self {
        let lanes = scenario.subsystem_names().map(str::to_owned).collect();
        let mut participants = Self { lanes, scenario: Some(scenario.clone()), ..Self::default() };
        let owners = |automaton: usize| {
            scenario.automata()[automaton]
                .alphabet()
                .iter()
                .filter_map(|event| scenario.owner(event))
        };
        let mut concerned: Vec<Lanes> =
            (0..scenario.automata().len()).map(|it| owners(it).collect()).collect();
        for (lane, subsystem) in scenario.subsystems().iter().enumerate() {
            concerned[subsystem.automata.clone()].fill([lane].into());
        }
        for guard in scenario.guards() {
            concerned[guard.automaton].extend(guard.needs.automata().into_iter().flat_map(owners));
        }
        let names = scenario.automata().iter().map(|automaton| automaton.name().to_owned());
        participants.automata = names.zip(concerned).collect();
        for event in scenario.events() {
            let name = scenario.event_name(event).to_owned();
            participants.owners.extend(scenario.owner(event).map(|owner| (name, owner)));
        }
        for channel in scenario.designed() {
            for event in scenario.names_of(&channel.events) {
                participants.receivers.entry(event).or_default().insert(channel.to);
            }
        }
        participants
    }

    /// As much as a campaign's findings tell without the scenario. That includes every message
    /// that arrives or is lost in their traces.
    pub fn inferred(report: &StressReport) -> Self {
        let mut participants = Self::default();
        for channel in &report.natural.channels {
            participants.add_lane(&channel.from);
            participants.add_lane(&channel.to);
        }
        let findings = || report.violations.iter().chain(&report.notices);
        let steps =
            || findings().flat_map(|it| it.first.history.iter().chain(it.shrunk.iter().flatten()));
        for step in steps() {
            if let StepKind::Deliver { from, to, event } | StepKind::Lose { from, to, event, .. } =
                &step.kind
            {
                participants.add_message(from, to, event);
            }
        }
        for queue in findings().flat_map(|found| &found.first.queues) {
            for message in &queue.messages {
                participants.add_message(&queue.from, &queue.to, &message.event);
            }
        }
        for step in steps() {
            if let StepKind::Event { event } = &step.kind
                && participants.owner(event).is_none()
            {
                let lane = participants.add_lane(ELSEWHERE);
                participants.owners.insert(event.clone(), lane);
            }
        }
        if participants.lanes.is_empty() {
            participants.add_lane(ELSEWHERE);
        }
        participants
    }

    fn add_lane(&mut self, name: &str) -> usize {
        self.lane(name).unwrap_or_else(|| {
            self.lanes.push(name.to_owned());
            self.lanes.len() - 1
        })
    }

    fn add_message(&mut self, from: &str, to: &str, event: &str) {
        let (from, to) = (self.add_lane(from), self.add_lane(to));
        self.owners.insert(event.to_owned(), from);
        self.receivers.entry(event.to_owned()).or_default().insert(to);
    }

    pub fn lane(&self, name: &str) -> Option<usize> {
        self.lanes.iter().position(|lane| lane == name)
    }

    pub fn owner(&self, event: &str) -> Option<usize> {
        self.owners.get(event).copied()
    }

    pub fn receivers(&self, event: &str) -> impl Iterator<Item = usize> {
        self.receivers.get(event).into_iter().flatten().copied()
    }

    /// Whether there are too many lanes to show them all.
    pub fn is_large(&self) -> bool {
        self.lanes.len() > MAX_LANES
    }

    /// The lanes that `names` stand for, in their order.
    pub fn concerned(&self, names: &[String]) -> Vec<usize> {
        let lanes = names.iter().flat_map(|name| {
            let of_automaton = self.automata.get(name).into_iter().flatten().copied();
            self.lane(name).into_iter().chain(self.owner(name)).chain(of_automaton)
        });
        distinct(lanes).take(CHOSEN_LANES).collect()
    }

    /// All lanes if they are few. Else those of `names`, who sends to them, and who takes `steps`.
    pub fn choose<'a>(
        &self,
        names: &[String],
        steps: impl IntoIterator<Item = &'a TraceStep>,
    ) -> Lanes {
        if !self.is_large() {
            return (0..self.lanes.len()).collect();
        }
        let concerned = self.concerned(names);
        let senders = concerned.iter().flat_map(|lane| {
            let heard = self.receivers.iter().filter(move |(_, to)| to.contains(lane));
            heard.filter_map(|(event, _)| self.owner(event))
        });
        let others = steps.into_iter().filter_map(|step| self.place_of(&step.kind)).chain([0]);
        let others = others.filter(|_| concerned.is_empty());
        distinct(concerned.iter().copied().chain(senders).chain(others))
            .take(CHOSEN_LANES)
            .collect()
    }

    /// The lane in which `step` happens, or that its message is meant for.
    pub fn place_of(&self, step: &StepKind) -> Option<usize> {
        match step {
            StepKind::Event { event } => self.owner(event),
            StepKind::Deliver { to, .. } | StepKind::Lose { to, .. } => self.lane(to),
            _ => None,
        }
    }

    /// Whether `step` happens in `lanes` or sends them a message. A tick happens everywhere.
    pub fn touches(&self, step: &StepKind, lanes: &Lanes) -> bool {
        let sends = |event| self.receivers(event).any(|to| lanes.contains(&to));
        self.place_of(step).is_none_or(|lane| lanes.contains(&lane))
            || matches!(step, StepKind::Event { event } if sends(event))
    }

    /// Whether the subsystem called `name` is among `lanes`.
    pub fn shows(&self, name: &str, lanes: &Lanes) -> bool {
        lanes.iter().any(|&lane| self.lanes[lane] == name)
    }

    /// Whether `automaton` has to do with `lanes`. In a small plant, each has.
    pub fn shows_automaton(&self, automaton: &str, lanes: &Lanes) -> bool {
        match self.automata.get(automaton) {
            _ if !self.is_large() => true,
            Some(own) => !own.is_disjoint(lanes),
            None => self.shows(automaton, lanes),
        }
    }
}

fn distinct(lanes: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    let mut seen = Lanes::new();
    lanes.filter(move |&lane| seen.insert(lane))
}
