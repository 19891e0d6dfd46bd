//! Proves rules over values with z3, under Java's semantics: integers wrap, shifts mask their
//! distance, conversions saturate, and floats are equal if their bits are or both are NaN.

use crate::Error;
use pegjava_peg::{Arith, Const, Op, Relation, Sort, Ty};
use pegjava_saturate::{Pattern, Rewrite};
use std::io::Write;
use std::process::{Command, Stdio};

/// z3's own measure of work, so that the answer does not depend on the machine.
const RESOURCE_LIMIT: u64 = 4_000_000;

pub(super) enum Answer {
    Proved,
    Refuted(String),
    Unknown,
}

pub(super) fn prove(rewrite: &Rewrite) -> Result<Answer, Error> {
    let Some(query) = query(rewrite) else {
        return Ok(Answer::Unknown);
    };
    let missing = |cause: std::io::Error| {
        Error::new(format!(
            "cannot run z3, which `axioms check` needs on PATH: {cause}"
        ))
    };
    let mut z3 = Command::new("z3")
        .arg("-in")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(missing)?;
    z3.stdin
        .take()
        .map_or(Ok(()), |mut input| input.write_all(query.as_bytes()))
        .map_err(missing)?;
    let output = z3.wait_with_output().map_err(missing)?;
    let text = String::from_utf8_lossy(&output.stdout);
    let mut lines = text.lines();
    match lines.next() {
        Some("unsat") => Ok(Answer::Proved),
        Some("sat") => Ok(Answer::Refuted(counterexample(
            rewrite,
            &lines.collect::<Vec<_>>().join(" "),
        ))),
        Some("unknown") => Ok(Answer::Unknown),
        _ => Err(Error::new(format!("z3 did not answer: {}", text.trim()))),
    }
}

/// The names and sorts of what a counterexample shows.
fn shown(rewrite: &Rewrite) -> Vec<(String, &str, Sort)> {
    let used = rewrite
        .variables
        .iter()
        .enumerate()
        .filter(|(number, _)| rewrite.binds(*number));
    let variables = used
        .map(|(number, variable)| (format!("v{number}"), variable.name.as_str(), variable.sort));
    let sort = if let Pattern::Node(op, _) = rewrite.left.unnamed() {
        op.sort()
    } else {
        Sort::Gate
    };
    variables
        .chain([
            ("left".into(), "the left side", sort),
            ("right".into(), "the right side", sort),
        ])
        .collect()
}

fn query(rewrite: &Rewrite) -> Option<String> {
    let mut text = format!("(set-option :rlimit {RESOURCE_LIMIT})\n");
    let shown = shown(rewrite);
    for (name, _, sort) in &shown {
        text += &format!("(declare-const {name} {})\n", sort_name(*sort)?);
    }
    let mut assumptions = Vec::new();
    let (left, right) = (
        term(&rewrite.left, &mut assumptions)?,
        term(&rewrite.right, &mut Vec::new())?,
    );
    assumptions.extend(
        rewrite
            .condition
            .iter()
            .map(|condition| term(condition, &mut Vec::new()))
            .collect::<Option<Vec<_>>>()?,
    );
    assumptions
        .iter()
        .for_each(|assumption| text += &format!("(assert {assumption})\n"));
    text += &format!(
        "(assert (= left {left}))\n(assert (= right {right}))\n(assert (distinct left right))\n"
    );
    // Simplifying first decides the identities of rings, which are too hard bit by bit.
    text += "(check-sat-using (then solve-eqs (using-params simplify :som true) qffp))\n";
    shown
        .iter()
        .for_each(|(name, ..)| text += &format!("(eval {name} :completion true)\n(echo \";\")\n"));
    Some(text)
}

fn counterexample(rewrite: &Rewrite, model: &str) -> String {
    let values =
        shown(rewrite)
            .into_iter()
            .zip(model.split(';'))
            .map(|((_, name, sort), value)| {
                format!(
                    "{name} = {}",
                    read_value(value.trim_matches([' ', '"']), sort)
                )
            });
    values.collect::<Vec<_>>().join(", ")
}

