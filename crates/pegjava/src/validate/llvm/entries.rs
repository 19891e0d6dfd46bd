//! Turns the verdicts on functions into the entries of a report.

use super::differences::may_come_and_go;
use super::judge::{Verdict, Verdicts};
use super::pair::Pair;
use super::prover::Failure;
use crate::Options;
use crate::page::Code;
use crate::validate::callers::{is_unproved, note_call};
use crate::validate::report::{MethodReport, Places, Status};
use pegjava_compare::Place;
use pegjava_llvm_ir::{Body, Function, InstructionId, Linkage, Module, Name, Type, TypeKind};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// An entry for each of the functions `names`, in that order.
pub(super) fn entries(
    pair: &Pair,
    names: &[Name],
    verdicts: &Verdicts,
    options: &Options,
) -> Vec<MethodReport> {
    let entry = |name: &Name| entry(pair, *name, &verdicts[name], options);
    let mut entries: Vec<_> = names.par_iter().filter_map(entry).collect();
    note_calls(pair, &mut entries);
    entries
}

fn entry(pair: &Pair, name: Name, verdict: &Verdict, options: &Options) -> Option<MethodReport> {
    let functions = pair.definitions(name);
    let function = functions[0].or(functions[1])?;
    let ty = Type::new(TypeKind::Function(function.signature.clone()));
    let mut entry =
        MethodReport::unchanged("", name.as_str(), Name::from(&ty.to_string()).as_str());
    match verdict {
        Verdict::Identical => return Some(entry),
        Verdict::Equivalent(proof) => {
            entry.status = Status::Equivalent;
            entry.stop = proof.method.name();
            entry.found_by = Some(proof.method.name());
            entry.relies_on = proof.relies_on.iter().map(|it| format!("@{it}")).collect();
            if options.proof {
                entry.proof = proof.steps.clone();
                entry.proof.push("all else is equal in normal form".into());
            }
        }
        Verdict::Different(witness) => {
            entry.status = Status::Different;
            entry.stop = "witness";
            entry.witness = Some(witness.clone());
        }
        Verdict::Unknown(failure) => {
            entry.status = Status::Unknown;

            entry.stop = "exhausted";
            note_failure(&mut entry, pair, failure);
        }
        Verdict::Added | Verdict::Removed => {
            entry.status = if functions[0].is_some() {
                Status::Removed
            } else {
                Status::Added
            };
            let is_one_sided = pair.symbols(name).iter().any(Option::is_none);
            let is_copy =
                functions[0].is_some_and(|it| it.symbol.linkage == Linkage::AvailableExternally);
            entry.is_bookkeeping = is_copy || is_one_sided && may_come_and_go(&function.symbol);
        }
    }
    let bodies = functions.into_iter().flatten().flat_map(|it| &it.body);
    entry.nodes = bodies.map(|body| body.instructions.len()).sum();
    if !verdict.is_proved() {
        entry.content = Some(Box::new(pair.content(name)));
    }
    if options.html.is_some() {
        let listings = [0, 1]
            .map(|side| functions[side].map_or(Vec::new(), |it| listing(pair.modules[side], it)));
        entry.code = Some(Box::new(Code {
            listings,
            ..Code::default()
        }));
    }
    Some(entry)
}

/// A place on one side only is given in the reason.
fn note_failure(entry: &mut MethodReport, pair: &Pair, failure: &Failure) {
    let functions = pair.definitions(entry.name.into());
    let place = |side: usize| {
        let id = failure.places[side]?;
        let instruction = functions[side]?
            .body
            .as_ref()?
            .instructions
            .get(id.index())?;
        Some(Place {
            line: Some(instruction.line),
            index: id.0,
            instruction: on_one_line(pair.modules[side].text(instruction.span)).into(),
        })
    };
    let mut reason = failure.reason.clone();
    match [0, 1].map(place) {
        [Some(before), Some(after)] => entry.parts_at = Some(Box::new(Places { before, after })),
        [Some(only), None] => reason += &at_line(&only, "BEFORE"),
        [None, Some(only)] => reason += &at_line(&only, "AFTER"),
        [None, None] => {}
    }
    entry.reason = Some(reason);
}

fn at_line(place: &Place, side: &str) -> String {
    format!(
        ": line {} of {side}, {}",
        place.line.unwrap_or_default(),
        place.instruction
    )
}

fn on_one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

/// A row for each instruction, by position, with its line. The header comes last, so that positions
/// are those of the report.
fn listing(module: &Module, function: &Function) -> Vec<(Option<u32>, String)> {
    let Some(body) = &function.body else {
        return Vec::new();
    };
    let row = |id: InstructionId| {
        (
            Some(body[id].line),
            labelled(body, id) + &on_one_line(module.text(body[id].span)),
        )
    };
    let mut rows: Vec<_> = body
        .block_ids()
        .flat_map(|block| body.instruction_ids(block))
        .map(row)
        .collect();
    let header = module
        .text(function.symbol.span)
        .lines()
        .next()
        .unwrap_or_default();
    rows.push((
        Some(function.symbol.line),
        header.trim_end_matches([' ', '{']).into(),
    ));
    rows
}

/// The label that stands before the first instruction of a block.
fn labelled(body: &Body, id: InstructionId) -> String {
    match &body[body.block_of(id)] {
        block if block.instructions.start == id.0 => format!("{}: ", block.label),
        _ => String::new(),
    }
}

/// Links each proved function with the unproved ones that it calls by name.
fn note_calls(pair: &Pair, entries: &mut [MethodReport]) {
    let unproved = entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| is_unproved(entry));
    let unproved: FxHashMap<_, _> = unproved
        .map(|(position, entry)| (entry.name, position))
        .collect();
    for caller in 0..entries.len() {
        if !entries[caller].status.is_proved() {
            continue;
        }
        let function = pair.modules[1].function(entries[caller].name);
        let instructions = function
            .iter()
            .flat_map(|it| &it.body)
            .flat_map(|body| &body.instructions);
        let names = instructions.filter_map(|it| it.op.as_call()?.callee_name());
        let callees: BTreeSet<_> = names
            .filter_map(|name| unproved.get(name.as_str()))
            .collect();
        for &callee in callees {
            note_call(entries, caller, callee);
        }
    }
}
