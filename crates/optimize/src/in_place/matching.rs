//! Finds the code that a left side stands for. A wrong match only fails a proof.

use crate::job::Job;
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::CHECKCAST;
use pegjava_peg::{
    Action, BlockId, Edge, Exit, Flow, FlowIndex, Op, Operation, Sort, Source, Spot, Value,
};
use pegjava_saturate::{Access, Pattern, Rewrite};

/// How many blocks one arm of a choice may have. Inside a `try`, each call ends one.
const LONGEST_ARM: usize = 16;

/// How the method goes on with the value of a left side.
#[derive(Clone)]
pub(super) enum Sequel {
    /// It uses this value, if there is one.
    Uses(Option<Value>),
    /// It takes the first edge if the condition holds, which this block starts to test.
    Branches(BlockId, [Edge; 2]),
    /// The choice that this block starts passes its value along the edge, as this argument.
    Merges(BlockId, Edge, usize),
    /// The choice that this block starts returns its value.
    Returns(BlockId),
}

/// An instruction of the method that a part of the left side has matched.
#[derive(Clone)]
pub(super) struct Part {
    pub spot: Spot,
    /// The number of its member. The length of an array and an allocation have none.
    pub member: Option<u32>,
    /// It is in an arm of a choice.
    pub is_conditional: bool,
}

/// A choice that is an operand in the left side.
pub(super) struct InnerChoice {
    /// The block that starts it.
    pub head: BlockId,
    /// The edge of one arm to where the arms merge.
    pub edge: Edge,
    /// The argument of that edge that is the value of the choice.
    pub position: usize,
}

/// One occurrence of a left side.
pub(super) struct Occurrence {
    /// The value of each variable.
    pub values: Vec<Option<Value>>,
    /// The instructions, in the order in which they run.
    pub parts: Vec<Part>,
    /// The blocks of the arms.
    pub arms: Vec<BlockId>,
    pub inner_choices: Vec<InnerChoice>,
    pub sequel: Sequel,

    /// The method casts an inner result, and the rule does not. So this is only a near miss.
    pub has_other_cast: bool,
}

/// Where a way without branches ends.
enum End {
    Branch(BlockId),
    Merge(Edge),
    Return(Value),
}

pub(super) struct Matcher<'m> {
    job: &'m Job<'m>,
    flow: &'m Flow,
    index: &'m FlowIndex,
    rewrite: &'m Rewrite,
    values: Vec<Option<Value>>,
    parts: Vec<Part>,
    arms: Vec<BlockId>,
    inner_choices: Vec<InnerChoice>,
    has_other_cast: bool,
}

impl<'m> Matcher<'m> {
    /// Every occurrence of `left`, which is a spelling of the left side of `rewrite`.
    pub fn search(
        job: &'m Job<'m>,
        flow: &'m Flow,
        index: &'m FlowIndex,
        rewrite: &'m Rewrite,
        left: &Pattern,
    ) -> Vec<Occurrence> {
        let matcher = || Matcher {
            job,
            flow,
            index,
            rewrite,
            values: vec![None; rewrite.variables.len()],
            parts: Vec::new(),
            arms: Vec::new(),
            inner_choices: Vec::new(),
            has_other_cast: false,
        };
        let starts_at_branch = match left {
            Pattern::Node(op, _) => op.sort() == Sort::Gate || matches!(op, Op::Phi(_)),
            _ => false,
        };
        let mut found = Vec::new();
        for (id, block) in flow.blocks.entries() {
            if !starts_at_branch {
                let spots = (0..block.insts.len()).map(|position| (id, position));
                found.extend(spots.filter_map(|spot| matcher().at_instruction(left, spot)));
            } else if matches!(block.exit, Exit::Branch(..)) {
                found.extend(matcher().at_branch(left, id));
            }
        }
        found
    }

    fn at_instruction(mut self, left: &Pattern, spot: Spot) -> Option<Occurrence> {
        self.instruction(left.unnamed(), spot)?;
        let result = self.flow.inst(spot).result;
        self.finish(Sequel::Uses(result))
    }

    fn at_branch(mut self, left: &Pattern, head: BlockId) -> Option<Occurrence> {
        let sequel = match left {
            Pattern::Node(Op::Phi(Sort::Value(_)), _) => self.choice(left, head)?,
            _ => Sequel::Branches(head, self.condition(left, head)?),
        };
        self.finish(sequel)
    }

