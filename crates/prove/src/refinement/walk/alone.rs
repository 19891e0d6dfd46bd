//! Runs the instructions that nothing outside the function can observe.
//!
//! Each has a condition without which it is undefined. In BEFORE that becomes a fact, and in AFTER
//! an obligation.

use super::{EPOCH, OWED, memory};
use crate::refinement::deciding::Need;
use crate::refinement::terms::{Parts, Range};
use crate::side::Side::{self, After, Before};
use crate::state::State;
use crate::terms::Operands;
use crate::walk::Walk;
use pegjava_peg::machine::{Access, Call, Instruction, Kind, Machine, Reach, Symbol};
use pegjava_peg::{Id, Inst};

const MOST_ACCESSES_EXAMINED: usize = 200;
const MOST_ADDRESSES_COMPARED: usize = 3;

/// What a side is about to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    /// It waits at a loop header.
    Header,
    /// It takes an edge.
    Exit,
    /// Something that a side runs at once.
    Quiet,
    /// A write to this region, which the other side is likely to make too.
    Write(u32),
    /// A freeze or a silent call, likewise.
    Choice,
    /// Something that both sides must do together.
    Event,
}

impl<'a> Walk<'a> {
    pub(super) fn next_inst(&self, side: Side, state: &State) -> &'a Inst {
        let inst = state.cursors[side].inst(&self.flows[side]);
        inst.expect("the side stands at an instruction")
    }

    pub(super) fn instruction<'m>(&self, inst: &Inst, machine: &'m Machine) -> &'m Instruction {
        &machine.instructions[inst
            .effect()
            .expect("every instruction of a machine is an effect")]
    }

    pub(super) fn next(&self, side: Side, state: &State) -> Next {
        let cursor = &state.cursors[side];
        if cursor.is_at_header {
            return Next::Header;
        }
        cursor
            .inst(&self.flows[side])
            .map_or(Next::Exit, |inst| self.role(inst))
    }

    pub(super) fn role(&self, inst: &Inst) -> Next {
        let machine = self.terms.machine();
        let instruction = self.instruction(inst, machine);
        if let Some(access) = written_by(instruction)
            && machine.is_region_shared[access.region as usize]
        {
            return Next::Write(access.region);
        }
        match instruction {
            Instruction::Freeze => Next::Choice,
            Instruction::Call(call) if call.is_silent => Next::Choice,
            Instruction::Call(_) | Instruction::Return(_) | Instruction::Unreachable => Next::Event,
            _ => Next::Quiet,
        }
    }

    /// Runs one side up to where it has to wait for the other. Says whether it took an edge.
    pub fn run_ahead_refining(&mut self, side: Side, state: &mut State) -> bool {
        let mut has_taken_edge = false;
        loop {
            match self.next(side, state) {
                Next::Quiet => self.run_alone(side, state),
                Next::Exit => {
                    let Some(edge) = self.decided_edge(side, state) else {
                        return has_taken_edge;
                    };
                    self.take_edge(side, edge, state);
                    self.note_edge(side, state);
                    has_taken_edge = true;
                }
                Next::Event if side == Before && self.is_at_unreachable(side, state) => {
                    let never = self.terms.truth(false);
                    self.assume(never, &mut state.facts);
                    return has_taken_edge;
                }
                _ => return has_taken_edge,
            }
        }
    }

    /// Notes whether BEFORE is still in the loop in which it leads.
    pub(super) fn note_edge(&self, side: Side, state: &mut State) {
        if side == Before {
            let block = state.cursors[Before].block;
            state.leads_in = state
                .leads_in
                .filter(|&of| self.flows[Before].loops.contains(of, block));
        }
    }

    pub(super) fn is_at_unreachable(&self, side: Side, state: &State) -> bool {
        *self.instruction(self.next_inst(side, state), self.terms.machine())
            == Instruction::Unreachable
    }

    /// Moves past the next instruction, which has given `result`.
    pub(super) fn complete(&mut self, side: Side, result: Option<Id>, state: &mut State) {
        let inst = self.next_inst(side, state);
        let cursor = &mut state.cursors[side];
        cursor.values.extend(inst.result.zip(result));
        cursor.position += 1;
    }

    /// Notes a condition without which the side is undefined.
    pub(super) fn expect(&mut self, side: Side, condition: Id, state: &mut State) {
        if side == Before {
            self.assume(condition, &mut state.facts);
        } else if !self.is_known(condition, &state.facts) {
            let owed = self.terms.and(state.term_of(OWED), condition);
            state.bind(OWED, owed);
        }
    }

    /// Runs the next instruction, which is no event.
    pub(super) fn run_alone(&mut self, side: Side, state: &mut State) {
        let inst = self.next_inst(side, state);
        let machine = self.terms.machine().clone();
        let instruction = self.instruction(inst, &machine);
        if crate::refinement::floats(instruction) {
            state.cursors[side].position += 1;
            return;
        }
        self.settings.symbols.fuel.spend(100);
        let args = self.operands(side, &inst.args, state);
        let result = match *instruction {
            Instruction::Load(access, kind) => {
                Some(self.run_load(side, access, kind, args[0], state))
            }
            Instruction::Pure(_) => inst.effect().map(|id| self.terms.evaluate(id, &args)),
            Instruction::Freeze => Some(self.frozen(side, args[0])),
            Instruction::Call(ref call) => {
                let result = self.result_of_reading(side, call, &args, state);
                let completes = self.terms.apply(Symbol::Completes, 1, &[result]);
                self.expect(side, completes, state);
                Some(result)
            }
            Instruction::ExpectDefined | Instruction::ExpectSet | Instruction::ExpectReadable => {
                self.run_check(side, instruction, &args, state);
                None
            }
            _ => {
                self.run_write(side, instruction, &args, state);
                None
            }
        };
        self.complete(side, result, state);
    }

    fn run_check(&mut self, side: Side, check: &Instruction, args: &[Id], state: &mut State) {
        let value = self.terms.parts(args[0]);
        if *check == Instruction::ExpectReadable {
            let length = self.length(side, args[1], state);
            self.touch(side, value, length, Access::PLAIN, false, state);
            return;
        }
        let is_defined = self.terms.is_defined(value);
        self.expect(side, is_defined, state);
        if *check == Instruction::ExpectSet {
            self.expect(side, value.bits, state);
        }
    }

    /// The bits of a length, which must be defined.
    fn length(&mut self, side: Side, length: Id, state: &mut State) -> Id {
        let length = self.terms.parts(length);
        let is_defined = self.terms.is_defined(length);
        self.expect(side, is_defined, state);
        length.bits
    }

    /// Expects that a range may be accessed, unless it is empty.
    fn touch(
        &mut self,
        side: Side,
        pointer: Parts,
        length: Id,
        access: Access,
        writes: bool,
        state: &mut State,
    ) -> Range {
        let size = self.terms.as_number(length).unwrap_or(0);
        let range = Range {
            length: Some(length),
            ..self.terms.range_at(pointer, size, access)
        };
        let epoch = state.term_of(EPOCH);
        let is_well_formed = self.terms.is_well_formed(pointer, access);
        let mut is_permitted = self.terms.permission(range, access.tag, writes, epoch);
        if side == Before {
            let is_in_bounds = self.terms.is_range_in_bounds(range);
            let is_readable = self.terms.permission(range, access.tag, false, epoch);
            is_permitted = self
                .terms
                .and_all(&[is_permitted, is_readable, is_in_bounds]);
        } else if !self.is_known(is_permitted, &state.facts) {
            let is_always = self.terms.is_always_permitted(range, access.tag, writes);
            is_permitted = self.terms.or(is_always, is_permitted);
        }
        let is_empty = self.terms.equals(length, 0);
        for condition in [is_permitted, is_well_formed] {
            let condition = self.terms.or(is_empty, condition);
            self.expect(side, condition, state);
        }
        range
    }

    fn run_load(
        &mut self,
        side: Side,
        access: Access,
        kind: Kind,
        pointer: Id,
        state: &mut State,
    ) -> Id {
        let mut pointer = self.terms.parts(pointer);
        let length = self.terms.number(kind.size());
        if side == After {
            pointer = self.as_before_spells(pointer, length, access.tag, state);
        }
        let range = self.touch(side, pointer, length, access, false, state);
        self.terms
            .load(state.term_of(memory(side, access.region)), range, kind)
    }

    /// The pointer with the terms of an access of BEFORE that is shown to have the same address,
    /// unless it is poison. Both sides then load the same term.
    fn as_before_spells(
        &mut self,
        pointer: Parts,
        length: Id,
        tag: u32,
        state: &mut State,
    ) -> Parts {
        let epoch = state.term_of(EPOCH);
        let own = self.terms.apply(
            Symbol::Readable(tag),
            1,
            &[pointer.origin, pointer.bits, length, epoch],
        );
        if self.is_known(own, &state.facts) {
            self.refining.matched.insert(own);
            return pointer;
        }
        let mut others = Vec::new();
        for number in state.facts.ones().rev().take(MOST_ACCESSES_EXAMINED) {
            if let Some(fact) = self.simple_fact(number)
                && matches!(self.terms.symbol_of(fact), Some(Symbol::Readable(_)))
                && let [origin, address, size, time] = self.terms.peg[fact].args[..]
                && [size, time] == [length, epoch]
                && !self.refining.matched.contains(&fact)
                && (origin == pointer.origin
                    || self.terms.object(origin).is_none()
                        && self.terms.object(pointer.origin).is_none())
                && self.terms.distance(address, pointer.bits).is_none()
            {
                others.push((origin, address));
            }
        }
        for (origin, bits) in others.into_iter().take(MOST_ADDRESSES_COMPARED) {
            let same = [(origin, pointer.origin), (bits, pointer.bits)]
                .map(|(a, b)| self.terms.equal(a, b));
            let is_same = self.terms.and_all(&same);
            let claim = self.terms.or(pointer.poison, is_same);
            if self.follows(claim, &state.facts, Need::Useful) {
                self.assume(claim, &mut state.facts);
                return Parts {
                    origin,
                    bits,
                    ..pointer
                };
            }
        }
        pointer
    }

    /// The range of the write that a side is about to make.
    pub(super) fn range_to_write(&mut self, side: Side, state: &mut State) -> Range {
        let inst = self.next_inst(side, state);
        let args = self.operands(side, &inst.args, state);
        let pointer = self.terms.parts(args[0]);
        let length = match args[..] {
            [_, value] => self.terms.number(self.terms.parts(value).kind.size()),
            _ => self.terms.parts(args[2]).bits,
        };
        Range {
            origin: pointer.origin,
            address: pointer.bits,
            length: Some(length),
            spared: 0,
            is_aligned: false,
            tag: 0,
        }
    }

    fn run_write(&mut self, side: Side, write: &Instruction, args: &[Id], state: &mut State) {
        let access = written_by(write).expect("the instruction writes");
        let pointer = self.terms.parts(args[0]);
        let length = match *write {
            Instruction::Store(..) => self.terms.number(self.terms.parts(args[1]).kind.size()),
            _ => self.length(side, args[2], state),
        };
        let range = match *write {
            Instruction::Reset(_) => self.range_to_write(side, state),
            _ => self.touch(side, pointer, length, access, true, state),
        };
        let content = match *write {
            Instruction::Store(..) => args[1],
            Instruction::Copy {
                source,
                may_overlap,
                ..
            } => {
                let from = self.touch(
                    side,
                    self.terms.parts(args[1]),
                    length,
                    source,
                    false,
                    state,
                );
                if !may_overlap && !self.terms.are_apart(range, from) {
                    let are_apart =
                        self.terms
                            .apply(Symbol::Apart, 1, &[range.address, from.address, length]);
                    self.expect(side, are_apart, state);
                }
                self.terms
                    .cell(state.term_of(memory(side, source.region)), from)
            }
            _ => self.terms.apply(Symbol::Repeat, 0, &[args[1]]),
        };
        let variable = memory(side, access.region);
        let written = self.terms.written(state.term_of(variable), range, content);
        state.bind(variable, written);
    }

    /// The result of a freeze. BEFORE may be taken to pick the bits that the value has anyway, unless
    /// they stand for all members of a set.
    pub(super) fn frozen(&mut self, side: Side, value: Id) -> Id {
        let value = self.terms.parts(value);
        let zero = self.terms.number(0);
        let mut frozen = Parts {
            poison: zero,
            undef: zero,
            ..value
        };
        let parts = [value.bits, value.poison, value.origin];
        if side == After || self.terms.may_vary(&parts) {
            // Whether the value is poison must not depend on the member that this use sees.
            let keeps_bits = if self.terms.may_vary(&[value.poison]) {
                self.terms.truth(false)
            } else {
                self.terms.is_defined(value)
            };
            let any = self.terms.any_number(value.kind.width());
            frozen.bits = self.terms.select(keeps_bits, value.bits, any);
            if value.kind == Kind::Pointer {
                let any = self.terms.any_origin(self.terms.may_be_own(value.origin));
                frozen.origin = self.terms.select(keeps_bits, value.origin, any);
            }
        }
        self.terms.value(frozen)
    }

    /// The source of the results of a call that writes nothing.
    pub(super) fn result_of_reading(
        &mut self,
        side: Side,
        call: &Call,
        args: &[Id],
        state: &State,
    ) -> Id {
        let memory = state.term_of(memory(side, 0));
        let zero = self.terms.number(0);
        let mut inputs = Operands::new();
        for (position, &arg) in args.iter().enumerate() {
            let mut value = self.terms.parts(arg);
            if has_bit(call.defined, position) {
                value.poison = zero;
                value.undef = zero;
            }
            inputs.push(self.terms.value(value));
            // Each call may see another value of undef, so no other call is known to give the same.
            if value.undef != zero {
                inputs.push(self.terms.any_number(64));
            }

            if value.kind == Kind::Pointer && has_bit(call.reads.operands, position) {
                let object = Range {
                    origin: value.origin,
                    address: value.bits,
                    length: None,
                    spared: call.spared,
                    is_aligned: false,
                    tag: 0,
                };
                inputs.push(self.terms.view(memory, object));
            }
        }
        if call.reads != Reach::NOTHING {
            inputs.push(state.term_of(EPOCH));
        }
        if call.reads.is_anywhere || call.reads.has_errno || call.reads.has_hidden {
            inputs.push(memory);
        }
        self.terms.apply(Symbol::Result(call.signature), 0, &inputs)
    }
}

pub(super) fn has_bit(bits: u64, position: usize) -> bool {
    position < 64 && bits >> position & 1 == 1
}

/// How an instruction uses the pointer that it writes through.
pub(super) fn written_by(instruction: &Instruction) -> Option<Access> {
    match *instruction {
        Instruction::Store(access, _)
        | Instruction::Fill(access)
        | Instruction::Reset(access)
        | Instruction::Copy { target: access, .. } => Some(access),
        _ => None,
    }
}
