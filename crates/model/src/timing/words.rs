//! Counts of ticks as times.

use std::time::Duration;

const SECOND: u128 = 1_000_000_000;

/// The exact time that `ticks` ticks of length `tick` take, such as `2.5 s` or `1 h 30 min`.
pub fn time_in_words(ticks: u64, tick: Duration) -> String {
    let mut nanos = tick.as_nanos().saturating_mul(ticks.into());
    let mut parts = Vec::new();
    for (unit, length) in [("d", 86_400 * SECOND), ("h", 3600 * SECOND), ("min", 60 * SECOND)] {
        if nanos >= length {
            parts.push(format!("{} {unit}", nanos / length));
            nanos %= length;
        }
    }
    if nanos > 0 || parts.is_empty() {
        let (unit, digits) = match nanos {
            1..1000 if parts.is_empty() => ("ns", 0),
            1000..1_000_000 if parts.is_empty() => ("µs", 3),
            1_000_000..SECOND if parts.is_empty() => ("ms", 6),
            _ => ("s", 9),
        };
        let length = 10_u128.pow(digits as u32);
        let number = format!("{}.{:0digits$}", nanos / length, nanos % length);
        parts.push(format!("{} {unit}", number.trim_end_matches('0').trim_end_matches('.')));
    }
    parts.join(" ")
}

/// `ticks` with their time if a tick has a length, such as `25 ticks (2.5 s)`.
pub fn ticks_in_words(ticks: u64, tick: Option<Duration>) -> String {
    let count = format!("{ticks} tick{}", if ticks == 1 { "" } else { "s" });
    match tick {
        Some(tick) => format!("{count} ({})", time_in_words(ticks, tick)),
        None => count,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_exact_and_in_the_unit_that_fits() {
        let words = |ticks| time_in_words(ticks, Duration::from_micros(100));
        let ticks = [0, 1, 15, 25_000, 100_000, 600_000, 54_000_005];
        let said = ["0 s", "100 µs", "1.5 ms", "2.5 s", "10 s", "1 min", "1 h 30 min 0.0005 s"];
        assert_eq!(ticks.map(words), said);
    }
}
