//! Small scenarios of format 2 drawn from a seed, with their supervisors, and their text.

use std::fmt::Write;

use crate::random_models::Rng;

/// The length of a tick in the scenarios that give times.
const TICK_MS: usize = 100;

pub type Bounds = (usize, Option<usize>);

/// Rows between numbered states, or a counter.
#[derive(Clone, Default)]
pub struct Automaton {
    pub name: String,
    pub size: usize,
    pub initial: usize,
    pub rows: Vec<(usize, String, usize)>,
    /// The events up and down, if the rows are a counter's.
    counter: Option<(Vec<String>, Vec<String>)>,
    pub marked: Vec<usize>,
    pub bounds: Option<Vec<(String, Bounds)>>,
}

pub enum Condition {
    In(Automaton, usize),
    Compare(Automaton, &'static str, usize),
    Not(Box<Condition>),
    Joined(Box<Condition>, &'static str, Box<Condition>),
}

pub struct Subsystem {
    pub name: String,
    pub devices: Vec<Automaton>,
    pub one_event_per_tick: bool,
    pub events: Vec<String>,
    /// `controllable`, `unobservable` and `forcible`, as lines of TOML.
    pub flags: String,
    /// Each with what it disables by state, and whether it is strict.
    pub supervisors: Vec<(Automaton, Vec<Vec<String>>, bool)>,
    pub observations: Vec<String>,
}

pub enum Rule {
    Automaton(Automaton),
    Needs(Vec<String>, Condition),
    Never(Condition),
    Within(String, String, usize),
}

pub struct Plant {
    pub subsystems: Vec<Subsystem>,
    pub couplings: Vec<Rule>,
    pub requirements: Vec<Rule>,
    /// As TOML, which is the same in both formats.
    pub channels: String,
}

fn some(rng: &mut Rng, events: &[String], chance: usize) -> Vec<String> {
    events.iter().filter(|_| rng.percent(chance)).cloned().collect()
}

impl Automaton {
    fn random(rng: &mut Rng, name: String, events: &[String]) -> Self {
        let size = 2 + rng.below(2);
        let mut automaton = Self { name, size, ..Self::default() };
        if events.len() > 1 && rng.percent(35) {
            let first = rng.below(events.len());
            let second = (first + 1 + rng.below(events.len() - 1)) % events.len();
            let (up, down) = (&events[first], &events[second]);
            for value in 1..size {
                automaton
                    .rows
                    .extend([(value - 1, up.clone(), value), (value, down.clone(), value - 1)]);
            }
            automaton.counter = Some((vec![up.clone()], vec![down.clone()]));
            automaton.initial = rng.below(size);
        } else {
            for from in 0..size {
                let onward = rng.pick(events);
                automaton.rows.push((from, onward.clone(), (from + 1) % size));
                for event in some(rng, events, 35).into_iter().filter(|event| event != onward) {
                    automaton.rows.push((from, event, rng.below(size)));
                }
            }
        }
        automaton.marked = (0..size).filter(|&state| state == 0 || rng.percent(70)).collect();
        automaton
    }

    fn timed(mut self, rng: &mut Rng, chance: usize) -> Self {
        let timed = some(rng, &self.events(), chance).into_iter().map(|event| {
            let lower = *rng.pick(&[0, 1, 1, 1, 1, 2]);
            (event, (lower, rng.percent(30).then(|| lower + rng.below(2))))
        });
        self.bounds = Some(timed.collect());
        self
    }

    pub fn events(&self) -> Vec<String> {
        let events: std::collections::BTreeSet<_> =
            self.rows.iter().map(|row| row.1.clone()).collect();
        events.into_iter().collect()
    }

    pub fn next(&self, state: usize, event: &str) -> Option<usize> {
        self.rows.iter().find(|row| row.0 == state && row.1 == event).map(|row| row.2)
    }

    fn write_rows(&self, out: &mut String) {
        _ = writeln!(out, "name = {:?}\ninitial = {}", self.name, self.initial);
        _ = match &self.counter {
            Some((up, down)) => {
                writeln!(
                    out,
                    "counter = {{ up = {up:?}, down = {down:?}, max = \"{{one * {}}}\" }}",
                    self.size - 1
                )
            }
            None => {
                let rows =
                    self.rows.iter().map(|(from, event, to)| format!("[{from}, {event:?}, {to}]"));
                writeln!(out, "transitions = [{}]", rows.collect::<Vec<_>>().join(", "))
            }
        };
    }

    fn write(&self, out: &mut String) {
        self.write_rows(out);
        _ = writeln!(out, "marked = {:?}", self.marked);
        if let Some(bounds) = &self.bounds {
            // Times between two ticks, which must round outwards.
            let entries = bounds.iter().map(|(event, (lower, upper))| match upper {
                Some(upper) if upper > lower => {
                    format!(
                        "{event} = ['{}ms', '{} ms']",
                        lower * TICK_MS + 40,
                        upper * TICK_MS - 40
                    )
                }
                Some(upper) => format!("{event} = [{lower}, {upper}]"),
                None => format!("{event} = ['0.{lower}9s', inf]"),
            });
            _ = writeln!(out, "bounds = {{ {} }}", entries.collect::<Vec<_>>().join(", "));
        }
    }
}

impl Condition {
    fn random(rng: &mut Rng, automata: &[Automaton], depth: usize) -> Self {
        if depth > 0 && rng.percent(60) {
            let [left, right] = [(); 2].map(|()| Box::new(Self::random(rng, automata, depth - 1)));
            return match *rng.pick(&["and", "or", "not"]) {
                "not" => Self::Not(left),
                joint => Self::Joined(left, joint, right),
            };
        }
        let automaton = rng.pick(automata).clone();
        let value = rng.below(automaton.size);
        match automaton.counter.is_some() && rng.percent(80) {
            true => Self::Compare(
                automaton,
                rng.pick::<&str>(&["<", "<=", "==", "!=", ">=", ">"]),
                value,
            ),
            false => Self::In(automaton, value),
        }
    }

    /// With no more brackets than the ranks of `not`, `and` and `or` call for.
    fn text(&self, under: &str) -> String {
        match self {
            Self::In(automaton, state) => format!("{}.{state}", automaton.name),
            Self::Compare(counter, relation, number) => {
                format!("`{}` {relation} {number}", counter.name)
            }
            Self::Not(inner) => format!("not {}", inner.text("not")),
            Self::Joined(left, joint, right) => {
                let text = format!("{} {joint} {}", left.text(joint), right.text(joint));
                if under == "or" || under == *joint { text } else { format!("({text})") }
            }
        }
    }
}

impl Subsystem {
    fn random(rng: &mut Rng, name: String) -> (Self, [Vec<String>; 2]) {
        let pool: Vec<String> =
            (0..2 + rng.below(2)).map(|index| format!("{name}{index}")).collect();
        let one_event_per_tick = rng.percent(35);
        let device = |index| {
            let device = Automaton::random(rng, format!("{name}_dev{index}"), &pool[index..]);
            match one_event_per_tick {
                false => device.timed(rng, 100),
                true if rng.percent(25) => device.timed(rng, 50),
                true => device,
            }
        };
        let count = 1 + usize::from(pool.len() == 3);
        let devices: Vec<Automaton> = (0..count).map(device).collect();
        let has = |event: &&String| devices.iter().any(|device| device.events().contains(event));
        let events: Vec<String> = pool.iter().filter(has).cloned().collect();
        let [controllable, hidden, forcible] =
            [75, 10, 70].map(|chance| some(rng, &events, chance));
        let flags = format!(
            "controllable = {controllable:?}\nunobservable = {hidden:?}\nforcible = {forcible:?}\n"
        );
        let seen: Vec<String> =
            events.iter().filter(|event| !hidden.contains(event)).cloned().collect();
        let observations = [&seen[..], &["tick".to_owned()]].concat();
        let supervisors = Vec::new();
        (
            Self { name, devices, one_event_per_tick, events, flags, supervisors, observations },
            [controllable, seen],
        )
    }
}

impl Plant {
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::new(seed ^ 0xf2);
        let names = &["a", "b"][..1 + rng.below(2)];
        let (mut subsystems, lists): (Vec<_>, Vec<_>) =
            names.iter().map(|&name| Subsystem::random(rng, name.to_owned())).unzip();
        let mut channels = String::new();
        for (from, to) in [(0, 1), (1, 0)].into_iter().filter(|_| names.len() == 2) {
            let sent = some(rng, &lists[from][1], 40);
            let (lossy, delay) = (some(rng, &sent, 20), rng.below(2));
            let (sender, receiver) = (names[from], names[to]);
            _ = writeln!(channels, "[[channel]]\nfrom = '{sender}'\nto = '{receiver}'");
            _ = writeln!(channels, "events = {sent:?}\nlossy = {lossy:?}\nmax_delay = {delay}");
            subsystems[to].observations.extend(sent);
        }
        for (subsystem, [controllable, _]) in subsystems.iter_mut().zip(&lists) {
            for index in 0..rng.below(3) {
                let table = Automaton::random(rng, format!("s{index}"), &subsystem.observations);
                let disable = (0..table.size).map(|_| some(rng, controllable, 30)).collect();
                let is_strict = table.counter.is_none() && rng.percent(10);
                subsystem.supervisors.push((table, disable, is_strict));
            }
        }

        let events: Vec<String> = subsystems.iter().flat_map(|each| each.events.clone()).collect();
        let mut readable: Vec<Automaton> =
            subsystems.iter().flat_map(|each| each.devices.clone()).collect();
        let (mut couplings, mut requirements) = (Vec::new(), Vec::new());
        let two = |rng: &mut Rng| [(); 2].map(|()| rng.pick(&events).clone());
        for (name, chance, rules) in [("link", 35, &mut couplings), ("rule", 50, &mut requirements)]
        {
            let mut alphabet = two(rng).to_vec();
            alphabet.dedup();
            if rng.percent(chance) {
                let automaton = Automaton::random(rng, name.to_owned(), &alphabet);
                let automaton = if name == "link" { automaton.timed(rng, 60) } else { automaton };
                readable.push(automaton.clone());
                rules.push(Rule::Automaton(automaton));
            }
        }
        for rules in [&mut couplings, &mut requirements] {
            for _ in 0..*rng.pick(&[0, 0, 1, 1, 2]) {
                let guarded = two(rng)[..1 + rng.below(2)].to_vec();
                rules.push(Rule::Needs(guarded, Condition::random(rng, &readable, 2)));
            }
        }
        let never = Condition::random(rng, &readable, 2);
        if rng.percent(40) && !never.holds(&|automaton| Some(automaton.initial)) {
            requirements.push(Rule::Never(never));
        }
        if rng.percent(25) {
            let [from, to] = two(rng);
            requirements.push(Rule::Within(from, to, rng.below(4)));
        }
        Self { subsystems, couplings, requirements, channels }
    }

    pub fn scenario(&self) -> String {
        let mut out = format!("format = 2\ntick = '{TICK_MS}ms'\nparameters.one = 1\n");
        for subsystem in &self.subsystems {
            let Subsystem { name, one_event_per_tick, flags, .. } = subsystem;
            _ = write!(
                out,
                "[[subsystem]]\nname = {name:?}\none_event_per_tick = {one_event_per_tick}\n{flags}"
            );
            for device in &subsystem.devices {
                out += "[[subsystem.device]]\n";
                device.write(&mut out);
            }
        }
        for (table, rules) in [("coupling", &self.couplings), ("requirement", &self.requirements)] {
            for (index, rule) in rules.iter().enumerate() {
                let table = if matches!(rule, Rule::Within(..)) { "response" } else { table };
                _ = writeln!(out, "[[{table}]]");
                let named = format!("for = 'i in {index}..{index}'\nname = '{table}{{i}}'");
                match rule {
                    Rule::Automaton(automaton) => automaton.write(&mut out),
                    Rule::Needs(events, needs) => {
                        _ = writeln!(
                            out,
                            "{named}\nevent = {events:?}\nneeds = {:?}",
                            needs.text("or")
                        );
                    }
                    Rule::Never(never) => {
                        _ = writeln!(out, "{named}\nnever = {:?}", never.text("or"))
                    }
                    Rule::Within(from, to, ticks) => {
                        _ = writeln!(
                            out,
                            "{named}\nfrom = {from:?}\nto = {to:?}\nwithin = '0.{ticks}5s'"
                        );
                    }
                }
            }
        }
        out + &self.channels
    }

    pub fn supervisors(&self) -> String {
        let mut out = "format = 2\n".to_owned();
        for subsystem in self.subsystems.iter().rev() {
            for (table, disable, is_strict) in &subsystem.supervisors {
                _ = writeln!(
                    out,
                    "[[supervisor]]\nsubsystem = {:?}\nstrict = {is_strict}",
                    subsystem.name
                );
                table.write_rows(&mut out);
                disable
                    .iter()
                    .zip(0..)
                    .for_each(|(events, state)| _ = writeln!(out, "disable.{state} = {events:?}"));
            }
        }
        out
    }
}

impl Condition {
    /// `state_of` gives `None` for a requirement that is violated.
    pub fn holds(&self, state_of: &dyn Fn(&Automaton) -> Option<usize>) -> bool {
        match self {
            Self::In(automaton, state) => state_of(automaton) == Some(*state),
            Self::Compare(counter, relation, number) => state_of(counter).is_some_and(|value| {
                let order = value.cmp(number);
                match *relation {
                    "!=" => order.is_ne(),
                    _ => relation.contains(['<', '=', '>'][(order as i8 + 1) as usize]),
                }
            }),
            Self::Not(inner) => !inner.holds(state_of),
            Self::Joined(left, "and", right) => left.holds(state_of) && right.holds(state_of),
            Self::Joined(left, _, right) => left.holds(state_of) || right.holds(state_of),
        }
    }

    pub fn automata(&self) -> Vec<&Automaton> {
        match self {
            Self::In(automaton, _) | Self::Compare(automaton, ..) => vec![automaton],
            Self::Not(inner) => inner.automata(),
            Self::Joined(left, _, right) => [left.automata(), right.automata()].concat(),
        }
    }
}
