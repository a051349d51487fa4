//! What the names in a module stand for, and the expressions and labels that use them.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use roxmltree::Node;

use super::expression::{Expression, Operator, Range, Slot, Value};
use super::submodules::Documents;
use crate::FileError;
use crate::foreign::builder::{MAX_STATES, Source};
use crate::foreign::xml;

pub(super) const ACCEPTING: &str = ":accepting";
pub(super) const FORBIDDEN: &str = ":forbidden";
/// The most steps that a module may take to expand, beyond one for each byte of its file. A step
/// is about one transition, one operator or four bytes of a name.
const MAX_STEPS: usize = 20_000_000;
/// The most members of an enumeration, or arguments of a function.
const MAX_LISTED: usize = 1024;

/// A place in a module: its file, its instance and the loops around it.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub(super) source: Source<'a>,
    /// What the instance puts before its names, such as `R[1].`.
    pub(super) prefix: Rc<str>,
    pub(super) loops: Vec<(&'a str, Value<'a>)>,
}

impl Scope<'_> {
    pub(super) fn error(&self, node: Node, cause: impl Into<String>) -> FileError {
        self.source.error_in(node, cause)
    }

    pub(super) fn unsupported(&self, node: Node) -> FileError {
        (self.error(node, format!("unsupported: <{}>", xml::name(node))))
            .with_help("compile the module in Supremica's analyzer and export its automata as XML")
    }
}

#[derive(Clone)]
pub(super) enum Constant<'a> {
    Value(Value<'a>),
    Range(Range<'a>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Event { controllable: bool, observable: bool },
    Proposition,
    Undeclared,
}

/// An event or a proposition, or an array of them.
#[derive(Clone)]
pub(super) enum Label<'a> {
    One(Rc<str>, Kind),
    Array(Rc<BTreeMap<Value<'a>, Label<'a>>>),
}

/// Everything declared, by its name with the instance's prefix.
#[derive(Default)]
pub(super) struct Names<'a> {
    pub(super) constants: HashMap<String, Constant<'a>>,
    pub(super) labels: HashMap<String, Vec<Label<'a>>>,
    pub(super) variables: HashMap<String, Slot>,
    /// Each component's number, or `None` if several have the name.
    pub(super) components: HashMap<String, Option<usize>>,
    enumerated: HashSet<&'a str>,
    nodes: HashSet<&'a str>,
    steps_left: Cell<usize>,
}

/// The child elements that are more than layout or remarks.
pub(super) fn contents<'a>(parent: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(|&child| {
        let name = xml::name(child);
        child.is_element()
            && !name.ends_with("Geometry")
            && !matches!(name, "Comment" | "AttributeMap")
    })
}

fn is_list(node: Node) -> bool {
    xml::name(node).ends_with("List") || xml::name(node) == "EventListExpression"
}

impl<'a> Names<'a> {
    pub(super) fn new(main: Source, root: Node<'a, 'a>, documents: &'a Documents<'a>) -> Self {
        let mut names =
            Self { steps_left: Cell::new(MAX_STEPS + main.text.len()), ..Self::default() };
        let others = documents.values().flatten().map(|(_, document)| document.root());
        for node in others.chain([root]).flat_map(|root| root.descendants()) {
            match xml::name(node) {
                "EnumSetExpression" => {
                    names
                        .enumerated
                        .extend(contents(node).filter_map(|each| each.attribute("Name")));
                }
                "SimpleNode" => names.nodes.extend(node.attribute("Name")),
                _ => {}
            }
        }
        names
    }

    /// Counts work, so that a small file cannot ask for any amount of it.
    pub(super) fn spend(&self, steps: usize, node: Node, scope: &Scope) -> Result<(), FileError> {
        let left = self.steps_left.get().checked_sub(steps).ok_or_else(|| {
            scope.error(node, format!("the module expands past the limit of {MAX_STEPS} steps"))
        })?;
        self.steps_left.set(left);
        Ok(())
    }

