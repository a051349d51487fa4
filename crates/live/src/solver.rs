//! Sets of tables for one fragment, the simplest first, found as they are asked for.

use tickwire_model::network::ChannelTable;

use crate::bounded::{Bounded, Progress};
use crate::budget::Budget;
use crate::closed_loop::{FragmentLoop, Problem};
use crate::formula::formula;
use crate::fragment::Fragment;
use crate::goal::{Aim, Goal};
use crate::memory::{Memory, memories, shapes};
use crate::schedule::schedule;
use crate::simplify::{simplified, tightened};
use crate::skeleton::{Clock, Copies};
use crate::table::Table;

/// The work that each kind of memory gets in its first turn. It doubles from turn to turn.
const FIRST_TURN: u64 = 100_000;
/// The work on supervisors that count no ticks before others are tried.
const HEAD_START: u64 = 3_000_000;
/// The most sets of tables that one call adds.
const MOST_AT_ONCE: usize = 16;

/// How far a solver goes for its first sets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// The highest goal only, without counting ticks.
    Untimed,
    HighestGoal,
    AnyGoal,
}

struct Attempt {
    memory: Memory,
    search: Option<Bounded>,
    /// The work of its next turn.
    turn: u64,
}

/// One goal with its queues and the searches that are still open.
struct Level {
    goal: Goal,
    queues: Vec<ChannelTable>,
    attempts: Vec<Attempt>,
}

pub(crate) struct Solver {
    pub(crate) fragment: Fragment,
    /// Tables that every answer has, to which it adds.
    given: Vec<Table>,
    /// The highest goal that was met.
    level: Option<Level>,
    /// The highest aim that is not known to be out of reach.
    pub(crate) highest: Aim,
    pub(crate) found: Vec<Vec<Table>>,
    /// Whether the first set is the formula's, which gives up nothing that its memory could keep.
    pub(crate) is_permissive: bool,
}

impl Solver {
    /// Looks for the first sets, for the highest goal that has any.
    pub(crate) fn new(
        fragment: Fragment,
        given: Vec<Table>,
        effort: Effort,
        budget: &Budget,
    ) -> Self {
        let mut goals = Goal::all(&fragment, budget);
        goals.truncate(if effort == Effort::AnyGoal { usize::MAX } else { 1 });
        let highest = goals.first().map_or(Aim::Sound, |goal| goal.aim);
        let (level, found, is_permissive) = (None, Vec::new(), false);
        let mut solver = Self { fragment, given, level, highest, found, is_permissive };
        for goal in goals {
            let share = budget.share(budget.left() / 3 * 2);
            let Some(queues) = goal.channels(&solver.fragment, budget) else { continue };
            let attempt = |memory| Attempt { memory, search: None, turn: FIRST_TURN };
            let attempts = memories(&solver.fragment, &goal).into_iter().map(attempt).collect();
            solver.level = Some(Level { goal, queues, attempts });
            solver.apply_formula(&share);
            let find =
                if effort == Effort::Untimed { Self::find_more_untimed } else { Self::find_first };
            if solver.is_permissive || find(&mut solver, &share) {
                return solver;
            }
        }
        solver.level = None;
        solver
    }

    /// A solver whose one set adds a [`schedule`] to `given`, if that meets one of the goals up to
    /// keeping every subsystem working.
    pub(crate) fn scheduled(
        fragment: Fragment,
        given: Vec<Table>,
        budget: &Budget,
    ) -> Option<Self> {
        let goals = Goal::all(&fragment, budget);
        let highest = goals.first()?.aim;
        let tables = [given.clone(), schedule(&fragment, &goals[0].target)?].concat();
        let (level, tables) =
            goals.into_iter().filter(|goal| goal.aim < Aim::Sound).find_map(|goal| {
                let queues = goal.channels(&fragment, budget)?;
                let problem = Problem::new(&fragment, &goal, &queues);
                let is_met = FragmentLoop::new(&problem, &tables, budget)?.flaws.is_empty();
                let tables = is_met.then(|| simplified(&problem, tables.clone(), budget))?;
                Some((Level { goal, queues, attempts: Vec::new() }, tables))
            })?;
        Some(Self {
            fragment,
            given,
            level: Some(level),
            highest,
            found: vec![tables],
            is_permissive: false,
        })
    }

