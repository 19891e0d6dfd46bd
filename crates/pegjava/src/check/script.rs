//! Writes what the harness on the JVM reads: lines of fields that tabs separate, the first of which
//! is the line's kind.
//!
//! A pattern is written in prefix form. A string is its UTF-16 units as numbers, with dots between
//! them.

use super::Scope;
use super::families::Families;
use pegjava_classfile::{descriptor_of, utf16};
use pegjava_peg::{Arith, Behaviour, Const, Op, Relation, Sort, Ty};
use pegjava_refute::{ALPHABETS, FLOAT_EDGES, Hints, INTEGER_EDGES, Tester, is_temporary};
use pegjava_saturate::{Access, Declaration, MemberKind, Pattern, Rewrite};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::fmt::Display;
use std::path::PathBuf;

/// Something to test.
#[derive(Clone, Copy)]
pub(super) enum Claim<'a> {
    Rewrite(&'a Rewrite),
    Facts(&'a Declaration),
}

fn joined(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// A field for text that may hold any character.
fn encoded(text: &str) -> impl Display {
    utf8_percent_encode(text, NON_ALPHANUMERIC)
}

/// The whole script: what the claims need, and then one line for each claim.
pub(super) fn write(
    claims: &[Claim],
    declarations: &[Declaration],
    class_path: &[PathBuf],
    scope: Scope,
    families: &Families,
    tester: &mut Tester,
) -> String {
    let mut lines = Vec::new();
    if scope == Scope::Libraries {
        lines.push("open".into());
        lines.extend(offers(families, tester));
    }
    for entry in class_path {
        // The JVM runs in another folder.
        if let Ok(entry) = std::path::absolute(entry) {
            lines.push(format!("path\t{}", encoded(&entry.to_string_lossy())));
        }
    }
    lines.push(edges());
    lines.extend(declarations.iter().map(member));
    lines.extend(harmless_code(claims, tester));
    for claim in claims {
        match *claim {
            Claim::Facts(declaration) => {
                let hints = tester.hints_for_member(declaration.callee.number as usize);
                lines.push(facts(declaration, &hints));
            }
            Claim::Rewrite(rewrite) => {
                let hints = tester.hints_for_rewrite(rewrite);
                let writer = Writer {
                    rewrite,
                    declarations,
                };
                lines.push(writer.rule(&hints).unwrap_or("unsupported".into()));
            }
        }
    }
    lines.join("\n")
}

/// The lines for the makers of libraries' types that are not seen to act outside the JVM.
fn offers(families: &Families, tester: &mut Tester) -> Vec<String> {
    let mut lines = Vec::new();
    for (class, makers) in &families.makers {
        for maker in tester.without_way_out(makers) {
            let names = [class, &maker.class, &maker.name, &maker.descriptor];
            lines.push(format!(
                "offer\t{}",
                joined(names.map(|it| encoded(it)), "\t")
            ));
        }
    }
    lines
}

/// The line with the values that are worth trying for every claim.
fn edges() -> String {
    let edges = Hints {
        integers: INTEGER_EDGES.iter().copied().collect(),
        floats: FLOAT_EDGES.iter().map(|edge| edge.to_bits()).collect(),
        texts: ALPHABETS.iter().map(|alphabet| alphabet.to_vec()).collect(),
        ..Hints::default()
    };
    format!("edges\t{}", hint_fields(&edges))
}

fn member(declaration: &Declaration) -> String {
    let class = &declaration.class;
    let name = encoded(&declaration.name);
    let descriptor = declaration.descriptor();
    let takes_receiver = declaration.has_receiver();
    // A factory, or a member that changes nothing, may also be called to make the operands of others.
    let is_callable = !declaration.kind.is_implicit() && declaration.kind != MemberKind::Blank;
    let makes_values =
        is_callable && (!takes_receiver || declaration.callee.behaviour != Behaviour::Writes);
    // Any other may be called to change such an operand.
    let changes_receiver = is_callable && !makes_values;
    format!(
        "member\t{class}\t{name}\t{descriptor}\t{takes_receiver}\t{makes_values}\t{changes_receiver}"
    )
}

/// The lines for the constructors, enums and cache fields that the sandbox has found harmless.
fn harmless_code(claims: &[Claim], tester: &mut Tester) -> Vec<String> {
    let mut types = Vec::new();
    for claim in claims {
        if let Claim::Rewrite(rewrite) = claim {
            for variable in &rewrite.variables {
                types.push(variable.descriptor.as_str());
            }
        }
    }
    let harmless = tester.harmless_code(&types);
    let mut lines = Vec::new();
    for constructor in &harmless.constructors {
        let class = encoded(&constructor.class);
        let descriptor = encoded(&constructor.descriptor);
        lines.push(format!("constructor\t{class}\t{descriptor}"));
    }
    for class in &harmless.enums {
        lines.push(format!("enum\t{}", encoded(class)));
    }
    for cache in &harmless.caches {
        let class = encoded(&cache.class);
        lines.push(format!("cache\t{class}\t{}", encoded(&cache.name)));
    }
    lines
}

fn hint_fields(hints: &Hints) -> String {
    let floats = hints.floats.iter().map(|&bits| bits as i64);
    let texts = hints.texts.iter().map(|text| joined(text, "."));
    let literals = hints.literals.iter().map(|text| joined(text, "."));
    [
        joined(&hints.integers, " "),
        joined(floats, " "),
        joined(texts, " "),
        joined(literals, " "),
        joined(&hints.classes, " "),
    ]
    .join("\t")
}

fn facts(declaration: &Declaration, hints: &Hints) -> String {
    let callee = declaration.callee;
    let reads_only = callee.behaviour != Behaviour::Writes;
    let is_pure = callee.behaviour == Behaviour::Pure;
    let flags = [
        declaration.changes_nothing(),
        reads_only,
        is_pure,
        callee.throws,
        declaration.is_result_non_null,
    ];
    format!(
        "facts\t{}\t{}\t{}",
        hint_fields(hints),
        callee.number,
        joined(flags, "\t")
    )
}

/// Writes one rewrite.
struct Writer<'w> {
    rewrite: &'w Rewrite,
    declarations: &'w [Declaration],
}

impl Writer<'_> {
    /// The line for the rewrite, or `None` if the harness cannot evaluate it.
    fn rule(&self, hints: &Hints) -> Option<String> {
        let rewrite = self.rewrite;
        let mut fields = vec![
            "rule".into(),
            hint_fields(hints),
            rewrite.is_whole.to_string(),
            self.gives_boolean().to_string(),
        ];
        fields.push(match &rewrite.after[..] {
            [] => "null".into(),
            [call] => self.term(call)?,
            _ => return None,
        });
        fields.push(match &rewrite.condition {
            Some(condition) => self.term(condition)?,
            None => "truth true".into(),
        });
        fields.push(self.term(&rewrite.left)?);
        fields.push(self.term(&rewrite.right)?);
        for (number, variable) in rewrite.variables.iter().enumerate() {
            let is_generated = is_read(number, rewrite) && !is_temporary(rewrite, number);
            let descriptor = if is_generated {
                &variable.descriptor
            } else {
                "V"
            };
            fields.push(format!(
                "{} {descriptor} {}",
                variable.name, variable.is_constant
            ));
        }
        Some(fields.join("\t"))
    }

    /// Whether the left side is a use of a member whose type is `boolean`.
    fn gives_boolean(&self) -> bool {
        let Pattern::Access(Access::Declared(number), ..) = self.rewrite.left else {
            return false;
        };
        self.declarations[number as usize]
            .descriptor()
            .ends_with('Z')
    }

    fn term(&self, pattern: &Pattern) -> Option<String> {
        let rewrite = self.rewrite;
        let head = match *pattern {
            Pattern::Variable(number) if rewrite.variables[number].sort == Sort::Gate => {
                format!("bit {number}")
            }
            Pattern::Variable(number) => format!("variable {number}"),
            // A name that nothing uses only asks for a type.
            Pattern::Bind(number, _) if !is_read(number, rewrite) => {
                format!("typed {}", rewrite.variables[number].descriptor)
            }
            Pattern::Bind(number, _) if is_temporary(rewrite, number) => format!(
                "name {number} typed {}",
                rewrite.variables[number].descriptor
            ),
            Pattern::Access(Access::Declared(number), _, ref operands) => {
                self.member_use(number, operands.len())
            }
            Pattern::Access(Access::Length, ..) => "length".into(),
            Pattern::Node(Op::Const(Const::Text(id)), _) => {
                self.member_use(Declaration::number_of_text(id)?, 0)
            }
            Pattern::Node(op, _) => operator(op)?,
            _ => return None,
        };
        let operands: Option<Vec<_>> = pattern
            .children()
            .iter()
            .map(|child| self.term(child))
            .collect();
        Some(joined([head].into_iter().chain(operands?), " "))
    }

    fn member_use(&self, number: u32, operands: usize) -> String {
        let declaration = &self.declarations[number as usize];
        let class = descriptor_of(declaration.class.as_str().into());
        match declaration.kind {
            // The dot keeps an empty string from being an empty word.
            MemberKind::Text => format!("text {}.", joined(utf16(&declaration.name), ".")),
            MemberKind::Class => format!("class {class}"),
            MemberKind::Cast => format!("cast {class}"),
            MemberKind::InstanceOf => format!("instance {class}"),
            _ => format!("call {number} {operands}"),
        }
    }
}

