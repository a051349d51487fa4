//! Channels as designed, and how the simulated ones delay and lose.

use std::path::PathBuf;

use tickwire_model::network::Channel;
use tickwire_model::spec::ChannelSpec;
use tickwire_sim::{Conditions, Delay, Loss};

use super::csv_file::Column;
use super::keys;
use super::samples::{self, SampleOptions};
use crate::document::{Node, Table};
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
    pub(super) warnings: &'a mut Vec<String>,
    pub(super) inputs: &'a mut Vec<PathBuf>,
}

impl ConditionsReader<'_> {
    pub(super) fn read(
        &mut self,
        actual: Table,
        channel: &Channel,
    ) -> Result<Conditions, FileError> {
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
        let is_time = |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        if node.as_number().is_some() || node.as_str().is_some_and(is_time) {
            return Ok(Delay::Fixed(node.ticks(Rounding::Up)?));
        }
        if !node.is_table() {
            return Err(node.expected(FORMS));
        }
        let table = node.table(&keys::DELAY)?;
        let is_model =
            |entry: &Node| ["fixed", "geometric", "weights", "samples"].contains(&entry.key);
        let (models, options): (Vec<Node>, Vec<Node>) =
            node.entries(FORMS)?.into_iter().partition(is_model);
        let [model] = models[..] else {
            return Err(node.error(
                "`delay` needs exactly one of `fixed`, `geometric`, `weights` and `samples`",
            ));
        };
        match (model.key, options.first()) {
            ("samples", _) => self.samples(table, model, max_delay),
            (_, Some(option)) => {
                Err(option.error(format!("`{}` goes with `samples` only", option.key)))
            }
            ("fixed", _) => Ok(Delay::Fixed(model.ticks(Rounding::Up)?)),
            ("geometric", _) => Ok(Delay::Geometric(model.probability()?)),
            _ => {
                let weights = model.list("a list of numbers, one for each delay from 0")?;
                let weight = |item: Node| item.as_number().ok_or_else(|| item.expected("numbers"));
                Ok(Delay::Weights(weights.map(weight).collect::<Result<_, _>>()?))
            }
        }
    }

    fn samples(&mut self, table: Table, file: Node, max_delay: u32) -> Result<Delay, FileError> {
        let column = table.optional("column", |node| match (node.as_str(), node.whole()) {
            (Some(name), _) => Ok(Column::Named(name)),
            (_, Ok(number @ 1..)) => Ok(Column::Numbered(number as usize)),
            _ => Err(node.expected("a heading in quotes, or a number from 1")),
        })?;
        let tick_length = table.optional("tick_length", |node| {
            (node.as_number().filter(|length| length.is_finite() && *length > 0.0))
                .ok_or_else(|| node.expected("a number above 0, in the unit of the samples"))
        })?;
        let decimal = table.optional("decimal", |node| match node.as_str() {
            Some(".") => Ok('.'),
            Some(",") => Ok(','),
            _ => Err(node.expected("\".\" or \",\"")),
        })?;
        let tick_length = tick_length.unwrap_or(1.0);
        let options = SampleOptions { column, tick_length, decimal, max_delay: max_delay.into() };
        let path = file.path()?;
        let counts = samples::read(&path, &options, self.warnings)?;
        self.inputs.push(path);
        Ok(Delay::Weights(counts.into_iter().map(|count| count as f64).collect()))
    }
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