    /// The contents of `parent`, which cost a step each even if they are passed over.
    pub(super) fn contents(
        &self,
        parent: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<Vec<Node<'a, 'a>>, FileError> {
        self.spend(1 + parent.children().count(), parent, scope)?;
        Ok(contents(parent).collect())
    }

    fn exactly<const N: usize>(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<[Node<'a, 'a>; N], FileError> {
        let wrong =
            |_| scope.error(node, format!("<{}> must have {N} parts here", xml::name(node)));
        self.contents(node, scope)?.try_into().map_err(wrong)
    }

    /// The only content of `node`.
    pub(super) fn inner(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<Node<'a, 'a>, FileError> {
        self.exactly(node, scope).map(|[inner]| inner)
    }

    /// `local` with the instance's prefix.
    pub(super) fn full(&self, local: &str, node: Node, scope: &Scope) -> Result<String, FileError> {
        self.spend(2 + (scope.prefix.len() + local.len()) / 4, node, scope)?;
        Ok([&scope.prefix, local].concat())
    }

    /// An identifier with its indices worked out, such as `R[1].x`.
    pub(super) fn identifier(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<String, FileError> {
        let parts = self.contents(node, scope)?;
        let mut name = match xml::name(node) {
            "SimpleIdentifier" | "IndexedIdentifier" => {
                scope.source.required(node, "Name")?.to_owned()
            }
            "QualifiedIdentifier" if parts.len() > 1 => {
                let parts = parts.into_iter().map(|part| self.identifier(part, scope));
                return Ok(parts.collect::<Result<Vec<_>, _>>()?.join("."));
            }
            _ => return Err(scope.unsupported(node)),
        };
        self.spend(name.len() / 4, node, scope)?;
        for index in parts {
            name += &format!("[{}]", self.value(index, scope)?);
            self.spend(name.len() / 4, node, scope)?;
        }
        Ok(name)
    }

    /// A declaration has its name as an attribute or else as its first child. With the name come
    /// its other contents.
    pub(super) fn declared(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<(String, Vec<Node<'a, 'a>>), FileError> {
        let mut rest = self.contents(node, scope)?;
        let name = match rest.first().filter(|&&first| xml::name(first).ends_with("Identifier")) {
            Some(_) if !node.has_attribute("Name") => self.identifier(rest.remove(0), scope)?,
            _ => scope.source.required(node, "Name")?.to_owned(),
        };
        Ok((name, rest))
    }

    pub(super) fn value(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<Value<'a>, FileError> {
        self.expression(node, scope)?.value(&[], &[]).map_err(|cause| scope.error(node, cause))
    }

    pub(super) fn range(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<Range<'a>, FileError> {
        match self.constant(node, scope)? {
            Constant::Range(range) => Ok(range),
            Constant::Value(value) => {
                Err(scope.error(node, format!("expected a range, found {value}")))
            }
        }
    }

    pub(super) fn constant(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<Constant<'a>, FileError> {
        let number =
            |end| self.value(end, scope)?.number().map_err(|cause| scope.error(end, cause));
        if node.attribute("Operator") == Some("..") {
            let [first, last] = self.exactly(node, scope)?;
            let first = number(first)?;
            let count = (i128::from(number(last)?) - i128::from(first) + 1).max(0);
            if count > MAX_STATES as i128 {
                let cause = format!("the range has more values than the limit of {MAX_STATES}");
                return Err(scope.error(node, cause));
            }
            return Ok(Constant::Range(Range::Numbers { first, count: count as u32 }));
        }
        if xml::name(node) == "EnumSetExpression" {
            let member = |each| scope.source.required(each, "Name").map(Value::Name);
            let members: Rc<[_]> =
                self.listed(node, scope)?.into_iter().map(member).collect::<Result<_, _>>()?;
            if members.iter().collect::<std::collections::BTreeSet<_>>().len() < members.len() {
                return Err(scope.error(node, "the enumeration has a member twice"));
            }
            return Ok(Constant::Range(Range::Listed(members)));
        }
        if xml::name(node).ends_with("Identifier") {
            let name = self.full(&self.identifier(node, scope)?, node, scope)?;
            if let Some(range @ Constant::Range(_)) = self.constants.get(&name) {
                return Ok(range.clone());
            }
        }
        self.value(node, scope).map(Constant::Value)
    }

    fn listed(&self, node: Node<'a, 'a>, scope: &Scope) -> Result<Vec<Node<'a, 'a>>, FileError> {
        let too_many =
            || scope.error(node, format!("this has more members than the limit of {MAX_LISTED}"));
        Some(self.contents(node, scope)?).filter(|all| all.len() <= MAX_LISTED).ok_or_else(too_many)
    }

    pub(super) fn expression(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<Expression<'a>, FileError> {
        self.spend(4, node, scope)?;
        let part = |part| self.expression(part, scope);
        let unknown = |what: &str| scope.error(node, format!("unsupported here: {what:?}"));
        match xml::name(node) {
            "IntConstant" => {
                let text = scope.source.required(node, "Value")?;
                let wrong = |_| scope.error(node, format!("{text:?} is not a whole number"));
                text.trim().parse().map(Expression::number).map_err(wrong)
            }
            "BinaryExpression" => {
                let text = scope.source.required(node, "Operator")?;
                let operator = Operator::spelled(text).ok_or_else(|| unknown(text))?;
                let [left, right] = self.exactly(node, scope)?;
                Ok(Expression::binary(operator, part(left)?, part(right)?))
            }
            "UnaryExpression" => {
                let (inner, zero) = (part(self.inner(node, scope)?)?, Expression::number(0));
                match (scope.source.required(node, "Operator")?, inner) {
                    ("!", inner) => Ok(Expression::binary(Operator::Equal, zero, inner)),
                    ("-", inner) => Ok(Expression::binary(Operator::Subtract, zero, inner)),
                    ("'", Expression::Now(slot)) if slot < self.variables.len() => {
                        Ok(Expression::Next(slot))
                    }
                    (text, _) => Err(unknown(text)),
                }
            }
            "FunctionCallExpression" => match scope.source.required(node, "FunctionName")? {
                "\\ite" => {
                    let [test, then, otherwise] = self.exactly(node, scope)?;
                    Ok(Expression::Choice(Box::new([part(test)?, part(then)?, part(otherwise)?])))
                }
                text => {
                    let operator = Operator::spelled(text).filter(|_| text.starts_with('\\'));
                    let parts = self.listed(node, scope)?.into_iter().map(part);
                    let mut parts = parts.collect::<Result<Vec<_>, _>>()?.into_iter();
                    let (operator, first) =
                        operator.zip(parts.next()).ok_or_else(|| unknown(text))?;
                    Ok(balanced(operator, first, parts.collect()))
                }
            },
            _ => self.named(node, scope),
        }
    }

    fn named(&self, node: Node<'a, 'a>, scope: &Scope<'a>) -> Result<Expression<'a>, FileError> {
        let local = self.identifier(node, scope)?;
        let full = self.full(&local, node, scope)?;
        let name = |known: &HashSet<&'a str>| {
            known.get(&*local).map(|name| Expression::Constant(Value::Name(name)))
        };
        let of_loop = scope.loops.iter().rev().find(|(name, _)| *name == local);
        let found = (of_loop.map(|&(_, value)| Expression::Constant(value)))
            .or_else(|| match self.constants.get(&full)? {
                Constant::Value(value) => Some(Expression::Constant(*value)),
                Constant::Range(_) => None,
            })
            .or_else(|| self.variables.get(&full).map(|&slot| Expression::Now(slot)))
            .or_else(|| name(&self.enumerated))
            .or_else(|| {
                Some(Expression::Now(self.variables.len() + (*self.components.get(&full)?)?))
            })
            .or_else(|| name(&self.nodes))
            .or_else(|| match local.trim_start_matches('\\') {
                "true" => Some(Expression::number(1)),
                "false" => Some(Expression::number(0)),
                _ => None,
            });
        found.ok_or_else(|| {
            scope.error(node, format!("{local:?} is no variable or value that is declared"))
        })
    }

    /// The rounds of a `foreach` block, and the list that is its body.
    pub(super) fn rounds(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<(Vec<Scope<'a>>, Vec<Node<'a, 'a>>), FileError> {
        let variable = scope.source.required(node, "Name")?;
        let (lists, header): (Vec<_>, Vec<_>) =
            self.contents(node, scope)?.into_iter().partition(|&part| is_list(part));
        let (range, guard) = match header[..] {
            [range] => (range, None),
            [range, guard] => (range, Some(guard)),
            _ => {
                return Err(
                    scope.error(node, "a foreach block needs a range, and may have a guard")
                );
            }
        };
        let (range, mut rounds) = (self.range(range, scope)?, Vec::new());
        self.spend(range.count() as usize * (16 + 4 * scope.loops.len()), node, scope)?;
        for value in range.values() {
            let loops = [&scope.loops[..], &[(variable, value)]].concat();
            let round = Scope { source: scope.source, prefix: scope.prefix.clone(), loops };
            if guard.map(|guard| self.value(guard, &round)).transpose()? != Some(Value::Number(0)) {
                rounds.push(round);
            }
        }
        Ok((rounds, lists))
    }

    /// Adds what an identifier, a list or a `foreach` block of events stands for to `found`.
    pub(super) fn labels(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
        found: &mut Vec<Label<'a>>,
    ) -> Result<(), FileError> {
        if xml::name(node).starts_with("Foreach") {
            let (rounds, lists) = self.rounds(node, scope)?;
            let mut all =
                rounds.iter().flat_map(|round| lists.iter().map(move |&list| (list, round)));
            return all.try_for_each(|(list, round)| self.labels(list, round, found));
        }
        let parts = self.contents(node, scope)?;
        if is_list(node) || matches!(xml::name(node), "LabelBlock" | "EventAliasExpression") {
            return parts.into_iter().try_for_each(|part| self.labels(part, scope, found));
        }
        let local = self.identifier(node, scope)?;
        let full = self.full(&local, node, scope)?;
        let array = node.attribute("Name").map(|name| self.full(name, node, scope)).transpose()?;
        let (mut labels, indices) =
            match (self.labels.get(&full), array.and_then(|name| self.labels.get(&name))) {
                (Some(labels), _) => (labels.clone(), Vec::new()),
                (None, Some(labels)) => (labels.clone(), parts),
                _ if local == ACCEPTING || local == FORBIDDEN => {
                    (vec![Label::One(local.as_str().into(), Kind::Proposition)], Vec::new())
                }
                _ => (vec![Label::One(full.into(), Kind::Undeclared)], Vec::new()),
            };
        self.spend(4 * labels.len() * (1 + indices.len()), node, scope)?;
        for index in indices {
            let index = self.value(index, scope)?;
            for label in &mut labels {
                let member = if let Label::Array(members) = label {
                    members.get(&index).cloned()
                } else {
                    None
                };
                *label = member.ok_or_else(|| {
                    scope.error(node, format!("the index of {local:?} is out of range"))
                })?;
            }
        }
        found.extend(labels);
        Ok(())
    }

    /// The events and propositions of [`labels`](Self::labels), with arrays written out.
    pub(super) fn events(
        &self,
        node: Node<'a, 'a>,
        scope: &Scope<'a>,
    ) -> Result<Vec<(Rc<str>, Kind)>, FileError> {
        let (mut pending, mut events) = (Vec::new(), Vec::new());
        self.labels(node, scope, &mut pending)?;
        pending.reverse();
        while let Some(label) = pending.pop() {
            self.spend(2, node, scope)?;
            match label {
                Label::One(name, kind) => {
                    self.spend(name.len() / 4, node, scope)?;
                    events.push((name, kind));
                }
                Label::Array(members) => pending.extend(members.values().rev().cloned()),
            }
        }
        Ok(events)
    }
}

/// `first` and `rest` joined by an associative operator, in a tree that stays shallow.
fn balanced<'a>(
    operator: Operator,
    first: Expression<'a>,
    mut rest: Vec<Expression<'a>>,
) -> Expression<'a> {
    let mut later = rest.split_off(rest.len() / 2).into_iter();
    match later.next() {
        Some(middle) => Expression::binary(
            operator,
            balanced(operator, first, rest),
            balanced(operator, middle, later.collect()),
        ),
        None => first,
    }
}
