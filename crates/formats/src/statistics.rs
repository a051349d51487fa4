//! Statistics as CSV.

use std::io::{self, Write};

use tickwire_sim::{
    ChannelReport, Distribution, EventReport, RunReport, StressReport, SweepReport,
};

use crate::spelling::steers_text;

const COLUMNS: [&str; 19] = [
    "kind",
    "runs",
    "from",
    "to",
    "event",
    "ticks",
    "count",
    "sent",
    "delivered",
    "lost",
    "in_flight",
    "longest_queue",
    "last",
    "held_back",
    "mean",
    "p50",
    "p90",
    "p99",
    "max",
];

const SWEEP_COLUMNS: [&str; 14] = [
    "max_delay",
    "loss",
    "event",
    "throughput",
    "throughput_low",
    "throughput_high",
    "waiting",
    "waiting_low",
    "waiting_high",
    "runs",
    "failures",
    "failure_probability",
    "failure_low",
    "failure_high",
];

/// Writes a run's statistics: a row for each channel, each delay that occurred, and each event.
pub fn write_run_csv(report: &RunReport, out: &mut impl Write) -> io::Result<()> {
    let runs = match report.adversary {
        None => "replayed",
        Some(_) if report.is_hostile() => "hostile",
        Some(_) => "random",
    };
    let mut table = Table::new(out, &COLUMNS)?;
    table.traffic(runs, &report.channels, &report.events)?;
    table.finish()
}

/// As [`write_run_csv`], with the random and the hostile runs in rows of their own.
pub fn write_stress_csv(report: &StressReport, out: &mut impl Write) -> io::Result<()> {
    let mut table = Table::new(out, &COLUMNS)?;
    for (runs, pool) in [("random", &report.natural), ("hostile", &report.hostile)] {
        if pool.runs > 0 {
            table.traffic(runs, &pool.channels, &pool.events)?;
        }
    }
    table.finish()
}

/// Writes a sweep with a row for each event in each cell.
pub fn write_sweep_csv(report: &SweepReport, out: &mut impl Write) -> io::Result<()> {
    let mut table = Table::new(out, &SWEEP_COLUMNS)?;
    for cell in &report.cells {
        let failure = &cell.failure_probability;
        let of_cell = [
            number("max_delay", cell.max_delay),
            number("loss", cell.loss),
            number("runs", failure.runs),
            number("failures", failure.failures),
            number("failure_probability", failure.estimate),
            number("failure_low", failure.low),
            number("failure_high", failure.high),
        ];
        for event in &cell.events {
            let of_event = [
                text("event", &event.event),
                number("throughput", event.throughput.mean),
                number("throughput_low", event.throughput.low),
                number("throughput_high", event.throughput.high),
                number("waiting", event.waiting.mean),
                number("waiting_low", event.waiting.low),
                number("waiting_high", event.waiting.high),
            ];
            table.row(&[&of_cell, &of_event])?;
        }
    }
    table.finish()
}

/// A CSV file whose rows fill some of its columns, by name.
struct Table<W: Write> {
    writer: csv::Writer<W>,
    columns: &'static [&'static str],
}

type Cell = (&'static str, String);

impl<W: Write> Table<W> {
    fn new(out: W, columns: &'static [&'static str]) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(columns)?;
        Ok(Self { writer, columns })
    }

    fn row(&mut self, parts: &[&[Cell]]) -> io::Result<()> {
        let value = |column: &&str| {
            let cell = parts.iter().copied().flatten().find(|(name, _)| name == column);
            cell.map_or("", |(_, value)| value)
        };
        Ok(self.writer.write_record(self.columns.iter().map(value))?)
    }

    fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }

    fn traffic(
        &mut self,
        runs: &str,
        channels: &[ChannelReport],
        events: &[EventReport],
    ) -> io::Result<()> {
        let label = |kind| [text("kind", kind), text("runs", runs)];
        let ends = |channel: &ChannelReport| [text("from", &channel.from), text("to", &channel.to)];
        for channel in channels {
            let counts = [
                number("sent", channel.sent),
                number("delivered", channel.delivered),
                number("lost", channel.lost),
                number("in_flight", channel.in_flight),
                number("longest_queue", channel.longest_queue),
            ];
            self.row(&[&label("channel"), &ends(channel), &counts, &summary(&channel.delay)])?;
        }
        for channel in channels {
            for &(ticks, count) in &channel.delay.histogram {
                let bin = [number("ticks", ticks), number("count", count)];
                self.row(&[&label("delay"), &ends(channel), &bin])?;
            }
        }
        for event in events {
            let counts = [
                text("event", &event.event),
                number("count", event.count),
                optional("last", event.last),
                number("held_back", event.held_back),
            ];
            self.row(&[&label("event"), &counts, &summary(&event.interval)])?;
        }
        Ok(())
    }
}

fn summary(times: &Distribution) -> [Cell; 5] {
    [
        optional("mean", times.mean),
        optional("p50", times.p50),
        optional("p90", times.p90),
        optional("p99", times.p99),
        optional("max", times.max),
    ]
}

fn number(column: &'static str, value: impl ToString) -> Cell {
    (column, value.to_string())
}

fn optional(column: &'static str, value: Option<impl ToString>) -> Cell {
    (column, value.map(|value| value.to_string()).unwrap_or_default())
}

/// A name that no spreadsheet takes for a formula, even one that splits rows at semicolons or tabs.
fn text(column: &'static str, name: &str) -> Cell {
    let mut cell = String::with_capacity(name.len());
    let mut may_start_cell = true;
    for character in name.chars() {
        if may_start_cell && "=+-@＝＋－＠".contains(character) {
            cell.push('\'');
        }
        if steers_text(character) {
            cell.extend(character.escape_default());
            may_start_cell = false;
        } else {
            cell.push(character);
            let is_padding = character.is_whitespace() || character == '"';
            may_start_cell = character == ';' || may_start_cell && is_padding;
        }
    }
    (column, cell)
}

#[cfg(test)]
mod tests {
    use super::text;

    #[test]
    fn no_name_becomes_a_formula_and_ordinary_ones_are_untouched() {
        for (name, cell) in [
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", " '@SUM(A1)"),
            ("a;-2", "a;'-2"),
            ("\t=1\r", "\\t=1\\r"),
            ("Förderband-1", "Förderband-1"),
        ] {
            assert_eq!(text("event", name).1, cell);
        }
    }
}
