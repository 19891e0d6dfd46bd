//! Computes a constant expression of `cached` members once for its place.
//!
//! ```java
//! Splitter.on(',').trimResults()
//! // becomes
//! (value = cell.get()) != null ? value : keep(cell, Splitter.on(',').trimResults())
//! ```
//!
//! **What it assumes.** What the rule file declares: such a member changes nothing, its result
//! depends on its operands alone, and the result's identity does not matter.
//!
//! **Why it is right.** Each run of the expression then gives the same, so later ones may be left
//! out. The instructions that run are the original ones, in their order, on their lines and under
//! their handlers. A run that throws fills no cell, and one that fills it has initialized all
//! classes that a later run would.
//!
//! A class that is being initialized shows values that do not last. So nothing is kept while one
//! of the expression's fields is still null or zero, and a method stays as it is if the initializer
//! of a member's class can reach it, or that of a class whose fields a member reads.

use super::cell::Cell;
use super::moving::StandIns;
use crate::idioms::code::{Code, Expr, Test, Var, all, invoke};
use crate::idioms::driver::try_spots;
use crate::idioms::edit::Edits;

use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use crate::idioms::setting::Setting;
use crate::idioms::table::Idiom;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Access, Constant, Insn, Member, Type, Viewer, access, box_of};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Behaviour, EffectId, Flow, Operation, Ty, Value};
use std::fmt::Write;

/// In instructions.
const LARGEST_EXPRESSION: usize = 400;

fn is_cached(id: EffectId, symbol_table: &SymbolTable) -> bool {
    matches!(symbol_table.insn(id), Insn::Invoke(..))
        && symbol_table
            .claimed_by_user(id)
            .is_some_and(|it| it.is_cached)
}

/// Whether the method has a call to a `cached` member.
pub(crate) fn is_due(_: &Flow, symbol_table: &SymbolTable, _: &Setting) -> bool {
    let mut effects = symbol_table.symbols.effects.ids();
    effects.any(|id| is_cached(id, symbol_table))
}

/// Rewrites one place. Later calls come first, since they end the larger expressions.
pub(crate) fn apply_once(rewriter: &mut Rewriter, idiom: &Idiom) -> bool {
    let mut spots = rewriter.in_order(|id| is_cached(id, rewriter.symbol_table));
    spots.reverse();
    try_spots(rewriter, idiom, spots, cache_value)
}

fn cache_value(rewriter: &mut Rewriter, last: Spot) -> Attempt {
    let result = rewriter.inst(last).result.or_no_match()?;
    (!rewriter.uses(result).is_empty()).or_no_match()?;
    let expression = Expression::ending_at(rewriter, last).or_no_match()?;
    let moved = expression.last_stretch(rewriter, last)?;
    let result_type = rewriter.type_of(result);
    expression.check_access(rewriter, result_type)?;
    for &spot in &moved {
        let inst = rewriter.inst(spot);
        rewriter.claim((inst.site.index, inst.effect()));
    }
    rewriter.check_call(last)?;
    expression.check_initializers(rewriter)?;

    let mut code = Code::with_result(Some(result_type));
    let cell = Cell::new(rewriter, &mut code, &expression.describe(rewriter))?;
    let mut stand_ins = StandIns::default();
    let insts = moved
        .iter()
        .map(|&spot| rewriter.inst(spot).clone())
        .collect();
    let original = stand_ins.add(rewriter, &mut code, insts, Some((result, result_type)));
    let boxing = Boxing::of(result_type);
    let value = cell.get_or(&mut code, expression.are_fields_set(rewriter), |code| {
        code.bind(match &boxing {
            Some(boxing) => invoke(boxing.wrap, vec![original]),
            None => original,
        })
    });
    code.give(match boxing {
        Some(boxing) => invoke(boxing.unwrap, vec![value.into()]),
        None => value.into(),
    });
    let mut edits = Edits::default();
    edits.remove(moved.into_iter().filter(|&spot| spot != last));
    rewriter.replace(last, code, edits);
    stand_ins.resolve(rewriter);
    Ok(())
}

/// How a cell holds a number.
struct Boxing {
    wrap: Member,
    unwrap: Member,
}

impl Boxing {
    fn of(ty: Type) -> Option<Boxing> {
        let primitive = ["I", "J", "F", "D"].get(ty.kind()? as usize)?;
        let (class, getter) = box_of(primitive)?;
        Some(Boxing {
            wrap: jdk::method(&format!("{class}.valueOf({primitive}){class}")),
            unwrap: jdk::method(&format!("{class}.{getter}(){primitive}")),
        })
    }
}

/// The instructions that a constant value comes from, in the order in which they run.
struct Expression(Vec<Spot>);

impl Expression {
    /// `None` unless all operands of the call at `last` are constant.
    fn ending_at(rewriter: &Rewriter, last: Spot) -> Option<Expression> {
        let mut spots = vec![last];
        let mut next = 0;
        while let Some(&spot) = spots.get(next) {
            next += 1;
            let args = rewriter.inst(spot).args.iter();
            for &arg in args.filter(|&&it| rewriter.flow.as_constant(it).is_none()) {
                let definition = rewriter
                    .definition(arg)
                    .filter(|&it| is_steady(rewriter, it))?;
                if !spots.contains(&definition) {
                    spots.push(definition);
                }
            }
            if spots.len() > LARGEST_EXPRESSION {
                return None;
            }
        }
        spots.sort_by_key(|&spot| rewriter.index.rank(spot));
        Some(Expression(spots))
    }

