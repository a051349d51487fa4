//! H̃ with its illegal exits as a dense table, and the record of which transitions were taken.

use std::sync::Arc;

use tickwire_model::network::{Channel, Network, Step};
use tickwire_model::search::{ILLEGAL, explore};
use tickwire_model::{Limits, Model};

use crate::report::Coverage;

/// These keep the attempt to build a table to a fraction of a second.
const MAX_STATES: u64 = 1 << 16;
const MAX_PLANT_STATES: usize = 1 << 14;
const MAX_CELLS: usize = 1 << 22;
const MAX_BYTES: u64 = 32 << 20;

/// In a cell: G̃ has no such step.
const ABSENT: u32 = ILLEGAL - 1;

/// A state is the offset of its row. A row holds the state of H, a cell for each event, and for
/// each channel a cell for delivery and one for the loss at each position.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    cells: Arc<[u32]>,
    event_count: usize,
    channel_width: usize,
    width: usize,
    /// By state of H, the row in which every channel is empty.
    idle_rows: Arc<[u32]>,
}

/// A transition as the table has it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Move {
    cell: usize,
    /// The row that it leads to, or `ILLEGAL`.
    pub(super) row: u32,
}

impl Table {
    /// `None` if the table would be too large.
    pub(crate) fn build(model: &Model, channels: &[Channel], limits: &Limits) -> Option<Self> {
        let plant = model.plant().graph();
        if plant.state_count() > MAX_PLANT_STATES {
            return None;
        }
        let mut limits = limits.capped(MAX_STATES);
        limits.max_memory_bytes = limits.max_memory_bytes.min(MAX_BYTES);
        let network = Network::new(plant, channels, &limits).ok()?;
        let explored = explore(&network, "the monitor's table", &limits).ok()?;
        let graph = &explored.graph;
        let edges = graph.states().flat_map(|state| graph.edges(state));
        let channel_width = 1 + edges.map(|edge| position(edge.label)).max().unwrap_or(0);
        let event_count = model.scenario().event_count();
        let width = 1 + event_count + channels.len() * channel_width;
        let size = width.checked_mul(graph.state_count()).filter(|&size| size <= MAX_CELLS)?;
        let (mut cells, mut idle_rows) = (vec![ABSENT; size], vec![0; plant.state_count()]);
        let shape =
            Self { cells: [].into(), event_count, channel_width, width, idle_rows: [].into() };
        for state in graph.states() {
            let (row, packed) = (state * width as u32, explored.states.get(state));
            cells[row as usize] = network.plant_state(packed);
            if network.queues(packed).all(|(_, configuration)| configuration == 0) {
                idle_rows[network.plant_state(packed) as usize] = row;
            }
            for edge in graph.edges(state) {
                let cell = shape.cell(row, edge.label)?;
                cells[cell] = if edge.is_legal() { edge.to * width as u32 } else { ILLEGAL };
            }
        }
        Some(Self { cells: cells.into(), idle_rows: idle_rows.into(), ..shape })
    }

    #[inline(always)]
    fn cell(&self, row: u32, step: Step) -> Option<usize> {
        let column = match step {
            Step::Event(event) => event.index(),
            Step::Lose { .. } if !(1..self.channel_width).contains(&position(step)) => return None,
            Step::Deliver { channel, .. } | Step::Lose { channel, .. } => {
                self.event_count + usize::from(channel) * self.channel_width + position(step)
            }
        };
        Some(row as usize + 1 + column)
    }

    /// Where `step` leads from `row`. Which event a message is, is not looked at.
    #[inline(always)]
    pub(super) fn next(&self, row: u32, step: Step) -> Option<Move> {
        let cell = self.cell(row, step)?;
        Some(Move { cell, row: self.cells[cell] }).filter(|found| found.row != ABSENT)
    }

    #[inline]
    pub(super) fn plant_state(&self, row: u32) -> u32 {
        self.cells[row as usize]
    }

    /// The cells of the transitions of H̃.
    fn legal_cells(&self) -> impl Iterator<Item = usize> {
        let rows = (0..self.cells.len()).step_by(self.width);
        rows.flat_map(|row| row + 1..row + self.width).filter(|&cell| self.cells[cell] < ABSENT)
    }
}

#[inline(always)]
fn position(step: Step) -> usize {
    if let Step::Lose { position, .. } = step { position.into() } else { 0 }
}

/// Follows runs through the designed H̃.
#[derive(Debug)]
pub(super) struct Tracker {
    table: Table,
    /// Whether the network is as designed, so that the monitor's moves are in this very table.
    is_shared: bool,
    /// `None` from a step that the design excludes until the channels are next empty.
    row: Option<u32>,
    taken: Vec<bool>,
}

impl Tracker {
    pub(super) fn new(designed: &Table, actual: Option<&Table>) -> Self {
        Self {
            table: designed.clone(),
            is_shared: actual.is_some_and(|actual| Arc::ptr_eq(&actual.cells, &designed.cells)),
            row: Some(0),
            taken: vec![false; designed.cells.len()],
        }
    }

    pub(super) fn start(&mut self) {
        self.row = Some(0);
    }

    /// `made` is `step` in the monitor's table. `idle_state` gives the state of H after the step,
    /// if the channels are then empty.
    #[inline(always)]
    pub(super) fn follow(
        &mut self,
        step: Step,
        made: Move,
        idle_state: impl FnOnce() -> Option<u32>,
    ) {
        if self.is_shared {
            self.taken[made.cell] = true;
            return;
        }
        match self.row.and_then(|row| self.table.cell(row, step)) {
            Some(cell) if self.table.cells[cell] < ABSENT => {
                self.taken[cell] = true;
                self.row = Some(self.table.cells[cell]);
            }
            _ => self.row = idle_state().map(|state| self.table.idle_rows[state as usize]),
        }
    }

    /// For each transition of H̃, whether it was taken.
    pub(super) fn taken(&self) -> Vec<bool> {
        self.table.legal_cells().map(|cell| self.taken[cell]).collect()
    }
}

impl Coverage {
    pub(crate) fn of(taken: &[bool]) -> Self {
        Self { taken: taken.iter().filter(|&&bit| bit).count() as u64, total: taken.len() as u64 }
    }
}
