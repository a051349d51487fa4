//! Random scenarios with supervisors, good and faulty.

use tickwire_model::spec::{
    AutomatonSpec, Condition, GuardSpec, ResponseSpec, ScenarioSpec, SubsystemSpec,
};
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{Limits, Model, OnSurprise, Scenario, Supervisors};
use tickwire_synth::Analysis;

use super::cells::Cell;
use super::random_models::{Rng, deadlines_spec, events_of, random_spec, rounds_spec};
use crate::Options;

/// Larger loops are passed over, to keep the tests quick.
pub const MAX_STATES: u64 = 6_000;

pub struct Case {
    pub seed: u64,
    pub model: Model,
    pub supervisors: Supervisors,
    pub options: Options,
}

impl Case {
    /// `None` for the few seeds whose additions make an invalid or a large model.
    pub fn new(seed: u64) -> Option<Self> {
        let (rng, limits) = (&mut Rng::new(seed ^ 0x9007), Limits::default().capped(MAX_STATES));
        let cell = (seed % 2 == 1).then(|| Cell::new(rng));
        let mut spec = match &cell {
            Some(cell) => cell.spec.clone(),
            None => rng.pick(&[random_spec, random_spec, deadlines_spec, rounds_spec])(seed),
        };
        add_conditions(rng, &mut spec);
        if cell.is_none() && rng.percent(30) {
            make_devices(rng, &mut spec);
        }
        let scenario = Scenario::new(&spec, &limits).ok()?;
        let model = Model::new(&scenario, &limits).ok()?;
        let mut tables = match &cell {
            Some(cell) => cell.supervisors(&scenario, rng),
            None if rng.percent(10) => Vec::new(),
            None => Analysis::new(&model, &limits).ok()?.supervisors().tables().to_vec(),
        };
        for _ in 0..*rng.pick(&[0, 0, 0, 1, 1, 2]) * tables.len().min(1) {
            let at = rng.below(tables.len());
            tables[at] = with_fault(rng, &scenario, &tables[at]);
        }
        let options = Options {
            on_surprise: *rng.pick(&[OnSurprise::Halt, OnSurprise::Halt, OnSurprise::Permit]),
            loss_budget: rng.percent(20).then(|| rng.below(3) as u32),
            ..Options::default()
        };
        Some(Self { seed, model, supervisors: Supervisors::new(&scenario, tables), options })
    }

    /// A supervisor that is live only because a message can be late.
    pub fn counting_on_delay() -> Self {
        let text = r#"format = 1
            name = "late call"
            channel = [{ from = "a", to = "b", events = ["call"], max_delay = 1 }]
            [[subsystem]]
            name = "a"
            initial = "0"
            default_bounds = [1, inf]
            transitions = [["0", "call", "0"]]
            [[subsystem]]
            name = "b"
            initial = "0"
            controllable = ["answer"]
            default_bounds = [1, inf]
            transitions = [["0", "answer", "0"]]"#;
        let limits = Limits::default();
        let scenario =
            tickwire_formats::parse_scenario("late.toml".as_ref(), text, &limits).unwrap().scenario;
        let [tick, call, answer] =
            ["tick", "call", "answer"].map(|name| scenario.event_id(name).unwrap());
        // Two calls arrive between two ticks only if the first is late.
        let rows = [(0, 1), (0, 2), (2, 2)].map(|(after_tick, after_call)| SupervisorState {
            disable: (after_tick == 0).then_some(answer).into_iter().collect(),
            next: vec![(tick, after_tick), (call, after_call), (answer, 0)],
        });
        let table = Supervisor::from_rows(&scenario, 1, 0, rows.into_iter());
        let (model, supervisors) =
            (Model::new(&scenario, &limits).unwrap(), Supervisors::new(&scenario, vec![table]));
        Self { seed: 0, model, supervisors, options: Options::default() }
    }

    pub fn scenario(&self) -> &Scenario {
        self.model.scenario()
    }
}

fn condition(rng: &mut Rng, spec: &ScenarioSpec, depth: usize) -> Condition {
    let automaton = &rng.pick(&spec.subsystems).automaton;
    let state = rng.pick(&automaton.transitions)[2].clone();
    let parts =
        |rng: &mut Rng| vec![condition(rng, spec, depth - 1), condition(rng, spec, depth - 1)];
    match rng.below(if depth == 0 { 1 } else { 5 }) {
        1 => Condition::Not(Box::new(condition(rng, spec, depth - 1))),
        2 => Condition::All(parts(rng)),
        3 | 4 => Condition::Any(parts(rng)),
        _ => Condition::In { automaton: automaton.name.clone(), state },
    }
}

/// Guards on couplings and requirements, a `never`, and a response.
fn add_conditions(rng: &mut Rng, spec: &mut ScenarioSpec) {
    let events: Vec<String> = spec.subsystems.iter().flat_map(events_of).collect();
    for (name, chance) in [("interlock", 20), ("permit", 10), ("never", 6)] {
        if rng.percent(chance) {
            let mut rule = AutomatonSpec::default();
            rule.name = name.to_owned();
            let needs = condition(rng, spec, 2);
            match name {
                "never" => rule.never = Some(Condition::All(vec![needs, condition(rng, spec, 0)])),
                _ => rule.guard = Some(GuardSpec::new(vec![rng.pick(&events).clone()], needs)),
            }
            if name == "interlock" { &mut spec.couplings } else { &mut spec.requirements }
                .push(rule);
        }
    }
    let mut response = ResponseSpec::default();
    response.name = "response".to_owned();
    (response.from, response.to) =
        (vec![rng.pick(&events).clone()], vec![rng.pick(&events).clone()]);
    response.within = rng.percent(6).then(|| 1 + rng.below(4) as u64);
    spec.responses.push(response);
}

/// Puts the last two subsystems under one supervisor.
fn make_devices(rng: &mut Rng, spec: &mut ScenarioSpec) {
    let devices = spec.subsystems.split_off(spec.subsystems.len().saturating_sub(2));
    let is_device = |name: &String| devices.iter().any(|device| device.automaton.name == *name);
    spec.channels.retain(|channel| !is_device(&channel.to));
    spec.channels
        .retain(|channel| !is_device(&channel.from) || channel.from == devices[0].automaton.name);
    let from_devices = spec.channels.iter_mut().filter(|channel| is_device(&channel.from));
    from_devices.for_each(|channel| channel.from = "plc".to_owned());
    let mut plc = SubsystemSpec::default();
    plc.automaton.name = "plc".to_owned();
    (plc.devices, plc.one_event_per_tick) = (devices, rng.percent(30));
    spec.subsystems.push(plc);
}

/// One decision turned round, one row redirected, or one row left out.
fn with_fault(rng: &mut Rng, scenario: &Scenario, table: &Supervisor) -> Supervisor {
    let mut rows: Vec<SupervisorState> = table.states().collect();
    let (count, own) = (rows.len(), &scenario.subsystems()[table.subsystem()]);
    let row = &mut rows[rng.below(count)];
    let events = if rng.percent(85) { &own.controllable } else { &own.events };
    let events: Vec<_> = scenario.events().take(1).chain(events.iter()).collect();
    let (event, at) = (*rng.pick(&events), rng.below(row.next.len().max(1)));
    match rng.below(4) {
        0 if !row.next.is_empty() => row.next[at].1 = rng.below(count) as u32,
        1 if !row.next.is_empty() => drop(row.next.remove(at)),
        _ if row.disable.contains(event) => row.disable.remove(event),
        _ => row.disable.insert(event),
    }
    Supervisor::from_rows(scenario, table.subsystem(), table.initial(), rows.into_iter())
}
