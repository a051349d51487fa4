//! The graph of one component, with the guards and actions of its edges.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use roxmltree::Node;

use super::expression::{Expression, Operator, Slot};
use super::module::Declared;
use super::names::{ACCEPTING, FORBIDDEN, Kind, Names, Scope};
use crate::FileError;
use crate::foreign::automaton::{Automaton, Role, Transition};
use crate::foreign::builder::Builder;
use crate::foreign::xml;

/// The guards and actions of an edge. The actions take effect at once.
pub(super) struct Update<'a> {
    pub(super) node: Node<'a, 'a>,
    pub(super) guards: Vec<Expression<'a>>,
    pub(super) actions: Vec<(Slot, Expression<'a>)>,
    /// The variables whose next value a guard speaks of. They take any that it allows.
    pub(super) primed: Vec<Slot>,
    /// The steps that it takes to work out.
    pub(super) size: usize,
}

pub(super) struct Component<'a> {
    pub(super) declared: &'a Declared<'a>,
    /// Its nodes and alphabet, and the transitions that no variable has a say in.
    pub(super) automaton: Automaton,
    /// The nodes' names, as values for the guards of others.
    pub(super) nodes: Vec<&'a str>,
    /// The other transitions.
    pub(super) guarded: Vec<(Transition, Rc<Update<'a>>)>,
    /// The slots that it reads or writes.
    pub(super) uses: BTreeSet<Slot>,
    pub(super) writes: BTreeSet<Slot>,
}

/// A node's states: its own, or the members of a group.
struct Place {
    states: Vec<u32>,
    is_group: bool,
}

type Places<'a> = HashMap<&'a str, Place>;

struct Reader<'a> {
    names: &'a Names<'a>,
    scope: &'a Scope<'a>,
    builder: Builder,
    component: Component<'a>,
}

impl<'a> Component<'a> {
    pub(super) fn read(
        declared: &'a Declared<'a>,
        names: &'a Names<'a>,
    ) -> Result<Self, FileError> {
        let mut builder = Builder::default();
        builder.automaton.name = Some(declared.name.clone());
        builder.automaton.role = match declared.node.attribute("Kind") {
            Some("PLANT") => Some(Role::Plant),
            Some("SPEC") => Some(Role::Specification),
            Some("SUPERVISOR") => Some(Role::Supervisor),
            Some("PROPERTY") => {
                builder.warn("a PROPERTY is read as a specification");
                Some(Role::Specification)
            }
            _ => None,
        };
        let (automaton, nodes, guarded, uses, writes) = Default::default();
        let component = Self { declared, automaton, nodes, guarded, uses, writes };
        let mut reader = Reader { names, scope: &declared.scope, builder, component };
        for graph in reader.parts(declared.node, "Graph")? {
            reader.graph(graph)?;
        }
        Ok(Self { automaton: reader.builder.finish(), ..reader.component })
    }

    /// Whether what it blocks is illegal, and not impossible.
    pub(super) fn is_rule(&self) -> bool {
        self.automaton.role.is_some_and(|role| role != Role::Plant)
    }
}

impl<'a> Reader<'a> {
    fn parts(&self, parent: Node<'a, 'a>, wanted: &str) -> Result<Vec<Node<'a, 'a>>, FileError> {
        let mut parts = self.names.contents(parent, self.scope)?;
        parts.retain(|&part| xml::name(part) == wanted);
        Ok(parts)
    }

    /// The contents of the lists called `wanted` in `parent`.
    fn items(&self, parent: Node<'a, 'a>, wanted: &str) -> Result<Vec<Node<'a, 'a>>, FileError> {
        let lists = self.parts(parent, wanted)?.into_iter();
        Ok(lists
            .map(|list| self.names.contents(list, self.scope))
            .collect::<Result<Vec<_>, _>>()?
            .concat())
    }

    fn graph(&mut self, graph: Node<'a, 'a>) -> Result<(), FileError> {
        let places = self.places(graph)?;
        for edge in self.items(graph, "EdgeList")? {
            self.edge(edge, &places)?;
        }
        // The graph's own labels are its blocked events.
        for block in self.parts(graph, "LabelBlock")? {
            for (name, kind) in self.names.events(block, self.scope)? {
                if &*name == ACCEPTING {
                    self.builder.marked();
                }
                self.event(&name, kind);
            }
        }
        Ok(())
    }

