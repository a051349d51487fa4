//! The conditions of `needs` and `never`.

use tickwire_model::spec::{Condition, Relation};
use winnow::combinator::{alt, cut_err, delimited, opt, preceded, repeat, terminated};
use winnow::prelude::*;
use winnow::token::{take_till, take_while};

use crate::FileError;
use crate::document::{MAX_BRACKETS, Node, bracket_depth, stopped_at, token, word};
use crate::spelling::composed;

const KEYWORDS: [&str; 3] = ["not", "and", "or"];

pub(super) fn read(node: Node) -> Result<Condition, FileError> {
    let text = node
        .as_str()
        .ok_or_else(|| node.expected("a condition in quotes, such as \"gate.open\""))?;
    let text = composed(text.trim());
    if bracket_depth(&text) > MAX_BRACKETS {
        let message =
            format!("the brackets of `{}` nest deeper than the limit of {MAX_BRACKETS}", node.key);
        return Err(node.error(message));
    }
    any.parse(&text).map_err(|error| {
        let help = if text.contains(['&', '|']) || text.replace("!=", "").contains('!') {
            "write `and`, `or` and `not`"
        } else {
            "join `automaton.state` and `counter >= 2` with `not`, `and`, `or` and brackets; \
             put backquotes round a name with other characters than letters, digits and _"
        };
        node.error(format!("\"{text}\" is not a condition: {}", stopped_at(&error))).with_help(help)
    })
}

fn keyword(wanted: &'static str) -> impl FnMut(&mut &str) -> ModalResult<()> {
    move |input| word.verify(|found: &str| found == wanted).void().parse_next(input)
}

fn joined(
    input: &mut &str,
    joint: &'static str,
    part: fn(&mut &str) -> ModalResult<Condition>,
    join: fn(Vec<Condition>) -> Condition,
) -> ModalResult<Condition> {
    let first = part(input)?;
    let rest: Vec<_> = repeat(0.., preceded(keyword(joint), cut_err(part))).parse_next(input)?;
    Ok(if rest.is_empty() { first } else { join([first].into_iter().chain(rest).collect()) })
}

fn any(input: &mut &str) -> ModalResult<Condition> {
    joined(input, "or", |input| joined(input, "and", negated, Condition::All), Condition::Any)
}

fn negated(input: &mut &str) -> ModalResult<Condition> {
    let negations: usize = repeat(0.., keyword("not")).parse_next(input)?;
    let bracketed = preceded(token('('), cut_err(terminated(any, token(')'))));
    let inner = alt((bracketed, number_first, name_first)).parse_next(input)?;
    Ok(if negations % 2 == 1 { Condition::Not(inner.into()) } else { inner })
}

/// A word, or anything between backquotes.
fn name(input: &mut &str) -> ModalResult<String> {
    let quoted = token(delimited('`', take_till(0.., '`'), cut_err('`')));
    alt((quoted, word)).map(str::to_owned).parse_next(input)
}

fn automaton(input: &mut &str) -> ModalResult<String> {
    let is_quoted = input.starts_with('`');
    name.verify(|name: &str| is_quoted || !KEYWORDS.contains(&name)).parse_next(input)
}

fn number(input: &mut &str) -> ModalResult<i64> {
    token((opt('-'), take_while(1.., '0'..='9')).take().parse_to()).parse_next(input)
}

fn relation(input: &mut &str) -> ModalResult<Relation> {
    token(alt((
        alt(("<=", "≤")).value(Relation::AtMost),
        alt((">=", "≥")).value(Relation::AtLeast),
        alt(("!=", "≠")).value(Relation::Unequal),
        alt(("==", "=")).value(Relation::Equal),
        '<'.value(Relation::Less),
        '>'.value(Relation::Greater),
    )))
    .parse_next(input)
}

fn name_first(input: &mut &str) -> ModalResult<Condition> {
    let automaton = automaton(input)?;
    if opt(token('.')).parse_next(input)?.is_some() {
        return Ok(Condition::In { automaton, state: cut_err(name).parse_next(input)? });
    }
    let (relation, number) = cut_err((relation, number)).parse_next(input)?;
    Ok(Condition::Compare { counter: automaton, relation, number })
}

fn number_first(input: &mut &str) -> ModalResult<Condition> {
    let (number, relation, counter) = (number, relation, automaton).parse_next(input)?;
    let relation = match relation {
        Relation::Less => Relation::Greater,
        Relation::AtMost => Relation::AtLeast,
        Relation::AtLeast => Relation::AtMost,
        Relation::Greater => Relation::Less,
        Relation::Equal | Relation::Unequal => relation,
    };
    Ok(Condition::Compare { counter, relation, number })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn not_binds_tightest_and_or_loosest() {
        for (written, meant) in [
            ("a.x or not b.0 and c>=2", "a.x or (not b.0 and c >= 2)"),
            ("not(a.x or notch.on)and 2 < c", "not (a.x or notch.on) and c > 2"),
            ("not not `and`.`half open` or order = -1", "`and`.`half open` or order == -1"),
        ] {
            let condition = any.parse(written).unwrap();
            assert_eq!(condition.to_string(), meant);
            assert_eq!(any.parse(meant).unwrap(), condition);
        }
        for wrong in ["", "a", "a.x and", "(a.x", "a.x b.y", "a >= b", "`a.x", "a-b.x"] {
            assert!(any.parse(wrong).is_err(), "{wrong}");
        }
    }
}
