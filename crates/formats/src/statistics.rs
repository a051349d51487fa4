//! Statistics as CSV.

use std::io::{self, Write};

use tickwire_sim::{
    AutomatonCoverage, ChannelReport, Distribution, EventReport, ResponseReport, RunReport,
    StressReport, SubsystemReport, SweepReport,
};

use crate::spelling::steers_text;

const COLUMNS: [&str; 27] = [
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
    "name",
    "within",
    "unanswered",
    "longest_unanswered",
    "idle_runs",
    "stopped_runs",
    "total",
    "tick_seconds",
];

const SWEEP_COLUMNS: [&str; 31] = [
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
    "idle_subsystems",
    "stopped_subsystems",
    "response",
    "count",
    "mean",
    "p50",
    "p90",
    "p99",
    "max",
    "within",
    "unanswered",
    "longest_unanswered",
    "tick_seconds",
    "risk",
    "risk_low",
    "risk_high",
    "risk_method",
];

/// Writes a run's statistics: a row for each channel, event, response and subsystem, and for each
/// delay and response time that occurred.
pub fn write_run_csv(report: &RunReport, out: &mut impl Write) -> io::Result<()> {
    let runs = match report.adversary {
        None => "replayed",
        Some(_) if report.is_hostile() => "hostile",
        Some(_) => "random",
    };
    let mut table = Table::new(out, &COLUMNS, report.tick_seconds)?;
    table.traffic(runs, &report.channels, &report.events)?;
    table.service(runs, &report.responses, &report.subsystems)?;
    table.coverage(runs, &report.automaton_coverage)?;
    table.finish()
}

/// As [`write_run_csv`], with the random and the hostile runs in rows of their own.
pub fn write_stress_csv(report: &StressReport, out: &mut impl Write) -> io::Result<()> {
    let mut table = Table::new(out, &COLUMNS, report.tick_seconds)?;
    for (runs, pool) in [("random", &report.natural), ("hostile", &report.hostile)] {
        if pool.runs > 0 {
            table.traffic(runs, &pool.channels, &pool.events)?;
            table.service(runs, &pool.responses, &pool.subsystems)?;
        }
    }
    table.coverage("all", &report.automaton_coverage)?;
    table.finish()
}

/// Writes a sweep with a row for each event and each response in each cell.
pub fn write_sweep_csv(report: &SweepReport, out: &mut impl Write) -> io::Result<()> {
    let mut table = Table::new(out, &SWEEP_COLUMNS, report.tick_seconds)?;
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
            number("idle_subsystems", cell.subsystems.iter().filter(|it| it.idle_runs > 0).count()),
            number(
                "stopped_subsystems",
                cell.subsystems.iter().filter(|it| it.stopped_runs > 0).count(),
            ),
        ];
        let risk = cell.risk.iter().flat_map(|risk| {
            let figures = [
                ("risk", risk.probability),
                ("risk_low", Some(risk.low)),
                ("risk_high", Some(risk.high)),
            ];
            let figures = figures
                .into_iter()
                .filter_map(|(column, value)| Some((column, format!("{:e}", value?))));
            figures.chain([text("risk_method", risk.method.name())])
        });
        let of_cell: Vec<Cell> = of_cell.into_iter().chain(risk).collect();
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
        for each in &cell.responses {
            table.row(&[&of_cell, &[text("response", &each.name)], &response(each)])?;
        }
    }
    table.finish()
}

/// A CSV file whose rows fill some of its columns, by name.
struct Table<W: Write> {
    writer: csv::Writer<W>,
    columns: &'static [&'static str],
    /// What every row has.
    common: [Cell; 1],
}

type Cell = (&'static str, String);

impl<W: Write> Table<W> {
    fn new(
        out: W,
        columns: &'static [&'static str],
        tick_seconds: Option<f64>,
    ) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(columns)?;
        Ok(Self { writer, columns, common: [optional("tick_seconds", tick_seconds)] })
    }

    fn row(&mut self, parts: &[&[Cell]]) -> io::Result<()> {
        let value = |column: &&str| {
            let cell = parts
                .iter()
                .copied()
                .flatten()
                .chain(&self.common)
                .find(|(name, _)| name == column);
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

    fn service(
        &mut self,
        runs: &str,
        responses: &[ResponseReport],
        subsystems: &[SubsystemReport],
    ) -> io::Result<()> {
        let label = |kind, name| [text("kind", kind), text("runs", runs), text("name", name)];
        for each in responses {
            self.row(&[&label("response", &each.name), &response(each)])?;
            for &(ticks, count) in &each.time.histogram {
                self.row(&[
                    &label("response_time", &each.name),
                    &[number("ticks", ticks), number("count", count)],
                ])?;
            }
        }
        for each in subsystems {
            let counts = [
                number("count", each.count),
                optional("last", each.last),
                number("idle_runs", each.idle_runs),
                number("stopped_runs", each.stopped_runs),
            ];
            self.row(&[&label("subsystem", &each.subsystem), &counts])?;
        }
        Ok(())
    }

    fn coverage(&mut self, runs: &str, automata: &[AutomatonCoverage]) -> io::Result<()> {
        automata.iter().try_for_each(|each| {
            let label =
                [text("kind", "coverage"), text("runs", runs), text("name", &each.automaton)];
            self.row(&[&label, &[number("count", each.taken), number("total", each.total)]])
        })
    }
}

fn response(response: &ResponseReport) -> Vec<Cell> {
    let counts = [
        number("count", response.time.count),
        optional("within", response.within),
        number("unanswered", response.unanswered),
        optional("longest_unanswered", response.longest_unanswered),
    ];
    counts.into_iter().chain(summary(&response.time)).collect()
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
