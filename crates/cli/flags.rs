//! The flags that several commands share, and how their values are read.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use tickwire_formats::RunDefaults;
use tickwire_model::{OnSurprise, Preference};

/// A scenario file, and what may be spent on it.
#[derive(Args)]
pub struct ScenarioFlags {
    /// The scenario file (TOML)
    #[arg(value_hint = ValueHint::FilePath)]
    pub scenario: PathBuf,

    /// Give one of the scenario's parameters another value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,

    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args, Default)]
pub struct LimitFlags {
    /// The most states that one search may store [default: 50M]
    #[arg(long, value_name = "N", value_parser = positive, help_heading = "Limits")]
    pub max_states: Option<u64>,

    /// The most memory that one search may hold, such as 512M or 8G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    pub max_memory: Option<u64>,
}

/// Which supervisors close the loop, and how they are judged.
#[derive(Args)]
pub struct SupervisorFlags {
    /// Use restricted supervisors, which give up some legal behaviour to stay safe
    #[arg(long, group = "supervisor_choice", help_heading = "Supervisors")]
    restrict: bool,

    /// Use the formula supervisors even if the scenario sets `restrict`
    #[arg(long, group = "supervisor_choice", help_heading = "Supervisors")]
    no_restrict: bool,

    /// Which restricted supervisors to look for; implies --restrict [default: permissive]
    #[arg(long, value_name = "KIND", value_parser = preference(), help_heading = "Supervisors")]
    #[arg(conflicts_with_all = ["no_restrict", "supervisors"])]
    pub prefer: Option<Preference>,

    /// Use the supervisors in this file, TOML or JSON
    #[arg(long, value_name = "FILE", group = "supervisor_choice", help_heading = "Supervisors")]
    pub supervisors: Option<PathBuf>,

    /// What a supervisor does after an observation that it has no entry for [default: halt]
    #[arg(long, value_name = "POLICY", value_parser = on_surprise(), help_heading = "Supervisors")]
    pub on_surprise: Option<OnSurprise>,

    /// Fail also when a legal event is held back, or the network breaks its design
    #[arg(long, help_heading = "Supervisors")]
    pub strict: bool,
}

impl SupervisorFlags {
    /// What the flags say about restriction, if anything.
    pub fn restrict(&self) -> Option<bool> {
        (self.restrict || self.prefer.is_some() || self.no_restrict).then_some(!self.no_restrict)
    }

    pub fn on_surprise_or(&self, defaults: &RunDefaults) -> OnSurprise {
        self.on_surprise.unwrap_or(defaults.on_surprise)
    }
}

pub fn preference() -> impl TypedValueParser<Value = Preference> {
    PossibleValuesParser::new(Preference::ALL.iter().map(|preference| preference.name()))
        .map(|name| Preference::named(&name).unwrap_or_default())
}

pub fn on_surprise() -> impl TypedValueParser<Value = OnSurprise> {
    PossibleValuesParser::new(["halt", "permit"])
        .map(|name| if name == "halt" { OnSurprise::Halt } else { OnSurprise::Permit })
}

fn setting(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    (parts.filter(|(name, value)| !name.is_empty() && !value.is_empty()))
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .ok_or_else(|| "expected a name and its value, such as n=50".to_owned())
}

/// Reads a count such as `40000`, `40_000`, `40k` or `4e4`.
pub fn count(text: &str) -> Result<u64, String> {
    let (digits, unit) = split_unit(text);
    let scale = match unit.as_str() {
        "" => Some(1),
        "k" => Some(1_000),
        "m" => Some(1_000_000),
        "g" => Some(1_000_000_000),
        _ => None,
    };
    let exact =
        digits.parse::<u64>().ok().zip(scale).and_then(|(count, scale)| count.checked_mul(scale));
    let from_float = || {
        let value = digits.parse::<f64>().ok()? * scale? as f64;
        let is_whole = (value - value.round()).abs() < 1e-6 && (0.0..9e15).contains(&value);
        is_whole.then(|| value.round() as u64)
    };
    exact
        .or_else(from_float)
        .ok_or_else(|| "expected a whole number, such as 5000, 5k or 2M".to_owned())
}

/// As [`count`], but not 0.
pub fn positive(text: &str) -> Result<u64, String> {
    count(text)
        .and_then(|count| if count == 0 { Err("expected 1 or more".to_owned()) } else { Ok(count) })
}

/// Reads a size in binary units. A bare number might be bytes or megabytes, so it is refused.
fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) = split_unit(text);
    let shift = match unit.as_str() {
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let amount = digits.parse::<f64>().ok().filter(|amount| *amount > 0.0);
    (amount.zip(shift).map(|(amount, shift)| (amount * (1u64 << shift) as f64) as u64))
        .ok_or_else(|| "expected a size with its unit, such as 512M or 8G".to_owned())
}

fn split_unit(text: &str) -> (String, String) {
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    (digits.trim().replace('_', ""), text[digits.len()..].to_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_sizes_are_read_as_people_write_them() {
        for text in ["40000", "40_000", "40k", "4e4", "0.04M"] {
            assert_eq!(count(text), Ok(40_000), "{text}");
        }
        assert_eq!(count("18446744073709551615"), Ok(u64::MAX));
        for text in ["", "-1", "1.5", "1,000", "inf", "1e30", "18446744073709551616", "3x"] {
            assert!(count(text).is_err(), "{text}");
        }
        assert_eq!(size("512M"), Ok(512 << 20));
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        assert!(size("512").is_err() && size("0M").is_err());
    }
}
