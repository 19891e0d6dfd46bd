//! Says what a variable of AFTER is in each iteration, in terms of BEFORE's variables and memory.
//!
//! A definition is a function of the state at the loop's head. The variable must refine it when the
//! loop is entered, and whenever a state comes back. Which one is tried is only a guess.

use super::induction::{Assumptions, Doubts};
use super::memory;
use crate::refinement::deciding::Need;
use crate::refinement::terms::Parts;
use crate::side::Side::{After, Before};
use crate::state::{State, Variable};
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::machine::{Access, Flags, Instruction, Kind, Operator, Sign};
use pegjava_peg::{BlockId, Id, Inst, ProofStep, Value};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_BLOCKS_SEARCHED: usize = 300;
const MOST_BLOCKS_AFTER_MERGE: usize = 12;
const MOST_PARTNERS_TRIED: usize = 2;
const DEEPEST_PEEK: usize = 24;
/// How many definitions are tried whose bits are not the variable's as they stand.
const MOST_PROOFS_TRIED: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// A value of BEFORE. One that it has yet to compute is taken as if it were computed now.
    Value(Value),
    /// A variable of BEFORE at another width.
    Resized(Value, Sign),
    /// The content of memory at a pointer of BEFORE.
    Content(Value, Access),
    /// A variable of BEFORE, plus what lay between the two on entry.
    Shifted(Value),
}

/// The values that have been worked out ahead in one state.
pub(super) type Peeked = FxHashMap<Value, Option<Id>>;

impl<'a> Walk<'a> {
    /// The blocks that BEFORE can reach, the nearest first.
    pub(super) fn blocks_ahead(&self, state: &State, most: usize) -> Vec<BlockId> {
        let mut blocks = vec![state.cursors[Before].block];
        let mut seen = FxHashSet::from_iter(blocks.iter().copied());
        let mut position = 0;
        while position < blocks.len().min(most) {
            let edges = self.flows[Before].flow.blocks[blocks[position]]
                .edges
                .iter();
            blocks.extend(edges.map(|edge| edge.target).filter(|&it| seen.insert(it)));
            position += 1;
        }
        blocks
    }

    /// The term that a value of BEFORE would have if it were computed in this state. The value must
    /// be one that a block ahead has or uses, or its loads might spare the wrong objects.
    pub(super) fn peek(&mut self, value: Value, state: &State, peeked: &mut Peeked) -> Option<Id> {
        self.peek_within(value, state, peeked, DEEPEST_PEEK)
    }

    fn peek_within(
        &mut self,
        value: Value,
        state: &State,
        peeked: &mut Peeked,
        depth: usize,
    ) -> Option<Id> {
        if let Some(&known) = state.cursors[Before].values.get(&value) {
            peeked.insert(value, Some(known));
            return Some(known);
        }
        if let Some(&known) = peeked.get(&value) {
            return known;
        }
        let term = self.peek_anew(value, state, peeked, depth.checked_sub(1)?);
        peeked.insert(value, term);
        term
    }

    fn peek_anew(
        &mut self,
        value: Value,
        state: &State,
        peeked: &mut Peeked,
        depth: usize,
    ) -> Option<Id> {
        self.settings.symbols.fuel.spend(20);
        let info = &self.flows[Before];
        let block = &info.flow.blocks[info.homes[value]];
        if let Some(position) = block.params.iter().position(|&param| param == value) {
            // An inner loop's variable is taken at its first value. Any other way in may lie behind.
            let home = info.homes[value];
            let mut entries = info.incoming[home]
                .iter()
                .filter(|&&(from, _)| !info.loops.is_back_edge(from, home));
            let is_around = info
                .loops
                .headed_by(home)
                .is_some_and(|of| info.loops.contains(of, state.cursors[Before].block));
            let &edge = entries
                .next()
                .filter(|_| entries.next().is_none() && !is_around)?;
            return self.peek_within(info.edge(edge).args[position], state, peeked, depth);
        }
        let inst = info.pure[value]
            .or_else(|| block.insts.iter().find(|inst| inst.result == Some(value)))?;
        let machine = self.terms.machine().clone();
        let instruction = self.instruction(inst, &machine);
        if !matches!(instruction, Instruction::Pure(_) | Instruction::Load(..)) {
            return None;
        }
        let args: Option<Operands> = inst
            .args
            .iter()
            .map(|&arg| self.peek_within(arg, state, peeked, depth))
            .collect();
        match *instruction {
            Instruction::Load(access, kind) => Some(self.content(args?[0], access, kind, state)),
            _ => Some(self.terms.evaluate(inst.effect()?, &args?)),
        }
    }

