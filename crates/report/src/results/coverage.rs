//! How the steps were checked, what was not looked for, and how much was exercised.

use tickwire_sim::{AutomatonCoverage, Coverage, FindingKind, MonitorMode};

use crate::document::Document;
use crate::words::{code, grouped, listed, listed_up_to};

const MAX_NAMED: usize = 3;

pub fn write(
    out: &mut Document,
    monitor: MonitorMode,
    whole: Option<Coverage>,
    by_automaton: &[AutomatonCoverage],
) {
    let how = match monitor {
        MonitorMode::Table => "each step checked against the table of G̃",
        _ => "each step checked against G̃ on demand, its table being too large",
    };
    let sum = |count: fn(&AutomatonCoverage) -> u64| {
        grouped(by_automaton.iter().map(count).fold(0, u64::saturating_add))
    };
    out.circumstances(match (whole, by_automaton) {
        (Some(Coverage { taken, total, .. }), _) => {
            format!("{how}; {} of {} legal transitions taken", grouped(taken), grouped(total))
        }
        (None, []) => how.to_owned(),
        (None, _) => format!(
            "{how}; {} of the automata's {} transitions taken",
            sum(|it| it.taken),
            sum(|it| it.total)
        ),
    });
    let mut lacking: Vec<_> = by_automaton.iter().filter(|it| it.taken < it.total).collect();
    let share = |it: &AutomatonCoverage| it.taken as f64 / it.total as f64;
    lacking.sort_by(|a, b| share(a).total_cmp(&share(b)));
    if whole.is_none() && !lacking.is_empty() {
        let entry = |it: &&AutomatonCoverage| {
            format!("{} ({} of {})", code(&it.automaton), grouped(it.taken), grouped(it.total))
        };
        out.circumstances(format!(
            "least exercised: {}",
            listed_up_to(MAX_NAMED, lacking.iter().map(entry))
        ));
    }
}

pub fn write_unchecked(out: &mut Document, unchecked: &[FindingKind]) {
    if !unchecked.is_empty() {
        let kinds = listed(unchecked.iter().map(|kind| kind.name()));
        out.circumstances(format!(
            "not looked for: {kinds}, which takes the legal plant as a table (--tabulate)"
        ));
    }
}
