//! `tickwire margins`

use std::path::PathBuf;

use serde_json::json;
use tickwire_model::OnSurprise;
use tickwire_model::Scenario;

use tickwire_synth::{
    ChannelMargins, Criterion, Margins, TradeOff, VerifyOptions, Witness, margins,
};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, on_surprise};
use crate::output::Text;
use crate::report::{ReportFlag, pages};
use crate::{supervision, witness};

pub const HEADER: [&str; 5] =
    ["channel", "delay now", "tolerates", "may also lose", "need not send"];
pub const TRADE_OFF_HEADER: [&str; 3] = ["first", "second", "largest delays together"];

/// How a name is set: plainly on the terminal, and as code on a page.
type SetName = fn(&str) -> String;

/// Find how much delay and loss each channel can take
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire margins line.toml                            while it stays exactly solvable
  tickwire margins crossing.toml --restrict --up-to 8   while safe supervisors can be found
  tickwire margins line.toml --supervisors line.json    while these supervisors pass `verify`")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// The largest delay bound to try
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=Scenario::MAX_DELAY_TICKS as i64))]
    up_to: u32,

    /// Ask how bad the design may be for restricted supervisors to be found
    #[arg(long, conflicts_with = "supervisors")]
    restrict: bool,

    /// Ask how bad the actual network may get before these supervisors fail
    #[arg(long, value_name = "FILE")]
    supervisors: Option<PathBuf>,

    /// What those supervisors do after an observation that they have no entry for [default: halt]
    #[arg(long, value_name = "POLICY", value_parser = on_surprise(), requires = "supervisors")]
    on_surprise: Option<OnSurprise>,

    /// Those supervisors must stay permissive and live too
    #[arg(long, requires = "supervisors")]
    strict: bool,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    args.supervisors.iter().for_each(|path| context.add_input(path));
    let page = args.report.create(context)?;
    let model = context.model(&loaded)?;
    let (criterion, key, question) = if let Some(path) = &args.supervisors {
        let mut options = VerifyOptions::default();
        options.on_surprise = args.on_surprise.unwrap_or(loaded.file.run.on_surprise);
        let supervisors = supervision::from_file(context, &loaded, path)?;
        let question = format!("the supervisors from {} pass `verify`", path.display());
        (Criterion::Fixed { supervisors, options, strict: args.strict }, "supervisors", question)
    } else if args.restrict {
        (Criterion::Restricted, "restricted", "restricted supervisors are found".to_owned())
    } else {
        (Criterion::Exact, "exact", "the scenario is exactly solvable".to_owned())
    };
    let margins = margins(&model, &criterion, args.up_to, &loaded.limits)?;

    let name = model.scenario().name();
    let mut json = json!(margins);
    json["scenario"] = json!(name);
    json["criterion"] = json!(key);
    let rule = format!("A network is tolerable if {question}. Each change is made alone.");
    context.output.result(&json, |text| {
        text.verdict(margins.tolerable, format!("{name}: {}", verdict(&margins)));
        text.indented(&rule);
        tell(text, &margins);
        if !margins.tolerable && matches!(criterion, Criterion::Exact) {
            text.gap();
            text.line("Add --restrict for the margins of safe supervisors that allow less.");
        }
    })?;
    page.write(|| pages::margins(&margins, &model, &criterion, &rule))?;
    Ok(Outcome::fine_if(margins.tolerable))
}

pub fn verdict(margins: &Margins) -> &'static str {
    match margins.tolerable {
        true => "the network is within its margins",
        false => "the network is past its margins",
    }
}

/// The title of [`Margins::witness`].
pub fn as_it_stands(margins: &Margins) -> &'static str {
    if margins.tolerable { "As it stands, it can stall for ever" } else { "As it stands" }
}

/// The changes that are not tolerable, each with why.
pub fn failing_changes(margins: &Margins, name: SetName) -> Vec<(String, &Witness)> {
    let mut changes = Vec::new();
    for channel in &margins.channels {
        let ends = ends(channel, name);
        // Where the network fails as it stands, one witness says it all.
        let past = channel.max_delay.map(|delay| delay + 1).zip(channel.past_max_delay.as_ref());
        if let Some((delay, why)) = past.filter(|(_, why)| Some(*why) != margins.witness.as_ref()) {
            changes.push((format!("{ends} with delay {delay}"), why));
        }
        for (event, why) in channel.if_lost.iter().filter(|_| margins.tolerable) {
            changes.push((format!("{ends} if `{event}` can be lost"), why));
        }
    }
    changes
}

fn ends(channel: &ChannelMargins, name: SetName) -> String {
    format!("{} → {}", name(&channel.from), name(&channel.to))
}

fn tell(text: &mut Text, margins: &Margins) {
    if margins.channels.is_empty() {
        text.indented("The scenario has no channels.");
    } else {
        text.gap();
        let row = |channel| row(channel, margins.up_to, str::to_owned);
        text.table(&HEADER, margins.channels.iter().map(row));
    }
    tell_trade_offs(text, margins);
    if let Some(why) = &margins.witness {
        text.heading(as_it_stands(margins));
        witness::tell(text, why);
    }
    for (change, why) in failing_changes(margins, str::to_owned) {
        text.heading(change);
        witness::tell(text, why);
    }
}

/// The cells under [`HEADER`].
pub fn row(channel: &ChannelMargins, up_to: u32, name: SetName) -> [String; 5] {
    let list =
        |names: Vec<String>| if names.is_empty() { "nothing".to_owned() } else { names.join(", ") };
    let delay = match channel.max_delay {
        None => "no delay helps".to_owned(),
        Some(delay) if delay == up_to => format!("{delay} (the most tried)"),
        Some(delay) => delay.to_string(),
    };
    let stall = match channel.max_live_delay {
        live if live == channel.max_delay => String::new(),
        Some(live) => format!(", but can stall past {live}"),
        None => ", but can stall".to_owned(),
    };
    let loss = |event: &String| match channel.stalls_if_lost.contains(event) {
        true => format!("{} (but can stall)", name(event)),
        false => name(event),
    };
    [
        ends(channel, name),
        channel.present_delay.to_string(),
        delay + &stall,
        list(channel.may_also_lose.iter().map(loss).collect()),
        list(channel.need_not_send.iter().map(|event| name(event)).collect()),
    ]
}

fn tell_trade_offs(text: &mut Text, margins: &Margins) {
    if margins.trade_offs.is_empty() {
        return;
    }
    let row = |trade_off| trade_off_row(margins, trade_off, str::to_owned);
    text.heading("Two channels at once");
    text.table(&TRADE_OFF_HEADER, margins.trade_offs.iter().map(row));
}

/// The cells under [`TRADE_OFF_HEADER`].
pub fn trade_off_row(margins: &Margins, trade_off: &TradeOff, name: SetName) -> [String; 3] {
    let [first, second] = trade_off.channels.map(|number| ends(&margins.channels[number], name));
    let pairs: Vec<String> =
        trade_off.frontier.iter().map(|[a, b]| format!("({a}, {b})")).collect();
    [first, second, if pairs.is_empty() { "none".to_owned() } else { pairs.join(" or ") }]
}
