//! The one way from a result to its words. A [`Report`] writes itself once, to a [`Document`],
//! which sets each part as text or as HTML.

use std::time::Duration;

use tickwire_sim::SimError;
use tickwire_synth::Witness;

use crate::clock::Clock;
use crate::html::page::Page;
use crate::html::trace::Replayer;
use crate::text::Text;
use crate::tone::Tone;
use crate::words::{code, yes_or_no};
use crate::{html, witness};

/// A result that people read.
pub trait Report {
    /// Writes the verdict, and then the rest from top to bottom.
    fn write(&self, out: &mut Document);

    /// The length of a tick, if the scenario gives it. Times are then told beside ticks.
    fn tick_length(&self) -> Option<Duration> {
        None
    }

    /// Adds the report to `text`.
    fn tell(&self, text: &mut Text) {
        text.clock = Clock(self.tick_length());
        self.write(&mut Document { form: Form::Text(text), error: None });
    }

    /// The report as a self-contained page. Its charts replay steps, which can fail.
    fn html(&self) -> Result<String, SimError> {
        let mut page = Page::default();
        page.clock = Clock(self.tick_length());
        let mut out = Document { form: Form::Page(&mut page), error: None };
        self.write(&mut out);
        out.error.map_or_else(|| Ok(page.html()), Err)
    }
}

/// What a [`Report`] is written to. A page sets what stands between backticks as code.
pub struct Document<'a> {
    form: Form<'a>,
    /// The first chart that could not be made.
    error: Option<SimError>,
}

