//! What each automaton does through an excerpt, without the timers that say little.

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, AutomatonKind};
use tickwire_sim::Snapshot;

/// What a guard is said to do while snapshots leave it out.
const MET: &str = "holds";

pub struct Track {
    pub automaton: String,
    /// A device or coupling, as against a rule or a count.
    pub is_physical: bool,
    /// At each row.
    pub states: Vec<State>,
}

#[derive(Clone)]
pub struct State {
    pub activity: String,
    /// The activity with its deadlines, as in `opening · opened 2/4`.
    pub words: String,
}

pub fn tracks(snapshots: &[Snapshot], scenario: Option<&Scenario>) -> Vec<Track> {
    let Some(scenario) = scenario else { return Vec::new() };
    let track = |(index, automaton): (usize, &Automaton)| {
        let name_in = |snapshot: &'_ Snapshot| {
            snapshot
                .states
                .iter()
                .find(|it| it.automaton == automaton.name())
                .map(|it| it.state.clone())
        };
        let names: Vec<Option<String>> = snapshots.iter().map(name_in).collect();
        names.iter().flatten().next()?;
        let states = names.chunk_by(|a, b| a == b).flat_map(|same| {
            vec![state(scenario, automaton, same[0].as_deref().unwrap_or(MET)); same.len()]
        });
        Some(Track {
            automaton: automaton.name().to_owned(),
            is_physical: index < scenario.physical_count()
                && automaton.kind() == AutomatonKind::Rows,
            states: states.collect(),
        })
    };
    scenario.automata().iter().enumerate().filter_map(track).collect()
}

fn state(scenario: &Scenario, automaton: &Automaton, name: &str) -> State {
    let mut states = 0..automaton.state_count() as u32;
    let Some(state) = states.find(|&state| automaton.state_name(state) == name) else {
        return State { activity: name.to_owned(), words: name.to_owned() };
    };
    let activity = automaton.activity_name(state).to_owned();
    let deadlines = automaton.timers(state).iter().filter_map(|&(event, elapsed)| {
        Some(format!(
            " · {} {elapsed}/{}",
            scenario.event_name(event),
            automaton.bounds(event)?.upper?
        ))
    });
    State { words: activity.clone() + &deadlines.collect::<String>(), activity }
}
