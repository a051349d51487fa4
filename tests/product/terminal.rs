//! Help, completions and colour.

use crate::support::{Folder, scenario, tickwire};

fn commands() -> Vec<String> {
    let help = tickwire(&["--help"]).exits(0).prints("Examples:").stdout;
    let list = help.split_once("Commands:\n").unwrap().1.split("\n\n").next().unwrap();
    let names = list.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).map(Into::into).collect();
    assert!(names.len() > 15, "{names:?}");
    names
}

#[test]
fn every_command_has_examples_with_flags_that_exist() {
    for command in commands() {
        let help = tickwire(&[&command, "--help"]).exits(0).stdout;
        let (flags, examples) = help.split_once("\nExample").unwrap_or_else(|| panic!("{help}"));
        let own: Vec<_> = examples
            .lines()
            .filter_map(|line| line.split_once(&format!("tickwire {command}")))
            .collect();
        assert!(!own.is_empty(), "{help}");
        for (_, arguments) in own {
            let words = arguments.split(['|', '"', '\'']).next().unwrap().split(' ');
            for flag in words.filter(|word| word.starts_with("--")) {
                assert!(flags.contains(flag), "{command} has no {flag}");
            }
        }
    }
}

#[test]
fn each_shell_completes_every_command() {
    let commands = commands();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = tickwire(&["completions", shell]).exits(0).prints("max-states").stdout;
        assert!(commands.iter().all(|command| script.contains(command)), "{shell}");
    }
}

#[test]
fn a_pipe_gets_colour_only_on_demand_and_no_color_wins() {
    let folder = Folder::new();
    for arguments in [&format!("check '{}'", scenario("oven")), "check missing.toml", "--help"] {
        let is_coloured = |settings: &str| {
            let ran = folder.shell(&format!("{settings} tickwire {arguments}"));
            (ran.stdout + &ran.stderr).contains('\u{1b}')
        };
        let settings = ["", "CLICOLOR_FORCE=1", "CLICOLOR_FORCE=1 NO_COLOR=1"];
        assert_eq!(settings.map(is_coloured), [false, true, false], "{arguments}");
    }
}
