//! A verdict and the blocks under it, rendered within a limit on size.

use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::drawing::Figure;
use super::figures::Stepper;
use crate::clock::Clock;
use crate::participants::Lanes;
use crate::tone::Tone;
use crate::words::{capitalized, counted, shortened, spans};

const STYLE: &str = include_str!("../../assets/style.css");
const SCRIPT: &str = include_str!("../../assets/stepper.js");

/// No block is added past this, so that a page stays under 2 MB whatever the scenario.
const MAX_BODY_BYTES: usize = 1_800_000;
/// Sequence charts stop earlier, to leave room for the statistics.
const MAX_BYTES_WITH_CHARTS: usize = 1_300_000;
const MAX_TABLE_ROWS: usize = 200;
const MAX_VERDICT_COLUMNS: usize = 1000;

/// In all its text, as in a verdict's, what stands between backticks is set as code.
#[derive(Template)]
#[template(path = "block.html")]
pub enum Block {
    Heading(String),
    Subheading(String),
    Text(String),
    Note(String),
    Command(String),
    List(Vec<String>),
    Table(Table),
    Figures(Vec<Figure>),
    Stepper(Box<Stepper>),
    Fold { summary: String, html: String },
}

pub struct Table {
    /// Each heading with the class of its column.
    columns: Vec<(String, &'static str)>,
    /// Each row with its class.
    rows: Vec<(&'static str, Vec<String>)>,
}

#[derive(Default, Template)]
#[template(path = "page.html")]
pub struct Page {
    command: &'static str,
    scenario: String,
    tone: Tone,
    headline: String,
    explanations: Vec<String>,
    circumstances: Vec<String>,
    body: String,
    blocks_left_out: u64,
    pub clock: Clock,
    /// The subsystems of the first chart.
    pub lanes: Option<Lanes>,
}

impl Page {
    pub fn verdict(&mut self, command: &'static str, scenario: &str, tone: Tone, headline: &str) {
        (self.command, self.tone) = (command, tone);
        self.scenario = shortened(scenario, MAX_VERDICT_COLUMNS);
        self.headline = shortened(&capitalized(headline), MAX_VERDICT_COLUMNS);
    }

    /// A paragraph of the verdict.
    pub fn explain(&mut self, text: impl AsRef<str>) {
        self.explanations.push(shortened(text.as_ref(), MAX_VERDICT_COLUMNS));
    }

    /// A line of small print under the verdict.
    pub fn circumstances(&mut self, text: impl AsRef<str>) {
        self.circumstances.push(shortened(&capitalized(text.as_ref()), MAX_VERDICT_COLUMNS));
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.add(Block::Heading(text.into()));
    }

    pub fn subheading(&mut self, text: impl Into<String>) {
        self.add(Block::Subheading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.add(Block::Text(text.into()));
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.add(Block::Note(text.into()));
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = String>) {
        let items: Vec<String> = items.into_iter().collect();
        if !items.is_empty() {
            self.add(Block::List(items));
        }
    }

    /// Each row has a class. A heading that begins with `#` makes a column of numbers.
    pub fn marked_table(
        &mut self,
        header: &[&str],
        rows: impl IntoIterator<Item = (&'static str, Vec<String>)>,
    ) {
        let column = |heading: &&str| match heading.strip_prefix('#') {
            Some(heading) => (heading.to_owned(), "number"),
            None => ((*heading).to_owned(), ""),
        };
        let mut others = rows.into_iter();
        let rows: Vec<_> = others.by_ref().take(MAX_TABLE_ROWS).collect();
        if !rows.is_empty() {
            self.add(Block::Table(Table { columns: header.iter().map(column).collect(), rows }));
        }
        self.more(others.count(), "row");
    }

    /// A table whose rows have no class.
    pub fn table(&mut self, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        self.marked_table(header, rows.into_iter().map(|row| ("", row)));
    }

    /// Says that `count` things are not shown, if there are any.
    pub fn more(&mut self, count: usize, noun: &str) {
        if count > 0 {
            let things = counted(count as u64, &format!("more {noun}"));
            self.note(format!("Not shown: {things}. `--json` has all the data."));
        }
    }

    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        let figures: Vec<Figure> = figures.into_iter().collect();
        if !figures.is_empty() {
            self.add(Block::Figures(figures));
        }
    }

    /// What `fill` adds is folded away under `summary`.
    pub fn fold<T>(&mut self, summary: impl Into<String>, fill: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.body.len();
        let filled = fill(self);
        let html = self.body.split_off(start);
        if !html.is_empty() {
            self.add(Block::Fold { summary: summary.into(), html });
        }
        filled
    }

    pub fn add(&mut self, block: Block) {
        let is_chart = matches!(block, Block::Stepper(_));
        let limit = if is_chart { MAX_BYTES_WITH_CHARTS } else { MAX_BODY_BYTES };
        let html = block.to_string();
        if self.body.len() + html.len() <= limit {
            self.body += &html;
        } else {
            self.blocks_left_out += 1;
        }
    }

    pub fn html(mut self) -> String {
        if self.blocks_left_out > 0 {
            let parts = counted(self.blocks_left_out, "part");
            self.explain(format!("To stay under 2 MB, this page leaves out {parts}."));
        }
        self.to_string()
    }

    /// Lets the one script run and no other. Browsers hash it with its line ends made `\n`.
    fn script_hash(&self) -> String {
        BASE64_STANDARD.encode(Sha256::digest(SCRIPT.replace('\r', "")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_does_not_fit_is_left_out_and_the_verdict_says_so() {
        let mut page = Page::default();
        (0..5).for_each(|_| page.text("x".repeat(500_000)));
        page.text("a short ending");
        let html = page.html();
        assert!(html.len() < 2_000_000);
        assert!(html.contains("leaves out 2 parts") && html.contains("a short ending"));
    }
}
