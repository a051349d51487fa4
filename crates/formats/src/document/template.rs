//! Expands `for` and `{…}`.

use std::collections::{BTreeMap, HashSet};

use tickwire_model::Limits;

use super::arithmetic::{Expression, Undefined};
use super::parse::{self, Source};
use super::print::inline;
use super::value::{Data, Value};
use crate::spelling::composed;
use crate::{FileError, FileErrorKind};

/// The most times that the variables of all loops take a value.
const MAX_ROUNDS: usize = 1_000_000;
/// The most values, and the most text, that loops and templates may add to a file.
const MAX_VALUES: usize = 2_000_000;
const MAX_TEXT_BYTES: usize = 64 << 20;
/// The most variables of loops at one place.
const MAX_VARIABLES: usize = 64;
/// The most of a variable's value that a message shows.
const SHOWN_CHARS: usize = 40;
const FOR_FORMS: &str =
    "write `for = \"i in 1..n, j in i+1..n\"` or `for = [{ p = \"up\" }, { p = \"lo\" }]`";

/// Where a file's parameters come from.
#[derive(Clone, Copy)]
pub(crate) enum Parameters<'a> {
    /// From its `[parameters]`, but for these names and values.
    Own(&'a [(String, String)]),
    /// From its scenario, which has these names and values.
    Inherited(&'a [(String, String)]),
}

pub(super) struct Expander<'a> {
    source: Source<'a>,
    limits: &'a Limits,
    parameters: BTreeMap<String, Value>,
    /// Those of the enclosing loops, outermost first.
    variables: Vec<(String, Value)>,
    /// The variables' values in each round, in words.
    pub(super) rounds: Vec<String>,
    round: u32,
    steps: usize,
    values: usize,
    bytes: usize,
}

/// What a variable of a `for` in text runs through.
enum Values<'a> {
    Range(&'a str, &'a str),
    List(&'a str),
}

impl<'a> Expander<'a> {
    pub(super) fn new(source: Source<'a>, limits: &'a Limits) -> Self {
        let (parameters, variables, rounds) = Default::default();
        Self {
            source,
            limits,
            parameters,
            variables,
            rounds,
            round: 0,
            steps: 0,
            values: 0,
            bytes: 0,
        }
    }

    /// The whole file, with `[parameters]` holding the values that count.
    pub(super) fn file(&mut self, root: &Value, given: Parameters) -> Result<Value, FileError> {
        let mut own = root.get("parameters").cloned();
        match given {
            Parameters::Own(overrides) => self.own_parameters(own.as_mut(), overrides)?,
            Parameters::Inherited(all) => {
                for (name, text) in all {
                    // They were printed with their braces doubled.
                    let value = self.value(&parse::setting(text))?;
                    self.parameters.insert(name.clone(), value);
                }
            }
        }
        let mut entries = Vec::new();
        for (key, value) in root.entries().unwrap_or_default() {
            let done = own.take_if(|_| key == "parameters");
            entries.push((key.clone(), done.map_or_else(|| self.value(value), Ok)?));
        }
        Ok(Value { data: Data::Table(entries), ..*root })
    }

    fn own_parameters(
        &mut self,
        table: Option<&mut Value>,
        overrides: &[(String, String)],
    ) -> Result<(), FileError> {
        let entries = match table {
            None => &mut Vec::new(),
            Some(Value { data: Data::Table(entries), .. }) => entries,
            Some(other) => {
                return Err(self.error(other, "`parameters` needs a table: write [parameters]"));
            }
        };
        let names = || entries.iter().map(|(name, _)| name.as_str());
        if let Some((name, _)) =
            overrides.iter().find(|(name, _)| !names().any(|known| known == name))
        {
            let message =
                format!("`{name}` cannot be set: it is not among the scenario's [parameters]");
            return Err(FileError::new(self.source.path, message).suggest(name, names()));
        }
        for (name, value) in entries {
            self.check_name(name, value)?;
            *value = match overrides.iter().rfind(|(set, _)| set == name) {
                Some((_, text)) => Value { data: parse::setting(text).data, ..*value },
                None => self.value(value)?,
            };
            self.parameters.insert(composed(name), value.clone());
        }
        Ok(())
    }

