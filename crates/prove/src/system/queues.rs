//! The configurations of the queues, numbered as they are met.
//!
//! Messages are lost only at the head. Nobody sees a loss and only the head holds up time, so no
//! verdict depends on that.

use std::cell::{Cell, RefCell};

use tickwire_model::Limits;
use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Queue};
use tickwire_model::search::SliceSet;

/// The most configurations of one queue, which is what its field in a packed state holds.
pub(crate) const MAX_CONFIGURATIONS: usize = 1 << 20;
/// The tables together take at most this, and an eighth of what a search may.
const MAX_BYTES: u64 = 1 << 28;
const REFUSED: u32 = u32::MAX;
const UNASKED: u32 = u32::MAX - 1;

/// Messages as event and age, oldest first. A last entry for `tick` counts the losses in a row.
pub(crate) type Configuration = [(EventId, u32)];

/// What a step does to a queue. Events are counted among those that the channel carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Tick,
    Send(u16),
    Deliver(u16),
    Lose(u16),
}

impl Operation {
    fn column(self) -> usize {
        match self {
            Self::Tick => 0,
            Self::Send(index) => 1 + 3 * usize::from(index),
            Self::Deliver(index) => 2 + 3 * usize::from(index),
            Self::Lose(index) => 3 + 3 * usize::from(index),
        }
    }
}

#[derive(Debug)]
struct Table {
    channel: Channel,
    events: Vec<EventId>,
    configurations: SliceSet<(EventId, u32)>,
    columns: usize,
    next: Vec<u32>,
}

/// The queues of all channels. Configuration 0 is the empty queue.
#[derive(Debug, Default)]
pub(crate) struct Queues {
    tables: RefCell<Vec<Table>>,
    loss_budget: Option<u32>,
    overflows: Cell<u64>,
    free_bytes: Cell<usize>,
}

impl Queues {
    pub(crate) fn new(channels: &[Channel], loss_budget: Option<u32>, limits: &Limits) -> Self {
        let table = |channel: &Channel| {
            let events: Vec<EventId> = channel.events.iter().collect();
            let columns = 1 + 3 * events.len();
            let mut configurations = SliceSet::default();
            configurations.intern(&[]);
            let (channel, next) = (channel.clone(), vec![UNASKED; columns]);
            Table { channel, events, configurations, columns, next }
        };
        let tables = RefCell::new(channels.iter().map(table).collect());
        let free_bytes = Cell::new(MAX_BYTES.min(limits.max_memory_bytes / 8) as usize);
        Self { tables, loss_budget, overflows: Cell::new(0), free_bytes }
    }

    /// The configuration after `operation`, if the queue allows it.
    #[inline]
    pub(crate) fn next(&self, channel: usize, from: u32, operation: Operation) -> Option<u32> {
        let known = {
            let table = &self.tables.borrow()[channel];
            table.next[from as usize * table.columns + operation.column()]
        };
        match known {
            REFUSED => None,
            UNASKED => self.work_out(channel, from, operation),
            to => Some(to),
        }
    }

    #[cold]
    fn work_out(&self, channel: usize, from: u32, operation: Operation) -> Option<u32> {
        let table = &mut self.tables.borrow_mut()[channel];
        let cell = from as usize * table.columns + operation.column();
        if table.configurations.count() == MAX_CONFIGURATIONS || self.free_bytes.get() == 0 {
            self.overflows.set(self.overflows.get() + 1);
            return None;
        }
        let Some(after) = table.after(from, operation, self.loss_budget) else {
            table.next[cell] = REFUSED;
            return None;
        };
        let before = table.bytes();
        let to = table.configurations.intern(&after);
        table.next.resize(table.configurations.count() * table.columns, UNASKED);
        self.free_bytes.set((self.free_bytes.get() + before).saturating_sub(table.bytes()));
        table.next[cell] = to;
        Some(to)
    }

    /// How often a step was refused only because its table was full. A search during which this
    /// grows has missed states, and proves nothing.
    pub(crate) fn overflows(&self) -> u64 {
        self.overflows.get()
    }

    /// The number of configurations met so far.
    pub(crate) fn count(&self, channel: usize) -> usize {
        self.tables.borrow()[channel].configurations.count()
    }

    pub(crate) fn contents(&self, channel: usize, configuration: u32) -> Box<Configuration> {
        self.tables.borrow()[channel].configurations.get(configuration).into()
    }

    /// Whether no message is on its way.
    pub(crate) fn is_empty(&self, channel: usize, configuration: u32) -> bool {
        let tables = self.tables.borrow();
        let first = tables[channel].configurations.get(configuration).first();
        first.is_none_or(|&(event, _)| event == EventId::TICK)
    }

    pub(crate) fn has_loss_budget(&self) -> bool {
        self.loss_budget.is_some()
    }
}

impl Table {
    fn bytes(&self) -> usize {
        self.configurations.bytes() + size_of::<u32>() * self.next.capacity()
    }

    fn after(
        &self,
        from: u32,
        operation: Operation,
        loss_budget: Option<u32>,
    ) -> Option<Vec<(EventId, u32)>> {
        let mut now = u64::from(self.channel.max_delay);
        let (mut queue, mut losses) = (Queue::default(), 0);
        for &(event, value) in self.configurations.get(from) {
            match event {
                EventId::TICK => losses = value,
                _ => queue.send(event, now - u64::from(value), ()),
            }
        }
        let event = |index: u16| self.events[usize::from(index)];
        match operation {
            Operation::Tick => now += queue.lets_time_pass(&self.channel, now).then_some(1)?,
            Operation::Send(index) => queue.send(event(index), now, ()),
            Operation::Deliver(index) => losses = queue.deliver(event(index)).map(|_| 0)?,
            Operation::Lose(index) => {
                queue.lose(&self.channel, 1, event(index))?;
                if let Some(most) = loss_budget {
                    losses += (losses < most).then_some(1)?;
                }
            }
        }
        let aged = queue.messages().iter().map(|m| (m.event, (now - m.sent_at) as u32));
        Some(aged.chain((losses > 0).then_some((EventId::TICK, losses))).collect())
    }
}
