//! Supremica's values, ranges and expressions. Its operators are Java's, with 0 for false.

use std::fmt;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value<'a> {
    Number(i64),
    /// A member of an enumeration, or the name of a node.
    Name(&'a str),
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl Value<'_> {
    pub(super) fn number(self) -> Result<i64, String> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Name(name) => Err(format!("expected a number, found {name:?}")),
        }
    }
}

/// What a variable, a loop or an index runs through.
#[derive(Clone, Debug)]
pub(super) enum Range<'a> {
    Numbers { first: i64, count: u32 },
    Listed(Rc<[Value<'a>]>),
}

impl<'a> Range<'a> {
    pub(super) fn count(&self) -> u32 {
        match self {
            Self::Numbers { count, .. } => *count,
            Self::Listed(values) => values.len() as u32,
        }
    }

    pub(super) fn value(&self, position: u32) -> Value<'a> {
        match self {
            Self::Numbers { first, .. } => Value::Number(first + i64::from(position)),
            Self::Listed(values) => values[position as usize],
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = Value<'a>> {
        (0..self.count()).map(|position| self.value(position))
    }

    /// What [`position`](Self::position) costs.
    pub(super) fn lookup_steps(&self) -> usize {
        if let Self::Listed(values) = self { values.len() / 8 } else { 0 }
    }

    pub(super) fn position(&self, value: Value) -> Option<u32> {
        match self {
            Self::Numbers { first, count } => {
                let offset = value.number().ok()?.checked_sub(*first)?;
                u32::try_from(offset).ok().filter(|offset| offset < count)
            }
            Self::Listed(values) => values.iter().position(|&v| v == value).map(|at| at as u32),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    And,
    Or,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

impl Operator {
    pub(super) fn spelled(text: &str) -> Option<Self> {
        Some(match text {
            "&" | "&&" => Self::And,
            "|" | "||" => Self::Or,
            "==" => Self::Equal,
            "!=" => Self::Unequal,
            "<" => Self::Less,
            "<=" => Self::AtMost,
            ">" => Self::Greater,
            ">=" => Self::AtLeast,
            "+" => Self::Add,
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "/" => Self::Divide,
            "%" => Self::Remainder,
            "\\min" => Self::Min,
            "\\max" => Self::Max,
            _ => return None,
        })
    }

    fn apply(self, left: Value, right: Value) -> Result<i64, String> {
        if matches!(self, Self::Equal | Self::Unequal) {
            return Ok(((left == right) == (self == Self::Equal)).into());
        }
        let (left, right) = (left.number()?, right.number()?);
        let result = match self {
            Self::And => Some((left != 0 && right != 0).into()),
            Self::Or => Some((left != 0 || right != 0).into()),
            Self::Less => Some((left < right).into()),
            Self::AtMost => Some((left <= right).into()),
            Self::Greater => Some((left > right).into()),
            Self::AtLeast => Some((left >= right).into()),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::Min => Some(left.min(right)),
            _ => Some(left.max(right)),
        };
        let cause = if right == 0 { "this divides by zero" } else { "a number overflows 64 bits" };
        result.ok_or_else(|| cause.to_owned())
    }
}

/// Something that has a value in each state: the variables in order, then the components.
pub(super) type Slot = usize;

#[derive(Clone, Debug)]
pub(super) enum Expression<'a> {
    Constant(Value<'a>),
    Now(Slot),
    /// A variable's value after the event, written `x'`.
    Next(Slot),
    Binary(Operator, Box<[Self; 2]>),
    /// If, then and else.
    Choice(Box<[Self; 3]>),
}

impl<'a> Expression<'a> {
    pub(super) fn number(number: i64) -> Self {
        Self::Constant(Value::Number(number))
    }

    pub(super) fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    /// Calls `visit` on it and on all its parts.
    pub(super) fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Binary(_, parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Choice(parts) => parts.iter().for_each(|part| part.walk(visit)),
            _ => {}
        }
    }

    pub(super) fn holds(&self, now: &[Value<'a>], next: &[Value<'a>]) -> Result<bool, String> {
        Ok(self.value(now, next)?.number()? != 0)
    }

    /// Its value, given those of the slots before and after an event.
    pub(super) fn value(&self, now: &[Value<'a>], next: &[Value<'a>]) -> Result<Value<'a>, String> {
        let unknown = || "this needs a constant, and has a variable".to_owned();
        match self {
            Self::Constant(value) => Ok(*value),
            Self::Now(slot) => now.get(*slot).copied().ok_or_else(unknown),
            Self::Next(slot) => next.get(*slot).copied().ok_or_else(unknown),
            Self::Binary(operator, parts) => match (operator, parts[0].value(now, next)?) {
                (Operator::And, Value::Number(0)) => Ok(Value::Number(0)),
                (Operator::Or, Value::Number(left)) if left != 0 => Ok(Value::Number(1)),
                (_, left) => operator.apply(left, parts[1].value(now, next)?).map(Value::Number),
            },
            Self::Choice(parts) => {
                parts[if parts[0].holds(now, next)? { 1 } else { 2 }].value(now, next)
            }
        }
    }
}
