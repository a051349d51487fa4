//! Reads a trace as it arrives, checking its names and times.

use std::fs::File;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use tickwire_model::{Scenario, StepKind, TraceStep};

use super::header::TraceHeader;
use crate::json::{self, Whole};
use crate::spelling::composed;
use crate::text::{self, TextReader};
use crate::{FileError, version};

const MAX_LINE_BYTES: u64 = 1 << 20;
const KINDS: [&str; 4] = ["tick", "event", "deliver", "lose"];

/// The steps of a trace, in constant memory. It ends after the first error.
///
/// Every name is one of the scenario's and every `time` counts the ticks so far. Whether a step
/// can happen is for the monitor to say.
pub struct TraceReader<R: ?Sized> {
    scenario: Scenario,
    header: TraceHeader,
    steps: u64,
    time: u64,
    failed: bool,
    lines: Lines<R>,
}

/// A step as written. Other fields are a logger's own, and are passed over.
#[derive(Deserialize)]
#[serde(expecting = "a step such as {\"time\":1,\"kind\":\"tick\"}")]
struct Fields {
    time: Option<Whole>,
    kind: Option<String>,
    event: Option<Value>,
    from: Option<Value>,
    to: Option<Value>,
    position: Option<Whole>,
    format: Option<Value>,
}

impl TraceReader<File> {
    /// Opens the trace at `path` and reads its header.
    pub fn open(path: &Path, scenario: &Scenario) -> Result<Self, FileError> {
        Self::new(path, text::open(path)?, scenario)
    }
}

impl<R: Read> TraceReader<R> {
    /// Reads the header from `source`, which `path` names in messages.
    pub fn new(path: &Path, source: R, scenario: &Scenario) -> Result<Self, FileError> {
        let mut lines = Lines {
            path: path.to_owned(),
            source: TextReader::new(source),
            text: Vec::new(),
            number: 0,
        };
        let header = read_header(&mut lines)?;
        Ok(Self { lines, scenario: scenario.clone(), header, steps: 0, time: 0, failed: false })
    }

    /// What the first line says.
    pub fn header(&self) -> &TraceHeader {
        &self.header
    }

    /// A doubt about the text read so far, starting with its path.
    pub fn warning(&self) -> Option<String> {
        self.lines.source.warning(&self.lines.path)
    }
}

// Not generic, or each caller would compile it again, with its own optimisation.
impl TraceReader<dyn Read + '_> {
    fn read_step(&mut self) -> Result<Option<TraceStep>, FileError> {
        let Some(fields) = self.lines.next::<Fields>()? else { return Ok(None) };
        self.steps += 1;
        let time = fields.time;
        let kind = self.kind(fields)?;
        if let Err(unknown) = self.scenario.resolve_step(&kind) {
            let error = self.error(&unknown.message);
            return Err(match unknown.likely {
                Some(likely) => error.with_help(format!("did you mean `{likely}`?")),
                None => error,
            });
        }
        self.time += u64::from(kind == StepKind::Tick);
        let Whole(time) = time.ok_or_else(|| self.error("it has no `time`"))?;
        if time != self.time {
            return Err(self
                .error(&format!("`time` is {time}, but the ticks so far make it {}", self.time))
                .with_help("each tick needs a line of its own, and counts in that line's `time`"));
        }
        Ok(Some(TraceStep::new(time, kind)))
    }

    fn kind(&self, fields: Fields) -> Result<StepKind, FileError> {
        let missing = |key: &str| self.error(&format!("it has no `{key}`"));
        let name = |key: &str, value: Option<Value>| match value {
            Some(Value::String(name)) if name.is_ascii() || self.is_known(&name) => Ok(name),
            Some(Value::String(name)) => Ok(composed(&name)),
            Some(Value::Number(number)) => Ok(number.to_string()),
            Some(_) => Err(self.error(&format!("`{key}` is not a name"))),
            None => Err(missing(key)),
        };
        let Fields { kind, event, from, to, position, format, .. } = fields;
        Ok(match kind.as_deref() {
            Some("tick") => StepKind::Tick,
            Some("event") => match name("event", event)? {
                event if event == "tick" => StepKind::Tick,
                event => StepKind::Event { event },
            },
            Some("deliver") => StepKind::Deliver {
                from: name("from", from)?,
                to: name("to", to)?,
                event: name("event", event)?,
            },
            Some("lose") => StepKind::Lose {
                from: name("from", from)?,
                to: name("to", to)?,
                event: name("event", event)?,
                position: match position.ok_or_else(|| missing("position"))? {
                    Whole(0) => return Err(self.error("`position` is 0, but it counts from 1")),
                    Whole(position) => position.try_into().unwrap_or(u32::MAX),
                },
            },
            Some(other) => {
                return Err(self
                    .error(&format!("`{other}` is not a kind of step"))
                    .suggest(other, KINDS));
            }
            None if format.is_some() => {
                return Err(self.lines.error("a second header starts here; a trace holds one run"));
            }
            None => return Err(missing("kind")),
        })
    }

    fn is_known(&self, name: &str) -> bool {
        self.scenario.event_id(name).is_some() || self.scenario.subsystem_index(name).is_some()
    }

    fn error(&self, cause: &str) -> FileError {
        self.lines.error(&format!("step {}: {cause}", self.steps))
    }
}