    /// The arms must do nothing but what the left side does.
    fn finish(mut self, sequel: Sequel) -> Option<Occurrence> {
        for part in &mut self.parts {
            part.is_conditional = self.arms.contains(&part.spot.0);
        }
        let mut in_arms = self.arms.iter().flat_map(|&arm| self.flow.effects_of(arm));
        if !in_arms.all(|spot| self.parts.iter().any(|part| part.spot == spot)) {
            return None;
        }
        self.parts.sort_by_key(|part| self.index.rank(part.spot));
        self.parts.dedup_by_key(|part| part.spot);
        Some(Occurrence {
            values: self.values,
            parts: self.parts,
            arms: self.arms,
            inner_choices: self.inner_choices,
            has_other_cast: self.has_other_cast,
            sequel,
        })
    }

    fn value(&mut self, pattern: &Pattern, value: Value) -> Option<()> {
        match *pattern {
            Pattern::Variable(variable) => self.bind(variable, value),
            Pattern::Bind(variable, ref inner) => {
                self.bind(variable, value)?;
                self.value(inner, value)
            }
            Pattern::Node(Op::Const(constant), _) => {
                require(self.flow.values[value].source == Source::Const(constant))
            }
            Pattern::Node(Op::Phi(_), _) => self.inner_choice(pattern, value),
            _ => {
                let spot = self.past_other_cast(pattern, self.index.definition(value)?)?;
                self.instruction(pattern, spot)
            }
        }
    }

    /// Passes over a cast where `pattern` has none, such as javac puts after a generic call.
    fn past_other_cast(&mut self, pattern: &Pattern, spot: Spot) -> Option<Spot> {
        let workspace = &self.job.workspace;
        let is_cast = |insn: &Insn| matches!(insn, Insn::Typed(CHECKCAST, _));
        let inst = self.flow.inst(spot);
        let wants_cast = matches!(*pattern, Pattern::Access(Access::Declared(number), ..)
            if is_cast(&workspace.input.library.declared.get(number as usize).insn));
        if wants_cast
            || !inst
                .effect()
                .is_some_and(|id| is_cast(workspace.symbol_table.insn(id)))
        {
            return Some(spot);
        }
        self.has_other_cast = true;
        self.index.definition(inst.args[0])
    }

    fn bind(&mut self, variable: usize, value: Value) -> Option<()> {
        let declared = &self.rewrite.variables[variable];
        require(declared.sort == Sort::Value(self.flow.values[value].ty))?;
        require(!declared.is_constant || self.flow.as_constant(value).is_some())?;
        require(*self.values[variable].get_or_insert(value) == value)
    }

    fn instruction(&mut self, pattern: &Pattern, spot: Spot) -> Option<()> {
        let inst = self.flow.inst(spot);
        let workspace = &self.job.workspace;
        let mut args = &inst.args[..];
        match *pattern {
            Pattern::Node(Op::Arith(operator, ty), _) => {
                require(inst.operation == Operation::Pure(operator, ty))?;
            }
            Pattern::Access(Access::Length, ..) => {
                require(workspace.symbols().effects[inst.effect()?].action == Action::Length)?;
                self.add_part(spot, None);
            }
            Pattern::Access(Access::Declared(number), ..) => {
                let insn = workspace.symbol_table.insn(inst.effect()?);
                let member = workspace.input.library.declared.get(number as usize);
                require(member.is_run_by(insn, workspace.input.classes))?;
                self.add_part(spot, Some(number));
                if insn.is_constructor_call() {
                    self.add_part(self.index.definition(args[0])?, None);
                    args = &args[1..];
                }
            }
            _ => return None,
        }
        self.operands(pattern.children(), args)
    }

    fn add_part(&mut self, spot: Spot, member: Option<u32>) {
        self.parts.push(Part {
            spot,
            member,
            is_conditional: false,
        });
    }

    fn operands(&mut self, patterns: &[Pattern], values: &[Value]) -> Option<()> {
        require(patterns.len() == values.len())?;
        for (pattern, &value) in patterns.iter().zip(values) {
            self.value(pattern, value)?;
        }
        Some(())
    }

    /// The edges that are taken if the condition holds, and if it does not.
    fn condition(&mut self, pattern: &Pattern, block: BlockId) -> Option<[Edge; 2]> {
        let Pattern::Node(op, parts) = pattern else {
            return None;
        };
        match *op {
            Op::Test(wanted, _) => {
                let block = &self.flow.blocks[block];
                let Exit::Branch(relation, compared) = block.exit else {
                    return None;
                };
                require(relation == wanted || relation == wanted.negated())?;
                self.operands(parts, &compared)?;
                let yes = usize::from(relation != wanted);
                Some([yes, 1 - yes].map(|edge| block.edges[edge].clone()))
            }
            Op::Not => {
                let [yes, no] = self.condition(&parts[0], block)?;
                Some([no, yes])
            }
            Op::Phi(Sort::Gate) => self.compound_condition(parts, block),
            _ => None,
        }
    }

