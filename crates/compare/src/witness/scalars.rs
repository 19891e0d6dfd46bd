//! Draws numbers, characters and strings: small ones, edges, the code's constants and their
//! neighbours, and values that are related to others of the input.

use super::draw::Drawer;
use super::input::{Make, Value};
use super::stock::{Constants, Set};
use pegjava_classfile::utf16;
use pegjava_peg::{Const, Ty};
use pegjava_sandbox::Datum;
use pegjava_sandbox::{ALPHABETS, FLOAT_EDGES, INTEGER_EDGES, default_of, narrowed};

const LETTERS: &str = "aaabbcxzABZ0019  -_.,/";
/// Strings that parsers and validators treat in their own way.
const WORDS: &str = "0 1 -1 +1 007 42 1.5 -0 1e3 0x1F 2147483648 true TRUE false null NaN \
    Ab aB a.b a.b.c a/b/ /a a@b.c a=b 12:30 2024-02-29";
/// One character of each kind that a test for ASCII and a test of `Character` disagree on: a digit,
/// letters with and without case, spaces, a control character and the halves of a pair.
const FOREIGN: [u16; 10] = [
    0x663, 0xe9, 0xc9, 0xdf, 0x4e2d, 0xa0, 0x2003, 0x1f, 0xd83d, 0xde00,
];
pub(super) const LONGEST_TEXT: usize = 200;
pub(super) const LONGEST_SEQUENCE: usize = 70;

/// The number as a value of the primitive type with this descriptor.
pub(super) fn of_integer(value: i64, descriptor: &str) -> Const {
    let ty = default_of(descriptor).as_const().map_or(Ty::I32, Const::ty);
    let wide = Const::from_integer(ty, value);
    let narrow = narrowed(Datum::Const(wide), descriptor);
    narrow.as_const().unwrap_or(wide)
}

fn with_other_case(unit: u16) -> u16 {
    match u8::try_from(unit) {
        Ok(letter) if letter.is_ascii_alphabetic() => unit ^ 0x20,
        _ => unit,
    }
}

impl Drawer<'_, '_> {
    /// A position below `length`, which must not be 0. It draws 32 bits, so that every machine picks
    /// the same.
    pub fn index(&mut self, length: usize) -> usize {
        self.rng.u32(..length as u32) as usize
    }

    pub fn one_in(&mut self, cases: u32) -> bool {
        self.rng.u32(..cases) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        if items.is_empty() {
            return None;
        }
        Some(items[self.index(items.len())].clone())
    }

    /// One of the code's constants of a kind. The nearer to the change, the likelier it is.
    pub fn constant<T: Clone>(&mut self, kind: fn(&Constants) -> &Set<T>) -> Option<T> {
        let stock = self.stock;
        let nearest_first = [&stock.changed, &stock.own, &stock.reached].map(kind);
        let start = [0, 1, 1, 2][self.index(4)];
        let mut sets = nearest_first.into_iter().cycle().skip(start).take(3);
        let set = sets.find(|set| !set.is_empty())?;
        Some(set[self.index(set.len())].clone())
    }

    pub fn nudge(&mut self) -> i64 {
        [0, 0, 1, -1][self.index(4)]
    }

    /// A value of the primitive type with this descriptor.
    pub fn primitive(&mut self, descriptor: &str) -> Const {
        let integer = match descriptor {
            "F" => return Const::from_float(Ty::F32, self.real()),
            "D" => return Const::from_float(Ty::F64, self.real()),
            "Z" => self.rng.bool().into(),
            "C" if !self.one_in(8) => self.character().into(),
            "B" if self.one_in(3) => self.character().into(),
            "B" => self.integer(i8::MAX.into()),
            "S" => self.integer(i16::MAX.into()),
            "J" if self.rng.bool() => self.integer(i64::MAX),
            "J" => return Const::I64(self.integer(i32::MAX.into())),
            _ => self.integer(i32::MAX.into()),
        };
        of_integer(integer, descriptor)
    }

