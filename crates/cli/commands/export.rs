//! `tickwire export`

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde_json::json;
use tickwire_formats::AtomicFile;
use tickwire_formats::code::{self, Language};
use tickwire_formats::foreign::{self, Automaton};
use tickwire_model::{Limits, ModelKey, Scenario, likely_name};
use tickwire_report::automaton_svg;

use crate::context::{Context, Loaded};
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::paths::prepare_folder;
use crate::supervision::{self, Chosen};

/// Write the plant, the network or the supervisors for another tool or a device
#[derive(clap::Args)]
#[command(mut_arg("strict", |strict| strict.hide(true)))]
#[command(after_help = "\
Examples:
  tickwire export line.toml legal_network -o legal.gen
  tickwire export line.toml plant -o plant.svg
  tickwire export lock.toml automaton water -o water.dot
  tickwire export line.toml supervisors --format c -o firmware
  tickwire export line.toml supervisors --restrict --subsystem robot1 -o robot1.st")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// What to write
    what: What,

    /// Which automaton
    #[arg(required_if_eq("what", "automaton"))]
    name: Option<String>,

    /// The format [default: by the output's extension, or else dot]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    /// The file to write, or the folder for all supervisors [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,

    /// Write this subsystem's supervisor alone
    #[arg(long, value_name = "NAME", help_heading = "Supervisors")]
    subsystem: Option<String>,

    #[command(flatten)]
    supervisors: SupervisorFlags,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
enum What {
    /// G: all that can happen
    Plant,
    /// H: what may happen
    #[value(alias = "legal-plant")]
    LegalPlant,
    /// G̃: G with the designed channels' queues
    Network,
    /// H̃: H with the designed channels' queues
    #[value(alias = "legal-network")]
    LegalNetwork,
    /// One device, coupling or requirement, with its timers
    Automaton,
    /// One for each subsystem
    #[value(alias = "supervisor")]
    Supervisors,
}

/// Each is named by its files' extension.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Graphviz
    #[value(alias = "gv")]
    Dot,
    /// A picture, laid out without Graphviz
    Svg,
    /// libFAUDES
    Gen,
    /// DESUMA and MDESops
    Fsm,
    /// C99, for supervisors
    C,
    /// IEC 61131-3 Structured Text, for supervisors
    St,
}

enum Form {
    Automaton(foreign::Format),
    Picture,
    Code(Language),
}

