//! Proves rules over values with z3.
//!
//! The query asks for values of the variables that meet the rule's condition and make its two sides
//! differ. If there are none, the rule is proved. `encoding` says what each operator means.

use super::encoding::{sort_name, term};
use crate::Error;
use pegjava_peg::{Arith, Const, Op, Sort, Ty};
use pegjava_saturate::{Pattern, Rewrite};
use std::io::Write;
use std::process::{Command, Stdio};

/// z3's own measure of work, so that the answer does not depend on the machine.
const RESOURCE_LIMIT: u64 = 4_000_000;

pub(super) enum Answer {
    Proved,
    /// The rewrite has this counterexample.
    Refuted(String),
    /// The rewrite cannot be stated, or z3 has given up.
    Unknown,
}

pub(super) fn prove(rewrite: &Rewrite) -> Result<Answer, Error> {
    let answer = ask(rewrite)?;
    let with_products = Rewrite {
        left: shifts_as_products(&rewrite.left),
        right: shifts_as_products(&rewrite.right),
        ..rewrite.clone()
    };
    let has_shift = with_products.left != rewrite.left || with_products.right != rewrite.right;
    match answer {
        Answer::Unknown if has_shift => ask(&with_products),
        _ => Ok(answer),
    }
}

/// The pattern with `x * (1 << n)` for each `x << n`, so that z3 sees an identity of rings.
fn shifts_as_products(pattern: &Pattern) -> Pattern {
    let Pattern::Node(op, args) = pattern else {
        return pattern.clone();
    };
    let mut args: Vec<_> = args.iter().map(shifts_as_products).collect();
    let Op::Arith(Arith::Shl, ty) = *op else {
        return Pattern::Node(*op, args);
    };
    let one = Pattern::leaf(Op::Const(Const::from_integer(ty, 1)));
    let factor = std::mem::replace(&mut args[0], one);
    let power = Pattern::Node(*op, args);
    Pattern::Node(Op::Arith(Arith::Mul, ty), vec![factor, power])
}

fn ask(rewrite: &Rewrite) -> Result<Answer, Error> {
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
    if let Some(mut input) = z3.stdin.take() {
        input.write_all(query.as_bytes()).map_err(missing)?;
    }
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

/// A constant of the query, whose value a counterexample shows.
struct Shown<'r> {
    /// Its name in the query.
    symbol: String,
    /// Its name for the user.
    label: &'r str,
    sort: Sort,
}

/// The variables that the rewrite binds, and then its two sides.
fn shown(rewrite: &Rewrite) -> Vec<Shown<'_>> {
    let mut shown = Vec::new();
    for (number, variable) in rewrite.variables.iter().enumerate() {
        if rewrite.binds(number) {
            shown.push(Shown {
                symbol: format!("v{number}"),
                label: &variable.name,
                sort: variable.sort,
            });
        }
    }
    let sort = match rewrite.left.unnamed() {
        Pattern::Node(op, _) => op.sort(),
        _ => Sort::Gate,
    };
    for (symbol, label) in [("left", "the left side"), ("right", "the right side")] {
        shown.push(Shown {
            symbol: symbol.into(),
            label,
            sort,
        });
    }
    shown
}

/// The script for z3, or `None` if the encoding lacks some part of the rewrite.
fn query(rewrite: &Rewrite) -> Option<String> {
    let mut text = format!("(set-option :rlimit {RESOURCE_LIMIT})\n");
    let shown = shown(rewrite);
    for Shown { symbol, sort, .. } in &shown {
        text += &format!("(declare-const {symbol} {})\n", sort_name(*sort)?);
    }
    // Only the left side has been matched in a graph, so only it may be assumed to be well formed.
    let mut assumptions = Vec::new();
    let left = term(&rewrite.left, &mut assumptions)?;
    let right = term(&rewrite.right, &mut Vec::new())?;
    if let Some(condition) = &rewrite.condition {
        assumptions.push(term(condition, &mut Vec::new())?);
    }
    for assumption in &assumptions {
        text += &format!("(assert {assumption})\n");
    }
    text += &format!("(assert (= left {left}))\n");
    text += &format!("(assert (= right {right}))\n");
    text += "(assert (distinct left right))\n";
    // Simplifying first decides the identities of rings, which are too hard bit by bit.
    text += "(check-sat-using (then solve-eqs (using-params simplify :som true) qffp))\n";
    for Shown { symbol, .. } in &shown {
        text += &format!("(eval {symbol} :completion true)\n(echo \";\")\n");
    }
    Some(text)
}

/// Names the values of `model`, which has a semicolon after each.
fn counterexample(rewrite: &Rewrite, model: &str) -> String {
    let mut parts = Vec::new();
    for (constant, text) in shown(rewrite).into_iter().zip(model.split(';')) {
        let value = read_value(text.trim_matches([' ', '"']), constant.sort);
        parts.push(format!("{} = {value}", constant.label));
    }
    parts.join(", ")
}

/// Turns a value as z3 prints it into a value as a rule would write it.
fn read_value(text: &str, sort: Sort) -> String {
    const SPECIAL_FLOATS: [(&str, f64); 5] = [
        ("NaN", f64::NAN),
        ("+oo", f64::INFINITY),
        ("-oo", f64::NEG_INFINITY),
        ("+zero", 0.0),
        ("-zero", -0.0),
    ];
    let Sort::Value(ty) = sort else {
        return text.into();
    };
    for (name, value) in SPECIAL_FLOATS {
        if text.contains(name) {
            return Const::from_float(ty, value).to_string();
        }
    }
    let bits = read_bits(text);
    match ty {
        Ty::Ref if bits != 0 => format!("object {bits}"),
        Ty::F32 => Const::F32(bits as u32).to_string(),
        Ty::F64 => Const::F64(bits).to_string(),
        _ => Const::from_integer(ty, bits as i64).to_string(),
    }
}

/// Joins the bit vectors in `text`. A float has three: its sign, exponent and significand.
fn read_bits(text: &str) -> u64 {
    let mut bits = 0u128;
    for part in text.split([' ', '(', ')']) {
        for (prefix, bits_per_digit) in [("#x", 4), ("#b", 1)] {
            if let Some(digits) = part.strip_prefix(prefix) {
                bits <<= digits.len() * bits_per_digit;
                bits |= u128::from_str_radix(digits, 1 << bits_per_digit).unwrap_or(0);
            }
        }
    }
    bits as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use pegjava_peg::{Arith, Op};
    use pegjava_saturate::Variable;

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
            is_whole: false,
            saving: None,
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
