//! Reads a method as one expression, or names the construct that keeps it from being one.
//!
//! The branches of `&&` and `||` are joined first. A value at a merge is then the choice among the
//! ways that lead there. Last, the expression must run the same instructions as the method, in the
//! same order.

use super::expression::{Expr, Use};
use pegjava_classfile::Constant;
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::*;
use pegjava_lift::SymbolTable;
use pegjava_peg::{BlockId, Edge, Exit, Flow, FlowIndex, Inst, Loops, Operation, Source, Value};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

/// The most steps that reading may take, and the most paths that a method may have.
const MOST_STEPS: usize = 4000;
const TOO_LARGE: &str = "an expression with this many parts";
const SEVERAL_STATEMENTS: &str =
    "several statements, unless each gives a value that the result uses in the same order";

/// The error is a construct, in words.
type Read<T> = Result<T, &'static str>;

/// The instructions that run on one path, by their positions in the method.
type Trace = Vec<u32>;

/// A condition that may span several blocks, and where it leads if it holds and if it does not.
#[derive(Clone)]
struct Fork {
    condition: Expr,
    edges: [Edge; 2],
}

/// The value that is looked for along the paths.
#[derive(Clone, Copy)]
enum Goal {
    Result,
    /// A block's parameter, by its position.
    Merged(BlockId, usize),
}

struct Reader<'r> {
    flow: &'r Flow,
    index: FlowIndex,
    symbol_table: &'r SymbolTable<'r>,
    forks: BTreeMap<BlockId, Fork>,
    steps: Cell<usize>,
}

/// The result of a method. That of a void method is its last call.
pub(super) fn read(flow: &Flow, symbol_table: &SymbolTable) -> Read<Expr> {
    check_constructs(flow, symbol_table)?;
    let mut reader = Reader {
        flow,
        index: FlowIndex::new(flow),
        symbol_table,
        forks: BTreeMap::new(),
        steps: Cell::new(0),
    };
    reader.find_forks()?;
    let is_void = flow
        .blocks
        .iter()
        .any(|block| block.exit == Exit::Return(None));
    let expr = if is_void {
        reader.last_call()?
    } else {
        reader
            .found_from(Flow::ENTRY, Goal::Result)?
            .ok_or(TOO_LARGE)?
    };
    let run: BTreeSet<_> = expr.uses().iter().map(|it| it.index).collect();
    let runs_all = flow.effects().all(|spot| {
        let inst = flow.inst(spot);
        run.contains(&inst.site.index) || matches!(reader.insn(inst), Some(Insn::Typed(NEW, _)))
    });
    if !runs_all
        || traces_of(&expr, BTreeSet::from([Vec::new()]))? != reader.traces_from(Flow::ENTRY)?
    {
        return Err(SEVERAL_STATEMENTS);
    }
    Ok(expr)
}

fn check_constructs(flow: &Flow, symbol_table: &SymbolTable) -> Read<()> {
    if Loops::new(flow).ids().next().is_some() {
        return Err("a loop that is not proved step by step");
    }
    let insns = flow.effects().filter_map(|spot| flow.inst(spot).effect());
    if let Some(construct) = insns
        .into_iter()
        .find_map(|id| construct_of(symbol_table.insn(id)))
    {
        return Err(construct);
    }
    for block in flow.blocks.iter() {
        match block.exit {
            Exit::Switch(..) => return Err("a `switch`"),
            Exit::Guard { .. } => return Err("a `try`"),
            _ => {}
        }
    }
    Ok(())
}

/// What an instruction stands for in Java, if no rule can have it.
fn construct_of(insn: &Insn) -> Option<&'static str> {
    Some(match *insn {
        Insn::InvokeDynamic(site) if site.name.starts_with("makeConcat") => {
            "a concatenation of strings"
        }
        Insn::InvokeDynamic(_) | Insn::Const(Constant::Linked { .. }) => {
            "a lambda or a method reference"
        }
        Insn::Typed(ANEWARRAY, _) | Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..) => {
            "a new array, which a list of varargs is too"
        }
        Insn::Field(PUTFIELD | PUTSTATIC, _) => "a store to a field",
        Insn::Plain(IALOAD..=SALOAD | IASTORE..=SASTORE) => "an element of an array",
        Insn::Plain(IDIV | LDIV | IREM | LREM) => "a division that may be by zero",
        Insn::Plain(ATHROW) => "a `throw`",
        Insn::Plain(MONITORENTER | MONITOREXIT) => "a `synchronized` block",
        Insn::Invoke(_, member) if member.class.starts_with('[') => "the clone of an array",
        Insn::Invoke(INVOKESPECIAL, _) if !insn.is_constructor_call() => "a call through `super`",
        _ => return None,
    })
}

