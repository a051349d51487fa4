//! Supremica's variables, loops and instances unfold into automata that do what the module says.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_formats::foreign::{self, Automaton};
use tickwire_model::Limits;

use crate::foreign_readers::summary;
use crate::random_models::{Rng, seeds};
use crate::support::{Folder, in_checkout};

/// An expression in XML, from its operators and operands in prefix order, as in `+ x 1`.
fn xml(prefix: &str) -> String {
    fn next<'a>(words: &mut impl Iterator<Item = &'a str>) -> String {
        let word = words.next().unwrap();
        let mut parts = |count| (0..count).map(|_| next(words)).collect::<String>();
        match word {
            _ if word.parse::<i64>().is_ok() => format!("<IntConstant Value='{word}'/>"),
            _ if word.starts_with(char::is_alphabetic) => {
                format!("<SimpleIdentifier Name='{word}'/>")
            }
            "!" | "'" => {
                format!("<UnaryExpression Operator=\"{word}\">{}</UnaryExpression>", parts(1))
            }
            "\\ite" | "\\max" => format!(
                "<FunctionCallExpression FunctionName='{word}'>{}</FunctionCallExpression>",
                parts(3)
            ),
            _ => {
                let operator = word.replace('&', "&amp;").replace('<', "&lt;");
                format!("<BinaryExpression Operator='{operator}'>{}</BinaryExpression>", parts(2))
            }
        }
    }
    if prefix.is_empty() { String::new() } else { next(&mut prefix.split(' ')) }
}

fn variable(name: &str, range: &str, initial: &str) -> String {
    format!(
        "<VariableComponent Name='{name}'><VariableRange>{range}</VariableRange>\
         <VariableInitial>{}</VariableInitial></VariableComponent>",
        xml(&format!("== {name} {initial}"))
    )
}

/// A component with nodes `p` and `q`. An edge is its source, event, target, guard and action.
fn component(kind: &str, name: &str, edges: &[[&str; 5]]) -> String {
    let edge = |[from, event, to, guard, action]: &[&str; 5]| {
        format!(
            "<Edge Source='{from}' Target='{to}'><LabelBlock>{}</LabelBlock><GuardActionBlock>\
             <Guards>{}</Guards><Actions>{}</Actions></GuardActionBlock></Edge>",
            xml(event),
            xml(guard),
            xml(action)
        )
    };
    format!(
        "<SimpleComponent Kind='{kind}' Name='{name}'><Graph><NodeList><SimpleNode Name='p' \
         Initial='true'/><SimpleNode Name='q'/></NodeList><EdgeList>{}</EdgeList></Graph></SimpleComponent>",
        edges.iter().map(edge).collect::<String>()
    )
}

fn module(components: &str) -> String {
    let events =
        ["a", "b", "c"].map(|name| format!("<EventDecl Kind='CONTROLLABLE' Name='{name}'/>"));
    format!(
        "<Module><EventDeclList>{}</EventDeclList><ComponentList>{components}</ComponentList></Module>",
        events.concat()
    )
}

fn read(folder: &Folder, text: &str) -> Result<Vec<Automaton>, String> {
    let file = foreign::read(&folder.write("m.wmod", text).join("m.wmod"), &Limits::default());
    file.map(|file| file.automata).map_err(|error| error.to_string())
}

fn summaries(folder: &Folder, text: &str) -> Vec<String> {
    let named = |each: &Automaton| format!("{}: {}", each.name.as_ref().unwrap(), summary(each));
    read(folder, text).unwrap().iter().map(named).collect()
}

#[test]
fn loops_arrays_and_variables_are_written_out() {
    let text = std::fs::read_to_string(in_checkout("tests/fixtures/foreign/bays.wmod")).unwrap();
    let expected = [
        "bay[1]: >idle* taken* | enter[1]+C leave[1] | 0-enter[1]-1 1-leave[1]-0",
        "bay[2]: >idle* taken* | enter[2]+C leave[2] | 0-enter[2]-1 1-leave[2]-0",
        "load: >n=0* n=1 | enter[1]+C enter[2]+C leave[1] leave[2] | 0-enter[1]-1 0-enter[2]-1 \
         0-leave[1]-0 0-leave[2]-0 1-leave[1]-0 1-leave[2]-0",
    ];
    assert_eq!(summaries(&Folder::new(), &text), expected);
}

