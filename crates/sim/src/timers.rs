//! The timers that have a duration, compiled once and shared.

use std::collections::BTreeMap;
use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;

use crate::composition::Structure;
use crate::draws::{Bernoulli, Source};
use crate::durations::EventDuration;
use crate::error::SimError;
use crate::rng::Chance;

#[derive(Debug)]
pub(crate) struct Timer {
    pub(crate) automaton: usize,
    pub(crate) event: EventId,
    /// The ticks before the first of `ends`.
    pub(crate) least: u64,
    /// Whether it ends at each tick from then on. The last holds for all later ones.
    pub(crate) ends: Box<[Bernoulli]>,
}

#[derive(Debug)]
pub(crate) struct TimerTable {
    pub(crate) timers: Vec<Timer>,
    /// By event other than `tick`, the timers that it may start or stop.
    pub(crate) touched: Vec<Vec<usize>>,
    /// By event, its own timers.
    pub(crate) own: Vec<Vec<usize>>,
    /// The automata that have the timers.
    pub(crate) structure: Arc<Structure>,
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
        let mut members: Vec<usize> = hazards.keys().map(|&(automaton, _)| automaton).collect();
        members.dedup();
        let by_event = vec![Vec::new(); scenario.event_count()];
        let (mut timers, mut touched, mut own) = (Vec::new(), by_event.clone(), by_event);
        for (number, ((automaton, event), hazards)) in hazards.into_iter().enumerate() {
            let end = |probabilities: [f64; 2]| Bernoulli {
                source: Source::Duration(number),
                yes_is_more: false,
                probabilities,
                cut: Chance::new(probabilities[0]),
            };
            let ends = hazards.chances.into_iter().map(end).collect();
            timers.push(Timer { automaton, event, least: hazards.least, ends });
            automata[automaton].alphabet().iter().for_each(|it| touched[it.index()].push(number));
            own[event.index()].push(number);
        }
        let structure = (!members.is_empty()).then(|| Structure::of(scenario, members));
        Ok(structure.map(|structure| Self { timers, touched, own, structure }))
    }
}
