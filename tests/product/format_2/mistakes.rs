//! A mistake in format 2 is told with the line as it was written, and the values of its loops.

use tickwire_formats::{FileError, FileErrorKind, parse_scenario, read_supervisors};
use tickwire_model::Limits;

use crate::random_models::{Rng, seeds};
use crate::support::{Folder, in_checkout};

const PLANT: &str = "format = 2
tick = '100ms'
parameters = { n = 3, word = 'x' }
[[subsystem]]
for = 'i in 1..n'
name = 'm{i}'
initial = 'idle'
controllable = ['start{i}']
default_bounds = [1, inf]
transitions = [['idle', 'start{i}', 'busy'], ['busy', 'finish{i}', 'idle']]
";

/// Asserts that `error` is on the line of `text` that starts with `>`, and has `words`.
#[track_caller]
fn assert_told(error: &FileError, text: &str, words: &str) {
    let (index, line) = text.lines().enumerate().find(|(_, line)| line.starts_with('>')).unwrap();
    assert_eq!((error.kind(), error.line()), (FileErrorKind::Content, Some(index + 1)), "{error}");
    assert!(line[1..].starts_with(error.quote().unwrap()), "{error}");
    assert!(error.to_string().contains(words), "no {words:?} in {error}");
}

#[track_caller]
fn refused(text: &str, words: &str) {
    let parsed = parse_scenario("s.toml".as_ref(), &text.replace("\n>", "\n"), &Limits::default());
    assert_told(&parsed.map(drop).expect_err(text), text, words);
}

/// `lines` are separated by semicolons.
#[track_caller]
fn refused_table(table: &str, lines: &str, words: &str) {
    refused(&format!("{PLANT}[[{table}]]\n{}", lines.replace("; ", "\n")), words);
}

#[test]
fn in_templates() {
    for (lines, words) in [
        (
            "for = 'i in 1..n'; name = 'b{i}'; >counter = { up = 'start{i+1}', max = 1 }",
            "`start4` is not an event of any subsystem (with i = 3)",
        ),
        (
            "for = 'i in 1..n, j in i+1..n'; >name = 'b{i}'; never = 'm1.busy'",
            "called `b1` (with i = 1, j = 3)",
        ),
        (
            "for = [{ p = 'up' }, { q = 'lo' }]; >name = '{p}'",
            "`p` is neither a parameter nor a variable of a `for` (with q = lo)",
        ),
        ("for = 'i in 0..n'; >name = 'b{n/i}'", "divides by zero (with i = 0)"),
        (">name = 'b{word+1}'", "`word` is \"x\", not a whole number"),
        (">name = 'b{n*}'", "it ends too soon"),
        (">name = 'b{n'", "write {{ for a brace"),
        (">name = '{99999999999*99999999999}'", "64 bits"),
        (">for = 'i = 1..n'", "not of the form `i in 1..n`"),
        (">for = 'i in 1..2, i in 1..2'", "two variables called `i`"),
        (">for = 'i in n'", "neither a range"),
        (">name = {n}", "a template stands between quotes"),
        (">[[supervisor]]", "given with --supervisors"),
        (">for = [1, 2]", "tables of values"),
        ("name = 'b'; >counter = { for = 'i in 1..n', max = 1 }", "belongs in a table of a list"),
    ] {
        refused_table("requirement", lines, words);
    }
}

#[test]
fn in_conditions_counters_and_responses() {
    for (lines, words) in [
        (">never = 'm1.bussy'", "did you mean `busy`?"),
        (">never = 'n1.busy'", "did you mean `m1`?"),
        (">never = 'm1.idle'", "the initial state is illegal"),
        (">never = 'm1 > 0'", "`m1` is not a counter"),
        (">never = 'm1.busy && m2.busy'", "write `and`"),
        (">never = '(m1.busy or'", "it ends too soon"),
        ("never = 'm1.busy'; >initial = 0", "both `never` and `initial`"),
        ("needs = 'm1.busy'; >events = ['start2']", "write `event`"),
        (">event = 'strat2'; needs = 'm1.busy'", "did you mean `start2`?"),
        (">event = []; needs = 'm1.busy'", "names no event"),
        (">counter = { up = 'start1', down = 'start1', max = 1 }", "both up and down"),
        ("counter = { up = 'start1', max = 1 }; >initial = 2", "runs from 0 to 1"),
        (
            "counter = { up = 'start1', max = 1 }; >transitions = []",
            "both `counter` and `transitions`",
        ),
    ] {
        refused_table("requirement", &format!("name = 'r'; {lines}"), words);
    }
    refused_table(
        "response",
        "name = 'r'; from = 'start1'; >to = 'tick'",
        "`tick` cannot be listed",
    );
    let device = "name = 'd'; initial = 0; transitions = [[0, 'go{i}', 0]]";
    refused_table("subsystem.device", &format!(">{device}"), "called `d` (with i = 2)");
    let device = device.replace("'d'", "'d{i}'");
    refused_table(
        "subsystem.device",
        &format!("{device}; >forcible = ['start{{i}}']"),
        "not an event of `d1`",
    );
}