    fn variables_in_words(&self) -> String {
        let words = |(name, value): &(String, Value)| {
            let shown = |text: &str| text.chars().take(SHOWN_CHARS).collect::<String>();
            format!("{} = {}", shown(name), shown(value.data.spelling().unwrap_or("…")))
        };
        self.variables.iter().map(words).collect::<Vec<_>>().join(", ")
    }

    fn error(&self, at: &Value, message: impl Into<String>) -> FileError {
        self.source.error(at.offset, message.into(), &self.variables_in_words())
    }

    fn check_name(&self, name: &str, at: &Value) -> Result<(), FileError> {
        let is_word = composed(name).chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_word && name.starts_with(|c: char| !c.is_numeric()) {
            return Ok(());
        }
        Err(self
            .error(at, format!("`{name}` cannot name a value"))
            .with_help("use letters, digits and _, and start with a letter"))
    }

    fn lookup(&self, name: &str) -> Option<&Value> {
        let name = composed(name);
        let variable = self.variables.iter().rfind(|(known, _)| *known == name);
        variable.map(|(_, value)| value).or_else(|| self.parameters.get(&name))
    }

    /// Counts what is about to be made or read again.
    fn spend(&mut self, values: usize, bytes: usize, at: &Value) -> Result<(), FileError> {
        self.values += values;
        self.bytes += bytes;
        let past = if self.values > MAX_VALUES {
            format!("{MAX_VALUES} values")
        } else if self.bytes > MAX_TEXT_BYTES {
            format!("{} MiB of text", MAX_TEXT_BYTES >> 20)
        } else {
            let held = self.bytes + 3 * self.values * size_of::<Value>();
            return (self.limits.check("expanding the templates", 0, held))
                .map_err(|limit| self.error(at, limit.to_string()).of_kind(FileErrorKind::Limit));
        };
        Err(self.error(at, format!("the templates expand past the limit of {past}")))
    }

    fn value(&mut self, value: &Value) -> Result<Value, FileError> {
        if !self.variables.is_empty() {
            self.spend(1, value.data.spelling().map_or(0, str::len), value)?;
        }
        let data = match &value.data {
            Data::Text(text) => return self.text(text, value),
            Data::List(items) => {
                let mut expanded = Vec::with_capacity(items.len());
                for item in items {
                    match item.get("for") {
                        Some(header) => self.repeat(header, item, &mut expanded)?,
                        None => expanded.push(self.value(item)?),
                    }
                }
                Data::List(expanded)
            }
            Data::Table(entries) => self.table(entries.iter())?,
            other => other.clone(),
        };
        Ok(Value { data, offset: value.offset, round: self.round })
    }

