//! Generates Java methods by expanding the shapes of `java/shapes.grammar`.

mod grammar;

use crate::choices::{Chooser, Chooses};
pub(crate) use grammar::{CALLS, IDIOMS, PATTERNS, SHAPES, SITES};
use grammar::{Grammar, Piece, Shape};

/// Every method takes these. `World` has a field for each.
pub(crate) const PARAMETERS: [(&str, &str); 14] = [
    ("int", "a"),
    ("int", "b"),
    ("Node", "p"),
    ("Node", "q"),
    ("int[]", "xs"),
    ("int[]", "ys"),
    ("Object", "o"),
    ("long", "l"),
    ("float", "f"),
    ("double", "d"),
    ("boolean", "z"),
    ("byte", "y"),
    ("short", "s"),
    ("char", "c"),
];
const RESULTS: [&str; 13] = [
    "void", "int", "int", "int", "long", "float", "double", "boolean", "byte", "short", "char",
    "Node", "Object",
];
const DEEPEST_BLOCK: usize = 3;

/// A method's source, with the class that it initializes if there is one.
pub(crate) struct JavaMethod {
    pub source: String,
    pub is_void: bool,
}

struct Variable {
    ty: String,
    name: String,
    is_assignable: bool,
}

struct Label {
    name: String,
    is_loop: bool,
}

/// What the holes of one shape have declared so far.
#[derive(Default)]
struct Declared {
    for_next_block: Vec<Variable>,
    for_later_statements: Vec<Variable>,
    label: String,
}

struct Generator<'a> {
    chooser: &'a mut Chooser,
    grammar: &'static Grammar,
    name: &'a str,
    is_static: bool,
    calls_itself: bool,
    result: &'static str,
    lazy_class: Option<String>,
    uses_lazy_class: bool,
    variables: Vec<Variable>,
    assigned: Vec<String>,
    labels: Vec<Label>,
    names: usize,
    blocks_left: usize,
}

impl Chooses for Generator<'_> {
    fn chooser(&mut self) -> &mut Chooser {
        self.chooser
    }
}

pub(crate) fn class(name: &str, members: &str) -> String {
    format!(
        "public class {name} extends Node {{\npublic {name}(int value) {{ super(value); }}\n{members}}}\n"
    )
}

pub(crate) fn method(
    grammar: &'static Grammar,
    chooser: &mut Chooser,
    name: &str,
    has_initializers: bool,
) -> JavaMethod {
    let result = chooser.pick(&RESULTS);
    let modifiers = chooser.pick(&["static ", "static ", "static ", "", "", "synchronized "]);
    let parameters = PARAMETERS.map(|(ty, name)| Variable {
        ty: ty.into(),
        name: name.into(),
        is_assignable: true,
    });
    let mut generator = Generator {
        grammar,
        name,
        is_static: modifiers == "static ",
        calls_itself: false,
        result,
        lazy_class: if has_initializers {
            Some(format!("Lazy_{name}"))
        } else {
            None
        },
        uses_lazy_class: false,
        variables: parameters.into(),
        assigned: Vec::new(),
        labels: Vec::new(),
        names: 0,
        blocks_left: DEEPEST_BLOCK - chooser.weighted(&[1, 5, 2]),
        chooser,
    };
    if !generator.is_static {
        generator.variables.push(Variable {
            ty: "Node".into(),
            name: "((Node) this)".into(),
            is_assignable: false,
        });
    }
    let statements = generator.statements(4);
    let notes = generator.part(Generator::notes);
    let returned = generator.part(|it| it.hole("$result", 2, &mut Declared::default()));
    let parameters = PARAMETERS
        .map(|(ty, name)| format!("{ty} {name}"))
        .join(", ");
    // Only a method that cannot be overridden certainly calls itself.
    let finality = if generator.calls_itself && !generator.chooser.one_in(4) {
        "final "
    } else {
        ""
    };
    let mut source = format!(
        "public {finality}{modifiers}{result} {name}({parameters}) {{\n{statements}{notes}return {returned};\n}}\n"
    );
    if let Some(class) = generator.lazy_class
        && generator.uses_lazy_class
    {
        let value = generator.chooser.pick(&[
            "World.touch(9)",
            "World.touch(9)",
            "World.check(World.intStatic)",
        ]);
        source += &format!(
            "static class {class} {{ static int value = {value}; static int read() {{ return 3; }} }}\n"
        );
    }
    JavaMethod {
        source,
        is_void: result == "void",
    }
}