enum Form<'a> {
    Text(&'a mut Text),
    Page(&'a mut Page),
}

/// How a user's name is set: plainly on the terminal, and as code on a page.
pub type SetName = fn(&str) -> String;

/// A row of [`Document::conditions`].
pub struct ConditionRow {
    pub name: &'static str,
    /// `None` if that was not decided.
    pub holds: Option<bool>,
    /// Whether the verdict depends on it.
    pub is_required: bool,
    pub meaning: String,
}

/// The words that go with an answer, so that a row never reads as its own opposite.
pub fn finding(holds: Option<bool>, [if_so, if_not]: [&str; 2]) -> String {
    match holds {
        Some(true) => if_so.to_owned(),
        Some(false) => if_not.to_owned(),
        None => format!("it is not known whether {if_so}"),
    }
}

impl Document<'_> {
    pub(crate) fn set_name(&self) -> SetName {
        match self.form {
            Form::Text(_) => str::to_owned,
            Form::Page(_) => code,
        }
    }

    pub(crate) fn clock(&self) -> Clock {
        match &self.form {
            Form::Text(text) => text.clock,
            Form::Page(page) => page.clock,
        }
    }

    /// The headline.
    pub(crate) fn verdict(
        &mut self,
        command: &'static str,
        scenario: &str,
        tone: Tone,
        words: &str,
    ) {
        match &mut self.form {
            Form::Text(text) => text.headline(tone, &format!("{scenario}: {words}")),
            Form::Page(page) => page.verdict(command, scenario, tone, words),
        }
    }

    /// The headline of a simulation, which can show a failure but never its absence, and `reasons`
    /// for it.
    pub(crate) fn sampled_verdict(
        &mut self,
        command: &'static str,
        scenario: &str,
        (tone, words): (Tone, String),
        reasons: Vec<String>,
    ) {
        self.verdict(command, scenario, tone, &words);
        reasons.into_iter().for_each(|reason| self.explanation(reason));
        if tone != Tone::Bad {
            self.on_page(|page| {
                page.explain(
                    "That is no proof of safety. `tickwire verify` tries every behaviour.",
                );
            });
        }
    }

    /// A sentence that belongs to the headline.
    pub(crate) fn explanation(&mut self, words: impl AsRef<str>) {
        match &mut self.form {
            Form::Text(text) => text.indented(words),
            Form::Page(page) => page.explain(words),
        }
    }

    /// A line of small print under the headline.
    pub(crate) fn circumstances(&mut self, words: impl AsRef<str>) {
        match &mut self.form {
            Form::Text(text) => text.indented(words),
            Form::Page(page) => page.circumstances(words),
        }
    }

    pub(crate) fn heading(&mut self, words: impl AsRef<str>) {
        match &mut self.form {
            Form::Text(text) => text.heading(words),
            Form::Page(page) => page.heading(words.as_ref()),
        }
    }

    /// A heading that is bad news.
    pub(crate) fn bad_heading(&mut self, words: &str) {
        self.gap();
        self.on_terminal(|text| text.verdict(false, words));
        self.on_page(|page| page.heading(words));
    }

    pub(crate) fn paragraph(&mut self, words: impl AsRef<str>) {
        match &mut self.form {
            Form::Text(text) => text.indented(words),
            Form::Page(page) => page.text(words.as_ref()),
        }
    }

    /// A last remark, set apart from the section before it.
    pub(crate) fn closing(&mut self, words: impl AsRef<str>) {
        self.gap();
        match &mut self.form {
            Form::Text(text) => text.line(words),
            Form::Page(page) => page.text(words.as_ref()),
        }
    }

    pub(crate) fn list(&mut self, items: impl IntoIterator<Item = String>) {
        match &mut self.form {
            Form::Text(text) => {
                items.into_iter().for_each(|item| text.indented(format!("- {item}")))
            }
            Form::Page(page) => page.list(items),
        }
    }

    /// An empty line, which a page does not need.
    pub(crate) fn gap(&mut self) {
        self.on_terminal(Text::gap);
    }

    /// Small print under a table.
    pub(crate) fn note(&mut self, words: impl AsRef<str>) {
        match &mut self.form {
            Form::Text(text) => text.indented(words),
            Form::Page(page) => page.note(words.as_ref()),
        }
    }

    /// A heading that begins with `#` makes a column of numbers.
    pub(crate) fn table<R: Into<Vec<String>>>(
        &mut self,
        header: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) {
        self.marked_table(header, rows.into_iter().map(|row| (None, row.into())));
    }

    /// A table in which a page colours the rows that have a tone.
    pub(crate) fn marked_table(
        &mut self,
        header: &[&str],
        rows: impl IntoIterator<Item = (Option<Tone>, Vec<String>)>,
    ) {
        let rows = rows.into_iter();
        match &mut self.form {
            Form::Text(text) => {
                let header: Vec<&str> =
                    header.iter().map(|it| it.strip_prefix('#').unwrap_or(it)).collect();
                text.table(&header, rows.map(|(_, cells)| cells));
            }
            Form::Page(page) => {
                page.marked_table(
                    header,
                    rows.map(|(tone, cells)| (tone.map_or("", Tone::class), cells)),
                );
            }
        }
    }

    /// Which conditions or properties hold. `noun` says which of the two they are.
    pub(crate) fn conditions(&mut self, noun: &str, rows: impl IntoIterator<Item = ConditionRow>) {
        let name = self.set_name();
        let rows = rows.into_iter().map(|row| {
            let (tone, answer) = match row.holds {
                Some(true) => (Tone::Good, yes_or_no(true)),
                Some(false) => (Tone::failing(row.is_required), yes_or_no(false)),
                None => (Tone::Caution, "undecided".to_owned()),
            };
            (tone.class(), vec![name(row.name), answer, row.meaning])
        });
        match &mut self.form {
            Form::Text(text) => text.table(&[], rows.map(|(_, cells)| cells)),
            Form::Page(page) => page.marked_table(&[noun, "holds", "meaning"], rows),
        }
    }

    /// A history, which a page draws with `ending` as its last mark.
    pub(crate) fn witness(&mut self, replayer: &Replayer, found: &Witness, ending: (Tone, &str)) {
        self.on_terminal(|text| witness::tell(text, found));
        self.try_on_page(|page| html::witness::add(page, replayer, found, ending));
    }

    /// A section that a page folds away under `summary`.
    pub(crate) fn fold(&mut self, summary: String, fill: impl FnOnce(&mut Document)) {
        match &mut self.form {
            Form::Text(text) => {
                text.heading(summary);
                fill(self);
            }
            Form::Page(page) => page.fold(summary, |page| {
                let mut inner = Document { form: Form::Page(page), error: self.error.take() };
                fill(&mut inner);
                self.error = inner.error;
            }),
        }
    }

    /// For what only the terminal shows.
    pub(crate) fn on_terminal(&mut self, tell: impl FnOnce(&mut Text)) {
        if let Form::Text(text) = &mut self.form {
            tell(text);
        }
    }

    /// For what only a page shows, such as a figure.
    pub(crate) fn on_page(&mut self, add: impl FnOnce(&mut Page)) {
        if let Form::Page(page) = &mut self.form {
            add(page);
        }
    }

    /// As [`on_page`](Self::on_page), for what replays steps.
    pub(crate) fn try_on_page(&mut self, add: impl FnOnce(&mut Page) -> Result<(), SimError>) {
        if let (Form::Page(page), None) = (&mut self.form, &self.error) {
            self.error = add(page).err();
        }
    }
}
