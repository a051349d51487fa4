//! The page of `margins`.

use tickwire_model::Model;
use tickwire_synth::{Criterion, Margins};

use super::{network, witness};
use crate::commands::margins as told;
use crate::failure::Failure;
use crate::report::figures::{delay_bars, trade_off};
use crate::report::page::{Page, Tone};
use crate::report::trace::{Stage, on_any_network};
use crate::report::words::code;

const MAX_TRADE_OFFS: usize = 12;

/// `rule` says when a network is tolerable.
pub fn margins(
    margins: &Margins,
    model: &Model,
    criterion: &Criterion,
    rule: &str,
) -> Result<Page, Failure> {
    let (scenario, tone) = (model.scenario(), Tone::proved(margins.tolerable));
    let mut page = Page::new("margins", scenario.name(), tone, told::verdict(margins));
    page.explain(rule);
    let loose = on_any_network(model);
    let (stage, baseline) = match criterion {
        Criterion::Fixed { supervisors, options, .. } => {
            (Stage::with_tables(&loose, supervisors, options.on_surprise), scenario.actual())
        }
        _ => (Stage::new(&loose, None), scenario.designed()),
    };
    if !margins.channels.is_empty() {
        page.heading("One channel at a time");
        page.figures([delay_bars(margins)]);
        let rows =
            margins.channels.iter().map(|each| told::row(each, margins.up_to, code).to_vec());
        page.table(&told::HEADER, rows);
    }
    if !margins.trade_offs.is_empty() {
        page.heading("Two channels at once");
        let competing = margins.trade_offs.iter().filter(|each| each.frontier.len() > 1);
        page.figures(competing.take(MAX_TRADE_OFFS).map(|each| trade_off(margins, each)));
        let row = |each| told::trade_off_row(margins, each, code).to_vec();
        page.table(&told::TRADE_OFF_HEADER, margins.trade_offs.iter().map(row));
    }
    let failing = (Tone::Bad, "not tolerable");
    if let Some(why) = &margins.witness {
        page.heading(told::as_it_stands(margins));
        let title = if margins.tolerable { (Tone::Caution, "stalled") } else { failing };
        witness::add(&mut page, &stage, why, title)?;
    }
    for (index, (change, why)) in told::failing_changes(margins, code).into_iter().enumerate() {
        if index == 0 {
            page.heading("What goes wrong past the margins");
        }
        page.fold(change, |page| witness::add(page, &stage, why, failing))?;
    }
    network::add(&mut page, scenario, baseline);
    Ok(page)
}
