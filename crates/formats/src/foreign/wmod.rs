//! Supremica's `.wmod` modules, as far as they are plain automata.

use std::collections::HashMap;

use roxmltree::Node;

use super::builder::{Builder, Source};
use super::{Automaton, Role, xml};
use crate::FileError;

const ACCEPTING: &str = ":accepting";
const FORBIDDEN: &str = ":forbidden";
/// The most memberships and transitions that a module's group nodes may expand to.
const MAX_EXPANSION: usize = 10_000_000;

/// Elements that cannot be skipped without changing the behaviour.
const UNSUPPORTED: [(&str, &str); 9] = [
    ("VariableComponent", "variables (VariableComponent)"),
    ("Guards", "guards (GuardActionBlock)"),
    ("Actions", "actions (GuardActionBlock)"),
    ("ForeachComponent", "foreach blocks (ForeachComponent)"),
    ("ForeachEvent", "foreach blocks (ForeachEvent)"),
    ("Instance", "instances of other modules (Instance)"),
    ("IndexedIdentifier", "indexed names (IndexedIdentifier)"),
    ("RangeList", "event arrays (RangeList)"),
    ("EventAlias", "event aliases (EventAlias)"),
];

#[derive(Clone, Copy)]
enum Declared {
    Event { controllable: bool, observable: bool },
    Proposition,
}

struct Module<'a> {
    source: Source<'a>,
    declared: HashMap<String, Declared>,
    expansion: usize,
}

/// A node's states: its own, or the members of a group.
struct Place {
    states: Vec<u32>,
    is_group: bool,
}

pub(super) fn read(source: Source, root: Node) -> Result<Vec<Automaton>, FileError> {
    refuse_unsupported(source, root)?;
    let mut module = Module { source, declared: HashMap::new(), expansion: 0 };
    for node in xml::items(root, "EventDeclList", "EventDecl") {
        module.declare(node)?;
    }
    let components = xml::children(root, "ComponentList").flat_map(contents);
    components.map(|node| module.component(node)).collect()
}

fn refuse_unsupported(source: Source, root: Node) -> Result<(), FileError> {
    let (mut first, mut found) = (None, Vec::new());
    for node in root.descendants() {
        let name = xml::name(node);
        let Some(&(_, what)) = UNSUPPORTED.iter().find(|(element, _)| *element == name) else {
            continue;
        };
        let is_empty_list = matches!(name, "Guards" | "Actions" | "RangeList")
            && node.first_element_child().is_none();
        if !is_empty_list && !found.contains(&what) {
            first.get_or_insert(node);
            found.push(what);
        }
    }
    first.map_or(Ok(()), |node| {
        Err(source
            .error_in(node, format!("unsupported: {}", found.join(", ")))
            .with_help("compile the module in Supremica's analyzer and export its automata as XML"))
    })
}

/// The child elements that are more than layout or remarks.
fn contents<'a, 'input>(parent: Node<'a, 'input>) -> impl Iterator<Item = Node<'a, 'input>> {
    parent.children().filter(|&child| {
        let name = xml::name(child);
        child.is_element() && !name.ends_with("Geometry") && name != "Comment"
    })
}

