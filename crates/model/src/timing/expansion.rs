//! Brandin and Wonham's expansion of an activity graph with time bounds into `tick` transitions.

use crate::automata::events::EventId;
use crate::search::explore::{Space, Successors};
use crate::search::graph::Graph;
use crate::search::layout::{Field, Layout};
use crate::spec::Bounds;

struct Timer {
    /// Counts up from 0, so that a full timer is zero and the initial state is all zeros.
    elapsed: Field,
    bounds: Bounds,
}

impl Timer {
    fn full(&self) -> u32 {
        self.bounds.upper.unwrap_or(self.bounds.lower) as u32
    }
}

/// An activity with a timer for each event. Only timers of events that leave the activity run.
pub(crate) struct TimedGraph<'a> {
    activities: &'a Graph<EventId>,
    activity: Field,
    /// By event; present for every event that has a transition.
    timers: Vec<Option<Timer>>,
    words: usize,
}

impl<'a> TimedGraph<'a> {
    pub(crate) fn new(activities: &'a Graph<EventId>, bounds: &[Option<Bounds>]) -> Self {
        let mut layout = Layout::default();
        let activity = layout.field(activities.state_count());
        let mut timer = |bounds: Bounds| Timer {
            elapsed: layout.field(bounds.upper.unwrap_or(bounds.lower) as usize + 1),
            bounds,
        };
        let timers = bounds.iter().map(|bounds| bounds.map(&mut timer)).collect();
        Self { activities, activity, timers, words: layout.words() }
    }

    pub(crate) fn activity(&self, state: &[u64]) -> u32 {
        self.activity.get(state)
    }

    fn running(&self, activity: u32) -> impl Iterator<Item = (EventId, u32, &Timer)> {
        self.activities.edges(activity).iter().filter_map(|edge| {
            Some((edge.label, edge.to, self.timers[edge.label.index()].as_ref()?))
        })
    }

    /// The ticks that each running timer has counted.
    pub(crate) fn elapsed(&self, state: &[u64]) -> impl Iterator<Item = (EventId, u32)> {
        self.running(self.activity(state))
            .map(|(event, _, timer)| (event, timer.elapsed.get(state)))
    }

    /// The ticks left on each running timer.
    pub(crate) fn timers_left(&self, state: &[u64]) -> Vec<(EventId, u32)> {
        self.running(self.activity(state))
            .filter(|(_, _, timer)| timer.full() > 0)
            .map(|(event, _, timer)| (event, timer.full() - timer.elapsed.get(state)))
            .collect()
    }
}

impl Space for TimedGraph<'_> {
    type Label = EventId;

    fn initial(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    fn successors(&self, state: &[u64], out: &mut Successors<EventId>) {
        let running = || self.running(self.activity(state));
        let at_deadline =
            |timer: &Timer| timer.bounds.upper == Some(timer.elapsed.get(state).into());
        if !running().any(|(_, _, timer)| at_deadline(timer)) {
            let target = out.push(EventId::TICK, state);
            for (_, _, timer) in running() {
                timer.elapsed.set(target, timer.full().min(timer.elapsed.get(state) + 1));
            }
        }
        for (event, activity, timer) in running() {
            if u64::from(timer.elapsed.get(state)) < timer.bounds.lower {
                continue;
            }
            let target = out.push(event, state);
            target.fill(0);
            self.activity.set(target, activity);
            for (_, _, kept) in self.running(activity).filter(|&(other, ..)| other != event) {
                kept.elapsed.set(target, kept.elapsed.get(state));
            }
        }
    }
}