    fn content(&mut self, pointer: Id, access: Access, kind: Kind, state: &State) -> Id {
        let pointer = self.terms.parts(pointer);
        let spared = if self.terms.object(pointer.origin).is_some() {
            0
        } else {
            access.spared
        };
        // No run need make this access, so its alignment is not known.
        let range = self.terms.range_at(
            pointer,
            kind.size(),
            Access {
                spared,
                ..Access::PLAIN
            },
        );
        self.terms
            .load(state.term_of(memory(Before, access.region)), range, kind)
    }

    /// The term of a definition for a variable that has entered the loop as `first`.
    fn defined_as(
        &mut self,
        definition: Definition,
        first: Parts,
        assumed: &Assumptions,
        state: &State,
        peeked: &mut Peeked,
    ) -> Option<Id> {
        let (Definition::Value(value)
        | Definition::Resized(value, _)
        | Definition::Content(value, _)
        | Definition::Shifted(value)) = definition;
        let term = self
            .peek(value, state, peeked)
            .filter(|&it| self.terms.is_value(it))?;
        let source = self.terms.parts(term);
        let parts = match (definition, source.kind, first.kind) {
            (Definition::Value(_), from, to) if from == to => source,
            (Definition::Content(_, access), _, kind) => {
                return Some(self.content(term, access, kind, state));
            }
            (Definition::Resized(_, sign), Kind::Integer(from), Kind::Integer(to))
                if from != to =>
            {
                let operator = match sign {
                    _ if from < to => Operator::Extend(sign, to),
                    _ => Operator::Truncate(to, Flags::default()),
                };
                Parts {
                    poison: source.poison,
                    ..self.terms.result(operator, &[source])
                }
            }
            (Definition::Shifted(_), from, to) if from.width() <= to.width() => {
                let start = self
                    .terms
                    .parts(assumed.entry.cursors[Before].values[&value]);
                let is_near = self
                    .terms
                    .sum_of(&[(first.bits, 1), (start.bits, -1)], from.width())
                    .summands
                    .is_empty();
                if !is_near && !self.tactic.guesses_invariants {
                    return None;
                }
                let [start, current] =
                    [start, source].map(|it| self.terms.sign_extended(it.bits, from.width()));
                let moved = self.terms.minus(current, start);
                let bits = self.terms.plus(first.bits, moved);
                Parts {
                    bits: self.terms.wrapped(bits, to.width()),
                    poison: self.terms.or(first.poison, source.poison),
                    ..first
                }
            }
            _ => return None,
        };
        let is_single = self.terms.as_number(source.undef) == Some(0);
        (parts == source || is_single).then(|| self.terms.value(parts))
    }

    /// The definitions to try, the likeliest first.
    fn candidates(&self, assumed: &Assumptions) -> Vec<Definition> {
        let members = assumed.classes.iter().flat_map(|class| &class.members);
        let changing: Vec<_> = members
            .filter(|it| it.side == Before)
            .map(|it| it.value)
            .collect();
        let mut candidates: Vec<_> = changing.iter().map(|&it| Definition::Value(it)).collect();
        for sign in [Sign::Signed, Sign::Unsigned] {
            candidates.extend(changing.iter().map(|&it| Definition::Resized(it, sign)));
        }
        let blocks = &self.flows[Before].flow.blocks;
        let ahead = self.blocks_ahead(&assumed.entry, MOST_BLOCKS_SEARCHED);
        let definition = |inst: &Inst| match *self.instruction(inst, self.terms.machine()) {
            Instruction::Load(..) => inst.result.map(Definition::Value),
            Instruction::Pure(_) if !inst.args.is_empty() => inst.result.map(Definition::Value),
            Instruction::Store(access, _) => Some(Definition::Content(inst.args[0], access)),
            _ => None,
        };
        candidates.extend(
            ahead
                .iter()
                .flat_map(|&it| &blocks[it].insts)
                .filter_map(definition),
        );
        candidates.extend(changing.iter().map(|&it| Definition::Shifted(it)));
        candidates
    }