/// Whether the place of an instruction among the others matters. That of a constant does not.
fn is_ordered(insn: &Insn) -> bool {
    matches!(
        insn,
        Insn::Invoke(..) | Insn::Field(GETFIELD, _) | Insn::Plain(_)
    )
}

/// Continues each of `traces` in every way that `expr` may run.
fn traces_of(expr: &Expr, mut traces: BTreeSet<Trace>) -> Read<BTreeSet<Trace>> {
    if traces.len() > MOST_STEPS {
        return Err(TOO_LARGE);
    }
    if let Expr::Choice(parts) = expr {
        let [yes, no] = traces_of_condition(&parts[0], traces)?;
        return Ok(&traces_of(&parts[1], yes)? | &traces_of(&parts[2], no)?);
    }
    // An instruction that has run is not run again, and neither are its operands.
    let mut done = BTreeSet::new();
    if let Expr::Use(used) = expr {
        (done, traces) = traces
            .into_iter()
            .partition(|trace| trace.contains(&used.index));
    }
    for child in expr.children() {
        traces = traces_of(child, traces)?;
    }
    for mut trace in traces {
        if let Expr::Use(used) = expr
            && is_ordered(&used.insn)
        {
            trace.push(used.index);
        }
        done.insert(trace);
    }
    Ok(done)
}

/// The traces after which a condition may hold, and those after which it may fail.
fn traces_of_condition(condition: &Expr, traces: BTreeSet<Trace>) -> Read<[BTreeSet<Trace>; 2]> {
    let (Expr::And(parts) | Expr::Or(parts)) = condition else {
        let traces = traces_of(condition, traces)?;
        return Ok([traces.clone(), traces]);
    };
    let goes_on = usize::from(matches!(condition, Expr::Or(_)));
    let mut first = traces_of_condition(&parts[0], traces)?;
    let mut second = traces_of_condition(&parts[1], std::mem::take(&mut first[goes_on]))?;
    second[1 - goes_on].append(&mut first[1 - goes_on]);
    Ok(second)
}

