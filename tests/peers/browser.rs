//! The HTML reports in headless Chromium.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::chromium::Chromium;
use crate::report_cases::{FIFTY_MACHINES, HOSTILE_NAMES, PAGES, conveyor, lines, words};
use crate::support::{Folder, in_checkout, scenario};

const UNFOLD: &str = "document.querySelectorAll('details').forEach(it => it.open = true)";

/// The labels that leave their picture or lie on one another, and whether the page is too wide.
const LAYOUT_FAULTS: &str = "{
    const faults = document.documentElement.scrollWidth > innerWidth ? ['the page is too wide'] : [];
    for (const svg of document.querySelectorAll('svg')) {
        const frame = svg.getBoundingClientRect();
        const labels = [...svg.querySelectorAll('text')]
            .map(text => [text.textContent, text.getBoundingClientRect()]);
        labels.forEach(([text, a], index) => {
            if (a.left < frame.left - 3 || a.right > frame.right + 3) faults.push(`cut: ${text}`);
            for (const [other, b] of labels.slice(0, index)) {
                const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
                const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
                if (across > 4 && down > 5) faults.push(`${text} lies on ${other}`);
            }
        });
    }
    faults
}";

fn write(folder: &Folder, name: &str) -> PathBuf {
    let (_, code, command) = PAGES.into_iter().find(|page| page.0 == name).unwrap();
    folder.run(&words(&format!("{command} --report {name}.html"))).exits(code);
    folder.join(&format!("{name}.html"))
}

/// The text of each cell of the panel of the chart with this number.
fn panel(browser: &mut Chromium, chart: usize) -> Vec<String> {
    let cells = browser.evaluate(&format!(
        "[...document.querySelectorAll('.stepper')[{chart}].querySelectorAll('[data-cell]')]
            .map(cell => cell.textContent)"
    ));
    serde_json::from_value(cells).unwrap()
}

fn step(browser: &mut Chromium, chart: usize) -> String {
    panel(browser, chart)[0].split(',').next().unwrap().to_owned()
}

#[test]
fn every_page_loads_alone_with_its_verdict_first_and_its_labels_legible() {
    let long_names = [
        ("robot1", "depalletizer_of_the_north_wing_at_station_number_01"),
        ("robot2", "Förderband zur Abfüllanlage"),
        ("alpha1", "takes_the_next_pallet_from_the_inbound_conveyor"),
        ("beta2", "Werkstück_abgelegt"),
    ];
    let mut browser = Chromium::start();
    for folder in [lines(&[]), lines(&long_names)] {
        for (name, ..) in PAGES {
            browser.open(&write(&folder, name));
            let top = browser.evaluate("document.querySelector('h1').getBoundingClientRect().top");
            assert!(top.as_f64().unwrap() < 60.0, "{name}");
            browser.evaluate(UNFOLD);
            for width in [420, 1280] {
                browser.resize(width);
                assert_eq!(browser.evaluate(LAYOUT_FAULTS), json!([]), "{name} at {width}");
            }
            assert_eq!(browser.troubles(), [""; 0], "{name}");
        }
    }
    browser.evaluate("document.querySelectorAll('text').forEach(it => it.setAttribute('x', -9))");
    let planted = browser.evaluate(LAYOUT_FAULTS).to_string();
    assert!(planted.contains("cut: ") && planted.contains(" lies on "), "{planted}");
}

/// Whether the current row can be seen, and nothing lies over it.
const IS_IN_SIGHT: &str = "{ const row = document.querySelector('.current');
    const { x, width, bottom } = row.getBoundingClientRect();
    document.elementFromPoint(x + width / 2, bottom - 3) === row }";

/// The labels of flags that an arrow runs through.
const COVERED_ARROWS: &str = "[...document.querySelectorAll('.chart > svg')].flatMap(svg => {
    const reach = Math.max(0, ...[...svg.querySelectorAll(':scope > path.stroked')]
        .map(path => path.getBoundingClientRect().right));
    return [...svg.querySelectorAll('text.toned.strong')]
        .filter(text => text.getBoundingClientRect().left < reach).map(text => text.textContent);
})";