    /// Both arms must lead to the same place if they are true, and likewise if they are false.
    fn compound_condition(&mut self, parts: &[Pattern], block: BlockId) -> Option<[Edge; 2]> {
        let starts = self.condition(&parts[0], block)?;
        let mut outcomes = [None, None];
        for (arm, start) in parts[1..].iter().zip(starts) {
            let reached = match arm {
                Pattern::Node(Op::TRUE, _) => [Some(start), None],
                Pattern::Node(Op::FALSE, _) => [None, Some(start)],
                _ => {
                    let End::Branch(next) = self.follow(start)? else {
                        return None;
                    };
                    self.condition(arm, next)?.map(Some)
                }
            };
            for (outcome, edge) in outcomes.iter_mut().zip(reached) {
                if let Some(edge) = edge {
                    require(*outcome.get_or_insert(edge.clone()) == edge)?;
                }
            }
        }
        let [yes, no] = outcomes;
        Some([yes?, no?])
    }

    /// Matches a choice between values. Its arms all return, or all lead to one merge.
    fn choice(&mut self, pattern: &Pattern, head: BlockId) -> Option<Sequel> {
        let mut ends = Vec::new();
        self.find_ends(pattern, head, &mut ends)?;
        if ends.iter().any(|(_, end)| matches!(end, End::Return(_))) {
            for (arm, end) in &ends {
                self.value(arm, self.returned_at(end)?)?;
            }
            return Some(Sequel::Returns(head));
        }
        let End::Merge(first) = &ends[0].1 else {
            return None;
        };

        let mut edges = Vec::new();
        for (_, end) in &ends {
            let End::Merge(edge) = end else { return None };
            require(edge.target == first.target)?;
            edges.push(edge);
        }
        let mut varying = (0..first.args.len()).filter(|&position| {
            edges
                .iter()
                .any(|it| it.args[position] != first.args[position])
        });
        let position = varying.next()?;
        require(varying.next().is_none())?;
        for ((arm, _), edge) in ends.iter().zip(edges) {
            self.value(arm, edge.args[position])?;
        }
        Some(Sequel::Merges(head, first.clone(), position))
    }

    /// The value that the method returns, if it does nothing else after `end`.
    fn returned_at(&self, end: &End) -> Option<Value> {
        let edge = match end {
            End::Return(value) => return Some(*value),
            End::Merge(edge) => edge,
            End::Branch(_) => return None,
        };
        let block = &self.flow.blocks[edge.target];
        let Exit::Return(Some(value)) = block.exit else {
            return None;
        };
        require(block.has_only_notes())?;
        let position = block.params.iter().position(|&param| param == value)?;
        Some(edge.args[position])
    }

    /// Matches a choice that is an operand, and whose arms merge in `value`.
    fn inner_choice(&mut self, pattern: &Pattern, value: Value) -> Option<()> {
        let merge = self.index.homes[value];
        let head = self.index.dominators.parent(merge)?;
        let Sequel::Merges(_, edge, position) = self.choice(pattern, head)? else {
            return None;
        };
        require(edge.target == merge && self.flow.blocks[merge].params[position] == value)?;
        self.inner_choices.push(InnerChoice {
            head,
            edge,
            position,
        });
        Some(())
    }

    /// Adds each arm of a choice that is no choice itself, with where it ends.
    fn find_ends<'p>(
        &mut self,
        choice: &'p Pattern,
        block: BlockId,
        ends: &mut Vec<(&'p Pattern, End)>,
    ) -> Option<()> {
        let parts = choice.children();
        let starts = self.condition(&parts[0], block)?;
        for (arm, start) in parts[1..].iter().zip(starts) {
            match (arm, self.follow(start)?) {
                (Pattern::Node(Op::Phi(_), _), End::Branch(next)) => {
                    self.find_ends(arm, next, ends)?;
                }
                (_, end) => ends.push((arm, end)),
            }
        }
        Some(())
    }

    /// Goes along an arm, up to its first branch, merge or return.
    fn follow(&mut self, mut edge: Edge) -> Option<End> {
        for _ in 0..LONGEST_ARM {
            let block = &self.flow.blocks[edge.target];
            if !block.params.is_empty() {
                return Some(End::Merge(edge));
            }
            self.arms.push(edge.target);
            match block.exit {
                Exit::Branch(..) => return Some(End::Branch(edge.target)),
                Exit::Return(value) => return value.map(End::Return),
                Exit::Goto | Exit::Guard { .. } => edge = block.normal_edges().first()?.clone(),
                Exit::Switch(..) | Exit::Unset => return None,
            }
        }
        None
    }
}

fn require(holds: bool) -> Option<()> {
    if holds { Some(()) } else { None }
}
