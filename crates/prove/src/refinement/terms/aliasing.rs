//! Decides whether two ranges of memory are apart, from their terms alone.
//!
//! Memory is taken to have a byte for each object and address. That describes every run in which
//! all accesses are valid. An invalid one is undefined in BEFORE, and fails the proof in AFTER.
//! Two ranges are apart if their objects differ, if their addresses do, or if their tags say so.

use crate::terms::Terms;
use pegjava_peg::machine::{Object, ObjectSet, Storage, Symbol};
use pegjava_peg::{Id, Op};

const DEEPEST_ORIGIN: usize = 4;

/// Some bytes of one object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub origin: Id,
    pub address: Id,
    /// The number of bytes. `None` stands for the whole object.
    pub length: Option<Id>,
    /// The objects that it is known not to lie in.
    pub spared: ObjectSet,
    /// Its address is known to be a multiple of its length, which is a power of two.
    pub is_aligned: bool,
    /// The tag of an access to it that some run makes, or 0.
    pub tag: u32,
}

impl Terms {
    pub fn object_number(&self, origin: Id) -> Option<u32> {
        match self.symbol_of(origin)? {
            Symbol::Object(number) => Some(number),
            _ => None,
        }
    }

    pub fn object(&self, origin: Id) -> Option<&Object> {
        Some(&self.machine().objects[self.object_number(origin)? as usize])
    }

    /// The object whose first address the term is.
    pub fn object_starting_at(&self, term: Id) -> Option<&Object> {
        match (self.peg[term].op, &self.peg[term].args[..]) {
            (Op::Apply(Symbol::Bits(_), _), &[source]) => self.object(source),
            _ => None,
        }
    }

    /// Whether `start + offset` is known to lie in an object or at its end.
    pub(super) fn is_never_null(&self, start: Id, offset: i64) -> bool {
        self.object_starting_at(start)
            .is_some_and(|it| it.storage != Storage::Alias && (0..=it.size).contains(&offset))
    }

    /// Whether every object that the origin may be satisfies the test.
    fn each_origin(&self, origin: Id, depth: usize, test: &dyn Fn(Id) -> bool) -> bool {
        match self.as_choice(origin) {
            Some([_, yes, no]) if depth < DEEPEST_ORIGIN => {
                self.each_origin(yes, depth + 1, test) && self.each_origin(no, depth + 1, test)
            }
            _ => self.symbol_of(origin) == Some(Symbol::Nowhere) || test(origin),
        }
    }

    pub fn is_among(&self, origin: Id, objects: ObjectSet) -> bool {
        self.each_origin(origin, 0, &|origin| {
            self.object_number(origin)
                .is_some_and(|number| number < 64 && objects >> number & 1 == 1)
        })
    }

    pub fn is_on_stack(&self, origin: Id) -> bool {
        self.each_origin(origin, 0, &|origin| {
            self.object(origin)
                .is_some_and(|it| it.storage == Storage::Stack)
        })
    }

    fn is_argument(&self, origin: Id) -> bool {
        matches!(self.symbol_of(origin), Some(Symbol::Origin(_)))
            && self.symbol_of(self.peg[origin].args[0]) == Some(Symbol::Arguments)
    }

    /// Whether `named` is an object that `other`, which has `size` bytes or more, cannot be.
    fn excludes(&self, named: Id, other: Id, size: i64) -> bool {
        if self.symbol_of(named) == Some(Symbol::Fresh) {
            // Whatever is known without the call's result has been there before it.
            let is_known = matches!(
                self.symbol_of(other),
                Some(Symbol::Origin(_) | Symbol::Object(_) | Symbol::Fresh)
            );
            return is_known && self.newest_unknown(other) < self.newest_unknown(named);
        }
        let Some(object) = self.object(named) else {
            return false;
        };
        let is_other_name = self
            .object(other)
            .is_some_and(|it| it.storage != Storage::Alias);
        match object.storage {
            _ if named == other => false,
            Storage::Alias => false,
            _ if is_other_name || object.is_size_exact && object.size < size => true,
            Storage::Global => false,
            Storage::Stack | Storage::Restricted(_) => self.is_argument(other),
        }
    }