    /// The effects that only serve `last`, and run right before it under the same handlers. Any
    /// earlier part of the expression stays where it is.
    fn last_stretch(&self, rewriter: &Rewriter, last: Spot) -> Attempt<Vec<Spot>> {
        let mut stretch = vec![last];
        let earlier = std::iter::successors(rewriter.previous(last), |&it| rewriter.previous(it));
        for spot in earlier.filter(|&it| rewriter.inst(it).effect().is_some()) {
            if !self.0.contains(&spot)
                || !rewriter.only_serves(spot, &stretch)
                || !rewriter.have_same_handlers(spot, last)
            {
                break;
            }
            stretch.push(spot);
        }
        stretch.reverse();
        let is_whole = |&spot: &Spot| {
            let is_constructor = rewriter
                .insn(spot)
                .is_some_and(|it| it.is_constructor_call());
            let allocation = || rewriter.definition(rewriter.inst(spot).args[0]);
            !is_constructor || allocation().is_some_and(|it| stretch.contains(&it))
        };
        stretch
            .iter()
            .all(is_whole)
            .or_decline("other code lies between `new` and its constructor")?;
        Ok(stretch)
    }

    fn callees(&self, rewriter: &Rewriter) -> impl Iterator<Item = Member> {
        self.0.iter().filter_map(|&spot| rewriter.callee(spot))
    }

    /// What the cell holds must be cast to the class of the result.
    fn check_access(&self, rewriter: &Rewriter, result: Type) -> Attempt {
        let Type::Object(class) = result else {
            return Ok(());
        };
        let viewer = Viewer::of_class(rewriter.setting.classes, rewriter.setting.class);
        let is_accessible = viewer.class(class) == Access::Allowed
            || self.callees(rewriter).any(|it| it.class == class);
        is_accessible.or_decline("the class of its result is missing or not accessible")
    }

    fn check_initializers(&self, rewriter: &Rewriter) -> Attempt {
        let setting = rewriter.setting;
        let mut insns = self.0.iter().filter_map(|&spot| rewriter.insn(spot));
        let is_early = setting.method.name == "<clinit>"
            || insns.any(|it| matches!(it, Insn::Invoke(..)) && setting.may_read_unset_field(&it))
            || self
                .callees(rewriter)
                .any(|it| setting.may_run_while_initializing(it.class));
        (!is_early).or_decline("it may run while a class that it uses is being initialized")
    }

    fn are_fields_set(&self, rewriter: &Rewriter) -> Test {
        let is_set = |&spot: &Spot| {
            let Insn::Field(_, field) = rewriter.insn(spot)? else {
                return None;
            };
            let variable = Var::of_static(field);
            Some(!variable.equals(Expr::zero(variable.ty)))
        };
        all(self.0.iter().filter_map(is_set))
    }

    /// A text that no expression with another value has.
    fn describe(&self, rewriter: &Rewriter) -> String {
        let mut text = String::new();
        for &spot in &self.0 {
            let inst = rewriter.inst(spot);
            _ = match rewriter.insn(spot) {
                Some(insn) => write!(text, "{insn:?}"),
                None => write!(text, "{:?}", inst.operation),
            };
            for &arg in &inst.args {
                let position = self
                    .0
                    .iter()
                    .position(|&it| rewriter.definition(arg) == Some(it));
                let constant = rewriter
                    .flow
                    .as_constant(arg)
                    .map(|it| rewriter.symbol_table.constant(it));
                _ = write!(text, "{position:?}{constant:?}");
            }
        }
        text
    }
}

/// Whether the instruction always gives the same for the same operands.
fn is_steady(rewriter: &Rewriter, spot: Spot) -> bool {
    let inst = rewriter.inst(spot);
    let Some(id) = inst.effect() else {
        return matches!(inst.operation, Operation::Pure(..));
    };
    match *rewriter.symbol_table.insn(id) {
        Insn::Const(Constant::Class(_)) | Insn::Typed(NEW | CHECKCAST, _) => true,
        Insn::Field(GETSTATIC, field) => is_constant_field(rewriter, spot, field),
        Insn::Invoke(_, callee) => {
            is_cached(id, rewriter.symbol_table) || jdk::boxed_by(callee).is_some()
        }
        _ => false,
    }
}

/// Whether it is a constant of an enum, or declared `final`. A floating-point zero cannot be told
/// from a field that is not set yet by one comparison, so such fields do not count.
fn is_constant_field(rewriter: &Rewriter, spot: Spot, field: Member) -> bool {
    let inst = rewriter.inst(spot);
    let declared = inst
        .effect()
        .and_then(|id| rewriter.symbol_table.claimed_by_user(id));
    let is_declared = declared.is_some_and(|it| it.callee.behaviour == Behaviour::Pure);
    let is_of_enum = || {
        let found = rewriter.setting.classes.declaration(&field);
        found.is_some_and(|(_, flags)| flags & access::ENUM != 0)
    };
    let is_floating = |it: Value| matches!(rewriter.flow.values[it].ty, Ty::F32 | Ty::F64);
    !inst.result.is_some_and(is_floating) && (is_declared || is_of_enum())
}
