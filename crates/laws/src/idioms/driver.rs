//! Finds where each idiom may start, and tries it there.
//!
//! The driver only picks places. Whether a rewrite is right at a place is for the idiom to say. The
//! order of the attempts depends on the flow and the setting alone, so that the checker gets the
//! same result when it applies the idioms again.

use crate::idioms::outcome::Rewritten;
use crate::idioms::rewriter::{Attempt, Rewriter, Spot};
use crate::idioms::setting::Setting;
use crate::idioms::table::{AtSpot, IDIOMS, Idiom, Start};
use crate::idioms::{calls, jdk, objects};
use pegjava_classfile::{Insn, Name, VerifierConstraints};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Action, EffectId, Flow, NaturalLoop};

/// Applies the idioms to a method that has just been lifted. `constraints` are the input's, if they
/// have been worked out.
pub fn rewrite(
    flow: &Flow,
    symbol_table: &mut SymbolTable,
    constraints: &mut Option<VerifierConstraints>,
    setting: &Setting,
) -> Rewritten {
    let first_due = IDIOMS
        .iter()
        .position(|idiom| is_due(idiom, flow, symbol_table, setting));
    let Some(first_due) = first_due else {
        return Rewritten::default();
    };
    if !jdk::may_be_used_in(setting) {
        return Rewritten::default();
    }
    // One idiom may bring in an API that the class must not use, and a later one remove it again.
    // So only the end of a pass shows which applications are at fault. They are barred, and the
    // next pass starts from the input.
    let mut barred = Vec::new();
    loop {
        let mut rewriter = Rewriter::new(flow, symbol_table, constraints, setting, &barred);
        for idiom in &IDIOMS[first_due..] {
            rewriter.tried.clear();
            if is_due(idiom, &rewriter.flow, rewriter.symbol_table, setting) {
                while rewriter.has_budget() && apply_once(&mut rewriter, idiom) {}
            }
        }
        let offenders = rewriter.users_of_new_api();
        if offenders.is_empty() {
            return rewriter.finish();
        }
        assert!(
            offenders.iter().all(|it| !barred.contains(it)),
            "a barred idiom is not applied"
        );
        barred.extend(offenders);
    }
}

/// Whether `idiom` is switched on, and the method may have a place for it.
fn is_due(idiom: &Idiom, flow: &Flow, symbol_table: &SymbolTable, setting: &Setting) -> bool {
    let may_have_place = match idiom.starts_at {
        Start::Loop(_) | Start::Effect(_) => may_loop(flow),
        Start::Class(_) => !objects::candidates(flow, symbol_table, setting).is_empty(),
        Start::Call(..) | Start::CostlyCall(_) | Start::OuterCostlyCall(_) => symbol_table
            .symbols
            .effects
            .ids()
            .any(|id| may_start_at(idiom, id, symbol_table, setting)),
    };
    may_have_place && setting.choice.enabled.contains(&idiom.name)
}

/// Whether some edge goes backwards in the layout, as one of every loop does.
fn may_loop(flow: &Flow) -> bool {
    flow.blocks.iter().any(|block| {
        block
            .edges
            .iter()
            .any(|edge| flow.blocks[edge.target].order <= block.order)
    })
}

fn may_start_at(
    idiom: &Idiom,
    id: EffectId,
    symbol_table: &SymbolTable,
    setting: &Setting,
) -> bool {
    match idiom.starts_at {
        Start::Call(names, _) => {
            // A call that a rule file declares is left to that file's rules.
            let action = symbol_table.symbols.effects[id].action;
            let is_declared = matches!(action, Action::Call(callee) if callee.is_declared());
            !is_declared && calls_one_of(names, symbol_table.insn(id))
        }
        Start::CostlyCall(_) | Start::OuterCostlyCall(_) => {
            calls::is_worth_keeping(id, symbol_table, setting)
        }
        Start::Effect(_) | Start::Loop(_) | Start::Class(_) => true,
    }
}

fn calls_one_of(names: &[&str], insn: &Insn) -> bool {
    let name = match insn {
        Insn::Invoke(_, method) if method.class.starts_with("java/") || method.name == "values" => {
            method.name
        }
        Insn::InvokeDynamic(site) => site.name,
        _ => return false,
    };
    names.contains(&name.as_str())
}

/// Tries `idiom` at one place after another, and says whether one was rewritten. It stops there,
/// because a rewrite moves the other places.
fn apply_once(rewriter: &mut Rewriter, idiom: &Idiom) -> bool {
    match idiom.starts_at {
        Start::Call(_, attempt) | Start::Effect(attempt) | Start::CostlyCall(attempt) => {
            let spots = starting_spots(rewriter, idiom);
            try_spots(rewriter, idiom, spots, attempt)
        }
        Start::OuterCostlyCall(attempt) => {
            let mut spots = starting_spots(rewriter, idiom);
            spots.reverse();
            try_spots(rewriter, idiom, spots, attempt)
        }
        Start::Loop(attempt) => try_loops(rewriter, idiom, attempt),
        Start::Class(attempt) => try_classes(rewriter, idiom, attempt),
    }
}

/// The effects at which `idiom` may start, in the order of the input's bytecode.
fn starting_spots(rewriter: &Rewriter, idiom: &Idiom) -> Vec<Spot> {
    let may_start = |id| may_start_at(idiom, id, rewriter.symbol_table, rewriter.setting);
    let mut spots: Vec<_> = rewriter
        .effects()
        .filter(|&spot| rewriter.inst(spot).effect().is_some_and(may_start))
        .collect();
    spots.sort_by_key(|&spot| rewriter.inst(spot).site.index);
    spots
}

fn try_spots(rewriter: &mut Rewriter, idiom: &Idiom, spots: Vec<Spot>, attempt: AtSpot) -> bool {
    for spot in spots {
        let (block, _) = spot;
        let site = rewriter.inst(spot).site;
        let effect = rewriter.inst(spot).effect();
        // A fallback repeats the original instruction, and must not be rewritten in turn.
        let is_new = rewriter.tried.insert((site.index, effect));
        if is_new && rewriter.attempt(idiom.name, Some((block, site)), |it| attempt(it, spot)) {
            return true;
        }
    }
    false
}

fn try_loops(
    rewriter: &mut Rewriter,
    idiom: &Idiom,
    attempt: fn(&mut Rewriter, &NaturalLoop) -> Attempt,
) -> bool {
    for found in NaturalLoop::all(&rewriter.flow) {
        let site = rewriter.flow.blocks[found.header].exit_site;
        let is_new = rewriter.tried.insert((site.index, None));
        let place = Some((found.header, site));
        if is_new && rewriter.attempt(idiom.name, place, |it| attempt(it, &found)) {
            return true;
        }
    }
    false
}

/// Tries every class anew: when one object goes, those that it held or was computed from may go
/// too.
fn try_classes(
    rewriter: &mut Rewriter,
    idiom: &Idiom,
    attempt: fn(&mut Rewriter, Name) -> Attempt,
) -> bool {
    for class in objects::candidates(&rewriter.flow, rewriter.symbol_table, rewriter.setting) {
        if rewriter.attempt(idiom.name, None, |it| attempt(it, class)) {
            return true;
        }
    }
    false
}