/// Whether some pattern uses the value of a variable.
fn is_read(variable: usize, rewrite: &Rewrite) -> bool {
    let mut patterns = rewrite
        .after
        .iter()
        .chain([&rewrite.left, &rewrite.right])
        .chain(&rewrite.condition);
    patterns.any(|pattern| pattern.any(&|part| *part == Pattern::Variable(variable)))
}

fn type_name(ty: Ty) -> &'static str {
    match ty {
        Ty::I32 => "int",
        Ty::I64 => "long",
        Ty::F32 => "float",
        Ty::F64 => "double",
        Ty::Ref => "Object",
    }
}

fn operator(op: Op) -> Option<String> {
    Some(match op {
        Op::Const(Const::Null) => "null".into(),
        Op::Const(constant) => {
            let bits = constant
                .integer()
                .or(constant.float().map(|real| real.to_bits() as i64))?;
            format!("constant {} {bits}", type_name(constant.ty()))
        }
        Op::Case(_) => format!("truth {}", op == Op::TRUE),
        Op::Not => "not".into(),
        Op::Phi(_) => "choice".into(),
        Op::Test(Relation::Eq, Ty::Ref) => "test same".into(),
        Op::Test(_, Ty::Ref) => "test other".into(),
        Op::Test(relation, _) => format!("test {}", relation.symbol()),
        Op::Arith(Arith::Convert(to), _) => format!("convert {}", type_name(to)),
        Op::Arith(Arith::ToByte, _) => "convert byte".into(),
        Op::Arith(Arith::ToChar, _) => "convert char".into(),
        Op::Arith(Arith::ToShort, _) => "convert short".into(),
        Op::Arith(Arith::Neg, ty) => format!("negate {}", type_name(ty)),
        Op::Arith(Arith::Compare, _) => "compare -1".into(),
        Op::Arith(Arith::CompareNanHigh, _) => "compare 1".into(),
        Op::Arith(operator, ty) => format!("binary {} {}", operator.symbol()?, type_name(ty)),
        _ => return None,
    })
}
