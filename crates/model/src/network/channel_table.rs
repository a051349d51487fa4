//! Every configuration that one channel can reach, numbered, with its moves worked out.

use crate::automata::events::EventId;
use crate::network::channel::Channel;
use crate::network::queue::{Message, Queue};
use crate::network::step::Step;
use crate::search::graph::{Edge, Graph};
use crate::search::store::{SliceSet, StateStore};
use crate::{LimitError, Limits};

const WHAT: &str = "the model of one channel";
/// In the table of ticks and sends: the channel does not allow it.
const REFUSED: u32 = u32::MAX;
/// In the table of ticks and sends: the plant never asks for it.
const UNASKED: u32 = u32::MAX - 1;

/// A queue as pairs of event and age.
type Configuration = [(EventId, u16)];

/// Which messages of a queue may be lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Losses {
    /// Any lossy one, as in G̃.
    Anywhere,
    /// Only the first. Nobody sees a loss, and only the first message holds up time, so a loss can
    /// wait until then: the plant's runs and what the supervisors see of them stay the same, with
    /// exponentially fewer queues.
    AtHead,
}

/// The configurations of one channel. Configuration 0 is the empty queue.
#[derive(Clone, Debug)]
pub struct ChannelTable {
    channel: Channel,
    number: u16,
    losses: Losses,
    configurations: SliceSet<(EventId, u16)>,
    /// The column of each event up to the last one sent: 0 for `tick`, then the events sent.
    column_of: Vec<u16>,
    columns: usize,
    after: Vec<u32>,
    /// Deliveries and losses.
    own_moves: Graph<Step>,
}

impl ChannelTable {
    /// The table of channel `number` when `plant` feeds it.
    ///
    /// The other channels can always be drained, so they do not limit what this one can reach.
    /// The table also serves any other plant that sends and ticks no more freely.
    pub fn build(
        plant: &Graph<EventId>,
        channel: &Channel,
        number: usize,
        losses: Losses,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        let mut table = Self::empty(channel, number, losses);
        let pair =
            |state: u32, configuration: u32| u64::from(state) << 32 | u64::from(configuration);
        let (mut seen, mut reached, mut ids) = (StateStore::new(1), vec![pair(0, 0)], Vec::new());
        seen.insert_all(&reached, &mut ids);
        let mut pending = vec![0];
        let mut visited = 0_usize;
        while let Some(id) = pending.pop() {
            let (state, configuration) = ((seen.get(id)[0] >> 32) as u32, seen.get(id)[0] as u32);
            table.fill_own_moves_up_to(configuration, &seen, limits)?;
            reached.clear();
            reached.extend(table.own_moves(configuration).iter().map(|edge| pair(state, edge.to)));
            for edge in plant.legal_edges(state) {
                reached
                    .extend(table.work_out(configuration, edge.label).map(|to| pair(edge.to, to)));
            }
            let known = seen.count() as u32;
            seen.insert_all(&reached, &mut ids);
            pending.extend(known..seen.count() as u32);
            let bytes = seen.bytes() + size_of_val(&pending[..]) + table.bytes();
            limits.check(WHAT, seen.count(), bytes)?;
            visited += 1;
            if visited.is_multiple_of(1 << 14) {
                limits.report(WHAT, seen.count(), bytes);
            }
        }
        Ok(table)
    }

    fn empty(channel: &Channel, number: usize, losses: Losses) -> Self {
        let width = channel.events.iter().last().map_or(0, EventId::index) + 1;
        let mut column_of = vec![0; width];
        for (column, event) in (1..).zip(channel.events.iter()) {
            column_of[event.index()] = column;
        }
        let mut table = Self {
            channel: channel.clone(),
            number: number as u16,
            losses,
            configurations: SliceSet::default(),
            column_of,
            columns: channel.events.len() + 1,
            after: Vec::new(),
            own_moves: Graph::default(),
        };
        table.intern(&Queue::default(), 0);
        table
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.configurations.bytes() + size_of_val(&self.after[..]) + self.own_moves.bytes()
    }