    /// The first of the candidates that `actual` refines in `state`, and that `accepts` takes.
    fn search(
        &mut self,
        candidates: &[Definition],
        variable: Variable,
        assumed: &Assumptions,
        state: &State,
        mut accepts: impl FnMut(&mut Self, Definition) -> bool,
    ) -> Option<Definition> {
        let first = self.terms.parts(assumed.entry.term_of(variable));
        let actual = state.term_of(variable);
        let parts = self.terms.parts(actual);
        let is_free = self.terms.as_truth(parts.poison) == Some(true);
        let mut peeked = Peeked::default();
        let mut others = Vec::new();
        for &definition in candidates {
            let Some(term) = self.defined_as(definition, first, assumed, state, &mut peeked) else {
                continue;
            };
            let own = self.terms.parts(term);
            let is_likely = own.bits == parts.bits && !matches!(definition, Definition::Shifted(_));
            if is_likely || is_free {
                if self.stands_for(After, term, actual, state, Need::Useful)
                    && accepts(self, definition)
                {
                    return Some(definition);
                }
            } else if own.bits == parts.bits
                || self.terms.distance(own.bits, parts.bits).is_none()
                || self.terms.as_number(own.undef) != Some(0)
            {
                others.push((definition, term, own.bits == parts.bits));
            }
        }
        let mut tries = 0;
        for (definition, term, has_same_bits) in others {
            tries += usize::from(!has_same_bits);
            let need = if tries <= MOST_PROOFS_TRIED || has_same_bits {
                Need::Useful
            } else {
                Need::Slight
            };
            if (tries <= 4 * MOST_PROOFS_TRIED || has_same_bits)
                && self.stands_for(After, term, actual, state, need)
                && accepts(self, definition)
            {
                return Some(definition);
            }
        }
        None
    }

    /// Spells a variable of AFTER that a merge has made as the value of BEFORE that it refines in each
    /// of the states. AFTER has computed that value on each way, and BEFORE will after the merge.
    pub fn define_merged_variables(&mut self, states: &[State], joined: &mut State) {
        let variables: Vec<_> = self.values_among(joined).collect();
        let bits_of = |walk: &Self, variable: Variable, state: &State| {
            walk.terms.parts(state.term_of(variable)).bits
        };
        let known: FxHashSet<_> = variables
            .iter()
            .filter(|it| it.side == Before)
            .map(|&it| bits_of(self, it, joined))
            .collect();
        let is_new = |&it: &Variable| {
            it.side == After
                && !known.contains(&bits_of(self, it, joined))
                && states
                    .iter()
                    .any(|state| bits_of(self, it, state) != bits_of(self, it, &states[0]))
        };
        let mut open: Vec<_> = variables.iter().copied().filter(is_new).collect();
        open.retain(|&variable| !self.share_merged(variable, &variables, states, joined));
        let blocks = &self.flows[Before].flow.blocks;
        let ahead = self.blocks_ahead(
            joined,
            if open.is_empty() {
                0
            } else {
                MOST_BLOCKS_AFTER_MERGE
            },
        );
        let mut peeked = Peeked::default();
        for value in ahead
            .into_iter()
            .flat_map(|it| &blocks[it].insts)
            .filter(|it| !it.args.is_empty())
            .filter_map(|it| it.result)
        {
            if open.is_empty() {
                return;
            }
            let Some(first) = self
                .peek(value, &states[0], &mut peeked)
                .filter(|&it| self.terms.is_value(it))
            else {
                continue;
            };
            let first = self.terms.parts(first);
            open.retain(|&variable| {
                let own = self.terms.parts(states[0].term_of(variable));
                let is_it = own.bits == first.bits
                    && own.kind == first.kind
                    && states
                        .iter()
                        .all(|state| self.is_peeked(variable, value, state));
                let merged = if is_it {
                    self.peek(value, joined, &mut Peeked::default())
                } else {
                    None
                };
                merged.inspect(|&it| joined.bind(variable, it)).is_none()
            });
        }
    }

    /// Gives a variable of AFTER the merged term of one of BEFORE that it refines in each state. AFTER
    /// may have put equals for equals on some ways. Says whether there was one.
    fn share_merged(
        &mut self,
        variable: Variable,
        variables: &[Variable],
        states: &[State],
        joined: &mut State,
    ) -> bool {
        let agreement = |other: Variable| {
            let pairs = states
                .iter()
                .map(|state| [variable, other].map(|it| self.terms.parts(state.term_of(it))));
            let is_merged = states
                .iter()
                .any(|state| state.term_of(other) != states[0].term_of(other));
            let are_alike = is_merged && pairs.clone().all(|[own, other]| own.kind == other.kind);
            are_alike.then(|| pairs.filter(|[own, other]| own.bits == other.bits).count())
        };
        let mut partners: Vec<_> = variables
            .iter()
            .filter(|it| it.side == Before)
            .filter_map(|&it| Some((agreement(it)?, it)))
            .collect();
        partners.sort_unstable();
        let partner =
            partners
                .into_iter()
                .rev()
                .take(MOST_PARTNERS_TRIED)
                .find(|&(agreement, other)| {
                    let need = if agreement > 0 {
                        Need::Useful
                    } else {
                        Need::Slight
                    };
                    states.iter().all(|state| {
                        self.stands_for(
                            After,
                            state.term_of(other),
                            state.term_of(variable),
                            state,
                            need,
                        )
                    })
                });
        // Poison or undef in BEFORE is refined by anything, and would only hide what AFTER has.
        let merged = partner
            .map(|(_, other)| joined.term_of(other))
            .filter(|&it| self.terms.as_number(self.terms.parts(it).undef) == Some(0));
        merged.inspect(|&it| joined.bind(variable, it)).is_some()
    }

