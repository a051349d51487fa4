//! The lanes of a chart, and which of them does and receives each event.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::{Scenario, StepKind};
use tickwire_sim::StressReport;

/// The lane of the events whose subsystem is not known.
const ELSEWHERE: &str = "(any subsystem)";

#[derive(Default)]
pub struct Participants {
    pub lanes: Vec<String>,
    owners: BTreeMap<String, usize>,
    receivers: BTreeMap<String, BTreeSet<usize>>,
}

impl Participants {
    pub fn of(scenario: &Scenario) -> Self {
        let lanes = scenario.subsystem_names().map(str::to_owned).collect();
        let mut participants = Self { lanes, ..Self::default() };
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
}
