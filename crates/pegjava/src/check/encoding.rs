//! Writes patterns in SMT-LIB, under Java's semantics: integers wrap, shifts mask their distance,
//! conversions saturate, and floats are equal if their bits are or both are NaN.

use pegjava_peg::{Arith, Const, Op, Relation, Sort, Ty};
use pegjava_saturate::Pattern;

fn width(ty: Ty) -> u32 {
    if matches!(ty, Ty::I64 | Ty::F64) {
        64
    } else {
        32
    }
}

/// The bits of the exponent and of the significand.
fn float_shape(ty: Ty) -> &'static str {
    if ty == Ty::F32 { "8 24" } else { "11 53" }
}

/// The name of a sort in SMT-LIB. A reference is a number, and null is 0.
pub(super) fn sort_name(sort: Sort) -> Option<String> {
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

/// Writes a pattern, and adds to `assumptions` what holds wherever it matches.
pub(super) fn term(pattern: &Pattern, assumptions: &mut Vec<String>) -> Option<String> {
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
            // A graph only divides by nonzero constants.
            if matches!(operator, Arith::Div | Arith::Rem) {
                assumptions.push(format!("(distinct {} {})", args[1], integer(ty, 0)));
            }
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
    match relation {
        Relation::Eq => "=",
        Relation::Ne => "distinct",
        Relation::Lt => "bvslt",
        Relation::Ge => "bvsge",
        Relation::Gt => "bvsgt",
        Relation::Le => "bvsle",
    }
}

fn ordering(is_less: &str, is_greater: &str, otherwise: &str) -> String {
    format!(
        "(ite {is_less} {} (ite {is_greater} {} {otherwise}))",
        integer(Ty::I32, -1),
        integer(Ty::I32, 1)
    )
}

/// Writes an operator on the integers `a` and `b`.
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

/// Writes an operator on the floats `a` and `b`. Java's `%` is not IEEE's remainder, and is left to
/// testing.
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
        Arith::Convert(to) if to.is_integer() => saturating_conversion(ty, to)?,
        Arith::Convert(to) => format!("((_ to_fp {}) RNE a)", float_shape(to)),
        Arith::Compare => ordering("(fp.lt a b)", "(fp.gt a b)", &unless_nan(-1)),
        Arith::CompareNanHigh => ordering("(fp.lt a b)", "(fp.gt a b)", &unless_nan(1)),
        _ => return None,
    })
}

/// Converts the float `a` to an integer. NaN gives zero, and a value out of range the nearest end.
fn saturating_conversion(from: Ty, to: Ty) -> Option<String> {
    let bits = width(to);
    let limit = constant(Const::from_float(from, 2f64.powi(bits as i32 - 1)))?;
    let zero = integer(to, 0);
    let least = integer(to, i64::MIN >> (64 - bits));
    let greatest = integer(to, i64::MAX >> (64 - bits));
    let in_range = format!("((_ fp.to_sbv {bits}) RTZ a)");
    let below_limit = format!("(ite (fp.leq a (fp.neg {limit})) {least} {in_range})");
    let of_number = format!("(ite (fp.geq a {limit}) {greatest} {below_limit})");
    Some(format!("(ite (fp.isNaN a) {zero} {of_number})"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::process::Command;

    const NUMBERS: [Ty; 4] = [Ty::I32, Ty::I64, Ty::F32, Ty::F64];

    fn edge_values(ty: Ty) -> Vec<Const> {
        if ty.is_integer() {
            let values = [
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
            values.map(|value| Const::from_integer(ty, value)).into()
        } else {
            let values = [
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
            values.map(|value| Const::from_float(ty, value)).into()
        }
    }

    fn operators(ty: Ty) -> Vec<Arith> {
        use Arith::*;
        let mut operators = vec![Add, Sub, Mul, Div, Neg, Compare];
        operators.extend(NUMBERS.into_iter().filter(|&to| to != ty).map(Convert));
        if ty.is_integer() {
            operators.extend([Rem, Shl, Shr, Ushr, And, Or, Xor]);
        } else {
            operators.push(CompareNanHigh);
        }
        if ty == Ty::I32 {
            operators.extend([ToByte, ToChar, ToShort]);
        }
        operators
    }

    /// A line to which z3 answers `true` if the encoding gives what folding gives.
    fn question(operator: Arith, left: Const, mut right: Const) -> String {
        if matches!(operator, Arith::Shl | Arith::Shr | Arith::Ushr) {
            right = Const::I32(right.integer().unwrap() as i32);
        }
        let operands = [left, right].map(|value| Pattern::leaf(Op::Const(value)));
        let node = Pattern::Node(Op::Arith(operator, left.ty()), operands.into());
        let encoded = term(&node, &mut Vec::new()).unwrap();
        let folded = constant(operator.apply(&[left, right]).unwrap()).unwrap();
        format!("(simplify (= {encoded} {folded}))\n")
    }

    /// The encoding and the folder are two definitions of Java's arithmetic, and must agree.
    #[test]
    fn the_encoding_agrees_with_folding() {
        for ty in NUMBERS {
            let mut script = String::new();
            for operator in operators(ty) {
                for left in edge_values(ty) {
                    for right in edge_values(ty) {
                        script += &question(operator, left, right);
                    }
                }
            }
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &script).unwrap();
            let output = Command::new("z3").arg("-smt2").arg(file.path()).output();
            let answers = String::from_utf8(output.unwrap().stdout).unwrap();
            assert_eq!(answers.lines().count(), script.lines().count());
            for (question, answer) in script.lines().zip(answers.lines()) {
                assert_eq!(answer, "true", "{question}");
            }
        }
    }
}
