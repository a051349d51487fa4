//! Small scenarios drawn from a seed, for property tests.
//!
//! Every one is valid: within a subsystem, only an event that leads to a higher state can follow
//! another without a tick, so no loop is free of ticks.

use std::fmt::Write;
use std::ops::Range;

use tickwire_model::spec::{AutomatonSpec, Bounds, ChannelSpec, ScenarioSpec, SubsystemSpec};

/// The seeds of a property test: `usual` many, or as many as `TICKWIRE_SEEDS` says if more.
pub fn seeds(usual: u64) -> Range<u64> {
    let asked = std::env::var("TICKWIRE_SEEDS").map(|text| text.parse().expect("a count of seeds"));
    0..asked.unwrap_or(usual).max(usual)
}

/// SplitMix64, written out so that no upgrade changes what a seed means.
pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    fn subset(&mut self, items: &[String], chance: usize) -> Vec<String> {
        items.iter().filter(|_| self.percent(chance)).cloned().collect()
    }
}

/// One to three subsystems with rules, and channels that may be better or worse than designed.
pub fn random_spec(seed: u64) -> ScenarioSpec {
    let rng = &mut Rng::new(seed);
    let count = *rng.pick(&[1, 2, 2, 2, 2, 3]);
    let mut spec = plant(rng, count, if count == 3 { 3 } else { 4 });
    spec.name = format!("random model {seed}");
    connect(rng, &mut spec, if count == 3 { 35 } else { 70 });
    spec
}

/// Two subsystems with a deadline each, so that both supervisors may have doubts about `tick`.
pub fn deadlines_spec(seed: u64) -> ScenarioSpec {
    let rng = &mut Rng::new(seed ^ 0xdead);
    let mut spec = ScenarioSpec::default();
    spec.name = format!("model {seed} with two deadlines");
    spec.subsystems = (0..2).map(|index| subsystem(rng, index, 3, 100)).collect();
    for index in 0..2 {
        let concerned = if rng.percent(70) { index..index + 1 } else { 0..2 };
        let mut rule = deadline(rng, &mut spec.subsystems[concerned]);
        rule.name = format!("deadline{index}");
        spec.requirements.push(rule);
    }
    connect(rng, &mut spec, 40);
    spec
}

/// Subsystems that work in rounds: each says yes or no, and may later act if its neighbour said
/// yes. Unlike most random models, these are solvable or not according to their network.
pub fn rounds_spec(seed: u64) -> ScenarioSpec {
    let rng = &mut Rng::new(seed ^ 0xc0de);
    let (count, period) = (*rng.pick(&[2, 2, 2, 3]), 2 + rng.below(3));
    let mut spec = ScenarioSpec::default();
    spec.name = format!("model {seed} in rounds");
    for index in 0..count {
        let [yes, no, act] = ["yes", "no", "act"].map(|word| format!("{word}{index}"));
        let mut automaton = AutomatonSpec::new(&format!("p{index}"), "s0", &[]);
        add_row(&mut automaton, 0, &yes, 1);
        add_row(&mut automaton, 0, &no, 1);
        for phase in 1..=period {
            add_row(&mut automaton, phase, "tick", (phase + 1) % (period + 1));
        }
        let phase = 2 + rng.below(period - 1);
        add_row(&mut automaton, phase, &act, period + 1);
        add_row(&mut automaton, period + 1, "tick", (phase + 1) % (period + 1));
        if index == 0 || rng.percent(50) {
            let neighbour = (index + 1) % count;
            let mut rule = AutomatonSpec::new(&format!("consent{index}"), "s0", &[]);
            for from in 0..2 {
                add_row(&mut rule, from, &format!("yes{neighbour}"), 1);
                add_row(&mut rule, from, &format!("no{neighbour}"), 0);
            }
            add_row(&mut rule, 1, &act, 1);
            spec.requirements.push(rule);
        }
        let mut subsystem = SubsystemSpec::default();
        (subsystem.automaton, subsystem.controllable) = (automaton, vec![act]);
        spec.subsystems.push(subsystem);
    }
    connect(rng, &mut spec, if count == 3 { 40 } else { 85 });
    spec
}

