//! Times as people type them, and how many ticks they are.

use std::str::FromStr;
use std::time::Duration;

use winnow::combinator::{opt, preceded, repeat, terminated};
use winnow::prelude::*;
use winnow::token::take_while;

const SECOND: u128 = 1_000_000_000;
/// Each unit's length in nanoseconds, and its spellings. Those of three letters or more take an `s`.
const UNITS: [(u128, &[&str]); 9] = [
    (1, &["ns", "nsec", "nanosecond"]),
    (1000, &["us", "µs", "μs", "usec", "microsecond"]),
    (1_000_000, &["ms", "msec", "milli", "millisecond"]),
    (SECOND, &["s", "sec", "second"]),
    (60 * SECOND, &["m", "min", "minute"]),
    (3600 * SECOND, &["h", "hr", "hrs", "hour"]),
    (86_400 * SECOND, &["d", "day"]),
    (7 * 86_400 * SECOND, &["w", "week"]),
    (36_525 * 864 * SECOND, &["y", "year"]),
];

/// A count of ticks such as `25`, or a time such as `2.5 s`, `2500ms` or `1h 30min`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeSpan {
    /// So many ticks.
    Ticks(u64),
    /// So long, however many ticks that is.
    Time(Duration),
}

/// Which way a time between two ticks goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// For lower bounds and `within`.
    Down,
    /// For upper bounds, delays and the lengths of runs.
    Up,
}

/// Why a text is no [`TimeSpan`], or no count of ticks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    /// It is not numbers with units.
    #[error("write a whole number of ticks, or a time such as 2.5s, 100ms or 1h 30min")]
    Malformed,
    /// A comma may mark decimals or thousands.
    #[error("write decimals with a point, and thousands without a mark")]
    Comma,
    /// A number has no unit, and is no count of ticks.
    #[error("a unit is missing, as in 2.5s or 100ms; ticks are whole numbers")]
    NoUnit,
    /// The unit is not one of time.
    #[error("`{0}` is not a unit of time; the units are ns, us, ms, s, min, h, d, w and y")]
    Unit(String),
    /// It is no whole number of nanoseconds.
    #[error("it is finer than a nanosecond")]
    TooFine,
    /// It is more than can be counted.
    #[error("it is too long")]
    TooLong,
    /// It is a time, and ticks have no length.
    #[error(
        "a time needs the length of a tick, such as `tick = \"100ms\"` at the top of the scenario"
    )]
    NoTickLength,
}

impl TimeSpan {
    /// The number of ticks, where each takes `tick`.
    pub fn ticks(self, tick: Option<Duration>, rounding: Rounding) -> Result<u64, TimeError> {
        let time = match self {
            Self::Ticks(ticks) => return Ok(ticks),
            Self::Time(time) => time.as_nanos(),
        };
        let tick = tick.filter(|tick| !tick.is_zero()).ok_or(TimeError::NoTickLength)?.as_nanos();
        let ticks = if rounding == Rounding::Up { time.div_ceil(tick) } else { time / tick };
        ticks.try_into().map_err(|_| TimeError::TooLong)
    }
}

/// Digits before and after the point, and a unit.
type Term<'a> = (&'a str, Option<&'a str>, &'a str);

fn term<'a>(input: &mut &'a str) -> ModalResult<Term<'a>> {
    let blanks = || take_while(0.., char::is_whitespace);
    let number = (take_while(0.., '0'..='9'), opt(preceded('.', take_while(1.., '0'..='9'))))
        .verify(|(whole, fraction): &(&str, Option<&str>)| !whole.is_empty() || fraction.is_some());
    let unit = terminated(take_while(0.., char::is_alphabetic), blanks());
    (terminated(number, blanks()), unit)
        .map(|((whole, fraction), unit)| (whole, fraction, unit))
        .parse_next(input)
}

fn nanoseconds((whole, fraction, unit): Term) -> Result<u128, TimeError> {
    let singular = unit.strip_suffix('s').filter(|stem| stem.len() >= 3).unwrap_or(unit);
    let (length, _) =
        UNITS.iter().find(|(_, names)| names.contains(&singular)).ok_or_else(|| {
            if unit.is_empty() { TimeError::NoUnit } else { TimeError::Unit(unit.to_owned()) }
        })?;
    let fraction = fraction.unwrap_or_default().trim_end_matches('0');
    let scale = 10_u64.checked_pow(fraction.len() as u32).ok_or(TimeError::TooFine)?;
    let digits: Option<u128> = format!("0{whole}{fraction}").parse().ok();
    let scaled = digits.and_then(|digits| digits.checked_mul(*length)).ok_or(TimeError::TooLong)?;
    (scaled % u128::from(scale) == 0).then(|| scaled / u128::from(scale)).ok_or(TimeError::TooFine)
}

impl FromStr for TimeSpan {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        let text = text.trim().to_lowercase();
        let text = text.strip_prefix('+').unwrap_or(&text);
        let malformed = if text.contains(',') { TimeError::Comma } else { TimeError::Malformed };
        let terms: Vec<Term> = repeat(1.., term).parse(text).map_err(|_| malformed)?;
        if let [(ticks, None, "" | "tick" | "ticks")] = terms[..] {
            return ticks.parse().map(Self::Ticks).map_err(|_| TimeError::TooLong);
        }
        let mut total: u128 = 0;
        for term in terms {
            total = total.saturating_add(nanoseconds(term)?);
        }
        let seconds = (total / SECOND).try_into().map_err(|_| TimeError::TooLong)?;
        Ok(Self::Time(Duration::new(seconds, (total % SECOND) as u32)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_type_them() {
        let times = [
            (2500, &["2.5 s", "2500ms", " 2.50 Seconds", "2s 500 milliseconds", "2500000 µs"][..]),
            (60_000, &["1 min", "1m", "60\u{A0}s", ".5 mins 30 secs"]),
            (5_400_000, &["1h30min", "1.5 hours", "0.0625d"]),
        ];
        for (milliseconds, texts) in times {
            let time = TimeSpan::Time(Duration::from_millis(milliseconds));
            texts.iter().for_each(|text| assert_eq!(text.parse(), Ok(time), "{text}"));
        }
        assert_eq!(
            ["25", "25 ticks"].map(|text| text.parse().ok()),
            [Some(TimeSpan::Ticks(25)); 2]
        );
        for (text, error) in [
            ("2,5 s", TimeError::Comma),
            ("2.5", TimeError::NoUnit),
            ("1 30s", TimeError::NoUnit),
            ("-1s", TimeError::Malformed),
            ("", TimeError::Malformed),
            ("3 kg", TimeError::Unit("kg".to_owned())),
            ("0.5ns", TimeError::TooFine),
            ("18446744073709551615s 1000ms", TimeError::TooLong),
        ] {
            assert_eq!(text.parse::<TimeSpan>(), Err(error), "{text}");
        }
    }

    #[test]
    fn a_whole_number_of_ticks_is_not_rounded() {
        let ticks = |text: &str| {
            let (span, tick) = (text.parse::<TimeSpan>().unwrap(), Duration::from_millis(100));
            [Rounding::Down, Rounding::Up].map(|way| span.ticks(Some(tick), way).unwrap())
        };
        assert_eq!(["1.1s", "0.3s", "0.25s"].map(ticks), [[11, 11], [3, 3], [2, 3]]);
    }
}