    /// The aim that the sets meet, if there are any.
    pub(crate) fn aim(&self) -> Option<Aim> {
        self.level.as_ref().map(|level| level.goal.aim)
    }

    /// Whether the sets meet less than a supervisor that saw everything could.
    pub(crate) fn falls_short(&self) -> bool {
        self.aim() != Some(self.highest)
    }

    fn apply_formula(&mut self, budget: &Budget) {
        let Some(level) = &self.level else { return };
        let problem = Problem::new(&self.fragment, &level.goal, &level.queues);
        let tables = [Copies::Requirements, Copies::All].into_iter().find_map(|copies| {
            let shapes =
                shapes(&problem, &self.given, Memory::Skeleton(copies, Clock::None), budget)?;
            let tables = shapes.into_iter().map(|shape| shape.table).collect();
            formula(&problem, tables, self.given.len(), &budget.share(budget.left() / 2))
        });
        self.is_permissive = tables.is_some();
        self.found.extend(tables.map(|tables| simplified(&problem, tables, budget)));
    }

    /// Finds the first sets. Those that do not count ticks have a head start, and if they come
    /// second, a last chance to take the others' place.
    fn find_first(&mut self, budget: &Budget) -> bool {
        let mut work = HEAD_START.min(budget.left() / 4);
        while !budget.is_spent() && self.level.as_ref().is_some_and(|l| !l.attempts.is_empty()) {
            if self.take_turns(false, &budget.share(work)) {
                return true;
            }
            if self.take_turns(true, &budget.share(2 * work)) {
                let timed = std::mem::take(&mut self.found);
                if !self.take_turns(false, &budget.share(2 * work)) {
                    self.found = timed;
                }
                return true;
            }
            work = 2 * work + 1;
        }
        false
    }

    /// Adds sets with the simplest memory that has more and counts no ticks. Says whether it did.
    pub(crate) fn find_more_untimed(&mut self, budget: &Budget) -> bool {
        self.take_turns(false, budget)
    }

    /// Adds a stricter variant of each set.
    pub(crate) fn add_tightened(&mut self, budget: &Budget) {
        let Some(level) = &self.level else { return };
        let problem = Problem::new(&self.fragment, &level.goal, &level.queues);
        for index in (0..self.found.len()).take_while(|_| !budget.is_spent()) {
            let tables = tightened(&problem, self.found[index].clone(), budget);
            let tables = simplified(&problem, tables, budget);
            if !self.found.contains(&tables) {
                self.found.push(tables);
            }
        }
    }

    fn take_turns(&mut self, counts_ticks: bool, budget: &Budget) -> bool {
        let Some(Level { goal, queues, attempts }) = &mut self.level else { return false };
        let problem = Problem::new(&self.fragment, goal, queues);
        let before = self.found.len();
        while self.found.len() == before && !budget.is_spent() {
            let open = attempts
                .iter()
                .enumerate()
                .filter(|(_, a)| a.memory.counts_ticks() == counts_ticks);
            let Some((index, _)) = open.min_by_key(|(_, a)| a.turn << a.memory.lag()) else {
                break;
            };
            budget.report();
            let attempt = &mut attempts[index];
            if attempt.search.is_none() {
                let shapes = shapes(&problem, &self.given, attempt.memory, budget);
                attempt.search = shapes.map(|s| Bounded::new(&problem, s, self.given.len()));
            }
            let mut turn = budget.share(attempt.turn);
            attempt.turn += budget.left().min(attempt.turn);
            while let Some(search) = &mut attempt.search
                && self.found.len() < before + MOST_AT_ONCE
            {
                match search.advance(&problem, &turn) {
                    Progress::Found(tables) => {
                        if self.found.len() == before {
                            turn = budget.share(2 * attempt.turn + 20 * FIRST_TURN);
                        }
                        let tables = simplified(&problem, tables, budget);
                        if !self.found.contains(&tables) {
                            self.found.push(tables);
                        }
                    }
                    Progress::Paused => break,
                    Progress::Exhausted => attempt.search = None,
                }
            }
            let (is_open, found) = (attempt.search.is_some(), self.found.len());
            tracing::trace!(aim = ?goal.aim, ?attempt.memory, is_open, found, spent = budget.spent());
            if !is_open {
                attempts.remove(index);
            }
        }
        self.found.len() > before
    }
}
