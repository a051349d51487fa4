//! A mistake in a scenario is told with its file, line, name and likely mending.

use std::path::Path;

use tickwire_formats::{FileError, ScenarioFile, parse_scenario};
use tickwire_model::{Limits, OnSurprise};
use tickwire_sim::{Adversary, Delay, Loss};

use crate::support::{Folder, edited};

fn parse(text: &str) -> Result<ScenarioFile, FileError> {
    parse_scenario(Path::new("s.toml"), text, &Limits::default())
}

/// Asserts that the bundled scenario with `old` made `new` is refused on the line of `new`.
#[track_caller]
fn refused(name: &str, old: &str, new: &str, words: &[&str]) {
    let text = edited(name, old, &format!("\0{new}"));
    let line = text.split('\0').next().unwrap().matches('\n').count() + 1;
    let error = parse(&text.replace('\0', "")).unwrap_err().to_string();
    assert!(error.starts_with(&format!("s.toml:{line}: ")), "{new}: expected line {line}: {error}");
    words.iter().for_each(|word| assert!(error.contains(word), "{new}: no {word:?} in: {error}"));
}

#[test]
fn misspelt_keys_and_names_get_the_likely_one() {
    for (old, new, wrong, likely) in [
        ("controllable", "controlable", "controlable", "controllable"),
        ("[[requirement]]", "[[requirment]]", "requirment", "requirement"),
        ("max_delay", "maxdelay", "maxdelay", "max_delay"),
        ("restrict =", "restricted =", "restricted", "restrict"),
        ("restrict = true", "adversary = \"swram\"", "swram", "swarm"),
        ("restrict = true", "on_surprise = \"hatl\"", "hatl", "halt"),
        ("restrict = true", "sead = 1", "sead", "seed"),
        ("lossy = [\"finish2\"]", "actual = { los = 0.1 }", "los", "loss"),
        ("lossy = [\"finish2\"]", "lossy = [\"finsh2\"]", "finsh2", "finish2"),
        ("to = \"m1\"", "to = \"M1\"", "M1", "m1"),
        ("initial = \"free\"", "initial = \"fre\"", "fre", "free"),
        ("marked = [\"idle\"]", "marked = [\"idel\"]", "idel", "idle"),
        ("{ start2 =", "{ strat2 =", "strat2", "start2"),
        ("\"full\", \"start2\"", "\"full\", \"startt2\"", "startt2", "start2"),
    ] {
        refused(
            "transfer-line",
            old,
            new,
            &[&format!("`{wrong}`"), &format!("did you mean `{likely}`?")],
        );
    }
    refused("level-crossing", "gate = \"moving\"", "gait = \"moving\"", &["did you mean `gate`?"]);
    refused("level-crossing", "\"moving\"\n", "\"movin\"\n", &["did you mean `moving`?"]);
}

#[test]
fn wrong_values_name_the_cause() {
    let last = "lossy = [\"finish2\"]";
    for (old, new, cause) in [
        ("format = 1", "format = 3\nfuture = true", "a newer Tickwire"),
        ("[[requirement]]", "[requirement]", "write [[requirement]]"),
        ("[[requirement]]", "[[requirement]]\nname = \"r\"\n[[requirement]]", "has no `initial`"),
        ("max_delay = 1", "max_delay = -1", "whole number"),
        ("max_delay = 1", "max_delay = 1.5", "not 1.5"),
        ("max_delay = 1", "max_delay = 4000000000", "the limit is 10000"),
        ("max_delay = 1", "max_delay = 99999999999999999999999", "smaller number"),
        ("max_delay = 1", "events = []\nmax_delay = 1", "`events` is given twice"),
        ("restrict = true", "ticks = 0", "1 or more"),
        ("restrict = true", "ticks = 1e15", "the limit is"),
        ("restrict = true", "runs = 1e15", "the limit is"),
        ("format = 1", "```toml\nformat = 1", "Markdown"),
        ("restrict = true", "restrict = \"yes\"", "true or false"),
        ("[\"full\", \"start2\", \"free\"]", "[\"full\", \"start2\"]", "three names"),
        ("finish2 = [1, 2]", "finish2 = [3, 2]", "above its upper bound"),
        ("finish2 = [1, 2]", "finish2 = [inf, inf]", "not inf"),
        ("finish2 = [1, 2]", "fünf = [1, 2]", "needs quotes"),
        ("name = \"slot1\"", "name = “slot1”", "plain quotes"),
        ("initial = \"free\"", "automaton = \"a\"", "there is none"),
        (last, "lossy = \"finish2\"", "a list of names"),
        (last, "loss = 0.1", "`loss` belongs in [channel.actual]"),
        (last, "actual = { loss = 5 }", "5% is 0.05"),
        (last, "actual = { loss = nan }", "probability"),
        (last, "actual = { loss = { enter = 0.1 } }", "has no `leave`"),
        (last, "actual = { delay = { fixed = 2 } }", "`max_delay` of 1"),
        (last, "actual = { delay = { weights = [0, 0] } }", "above 0"),
        (last, "actual = { delay = { fixed = 1, geometric = 0.5 } }", "exactly one"),
        (last, "actual = { delay = { fixed = 1, column = 2 } }", "`samples` only"),
        (last, "actual = { delay = { samples = \"gone.csv\" } }", "no file `gone.csv`"),
    ] {
        refused("transfer-line", old, new, &[cause]);
    }
    assert!(parse("").unwrap_err().to_string().contains("`format = 2`"));
}

