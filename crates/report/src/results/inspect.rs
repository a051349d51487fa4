//! What another tool's model file declares.

use serde::Serialize;
use serde_json::json;
use tickwire_formats::foreign::{Automaton, Event, Role};

use crate::document::{Document, Report};
use crate::text::Text;
use crate::words::grouped;

const UNNAMED: &str = "(unnamed)";

/// The result of `inspect`. Serialized, it is that command's JSON.
#[derive(Serialize)]
pub struct InspectReport<'a> {
    automata: Vec<Counts<'a>>,
    /// The automata whose events are listed.
    #[serde(skip)]
    listed: &'a [Automaton],
}

impl<'a> InspectReport<'a> {
    /// Counts the parts of each automaton, and lists its events if `with_events`.
    pub fn new(automata: &'a [Automaton], with_events: bool) -> Self {
        let listed = if with_events { automata } else { &[] };
        Self { automata: automata.iter().map(|one| Counts::of(one, with_events)).collect(), listed }
    }

    /// What is doubtful or unusable in the automata.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for one in &self.automata {
            let name = one.name.map(|name| format!("`{name}`: ")).unwrap_or_default();
            let unusable =
                one.unusable.as_ref().map(|why| format!("no scenario can use it, as {why}"));
            warnings
                .extend(one.warnings.iter().chain(&unusable).map(|doubt| format!("{name}{doubt}")));
        }
        warnings
    }
}

impl Report for InspectReport<'_> {
    fn write(&self, out: &mut Document) {
        let header = ["automaton", "states", "transitions", "events", "controllable", "marked"];
        out.table(&header, self.automata.iter().map(Counts::row));
        out.on_terminal(|text| {
            self.listed.iter().for_each(|automaton| list_events(automaton, text))
        });
    }
}

#[derive(Serialize)]
struct Counts<'a> {
    name: Option<&'a str>,
    role: Option<&'static str>,
    states: usize,
    transitions: usize,
    events: usize,
    controllable: usize,
    unobservable: usize,
    forcible: usize,
    initial: usize,
    /// Explicit marks only.
    marked: usize,
    /// It never mentions marking, which marks every state.
    marked_by_default: bool,
    forbidden: usize,
    deterministic: bool,
    /// Why a scenario cannot use it.
    unusable: Option<String>,
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    alphabet: Option<Vec<serde_json::Value>>,
}

impl<'a> Counts<'a> {
    fn of(automaton: &'a Automaton, with_alphabet: bool) -> Self {
        let flagged =
            |flag: fn(&Event) -> bool| automaton.events.iter().filter(|e| flag(e)).count();
        let flags = |Event { name, controllable, observable, forcible, .. }: &Event| {
            json!({
                "name": name,
                "controllable": controllable,
                "observable": observable,
                "forcible": forcible,
            })
        };
        Self {
            name: automaton.name.as_deref(),
            role: automaton.role.map(|role| match role {
                Role::Plant => "plant",
                Role::Supervisor => "supervisor",
                _ => "specification",
            }),
            states: automaton.states.len(),
            transitions: automaton.transitions.len(),
            events: automaton.events.len(),
            controllable: flagged(|event| event.controllable),
            unobservable: flagged(|event| !event.observable),
            forcible: flagged(|event| event.forcible),
            initial: automaton.initial.len(),
            marked: automaton.marked.as_ref().map_or(0, Vec::len),
            marked_by_default: automaton.marked.is_none(),
            forbidden: automaton.forbidden.len(),
            deterministic: automaton.is_deterministic(),
            unusable: automaton.obstacle(),
            warnings: &automaton.warnings,
            alphabet: with_alphabet.then(|| automaton.events.iter().map(flags).collect()),
        }
    }

    fn row(&self) -> Vec<String> {
        let mut row = vec![self.name.unwrap_or(UNNAMED).to_owned()];
        let counts = [self.states, self.transitions, self.events, self.controllable];
        row.extend(counts.map(|count| grouped(count as u64)));
        row.push(grouped(if self.marked_by_default { self.states } else { self.marked } as u64));
        let mut notes: Vec<String> = self.role.map(str::to_owned).into_iter().collect();
        for (count, what) in [
            (self.unobservable, "unobservable"),
            (self.forcible, "forcible"),
            (self.forbidden, "forbidden"),
        ] {
            notes.extend((count > 0).then(|| format!("{count} {what}")));
        }
        notes.extend((!self.deterministic).then(|| "nondeterministic".to_owned()));
        row.push(notes.join(", "));
        row
    }
}

fn list_events(automaton: &Automaton, text: &mut Text) {
    let row = |event: &Event| {
        let flags = [
            Some(if event.controllable { "controllable" } else { "uncontrollable" }),
            (!event.observable).then_some("unobservable"),
            event.forcible.then_some("forcible"),
        ];
        [event.name.clone(), flags.into_iter().flatten().collect::<Vec<_>>().join(", ")]
    };
    text.heading(format!("Events of {}", automaton.name.as_deref().unwrap_or(UNNAMED)));
    text.table(&[], automaton.events.iter().map(row).collect::<Vec<_>>());
}
