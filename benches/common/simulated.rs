//! Plants of any size for the simulator, each as a scenario and its supervisors in TOML.

const CONVEYOR: &str = include_str!("../../scenarios/conveyor.toml");
const COUNTERS: &str = include_str!("../../scenarios/conveyor.supervisors.toml");
const ALARM: &str = include_str!("../../scenarios/alarm.toml");
const SIREN: &str = include_str!("../../tests/plants/siren.toml");

/// A scenario and its supervisors.
pub type Plant = (String, String);

/// The bundled line of machines.
pub fn conveyor(machines: u32) -> Plant {
    (CONVEYOR.replace("n = 6", &format!("n = {machines}")), COUNTERS.to_owned())
}

/// The same, where one machine starts without waiting for a part.
pub fn hasty_conveyor(machines: u32, hasty: u32) -> Plant {
    let (scenario, counters) = conveyor(machines);
    let parts = counters.split("[[supervisor]]").nth(1).unwrap_or_default();
    let others = [format!("2..{}", hasty - 1), format!("{}..n", hasty + 1)];
    (
        scenario,
        counters.replace(
            parts,
            &others.map(|range| parts.replace("2..n", &range)).join("[[supervisor]]"),
        ),
    )
}

/// `tables` added to the scenario and supervisors of `plant`.
fn beside((scenario, supervisors): Plant, format_1: &str, tables: &str) -> Plant {
    let first = format_1.find("[[subsystem]]").unwrap_or(0);
    (format!("{scenario}\n{}", &format_1[first..]), format!("{supervisors}\n{tables}"))
}

/// It fails if four warnings in a row are lost, beside a line that has no part in that.
pub fn siren_beside(machines: u32) -> Plant {
    let road = "[[supervisor]]
        subsystem = 'road'
        initial = 'open'
        disable = { open = ['close'], warned = ['open', 'tick'], closed = ['open'], cleared = ['close', 'tick'] }
        transitions = [
          ['open', 'warn', 'warned'], ['warned', 'close', 'closed'], ['warned', 'clear', 'open'],
          ['closed', 'clear', 'cleared'], ['cleared', 'open', 'open'], ['cleared', 'warn', 'closed'],
        ]";
    beside(conveyor(machines), SIREN, road)
}

/// It fails if eleven warnings in a row are lost, beside vehicles that take turns in their aisles.
pub fn alarm_beside(vehicles: u32) -> Plant {
    let aisles = format!(
        "format = 2
        parameters.n = {vehicles}
        [[subsystem]]
        for = 'i in 1..n'
        name = 'v{{i}}'
        controllable = ['enter{{i}}']
        forcible = ['leave{{i}}']
        initial = 'away'
        bounds = {{ 'enter{{i}}' = [1, inf], 'leave{{i}}' = [20, 30] }}
        transitions = [['away', 'enter{{i}}', 'inside'], ['inside', 'leave{{i}}', 'away']]
        [[requirement]]
        for = 'i in 2..n'
        name = 'crossing{{i}}'
        never = 'v{{i-1}}.inside and v{{i}}.inside'
        [[channel]]
        for = 'i in 2..n, back in 0..1'
        from = 'v{{i-back}}'
        to = 'v{{i-1+back}}'
        events = ['leave{{i-back}}']
        max_delay = 5"
    );
    let turns = "format = 2
        [[supervisor]]
        for = 'i in 2..n, back in 0..1'
        subsystem = 'v{i-back}'
        name = 'turn{i}_{back}'
        counter = { up = 'leave{i-1+back}', down = 'enter{i-back}', max = 1 }
        initial = '{(i-back) % 2}'
        disable = { 0 = ['enter{i-back}'] }";
    let valve = "[[supervisor]]
        subsystem = 'valve'
        initial = 'shut'
        disable = { shut = ['vent'] }
        transitions = [['shut', 'ready', 'venting'], ['venting', 'warn', 'shut'], ['venting', 'clear', 'shut']]";
    beside((aisles, turns.to_owned()), ALARM, valve)
}

/// A train passes gates. Gate `late` is still closing only if the train is at its fastest and the
/// warning takes one of its two longest delays.
pub fn late_railway(gates: u32, late: u32) -> Plant {
    let closing: Vec<String> = (1..=gates)
        .map(|i| format!("{{ i = {i}, closing = {} }}", if i == late { 36 } else { 30 }))
        .collect();
    let scenario = format!(
        "format = 2
        parameters.n = {gates}
        [[subsystem]]
        name = 'train'
        initial = 'far1'
        forcible = [{{ for = 'i in 1..n', each = 'enter{{i}}' }}, {{ for = 'i in 1..n', each = 'leave{{i}}' }}]
        bounds = {{ {bounds} }}
        transitions = [
          {{ for = 'i in 1..n', each = ['far{{i}}', 'approach{{i}}', 'near{{i}}'] }},
          {{ for = 'i in 1..n', each = ['near{{i}}', 'enter{{i}}', 'on{{i}}'] }},
          {{ for = 'i in 1..n', each = ['on{{i}}', 'leave{{i}}', 'far{{i % n + 1}}'] }},
        ]
        [[subsystem]]
        for = [{closing}]
        name = 'gate{{i}}'
        controllable = ['lower{{i}}', 'raise{{i}}']
        forcible = ['lower{{i}}', 'closed{{i}}']
        initial = 'up'
        bounds = {{ 'lower{{i}}' = [0, inf], 'closed{{i}}' = [20, '{{closing}}'], 'raise{{i}}' = [1, inf] }}
        transitions = [['up', 'lower{{i}}', 'closing'], ['closing', 'closed{{i}}', 'down'], ['down', 'raise{{i}}', 'up']]
        [[requirement]]
        for = 'i in 1..n'
        name = 'guarded{{i}}'
        never = 'train.on{{i}} and not gate{{i}}.down'
        [[channel]]
        for = 'i in 1..n'
        from = 'train'
        to = 'gate{{i}}'
        events = ['approach{{i}}', 'leave{{i}}']
        max_delay = 5",
        bounds = (1..=gates)
            .map(|i| format!("approach{i} = [2, inf], enter{i} = [40, 60], leave{i} = [1, 3]"))
            .collect::<Vec<_>>()
            .join(", "),
        closing = closing.join(", "),
    );
    let supervisors = "format = 2
        [[supervisor]]
        for = 'i in 1..n'
        subsystem = 'gate{i}'
        initial = 'open'
        disable = { open = ['lower{i}'], warned = ['tick'], held = ['raise{i}'] }
        transitions = [
          ['open', 'approach{i}', 'warned'], ['warned', 'lower{i}', 'held'], ['held', 'leave{i}', 'free'],
          ['free', 'raise{i}', 'open'], ['free', 'approach{i}', 'held'],
        ]";
    (scenario, supervisors.to_owned())
}