impl<R: Read> Iterator for TraceReader<R> {
    type Item = Result<TraceStep, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let reader: &mut TraceReader<dyn Read> = self;
        let step = reader.read_step().inspect_err(|_| self.failed = true);
        step.map_err(|error| error.after_guess(&self.lines.path, self.warning().is_some()))
            .transpose()
    }
}

fn read_header(lines: &mut Lines<dyn Read + '_>) -> Result<TraceHeader, FileError> {
    let help = format!("a trace starts with the line {{\"format\":{}}}", version::FORMAT);
    let first = lines.next::<Map<String, Value>>()?;
    let fields =
        first.ok_or_else(|| FileError::new(&lines.path, "the trace is empty").with_help(&help))?;
    let format = field::<Whole>(lines, &fields, "format")?;
    let Whole(format) =
        format.ok_or_else(|| lines.error("the trace has no header").with_help(&help))?;
    if let Some(refusal) = version::refusal(format) {
        return Err(lines.error(&refusal));
    }
    if fields.get("kind").and_then(Value::as_str).is_some_and(|kind| KINDS.contains(&kind)) {
        return Err(lines.error("the header and the first step share a line").with_help(help));
    }
    // Only `on_surprise` is refused when wrong. A logger may use the other words in its own way.
    Ok(TraceHeader {
        scenario: field(lines, &fields, "scenario").unwrap_or_default(),
        parameters: field(lines, &fields, "parameters").unwrap_or_default().unwrap_or_default(),
        seed: field(lines, &fields, "seed").unwrap_or_default(),
        adversary: field(lines, &fields, "adversary").unwrap_or_default(),
        on_surprise: field(lines, &fields, "on_surprise")?,
        supervisors: field(lines, &fields, "supervisors").unwrap_or_default(),
        prefer: field(lines, &fields, "prefer").unwrap_or_default(),
        fingerprint: field(lines, &fields, "fingerprint").unwrap_or_default(),
        tabulate: field(lines, &fields, "tabulate").unwrap_or_default().unwrap_or_default(),
    })
}

fn field<T: DeserializeOwned>(
    lines: &Lines<dyn Read + '_>,
    fields: &Map<String, Value>,
    key: &str,
) -> Result<Option<T>, FileError> {
    let value = fields.get(key).unwrap_or(&Value::Null);
    Option::deserialize(value).map_err(|cause| lines.error(&format!("`{key}`: {cause}")))
}

struct Lines<R: ?Sized> {
    path: PathBuf,
    text: Vec<u8>,
    number: usize,
    source: TextReader<R>,
}

impl Lines<dyn Read + '_> {
    fn error(&self, message: &str) -> FileError {
        let text = String::from_utf8_lossy(&self.text);
        FileError::new(&self.path, message).at(&text, 0).on_line(self.number)
    }

    /// The value on the next line that is not blank.
    fn next<T: DeserializeOwned>(&mut self) -> Result<Option<T>, FileError> {
        loop {
            self.text.clear();
            self.number += 1;
            let length = (Read::take(&mut self.source, MAX_LINE_BYTES + 1))
                .read_until(b'\n', &mut self.text)
                .map_err(|cause| FileError::io(&self.path, "read it", &cause))?;
            if length as u64 > MAX_LINE_BYTES {
                let limit = MAX_LINE_BYTES >> 20;
                return Err(
                    self.error(&format!("the line is longer than the limit of {limit} MiB"))
                );
            }
            match self.text.trim_ascii() {
                _ if length == 0 => return Ok(None),
                // DOS programs end a file with Ctrl-Z.
                b"" | b"\x1A" => {}
                line if !line.starts_with(b"{") => {
                    return Err((self.error("this line is not a JSON object"))
                        .with_help("a trace has one {…} a line, with no list round them"));
                }
                line => {
                    let value = serde_json::from_slice(line);
                    return value.map(Some).map_err(|error| self.error(&json::cause(&error)));
                }
            }
        }
    }
}
