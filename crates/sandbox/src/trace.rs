//! What the sandbox records of a call.

use crate::loaded::{Field, LoadedMethod};
use indexmap::{IndexMap, IndexSet};
use pegjava_classfile::Member;
use pegjava_jvm::Datum;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The first read of a field, in an object that was there before the traced call.
#[derive(Clone, Copy)]
pub struct Read {
    /// The field.
    pub field: Field,
    /// The object, or the static fields of the class.
    pub holder: Datum,
    /// What was read.
    pub value: Datum,
}

/// An instruction in a call that has not ended.
#[derive(Clone)]
pub struct Position<'a> {
    /// The method that is running.
    pub method: LoadedMethod<'a>,
    /// The position among its instructions.
    pub index: u32,
    /// The slots of the parameters that hold an object from before the outermost call.
    pub old_slots: Vec<u16>,
}

/// What a call did in code and fields that are not the JDK's.
#[derive(Default)]
pub struct Trace<'a> {
    /// The first read of each field.
    pub reads: IndexMap<Member, Read, FxBuildHasher>,
    /// The methods that have run.
    pub methods: FxHashSet<Member>,
    /// The static fields of each class whose statics it used.
    pub statics: IndexSet<Datum, FxBuildHasher>,
    /// The static fields in which it found null where it needed an object.
    pub needed_statics: FxHashSet<Member>,
    /// If it was stuck, the place in each of its frames, from the innermost on.
    pub stuck_at: Vec<Position<'a>>,
}
