//! Walks a module's declarations, with its loops and instances written out.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use roxmltree::Node;

use super::expression::{Expression, Range, Value};
use super::names::{ACCEPTING, FORBIDDEN, Kind, Label, Names, Scope};
use super::submodules::Documents;
use crate::FileError;
use crate::foreign::builder::Source;
use crate::foreign::xml;

/// How deep instances may nest, and how many indices an array may have.
const MAX_NESTING: usize = 16;
/// What one declaration costs to keep, in steps.
const DECLARATION_STEPS: usize = 40;

/// A component whose graph is yet to be read, since its guards may name later variables.
pub(super) struct Declared<'a> {
    pub(super) name: String,
    pub(super) node: Node<'a, 'a>,
    pub(super) scope: Scope<'a>,
}

/// A bounded variable. The lists hold ascending positions in its range.
pub(super) struct Variable<'a> {
    pub(super) name: String,
    pub(super) range: Range<'a>,
    pub(super) initial: Vec<u32>,
    /// `None` if it leaves marking to others.
    pub(super) marked: Option<Vec<u32>>,
    pub(super) forbidden: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Declarations<'a> {
    pub(super) components: Vec<Declared<'a>>,
    pub(super) variables: Vec<Variable<'a>>,
}

/// By parameter, the expression that an instance gives and where it stands.
type Bindings<'a, 's> = HashMap<&'a str, (Node<'a, 'a>, &'s Scope<'a>)>;

struct Walker<'a, 'n> {
    documents: &'a Documents<'a>,
    names: &'n mut Names<'a>,
    found: Declarations<'a>,
    /// The modules whose instances are being written out, outermost first.
    open: Vec<&'a str>,
    /// A value for each variable so far, in which to try a predicate.
    values: Vec<Value<'a>>,
}

pub(super) fn declare<'a>(
    source: Source<'a>,
    root: Node<'a, 'a>,
    documents: &'a Documents<'a>,
    names: &mut Names<'a>,
) -> Result<Declarations<'a>, FileError> {
    let mut walker = Walker {
        documents,
        names,
        found: Declarations::default(),
        open: Vec::new(),
        values: Vec::new(),
    };
    let scope = Scope { source, prefix: "".into(), loops: Vec::new() };
    walker.module(root, &scope, &mut Bindings::new())?;
    Ok(walker.found)
}

