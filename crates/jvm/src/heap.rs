//! Objects, arrays and static fields. Nothing is collected.

use super::{input_number, unmodelled};
use crate::malformed;
use crate::{Datum, Stuck};
use pegjava_classfile::{Name, utf16};
use pegjava_peg::{Const, Ty};
use rustc_hash::FxHashMap;

/// A field's declaring class, name and descriptor.
pub type FieldKey = (Name, Name, Name);

#[derive(Clone)]
pub struct Object {
    pub class: Name,
    /// Those that have been written.
    pub fields: FxHashMap<FieldKey, Datum>,
    /// Also a string's characters, a box's value, and the message that the program gave an exception.
    pub elements: Vec<Datum>,
    pub monitor_entries: u32,
    /// A string or box for which a real JVM may use any equal one.
    pub has_loose_identity: bool,
}

impl Object {
    pub fn new(class: Name, elements: Vec<Datum>) -> Object {
        Object {
            class,
            fields: FxHashMap::default(),
            elements,
            monitor_entries: 0,
            has_loose_identity: false,
        }
    }
}

#[derive(Clone)]
pub(super) struct Heap {
    objects: Vec<Object>,
    /// The objects that were there before the call.
    pub inputs: Vec<Object>,
    /// Grows with every change.
    pub version: u64,
    pub statics: FxHashMap<FieldKey, Datum>,
    /// Strings and `Class` objects, by their class and what they stand for.
    interned: FxHashMap<(&'static str, Name), Datum>,
    pub held_monitors: u64,
}

impl Heap {
    pub fn new() -> Heap {
        let (objects, statics, interned) = Default::default();
        Heap {
            objects,
            statics,
            interned,
            held_monitors: 0,
            inputs: Vec::new(),
            version: 0,
        }
    }

    pub fn allocate(&mut self, class: Name, elements: Vec<Datum>) -> Datum {
        self.version += 1;
        self.objects.push(Object::new(class, elements));
        Datum::Object(self.objects.len() as u64)
    }

    /// For a string or box that the JDK returns without promising a new one.
    pub fn allocate_loosely(&mut self, class: Name, elements: Vec<Datum>) -> Datum {
        self.version += 1;
        self.objects.push(Object {
            has_loose_identity: true,
            ..Object::new(class, elements)
        });
        Datum::Object(self.objects.len() as u64)
    }

    /// Fails if a real JVM might answer otherwise than this heap whether the two are one object.
    pub fn require_known_identity(&self, left: Datum, right: Datum) -> Result<(), Stuck> {
        let (Ok(first), Ok(second)) = (self.get(left), self.get(right)) else {
            return Ok(());
        };
        let is_loose = first.has_loose_identity || second.has_loose_identity;
        if is_loose
            && left != right
            && first.class == second.class
            && first.elements == second.elements
        {
            return unmodelled("the identity of equal strings or boxes");
        }
        Ok(())
    }

    pub fn intern(&mut self, class: &'static str, content: Name) -> Datum {
        self.intern_with(class, content, || {
            utf16(&content)
                .into_iter()
                .map(|unit| Datum::int(unit.into()))
                .collect()
        })
    }

    pub fn intern_with(
        &mut self,
        class: &'static str,
        content: Name,
        elements: impl FnOnce() -> Vec<Datum>,
    ) -> Datum {
        if let Some(&known) = self.interned.get(&(class, content)) {
            return known;
        }
        let object = self.allocate(class.into(), elements());
        self.interned.insert((class, content), object);
        object
    }

    /// Objects are numbered from 1, since the interpreter has its own use for 0.
    fn position(&self, object: Datum) -> Result<usize, Stuck> {
        match object {
            Datum::Object(number) if (1..=self.objects.len() as u64).contains(&number) => {
                Ok(number as usize - 1)
            }
            _ => malformed(format!("{object} is not an object")),
        }
    }

    pub fn get(&self, object: Datum) -> Result<&Object, Stuck> {
        match input_number(object).and_then(|it| self.inputs.get(it)) {
            Some(input) => Ok(input),
            None => self
                .position(object)
                .map(|position| &self.objects[position]),
        }
    }

    pub fn get_mut(&mut self, object: Datum) -> Result<&mut Object, Stuck> {
        match input_number(object).filter(|&it| it < self.inputs.len()) {
            Some(number) => Ok(&mut self.inputs[number]),
            None => self
                .position(object)
                .map(|position| &mut self.objects[position]),
        }
    }
}

/// What a fresh cell with this descriptor holds.
pub(super) fn default_of(descriptor: &str) -> Datum {
    Datum::zero(match descriptor.as_bytes().first() {
        Some(b'J') => Ty::I64,
        Some(b'F') => Ty::F32,
        Some(b'D') => Ty::F64,
        Some(b'L' | b'[') => Ty::Ref,
        _ => Ty::I32,
    })
}

/// What is left of `value` in a cell or result with this descriptor.
pub(super) fn narrowed(value: Datum, descriptor: &str) -> Datum {
    let Datum::Const(Const::I32(wide)) = value else {
        return value;
    };
    Datum::int(match descriptor {
        "Z" => wide & 1,
        "B" => (wide as i8).into(),
        "C" => (wide as u16).into(),
        "S" => (wide as i16).into(),
        _ => wide,
    })
}
