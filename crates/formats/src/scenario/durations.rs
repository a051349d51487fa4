//! How long events take under the default driver: `durations`, and its default.

use std::collections::BTreeMap;
use std::path::PathBuf;

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;
use tickwire_model::spec::Bounds;
use tickwire_sim::{DurationModel, EventDuration};

use super::keys;
use super::sample_keys::{column_options, tick_in_units, unit_of_heading};
use super::samples::{MAX_FILE_BYTES, Samples, tally, whole_ticks};
use crate::document::{Node, Table};
use crate::error::FileError;
use crate::spelling::composed;
use crate::text;
use crate::time::Rounding;

/// In format 1 an event comes about a tick after its lower bound. Bounds this far apart promise otherwise.
const MISLEADING_WIDTH: u64 = 5;

/// Each timer of `scenario` that has an upper bound.
fn bounded_timers(scenario: &Scenario) -> impl Iterator<Item = (usize, EventId, u64, u64)> {
    scenario.automata().iter().enumerate().flat_map(|(number, automaton)| {
        automaton.alphabet().iter().filter_map(move |event| {
            let Bounds { lower, upper } = automaton.bounds(event)?;
            Some((number, event, lower, upper?))
        })
    })
}

/// What to tell whoever simulates a format 1 scenario whose events come much sooner than they might.
pub(super) fn format_1_notice(scenario: &Scenario) -> Option<String> {
    let wide =
        bounded_timers(scenario).filter(|&(.., lower, upper)| upper - lower >= MISLEADING_WIDTH);
    let (_, event, lower, upper) =
        wide.min_by_key(|&(.., lower, upper)| std::cmp::Reverse(upper - lower))?;
    Some(format!(
        "`{}` may take {lower} to {upper} ticks, but in format 1 it takes about {} on average; \
         with `format = 2` every time is as likely, or as `durations` says",
        scenario.event_name(event),
        lower + 1
    ))
}

pub(super) struct DurationsReader<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) warnings: &'a mut Vec<String>,
    pub(super) inputs: &'a mut Vec<PathBuf>,
}

