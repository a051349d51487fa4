//! The text of a draft.

use super::channels;
use super::flags::Flags;
use super::parts::Part;
use super::roles::{Use, unusable};
use super::subsystems::{Layout, StandIn, Subsystem};
use crate::foreign::Event;

const HEADER: &str = "\
# A draft. Model files say nothing of networks and seldom of time, so each line that says
# \"guess\" needs your judgement. Then try `tickwire synth --restrict` on this file.
format = 2
";
const CLOCK: &str =
    "one_event_per_tick = true  # guess: its events take a tick each, and have no deadline\n";
const BOUNDS: &str =
    "default_bounds = [1, inf]  # guess: each event takes at least one tick, and has no deadline\n";
const FOOTER: &str = "
[run]
restrict = true  # guess: to stay safe, supervisors may hold back more than the rules ask
";
/// Past so many events, the flags that a file gives are not repeated in a comment.
const MAX_SHOWN_EVENTS: usize = 24;

pub(super) fn render(parts: &[Part], uses: &[Use], layout: &Layout, flags: &Flags) -> String {
    let mut text = HEADER.to_owned();
    text.extend(layout.subsystems.iter().map(|each| subsystem(each, parts, flags)));
    let all = || parts.iter().zip(uses);
    let tables = all().filter(|(_, used)| **used == Use::Coupling);
    let tables = tables.chain(all().filter(|(_, used)| used.is_requirement()));
    text.extend(tables.clone().map(|(part, used)| rule(part, used)));
    if layout.subsystems.len() > 1 {
        let rules = tables
            .filter(|(part, used)| used.is_requirement() || !part.automaton.forbidden.is_empty());
        text += &network(channels::guess(rules.map(|(part, _)| part), layout, flags), layout);
    }
    text += FOOTER;
    for (part, used) in all() {
        if let Use::LeftOut(reason) = used {
            text += &format!("\n# Left out, since {reason}.\n");
            text.extend(reference(part).lines().map(|line| format!("# {line}\n")));
        }
    }
    text
}

fn reference(part: &Part) -> String {
    let mut text = format!("name = {}\nfile = {}\n", quoted(&part.name), quoted(&part.file));
    if let Some(inner) = part.automaton.name.as_ref().filter(|_| part.has_siblings) {
        text += &format!("automaton = {}\n", quoted(inner));
    }
    if part.ticks_with_zero {
        text += "tick_event = 0  # guess: event 0 is the clock, as in timed TCT\n";
    }
    text
}

/// What must be done about a part that stays although a scenario cannot use it.
fn repair(part: &Part) -> String {
    let Some(reason) = unusable(part) else { return String::new() };
    let mut text = format!(
        "# This does not load, since {reason}.\n# It may hold a rule, so it is not left out. Mend it, or remove this table.\n"
    );
    if let [first, _, ..] = part.automaton.initial[..] {
        text += &format!("# initial = {}\n", quoted(&part.automaton.states[first as usize]));
    }
    text
}

/// A line that marks `states`, for a part whose file marks none.
fn marking<'a>(part: &Part, states: impl Iterator<Item = &'a String>) -> String {
    match part.automaton.marked.as_ref().is_some_and(Vec::is_empty) {
        true => format!(
            "marked = {}  # guess: the file marks no state\n",
            list(states.map(String::as_str))
        ),
        false => String::new(),
    }
}

fn subsystem(subsystem: &Subsystem, parts: &[Part], flags: &Flags) -> String {
    let plants: Vec<&Part> = subsystem.plants.iter().map(|&index| &parts[index]).collect();
    // Bounds cost far more states, but a clock for all would change what a timed file says.
    let has_clock = !plants.iter().any(|part| part.is_timed());
    let (clock, bounds) = if has_clock { (CLOCK, "") } else { ("", BOUNDS) };
    let name = &subsystem.name;
    match (&plants[..], &subsystem.stand_ins[..]) {
        ([only], []) if only.name == *name => {
            return format!("\n[[subsystem]]\n{}", plant(only, clock, flags));
        }
        ([], [only]) if only.name == *name => return stand_in(only, "subsystem", flags) + clock,
        _ => {}
    }
    let mut text = String::from("\n");
    if !subsystem.is_given {
        text += "# guess: an event has one owner, so these plants, which share events, share a supervisor.\n";
    }
    text += &format!("[[subsystem]]\nname = {}\n{clock}", quoted(name));
    for part in plants {
        let time = if part.is_timed() { "" } else { bounds };
        text += &format!("\n[[subsystem.device]]\n{}", plant(part, time, flags));
    }
    text.extend(
        subsystem.stand_ins.iter().map(|each| stand_in(each, "subsystem.device", flags) + bounds),
    );
    text
}