impl Generator<'_> {
    fn statements(&mut self, most: usize) -> String {
        let statement = |this: &mut Self| {
            let depth = this.chooser.weighted(&[2, 6, 3, 1]);
            this.expand("$statement", depth) + "\n"
        };
        self.list(most, statement).concat()
    }

    /// Shows most of the variables that were set. The others leave dead code to remove.
    fn notes(&mut self) -> String {
        let mut notes = String::new();
        for Variable { name, .. } in &self.variables {
            if self.assigned.contains(name) && self.chooser.below(5) > 0 {
                notes += &format!("World.note({name});\n");
            }
        }
        notes
    }

    fn variables_for<'v>(&'v self, hole: &'v str) -> impl Iterator<Item = &'v Variable> {
        self.variables
            .iter()
            .filter(move |it| it.ty == hole[1..] && (it.is_assignable || hole.starts_with('&')))
    }

    fn labels_for<'l>(&'l self, hole: &'l str) -> impl Iterator<Item = &'l Label> {
        self.labels
            .iter()
            .filter(move |label| label.is_loop || hole == "$break")
    }

    fn can_fill(&self, piece: &Piece) -> bool {
        let Piece::Hole(hole, _) = piece else {
            return true;
        };
        match hole.as_str() {
            "$break" | "$continue" => self.labels_for(hole).next().is_some(),
            "$lazy" => self.lazy_class.is_some(),
            _ => !hole.starts_with(['&', '^']) || self.variables_for(hole).next().is_some(),
        }
    }

    /// `depth` limits the nesting of expressions.
    fn expand(&mut self, symbol: &str, depth: usize) -> String {
        let shapes = self
            .grammar
            .get(symbol)
            .unwrap_or_else(|| panic!("the grammar has no {symbol}"));
        let is_statement = symbol == "$statement";
        let may_nest = if is_statement {
            self.blocks_left > 0
        } else {
            depth > 0
        };
        let fits = |shape: &Shape| {
            (may_nest || shape.is_leaf) && shape.pieces.iter().all(|it| self.can_fill(it))
        };
        let weights: Vec<_> = shapes
            .iter()
            .map(|shape| if fits(shape) { shape.weight } else { 0 })
            .collect();
        let shape = &shapes[self.chooser.weighted(&weights)];
        if is_statement {
            return self.fill(shape, depth);
        }
        let text = self.fill(shape, depth.saturating_sub(1));
        if shape.is_leaf {
            return text;
        }
        // A line break gives the parts of one statement different lines in a stack trace.
        if self.chooser.one_in(6) {
            format!("(\n{text})")
        } else {
            format!("({text})")
        }
    }

    fn fill(&mut self, shape: &Shape, depth: usize) -> String {
        let mut declared = Declared::default();
        let mut tied: Vec<(&str, char, String)> = Vec::new();
        let mut text = String::new();
        for piece in &shape.pieces {
            match piece {
                Piece::Text(literal) => text += literal,
                Piece::Hole(hole, digit) => {
                    if let Some((.., earlier)) = tied
                        .iter()
                        .find(|(name, tie, _)| name == hole && Some(*tie) == *digit)
                    {
                        text += earlier;
                        continue;
                    }
                    let filling = self.part(|this| this.hole(hole, depth, &mut declared));
                    text += &filling;
                    tied.extend(digit.map(|digit| (hole.as_str(), digit, filling)));
                }
            }
        }
        self.variables.extend(declared.for_later_statements);
        text
    }

    fn hole(&mut self, hole: &str, depth: usize, declared: &mut Declared) -> String {
        match hole {
            "$block" | "$loop" | "$exit" => self.block(hole, declared),
            "$label" => {
                declared.label = self.fresh_name("label");
                declared.label.clone()
            }
            "$break" | "$continue" => {
                let names: Vec<_> = self
                    .labels_for(hole)
                    .map(|label| label.name.clone())
                    .collect();
                self.chooser.pick(&names)
            }
            "$result" if self.result == "void" => String::new(),
            "$result" => self.expand(&format!("${}", self.result), depth),
            "$self" => {
                self.calls_itself = true;
                self.name.into()
            }
            "$receiver" if self.is_static => String::new(),
            "$receiver" => self.expand("$instance", depth),
            "$tail" if self.result == "void" => {
                format!("{}; return;", self.expand("$recursion", depth))
            }
            "$tail" => format!("return {};", self.expand("$recursion", depth)),
            "$lazy" => {
                self.uses_lazy_class = true;
                self.lazy_class.clone().unwrap_or_default()
            }
            _ if hole.starts_with(['&', '^']) => {
                let names: Vec<_> = self
                    .variables_for(hole)
                    .map(|variable| variable.name.clone())
                    .collect();
                let name = self.chooser.pick(&names);
                if hole.starts_with('^') {
                    self.assigned.push(name.clone());
                }
                name
            }
            _ if hole.starts_with(['+', '!']) => {
                let name = self.fresh_name("v");
                let is_assignable = hole.starts_with('+');
                let scope = if is_assignable {
                    &mut declared.for_later_statements
                } else {
                    &mut declared.for_next_block
                };
                scope.push(Variable {
                    ty: hole[1..].into(),
                    name: name.clone(),
                    is_assignable,
                });
                self.assigned.push(name.clone());
                name
            }
            _ => self.expand(hole, depth),
        }
    }

    fn block(&mut self, hole: &str, declared: &mut Declared) -> String {
        let variables = self.variables.len();
        let labels = self.labels.len();
        self.variables.append(&mut declared.for_next_block);
        if hole != "$block" {
            self.labels.push(Label {
                name: declared.label.clone(),
                is_loop: hole == "$loop",
            });
        }
        self.blocks_left -= 1;
        let statements = self.statements(if hole == "$block" { 2 } else { 3 });
        self.blocks_left += 1;
        self.variables.truncate(variables);
        self.labels.truncate(labels);
        format!("{{\n{statements}}}")
    }

    fn fresh_name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }
}
