//! How a command ends, and the exit status for each way.

use std::process::ExitCode;

use serde::Serialize;
use tickwire_formats::{FileError, FileErrorKind};
use tickwire_model::LimitError;

/// The exit status that shells give to a process ended by Ctrl-C.
pub const INTERRUPTED_STATUS: u8 = 130;

/// The verdict of a command that came to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Fine,
    /// A violation, or a "no".
    No,
    /// What the status rests on was not decided.
    Undecided,
}

impl Outcome {
    pub fn fine_if(fine: bool) -> Self {
        if fine { Self::Fine } else { Self::No }
    }

    pub fn exit_code(self) -> ExitCode {
        ExitCode::from(match self {
            Self::Fine => 0,
            Self::No => 1,
            Self::Undecided => 3,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FailureKind {
    /// A "no" that keeps the command from starting its own work.
    NoSupervisors,
    BadInput,
    Limit,
    Interrupted,
}

/// Why a command came to no verdict.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    pub kind: FailureKind,
    /// The cause, after the file and line if there are any.
    pub message: String,
    #[serde(flatten)]
    pub place: Option<Box<Place>>,
    /// Each cause, where there are several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub problems: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Place {
    file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    /// The line at fault, as it is shown.
    #[serde(skip)]
    pub quote: Option<String>,
}

impl Failure {
    fn new(kind: FailureKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), place: None, problems: Vec::new(), help: None }
    }

    pub fn bad_input(message: impl Into<String>) -> Self {
        Self::new(FailureKind::BadInput, message)
    }

    pub fn no_supervisors(message: impl Into<String>) -> Self {
        Self::new(FailureKind::NoSupervisors, message)
    }

    pub fn limit(message: impl Into<String>) -> Self {
        Self::new(FailureKind::Limit, message)
    }

    /// A forced method has left the answer open.
    pub fn undecided() -> Self {
        Self::limit("that method cannot decide it, so there is no verdict")
            .with_help("leave out --method to try the others")
    }

    pub fn interrupted() -> Self {
        Self::new(FailureKind::Interrupted, "interrupted, so there is no verdict")
    }

    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self.kind {
            FailureKind::NoSupervisors => 1,
            FailureKind::BadInput => 2,
            FailureKind::Limit => 3,
            FailureKind::Interrupted => INTERRUPTED_STATUS,
        })
    }
}

impl From<LimitError> for Failure {
    fn from(error: LimitError) -> Self {
        let stopped = Self::limit(format!("{error}, so there is no verdict"));
        match error {
            LimitError::Interrupted => Self::interrupted(),
            LimitError::States { .. } => stopped.with_help("raise the limit with --max-states"),
            LimitError::Memory { .. } => stopped.with_help("raise the limit with --max-memory"),
            _ => stopped,
        }
    }
}

impl From<tickwire_synth::Error> for Failure {
    fn from(error: tickwire_synth::Error) -> Self {
        match error {
            tickwire_synth::Error::Limit(limit) => limit.into(),
            tickwire_synth::Error::Undecided => Self::undecided(),
            _ => Self::bad_input(error.to_string()),
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        let line = error.line().map(|line| format!(":{line}")).unwrap_or_default();
        let message = format!("{}{line}: {}", error.path().display(), error.message());
        let quote =
            error.line().zip(error.quote()).map(|(line, quote)| format!("line {line} | {quote}"));
        let help = error.help().map(str::to_owned);
        let place = Place { file: error.path().display().to_string(), line: error.line(), quote };
        let failure = Self { place: Some(Box::new(place)), help, ..Self::bad_input(message) };
        match error.kind() {
            FileErrorKind::Limit => Self { kind: FailureKind::Limit, ..failure }
                .with_help("raise the limit with --max-states or --max-memory"),
            _ => failure,
        }
    }
}
