//! Objects, arrays and static fields, with a journal of stores so that each trial can be undone.

use crate::abrupt::Abrupt;
use crate::loaded::{Field, LoadedClass};
use indexmap::IndexMap;
use pegjava_classfile::{Insn, Name};
use pegjava_jvm::Datum;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

/// The content of a cell that is not modelled. As a reference it may be passed on, but any use of
/// it is stuck.
pub const UNKNOWN: Datum = Datum::Object(u64::MAX);

/// A `long` or `double` that is not known. Only an exact sandbox computes with it.
pub(crate) const UNKNOWN_WIDE: Datum = Datum::Object(u64::MAX - 1);

/// Whether the value is not known, whatever its width.
pub fn is_unknown(value: Datum) -> bool {
    value == UNKNOWN || value == UNKNOWN_WIDE
}

/// The unknown value of the type with this descriptor.
pub(crate) fn unknown_of(descriptor: &str) -> Datum {
    match descriptor {
        "J" | "D" => UNKNOWN_WIDE,
        _ => UNKNOWN,
    }
}

/// What a lambda does.
pub struct Closure {
    /// The method of its interface that runs `handle`.
    pub(crate) name: Name,
    pub(crate) handle: Insn,
    /// The descriptor of that method with its type variables filled in.
    pub(crate) instantiated: Name,
    pub(crate) is_serializable: bool,
}

/// What an object is, and so what its cells are.
#[derive(Clone)]
pub enum Kind {
    /// An instance of its class. The cells are its fields.
    Instance,
    /// An array. The cells are its elements.
    Array,
    /// Some instance of its class or of a subclass, of which nothing else is known.
    StandIn,
    /// A `VarHandle` for the instance field with this name.
    FieldHandle(Name),
    /// A `VarHandle` for the elements of arrays.
    ElementHandle,
    /// The static fields of its class.
    Statics,
    /// The `Class` object of a class, an array or a primitive type such as `int`. It has no cells.
    Mirror(Name),
    /// An instance of an interface. The cells are the captured values.
    Lambda(Arc<Closure>),
    /// An instance of an interface that answers as it was told to.
    Stub,
}

/// An instance or an array.
#[derive(Clone)]
pub struct Object<'a> {
    /// Its class, or the interface of a lambda or stub.
    pub class: Arc<LoadedClass<'a>>,
    /// What its cells are.
    pub kind: Kind,
    /// Its content.
    pub cells: Vec<Datum>,
}

impl Object<'_> {
    /// The field that a cell is, unless it is an element.
    pub fn field_at(&self, slot: usize) -> Option<Field> {
        match self.kind {
            Kind::Instance => self.class.instance_fields.get(slot).copied(),
            Kind::Statics => self.class.static_fields.get(slot).copied(),
            _ => None,
        }
    }

    /// The descriptor of an array's elements.
    pub fn element_type(&self) -> Option<&'static str> {
        self.class.name.as_str().strip_prefix('[')
    }
}

/// A field or an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell {
    /// The object or array that has it.
    pub object: Datum,
    /// Its position there.
    pub slot: usize,
}

/// What there is only one object for.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Interned {
    Text(Vec<u16>),
    /// A shortcut to the string of a constant.
    Literal(Name),
    /// The only instance of a class that the natives know.
    Singleton(Name),
    Mirror(Name),
}

/// A state of the heap that can be returned to.
#[derive(Clone, Copy)]
pub struct HeapMark {
    objects: usize,
    stores: usize,
    interned: usize,
}

impl HeapMark {
    /// Whether a value was there at the mark.
    pub fn has(&self, value: Datum) -> bool {
        !matches!(value, Datum::Object(number) if number >= self.objects as u64)
    }
}

/// All objects. Nothing is collected.
#[derive(Default)]
pub struct Heap<'a> {
    objects: Vec<Object<'a>>,
    /// Each store, with the value that it replaced.
    journal: Vec<(Cell, Datum)>,
    pub(crate) interned: IndexMap<Interned, Datum, FxBuildHasher>,
    /// A number that grows with each allocation, and with each store that changes a cell.
    pub(crate) version: u64,
}

impl<'a> Heap<'a> {
    /// Adds an object, and gives the reference to it.
    pub fn allocate(&mut self, object: Object<'a>) -> Datum {
        self.version += 1;
        self.objects.push(object);
        Datum::Object(self.objects.len() as u64 - 1)
    }

    /// The object that a reference names. Any other value is stuck.
    pub fn get(&self, reference: Datum) -> Result<&Object<'a>, Abrupt> {
        let Datum::Object(number) = reference else {
            return Err(Abrupt::Stuck);
        };
        self.objects.get(number as usize).ok_or(Abrupt::Stuck)
    }

    /// What a cell holds.
    pub fn read(&self, cell: Cell) -> Result<Datum, Abrupt> {
        self.get(cell.object)?
            .cells
            .get(cell.slot)
            .copied()
            .ok_or(Abrupt::Stuck)
    }

    fn content_mut(&mut self, cell: Cell) -> Option<&mut Datum> {
        let Datum::Object(number) = cell.object else {
            return None;
        };
        self.objects
            .get_mut(number as usize)?
            .cells
            .get_mut(cell.slot)
    }

    /// Stores a value, without any check of its type.
    pub fn write(&mut self, cell: Cell, value: Datum) -> Result<(), Abrupt> {
        let old = std::mem::replace(self.content_mut(cell).ok_or(Abrupt::Stuck)?, value);
        self.version += u64::from(old != value);
        self.journal.push((cell, old));
        Ok(())
    }

    /// The present state.
    pub fn mark(&self) -> HeapMark {
        HeapMark {
            objects: self.objects.len(),
            stores: self.journal.len(),
            interned: self.interned.len(),
        }
    }

    pub(crate) fn roll_back(&mut self, mark: HeapMark) {
        for (cell, old) in self.journal.split_off(mark.stores).into_iter().rev() {
            *self.content_mut(cell).expect("the cell was written") = old;
        }
        self.objects.truncate(mark.objects);
        self.interned.truncate(mark.interned);
    }

    /// The objects that have been allocated since the mark.
    pub fn allocated_since(&self, mark: HeapMark) -> impl Iterator<Item = Datum> + use<> {
        (mark.objects as u64..self.objects.len() as u64).map(Datum::Object)
    }

    /// Makes all stores so far permanent.
    pub(crate) fn commit(&mut self) {
        self.journal.clear();
    }

    /// The cells that were there at the mark and now hold another value, in the order of their
    /// first stores.
    pub fn changed_since(&self, mark: HeapMark) -> Vec<Cell> {
        let mut originals: IndexMap<Cell, Datum, FxBuildHasher> = IndexMap::default();
        for &(cell, old) in &self.journal[mark.stores..] {
            if mark.has(cell.object) {
                originals.entry(cell).or_insert(old);
            }
        }
        originals
            .into_iter()
            .filter(|&(cell, old)| self.read(cell) != Ok(old))
            .map(|(cell, _)| cell)
            .collect()
    }
}
