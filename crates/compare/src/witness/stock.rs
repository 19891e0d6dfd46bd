//! What the code suggests for inputs: its constants, the classes that it tests for, the fields that
//! it uses and the methods that it calls on stubs. It grows as runs reach more code.

use indexmap::IndexSet;
use pegjava_classfile::opcode::{CHECKCAST, INSTANCEOF};
use pegjava_classfile::{Constant, Insn, Member, Name, utf16};
use pegjava_sandbox::LoadedMethod;
use rustc_hash::FxBuildHasher;

/// No more constants of one kind are kept.
const MOST_CONSTANTS: usize = 256;
const LONGEST_TEXT: usize = 80;
/// A longer text is likelier a message than something that the code looks for.
const LONGEST_TEXT_OF_CHARACTERS: usize = 20;

pub(super) type Set<T> = IndexSet<T, FxBuildHasher>;

#[derive(Default)]
pub(super) struct Constants {
    pub integers: Set<i64>,
    /// The bits of doubles.
    pub floats: Set<u64>,
    pub texts: Set<Vec<u16>>,
    pub characters: Set<u16>,
    /// The classes of casts, type tests, handlers and literals.
    pub classes: Set<Name>,
}

#[derive(Default)]
pub(super) struct Stock {
    /// The constants that only one of the two methods has.
    pub changed: Constants,
    /// Those of either method.
    pub own: Constants,
    /// Those of all code outside the JDK that has run.
    pub reached: Constants,
    methods: [Set<Member>; 2],
    pub fields: Set<Member>,
    pub statics: Set<Member>,
    /// The methods that have been called on stubs.
    pub asked: Set<Member>,
}

fn keep<T: std::hash::Hash + Eq>(set: &mut Set<T>, item: T) {
    if set.len() < MOST_CONSTANTS {
        set.insert(item);
    }
}

fn in_only_one<T: std::hash::Hash + Eq + Clone>(first: &Set<T>, second: &Set<T>) -> Set<T> {
    first.symmetric_difference(second).cloned().collect()
}

impl Constants {
    fn add_integer(&mut self, value: i64) {
        keep(&mut self.integers, value);
        if let Ok(unit @ 9..) = u16::try_from(value) {
            keep(&mut self.characters, unit);
        }
    }

    fn add_text(&mut self, text: &str) {
        let units = utf16(text);
        if units.len() <= LONGEST_TEXT_OF_CHARACTERS {
            for &unit in &units {
                keep(&mut self.characters, unit);
            }
        }
        if units.len() <= LONGEST_TEXT {
            keep(&mut self.texts, units);
        }
    }

    fn add_method(&mut self, method: &LoadedMethod) {
        let Some(body) = method.body() else { return };
        for insn in &body.insns {
            match *insn {
                Insn::Const(Constant::Int(value)) => self.add_integer(value.into()),
                Insn::Const(Constant::Long(value)) => self.add_integer(value),
                Insn::Const(Constant::Float(bits)) => {
                    keep(&mut self.floats, f64::from(f32::from_bits(bits)).to_bits())
                }
                Insn::Const(Constant::Double(bits)) => keep(&mut self.floats, bits),
                Insn::Const(Constant::String(text)) => self.add_text(&text),
                Insn::Const(Constant::Class(class))
                | Insn::Typed(CHECKCAST | INSTANCEOF, class) => keep(&mut self.classes, class),
                Insn::Switch(ref switch) => {
                    for &(key, _) in &switch.cases {
                        self.add_integer(key.into());
                    }
                }
                _ => {}
            }
        }
        for class in body.handlers.iter().filter_map(|handler| handler.class) {
            keep(&mut self.classes, class);
        }
    }
}

impl Stock {
    pub fn new(methods: &[LoadedMethod; 2]) -> Stock {
        let [old, new] = methods.each_ref().map(|method| {
            let mut constants = Constants::default();
            constants.add_method(method);
            constants
        });
        let changed = Constants {
            integers: in_only_one(&old.integers, &new.integers),
            floats: in_only_one(&old.floats, &new.floats),
            texts: in_only_one(&old.texts, &new.texts),
            characters: in_only_one(&old.characters, &new.characters),
            classes: in_only_one(&old.classes, &new.classes),
        };
        let mut stock = Stock {
            changed,
            ..Stock::default()
        };
        for method in methods {
            stock.own.add_method(method);
            // A table that the method looks things up in has its keys from there.
            if let Some(initializer) = method.class.initializer() {
                stock.reached.add_method(&initializer);
            }
        }
        stock
    }

    /// Takes in the constants of a method that has run on one side.
    pub fn add_method(&mut self, method: &LoadedMethod, side: usize) {
        if self.methods[side].insert(method.member()) {
            self.reached.add_method(method);
        }
    }
}