impl Format {
    fn of_path(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    fn extension(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    fn form(self) -> Form {
        match self {
            Self::Dot => Form::Automaton(foreign::Format::Dot),
            Self::Svg => Form::Picture,
            Self::Gen => Form::Automaton(foreign::Format::Gen),
            Self::Fsm => Form::Automaton(foreign::Format::Fsm),
            Self::C => Form::Code(Language::C),
            Self::St => Form::Code(Language::StructuredText),
        }
    }
}

enum Content {
    Automaton(Box<Automaton>, foreign::Format),
    Text(String),
}

impl Content {
    fn of(automaton: Automaton, format: Format) -> Result<Self, Failure> {
        if let Form::Automaton(format) = format.form() {
            return Ok(Self::Automaton(automaton.into(), format));
        }
        automaton_svg(&automaton).map(Self::Text).map_err(|cause| {
            Failure::limit(format!(
                "cannot draw {}: {cause}",
                automaton.name.as_deref().unwrap_or("the automaton")
            ))
            .with_help("--format dot has no such limit")
        })
    }

    fn write(&self, out: &mut impl Write) -> io::Result<Vec<String>> {
        match self {
            Self::Automaton(automaton, format) => foreign::write(automaton, *format, out),
            Self::Text(text) => out.write_all(text.as_bytes()).map(|()| Vec::new()),
        }
    }
}

/// A file that has been started, or `None` for standard output.
type Target = Option<(PathBuf, AtomicFile)>;

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let format = format(args)?;
    if let Some(name) = args.name.as_ref().filter(|_| !matches!(args.what, What::Automaton)) {
        return Err(Failure::bad_input(format!("only `automaton` takes a name, such as `{name}`")));
    }
    let key = match args.what {
        What::Plant => Some(ModelKey::Plant),
        What::LegalPlant => Some(ModelKey::LegalPlant),
        What::Network => Some(ModelKey::Network),
        What::LegalNetwork => Some(ModelKey::LegalNetwork),
        What::Automaton => None,
        What::Supervisors => return supervisors(args, format, context),
    };
    if let Form::Code(_) = format.form() {
        return Err(Failure::bad_input("only supervisors can be written as C or Structured Text"));
    }
    let flags = &args.supervisors;
    if args.subsystem.is_some()
        || flags.restrict().is_some()
        || flags.supervisors.is_some()
        || flags.on_surprise.is_some()
    {
        return Err(Failure::bad_input("the flags for supervisors apply only to `supervisors`"));
    }
    let loaded = context.load(&args.scenario)?;
    let target = start(args.output.clone(), context)?;
    let scenario = &loaded.file.scenario;
    let automaton = match key {
        Some(key) => Automaton::of_model(scenario, key, &loaded.limits)?,
        None => component(scenario, args.name.as_deref().unwrap_or_default())?,
    };
    deliver(vec![(target, Content::of(automaton, format)?)], None, context)
}

fn component(scenario: &Scenario, name: &str) -> Result<Automaton, Failure> {
    Automaton::of_component(scenario, name).ok_or_else(|| {
        let names: Vec<&str> =
            scenario.automata().iter().map(|automaton| automaton.name()).collect();
        unknown("automaton", name, &names)
    })
}

fn unknown(what: &str, name: &str, known: &[&str]) -> Failure {
    let help = match likely_name(name, known.iter().copied()) {
        Some(likely) => format!("did you mean `{likely}`?"),
        None => format!("the choices are {}", known.join(", ")),
    };
    Failure::bad_input(format!("there is no {what} `{name}`")).with_help(help)
}

fn format(args: &Args) -> Result<Format, Failure> {
    match (args.format, args.output.as_deref()) {
        (Some(format), _) => Ok(format),
        (None, None) => Ok(Format::Dot),
        (None, Some(path)) => Format::of_path(path).ok_or_else(|| {
            Failure::bad_input(format!("{}: the name does not tell the format", path.display()))
                .with_help("add --format dot, svg, gen, fsm, c or st")
        }),
    }
}

fn start(path: Option<PathBuf>, context: &Context) -> Result<Target, Failure> {
    path.map(|path| context.create(&path).map(|file| (path, file))).transpose()
}

fn supervisors(args: &Args, format: Format, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    context.protect_supervisors(&args.supervisors);
    let mut targets = Vec::new();
    for (subsystem, path) in destinations(args, format, &loaded)? {
        targets.push((subsystem, start(path, context)?));
    }
    let chosen = supervision::choose(context, &loaded, &args.supervisors)?;
    if matches!(format, Format::Gen | Format::Fsm) {
        // These hold one automaton, so they need the product, which must keep to the limits.
        let scenario = &loaded.file.scenario;
        for subsystem in targets.iter().filter_map(|(name, _)| scenario.subsystem_index(name)) {
            chosen
                .supervisors
                .merged(subsystem, &loaded.limits.capped(Limits::default().max_states))?;
        }
    }
    let items = targets.into_iter().filter_map(|(subsystem, target)| {
        Some(supervisor(&chosen, subsystem, format)?.map(|content| (target, content)))
    });
    deliver(items.collect::<Result<_, _>>()?, Some(&chosen), context)
}

fn supervisor(
    chosen: &Chosen,
    subsystem: &str,
    format: Format,
) -> Option<Result<Content, Failure>> {
    let (all, policy) = (&chosen.supervisors, chosen.on_surprise);
    Some(match format.form() {
        Form::Code(language) => {
            Ok(Content::Text(code::generate(all, subsystem, language, policy)?))
        }
        Form::Picture | Form::Automaton(foreign::Format::Dot) => {
            Content::of(Automaton::of_supervisor_table(all, subsystem)?, format)
        }
        Form::Automaton(_) => {
            Content::of(Automaton::of_supervisor(all, subsystem, policy)?, format)
        }
    })
}

/// The subsystems whose supervisors are wanted, each with its file.
fn destinations<'a>(
    args: &Args,
    format: Format,
    loaded: &'a Loaded,
) -> Result<Vec<(&'a str, Option<PathBuf>)>, Failure> {
    let names: Vec<&str> = loaded.file.scenario.subsystem_names().collect();
    if let Some(wanted) = &args.subsystem {
        let name = names
            .iter()
            .find(|&name| name == wanted)
            .ok_or_else(|| unknown("subsystem", wanted, &names))?;
        let in_folder = |path: &PathBuf| match path.is_dir() {
            true => path.join(file_name(name, format, &mut HashSet::new())),
            false => path.clone(),
        };
        return Ok(vec![(name, args.output.as_ref().map(in_folder))]);
    }
    let is_folder =
        |path: &&Path| path.is_dir() || !path.exists() && Format::of_path(path).is_none();
    match (args.output.as_deref().filter(is_folder), &names[..]) {
        (Some(folder), _) => {
            prepare_folder(folder)?;
            let mut taken = HashSet::new();
            let file = |&name| (name, Some(folder.join(file_name(name, format, &mut taken))));
            Ok(names.iter().map(file).collect())
        }
        (None, &[only]) => Ok(vec![(only, args.output.clone())]),
        (None, _) => Err(Failure::bad_input("each supervisor needs a file of its own").with_help(
            format!("give -o FOLDER, or choose --subsystem among {}", names.join(", ")),
        )),
    }
}

