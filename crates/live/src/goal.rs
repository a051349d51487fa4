//! What supervisors for a fragment must keep possible, and the states in which they could.
//!
//! A *duty* is something that must stay within reach. Duties are numbered as events: the
//! fragment's events, then "an accepted state", then "subsystem i works".

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::{ChannelTable, Losses};
use tickwire_model::search::{Edge, Graph, ILLEGAL};

use crate::ahead::Ahead;
use crate::budget::Budget;
use crate::fragment::Fragment;

/// The most pairs of a plant state and a queue for one channel.
const MOST_QUEUE_STATES: u64 = 2_000_000;

/// How much is asked, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Aim {
    /// Live, and every subsystem that can work for ever always can.
    Busy,
    /// No event is lost for good while the legal plant could still reach it.
    Live,
    /// The same for the events that a supervisor that saw everything could reach.
    Utmost,
    /// No subsystem stops for good while such a supervisor could make it work.
    Working,
    /// Nonblocking and free of deadlock.
    Sound,
}

/// An aim, worked out for one fragment.
#[derive(Debug)]
pub(crate) struct Goal {
    pub(crate) aim: Aim,
    /// The fragment's graph, in which steps to states where the aim is lost count as illegal.
    pub(crate) target: Graph<EventId>,
    /// By state, the duties that must be within reach.
    pub(crate) duties: Vec<EventSet>,
}

impl Goal {
    /// The goals that one supervisor that saw everything could meet, from the highest, each once.
    pub(crate) fn all(fragment: &Fragment, budget: &Budget) -> Vec<Self> {
        let accepted = EventSet::from_iter([EventId::new(fragment.event_count())]);
        let with = |ahead: &Ahead, kept: &EventSet, added: &EventSet| -> Vec<EventSet> {
            let of = |state| ahead.of(state).map(|duties| duties.intersection(kept));
            fragment
                .graph
                .states()
                .map(|state| of(state).unwrap_or_default().union(added))
                .collect()
        };
        let goal = |aim, duties| Self::new(fragment, aim, duties, budget);
        let Some(sound) = goal(Aim::Sound, vec![accepted.clone(); fragment.graph.state_count()])
        else {
            return Vec::new();
        };
        let events: EventSet = (0..fragment.event_count()).map(EventId::new).collect();
        let work = (0..fragment.roles.len()).map(|subsystem| work_of(fragment, subsystem));
        let work: EventSet = work.chain([EventId::TICK]).collect();
        let (legal, supremal) = (ahead(fragment, &fragment.graph), ahead(fragment, &sound.target));
        let mut endless = accepted.clone();
        for state in sound.target.states() {
            let is_in_cycle =
                |edge: &&Edge<_>| supremal.component(edge.to) == supremal.component(state);
            for edge in sound.target.legal_edges(state).filter(is_in_cycle) {
                note_work(fragment, edge.label, &mut endless);
            }
        }
        let wanted = [
            goal(Aim::Busy, with(&legal, &events, &endless)),
            goal(Aim::Live, with(&legal, &events, &accepted)),
            goal(Aim::Utmost, with(&supremal, &events, &accepted)),
            goal(Aim::Working, with(&supremal, &work, &accepted)),
            Some(sound),
        ];
        let mut goals: Vec<Self> = Vec::new();
        for goal in wanted.into_iter().flatten() {
            if !goals.last().is_some_and(|higher| goal.implies(higher, fragment)) {
                goals.push(goal);
            }
        }
        goals
    }

    /// The goal that asks only for legal steps.
    pub(crate) fn legality(fragment: &Fragment) -> Self {
        let duties = vec![EventSet::default(); fragment.graph.state_count()];
        Self { aim: Aim::Sound, target: fragment.graph.clone(), duties }
    }

    /// Whether supervisors that meet this goal meet `other` too, as far as a glance tells.
    fn implies(&self, other: &Self, fragment: &Fragment) -> bool {
        self.target.states().filter(|&state| !self.target.edges(state).is_empty()).all(|state| {
            let mut duties = self.duties[state as usize].clone();
            for event in
                self.duties[state as usize].iter().filter(|e| e.index() < fragment.event_count())
            {
                note_work(fragment, event, &mut duties);
            }
            !other.target.edges(state).is_empty() && other.duties[state as usize].is_subset(&duties)
        })
    }

