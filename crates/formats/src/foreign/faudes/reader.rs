//! Reads one generator, in the token form, the XML form or the old `<cGenerator>` wrapper.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::states::States;
use super::tokens::{Tag, Token, Tokens, Word};
use crate::FileError;
use crate::foreign::automaton::Automaton;
use crate::foreign::builder::{Builder, Source};
use crate::foreign::xml;

const DENSE_TIME: &str = "the automaton allows more than the file does, because dense-time \
                          clocks and their guards are left out";

pub(crate) fn read(source: Source) -> Result<Automaton, FileError> {
    let mut reader = Reader {
        tokens: Tokens::new(source),
        builder: Builder::default(),
        states: States::default(),
    };
    reader.builder.marked();
    let mut first = reader.tokens.next()?;
    // libFAUDES seeks the tag, so published files have stray words before it.
    while let Token::Word(_) = first {
        reader.builder.warn("whatever comes before the generator is left out");
        first = reader.tokens.next()?;
    }
    match first {
        Token::Begin(tag) if tag.name == "Generator" => reader.generator(tag)?,
        Token::Begin(tag) if tag.name == "cGenerator" => reader.wrapper()?,
        Token::Begin(tag) => {
            let cause = format!("expected <Generator>, found <{}>", tag.name);
            return Err(reader.tokens.error(cause));
        }
        _ => return Err(reader.tokens.error("expected <Generator>")),
    }
    if !reader.tokens.rest().is_empty() {
        reader.builder.warn("whatever follows the first generator is left out");
    }
    reader.builder.automaton.states = reader.states.into_names();
    Ok(reader.builder.finish())
}

