//! The naive implementation earns its say by giving the stored answers itself.

use serde_json::{Value, json};
use tickwire_model::OnSurprise;

use super::case;
use crate::expected_answers::answers;
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::design::Design;
use crate::naive::network::Network;
use crate::naive::plant::Plant;
use crate::naive::table::{self, Table};
use crate::support::in_checkout;

fn verdicts(plant: &Plant, tables: &[Table], on_surprise: OnSurprise) -> Value {
    let closed = ClosedLoop::new(&Network::actual(plant, None), tables, on_surprise).unwrap();
    let properties =
        ["safe", "admissible", "permissive", "live", "unsurprised", "nonblocking", "deadlock_free"];
    let mut verdicts: Value = properties.into_iter().map(|key| (key, closed.holds(key))).collect();
    verdicts["shortest_unsafe"] = json!(closed.shortest("safe"));
    verdicts
}

#[test]
fn it_gives_every_size_verdict_and_verification() {
    let keys = ["model", "check", "minimal_supervisor_states", "verify"];
    let [sizes, checks, states, verifications] = keys.map(|key| answers(key, 49));
    for (index, (name, expected)) in sizes.iter().enumerate() {
        let design = Design::new(&case(name)).unwrap();
        let size = |(key, (states, transitions))| {
            (key, json!({"states": states, "transitions": transitions}))
        };
        assert_eq!(design.sizes().into_iter().map(size).collect::<Value>(), *expected, "{name}");
        assert_eq!(json!(design.verdicts()), checks[index].1, "{name}");

        let tables = design.supervisors();
        let names = design.plant.spec.subsystems.iter().map(|each| &each.automaton.name);
        let counts: Value = names.zip(tables.iter().map(|table| table.states.len())).collect();
        assert_eq!(counts, states[index].1, "{name}");

        let [halt, permit] = [OnSurprise::Halt, OnSurprise::Permit]
            .map(|policy| verdicts(&design.plant, &tables, policy));
        assert_eq!(json!({"halt": halt, "permit": permit}), verifications[index].1, "{name}");
    }
}

#[test]
fn it_gives_the_verification_of_the_alarm() {
    let plant = Plant::new(&case("alarm")).unwrap();
    let text = std::fs::read_to_string(in_checkout("tests/cases/alarm.supervisors.json")).unwrap();
    let tables = table::from_json(plant.spec, &serde_json::from_str(&text).unwrap());
    let expected = answers("verify_with_alarm.supervisors.json", 1);
    assert_eq!(verdicts(&plant, &tables, OnSurprise::Halt), expected[0].1);
}
