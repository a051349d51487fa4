//! The subsystems, their channels and their automata.

use tickwire_model::Scenario;
use tickwire_model::network::Channel;

use crate::html::automata;
use crate::html::figures::topology;
use crate::html::page::Page;
use crate::words::{channel, listed_code};

/// With more, the arcs are a tangle and the table alone is shown.
const MAX_DRAWN_CHANNELS: usize = 40;
const MAX_DRAWN_SUBSYSTEMS: usize = 10;
const MAX_UNFOLDED_CHANNELS: usize = 12;

/// `actual` is the designed network again where the actual one plays no part.
pub fn add(page: &mut Page, scenario: &Scenario, actual: &[Channel]) {
    page.heading("The plant and its network");
    add_channels(page, scenario, actual);
    automata::add_plant(page, scenario);
}

fn add_channels(page: &mut Page, scenario: &Scenario, actual: &[Channel]) {
    if actual.is_empty() {
        return page.text("There are no channels: each supervisor sees only its own subsystem.");
    }
    if actual.len() <= MAX_DRAWN_CHANNELS && scenario.subsystems().len() <= MAX_DRAWN_SUBSYSTEMS {
        page.figures([topology(scenario, actual)]);
    }
    let beside = |actual: String, designed: String| match actual == designed {
        true => actual,
        false => format!("{actual} (designed for {designed})"),
    };
    let lossy = |channel: &Channel| listed_code(&scenario.names_of(&channel.lossy));
    let delay = |channel: &Channel| page.clock.number(channel.max_delay.into());
    let row = |(actual, designed): (&Channel, &Channel)| {
        vec![
            channel(scenario.subsystem_name(actual.from), scenario.subsystem_name(actual.to)),
            listed_code(&scenario.names_of(&actual.events)),
            beside(lossy(actual), lossy(designed)),
            beside(delay(actual), delay(designed)),
        ]
    };
    let rows: Vec<_> = actual.iter().zip(scenario.designed()).map(row).collect();
    let add =
        |page: &mut Page| page.table(&["channel", "carries", "may lose", "delay bound"], rows);
    match actual.len() {
        ..=MAX_UNFOLDED_CHANNELS => add(page),
        all => page.fold(format!("The {all} channels"), add),
    }
}
