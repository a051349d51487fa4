//! Whole-number arithmetic: `+ - * / %`, brackets and names.

use winnow::combinator::{alt, cut_err, opt, preceded, repeat, terminated};
use winnow::prelude::*;
use winnow::token::one_of;

use super::syntax::{MAX_BRACKETS, bracket_depth, stopped_at, token, word};

#[derive(Debug)]
pub(super) enum Expression<'a> {
    /// A number or a name.
    Word(&'a str),
    Negated(Box<Self>),
    /// Operators of one rank, from left to right. A long sum stays flat, and so off the stack.
    Chain(Box<Self>, Vec<(char, Self)>),
}

/// Why an expression has no value.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Undefined<'a> {
    Name(&'a str),
    DivisionByZero,
    Overflow,
}

impl<'a> Expression<'a> {
    /// The error completes "…, since".
    pub(super) fn parse(text: &'a str) -> Result<Self, String> {
        if bracket_depth(text) > MAX_BRACKETS {
            return Err(format!("its brackets nest deeper than the limit of {MAX_BRACKETS}"));
        }
        sum.parse(text.trim()).map_err(|error| stopped_at(&error))
    }

    /// Division rounds down and a remainder is never negative, so `(i-1) % n` goes round a ring.
    pub(super) fn value(
        &self,
        lookup: &impl Fn(&str) -> Option<i64>,
    ) -> Result<i64, Undefined<'a>> {
        match self {
            Self::Word(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                word.parse().map_err(|_| Undefined::Overflow)
            }
            Self::Word(name) => lookup(name).ok_or(Undefined::Name(name)),
            Self::Negated(inner) => inner.value(lookup)?.checked_neg().ok_or(Undefined::Overflow),
            Self::Chain(first, rest) => {
                rest.iter().try_fold(first.value(lookup)?, |left, (operator, right)| {
                    let result = match (operator, right.value(lookup)?) {
                        ('+', right) => left.checked_add(right),
                        ('-', right) => left.checked_sub(right),
                        ('*', right) => left.checked_mul(right),
                        (_, 0) => return Err(Undefined::DivisionByZero),
                        ('/', right) => left.checked_div_euclid(right),
                        (_, right) => left.checked_rem_euclid(right),
                    };
                    result.ok_or(Undefined::Overflow)
                })
            }
        }
    }
}

fn chain<'a>(
    input: &mut &'a str,
    operators: &[char],
    operand: fn(&mut &'a str) -> ModalResult<Expression<'a>>,
) -> ModalResult<Expression<'a>> {
    let first = operand(input)?;
    let rest: Vec<_> =
        repeat(0.., (token(one_of(operators)), cut_err(operand))).parse_next(input)?;
    Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
}

fn sum<'a>(input: &mut &'a str) -> ModalResult<Expression<'a>> {
    chain(input, &['+', '-'], |input| chain(input, &['*', '/', '%'], factor))
}

fn factor<'a>(input: &mut &'a str) -> ModalResult<Expression<'a>> {
    let sign = opt(token(one_of(['-', '+']))).parse_next(input)?;
    // A range in `for` needs no braces, but whoever writes `1..{n}` means the same.
    let between =
        |open: char, close: char| preceded(token(open), cut_err(terminated(sum, token(close))));
    let operand = alt((between('(', ')'), between('{', '}'), word.map(Expression::Word)))
        .parse_next(input)?;
    Ok(if sign == Some('-') { Expression::Negated(operand.into()) } else { operand })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Result<i64, Undefined<'_>> {
        Expression::parse(text).unwrap().value(&|name| (name == "n").then_some(5))
    }

    #[test]
    fn operators_have_their_usual_ranks_and_round_down() {
        let sums = ["1+2*3", "(1+2) * 3", "10-3-2", "20/3/2", "-1 % n", "-7/2", "2*-n", " {n}-1 "];
        assert_eq!(sums.map(|text| value(text).unwrap()), [7, 9, 5, 3, 4, -4, -10, 4]);
        assert_eq!(value("1/(n-5)"), Err(Undefined::DivisionByZero));
        assert_eq!(value("9223372036854775807+1"), Err(Undefined::Overflow));
        assert_eq!(value("m+1"), Err(Undefined::Name("m")));
        assert_eq!(value(&format!("0{}", "+1".repeat(100_000))), Ok(100_000));
    }
}
