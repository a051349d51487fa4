//! Statements about the states of several automata, and the rules that are made of them.

use crate::condition::Condition;

/// True or false of a state of the plant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Predicate {
    /// One automaton is in one of some states.
    In {
        /// The automaton's number.
        automaton: usize,
        /// By state of it, whether the predicate holds there.
        states: Vec<bool>,
    },
    /// The opposite.
    Not(Box<Predicate>),
    /// Every one holds.
    All(Vec<Predicate>),
    /// At least one holds.
    Any(Vec<Predicate>),
}

impl Predicate {
    /// Whether it holds where `state_of` gives each automaton's state.
    #[inline]
    pub fn holds(&self, state_of: &impl Fn(usize) -> u32) -> bool {
        match self {
            Self::In { automaton, states } => states[state_of(*automaton) as usize],
            Self::Not(inner) => !inner.holds(state_of),
            Self::All(parts) => parts.iter().all(|part| part.holds(state_of)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(state_of)),
        }
    }

    /// The automata that it looks at, ascending and each once.
    pub fn automata(&self) -> Vec<usize> {
        let mut automata = match self {
            Self::In { automaton, .. } => vec![*automaton],
            Self::Not(inner) => inner.automata(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::automata).collect(),
        };
        automata.sort_unstable();
        automata.dedup();
        automata
    }
}

/// A set of illegal plant states: a forbid rule, or a requirement's violated state.
#[derive(Clone, Debug)]
pub struct Forbid {
    /// True of the illegal states.
    pub predicate: Predicate,
    /// The rule in words.
    pub(crate) reason: String,
    pub(crate) cause: Cause,
}

/// What more there is to say when a [`Forbid`] matches.
#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// Nothing: its reason says it all.
    Stated,
    /// Why the requirement of this number blocked the event.
    Blocked(usize),
    /// Why this condition, which the predicate stands for, holds.
    Holds(Condition),
}

impl Forbid {
    /// The automata that the rule looks at.
    pub fn automata(&self) -> impl Iterator<Item = usize> + use<> {
        self.predicate.automata().into_iter()
    }

    /// Whether the state that `state_of` gives is illegal by this rule.
    #[inline]
    pub fn matches(&self, state_of: impl Fn(usize) -> u32) -> bool {
        self.predicate.holds(&state_of)
    }
}

/// What the events of a coupling or requirement need just before they happen.
///
/// Its automaton has those events as its alphabet, and loops on them in state 0. Where the
/// predicate is false, a coupling blocks them, and a requirement goes to [`Guard::VIOLATED`].
#[derive(Clone, Debug)]
pub struct Guard {
    /// The number of the coupling or requirement.
    pub automaton: usize,
    /// What must hold.
    pub needs: Predicate,
    /// The same as it was written, part for part.
    pub condition: Condition,
}

impl Guard {
    /// The absorbing, illegal state of a guarded requirement.
    pub const VIOLATED: u32 = 1;
}
