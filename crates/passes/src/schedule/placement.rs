//! Places the values of a graph in the blocks of its skeleton.
//!
//! Arithmetic goes to the nearest place where the input computed it, and otherwise right before its
//! use. A φ becomes a parameter of a merge with the same gate, or *floats* if the notes say so,
//! and is then placed like arithmetic. An `eval` needs no code: after a loop, each of its
//! values is that of the last iteration.

use super::choices;
use super::error::ScheduleError::{self, NotExecutable, Unavailable};
use super::skeleton::{Point, Skeleton};
use pegjava_peg::{
    BlockId, ClassId, Const, Dominators, Exit, Flow, Home, Id, IdVec, Inst, LoopId, Loops, Op,
    Operation, Peg, Relation, Site, Sort, Source, Symbols, Ty, Value,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Fills the blocks of `skeleton` with instructions, parameters and arguments.
pub(super) fn place_values(
    peg: &Peg,
    symbols: &Symbols,
    skeleton: Skeleton,
) -> Result<Flow, ScheduleError> {
    let count = peg.nodes.len();
    let mut placer = Placer {
        peg,
        symbols,
        dominators: Dominators::new(&skeleton.flow),
        homes: IdVec::filled(count, SmallVec::new()),
        sites: IdVec::filled(count, Site::default()),
        instances: IdVec::filled(count, SmallVec::new()),
        joins: FxHashMap::default(),
        placed: Vec::new(),
        unfilled: Vec::new(),
        loops: std::cell::OnceCell::new(),
        crossing: None,
        choices: FxHashMap::default(),
        skeleton,
    };
    for &(node, site) in &peg.notes.sites {
        placer.sites[node] = site;
    }
    for (number, home) in (0..).zip(&peg.notes.homes) {
        placer.homes[home.node].push(number);
    }
    for &join in &placer.skeleton.joins {
        placer
            .joins
            .entry(join_key(peg, join))
            .or_default()
            .push(join);
    }
    for (node, point) in std::mem::take(&mut placer.skeleton.instructions) {
        placer.instruction(node, point)?;
    }
    placer.fill_edges()?;
    placer.restore_assignments();
    Ok(placer.finish())
}

/// Equal for a value φ or θ and the token that it can go with.
fn join_key(peg: &Peg, node: Id) -> (Op, Option<Id>) {
    match peg[node].op {
        Op::Theta(_, id, header) => (Op::Theta(Sort::Token, id, header), None),
        _ => (Op::Phi(Sort::Token), peg[node].args.first().copied()),
    }
}

struct Placer<'a> {
    peg: &'a Peg,
    symbols: &'a Symbols,
    skeleton: Skeleton,
    dominators: Dominators,
    /// The positions of each node's homes in the notes.
    homes: IdVec<Id, SmallVec<[u32; 2]>>,
    sites: IdVec<Id, Site>,
    /// Where each node has been computed. An instruction's entry is its result.
    instances: IdVec<Id, SmallVec<[(Point, Value); 1]>>,
    /// The token φs and θs, by their [`join_key`].
    joins: FxHashMap<(Op, Option<Id>), SmallVec<[Id; 2]>>,
    placed: Vec<(Point, Inst)>,
    /// Each φ or θ that became a parameter, with its join, in the order of the parameters.
    unfilled: Vec<(Id, Id)>,
    loops: std::cell::OnceCell<Loops>,
    /// The start and the target of the edge whose argument is being computed.
    crossing: Option<(Point, BlockId)>,
    /// The test of each floating φ.
    choices: FxHashMap<Value, Relation>,
}

