//! Flags that take a count of ticks or a time.

use tickwire_formats::{Rounding, TimeError, TimeSpan};
use tickwire_model::Scenario;
use tickwire_report::grouped;

use crate::failure::Failure;
use crate::flags;

/// A count such as `5k`, or a time such as `2.5s`. Only the scenario tells how many ticks that is.
#[derive(Clone)]
pub struct Ticks {
    text: String,
    span: TimeSpan,
}

impl std::str::FromStr for Ticks {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let span = flags::count(text).map(TimeSpan::Ticks).or_else(|_| text.parse());
        let span = span.map_err(|cause| match cause {
            TimeError::Malformed | TimeError::NoUnit => {
                "expected a whole number, such as 5000, 5k or 2M, or a time, such as 2.5s or 1h"
                    .to_owned()
            }
            _ => cause.to_string(),
        })?;
        Ok(Self { text: text.to_owned(), span })
    }
}

impl Ticks {
    /// The value of `flag` in whole ticks, rounded up, if that is at most `limit`.
    pub fn up_to(&self, limit: u64, flag: &str, scenario: &Scenario) -> Result<u64, Failure> {
        let (text, tick) = (&self.text, scenario.tick_length());
        let refusal = |cause: String| Failure::bad_input(format!("{flag} {text}: {cause}"));
        if let (Some(number), TimeSpan::Ticks(_), Some(_)) =
            (text.strip_suffix('m'), self.span, tick)
        {
            return Err(refusal("`m` may mean minutes or millions of ticks".to_owned())
                .with_help(format!("write {0}min or {0}M", number.trim())));
        }
        match self.span.ticks(tick, Rounding::Up) {
            Ok(ticks) if ticks <= limit => Ok(ticks),
            Ok(_) => Err(refusal(format!("the limit is {} ticks", grouped(limit)))),
            Err(cause) => Err(refusal(cause.to_string())),
        }
    }

    /// The same for the length of a run, which is not 0.
    pub fn of_a_run(&self, scenario: &Scenario) -> Result<u64, Failure> {
        match self.up_to(tickwire_formats::RunDefaults::MAX_TICKS, "--ticks", scenario)? {
            0 => Err(Failure::bad_input(format!("--ticks {}: expected 1 or more", self.text))),
            ticks => Ok(ticks),
        }
    }

    /// The same for a delay bound.
    pub fn of_a_delay(&self, flag: &str, scenario: &Scenario) -> Result<u32, Failure> {
        self.up_to(Scenario::MAX_DELAY_TICKS, flag, scenario).map(|ticks| ticks as u32)
    }
}