impl<'a> Walker<'a, '_> {
    fn module(
        &mut self,
        root: Node<'a, 'a>,
        scope: &Scope<'a>,
        bindings: &mut Bindings<'a, '_>,
    ) -> Result<(), FileError> {
        let lists = self.names.contents(root, scope)?;
        for wanted in ["ConstantAliasList", "EventDeclList", "EventAliasList", "ComponentList"] {
            for &list in lists.iter().filter(|&&list| xml::name(list) == wanted) {
                self.list(list, scope, bindings)?;
            }
        }
        Ok(())
    }

    fn list(
        &mut self,
        list: Node<'a, 'a>,
        scope: &Scope<'a>,
        bindings: &mut Bindings<'a, '_>,
    ) -> Result<(), FileError> {
        for node in self.names.contents(list, scope)? {
            self.names.spend(DECLARATION_STEPS, node, scope)?;
            match xml::name(node) {
                "ConstantAlias" => self.constant(node, scope, bindings)?,
                "EventDecl" | "EventAlias" => self.event(node, scope, bindings)?,
                "VariableComponent" => self.variable(node, scope)?,
                "Instance" => self.instance(node, scope)?,
                "SimpleComponent" => {
                    let name =
                        self.names.full(&self.names.declared(node, scope)?.0, node, scope)?;
                    let number = self.found.components.len();
                    let known = self.names.components.entry(name.clone());
                    known.and_modify(|known| *known = None).or_insert(Some(number));
                    self.found.components.push(Declared { name, node, scope: scope.clone() });
                }
                other if other.starts_with("Foreach") => {
                    let (rounds, lists) = self.names.rounds(node, scope)?;
                    for round in &rounds {
                        lists.iter().try_for_each(|&list| self.list(list, round, bindings))?;
                    }
                }
                _ => return Err(scope.unsupported(node)),
            }
        }
        Ok(())
    }

    /// What the instance gives for the declaration `node`, if that is a parameter.
    fn bound<'s>(
        &self,
        (node, name): (Node, &str),
        scope: &Scope,
        bindings: &mut Bindings<'a, 's>,
    ) -> Result<Option<(Node<'a, 'a>, &'s Scope<'a>)>, FileError> {
        let role = node.attribute("Scope").unwrap_or_default();
        let given = role.ends_with("PARAMETER").then(|| bindings.remove(name)).flatten();
        let is_needed = role == "REQUIRED_PARAMETER" && ![ACCEPTING, FORBIDDEN].contains(&name);
        if given.is_none() && is_needed && !self.open.is_empty() {
            let instance = scope.prefix.trim_end_matches('.');
            return Err(
                scope.error(node, format!("the instance {instance:?} gives no value for {name:?}"))
            );
        }
        Ok(given)
    }

    fn constant(
        &mut self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
        bindings: &mut Bindings<'a, '_>,
    ) -> Result<(), FileError> {
        let (name, rest) = self.names.declared(node, scope)?;
        let (expression, place) = match (self.bound((node, &name), scope, bindings)?, &rest[..]) {
            (Some(given), _) => given,
            (None, &[own]) if xml::name(own) == "ConstantAliasExpression" => {
                (self.names.inner(own, scope)?, scope)
            }
            (None, &[own]) => (own, scope),
            _ => return Err(scope.error(node, format!("the constant {name:?} needs one value"))),
        };
        let (full, constant) =
            (self.names.full(&name, node, scope)?, self.names.constant(expression, place)?);
        match self.names.constants.insert(full, constant) {
            Some(_) => Err(scope.error(node, format!("the constant {name:?} is declared twice"))),
            None => Ok(()),
        }
    }

    fn event(
        &mut self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
        bindings: &mut Bindings<'a, '_>,
    ) -> Result<(), FileError> {
        let (name, rest) = self.names.declared(node, scope)?;
        let (full, mut labels) = (self.names.full(&name, node, scope)?, Vec::new());
        if let Some((given, place)) = self.bound((node, &name), scope, bindings)? {
            self.names.labels(given, place, &mut labels)?;
        } else if xml::name(node) == "EventAlias" {
            rest.into_iter().try_for_each(|list| self.names.labels(list, scope, &mut labels))?;
        } else {
            let kind = match scope.source.required(node, "Kind")? {
                "PROPOSITION" => Kind::Proposition,
                kind @ ("CONTROLLABLE" | "UNCONTROLLABLE") => Kind::Event {
                    controllable: kind == "CONTROLLABLE",
                    observable: scope.source.flag(node, "Observable", true)?,
                },
                kind => return Err(scope.error(node, format!("unknown Kind {kind:?}"))),
            };
            let mut ranges = Vec::new();
            for list in rest.into_iter().filter(|&list| xml::name(list) == "RangeList") {
                for range in self.names.contents(list, scope)? {
                    ranges.push(self.names.range(range, scope)?);
                }
            }
            if ranges.len() > MAX_NESTING {
                return Err(scope.error(
                    node,
                    format!("{name:?} has more indices than the limit of {MAX_NESTING}"),
                ));
            }
            // Marking means the same in every instance.
            let title = if [ACCEPTING, FORBIDDEN].contains(&&*name) { &name } else { &full };
            labels.push(self.array(title, kind, &ranges, (node, scope))?);
        }
        match self.names.labels.insert(full, labels) {
            Some(_) => Err(scope.error(node, format!("the event {name:?} is declared twice"))),
            None => Ok(()),
        }
    }

    fn array(
        &self,
        name: &str,
        kind: Kind,
        ranges: &[Range<'a>],
        place: (Node, &Scope),
    ) -> Result<Label<'a>, FileError> {
        let Some((range, rest)) = ranges.split_first() else {
            return Ok(Label::One(name.into(), kind));
        };
        let mut members = BTreeMap::new();
        for index in range.values() {
            let name = format!("{name}[{index}]");
            self.names.spend(DECLARATION_STEPS + name.len() / 4, place.0, place.1)?;
            members.insert(index, self.array(&name, kind, rest, place)?);
        }
        Ok(Label::Array(Rc::new(members)))
    }

    fn variable(&mut self, node: Node<'a, 'a>, scope: &Scope<'a>) -> Result<(), FileError> {
        let (name, parts) = self.names.declared(node, scope)?;
        let name = self.names.full(&name, node, scope)?;
        if self.names.variables.insert(name.clone(), self.values.len()).is_some() {
            return Err(scope.error(node, format!("the variable {name:?} is declared twice")));
        }
        self.values.push(Value::Number(0));
        let part = |wanted: &str| {
            let missing = || scope.error(node, format!("the variable {name:?} has no <{wanted}>"));
            let found =
                parts.iter().find(|&&part| xml::name(part) == wanted).ok_or_else(missing)?;
            self.names.inner(*found, scope)
        };
        let (range, initial) =
            (self.names.range(part("VariableRange")?, scope)?, part("VariableInitial")?);
        let initial = self.satisfying(initial, &range, scope)?;
        let mut variable = Variable { name, range, initial, marked: None, forbidden: Vec::new() };
        for part in parts {
            match (xml::name(part), &self.names.contents(part, scope)?[..]) {
                ("VariableRange" | "VariableInitial", _) => {}
                ("VariableMarking", &[proposition, predicate]) => {
                    let values = self.satisfying(predicate, &variable.range, scope)?;
                    for (name, _) in self.names.events(proposition, scope)? {
                        let set = match &*name {
                            ACCEPTING => variable.marked.get_or_insert_default(),
                            FORBIDDEN => &mut variable.forbidden,
                            _ => continue,
                        };
                        self.names.spend(set.len() + values.len(), part, scope)?;
                        set.extend(&values);
                        set.sort_unstable();
                    }
                }
                _ => return Err(scope.unsupported(part)),
            }
        }
        self.found.variables.push(variable);
        Ok(())
    }

    /// The values of the latest variable for which `node` holds.
    fn satisfying(
        &mut self,
        node: Node<'a, 'a>,
        range: &Range<'a>,
        scope: &Scope<'a>,
    ) -> Result<Vec<u32>, FileError> {
        let (predicate, own) = (self.names.expression(node, scope)?, self.values.len() - 1);
        let (mut size, mut is_own) = (0, true);
        predicate.walk(&mut |part| {
            size += 1;
            is_own &= !matches!(part, Expression::Now(slot) if *slot != own);
        });
        if !is_own {
            return Err(scope.error(node, "unsupported: this depends on another variable"));
        }
        self.names.spend(size * range.count() as usize, node, scope)?;
        let mut positions = Vec::new();
        for (position, value) in (0..).zip(range.values()) {
            self.values[own] = value;
            let holds =
                predicate.holds(&self.values, &[]).map_err(|cause| scope.error(node, cause))?;
            positions.extend(holds.then_some(position));
        }
        Ok(positions)
    }

    fn instance(&mut self, node: Node<'a, 'a>, scope: &Scope<'a>) -> Result<(), FileError> {
        let (name, parts) = self.names.declared(node, scope)?;
        let module = scope.source.required(node, "ModuleName")?;
        let fail = |cause: &str| {
            scope.error(node, format!("{name:?} is an instance of the module {module:?}, {cause}"))
        };
        let (source, document) = match self.documents.get(module) {
            _ if self.open.contains(&module) => return Err(fail("which contains itself")),
            _ if self.open.len() == MAX_NESTING => {
                return Err(fail(&format!(
                    "and instances nest deeper than the limit of {MAX_NESTING}"
                )));
            }
            Some(Ok((source, document))) if xml::name(document.root_element()) == "Module" => {
                (*source, document)
            }
            Some(Err(error)) => {
                return Err(fail(&format!("which cannot be used: {error}"))
                    .with_help(format!("{module}.wmod must lie beside this file")));
            }
            _ => return Err(fail("whose file holds no <Module>")),
        };
        let mut bindings = Bindings::new();
        for part in parts {
            if xml::name(part) != "ParameterBinding" {
                return Err(scope.unsupported(part));
            }
            bindings.insert(
                scope.source.required(part, "Name")?,
                (self.names.inner(part, scope)?, scope),
            );
        }
        let prefix = (self.names.full(&name, node, scope)? + ".").into();
        self.open.push(module);
        self.module(
            document.root_element(),
            &Scope { source, prefix, loops: Vec::new() },
            &mut bindings,
        )?;
        self.open.pop();
        let unused =
            bindings.into_keys().filter(|name| ![ACCEPTING, FORBIDDEN].contains(name)).min();
        unused
            .map_or(Ok(()), |parameter| Err(fail(&format!("which has no parameter {parameter:?}"))))
    }
}