    fn table<'v>(
        &mut self,
        entries: impl Iterator<Item = &'v (String, Value)>,
    ) -> Result<Data, FileError> {
        let (mut expanded, mut keys) = (Vec::new(), HashSet::new());
        for (key, value) in entries {
            if !self.variables.is_empty() {
                self.spend(0, key.len(), value)?;
            }
            let key = self.spelled(key, value)?;
            if !keys.insert(key.clone()) {
                return Err(self.error(value, format!("the key `{key}` is given twice")));
            }
            expanded.push((key, self.value(value)?));
        }
        Ok(Data::Table(expanded))
    }

    /// A text. One that is a single template becomes that value, whatever its type.
    fn text(&mut self, text: &str, at: &Value) -> Result<Value, FileError> {
        let inner = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
        let data = match inner.filter(|inner| !inner.contains(['{', '}'])) {
            Some(inner) => self.evaluate(inner, at)?,
            None => Data::Text(self.spelled(text, at)?),
        };
        Ok(Value { data, offset: at.offset, round: self.round })
    }

    /// `text` with each template replaced by its value's spelling.
    fn spelled(&mut self, text: &str, at: &Value) -> Result<String, FileError> {
        let (mut spelled, mut rest) = (String::new(), text);
        while let Some(start) = rest.find(['{', '}']) {
            spelled += &rest[..start];
            let (brace, after) = rest[start..].split_at(1);
            if let Some(after) = after.strip_prefix(brace) {
                spelled += brace;
                rest = after;
                continue;
            }
            let (inner, after) =
                after.split_once('}').filter(|_| brace == "{").ok_or_else(|| {
                    self.error(at, format!("the `{brace}` in \"{text}\" has no partner")).with_help(
                        format!("write {brace}{brace} for a brace that is part of a name"),
                    )
                })?;
            let data = self.evaluate(inner, at)?;
            spelled += data.spelling().ok_or_else(|| {
                self.error(
                    at,
                    format!("`{inner}` is a list or table, so it cannot be part of a text"),
                )
            })?;
            rest = after;
        }
        Ok(spelled + rest)
    }

    fn evaluate(&mut self, text: &str, at: &Value) -> Result<Data, FileError> {
        match self.lookup(text.trim()).cloned() {
            Some(value) => self.copied(value, at, 0).map(|value| value.data),
            None => self.number(text, at).map(Data::whole),
        }
    }

    /// Pays for a copy of a named value, which is then taken to stand at `at`.
    fn copied(&mut self, mut value: Value, at: &Value, depth: usize) -> Result<Value, FileError> {
        if depth > parse::MAX_DEPTH {
            return Err(self.error(at, parse::too_deep()));
        }
        self.spend(1, value.data.spelling().map_or(0, str::len), at)?;
        value.data = match value.data {
            Data::List(items) => {
                let copies = items.into_iter().map(|item| self.copied(item, at, depth + 1));
                Data::List(copies.collect::<Result<_, _>>()?)
            }
            Data::Table(entries) => {
                let copies = entries.into_iter().map(|(key, value)| {
                    self.spend(0, key.len(), at)?;
                    Ok((key, self.copied(value, at, depth + 1)?))
                });
                Data::Table(copies.collect::<Result<_, FileError>>()?)
            }
            other => other,
        };
        Ok(Value { data: value.data, offset: at.offset, round: self.round })
    }

    fn number(&self, text: &str, at: &Value) -> Result<i64, FileError> {
        let text = text.trim();
        let expression = Expression::parse(text).map_err(|cause| {
            self.error(at, format!("`{text}` is not whole-number arithmetic: {cause}")).with_help(
                "it may have numbers, names, + - * / % and brackets; {{ and }} are plain braces",
            )
        })?;
        let lookup = |name: &str| match self.lookup(name)?.data {
            Data::Whole(number, _) => number.try_into().ok(),
            _ => None,
        };
        expression.value(&lookup).map_err(|undefined| match undefined {
            Undefined::DivisionByZero => self.error(at, format!("`{text}` divides by zero")),
            Undefined::Overflow => self.error(at, format!("`{text}` does not fit in 64 bits")),
            Undefined::Name(name) => self.no_value(name, "a whole number", at),
        })
    }

    fn no_value(&self, name: &str, wanted: &str, at: &Value) -> FileError {
        if let Some(value) = self.lookup(name) {
            return self.error(at, format!("`{name}` is {}, not {wanted}", inline(value)));
        }
        let variables = self.variables.iter().map(|(name, _)| name);
        let known = variables.chain(self.parameters.keys()).map(String::as_str);
        self.error(at, format!("`{name}` is neither a parameter nor a variable of a `for`"))
            .suggest(name, known)
    }

    /// Adds a copy of `table` to `out` for each round of its `for`, which is `header`.
    fn repeat(
        &mut self,
        header: &Value,
        table: &Value,
        out: &mut Vec<Value>,
    ) -> Result<(), FileError> {
        if let Data::Text(text) = &header.data
            && !text.starts_with('{')
        {
            let clauses = self.clauses(text, header)?;
            return self.nest(&clauses, header, table, out);
        }
        let Data::List(rounds) = self.value(header)?.data else {
            return Err(self.error(header, "`for` needs a text or a list").with_help(FOR_FORMS));
        };
        let outer = self.variables.len();
        for round in rounds {
            let entries =
                round.entries().filter(|entries| !entries.is_empty()).ok_or_else(|| {
                    self.error(&round, "the list of a `for` needs tables of values")
                        .with_help(FOR_FORMS)
                })?;
            for (name, value) in entries {
                self.check_name(name, value)?;
                self.bind(name, value.clone(), header)?;
            }
            self.nest(&[], header, table, out)?;
            self.variables.truncate(outer);
        }
        Ok(())
    }

    fn clauses<'t>(
        &self,
        text: &'t str,
        at: &Value,
    ) -> Result<Vec<(&'t str, Values<'t>)>, FileError> {
        let mut clauses: Vec<(&str, Values)> = Vec::new();
        for clause in text.split(',').map(str::trim) {
            let parts = clause.split_once(char::is_whitespace).and_then(|(name, rest)| {
                let values = rest.trim_start().strip_prefix("in")?;
                values.starts_with(|c: char| !c.is_alphanumeric()).then_some((name, values.trim()))
            });
            let (name, values) = parts.ok_or_else(|| {
                self.error(at, format!("`{clause}` is not of the form `i in 1..n`"))
                    .with_help(FOR_FORMS)
            })?;
            self.check_name(name, at)?;
            if clauses.iter().any(|(known, _)| *known == name) {
                return Err(self.error(at, format!("this `for` has two variables called `{name}`")));
            }
            if clauses.len() == MAX_VARIABLES {
                return Err(self.too_many_variables(at));
            }
            let range = values.split_once("..");
            clauses.push((
                name,
                range.map_or(Values::List(values), |(first, last)| Values::Range(first, last)),
            ));
        }
        Ok(clauses)
    }

    fn too_many_variables(&self, at: &Value) -> FileError {
        self.error(at, format!("the loops have more variables than the limit of {MAX_VARIABLES}"))
    }

    fn bind(&mut self, name: &str, value: Value, at: &Value) -> Result<(), FileError> {
        if self.variables.len() == MAX_VARIABLES {
            return Err(self.too_many_variables(at));
        }
        self.check_rounds(1, at)?;
        self.steps += 1;
        self.spend(0, name.len(), at)?;
        self.variables.push((composed(name), value));
        Ok(())
    }

    fn check_rounds(&self, more: i128, at: &Value) -> Result<(), FileError> {
        if self.steps as i128 + more > MAX_ROUNDS as i128 {
            return Err(self
                .error(at, format!("the loops take more rounds than the limit of {MAX_ROUNDS}")));
        }
        Ok(())
    }

    /// Runs through `clauses`, the first slowest, and expands `table` inside the last.
    fn nest(
        &mut self,
        clauses: &[(&str, Values)],
        header: &Value,
        table: &Value,
        out: &mut Vec<Value>,
    ) -> Result<(), FileError> {
        let Some(((name, values), inner)) = clauses.split_first() else {
            return self.round(table).map(|value| out.push(value));
        };
        let values: Box<dyn Iterator<Item = Value>> = match *values {
            Values::Range(first, last) => {
                self.spend(0, first.len() + last.len(), header)?;
                let (first, last) = (self.number(first, header)?, self.number(last, header)?);
                self.check_rounds(i128::from(last) - i128::from(first) + 1, header)?;
                let (offset, round) = (header.offset, self.round);
                Box::new((first..=last).map(move |i| Value { data: Data::whole(i), offset, round }))
            }
            Values::List(list) => match self
                .lookup(list)
                .is_some()
                .then(|| self.evaluate(list, header))
                .transpose()?
            {
                Some(Data::List(items)) => Box::new(items.into_iter()),
                _ => {
                    let message =
                        format!("`{list}` is neither a range such as 1..n nor the name of a list");
                    return Err(self.error(header, message).with_help(FOR_FORMS));
                }
            },
        };
        for value in values {
            self.bind(name, value, header)?;
            self.nest(inner, header, table, out)?;
            self.variables.pop();
        }
        Ok(())
    }

    /// One copy of `table`, or of its `each` if that is all it has.
    fn round(&mut self, table: &Value) -> Result<Value, FileError> {
        let words = self.variables_in_words();
        self.spend(1, words.len(), table)?;
        self.rounds.push(words);
        let outer = std::mem::replace(&mut self.round, self.rounds.len() as u32);
        let entries = table.entries().unwrap_or_default();
        let value = match table.get("each").filter(|_| entries.len() == 2) {
            Some(each) => self.value(each)?,
            None => {
                let data = self.table(entries.iter().filter(|(key, _)| key != "for"))?;
                Value { data, offset: table.offset, round: self.round }
            }
        };
        self.round = outer;
        Ok(value)
    }
}
