//! Gives each function its verdict.

use super::pair::Pair;
use super::prover::{self, Failure};
use crate::{Options, workers};
use pegjava_compare::Witness;
use pegjava_llvm_ir::{AttributeFlag, Function, Name};
use pegjava_llvm_lift::Proof;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What was found of a function.
pub(super) enum Verdict {
    Identical,
    Equivalent(Proof),
    Different(Box<Witness>),
    Unknown(Failure),
    Added,
    Removed,
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Identical | Verdict::Equivalent(_))
    }

    /// The functions whose new attributes the proof takes as true.
    pub fn relies_on(&self) -> &[Name] {
        match self {
            Verdict::Equivalent(proof) => &proof.relies_on,
            _ => &[],
        }
    }
}

pub(super) type Verdicts = FxHashMap<Name, Verdict>;

/// The verdicts on the functions `names`, and on all that their proofs rely on.
pub(super) fn judge(pair: &Pair, names: &[Name], options: &Options) -> Verdicts {
    let progress = workers::status_bar(options, names.len() as u64);
    progress.set_message("functions");
    let mut verdicts = Verdicts::default();
    let mut pending = names.to_vec();
    while !pending.is_empty() {
        // Large functions go first, so that no thread is left alone with one at the end.
        pending.sort_by_key(|&name| {
            Reverse(pair.definitions(name)[0].map(|it| it.symbol.span.range().len()))
        });
        let judged: Vec<_> = pending
            .iter()
            .par_bridge()
            .map(|&name| {
                let verdict = judge_function(pair, name, options);
                progress.inc(1);
                (name, verdict)
            })
            .collect();
        let needed: FxHashSet<_> = judged
            .iter()
            .flat_map(|(_, it)| it.relies_on())
            .copied()
            .collect();
        verdicts.extend(judged);
        let is_missing =
            |name: &Name| !verdicts.contains_key(name) && pair.definitions(*name)[1].is_some();
        pending = needed.into_iter().filter(is_missing).collect();
    }
    withdraw_circular(pair, &mut verdicts);
    withdraw_unfounded(&mut verdicts);
    verdicts
}

fn judge_function(pair: &Pair, name: Name, options: &Options) -> Verdict {
    let functions = match pair.definitions(name) {
        [Some(old), Some(_)] if pair.is_identical(old) => return Verdict::Identical,
        [Some(old), Some(new)] => [&*pair.with_data_merged(old), new],
        [Some(_), None] => return Verdict::Removed,
        [None, _] => return Verdict::Added,
    };
    let failure = match prove(pair, functions, options) {
        Ok(proof) => return Verdict::Equivalent(proof),
        Err(failure) => failure,
    };
    let search = || prover::find_witness(pair.modules, functions);
    match catch_unwind(AssertUnwindSafe(search)) {
        Ok(Some(witness)) => Verdict::Different(Box::new(witness)),
        Ok(None) => Verdict::Unknown(failure),
        Err(panic) => Verdict::Unknown(Failure::because(pegjava_compare::internal_error(panic))),
    }
}

/// A panic only costs this function its proof.
fn prove(pair: &Pair, functions: [&Function; 2], options: &Options) -> Result<Proof, Failure> {
    let [old, new] = functions;

    if let Some(change) = pair.change_behind(new) {
        let reason = format!(
            "depends on a change outside code: {}: {}",
            change.subject(),
            change.detail
        );
        return Err(Failure::because(reason));
    }
    if old.signature != new.signature {
        return Err(Failure::because("the signature has changed"));
    }
    match catch_unwind(AssertUnwindSafe(|| {
        prover::prove(pair.modules, functions, options)
    })) {
        Ok(result) => result,
        Err(panic) => Err(Failure::because(pegjava_compare::internal_error(panic))),
    }
}

/// Withdraws each proof that relies on itself, unless induction on the depth of calls allows that.
fn withdraw_circular(pair: &Pair, verdicts: &mut Verdicts) {
    let mut circular: Vec<_> = verdicts.keys().copied().collect();
    circular.retain(|&name| match pair.definitions(name) {
        [Some(old), Some(new)] => defies_induction(old, new) && relies_on_itself(name, verdicts),
        _ => false,
    });
    for name in circular {
        let failure = Failure::because("relies on new attributes that are not proved: its own");
        verdicts.insert(name, Verdict::Unknown(failure));
    }
}

/// Whether a function gains an attribute that a recursion without end may break. Induction cannot
/// show that a function ends, nor that it ever uses an argument as a new attribute of it demands.
fn defies_induction(old: &Function, new: &Function) -> bool {
    let gains = |flag| new.attributes.has(flag) && !old.attributes.has(flag);
    let mut parameters = old.parameters.iter().zip(&new.parameters);
    gains(AttributeFlag::WillReturn)
        || gains(AttributeFlag::MustProgress)
        || parameters.any(|(old, new)| new.attributes.iter().any(|it| !old.attributes.contains(it)))
}

fn relies_on_itself(name: Name, verdicts: &Verdicts) -> bool {
    let mut reached = FxHashSet::default();
    let mut pending = vec![name];
    while let Some(next) = pending.pop() {
        let callees = verdicts.get(&next).into_iter().flat_map(Verdict::relies_on);
        pending.extend(callees.filter(|&&callee| reached.insert(callee)));
    }
    reached.contains(&name)
}

/// Withdraws each proof that relies on the new attributes of a function without a proof.
fn withdraw_unfounded(verdicts: &mut Verdicts) {
    loop {
        let is_unproved = |callee: &&Name| !verdicts.get(*callee).is_some_and(Verdict::is_proved);
        let mut unfounded = Vec::new();
        for (&name, verdict) in verdicts.iter() {
            if let Some(callee) = verdict.relies_on().iter().find(is_unproved) {
                let reason =
                    format!("relies on new attributes that are not proved: those of @{callee}");
                unfounded.push((name, Verdict::Unknown(Failure::because(reason))));
            }
        }
        if unfounded.is_empty() {
            return;
        }
        verdicts.extend(unfounded);
    }
}
