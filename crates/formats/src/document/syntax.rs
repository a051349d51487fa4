//! What the grammars of arithmetic and of conditions share.

use winnow::combinator::terminated;
use winnow::error::{ContextError, ErrMode, ParseError};
use winnow::prelude::*;
use winnow::token::take_while;

/// How deep brackets may nest. The parsers recurse, so this is checked before they start.
pub(crate) const MAX_BRACKETS: usize = 64;

/// The deepest nesting of brackets outside backquotes.
pub(crate) fn bracket_depth(text: &str) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    for character in text.split('`').step_by(2).flat_map(str::chars) {
        match character {
            '(' | '{' => depth += 1,
            ')' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

/// `parser`, and the blanks after it.
pub(crate) fn token<'a, T>(
    parser: impl Parser<&'a str, T, ErrMode<ContextError>>,
) -> impl Parser<&'a str, T, ErrMode<ContextError>> {
    terminated(parser, take_while(0.., char::is_whitespace))
}

/// Letters, digits and underscores.
pub(crate) fn word<'a>(input: &mut &'a str) -> ModalResult<&'a str> {
    token(take_while(1.., |c: char| c.is_alphanumeric() || c == '_')).parse_next(input)
}

/// Where a parser gave up, as in "it cannot go on with `* 2`".
pub(crate) fn stopped_at(error: &ParseError<&str, ContextError>) -> String {
    match &error.input()[error.offset()..] {
        "" => "it ends too soon".to_owned(),
        rest => format!("it cannot go on with \"{}\"", rest.chars().take(40).collect::<String>()),
    }
}
