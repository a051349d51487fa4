//! Hopcroft's partition refinement, for machines in which transitions may be missing.

use tickwire_model::automata::EventId;
use tickwire_model::search::{Edge, Graph};

/// A run of `Partition::states`. Those before `marked_end` lead into the current splitter.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    marked_end: u32,
    end: u32,
}

struct Partition {
    /// The states, block by block.
    states: Vec<u32>,
    position_of: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

impl Partition {
    /// `classes` numbers its classes from 0 without gaps.
    fn new(classes: &[u32]) -> Self {
        let mut states: Vec<u32> = (0..classes.len() as u32).collect();
        states.sort_by_key(|&state| classes[state as usize]);
        let mut position_of = vec![0; classes.len()];
        let mut blocks = Vec::new();
        for (position, &state) in (0..).zip(&states) {
            position_of[state as usize] = position;
            if classes[state as usize] as usize == blocks.len() {
                blocks.push(Block { start: position, marked_end: position, end: position });
            }
            blocks[classes[state as usize] as usize].end += 1;
        }
        Self { states, position_of, block_of: classes.to_vec(), blocks, touched: Vec::new() }
    }

    /// Marks a state that is not marked yet.
    fn mark(&mut self, state: u32) {
        let number = self.block_of[state as usize];
        let block = &mut self.blocks[number as usize];
        if block.marked_end == block.start {
            self.touched.push(number);
        }
        let (here, there) = (self.position_of[state as usize], block.marked_end);
        self.position_of[self.states[there as usize] as usize] = here;
        self.position_of[state as usize] = there;
        self.states.swap(here as usize, there as usize);
        block.marked_end += 1;
    }

    /// Splits each partly marked block. The smaller part becomes the new block.
    fn split(&mut self) {
        for number in self.touched.drain(..) {
            let new_number = self.blocks.len() as u32;
            let block = &mut self.blocks[number as usize];
            let Block { start, marked_end: middle, end } = *block;
            let (mut kept, mut new) = ((start, middle), (middle, end));
            if middle - start < end - middle {
                std::mem::swap(&mut kept, &mut new);
            }
            *block = Block { start: kept.0, marked_end: kept.0, end: kept.1 };
            if new.0 < new.1 {
                self.blocks.push(Block { start: new.0, marked_end: new.0, end: new.1 });
                for &state in &self.states[new.0 as usize..new.1 as usize] {
                    self.block_of[state as usize] = new_number;
                }
            }
        }
    }
}

/// Each state's block in the coarsest refinement of `classes` in which the states of a block have
/// the same events, leading to the same blocks.
pub(crate) fn coarsest_stable(graph: &Graph<EventId>, classes: &[u32]) -> Vec<u32> {
    let incoming = graph.reversed(|_, edge| Some(edge.label));
    let mut partition = Partition::new(classes);
    let mut sources_by_event: Vec<Vec<u32>> = Vec::new();
    let mut events = Vec::new();
    // Every first block is a splitter, which also tells a missing transition from a present one.
    let mut splitter = 0;
    while let Some(&Block { start, end, .. }) = partition.blocks.get(splitter) {
        for &state in &partition.states[start as usize..end as usize] {
            for &Edge { label, to: source } in incoming.edges(state) {
                if sources_by_event.len() <= label.index() {
                    sources_by_event.resize(label.index() + 1, Vec::new());
                }
                if sources_by_event[label.index()].is_empty() {
                    events.push(label);
                }
                sources_by_event[label.index()].push(source);
            }
        }
        for event in events.drain(..) {
            sources_by_event[event.index()].drain(..).for_each(|source| partition.mark(source));
            partition.split();
        }
        splitter += 1;
    }
    partition.block_of
}
