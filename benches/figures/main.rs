//! Times the release binary beside Spin, turmoil and libFAUDES, and prints Markdown tables.
//!
//! `cargo bench --bench figures` runs every section; names after `--` choose some.

mod bench;
mod growth;
#[path = "../common/loaded.rs"]
mod loaded;
mod peers;
#[path = "../common/plants.rs"]
mod plants;
mod proofs;
#[path = "../common/simulated.rs"]
mod simulated;
mod simulation;
mod synthesis;
#[path = "../common/transfer_line.rs"]
mod transfer_line;

use self::bench::{Bench, Result};

type Section = fn(&Bench) -> Result<()>;

const SECTIONS: &[(&str, Section)] = &[
    ("spin", peers::spin),
    ("turmoil", peers::turmoil),
    ("threads", peers::threads),
    ("steps", simulation::steps),
    ("faults", simulation::faults),
    ("risk", simulation::risk),
    ("proofs", proofs::proofs),
    ("synthesis", synthesis::synthesis),
    ("faudes", peers::faudes),
    ("growth", growth::growth),
];

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let names = SECTIONS.iter().map(|&(name, _)| name).collect::<Vec<_>>();
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("no section `{unknown}`; there are {}", names.join(", ")).into());
    }
    let bench = Bench::new()?;
    for &(name, section) in SECTIONS {
        if chosen.is_empty() || chosen.iter().any(|choice| choice == name) {
            section(&bench)?;
        }
    }
    Ok(())
}
