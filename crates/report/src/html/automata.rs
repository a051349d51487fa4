//! The plant's automata and the supervisors, drawn as they were written.

use std::collections::BTreeMap;

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, AutomatonKind, EventId};
use tickwire_model::supervision::Supervisor;

use super::drawing::Figure;
use super::figures::{Diagram, State};
use super::page::Page;
use crate::participants::{Lanes, Participants};
use crate::supervision::Supervision;
use crate::words::{code, counted};

const MAX_FIGURES: usize = 16;
const MAX_STATES: usize = 24;
const MAX_ARROWS: usize = 60;
/// With its timers, an automaton may have so many more states than are drawn.
const MAX_TIMED_STATES: usize = 20_000;

const KEY: &str = "An arrow from the left marks the initial state. A dashed arrow has only events \
                   that cannot be disabled, and ↻ lists those that leave the state as it is.";

/// The lanes of the page's first chart, or else the first few.
fn lanes(page: &Page, participants: &Participants) -> Lanes {
    page.lanes.clone().unwrap_or_else(|| participants.choose(&participants.lanes, []))
}

/// Counters, guards and clocks say no more as pictures, so they are left out.
pub fn add_plant(page: &mut Page, scenario: &Scenario) {
    let participants = Participants::of(scenario);
    let lanes = lanes(page, &participants);
    let all = || scenario.automata().iter().filter(|it| it.kind() == AutomatonKind::Rows);
    let figure = |automaton: &Automaton| {
        figure(&of_automaton(scenario, automaton)?, code(automaton.name()), automaton.name())
    };
    let shown = all().filter(|it| participants.shows_automaton(it.name(), &lanes));
    let key = format!("{KEY} A marked state has two borders, and time bounds stand in brackets.");
    add(page, "The automata", shown.filter_map(figure), all().count(), &key);
}

pub fn add_supervisors(page: &mut Page, supervision: Supervision) {
    let (supervisors, scenario) = (supervision.supervisors, supervision.supervisors.scenario());
    let lanes = lanes(page, &Participants::of(scenario));
    let owner = |table: &Supervisor| scenario.subsystem_name(table.subsystem());
    let all = || {
        supervisors
            .tables()
            .iter()
            .filter(|it| !supervision.agents.iter().any(|agent| agent == owner(it)))
    };
    let figure = |table: &Supervisor| {
        let name = table.name().map_or("The supervisor".to_owned(), code);
        figure(
            &of_table(scenario, table)?,
            format!("{name} of {}", code(owner(table))),
            owner(table),
        )
    };
    let shown = all().filter(|table| lanes.contains(&table.subsystem()));
    add(page, "The supervisors", shown.filter_map(figure), all().count(), KEY);
}

fn add(
    page: &mut Page,
    title: &str,
    figures: impl Iterator<Item = Figure>,
    total: usize,
    key: &str,
) {
    let figures: Vec<Figure> = figures.take(MAX_FIGURES).collect();
    if figures.is_empty() {
        return;
    }
    let left_out = (total - figures.len()) as u64;
    page.fold(title, |page| {
        page.note(key);
        page.figures(figures);
        if left_out > 0 {
            let others = counted(left_out, "other");
            page.note(format!("Not shown: {others}. `tickwire export` draws any one as SVG."));
        }
    });
}

fn figure(diagram: &Diagram, caption: String, description: &str) -> Option<Figure> {
    let drawing = (diagram.arrow_count() <= MAX_ARROWS).then(|| diagram.draw(description))??;
    Some(Figure { drawing, caption })
}

/// The activities of `automaton`, with bounds in the place of its timers.
fn of_automaton(scenario: &Scenario, automaton: &Automaton) -> Option<Diagram> {
    if automaton.state_count() > MAX_TIMED_STATES {
        return None;
    }
    let mut diagram = Diagram::default();
    diagram.initial.push(0);
    // A requirement's violated state would get an arrow from nearly every other.
    let is_violated = |state: u32| automaton.state_name(state) == "(violated)";
    let states = (0..automaton.state_count() as u32).filter(|&state| !is_violated(state));
    let mut numbers = BTreeMap::new();
    for state in states.clone() {
        numbers.entry(automaton.activity_name(state)).or_insert_with_key(|&name| {
            let is_marked = automaton.is_marked(state);
            diagram.states.push(State { name: name.to_owned(), is_marked, ..State::default() });
            diagram.states.len() - 1
        });
    }
    if numbers.len() > MAX_STATES {
        return None;
    }
    let is_timed = automaton.alphabet().iter().any(|event| automaton.bounds(event).is_some());
    for state in states {
        for event in automaton.alphabet().iter().filter(|&it| !is_timed || it != EventId::TICK) {
            let Some(next) = automaton.next(state, event).filter(|&it| !is_violated(it)) else {
                continue;
            };
            let [from, to] = [state, next].map(|state| numbers[automaton.activity_name(state)]);
            let bounds = automaton
                .bounds(event)
                .filter(|it| it.lower > 0 || it.upper.is_some())
                .map_or(String::new(), |it| {
                    format!(
                        " [{}, {}]",
                        it.lower,
                        it.upper.map_or("∞".to_owned(), |upper| upper.to_string())
                    )
                });
            let label = format!("{}{bounds}", scenario.event_name(event));
            diagram.add(from, to, label, scenario.controllable().contains(event));
        }
    }
    Some(diagram)
}

fn of_table(scenario: &Scenario, table: &Supervisor) -> Option<Diagram> {
    if table.state_count() > MAX_STATES {
        return None;
    }
    let mut diagram = Diagram::default();
    diagram.initial.push(table.initial() as usize);
    for (from, row) in table.states().enumerate() {
        let (name, disabled) =
            (table.state_name(from as u32).into(), scenario.names_of(&row.disable));
        diagram.states.push(State { name, disabled, ..State::default() });
        for (event, to) in row.next.into_iter().filter(|&(_, to)| to != table.surprised()) {
            let is_own = scenario.subsystems()[table.subsystem()].controllable.contains(event);
            diagram.add(from, to as usize, scenario.event_name(event).to_owned(), is_own);
        }
    }
    Some(diagram)
}
