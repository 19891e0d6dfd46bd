//! Whole values, and what it means that one refines another.
//!
//! A value has four parts. Its bits and its origin mean nothing where it is poison, so an operator
//! may put anything there.
//!
//! The part `undef` is 0 for a single value, and 1 for undef itself. Any other number names the set
//! of values that some expression has when its undefs vary, as `smears` says. The other parts then
//! hold one member of that set. BEFORE may be taken to yield that member. Of AFTER only the name of
//! the set counts.
//!
//! # What it assumes
//!
//! A pointer whose address is zero is the null pointer, as LLVM's own passes assume.

use crate::terms::Terms;
use pegjava_peg::machine::{Kind, Symbol};
use pegjava_peg::{Id, Op};

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Parts {
    pub kind: Kind,
    pub bits: Id,
    /// A truth value.
    pub poison: Id,
    /// The object that a pointer may be used for.
    pub origin: Id,
    pub undef: Id,
}

impl Terms {
    pub fn is_value(&self, term: Id) -> bool {
        matches!(self.symbol_of(term), Some(Symbol::Value(_)))
    }

    pub fn parts(&self, value: Id) -> Parts {
        let node = &self.peg[value];
        let (Op::Apply(Symbol::Value(kind), _), &[bits, poison, origin, undef]) =
            (node.op, &node.args[..])
        else {
            unreachable!("an operand is a whole value")
        };
        Parts {
            kind,
            bits,
            poison,
            origin,
            undef,
        }
    }

    pub fn value(&mut self, parts: Parts) -> Id {
        let args = [parts.bits, parts.poison, parts.origin, parts.undef];
        self.apply(Symbol::Value(parts.kind), 0, &args)
    }

    /// The single value with these bits, which is no poison.
    pub fn plain(&mut self, kind: Kind, bits: Id) -> Parts {
        let zero = self.number(0);
        Parts {
            kind,
            bits,
            poison: zero,
            origin: self.apply(Symbol::Anywhere, 0, &[]),
            undef: zero,
        }
    }

    /// The pointer that is made from an address. Its origin is whichever object lies there.
    pub fn pointer_at(&mut self, address: Id) -> Parts {
        Parts {
            origin: self.apply(Symbol::Anywhere, 0, &[address]),
            ..self.plain(Kind::Pointer, address)
        }
    }

    /// Zero, or the null pointer.
    pub fn zero(&mut self, kind: Kind) -> Parts {
        let bits = self.number(0);
        let mut zero = self.plain(kind, bits);
        if kind == Kind::Pointer {
            zero.origin = self.apply(Symbol::Nowhere, 0, &[]);
        }
        zero
    }

    pub fn undef(&mut self, kind: Kind) -> Parts {
        Parts {
            undef: self.number(1),
            ..self.zero(kind)
        }
    }

    /// One of the values of a source, such as a call. It may be poison, and is taken not to be undef.
    pub fn given_by(&mut self, source: Id, position: u32, kind: Kind) -> Parts {
        let bits = self.apply(Symbol::Bits(position), kind.width(), &[source]);
        let mut given = self.plain(kind, bits);
        given.poison = self.apply(Symbol::Poison(position), 1, &[source]);
        if kind == Kind::Pointer {
            given.origin = self.apply(Symbol::Origin(position), 0, &[source]);
        }
        given
    }

    pub(super) fn select_value(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        let [mut yes, mut no] = [yes, no].map(|value| self.parts(value));
        // Undef and poison may have any bits, so they get those of the other arm.
        let is_free = |it: Parts| {
            [it.undef, it.poison]
                .map(|it| self.as_number(it))
                .contains(&Some(1))
        };
        if is_free(yes) {
            yes.bits = no.bits;
            yes.origin = no.origin;
        } else if is_free(no) {
            no.bits = yes.bits;
            no.origin = yes.origin;
        }
        let chosen = Parts {
            kind: yes.kind,
            bits: self.select(condition, yes.bits, no.bits),
            poison: self.select(condition, yes.poison, no.poison),
            origin: self.select(condition, yes.origin, no.origin),
            undef: self.select(condition, yes.undef, no.undef),
        };
        self.value(chosen)
    }

    /// Whether the value is one value, and no poison.
    pub fn is_defined(&mut self, value: Parts) -> Id {
        let is_sound = self.not(value.poison);
        if self.as_number(value.undef) == Some(0) {
            return is_sound;
        }
        let is_single = self.is_determined(value.undef);
        self.and(is_sound, is_single)
    }

    /// A truth value that is 1 only if `after` may stand in place of `before`.
    pub fn refines(&mut self, before: Id, after: Id) -> Id {
        if before == after {
            return self.truth(true);
        }
        let [before, after] = [before, after].map(|value| self.parts(value));
        if before.kind.width() != after.kind.width() {
            return self.truth(false);
        }
        let has_same_bits = self.equal(before.bits, after.bits);
        let mut is_usable = self.equal(before.origin, after.origin);
        if self.as_truth(is_usable) != Some(true) {
            let is_null = self.equals(before.bits, 0);
            is_usable = self.or(is_usable, is_null);
        }
        let mut agrees = self.and(has_same_bits, is_usable);
        if [before.undef, after.undef].map(|it| self.as_number(it)) != [Some(0); 2] {
            let is_free = self.equals(before.undef, 1);
            let is_allowed = self.or(is_free, agrees);
            let is_single = self.equals(after.undef, 0);
            let is_same_set = self.equal(before.undef, after.undef);
            agrees = self.select(is_single, is_allowed, is_same_set);
        }
        let is_sound = self.not(after.poison);
        if before.poison == after.poison {
            return self.or(before.poison, agrees);
        }
        let is_right = self.and(is_sound, agrees);
        self.or(before.poison, is_right)
    }
}
