//! Bounded synthesis: the solver proposes tables, and their flaws become clauses.

use batsat::Lit;

use crate::budget::Budget;
use crate::closed_loop::{FragmentLoop, Problem};
use crate::encoding::{Encoding, Shape};
use crate::simplify::relaxed;
use crate::table::Table;

/// What a turn at the search gave.
pub(crate) enum Progress {
    /// Tables that meet the goal, and allow a run that each earlier set withholds.
    Found(Vec<Table>),
    /// No more tables of these shapes will be found.
    Exhausted,
    /// The budget ended. The search can be taken up again.
    Paused,
}

/// The search among tables of some shapes.
pub(crate) struct Bounded {
    encoding: Encoding,
    given: usize,
    /// Who may not hold `tick` back. The last is lifted only if nothing is found under it.
    refusals: Vec<Lit>,
    has_found: bool,
}

impl Bounded {
    /// The first `given` of `shapes` leave nothing to choose.
    pub(crate) fn new(problem: &Problem, shapes: Vec<Shape>, given: usize) -> Self {
        let mut encoding = Encoding::new(shapes);
        let controls =
            |subsystem: usize| !problem.fragment.roles[subsystem].controllable.is_empty();
        let refusals =
            [encoding.without_holding(controls), encoding.without_holding(|s| !controls(s))];
        Self {
            encoding,
            given,
            refusals: refusals.into_iter().flatten().collect(),
            has_found: false,
        }
    }

    pub(crate) fn advance(&mut self, problem: &Problem, budget: &Budget) -> Progress {
        loop {
            match self.encoding.sat.solve(&self.refusals, budget) {
                None => return Progress::Paused,
                Some(false) if !self.has_found && self.refusals.pop().is_some() => continue,
                Some(false) => return Progress::Exhausted,
                Some(true) => {}
            }
            let tables = self.encoding.tables();
            let Some(closed) = FragmentLoop::new(problem, &tables, budget) else {
                return Progress::Exhausted;
            };
            for &(state, flaw) in &closed.flaws {
                budget.spend(state as usize);
                self.encoding.exclude(&closed, state, flaw);
            }
            if closed.flaws.is_empty() {
                let tables = relaxed(problem, tables.clone(), self.given, budget);
                let wider = FragmentLoop::new(problem, &tables, budget);
                self.encoding.exclude_lesser(wider.as_ref().unwrap_or(&closed));
                self.has_found = true;
                return Progress::Found(tables);
            }
        }
    }
}
