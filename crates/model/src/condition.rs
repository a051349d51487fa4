//! Statements about the states of automata, by name.

use std::fmt;

/// True or false of a state of the plant. It prints as a scenario file would have it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// An automaton is in a state, whatever its timers.
    In {
        /// The automaton's name.
        automaton: String,
        /// The state's name.
        state: String,
    },
    /// A counter's value stands in a relation to a number.
    Compare {
        /// The counter's name.
        counter: String,
        /// How its value compares.
        relation: Relation,
        /// What it is compared with.
        number: i64,
    },
    /// The opposite.
    Not(Box<Condition>),
    /// Every one holds.
    All(Vec<Condition>),
    /// At least one holds.
    Any(Vec<Condition>),
}

/// How one number compares with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `==`
    Equal,
    /// `!=`
    Unequal,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}

impl Relation {
    pub(crate) fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::AtLeast => left >= right,
            Self::Greater => left > right,
        }
    }

    fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        }
    }
}

impl Condition {
    /// How deep conditions may nest.
    pub(crate) const MAX_DEPTH: usize = 256;

    fn write_operand(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All(_) | Self::Any(_) => write!(f, "({self})"),
            _ => write!(f, "{self}"),
        }
    }
}

fn write_name(f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
    let is_word = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word && !["not", "and", "or"].contains(&name) {
        f.write_str(name)
    } else {
        write!(f, "`{name}`")
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::In { automaton, state } => {
                write_name(f, automaton)?;
                f.write_str(".")?;
                write_name(f, state)
            }
            Self::Compare { counter, relation, number } => {
                write_name(f, counter)?;
                write!(f, " {} {number}", relation.symbol())
            }
            Self::Not(inner) => {
                f.write_str("not ")?;
                inner.write_operand(f)
            }
            Self::All(parts) | Self::Any(parts) => {
                let joint = if matches!(self, Self::All(_)) { " and " } else { " or " };
                parts.iter().enumerate().try_for_each(|(index, part)| {
                    f.write_str(if index == 0 { "" } else { joint })?;
                    part.write_operand(f)
                })
            }
        }
    }
}
