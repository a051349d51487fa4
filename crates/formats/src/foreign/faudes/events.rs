//! Reads a generator's events, and their flags in each of the four ways to spell them.

use std::collections::HashSet;

use super::reader::Reader;
use super::tokens::{Tag, Token};
use crate::FileError;

const FOREIGN_OPTIONS: &str = "these options belong to a plug-in and are left out, so their \
                               events count as uncontrollable and observable";
const PREEMPTIBLE: &str = "the preemptible flag is left out, since only tick can be pre-empted";

impl<'a> Reader<'a> {
    pub(super) fn alphabet(&mut self) -> Result<(), FileError> {
        // Only the token straight after an event holds its flags.
        let mut last = None;
        loop {
            match (self.tokens.next()?, last.take()) {
                (Token::End, _) => return Ok(()),
                (Token::Word(word), _) => last = Some(self.new_event(&word.text)?),
                (Token::Option(letters), Some(event)) => self.set_letters(event, letters),
                (Token::Hex(bits), Some(event)) => self.set_bits(event, bits),
                (Token::Begin(tag), _) if tag.name == "Event" => self.xml_event(tag)?,
                (Token::Begin(tag), Some(event)) => {
                    self.xml_flag(event, tag)?;
                    last = Some(event);
                }
                (other, _) => self.leave_out(other)?,
            }
        }
    }

    pub(super) fn new_event(&mut self, name: &str) -> Result<u32, FileError> {
        if name.is_empty() {
            return Err(self.tokens.error("an event has an empty name"));
        }
        Ok(self.builder.intern_event(name))
    }

    pub(super) fn declared_event(&self, name: &str) -> Result<u32, FileError> {
        let missing = || self.tokens.error(format!("the event {name:?} is not in the alphabet"));
        self.builder.find_event(name).ok_or_else(missing)
    }

    fn set_letters(&mut self, index: u32, letters: &str) {
        // In a plug-in's `+UC+`, the C does not mean controllable. Before 2.34e, `A` and `a` were
        // core flags for hierarchical abstraction, which changes no behaviour.
        if !letters.chars().all(|letter| "COFPAcofpa".contains(letter)) {
            return self.builder.warn_of(FOREIGN_OPTIONS, &format!("+{letters}+"));
        }
        let has =
            |set, clear, before| (before || letters.contains(set)) && !letters.contains(clear);
        let event = self.builder.event_mut(index);
        event.controllable = has('C', 'c', event.controllable);
        event.observable = has('O', 'o', event.observable);
        event.forcible = has('F', 'f', event.forcible);
        self.note_preemptible(index, has('P', 'p', false));
    }

    fn set_bits(&mut self, index: u32, bits: u64) {
        let event = self.builder.event_mut(index);
        event.controllable = bits & 1 != 0;
        event.observable = bits & 2 != 0;
        event.forcible = bits & 4 != 0;
        self.note_preemptible(index, bits & 8 != 0);
    }

    fn note_preemptible(&mut self, index: u32, preemptible: bool) {
        let name = &self.builder.event_mut(index).name;
        if preemptible && name != "tick" {
            let name = name.clone();
            self.builder.warn_of(PREEMPTIBLE, &name);
        }
    }

    fn xml_event(&mut self, tag: Tag<'a>) -> Result<(), FileError> {
        let event = self.new_event(&self.required(tag, "name")?)?;
        loop {
            match self.tokens.next()? {
                Token::End => return Ok(()),
                Token::Begin(flag) => self.xml_flag(event, flag)?,
                Token::Option(letters) => self.set_letters(event, letters),
                Token::Hex(bits) => self.set_bits(event, bits),
                Token::Word(_) => return Err(self.tokens.error("expected a flag of the event")),
            }
        }
    }

    fn xml_flag(&mut self, event: u32, tag: Tag<'a>) -> Result<(), FileError> {
        match tag.name {
            "Controllable" => self.builder.event_mut(event).controllable = self.truth(tag)?,
            "Observable" => self.builder.event_mut(event).observable = self.truth(tag)?,
            "Forcible" => self.builder.event_mut(event).forcible = self.truth(tag)?,
            "Preemptible" => self.note_preemptible(event, self.truth(tag)?),
            "Flags" => {
                let value = self.required(tag, "value")?;
                let bits = match value.strip_prefix("0x") {
                    Some(digits) => u64::from_str_radix(digits, 16),
                    None => value.parse(),
                };
                let bits = self.placed(bits.map_err(|_| format!("{value:?} is not a number")))?;
                self.set_bits(event, bits);
            }
            _ => return self.leave_out(Token::Begin(tag)),
        }
        self.tokens.skip_section()
    }

    /// Early versions of libFAUDES listed the flagged events after the generator.
    pub(super) fn wrapper(&mut self) -> Result<(), FileError> {
        match self.section()? {
            Some(tag) if tag.name == "Generator" => self.generator(tag)?,
            _ => return Err(self.tokens.error("expected <Generator>")),
        }
        let mut open = 1;
        while open > 0 {
            match self.section()? {
                None => open -= 1,
                Some(tag) if tag.name == "EventAttributes" => open += 1,
                Some(tag) if tag.name == "Controllable" => {
                    for event in self.event_subset()? {
                        self.builder.event_mut(event).controllable = true;
                    }
                }
                Some(tag) if tag.name == "Observable" => {
                    let listed = self.event_subset()?;
                    for (index, event) in (0..).zip(&mut self.builder.automaton.events) {
                        event.observable = listed.contains(&index);
                    }
                }
                Some(tag) => self.leave_out(Token::Begin(tag))?,
            }
        }
        Ok(())
    }

    fn event_subset(&mut self) -> Result<HashSet<u32>, FileError> {
        let mut events = HashSet::new();
        loop {
            match self.tokens.next()? {
                Token::End => return Ok(events),
                Token::Word(word) => events.insert(self.declared_event(&word.text)?),
                _ => return Err(self.tokens.error("expected an event")),
            };
        }
    }
}
