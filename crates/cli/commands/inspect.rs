//! `tickwire inspect`

use std::path::PathBuf;

use serde::Serialize;
use serde_json::json;
use tickwire_formats::foreign::{self, Automaton, Event, Role};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::LimitFlags;
use crate::output::{Text, grouped};

/// Count what another tool's model file declares
#[derive(clap::Args)]
#[command(mut_arg("max_states", |states| states.hide(true)))]
#[command(after_help = "\
Examples:
  tickwire inspect machine.gen
  tickwire inspect factory.wmod --events")]
pub struct Args {
    /// A libFAUDES .gen, DESUMA .fsm, Supremica .wmod or .xml, or TCT .ads file
    file: PathBuf,

    /// List each automaton's events with their flags
    #[arg(long)]
    events: bool,

    #[command(flatten)]
    limits: LimitFlags,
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

const UNNAMED: &str = "(unnamed)";

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let file = foreign::read(&args.file, &context.limits(&args.limits))?;
    let counts: Vec<_> = file.automata.iter().map(|one| Counts::of(one, args.events)).collect();
    file.warnings.iter().for_each(|warning| context.output.warn(warning));
    for one in &counts {
        let name = one.name.map(|name| format!("`{name}`: ")).unwrap_or_default();
        let unusable = one.unusable.as_ref().map(|why| format!("no scenario can use it, as {why}"));
        for doubt in one.warnings.iter().chain(&unusable) {
            context.output.warn(&format!("{}: {name}{doubt}", args.file.display()));
        }
    }
    context.output.result(&json!({ "automata": counts }), |text| {
        let header = ["automaton", "states", "transitions", "events", "controllable", "marked"];
        text.table(&header, counts.iter().map(Counts::row).collect::<Vec<_>>());
        if args.events {
            file.automata.iter().for_each(|automaton| list_events(automaton, text));
        }
    })?;
    Ok(Outcome::Fine)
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
