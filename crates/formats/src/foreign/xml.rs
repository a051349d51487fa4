//! XML parsing within limits, and access to elements by their local names.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};

use super::builder::{MAX_DEPTH, Source};
use crate::FileError;

const MAX_ATTRIBUTES: usize = 64;
const MAX_NODES: u32 = 8_000_000;

pub(super) fn parse(source: Source<'_>) -> Result<Document<'_>, FileError> {
    check_limits(source)?;
    // A declaration must come first, but an editor or a paste may leave blanks before it.
    let text = source.text.trim_start();
    let options =
        ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|cause| match cause {
        roxmltree::Error::NodesLimitReached => {
            let cause = format!("the file has more XML nodes than the limit of {MAX_NODES}");
            FileError::new(source.path, cause)
        }
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            source.error_at_end("the file ends before its XML does")
        }
        _ => {
            let before = text.split_inclusive('\n').take(cause.pos().row as usize - 1);
            let offset = source.indent() + before.map(str::len).sum::<usize>();
            source.error(offset, format!("this is not well-formed XML: {cause}"))
        }
    })
}

/// The parser recurses per level, compares attributes in pairs and expands entities, so a small
/// file could exhaust the stack, the time or the memory.
fn check_limits(source: Source) -> Result<(), FileError> {
    let mut depth = 0usize;
    let mut rest = source.text;
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let offset = source.text.len() - rest.len();
        let fail = |cause: String| Err(source.error(offset, cause));
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = opaque.iter().find(|(open, _)| rest.starts_with(open)) {
            rest = rest[open.len()..].split_once(close).unwrap_or_default().1;
            continue;
        }
        let (tag, values) = leading_tag(rest);
        if tag.starts_with("<!") && tag.contains('[') {
            return fail(
                "a DOCTYPE that declares entities or elements is not supported".to_owned(),
            );
        } else if values > MAX_ATTRIBUTES {
            return fail(format!(
                "an element has more attributes than the limit of {MAX_ATTRIBUTES}"
            ));
        } else if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") && !tag.starts_with("<!") {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return fail(format!("elements nest deeper than the limit of {MAX_DEPTH}"));
        }
        rest = &rest[tag.len()..];
    }
    Ok(())
}

/// The text up to the first `>` outside quotes, or all of it, and its number of quoted values.
pub(super) fn leading_tag(text: &str) -> (&str, usize) {
    let (mut quote, mut values) = (None, 0);
    for (index, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return (&text[..=index], values),
            (None, b'"' | b'\'') => (quote, values) = (Some(byte), values + 1),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    (text, values)
}

pub(super) fn name<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

pub(super) fn children<'a, 'input>(
    parent: Node<'a, 'input>,
    wanted: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    parent.children().filter(move |&child| name(child) == wanted)
}

/// The `item` elements in the `list` elements of `parent`.
pub(super) fn items<'a, 'input>(
    parent: Node<'a, 'input>,
    list: &'static str,
    item: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    children(parent, list).flat_map(move |list| children(list, item))
}

impl Source<'_> {
    /// How much of the text comes before the XML.
    fn indent(self) -> usize {
        self.text.len() - self.text.trim_start().len()
    }

    pub(super) fn error_in(self, node: Node, message: impl Into<String>) -> FileError {
        self.error(self.indent() + node.range().start, message)
    }

    pub(super) fn required<'a>(self, node: Node<'a, '_>, key: &str) -> Result<&'a str, FileError> {
        let value = node.attribute(key).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.error_in(node, format!("<{}> has no {key}", name(node))))
    }

    pub(super) fn flag(self, node: Node, key: &str, absent: bool) -> Result<bool, FileError> {
        let Some(value) = node.attribute(key) else {
            return Ok(absent);
        };
        let cause = || format!("{key} must be true or false, not {value:?}");
        truth(value).ok_or_else(|| self.error_in(node, cause()))
    }
}

/// The states or the events of a file whose transitions refer to them by id.
pub(super) struct Ids<'a> {
    source: Source<'a>,
    what: &'static str,
    indices: HashMap<&'a str, u32>,
}

impl<'a> Ids<'a> {
    pub(super) fn new(source: Source<'a>, what: &'static str) -> Self {
        Self { source, what, indices: HashMap::new() }
    }

    pub(super) fn declare(&mut self, node: Node, id: &'a str, index: u32) -> Result<(), FileError> {
        match self.indices.insert(id, index) {
            Some(_) => {
                Err(self.source.error_in(node, format!("two {}s have the id {id:?}", self.what)))
            }
            None => Ok(()),
        }
    }

    /// The index of the one that the attribute `key` of `node` refers to.
    pub(super) fn find(&self, node: Node, key: &str) -> Result<u32, FileError> {
        let id = self.source.required(node, key)?;
        let unknown = || self.source.error_in(node, format!("no {} has the id {id:?}", self.what));
        self.indices.get(id).copied().ok_or_else(unknown)
    }
}

pub(super) fn truth(value: &str) -> Option<bool> {
    let is = |word: &str| value.trim().eq_ignore_ascii_case(word);
    (is("true") || is("1") || is("false") || is("0")).then(|| is("true") || is("1"))
}