    fn integer(&mut self, most: i64) -> i64 {
        let nudge = self.nudge();
        let kinds = if self.is_tame { 9 } else { 20 };
        let integer = match self.rng.u32(..kinds) {
            0..4 => Some(self.rng.i64(0..4)),
            4 => Some(self.rng.i64(-3..12)),
            5 | 6 => self.related_integer().map(|it| it.wrapping_add(nudge)),
            7..11 => {
                let constant = self.constant(|it| &it.integers);
                constant.map(|it| it.wrapping_add(nudge))
            }
            11 => {
                let factor = [-1, 2, 3, 5, 10, self.rng.i64(-20..20)][self.index(6)];
                let constant = self.constant(|it| &it.integers);
                constant.map(|it| it.wrapping_mul(factor).wrapping_add(nudge))
            }
            12 => Some(self.rng.i64(-3..0)),
            13 => Some(self.rng.i64(-200..2000)),
            14 => self.pick(INTEGER_EDGES),
            15 | 16 => self.pick(&[
                most,
                most,
                most - 1,
                most / 2 + 1,
                -most,
                -most - 1,
                -most - 1,
            ]),
            17 => Some((1i64 << self.rng.u32(..=most.ilog2())).wrapping_add(nudge)),
            _ => Some(self.rng.i64(-most..=most) >> self.rng.u32(..most.ilog2())),
        };
        integer.unwrap_or_else(|| self.rng.i64(-1..6))
    }

    /// Another number of the input, or the length of one of its strings, arrays or collections.
    pub fn related_integer(&mut self) -> Option<i64> {
        if self.rng.bool() && !self.input.nodes.is_empty() {
            let id = self.index(self.input.nodes.len());
            let node = &self.input.nodes[id];
            return Some(match node.make {
                Make::Text => node.text.len(),
                Make::Array => node.operands.len(),
                _ => node.steps.len(),
            } as i64);
        }
        self.related_constant()?.integer()
    }

    fn related_constant(&mut self) -> Option<Const> {
        if self.input.slots.is_empty() {
            return None;
        }
        let slot = self.index(self.input.slots.len());
        match self.input.slots[slot].value {
            Value::Const(value) => Some(value),
            Value::Node(_) => None,
        }
    }

    fn real(&mut self) -> f64 {
        let kinds = if self.is_tame { 7 } else { 15 };
        let real = match self.rng.u32(..kinds) {
            0 | 1 => Some(self.rng.i32(-2..6).into()),
            2 | 3 => Some(f64::from(self.rng.i32(-30..=100)) / 10.0),
            4 => self.related_constant().and_then(Const::float),
            5 | 6 => self.constant(|it| &it.floats).map(f64::from_bits),
            7 => self.constant(|it| &it.floats).map(|bits| {
                let constant = f64::from_bits(bits);
                let near = [
                    constant.next_up(),
                    constant.next_down(),
                    -constant,
                    constant + 0.5,
                ];
                near[self.index(near.len())]
            }),
            8 | 9 => self.pick(&[0.0, -0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY]),
            10 => self.pick(FLOAT_EDGES),
            11 => Some(f64::from(self.rng.i32(-9..9)) / 2.0),
            12 => Some(self.integer(i64::MAX) as f64),
            _ => Some(f64::from(self.rng.i32(-9999..99999)) / 1000.0),
        };
        real.unwrap_or(1.0)
    }

    /// A few characters, from which the strings of one input are mostly made.
    pub fn alphabet(&mut self) -> Vec<u16> {
        let size = 2 + self.index(4);
        if !self.is_tame && self.one_in(6) {
            let mut alphabet = ALPHABETS[self.index(ALPHABETS.len())].to_vec();
            alphabet.push(self.any_character());
            return alphabet;
        }
        (0..size).map(|_| self.any_character()).collect()
    }