pub(super) struct Reader<'a> {
    pub(super) tokens: Tokens<'a>,
    pub(super) builder: Builder,
    states: States<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn placed<T>(&self, result: Result<T, String>) -> Result<T, FileError> {
        result.map_err(|cause| self.tokens.error(cause))
    }

    /// The next section within the current one, or `None` at its end.
    pub(super) fn section(&mut self) -> Result<Option<Tag<'a>>, FileError> {
        match self.tokens.next()? {
            Token::Begin(tag) => Ok(Some(tag)),
            Token::End => Ok(None),
            _ => Err(self.tokens.error("expected a tag")),
        }
    }

    fn word(&mut self, what: &str) -> Result<Word<'a>, FileError> {
        match self.tokens.next()? {
            Token::Word(word) => Ok(word),
            _ => Err(self.tokens.error(format!("expected {what}"))),
        }
    }

    pub(super) fn required(&self, tag: Tag<'a>, key: &str) -> Result<Cow<'a, str>, FileError> {
        let missing = || self.tokens.error(format!("<{}> has no {key}", tag.name));
        tag.attribute(key).ok_or_else(missing)
    }

    pub(super) fn generator(&mut self, tag: Tag<'a>) -> Result<(), FileError> {
        self.builder.automaton.name = tag.attribute("name").map(Cow::into_owned);
        let mut token = self.tokens.next()?;
        if let Token::Word(name) = token {
            self.builder.automaton.name = Some(name.text.into_owned());
            token = self.tokens.next()?;
        }
        let mut has_transitions = false;
        loop {
            match token {
                Token::Begin(tag) => match (tag.name, has_transitions) {
                    ("Alphabet" | "A", false) => self.alphabet()?,
                    ("States" | "S" | "StateSet", false) => self.state_list()?,
                    ("TransRel" | "T", false) => self.token_transitions()?,
                    ("TransitionRelation", false) => self.xml_transitions()?,
                    ("InitStates" | "I", _) => {
                        let states = self.subset()?;
                        self.builder.automaton.initial.extend(states);
                    }
                    ("MarkedStates" | "M", _) => {
                        let states = self.subset()?;
                        self.builder.marked().extend(states);
                    }
                    ("Alphabet" | "A" | "States" | "S" | "StateSet", true)
                    | ("TransRel" | "T" | "TransitionRelation", true) => {
                        let cause = format!("<{}> cannot follow the transitions", tag.name);
                        return Err(self.tokens.error(cause));
                    }
                    _ => self.leave_out(Token::Begin(tag))?,
                },
                Token::End if has_transitions => return Ok(()),
                Token::End => return Err(self.tokens.error("the generator has no <TransRel>")),
                Token::Word(word) => {
                    let cause = format!("expected a section, found {:?}", word.text);
                    return Err(self.tokens.error(cause));
                }
                ref other => self.leave_out_option(other),
            }
            has_transitions |= matches!(token, Token::Begin(tag)
                if matches!(tag.name, "TransRel" | "T" | "TransitionRelation"));
            token = self.tokens.next()?;
        }
    }

    /// Skips an attribute that a plug-in gives meaning to, with a warning.
    pub(super) fn leave_out(&mut self, token: Token) -> Result<(), FileError> {
        let Token::Begin(tag) = token else {
            self.leave_out_option(&token);
            return Ok(());
        };
        let warning = match tag.name {
            "Clocks" | "Timing" | "Invariant" | "Guard" | "Resets" => DENSE_TIME,
            _ => "these sections are left out",
        };
        self.builder.warn_of(warning, &format!("<{}>", tag.name));
        self.tokens.skip_section()
    }

    fn leave_out_option(&mut self, token: &Token) {
        let spelling = match token {
            Token::Option(letters) => format!("+{letters}+"),
            Token::Hex(bits) => format!("{bits:#x}"),
            _ => return,
        };
        self.builder.warn_of("these options are left out", &spelling);
    }

    pub(super) fn truth(&self, tag: Tag) -> Result<bool, FileError> {
        tag.attribute("value").map_or(Ok(true), |value| {
            let cause = || format!("value must be true or false, not {value:?}");
            self.placed(xml::truth(&value).ok_or_else(cause))
        })
    }

    fn state_list(&mut self) -> Result<(), FileError> {
        loop {
            match self.tokens.next()? {
                Token::End => return Ok(()),
                Token::Word(word) => {
                    let declared = self.states.declare_word(word);
                    self.placed(declared)?;
                }
                Token::Begin(tag) if tag.name == "Consecutive" => {
                    for index in self.range(tag)? {
                        let declared = self.states.declare(Some(index), None);
                        self.placed(declared)?;
                    }
                }
                Token::Begin(tag) if tag.name == "State" => self.xml_state(tag)?,
                other => self.leave_out(other)?,
            }
        }
    }

    fn xml_state(&mut self, tag: Tag<'a>) -> Result<(), FileError> {
        let index = tag.attribute("id").map(|id| self.index(Word::bare(id)));
        let declared = self.states.declare(index.transpose()?, tag.attribute("name"));
        let state = self.placed(declared)?;
        while let Some(child) = self.section()? {
            match child.name {
                "Initial" if self.truth(child)? => self.builder.automaton.initial.push(state),
                "Marked" if self.truth(child)? => self.builder.marked().push(state),
                "Initial" | "Marked" => {}
                _ => {
                    self.leave_out(Token::Begin(child))?;
                    continue;
                }
            }
            self.tokens.skip_section()?;
        }
        Ok(())
    }

    fn index(&self, word: Word) -> Result<u64, FileError> {
        let cause = || format!("expected a state index, found {:?}", word.text);
        self.placed(word.index.ok_or_else(cause))
    }

    fn range(&mut self, tag: Tag<'a>) -> Result<RangeInclusive<u64>, FileError> {
        let mut bound = |key| {
            let word = match tag.attribute(key) {
                Some(value) => Word::bare(value),
                None => self.word("two state indices")?,
            };
            self.index(word)
        };
        let (low, high) = (bound("from")?, bound("to")?);
        let range = self.states.range(low, high);
        let range = self.placed(range)?;
        match self.tokens.next()? {
            Token::End => Ok(range),
            _ => Err(self.tokens.error("expected </Consecutive>")),
        }
    }

    fn subset(&mut self) -> Result<Vec<u32>, FileError> {
        let mut states = Vec::new();
        loop {
            match self.tokens.next()? {
                Token::End => return Ok(states),
                Token::Word(word) => states.push(self.placed(self.states.find(&word))?),
                Token::Begin(tag) if tag.name == "Consecutive" => {
                    for index in self.range(tag)? {
                        states.push(self.placed(self.states.find_index(index))?);
                    }
                }
                Token::Begin(tag) if tag.name == "State" => {
                    let word = match tag.attribute("name") {
                        Some(text) => Word { text, index: None },
                        None => Word::bare(self.required(tag, "id")?),
                    };
                    states.push(self.placed(self.states.find(&word))?);
                    self.tokens.skip_section()?;
                }
                other => self.leave_out(other)?,
            }
        }
    }

    fn token_transitions(&mut self) -> Result<(), FileError> {
        let states_implied = self.states.is_empty();
        let events_implied = self.builder.automaton.events.is_empty();
        let state = |reader: &mut Self, word: Word<'a>| {
            if !states_implied && reader.states.find(&word).is_err() {
                let text = "these states are on a transition but not in the list, and are added";
                reader.builder.warn_of(text, &word.text);
            }
            let found = reader.states.find_or_imply(word);
            reader.placed(found)
        };
        loop {
            let from = match self.tokens.next()? {
                Token::End => return Ok(()),
                Token::Word(word) => state(self, word)?,
                other => {
                    self.leave_out(other)?;
                    continue;
                }
            };
            let label = self.word("the event of a transition")?.text;
            let event = match events_implied {
                true => self.new_event(&label)?,
                false => self.declared_event(&label)?,
            };
            let target = self.word("the target of a transition")?;
            let to = state(self, target)?;
            self.builder.add_transition(from, event, to);
        }
    }

    fn xml_transitions(&mut self) -> Result<(), FileError> {
        let mut seen = HashSet::new();
        while let Some(tag) = self.section()? {
            if tag.name != "Transition" {
                self.leave_out(Token::Begin(tag))?;
                continue;
            }
            let state = |key| self.placed(self.states.find(&Word::bare(self.required(tag, key)?)));
            let (from, to) = (state("x1")?, state("x2")?);
            let event = self.declared_event(&self.required(tag, "event")?)?;
            if !seen.insert((from, event, to)) {
                return Err(self.tokens.error("the transition is declared twice"));
            }
            self.builder.add_transition(from, event, to);
            while let Some(child) = self.section()? {
                self.leave_out(Token::Begin(child))?;
            }
        }
        Ok(())
    }
}
