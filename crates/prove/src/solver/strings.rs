//! What the solver is told of the functions on strings.
//!
//! A string's length, characters and hash code are functions of its *content*, which is one object
//! for all equal strings. A literal is its own content. Each lemma is true of real strings, and
//! where a function's operands are out of range, of some choice of its result. The lemmas only reach
//! the first few characters, so they leave much unsaid.

use super::translation::{Function, Translation};
use crate::text::hash_of;
use pegjava_peg::{Arith, Id, Op, Relation, TextOp, Ty};
use pegjava_solve::{Bit, Word};

/// How many characters at the start of a string the lemmas speak of.
const SPELLED_CHARACTERS: usize = 3;
/// The longest literal whose character at an unknown index is looked up.
const LONGEST_TABLE: usize = 128;
/// Further strings get no lemma that spells them.
const MOST_CONTENTS_SPELLED: usize = 16;

impl Translation<'_> {
    pub fn text_function(&mut self, op: TextOp, operands: &[Id]) -> Option<Word> {
        Some(match op {
            TextOp::Content => self.content(operands[0]),
            TextOp::Length => {
                let content = self.content(operands[0]);
                self.length(&content)
            }
            TextOp::Hash => {
                let content = self.content(operands[0]);
                self.apply_text(op, &[&content], Ty::I32)
            }
            TextOp::CharAt => self.character(operands[0], operands[1]),
            TextOp::Find => self.first_index(operands),
            TextOp::OfChar | TextOp::OfNumber | TextOp::Slice => self.new_text(op, operands),
            TextOp::Concat => self.concatenation(operands),
            TextOp::OrNull => return None,
        })
    }

    /// A part that a variable holds, such as a separator, may be empty and then adds nothing.
    fn concatenation(&mut self, operands: &[Id]) -> Word {
        let text = self.new_text(TextOp::Concat, operands);
        let part = operands[1];
        if self.terms.as_call(part).is_some()
            || self.terms.spelling(part, &self.symbols.functions).is_some()
        {
            return text;
        }
        let content = self.content(part);
        let length = self.length(&content);
        let zero = self.integer(0);
        let is_empty = self.problem.same(&length, &zero);
        let front = self.word(operands[0]);
        self.problem.choice(is_empty, &front, &text)
    }

    fn new_text(&mut self, op: TextOp, operands: &[Id]) -> Word {
        let words = self.words(operands);
        let text = self.apply_text(op, &words.iter().collect::<Vec<_>>(), Ty::Ref);
        self.assume_non_null(&text);
        text
    }

    /// Where a character is first found in a string, from an index on.
    fn first_index(&mut self, operands: &[Id]) -> Word {
        let content = self.content(operands[0]);
        let [wanted, from] = [operands[1], operands[2]].map(|it| self.word(it));
        if let Some(units) = self.terms.spelling(operands[0], &self.symbols.functions)
            && units.len() <= LONGEST_TABLE
        {
            let mut found = self.integer(-1);
            for (position, &unit) in units.iter().enumerate().rev() {
                let [position, unit] =
                    [position as i32, unit.into()].map(|number| self.integer(number));
                let tests = [
                    self.problem.same(&unit, &wanted),
                    self.problem.test(Relation::Ge, &position, &from),
                ];
                let is_there = self.problem.all(&tests);
                found = self.problem.choice(is_there, &position, &found);
            }
            return found;
        }
        let found = self.apply_text(TextOp::Find, &[&content, &wanted, &from], Ty::I32);
        let length = self.length(&content);
        let zero = self.integer(0);
        let is_found = self.problem.test(Relation::Ge, &found, &zero);
        let [is_right, is_first] = [&found, &from].map(|index| {
            let unit = self.unit_at(&content, index);
            self.problem.same(&unit, &wanted)
        });
        self.assume_if(&[is_found], is_right);
        let bounds = [
            self.problem.test(Relation::Ge, &from, &zero),
            self.problem.test(Relation::Lt, &from, &length),
        ];
        let is_at_start = self.problem.same(&found, &from);
        self.assume_if(&[bounds[0], bounds[1], is_first], is_at_start);
        found
    }

    fn apply_text(&mut self, op: TextOp, operands: &[&Word], ty: Ty) -> Word {
        let number = self.number(Function::Text(op));
        self.problem.call(number, operands, ty)
    }

    fn define_text(&mut self, op: TextOp, operands: &[&Word], result: &Word) {
        let number = self.number(Function::Text(op));
        self.problem.define(number, operands, result);
    }

    fn assume_if(&mut self, premises: &[Bit], conclusion: Bit) {
        let premise = self.problem.all(premises);
        let lemma = self.problem.any(&[!premise, conclusion]);
        self.problem.assume(lemma);
    }

    fn length(&mut self, content: &Word) -> Word {
        let length = self.apply_text(TextOp::Length, &[content], Ty::I32);
        self.problem.assume_between(&length, 0, i32::MAX.into());
        length
    }

    fn unit_at(&mut self, content: &Word, index: &Word) -> Word {
        let unit = self.apply_text(TextOp::CharAt, &[content, index], Ty::I32);
        self.problem.assume_between(&unit, 0, u16::MAX.into());
        unit
    }

    fn character(&mut self, text: Id, index: Id) -> Word {
        let content = self.content(text);
        let index = self.word(index);
        let mut unit = self.unit_at(&content, &index);
        let table = self
            .terms
            .spelling(text, &self.symbols.functions)
            .unwrap_or_default();
        for (position, &known) in (0..).zip(table).take(LONGEST_TABLE) {
            let [position, known] = [position, known.into()].map(|number| self.integer(number));
            let is_there = self.problem.same(&index, &position);
            unit = self.problem.choice(is_there, &known, &unit);
        }
        unit
    }

    /// The content of a string, with the lemmas about it.
    pub fn content(&mut self, text: Id) -> Word {
        let word = self.word(text);
        let spelling = self.terms.spelling(text, &self.symbols.functions);
        let content = match spelling {
            Some(_) => word.clone(),
            None => self.apply_text(TextOp::Content, &[&word], Ty::Ref),
        };
        if self.contents.iter().any(|(known, _)| *known == content) {
            return content;
        }
        let others = self
            .contents
            .clone()
            .into_iter()
            .filter(|(_, it)| it.is_some() != spelling.is_some());
        for (other, other_spelling) in others.take(MOST_CONTENTS_SPELLED) {
            match (spelling, other_spelling) {
                (Some(units), None) => self.assume_spelled_alike(&other, &content, units),
                (None, Some(units)) => self.assume_spelled_alike(&content, &other, units),
                _ => {}
            }
        }
        self.contents.push((content.clone(), spelling));
        match spelling {
            Some(units) => self.describe_literal(&content, units),
            None => self.describe_made(text, &content),
        }
        content
    }

    /// A string that has the length and the characters of a short literal is that literal.
    fn assume_spelled_alike(&mut self, content: &Word, literal: &Word, units: &[u16]) {
        if units.len() > SPELLED_CHARACTERS {
            return;
        }
        let length = self.length(content);
        let expected = self.integer(units.len() as i32);
        let mut premises = vec![self.problem.same(&length, &expected)];
        for (index, &unit) in (0..).zip(units) {
            let [index, expected] = [index, unit.into()].map(|number| self.integer(number));
            let unit = self.unit_at(content, &index);
            premises.push(self.problem.same(&unit, &expected));
        }
        let is_literal = self.problem.same(content, literal);
        self.assume_if(&premises, is_literal);
    }

    fn describe_literal(&mut self, literal: &Word, units: &[u16]) {
        self.define_text(TextOp::Content, &[literal], literal);
        let [length, hash] =
            [units.len() as i32, hash_of(units)].map(|number| self.integer(number));
        self.define_text(TextOp::Length, &[literal], &length);
        self.define_text(TextOp::Hash, &[literal], &hash);
        for (index, &unit) in (0..).zip(units).take(SPELLED_CHARACTERS) {
            let [index, unit] = [index, unit.into()].map(|number| self.integer(number));
            self.define_text(TextOp::CharAt, &[literal, &index], &unit);
        }
    }

    /// Says what follows from the way in which a string was made.
    fn describe_made(&mut self, text: Id, content: &Word) {
        let terms = self.terms;
        if let Op::Phi(_) = terms.peg[text].op {
            for &alternative in &terms.peg[text].args[1..] {
                self.content(alternative);
            }
        }
        let Some((id, operands)) = terms.as_call(text) else {
            return;
        };
        let [zero, one] = [0, 1].map(|number| self.integer(number));
        match self.symbols.functions.text_ops.get(&id) {
            Some(TextOp::Slice) => self.describe_slice(operands, content),
            Some(TextOp::OfChar) => {
                self.define_text(TextOp::Length, &[content], &one);
                let unit = self.word(operands[0]);
                let unit = self.problem.apply(Arith::ToChar, &[&unit]);
                self.define_text(TextOp::CharAt, &[content, &zero], &unit);
            }
            Some(TextOp::OfNumber) => {
                let length = self.length(content);
                self.problem.assume_between(&length, 1, 20);
            }
            Some(TextOp::Concat) => self.describe_concatenation(operands, content),
            _ => {}
        }
    }

    /// The lengths add up, or else come to the greatest `int`, where the JDK runs out of memory.
    fn describe_concatenation(&mut self, operands: &[Id], content: &Word) {
        let [left, right] = [operands[0], operands[1]].map(|part| {
            let part = self.content(part);
            self.length(&part)
        });
        let sum = self.problem.apply(Arith::Add, &[&left, &right]);
        let [zero, greatest] = [0, i32::MAX].map(|number| self.integer(number));
        let fits = self.problem.test(Relation::Ge, &sum, &zero);
        let length = self.problem.choice(fits, &sum, &greatest);
        self.define_text(TextOp::Length, &[content], &length);
    }

    fn describe_slice(&mut self, operands: &[Id], content: &Word) {
        let whole = self.content(operands[0]);
        let whole_length = self.length(&whole);
        let [begin, end] = [operands[1], operands[2]].map(|index| self.word(index));
        let zero = self.integer(0);
        let bounds = [(&zero, &begin), (&begin, &end), (&end, &whole_length)];
        let bounds = bounds.map(|(low, high)| self.problem.test(Relation::Le, low, high));
        let is_valid = self.problem.all(&bounds);

        let length = self.length(content);
        let distance = self.problem.apply(Arith::Sub, &[&end, &begin]);
        let has_length = self.problem.same(&length, &distance);
        self.assume_if(&[is_valid], has_length);
        let is_as_long = self.problem.same(&length, &whole_length);
        let is_whole = self.problem.same(content, &whole);
        self.assume_if(&[is_valid, is_as_long], is_whole);
        for index in 0..SPELLED_CHARACTERS as i32 {
            let index = self.integer(index);
            let is_inside = self.problem.test(Relation::Lt, &index, &length);
            let shifted = self.problem.apply(Arith::Add, &[&begin, &index]);
            let unit = self.unit_at(content, &index);
            let original = self.unit_at(&whole, &shifted);
            let is_same = self.problem.same(&unit, &original);
            self.assume_if(&[is_valid, is_inside], is_same);
        }
    }
}
