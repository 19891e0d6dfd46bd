//! Works out what one iteration of a loop computes, on one side and without walking it.
//!
//! A value is evaluated backwards from its definition, down to the header's parameters and what was
//! known before the loop. A merge becomes a φ over the branches that lead to it. Whatever cannot be
//! described becomes an unknown that is marked as *varying*. So a term that mentions no varying
//! unknown has the same value in every iteration, which is what `summary` relies on.
//!
//! The terms hold for an iteration that gets as far as the value. Whether it does, or throws on the
//! way, is not checked here.

use crate::cursor::Summary;
use crate::flow_info::{EdgeId, FlowInfo};
use crate::pending::Pending;
use crate::side::Side;
use crate::state::State;
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::{Action, BlockId, EffectId, Exit, Id, Inst, LoopId, Op, Operation, Value};
use pegjava_saturate::Facts;
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_BLOCKS_PER_CHOICE: usize = 256;
/// The limit for all the choices of one evaluator. An interpreter's main loop has hundreds, each
/// over hundreds of blocks.
const MOST_EDGES_FOLLOWED: usize = 8192;

/// One iteration of one loop.
pub(super) struct Scope {
    pub of: LoopId,
    values: FxHashMap<Value, Id>,
    /// The summaries of the loops inside, where they have been asked for.
    inner: FxHashMap<LoopId, Option<Summary>>,
    /// The unknowns that may be different in another iteration.
    pub varying: FxHashSet<Id>,
}

/// One unknown for the results of an effect with the same operands, on either side. That they are
/// equal is only a guess, so no summary may use these.
pub(super) type SharedResults = FxHashMap<(EffectId, Operands), Id>;

/// An edge into a merge, and the term that it passes.
struct Input {
    edge: EdgeId,
    term: Id,
}

/// The term that reaches a merge from a block, or `None` if none of the merge's inputs is reached.
type Reaching = Option<Id>;

pub(super) struct IterationEvaluator<'e, 'w> {
    pub walk: &'e mut Walk<'w>,
    /// The state at the header of the outermost scope.
    pub state: State,
    pub side: Side,
    pub info: &'w FlowInfo<'w>,
    /// The iterations that are being evaluated, outermost first.
    pub scopes: Vec<Scope>,
    pub shared_results: Option<&'e mut SharedResults>,
    /// The loop's reads will not run, so an earlier read may answer them.
    pub drops_reads: bool,
    edges_left: usize,
}

impl<'e, 'w> IterationEvaluator<'e, 'w> {
    pub fn new(walk: &'e mut Walk<'w>, state: &State, side: Side) -> Self {
        IterationEvaluator {
            info: &walk.flows[side],
            walk,
            state: state.clone(),
            side,
            scopes: Vec::new(),
            shared_results: None,
            drops_reads: false,
            edges_left: MOST_EDGES_FOLLOWED,
        }
    }

    pub fn header(&self, of: LoopId) -> BlockId {
        self.info.loops.headers(of)[0]
    }