#[test]
fn enumerations_functions_and_the_states_of_others_can_be_used() {
    let colours = format!("<EnumSetExpression>{}{}</EnumSetExpression>", xml("red"), xml("green"));
    let parts = [
        variable("lamp", &colours, "red"),
        component("PLANT", "m", &[["p", "a", "q", "", ""]]),
        component(
            "SPEC",
            "r",
            &[["p", "b", "p", "& == m q == \\max 1 3 2 3", "= lamp \\ite == lamp red green red"]],
        ),
    ];
    let rule = "r: >p,p,lamp=red* q,p,lamp=red* q,p,lamp=green* | a+C b+C | 0-a-1 1-b-2 2-b-1";
    assert_eq!(summaries(&Folder::new(), &module(&parts.concat()))[1], rule);
}

fn instance(name: &str, module: &str, bindings: &[(&str, &str)]) -> String {
    let binding = |(name, value): &(&str, &str)| {
        format!("<ParameterBinding Name='{name}'>{}</ParameterBinding>", xml(value))
    };
    format!(
        "<Instance Name='{name}' ModuleName='{module}'>{}</Instance>",
        bindings.iter().map(binding).collect::<String>()
    )
}

#[test]
fn an_instance_has_its_own_names_and_the_parameters_that_it_is_given() {
    let folder = Folder::new();
    let parts = variable("x", &xml(".. 0 top"), "0")
        + &component("PLANT", "m", &[["p", "a", "p", "", "+= x 1"], ["p", "b", "p", "", ""]]);
    let constant = "<Module><ConstantAliasList><ConstantAlias Name='top' Scope='REQUIRED_PARAMETER'>\
                    <ConstantAliasExpression><IntConstant Value='5'/></ConstantAliasExpression>\
                    </ConstantAlias></ConstantAliasList>";
    let shelf = module(&parts)
        .replace("<Module>", constant)
        .replace("Name='b'/><Ev", "Name='b' Scope='OPTIONAL_PARAMETER'/><Ev");
    folder.write("shelf.wmod", shelf).write("self.wmod", module(&instance("s", "self", &[])));
    let two = instance("s", "shelf", &[("top", "1"), ("b", "c")])
        + &instance("t", "shelf", &[("top", "0")]);
    let expected = [
        "s.m: >p,s.x=0* p,s.x=1* | s.a+C c+C | 0-s.a-1 0-c-0 1-c-1",
        "t.m: >p,t.x=0* | t.a+C t.b+C | 0-t.b-0",
    ];
    assert_eq!(summaries(&folder, &module(&two)), expected);
    folder.run(&["draft", "m.wmod", "-o", "shelf.wmod"]).exits(2).complains("reads it");
    for (wrong, cause) in [
        (instance("s", "shelf", &[]), "gives no value for \"top\""),
        (instance("s", "shelf", &[("top", "1"), ("tip", "1")]), "no parameter \"tip\""),
        (instance("s", "absent", &[]), "absent.wmod"),
        (instance("s", "./shelf", &[]), "cannot be a path"),
        (instance("s", "self", &[]), "contains itself"),
    ] {
        let error = read(&folder, &module(&wrong)).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn mistakes_and_endless_expansions_are_refused() {
    let with_edge = |top: u32, guard, action| {
        variable("x", &xml(&format!(".. 0 {top}")), "0")
            + &component("PLANT", "m", &[["p", "a", "p", guard, action]])
    };
    let foreach = |body: &str| {
        format!(
            "<ForeachComponent Name='i'>{}<ComponentList>{body}</ComponentList></ForeachComponent>",
            xml(".. 1 1000")
        )
    };
    let folder = Folder::new();
    for (parts, cause) in [
        (with_edge(1, "== y 1", ""), "\"y\" is no variable"),
        (with_edge(1, "== / 1 x 1", ""), "divides by zero"),
        (with_edge(1, "", "== x 1"), "must set a variable"),
        (with_edge(1, "^ x 1", ""), "unsupported"),
        (with_edge(4_000_000_000, "", ""), "limit of 2000000"),
        (with_edge(1_000_000, "& > ' x 0 > ' x 0", ""), "limit of 20000000"),
        (foreach(&foreach(&foreach(""))), "limit of 20000000"),
    ] {
        let error = read(&folder, &module(&parts)).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

/// An edge that needs `x[read] < below` and adds `step` to `x[write]`.
struct Edge {
    ends: [usize; 2],
    read: usize,
    below: usize,
    write: Option<(usize, i64)>,
}

/// By component, then by node and event.
type Edges = Vec<BTreeMap<(usize, usize), Edge>>;
/// Each component's node, and the two variables, which range from 0 to 2.
type State = (Vec<usize>, [i64; 2]);

/// The module's own meaning, if only the first `count` components have a say.
fn after(edges: &Edges, count: usize, (nodes, values): &State, event: usize) -> Option<State> {
    let (mut nodes, mut set) = (nodes.clone(), [None; 2]);
    for (own, node) in edges.iter().zip(&mut nodes).take(count) {
        if own.keys().any(|&(_, other)| other == event) {
            let edge =
                own.get(&(*node, event)).filter(|edge| values[edge.read] < edge.below as i64)?;
            *node = edge.ends[1];
            if let Some((variable, step)) = edge.write {
                let value = values[variable] + step;
                ((0..=2).contains(&value) && *set[variable].get_or_insert(value) == value)
                    .then_some(())?;
            }
        }
    }
    Some((nodes, [0, 1].map(|variable| set[variable].unwrap_or(values[variable]))))
}

fn next(automaton: &Automaton, state: u32, event: &str) -> Option<u32> {
    let Some(event) = automaton.events.iter().position(|each| each.name == event) else {
        return Some(state);
    };
    let mut leaving = automaton.transitions.iter();
    leaving.find(|each| (each.from, each.event) == (state, event as u32)).map(|each| each.to)
}

#[test]
fn the_product_of_the_automata_is_the_module_and_only_plants_make_events_impossible() {
    const EVENTS: [&str; 3] = ["a", "b", "c"];
    let (folder, mut outcomes) = (Folder::new(), [0; 3]);
    for seed in seeds(300) {
        let rng = &mut Rng::new(seed);
        let (mut edges, mut parts) =
            (Edges::new(), ["x0", "x1"].map(|name| variable(name, &xml(".. 0 2"), "1")).concat());
        for (number, kind) in ["PLANT", "PLANT", "SPEC", "SPEC"].into_iter().enumerate() {
            let (mut own, mut rows) = (BTreeMap::new(), Vec::new());
            let events: Vec<usize> = (0..3).filter(|_| rng.percent(45)).collect();
            for key in events.into_iter().flat_map(|event| [(0, event), (1, event)]) {
                let write = rng.percent(25).then(|| (rng.below(2), *rng.pick(&[-1, 1])));
                let edge = Edge {
                    ends: [key.0, rng.below(2)],
                    read: number % 2,
                    below: 2 + rng.below(3),
                    write,
                };
                let [from, to] = edge.ends.map(|end| ["p", "q"][end].to_owned());
                let action = write.map_or(String::new(), |(at, step)| format!("+= x{at} {step}"));
                rows.push([
                    from,
                    EVENTS[key.1].to_owned(),
                    to,
                    format!("< x{} {}", edge.read, edge.below),
                    action,
                ]);
                own.insert(key, edge);
            }
            let rows: Vec<_> = rows.iter().map(|row| row.each_ref().map(String::as_str)).collect();
            parts += &component(kind, &format!("m{number}"), &rows);
            edges.push(own);
        }
        let automata = read(&folder, &module(&parts)).unwrap();
        assert!(automata.iter().all(Automaton::is_deterministic), "seed {seed}");
        let start: (State, Vec<u32>) = ((vec![0; 4], [1, 1]), vec![0; 4]);
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some((state, locals)) = pending.pop() {
            for (event, name) in EVENTS.iter().enumerate() {
                let targets: Vec<_> =
                    automata.iter().zip(&locals).map(|(each, &at)| next(each, at, name)).collect();
                let is_possible = targets[..2].iter().all(Option::is_some);
                let allowed = automata
                    .iter()
                    .zip(targets)
                    .map(|(each, to)| to.filter(|to| !each.forbidden.contains(to)));
                let (legal, truth) =
                    (allowed.collect::<Option<Vec<_>>>(), after(&edges, 4, &state, event));
                assert_eq!(is_possible, after(&edges, 2, &state, event).is_some(), "seed {seed}");
                assert_eq!(legal.is_some(), truth.is_some(), "seed {seed}");
                outcomes[usize::from(is_possible) + usize::from(truth.is_some())] += 1;
                pending.extend(truth.zip(legal).filter(|pair| seen.insert(pair.clone())));
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 200), "{outcomes:?}");
}
