//! One simulated channel: a queue whose messages each have a fate.

use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Message, Queue, Step};

use crate::draws::Draws;

const NEVER: u64 = u64::MAX;

/// What is to become of a message, drawn when it is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fate {
    pub(crate) lost: bool,
    /// The age at which it is lost or may be delivered, at most the channel's bound.
    pub(crate) delay: u32,
}

#[derive(Clone, Copy, Debug)]
struct Tag {
    due_at: u64,
    doomed: bool,
    /// How many of the messages sent just before this one were lost, in a row.
    lost_before: u32,
}

/// It fills one cache line.
#[derive(Debug)]
#[repr(align(64))]
pub(crate) struct Link {
    bounds: Box<Bounds>,
    number: u16,
    queue: Queue<Tag>,
    /// When the first message, or any doomed one, is due.
    due_at: u64,
    /// When a doomed message is next due.
    loss_due_at: u64,
    /// How many of the last messages sent were lost, in a row.
    lost_at_tail: u32,
}

/// What a link may do.
#[derive(Debug)]
struct Bounds {
    channel: Channel,
    loss_budget: Option<u32>,
}

impl Link {
    pub(crate) fn new(channel: &Channel, number: u16, loss_budget: Option<u32>) -> Self {
        Self {
            bounds: Box::new(Bounds { channel: channel.clone(), loss_budget }),
            number,
            queue: Queue::default(),
            due_at: NEVER,
            loss_due_at: NEVER,
            lost_at_tail: 0,
        }
    }

    /// Adds to `saved` all that bears on what it does from the time `now` on.
    pub(crate) fn save(&self, now: u64, saved: &mut Vec<u32>) {
        let streak = |lost| if self.bounds.loss_budget.is_some() { lost } else { 0 };
        saved.extend([streak(self.lost_at_tail), self.queue.messages().len() as u32]);
        for &Message { event, sent_at, tag } in self.queue.messages() {
            let (age, wait) = ((now - sent_at) as u32, tag.due_at.saturating_sub(now) as u32);
            saved.extend([
                event.index() as u32,
                age,
                wait,
                tag.doomed.into(),
                streak(tag.lost_before),
            ]);
        }
    }

    pub(crate) fn resume(&mut self, now: u64, next: &mut impl FnMut() -> u32) {
        self.queue.clear();
        self.lost_at_tail = next();
        for _ in 0..next() {
            let [event, age, wait, doomed, lost_before] = [(); 5].map(|()| next());
            let tag = Tag { due_at: now + u64::from(wait), doomed: doomed == 1, lost_before };
            self.queue.send(EventId::new(event as usize), now - u64::from(age), tag);
        }
        self.find_next_loss();
        self.reschedule();
    }

    /// Whether a message must meet its fate before the next tick.
    #[inline]
    pub(crate) fn is_due(&self, now: u64) -> bool {
        self.due_at <= now
    }

    pub(crate) fn lets_time_pass(&self, now: u64) -> bool {
        self.queue.lets_time_pass(&self.bounds.channel, now)
    }

    pub(crate) fn deliverable(&self) -> Option<EventId> {
        self.queue.deliverable()
    }

    #[inline]
    pub(crate) fn send(&mut self, event: EventId, now: u64, fate: Fate) {
        let due_at = now + u64::from(fate.delay);
        let lost_before = std::mem::take(&mut self.lost_at_tail);
        self.queue.send(event, now, Tag { due_at, doomed: fate.lost, lost_before });
        self.loss_due_at = self.loss_due_at.min(if fate.lost { due_at } else { NEVER });
        self.reschedule();
    }

    #[inline(always)]
    pub(crate) fn deliver(&mut self, event: EventId) {
        if self.queue.deliver(event).is_some_and(|message| message.tag.doomed) {
            self.find_next_loss();
        }
        self.reschedule();
    }

    #[inline(never)]
    pub(crate) fn lose(&mut self, position: u16, event: EventId) {
        let streak = self.streak_if_lost(position);
        if self.queue.lose(&self.bounds.channel, position, event).is_some() {
            let next = self.queue.tag_mut(usize::from(position) - 1);
            *next.map_or(&mut self.lost_at_tail, |tag| &mut tag.lost_before) = streak;
            self.find_next_loss();
            self.reschedule();
        }
    }

    #[inline]
    fn reschedule(&mut self) {
        let first_due_at = self.queue.messages().front().map_or(NEVER, |first| first.tag.due_at);
        self.due_at = first_due_at.min(self.loss_due_at);
    }

    #[inline(never)]
    fn find_next_loss(&mut self) {
        let doomed = self.queue.messages().iter().filter(|message| message.tag.doomed);
        self.loss_due_at = doomed.map(|message| message.tag.due_at).min().unwrap_or(NEVER);
    }

    /// The row of lost messages, in sending order, that losing this one would make.
    fn streak_if_lost(&self, position: u16) -> u32 {
        let lost_before = |index: usize| {
            self.queue.messages().get(index).map_or(self.lost_at_tail, |m| m.tag.lost_before)
        };
        let after = usize::from(position);
        lost_before(after.saturating_sub(1)).saturating_add(1).saturating_add(lost_before(after))
    }

    fn within_budget(&self, position: u16) -> bool {
        self.bounds.loss_budget.is_none_or(|budget| self.streak_if_lost(position) <= budget)
    }

    /// The positions at which the channel and the budget let `event` be lost.
    pub(crate) fn losable(&self, event: EventId) -> impl Iterator<Item = u16> {
        (self.queue.losable(&self.bounds.channel))
            .filter(move |&(position, m)| m.event == event && self.within_budget(position))
            .map(|(position, _)| position)
    }

    /// The step by which a due message meets its fate. `None` means that one was spared instead,
    /// so that the caller should choose again.
    #[inline]
    pub(crate) fn due_step(&mut self, now: u64, draws: &mut impl Draws) -> Option<Step> {
        if self.loss_due_at > now { self.delivery() } else { self.step_with_loss_due(now, draws) }
    }

    #[inline]
    fn delivery(&self) -> Option<Step> {
        self.queue.deliverable().map(|event| Step::Deliver { channel: self.number, event })
    }

    #[inline(never)]
    fn step_with_loss_due(&mut self, now: u64, draws: &mut impl Draws) -> Option<Step> {
        let is_due = |&(index, message): &(usize, &Message<Tag>)| {
            message.tag.due_at <= now && (index == 0 || message.tag.doomed)
        };
        let due = || self.queue.messages().iter().enumerate().filter(is_due);
        let (index, _) = due().nth(draws.below(due().count()))?;
        self.fate_of(index)
    }

    /// The step by which the first message meets its fate early; `None` as for `due_step`.
    pub(crate) fn early_step(&mut self) -> Option<Step> {
        self.fate_of(0)
    }

    fn fate_of(&mut self, index: usize) -> Option<Step> {
        let &Message { event, tag, .. } = self.queue.messages().get(index)?;
        if !tag.doomed {
            return self.delivery();
        }
        match u16::try_from(index + 1) {
            Ok(position) if self.within_budget(position) => {
                Some(Step::Lose { channel: self.number, event, position })
            }
            _ => {
                self.queue.tag_mut(index)?.doomed = false;
                self.find_next_loss();
                self.reschedule();
                None
            }
        }
    }
}