    /// The parameters of a loop's header.
    pub fn params(&self, of: LoopId) -> &'w [Value] {
        &self.info.flow.blocks[self.header(of)].params
    }

    /// The innermost iteration.
    pub fn scope(&self) -> &Scope {
        self.scopes.last().expect("an iteration is being evaluated")
    }

    /// Runs `work` in an iteration whose header has these parameters.
    pub fn within<T>(&mut self, of: LoopId, params: &[Id], work: impl FnOnce(&mut Self) -> T) -> T {
        let values = self
            .params(of)
            .iter()
            .copied()
            .zip(params.iter().copied())
            .collect();
        self.scopes.push(Scope {
            of,
            values,
            inner: FxHashMap::default(),
            varying: FxHashSet::default(),
        });
        let result = work(self);
        self.scopes.pop();
        result
    }

    /// Notes that the unknown may be different in each iteration of every scope.
    pub fn mark_varying(&mut self, unknown: Id) {
        for scope in &mut self.scopes {
            scope.varying.insert(unknown);
        }
    }

    pub fn terms(&mut self, values: &[Value]) -> Operands {
        values.iter().map(|&value| self.term(value)).collect()
    }

    /// The term of a value in the innermost iteration. A value of a loop inside that one is taken
    /// from its last iteration.
    pub fn term(&mut self, value: Value) -> Id {
        let info = self.info;
        let Some(scope) = self.scopes.last() else {
            return self.state.cursors[self.side].term(value, info, &mut self.walk.terms);
        };
        if let Some(&known) = scope.values.get(&value) {
            return known;
        }
        if !info.loops.contains(scope.of, info.homes[value]) {
            let inner = self.scopes.pop();
            let term = self.term(value);
            self.scopes.extend(inner);
            return term;
        }
        let term = self.evaluate_definition(value).unwrap_or_else(|| {
            let unknown = self.walk.terms.any_value(info.flow.values[value].ty);
            self.mark_varying(unknown);
            unknown
        });
        let scope = self.scopes.last_mut().expect("the scope is still open");
        *scope.values.entry(value).or_insert(term)
    }

    fn evaluate_definition(&mut self, value: Value) -> Option<Id> {
        let info = self.info;
        let home = info.homes[value];
        let block = &info.flow.blocks[home];
        let Some(position) = block.params.iter().position(|&param| param == value) else {
            let inst = block.insts.iter().find(|inst| inst.result == Some(value))?;
            return self.result(inst);
        };
        match info.loops.innermost(home) {
            Some(inner) if info.loops.is_header(home) => self.after_inner_loop(inner, position),
            _ => self.merged(
                info.dominators().parent(home),
                &info.incoming[home],
                position,
            ),
        }
    }

    pub fn pending(&mut self, inst: &Inst) -> Option<Pending> {
        let id = inst.effect()?;
        Some(Pending {
            id,
            effect: self.walk.settings.symbols.effects[id],
            args: self.terms(&inst.args),
        })
    }

    fn result(&mut self, inst: &Inst) -> Option<Id> {
        if let Operation::Pure(operator, ty) = inst.operation {
            let args = self.terms(&inst.args);
            return Some(self.walk.terms.arith(operator, ty, &args));
        }
        let pending = self.pending(inst)?;
        if let Some(known) = self
            .walk
            .known_result(&pending)
            .or_else(|| self.unchanged_read(&pending))
        {
            return Some(known);
        }
        if pending.effect.action.is_function() {
            return self.function_result(&pending);
        }
        let ty = self.info.flow.values[inst.result?].ty;
        let mut result = self
            .walk
            .terms
            .unknown(ty, Facts::of_effect(&pending.effect));
        self.mark_varying(result);
        if let Some(shared) = &mut self.shared_results {
            result = *shared.entry((pending.id, pending.args)).or_insert(result);
            self.mark_varying(result);
        }
        Some(result)
    }

    fn function_result(&mut self, function: &Pending) -> Option<Id> {
        let result = self.walk.result(function, &mut self.state)?;
        let terms = &self.walk.terms;
        // An unknown does not mention the operands that it depends on, so it must vary with them.
        if terms.peg[result].args.is_empty() && !function.args.contains(&result) {
            for scope in &mut self.scopes {
                if function
                    .args
                    .iter()
                    .any(|&arg| terms.mentions(arg, &scope.varying))
                {
                    scope.varying.insert(result);
                }
            }
        }
        Some(result)
    }

    /// The result of a read that nothing in the outermost loop can change.
    fn unchanged_read(&mut self, pending: &Pending) -> Option<Id> {
        // Only BEFORE may answer a read from an earlier one.
        if self.side != Side::Before || !self.drops_reads {
            return None;
        }
        // Neither the memory nor the epoch knows of a store that is owed.
        if self.state.debts.has_stores() {
            return None;
        }
        let info = self.info;
        let symbols = self.walk.settings.symbols;
        let blocks = info.loops.blocks(self.scopes[0].of);
        let insts = blocks
            .iter()
            .flat_map(|&block| &info.flow.blocks[block].insts);
        let mut effects = insts
            .filter_map(Inst::effect)
            .map(|id| &symbols.effects[id]);
        match pending.effect.action {
            Action::Load(place) => {
                if effects
                    .any(|effect| effect.clobbers_memory() || effect.action == Action::Store(place))
                {
                    return None;
                }
                self.walk.known_content(pending, &self.state)
            }
            Action::Call(_) => {
                if effects.any(|effect| effect.changes_memory()) {
                    return None;
                }
                self.walk.result(pending, &mut self.state)
            }
            _ => None,
        }
    }

    /// The final value of a parameter of an inner loop's header.
    fn after_inner_loop(&mut self, inner: LoopId, position: usize) -> Option<Id> {
        let info = self.info;
        let outer = self.scope().of;
        if info.loops.parent(inner) != Some(outer) {
            return None;
        }
        if !self.scope().inner.contains_key(&inner) {
            let summary = self.summary_from_entry(inner);
            self.scopes.last_mut()?.inner.insert(inner, summary);
        }
        let summary = self.scope().inner[&inner].as_ref()?;
        // The closed form holds only if the outer iteration cannot go on by another exit.
        let mut staying = info
            .exits(inner)
            .filter(|&exit| info.loops.contains(outer, info.edge(exit).target));
        if staying.any(|exit| exit != summary.exit) {
            return None;
        }
        summary.finals[position]
    }

    /// What the innermost scope passes to its next iteration.
    pub fn next_values(&mut self) -> Vec<Option<Id>> {
        let info = self.info;
        let of = self.scope().of;
        let header = self.header(of);
        let back_edges: Vec<_> = info.incoming[header]
            .iter()
            .copied()
            .filter(|&(from, _)| info.loops.is_back_edge(from, header))
            .collect();
        (0..self.params(of).len())
            .map(|position| self.merged(Some(header), &back_edges, position))
            .collect()
    }

    /// The argument at `position` of whichever of `edges` is taken. Every way to them passes
    /// `start`.
    pub fn merged(
        &mut self,
        start: Option<BlockId>,
        edges: &[EdgeId],
        position: usize,
    ) -> Option<Id> {
        let mut inputs = Vec::new();
        for &edge in edges {
            let term = self.term(self.info.edge(edge).args[position]);
            inputs.push(Input { edge, term });
        }
        let first = inputs.first()?.term;
        if inputs.iter().all(|input| input.term == first) {
            return Some(first);
        }
        self.reaching_from(start?, &inputs, &mut FxHashMap::default())?
    }

    /// Builds the φ over the branches from block `id` on. Returns `None` if there is none, or if a
    /// limit is reached.
    fn reaching_from(
        &mut self,
        id: BlockId,
        inputs: &[Input],
        known: &mut FxHashMap<BlockId, Reaching>,
    ) -> Option<Reaching> {
        if let Some(&reaching) = known.get(&id) {
            return Some(reaching);
        }
        if self.edges_left == 0 || known.len() > MOST_BLOCKS_PER_CHOICE {
            return None;
        }
        let loops = &self.info.loops;
        let block = &self.info.flow.blocks[id];
        let sources = inputs.iter().map(|input| input.edge);
        let last = sources.map(|(from, _)| loops.position(from)).max()?;
        self.edges_left = self.edges_left.checked_sub(block.edges.len())?;
        // A loop with several headers can be left by a way that does not start at the one entered.
        if loops
            .innermost(id)
            .is_some_and(|of| loops.headers(of).len() > 1)
        {
            return None;
        }
        let ahead = loops.position(id) + 1..=last;
        let mut arms = Vec::new();
        for (number, edge) in block.edges.iter().enumerate() {
            arms.push(
                match inputs.iter().find(|input| input.edge == (id, number)) {
                    Some(input) => Some(input.term),
                    None if ahead.contains(&loops.position(edge.target)) => {
                        self.reaching_from(edge.target, inputs, known)?
                    }
                    None => None,
                },
            );
        }
        let reaching = self.choose_at(&block.exit, &arms)?;
        known.insert(id, reaching);
        Some(reaching)
    }

    /// Chooses among what reaches the merge by each edge of an exit.
    fn choose_at(&mut self, exit: &Exit, arms: &[Reaching]) -> Option<Reaching> {
        let Some(&first) = arms.iter().flatten().next() else {
            return Some(None);
        };
        if arms.iter().flatten().all(|&term| term == first) {
            return Some(Some(first));
        }
        let choice = match (exit, arms) {
            (&Exit::Branch(relation, args), &[Some(yes), Some(no)]) => {
                let ty = self.info.flow.values[args[0]].ty;
                let args = self.terms(&args);
                let condition = self.walk.terms.condition(relation, ty, args[0], args[1]);
                self.walk.terms.choice_by(condition, yes, no)
            }
            (&Exit::Switch(table, key), _) => {
                let key = self.term(key);
                let gate = self.walk.terms.peg.add(Op::Table(table), [key]);
                let alternatives: Vec<_> = arms.iter().map(|arm| arm.unwrap_or(first)).collect();
                self.walk.terms.choice(gate, &alternatives)
            }
            // No term says whether an effect throws.
            _ => return None,
        };
        Some(Some(choice))
    }
}
