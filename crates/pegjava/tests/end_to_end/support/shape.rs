//! Measures the shape of a method's code, as the files of `jdk-tests/optimizations` describe it.

use pegjava_classfile::{Body, Insn};
use std::collections::BTreeSet;

fn successors(body: &Body, index: usize) -> Vec<usize> {
    let insn = &body.insns[index];
    insn.targets()
        .map(|target| target as usize)
        .chain(insn.falls_through().then_some(index + 1))
        .collect()
}

fn is_in_loop(body: &Body, index: usize) -> bool {
    let (mut reached, mut pending) = (BTreeSet::new(), successors(body, index));
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(successors(body, next));
        }
    }
    reached.contains(&index)
}

/// `text` starts the instruction, or a name in it.
fn is_named(insn: &Insn, text: &str) -> bool {
    let printed = insn.to_string();
    printed.starts_with(text)
        || [' ', '/', '.']
            .iter()
            .any(|before| printed.contains(&format!("{before}{text}")))
}

/// The code must have no loop.
fn most_on_a_path(body: &Body, from: usize, text: &str) -> usize {
    let later = successors(body, from)
        .into_iter()
        .map(|next| most_on_a_path(body, next, text));
    usize::from(is_named(&body.insns[from], text)) + later.max().unwrap_or(0)
}

/// Whether `N loops`, `N TEXT`, `N TEXT in loops` or `at most N TEXT on a path` is true of the
/// code.
pub fn has_shape(body: &Body, clause: &str) -> bool {
    let (count, what) = clause
        .trim_start_matches("at most ")
        .split_once(' ')
        .unwrap();
    let count: usize = count
        .parse()
        .unwrap_or_else(|_| panic!("`{clause}` is no clause"));
    let named =
        |text| (0..body.insns.len()).filter(move |&index| is_named(&body.insns[index], text));
    if let Some(text) = what.strip_suffix(" on a path") {
        return most_on_a_path(body, 0, text) <= count;
    }
    let backward = |from: usize| {
        successors(body, from)
            .into_iter()
            .filter(move |&to| to <= from && is_in_loop(body, from))
    };
    count
        == match what.strip_suffix(" in loops") {
            Some(text) => named(text).filter(|&index| is_in_loop(body, index)).count(),
            None if what == "loops" => (0..body.insns.len())
                .flat_map(backward)
                .collect::<BTreeSet<_>>()
                .len(),
            None => named(what).count(),
        }
}
