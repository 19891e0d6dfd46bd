//! Finds the code that only serves to build the `@Lazy` operands of a place, and so may run later
//! or not at all.
//!
//! **Why it may.** Each such instruction is a [`Part`], which cannot throw. It runs once before each
//! run of the place, and nothing else uses its result. A builder or array moves with all that
//! fills it, in the same order. A part that reads memory only moves past code that changes none.
//!
//! An object in a concatenation is turned into text where it was, and the rest moves. If the rule
//! says `skipsToString`, that call moves too, unless code in between may change the object.

use super::parts::Part;
use crate::idioms::code::{Code, call};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::jdk::STRING;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{CallSite, Insn, descriptor_parts};
use pegjava_peg::{Inst, Operation};
use std::collections::{BTreeMap, BTreeSet};

/// An operand of an instruction.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Operand {
    pub spot: Spot,
    pub position: usize,
}

/// The code that builds the lazy operands of one place.
pub(super) struct Building {
    parts: BTreeMap<Spot, Part>,
    /// Those whose objects are turned into text where they stand.
    early: BTreeSet<Spot>,
    operands: Vec<Operand>,
    /// Where the parts move to.
    last: Spot,
    skips_to_string: bool,
}

impl Building {
    pub fn find(
        rewriter: &Rewriter,
        operands: Vec<Operand>,
        last: Spot,
        skips_to_string: bool,
    ) -> Building {
        let movable = |spot: Spot| {
            let runs_with_place =
                rewriter.leads_once_to(spot, last) && rewriter.completes_before(spot, last);
            if runs_with_place {
                rewriter.part(spot)
            } else {
                None
            }
        };
        let mut building = Building {
            parts: connected(rewriter, &operands, movable),
            early: BTreeSet::new(),
            operands,
            last,
            skips_to_string,
        };
        while building.drop_misfits(rewriter) {}
        building
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn contains(&self, spot: Spot) -> bool {
        self.parts.contains_key(&spot)
    }

    /// The parts that build `operand`.
    pub fn spots_for(&self, rewriter: &Rewriter, operand: Operand) -> Vec<Spot> {
        let parts = connected(rewriter, &[operand], |spot| self.part_at(rewriter, spot));
        parts.into_keys().collect()
    }

    fn part_at(&self, rewriter: &Rewriter, spot: Spot) -> Option<Part> {
        if self.contains(spot) {
            rewriter.part(spot)
        } else {
            None
        }
    }

    /// Gives up the parts that cannot move along with the others. Says whether there was any.
    fn drop_misfits(&mut self, rewriter: &Rewriter) -> bool {
        let mut early = Vec::new();
        let mut dropped = Vec::new();
        for (&spot, part) in &self.parts {
            let has_late_objects = !part.objects.is_empty() && !self.early.contains(&spot);
            let may_wait = || {
                self.skips_to_string
                    && rewriter.have_same_handlers(spot, self.last)
                    && self.is_undisturbed(rewriter, spot)
            };
            if has_late_objects && !may_wait() {
                if part.takes_texts {
                    early.push(spot)
                } else {
                    dropped.push(spot)
                }
            } else if !self.fits(rewriter, spot, part) {
                dropped.push(spot);
            }
        }
        self.parts.retain(|spot, _| !dropped.contains(spot));
        self.early.extend(&early);
        !early.is_empty() || !dropped.is_empty()
    }

    fn fits(&self, rewriter: &Rewriter, spot: Spot, part: &Part) -> bool {
        let inst = rewriter.inst(spot);
        let has_container = || {
            rewriter
                .definition(inst.args[0])
                .is_some_and(|it| self.contains(it))
        };
        let moves_too = |&used: &Use| {
            let Use::Operand(spot, position) = used else {
                return false;
            };
            let is_needed_early =
                |user: &Part| self.early.contains(&spot) && user.objects.contains(&position);
            self.operands.contains(&Operand { spot, position })
                || self.parts.get(&spot).is_some_and(|it| !is_needed_early(it))
        };
        (!part.has_container || has_container())
            && (!part.reads_memory || self.is_undisturbed(rewriter, spot))
            && inst
                .result
                .iter()
                .flat_map(|&it| rewriter.uses(it))
                .all(moves_too)
    }

    /// Whether nothing that stays between `spot` and the place changes memory.
    fn is_undisturbed(&self, rewriter: &Rewriter, spot: Spot) -> bool {
        let changes_nothing = |other: Spot| match rewriter.part(other) {
            Some(part) => {
                (!part.has_container || self.contains(other))
                    && (part.objects.is_empty() || self.skips_to_string)
            }
            None => {
                let only_reads = matches!(
                    rewriter.insn(other),
                    Some(
                        Insn::Field(GETFIELD | GETSTATIC, _)
                            | Insn::Typed(CHECKCAST | INSTANCEOF, _)
                            | Insn::Plain(ARRAYLENGTH | IALOAD..=SALOAD)
                    )
                );
                only_reads && rewriter.is_harmless(other)
            }
        };
        rewriter
            .effects_between(spot, self.last)
            .into_iter()
            .all(changes_nothing)
    }

    /// Plans to take the parts out of the flow. Returns each as it is to run at the place.
    pub fn take_out(
        &self,
        rewriter: &mut Rewriter,
        edits: &mut Edits,
    ) -> Attempt<BTreeMap<Spot, Inst>> {
        let mut insts = BTreeMap::new();
        for (&spot, part) in &self.parts {
            let mut inst = rewriter.inst(spot).clone();
            edits.remove([spot]);
            if self.early.contains(&spot) {
                for &position in &part.objects {
                    let mut code = Code::returning("String");
                    let object = rewriter.input(&mut code, inst.args[position]);
                    code.give(call!("String.valueOf(Object)String", object));
                    inst.args[position] = rewriter.new_result(&code);
                    edits.replace(spot, code, Some(inst.args[position]));
                }
                if let Some(Insn::InvokeDynamic(site)) = rewriter.insn(spot) {
                    let on_texts =
                        Insn::InvokeDynamic(with_texts_at(site, &part.objects).or_no_match()?);
                    let id = rewriter
                        .symbol_table
                        .effect_id(&on_texts)
                        .ok()
                        .or_no_match()?;
                    inst.operation = Operation::Effect { id, is_safe: false };
                }
            }
            insts.insert(spot, inst);
        }
        Ok(insts)
    }
}

/// A concatenation like `site`, with strings at these positions.
fn with_texts_at(site: CallSite, positions: &[usize]) -> Option<CallSite> {
    let text = format!("L{STRING};");
    let (mut parameters, result) = descriptor_parts(&site.descriptor)?;
    for &position in positions {
        parameters[position] = &text;
    }
    let descriptor = format!("({}){result}", parameters.concat()).into();
    Some(CallSite { descriptor, ..site })
}

/// The parts that `operands` come from, with those that fill their containers.
fn connected(
    rewriter: &Rewriter,
    operands: &[Operand],
    part_at: impl Fn(Spot) -> Option<Part>,
) -> BTreeMap<Spot, Part> {
    let source = |it: &Operand| rewriter.definition(rewriter.inst(it.spot).args[it.position]);
    let mut pending: Vec<_> = operands.iter().filter_map(source).collect();
    let mut parts = BTreeMap::new();
    while let Some(spot) = pending.pop() {
        if parts.contains_key(&spot) {
            continue;
        }
        let Some(part) = part_at(spot) else {
            continue;
        };
        let inst = rewriter.inst(spot);
        pending.extend(inst.args.iter().filter_map(|&arg| rewriter.definition(arg)));
        if part.gives_container {
            let uses = inst.result.iter().flat_map(|&it| rewriter.uses(it));
            pending.extend(uses.filter_map(|used| used.instruction()));
        }
        parts.insert(spot, part);
    }
    parts
}
