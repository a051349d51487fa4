//! The timers that have a duration, compiled once and shared.

use std::collections::BTreeMap;
use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, EventId};

use crate::draws::{Bernoulli, Source};
use crate::durations::EventDuration;
use crate::error::SimError;
use crate::interner::Interner;
use crate::lists::Lists;
use crate::machine::{Machine, Machines, Output};
use crate::rng::Chance;

#[derive(Debug)]
pub(crate) struct Timer {
    pub(crate) event: EventId,
    /// The ticks before the first of `ends`.
    pub(crate) least: u64,
    /// Whether it ends at each tick from then on. The last holds for all later ones.
    pub(crate) ends: Box<[Bernoulli]>,
}

/// An automaton that has some of the timers.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) machine: Machine,
    pub(crate) automaton: usize,
    first_timer: usize,
    /// By state, the timers that run, counted from the first.
    running: Arc<Lists<u16>>,
}

impl Member {
    /// The timers that run in `state`.
    #[inline]
    pub(crate) fn running(&self, state: u32) -> impl Iterator<Item = usize> {
        self.running[state as usize].iter().map(|&place| self.first_timer + usize::from(place))
    }
}

/// By state of `automaton`, the places in its `timers` of those that run.
fn running(automaton: &Automaton, timers: &[Timer]) -> Lists<u16> {
    let place =
        |(event, _): &(EventId, u32)| timers.binary_search_by_key(event, |it| it.event).ok();
    let mut running = Lists::default();
    for state in 0..automaton.state_count() as u32 {
        running.push(automaton.timers(state).iter().filter_map(place).map(|place| place as u16));
    }
    running
}

#[derive(Debug)]
pub(crate) struct TimerTable {
    /// By automaton, then by event.
    pub(crate) timers: Vec<Timer>,
    pub(crate) members: Vec<Member>,
    /// By event, the members that take part.
    pub(crate) movers: Lists<u32>,
}

impl TimerTable {
    /// `None` without durations. Of two for one timer, the later holds.
    pub(crate) fn new(
        scenario: &Scenario,
        durations: &[EventDuration],
    ) -> Result<Option<Self>, SimError> {
        let automata = scenario.automata();
        let numbers: BTreeMap<&str, usize> = automata.iter().map(|it| it.name()).zip(0..).collect();
        let mut hazards = BTreeMap::new();
        for EventDuration { automaton: name, event: event_name, model } in durations {
            let refuse = |cause: &dyn std::fmt::Display| {
                SimError::Setting(format!("the duration of `{event_name}` in `{name}`: {cause}"))
            };
            let timer = numbers.get(name.as_str()).copied().zip(scenario.event_id(event_name));
            let bounds = timer.and_then(|(automaton, event)| automata[automaton].bounds(event));
            let (timer, bounds) =
                timer.zip(bounds).ok_or_else(|| refuse(&"there is no such timer"))?;
            hazards.insert(timer, model.hazards(bounds).map_err(|cause| refuse(&cause))?);
        }
        let (mut timers, mut owners) = (Vec::new(), Vec::new());
        for (number, ((automaton, event), hazards)) in hazards.into_iter().enumerate() {
            let end = |probabilities: [f64; 2]| Bernoulli {
                source: Source::Duration(number),
                yes_is_more: false,
                probabilities,
                cut: Chance::new(probabilities[0]),
            };
            let ends = hazards.chances.into_iter().map(end).collect();
            timers.push(Timer { event, least: hazards.least, ends });
            owners.push(automaton);
        }
        Ok((!timers.is_empty()).then(|| Self::with_members(scenario, timers, &owners)))
    }

    /// `owners` has the automaton of each timer.
    fn with_members(scenario: &Scenario, timers: Vec<Timer>, owners: &[usize]) -> Self {
        let (mut machines, mut lists) = (Machines::default(), Interner::default());
        let (mut members, mut first_timer) = (Vec::new(), 0);
        let mut by_event = vec![Vec::new(); scenario.event_count()];
        for own in owners.chunk_by(|a, b| a == b) {
            let automaton = &scenario.automata()[own[0]];
            for event in automaton.alphabet().iter() {
                by_event[event.index()].push(members.len() as u32);
            }
            let running = running(automaton, &timers[first_timer..][..own.len()]);
            members.push(Member {
                machine: machines.of_automaton(automaton, &|_| Output::default()),
                automaton: own[0],
                first_timer,
                running: lists.intern(running.into()),
            });
            first_timer += own.len();
        }
        Self { timers, members, movers: by_event.into() }
    }
}