    fn any_character(&mut self) -> u16 {
        let letter = u16::from(LETTERS.as_bytes()[self.index(LETTERS.len())]);
        let constant = self.constant(|it| &it.characters).unwrap_or(letter);
        match self.rng.u32(..12) {
            0..5 => constant,
            5 => constant.wrapping_add(self.nudge() as u16),
            6 => with_other_case(constant),
            7 if !self.is_tame => self.rng.u16(..0x100),
            8 if !self.is_tame => FOREIGN[self.index(FOREIGN.len())],
            _ => letter,
        }
    }

    pub fn character(&mut self) -> u16 {
        if self.input.alphabet.is_empty() || self.one_in(8) {
            return self.any_character();
        }
        let position = self.index(self.input.alphabet.len());
        self.input.alphabet[position]
    }

    /// The length of a string, an array or a collection.
    pub fn length(&mut self) -> usize {
        let nudge = self.nudge();
        let near = |length: i64| usize::try_from(length.wrapping_add(nudge)).ok();
        let length = match self.rng.u32(..16) {
            _ if self.is_tame => Some(1 + self.index(3)),
            0 => self.constant(|it| &it.integers).and_then(near),
            1 | 2 => self.related_integer().and_then(near),
            3 => Some(5 + self.index(8)),
            _ => None,
        };
        match length {
            Some(length) if length <= LONGEST_SEQUENCE => length,
            _ => self.index(5),
        }
    }

    pub fn text(&mut self) -> Vec<u16> {
        let mut text = match self.rng.u32(..11) {
            0..2 => self.constant(|it| &it.texts),
            2 | 3 => self.related_text(),
            4 => {
                let parts = 2 + self.index(3);
                Some((0..parts).flat_map(|_| self.word()).collect())
            }
            5 | 6 => Some(self.word()),
            _ => None,
        };
        if let Some(text) = &mut text
            && self.one_in(3)
        {
            self.change_text(text);
        }
        text.unwrap_or_else(|| (0..self.length()).map(|_| self.character()).collect())
    }

    fn word(&mut self) -> Vec<u16> {
        let word = match self.rng.u32(..6) {
            0 | 1 => self.constant(|it| &it.texts),
            2 => {
                let number = self.primitive("J").integer();
                number.map(|it| utf16(&it.to_string()))
            }
            3 => {
                let words: Vec<_> = WORDS.split_whitespace().collect();
                self.pick(&words).map(utf16)
            }
            _ => None,
        };
        word.unwrap_or_else(|| vec![self.character()])
    }

    fn related_text(&mut self) -> Option<Vec<u16>> {
        let nodes = 0..self.input.nodes.len();
        let is_text = |&node: &usize| !self.input.nodes[node].text.is_empty();
        let texts: Vec<_> = nodes.filter(is_text).collect();
        let node = self.pick(&texts)?;
        Some(self.input.nodes[node].text.clone())
    }

    /// Makes one small edit.
    pub fn change_text(&mut self, text: &mut Vec<u16>) {
        let at = [0, text.len(), self.index(text.len() + 1)][self.index(3)];
        let inserted = match self.rng.u32(..11) {
            10 if self.rng.bool() => utf16("\u{1f600}"),
            0 | 1 => vec![self.character()],
            2 => self.word(),
            3 => self.related_text().unwrap_or_else(|| text.clone()),
            4 => utf16(" "),
            _ if text.is_empty() => vec![self.character()],
            edit => {
                let at = at.min(text.len() - 1);
                match edit {
                    5 | 10 => text[at] = self.any_character(),
                    6 => _ = text.remove(at),
                    7 => text.truncate(at),
                    8 => text[at] = with_other_case(text[at]),
                    _ => text
                        .iter_mut()
                        .for_each(|unit| *unit = with_other_case(*unit)),
                }
                return;
            }
        };
        text.splice(at..at, inserted);
        text.truncate(LONGEST_TEXT);
    }
}
