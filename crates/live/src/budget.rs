//! Work is counted, not timed, so that every machine gives the same result.

use std::cell::Cell;
use std::rc::Rc;

use tickwire_model::{LimitError, Limits};

const WHAT: &str = "the search for live supervisors";
/// The work that the search may do for each state that its caller's limits allow.
const WORK_PER_STATE: u64 = 10;

/// A share of the search's work. One unit is about one transition or one SAT propagation.
#[derive(Clone)]
pub(crate) struct Budget {
    spent: Rc<Cell<u64>>,
    end: u64,
    limits: Limits,
    /// The first of the caller's limits that a part of the search ran into.
    limit_hit: Rc<Cell<Option<LimitError>>>,
}

impl Budget {
    pub(crate) fn new(work: u64, limits: &Limits) -> Self {
        Self { spent: Rc::default(), end: work, limits: limits.clone(), limit_hit: Rc::default() }
    }

    /// At most `work` of what is left. What the share spends, this budget spends too.
    pub(crate) fn share(&self, work: u64) -> Self {
        Self { end: self.end.min(self.spent.get().saturating_add(work)), ..self.clone() }
    }

    /// `work`, whether or not so much is left, for finishing what has been found.
    pub(crate) fn extra(&self, work: u64) -> Self {
        Self { end: self.spent.get().saturating_add(work), ..self.clone() }
    }

    pub(crate) fn spend(&self, work: usize) {
        self.spent.set(self.spent.get() + work as u64);
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent.get()
    }

    fn is_past_limit(&self) -> bool {
        self.spent.get() / WORK_PER_STATE > self.limits.max_states
    }

    /// An interrupt or the caller's limit leaves nothing, so that every loop ends by itself.
    pub(crate) fn left(&self) -> u64 {
        if self.limits.is_interrupted() || self.is_past_limit() {
            0
        } else {
            self.end.saturating_sub(self.spent.get())
        }
    }

    pub(crate) fn report(&self) {
        self.limits.report(WHAT, (self.spent.get() / WORK_PER_STATE) as usize, 0);
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left() == 0
    }

    /// The result of a search of at most `most_states`, or `None` if it does not fit.
    pub(crate) fn fitting<T>(
        &self,
        most_states: u64,
        search: impl FnOnce(&Limits) -> Result<T, LimitError>,
    ) -> Option<T> {
        let limit = match search(&self.limits.capped(most_states)) {
            Ok(result) => return Some(result),
            Err(limit) => limit,
        };
        if matches!(limit, LimitError::States { limit, .. } if limit == most_states) {
            self.spend(8 * most_states as usize);
        } else {
            self.limit_hit.set(self.limit_hit.take().or(Some(limit)));
        }
        None
    }

    pub(crate) fn take_limit_hit(&self) -> Option<LimitError> {
        let states = if self.is_past_limit() { usize::MAX } else { 0 };
        self.limit_hit.take().or(self.limits.check(WHAT, states, 0).err())
    }
}
