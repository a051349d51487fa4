//! `--report`, judged by the text of its pages. The second tier opens them in a browser.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::report_cases::{HOSTILE_NAMES, PAGES, lines, words};
use crate::support::{BINARY, Folder, in_checkout, scenario};

/// Runs `command` with `--report`, and gives the page.
#[track_caller]
pub fn page(folder: &Folder, command: &str, code: i32) -> String {
    folder.run(&words(&format!("{command} --report page.html"))).exits(code);
    folder.read("page.html")
}

/// Each stretch of `html` from `start` to the next `end`.
pub fn between<'a>(html: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    html.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

pub fn first_chart(html: &str) -> &str {
    between(html, "<div class=\"stepper\"", "</aside>")[0]
}

/// The text of the panel's cells at the step where the chart opens.
pub fn cells(chart: &str) -> Vec<&str> {
    let cells = between(chart, " data-cell", "</");
    cells.into_iter().map(|cell| cell.split_once('>').unwrap().1).collect()
}

/// A row stands for one step, or for the ticks that it says pass.
fn steps_drawn(chart: &str) -> usize {
    let folds = between(chart, "\"faint halo\"", " ticks pass");
    let folded = folds.iter().map(|it| it.split_once('>').unwrap().1.parse::<usize>().unwrap() - 1);
    chart.matches("<rect class=\"step").count() - 1 + folded.sum::<usize>()
}

