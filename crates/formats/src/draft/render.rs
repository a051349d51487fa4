//! The text of a draft.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::roles::Use;
use super::{Part, claim_name};
use crate::foreign::Event;

const HEADER: &str = "\
# A draft. Model files say nothing of networks and seldom of time, so each line that says
# \"guess\" needs your judgement. Then try `tickwire check` on this file.
format = 1
";
const BOUNDS: &str = "\
default_bounds = [1, inf]  # guess: each event takes at least one tick, and has no deadline
";

/// A subsystem of the draft.
struct Owner<'a> {
    name: String,
    events: Vec<&'a Event>,
}

/// A line for each automaton that is left out.
pub(super) fn omissions(parts: &[Part], uses: &[Use]) -> Vec<String> {
    let omission = |(part, used): (&Part, &Use)| match used {
        Use::LeftOut(reason) => Some(format!("{:?} is left out: {reason}", part.name)),
        _ => None,
    };
    parts.iter().zip(uses).filter_map(omission).collect()
}

/// `names` holds the names that the parts have taken.
pub(super) fn render(parts: &[Part], uses: &[Use], mut names: HashSet<String>) -> String {
    let with_use =
        |wanted: fn(&Use) -> bool| parts.iter().zip(uses).filter(move |(_, u)| wanted(u));
    let is_rule = |used: &Use| matches!(used, Use::Coupling | Use::Requirement(_));
    let mut text = HEADER.to_owned();
    let mut owners = Vec::new();
    let mut owned = HashSet::from(["tick"]);
    for (part, _) in with_use(|used| *used == Use::Subsystem) {
        let events = part.automaton.events.iter().filter(|event| owned.insert(&event.name));
        let owner = Owner { name: part.name.clone(), events: events.collect() };
        text += &subsystem(part, &owner);
        owners.push(owner);
    }
    // Couplings first: as plants, they know their events' flags better than specifications do.
    let couplings = with_use(|used| *used == Use::Coupling);
    for (part, _) in couplings.chain(with_use(|used| matches!(used, Use::Requirement(_)))) {
        let events = part.automaton.events.iter().filter(|event| owned.insert(&event.name));
        let events: Vec<_> = events.collect();
        if !events.is_empty() {
            let name = claim_name(&format!("{}_events", part.name), &mut names);
            let owner = Owner { name, events };
            text += &stand_in(part, &owner);
            owners.push(owner);
        }
    }
    for (part, used) in with_use(is_rule) {
        text += &rule(part, used);
    }
    let rules = with_use(is_rule)
        .filter(|(part, used)| **used != Use::Coupling || !part.automaton.forbidden.is_empty());
    text += &channels(&owners, rules.map(|(part, _)| part));
    for (part, used) in parts.iter().zip(uses) {
        if let Use::LeftOut(reason) = used {
            text += &format!("\n# Left out, since {reason}.\n");
            text.extend(reference(part).lines().map(|line| format!("# {line}\n")));
        }
    }
    text
}

fn reference(part: &Part) -> String {
    let mut text = format!("name = {}\nfile = {}\n", quoted(&part.name), quoted(&part.file));
    if let Some(name) = part.automaton.name.as_ref().filter(|_| part.has_siblings) {
        text += &format!("automaton = {}\n", quoted(name));
    }
    text
}

fn marks_nothing(part: &Part) -> bool {
    part.automaton.marked.as_ref().is_some_and(Vec::is_empty)
}

fn subsystem(part: &Part, owner: &Owner) -> String {
    let automaton = &part.automaton;
    let mut text = format!("\n[[subsystem]]\n{}", reference(part));
    if marks_nothing(part) {
        let initial =
            list(automaton.initial.iter().map(|&state| &automaton.states[state as usize]));
        text += &format!("marked = {initial}  # guess: the file marks no state\n");
    }
    if automaton.events.iter().all(|event| event.name != "tick") {
        text += BOUNDS;
        if let Some(event) = owner.events.last() {
            text += &format!("# bounds = {{ {} = [2, 3] }}\n", quoted(&event.name));
        }
    }
    text += "# The file gives these flags. Take the # off a line to override it.\n";
    text.extend(flags(owner).map(|line| format!("# {line}")));
    text
}

