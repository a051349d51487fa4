//! Other tools' files are read as those tools mean them, or refused with the place and the cause.

use std::path::{Path, PathBuf};

use tickwire_formats::foreign::{self, Automaton, Format, Role};
use tickwire_model::Limits;

const SAMPLES: [&str; 9] = [
    "press.gen",
    "press-xml.gen",
    "press.fsm",
    "press.xml",
    "press.xmd",
    "press-nadzoru.xml",
    "shop.wmod",
    "bays.wmod",
    "press.ads",
];

fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/foreign").join(name)
}

fn sample(name: &str) -> String {
    std::fs::read_to_string(sample_path(name)).unwrap()
}

fn parse_all(name: &str, text: &str) -> Vec<Automaton> {
    foreign::parse(Path::new(name), text.as_bytes(), &Limits::default()).unwrap().automata
}

fn parse(name: &str, text: &str) -> Automaton {
    parse_all(name, text).remove(0)
}

fn refusal(name: &str, text: &str) -> String {
    foreign::parse(Path::new(name), text.as_bytes(), &Limits::default()).unwrap_err().to_string()
}

/// A sample with the first `old` replaced.
fn edited(name: &str, old: &str, new: &str) -> String {
    let text = sample(name);
    assert!(text.contains(old), "{name} has no {old:?}");
    text.replacen(old, new, 1)
}

/// `>` is initial, `*` marked and `!` forbidden; `C`, `o` and `F` are libFAUDES's flags.
pub fn summary(automaton: &Automaton) -> String {
    let sign = |applies: bool, sign| if applies { sign } else { "" };
    let states = (0..).zip(&automaton.states).map(|(state, name)| {
        let marked = automaton.marked.as_ref().is_none_or(|marked| marked.contains(&state));
        let initial = sign(automaton.initial.contains(&state), ">");
        [initial, name, sign(marked, "*"), sign(automaton.forbidden.contains(&state), "!")].concat()
    });
    let events = automaton.events.iter().map(|event| {
        let (control, sight) = (sign(event.controllable, "+C"), sign(!event.observable, "+o"));
        [&event.name, control, sight, sign(event.forcible, "+F")].concat()
    });
    let transitions = automaton.transitions.iter().map(|transition| {
        let event = &automaton.events[transition.event as usize].name;
        format!("{}-{event}-{}", transition.from, transition.to)
    });
    let parts: [Vec<_>; 3] = [states.collect(), events.collect(), transitions.collect()];
    parts.map(|part| part.join(" ")).join(" | ")
}

fn generator(body: &str) -> String {
    format!("<Generator> {body} </Generator>")
}

#[test]
fn every_format_gives_the_same_press() {
    for name in &SAMPLES[..7] {
        let forcible = if name.ends_with(".gen") { "+F" } else { "" };
        let press = parse(name, &sample(name));
        let expected = format!(
            ">idle* loaded stamping | load+C stamp+C{forcible} jam+o done | \
             0-load-1 1-stamp-2 2-jam-1 2-done-0"
        );
        assert_eq!(summary(&press), expected, "{name}");
        assert_eq!((press.obstacle(), press.warnings), (None, vec![]), "{name}");
    }
    let press = parse("press.ADS", &sample("press.ads"));
    assert_eq!(summary(&press), ">0* 1 2 | 11+C 13+C 20 22 | 0-11-1 1-13-2 2-20-1 2-22-0");
    assert_eq!(press.name.as_deref(), Some("PRESS"));
}