#[test]
fn in_times() {
    let bounds = |pair: &str| {
        PLANT.replace("default_bounds = [1, inf]", &format!(">default_bounds = {pair}"))
    };
    refused(&bounds("['2,5 s', inf]"), "write decimals with a point");
    refused(&bounds("[1, '2 parsecs']"), "`parsecs` is not a unit of time");
    refused(&bounds("['0.25s', '0.21s']"), "above its upper bound");
    refused(&bounds("['2s', inf]").replace("tick = '100ms'", ""), "needs the length of a tick");
    for tick in ["100", "'100'", "'0s'"] {
        refused(
            &PLANT.replace("tick = '100ms'", &format!(">tick = {tick}")),
            "a time above 0 with its unit",
        );
    }
}

#[test]
fn past_the_limits() {
    let deep = |inner: &str| format!("{}{inner}{}", "(".repeat(50_000), ")".repeat(50_000));
    for (lines, words) in [
        (">for = 'i in 1..1000000000000'".to_owned(), "more rounds than the limit of 1000000"),
        (format!(">name = '{{{}}}'", deep("1")), "the limit of 64"),
        (format!("name = 'r'; >never = '{}'", deep("m1.busy")), "the limit of 64"),
        ("name = 'r'; >counter = { up = 'start1', max = 1e12 }".to_owned(), "the limit is 1000000"),
        (
            "for = 'i in 1..99'; name = 'r{i}'; >counter = { up = 'start1', max = 1e6 }".to_owned(),
            "limit of 4000000 (with i = 5)",
        ),
    ] {
        refused_table("requirement", &lines, words);
    }
    let doubling: String = (1..60).map(|i| format!("p{i} = '{{p{0}}}{{p{0}}}'\n", i - 1)).collect();
    let text = format!("format = 2\n[parameters]\np0 = 'x'\n{doubling}");
    let error = parse_scenario("s.toml".as_ref(), &text, &Limits::default()).unwrap_err();
    assert!(error.message().contains("the limit of 64 MiB"), "{error}");
    let nested = (0..64)
        .fold("m1.busy".to_owned(), |inner, _| format!("m2.busy or m3.busy and not ({inner})"));
    let text = format!("{PLANT}[[requirement]]\nname = 'r'\nnever = '{nested}'");
    parse_scenario("s.toml".as_ref(), &text, &Limits::default()).unwrap();
}

#[test]
fn format_1_says_which_keys_need_format_2_and_keeps_its_braces() {
    let plant = "[[subsystem]]\nname = '{m}'\ninitial = 0\ndefault_bounds = [1, inf]\ntransitions = [[0, 'go', 0]]";
    let file =
        parse_scenario("s.toml".as_ref(), &format!("format = 1\n{plant}"), &Limits::default());
    assert!(file.unwrap().scenario.subsystem_names().eq(["{m}"]));
    refused(&format!("format = 1\n>tick = '1s'\n{plant}"), "`tick` needs `format = 2`");
    for lines in [
        ">for = 'i in 1..2'",
        ">one_event_per_tick = true",
        ">bounds.go = ['1s', inf]",
        ">[[subsystem.device]]",
        ">[[response]]",
        ">[parameters]",
        "[[coupling]]\n>bounds = {}",
        "[[requirement]]\n>never = 'a.b'",
        "[[forbid]]\n>for = 'i in 1..2'",
    ] {
        refused(&format!("format = 1\n{plant}\n{lines}"), "needs `format = 2`");
    }
}

