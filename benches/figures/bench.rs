//! Running whole programs under a stopwatch.

use std::fmt;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use serde_json::Value;
use tempfile::TempDir;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const TICKWIRE: &str = env!("CARGO_BIN_EXE_tickwire");

pub fn in_checkout(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// What one process took, from start to exit, and what it printed.
pub struct Cost {
    pub seconds: f64,
    pub peak_mib: f64,
    pub output: String,
    /// The quickest and the slowest of the rounds, if there were several.
    pub spread: Option<[f64; 2]>,
}

impl Cost {
    pub fn json(&self) -> Result<Value> {
        Ok(serde_json::from_str(&self.output)?)
    }

    pub fn steps_per_second(&self) -> Result<f64> {
        Ok(self.json()?["steps"].as_f64().ok_or("the report has no steps")? / self.seconds)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = if self.seconds < 0.1 { 3 } else { 2 };
        let spread =
            self.spread.map(|[least, most]| format!(" ({least:.decimals$} to {most:.decimals$})"));
        write!(
            f,
            "{:.decimals$} s{}, {:.0} MiB",
            self.seconds,
            spread.unwrap_or_default(),
            self.peak_mib
        )
    }
}

/// A scratch folder in which every command runs.
pub struct Bench(TempDir);

impl Bench {
    pub fn new() -> Result<Self> {
        Ok(Self(TempDir::new()?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        Ok(fs::write(self.path(name), text)?)
    }

    /// Runs `command`, which must end with one of `exits`. GNU time reads its peak memory.
    pub fn measure(&self, command: &[&str], exits: &[i32]) -> Result<Cost> {
        let mut timed = Command::new("time");
        timed.args(["--quiet", "-f", "%M", "-o", "peak"]).args(command).current_dir(self.0.path());
        let started = Instant::now();
        let ran = timed.output().map_err(|cause| format!("cannot start GNU time: {cause}"))?;
        let seconds = started.elapsed().as_secs_f64();
        if !ran.status.code().is_some_and(|code| exits.contains(&code)) {
            return Err(format!("{command:?}: {}", String::from_utf8_lossy(&ran.stderr)).into());
        }
        let peak_kib: f64 = fs::read_to_string(self.path("peak"))?.trim().parse()?;
        Ok(Cost {
            seconds,
            peak_mib: peak_kib / 1024.0,
            output: String::from_utf8(ran.stdout)?,
            spread: None,
        })
    }

    /// For each command, its run of median time among `rounds`. They take turns, so that a busy
    /// spell of the machine slows all alike. Either verdict will do, but a limit will not.
    pub fn race<const N: usize>(
        &self,
        rounds: usize,
        commands: [Vec<&str>; N],
    ) -> Result<[Cost; N]> {
        let mut costs = [const { Vec::new() }; N];
        for _ in 0..rounds {
            for (command, costs) in commands.iter().zip(&mut costs) {
                costs.push(
                    self.measure(command, if command[0] == TICKWIRE { &[0, 1] } else { &[0] })?,
                );
            }
        }
        Ok(costs.map(|mut costs| {
            costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            let spread = (rounds > 1).then(|| [costs[0].seconds, costs[rounds - 1].seconds]);
            Cost { spread, ..costs.swap_remove(rounds / 2) }
        }))
    }
}

pub fn tickwire_command(arguments: &str) -> Vec<&str> {
    [TICKWIRE].into_iter().chain(arguments.split(' ')).chain(["--json"]).collect()
}

pub fn table(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}