fn connect(rng: &mut Rng, spec: &mut ScenarioSpec, chance: usize) {
    for sender in &spec.subsystems {
        for receiver in spec.subsystems.iter().filter(|&other| other != sender) {
            if rng.percent(chance) {
                spec.channels.extend(channel(rng, sender, &receiver.automaton.name));
            }
        }
    }
}

/// One subsystem whose supervisor sees everything: the classical timed control problem.
pub fn fully_observed_spec(seed: u64) -> ScenarioSpec {
    let mut spec = plant(&mut Rng::new(!seed), 1, 7);
    spec.name = format!("fully observed model {seed}");
    spec.subsystems[0].unobservable.clear();
    spec
}

fn plant(rng: &mut Rng, count: usize, most_states: usize) -> ScenarioSpec {
    let mut spec = ScenarioSpec::default();
    // Few models would be controllable if each event were so by an even chance.
    let control = *rng.pick(&[60, 90, 100]);
    spec.subsystems = (0..count).map(|index| subsystem(rng, index, most_states, control)).collect();
    let events: Vec<String> = spec.subsystems.iter().flat_map(events_of).collect();
    if rng.percent(25) {
        spec.couplings.push(watcher(rng, "link", &events));
    }
    let (with_deadline, with_order) = (rng.percent(35), rng.percent(35));
    if with_deadline {
        spec.requirements.push(deadline(rng, &mut spec.subsystems));
    }
    if with_order {
        spec.requirements.push(watcher(rng, "order", &events));
    }
    let forbids = if with_deadline || with_order { rng.below(4) / 3 } else { 1 + rng.below(2) };
    spec.forbids = (0..forbids).map(|_| forbid(rng, &spec)).collect();
    spec
}

pub fn events_of(subsystem: &SubsystemSpec) -> Vec<String> {
    let rows = subsystem.automaton.transitions.iter();
    let mut events: Vec<String> = rows.map(|row| row[1].clone()).filter(|e| e != "tick").collect();
    events.sort();
    events.dedup();
    events
}

fn states_of(automaton: &AutomatonSpec) -> Vec<String> {
    let rows = automaton.transitions.iter();
    let mut states: Vec<String> = rows.flat_map(|row| [row[0].clone(), row[2].clone()]).collect();
    states.sort();
    states.dedup();
    states
}

/// Adds a row, unless that would make the automaton nondeterministic.
fn add_row(automaton: &mut AutomatonSpec, from: usize, event: &str, to: usize) {
    let row = [format!("s{from}"), event.to_owned(), format!("s{to}")];
    if automaton.transitions.iter().all(|other| other[..2] != row[..2]) {
        automaton.transitions.push(row);
    }
}

fn mark_sometimes(rng: &mut Rng, automaton: &mut AutomatonSpec, chance: usize) {
    if rng.percent(chance) {
        let states = states_of(automaton);
        let mut marked = rng.subset(&states, 50);
        if marked.is_empty() {
            marked.push(automaton.initial.clone());
        }
        automaton.marked = Some(marked);
    }
}

fn subsystem(rng: &mut Rng, index: usize, most_states: usize, control: usize) -> SubsystemSpec {
    let mut subsystem = SubsystemSpec::default();
    let mut automaton = AutomatonSpec::new(&format!("p{index}"), "s0", &[]);
    let names = ["a", "b", "c"].map(|letter| format!("{letter}{index}"));
    let bounded = rng.percent(40);
    let states = 2 + rng.below(most_states - 1 - usize::from(bounded));
    for from in 0..states - 1 {
        add_row(&mut automaton, from, rng.pick(&names).as_str(), from + 1);
    }
    if bounded {
        add_row(&mut automaton, states - 1, rng.pick(&names).as_str(), 0);
    }
    for _ in 0..rng.below(states) {
        let (from, to) = (rng.below(states), rng.below(states));
        if bounded || from < to {
            add_row(&mut automaton, from, rng.pick(&names).as_str(), to);
        }
    }
    if !bounded {
        for from in 0..states {
            let last = from == states - 1;
            if rng.percent(if last { 97 } else { 88 }) {
                let to = if !last && rng.percent(50) { from } else { rng.below(states) };
                add_row(&mut automaton, from, "tick", to);
            }
        }
    }
    mark_sometimes(rng, &mut automaton, 35);
    subsystem.automaton = automaton;
    let events = events_of(&subsystem);
    if bounded {
        add_bounds(rng, &mut subsystem, &events);
    } else if subsystem.automaton.transitions.iter().all(|row| row[1] != "tick") {
        add_row(&mut subsystem.automaton, states - 1, "tick", 0);
    }
    subsystem.controllable = rng.subset(&events, control);
    subsystem.unobservable = rng.subset(&events, 15);
    subsystem.forcible = rng.subset(&events, 55);
    subsystem
}

