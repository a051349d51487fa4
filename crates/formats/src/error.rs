//! The one error type of this crate: what is wrong, in which file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

use tickwire_model::LimitError;

/// Longest source line that an error quotes.
const QUOTE_CHARS: usize = 160;
/// How much of each end of a message is kept. A name in it may be as long as its file.
const MESSAGE_END_BYTES: usize = 1000;

/// What sort of trouble a [`FileError`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The file could not be read or written.
    Io,
    /// The content is wrong, unsupported or past a stated size.
    Content,
    /// A search that the content needs stopped at a limit, so it may well be right.
    Limit,
}

/// A file that cannot be used, with the place and the cause.
#[derive(Clone, Debug)]
pub struct FileError(Box<Detail>);

#[derive(Clone, Debug)]
struct Detail {
    kind: FileErrorKind,
    path: PathBuf,
    line: Option<usize>,
    quote: Option<String>,
    message: String,
    help: Option<String>,
}

impl FileError {
    pub(crate) fn new(path: &Path, message: impl Into<String>) -> Self {
        Self(Box::new(Detail {
            kind: FileErrorKind::Content,
            path: path.to_owned(),
            line: None,
            quote: None,
            message: shortened(message.into()),
            help: None,
        }))
    }

    /// `action` completes "cannot …", as in "read it".
    pub(crate) fn io(path: &Path, action: &str, cause: &std::io::Error) -> Self {
        Self::new(path, format!("cannot {action}: {cause}")).of_kind(FileErrorKind::Io)
    }

    pub(crate) fn of_kind(mut self, kind: FileErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Places the error on a line, counted from 1.
    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Places the error on the line of `text` that holds byte `offset`, and quotes that line.
    pub(crate) fn at(mut self, text: &str, offset: usize) -> Self {
        let before = &text.as_bytes()[..offset.min(text.len())];
        let index = before.iter().filter(|&&byte| byte == b'\n').count();
        let line = text.lines().nth(index).unwrap_or_default().trim();
        self.0.quote = (!line.is_empty()).then(|| line.chars().take(QUOTE_CHARS).collect());
        self.on_line(index + 1)
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(shortened(help.into()));
        self
    }

    /// Reading the file would pass `limit`.
    pub(crate) fn limit(path: &Path, limit: &LimitError) -> Self {
        Self::new(path, limit.to_string()).of_kind(FileErrorKind::Limit)
    }

    /// If the file's code page was guessed and the error shows such text, the guess is the suspect.
    pub(crate) fn after_guess(self, path: &Path, was_guessed: bool) -> Self {
        let is_plain = self.message().is_ascii() && self.quote().is_none_or(str::is_ascii);
        if !was_guessed || is_plain || self.path() != path {
            return self;
        }
        let earlier = self.help().map(|help| format!("; or else {help}")).unwrap_or_default();
        self.with_help(format!(
            "the file is not UTF-8 and was read as Windows-1252, so save it as UTF-8{earlier}"
        ))
    }

    /// The sort of trouble.
    pub fn kind(&self) -> FileErrorKind {
        self.0.kind
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The line at fault, counted from 1, where there is one.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The start of the line at fault, as the file has it.
    pub fn quote(&self) -> Option<&str> {
        self.0.quote.as_deref()
    }

    /// What would probably mend it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

fn shortened(text: String) -> String {
    if text.len() <= 2 * MESSAGE_END_BYTES {
        return text;
    }
    let head = text.floor_char_boundary(MESSAGE_END_BYTES);
    let tail = text.ceil_char_boundary(text.len() - MESSAGE_END_BYTES);
    format!("{}…{}", &text[..head], &text[tail..])
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let detail = &self.0;
        write!(f, "{}", detail.path.display())?;
        if let Some(line) = detail.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", detail.message)?;
        if let (Some(line), Some(quote)) = (detail.line, &detail.quote) {
            write!(f, "\n  line {line} | {quote}")?;
        }
        if let Some(help) = &detail.help {
            write!(f, "\n  help: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for FileError {}
