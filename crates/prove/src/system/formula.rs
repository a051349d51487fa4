//! Statements about the states of components, with negation pushed into the atoms.

use std::collections::BTreeMap;
use std::rc::Rc;

use tickwire_model::automata::Predicate;

use crate::system::queues::{Operation, Queues};

/// True or false of a state. Cloning it is cheap.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    /// A component with a table is in one of some states.
    In {
        component: usize,
        states: Rc<[bool]>,
    },
    /// Whether a queue allows an operation is `allowed`.
    Queue {
        component: usize,
        channel: usize,
        operation: Operation,
        allowed: bool,
    },
    All(Rc<[Formula]>),
    Any(Rc<[Formula]>),
}

impl Formula {
    pub(crate) fn constant(value: bool) -> Self {
        if value { Self::All(Rc::new([])) } else { Self::Any(Rc::new([])) }
    }

    /// Its value, if it is plainly the same in every state.
    #[inline]
    pub(crate) fn as_constant(&self) -> Option<bool> {
        match self {
            Self::All(parts) if parts.is_empty() => Some(true),
            Self::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    pub(crate) fn is_in(component: usize, states: impl IntoIterator<Item = bool>) -> Self {
        let states: Rc<[bool]> = states.into_iter().collect();
        match states.first() {
            Some(&first) if states.iter().all(|&other| other == first) => Self::constant(first),
            _ => Self::In { component, states },
        }
    }

    pub(crate) fn of_predicate(predicate: &Predicate) -> Self {
        match predicate {
            Predicate::In { automaton, states } => Self::is_in(*automaton, states.iter().copied()),
            Predicate::Not(inner) => Self::of_predicate(inner).negated(),
            Predicate::All(parts) => Self::all(parts.iter().map(Self::of_predicate)),
            Predicate::Any(parts) => Self::any(parts.iter().map(Self::of_predicate)),
        }
    }

    pub(crate) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(true, parts.into_iter().collect())
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(false, parts.into_iter().collect())
    }

    /// A flat conjunction or disjunction, with one atom for each component, and atoms first.
    fn joined(is_all: bool, parts: Vec<Self>) -> Self {
        let mut atoms: BTreeMap<usize, Rc<[bool]>> = BTreeMap::new();
        let mut others = Vec::new();
        for part in parts.iter().flat_map(|part| part.operands(is_all)) {
            match part {
                Self::In { component, states } => {
                    let join = |(&a, &b): (&bool, &bool)| if is_all { a && b } else { a || b };
                    (atoms.entry(*component))
                        .and_modify(|known| {
                            *known = known.iter().zip(&**states).map(join).collect()
                        })
                        .or_insert_with(|| states.clone());
                }
                _ if part.as_constant() == Some(!is_all) => return part.clone(),
                _ => others.push(part.clone()),
            }
        }
        if atoms.values().any(|states| !states.contains(&is_all)) {
            return Self::constant(!is_all);
        }
        let atoms = atoms.into_iter().map(|(component, states)| Self::In { component, states });
        let flat: Rc<[Self]> = atoms.chain(others).collect();
        match (&*flat, is_all) {
            ([only], _) => only.clone(),
            (_, true) => Self::All(flat),
            (_, false) => Self::Any(flat),
        }
    }

    fn operands(&self, of_all: bool) -> &[Self] {
        match (self, of_all) {
            (Self::All(parts), true) | (Self::Any(parts), false) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The parts that must all hold.
    pub(crate) fn conjuncts(&self) -> &[Self] {
        self.operands(true)
    }

    /// The parts of which one must hold.
    pub(crate) fn disjuncts(&self) -> &[Self] {
        self.operands(false)
    }

    pub(crate) fn negated(&self) -> Self {
        match self {
            Self::In { component, states } => Self::is_in(*component, states.iter().map(|is| !is)),
            &Self::Queue { component, channel, operation, allowed } => {
                Self::Queue { component, channel, operation, allowed: !allowed }
            }
            Self::All(parts) => Self::any(parts.iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.iter().map(Self::negated)),
        }
    }

    /// The same with each atom replaced. `replace` also gets the atom's component.
    pub(crate) fn with_atoms(&self, replace: &impl Fn(usize, &Self) -> Self) -> Self {
        match self {
            Self::In { component, .. } | Self::Queue { component, .. } => replace(*component, self),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.with_atoms(replace))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.with_atoms(replace))),
        }
    }

    /// The same with `unknown` for the atoms of the components that are not kept. With `true` it
    /// holds wherever the original may; with `false`, only where the original must.
    pub(crate) fn restricted(&self, is_kept: &impl Fn(usize) -> bool, unknown: bool) -> Self {
        let unknown = Self::constant(unknown);
        self.with_atoms(&|component, atom| if is_kept(component) { atom } else { &unknown }.clone())
    }

    #[inline]
    pub(crate) fn holds(&self, queues: &Queues, value: &impl Fn(usize) -> u32) -> bool {
        match self {
            Self::In { component, states } => states[value(*component) as usize],
            &Self::Queue { component, channel, operation, allowed } => {
                queues.next(channel, value(component), operation).is_some() == allowed
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(queues, value)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(queues, value)),
        }
    }

    /// Its atoms, each with its component.
    pub(crate) fn atoms(&self) -> Vec<(usize, &Self)> {
        match self {
            Self::In { component, .. } | Self::Queue { component, .. } => vec![(*component, self)],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::atoms).collect(),
        }
    }

    /// The components that it reads, ascending.
    pub(crate) fn components(&self) -> Vec<usize> {
        let mut components: Vec<usize> = self.atoms().into_iter().map(|atom| atom.0).collect();
        components.sort_unstable();
        components.dedup();
        components
    }

    /// Atoms that hold in a state where it holds, and that make it hold wherever they all do.
    pub(crate) fn reasons(&self, queues: &Queues, value: &impl Fn(usize) -> u32) -> Vec<&Self> {
        match self {
            Self::All(parts) => parts.iter().flat_map(|part| part.reasons(queues, value)).collect(),
            Self::Any(parts) => (parts.iter().find(|part| part.holds(queues, value)))
                .map_or(vec![self], |part| part.reasons(queues, value)),
            atom => vec![atom],
        }
    }
}
