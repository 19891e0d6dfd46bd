//! The identities and the addresses of objects, which are the same in all runs of a search.

use std::rc::Rc;

use pegjava_llvm_ir::{Name, ValueId};
use rustc_hash::FxHashMap;

use super::{Side, Source};
use crate::machine::Byte;

/// Each object has a region of 2^24 addresses to itself, and starts near the middle of that.
const REGION_BITS: u32 = 24;
/// The region of the first object, which is above the addresses that fit in 32 bits.
const FIRST_REGION: u64 = 0x100;
/// The size of the largest object, and the largest alignment.
pub(crate) const MAX_OBJECT: u64 = 1 << 22;

/// An object of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectId(u32);

impl ObjectId {
    /// What null and integers point to.
    pub const NONE: Self = Self(0);
    /// What a pointer made from an integer points to: the object at its address.
    pub const WILD: Self = Self(1);

    /// The address near which it starts.
    pub fn base(self) -> u64 {
        ((FIRST_REGION + u64::from(self.0)) << REGION_BITS) + (1 << (REGION_BITS - 1))
    }

    pub fn is_object(self) -> bool {
        self > Self::WILD
    }
}

/// Why an object exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Nothing,
    /// A pointer of the input points to it.
    Input(Source),
    /// It belongs to a `noalias` or `byval` parameter, so no other pointer of the input reaches it.
    Exclusive(u32),
    /// It is a small object of the input that ends at this address, where another starts.
    Neighbour(u64),
    /// It is the `noalias` result of the event with this index.
    Allocated(u32),
    /// It is a global variable or a function.
    Global(Name),
    /// It is the `alloca` with this number in a run.
    Local(Side, u32),
    /// It is the block of a function that has this label.
    Label(Name, Name),
}

/// The objects of a search, and what is worth keeping from one run to the next.
pub(crate) struct Objects {
    origins: Vec<Origin>,
    ids: FxHashMap<Origin, ObjectId>,
    /// The bytes of the initializers of globals.
    pub images: FxHashMap<(Side, Name), Rc<[Byte]>>,
    /// The allocas of each function that have a `lifetime.start`.
    pub marked: FxHashMap<(Side, Name), Vec<ValueId>>,
}

impl Objects {
    pub fn new() -> Self {
        Self {
            origins: vec![Origin::Nothing; 2],
            ids: FxHashMap::default(),
            images: FxHashMap::default(),
            marked: FxHashMap::default(),
        }
    }

    pub fn id(&mut self, origin: Origin) -> ObjectId {
        *self.ids.entry(origin).or_insert_with(|| {
            self.origins.push(origin);
            ObjectId(self.origins.len() as u32 - 1)
        })
    }

    pub fn origin(&self, id: ObjectId) -> Origin {
        self.origins[id.0 as usize]
    }

    /// The object in whose region an address lies, or [`ObjectId::WILD`].
    pub fn at(&self, address: u64) -> ObjectId {
        let index = (address >> REGION_BITS).wrapping_sub(FIRST_REGION);
        if (2..self.origins.len() as u64).contains(&index) {
            return ObjectId(index as u32);
        }
        ObjectId::WILD
    }
}
