//! How much work one search gets.
//!
//! Most methods that an optimizer leaves unproved are equivalent, and use up whatever they get. A
//! programmer's edit mostly brings in a constant, a member or an operator, so such a pair gets
//! more.

use pegjava_classfile::opcode::{IADD, LXOR};
use pegjava_classfile::{Constant, Insn, Name};
use pegjava_program::Located;
use rustc_hash::FxHashSet;

/// The instructions that a search may run without getting further in the two methods themselves.
const FUEL_WITHOUT_PROGRESS: u64 = 200_000;
/// An edited or short method gets so many times as much.
const FACTOR_OF_EDIT: u64 = 7;
/// With progress, a search runs at most so many times as long.
const FACTOR_OF_PROGRESS: u64 = 4;
/// In instructions. Few methods this short are left unproved, unless they differ.
const LONGEST_SHORT_METHOD: usize = 60;

pub(super) struct Budget {
    without_progress: u64,
}

/// Something that a method has, wherever and however often it does.
#[derive(PartialEq, Eq, Hash)]
enum Word {
    Constant(Constant),
    Member(Name),
    Operator(u8),
}

fn words_of(located: Located) -> FxHashSet<Word> {
    let (unit, method) = located;
    let word = |insn: &Insn| match *insn {
        // Tools write tests and increments with or without these.
        Insn::Const(Constant::Null | Constant::Int(-1..=1)) | Insn::Plain(IADD) => None,
        Insn::Const(constant) => Some(Word::Constant(constant)),
        Insn::Field(_, member) | Insn::Invoke(_, member) if !member.name.contains('$') => {
            Some(Word::Member(member.name))
        }
        Insn::Plain(opcode @ IADD..=LXOR) => Some(Word::Operator(opcode)),
        _ => None,
    };
    unit.insns(method).iter().filter_map(word).collect()
}

impl Budget {
    pub fn of(methods: [Located; 2]) -> Budget {
        let [old, new] = methods.map(words_of);
        let is_short = |(unit, method): &Located| unit.insns(method).len() <= LONGEST_SHORT_METHOD;
        let factor = if !new.is_subset(&old) || methods.iter().all(is_short) {
            FACTOR_OF_EDIT
        } else {
            1
        };
        Budget {
            without_progress: factor * FUEL_WITHOUT_PROGRESS,
        }
    }

    /// The work after which the search ends, if it last got further after so much.
    pub fn limit(&self, last_progress: u64) -> u64 {
        (last_progress + self.without_progress).min(FACTOR_OF_PROGRESS * self.without_progress)
    }
}
