//! Follows each message of an excerpt from its sending to its fate.

use std::collections::{BTreeMap, VecDeque};

use tickwire_model::StepKind;

use crate::html::trace::Excerpt;
use crate::participants::Participants;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Delivered { row: usize },
    Lost { row: usize },
    InFlight,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Message<'a> {
    pub from: usize,
    pub to: usize,
    pub event: &'a str,
    /// `None` if it was sent before the excerpt.
    pub sent_row: Option<usize>,
    pub sent_time: Option<u64>,
    pub fate: Fate,
}

/// The messages that are sent, delivered or lost within `excerpt`.
pub fn messages<'a>(excerpt: &'a Excerpt, participants: &Participants) -> Vec<Message<'a>> {
    let mut queues: BTreeMap<(usize, usize), VecDeque<Message>> = BTreeMap::new();
    let ends = |from: &str, to: &str| participants.lane(from).zip(participants.lane(to));
    let message = |(from, to), event, sent_row, sent_time| Message {
        from,
        to,
        event,
        sent_row,
        sent_time,
        fate: Fate::InFlight,
    };
    for sent in &excerpt.underway {
        let Some(ends) = ends(&sent.from, &sent.to) else { continue };
        let time = sent.age.map(|age| excerpt.time_at(0).saturating_sub(age));
        queues.entry(ends).or_default().push_back(message(ends, &sent.event, None, time));
    }
    let mut all = Vec::new();
    for (row, step) in (1..).zip(&excerpt.steps).filter(|&(row, _)| excerpt.fits(row)) {
        let (from, to, position, fate) = match &step.kind {
            StepKind::Event { event } => {
                let Some(from) = participants.owner(event) else { continue };
                for to in participants.receivers(event) {
                    let sent = message((from, to), event, Some(row), Some(step.time));
                    queues.entry((from, to)).or_default().push_back(sent);
                }
                continue;
            }
            StepKind::Deliver { from, to, .. } => (from, to, 1, Fate::Delivered { row }),
            StepKind::Lose { from, to, position, .. } => (from, to, *position, Fate::Lost { row }),
            _ => continue,
        };
        let queue = ends(from, to).and_then(|ends| queues.get_mut(&ends));
        let ended = queue.and_then(|queue| queue.remove(position.checked_sub(1)? as usize));
        all.extend(ended.map(|message| Message { fate, ..message }));
    }
    all.extend(queues.into_values().flatten().filter(|message| message.sent_row.is_some()));
    all
}