fn read_value(text: &str, sort: Sort) -> String {
    let Sort::Value(ty) = sort else {
        return text.into();
    };
    let digits = text.split([' ', '(', ')']).filter_map(|part| {
        part.strip_prefix("#x")
            .map(|it| (it, 4))
            .or(part.strip_prefix("#b").map(|it| (it, 1)))
    });
    let bits = digits.fold(0u128, |bits, (digits, each)| {
        bits << (digits.len() * each) | u128::from_str_radix(digits, 1 << each).unwrap_or(0)
    }) as u64;
    let special = [
        ("NaN", f64::NAN),
        ("+oo", f64::INFINITY),
        ("-oo", f64::NEG_INFINITY),
        ("+zero", 0.0),
        ("-zero", -0.0),
    ];
    match (ty, special.into_iter().find(|entry| text.contains(entry.0))) {
        (_, Some((_, value))) => Const::from_float(ty, value).to_string(),
        (Ty::Ref, _) if bits != 0 => format!("object {bits}"),
        (Ty::F32, _) => Const::F32(bits as u32).to_string(),
        (Ty::F64, _) => Const::F64(bits).to_string(),
        _ => Const::from_integer(ty, bits as i64).to_string(),
    }
}

fn width(ty: Ty) -> u32 {
    if matches!(ty, Ty::I64 | Ty::F64) {
        64
    } else {
        32
    }
}

fn float_shape(ty: Ty) -> &'static str {
    if ty == Ty::F32 { "8 24" } else { "11 53" }
}

/// A reference is a number, and null is 0.
fn sort_name(sort: Sort) -> Option<String> {
    match sort {
        Sort::Value(ty @ (Ty::F32 | Ty::F64)) => {
            Some(format!("(_ FloatingPoint {})", float_shape(ty)))
        }
        Sort::Value(ty) => Some(format!("(_ BitVec {})", width(ty))),
        Sort::Gate => Some("Bool".into()),
        _ => None,
    }
}

fn integer(ty: Ty, value: i64) -> String {
    format!(
        "(_ bv{} {})",
        value as u64 & u64::MAX >> (64 - width(ty)),
        width(ty)
    )
}

fn constant(constant: Const) -> Option<String> {
    let float = |ty: Ty, bits: u64| {
        format!(
            "((_ to_fp {}) {})",
            float_shape(ty),
            integer(ty, bits as i64)
        )
    };
    Some(match constant {
        Const::F32(bits) => float(Ty::F32, bits.into()),
        Const::F64(bits) => float(Ty::F64, bits),
        Const::Null => integer(Ty::Ref, 0),
        _ => integer(constant.ty(), constant.integer()?),
    })
}

/// A graph only divides by nonzero constants, so a match adds that to `assumptions`.
fn term(pattern: &Pattern, assumptions: &mut Vec<String>) -> Option<String> {
    let args = pattern
        .children()
        .iter()
        .map(|child| term(child, assumptions))
        .collect::<Option<Vec<_>>>()?;
    let op = match pattern {
        Pattern::Variable(number) => return Some(format!("v{number}")),
        Pattern::Bind(number, _) => {
            assumptions.push(format!("(= v{number} {})", args[0]));
            return Some(format!("v{number}"));
        }
        Pattern::Node(op, _) => *op,
        Pattern::Access(..) | Pattern::Invariant(_) => return None,
    };
    let body = match op {
        Op::Const(value) => constant(value)?,
        Op::Case(case) => (case == 0).to_string(),
        Op::Not => "(not a)".into(),
        Op::Phi(_) => "(ite a b c)".into(),
        Op::Test(relation, _) => format!("({} a b)", relation_name(relation)),
        Op::Arith(operator, ty) if ty.is_integer() => {
            assumptions.extend(
                matches!(operator, Arith::Div | Arith::Rem)
                    .then(|| format!("(distinct {} {})", args[1], integer(ty, 0))),
            );
            on_integers(operator, ty)
        }
        Op::Arith(operator, ty) => on_floats(operator, ty)?,
        _ => return None,
    };
    let bindings: String = ["a", "b", "c"]
        .iter()
        .zip(&args)
        .map(|(name, arg)| format!("({name} {arg})"))
        .collect();
    Some(if args.is_empty() {
        body
    } else {
        format!("(let ({bindings}) {body})")
    })
}

