//! The states of a generator, which a file refers to by name or by libFAUDES's index.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::tokens::Word;
use crate::foreign::builder::{MAX_STATES, too_many_states};

#[derive(Default)]
pub(super) struct States<'a> {
    by_index: HashMap<u64, u32>,
    by_name: HashMap<Cow<'a, str>, u32>,
    /// Whether names carry their index, once one has been seen.
    suffixed: Option<bool>,
    /// Whether states that only transitions name are indices, once one has been seen.
    implied_by_index: Option<bool>,
    /// The largest index so far.
    last_index: u64,
    /// How many states all ranges so far have covered.
    ranged: u64,
}

impl<'a> States<'a> {
    pub(super) fn is_empty(&self) -> bool {
        self.by_index.is_empty()
    }

    /// Declares a state. Without an index it takes its position, counted from 1.
    pub(super) fn declare(
        &mut self,
        index: Option<u64>,
        name: Option<Cow<'a, str>>,
    ) -> Result<u32, String> {
        if self.by_index.len() >= MAX_STATES {
            return Err(too_many_states());
        }
        let state = self.by_index.len() as u32;
        let index = index.unwrap_or(u64::from(state) + 1);
        self.last_index = self.last_index.max(index);
        if let Some(name) = name.filter(|name| !name.is_empty()) {
            if self.by_name.contains_key(&name) {
                return Err(format!("the state {name:?} is declared twice"));
            }
            self.by_name.insert(name, state);
        }
        match self.by_index.insert(index, state) {
            Some(_) => Err(format!("the state index {index} is declared twice")),
            None => Ok(state),
        }
    }

    /// Declares an entry of `<States>`: an index, a name, or `name#index`.
    pub(super) fn declare_word(&mut self, word: Word<'a>) -> Result<u32, String> {
        if word.index.is_some() {
            return self.declare(word.index, None);
        }
        let suffixed = word.text.contains('#');
        if *self.suffixed.get_or_insert(suffixed) != suffixed {
            return Err("state names with and without #index cannot be mixed".to_owned());
        }
        let Some((name, suffix)) = word.text.split_once('#') else {
            return self.declare(None, Some(word.text));
        };
        let no_index = |_| format!("expected an index after the '#' of {:?}", word.text);
        let index = suffix.parse().map_err(no_index)?;
        self.declare(Some(index), Some(name.to_owned().into()))
    }

    pub(super) fn find(&self, word: &Word) -> Result<u32, String> {
        match word.index {
            Some(index) => self.find_index(index),
            None => {
                let found = self.by_name.get(word.text.as_ref()).copied();
                found.ok_or_else(|| format!("the state {:?} is not declared", word.text))
            }
        }
    }

    pub(super) fn find_index(&self, index: u64) -> Result<u32, String> {
        let found = self.by_index.get(&index).copied();
        found.ok_or_else(|| format!("no state has the index {index}"))
    }

    /// Declares a state on its first use. Those so implied must be all names or all indices.
    pub(super) fn find_or_imply(&mut self, word: Word<'a>) -> Result<u32, String> {
        let known = match word.index {
            Some(index) => self.by_index.get(&index),
            None => self.by_name.get(word.text.as_ref()),
        };
        match (known, word.index) {
            (Some(&state), _) => Ok(state),
            (None, index)
                if *self.implied_by_index.get_or_insert(index.is_some()) == index.is_some() =>
            {
                let name = index.is_none().then_some(word.text);
                self.declare(index.or(Some(self.last_index.saturating_add(1))), name)
            }
            _ => Err(format!(
                "the state {:?} mixes names and indices, which needs a <States> list",
                word.text
            )),
        }
    }

    /// Checks a `<Consecutive>` range before any time is spent on it.
    pub(super) fn range(&mut self, low: u64, high: u64) -> Result<RangeInclusive<u64>, String> {
        if high < low {
            return Err(format!("the range {low} to {high} is empty"));
        }
        if high - low >= MAX_STATES as u64 {
            return Err(too_many_states());
        }
        // A state may be declared, initial and marked.
        self.ranged += high - low + 1;
        if self.ranged > 3 * MAX_STATES as u64 {
            return Err(too_many_states());
        }
        Ok(low..=high)
    }

    /// A state without a name is called by its index, after a `#` if another has that name.
    pub(super) fn into_names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.by_index.len()];
        for (name, &state) in &self.by_name {
            names[state as usize] = name.to_string();
        }
        for (index, state) in self.by_index {
            let name = &mut names[state as usize];
            if name.is_empty() {
                *name = index.to_string();
                while self.by_name.contains_key(name.as_str()) {
                    name.insert(0, '#');
                }
            }
        }
        names
    }
}
