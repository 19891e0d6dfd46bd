//! Tests rules and facts about libraries on a JVM.
//!
//! Each side of a rule becomes a Java lambda, and `RuleCheck.java` runs both on generated values.

use super::Status;
use crate::Error;
use crate::error::AtPath;
use pegjava_peg::{Arith, Behaviour, Const, Op, Sort, Ty};
use pegjava_saturate::{Access, Declaration, MemberKind, Pattern, Rewrite};
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

const HARNESS: &str = include_str!("RuleCheck.java");
/// Where the harness takes the generated statements.
const MARKER: &str = "// The claims go here.";
const RESULTS: &str = "results.txt";

/// Something to test.
#[derive(Clone, Copy)]
pub(super) enum Claim<'a> {
    Rewrite(&'a Rewrite),
    Facts(&'a Declaration),
}

/// One status for each claim. The code under test runs in a scratch folder.
pub(super) fn test(
    claims: &[Claim],
    declarations: &[Declaration],
    java: &Path,
    class_path: &OsStr,
) -> Result<Vec<Status>, Error> {
    if claims.is_empty() {
        return Ok(Vec::new());
    }
    let members = declarations.iter().map(|it| {
        format!(
            "declare({}, {}, {}, {});\n",
            quoted(&it.class),
            quoted(&it.name),
            quoted(&it.descriptor()),
            it.is_static || it.kind == MemberKind::Constructor
        )
    });
    let statements: String = members
        .chain(claims.iter().map(|claim| statement(claim).unwrap_or_else(|| "unsupported();\n".into())))
        .collect();
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let source = folder.path().join("RuleCheck.java");
    std::fs::write(&source, HARNESS.replace(MARKER, &statements)).at(&source)?;
    let mut command = Command::new(java);
    command
        .args(["-Xmx256m", "-XX:TieredStopAtLevel=1", "-cp"])
        .arg(class_path)
        .arg(&source)
        .arg(RESULTS)
        .current_dir(folder.path());
    let output = command.stdin(Stdio::null()).stdout(Stdio::null()).output().at(java)?;
    let Ok(results) = std::fs::read_to_string(folder.path().join(RESULTS)) else {
        return Err(Error::at(
            java,
            format!(
                "cannot test rules, which needs JDK 11 or newer: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            ),
        ));
    };
    let mut lines = results.lines();
    let status = |_| match lines.next().and_then(|line| line.split_once(' ')) {
        Some(("tested", runs)) => Status::Tested(runs.parse().unwrap_or(0)),
        Some(("tested-modestly", runs)) => Status::TestedModestly(runs.parse().unwrap_or(0)),
        Some(("refuted", counterexample)) => Status::Refuted(counterexample.into()),
        Some((_, reason)) => Status::Trusted(reason.into()),
        None => Status::Trusted("the JVM ended early".into()),
    };
    Ok(claims.iter().map(status).collect())
}

/// A Java string that is the same in every source encoding.
fn quoted(text: &str) -> String {
    let unit = |unit: u16| {
        if (0x23..0x5c).contains(&unit) || (0x5d..0x7f).contains(&unit) {
            char::from(unit as u8).to_string()
        } else {
            format!("\\u{unit:04x}")
        }
    };
    format!("\"{}\"", text.encode_utf16().map(unit).collect::<String>())
}

fn statement(claim: &Claim) -> Option<String> {
    let rewrite = match claim {
        Claim::Facts(it) => {
            let [reads_only, is_pure] =
                [it.callee.behaviour != Behaviour::Writes, it.callee.behaviour == Behaviour::Pure];
            return Some(format!(
                "facts({}, {reads_only}, {is_pure}, {}, {});\n",
                it.callee.number, it.callee.throws, it.is_result_non_null
            ));
        }
        Claim::Rewrite(rewrite) => rewrite,
    };
    let is_used = |number: usize| rewrite.after.iter().chain([&rewrite.left]).any(|pattern| pattern.mentions(number));
    let variables = rewrite.variables.iter().enumerate().map(|(number, it)| {
        format!("{}, {}", quoted(&it.name), quoted(if is_used(number) { &it.descriptor } else { "V" }))
    });
    let expression = |pattern: &Pattern| expression(pattern, rewrite);
    let prelude = rewrite.after.first().map_or(Some("null".into()), expression)?;
    let condition = rewrite.condition.as_ref().map_or(Some("true".into()), expression)?;
    let (left, right, variables) =
        (expression(&rewrite.left)?, expression(&rewrite.right)?, variables.collect::<Vec<_>>().join(", "));
    Some(format!("rule(v -> {prelude}, v -> {condition}, v -> {left}, v -> {right}, new String[] {{{variables}}});\n"))
}

fn type_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Value(ty) => ["int", "long", "float", "double", "Object"][ty as usize],
        _ => "Object",
    }
}

/// Variables are elements of `v`. Booleans, bytes, chars and shorts are ints, as in a graph.
fn expression(pattern: &Pattern, rewrite: &Rewrite) -> Option<String> {
    let args = pattern.children().iter().map(|child| expression(child, rewrite)).collect::<Option<Vec<_>>>()?;
    let text = match (pattern, &args[..]) {
        (Pattern::Variable(number), _) if rewrite.variables[*number].sort == Sort::Gate => {
            format!("(int) v[{number}] != 0")
        }
        (Pattern::Variable(number), _) => format!("({}) v[{number}]", type_name(rewrite.variables[*number].sort)),
        (Pattern::Access(Access::Declared(number), sort, _), _) => {
            format!("({}) call({number}, new Object[] {{{}}})", type_name(*sort), args.join(", "))
        }
        (Pattern::Access(Access::Length, ..), [array]) => format!("Array.getLength({array})"),
        (Pattern::Node(op, _), _) => operation(*op, &args)?,
        _ => return None,
    };
    Some(format!("({text})"))
}

fn operation(op: Op, args: &[String]) -> Option<String> {
    Some(match (op, args) {
        (Op::Const(Const::F32(bits)), _) => format!("Float.intBitsToFloat({})", bits as i32),
        (Op::Const(Const::F64(bits)), _) => format!("Double.longBitsToDouble({}L)", bits as i64),
        (Op::Const(constant), _) => constant.to_string(),
        (Op::Case(case), _) => (case == 0).to_string(),
        (Op::Not, [test]) => format!("!{test}"),
        (Op::Phi(_), [test, yes, no]) => format!("{test} ? {yes} : {no}"),
        (Op::Test(relation, _), [left, right]) => format!("{left} {} {right}", relation.symbol()),
        (Op::Arith(operator, ty), [left, right]) => match (operator.symbol(), ty) {
            (Some(symbol), _) => format!("{left} {symbol} {right}"),
            (None, Ty::I32 | Ty::I64) => format!("Long.compare({left}, {right})"),
            (None, _) => format!("compare({left}, {right}, {})", if operator == Arith::Compare { -1 } else { 1 }),
        },
        (Op::Arith(operator, _), [operand]) => match operator {
            Arith::Convert(to) => format!("({}) {operand}", type_name(Sort::Value(to))),
            Arith::ToByte => format!("(int) (byte) {operand}"),
            Arith::ToChar => format!("(int) (char) {operand}"),
            Arith::ToShort => format!("(int) (short) {operand}"),
            _ => format!("-{operand}"),
        },
        _ => return None,
    })
}
