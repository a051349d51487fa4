//! The generated C and Structured Text behave as the supervisors' tables say, in every state.

use serde_json::{Value, json};

use crate::exports::{HOSTILE_NAMES, hostile_line, python};
use crate::support::{Folder, Ran, in_checkout, scenario};

const GCC: &str = "gcc -std=c99 -Wall -Wextra -Wconversion -Wshadow -pedantic -Werror";

/// Prints what the functions do as JSON. `ID` and `id` stand for the subsystem's identifier.
const DUMP: &str = r#"
#include <assert.h>
#include <stdio.h>
#define TICKWIRE_DECLARATIONS_ONLY
#include "supervisor.c"

static void print_name(int event, int *count) {
    const char *name = tw_id_name(event);
    printf((*count)++ ? ",\"" : "\"");
    for (; *name; name++) {
        unsigned char byte = (unsigned char)*name;
        printf(byte < ' ' || byte == '"' || byte == '\\' ? "\\u%04x" : "%c", byte);
    }
    printf("\"");
}

int main(void) {
    assert(tw_id_next(TW_ID_INITIAL, -1) == TW_ID_SURPRISED && !tw_id_name(TW_ID_EVENTS));
    printf("{\"initial\":%u,\"states\":[", TW_ID_INITIAL);
    for (tw_id_state state = 0; state <= TW_ID_SURPRISED; state++) {
        int disabled = 0, known = 0;
        printf("%s{\"disable\":[", state ? "," : "");
        for (int event = 0; event < TW_ID_EVENTS; event++) {
            if (tw_id_disables(state, event)) print_name(event, &disabled);
        }
        printf("],\"next\":{");
        for (int event = 0; event < TW_ID_EVENTS; event++) {
            if (tw_id_next(state, event) == TW_ID_SURPRISED) continue;
            print_name(event, &known);
            printf(":%u", (unsigned)tw_id_next(state, event));
        }
        printf("}}");
    }
    return puts("]}") < 0;
}
"#;

/// The table that `synth` writes, and a last state that disables `when_surprised`.
fn table(folder: &Folder, scenario: &str, subsystem: &str, when_surprised: &[&str]) -> Value {
    folder.run(&["synth", scenario, "-o", "tables.json"]).exits(0);
    let mut all: Value = serde_json::from_str(&folder.read("tables.json")).unwrap();
    let mut table = all["supervisors"][subsystem].take();
    table["states"].as_array_mut().unwrap().push(json!({ "disable": when_surprised, "next": {} }));
    table
}

fn export(folder: &Folder, scenario: &str, subsystem: &str, policy: &str, file: &str) {
    let choice = ["--subsystem", subsystem, "--on-surprise", policy, "-o", file];
    folder.run(&[&["export", scenario, "supervisors"], &choice[..]].concat()).exits(0);
}

fn run_c(folder: &Folder) -> Value {
    let source = folder.read("supervisor.c");
    let id = source.split_once("state = tw_").unwrap().1.split_once("_next(").unwrap().0;
    let dump = DUMP.replace("tw_id_", &format!("tw_{id}_"));
    folder.write("dump.c", dump.replace("TW_ID_", &format!("TW_{}_", id.to_uppercase())));
    let line = format!(
        "{GCC} -ffreestanding -nostdinc -c supervisor.c && {GCC} dump.c supervisor.o && ./a.out"
    );
    folder.shell(&line).exits(0).json()
}

fn run_structured_text(folder: &Folder) -> Value {
    python(folder, "run_structured_text.py", &["supervisor.st"]).json()
}

#[test]
fn both_languages_follow_the_table_and_the_surprise_policy() {
    for (name, subsystem, policy, when_surprised) in [
        ("production-line", "robot1", "halt", &["alpha1", "beta1"][..]),
        ("production-line", "robot2", "permit", &[]),
        ("oven", "oven", "permit", &[]),
    ] {
        let (folder, scenario) = (Folder::new(), scenario(name));
        let expected = table(&folder, &scenario, subsystem, when_surprised);
        export(&folder, &scenario, subsystem, policy, "supervisor.c");
        export(&folder, &scenario, subsystem, policy, "supervisor.st");
        assert_eq!(run_c(&folder), expected, "C of {subsystem}");
        assert_eq!(run_structured_text(&folder), expected, "Structured Text of {subsystem}");
    }
}

#[test]
fn hostile_names_stay_text() {
    let folder = hostile_line();
    let long = "é".repeat(3000);
    folder.write("s.toml", folder.read("s.toml").replace("+C+", &long));
    for (_, subsystem) in &HOSTILE_NAMES[..2] {
        let expected = table(&folder, "s.toml", subsystem, &[]);
        export(&folder, "s.toml", subsystem, "permit", "supervisor.c");
        export(&folder, "s.toml", subsystem, "permit", "supervisor.st");
        assert_eq!(run_c(&folder), expected);
        // Structured Text has the names only as identifiers, so compare all but them.
        let shape = |table: &Value| -> Vec<Value> {
            let row = |state: &Value| {
                let targets: Vec<_> = state["next"].as_object().unwrap().values().collect();
                json!([state["disable"].as_array().unwrap().len(), targets])
            };
            table["states"].as_array().unwrap().iter().map(row).collect()
        };
        assert_eq!(shape(&run_structured_text(&folder)), shape(&expected));
    }
}