#[test]
fn real_plants_are_legible_and_fifty_machines_open_at_their_finding() {
    let (folder, mut browser) = (conveyor(), Chromium::start());
    let (lock, tables) = (scenario("lock"), scenario("lock.supervisors"));
    let [corridor, faulty] =
        ["toml", "faulty.json"].map(|end| in_checkout(&format!("tests/fixtures/corridor-2.{end}")));
    for (name, command, code) in [
        ("lock", vec!["run", &lock, "--supervisors", &tables], 0),
        ("corridor", vec!["verify", &corridor, "--supervisors", &faulty], 1),
        ("conveyor", words(FIFTY_MACHINES), 1),
    ] {
        folder.run(&[&command[..], &["--report=page.html"]].concat()).exits(code);
        browser.open(&folder.join("page.html"));
        let rows =
            browser.evaluate("document.querySelector('.chart').querySelectorAll('.step').length");
        assert!(rows.as_u64().unwrap() < 70, "{name} has {rows} rows");
        if name == "conveyor" {
            assert_eq!(browser.evaluate("scrollY"), 0);
            assert_eq!(browser.evaluate(IS_IN_SIGHT), true);
            assert!(panel(&mut browser, 0)[2].contains("requirement buffer30 is violated"));
            browser.press("Home");
            assert_eq!(browser.evaluate(IS_IN_SIGHT), true);
        }
        browser.evaluate(UNFOLD);
        for width in [420, 1280] {
            browser.resize(width);
            assert_eq!(browser.evaluate(LAYOUT_FAULTS), json!([]), "{name} at {width}");
        }
        assert_eq!(browser.evaluate(COVERED_ARROWS), json!([]), "{name}");
        assert_eq!(browser.troubles(), [""; 0], "{name}");
    }
    browser.evaluate(
        "document.querySelectorAll('text.toned').forEach(it => it.setAttribute('x', -400))",
    );
    assert_ne!(browser.evaluate(COVERED_ARROWS), json!([]));
}

#[test]
fn an_exported_picture_is_well_formed_and_legible_whatever_the_names() {
    let (folder, mut browser) = (lines(&HOSTILE_NAMES), Chromium::start());
    let robot = format!("--subsystem={}", HOSTILE_NAMES[1].1);
    for what in [&["legal_network"][..], &["supervisors", &robot]] {
        folder.run(&[&["export", "line.toml", "-o", "a.svg"], what].concat()).exits(0);
        browser.open(&folder.join("a.svg"));
        let tags = "[...new Set([...document.querySelectorAll('*')].map(it => it.tagName))].sort()";
        assert_eq!(
            browser.evaluate(tags),
            json!(["g", "path", "rect", "style", "svg", "text", "title"])
        );
        let faults = browser.evaluate(LAYOUT_FAULTS);
        assert!(
            faults.as_array().unwrap().iter().all(|it| it == "the page is too wide"),
            "{faults}"
        );
    }
}

#[test]
fn keys_step_through_states_decisions_and_queues() {
    let (folder, mut browser) = (lines(&[]), Chromium::start());
    browser.open(&write(&folder, "verify"));
    let at_the_violation = panel(&mut browser, 0);
    assert_eq!(at_the_violation[4..7], ["loading", "idle", "8"]);

    browser.press("ArrowLeft");
    assert_eq!(panel(&mut browser, 0)[4..7], ["idle", "idle", "4"]);
    browser.press("Home");
    browser.press("ArrowLeft");
    assert_eq!(
        panel(&mut browser, 0)[..7],
        ["Step 0, tick 0", "(start)", "", "", "idle", "idle", "0"]
    );
    browser.press("ArrowRight");
    let sent = ["loading", "idle", "1", "nothing", "nothing", "alpha1 (0)", "nothing", "alpha1"];
    assert_eq!(panel(&mut browser, 0)[4..12], sent);
    browser.press("ArrowDown");
    assert_eq!(panel(&mut browser, 0)[9], "alpha1 (1)");
    while panel(&mut browser, 0)[6] != "4" {
        assert_ne!(panel(&mut browser, 0), at_the_violation);
        browser.press("ArrowRight");
    }
    assert_eq!(panel(&mut browser, 0)[7], "alpha1", "robot1 holds the second part back");

    browser.press("f");
    assert!(panel(&mut browser, 0)[2].contains("designed never to lose"));
    browser.press("End");
    browser.press("ArrowRight");
    assert_eq!(panel(&mut browser, 0), at_the_violation);
    for width in [1280, 600] {
        browser.resize(width);
        for key in ["Home", "f", "End"] {
            browser.press(key);
            assert_eq!(browser.evaluate(IS_IN_SIGHT), true, "{key} at {width}");
        }
    }
    assert_eq!(browser.troubles(), [""; 0]);
}

