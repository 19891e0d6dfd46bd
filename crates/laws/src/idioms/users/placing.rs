//! Checks the conditions of a user's rule at one place, and puts its new code in.
//!
//! **What it assumes.** The author's word that `guard ? after : before` does all that `before`
//! does, for all values of the parameters' types.
//!
//! **Why a rewrite is right.** The new code stands where the last instruction of `before` stood,
//! with its line and its handlers. So the earlier ones must be able to move there: they are on that
//! line and under those handlers, nothing else uses their results, and the code that they move past
//! neither throws nor shares memory with them. If the guard is false, the place's own instructions
//! run.

use super::copy::{Argument, copy};
use super::lazy::Building;
use super::matcher::{Match, is_within};
use super::moving::{STAND_IN, StandIns};
use super::routine::Routine;
use super::rule::JavaRule;
use crate::idioms::code::{Code, Expr, Var};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;

use pegjava_classfile::{Access, Constant, Insn, Type, Viewer, first_version_with, named_class};
use pegjava_peg::{BlockId, Inst, Value};
use std::collections::BTreeMap;

const CODE_BETWEEN: &str = "other code lies between its calls";

/// Applies the first case of `rule` that ends at `spot`, and whose conditions hold.
pub(crate) fn apply(rewriter: &mut Rewriter, rule: &'static JavaRule, spot: Spot) -> Attempt {
    let mut outcome = Err(No::Match);
    for case in &rule.cases {
        let Some(found) = Match::at(rewriter, case, spot) else {
            continue;
        };

        let place = Place {
            building: Building::find(rewriter, &found, rule.skips_to_string),
            rule,
            found,
        };
        outcome = place.check(rewriter).and_then(|()| place.rewrite(rewriter));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

struct Place {
    rule: &'static JavaRule,
    found: Match,
    building: Building,
}

/// The new code of a place, while it is being written.
struct Draft {
    code: Code,
    stand_ins: StandIns,
    /// The instructions that move, by where they stood.
    insts: BTreeMap<Spot, Inst>,
}

impl Place {
    fn routines(&self) -> impl Iterator<Item = &Routine> {
        self.found.case.guard.iter().chain([&self.found.case.after])
    }

    /// The effects among the matched instructions.
    fn effects(&self, rewriter: &Rewriter) -> Vec<Spot> {
        let spots = self.found.spots.iter().copied();
        spots
            .filter(|&it| rewriter.inst(it).effect().is_some())
            .collect()
    }

    fn check(&self, rewriter: &mut Rewriter) -> Attempt {
        let last = self.found.last();
        if self.found.case.parameters.iter().any(|it| it.is_lazy) {
            (!self.is_guarded_already(rewriter))
                .or_decline("the program makes the same test already")?;
            (!self.building.is_empty())
                .or_decline("nothing that is built for it can wait for the guard")?;
        }
        rewriter.check_call(last)?;
        self.check_moving(rewriter)?;
        self.check_result(rewriter)?;
        // HotSpot refuses a backward jump while an object awaits its constructor.
        let has_loop = self
            .routines()
            .chain(self.rule.helpers.values())
            .any(Routine::has_loop);
        (!has_loop || !rewriter.is_constructing(last))
            .or_decline("its loop would stand among the operands of a constructor")
    }

    /// Whether the place is in one arm of a test that the new code would make again.
    fn is_guarded_already(&self, rewriter: &Rewriter) -> bool {
        let (own_block, _) = self.found.last();
        let is_test = |spot: Spot| {
            let mut insns = self.routines().flat_map(Routine::insns);
            rewriter.callee(spot).is_some_and(|used| {
                used.descriptor.ends_with(")Z")
                    && insns.any(|insn| matches!(insn, Insn::Invoke(_, it) if it.name == used.name))
            })
        };
        let holds_place = |arm: BlockId| {
            rewriter.index.incoming[arm].len() == 1
                && rewriter.index.dominators.dominates(arm, own_block)
        };
        let decides = |used: &Use| matches!(*used, Use::Exit(block) if rewriter.flow.blocks[block].edges.iter().any(|it| holds_place(it.target)));
        let results = rewriter
            .effects()
            .filter(|&it| is_test(it))
            .filter_map(|it| rewriter.inst(it).result);
        results.flat_map(|it| rewriter.uses(it)).any(decides)
    }

    /// Whether all matched instructions may run where the last does.
    fn check_moving(&self, rewriter: &Rewriter) -> Attempt {
        let last = self.found.last();
        let spots = &self.found.spots;
        let is_private = |&spot: &Spot| spot == last || rewriter.only_serves(spot, spots);
        spots
            .iter()
            .all(is_private)
            .or_decline("the result of an inner call is also used elsewhere")?;
        for (parameter, &operand) in self.found.case.parameters.iter().zip(&self.found.operands) {
            let source = rewriter.definition(rewriter.value_of(operand));
            source
                .is_none_or(|it| !spots.contains(&it))
                .or_decline("the result of an inner call is also used elsewhere")?;
            let parts = if parameter.is_lazy {
                self.building.spots_for(rewriter, operand)
            } else {
                Vec::new()
            };
            parts
                .iter()
                .all(|&it| rewriter.precedes(it, operand.spot))
                .or_decline(CODE_BETWEEN)?;
        }
        let mut awaited = self.effects(rewriter);
        let mut passed = Vec::new();
        let mut spot = last;
        loop {
            if awaited.last() == Some(&spot) {
                awaited.pop();
                (rewriter.inst(spot).site.line == rewriter.inst(last).site.line)
                    .or_decline("its calls stand on several lines")?;
                rewriter
                    .have_same_handlers(spot, last)
                    .or_decline("its calls have different handlers")?;
                passed
                    .iter()
                    .all(|&other| self.may_pass(rewriter, spot, other))
                    .or_decline(CODE_BETWEEN)?;
            } else if rewriter.inst(spot).effect().is_some() {
                (!awaited.contains(&spot)).or_decline("its calls run in another order")?;
                passed.push(spot);
            }
            if awaited.is_empty() {
                return Ok(());
            }
            spot = rewriter
                .previous(spot)
                .or_decline("a branch lies between its calls")?;
        }
    }

    /// Whether the matched effect at `moved` may run after the later effect `other`.
    fn may_pass(&self, rewriter: &Rewriter, moved: Spot, other: Spot) -> bool {
        if self.building.contains(other) {
            // An object that is turned into text early runs unknown code.
            return rewriter
                .part(other)
                .is_some_and(|it| it.objects.is_empty() && !it.reads_memory);
        }
        if let Some(part) = rewriter.part(other) {
            let container = || rewriter.definition(rewriter.inst(other).args[0]);
            let is_apart = !part.has_container
                || container()
                    .is_some_and(|it| rewriter.precedes(moved, it) && rewriter.part(it).is_some());
            return is_apart && part.objects.is_empty() && !part.reads_memory;
        }
        let setting = rewriter.setting;
        let is_this = |value: Value| {
            !setting.method.is_static() && rewriter.flow.params.first() == Some(&value)
        };
        let cannot_throw = match rewriter.insn(other) {
            Some(Insn::Const(Constant::Class(class))) => return class.starts_with("java/"),
            Some(Insn::Field(GETFIELD, _)) => is_this(rewriter.inst(other).args[0]),
            Some(Insn::Field(GETSTATIC, field)) => field.class == setting.class.name,
            _ => false,
        };
        let effects = &rewriter.symbol_table.symbols.effects;
        let changes_memory = rewriter
            .inst(moved)
            .effect()
            .is_none_or(|id| effects[id].changes_memory());
        cannot_throw
            && rewriter.is_harmless(other)
            && (!changes_memory || rewriter.reads_own_final(other))
    }

    /// The result that the program uses, with its type.
    fn result(&self, rewriter: &Rewriter) -> Option<(Value, Type)> {
        self.found.case.after.compiled.result?;
        let result = rewriter.inst(self.found.last()).result?;
        Some((result, rewriter.type_of(result)))
    }

    /// The call may be declared to give a narrower class than the rule's methods do.
    fn check_result(&self, rewriter: &Rewriter) -> Attempt {
        let Some((_, Type::Object(wanted))) = self.result(rewriter) else {
            return Ok(());
        };
        let after = &self.found.case.after;
        let fits =
            |(index, insn): (usize, &Insn)| match (insn, after.compiled.stack_at(index).last()) {
                (Insn::Plain(ARETURN), Some(&Type::Object(given))) => {
                    is_within(given, wanted, rewriter.setting.classes)
                }
                _ => true,
            };
        after
            .insns()
            .iter()
            .enumerate()
            .all(fits)
            .or_decline("`after` gives a wider type than the call does here")
    }

    fn rewrite(&self, rewriter: &mut Rewriter) -> Attempt {
        let case = self.found.case;
        let last = self.found.last();
        let result = self.result(rewriter);
        let mut edits = Edits::default();
        let mut draft = Draft {
            code: Code::with_result(result.map(|(_, ty)| ty)),
            stand_ins: StandIns::default(),
            insts: self.building.take_out(rewriter, &mut edits)?,
        };
        draft.insts.extend(
            self.found
                .spots
                .iter()
                .map(|&it| (it, rewriter.inst(it).clone())),
        );
        if let Some(guard) = &case.guard {
            let holds = self.copy(rewriter, &mut draft, guard)?.or_no_match()?;
            let spots = draft.insts.keys().copied().collect();
            let original = draft.stand_in(rewriter, spots, result);
            draft
                .code
                .when(!holds.holds(), |code| finish(code, original));
        }
        if let Some(value) = self.copy(rewriter, &mut draft, &case.after)? {
            finish(&mut draft.code, value.into());
        }
        for insn in &draft.code.body().insns {
            self.check_use(rewriter, insn)?;
        }
        let mut sought = case.before.insns().iter();
        (!sought.any(|insn| rewriter.setting.may_read_unset_field(insn)))
            .or_decline("the code may read a static field before its initializer sets it")?;

        let site = rewriter.inst(last).site;
        edits.remove(self.effects(rewriter));
        edits.replace(last, draft.code, result.map(|(value, _)| value));
        rewriter.apply(edits);
        draft.stand_ins.resolve(rewriter);
        // The new code may make the call that the rule looks for.
        for spot in rewriter.in_order(|_| true) {
            if rewriter.inst(spot).site == site {
                rewriter.claim((site.index, rewriter.inst(spot).effect()));
            }
        }
        Ok(())
    }

    /// Copies `guard` or `after`, with what its parameters stand for.
    fn copy(
        &self,
        rewriter: &mut Rewriter,
        draft: &mut Draft,
        routine: &Routine,
    ) -> Attempt<Option<Var>> {
        let case = self.found.case;
        let mut arguments = Vec::new();
        for (&name, &ty) in routine.names.iter().zip(&routine.compiled.parameters) {
            let position = case.position_of(name);
            let operand = self.found.operands[position];
            let value = rewriter.value_of(operand);
            let is_moved = rewriter
                .definition(value)
                .is_some_and(|it| self.building.contains(it));
            arguments.push(if is_moved {
                let spots = self.building.spots_for(rewriter, operand);
                let own_type = rewriter.type_of(value);
                Argument::Lazy(
                    draft
                        .stand_in(rewriter, spots, Some((value, own_type)))
                        .converted(ty),
                )
            } else {
                Argument::Ready(
                    rewriter.input(&mut draft.code, value),
                    rewriter.constant_of(value),
                )
            });
        }
        copy(rewriter, &mut draft.code, self.rule, routine, arguments)
    }

    /// Whether the method may have an instruction of the new code.
    fn check_use(&self, rewriter: &Rewriter, insn: &Insn) -> Attempt {
        let setting = rewriter.setting;
        let Some(class) = named_class(insn) else {
            return Ok(());
        };
        if class == STAND_IN
            || self
                .found
                .spots
                .iter()
                .any(|&it| rewriter.insn(it).as_ref() == Some(insn))
        {
            return Ok(());
        }
        let viewer = Viewer::of_class(setting.classes, setting.class);
        let access = match insn {
            Insn::Invoke(_, member) | Insn::Field(_, member) => viewer.member(member),
            _ => viewer.class(class),
        };
        (access == Access::Allowed).or_decline(
            "the new code uses a class or member that is missing, or not accessible here",
        )?;
        (setting.class.version >= first_version_with(insn))
            .or_decline("its class is too old for an instruction of the new code")?;
        (!setting.may_read_unset_field(insn))
            .or_decline("the new code may read a static field before its initializer sets it")?;
        let is_sought = self.found.case.before.insns().contains(insn);
        (is_sought || !setting.may_lead_back(insn))
            .or_decline("a call of the new code may lead back to this method")
    }
}

impl Draft {
    /// An expression that runs the instructions which stood at `spots`, in their order.
    fn stand_in(
        &mut self,
        rewriter: &Rewriter,
        mut spots: Vec<Spot>,
        result: Option<(Value, Type)>,
    ) -> Expr {
        spots.sort_by_key(|&spot| rewriter.index.rank(spot));
        let insts = spots.iter().map(|spot| self.insts[spot].clone()).collect();
        self.stand_ins.add(rewriter, &mut self.code, insts, result)
    }
}

/// Ends `code` with `value`.
fn finish(code: &mut Code, value: Expr) {
    if code.result.is_some() {
        code.give(value);
    } else {
        code.run(value);
        code.leave();
    }
}
