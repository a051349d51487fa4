//! TCT's `.ads` text form: numbered states and events, of which the odd ones are controllable.

use super::automaton::{Automaton, MAYBE_TIMED};
use super::builder::{Builder, MAX_STATES, Source, too_many_states};
use crate::FileError;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Size,
    Marked,
    Vocal,
    Forcible,
    Transitions,
    /// Under a heading that is not known, which is harmless while nothing follows it.
    Unknown,
}

const HEADINGS: [(&str, Section); 5] = [
    ("state size", Section::Size),
    ("marker states", Section::Marked),
    ("vocal states", Section::Vocal),
    ("forcible events", Section::Forcible),
    ("transitions", Section::Transitions),
];

pub(super) fn read(source: Source) -> Result<Automaton, FileError> {
    let mut reader = Reader {
        builder: Builder::default(),
        section: Section::Name,
        size: None,
        all_marked: false,
        forcible: None,
        unknown: String::new(),
    };
    let mut complete = false;
    for (offset, line) in source.lines() {
        let line = line.split('#').next().unwrap_or_default().trim();
        reader.line(line).map_err(|cause| source.error(offset, cause))?;
        complete |= reader.section == Section::Transitions;
    }
    let Some(size) = reader.size else {
        let cause = "this is not a TCT file: it has no number under a \"State size\" heading";
        return Err(FileError::new(source.path, cause));
    };
    if !complete {
        return Err(source.error_at_end("the file ends without a \"Transitions\" heading"));
    }
    let mut builder = reader.builder;
    builder.automaton.states = (0..size).map(|state| state.to_string()).collect();
    builder.automaton.initial.extend((size > 0).then_some(0));
    let all = if reader.all_marked { size } else { 0 };
    builder.marked().extend(0..all);
    let clock = builder.find_event("0");
    let idles =
        builder.automaton.transitions.iter().any(|t| Some(t.event) == clock && t.from == t.to);
    if clock.is_some() && (idles || reader.forcible.is_some()) {
        builder.warn(MAYBE_TIMED);
    }
    for label in reader.forcible.unwrap_or_default() {
        if let Some(event) = builder.find_event(&label.to_string()) {
            builder.event_mut(event).forcible = true;
        }
    }
    Ok(builder.finish())
}

struct Reader {
    builder: Builder,
    section: Section,
    size: Option<u32>,
    all_marked: bool,
    /// The events under that heading, if the file has it.
    forcible: Option<Vec<u32>>,
    /// The last heading that is not known.
    unknown: String,
}

impl Reader {
    fn line(&mut self, line: &str) -> Result<(), String> {
        let data = match heading(line) {
            // The automaton may be called "Transitions_2".
            Some((section, rest)) if self.section != Section::Name || section == Section::Size => {
                self.section = section;
                rest
            }
            _ => line,
        };
        if self.section == Section::Forcible {
            self.forcible.get_or_insert_default();
        }
        if data.is_empty() {
            return Ok(());
        }
        if self.section != Section::Name && data.starts_with(char::is_alphabetic) {
            if !data.ends_with(':') {
                return Err(format!("the section {data:?} is not supported"));
            }
            (self.section, self.unknown) = (Section::Unknown, data.to_owned());
            return Ok(());
        }
        match self.section {
            Section::Name => {
                let name = &mut self.builder.automaton.name;
                name.get_or_insert_with(|| data.to_owned());
            }
            Section::Size if self.size.is_some() => {
                return Err("the state size is given twice".to_owned());
            }
            Section::Size => match data.parse::<u128>() {
                Ok(size) if size > MAX_STATES as u128 => return Err(too_many_states()),
                _ => self.size = Some(number(data)?),
            },
            Section::Marked if data == "*" => self.all_marked = true,
            Section::Marked => {
                for word in data.split_whitespace() {
                    let state = self.state(word)?;
                    self.builder.marked().push(state);
                }
            }
            Section::Vocal => {
                let state = data.split_whitespace().next().unwrap_or_default();
                self.builder.warn_of("the outputs of vocal states are left out", state);
            }
            Section::Forcible => {
                let events = data.split_whitespace().map(number).collect::<Result<Vec<_>, _>>()?;
                self.forcible.get_or_insert_default().extend(events);
            }
            Section::Unknown => {
                return Err(format!("the section {:?} is not supported", self.unknown));
            }
            Section::Transitions => self.transitions(data)?,
        }
        Ok(())
    }

    fn transitions(&mut self, data: &str) -> Result<(), String> {
        let words: Vec<_> = data.split_whitespace().collect();
        let (triples, []) = words.as_chunks() else {
            return Err("a transition is three numbers: source, event and target".to_owned());
        };
        for [from, label, to] in triples {
            let (from, label, to) = (self.state(from)?, number(label)?, self.state(to)?);
            let event = self.builder.intern_event(&label.to_string());
            self.builder.event_mut(event).controllable = label % 2 == 1;
            self.builder.add_transition(from, event, to);
        }
        Ok(())
    }

    fn state(&self, word: &str) -> Result<u32, String> {
        let size = self.size.ok_or("the state size must come first")?;
        match number(word)? {
            state if state < size => Ok(state),
            state => Err(format!(
                "there is no state {state}: the state size is {size}, and states count from 0"
            )),
        }
    }
}

/// The section that a line opens, and any data after the heading.
fn heading(line: &str) -> Option<(Section, &str)> {
    HEADINGS.iter().find_map(|&(words, section)| {
        let (start, rest) = line.split_at_checked(words.len())?;
        let data = rest.rsplit([':', ')']).next().unwrap_or_default();
        start.eq_ignore_ascii_case(words).then_some((section, data.trim()))
    })
}

fn number(word: &str) -> Result<u32, String> {
    word.parse().map_err(|_| format!("expected a whole number, found {word:?}"))
}
