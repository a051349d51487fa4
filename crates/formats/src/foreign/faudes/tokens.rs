//! The token stream of a `.gen` file.

use std::borrow::Cow;

use crate::FileError;
use crate::foreign::builder::{MAX_DEPTH, Source};
use crate::foreign::xml;

pub(super) const ENTITIES: [(char, &str); 5] =
    [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&apos;")];

pub(super) enum Token<'a> {
    Begin(Tag<'a>),
    /// The innermost open section ends.
    End,
    Word(Word<'a>),
    /// The letters of `+..+`.
    Option(&'a str),
    /// A bare `0x..`.
    Hex(u64),
}

pub(super) struct Word<'a> {
    pub(super) text: Cow<'a, str>,
    /// Its value if it is a bare integer, which stands for a state's index.
    pub(super) index: Option<u64>,
}

impl<'a> Word<'a> {
    pub(super) fn bare(text: Cow<'a, str>) -> Self {
        let digits = text.starts_with(|first: char| first.is_ascii_digit());
        let index = digits.then(|| text.parse().ok()).flatten();
        Self { text, index }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tag<'a> {
    pub(super) name: &'a str,
    attributes: &'a str,
}

impl<'a> Tag<'a> {
    pub(super) fn attribute(self, wanted: &str) -> Option<Cow<'a, str>> {
        let mut rest = self.attributes;
        loop {
            let (key, after) = rest.split_once('=')?;
            let after = after.trim_start();
            let (value, next) = match after.chars().next()? {
                quote @ ('"' | '\'') => after[1..].split_once(quote)?,
                _ => after.split_once(char::is_whitespace).unwrap_or((after, "")),
            };
            if key.trim() == wanted {
                return Some(unescape(value));
            }
            rest = next;
        }
    }
}

/// Checks that sections nest, so that every [`Token::End`] closes the one being read.
pub(super) struct Tokens<'a> {
    source: Source<'a>,
    position: usize,
    /// Where the last token began.
    start: usize,
    open: Vec<&'a str>,
    /// The last tag closed itself.
    end_is_due: bool,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: Source<'a>) -> Self {
        Self { source, position: 0, start: 0, open: Vec::new(), end_is_due: false }
    }

    /// An error at the last token.
    pub(super) fn error(&self, message: impl Into<String>) -> FileError {
        self.source.error(self.start, message)
    }

    /// Whatever is left, without leading blanks and comments.
    pub(super) fn rest(&mut self) -> &'a str {
        const IGNORED: [(&str, &str); 5] =
            [("%", "\n"), ("<!--", "-->"), ("<![CDATA[", "]]>"), ("<!", ">"), ("<?", "?>")];
        let mut rest = self.source.text[self.position..].trim_start();
        while rest.starts_with(['%', '<'])
            && let Some((open, close)) = IGNORED.iter().find(|(open, _)| rest.starts_with(open))
        {
            let (_, after) = rest[open.len()..].split_once(close).unwrap_or_default();
            rest = after.trim_start();
        }
        self.position = self.source.text.len() - rest.len();
        rest
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, FileError> {
        if std::mem::take(&mut self.end_is_due) {
            self.open.pop();
            return Ok(Token::End);
        }
        let rest = self.rest();
        self.start = self.position;
        match rest.chars().next() {
            None => Err(self.source.error_at_end(match self.open.last() {
                Some(section) => format!("the file ends before </{section}>"),
                None => "the file has no <Generator>".to_owned(),
            })),
            Some('<') => self.tag(rest),
            Some('>') => Err(self.error("a '>' in a name must be written &gt;")),
            Some(quote @ ('"' | '\'')) => match rest[1..].split_once(quote) {
                Some((text, _)) if !text.contains('\n') => {
                    self.position += text.len() + 2;
                    let text = unescape(text);
                    Ok(Token::Word(Word { text, index: None }))
                }
                _ => Err(self.error("a quoted name is not closed on its line")),
            },
            Some(_) => Ok(self.bare(rest)),
        }
    }

    /// Skips the rest of the innermost open section.
    pub(super) fn skip_section(&mut self) -> Result<(), FileError> {
        let depth = self.open.len();
        while self.open.len() >= depth {
            self.next()?;
        }
        Ok(())
    }

    fn bare(&mut self, rest: &'a str) -> Token<'a> {
        let ends = |character: char| character.is_whitespace() || matches!(character, '<' | '>');
        if let Some(inner) = rest.strip_prefix('+')
            && let Some(length) = inner.find(|character| character == '+' || ends(character))
            && inner[length..].starts_with('+')
        {
            self.position += length + 2;
            return Token::Option(&inner[..length]);
        }
        let text = rest.split(ends).next().unwrap_or(rest);
        self.position += text.len();
        match text.strip_prefix("0x").map(|digits| u64::from_str_radix(digits, 16)) {
            Some(Ok(bits)) => Token::Hex(bits),
            _ => Token::Word(Word::bare(unescape(text))),
        }
    }

    fn tag(&mut self, rest: &'a str) -> Result<Token<'a>, FileError> {
        let (tag, _) = xml::leading_tag(rest);
        let Some(inner) = tag[1..].strip_suffix('>') else {
            return Err(self.error("a tag is not closed with '>'"));
        };
        self.position += tag.len();
        if let Some(name) = inner.strip_prefix('/').map(str::trim) {
            return match self.open.pop() {
                Some(open) if open == name => Ok(Token::End),
                Some(open) => Err(self.error(format!("expected </{open}>, found </{name}>"))),
                None => Err(self.error(format!("</{name}> closes nothing"))),
            };
        }
        if self.open.len() == MAX_DEPTH {
            return Err(self.error(format!("sections nest deeper than the limit of {MAX_DEPTH}")));
        }
        self.end_is_due = inner.ends_with('/');
        let inner = inner.strip_suffix('/').unwrap_or(inner);
        let (name, attributes) = inner.split_once(char::is_whitespace).unwrap_or((inner, ""));
        self.open.push(name);
        Ok(Token::Begin(Tag { name, attributes }))
    }
}

/// Replaces the five XML entities and character references. Any other `&` stays as it is.
fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return Cow::Borrowed(text);
    }
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let reference = piece.split_once(';');
        match reference.and_then(|(name, rest)| Some((referenced(name)?, rest))) {
            Some((character, rest)) => plain.extend([character].into_iter().chain(rest.chars())),
            None => plain.extend(["&", piece]),
        }
    }
    Cow::Owned(plain)
}

fn referenced(name: &str) -> Option<char> {
    match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(digits), _) => char::from_u32(u32::from_str_radix(digits, 16).ok()?),
        (_, Some(digits)) => char::from_u32(digits.parse().ok()?),
        _ => ENTITIES.iter().find_map(|&(character, entity)| {
            (entity.trim_matches(['&', ';']) == name).then_some(character)
        }),
    }
}
