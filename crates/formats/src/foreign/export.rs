//! A scenario's automata and supervisors by name, ready to be written.
//!
//! They all name the network's steps alike, so another tool can compose them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use tickwire_model::automata::EventId;
use tickwire_model::network::{Listing, Step};
use tickwire_model::{LimitError, Limits, ModelKey, OnSurprise, Scenario, Supervisors};

use super::builder::make_unique;
use super::{Automaton, Event, Role, Transition};

impl Automaton {
    /// One of the automata that a scenario defines. The network's steps are uncontrollable events
    /// called `deliver(from,to,event)` and, unobservable, `lose(from,to,event,position)`.
    pub fn of_model(
        scenario: &Scenario,
        key: ModelKey,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        let Listing { graph, mut names, marked, illegal } = Listing::new(scenario, key, limits)?;
        let mut steps: BTreeSet<Step> = scenario.events().map(Step::Event).collect();
        if matches!(key, ModelKey::Network | ModelKey::LegalNetwork) {
            steps.extend(deliveries(scenario));
            let labels = graph.states().flat_map(|state| graph.edges(state)).map(|edge| edge.label);
            steps.extend(labels.filter(|step| matches!(step, Step::Lose { .. })));
        }
        let indices: BTreeMap<Step, u32> = steps.iter().copied().zip(0..).collect();
        let mut transitions = Vec::with_capacity(graph.legal_edge_count());
        for from in graph.states() {
            let start = transitions.len();
            let edges = graph.legal_edges(from);
            transitions.extend(edges.map(|e| Transition {
                from,
                event: indices[&e.label],
                to: e.to,
            }));
            transitions[start..].sort_unstable();
        }
        names.iter_mut().for_each(join_timers);
        make_unique(&mut names);
        let members = |flags: Vec<bool>| graph.states().filter(|&s| flags[s as usize]).collect();
        let (title, role) = match key {
            ModelKey::Plant => ("plant", Role::Plant),
            ModelKey::Network => ("network", Role::Plant),
            ModelKey::LegalPlant => ("legal plant", Role::Specification),
            _ => ("legal network", Role::Specification),
        };
        Ok(Self {
            name: Some(format!("{title} of {}", scenario.name())),
            role: Some(role),
            states: names,
            initial: vec![0],
            marked: Some(members(marked)),
            forbidden: members(illegal),
            events: events(scenario, steps),
            transitions,
            warnings: Vec::new(),
        })
    }

    /// The device, coupling or requirement called `name`, on its own and with its timers.
    /// `None` if the scenario has no such automaton.
    pub fn of_component(scenario: &Scenario, name: &str) -> Option<Self> {
        let index = scenario.automata().iter().position(|automaton| automaton.name() == name)?;
        let (automaton, is_physical) =
            (&scenario.automata()[index], index < scenario.physical_count());
        let graph = automaton.graph();
        // A requirement is written as its author would: it blocks what leads to its last state.
        let states = 0..graph.state_count() as u32 - u32::from(!is_physical);
        let alphabet: Vec<EventId> = automaton.alphabet().iter().collect();
        let transitions = states.clone().flat_map(|from| {
            let edges = graph.edges(from).iter().filter(|edge| states.contains(&edge.to));
            let event = |label| alphabet.partition_point(|&event| event < label) as u32;
            edges.map(move |edge| Transition { from, event: event(edge.label), to: edge.to })
        });
        let is_forbidden = |&state: &u32| {
            let mut own = scenario.forbids().iter().filter(|rule| rule.automata().eq([index]));
            own.any(|rule| rule.matches(|_| state))
        };
        let guard = scenario.guards().iter().find(|guard| guard.automaton == index);
        let mut names: Vec<String> = match guard {
            Some(guard) => vec![format!("if {}", guard.condition)],
            None => states.clone().map(|state| automaton.state_name(state).to_owned()).collect(),
        };
        names.iter_mut().for_each(join_timers);
        make_unique(&mut names);
        Some(Self {
            name: Some(name.to_owned()),
            role: Some(if is_physical { Role::Plant } else { Role::Specification }),
            states: names,
            initial: vec![0],
            marked: Some(states.clone().filter(|&state| automaton.is_marked(state)).collect()),
            forbidden: states.clone().filter(is_forbidden).collect(),
            events: events(scenario, alphabet.iter().copied().map(Step::Event)),
            transitions: transitions.collect(),
            warnings: Vec::new(),
        })
    }

