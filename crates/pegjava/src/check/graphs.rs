//! Checks the rules that use no library, with z3 and on generated graphs.

use super::smt;
use super::status::Status;
use crate::Error;
use pegjava_interpret::test_rule;
use pegjava_saturate::{Rewrite, Rule};

/// Proves, tests or refutes a rule. Neither z3 nor the generated graphs know types, so their
/// counterexample may be of no concern to a typed rule.
pub(super) fn check_on_graphs(rule: &Rule, built_in: &[Rule]) -> Result<Status, Error> {
    Ok(match check_without_types(rule, built_in)? {
        Status::Refuted(_) if !rule.rewrites.iter().all(Rewrite::holds_without_types) => {
            Status::Trusted("it is false unless the types of its variables make it true".into())
        }
        status => status,
    })
}

/// What z3 cannot state or decide is tested on the reference interpreter.
fn check_without_types(rule: &Rule, built_in: &[Rule]) -> Result<Status, Error> {
    let test = || Ok(test_rule(rule, built_in).into());
    if rule.analysis.is_some() {
        return test();
    }
    for rewrite in &rule.rewrites {
        match smt::prove(rewrite)? {
            smt::Answer::Proved => {}
            smt::Answer::Refuted(counterexample) => return Ok(Status::Refuted(counterexample)),
            smt::Answer::Unknown => return test(),
        }
    }
    Ok(Status::Proved)
}

#[cfg(test)]
mod tests {
    use super::*;
    use pegjava_peg::{Arith, Const, Op, Sort, Ty};
    use pegjava_saturate::Pattern;
    use rayon::prelude::*;

    /// The interpreter's own tests do the same for analyses, loop rules and memory rules.
    #[test]
    fn a_mutated_copy_of_each_rule_over_values_is_refuted() {
        let rules = pegjava_saturate::RuleSet::load(&[]).unwrap();
        let is_over_values = |it: &Rewrite| !it.left.has_access() && !it.left.has_loop_operator();
        let over_values: Vec<_> = rules
            .iter()
            .filter(|rule| rule.rewrites.first().is_some_and(is_over_values))
            .collect();
        assert!(over_values.len() > 80);
        over_values.par_iter().for_each(|&rule| {
            let mut rewrite = rule.rewrites[0].clone();
            let Pattern::Node(op, _) = *rewrite.left.unnamed() else {
                panic!("{}", rule.name)
            };
            rewrite.right = match op.sort() {
                Sort::Value(ty) if ty != Ty::Ref => Pattern::Node(
                    Op::Arith(Arith::Add, ty),
                    vec![
                        rewrite.right,
                        Pattern::leaf(Op::Const(Const::from_integer(ty, 1))),
                    ],
                ),
                _ => rewrite.right.negated(),
            };
            let status = check_on_graphs(
                &Rule {
                    rewrites: vec![rewrite],
                    ..rule.clone()
                },
                &rules,
            )
            .unwrap();
            assert_eq!(status.name(), "refuted", "{}", rule.name);
        });
    }
}
