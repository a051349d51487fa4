//! The line on which most benchmarks run, at any size.

/// Machines in a row with a one-slot buffer and a lossy channel each way between neighbours.
pub fn transfer_line(machines: u32, delay: u32) -> String {
    line_with_channels(machines, delay, |_| true)
}

/// The same with only the channels whose receiver is to be kept.
pub fn line_with_channels(machines: u32, delay: u32, keep: impl Fn(u32) -> bool) -> String {
    let mut text =
        format!("format = 1\nname = 'transfer line, {machines} machines, delay {delay}'\n");
    for n in 1..=machines {
        text += &format!(
            "[[subsystem]]
            name = 'm{n}'
            controllable = ['start{n}']
            forcible = ['finish{n}']
            initial = 'idle'
            marked = ['idle']
            bounds = {{ start{n} = [1, inf], finish{n} = [1, 2] }}
            transitions = [['idle', 'start{n}', 'busy'], ['busy', 'finish{n}', 'idle']]\n"
        );
    }
    for (n, next) in (1..machines).zip(2..) {
        text += &format!(
            "[[requirement]]
            name = 'slot{n}'
            initial = 'free'
            transitions = [
              ['free', 'start{n}', 'reserved'],
              ['reserved', 'finish{n}', 'full'],
              ['full', 'start{next}', 'free'],
            ]\n"
        );
        for (from, to, lossy) in [(n, next, "start"), (next, n, "finish")] {
            if keep(to) {
                text += &format!(
                    "[[channel]]
                    from = 'm{from}'
                    to = 'm{to}'
                    events = ['start{from}', 'finish{from}']
                    lossy = ['{lossy}{from}']
                    max_delay = {delay}\n"
                );
            }
        }
    }
    text
}
