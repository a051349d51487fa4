//! Unknown tables as SAT variables, and what a closed loop's flaws say about them as clauses.
//!
//! A clause speaks of "the state after this string of observations", never of a state's number,
//! so it rules out every table with the same flaw. The strings form a prefix tree, as in Heule and
//! Verwer's identification of automata.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use batsat::Lit;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;

use crate::closed_loop::{Flaw, FragmentLoop};
use crate::fragment::Fragment;
use crate::sat::Sat;
use crate::table::Table;

/// The nodes of a prefix tree that take states in order of first use, which breaks symmetry.
const ORDERED_NODES: usize = 64;
/// The most withheld runs of which later candidates must allow one.
const MOST_WITHHELD_RUNS: usize = 24;

/// What is known of one table.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// Its size, and its transitions and commands where they are not to be chosen.
    pub(crate) table: Table,
    /// The observations whose transitions are to be chosen. If there are none, a node of the
    /// prefix tree is a state of `table`.
    pub(crate) free: EventSet,
    /// Whether each observation either changes nothing or leads to one state, wherever it is seen.
    pub(crate) is_latch: bool,
    /// The events that it may disable.
    pub(crate) commands: EventSet,
}

/// The variables of one table.
struct Unknown {
    shape: Shape,
    /// By state and observation, a variable for each target.
    moves: HashMap<(u32, EventId), Vec<Lit>>,
    disables: HashMap<(u32, EventId), Lit>,
    /// By node, a variable for each state.
    nodes: Vec<Vec<Lit>>,
    children: HashMap<(u32, EventId), u32>,
    disables_at: HashMap<(u32, EventId), Lit>,
}

impl Unknown {
    fn new(shape: Shape, sat: &mut Sat) -> Self {
        let (mut moves, mut disables) = (HashMap::new(), HashMap::new());
        let count = shape.table.state_count();
        for state in shape.table.states() {
            for event in shape.free.iter() {
                moves.insert((state, event), sat.one_of(count, Some(state as usize)));
            }
            for event in shape.commands.iter() {
                disables.insert((state, event), sat.variable(Some(false)));
            }
        }
        for event in shape.free.iter().filter(|_| shape.is_latch) {
            for (one, other) in
                shape.table.states().flat_map(|a| shape.table.states().map(move |b| (a, b)))
            {
                for target in (0..count).filter(|&target| target != one as usize && one != other) {
                    sat.add([!moves[&(one, event)][target], moves[&(other, event)][target]]);
                }
            }
        }
        let mut nodes = Vec::new();
        if !shape.free.is_empty() {
            nodes.push(sat.one_of(count, None));
            sat.add([nodes[0][0]]);
        }
        let (children, disables_at) = Default::default();
        Self { shape, moves, disables, nodes, children, disables_at }
    }

    fn after(&mut self, node: u32, event: EventId, sat: &mut Sat) -> u32 {
        if self.shape.free.is_empty() {
            return self.shape.table.next(node, event);
        }
        if !self.shape.free.contains(event) {
            return node;
        }
        *self.children.entry((node, event)).or_insert_with(|| {
            let child = sat.one_of(self.shape.table.state_count(), None);
            for (state, &parent) in (0..).zip(&self.nodes[node as usize]) {
                for (&step, &target) in self.moves[&(state, event)].iter().zip(&child) {
                    sat.add([!parent, !step, target]);
                    sat.add([!parent, step, !target]);
                }
            }
            if self.nodes.len() < ORDERED_NODES {
                for state in 2..child.len() {
                    sat.add(self.nodes.iter().map(|node| node[state - 1]).chain([!child[state]]));
                }
            }
            self.nodes.push(child);
            self.nodes.len() as u32 - 1
        })
    }

    /// "`event` is disabled at `node`", unless that is not for the solver to say.
    fn disabled(&mut self, node: u32, event: EventId, sat: &mut Sat) -> Option<Lit> {
        if self.shape.free.is_empty() || !self.shape.commands.contains(event) {
            return self.disables.get(&(node, event)).copied();
        }
        Some(*self.disables_at.entry((node, event)).or_insert_with(|| {
            let disabled = sat.variable(Some(false));
            for (state, &here) in (0..).zip(&self.nodes[node as usize]) {
                let command = self.disables[&(state, event)];
                sat.add([!here, !command, disabled]);
                sat.add([!here, command, !disabled]);
            }
            disabled
        }))
    }

