//! The shortest and longest measurements of a stopwatch in an explicit graph.

use std::collections::VecDeque;

use tickwire_model::search::{Edge, Graph};

use crate::system::components::{LabelId, TICK};

const NONE: u32 = u32::MAX;

/// The longest that a stopwatch runs.
#[derive(Debug)]
pub(crate) enum Longest {
    /// It never starts.
    Never,
    /// So many ticks, at the end of this run.
    Ticks(u64, Vec<LabelId>),
    /// For ever: after the first run, the second can be repeated, and it has a tick.
    Unbounded(Vec<LabelId>, Vec<LabelId>),
}

/// A graph whose states know whether the stopwatch runs.
pub(crate) struct Timed<'a, R, S> {
    pub(crate) graph: &'a Graph<LabelId>,
    pub(crate) is_running: R,
    /// Whether a label stops a running stopwatch.
    pub(crate) stops: S,
}

/// For each state, the state and label from which a search came to it.
type Trail = Vec<(u32, LabelId)>;

impl<R: Fn(u32) -> bool, S: Fn(LabelId) -> bool> Timed<'_, R, S> {
    /// The steps that leave the reading at 0, each with its source.
    fn starts(&self) -> impl Iterator<Item = (u32, &Edge<LabelId>)> {
        let edges = self
            .graph
            .states()
            .flat_map(|from| self.graph.edges(from).iter().map(move |e| (from, e)));
        edges.filter(|&(from, edge)| {
            (self.is_running)(edge.to) && (!(self.is_running)(from) || (self.stops)(edge.label))
        })
    }

    /// The steps out of a running state during which it runs on.
    fn onward(&self, state: u32) -> impl Iterator<Item = &Edge<LabelId>> {
        self.graph.edges(state).iter().filter(|edge| !(self.stops)(edge.label))
    }

    fn stop_at(&self, state: u32) -> Option<LabelId> {
        self.graph.edges(state).iter().map(|edge| edge.label).find(|&label| (self.stops)(label))
    }

    /// The run that `trail` has to `state`: back to the step that started the stopwatch, and a
    /// shortest way to that.
    fn run_to(&self, trail: &Trail, mut state: u32) -> Vec<LabelId> {
        let mut back = Vec::new();
        loop {
            let (from, label) = trail[state as usize];
            back.push(label);
            state = from;
            if !(self.is_running)(from) || (self.stops)(label) {
                return self
                    .graph
                    .path_to(from)
                    .into_iter()
                    .chain(back.into_iter().rev())
                    .collect();
            }
        }
    }

    /// The fewest ticks that it measures, with a run that ends in the step that stops it.
    pub(crate) fn shortest(&self) -> Option<(u64, Vec<LabelId>)> {
        let mut trail = vec![(NONE, TICK); self.graph.state_count()];
        let mut pending: VecDeque<_> = self.starts().map(|(from, &edge)| (0, from, edge)).collect();
        while let Some((ticks, from, Edge { label, to })) = pending.pop_front() {
            if trail[to as usize].0 != NONE {
                continue;
            }
            trail[to as usize] = (from, label);
            if let Some(stop) = self.stop_at(to) {
                return Some((ticks, [self.run_to(&trail, to), vec![stop]].concat()));
            }
            for &edge in self.onward(to).filter(|edge| trail[edge.to as usize].0 == NONE) {
                match edge.label {
                    TICK => pending.push_back((ticks + 1, to, edge)),
                    _ => pending.push_front((ticks, to, edge)),
                }
            }
        }
        None
    }

    /// The highest reading, with a run that ends in the step that stops it there if one does.
    pub(crate) fn longest(&self) -> Longest {
        let running = || self.graph.states().filter(|&state| (self.is_running)(state));
        let keeps = |edge: &Edge<LabelId>| (self.is_running)(edge.to) && !(self.stops)(edge.label);
        let component = self.graph.components(keeps);
        let is_inner = |from: u32, edge: &Edge<LabelId>| {
            component[from as usize] == component[edge.to as usize]
        };
        let on_a_cycle = |from| self.onward(from).find(|e| e.label == TICK && is_inner(from, e));
        if let Some((state, tick)) = running().find_map(|from| Some((from, on_a_cycle(from)?))) {
            let cycle = [vec![TICK], self.way_between(tick.to, state)].concat();
            return Longest::Unbounded(self.graph.path_to(state), cycle);
        }
        // No cycle has a tick, so each state's highest reading rises only so often.
        let mut readings = vec![None; self.graph.state_count()];
        let mut trail = vec![(NONE, TICK); self.graph.state_count()];
        let mut layer: VecDeque<_> = self.starts().map(|(from, &edge)| (from, edge)).collect();
        let mut highest = None;
        for ticks in 0_u64.. {
            let mut next_layer = VecDeque::new();
            while let Some((from, Edge { label, to })) = layer.pop_front() {
                if readings[to as usize].replace(ticks) == Some(ticks) {
                    continue;
                }
                trail[to as usize] = (from, label);
                let rank = (ticks, self.stop_at(to).is_some());
                if highest.is_none_or(|(best, _)| rank > best) {
                    highest = Some((rank, to));
                }
                for &edge in self.onward(to) {
                    if edge.label == TICK { &mut next_layer } else { &mut layer }
                        .push_back((to, edge));
                }
            }
            if next_layer.is_empty() {
                break;
            }
            layer = next_layer;
        }
        highest.map_or(Longest::Never, |((ticks, _), state)| {
            Longest::Ticks(
                ticks,
                self.run_to(&trail, state).into_iter().chain(self.stop_at(state)).collect(),
            )
        })
    }

    /// A shortest way between two states of one cycle, along which it runs on.
    fn way_between(&self, start: u32, end: u32) -> Vec<LabelId> {
        let mut trail: Trail = vec![(NONE, TICK); self.graph.state_count()];
        let mut pending = VecDeque::from([start]);
        while let Some(from) = pending.pop_front().filter(|&state| state != end) {
            for edge in self.onward(from) {
                if trail[edge.to as usize].0 == NONE {
                    trail[edge.to as usize] = (from, edge.label);
                    pending.push_back(edge.to);
                }
            }
        }
        let back = std::iter::successors(Some(end), |&state| Some(trail[state as usize].0));
        let mut way: Vec<_> =
            back.take_while(|&s| s != start).map(|s| trail[s as usize].1).collect();
        way.reverse();
        way
    }
}