impl Reader<'_> {
    fn spend(&self) -> Read<()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > MOST_STEPS {
            return Err(TOO_LARGE);
        }
        Ok(())
    }

    fn insn(&self, inst: &Inst) -> Option<&Insn> {
        Some(self.symbol_table.insn(inst.effect()?))
    }

    fn find_forks(&mut self) -> Read<()> {
        for id in self.flow.reverse_postorder() {
            let block = &self.flow.blocks[id];
            if let Exit::Branch(relation, [left, right]) = block.exit {
                let compared = Box::new([self.value(left)?, self.value(right)?]);
                let fork = Fork {
                    condition: Expr::Test(relation, compared),
                    edges: [block.edges[0].clone(), block.edges[1].clone()],
                };
                self.forks.insert(id, fork);
                while self.join_two_forks() {}
            }
        }
        Ok(())
    }

    /// Joins two forks if only the first leads to the second, and they share their other edge.
    fn join_two_forks(&mut self) -> bool {
        for (&id, first) in &self.forks {
            for side in 0..2 {
                let next = first.edges[side].target;
                let shared = &first.edges[1 - side];
                if let Some(second) = self.forks.get(&next)
                    && self.entries_of(next) == 1
                    && let Some(position) = second.edges.iter().position(|edge| edge == shared)
                {
                    let joined = joined(first, side, second, position);
                    self.forks.insert(id, joined);
                    self.forks.remove(&next);
                    return true;
                }
            }
        }
        false
    }

    /// How many edges lead to a block, with those of joined forks counted once.
    fn entries_of(&self, target: BlockId) -> usize {
        let mut count = 0;
        let mut seen = BTreeSet::new();
        let mut pending = vec![Flow::ENTRY];
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                let own = &self.flow.blocks[id].edges[..];
                let edges = self.forks.get(&id).map_or(own, |fork| &fork.edges);
                count += edges.iter().filter(|edge| edge.target == target).count();
                pending.extend(edges.iter().map(|edge| edge.target));
            }
        }
        count
    }

    fn last_call(&self) -> Read<Expr> {
        if self
            .flow
            .blocks
            .iter()
            .filter(|block| block.exit == Exit::Return(None))
            .count()
            > 1
        {
            return Err("a statement under a condition");
        }
        let last = self
            .flow
            .effects()
            .map(|spot| self.flow.inst(spot))
            .max_by_key(|inst| inst.site.index);
        self.instruction(last.ok_or("a method that does nothing")?)
    }

    /// The value of the goal on the paths from a block. `None` if none of them reaches it.
    fn found_from(&self, id: BlockId, goal: Goal) -> Read<Option<Expr>> {
        self.spend()?;
        let block = &self.flow.blocks[id];
        if let Some(Fork { condition, edges }) = self.forks.get(&id) {
            let yes = self.found_along(&edges[0], goal)?;
            let no = self.found_along(&edges[1], goal)?;
            return Ok(match (yes, no) {
                (Some(yes), Some(no)) if yes != no => {
                    Some(Expr::Choice(Box::new([condition.clone(), yes, no])))
                }
                (yes, no) => yes.or(no),
            });
        }
        match (&block.exit, goal) {
            (Exit::Goto, _) => self.found_along(&block.edges[0], goal),
            (&Exit::Return(Some(value)), Goal::Result) => self.value(value).map(Some),
            // A branch that has no fork yet comes after the goal.
            _ => Ok(None),
        }
    }

    fn found_along(&self, edge: &Edge, goal: Goal) -> Read<Option<Expr>> {
        match goal {
            Goal::Merged(block, position) if block == edge.target => {
                self.value(edge.args[position]).map(Some)
            }
            _ => self.found_from(edge.target, goal),
        }
    }

    fn value(&self, value: Value) -> Read<Expr> {
        self.spend()?;
        match self.flow.values[value].source {
            Source::Param(position) => Ok(Expr::Variable(position.into())),
            Source::Const(constant) => Ok(Expr::Constant(self.symbol_table.constant(constant))),
            Source::Result => self.instruction(
                self.flow
                    .inst(self.index.definition(value).ok_or(TOO_LARGE)?),
            ),
            Source::Merge(_) => {
                for (id, block) in self.flow.blocks.entries() {
                    if let Some(position) = block.params.iter().position(|&it| it == value) {
                        return self
                            .found_from(Flow::ENTRY, Goal::Merged(id, position))?
                            .ok_or(TOO_LARGE);
                    }
                }
                Err(TOO_LARGE)
            }
        }
    }

    fn instruction(&self, inst: &Inst) -> Read<Expr> {
        let insn = self.insn(inst);
        let blanks = usize::from(insn.is_some_and(Insn::is_constructor_call));
        let operands = inst.args[blanks..].iter().map(|&arg| self.value(arg));
        let operands = operands.collect::<Read<_>>()?;
        match (inst.operation, insn) {
            (Operation::Pure(operator, ty), _) => Ok(Expr::Arith(operator, ty, operands)),
            (_, Some(insn)) => Ok(Expr::Use(Use {
                index: inst.site.index,
                insn: insn.clone(),
                operands,
            })),
            _ => Err("a `try`"),
        }
    }

    fn traces_from(&self, id: BlockId) -> Read<BTreeSet<Trace>> {
        self.spend()?;
        let block = &self.flow.blocks[id];
        let ordered = block
            .insts
            .iter()
            .filter(|inst| self.insn(inst).is_some_and(is_ordered));
        let own: Trace = ordered.map(|inst| inst.site.index).collect();
        let mut traces = BTreeSet::new();
        for edge in &block.edges {
            for rest in self.traces_from(edge.target)? {
                traces.insert([&own[..], &rest].concat());
            }
        }
        if block.edges.is_empty() {
            traces.insert(own);
        }
        Ok(traces)
    }
}

/// One fork for two. The edge `side` of the first leads to the second, and its other edge is the
/// edge `shared` of the second.
fn joined(first: &Fork, side: usize, second: &Fork, shared: usize) -> Fork {
    let taking = |fork: &Fork, edge: usize| match edge {
        0 => fork.condition.clone(),
        _ => fork.condition.negated(),
    };
    let condition = if shared == 0 {
        Expr::Or(Box::new([
            taking(first, 1 - side),
            second.condition.clone(),
        ]))
    } else {
        Expr::And(Box::new([taking(first, side), second.condition.clone()]))
    };
    Fork {
        condition,
        edges: second.edges.clone(),
    }
}
