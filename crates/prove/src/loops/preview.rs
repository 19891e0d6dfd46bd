//! Works out what one iteration of a loop computes, on one side and without walking it.

use crate::effects::Pending;
use crate::state::State;
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::{Action, BlockId, EffectId, Exit, Id, Inst, LoopId, Operation, Value};
use pegjava_saturate::Facts;
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_BLOCKS_PER_CHOICE: usize = 256;
/// For all the choices of one preview. An interpreter's main loop has hundreds, each over hundreds of blocks.
const MOST_EDGES_FOLLOWED: usize = 8192;

/// One iteration of one loop.
pub(super) struct Scope {
    pub of: LoopId,
    pub values: FxHashMap<Value, Id>,
    /// The unknowns that may be different in another iteration.
    pub varying: FxHashSet<Id>,
}

/// Results that are taken to be the same wherever an effect has the same operands. That is only a guess.
pub(super) type Namesakes = FxHashMap<(EffectId, Operands), Id>;

pub(super) struct Preview<'p, 'w> {
    pub walk: &'p mut Walk<'w>,
    /// The state at the header of the outermost scope.
    pub state: State,
    pub side: usize,
    pub scopes: Vec<Scope>,
    pub namesakes: Option<&'p mut Namesakes>,
    /// The loop's reads will not run, so an earlier read may answer them.
    pub drops_reads: bool,
    pub edges_left: usize,
}

impl<'p, 'w> Preview<'p, 'w> {
    pub fn new(walk: &'p mut Walk<'w>, state: &State, side: usize) -> Self {
        Preview {
            walk,
            state: state.clone(),
            side,
            scopes: Vec::new(),
            namesakes: None,
            drops_reads: false,
            edges_left: MOST_EDGES_FOLLOWED,
        }
    }

    pub fn header(&self, of: LoopId) -> BlockId {
        self.walk.sides[self.side].loops.headers(of)[0]
    }

    /// Runs `work` in an iteration whose header has these parameters.
    pub fn within<T>(&mut self, of: LoopId, params: &[Id], work: impl FnOnce(&mut Self) -> T) -> T {
        let own = &self.walk.sides[self.side].flow.blocks[self.header(of)].params;
        let values = own.iter().copied().zip(params.iter().copied()).collect();
        self.scopes.push(Scope {
            of,
            values,
            varying: FxHashSet::default(),
        });
        let result = work(self);
        self.scopes.pop();
        result
    }

    fn unknown(&mut self, value: Value, facts: Option<Facts>) -> Id {
        let ty = self.walk.sides[self.side].flow.values[value].ty;
        let unknown = self.walk.terms.unknown(
            ty,
            facts.unwrap_or(Facts::unknown(pegjava_peg::Sort::Value(ty))),
        );
        self.varies(unknown)
    }

    pub fn varies(&mut self, unknown: Id) -> Id {
        self.scopes
            .iter_mut()
            .for_each(|scope| _ = scope.varying.insert(unknown));
        unknown
    }

    pub fn terms(&mut self, values: &[Value]) -> Operands {
        values.iter().map(|&value| self.term(value)).collect()
    }