fn relation_name(relation: Relation) -> &'static str {
    ["=", "distinct", "bvslt", "bvsge", "bvsgt", "bvsle"][relation as usize]
}

fn ordering(is_less: &str, is_greater: &str, otherwise: &str) -> String {
    format!(
        "(ite {is_less} {} (ite {is_greater} {} {otherwise}))",
        integer(Ty::I32, -1),
        integer(Ty::I32, 1)
    )
}

/// The operands are `a` and `b`.
fn on_integers(operator: Arith, ty: Ty) -> String {
    let zero = integer(ty, 0);
    let distance = format!(
        "((_ zero_extend {}) (bvand b {}))",
        width(ty) - 32,
        integer(Ty::I32, (width(ty) - 1).into())
    );
    match operator {
        Arith::Add => "(bvadd a b)".into(),
        Arith::Sub => "(bvsub a b)".into(),
        Arith::Mul => "(bvmul a b)".into(),
        Arith::Div => format!("(ite (= b {zero}) {zero} (bvsdiv a b))"),
        Arith::Rem => "(bvsrem a b)".into(),
        Arith::Neg => "(bvneg a)".into(),
        Arith::Shl => format!("(bvshl a {distance})"),
        Arith::Shr => format!("(bvashr a {distance})"),
        Arith::Ushr => format!("(bvlshr a {distance})"),
        Arith::And => "(bvand a b)".into(),
        Arith::Or => "(bvor a b)".into(),
        Arith::Xor => "(bvxor a b)".into(),
        Arith::Convert(Ty::I32) => "((_ extract 31 0) a)".into(),
        Arith::Convert(Ty::I64) => "((_ sign_extend 32) a)".into(),
        Arith::Convert(to) => format!("((_ to_fp {}) RNE a)", float_shape(to)),
        Arith::ToByte => "((_ sign_extend 24) ((_ extract 7 0) a))".into(),
        Arith::ToChar => "((_ zero_extend 16) ((_ extract 15 0) a))".into(),
        Arith::ToShort => "((_ sign_extend 16) ((_ extract 15 0) a))".into(),
        Arith::Compare | Arith::CompareNanHigh => {
            ordering("(bvslt a b)", "(bvsgt a b)", &integer(Ty::I32, 0))
        }
    }
}

