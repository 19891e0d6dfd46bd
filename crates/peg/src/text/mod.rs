//! The text form of a [`Flow`], which `explain` prints and the file tests are written in.
//!
//! ```text
//! entry(this: nonnull ref, n: i32):
//!     goto head(0)
//! head(i: i32):
//!     if i < n then body else done
//! body:
//!     `putfield A.x:I` this, i line 7
//!     next = add i, 1
//!     goto head(next)
//! done:
//!     return
//! ```
//!
//! | Line | Forms |
//! |---|---|
//! | A block | `NAME:` or `NAME(NAME: TYPE, ...):`. The first is the entry, and has the method's parameters |
//! | A type | `i32`, `i64`, `f32`, `f64` or `ref`; `nonnull ref` for a parameter; `` ref `CLASS` `` for a merge |
//! | An operand | A name, or `1`, `1L`, `1.5f`, `1.5`, `NaN`, `inf`, `null`, `"text"` |
//! | Arithmetic | `NAME = add A, B`, and the other operators of [`Arith`]: `neg`, `ushr`, `to_i64`, `to_byte`, `compare` |
//! | An effect | `` [NAME =] [safe] `SPELLING` OPERANDS [line N] ``. The front end spells it, and says what it does |
//! | Others | `NAME = catch` starts a handler. `note SLOT [OPERAND]` says that a variable takes a value |
//! | An edge | `BLOCK` or `BLOCK(OPERANDS)` |
//! | An exit | `goto EDGE`, `return [OPERAND]`, `if A < B then EDGE else EDGE`, `switch A [1, 2] EDGE, [default] EDGE` |
//! | A guard | `` guard [catch `CLASS` EDGE | catch any EDGE]... [then EDGE] `` follows its effect. Alone, it follows a throw |
//!
//! `//` starts a comment. The text leaves out where in the input each instruction came from, apart
//! from an effect's line, and the payload of a NaN.

mod lexer;
mod parse;
mod print;

pub use parse::{ParseError, parse_flow};

use crate::{Arith, CaseTable, ClassId, EffectId, Flow, Relation, Symbols, TableId, TextId, Ty};

/// How a front end spells what the core knows only by number.
pub trait Names {
    /// What the effects do, and the tables of the switches.
    fn symbols(&self) -> &Symbols;

    /// The spelling of an effect.
    fn effect_name(&self, id: EffectId) -> String;

    /// The spelling of a class.
    fn name_of_class(&self, id: ClassId) -> String;

    /// The content of a string constant.
    fn text(&self, id: TextId) -> String;
}

/// The reverse of [`Names`]. Each answer may add a symbol.
pub trait NameTable: Names {
    /// The effect with this spelling, or why there is none.
    fn effect_named(&mut self, name: &str) -> Result<EffectId, String>;

    /// The class with this spelling.
    fn class_named(&mut self, name: &str) -> ClassId;

    /// The string constant with this content.
    fn text_id(&mut self, text: &str) -> TextId;

    /// The number of a switch's table.
    fn add_table(&mut self, table: CaseTable) -> TableId;
}

/// Without a front end, each symbol is spelled as its number.
impl Names for Symbols {
    fn symbols(&self) -> &Symbols {
        self
    }

    fn effect_name(&self, id: EffectId) -> String {
        format!("{id:?}")
    }

    fn name_of_class(&self, id: ClassId) -> String {
        format!("{id:?}")
    }

    fn text(&self, id: TextId) -> String {
        format!("{id:?}")
    }
}

impl Flow {
    /// The text form. Blocks and values are numbered in the order in which they are printed.
    pub fn text<'a>(&'a self, names: &'a dyn Names) -> impl std::fmt::Display + 'a {
        print::Text { flow: self, names }
    }
}

const TYPES: [(Ty, &str); 5] = [
    (Ty::I32, "i32"),
    (Ty::I64, "i64"),
    (Ty::F32, "f32"),
    (Ty::F64, "f64"),
    (Ty::Ref, "ref"),
];

const RELATIONS: [(Relation, &str); 6] = [
    (Relation::Eq, "=="),
    (Relation::Ne, "!="),
    (Relation::Lt, "<"),
    (Relation::Ge, ">="),
    (Relation::Gt, ">"),
    (Relation::Le, "<="),
];

const OPERATORS: [(Arith, &str); 21] = [
    (Arith::Add, "add"),
    (Arith::Sub, "sub"),
    (Arith::Mul, "mul"),
    (Arith::Div, "div"),
    (Arith::Rem, "rem"),
    (Arith::Neg, "neg"),
    (Arith::Shl, "shl"),
    (Arith::Shr, "shr"),
    (Arith::Ushr, "ushr"),
    (Arith::And, "and"),
    (Arith::Or, "or"),
    (Arith::Xor, "xor"),
    (Arith::Convert(Ty::I32), "to_i32"),
    (Arith::Convert(Ty::I64), "to_i64"),
    (Arith::Convert(Ty::F32), "to_f32"),
    (Arith::Convert(Ty::F64), "to_f64"),
    (Arith::ToByte, "to_byte"),
    (Arith::ToChar, "to_char"),
    (Arith::ToShort, "to_short"),
    (Arith::Compare, "compare"),
    (Arith::CompareNanHigh, "compare_nan_high"),
];

fn word_for<T: PartialEq>(table: &[(T, &'static str)], thing: T) -> &'static str {
    table
        .iter()
        .find(|(known, _)| *known == thing)
        .map_or("?", |(_, word)| word)
}

fn meaning_of<T: Copy>(table: &[(T, &str)], word: &str) -> Option<T> {
    table
        .iter()
        .find(|(_, known)| *known == word)
        .map(|(thing, _)| *thing)
}