#[test]
fn every_delay_and_loss_model_and_run_default_is_read() {
    let actual = |table: &str| {
        let text =
            edited("production-line-betrayed", "loss = 0.1", &format!("max_delay = 3\n{table}"));
        parse(&text).unwrap().conditions[1].clone()
    };
    for (written, delay) in [
        ("\"uniform\"", Delay::Uniform),
        ("2", Delay::Fixed(2)),
        ("{ fixed = 3 }", Delay::Fixed(3)),
        ("{ geometric = 0.5 }", Delay::Geometric(0.5)),
        ("{ weights = [1, 0, 2.5] }", Delay::Weights(vec![1.0, 0.0, 2.5])),
    ] {
        assert_eq!(actual(&format!("delay = {written}")).delay, delay);
    }
    let burst = |good, bad| Loss::Burst { enter: 0.1, leave: 0.2, good, bad };
    assert_eq!(actual("").loss, Loss::Probability(0.1));
    assert_eq!(actual("loss = 1").loss, Loss::Probability(1.0));
    assert_eq!(actual("loss = { enter = 0.1, leave = 0.2 }").loss, burst(0.0, 1.0));
    assert_eq!(
        actual("loss = { enter = 0.1, leave = 0.2, good = 0.3, bad = 0.4 }").loss,
        burst(0.3, 0.4)
    );

    let table = "seed = 0\nticks = 1e4\nruns = 1_0\nadversary = \"drop\"\non_surprise = \"permit\"";
    let run = parse(&edited("transfer-line", "restrict = true", table)).unwrap().run;
    assert_eq!((run.seed, run.ticks, run.runs, run.restrict), (0, 10_000, Some(10), false));
    assert_eq!((run.adversary, run.on_surprise), (Some(Adversary::Drop), OnSurprise::Permit));
}

#[test]
fn likely_slips_that_are_legal_get_a_warning() {
    let warnings = |name, old, new| parse(&edited(name, old, new)).unwrap().warnings.join("\n");
    let stray = warnings("transfer-line", "\"start2\", \"free\"", "\"start2\", \"freee\"");
    assert!(
        stray.contains("`freee` of `slot1` is named only here; did you mean `free`?"),
        "{stray}"
    );
    let idle =
        warnings("level-crossing", "max_delay = 1", "max_delay = 1\nactual = { loss = 0.5 }");
    assert!(idle.contains("`loss` has no effect"), "{idle}");
}

#[test]
fn the_command_exits_with_2_and_tells_the_place_in_json_too() {
    let folder = Folder::new();
    folder.write("s.toml", "format = 1\n\nnmae = \"x\"\n");
    let error = &folder.run(&["model", "s.toml", "--json"]).exits(2).complains("s.toml:3: ").json()
        ["error"];
    assert_eq!((&error["file"], &error["line"]), (&"s.toml".into(), &3.into()));
    assert_eq!(error["help"], "did you mean `name`?");
}

#[test]
fn broken_assumptions_are_warnings_with_a_witness() {
    let folder = Folder::new();
    folder.write("s.toml", edited("transfer-line", "forcible = [\"finish2\"]", ""));
    (folder.run(&["model", "s.toml"]).exits(0))
        .complains("neither `tick` nor a forcible event")
        // A witness is a whole trace, so the messages that must arrive on the way are in it.
        .complains("after: tick, start1, tick, finish1, start2, start1 reaches m2, tick, ")
        .complains("finish1 reaches m2, start2 reaches m1, tick\n");
}
