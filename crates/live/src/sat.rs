//! The SAT solver, on a budget.

use std::cell::Cell;

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::budget::Budget;

/// What one decision costs, about, with all that it propagates.
const WORK_PER_DECISION: u64 = 200;
/// The most work between two looks at the budget, and so at the interrupt.
const WORK_AT_ONCE: u64 = 2_000_000;

/// Stops the solver, which asks before each decision.
#[derive(Default)]
struct Decisions {
    left: Cell<u64>,
}

impl Callbacks for Decisions {
    fn stop(&self) -> bool {
        self.left.replace(self.left.get().saturating_sub(1)) == 0
    }
}

pub(crate) struct Sat {
    solver: Solver<Decisions>,
    clause: Vec<Lit>,
    /// The literals added since the last call of `solve`.
    added: usize,
}

impl Default for Sat {
    fn default() -> Self {
        let solver = Solver::new(SolverOpts::default(), Decisions::default());
        Self { solver, clause: Vec::new(), added: 0 }
    }
}

impl Sat {
    /// A new variable, with the value that the solver is to try first.
    pub(crate) fn variable(&mut self, first: Option<bool>) -> Lit {
        Lit::new(self.solver.new_var(first.map_or(lbool::UNDEF, lbool::new), true), true)
    }

    /// `count` new variables of which exactly one holds, `likely` if nothing speaks against it.
    pub(crate) fn one_of(&mut self, count: usize, likely: Option<usize>) -> Vec<Lit> {
        let lits: Vec<Lit> = (0..count).map(|i| self.variable(likely.map(|at| at == i))).collect();
        self.add(lits.iter().copied());
        for (index, &one) in lits.iter().enumerate() {
            lits[..index].iter().for_each(|&other| self.add([!one, !other]));
        }
        lits
    }

    /// A new variable that can hold only if one of `reasons` does.
    pub(crate) fn only_if_any(&mut self, reasons: impl IntoIterator<Item = Lit>) -> Lit {
        let lit = self.variable(Some(false));
        self.add(reasons.into_iter().chain([!lit]));
        lit
    }

    pub(crate) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.added += self.clause.len();
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Whether the clauses and `assumed` can hold together; `None` if the budget ends first.
    pub(crate) fn solve(&mut self, assumed: &[Lit], budget: &Budget) -> Option<bool> {
        budget.spend(std::mem::take(&mut self.added));
        while !budget.is_spent() {
            // However small the budget, there are enough decisions to give each variable a value.
            let variables = u64::from(self.solver.num_vars());
            let decisions = budget.left().min(WORK_AT_ONCE) / WORK_PER_DECISION + variables;
            self.solver.cb_mut().left.set(decisions);
            let work = |solver: &Solver<_>| solver.num_propagations() + 30 * solver.num_conflicts();
            let before = work(&self.solver);
            let answer = self.solver.solve_limited(assumed);
            budget.spend((work(&self.solver) - before + variables / 2 + 1) as usize);
            if answer != lbool::UNDEF {
                return Some(answer == lbool::TRUE);
            }
        }
        None
    }

    /// The value of `lit` in the last model.
    pub(crate) fn holds(&self, lit: Lit) -> bool {
        self.solver.value_lit(lit) == lbool::TRUE
    }
}
