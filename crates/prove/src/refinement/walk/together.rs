//! Chooses which side moves, and runs what both must do alike.
//!
//! Calls and returns must match. Writes need not, but mostly do, and where they do, both sides go on
//! with one memory. The choice of the side that moves decides only whether a proof is found.

use super::alone::{Next, has_bit};
use super::{EPOCH, memory};
use crate::refinement::deciding::Need;
use crate::refinement::terms::Range;
use crate::side::Side::{self, After, Before};
use crate::state::State;
use crate::stepping::Step;
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::machine::{Access, Call, Instruction, Kind, ObjectSet, Reach, Storage, Symbol};
use pegjava_peg::{EffectId, Id};

/// How many loop headers a state may pass after a hypothesis.
const MOST_ROUNDS: usize = 5;
const MOST_ROUNDS_UNROLLED: usize = 70;
const MISMATCH: &str = "the calls differ";

impl Walk<'_> {
    /// Lets both sides run ahead, and hands the state to the walk's queue.
    pub fn arrive_refining(&mut self, mut state: State) {
        self.note_edge(Before, &mut state);
        // BEFORE goes first, so that its facts are there for AFTER. But where it leads, it stops as
        // soon as AFTER has caught up.
        if state.leads_in.is_some() {
            self.run_ahead(After, &mut state);
        }
        if !self.has_caught_up(&state) {
            self.run_ahead(Before, &mut state);
        }
        self.run_ahead(After, &mut state);
        if self.is_contradictory(&state.facts) {
            return;
        }
        self.settle_nearby(&mut state);
        let mut point = self.point_of(&mut state);
        point.shape = self.is_ready_for_induction(&state).into();
        self.arrive_at(point, state);
    }

    /// Whether AFTER stands at the header of a loop whose counterpart BEFORE has entered first.
    fn has_caught_up(&self, state: &State) -> bool {
        let [before, after] = self.flows.each_ref().map(|info| &info.loops);
        let cursor = &state.cursors[After];
        cursor.is_at_header
            && state.leads_in.is_some()
            && before.depth(state.leads_in) == after.depth(after.innermost(cursor.block))
    }

    fn is_ready_for_induction(&self, state: &State) -> bool {
        match Side::BOTH.map(|side| self.next(side, state)) {
            [Next::Header | Next::Event, Next::Header] => true,
            [_, Next::Header] => self.has_caught_up(state),
            [Next::Header, Next::Event] => self.is_at_silent_loop(state),
            _ => false,
        }
    }

    /// Whether BEFORE stands at a loop without events, which AFTER may lack.
    pub(super) fn is_at_silent_loop(&self, state: &State) -> bool {
        let info = &self.flows[Before];
        let of = info.loops.headed_by(state.cursors[Before].block);
        let blocks = of.map_or(&[][..], |of| info.loops.blocks(of));
        let mut insts = blocks
            .iter()
            .flat_map(|&block| &info.flow.blocks[block].insts);
        !self.tactic.unrolls && insts.all(|inst| self.role(inst) != Next::Event)
    }

    /// Lets the sides that wait at a header go on.
    pub(super) fn pass_headers(&self, state: &mut State) {
        let [before, after] = state.cursors.each_ref().map(|cursor| cursor.is_at_header);
        if after {
            state.leads_in = None;
        } else if before {
            state.leads_in = self.flows[Before]
                .loops
                .headed_by(state.cursors[Before].block);
        }
        // One loop may have become two, of which the outer leads straight into the inner.
        let is_outer = Side::BOTH.map(|side| before && after && self.leads_into_loop(side, state));
        for side in Side::BOTH
            .into_iter()
            .filter(|&side| is_outer[side] || !is_outer[side.other()])
        {
            state.has_looped[side] |= std::mem::take(&mut state.cursors[side].is_at_header);
        }
    }

    /// Whether a side gets from its header to another without a branch, a write or an event.
    fn leads_into_loop(&self, side: Side, state: &State) -> bool {
        let info = &self.flows[side];
        let mut block = state.cursors[side].block(info);
        while let [edge] = &block.edges[..]
            && block
                .insts
                .iter()
                .all(|inst| self.role(inst) == Next::Quiet)
        {
            if info.loops.is_header(edge.target) {
                return edge.target != state.cursors[side].block;
            }
            block = &info.flow.blocks[edge.target];
        }
        false
    }

    pub fn step_refining(&mut self, state: &mut State) -> Result<Step, &'static str> {
        if self.is_contradictory(&state.facts) || self.is_hopeless() {
            return Ok(Step::Ended);
        }
        let next = Side::BOTH.map(|side| self.next(side, state));
        let can_run_ahead = Side::BOTH.into_iter().any(|side| {
            next[side] == Next::Quiet
                || next[side] == Next::Exit && self.decided_edge(side, state).is_some()
        });
        if can_run_ahead {
            return Ok(Step::Taken);
        }
        if self.is_ready_for_induction(state) {
            self.arrive(std::mem::take(state));
            return Ok(Step::Ended);
        }
        let is_in_step = |walk: &Self, region| {
            let [before, after] = walk.memories(region, state);
            before == after
        };
        match next {
            [Next::Event, Next::Event] => return self.run_event(state),
            [Next::Choice, Next::Choice] => self.run_choices(state),
            [_, Next::Choice] => self.run_alone(After, state),
            [Next::Choice, _] => self.run_alone(Before, state),
            [Next::Write(_), Next::Write(_)] => self.run_writes(state),
            [Next::Header, Next::Write(region)] if is_in_step(self, region) => {
                return self.enter_first(state);
            }
            [Next::Header, Next::Event] => return self.enter_first(state),
            [Next::Header, Next::Exit] if self.tactic.enters_first => {
                return self.enter_first(state);
            }
            [Next::Exit, Next::Write(region)] | [Next::Write(region), Next::Exit]
                if is_in_step(self, region) =>
            {
                return Ok(Step::Stuck(MISMATCH));
            }
            [Next::Write(region), _] => self.write_alone(Before, region, state),
            [_, Next::Write(region)] => self.write_alone(After, region, state),
            _ => return Ok(Step::Stuck(MISMATCH)),
        }
        Ok(Step::Taken)
    }

    /// Lets BEFORE into its loop, of which AFTER has a copy here.
    fn enter_first(&mut self, state: &mut State) -> Result<Step, &'static str> {
        state.rounds += 1;
        if state.rounds
            > if self.tactic.unrolls {
                MOST_ROUNDS_UNROLLED
            } else {
                MOST_ROUNDS
            }
        {
            return Err("a loop has no counterpart");
        }
        self.check_promise_to_end(state);
        self.pass_headers(state);
        self.arrive(std::mem::take(state));
        Ok(Step::Ended)
    }

    fn write_alone(&mut self, side: Side, region: u32, state: &mut State) {
        self.run_alone(side, state);
        self.try_sharing(region, Need::Useful, state);
    }

    /// Gives AFTER the memory of BEFORE, if its own is shown to refine that.
    fn try_sharing(&mut self, region: u32, need: Need, state: &mut State) -> bool {
        let memories = self.memories(region, state);
        let refines = self.memory_refines(memories, &[], &state.facts, need);
        if refines {
            state.bind(memory(After, region), memories[Before]);
        }
        refines
    }

    fn run_writes(&mut self, state: &mut State) {
        let [Next::Write(old), Next::Write(new)] = Side::BOTH.map(|side| self.next(side, state))
        else {
            unreachable!("both sides stand at a write")
        };
        let [before, after] = Side::BOTH.map(|side| self.range_to_write(side, state));
        let memories = self.memories(new, state);
        let is_same_range = self.terms.are_same_range(before, after);
        let is_pair = old == new && {
            // Poison in BEFORE's address would be undefined, so its facts may be used.
            let mut ahead = state.clone();
            self.terms.as_truth(is_same_range).unwrap_or_else(|| {
                self.run_alone(Before, &mut ahead);
                self.follows(is_same_range, &ahead.facts, Need::Useful)
            })
        };
        if is_pair {
            self.run_alone(Before, state);
            self.assume(is_same_range, &mut state.facts);
            self.run_alone(After, state);
            let need = if memories[Before] == memories[After] {
                Need::Vital
            } else {
                Need::Useful
            };
            self.try_sharing(new, need, state);
            return;
        }
        let views = memories.map(|memory| self.terms.view(memory, after));
        if views[Before] == views[After] {
            self.write_alone(Before, old, state);
        } else {
            self.write_alone(After, new, state);
        }
    }

    /// Runs two freezes or two silent calls, with one result if their operands fit.
    fn run_choices(&mut self, state: &mut State) {
        let machine = self.terms.machine().clone();
        let insts = Side::BOTH.map(|side| self.next_inst(side, state));
        let args = Side::BOTH.map(|side| self.operands(side, &insts[side].args, state));
        let are_alike = match insts.map(|inst| self.instruction(inst, &machine)) {
            [Instruction::Freeze, Instruction::Freeze] => true,
            [Instruction::Call(before), Instruction::Call(after)] => {
                is_same_call(before, after)
                    && (before.reads == Reach::NOTHING || self.try_sharing(0, Need::Useful, state))
            }
            _ => false,
        };
        let claim = self.all_refine(&args);
        if !are_alike || !self.follows(claim, &state.facts, Need::Useful) {
            return self.run_alone(Before, state);
        }
        // Whatever AFTER's freeze picks, BEFORE's may pick too.
        let is_freeze = *self.instruction(insts[After], &machine) == Instruction::Freeze;
        let first = if is_freeze { After } else { Before };
        self.run_alone(first, state);
        let result = insts[first]
            .result
            .map(|it| state.cursors[first].values[&it]);
        self.complete(first.other(), result, state);
    }

    fn all_refine(&mut self, [before, after]: &[Operands; 2]) -> Id {
        let pairs = before.iter().zip(after);
        let mut claims: Operands = pairs
            .map(|(&old, &new)| self.terms.refines(old, new))
            .collect();
        claims.push(self.terms.truth(before.len() == after.len()));
        self.terms.and_all(&claims)
    }

    fn demand_each(
        &mut self,
        [before, after]: &[Operands; 2],
        cause: &'static str,
        state: &mut State,
    ) {
        for (&old, &new) in before.iter().zip(after) {
            let claim = self.terms.refines(old, new);
            self.demand(claim, cause, state);
        }
    }

    fn run_event(&mut self, state: &mut State) -> Result<Step, &'static str> {
        let machine = self.terms.machine().clone();
        let insts = Side::BOTH.map(|side| self.next_inst(side, state));
        let args = Side::BOTH.map(|side| self.operands(side, &insts[side].args, state));
        let instructions = insts.map(|inst| self.instruction(inst, &machine));
        if let Instruction::Call(call) = instructions[Before]
            && self.repeats_call(call, instructions[After], &args, state)
        {
            return Ok(Step::Taken);
        }
        match instructions {
            [_, Instruction::Unreachable] => Err("the second function may reach `unreachable`"),
            _ if args[Before].len() != args[After].len() => Err(MISMATCH),
            [Instruction::Return(before), Instruction::Return(after)] if before == after => {
                self.settle(state);
                self.demand_each(&args, "the results differ", state);
                if !self.is_moot()
                    && !self.final_memory_refines(self.memories(0, state), &state.facts)
                {
                    return Err("memory differs at the return");
                }
                Ok(Step::Ended)
            }
            [Instruction::Call(before), Instruction::Call(after)]
                if before.signature == after.signature =>
            {
                if !is_same_call(before, after) {
                    return Err("a call has a new attribute");
                }
                self.settle(state);
                self.demand_each(&args, "the operands of a call differ", state);
                let id = insts[Before].effect().expect("a call is an effect");
                let result = self.run_call(id, before, &args[Before], state);
                for side in Side::BOTH {
                    self.complete(side, Some(result), state);
                }
                Ok(Step::Taken)
            }
            _ => Err(MISMATCH),
        }
    }

    /// Passes over a call of BEFORE that only reads and has returned before, unless AFTER makes it too.
    fn repeats_call(
        &mut self,
        call: &Call,
        after: &Instruction,
        args: &[Operands; 2],
        state: &mut State,
    ) -> bool {
        if call.writes != Reach::NOTHING
            || matches!(after, Instruction::Call(other) if other.signature == call.signature && args[Before] == args[After])
        {
            return false;
        }
        let result = self.result_of_reading(Before, call, &args[Before], state);
        let completes = self.terms.apply(Symbol::Completes, 1, &[result]);
        let is_repeated = self.is_known(completes, &state.facts);
        if is_repeated {
            self.complete(Before, Some(result), state);
        }
        is_repeated
    }

    /// The range of each object on the stack, among `objects`, whose content may differ in two memories.
    fn objects_that_differ(&mut self, objects: ObjectSet, memories: [Id; 2]) -> Vec<Range> {
        let machine = self.terms.machine().clone();
        let mut ranges = Vec::new();
        for (number, object) in machine.objects.iter().enumerate() {
            if !has_bit(objects, number) || object.storage != Storage::Stack {
                continue;
            }
            let start = self.terms.address_of(number as u32);
            let range = self.terms.range_at(start, object.size, Access::PLAIN);
            let [before, after] = memories.map(|memory| self.terms.view(memory, range));
            if before != after {
                ranges.push(range);
            }
        }
        ranges
    }

    /// Runs a call on both sides, and returns the source of its results.
    fn run_call(&mut self, id: EffectId, call: &Call, args: &[Id], state: &mut State) -> Id {
        if call.is_marker {
            let epoch = self.terms.any_number(64);
            state.bind(EPOCH, epoch);
            return epoch;
        }
        // Even a call that reads nothing may never return, and leave memory to be seen.
        let memories = self.memories(0, state);
        let mut unseen = Vec::new();
        if !self.is_moot() && !self.try_sharing(0, Need::Vital, state) {
            unseen = self.objects_that_differ(call.spared, memories);
            if unseen.is_empty()
                || !self.memory_refines(memories, &unseen, &state.facts, Need::Vital)
            {
                self.fail_unless_impossible("memory differs at a call", state);
            }
        }

        let mut shared = memories[Before];
        let result = if call.writes == Reach::NOTHING {
            let result = self.result_of_reading(Before, call, args, state);
            let completes = self.terms.apply(Symbol::Completes, 1, &[result]);
            self.assume(completes, &mut state.facts);
            result
        } else {
            let result = self.terms.any_number(64);
            let mut inputs = Operands::from_slice(&[shared, result]);
            for (position, &arg) in args.iter().enumerate() {
                let value = self.terms.parts(arg);
                if value.kind == Kind::Pointer
                    && has_bit(call.writes.operands, position)
                    && !call.writes.is_anywhere
                {
                    inputs.push(value.origin);
                }
            }
            shared = self.terms.apply(Symbol::Clobber(id.0), 0, &inputs);
            result
        };
        state.bind(memory(Before, 0), shared);
        // AFTER keeps its own content in the objects that have not escaped yet.
        let own = unseen.into_iter().fold(shared, |own, object| {
            let content = self.terms.cell(memories[After], object);
            self.terms.written(own, object, content)
        });
        state.bind(memory(After, 0), own);

        if call.may_free {
            state.bind(EPOCH, self.terms.any_number(64));
        }
        result
    }
}

/// Whether AFTER's call does what BEFORE's does, and claims no more.
fn is_same_call(before: &Call, after: &Call) -> bool {
    before.signature == after.signature
        && after
            .claims
            .iter()
            .all(|claim| before.grants.contains(claim))
}