#[test]
fn clicks_step_too_and_each_chart_keeps_its_own_place() {
    let (folder, mut browser) = (lines(&[]), Chromium::start());
    browser.open(&write(&folder, "stress"));
    browser.click("document.querySelectorAll('.step')[3]");
    assert_eq!(step(&mut browser, 0), "Step 3");
    browser.click("document.querySelector('[data-key=ArrowRight]')");
    assert_eq!(step(&mut browser, 0), "Step 4");
    browser.click("document.querySelector('summary')");
    browser.click("document.querySelectorAll('details .step')[1]");
    browser.press("ArrowRight");
    assert_eq!([step(&mut browser, 0), step(&mut browser, 1)], ["Step 4", "Step 2"]);
}

#[test]
fn without_scripts_the_page_still_shows_the_violation() {
    let (folder, mut browser) = (lines(&[]), Chromium::start());
    browser.call("Emulation.setScriptExecutionDisabled", json!({ "value": true }));
    browser.open(&write(&folder, "run"));
    assert!(panel(&mut browser, 0)[2].contains("which it did not expect"));
    assert_eq!(browser.evaluate("document.querySelector('nav').checkVisibility()"), false);
}

#[test]
fn hostile_names_are_shown_as_they_are_and_make_no_element() {
    let (plain, hostile, mut browser) = (lines(&[]), lines(&HOSTILE_NAMES), Chromium::start());
    let markup = "[...new Set([...document.querySelectorAll('*:not(svg title)')]
        .flatMap(it => [it.tagName, ...it.getAttributeNames()]))].sort()";
    for (name, ..) in PAGES {
        browser.open(&write(&plain, name));
        browser.evaluate(UNFOLD);
        let expected = browser.evaluate(markup);
        browser.open(&write(&hostile, name));
        browser.evaluate(UNFOLD);
        ["ArrowLeft", "Home", "ArrowRight"].into_iter().for_each(|key| browser.press(key));
        assert_eq!(browser.evaluate(markup), expected, "{name}");
        assert_eq!(browser.evaluate("window.hacked"), Value::Null, "{name}");
        assert_eq!(browser.troubles(), [""; 0], "{name}");
        let text = browser.evaluate("document.body.textContent");
        for (_, shown) in &HOSTILE_NAMES[..3] {
            assert!(text.as_str().unwrap().contains(shown), "{name} lacks {shown}");
        }
        if name == "stress" {
            let cells = panel(&mut browser, 0);
            assert_eq!([&cells[1], &cells[4]], [HOSTILE_NAMES[3].1, HOSTILE_NAMES[5].1]);
        }
    }
}

#[test]
fn a_script_that_got_into_a_page_would_not_run() {
    let (folder, mut browser) = (lines(&[]), Chromium::start());
    let page = write(&folder, "check");
    let planted = "<main><script>window.hacked = 1</script>";
    folder.write("check.html", folder.read("check.html").replace("<main>", planted));
    browser.open(&page);
    assert_eq!(browser.evaluate("window.hacked"), Value::Null);
    assert!(browser.troubles().concat().contains("Content Security Policy"));
}