/// The production line idles for `ticks`, betrays its design at `betrayal`, and idles on.
fn long_trace(ticks: u64, betrayal: u64) -> String {
    let mut trace = "{\"format\":1}\n".to_owned();
    let event = |name: &str| format!(r#""kind":"event","event":"{name}""#);
    let deliver =
        |name: &str| format!(r#""kind":"deliver","from":"robot1","to":"robot2","event":"{name}""#);
    let lose = r#""kind":"lose","from":"robot2","to":"robot1","event":"alpha2","position":1"#;
    for time in 1..=ticks {
        let steps = match betrayal.checked_sub(time) {
            Some(2) => vec![event("alpha1"), deliver("alpha1")],
            Some(1) => vec![event("beta1"), deliver("beta1")],
            Some(0) => vec![event("alpha2"), lose.to_owned()],
            _ => Vec::new(),
        };
        writeln!(trace, r#"{{"time":{time},"kind":"tick"}}"#).unwrap();
        steps.iter().for_each(|step| writeln!(trace, r#"{{"time":{time},{step}}}"#).unwrap());
    }
    trace
}

#[test]
fn every_page_opens_with_the_terminals_verdict_and_changes_nothing_else() {
    let folder = lines(&[]);
    for (name, code, command) in PAGES {
        let plain = folder.run(&words(command)).exits(code).stdout;
        let reported = folder.run(&words(&format!("{command} --report page.html"))).exits(code);
        assert_eq!(reported.stdout, plain, "{name}");
        let html = folder.read("page.html");
        let (told, shown) = (plain.lines().next().unwrap(), between(&html, "<h1>", "</h1>")[0]);
        assert_eq!(told.split_once(": ").unwrap().1.to_lowercase(), shown.to_lowercase());
        // Green is kept for what has been proved.
        let tone = match (code, name) {
            (1, _) => "bad",
            (_, "run-fine") => "neutral",
            _ => "good",
        };
        assert!(html.contains(&format!("<body>\n<header class=\"verdict {tone}\">")), "{name}");
        for outside in ["src=", "href=", "url(", "@import", "://"] {
            assert!(!html.contains(outside), "{name} has {outside}");
        }
    }
}

#[test]
fn a_page_depends_on_no_engine_thread_or_split() {
    let folder = lines(&[]);
    let same = |one: &str, other: &str| assert!(page(&folder, one, 1) == page(&folder, other, 1));
    same("run betrayed.toml --engine tasks --trace t.jsonl", "run betrayed.toml --engine inline");
    let stress = PAGES[3].2;
    same(&format!("{stress} --jobs 1"), &format!("{stress} --jobs 3"));
    folder.write("all.json", folder.run(&words(&format!("{stress} --shard 0/1 --json"))).stdout);
    same("merge 1.json 0.json", "merge all.json");
}

#[test]
fn the_chart_draws_each_message_of_the_trace_with_its_delay() {
    let folder = lines(&[]);
    folder.write("lossy.toml", folder.read("line.toml") + "[channel.actual]\nloss = 0.9\n");
    let command = "run lossy.toml --ticks 30 --json --report page.html";
    let (report, html) = (folder.run(&words(command)).exits(0).json(), folder.read("page.html"));
    let (chart, channels) = (first_chart(&html), report["channels"].as_array().unwrap());
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let total = |count: &dyn Fn(&Value) -> usize| channels.iter().map(count).sum::<usize>();
    assert_eq!(steps_drawn(chart), number(&report["steps"]));
    let lost = total(&|channel| number(&channel["lost"]));
    assert!(lost > 0);
    assert_eq!(chart.matches("heavy lost").count(), lost);
    let bins = || channels.iter().flat_map(|it| it["delay"]["histogram"].as_array().unwrap());
    for delay in [0, 1] {
        let delivered: usize =
            bins().filter(|bin| bin[0] == delay).map(|bin| number(&bin[1])).sum();
        assert_eq!(chart.matches(&format!(" +{delay}</text>")).count(), delivered);
    }
    assert_eq!(html.matches("toned bar").count(), bins().count());
}

#[test]
fn the_panel_opens_on_the_violation_with_the_monitors_states() {
    let folder = lines(&[]);
    let campaign = folder.run(&words(&format!("{} --json", PAGES[3].2))).exits(1).json();
    let finding = &campaign["violations"][0];
    let command = finding["repeat"].as_str().unwrap().strip_prefix("tickwire ").unwrap();
    assert_eq!(finding["kind"], "illegal_state");
    let html = page(&folder, command, 1);
    let cells = cells(first_chart(&html));
    assert_eq!(cells[0], format!("Step {}, tick {}", finding["step"], finding["tick"]));
    let states = finding["states"].as_array().unwrap().iter();
    assert_eq!(cells[4..7], states.map(|it| it["state"].as_str().unwrap()).collect::<Vec<_>>());
}

#[test]
fn merged_shards_draw_the_same_messages_without_the_scenario() {
    let folder = lines(&[]);
    let [stressed, merged] = [PAGES[3].2, PAGES[4].2].map(|command| page(&folder, command, 1));
    let labels = |html| between(first_chart(html), "<text class=\"name", "</text>");
    assert!(labels(&stressed).len() > 10);
    assert_eq!(labels(&merged), labels(&stressed));
    assert!(first_chart(&merged).contains("✕ illegal state"));
}

#[test]
fn an_observability_witness_has_two_histories_and_what_is_seen_of_them() {
    let folder = lines(&[]);
    let report = folder.run(&words("check slow.toml --json")).exits(1).json();
    let html = page(&folder, "check slow.toml", 1);
    let seen = between(&html, "middle seen\"", "</text>");
    let unfolded = |mark: &&str| {
        let words = mark.split_once('>').unwrap().1;
        let (event, repeats) = words.split_once(" ×").unwrap_or((words, "1"));
        vec![event.to_owned(); repeats.parse().unwrap()]
    };
    let seen: Vec<String> = seen.iter().flat_map(unfolded).collect();
    assert_eq!(Value::from(seen), report["witnesses"]["coobservable"]["confusions"][0]["seen"]);
    assert!(html.contains("✕ alpha1 is now illegal") && html.contains("✓ alpha1 is now legal"));
}

#[test]
fn a_sweep_plots_each_cell_whichever_way_its_grid_lies() {
    let folder = lines(&[]);
    let grids = [("0..2", "0,0.1", 6, "loss 10%"), ("1", "0,0.1,0.2,0.5", 4, "delay ≤ 1")];
    for (delays, losses, cells, key) in grids {
        let grid = format!("--delays {delays} --losses {losses} --runs 5 --ticks 60");
        let html = page(&folder, &format!("sweep line.toml {grid}"), i32::from(delays != "1"));
        assert_eq!(html.matches("stroked interval").count(), 3 * cells);
        assert!(html.contains(key));
    }
}

#[test]
fn channels_that_share_a_deadline_get_a_plot_of_their_trade_off() {
    let folder = lines(&[]);
    folder.write("trip.toml", include_str!("../fixtures/round-trip.toml"));
    let html = page(&folder, "margins trip.toml --restrict", 0);
    assert!(html.contains("(0, 3) or (1, 2) or (2, 1) or (3, 0)"));
    let plot = between(&html, "aria-label=\"delay from server to client by", "</svg>")[0];
    assert_eq!(plot.matches("good toned").count(), 4);
}

#[test]
#[ignore = "a long sweep"]
fn every_witness_of_the_bundled_scenarios_fits_the_model_that_replays_it() {
    let folder = Folder::new();
    for name in ["alarm", "level-crossing", "load-lock", "oven", "transfer-line"] {
        for command in ["check", "verify", "margins --up-to 2", "margins --up-to 2 --restrict"] {
            let path = scenario(name);
            let ran = folder.run(&[&words(command)[..], &[&path, "--report=page.html"]].concat());
            assert!(matches!(ran.code, Some(0 | 1)), "{name} {command}: {}", ran.stderr);
            assert!(!folder.read("page.html").contains("model mismatch"), "{name} {command}");
        }
    }
}

#[test]
fn a_step_that_the_model_lacks_is_marked() {
    let folder = lines(&[]);
    folder.write("t.jsonl", long_trace(3, 0) + r#"{"time":3,"kind":"event","event":"beta2"}"#);
    let html = page(&folder, "replay line.toml t.jsonl", 1);
    assert!(html.contains("beta2 ?") && html.contains("✕ model mismatch"));
}

#[test]
fn hostile_names_never_stand_in_a_page_as_markup() {
    let folder = lines(&HOSTILE_NAMES);
    for (name, code, command) in PAGES {
        let html = page(&folder, command, code);
        assert!(html.contains("&#60;img src=x"), "{name}");
        for markup in ["<img", "<svg on", "<script>", "<!--", "]]</td>"] {
            assert!(!html.contains(markup), "{name} has {markup}");
        }
    }
}

#[test]
fn a_long_trace_is_shown_round_its_finding() {
    let folder = lines(&[]);
    folder.write("t.jsonl", long_trace(5000, 2500));
    let html = page(&folder, "replay betrayed.toml t.jsonl --summary", 0);
    let chart = first_chart(&html);
    assert_eq!(cells(chart)[..2], ["Step 2,506, tick 2,500", "alpha2 lost on the way to robot1"]);
    assert!(chart.contains("Steps 2,351 to 2,512."), "{}", between(chart, "<figcaption>", "<")[0]);
    assert_eq!((steps_drawn(chart), chart.matches("<rect class=\"step").count()), (162, 11));
    assert!(html.contains("The first 40 steps."));
}

#[test]
#[ignore = "a large plant or a long run"]
fn a_million_ticks_give_a_small_page() {
    let html = page(&lines(&[]), "run line.toml --ticks 1M --engine inline", 0);
    assert!(html.contains("1,000,000 ticks") && html.len() < 100_000, "{}", html.len());
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "a large plant or a long run"]
fn memory_does_not_grow_with_the_trace() {
    use std::io::Write;
    use std::process::Stdio;

    let folder = lines(&[]);
    let mut command = folder.command(BINARY);
    command.args(words("replay betrayed.toml - --summary --report page.html"));
    let mut replay = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let trace = long_trace(300_000, 100);
    let (early, late) = trace.as_bytes().split_at(trace.len() / 4);
    let [before, after] = [early, late].map(|part| {
        replay.stdin.as_mut().unwrap().write_all(part).unwrap();
        let status = std::fs::read_to_string(format!("/proc/{}/status", replay.id())).unwrap();
        between(&status, "VmHWM:", "kB")[0].trim().parse::<u64>().unwrap()
    });
    assert!(replay.wait().unwrap().success());
    assert!(after < before + 2000, "from {before} kB to {after} kB");
}

#[test]
fn an_agents_finding_is_shown_but_not_the_table_that_it_replaced() {
    let folder = Folder::new();
    for file in ["alarm.toml", "alarm.supervisors.json"] {
        folder.write(file, std::fs::read(in_checkout(&format!("scenarios/{file}"))).unwrap());
    }
    let agent = format!(
        "--agent=valve='{BINARY}' agent alarm.toml valve --supervisors alarm.supervisors.json"
    );
    let stress = words("stress alarm.toml --runs 300 --ticks 80 --report page.html");
    folder.run(&[&stress[..], &[&agent]].concat()).exits(1);
    let html = folder.read("page.html");
    let chart = first_chart(&html);
    assert!(chart.contains("✕ illegal state") && !chart.contains("disabled step"));
    let decisions = between(chart, "Each supervisor disables", "</table>")[0];
    assert_eq!(between(decisions, "<code>", "</code>"), ["sensor"]);
}

#[test]
fn a_late_finding_that_only_an_agent_has_gets_a_chart() {
    let (folder, trace) = (lines(&[]), long_trace(1000, 500));
    let one_part = trace.lines().filter(|line| !line.contains("beta1") && !line.contains("alpha2"));
    folder.write("t.jsonl", one_part.collect::<Vec<_>>().join("\n"));
    folder.run(&words("synth line.toml -o tables.json")).exits(0);
    let mut tables: Value = serde_json::from_str(&folder.read("tables.json")).unwrap();
    tables["supervisors"]["robot2"] =
        json!({ "initial": 0, "states": [{ "disable": [], "next": { "tick": 0 } }] });
    folder.write("tables.json", tables.to_string());
    let agent =
        format!("--agent=robot2='{BINARY}' agent line.toml robot2 --supervisors tables.json");
    folder.run(&["replay", "line.toml", "t.jsonl", &agent, "--report=page.html"]).exits(1);
    let html = folder.read("page.html");
    assert_eq!(cells(first_chart(&html))[..2], ["Step 500, tick 498", "alpha1 reaches robot2"]);
    assert!(first_chart(&html).contains("✕ surprise: robot2"));
}

#[test]
fn a_command_that_fails_leaves_the_old_page() {
    let folder = lines(&[]);
    folder.write("page.html", "old").write("t.jsonl", long_trace(3, 0) + "nonsense\n{}\n");
    let before = folder.names();
    assert_eq!(page(&folder, "replay line.toml t.jsonl", 2), "old");
    assert_eq!(page(&folder, "verify line.toml --max-states 3", 3), "old");
    assert_eq!(folder.names(), before);
}

#[test]
fn a_page_goes_over_no_input_and_a_bad_path_stops_the_work() {
    let folder = lines(&[]);
    folder.run(&words("synth line.toml -o tables.json")).exits(0);
    for (_, _, command) in PAGES {
        let refused = folder.run(&words(&format!("{command} --report none/page.html"))).exits(2);
        assert_eq!(refused.stdout, "");
        let over_input = format!("{command} --report {}", words(command)[1]);
        folder.run(&words(&over_input)).exits(2).complains("this command reads it");
        folder.run(&words(command));
    }
    for command in ["run", "stress", "sweep", "verify", "margins"] {
        let line = format!("{command} line.toml --supervisors tables.json --report tables.json");
        folder.run(&words(&line)).exits(2).complains("this command reads it");
    }
}