    /// The supervisor of `subsystem` as an automaton that blocks just what it disables, so that
    /// the product of the network and all supervisors is the closed loop. Any observation without
    /// an entry leads to one more state, `surprised`. Several supervisors become their product.
    /// `None` if there is no such subsystem, or that product is past the default [`Limits`].
    pub fn of_supervisor(
        supervisors: &Supervisors,
        subsystem: &str,
        on_surprise: OnSurprise,
    ) -> Option<Self> {
        let view = View::new(supervisors, subsystem)?;
        let scenario = view.scenario;
        let table = supervisors.merged(view.subsystem, &Limits::default()).ok()?;
        let mut automaton = view.without_states();
        automaton.initial.push(table.initial());
        for from in 0..=table.surprised() {
            let blocked = table.disabled(from, on_surprise).intersection(scenario.controllable());
            for (event, &step) in (0..).zip(&view.steps) {
                if !matches!(step, Step::Event(own) if blocked.contains(own)) {
                    let seen = step.seen_by(scenario, view.subsystem);
                    let to = seen.map_or(from, |seen| table.next(from, seen));
                    automaton.transitions.push(Transition { from, event, to });
                }
            }
        }
        automaton.states =
            (0..table.surprised()).map(|state| table.state_name(state).into()).collect();
        automaton.states.push("surprised".to_owned());
        make_unique(&mut automaton.states);
        Some(automaton)
    }

    /// The supervisors of `subsystem` as their tables have them, side by side, for drawing: each
    /// state's name says what it disables, and surprises have no transition. One that has a name
    /// and is never surprised has none where it stays. `None` if there is no such subsystem.
    pub fn of_supervisor_table(supervisors: &Supervisors, subsystem: &str) -> Option<Self> {
        let view = View::new(supervisors, subsystem)?;
        let (scenario, tables) = (view.scenario, supervisors.of(view.subsystem));
        let mut automaton = view.without_states();
        automaton.marked = Some(Vec::new());
        for table in tables {
            let first = automaton.states.len() as u32;
            automaton.initial.push(first + table.initial());
            let name = table
                .name()
                .filter(|_| tables.len() > 1)
                .map_or(String::new(), |name| format!("{name}."));
            let hides_stays = table.name().is_some()
                && table.states().all(|row| row.next.len() == table.observations().len());
            for (from, row) in (0..).zip(table.states()) {
                let state = table.state_name(from);
                automaton.states.push(match scenario.names_of(&row.disable).join(", ") {
                    disabled if disabled.is_empty() => format!("{name}{state}"),
                    disabled => format!("{name}{state}: disable {disabled}"),
                });
                for (event, step) in (0..).zip(&view.steps) {
                    let next =
                        step.seen_by(scenario, view.subsystem).map(|seen| table.next(from, seen));
                    let next =
                        next.filter(|&to| to != table.surprised() && !(hides_stays && to == from));
                    let drawn =
                        next.map(|to| Transition { from: first + from, event, to: first + to });
                    automaton.transitions.extend(drawn);
                }
            }
        }
        if tables.iter().any(|table| table.name().is_some()) {
            // An event without an arrow is ignored there, and a drawing would call it never enabled.
            let used: BTreeSet<u32> = automaton.transitions.iter().map(|row| row.event).collect();
            let numbers: BTreeMap<u32, u32> = used.iter().copied().zip(0..).collect();
            automaton.events =
                used.iter().map(|&event| automaton.events[event as usize].clone()).collect();
            automaton.transitions.iter_mut().for_each(|row| row.event = numbers[&row.event]);
        }
        Some(automaton)
    }
}