impl Placer<'_> {
    /// Whether every path to `lower` passes `upper`.
    fn precedes(&self, upper: Point, lower: Point) -> bool {
        if upper.block == lower.block {
            (upper.rank, upper.sequence) <= (lower.rank, lower.sequence)
        } else {
            self.dominators.dominates(upper.block, lower.block)
        }
    }

    /// The last of the candidates that every path to `at` passes.
    fn nearest<T>(
        &self,
        candidates: impl Iterator<Item = (Point, T)>,
        at: Point,
    ) -> Option<(Point, T)> {
        let above = candidates.filter(|&(point, _)| self.precedes(point, at));
        above.max_by_key(|(point, _)| {
            (
                self.dominators.rank(point.block),
                point.rank,
                point.sequence,
            )
        })
    }

    fn point_after(&self, token: Id, sequence: u32) -> Option<Point> {
        Some(Point {
            sequence,
            ..self.skeleton.points[token]?
        })
    }

    fn homes(&self, node: Id) -> impl Iterator<Item = &Home> {
        self.homes[node]
            .iter()
            .map(|&number| &self.peg.notes.homes[number as usize])
    }

    fn values(
        &mut self,
        nodes: &[Id],
        at: Point,
        site: Site,
    ) -> Result<SmallVec<[Value; 4]>, ScheduleError> {
        nodes
            .iter()
            .map(|&node| self.value(node, at, site))
            .collect()
    }

    /// Places an effect, catch, fork or return, after its operands.
    fn instruction(&mut self, id: Id, point: Point) -> Result<(), ScheduleError> {
        let node = &self.peg[id];
        let site = self.sites[id];
        let operands = if node.op == Op::Fork {
            &self.peg[node.args[1]].args[..]
        } else {
            &node.args[1..]
        };
        let args = self.values(operands, point, site)?;
        let operation = match node.op {
            Op::Effect { id, is_safe } => Operation::Effect { id, is_safe },
            Op::Catch => Operation::Catch,
            Op::Fork => return self.fork(node.args[1], &args, point, site),
            _ => {
                let block = &mut self.skeleton.flow.blocks[point.block];
                block.exit = Exit::Return(args.first().copied());
                block.exit_site = site;
                return Ok(());
            }
        };
        let result = self
            .result_type(operation)
            .map(|ty| self.skeleton.flow.add_value(ty, Source::Result));
        // The effect's block also dominates its handlers, where there is no result.
        let (block, rank) = match self.skeleton.completions.get(&id) {
            Some(&completion) => (completion, 0),
            None => (point.block, point.rank + 1),
        };
        if let Some(result) = result {
            let ready = Point {
                block,
                rank,
                sequence: 0,
            };
            self.instances[id].push((ready, result));
        }
        self.skeleton.flow.blocks[point.block].exit_site = site;
        let inst = Inst {
            operation,
            args,
            result,
            site,
        };
        self.placed.push((point, inst));
        Ok(())
    }

    fn result_type(&self, operation: Operation) -> Option<Ty> {
        if let Operation::Effect { id, .. } = operation {
            self.symbols.effects[id].result
        } else {
            Some(Ty::Ref)
        }
    }

    fn fork(
        &mut self,
        gate: Id,
        args: &[Value],
        point: Point,
        site: Site,
    ) -> Result<(), ScheduleError> {
        let block = &mut self.skeleton.flow.blocks[point.block];
        block.exit_site = site;
        block.exit = match (self.peg[gate].op, args) {
            (Op::Test(relation, _), &[left, right]) if block.edges.len() == 2 => {
                Exit::Branch(relation, [left, right])
            }
            (Op::Table(table), &[key]) => Exit::Switch(table, key),
            // The other arms still need their values, so a pass removes them later.
            (Op::Case(arm), _) if block.edges.len() == 2 => {
                let zero = self.skeleton.flow.constant(Const::I32(0));
                self.skeleton.flow.blocks[point.block].exit =
                    Exit::Branch(Relation::ALL[arm as usize], [zero; 2]);
                return Ok(());
            }
            _ => return Err(NotExecutable(gate)),
        };
        Ok(())
    }

    /// The value of a node at a point, which is computed first if need be.
    fn value(&mut self, id: Id, at: Point, site: Site) -> Result<Value, ScheduleError> {
        let node = &self.peg[id];
        match node.op {
            Op::Param(position, _) => Ok(self.skeleton.flow.params[usize::from(position)]),
            Op::Const(constant) => Ok(self.skeleton.flow.constant(constant)),
            Op::Eval(_, of) if self.is_inside(of, at) => Err(Unavailable(id)),
            Op::Eval(..) => self.value(node.args[0], at, site),
            Op::Val(_) => self.existing(node.args[0], at).ok_or(Unavailable(id)),
            Op::Phi(_) if self.floats(id) => self.computed(id, at, site),
            Op::Phi(_) | Op::Theta(..) => self.parameter(id, at),
            Op::Arith(..) => self.computed(id, at, site),
            _ => Err(NotExecutable(id)),
        }
    }

    fn floats(&self, phi: Id) -> bool {
        self.peg.notes.floating.contains(&phi)
    }

    /// Whether `at` lies in the graph's loop `of`, where an `eval` of that loop has no value yet.
    fn is_inside(&self, of: LoopId, at: Point) -> bool {
        let loops = self.loops.get_or_init(|| Loops::new(&self.skeleton.flow));
        // An exception edge leaves its loop with no block in between.
        let block = match self.crossing {
            Some((start, target)) if start == at => target,
            _ => at.block,
        };
        let is_theta = |&&join: &&Id| matches!(self.peg[join].op, Op::Theta(_, id, _) if id == of);
        self.skeleton
            .joins
            .iter()
            .filter(is_theta)
            .filter_map(|&theta| self.skeleton.points[theta])
            .filter_map(|header| loops.headed_by(header.block))
            .any(|id| loops.contains(id, block))
    }

    /// The value of arithmetic or of a floating φ.
    fn computed(&mut self, id: Id, at: Point, site: Site) -> Result<Value, ScheduleError> {
        let homes = self
            .homes(id)
            .filter_map(|home| Some((self.point_after(home.token, home.sequence)?, home.site)));
        let home = self.nearest(homes, at);
        let existing = self.nearest(self.instances[id].iter().copied(), at);
        // A value is computed again where the input did so, and not kept from further up.
        if let Some((computed_at, value)) = existing
            && home.is_none_or(|(home_point, _)| self.precedes(home_point, computed_at))
        {
            return Ok(value);
        }
        let node = &self.peg[id];
        let (point, site) = home.unwrap_or((at, site));
        let Sort::Value(ty) = node.op.sort() else {
            return Err(NotExecutable(id));
        };
        let result = self.skeleton.flow.add_value(ty, Source::Result);
        let (operation, operands) = match (node.op, self.peg[node.args[0]].op) {
            (Op::Arith(operator, ty), _) => (Operation::Pure(operator, ty), node.args.clone()),
            (_, Op::Test(relation, _)) => {
                self.choices.insert(result, relation);
                (
                    choices::PLACEHOLDER,
                    self.peg[node.args[0]]
                        .args
                        .iter()
                        .chain(&node.args[1..])
                        .copied()
                        .collect(),
                )
            }
            _ => return Err(NotExecutable(id)),
        };
        let args = self.values(&operands, point, site)?;
        let inst = Inst {
            operation,
            args,
            result: Some(result),
            site,
        };
        self.placed.push((point, inst));
        self.instances[id].push((point, result));
        Ok(result)
    }

    /// The value of a node that has been computed on every path to `at`.
    fn existing(&self, id: Id, at: Point) -> Option<Value> {
        self.nearest(self.instances[id].iter().copied(), at)
            .map(|(_, value)| value)
    }

    /// The block parameter for a φ or θ, at the nearest join that it can go with.
    fn parameter(&mut self, id: Id, at: Point) -> Result<Value, ScheduleError> {
        let Sort::Value(ty) = self.peg[id].op.sort() else {
            return Err(NotExecutable(id));
        };
        let joins = self
            .joins
            .get(&join_key(self.peg, id))
            .ok_or(Unavailable(id))?;
        let located = |join: Id, declared: Option<ClassId>| {
            let fits = self.peg[join].args.len() == self.peg[id].args.len();
            if !fits {
                return None;
            }
            Some((self.point_after(join, 0)?, (join, declared)))
        };
        let homes = self
            .homes(id)
            .filter(|home| joins.contains(&home.token))
            .filter_map(|home| located(home.token, home.declared));
        let declared = self.homes(id).find_map(|home| home.declared);
        let anywhere = joins.iter().filter_map(|&join| located(join, declared));
        let (point, (join, declared)) = self
            .nearest(homes, at)
            .or_else(|| self.nearest(anywhere, at))
            .ok_or(Unavailable(id))?;
        if let Some(&(_, value)) = self.instances[id]
            .iter()
            .find(|&&(merged_at, _)| merged_at == point)
        {
            return Ok(value);
        }
        // Equal variables of two classes have become one. Either class may be too wide for the
        // other's users.
        let is_disputed = self
            .homes(id)
            .any(|home| home.token == join && home.declared.is_some() && home.declared != declared);
        let class = if is_disputed { None } else { declared };
        let value = self.skeleton.flow.add_value(ty, Source::Merge(class));
        self.skeleton.flow.blocks[point.block].params.push(value);
        self.instances[id].push((point, value));
        self.unfilled.push((id, join));
        Ok(value)
    }

    /// Gives each parameter its arguments. Computing one may add further parameters, which join the
    /// queue.
    fn fill_edges(&mut self) -> Result<(), ScheduleError> {
        let mut next = 0;
        while let Some(&(id, join)) = self.unfilled.get(next) {
            next += 1;
            for position in self.peg[join].op.consumed_tokens(self.peg[join].args.len()) {
                let inflow = *self
                    .skeleton
                    .inflows
                    .get(&(join, position))
                    .ok_or(Unavailable(id))?;
                let source = &self.skeleton.flow.blocks[inflow.point.block];
                let site = source.exit_site;
                self.crossing = Some((inflow.point, source.edges[inflow.edge].target));
                let value = self.value(self.peg[id].args[position], inflow.point, site)?;
                self.skeleton.flow.blocks[inflow.point.block].edges[inflow.edge]
                    .args
                    .push(value);
            }
        }
        Ok(())
    }

    /// Puts the notes of the input's variables back, where their tokens still exist.
    fn restore_assignments(&mut self) {
        for assignment in &self.peg.notes.assignments {
            let Some(point) = self.point_after(assignment.token, assignment.sequence) else {
                self.skeleton
                    .flow
                    .untracked
                    .extend(assignment.changed_variable());
                continue;
            };
            let args = assignment
                .node
                .and_then(|node| self.noted_value(node, point))
                .into_iter()
                .collect();
            self.placed.push((
                point,
                Inst {
                    operation: Operation::Assign(assignment.variable),
                    args,
                    result: None,
                    site: assignment.site,
                },
            ));
        }
    }

    /// The value of a node for a note, which never causes a value to be computed.
    fn noted_value(&mut self, id: Id, at: Point) -> Option<Value> {
        match self.peg[id].op {
            Op::Param(..) | Op::Const(_) => self.value(id, at, Site::default()).ok(),
            Op::Eval(..) => self.noted_value(self.peg[id].args[0], at),
            Op::Val(_) => self.existing(self.peg[id].args[0], at),
            _ => self.existing(id, at),
        }
    }

    fn finish(mut self) -> Flow {
        // The sort is stable, and an operand was placed before its user. The arguments of an
        // effect's exception edges were placed after it, but must be ready when it throws.
        self.placed.sort_by_key(|(point, inst)| {
            let is_effect = matches!(inst.operation, Operation::Effect { .. });
            (
                inst.operation != Operation::Catch,
                point.rank,
                point.sequence,
                is_effect,
            )
        });
        for (point, inst) in self.placed {
            self.skeleton.flow.blocks[point.block].insts.push(inst);
        }
        if !self.choices.is_empty() {
            choices::expand(&mut self.skeleton.flow, &self.choices);
        }
        self.skeleton.flow
    }
}
