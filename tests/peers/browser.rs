//! The HTML reports in headless Chromium.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::chromium::Chromium;
use crate::report_cases::{HOSTILE_NAMES, PAGES, lines, words};
use crate::support::Folder;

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

#[test]
fn keys_step_through_states_decisions_and_queues() {
    let (folder, mut browser) = (lines(&[]), Chromium::start());
    browser.open(&write(&folder, "verify"));
    let at_the_violation = panel(&mut browser, 0);
    assert_eq!(at_the_violation[3..6], ["loading", "idle", "8"]);

    browser.press("ArrowLeft");
    assert_eq!(panel(&mut browser, 0)[3..6], ["idle", "idle", "4"]);
    browser.press("Home");
    browser.press("ArrowLeft");
    assert_eq!(panel(&mut browser, 0)[..6], ["Step 0, tick 0", "(start)", "", "idle", "idle", "0"]);
    browser.press("ArrowRight");
    let sent = ["loading", "idle", "1", "nothing", "nothing", "alpha1 (0)", "nothing", "alpha1"];
    assert_eq!(panel(&mut browser, 0)[3..11], sent);
    browser.press("ArrowDown");
    assert_eq!(panel(&mut browser, 0)[8], "alpha1 (1)");
    while panel(&mut browser, 0)[5] != "4" {
        assert_ne!(panel(&mut browser, 0), at_the_violation);
        browser.press("ArrowRight");
    }
    assert_eq!(panel(&mut browser, 0)[6], "alpha1", "robot1 holds the second part back");

    browser.press("f");
    assert!(panel(&mut browser, 0)[2].contains("designed never to lose"));
    browser.press("End");
    browser.press("ArrowRight");
    assert_eq!(panel(&mut browser, 0), at_the_violation);
    let is_in_sight = "{ const row = document.querySelector('.current');
        const { x, width, bottom } = row.getBoundingClientRect();
        document.elementFromPoint(x + width / 2, bottom - 3) === row }";
    for width in [1280, 600] {
        browser.resize(width);
        for key in ["Home", "f", "End"] {
            browser.press(key);
            assert_eq!(browser.evaluate(is_in_sight), true, "{key} at {width}");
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
            assert_eq!([&cells[1], &cells[3]], [HOSTILE_NAMES[3].1, HOSTILE_NAMES[5].1]);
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
