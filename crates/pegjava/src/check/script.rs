//! Writes what the harness on the JVM reads: lines of fields that tabs separate, the first of which is the line's kind.
//!
//! A pattern is written in prefix form. A string is its UTF-16 units as numbers, with dots between them.

use pegjava_peg::{Arith, Behaviour, Const, Op, Relation, Sort, Ty};
use pegjava_refute::{ALPHABETS, FLOAT_EDGES, Hints, INTEGER_EDGES, Tester};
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

pub(super) fn write(
    claims: &[Claim],
    declarations: &[Declaration],
    class_path: &[PathBuf],
    tester: &mut Tester,
) -> String {
    let mut lines = Vec::new();
    // The JVM runs in another folder.
    for entry in class_path
        .iter()
        .filter_map(|entry| std::path::absolute(entry).ok())
    {
        lines.push(format!("path\t{}", encoded(&entry.to_string_lossy())));
    }
    let edges = Hints {
        integers: INTEGER_EDGES.iter().copied().collect(),
        floats: FLOAT_EDGES.iter().map(|edge| edge.to_bits()).collect(),
        texts: ALPHABETS.iter().map(|alphabet| alphabet.to_vec()).collect(),
    };
    lines.push(format!("edges\t{}", hint_fields(&edges)));
    for it in declarations {
        // A member that changes nothing may also be called to make the operands of others.
        let makes_values = it.kind != MemberKind::Blank && it.callee.behaviour != Behaviour::Writes;
        let takes_receiver = it.has_receiver();
        lines.push(format!(
            "member\t{}\t{}\t{}\t{takes_receiver}\t{makes_values}",
            it.class,
            it.name,
            it.descriptor()
        ));
    }

    let rewrites = claims.iter().filter_map(|claim| {
        if let Claim::Rewrite(rewrite) = claim {
            Some(rewrite)
        } else {
            None
        }
    });
    let types: Vec<_> = rewrites
        .flat_map(|rewrite| &rewrite.variables)
        .map(|it| it.descriptor.as_str())
        .collect();
    let harmless = tester.harmless_code(&types);
    for constructor in &harmless.constructors {
        lines.push(format!(
            "constructor\t{}\t{}",
            encoded(&constructor.class),
            encoded(&constructor.descriptor)
        ));
    }
    lines.extend(
        harmless
            .enums
            .iter()
            .map(|class| format!("enum\t{}", encoded(class))),
    );
    lines.extend(
        harmless
            .caches
            .iter()
            .map(|it| format!("cache\t{}\t{}", encoded(&it.class), encoded(&it.name))),
    );

    for claim in claims {
        lines.push(match *claim {
            Claim::Facts(declaration) => facts(
                declaration,
                &tester.hints_for_member(declaration.callee.number as usize),
            ),
            Claim::Rewrite(rewrite) => {
                rule(rewrite, &tester.hints_for_rewrite(rewrite)).unwrap_or("unsupported".into())
            }
        });
    }
    lines.join("\n")
}

fn hint_fields(hints: &Hints) -> String {
    let floats = hints.floats.iter().map(|&bits| bits as i64);
    let texts = hints.texts.iter().map(|text| joined(text, "."));
    [
        joined(&hints.integers, " "),
        joined(floats, " "),
        joined(texts, " "),
    ]
    .join("\t")
}

fn facts(declaration: &Declaration, hints: &Hints) -> String {
    let callee = declaration.callee;
    let reads_only = callee.behaviour != Behaviour::Writes;
    let is_pure = callee.behaviour == Behaviour::Pure;
    let flags = [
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

/// `None` for a rewrite that the harness cannot evaluate.
fn rule(rewrite: &Rewrite, hints: &Hints) -> Option<String> {
    let mut fields = vec!["rule".into(), hint_fields(hints)];
    fields.push(match &rewrite.after[..] {
        [] => "null".into(),
        [call] => term(call, rewrite)?,
        _ => return None,
    });
    fields.push(
        rewrite
            .condition
            .as_ref()
            .map_or(Some("truth true".into()), |it| term(it, rewrite))?,
    );
    fields.push(term(&rewrite.left, rewrite)?);
    fields.push(term(&rewrite.right, rewrite)?);
    for (number, variable) in rewrite.variables.iter().enumerate() {
        let descriptor = if is_read(number, rewrite) {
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
    ["int", "long", "float", "double", "Object"][ty as usize]
}

fn term(pattern: &Pattern, rewrite: &Rewrite) -> Option<String> {
    let head = match *pattern {
        Pattern::Variable(number) if rewrite.variables[number].sort == Sort::Gate => {
            format!("bit {number}")
        }
        Pattern::Variable(number) => format!("variable {number}"),
        // A name that nothing uses only asks for a type.
        Pattern::Bind(number, _) if !is_read(number, rewrite) => {
            format!("typed {}", rewrite.variables[number].descriptor)
        }
        Pattern::Access(Access::Declared(number), _, ref operands) => {
            format!("call {number} {}", operands.len())
        }
        Pattern::Access(Access::Length, ..) => "length".into(),
        Pattern::Node(op, _) => operator(op)?,
        _ => return None,
    };
    let operands: Option<Vec<_>> = pattern
        .children()
        .iter()
        .map(|child| term(child, rewrite))
        .collect();
    Some(joined([head].into_iter().chain(operands?), " "))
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
        Op::Test(relation, Ty::Ref) => format!(
            "test {}",
            if relation == Relation::Eq {
                "same"
            } else {
                "other"
            }
        ),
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