fn plant(part: &Part, time: &str, flags: &Flags) -> String {
    let automaton = &part.automaton;
    let initial = automaton.initial.iter().map(|&state| &automaton.states[state as usize]);
    let mut text =
        [reference(part), repair(part), marking(part, initial), time.to_owned()].concat();
    let events: Vec<&str> = part.events().collect();
    if events.iter().any(|event| flags.is_disputed(event)) {
        text += "# guess: the automata disagree on these flags, and the most cautious are taken.\n";
        text.extend(flag_lines(&events, flags));
    } else if events.len() <= MAX_SHOWN_EVENTS {
        text += "# The file gives these flags. Take the # off a line to override it.\n";
        text.extend(flag_lines(&events, flags).map(|line| format!("# {line}")));
    }
    text
}

fn stand_in(stand_in: &StandIn, table: &str, flags: &Flags) -> String {
    let mut text = format!(
        "\n# guess: every event needs an owner, and no plant above has these events of {}.\n\
         [[{table}]]\nname = {}\ninitial = \"any\"\ntransitions = [\n",
        quoted(&stand_in.source.name),
        quoted(&stand_in.name)
    );
    for event in &stand_in.events {
        text += &format!("  [\"any\", {}, \"any\"],\n", quoted(event));
    }
    text += "]\n";
    text.extend(flag_lines(&stand_in.events, flags));
    text
}

fn flag_lines(events: &[&str], flags: &Flags) -> impl Iterator<Item = String> {
    let line = |key, has_flag: fn(Event) -> bool| {
        let flagged = events.iter().copied().filter(|event| has_flag(flags.of(event)));
        format!("{key} = {}\n", list(flagged))
    };
    [
        line("controllable", |event| event.controllable),
        line("unobservable", |event| !event.observable),
        line("forcible", |event| event.forcible),
    ]
    .into_iter()
}

fn rule(part: &Part, used: &Use) -> String {
    const ILLEGAL: &str =
        "what it blocks is illegal. If that cannot happen at all, make it a coupling.";
    let heading = match used {
        Use::Requirement(false) => "[[requirement]]".to_owned(),
        Use::Requirement(true) => format!("# guess: {ILLEGAL}\n[[requirement]]"),
        Use::Recast(reason) => format!("# guess: {reason}.\n# So {ILLEGAL}\n[[requirement]]"),
        _ => "# guess: this plant ties subsystems together, and what it blocks cannot happen.\n[[coupling]]".to_owned(),
    };
    let marked = marking(part, part.automaton.states.iter());
    format!("\n{heading}\n{}{}{marked}", reference(part), repair(part))
}

fn network(channels: channels::Channels, layout: &Layout) -> String {
    let mut text = String::from(match channels.is_empty() {
        true => {
            "\n# guess: no supervisor needs news of another subsystem, so there is no [[channel]].\n"
        }
        false => "\n# guess: subsystems that share a requirement tell each other its events.\n",
    });
    for ((from, to), events) in channels {
        text += &format!(
            "\n[[channel]]\nfrom = {}\nto = {}\nevents = {}\nlossy = []  # guess\n\
             max_delay = 1  # guess, in ticks\n",
            quoted(&layout.subsystems[from].name),
            quoted(&layout.subsystems[to].name),
            list(events.into_iter())
        );
    }
    text
}

fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    format!("[{}]", names.map(quoted).collect::<Vec<_>>().join(", "))
}

/// A TOML string with no template, on one line so that it is safe within a comment too.
fn quoted(text: &str) -> String {
    let spell = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '{' | '}' => format!("{character}{character}"),
        _ if character.is_control() => format!("\\u{:04X}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}
