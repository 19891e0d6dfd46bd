//! Applies a user's rule to a whole expression, where it stands.
//!
//! The e-graph replaces one call at a time. That cannot drop an inner call that may throw, put a
//! call under a condition, or give several calls the handlers of one. So the search may instead
//! propose a flow in which a *marker* stands for the expression:
//!
//! ```text
//! input ==proof== markers spelled as left sides  --rule-->  markers spelled as right sides
//! ```
//!
//! **Why this is right.** The first step is proved, so nothing about how the search matched is
//! believed: not the order of the calls, their handlers and lines, or that nothing else uses their
//! results. The second step is the rule's own claim, for operands that have the variables' types
//! and meet its condition. This module checks the types. It leaves the condition to the proof: the
//! left side is spelled with a call that no input has, on the path where the condition fails.
//!
//! **What it assumes.** The rule is true, and so are the facts of its members. It does not matter
//! when a class of the JDK is initialized.

mod claim;
mod harmless;
mod obstacle;
mod operand;
mod spelling;

pub use harmless::Descriptions;
pub use obstacle::Obstacle;

use crate::workspace::Workspace;
use operand::Operand;
use pegjava_classfile::opcode::{INVOKESTATIC, NEW};
use pegjava_classfile::{Insn, Member, Name};
use pegjava_lift::{SymbolTable, ValueClasses};
use pegjava_peg::{Action, Definition, Editor, Flow, FlowIndex, Inst, Loops, Spot, Value, splice};
use pegjava_saturate::{Rewrite, RuleId, RuleSet};
use spelling::Speller;

/// No class can have this name.
const MARKER_CLASS: &str = "[rule";

/// One place where a rule is applied.
#[derive(Clone)]
pub struct RuleUse {
    /// The rule.
    pub rule: RuleId,
    /// The position among its rewrites.
    pub rewrite: usize,
    /// For each member of the left side, by its number, the instruction that runs it here.
    pub instructions: Vec<(u32, Insn)>,
}

/// A flow in which the marker of each number stands for the use at that position.
///
/// A marker's operands are the values of [`operand_variables`], and then the new objects of the
/// left side's constructors that always run.
#[derive(Clone)]
pub struct Marked {
    /// The flow with the markers.
    pub flow: Flow,
    /// What they stand for.
    pub uses: Vec<RuleUse>,
}

/// What one marker stands for.
pub struct Sides {
    left: Definition,
    right: Definition,
    /// How many casts and null checks the right side needs, beyond what the rule says.
    pub extras: u32,
    /// The allocations that the right side leaves unused, and that need not stay.
    spent: Vec<Spot>,
}

/// The variables that get their values from the method, and not from a part of the left side.
pub fn operand_variables(rewrite: &Rewrite) -> Vec<usize> {
    (0..rewrite.variables.len())
        .filter(|&variable| rewrite.binds(variable) && !rewrite.left.names(variable))
        .collect()
}

/// The marker of this number, for a use of `rewrite`. It gives what the left side gives.
pub fn marker(number: usize, rewrite: &Rewrite, workspace: &Workspace) -> Insn {
    let result = claim::descriptor_of(&rewrite.left, rewrite, workspace);
    call_of(&number.to_string(), &result)
}

fn call_of(name: &str, result: &str) -> Insn {
    let member = Member {
        class: MARKER_CLASS.into(),
        name: name.into(),
        descriptor: format!("(){result}").into(),
        in_interface: false,
    };
    Insn::Invoke(INVOKESTATIC, member)
}

fn marker_number(inst: &Inst, symbol_table: &SymbolTable) -> Option<usize> {
    match symbol_table.insn(inst.effect()?) {
        Insn::Invoke(_, member) if member.class == MARKER_CLASS => member.name.parse().ok(),
        _ => None,
    }
}

impl Marked {
    /// The flow with the left sides, and the flow with the right sides. The two are equivalent if
    /// the first is equivalent to a flow without markers.
    pub fn expand(
        &self,
        rules: &RuleSet,
        workspace: &mut Workspace,
    ) -> Result<[Flow; 2], Obstacle> {
        let index = FlowIndex::new(&self.flow);
        let mut before = Editor::default();
        let mut after = Editor::default();
        for spot in self.flow.effects() {
            let inst = self.flow.inst(spot);
            let Some(number) = marker_number(inst, &workspace.symbol_table) else {
                continue;
            };
            let sides = self.sides(number, spot, &index, rules, workspace)?;
            before.replace(spot, (inst.clone(), sides.left));
            after.replace(spot, (inst.clone(), sides.right));
            for allocation in sides.spent {
                after.remove(allocation);
            }
        }
        Ok([before, after].map(|editor| {
            let mut flow = self.flow.clone();
            editor.apply(&mut flow, |flow, (block, position), (inst, side), _| {
                flow.blocks[block].insts.insert(position, inst);
                splice(flow, block, position, &side);
            });
            flow.separate_handlers_from_headers(&Loops::new(&flow));
            flow
        }))
    }

    /// Checks the marker of this number, which is at `spot`, and spells its two sides.
    pub fn sides(
        &self,
        number: usize,
        spot: Spot,
        index: &FlowIndex,
        rules: &RuleSet,
        workspace: &mut Workspace,
    ) -> Result<Sides, Obstacle> {
        let used = self.uses.get(number).ok_or(Obstacle::Malformed)?;
        let rewrite = rules.rules[used.rule].rewrites.get(used.rewrite);
        let rewrite = rewrite.ok_or(Obstacle::Malformed)?;
        let inst = self.flow.inst(spot);
        let insn = inst.effect().map(|id| workspace.symbol_table.insn(id));
        let variables = operand_variables(rewrite);
        if insn != Some(&marker(number, rewrite, workspace)) || inst.args.len() < variables.len() {
            return Err(Obstacle::Malformed);
        }
        claim::check(rewrite, used, workspace)?;

        let classes = ValueClasses {
            flow: &self.flow,
            index,
            symbol_table: &workspace.symbol_table,
            method: workspace.method,
        };
        let (values, blanks) = inst.args.split_at(variables.len());
        let mut operands = Vec::new();
        for (&variable, &value) in variables.iter().zip(values) {
            operands.push(Operand::of(variable, value, rewrite, classes, workspace)?);
        }
        let mut allocations = Vec::new();
        let mut spent = Vec::new();
        for &blank in blanks {
            let (allocation, class) = self.allocation_of(blank, index, workspace)?;
            allocations.push(class);
            let id = self.flow.inst(allocation).effect();
            let action = id.map(|id| workspace.symbols().effects[id].action);
            if class.starts_with("java/") || action.is_some_and(Action::is_quiet_call) {
                spent.push(allocation);
            }
        }

        let left = Speller::new(rewrite, &operands, &allocations, workspace).left(used)?;
        let (right, extras) = Speller::new(rewrite, &operands, &allocations, workspace).right()?;
        Ok(Sides {
            left,
            right,
            extras,
            spent,
        })
    }

    /// The `new` that makes `blank` for its marker alone, and its class.
    fn allocation_of(
        &self,
        blank: Value,
        index: &FlowIndex,
        workspace: &Workspace,
    ) -> Result<(Spot, Name), Obstacle> {
        let spot = index.definition(blank).ok_or(Obstacle::NotNew)?;
        let id = self.flow.inst(spot).effect().ok_or(Obstacle::NotNew)?;
        match *workspace.symbol_table.insn(id) {
            Insn::Typed(NEW, class) if index.uses(blank).len() == 1 => Ok((spot, class)),
            _ => Err(Obstacle::NotNew),
        }
    }
}