fn add_bounds(rng: &mut Rng, subsystem: &mut SubsystemSpec, events: &[String]) {
    let mut bounds = Vec::new();
    for event in events {
        if rng.percent(20) {
            subsystem.default_bounds = Some(Bounds { lower: 1, upper: None });
            continue;
        }
        let mut rows = subsystem.automaton.transitions.iter();
        let closes_a_loop = rows.any(|row| row[1] == *event && row[2] <= row[0]);
        let lower = (*rng.pick(&[0, 1, 1, 2])).max(u64::from(closes_a_loop));
        let upper = rng.percent(40).then(|| lower + rng.below(3) as u64);
        bounds.push((event.clone(), Bounds { lower, upper }));
    }
    subsystem.bounds = (!bounds.is_empty()).then_some(bounds);
}

/// A coupling or requirement that follows a few events and blocks some of them.
fn watcher(rng: &mut Rng, name: &str, events: &[String]) -> AutomatonSpec {
    let mut automaton = AutomatonSpec::new(name, "s0", &[]);
    let states = 2 + rng.below(2);
    let mut alphabet = vec![rng.pick(events).clone(), rng.pick(events).clone()];
    add_row(&mut automaton, 0, &alphabet[0], 1);
    add_row(&mut automaton, 1, &alphabet[1], 2 % states);
    if rng.percent(25) {
        alphabet.push("tick".to_owned());
    }
    for from in 0..states {
        for event in &alphabet {
            if rng.percent(if event == "tick" { 85 } else { 55 }) {
                add_row(&mut automaton, from, event, rng.below(states));
            }
        }
    }
    if rng.percent(10) {
        automaton.events.push(rng.pick(events).clone());
    }
    mark_sometimes(rng, &mut automaton, 20);
    automaton
}

/// A requirement that one event answers another within a few ticks, so `tick` must wait for it.
fn deadline(rng: &mut Rng, subsystems: &mut [SubsystemSpec]) -> AutomatonSpec {
    let asker = rng.below(subsystems.len());
    let answerer = if rng.percent(60) { asker } else { rng.below(subsystems.len()) };
    let question = rng.pick(&events_of(&subsystems[asker])).clone();
    let answer = rng.pick(&events_of(&subsystems[answerer])).clone();
    if !subsystems[answerer].forcible.contains(&answer) && rng.percent(85) {
        subsystems[answerer].forcible.push(answer.clone());
    }
    let mut automaton = AutomatonSpec::new("deadline", "s0", &[["s0", "tick", "s0"]]);
    add_row(&mut automaton, 0, &question, 1);
    add_row(&mut automaton, 0, &answer, 0);
    let last = 1 + rng.below(3);
    for waiting in 1..=last {
        add_row(&mut automaton, waiting, &answer, 0);
        add_row(&mut automaton, waiting, &question, waiting);
        if waiting < last {
            add_row(&mut automaton, waiting, "tick", waiting + 1);
        }
    }
    automaton
}

/// Its first pair names a state other than the initial one, so the plant starts legal.
fn forbid(rng: &mut Rng, spec: &ScenarioSpec) -> Vec<(String, String)> {
    let subsystems = spec.subsystems.iter().map(|subsystem| &subsystem.automaton);
    let automata: Vec<&AutomatonSpec> = subsystems.chain(&spec.couplings).collect();
    let (first, second) = (*rng.pick(&automata), *rng.pick(&automata));
    let mut pairs = vec![(first.name.clone(), rng.pick(&states_of(first)[1..]).clone())];
    if second.name != first.name {
        pairs.push((second.name.clone(), rng.pick(&states_of(second)).clone()));
    }
    pairs
}

