//! Small lines and rings of machines with supervisors that are nearly right. Unlike models drawn at
//! random, these mostly come to rest, and are often safe only because of their timing.

use tickwire_model::Scenario;
use tickwire_model::automata::EventSet;
use tickwire_model::spec::{
    AutomatonSpec, Bounds, ChannelSpec, CounterSpec, ScenarioSpec, SubsystemSpec,
};
use tickwire_model::supervision::{Supervisor, SupervisorState};

use super::random_models::Rng;

/// What ties a machine to the next.
#[derive(Clone, Copy, Debug)]
enum Tie {
    /// A buffer with room for so many, and credits on both sides.
    Buffer(u32),
    /// They may not be busy at once, and take turns.
    Turns,
    /// The next must be started, by force, before this one finishes.
    Escort,
    None,
}

#[derive(Debug)]
pub struct Cell {
    pub spec: ScenarioSpec,
    ties: Vec<(usize, usize, Tie)>,
}

fn machine(rng: &mut Rng, index: usize) -> SubsystemSpec {
    let [start, finish, scrap] = ["start", "finish", "scrap"].map(|word| format!("{word}{index}"));
    let rows = [["idle", &start, "busy"], ["busy", &finish, "idle"], ["busy", &scrap, "idle"]];
    let rows = &rows[..if rng.percent(10) { 3 } else { 2 }];
    let mut machine = SubsystemSpec::default();
    machine.automaton = AutomatonSpec::new(&format!("m{index}"), "idle", rows);
    let marked = *rng.pick(&["idle", "idle", "idle", "idle", "idle", "busy"]);
    machine.automaton.marked = rng.percent(85).then(|| vec![marked.to_owned()]);
    let (wait, work) = (rng.below(2) as u64, 1 + rng.below(2) as u64);
    let mut bounds = |lower: u64, chance| Bounds {
        lower,
        upper: rng.percent(chance).then(|| lower + rng.below(2) as u64),
    };
    machine.bounds =
        Some(vec![(start.clone(), bounds(wait, 12)), (finish.clone(), bounds(work, 88))]);
    machine.default_bounds = Some(Bounds { lower: 1, upper: None });
    (machine.controllable, machine.forcible) = (vec![start.clone()], vec![finish]);
    machine.forcible.extend(rng.percent(85).then_some(start));
    machine
}

impl Cell {
    pub fn new(rng: &mut Rng) -> Self {
        let count = *rng.pick(&[2, 2, 3, 3, 3, 4]);
        let mut spec = ScenarioSpec::default();
        spec.subsystems = (0..count).map(|index| machine(rng, index)).collect();
        let is_ring = count > 2 && rng.percent(25);
        let kinds =
            [Tie::Buffer(1), Tie::Buffer(1), Tie::Buffer(2), Tie::Turns, Tie::Escort, Tie::None];
        let pairs = (1..count + usize::from(is_ring)).map(|next| (next - 1, next % count));
        let ties: Vec<_> = pairs.map(|(from, to)| (from, to, *rng.pick(&kinds))).collect();
        for &(from, to, tie) in &ties {
            let mut rule = AutomatonSpec::default();
            rule.name = format!("tie{from}");
            let state = |index: usize, state: &str| (format!("m{index}"), state.to_owned());
            let (onward, back) = match tie {
                Tie::None => continue,
                Tie::Buffer(room) => {
                    let mut counter = CounterSpec::default();
                    (counter.up, counter.down) =
                        (vec![format!("finish{from}")], vec![format!("start{to}")]);
                    counter.max = room.into();
                    rule.counter = Some(counter);
                    rule.marked = rng.percent(25).then(|| vec![rng.below(2).to_string()]);
                    if rng.percent(15) { &mut spec.couplings } else { &mut spec.requirements }
                        .push(rule);
                    ("finish", Some("start"))
                }
                Tie::Turns => {
                    spec.forbids.push(vec![state(from, "busy"), state(to, "busy")]);
                    ("finish", Some("finish"))
                }
                Tie::Escort => {
                    let [begin, follow, end] = [("start", from), ("start", to), ("finish", from)]
                        .map(|(w, i)| format!("{w}{i}"));
                    let rows = [
                        ["free", &begin, "due"],
                        ["free", &follow, "free"],
                        ["free", &end, "free"],
                        ["due", &begin, "due"],
                        ["due", &follow, "free"],
                    ];
                    spec.requirements.push(AutomatonSpec::new(&rule.name, "free", &rows));
                    ("start", None)
                }
            };
            for (from, to, word) in [(from, to, Some(onward)), (to, from, back)] {
                let Some(word) = word else { continue };
                let mut channel = ChannelSpec::default();
                (channel.from, channel.to) = (format!("m{from}"), format!("m{to}"));
                channel.events = vec![format!("{word}{from}")];
                channel.lossy =
                    channel.events.iter().filter(|_| rng.percent(10)).cloned().collect();
                channel.max_delay = *rng.pick(&[0, 0, 1, 1, 2]);
                spec.channels.push(channel);
            }
        }
        Self { spec, ties }
    }

    /// A table or two for each tie, so most machines have several.
    pub fn supervisors(&self, scenario: &Scenario, rng: &mut Rng) -> Vec<Supervisor> {
        let event =
            |word: &str, index: usize| scenario.event_id(&format!("{word}{index}")).unwrap();
        let tick = scenario.event_id("tick").unwrap();
        // It counts from `up` to `down`, and disables one event in one state.
        let mut counter =
            |owner: usize, (up, down), (initial, most): (u32, u32), (at, disabled)| {
                let is_strict = rng.percent(50);
                let row = |count: u32| {
                    let next = |seen| match seen {
                        _ if seen == up && count < most => Some((seen, count + 1)),
                        _ if seen == down && count > 0 => Some((seen, count - 1)),
                        _ => (seen != up || !is_strict).then_some((seen, count)),
                    };
                    let disable: EventSet = (count == at).then_some(disabled).into_iter().collect();
                    SupervisorState {
                        disable,
                        next: scenario.observations(owner).iter().filter_map(next).collect(),
                    }
                };
                Supervisor::from_rows(scenario, owner, initial, (0..most + 1).map(row))
            };
        let mut tables = Vec::new();
        for &(from, to, tie) in &self.ties {
            let [start, next_start] = [from, to].map(|index| event("start", index));
            let [finish, next_finish] = [from, to].map(|index| event("finish", index));
            match tie {
                Tie::None => {}
                Tie::Buffer(room) => tables.extend([
                    counter(from, (next_start, start), (room, room), (0, start)),
                    counter(to, (finish, next_start), (0, room), (0, next_start)),
                ]),
                Tie::Turns => tables.extend([
                    counter(from, (next_finish, start), (1, 1), (0, start)),
                    counter(to, (finish, next_start), (0, 1), (0, next_start)),
                ]),
                Tie::Escort => tables.extend([
                    counter(to, (start, next_start), (0, 1), (1, tick)),
                    counter(to, (start, next_start), (0, 1), (0, next_start)),
                ]),
            }
        }
        tables
    }
}