    fn places(&mut self, graph: Node<'a, 'a>) -> Result<Places<'a>, FileError> {
        let (scope, mut places) = (self.scope, Places::new());
        let mut nodes = self.items(graph, "NodeList")?;
        nodes.sort_by_key(|&node| xml::name(node) == "GroupNode");
        for node in nodes {
            let is_group = match xml::name(node) {
                "SimpleNode" => false,
                "GroupNode" => true,
                _ => return Err(scope.unsupported(node)),
            };
            let name = scope.source.required(node, "Name")?;
            self.names.spend(8 + name.len() / 4, node, scope)?;
            let states = if is_group {
                self.builder
                    .warn_of("an edge from a group node is read as one from each member", name);
                self.members(node, &places)?
            } else {
                let state = self.builder.add_state(name.to_owned());
                let state = state.map_err(|cause| scope.error(node, cause))?;
                let initial = scope.source.flag(node, "Initial", false)?;
                self.builder.automaton.initial.extend(initial.then_some(state));
                self.component.nodes.push(name);
                vec![state]
            };
            for list in self.parts(node, "EventList")? {
                for (label, _) in self.names.events(list, scope)? {
                    self.names.spend(states.len(), node, scope)?;
                    match &*label {
                        ACCEPTING => self.builder.marked().extend(&states),
                        FORBIDDEN => self.builder.automaton.forbidden.extend(&states),
                        other => self.builder.warn_of("these propositions are left out", other),
                    }
                }
            }
            if places.insert(name, Place { states, is_group }).is_some() {
                return Err(scope.error(node, format!("the node {name:?} is declared twice")));
            }
        }
        Ok(places)
    }

    fn members(&self, group: Node<'a, 'a>, places: &Places) -> Result<Vec<u32>, FileError> {
        let mut members = Vec::new();
        for child in self.names.contents(group, self.scope)? {
            match xml::name(child) {
                "EventList" => {}
                "NodeRef" => {
                    let member = self.place(child, "Name", places)?;
                    self.names.spend(member.states.len(), group, self.scope)?;
                    members.extend(&member.states);
                }
                _ => return Err(self.scope.unsupported(child)),
            }
        }
        Ok(members)
    }

    fn place<'p>(&self, node: Node, key: &str, places: &'p Places) -> Result<&'p Place, FileError> {
        let name = self.scope.source.required(node, key)?;
        self.names.spend(name.len() / 4, node, self.scope)?;
        let cause = || format!("the node {name:?} is not declared");
        places.get(name).ok_or_else(|| self.scope.error(node, cause()))
    }

    fn edge(&mut self, edge: Node<'a, 'a>, places: &Places) -> Result<(), FileError> {
        let origin = self.place(edge, "Source", places)?;
        let target = self.place(edge, "Target", places)?;
        let (false, &[to]) = (target.is_group, &target.states[..]) else {
            return Err(self.scope.error(edge, "unsupported: an edge into a GroupNode"));
        };
        let (mut labels, mut update) = (Vec::new(), None);
        for block in self.names.contents(edge, self.scope)? {
            match xml::name(block) {
                "LabelBlock" => labels.extend(self.names.events(block, self.scope)?),
                "GuardActionBlock" if update.is_none() => {
                    update = Some(Rc::new(self.update(block)?))
                }
                _ => return Err(self.scope.unsupported(block)),
            }
        }
        if labels.is_empty() {
            let from = edge.attribute("Source").unwrap_or_default();
            self.builder.warn_of("edges without a label are left out, from these nodes", from);
        }
        // A guard on constants alone decides whether the edge is there. Its events count either way.
        let outcome = update.as_ref().map_or(Ok(true), |update| match update.actions[..] {
            [] => {
                update.guards.iter().try_fold(true, |all, guard| Ok(all && guard.holds(&[], &[])?))
            }
            _ => Err(String::new()),
        });
        for (name, kind) in labels {
            let Some(event) = self.event(&name, kind) else {
                return Err(self
                    .scope
                    .error(edge, format!("the proposition {name:?} cannot label an edge")));
            };
            self.names.spend(2 * origin.states.len(), edge, self.scope)?;
            for &from in &origin.states {
                match (&outcome, &update) {
                    (Ok(true), _) => self.builder.add_transition(from, event, to),
                    (Err(_), Some(update)) => self
                        .component
                        .guarded
                        .push((Transition { from, event, to }, update.clone())),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn update(&mut self, block: Node<'a, 'a>) -> Result<Update<'a>, FileError> {
        let (names, scope) = (self.names, self.scope);
        let (mut guards, mut actions) = (Vec::new(), Vec::new());
        for list in names.contents(block, scope)? {
            if !matches!(xml::name(list), "Guards" | "Actions") {
                return Err(scope.unsupported(list));
            }
            for node in names.contents(list, scope)? {
                match xml::name(list) {
                    "Guards" => guards.push(names.expression(node, scope)?),
                    _ => actions.push(self.action(node)?),
                }
            }
        }
        let (mut size, mut primed) = (0, Vec::new());
        for expression in guards.iter().chain(actions.iter().map(|(_, value)| value)) {
            expression.walk(&mut |part| {
                size += 1;
                match *part {
                    Expression::Now(slot) => drop(self.component.uses.insert(slot)),
                    Expression::Next(slot) => primed.push(slot),
                    _ => {}
                }
            });
        }
        for &slot in primed.iter().chain(actions.iter().map(|(slot, _)| slot)) {
            self.component.uses.insert(slot);
            self.component.writes.insert(slot);
        }
        Ok(Update { node: block, guards, actions, primed, size })
    }

    fn action(&self, node: Node<'a, 'a>) -> Result<(Slot, Expression<'a>), FileError> {
        let (names, scope) = (self.names, self.scope);
        let wrong = || scope.error(node, "an action must set a variable, with =, += or -=");
        let operator =
            node.attribute("Operator").and_then(|text| text.strip_suffix('=')).ok_or_else(wrong)?;
        let [left, right] = names.contents(node, scope)?[..] else { return Err(wrong()) };
        let (variable, value) = (names.expression(left, scope)?, names.expression(right, scope)?);
        let slot = match variable {
            Expression::Now(slot) if slot < names.variables.len() => slot,
            _ => return Err(wrong()),
        };
        match operator {
            "" => Ok((slot, value)),
            "+" => Ok((slot, Expression::binary(Operator::Add, variable, value))),
            "-" => Ok((slot, Expression::binary(Operator::Subtract, variable, value))),
            _ => Err(wrong()),
        }
    }

    /// Adds a label to the component's alphabet, unless it is a proposition.
    fn event(&mut self, name: &str, kind: Kind) -> Option<u32> {
        let (controllable, observable) = match kind {
            Kind::Event { controllable, observable } => (controllable, observable),
            Kind::Proposition => return None,
            Kind::Undeclared => {
                self.builder
                    .warn_of("labels that are not declared are taken as uncontrollable", name);
                (false, true)
            }
        };
        let index = self.builder.intern_event(name);
        let event = self.builder.event_mut(index);
        (event.controllable, event.observable) = (controllable, observable);
        Some(index)
    }
}