impl DurationsReader<'_> {
    /// Those of a format 2 scenario. A device's take the place of its subsystem's.
    pub(super) fn read(&mut self, top: Table) -> Result<Vec<EventDuration>, FileError> {
        let scenario = self.scenario;
        let numbers: BTreeMap<&str, usize> =
            scenario.automata().iter().map(|it| it.name()).zip(0..).collect();
        let own_timers = |table: Table| {
            let number = numbers.get(table.require("name")?.name()?.as_str()).copied();
            Ok::<_, FileError>(number.map_or(0..0, |number| number..number + 1))
        };
        let mut tables = Vec::new();
        for (node, subsystem) in top.repeated("subsystem")?.into_iter().zip(scenario.subsystems()) {
            let table = node.table(&keys::SUBSYSTEM)?;
            tables.push((table, subsystem.automata.clone()));
            for device in table.repeated("device")? {
                let device = device.table(&keys::DEVICE)?;
                tables.push((device, own_timers(device)?));
            }
        }
        for coupling in top.repeated("coupling")? {
            let coupling = coupling.table(&keys::COUPLING)?;
            tables.push((coupling, own_timers(coupling)?));
        }
        let uniform = |(automaton, event, _, _)| ((automaton, event), DurationModel::Uniform);
        let mut models: BTreeMap<_, _> = bounded_timers(scenario).map(uniform).collect();
        for (table, automata) in tables {
            let entries = table.optional("durations", |node| {
                node.entries("a table such as { arrive = \"uniform\" }")
            })?;
            for entry in entries.unwrap_or_default() {
                let event = scenario.event_id(&composed(entry.key)).unwrap_or(EventId::TICK);
                let timers = automata
                    .clone()
                    .filter_map(|it| Some((it, scenario.automata()[it].bounds(event)?)));
                let timers: Vec<(usize, Bounds)> = timers.collect();
                if timers.is_empty() {
                    return Err(self.untimed(entry, automata));
                }
                for (automaton, bounds) in timers {
                    let model = self.model(entry, bounds)?;
                    model.check(bounds).map_err(|cause| {
                        entry.error(format!("the duration of `{}`: {cause}", entry.key))
                    })?;
                    models.insert((automaton, event), model);
                }
            }
        }
        let named = |((automaton, event), model): ((usize, EventId), _)| {
            EventDuration::new(
                scenario.automata()[automaton].name(),
                scenario.event_name(event),
                model,
            )
        };
        Ok(models.into_iter().map(named).collect())
    }

    fn untimed(&self, entry: Node, automata: std::ops::Range<usize>) -> FileError {
        let timed = self.scenario.automata()[automata].iter().flat_map(|automaton| {
            automaton.alphabet().iter().filter(|&event| automaton.bounds(event).is_some())
        });
        let names: Vec<&str> = timed.map(|event| self.scenario.event_name(event)).collect();
        let error =
            entry.error(format!("`{}` is not an event that has time bounds here", entry.key));
        match names.is_empty() {
            true => error.with_help("`durations` goes beside `bounds`"),
            false => error.suggest(entry.key, names),
        }
    }

    fn model(&mut self, node: Node, bounds: Bounds) -> Result<DurationModel, FileError> {
        const FORMS: &str = "\"uniform\", \"earliest\", \"latest\", a time, or a table with one of \
                             `weights`, `mean` and `samples`";
        match node.as_str() {
            Some("uniform") => return Ok(DurationModel::Uniform),
            Some("earliest") => return Ok(DurationModel::Earliest),
            Some("latest") => return Ok(DurationModel::Latest),
            _ if node.is_count_or_time() => {
                return Ok(DurationModel::Fixed(node.ticks(Rounding::Up)?));
            }
            _ if !node.is_table() => return Err(node.expected(FORMS)),
            _ => {}
        }
        let table = node.table(&keys::DURATION)?;
        let model = table.one_of(&["weights", "mean", "samples"], "samples")?;
        match model.key {
            "weights" => Ok(DurationModel::Weights(
                model.numbers("a list of numbers, from the lower bound up")?,
            )),
            "mean" => Ok(DurationModel::Mean(model.fractional_ticks()?)),
            _ => self.samples(table, model, bounds).map(DurationModel::Weights),
        }
    }

    /// How often each time from the lower bound up occurs in a list or a file.
    fn samples(
        &mut self,
        table: Table,
        samples: Node,
        bounds: Bounds,
    ) -> Result<Vec<f64>, FileError> {
        let (lower, upper) =
            (bounds.lower, bounds.upper.unwrap_or(bounds.lower + Scenario::MAX_BOUND_TICKS));
        let place = |ticks: f64| match (lower as f64..=upper as f64).contains(&ticks) {
            true => Ok((ticks - lower as f64) as usize),
            false => Err(format!(
                "{ticks} ticks is outside the bounds of `{}`, {lower} to {upper}",
                table.node.key
            )),
        };
        let tick = self.scenario.tick_length();
        if samples.as_str().is_none() {
            let (mut counts, tick_length) = (Vec::new(), tick_in_units(table, None, tick)?);
            for item in samples.list("a CSV file, or a list of times")? {
                let ticks = item
                    .as_number()
                    .map_or_else(|| item.fractional_ticks(), |time| Ok(time / tick_length))?;
                tally(
                    &mut counts,
                    place(whole_ticks(ticks, 1.0)).map_err(|cause| item.error(cause))?,
                );
            }
            return Ok(counts);
        }
        let (path, options) = (samples.path()?, column_options(table)?);
        let file = text::read(&path, MAX_FILE_BYTES)?;
        self.warnings.extend(file.warning.clone());
        self.inputs.push(path.clone());
        file.parse(&path, |text| {
            let samples = Samples::new(&path, text, options, self.warnings)?;
            let heading =
                samples.header.as_ref().and_then(|header| header.cells.get(samples.column));
            let tick_length = tick_in_units(table, heading.and_then(unit_of_heading), tick)?;
            let ticks = |time, row: &_| {
                place(whole_ticks(time, tick_length))
                    .map_err(|cause| samples.file.error(row, cause))
            };
            samples.count(ticks, "", self.warnings)
        })
    }
}
