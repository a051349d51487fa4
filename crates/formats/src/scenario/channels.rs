//! Channels as designed, and how the simulated ones delay and lose.

use std::path::PathBuf;
use std::time::Duration;

use tickwire_model::network::Channel;
use tickwire_model::spec::ChannelSpec;
use tickwire_sim::{Conditions, Delay, Loss, Outages};

use super::sample_keys::column_options;
use super::samples::{MAX_FILE_BYTES, Samples, whole_ticks};
use super::{keys, measured, ping};
use crate::document::{Node, Table};
use crate::text;
use crate::{FileError, Rounding};

/// The channel, and its `actual` table, whose delays can be read only once the bound is checked.
pub(super) fn channel(node: Node) -> Result<(ChannelSpec, Option<Table>), FileError> {
    let table = node.table(&keys::CHANNEL)?;
    let mut spec = ChannelSpec::default();
    spec.from = table.require("from")?.name()?;
    spec.to = table.require("to")?.name()?;
    spec.events = table.require("events")?.names()?;
    spec.lossy = table.optional("lossy", Node::names)?.unwrap_or_default();
    spec.max_delay = table.require("max_delay")?.ticks(Rounding::Up)?;
    let actual = table.optional("actual", |node| node.table(&keys::ACTUAL))?;
    if let Some(actual) = actual {
        spec.actual_lossy = actual.optional("lossy", Node::names)?;
        spec.actual_max_delay = actual.optional("max_delay", |node| node.ticks(Rounding::Up))?;
    }
    Ok((spec, actual))
}

/// Reads delay and loss models, and keeps what it meets on the way.
pub(super) struct ConditionsReader<'a> {
    pub(super) tick: Option<Duration>,
    pub(super) warnings: &'a mut Vec<String>,
    pub(super) inputs: &'a mut Vec<PathBuf>,
}

