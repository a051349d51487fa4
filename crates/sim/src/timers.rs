//! The timers that have a duration, compiled once and shared.

use std::collections::BTreeMap;
use std::ops::Range;

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;

use crate::draws::{Bernoulli, Source};
use crate::durations::EventDuration;
use crate::error::SimError;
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
#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) automaton: usize,
    /// The number of its state 0 in [`TimerTable::after_tick`].
    pub(crate) first_state: usize,
    /// By ascending event.
    pub(crate) timers: Range<usize>,
}

#[derive(Debug)]
pub(crate) struct TimerTable {
    pub(crate) timers: Vec<Timer>,
    pub(crate) members: Vec<Member>,
    /// By event, the members that take part in it.
    pub(crate) movers: Vec<Vec<usize>>,
    /// For the states of all members in a row, the one that `tick` leads to.
    pub(crate) after_tick: Vec<usize>,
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
        let movers = vec![Vec::new(); scenario.event_count()];
        let mut table =
            Self { timers: Vec::new(), members: Vec::new(), movers, after_tick: Vec::new() };
        for (number, ((automaton, event), hazards)) in hazards.into_iter().enumerate() {
            let end = |probabilities: [f64; 2]| Bernoulli {
                source: Source::Duration(number),
                yes_is_more: false,
                probabilities,
                cut: Chance::new(probabilities[0]),
            };
            let ends = hazards.chances.into_iter().map(end).collect();
            table.timers.push(Timer { event, least: hazards.least, ends });
            match table.members.last_mut() {
                Some(member) if member.automaton == automaton => member.timers.end += 1,
                _ => table.add_member(scenario, automaton, number),
            }
        }
        Ok((!table.timers.is_empty()).then_some(table))
    }

    fn add_member(&mut self, scenario: &Scenario, index: usize, first_timer: usize) {
        let (automaton, first_state) = (&scenario.automata()[index], self.after_tick.len());
        for event in automaton.alphabet().iter() {
            self.movers[event.index()].push(self.members.len());
        }
        for state in 0..automaton.state_count() as u32 {
            let next = automaton.next(state, EventId::TICK).unwrap_or(state);
            self.after_tick.push(first_state + next as usize);
        }
        let timers = first_timer..first_timer + 1;
        self.members.push(Member { automaton: index, first_state, timers });
    }

    /// The timer that `member` has for `event`, if that has a duration.
    #[inline]
    pub(crate) fn timer_of(&self, member: &Member, event: EventId) -> Option<usize> {
        let place = self.timers[member.timers.clone()].binary_search_by_key(&event, |it| it.event);
        place.ok().map(|place| member.timers.start + place)
    }
}