/// A name that stays inside its folder, and apart from the others even where case is ignored.
fn file_name(subsystem: &str, format: Format, taken: &mut HashSet<String>) -> String {
    const MAX_CHARS: usize = 48;
    let plain = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    let mut stem: String = subsystem.chars().take(MAX_CHARS).map(plain).collect();
    if is_windows_device(&stem) {
        stem.push('_');
    }
    let (mut name, mut number) = (stem.clone(), 1);
    while !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem}_{number}");
    }
    format!("{name}.{}", format.extension())
}

/// Windows takes these names for devices, whatever their extension. They are avoided on every
/// system, since exported files get copied and checked out there.
fn is_windows_device(stem: &str) -> bool {
    let stem = stem.to_lowercase();
    let port = stem.strip_suffix(|c: char| c.is_ascii_digit() || "¹²³".contains(c));
    matches!(&*stem, "con" | "prn" | "aux" | "nul") || matches!(port, Some("com" | "lpt"))
}

/// Writes every file before it puts any in place, so that a full disk leaves no mixed set.
fn deliver(
    items: Vec<(Target, Content)>,
    chosen: Option<&Chosen>,
    context: &Context,
) -> Result<Outcome, Failure> {
    let mut finished = Vec::new();
    for (target, content) in items {
        let Some((path, mut file)) = target else {
            let mut bytes = Vec::new();
            let warnings =
                content.write(&mut bytes).map_err(|e| Failure::bad_input(e.to_string()))?;
            warnings.iter().for_each(|warning| context.output.warn(warning));
            context.output.document("content", &String::from_utf8_lossy(&bytes))?;
            return Ok(Outcome::Fine);
        };
        let written = content.write(&mut file).and_then(|warnings| file.flush().map(|()| warnings));
        for warning in written.map_err(|cause| file.error(&cause))? {
            context.output.warn(&format!("{}: {warning}", path.display()));
        }
        finished.push((path, file));
    }
    if let Some(failure) = context.stopped() {
        return Err(failure);
    }
    let mut written = Vec::new();
    for (path, file) in finished {
        file.commit()?;
        written.push(path.to_string_lossy().into_owned());
    }
    context.output.result(&json!({ "written": written }), |text| {
        for path in written.iter().filter(|&path| path != "/dev/stdout") {
            let source = chosen.map(|chosen| format!(" ({})", chosen.supervision().describe()));
            text.line(format!("Wrote {path}{}", source.unwrap_or_default()));
        }
    })?;
    Ok(Outcome::Fine)
}
