//! The communication automaton: a plant with the queues of its channels (`Eq5` to `Eq8`).

use crate::automata::events::EventId;
use crate::network::channel::Channel;
use crate::network::channel_table::{ChannelTable, Losses};
use crate::network::step::Step;
use crate::search::explore::{Space, Successors};
use crate::search::graph::Graph;
use crate::search::layout::{Field, Layout};
use crate::{LimitError, Limits};

/// A plant and some of its channels. Over G it is G̃; over H it is H̃ with its illegal exits.
#[derive(Clone, Debug)]
pub struct Network<'a> {
    plant: &'a Graph<EventId>,
    plant_state: Field,
    channels: Vec<(Field, ChannelTable)>,
    /// By event, the channels that it changes: all of them for `tick`.
    touched: Vec<Vec<usize>>,
    layout: Layout,
}

impl<'a> Network<'a> {
    /// The network of `plant` with all of `channels`.
    pub fn new(
        plant: &'a Graph<EventId>,
        channels: &[Channel],
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        Self::with_losses(plant, channels, Losses::Anywhere, limits)
    }

    /// The same with only some of its losses.
    pub fn with_losses(
        plant: &'a Graph<EventId>,
        channels: &[Channel],
        losses: Losses,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        let mut limits = limits.clone();
        let table = |(number, channel)| {
            let table = ChannelTable::build(plant, channel, number, losses, &limits)?;
            limits = limits.holding(table.bytes());
            Ok(table)
        };
        let tables = channels.iter().enumerate().map(table).collect::<Result<_, LimitError>>()?;
        Ok(Self::from_tables(plant, tables))
    }

    /// The network of `plant` with the channels that `tables` were built for.
    pub fn from_tables(plant: &'a Graph<EventId>, tables: Vec<ChannelTable>) -> Self {
        let mut layout = Layout::default();
        let plant_state = layout.field(plant.state_count());
        let mut touched = vec![(0..tables.len()).collect::<Vec<_>>()];
        for (index, table) in tables.iter().enumerate() {
            for event in table.channel().events.iter() {
                touched.resize(touched.len().max(event.index() + 1), Vec::new());
                touched[event.index()].push(index);
            }
        }
        let channels =
            tables.into_iter().map(|table| (layout.field(table.count()), table)).collect();
        Self { plant, plant_state, channels, touched, layout }
    }

    /// The memory that the channels' tables hold.
    pub fn bytes(&self) -> usize {
        self.channels.iter().map(|(_, table)| table.bytes()).sum()
    }

    /// The fields in use. A caller may add its own after them: steps leave those alone.
    pub fn layout(&self) -> Layout {
        self.layout.clone()
    }

    /// The plant's state in `state`.
    #[inline]
    pub fn plant_state(&self, state: &[u64]) -> u32 {
        self.plant_state.get(state)
    }

    /// Each channel's table and its configuration in `state`.
    pub fn queues<'s>(&'s self, state: &'s [u64]) -> impl Iterator<Item = (&'s ChannelTable, u32)> {
        self.channels.iter().map(|(field, table)| (table, field.get(state)))
    }

    /// Whether every channel's delay bound allows a tick in `state`.
    #[inline]
    pub fn lets_time_pass(&self, state: &[u64]) -> bool {
        self.queues(state).all(|(table, configuration)| table.lets_time_pass(configuration))
    }

    /// Adds the steps out of `state` that `allow` accepts to `out`. `then` sees each legal target,
    /// to update the fields that the caller added.
    #[inline]
    pub fn steps(
        &self,
        state: &[u64],
        out: &mut Successors<Step>,
        allow: impl Fn(Step) -> bool,
        then: impl Fn(Step, &mut [u64]),
    ) {
        for edge in self.plant.edges(self.plant_state(state)) {
            let step = Step::Event(edge.label);
            if !allow(step) || edge.label == EventId::TICK && !self.lets_time_pass(state) {
                continue;
            }
            if !edge.is_legal() {
                out.push_illegal(step);
                continue;
            }
            let target = out.push(step, state);
            self.plant_state.set(target, edge.to);
            for &index in self.touched.get(edge.label.index()).into_iter().flatten() {
                let (field, table) = &self.channels[index];
                let next = table.after(field.get(state), edge.label);
                debug_assert!(next.is_some(), "the table was built for a stricter plant");
                field.set(target, next.unwrap_or_default());
            }
            then(step, target);
        }
        for (field, table) in &self.channels {
            for edge in table.own_moves(field.get(state)) {
                if allow(edge.label) {
                    let target = out.push(edge.label, state);
                    field.set(target, edge.to);
                    then(edge.label, target);
                }
            }
        }
    }
}

impl Space for Network<'_> {
    type Label = Step;

    fn initial(&self) -> Vec<u64> {
        vec![0; self.layout.words()]
    }

    #[inline]
    fn successors(&self, state: &[u64], out: &mut Successors<Step>) {
        self.steps(state, out, |_| true, |_, _| {});
    }
}
