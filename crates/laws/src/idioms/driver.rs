//! Finds where each idiom may start, and tries it there.
//!
//! The driver only picks places. Whether a rewrite is right at a place is for the idiom to say. The
//! order of the attempts depends on the flow and the setting alone, so that the checker gets the
//! same result when it applies the idioms again.

use crate::idioms::choice::Choice;
use crate::idioms::outcome::{History, Rewritten};
use crate::idioms::rewriter::{Attempt, Rewriter, Spot};
use crate::idioms::setting::Setting;
use crate::idioms::table::{IDIOMS, Idiom, Start};
use crate::idioms::{jdk, template, users};
use pegjava_classfile::{Insn, VerifierConstraints};
use pegjava_lift::SymbolTable;
use pegjava_peg::{EffectId, Flow};

/// Applies those of `table` that are switched on, until none applies. `constraints` are the
/// input's, if they have been worked out.
pub fn rewrite(
    table: &[Idiom],
    flow: &Flow,
    history: &History,
    symbol_table: &mut SymbolTable,
    constraints: &mut Option<VerifierConstraints>,
    setting: &Setting,
) -> Rewritten {
    let named = |name: &&str| table.iter().find(|idiom| idiom.name == *name);
    let idioms: Vec<_> = setting.choice.enabled.iter().filter_map(named).collect();
    let has_place = idioms
        .iter()
        .any(|idiom| is_due(idiom, flow, symbol_table, setting));
    if !has_place || !jdk::may_be_used_in(setting) {
        return Rewritten {
            history: history.clone(),
            ..Rewritten::default()
        };
    }
    // One idiom may bring in an API that the class must not use, and a later one remove it again.
    // So only the end of a pass shows which applications are at fault. They are barred, and the
    // next pass starts from the input.
    let mut barred = Vec::new();
    loop {
        let mut rewriter = Rewriter::new(
            flow,
            symbol_table,
            constraints,
            setting,
            &barred,
            history.clone(),
        );
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for idiom in &idioms {
                has_changed |= apply_everywhere(&mut rewriter, idiom, &idioms);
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

/// Applies `idiom` at all its places, after those of `enabled` that it is the fallback of. Says
/// whether any was applied.
fn apply_everywhere(rewriter: &mut Rewriter, idiom: &Idiom, enabled: &[&Idiom]) -> bool {
    if !is_due(
        idiom,
        &rewriter.flow,
        rewriter.symbol_table,
        rewriter.setting,
    ) {
        return false;
    }
    let mut has_changed = false;
    for better in enabled
        .iter()
        .filter(|it| idiom.fallback_of.contains(&it.name))
    {
        has_changed |= apply_everywhere(rewriter, better, enabled);
    }
    rewriter.begin(idiom.name);
    while rewriter.has_budget() && apply_once(rewriter, idiom) {
        has_changed = true;
    }
    has_changed
}

/// Whether the method may have a place for `idiom`.
fn is_due(idiom: &Idiom, flow: &Flow, symbol_table: &SymbolTable, setting: &Setting) -> bool {
    match idiom.starts_at {
        Start::Custom { is_due, .. } => is_due(flow, symbol_table, setting),
        Start::Call(..) | Start::Template(_) | Start::Users(_) => {
            let mut effects = symbol_table.symbols.effects.ids();
            effects.any(|id| starts_at_call(idiom, id, symbol_table))
        }
    }
}

/// Whether the effect is a call at which a law that `choice` admits is tried.
pub fn starts_law(id: EffectId, symbol_table: &SymbolTable, choice: Choice) -> bool {
    IDIOMS.iter().any(|idiom| {
        starts_at_call(idiom, id, symbol_table) && choice.enabled.contains(&idiom.name)
    })
}

fn starts_at_call(idiom: &Idiom, id: EffectId, symbol_table: &SymbolTable) -> bool {
    if let Start::Users(rule) = idiom.starts_at {
        return rule.may_end_at(symbol_table.insn(id));
    }
    let effects = &symbol_table.symbols.effects;
    // A call that the user's rules in the e-graph name is left to those.
    let is_free = |id: EffectId| {
        !symbol_table
            .declared_by_user(id)
            .is_some_and(|it| it.is_in_graph)
    };
    let is_present = |insn: &Insn| {
        effects
            .ids()
            .any(|id| symbol_table.insn(id) == insn && is_free(id))
    };
    is_free(id)
        && match idiom.starts_at {
            Start::Call(names, _) => calls_one_of(names, symbol_table.insn(id)),
            Start::Template(template) => template.may_end_at(symbol_table.insn(id), is_present),
            _ => false,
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
    let calls = || rewriter.in_order(|id| starts_at_call(idiom, id, rewriter.symbol_table));
    match idiom.starts_at {
        Start::Call(_, attempt) => {
            let spots = calls();
            try_spots(rewriter, idiom, spots, attempt)
        }
        Start::Template(template) => {
            let spots = calls();
            try_spots(rewriter, idiom, spots, |it, spot| {
                template::apply(it, template, spot)
            })
        }
        Start::Users(rule) => {
            let spots = calls();
            try_spots(rewriter, idiom, spots, |it, spot| {
                users::apply(it, rule, spot)
            })
        }
        Start::Custom { apply_once, .. } => apply_once(rewriter, idiom),
    }
}

/// Tries `idiom` at each of `spots` that is new to it, until one is rewritten. Says whether one was.
pub fn try_spots(
    rewriter: &mut Rewriter,
    idiom: &Idiom,
    spots: Vec<Spot>,
    attempt: impl Fn(&mut Rewriter, Spot) -> Attempt,
) -> bool {
    for spot in spots {
        let (block, _) = spot;
        let site = rewriter.inst(spot).site;
        let effect = rewriter.inst(spot).effect();
        // A fallback repeats the original instruction, and must not be rewritten in turn.
        let is_new = rewriter.claim((site.index, effect));
        if is_new && rewriter.attempt(idiom.name, Some((block, site)), |it| attempt(it, spot)) {
            return true;
        }
    }
    false
}