    /// A value of an inner loop is that of its last iteration.
    pub fn term(&mut self, value: Value) -> Id {
        let side = &self.walk.sides[self.side];
        let home = side.homes[value];
        let Some(scope) = self.scopes.last() else {
            return self.state.cursors[self.side].term(value, side, &mut self.walk.terms);
        };
        if let Some(&known) = scope.values.get(&value) {
            return known;
        }
        if !side.loops.contains(scope.of, home) {
            let inner = self.scopes.pop();
            let term = self.term(value);
            self.scopes.extend(inner);
            return term;
        }
        let block = &side.flow.blocks[home];
        let term = match (
            block.params.iter().position(|&it| it == value),
            side.loops.innermost(home),
        ) {
            (Some(position), Some(inner)) if side.loops.is_header(home) => {
                self.after_inner_loop(inner, position)
            }
            (Some(position), _) => self.merged(
                side.dominators().parent(home),
                &side.incoming[home],
                position,
            ),
            _ => block
                .insts
                .iter()
                .find(|inst| inst.result == Some(value))
                .and_then(|inst| self.result(inst)),
        };
        let term = term.unwrap_or_else(|| self.unknown(value, None));
        self.scopes
            .last_mut()
            .map_or(term, |scope| *scope.values.entry(value).or_insert(term))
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
            let result = self.walk.result(&pending, &mut self.state)?;
            let is_unknown =
                self.walk.terms.peg[result].args.is_empty() && !pending.args.contains(&result);
            for scope in self.scopes.iter_mut().filter(|_| is_unknown) {
                if pending
                    .args
                    .iter()
                    .any(|&arg| self.walk.terms.mentions(arg, &scope.varying, true))
                {
                    scope.varying.insert(result);
                }
            }
            return Some(result);
        }
        let result = self.unknown(inst.result?, Some(Facts::of_effect(&pending.effect)));
        let named = self
            .namesakes
            .as_mut()
            .map(|it| *it.entry((pending.id, pending.args)).or_insert(result));
        Some(self.varies(named.unwrap_or(result)))
    }

    /// Only the first side may answer a read from an earlier one.
    fn unchanged_read(&mut self, pending: &Pending) -> Option<Id> {
        let (side, effects) = (
            &self.walk.sides[self.side],
            &self.walk.settings.symbols.effects,
        );
        let insts = side
            .loops
            .blocks(self.scopes[0].of)
            .iter()
            .flat_map(|&block| &side.flow.blocks[block].insts);
        let mut others = insts.filter_map(Inst::effect).map(|id| &effects[id]);
        match pending.effect.action {
            _ if self.side != 0 || !self.drops_reads => None,
            Action::Load(place)
                if !others.any(|it| it.clobbers_memory() || it.action == Action::Store(place)) =>
            {
                self.walk.known_content(pending, &self.state)
            }
            Action::Call(_) if !others.any(|it| it.changes_memory()) => {
                self.walk.result(pending, &mut self.state)
            }
            _ => None,
        }
    }

    fn after_inner_loop(&mut self, inner: LoopId, position: usize) -> Option<Id> {
        let (side, outer) = (&self.walk.sides[self.side], self.scopes.last()?.of);
        let summary = self
            .summary_from_entry(inner)
            .filter(|_| side.loops.parent(inner) == Some(outer))?;
        let mut staying = side
            .exits(inner)
            .filter(|&(from, edge)| side.loops.contains(outer, side.target((from, edge))));
        summary.finals[position].filter(|_| staying.all(|exit| exit == summary.exit))
    }

    /// What the innermost scope passes to its next iteration.
    pub fn next_values(&mut self) -> Vec<Option<Id>> {
        let side = &self.walk.sides[self.side];
        let header = self.header(self.scopes[self.scopes.len() - 1].of);
        let back: Vec<_> = side.incoming[header]
            .iter()
            .copied()
            .filter(|it| side.loops.is_back_edge(it.0, header))
            .collect();
        (0..side.flow.blocks[header].params.len())
            .map(|position| self.merged(Some(header), &back, position))
            .collect()
    }

    /// The argument at `position` of whichever of `edges` is taken. Every way to them passes `start`.
    pub fn merged(
        &mut self,
        start: Option<BlockId>,
        edges: &[(BlockId, usize)],
        position: usize,
    ) -> Option<Id> {
        let flow = self.walk.sides[self.side].flow;
        let passed = |&(from, number): &(BlockId, usize)| {
            (
                (from, number),
                self.term(flow.blocks[from].edges[number].args[position]),
            )
        };
        let labels: Vec<_> = edges.iter().map(passed).collect();
        if labels.iter().all(|label| label.1 == labels[0].1) {
            return Some(labels.first()?.1);
        }
        self.choose(start?, &labels, &mut FxHashMap::default())?
    }

    /// The inner `None` is for a block from which no labelled edge is reached.
    fn choose(
        &mut self,
        id: BlockId,
        labels: &[((BlockId, usize), Id)],
        known: &mut FxHashMap<BlockId, Option<Id>>,
    ) -> Option<Option<Id>> {
        if known.contains_key(&id) || self.edges_left == 0 || known.len() > MOST_BLOCKS_PER_CHOICE {
            return known.get(&id).copied();
        }
        let side = &self.walk.sides[self.side];
        let (block, last) = (
            &side.flow.blocks[id],
            labels.iter().map(|it| side.loops.position(it.0.0)).max()?,
        );
        self.edges_left = self.edges_left.checked_sub(block.edges.len())?;
        // A loop with several headers can be left by a way that does not start at the one entered.
        if side
            .loops
            .innermost(id)
            .is_some_and(|of| side.loops.headers(of).len() > 1)
        {
            return None;
        }
        let mut answers = Vec::new();
        for (number, edge) in block.edges.iter().enumerate() {
            let is_ahead =
                (side.loops.position(id) + 1..=last).contains(&side.loops.position(edge.target));
            answers.push(match labels.iter().find(|label| label.0 == (id, number)) {
                Some(label) => Some(label.1),
                None if is_ahead => self.choose(edge.target, labels, known)?,
                None => None,
            });
        }
        let first = answers.iter().flatten().next().copied();
        let answer = match (&block.exit, &answers[..]) {
            _ if answers.iter().flatten().all(|&it| Some(it) == first) => first,
            (&Exit::Branch(relation, args), &[Some(yes), Some(no)]) => {
                let (ty, args) = (side.flow.values[args[0]].ty, self.terms(&args));
                let condition = self.walk.terms.condition(relation, ty, args[0], args[1]);
                Some(self.walk.terms.choice_by(condition, yes, no))
            }
            (&Exit::Switch(table, key), _) => {
                let key = self.term(key);
                let gate = self
                    .walk
                    .terms
                    .peg
                    .add(pegjava_peg::Op::Table(table), [key]);
                let arms: Option<Vec<_>> = answers.iter().map(|answer| answer.or(first)).collect();
                Some(self.walk.terms.choice(gate, &arms?))
            }
            _ => return None,
        };
        known.insert(id, answer);
        Some(answer)
    }
}
