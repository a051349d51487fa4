//! The compiler of Supremica's modules takes any tree of its elements without a panic, and soon.
//!
//! Each byte picks an element or a value, so that every input gets past the XML parser.

#![no_main]

use std::path::Path;

use tickwire_formats::foreign::{self, Format};
use tickwire_model::Limits;

const NAMES: [&str; 8] = ["x", "y", "x", "y", "i", "p", "m", ":accepting"];
const OPERATORS: [&str; 12] = ["==", "<", "&amp;", "|", "+", "-", "*", "/", "%", "..", "!=", "="];

struct Writer<'a>(std::slice::Iter<'a, u8>);

impl Writer<'_> {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.next().map_or(0, |&byte| usize::from(byte) % options.len())]
    }

    /// Up to three of what `item` writes.
    fn some(&mut self, mut item: impl FnMut(&mut Self) -> String) -> String {
        (0..self.pick(&[0, 1, 2, 3])).map(|_| item(self)).collect()
    }

    fn expression(&mut self, depth: usize) -> String {
        let inner = |writer: &mut Self| writer.expression(depth + 1);
        match if depth < 6 { self.pick(&[0, 1, 5, 0, 1, 5, 2, 3, 4]) } else { 0 } {
            0 => format!(
                "<IntConstant Value='{}'/>",
                self.pick(&[0, 1, 2, -1, 40, i64::MAX, i64::MIN])
            ),
            1 => format!("<SimpleIdentifier Name='{}'/>", self.pick(&NAMES)),
            2 => format!(
                "<IndexedIdentifier Name='{}'>{}</IndexedIdentifier>",
                self.pick(&NAMES),
                self.some(inner)
            ),
            3 => format!(
                "<UnaryExpression Operator=\"{}\">{}</UnaryExpression>",
                self.pick(&["'", "!", "-"]),
                inner(self)
            ),
            4 => format!(
                "<FunctionCallExpression FunctionName='{}'>{}</FunctionCallExpression>",
                self.pick(&["\\ite", "\\min"]),
                self.some(inner)
            ),
            _ => binary(self.pick(&OPERATORS), &inner(self), &inner(self)),
        }
    }

    fn range(&mut self) -> String {
        match self.pick(&[0, 0, 0, 0, 0, 0, 1, 2]) {
            0 => binary("..", "<IntConstant Value='-1'/>", "<IntConstant Value='2'/>"),
            1 => binary("..", &self.expression(4), &self.expression(4)),
            _ => "<EnumSetExpression><SimpleIdentifier Name='p'/></EnumSetExpression>".to_owned(),
        }
    }

    fn edge(&mut self) -> String {
        let action = |writer: &mut Self| {
            let variable = format!("<SimpleIdentifier Name='{}'/>", writer.pick(&["x", "y"]));
            binary(writer.pick(&["=", "+=", "-="]), &variable, &writer.expression(2))
        };
        format!(
            "<Edge Source='{}' Target='{}'><LabelBlock><SimpleIdentifier Name='{}'/></LabelBlock>\
             <GuardActionBlock><Guards>{}</Guards><Actions>{}</Actions></GuardActionBlock></Edge>",
            self.pick(&["p", "q"]),
            self.pick(&["p", "q"]),
            self.pick(&["a", "e", "z"]),
            self.some(|writer| writer.expression(0)),
            self.some(action)
        )
    }

    fn component(&mut self, depth: usize) -> String {
        if depth < 4 && self.pick(&[false, false, true]) {
            let (range, body) = (self.range(), self.some(|writer| writer.component(depth + 1)));
            return format!(
                "<ForeachComponent Name='i'>{range}<ComponentList>{body}</ComponentList></ForeachComponent>"
            );
        }
        format!(
            "<SimpleComponent Kind='{}' Name='{}'><Graph><NodeList><SimpleNode Name='p' Initial='true'/>\
             <SimpleNode Name='q'/></NodeList><EdgeList>{}</EdgeList></Graph></SimpleComponent>",
            self.pick(&["PLANT", "SPEC"]),
            self.pick(&["m", "n", "o"]),
            self.some(Self::edge)
        )
    }

    fn variable(&mut self, name: &str) -> String {
        let start =
            binary("==", &format!("<SimpleIdentifier Name='{name}'/>"), &self.expression(6));
        format!(
            "<VariableComponent Name='{name}'><VariableRange>{}</VariableRange>\
             <VariableInitial>{start}</VariableInitial></VariableComponent>",
            self.range()
        )
    }
}

fn binary(operator: &str, left: &str, right: &str) -> String {
    format!(
        "<BinaryExpression Operator='{}'>{left}{right}</BinaryExpression>",
        operator.replace('<', "&lt;")
    )
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut writer = Writer(bytes.iter());
    let text = format!(
        "<Module><EventDeclList><EventDecl Kind='CONTROLLABLE' Name='a'/><EventDecl \
         Kind='UNCONTROLLABLE' Name='e'><RangeList>{}</RangeList></EventDecl></EventDeclList>\
         <ComponentList>{}{}{}</ComponentList></Module>",
        writer.some(Writer::range),
        writer.variable("x"),
        writer.variable("y"),
        writer.some(|writer| writer.component(0))
    );
    if let Ok(file) = foreign::parse(Path::new("a.wmod"), text.as_bytes(), &Limits::default()) {
        // Writing checks that each is well formed.
        for automaton in file.automata.iter().filter(|each| each.states.len() < 1000) {
            foreign::write(automaton, Format::Gen, &mut std::io::sink()).unwrap();
        }
    }
});