/// The steps that a subsystem's supervisors see or may disable.
struct View<'a> {
    scenario: &'a Scenario,
    subsystem: usize,
    steps: Vec<Step>,
}

impl<'a> View<'a> {
    fn new(supervisors: &'a Supervisors, name: &str) -> Option<Self> {
        let scenario = supervisors.scenario();
        let subsystem = scenario.subsystem_names().position(|known| known == name)?;
        let controllable = &scenario.subsystems()[subsystem].controllable;
        let matters = |step: &Step| {
            step.seen_by(scenario, subsystem).is_some()
                || matches!(step, Step::Event(event) if controllable.contains(*event))
        };
        let all = scenario.events().map(Step::Event).chain(deliveries(scenario));
        let steps = all.filter(matters).collect();
        Some(Self { scenario, subsystem, steps })
    }

    fn without_states(&self) -> Automaton {
        Automaton {
            name: Some(format!("supervisor of {}", self.scenario.subsystem_name(self.subsystem))),
            role: Some(Role::Supervisor),
            events: events(self.scenario, self.steps.iter().copied()),
            ..Automaton::default()
        }
    }
}

/// The events that reach `subsystem`, by the names that exported automata give their deliveries.
pub(crate) fn delivered_events(scenario: &Scenario, subsystem: usize) -> BTreeMap<String, EventId> {
    let (steps, delivered): (Vec<Step>, Vec<EventId>) = deliveries(scenario)
        .filter_map(|step| Some((step, step.seen_by(scenario, subsystem)?)))
        .unzip();
    events(scenario, steps).into_iter().map(|event| event.name).zip(delivered).collect()
}

fn deliveries(scenario: &Scenario) -> impl Iterator<Item = Step> {
    scenario.designed().iter().enumerate().flat_map(|(index, channel)| {
        channel.events.iter().map(move |event| Step::Deliver { channel: index as u16, event })
    })
}

fn events(scenario: &Scenario, steps: impl IntoIterator<Item = Step>) -> Vec<Event> {
    let users: HashSet<&str> = scenario.event_names().collect();
    let message = |verb: &str, channel: u16, event: EventId, position: String| {
        let channel = &scenario.designed()[usize::from(channel)];
        let parts = [channel.from, channel.to].map(|end| scenario.subsystem_name(end));
        // Commas within the parts are escaped, so that different steps never share a name.
        let [from, to, event] = [parts[0], parts[1], scenario.event_name(event)]
            .map(|part| part.replace('\\', "\\\\").replace(',', "\\,"));
        let mut name = format!("{verb}({from},{to},{event}{position})");
        while users.contains(name.as_str()) {
            name.push('\'');
        }
        Event::new(name)
    };
    let event = |step| match step {
        Step::Event(event) => Event {
            name: scenario.event_name(event).to_owned(),
            controllable: scenario.controllable().contains(event),
            observable: (scenario.owner(event))
                .is_none_or(|owner| scenario.subsystems()[owner].observable.contains(event)),
            forcible: scenario.forcible().contains(event),
        },
        Step::Deliver { channel, event } => message("deliver", channel, event, String::new()),
        Step::Lose { channel, event, position } => {
            Event { observable: false, ..message("lose", channel, event, format!(",{position}")) }
        }
    };
    steps.into_iter().map(event).collect()
}

/// Timers are listed as `busy[a:1 b:2]`, and libFAUDES allows no blank in a name.
fn join_timers(name: &mut String) {
    if name.contains(' ') {
        let mut in_brackets = false;
        let joined = name.chars().map(|character| {
            in_brackets = character == '[' || in_brackets && character != ']';
            if in_brackets && character == ' ' { ',' } else { character }
        });
        *name = joined.collect();
    }
}