#[test]
fn in_supervisors() {
    let scenario = parse_scenario("s.toml".as_ref(), PLANT, &Limits::default()).unwrap().scenario;
    let folder = Folder::new();
    folder.write("far.fsm", "2\n\na\t1\t1\nstart2\tb\tc\to\n\nb\t1\t0\n");
    for (lines, words) in [
        (
            "for = 'i in 1..n+1'; >subsystem = 'm{i}'; initial = 0",
            "not a subsystem of the scenario (with i = 4)",
        ),
        (
            "subsystem = 'm1'; initial = 0; >transitions = [[0, 'start2', 1]]",
            "send it on a [[channel]] from `m2`",
        ),
        ("subsystem = 'm1'; >file = 'far.fsm'", "`m1` neither observes nor is sent `start2`"),
        ("subsystem = 'm1'; initial = 0; >disable.0 = 'start2'", "which belongs to `m2`"),
        ("subsystem = 'm1'; initial = 'away'; >disable.awya = 'start1'", "did you mean `away`?"),
        ("subsystem = 'm1'; >initial = 2; transitions = [[0, 'tick', 1]]", "`2` is not a state"),
        (
            "subsystem = 'm1'; initial = 0; >transitions = [[0, 'tick', 1], [0, 'tick', 0]]",
            "not deterministic",
        ),
        (
            "subsystem = 'm1'; counter = { up = 'tick', max = '{n}' }; >disable.4 = []",
            "runs from 0 to 3",
        ),
        ("subsystem = 'm1'; >counter = { up = 'tick', max = 1e15 }", "the limit is 1000000"),
        (
            "for = 'i in 1..2'; subsystem = 'm1'; >name = 's'; initial = 0",
            "two supervisors called `s`",
        ),
        ("subsystem = 'm1'; initial = 0; >strcit = true", "did you mean `strict`?"),
    ] {
        let text = format!("format = 2\n[[supervisor]]\n{}", lines.replace("; ", "\n"));
        let path = folder.write("s.TOML", text.replace("\n>", "\n")).join("s.TOML");
        assert_told(
            &read_supervisors(&path, &scenario, &Limits::default()).unwrap_err(),
            &text,
            words,
        );
    }
}

#[test]
fn damaged_strings_are_read_or_refused_at_a_line() {
    const PIECES: [&str; 24] = [
        "{",
        "}",
        "{n}",
        "{i}",
        "(",
        ")",
        "`",
        ".",
        "..",
        ",",
        " in ",
        "not ",
        " or ",
        ">=",
        "-",
        "%0",
        "/",
        "ö",
        "9223372036854775807",
        "0",
        " ",
        "min",
        "tick",
        "",
    ];
    let folder = Folder::new();
    let frozen =
        |name: &str| std::fs::read_to_string(in_checkout(&format!("tests/frozen/{name}"))).unwrap();
    let (texts, mut limits) =
        (["scenario-2.toml", "supervisors-2.toml"].map(frozen), Limits::default());
    limits.max_states = 2000;
    let path = folder.write("supervisor-2.gen", frozen("supervisor-2.gen")).join("s.toml");
    let scenario = parse_scenario(&path, &texts[0], &limits).unwrap().scenario;
    let mut outcomes = [0; 2];
    for seed in seeds(300) {
        let (rng, which) = (&mut Rng::new(seed), usize::from(seed % 3 == 0));
        let mut parts: Vec<String> = texts[which].split('"').map(str::to_owned).collect();
        let inside_quotes = 1 + 2 * rng.below(parts.len() / 2);
        let text = &mut parts[inside_quotes];
        for _ in 0..=rng.below(3) {
            let start = text.floor_char_boundary(rng.below(text.len() + 1));
            let end = text.ceil_char_boundary(start + rng.below(3));
            text.replace_range(start..end, rng.pick::<&str>(&PIECES));
        }
        let text = parts.join("\"");
        let read = match which {
            0 => parse_scenario(&path, &text, &limits).map(drop),
            _ => {
                read_supervisors(&folder.write("s.toml", &text).join("s.toml"), &scenario, &limits)
                    .map(drop)
            }
        };
        outcomes[usize::from(read.is_ok())] += 1;
        if let Err(error) = read {
            assert!(error.line().is_some() || error.kind() == FileErrorKind::Io, "{error}\n{text}");
        }
    }
    assert!(outcomes.iter().all(|&count| count >= 10), "{outcomes:?}");
}