    /// The ways to enable one of `withheld` after a string that leads another table there. That
    /// table is in `entry` at `node`, and has only the transitions `taken`.
    fn ways_to_enable(
        &mut self,
        (mut node, entry): (u32, u32),
        taken: &BTreeSet<(u32, EventId, u32)>,
        withheld: &BTreeSet<(u32, EventId)>,
        sat: &mut Sat,
    ) -> Vec<Lit> {
        if self.shape.free.is_empty() {
            return withheld
                .iter()
                .filter_map(|&(at, e)| Some(!self.disabled(at, e, sat)?))
                .collect();
        }
        let count = self.shape.table.state_count();
        let visited: BTreeSet<u32> = taken.iter().map(|&(.., to)| to).chain([entry]).collect();
        let steps = taken.iter().filter(|(_, event, _)| self.shape.free.contains(*event));
        let steps = steps.map(|&(from, event, to)| (from, Some(event), to));
        let steps: Vec<_> = steps.chain(visited.iter().map(|&at| (at, None, at))).collect();
        // The solver picks the string. Longer ones could matter, but seldom do.
        let mut reached = BTreeMap::from([(entry, sat.variable(Some(false)))]);
        for _ in 1..visited.len() + count {
            let next = sat.one_of(count, None);
            let mut ways_in: BTreeMap<u32, Vec<Lit>> = BTreeMap::new();
            for &(from, event, to) in &steps {
                let Some(&was_there) = reached.get(&from) else { continue };
                let step = sat.variable(Some(false));
                sat.add([!step, was_there]);
                ways_in.entry(to).or_default().push(step);
                for (state, &here) in (0..).zip(&self.nodes[node as usize]) {
                    let Some(event) = event else {
                        sat.add([!step, !here, next[state as usize]]);
                        continue;
                    };
                    for (&moves, &target) in self.moves[&(state, event)].iter().zip(&next) {
                        sat.add([!step, !here, !moves, target]);
                    }
                }
            }
            reached = ways_in.into_iter().map(|(to, ways)| (to, sat.only_if_any(ways))).collect();
            self.nodes.push(next);
            node = self.nodes.len() as u32 - 1;
        }
        let way = |&(at, event): &(u32, EventId)| {
            let (&is_there, disabled) = (reached.get(&at)?, self.disabled(node, event, sat)?);
            let way = sat.only_if_any([is_there]);
            sat.add([!way, !disabled]);
            Some(way)
        };
        withheld.iter().filter_map(way).collect()
    }

    fn table(&self, sat: &Sat) -> Table {
        let mut table = self.shape.table.clone();
        for state in table.states() {
            for event in self.shape.free.iter() {
                let target = self.moves[&(state, event)].iter().position(|&lit| sat.holds(lit));
                table.set_next(state, event, target.map_or(state, |target| target as u32));
            }
            let is_disabled = |&event: &EventId| sat.holds(self.disables[&(state, event)]);
            let disabled = self.shape.commands.iter().filter(is_disabled).collect();
            table.disable[state as usize].union_with(&disabled);
        }
        table
    }
}

/// The tables that no flaw has ruled out yet.
pub(crate) struct Encoding {
    pub(crate) sat: Sat,
    unknowns: Vec<Unknown>,
}

impl Encoding {
    pub(crate) fn new(shapes: Vec<Shape>) -> Self {
        let mut sat = Sat::default();
        let unknowns = shapes.into_iter().map(|shape| Unknown::new(shape, &mut sat)).collect();
        Self { sat, unknowns }
    }

    /// A literal that keeps the supervisors of the subsystems that `may_hold` refuses from
    /// holding `tick` back, if any of them could.
    pub(crate) fn without_holding(&mut self, may_hold: impl Fn(usize) -> bool) -> Option<Lit> {
        let refused = self.unknowns.iter().filter(|u| !may_hold(u.shape.table.subsystem));
        let holds = refused.flat_map(|unknown| {
            let states = unknown.shape.table.states();
            states.filter_map(|state| unknown.disables.get(&(state, EventId::TICK)).copied())
        });
        let holds: Vec<Lit> = holds.collect();
        (!holds.is_empty()).then(|| {
            let refusal = self.sat.variable(None);
            holds.into_iter().for_each(|hold| self.sat.add([!refusal, !hold]));
            refusal
        })
    }

    /// The tables of the solver's last model.
    pub(crate) fn tables(&self) -> Vec<Table> {
        self.unknowns.iter().map(|unknown| unknown.table(&self.sat)).collect()
    }