fn channel(rng: &mut Rng, sender: &SubsystemSpec, receiver: &str) -> Option<ChannelSpec> {
    let mut observable = events_of(sender);
    observable.retain(|event| !sender.unobservable.contains(event));
    let mut channel = ChannelSpec::default();
    channel.from = sender.automaton.name.clone();
    channel.to = receiver.to_owned();
    channel.events = rng.subset(&observable, 75);
    channel.lossy = rng.subset(&channel.events, 25);
    channel.max_delay = *rng.pick(&[0, 0, 0, 1, 1, 2]);
    channel.actual_max_delay = rng.percent(30).then(|| rng.below(3) as u64);
    channel.actual_lossy = rng.percent(30).then(|| rng.subset(&channel.events, 55));
    (!channel.events.is_empty()).then_some(channel)
}

/// A scenario from this module as a file. Names are plain, so Rust's quoting is also TOML's.
pub fn to_toml(spec: &ScenarioSpec) -> String {
    let mut text = format!("format = 1\nname = {:?}\n", spec.name);
    write_tables(&mut text, spec).expect("a string takes any text");
    text
}

fn write_tables(out: &mut String, spec: &ScenarioSpec) -> std::fmt::Result {
    let interval = |bounds: &Bounds| match bounds.upper {
        Some(upper) => format!("[{}, {upper}]", bounds.lower),
        None => format!("[{}, inf]", bounds.lower),
    };
    for subsystem in &spec.subsystems {
        write_automaton(out, "subsystem", &subsystem.automaton)?;
        writeln!(out, "controllable = {:?}", subsystem.controllable)?;
        writeln!(out, "unobservable = {:?}", subsystem.unobservable)?;
        writeln!(out, "forcible = {:?}", subsystem.forcible)?;
        for (event, bounds) in subsystem.bounds.iter().flatten() {
            writeln!(out, "bounds.{event} = {}", interval(bounds))?;
        }
        if let Some(bounds) = &subsystem.default_bounds {
            writeln!(out, "default_bounds = {}", interval(bounds))?;
        }
    }
    for coupling in &spec.couplings {
        write_automaton(out, "coupling", coupling)?;
    }
    for requirement in &spec.requirements {
        write_automaton(out, "requirement", requirement)?;
    }
    for pairs in &spec.forbids {
        writeln!(out, "\n[[forbid]]")?;
        for (automaton, state) in pairs {
            writeln!(out, "{automaton} = {state:?}")?;
        }
    }
    for channel in &spec.channels {
        writeln!(out, "\n[[channel]]\nfrom = {:?}\nto = {:?}", channel.from, channel.to)?;
        writeln!(out, "events = {:?}\nlossy = {:?}", channel.events, channel.lossy)?;
        writeln!(out, "max_delay = {}", channel.max_delay)?;
        if let Some(delay) = channel.actual_max_delay {
            writeln!(out, "actual.max_delay = {delay}")?;
        }
        if let Some(lossy) = &channel.actual_lossy {
            writeln!(out, "actual.lossy = {lossy:?}")?;
        }
    }
    Ok(())
}

fn write_automaton(out: &mut String, table: &str, automaton: &AutomatonSpec) -> std::fmt::Result {
    writeln!(out, "\n[[{table}]]\nname = {:?}\ninitial = {:?}", automaton.name, automaton.initial)?;
    writeln!(out, "transitions = {:?}", automaton.transitions)?;
    if let Some(marked) = &automaton.marked {
        writeln!(out, "marked = {marked:?}")?;
    }
    if !automaton.events.is_empty() {
        writeln!(out, "events = {:?}", automaton.events)?;
    }
    Ok(())
}

#[test]
fn a_random_model_is_valid_and_its_file_says_the_same() {
    use tickwire_model::{Limits, ModelKey, Scenario};
    let limits = Limits::default();
    let families = [random_spec, fully_observed_spec, deadlines_spec, rounds_spec];
    for spec in seeds(50).flat_map(|seed| families.map(|family| family(seed))) {
        let text = to_toml(&spec);
        let built = Scenario::new(&spec, &limits).unwrap_or_else(|e| panic!("{e}\n{text}"));
        let read = tickwire_formats::parse_scenario("random.toml".as_ref(), &text, &limits)
            .unwrap_or_else(|e| panic!("{e}\n{text}"));
        let size = |scenario: &Scenario| scenario.size(ModelKey::LegalNetwork, &limits).unwrap();
        assert_eq!(size(&built), size(&read.scenario), "{text}");
    }
}