#[test]
fn the_supervisors_of_one_scenario_link_into_one_program() {
    let folder = Folder::new();
    let line = scenario("production-line");
    folder.run(&["export", &line, "supervisors", "--format", "c", "-o", "."]).exits(0);
    folder.write(
        "main.c",
        "#include \"robot1.c\"\n#include \"robot2.c\"\nint main(void) {\n\
         return tw_robot1_disables(TW_ROBOT1_INITIAL, TW_ROBOT1_EV_alpha1)\n\
         + 2 * tw_robot2_disables(TW_ROBOT2_SURPRISED, TW_ROBOT2_EV_beta2);\n}\n",
    );
    folder.shell(&format!("{GCC} main.c")).exits(0);
    Ran::of(&mut folder.command("./a.out")).exits(2);
}

#[test]
fn the_c_runs_in_the_loop_and_gives_the_trace_of_the_built_in_supervisors() {
    let plain = ["robot1", "robot2"];
    let hostile = [HOSTILE_NAMES[0].1, HOSTILE_NAMES[1].1];
    let betrayed = scenario("production-line-betrayed");
    for (folder, scenario, subsystems, policy, code) in [
        (Folder::new(), &*scenario("production-line"), plain, "halt", 0),
        (Folder::new(), &betrayed, plain, "halt", 1),
        (Folder::new(), &betrayed, plain, "permit", 1),
        (hostile_line(), "s.toml", hostile, "halt", 0),
    ] {
        let run = |trace: &str, flags: &[&str]| {
            let common = ["run", scenario, "--ticks", "2000", "--json", "--trace", trace];
            let report = folder.run(&[&common, flags].concat()).exits(code).json();
            let steps: Vec<_> = folder.read(trace).lines().skip(1).map(str::to_owned).collect();
            (steps, report["violations"].clone())
        };
        let built_in = run("built-in.jsonl", &["--on-surprise", policy]);
        let mut agents = Vec::new();
        for (index, subsystem) in subsystems.iter().enumerate() {
            export(&folder, scenario, subsystem, policy, "agent.c");
            folder.shell(&format!("{GCC} -O2 -DTICKWIRE_AGENT agent.c -o agent{index}")).exits(0);
            agents.push(format!("--agent={subsystem}=./agent{index}"));
        }
        // The policy is not repeated here: it has to come from the C.
        let outside = run("outside.jsonl", &[&agents[0], &agents[1]]);
        assert!(built_in.0.len() > 10);
        assert_eq!(outside, built_in, "{scenario} under {policy}");
    }
}

#[test]
fn several_supervisors_of_a_subsystem_run_side_by_side_in_both_languages() {
    let (folder, line) = (Folder::new(), in_checkout("tests/cases/conveyor.toml"));
    // One more, which is soon surprised, while the others must go on.
    let strict = "[[supervisor]]\nsubsystem = 'm2'\nstrict = true\ninitial = 0\n\
                  transitions = [[0, 'tick', 0], [0, 'finish1', 0]]";
    let own =
        std::fs::read_to_string(in_checkout("tests/cases/conveyor.supervisors.toml")).unwrap();
    for (tables, policy, code) in [(own.clone(), "halt", 0), (own + strict, "permit", 1)] {
        folder.write("tables.toml", tables);
        let chosen = [&line, "--supervisors=tables.toml", "--on-surprise", policy];
        for file in ["agent.c", "agent.st"] {
            let what = ["supervisors", "--subsystem=m2", "-o", file];
            folder.run(&[&["export"], &chosen[..], &what].concat()).exits(0);
        }
        folder.shell(&format!("{GCC} -DTICKWIRE_AGENT agent.c -o agent")).exits(0);
        let steps = |flags: &[&str]| {
            folder
                .run(&[&["run", "--ticks=100", "--trace=t.jsonl"], &chosen[..], flags].concat())
                .exits(code);
            folder.read("t.jsonl").split_once('\n').unwrap().1.to_owned()
        };
        assert_eq!(steps(&["--agent=m2=./agent"]), steps(&[]));

        let hello = json!({ "type": "start", "seq": 0 }).to_string() + "\n";
        let (mut seen, mut lines) = (Vec::new(), hello);
        for step in folder.read("t.jsonl").lines().skip(1) {
            let step: Value = serde_json::from_str(step).unwrap();
            let event = step["event"].as_str().unwrap_or("tick").to_owned();
            if step["to"] == "m2" || step["to"].is_null() && !event.ends_with(['1', '3']) {
                lines += &format!("{}\n", json!({ "type": "observe", "seq": 1, "event": event }));
                seen.push(event);
            }
        }
        let answers = folder.write("lines", lines).shell("./agent < lines").exits(0).stdout;
        let decision = |line: &str| {
            let answer: Value = serde_json::from_str(line).unwrap();
            json!([answer["disable"], answer["surprised"]])
        };
        let seen: Vec<&str> = seen.iter().map(String::as_str).collect();
        let block = python(&folder, "run_structured_text.py", &[&["agent.st"], &seen[..]].concat());
        assert_eq!(block.json()["decisions"], answers.lines().map(decision).collect::<Value>());
    }
}

#[test]
fn tables_larger_than_an_avrs_ram_go_to_its_flash() {
    let (folder, alarm) = (Folder::new(), scenario("alarm"));
    export(&folder, &alarm, "valve", "halt", "valve.c");
    folder.write(
        "main.c",
        "#include \"valve.c\"\nvolatile int pin;\nint main(void) {\n\
         for (tw_valve_state s = TW_VALVE_INITIAL;; s = tw_valve_next(s, pin))\n\
         pin = tw_valve_disables(s, pin);\n}\n",
    );
    let link = "avr-gcc -mmcu=atmega328p -Os -Wall -Werror main.c";
    folder.shell(link).exits(0);
    folder.shell(&format!("{link} -DTICKWIRE_FLASH=")).exits(1).complains("data");
}