    pub fn size_of(&self, range: Range) -> Option<i64> {
        self.as_number(range.length?).filter(|&size| size >= 0)
    }

    fn are_other_objects(&self, left: Range, right: Range) -> bool {
        let [left_size, right_size] = [left, right].map(|it| self.size_of(it).unwrap_or(0));
        self.is_among(left.origin, right.spared)
            || self.is_among(right.origin, left.spared)
            || self.each_origin(left.origin, 0, &|one| {
                self.each_origin(right.origin, 0, &|other| {
                    self.excludes(one, other, right_size) || self.excludes(other, one, left_size)
                })
            })
    }

    pub fn are_apart(&mut self, left: Range, right: Range) -> bool {
        self.bounds(left.origin.max(right.origin));
        let tags = [left.tag.min(right.tag), left.tag.max(right.tag)];
        if self.are_other_objects(left, right) || self.machine().exclusive_tags.contains(&tags) {
            return true;
        }
        let (Some(left_length), Some(right_length)) = (left.length, right.length) else {
            return false;
        };
        // No object is so large that a longer range would be valid.
        let [left_size, right_size] = [left_length, right_length].map(|length| {
            let bounds = self.bounds(length);
            i128::from(if bounds.low < 0 {
                i64::MAX
            } else {
                bounds.high
            })
        });
        if left_size == 0 || right_size == 0 {
            return true;
        }
        let gap = self.sum_of(&[(left.address, 1), (right.address, -1)], 64);
        let mut low = i128::from(gap.constant);
        let mut high = low;
        let mut step = 0;
        for &(term, coefficient) in &gap.summands {
            let bounds = self.bounds(term);
            let ends = [bounds.low, bounds.high].map(|it| i128::from(it) * i128::from(coefficient));
            low = low.saturating_add(ends[0].min(ends[1]));
            high = high.saturating_add(ends[0].max(ends[1]));
            step = common_divisor(step, coefficient.unsigned_abs());
        }
        let may_wrap = low < i64::MIN.into() || high > i64::MAX.into();
        if !may_wrap && (low >= right_size || high <= -left_size) {
            return true;
        }
        // The gap is the constant plus a multiple of the step. Wrapping keeps only powers of two.
        if may_wrap {
            step &= step.wrapping_neg();
        }
        let Some(rest) = i128::from(gap.constant).checked_rem_euclid(step.into()) else {
            return false;
        };
        rest >= right_size && rest + left_size <= step.into()
    }

    /// How far into `outer` the range `inner` starts, if it lies wholly within it.
    pub fn offset_within(&mut self, inner: Range, outer: Range) -> Option<i64> {
        if inner.origin != outer.origin {
            return None;
        }
        if inner.address == outer.address && inner.length.is_some() && inner.length == outer.length
        {
            return Some(0);
        }
        let offset = self.distance(inner.address, outer.address)?;
        let end = offset.checked_add(self.size_of(inner)?)?;
        (offset >= 0 && end <= self.size_of(outer)?).then_some(offset)
    }

    /// The claim that two ranges with lengths are the same.
    pub fn are_same_range(&mut self, left: Range, right: Range) -> Id {
        let lengths = left
            .length
            .zip(right.length)
            .expect("both ranges have a length");
        let pairs = [
            (left.origin, right.origin),
            (left.address, right.address),
            lengths,
        ];
        let same = pairs.map(|(left, right)| self.equal(left, right));
        self.and_all(&same)
    }

    /// Whether all of `inner` is known to lie in `outer`.
    pub fn covers(&mut self, outer: Range, inner: Range) -> bool {
        self.offset_within(inner, outer).is_some()
    }
}

fn common_divisor(left: u64, right: u64) -> u64 {
    match right {
        0 => left,
        _ => common_divisor(right, left % right),
    }
}