    /// Whether a variable of AFTER refines what a value of BEFORE would be in the state.
    fn is_peeked(&mut self, variable: Variable, value: Value, state: &State) -> bool {
        let mut peeked = Peeked::default();
        let Some(term) = self.peek(value, state, &mut peeked) else {
            return false;
        };
        // A merge may change the bits of poison and of undef, and with them an address.
        let is_free = |walk: &Self, it: Id| {
            let parts = walk.terms.parts(it);
            walk.terms.as_truth(parts.poison) == Some(true)
                || walk.terms.as_number(parts.undef) != Some(0)
        };
        !peeked
            .values()
            .flatten()
            .any(|&it| self.terms.is_value(it) && is_free(self, it))
            && self.stands_for(After, term, state.term_of(variable), state, Need::Slight)
    }

    /// Binds a variable of AFTER to a definition that holds on entry, and says whether there is one.
    pub(super) fn define(
        &mut self,
        value: Value,
        doubts: &Doubts,
        assumed: &mut Assumptions,
        state: &mut State,
    ) -> bool {
        let variable = Variable { side: After, value };
        let first = self.terms.parts(assumed.entry.term_of(variable));
        let mut candidates = self.candidates(assumed);
        candidates.splice(0..0, doubts.preferred.get(&value).copied());
        candidates.retain(|&it| !doubts.refuted.contains(&(value, it)));
        // A definition that is the same in every iteration would not describe a variable that changes.
        let mut current = None;
        let accepts = |walk: &mut Self, definition| {
            current = walk.defined_as(definition, first, assumed, state, &mut Peeked::default());
            current.is_some_and(|it| !walk.terms.predates(it, assumed.first_new))
        };
        let preferred = doubts
            .preferred
            .get(&value)
            .filter(|it| candidates.first() == Some(it));
        let holds_on_entry = preferred
            .is_some_and(|&it| self.holds(it, variable, assumed, &assumed.entry, Need::Vital));
        let found = match preferred {
            Some(&it) if holds_on_entry => {
                let mut accepts = accepts;
                accepts(self, it).then_some(it)
            }
            _ => self.search(&candidates, variable, assumed, &assumed.entry, accepts),
        };
        let Some((definition, current)) = found.zip(current) else {
            return false;
        };
        if !matches!(definition, Definition::Value(it) if state.cursors[Before].values.contains_key(&it))
        {
            self.record(|| [ProofStep::Invariant(self.terms.unfold(current))]);
        }
        state.bind(variable, current);
        assumed.definitions.push((value, definition));
        true
    }

    fn holds(
        &mut self,
        definition: Definition,
        variable: Variable,
        assumed: &Assumptions,
        state: &State,
        need: Need,
    ) -> bool {
        let first = self.terms.parts(assumed.entry.term_of(variable));
        let term = self.defined_as(definition, first, assumed, state, &mut Peeked::default());
        term.is_some_and(|term| self.stands_for(After, term, state.term_of(variable), state, need))
    }

    /// Gives up the definitions that `arriving` does not keep, and says whether there was one. With
    /// `is_lenient`, one that fails may be tried again, since it may have failed for another's fault.
    pub(super) fn weaken_definitions(
        &mut self,
        doubts: &mut Doubts,
        assumed: &Assumptions,
        arriving: &State,
        is_lenient: bool,
    ) -> bool {
        let is_lenient = is_lenient || self.is_weakened;
        let mut is_weakened = false;
        for &(value, definition) in &assumed.definitions {
            let variable = Variable { side: After, value };
            // A definition that is given up is never tried again, so even a sketch takes care here.
            let is_sketch = std::mem::take(&mut self.refining.is_sketch);
            let holds = self.holds(definition, variable, assumed, arriving, Need::Vital);
            self.refining.is_sketch = is_sketch;
            if holds {
                continue;
            }
            is_weakened = true;
            let mut candidates = self.candidates(assumed);
            candidates.retain(|&it| it != definition && !doubts.refuted.contains(&(value, it)));
            let holds_on_entry = |walk: &mut Self, it| {
                walk.holds(it, variable, assumed, &assumed.entry, Need::Useful)
            };
            let better = self.search(&candidates, variable, assumed, arriving, holds_on_entry);
            doubts.preferred.extend(better.map(|it| (value, it)));
            if !is_lenient {
                doubts.refuted.insert((value, definition));
                let failures = doubts.refuted.iter().filter(|it| it.0 == value).count();
                if better.is_none() && failures > 1 {
                    doubts
                        .refuted
                        .extend(candidates.into_iter().map(|it| (value, it)));
                }
            }
        }
        is_weakened
    }
}
