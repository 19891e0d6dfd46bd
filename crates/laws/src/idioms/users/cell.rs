//! Keeps the first value that some code gives at its place.
//!
//! The place has a cell, which is an `AtomicReference` from a cache. The code runs where it stood
//! until the cell is filled. So its first run initializes classes and throws as it always did, and
//! no bootstrap method or added class ever runs the user's code. Two threads may both make a value.

use crate::idioms::code::{Code, Test, Var, invoke};
use crate::idioms::jdk::{self, OBJECT};
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter};
use pegjava_classfile::opcode::INVOKESPECIAL;
use pegjava_classfile::version::JAVA_8;
use pegjava_classfile::{Insn, Member, Type};

fn method_of_cell(signature: &str) -> Member {
    jdk::method(&format!(
        "java/util/concurrent/atomic/AtomicReference.{signature}"
    ))
}

/// FNV-1a, which is the same on every machine.
fn hash_of(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// A place's cell, in a variable.
pub(super) struct Cell(Var);

impl Cell {
    /// Writes the code that gets the cell. `content` describes what it is to hold.
    pub fn new(rewriter: &mut Rewriter, code: &mut Code, content: &str) -> Attempt<Cell> {
        let setting = rewriter.setting;
        (setting.class.version != JAVA_8 || setting.choice.has_cache_classes)
            .or_decline("a class of Java 8 only gets a cache under --app")?;
        let maker = Insn::Invoke(INVOKESPECIAL, method_of_cell("<init>()V"));
        let mut cache = rewriter.cache(maker, &[])?;
        // A pass may join two equal instructions, so those of different values must differ.
        if let Some(Insn::InvokeDynamic(site)) = cache.insns.last_mut() {
            site.name = format!("cached${:016x}", hash_of(content)).into();
        }
        Ok(Cell(code.bind(cache)))
    }

    /// Writes code that gives the cell's object, or else that of `make`. That one is kept if
    /// `is_lasting` then holds.
    pub fn get_or(
        self,
        code: &mut Code,
        is_lasting: Test,
        make: impl FnOnce(&mut Code) -> Var,
    ) -> Var {
        let Cell(cell) = self;
        let value = code.local(Type::object(OBJECT));
        code.set(
            value,
            invoke(method_of_cell("get()Object"), vec![cell.into()]),
        );
        code.when(value.is_null(), |code| {
            let made = make(code);
            code.set(value, made);
            code.when(is_lasting, |code| {
                code.run(invoke(
                    method_of_cell("set(Object)V"),
                    vec![cell.into(), value.into()],
                ));
            });
        });
        value
    }
}
