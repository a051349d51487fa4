//! `tickwire draft`

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;
use tickwire_formats::{DraftOptions, draft_scenario_with, parse_scenario};
use tickwire_model::Model;
use tickwire_report::shell_word;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::LimitFlags;

/// Draft a commented scenario from other tools' model files
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire draft factory.wmod -o factory.toml
  tickwire draft factory.wmod --group cell=robot,press -o factory.toml
  tickwire draft machine1.gen machine2.gen buffer_spec.gen > line.toml")]
pub struct Args {
    /// libFAUDES .gen, DESUMA .fsm, Supremica .wmod or .xml, TCT .ads, IDES .xmd or Nadzoru .xml files
    #[arg(required = true)]
    files: Vec<PathBuf>,

    /// Write the scenario here [default: standard output, with paths from the current folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Make one subsystem, with every plant as a device
    #[arg(long, conflicts_with = "group")]
    central: bool,

    /// Make these plants the devices of one subsystem; may be repeated
    #[arg(long, value_name = "NAME=A,B", value_parser = group)]
    group: Vec<(String, Vec<String>)>,

    #[command(flatten)]
    limits: LimitFlags,
}

/// The largest legal plant that is built just to look at the draft.
const MAX_PLANT_STATES: u64 = 50_000;

fn group(text: &str) -> Result<(String, Vec<String>), String> {
    let (name, plants) = text.split_once('=').ok_or("expected NAME=A,B")?;
    Ok((name.trim().to_owned(), plants.split(',').map(|plant| plant.trim().to_owned()).collect()))
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    args.files.iter().for_each(|file| context.add_input(file));
    // What goes to a device such as /dev/stdout is not saved beside it.
    let is_device = |path: &Path| path.parent() == Some(Path::new("/dev"));
    let saved_as = args.output.as_deref().filter(|path| !is_device(path));
    let path = saved_as.unwrap_or(Path::new("draft.toml"));
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let limits = context.limits(&args.limits);
    let mut options = DraftOptions::default();
    (options.central, options.groups) = (args.central, args.group.clone());
    let draft =
        draft_scenario_with(&args.files, folder.unwrap_or(Path::new(".")), &options, &limits)?;
    draft.inputs.iter().for_each(|file| context.add_input(file));
    let file = args.output.as_deref().map(|path| context.create(path)).transpose()?;
    draft.warnings.iter().for_each(|warning| context.output.warn(warning));

    let loaded = parse_scenario(path, &draft.text, &limits);
    if let Some(failure) = context.stopped() {
        return Err(failure);
    }
    match &loaded {
        Ok(loaded) => {
            loaded.warnings.iter().for_each(|warning| context.output.warn(warning));
            context.warn_without_rules(&loaded.scenario);
            if let Ok(model) = Model::new(&loaded.scenario, &limits.capped(MAX_PLANT_STATES)) {
                context.warn_of_idle_rules(&model);
            }
        }
        Err(error) => {
            let line = error.line().map(|line| format!("line {line}: ")).unwrap_or_default();
            let cause = format!("{line}{}", error.message());
            context.output.warn_with("the draft needs an edit before it loads", &cause);
        }
    }

    let Some((mut file, path)) = file.zip(args.output.as_deref()) else {
        context.output.document("scenario", &draft.text)?;
        return Ok(Outcome::Fine);
    };
    file.write_all(draft.text.as_bytes()).map_err(|cause| file.error(&cause))?;
    file.commit()?;
    let path = path.to_string_lossy();
    context.output.result(&json!({ "written": [path], "loads": loaded.is_ok() }), |text| {
        if saved_as.is_some() {
            text.line(format!("Wrote {path}. Correct the lines that say \"guess\", then try:"));
            text.indented(format!("tickwire synth --restrict {}", shell_word(&path)));
        }
    })?;
    Ok(Outcome::Fine)
}