    /// Each table's node after `run`, and the ways to disable one of its steps.
    fn follow(&mut self, fragment: &Fragment, run: &[Step]) -> (Vec<u32>, Vec<Lit>) {
        let mut cuts = Vec::new();
        let mut follow = |unknown: &mut Unknown| {
            let mut node = 0;
            for &step in run {
                if let Step::Event(event) = step {
                    cuts.extend(unknown.disabled(node, event, &mut self.sat));
                }
                if let Some(event) = fragment.seen(step, unknown.shape.table.subsystem) {
                    node = unknown.after(node, event, &mut self.sat);
                }
            }
            node
        };
        let nodes = self.unknowns.iter_mut().map(&mut follow).collect();
        cuts.sort_unstable();
        cuts.dedup();
        (nodes, cuts)
    }

    fn enabled(&mut self, table: usize, node: u32, event: EventId) -> Option<Lit> {
        self.unknowns[table].disabled(node, event, &mut self.sat).map(|disabled| !disabled)
    }

    /// Rules out all tables that let the run to `state` happen, and have `flaw` after it.
    pub(crate) fn exclude(&mut self, closed: &FragmentLoop, state: u32, flaw: Flaw) {
        let fragment = closed.problem().fragment;
        let (nodes, mut clause) = self.follow(fragment, &closed.graph().path_to(state));
        match flaw {
            Flaw::Illegal(event) => {
                let tables = self.unknowns.iter_mut().zip(nodes);
                clause
                    .extend(tables.filter_map(|(u, node)| u.disabled(node, event, &mut self.sat)));
            }
            Flaw::Inadmissible => {
                let forcible =
                    closed.withheld(state).filter(|&(_, e)| fragment.forcible.contains(e));
                let holder = closed.disabler(state, EventId::TICK).map(|t| (t, EventId::TICK));
                for (table, event) in forcible.chain(holder) {
                    clause.extend(self.enabled(table, nodes[table], event));
                }
            }
            Flaw::Stall => clause.extend(self.ways_out(closed, state, &nodes)),
        }
        self.sat.add(clause);
    }

    /// Tables stall at `entry` as these do, unless they enable an event that is withheld in what
    /// follows it.
    fn ways_out(&mut self, closed: &FragmentLoop, entry: u32, nodes: &[u32]) -> Vec<Lit> {
        let (graph, fragment) = (closed.graph(), closed.problem().fragment);
        let (mut region, mut is_in) = (vec![entry], vec![false; graph.state_count()]);
        is_in[entry as usize] = true;
        let mut withheld = vec![BTreeSet::new(); nodes.len()];
        let mut next = 0;
        while let Some(&state) = region.get(next) {
            next += 1;
            let targets = graph.edges(state).iter().map(|edge| edge.to);
            region.extend(targets.filter(|&to| !std::mem::replace(&mut is_in[to as usize], true)));
            for (table, event) in closed.withheld(state) {
                withheld[table].insert((closed.table_state(state, table), event));
            }
        }
        let mut ways = Vec::new();
        for (index, withheld) in withheld.iter().enumerate().filter(|(_, set)| !set.is_empty()) {
            let (table, mut taken) = (&closed.tables()[index], BTreeSet::new());
            for &state in &region {
                let from = closed.table_state(state, index);
                let edges = graph.edges(state).iter();
                let seen = edges.filter_map(|edge| fragment.seen(edge.label, table.subsystem));
                taken.extend(seen.map(|event| (from, event, table.next(from, event))));
            }
            let start = (nodes[index], closed.table_state(entry, index));
            ways.extend(self.unknowns[index].ways_to_enable(
                start,
                &taken,
                withheld,
                &mut self.sat,
            ));
        }
        ways
    }

    /// Asks of all later tables that they allow a run that those of `closed` withhold.
    pub(crate) fn exclude_lesser(&mut self, closed: &FragmentLoop) {
        let (fragment, mut kinds) = (closed.problem().fragment, HashSet::new());
        let mut allowed_runs = Vec::new();
        for state in closed.graph().states() {
            for (_, event) in closed.withheld(state) {
                let tables = (0..self.unknowns.len()).map(|table| closed.table_state(state, table));
                if kinds.len() < MOST_WITHHELD_RUNS && kinds.insert((event, Vec::from_iter(tables)))
                {
                    let mut run = closed.graph().path_to(state);
                    run.push(Step::Event(event));
                    let (cuts, allowed) = (self.follow(fragment, &run).1, self.sat.variable(None));
                    cuts.into_iter().for_each(|cut| self.sat.add([!allowed, !cut]));
                    allowed_runs.push(allowed);
                }
            }
        }
        self.sat.add(allowed_runs);
    }
}