impl Module<'_> {
    fn unsupported(&self, node: Node) -> FileError {
        let cause = format!("unsupported: <{}>", xml::name(node));
        self.source.error_in(node, cause)
    }

    fn identifier(&self, node: Node) -> Result<String, FileError> {
        match xml::name(node) {
            "SimpleIdentifier" => Ok(self.source.required(node, "Name")?.to_owned()),
            "QualifiedIdentifier" if contents(node).count() > 1 => {
                let parts = contents(node).map(|part| self.identifier(part));
                Ok(parts.collect::<Result<Vec<_>, _>>()?.join("."))
            }
            _ => Err(self.unsupported(node)),
        }
    }

    /// A declaration or component has its name as an attribute, or as a child if it has dots.
    fn name_of(&self, node: Node) -> Result<String, FileError> {
        match contents(node).find(|&child| xml::name(child).ends_with("Identifier")) {
            Some(identifier) => self.identifier(identifier),
            None => Ok(self.source.required(node, "Name")?.to_owned()),
        }
    }

    fn declare(&mut self, node: Node) -> Result<(), FileError> {
        let declared = match self.source.required(node, "Kind")? {
            "PROPOSITION" => Declared::Proposition,
            kind @ ("CONTROLLABLE" | "UNCONTROLLABLE") => Declared::Event {
                controllable: kind == "CONTROLLABLE",
                observable: self.source.flag(node, "Observable", true)?,
            },
            kind => return Err(self.source.error_in(node, format!("unknown Kind {kind:?}"))),
        };
        let name = self.name_of(node)?;
        if self.declared.contains_key(&name) {
            let cause = format!("the event {name:?} is declared twice");
            return Err(self.source.error_in(node, cause));
        }
        self.declared.insert(name, declared);
        Ok(())
    }

    fn component(&mut self, node: Node) -> Result<Automaton, FileError> {
        if xml::name(node) != "SimpleComponent" {
            return Err(self.unsupported(node));
        }
        let mut builder = Builder::default();
        builder.automaton.name = Some(self.name_of(node)?);
        builder.automaton.role = match node.attribute("Kind") {
            Some("PLANT") => Some(Role::Plant),
            Some("SPEC") => Some(Role::Specification),
            Some("SUPERVISOR") => Some(Role::Supervisor),
            Some("PROPERTY") => {
                builder.warn("a PROPERTY is read as a specification");
                Some(Role::Specification)
            }
            _ => None,
        };
        for graph in xml::children(node, "Graph") {
            self.graph(graph, &mut builder)?;
        }
        Ok(builder.finish())
    }

    fn graph(&mut self, graph: Node, builder: &mut Builder) -> Result<(), FileError> {
        let places = self.places(graph, builder)?;
        for edge in xml::children(graph, "EdgeList").flat_map(contents) {
            self.edge(edge, &places, builder)?;
        }
        // The graph's own labels are its blocked events.
        for label in xml::children(graph, "LabelBlock").flat_map(contents) {
            let name = self.identifier(label)?;
            if name == ACCEPTING {
                builder.marked();
            }
            self.event(&name, builder);
        }
        Ok(())
    }

    fn places<'a>(
        &mut self,
        graph: Node<'a, '_>,
        builder: &mut Builder,
    ) -> Result<HashMap<&'a str, Place>, FileError> {
        let source = self.source;
        let mut nodes: Vec<_> = xml::children(graph, "NodeList").flat_map(contents).collect();
        nodes.sort_by_key(|&node| xml::name(node) == "GroupNode");
        let mut places = HashMap::new();
        for node in nodes {
            let is_group = match xml::name(node) {
                "SimpleNode" => false,
                "GroupNode" => true,
                _ => return Err(self.unsupported(node)),
            };
            let name = source.required(node, "Name")?;
            let states = if is_group {
                builder.warn_of("an edge from a group node is read as one from each member", name);
                self.members(node, &places)?
            } else {
                let state = builder.add_state(name.to_owned());
                let state = state.map_err(|cause| source.error_in(node, cause))?;
                let initial = source.flag(node, "Initial", false)?;
                builder.automaton.initial.extend(initial.then_some(state));
                vec![state]
            };
            for label in xml::children(node, "EventList").flat_map(contents) {
                self.expand(node, &states, is_group)?;
                match self.identifier(label)?.as_str() {
                    ACCEPTING => builder.marked().extend(&states),
                    FORBIDDEN => builder.automaton.forbidden.extend(&states),
                    other => builder.warn_of("these propositions are left out", other),
                }
            }
            if places.insert(name, Place { states, is_group }).is_some() {
                return Err(source.error_in(node, format!("the node {name:?} is declared twice")));
            }
        }
        Ok(places)
    }

    fn members(
        &mut self,
        group: Node,
        places: &HashMap<&str, Place>,
    ) -> Result<Vec<u32>, FileError> {
        let mut members = Vec::new();
        for child in contents(group).filter(|&child| xml::name(child) != "EventList") {
            if xml::name(child) != "NodeRef" {
                return Err(self.unsupported(child));
            }
            let member = self.place(child, "Name", places)?;
            self.expand(group, &member.states, true)?;
            members.extend(&member.states);
        }
        Ok(members)
    }

    fn expand(&mut self, node: Node, states: &[u32], is_group: bool) -> Result<(), FileError> {
        self.expansion += if is_group { states.len() } else { 0 };
        if self.expansion > MAX_EXPANSION {
            let cause = format!("group nodes expand past the limit of {MAX_EXPANSION} transitions");
            return Err(self.source.error_in(node, cause));
        }
        Ok(())
    }

    fn place<'p>(
        &self,
        node: Node,
        key: &str,
        places: &'p HashMap<&str, Place>,
    ) -> Result<&'p Place, FileError> {
        let name = self.source.required(node, key)?;
        let cause = || format!("the node {name:?} is not declared");
        places.get(name).ok_or_else(|| self.source.error_in(node, cause()))
    }

    fn edge(
        &mut self,
        edge: Node,
        places: &HashMap<&str, Place>,
        builder: &mut Builder,
    ) -> Result<(), FileError> {
        let origin = self.place(edge, "Source", places)?;
        let target = self.place(edge, "Target", places)?;
        let (false, &[to]) = (target.is_group, &target.states[..]) else {
            return Err(self.source.error_in(edge, "unsupported: an edge into a GroupNode"));
        };
        let mut labelled = false;
        for block in contents(edge) {
            if !matches!(xml::name(block), "LabelBlock" | "GuardActionBlock") {
                return Err(self.unsupported(block));
            }
            // Guards and actions that say anything have been refused already.
            let labels =
                contents(block).filter(|&node| !matches!(xml::name(node), "Guards" | "Actions"));
            for label in labels {
                let name = self.identifier(label)?;
                let Some(event) = self.event(&name, builder) else {
                    let cause = format!("the proposition {name:?} cannot label an edge");
                    return Err(self.source.error_in(label, cause));
                };
                self.expand(edge, &origin.states, origin.is_group)?;
                for &from in &origin.states {
                    builder.add_transition(from, event, to);
                }
                labelled = true;
            }
        }
        if !labelled {
            let from = edge.attribute("Source").unwrap_or_default();
            builder.warn_of("edges without a label are left out, from these nodes", from);
        }
        Ok(())
    }

    /// Adds a label to the component's alphabet, unless it is a proposition.
    fn event(&self, name: &str, builder: &mut Builder) -> Option<u32> {
        let (controllable, observable) = match self.declared.get(name) {
            Some(&Declared::Event { controllable, observable }) => (controllable, observable),
            Some(Declared::Proposition) => return None,
            None if name == ACCEPTING || name == FORBIDDEN => return None,
            None => {
                builder.warn_of("labels that are not declared are taken as uncontrollable", name);
                (false, true)
            }
        };
        let index = builder.intern_event(name);
        let event = builder.event_mut(index);
        (event.controllable, event.observable) = (controllable, observable);
        Some(index)
    }
}