    /// Removes states until the rest is controllable, free of deadlock, and meets its duties.
    fn new(fragment: &Fragment, aim: Aim, duties: Vec<EventSet>, budget: &Budget) -> Option<Self> {
        let graph = &fragment.graph;
        let reversed = graph.reversed(|_, _| Some(()));
        let mut kept = vec![true; graph.state_count()];
        let mut suspects: Vec<u32> = graph.states().collect();
        loop {
            while let Some(state) = suspects.pop() {
                if kept[state as usize] && !can_stay(fragment, state, &kept) {
                    kept[state as usize] = false;
                    suspects.extend(reversed.edges(state).iter().map(|edge| edge.to));
                }
            }
            if !kept[0] {
                return None;
            }
            budget.spend(graph.legal_edge_count());
            let target = within(graph, &kept);
            let ahead = ahead(fragment, &target);
            let mut is_stable = true;
            for state in graph.states() {
                let is_met =
                    ahead.of(state).is_some_and(|all| duties[state as usize].is_subset(all));
                if !is_met && std::mem::take(&mut kept[state as usize]) {
                    suspects.extend(reversed.edges(state).iter().map(|edge| edge.to));
                    is_stable = false;
                }
            }
            if is_stable {
                return Some(Self { aim, target, duties });
            }
        }
    }

    /// The queues that the target can fill, if they are few enough.
    pub(crate) fn channels(
        &self,
        fragment: &Fragment,
        budget: &Budget,
    ) -> Option<Vec<ChannelTable>> {
        let table = |(number, channel)| {
            let table = budget.fitting(MOST_QUEUE_STATES, |limits| {
                ChannelTable::build(&self.target, channel, number, Losses::AtHead, limits)
            })?;
            budget.spend(8 * (table.count() + self.target.state_count()));
            Some(table)
        };
        fragment.channels.iter().enumerate().map(table).collect()
    }
}

fn work_of(fragment: &Fragment, subsystem: usize) -> EventId {
    EventId::new(fragment.event_count() + 1 + subsystem)
}

/// A subsystem works when it does something controllable, or anything if it has nothing such.
fn note_work(fragment: &Fragment, event: EventId, duties: &mut EventSet) {
    if let Some(owner) = fragment.owners[event.index()] {
        let controllable = &fragment.roles[owner].controllable;
        if controllable.contains(event) || controllable.is_empty() {
            duties.insert(work_of(fragment, owner));
        }
    }
}

/// Adds the duties that are done by being in plant state `state` and taking any of `events`.
#[inline]
pub(crate) fn note_duties(
    fragment: &Fragment,
    state: u32,
    events: impl Iterator<Item = EventId>,
    duties: &mut EventSet,
) {
    if fragment.accepted[state as usize] {
        duties.insert(EventId::new(fragment.event_count()));
    }
    for event in events {
        if !duties.contains(event) {
            duties.insert(event);
            note_work(fragment, event, duties);
        }
    }
}

fn ahead(fragment: &Fragment, graph: &Graph<EventId>) -> Ahead {
    Ahead::new(graph, |state, duties| {
        note_duties(fragment, state, graph.legal_edges(state).map(|edge| edge.label), duties);
    })
}

/// Whether `state` has a step to a kept state, and every other step can be prevented.
fn can_stay(fragment: &Fragment, state: u32, kept: &[bool]) -> bool {
    let edges = fragment.graph.edges(state);
    let stays = |edge: &Edge<EventId>| edge.is_legal() && kept[edge.to as usize];
    let can_prevent = |event| match event {
        EventId::TICK => edges.iter().any(|e| stays(e) && fragment.forcible.contains(e.label)),
        _ => fragment.controllable.contains(event),
    };
    edges.iter().any(stays) && edges.iter().all(|edge| stays(edge) || can_prevent(edge.label))
}

fn within(graph: &Graph<EventId>, kept: &[bool]) -> Graph<EventId> {
    let mut target = Graph::default();
    for state in graph.states() {
        let edges = if kept[state as usize] { graph.edges(state) } else { &[] };
        target.push_state(edges.iter().map(|&edge| match kept.get(edge.to as usize) {
            Some(true) => edge,
            _ => Edge { to: ILLEGAL, ..edge },
        }));
    }
    target
}