/// Java's `%` is not IEEE's remainder, and is left to testing.
fn on_floats(operator: Arith, ty: Ty) -> Option<String> {
    let unless_nan = |nan: i64| {
        format!(
            "(ite (fp.eq a b) {} {})",
            integer(Ty::I32, 0),
            integer(Ty::I32, nan)
        )
    };
    Some(match operator {
        Arith::Add => "(fp.add RNE a b)".into(),
        Arith::Sub => "(fp.sub RNE a b)".into(),
        Arith::Mul => "(fp.mul RNE a b)".into(),
        Arith::Div => "(fp.div RNE a b)".into(),
        Arith::Neg => "(fp.neg a)".into(),
        Arith::Convert(to) if to.is_integer() => {
            let limit = constant(Const::from_float(ty, 2f64.powi(width(to) as i32 - 1)))?;
            let [zero, least, greatest] = [
                0,
                i64::MIN >> (64 - width(to)),
                i64::MAX >> (64 - width(to)),
            ]
            .map(|it| integer(to, it));
            let in_range = format!("((_ fp.to_sbv {}) RTZ a)", width(to));
            format!(
                "(ite (fp.isNaN a) {zero} (ite (fp.geq a {limit}) {greatest} (ite (fp.leq a (fp.neg {limit})) {least} {in_range})))"
            )
        }
        Arith::Convert(to) => format!("((_ to_fp {}) RNE a)", float_shape(to)),
        Arith::Compare => ordering("(fp.lt a b)", "(fp.gt a b)", &unless_nan(-1)),
        Arith::CompareNanHigh => ordering("(fp.lt a b)", "(fp.gt a b)", &unless_nan(1)),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use pegjava_saturate::Variable;

    /// The encoding and the folder are two definitions of Java's arithmetic, and must agree.
    #[test]
    fn the_encoding_agrees_with_folding() {
        use Arith::*;
        let integers = [
            i64::MIN,
            i32::MIN.into(),
            -33,
            -1,
            0,
            1,
            65,
            300,
            i32::MAX.into(),
            i64::MAX,
        ];
        let floats = [
            f64::NEG_INFINITY,
            -3e9,
            -1.5,
            -0.0,
            0.0,
            0.1,
            2147483647.5,
            1e19,
            f64::NAN,
        ];
        let conversions = [Ty::I32, Ty::I64, Ty::F32, Ty::F64].map(Convert);
        for ty in [Ty::I32, Ty::I64, Ty::F32, Ty::F64] {
            let (values, mut operators): (Vec<_>, _) = match ty.is_integer() {
                true => (
                    integers.map(|it| Const::from_integer(ty, it)).into(),
                    vec![Rem, Shl, Shr, Ushr, And, Or, Xor],
                ),
                false => (
                    floats.map(|it| Const::from_float(ty, it)).into(),
                    vec![CompareNanHigh],
                ),
            };
            operators.extend(
                [Add, Sub, Mul, Div, Neg, Compare]
                    .into_iter()
                    .chain(conversions)
                    .filter(|&it| it != Convert(ty)),
            );
            operators.extend(
                [ToByte, ToChar, ToShort]
                    .into_iter()
                    .filter(|_| ty == Ty::I32),
            );
            let mut script = String::new();
            for (&operator, &left) in operators
                .iter()
                .flat_map(|operator| values.iter().map(move |left| (operator, left)))
            {
                for &right in &values {
                    let right = if matches!(operator, Shl | Shr | Ushr) {
                        Const::I32(right.integer().unwrap() as i32)
                    } else {
                        right
                    };
                    let node = Pattern::Node(
                        Op::Arith(operator, ty),
                        [left, right].map(|it| Pattern::leaf(Op::Const(it))).into(),
                    );
                    let folded = constant(operator.apply(&[left, right]).unwrap()).unwrap();
                    script += &format!(
                        "(simplify (= {} {folded}))\n",
                        term(&node, &mut Vec::new()).unwrap()
                    );
                }
            }
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &script).unwrap();
            let answers = String::from_utf8(
                Command::new("z3")
                    .arg("-smt2")
                    .arg(file.path())
                    .output()
                    .unwrap()
                    .stdout,
            )
            .unwrap();
            assert_eq!(answers.lines().count(), script.lines().count());
            assert_eq!(
                script
                    .lines()
                    .zip(answers.lines())
                    .find(|pair| pair.1 != "true"),
                None
            );
        }
    }

    #[test]
    fn a_counterexample_names_the_values() {
        let x = Variable {
            sort: Sort::Value(Ty::F64),
            is_constant: false,
            name: "x".into(),
            descriptor: "D".into(),
            checks_type: false,
        };
        let left = Pattern::Node(
            Op::Arith(Arith::Add, Ty::F64),
            vec![
                Pattern::Variable(0),
                Pattern::leaf(Op::Const(Const::F64(0))),
            ],
        );
        let rewrite = Rewrite {
            variables: vec![x],
            left,
            right: Pattern::Variable(0),
            after: Vec::new(),
            with: None,
            condition: None,
        };
        let Ok(Answer::Refuted(values)) = prove(&rewrite) else {
            panic!("x + 0 is not x")
        };
        assert_eq!(
            values,
            "x = -0.0, the left side = 0.0, the right side = -0.0"
        );
    }
}