/// A subsystem that owns the events of `part` that no other does, and allows them at any time.
fn stand_in(part: &Part, owner: &Owner) -> String {
    let mut text = format!(
        "\n# guess: every event needs a subsystem, and none above has these events of {}.\n\
         [[subsystem]]\nname = {}\ninitial = \"any\"\ntransitions = [\n",
        quoted(&part.name),
        quoted(&owner.name)
    );
    for event in &owner.events {
        text += &format!("  [\"any\", {}, \"any\"],\n", quoted(&event.name));
    }
    text += "]\n";
    text.extend(flags(owner));
    text + BOUNDS
}

fn flags(owner: &Owner) -> impl Iterator<Item = String> {
    let line = |key, has_flag: fn(&Event) -> bool| {
        let flagged = owner.events.iter().filter(|event| has_flag(event));
        format!("{key} = {}\n", list(flagged.map(|event| &event.name)))
    };
    [
        line("controllable", |event| event.controllable),
        line("unobservable", |event| !event.observable),
        line("forcible", |event| event.forcible),
    ]
    .into_iter()
}

fn rule(part: &Part, used: &Use) -> String {
    let heading = match used {
        Use::Requirement(false) => "[[requirement]]",
        Use::Requirement(true) => {
            "# guess: what it blocks is illegal. If that cannot happen at all, make it a coupling.\n\
             [[requirement]]"
        }
        _ if part.automaton.role.is_none() => {
            "# guess: what it blocks cannot happen. If that is only unwanted, make it a requirement.\n\
             [[coupling]]"
        }
        _ => "# Subsystems cannot share events, so this plant ties them together.\n[[coupling]]",
    };
    let mut text = format!("\n{heading}\n{}", reference(part));
    if marks_nothing(part) {
        let states = list(part.automaton.states.iter());
        text += &format!("marked = {states}  # guess: the file marks no state\n");
    }
    text
}

/// Each subsystem that takes part in a rule and can act is sent the others' events of that rule.
fn channels<'a>(owners: &[Owner], rules: impl Iterator<Item = &'a Part>) -> String {
    let mut owner_of = HashMap::new();
    for (index, owner) in owners.iter().enumerate() {
        owner_of.extend(owner.events.iter().map(|&event| (event.name.as_str(), (index, event))));
    }
    let mut sent: BTreeMap<(usize, usize), BTreeSet<&String>> = BTreeMap::new();
    for rule in rules {
        let events = || rule.events().filter_map(|name| owner_of.get(name).copied());
        let involved: BTreeSet<usize> = events().map(|(owner, _)| owner).collect();
        let can_act =
            |&&index: &&usize| owners[index].events.iter().any(|event| event.controllable);
        for &to in involved.iter().filter(can_act) {
            for (from, event) in events().filter(|&(from, event)| from != to && event.observable) {
                sent.entry((from, to)).or_default().insert(&event.name);
            }
        }
    }
    let mut text = match (sent.is_empty(), owners.len()) {
        (_, 0 | 1) => "",
        (true, _) => {
            "\n# guess: no requirement spans two subsystems, so there is no [[channel]].\n"
        }
        (false, _) => {
            "\n# guess: subsystems that share a requirement tell each other its events.\n"
        }
    }
    .to_owned();
    for ((from, to), events) in sent {
        text += &format!(
            "\n[[channel]]\nfrom = {}\nto = {}\nevents = {}\nlossy = []  # guess\n\
             max_delay = 1  # guess, in ticks\n",
            quoted(&owners[from].name),
            quoted(&owners[to].name),
            list(events.into_iter())
        );
    }
    text
}

fn list<'a>(names: impl Iterator<Item = &'a String>) -> String {
    format!("[{}]", names.map(|name| quoted(name)).collect::<Vec<_>>().join(", "))
}

/// A TOML string on one line, so that it is safe within a comment too.
fn quoted(text: &str) -> String {
    let spell = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if character.is_control() => format!("\\u{:04X}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}