    /// The time at which a configuration is unpacked: late enough for its oldest message.
    fn now(&self) -> u64 {
        self.channel.max_delay.into()
    }

    fn unpack(&self, configuration: u32) -> Queue {
        let mut queue = Queue::default();
        for &(event, age) in self.contents(configuration) {
            queue.send(event, self.now() - u64::from(age), ());
        }
        queue
    }

    fn intern(&mut self, queue: &Queue, now: u64) -> u32 {
        let aged = queue.messages().iter().map(|m| (m.event, (now - m.sent_at) as u16));
        let id = self.configurations.intern(&aged.collect::<Vec<_>>());
        if id as usize * self.columns == self.after.len() {
            let tick = if queue.lets_time_pass(&self.channel, now) { UNASKED } else { REFUSED };
            self.after.push(tick);
            self.after.resize(self.after.len() + self.columns - 1, UNASKED);
        }
        id
    }

    /// Like `after`, but fills the entry first if it is new.
    fn work_out(&mut self, configuration: u32, event: EventId) -> Option<u32> {
        if event != EventId::TICK && !self.channel.events.contains(event) {
            return Some(configuration);
        }
        let cell = self.cell(configuration, event);
        if self.after[cell] == UNASKED {
            let mut queue = self.unpack(configuration);
            let mut now = self.now();
            if event == EventId::TICK {
                now += 1;
            } else {
                queue.send(event, now, ());
            }
            self.after[cell] = self.intern(&queue, now);
        }
        self.after(configuration, event)
    }

    /// A long queue has a successor for each message, so one call can outgrow the limits.
    fn fill_own_moves_up_to(
        &mut self,
        last: u32,
        seen: &StateStore,
        limits: &Limits,
    ) -> Result<(), LimitError> {
        let (channel, now) = (self.number, self.now());
        for configuration in self.own_moves.state_count() as u32..=last {
            let queue = self.unpack(configuration);
            let mut moves = Vec::new();
            if let Some(event) = queue.deliverable() {
                let mut rest = queue.clone();
                rest.deliver(event);
                moves.push((Step::Deliver { channel, event }, rest));
            }
            for (position, &Message { event, .. }) in queue.losable(&self.channel) {
                if position > 1 && self.losses == Losses::AtHead {
                    break;
                }
                let mut rest = queue.clone();
                rest.lose(&self.channel, position, event);
                moves.push((Step::Lose { channel, event, position }, rest));
            }
            let edges: Vec<_> = (moves.into_iter())
                .map(|(label, rest)| Edge { label, to: self.intern(&rest, now) })
                .collect();
            self.own_moves.push_state(edges);
            limits.check(WHAT, self.count(), seen.bytes() + self.bytes())?;
        }
        Ok(())
    }

    #[inline]
    fn cell(&self, configuration: u32, event: EventId) -> usize {
        configuration as usize * self.columns + usize::from(self.column_of[event.index()])
    }

    /// The channel that the table is of.
    pub fn channel(&self) -> &Channel {
        &self.channel
    }

    /// The number of configurations.
    pub fn count(&self) -> usize {
        self.configurations.count()
    }

    /// The messages of a configuration, oldest first, as event and age.
    pub fn contents(&self, configuration: u32) -> &Configuration {
        self.configurations.get(configuration)
    }

    /// Whether the delay bound allows a tick.
    #[inline]
    pub fn lets_time_pass(&self, configuration: u32) -> bool {
        self.after[configuration as usize * self.columns] != REFUSED
    }

    /// The configuration after `tick` or after an event that the channel carries.
    #[inline]
    pub fn after(&self, configuration: u32, event: EventId) -> Option<u32> {
        Some(self.after[self.cell(configuration, event)]).filter(|&next| next < UNASKED)
    }

    /// The delivery, if the queue is not empty, and then the losses by position.
    #[inline]
    pub(crate) fn own_moves(&self, configuration: u32) -> &[Edge<Step>] {
        self.own_moves.edges(configuration)
    }
}