impl ConditionsReader<'_> {
    pub(super) fn read(
        &mut self,
        actual: Table,
        channel: &Channel,
    ) -> Result<Conditions, FileError> {
        let outages = actual.optional("outages", outages)?;
        if let Some(node) = actual.get("outages").filter(|_| channel.lossy.is_empty()) {
            self.warnings
                .push(node.warning("`outages` has no effect: no event of the channel is `lossy`"));
        }
        let mut conditions = match actual.get("measured") {
            Some(measured) => self.measured(actual, measured, channel)?,
            None => self.modelled(actual, channel)?,
        };
        conditions.outages = outages;
        Ok(conditions)
    }

    fn measured(
        &mut self,
        actual: Table,
        node: Node,
        channel: &Channel,
    ) -> Result<Conditions, FileError> {
        if let Some(other) = actual.get("delay").or(actual.get("loss")) {
            let message = format!(
                "`measured` gives delay and loss, so `{}` cannot stand beside it",
                other.key
            );
            return Err(other.error(message));
        }
        let (delay, loss, path) =
            measured::read(node, channel.max_delay, self.tick, self.warnings)?;
        self.inputs.push(path);
        let doubt = match (loss == Loss::Probability(0.0), channel.lossy.is_empty()) {
            (false, true) => {
                Some("the log has losses, but no event of the channel is `lossy`, so none is lost")
            }
            (true, false) => Some(
                "the log has no loss, so the channel loses nothing; a longer log may show some",
            ),
            _ => None,
        };
        self.warnings.extend(doubt.map(|doubt| node.warning(doubt)));
        Ok(Conditions::new(delay, loss))
    }

    fn modelled(&mut self, actual: Table, channel: &Channel) -> Result<Conditions, FileError> {
        let delay = actual.optional("delay", |node| {
            let delay = self.delay(node, channel.max_delay)?;
            delay.check(channel.max_delay).map_err(|error| node.error(error.to_string()))?;
            Ok(delay)
        })?;
        let loss = actual.optional("loss", loss)?;
        let in_vain = channel.lossy.is_empty() && loss != Some(Loss::Probability(0.0));
        if let Some(node) = actual.get("loss").filter(|_| in_vain) {
            self.warnings
                .push(node.warning("`loss` has no effect: no event of the channel is `lossy`"));
        }
        Ok(Conditions::new(delay.unwrap_or_default(), loss.unwrap_or_default()))
    }

    fn delay(&mut self, node: Node, max_delay: u32) -> Result<Delay, FileError> {
        const FORMS: &str =
            "\"uniform\" or a table with one of `fixed`, `geometric`, `weights` and `samples`";
        if node.as_str() == Some("uniform") {
            return Ok(Delay::Uniform);
        }
        if node.is_count_or_time() {
            return Ok(Delay::Fixed(node.ticks(Rounding::Up)?));
        }
        if !node.is_table() {
            return Err(node.expected(FORMS));
        }
        let table = node.table(&keys::DELAY)?;
        let model = table.one_of(&["fixed", "geometric", "weights", "samples"], "samples")?;
        match model.key {
            "samples" => self.samples(table, model, max_delay),
            "fixed" => Ok(Delay::Fixed(model.ticks(Rounding::Up)?)),
            "geometric" => Ok(Delay::Geometric(model.probability()?)),
            _ => Ok(Delay::Weights(model.numbers("a list of numbers, one for each delay from 0")?)),
        }
    }

    fn samples(&mut self, table: Table, file: Node, max_delay: u32) -> Result<Delay, FileError> {
        let options = column_options(table)?;
        let tick_length = table.optional("tick_length", |node| {
            (node.as_number().filter(|length| length.is_finite() && *length > 0.0))
                .ok_or_else(|| node.expected("a number above 0, in the unit of the samples"))
        })?;
        let path = file.path()?;
        let file = text::read(&path, MAX_FILE_BYTES)?;
        self.warnings.extend(file.warning.clone());
        self.inputs.push(path.clone());
        let counts = file.parse(&path, |text| {
            let samples = Samples::new(&path, text, options, self.warnings)?;
            let ticks = |time, row: &_| match whole_ticks(time, tick_length.unwrap_or(1.0)) {
                ticks if ticks <= max_delay.into() => Ok(ticks as usize),
                ticks => Err(samples
                    .file
                    .error(row, format!("`{}` is {ticks} ticks, above the channel's `max_delay` of {max_delay}", samples.cell(row)))
                    .with_help("raise `max_delay` in [channel.actual], or give `tick_length` if the unit is not ticks")),
            };
            samples.count(ticks, "; `measured`, in format 2, takes the loss from them", self.warnings)
        });
        counts.map(Delay::Weights).map_err(|error| {
            match file.parse(&path, |text| Ok(ping::is_ping(text))) {
                Ok(true) => FileError::new(&path, "this is the output of `ping`, and no CSV file")
                    .with_help(
                        "in format 2, `measured = { file = … }` takes delay and loss from it",
                    ),
                _ => error,
            }
        })
    }
}

fn outages(node: Node) -> Result<Outages, FileError> {
    let outages = if node.is_table() {
        let table = node.table(&keys::OUTAGES)?;
        let [every, lasts] = ["every", "lasts"].map(|key| table.require(key)?.fractional_ticks());
        Outages::Random { every: every?, lasts: lasts? }
    } else {
        let window = |pair: Node| {
            let [start, end] = pair.tuple("pairs of a first tick and the tick after the last")?;
            Ok([start.ticks(Rounding::Down)?, end.ticks(Rounding::Up)?])
        };
        let windows =
            node.list("a list such as [[100, 150]], or a table with `every` and `lasts`")?;
        Outages::Windows(windows.map(window).collect::<Result<_, FileError>>()?)
    };
    outages.check().map_err(|cause| node.error(cause.to_string()))?;
    Ok(outages)
}

fn loss(node: Node) -> Result<Loss, FileError> {
    if !node.is_table() {
        return Ok(Loss::Probability(node.probability()?));
    }
    let table = node.table(&keys::LOSS)?;
    Ok(Loss::Burst {
        enter: table.require("enter")?.probability()?,
        leave: table.require("leave")?.probability()?,
        good: table.optional("good", Node::probability)?.unwrap_or(0.0),
        bad: table.optional("bad", Node::probability)?.unwrap_or(1.0),
    })
}
