//! Measured delays, as loggers and spreadsheets save them.

use tickwire_formats::read_scenario;
use tickwire_model::Limits;
use tickwire_sim::Delay;

use crate::support::{Folder, edited};

/// The counts of the delays 0, 1, 2 and so on with the warnings, or the error.
fn load(csv: impl AsRef<[u8]>, options: &str) -> Result<(Vec<f64>, String), String> {
    let folder = Folder::new();
    let actual = format!("max_delay = 11\ndelay = {{ samples = 'd.csv'{options} }}");
    folder
        .write("s.toml", edited("production-line-betrayed", "loss = 0.1", &actual))
        .write("d.csv", csv);
    let file = read_scenario(&folder.join("s.toml"), &Limits::default())
        .map_err(|error| error.to_string())?;
    let Delay::Weights(counts) = &file.conditions[1].delay else { panic!("{:?}", file.conditions) };
    Ok((counts.clone(), file.warnings.join("\n")))
}

#[test]
fn every_ordinary_layout_gives_the_same_delays() {
    let named = ", column = 'delay_ms', tick_length = 1000";
    for (csv, options) in [
        ("0\n2\n2\n1", ""),
        ("０\n１．５\n2\n1", ""),
        ("delay,note\n0,\"two\nlines\"\n2,3\" pipe\n2,\n1,\"and\nagain\"\n", ""),
        ("\u{FEFF}delay\r\n0\r\n1.5\r\n\r\n2e0\r\n 1 \r\n\u{1A}", ""),
        ("# from the logger\ndelay\n0\n1,5\n2\n0,5\n", ""),
        ("0,0\n1,5\n2,0\n0,5\n", ", decimal = ','"),
        ("delay\n0,0\n1,5\n2,0\n0,5\n", ", column = 'delay', decimal = ','"),
        ("link,delay\na,0\nb,\"1,5\"\nc,2\nd,1\n", ""),
        ("7,0\n8,2\n9,2\n10,1\n", ", column = 2"),
        ("Site 7,2024\n\nn,Delay (ms)\n1,0\n2,1500\n3,\"1,999.5\"\n4,1000\n,\n", named),
        ("sep=;\nn;delay_ms\n1;0\n2;1.500,25\n3;2.000\n4;0,5\n", named),
        ("n\tdelay_ms\n1\t0\n2\t1 500\n3\t2000\n4\t1\n", named),
    ] {
        assert_eq!(load(csv, options), Ok((vec![1.0, 1.0, 2.0], String::new())), "{csv:?}");
    }
    let utf16: Vec<u8> =
        "\u{FEFF}Verzögerung\n0\n2\n2\n1\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(load(utf16, ", column = 'Verzögerung'").unwrap().0, [1.0, 1.0, 2.0]);
}

#[test]
fn a_whole_number_of_ticks_is_not_rounded_up_by_binary_error() {
    assert_eq!(load("1.1\n", ", tick_length = 0.1").unwrap().0.len(), 12);
}

#[test]
fn no_row_is_left_out_in_silence() {
    for (csv, options, warning) in [
        ("n,delay\n1,1\n2,\n", ", column = 'delay'", "d.csv:3: rows with no delay"),
        (
            "n,delay\n1,1\nTotal,1\n",
            ", column = 'delay'",
            "d.csv:3: rows with no delay, or with a total",
        ),
        ("delay\nms\n1\n", ", column = 'delay'", "d.csv:2: `ms` is taken as a heading"),
        ("delay\nlost\n1\n", "", "d.csv:2: `lost` is taken as a heading"),
        ("about 2\n1\n", "", "d.csv:1: `about 2` is taken as a heading"),
        ("2 ms\n1\n", "", "d.csv:1: `2 ms` is taken as a heading"),
    ] {
        let (counts, warnings) = load(csv, options).unwrap();
        assert_eq!(counts, [0.0, 1.0]);
        assert!(warnings.contains(warning), "{warnings}");
    }
}

#[test]
fn doubtful_files_are_refused_with_the_line_and_the_cause() {
    for (csv, options, cause) in [
        ("", "", "holds no delays"),
        ("1,5\n2,5\n", "", "d.csv:1: the file has several columns"),
        (
            "n;delay\n1;1,500\n",
            ", column = 'delay'",
            "d.csv:2: `1,500` may have a decimal or a thousands mark",
        ),
        ("n,delay\n1,1,5\n", ", column = 'delay'", "d.csv:2: this row has more cells"),
        ("n,delay\n1,1\n", ", column = 'dealy'", "did you mean `delay`?"),
        ("delay,delay\n1,1\n", ", column = 'delay'", "two columns"),
        ("1\n\n\n-1\n", "", "d.csv:4: `-1` is not a delay"),
        ("1\nNaN\n", "", "d.csv:2: `NaN` is not a delay"),
        ("NaN\n1\n", "", "d.csv:1: `NaN` is not a delay"),
        ("delay\nn/a\n1\n", "", "d.csv:2: `n/a` is not a delay"),
        ("delay,to\n#DIV/0!,a\n1,b\n", ", column = 'delay'", "d.csv:2: `#DIV/0!` is not a delay"),
        ("delay,to\n1,a\n1,\"b\n2,c\n", "", "d.csv:3: a quote opens in this row and never closes"),
        ("1\n12\n", "", "d.csv:2: `12` is 12 ticks, above the channel's `max_delay` of 11"),
    ] {
        let error = load(csv, options).unwrap_err();
        assert!(error.contains(cause), "{csv:?}: {error}");
    }
}
