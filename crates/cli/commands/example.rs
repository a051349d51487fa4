//! `tickwire example`

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;
use tickwire_formats::write_atomically;
use tickwire_model::likely_name;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::paths::prepare_folder;

/// A bundled file's name and content.
type File = (&'static str, &'static str);

macro_rules! files {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../scenarios/", $name)))),+]
    };
}

/// Each scenario, followed by the files that go with it. Its first line says what it shows.
const EXAMPLES: &[&[File]] = &[
    files!("production-line.toml"),
    files!("production-line-betrayed.toml"),
    files!("oven.toml"),
    files!("transfer-line.toml"),
    files!("level-crossing.toml"),
    files!("load-lock.toml"),
    files!("radio-crossing.toml", "radio-crossing.delays.csv"),
    files!("alarm.toml", "alarm.supervisors.json"),
    files!("pumps.toml"),
    files!("lock.toml", "lock.supervisors.toml"),
    files!("conveyor.toml", "conveyor.supervisors.toml"),
    files!("corridor.toml", "corridor.supervisors.toml"),
    files!("gas-valve.toml", "gas-valve.supervisors.toml", "gas-valve.ping.txt"),
];

/// List the bundled scenarios, or print one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire example
  tickwire example production-line > line.toml
  tickwire example alarm --save .")]
pub struct Args {
    /// A scenario, or a file that goes with one
    name: Option<String>,

    /// Write the scenario and the files that go with it into this folder
    #[arg(long, value_name = "DIR", requires = "name")]
    save: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    match (args.name.as_deref().map(find).transpose()?, &args.save) {
        (None, _) => list(context)?,
        (Some(files), Some(folder)) => save(files, folder, context)?,
        (Some(files), None) => {
            context.output.document("text", files[0].1)?;
            for (companion, _) in &files[1..] {
                let name = short_name(files[0].0);
                context.output.warn_with(
                    &format!("this scenario goes with {companion}"),
                    &format!("`tickwire example {name} --save .` writes both"),
                );
            }
        }
    }
    Ok(Outcome::Fine)
}

fn short_name(file_name: &str) -> &str {
    file_name.trim_end_matches(".toml")
}

/// A scenario with its companions, or a companion alone.
fn find(name: &str) -> Result<&'static [File], Failure> {
    let from_match = |files: &&'static [File]| {
        let index = files.iter().position(|(known, _)| short_name(known) == short_name(name))?;
        Some(if index == 0 { *files } else { &files[index..=index] })
    };
    EXAMPLES.iter().find_map(from_match).ok_or_else(|| {
        let known = EXAMPLES.iter().copied().flatten().map(|(known, _)| short_name(known));
        Failure::bad_input(format!("there is no example called `{name}`")).with_help(
            likely_name(name, known).map_or("`tickwire example` lists them".to_owned(), |likely| {
                format!("did you mean `{likely}`?")
            }),
        )
    })
}

fn list(context: &Context) -> Result<(), Failure> {
    let summary =
        |content: &'static str| content.lines().next().unwrap_or_default().trim_start_matches("# ");
    let entry = |files: &&[File]| {
        let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
        json!({ "name": short_name(names[0]), "summary": summary(files[0].1), "files": names })
    };
    let entries: Vec<_> = EXAMPLES.iter().map(entry).collect();
    context.output.result(&json!({ "examples": entries }), |text| {
        let row =
            |files: &&[File]| [short_name(files[0].0), summary(files[0].1)].map(str::to_owned);
        text.table(&[], EXAMPLES.iter().map(row));
        text.gap();
        text.line("`tickwire example NAME` prints one.");
    })
}

fn save(files: &[File], folder: &Path, context: &Context) -> Result<(), Failure> {
    prepare_folder(folder)?;
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    for (path, (_, content)) in paths.iter().zip(files) {
        if fs::read(path).is_ok_and(|found| found != content.as_bytes()) {
            return Err(Failure::bad_input(format!("{} exists and differs", path.display()))
                .with_help("move it away, or save into another folder"));
        }
    }
    for (path, (_, content)) in paths.iter().zip(files) {
        write_atomically(path, content)?;
    }
    let saved: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    context.output.result(&json!({ "saved": saved }), |text| {
        saved.iter().for_each(|path| text.line(format!("wrote {path}")));
    })
}