#[test]
fn the_way_a_file_is_saved_or_named_changes_nothing() {
    for name in SAMPLES {
        let text = sample(name).replace("idle", "Förderband");
        let clean = parse_all(name, &text);
        let windows = format!("\u{FEFF}\n{text}\n\n").replace('\n', " \r\n");
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
        for bytes in [windows.as_bytes(), &utf16, &latin1, text.replace('\t', "  ").as_bytes()] {
            for path in [name, "model.txt"] {
                assert_eq!(
                    foreign::parse(Path::new(path), bytes, &Limits::default()).unwrap().automata,
                    clean,
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn generators_follow_the_rules_of_libfaudes() {
    for (body, expected) in [
        // A bare integer is a position, and a quoted one a name.
        (r#"<S> "2" "1" </S> <T> 1 a "1" </T> <I> 2 </I>"#, "2 >1 | a | 0-a-1"),
        (r#"<S> "2" 2 </S> <T> "2" 10 2 </T>"#, "2 #2 | 10 | 0-10-1"),
        ("<T> 7 a%b 9 % comment\n 7 a%b 9 </T> <M> 9 </M>", "7 9* | a%b | 0-a%b-1"),
        (
            "<S> <Consecutive> 2 4 </Consecutive> </S> <T/> <M> <Consecutive> 3 4 </Consecutive> </M>",
            "2 3* 4* |  | ",
        ),
        (
            r#"<StateSet> <Consecutive from="1" to="2"/> </StateSet> <TransitionRelation/>"#,
            "1 2 |  | ",
        ),
        (
            r#"<A> a 0x5 b +Cc+ "+C+" c&lt;&amp;d e +F+ +C+ </A> <T/>"#,
            " | a+C+o+F b +C+ c<&d e+F | ",
        ),
        ("<A> a +Ca+ b +A+ </A> <T/>", " | a+C b | "),
        ("<S> 2 </S> <T> 1 a 2 </T> <I> 1 </I>", "2 >1 | a | 1-a-0"),
        ("<S> p#4 </S> <T> p a q q a 5 </T>", "p q | a | 0-a-1 1-a-1"),
        ("<A> a +UC+ </A> <T/>", " | a | "),
        ("<T> 1 a 2 </T> <RabinAcceptance> <I> 1 </I> </RabinAcceptance>", "1 2 | a | 0-a-1"),
    ] {
        assert_eq!(summary(&parse("g.gen", &generator(body))), expected, "{body}");
    }
    let inner = generator("old <T> 1 a 1 1 b 1 </T>");
    let wrapped = format!(
        "<cGenerator> {inner} <Controllable> a </Controllable> <Observable> a </Observable> </cGenerator>"
    );
    assert_eq!(summary(&parse("g.gen", &wrapped)), "1 | a+C b+o | 0-a-0 0-b-0");
}

#[test]
fn modules_have_blocked_events_implied_marking_and_forbidden_states() {
    let [_, packer, tray, saved] = &parse_all("shop.wmod", &sample("shop.wmod"))[..] else {
        panic!("expected four components");
    };
    assert_eq!(summary(packer), ">free* busy* | take+C packed tip+C | 0-take-1 1-packed-0");
    assert_eq!(summary(tray), ">empty* full spilt! | done take+C | 0-done-1 1-done-2 1-take-0");
    assert_eq!(summary(saved), ">S0* | load+C stamp+C | 0-load-0 0-stamp-0");
    assert_eq!((&packer.marked, packer.role), (&None, Some(Role::Plant)));
    assert_eq!((tray.role, saved.role), (Some(Role::Specification), Some(Role::Supervisor)));

    let blocked_marking =
        edited("shop.wmod", r#"Identifier Name="tip""#, r#"Identifier Name=":accepting""#);
    assert_eq!(parse_all("m.wmod", &blocked_marking)[1].marked, Some(vec![]));
}

#[test]
fn an_edge_from_a_group_leaves_each_member() {
    let group =
        r#"<GroupNode Name="G"><NodeRef Name="loaded"/><NodeRef Name="stamping"/></GroupNode>"#;
    let text = edited("shop.wmod", "</NodeList>", &format!("{group}</NodeList>"));
    let press =
        parse("m.wmod", &text.replace(r#""stamping" Target="idle""#, r#""G" Target="idle""#));
    assert!(summary(&press).ends_with("1-done-0 2-jam-1 2-done-0"));
    let into_group = text.replace(r#"Target="idle""#, r#"Target="G""#);
    assert!(refusal("m.wmod", &into_group).contains("into a GroupNode"));
}

#[test]
fn what_is_left_out_is_named_in_a_warning() {
    for (name, old, new, warning) in [
        (
            "press.gen",
            "stamp 5",
            "stamp 5 <Timing> <Guard> x GT 5 </Guard> </Timing>",
            "dense-time",
        ),
        ("press.gen", "idle#1", "idle#1 <Colors> red </Colors>", "<Colors>"),
        ("press.gen", "stamp 5", "stamp 3", "not in the list"),
        ("press.xmd", "<name>jam</name>", "<name />", "without a name"),
        ("press.xmd", "<name>jam", "<name>load", "differ between lines"),
        ("press-nadzoru.xml", r#"event="3""#, r#"event="3" probability="1""#, "probabilities"),
        ("press.ads", "2 22 0", "2 0 2", "tick_event"),
        ("press.gen", "+CF+", "+YP+", "+YP+"),
        ("press.gen", "+CF+", "+C+ +F+", "+F+"),
        ("press.gen", "+CF+", "+P+", "preemptible"),
        ("press.gen", "</Generator>", "</Generator> <Generator/>", "follows the first"),
        ("press.gen", "<Generator", "5<Generator", "before the generator"),
        ("press.fsm", "\tuo", "\tuo\t0.5", "probabilities"),
        ("press.fsm", "done\tidle", "load\tidle", "differ between lines"),
        ("press.xml", r#"label="load""#, r#"label="load" prioritized="false""#, "prioritized"),
        ("press.xml", r#"name="loaded""#, r#"name="idle""#, "share a name"),
        ("shop.wmod", r#"Identifier Name="jam""#, r#"Identifier Name="jamm""#, "\"jamm\""),
        ("shop.wmod", r#"Identifier Name=":accepting""#, r#"Identifier Name="home""#, "\"home\""),
        ("press.ads", "Vocal states:", "Vocal states:\n1 10", "vocal"),
    ] {
        let warnings = parse(name, &edited(name, old, new)).warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(warning), "{new}: {warnings:?}");
    }
}

#[test]
fn what_a_scenario_cannot_use_is_still_read() {
    for (old, new, obstacle) in [
        ("stamping jam", "stamping done", r#"in state "stamping", "done" leads to both"#),
        ("<InitStates> idle", "<InitStates> idle loaded", "are initial"),
        ("<InitStates> idle", "<InitStates>", "no initial state"),
    ] {
        let press = parse("press.gen", &edited("press.gen", old, new));
        assert!(press.obstacle().unwrap().contains(obstacle), "{new}");
    }
    assert_eq!(parse("empty.fsm", "0\n").obstacle().unwrap(), "it has no states");
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    for (name, old, new, message) in [
        ("press.gen", "idle load", "idle lode", r#":6: the event "lode" is not in the alphabet"#),
        ("press.gen", "<InitStates> idle", "<InitStates> 3", "no state has the index 3"),
        ("press.xmd", r#" event="7""#, "", ":14: <transition> has no event"),
        ("press.xmd", r#"target="4""#, r#"target="3""#, r#":11: no state has the id "3""#),
        ("press.xmd", r#"type="FSA""#, r#"type="TemplateDesign""#, "TemplateDesign"),
        ("press.gen", "loaded#2", "idle#2", r#":4: the state "idle" is declared twice"#),
        ("press.gen", "loaded#2", "loaded", ":4: state names with and without #index"),
        ("press.gen", "jam loaded", "jam", ":10: expected the target"),
        ("press.gen", "</States>", "</State>", ":4: expected </States>, found </State>"),
        (
            "press-xml.gen",
            r#""stamping" event="jam" x2="loaded""#,
            r#""1" event="load" x2="2""#,
            ":19: the transition is declared twice",
        ),
        ("press.fsm", "3", "4", ":1: the file announces 4 states but has 3"),
        ("press.fsm", "3", "3\t4", ":1: the first line must be the number of states"),
        (
            "press.fsm",
            "idle\t1\t1",
            "idle\t1\t2",
            ":3: the state \"idle\" announces 2 transitions but has 1",
        ),
        ("press.fsm", "done\tidle", "done\tidel", r#":11: the state "idel" is not declared"#),
        ("press.fsm", "\tc\to", "\to", ":4: the column of c or uc is missing"),
        ("press.xml", r#"event="7""#, r#"event="8""#, r#":16: no event has the id "8""#),
        (
            "press.xml",
            r#"controllable="false""#,
            r#"controllable="no""#,
            ":7: controllable must be",
        ),
        ("press.xml", "</Events>", "</Event>", ":9: this is not well-formed XML"),
        (
            "shop.wmod",
            "</ComponentList>",
            "<Conditional/></ComponentList>",
            "unsupported: <Conditional>",
        ),
        ("press.ads", "2 22 0", "2 22 3", ":16: there is no state 3"),
        ("press.ads", "2 22 0", "2 22", ":16: a transition is three numbers"),
        (
            "press.ads",
            "Vocal states:",
            "Time bounds:\n11 0 3",
            r#":11: the section "Time bounds:""#,
        ),
    ] {
        let error = refusal(name, &edited(name, old, new));
        assert!(error.starts_with(name) && error.contains(message), "{new}: {error}");
    }
    assert!(refusal("other.xml", "<model/>").contains("has no <data>"));
    assert!(refusal("ada.ads", "package Press is\nend Press;").contains("not a TCT file"));
}

#[test]
fn small_files_cannot_ask_for_endless_work() {
    let range = |high: u64| format!("<Consecutive> 1 {high} </Consecutive>");
    let repeated =
        format!("<S> {} </S> <T/> <M> {} </M>", range(10_000), range(10_000).repeat(700));
    let attributes: String = (0..100).map(|index| format!(" a{index}=''")).collect();
    for (name, text, message) in [
        ("g.gen", generator(&format!("<S> {} </S> <T/>", range(u64::MAX))), "limit of 2000000"),
        ("g.gen", generator(&repeated), "limit of 2000000"),
        ("g.gen", generator(&"<x>".repeat(100_000)), "limit of 64"),
        ("m.wmod", "<Module a='/>'>".repeat(100_000), "limit of 64"),
        ("m.wmod", format!("<Module{attributes}/>"), "limit of 64"),
        ("m.xml", "<!DOCTYPE a [<!ENTITY b 'c'>]><Automata/>".to_owned(), "entities"),
        ("t.ads", edited("press.ads", "\n3\n", "\n4000000000000\n"), "limit of 2000000"),
        ("f.fsm", "1\na\t0\t4000000000\n".to_owned(), "but has 0"),
    ] {
        let error = refusal(name, &text);
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_truncated_file_with_an_end_mark_or_count_is_refused() {
    for name in &SAMPLES[..8] {
        let text = sample(name);
        for length in 0..text.trim_end().len() {
            let result =
                foreign::parse(Path::new(name), &text.as_bytes()[..length], &Limits::default());
            assert!(result.is_err(), "{name} cut at {length}");
        }
    }
}

#[test]
fn damaged_files_never_panic_and_what_is_read_can_be_written() {
    let mut seed = 1_u64;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % bound
    };
    let (mut accepted, mut refused) = (0, 0);
    for name in SAMPLES {
        let clean = sample(name).into_bytes();
        for _ in 0..1000 {
            let mut bytes = clean.clone();
            let start = below(bytes.len());
            let end = bytes.len().min(start + below(8));
            let donor = below(clean.len() - 12);
            let patch = match below(3) {
                0 => vec![below(256) as u8],
                _ => clean[donor..donor + below(12)].to_vec(),
            };
            bytes.splice(start..end, patch);
            let Ok(file) = foreign::parse(Path::new(name), &bytes, &Limits::default()) else {
                refused += 1;
                continue;
            };
            accepted += 1;
            for automaton in file.automata {
                let mut written = Vec::new();
                foreign::write(&automaton, Format::Gen, &mut written).unwrap();
                let again =
                    foreign::parse(Path::new("g.gen"), &written, &Limits::default()).unwrap();
                assert_eq!(again.automata[0].transitions, automaton.transitions);
            }
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted} accepted, {refused} refused");
}

#[test]
fn tct_files_may_list_forcible_events_and_have_empty_sections() {
    let text = edited("press.ads", "Vocal states:", "Time bounds:\nForcible events:\n13 20");
    assert!(summary(&parse("t.ads", &text)).contains("| 11+C 13+C+F 20+F 22 |"));
}
