//! Objects, arrays and static fields. Nothing is collected.

use crate::datum::{Datum, Stuck, malformed, unmodelled};
use pegjava_classfile::{Name, utf16};
use pegjava_peg::{Const, Ty};
use rustc_hash::FxHashMap;

/// A field's declaring class, name and descriptor.
pub(crate) type FieldKey = (Name, Name, Name);

/// An instance or an array.
#[derive(Clone)]
pub(crate) struct Object {
    /// An internal name, or the descriptor of an array.
    pub class: Name,
    /// The fields that have been written.
    pub fields: FxHashMap<FieldKey, Datum>,
    /// An array's elements, a string's characters, a box's value, or the message that the program
    /// gave an exception.
    pub elements: Vec<Datum>,
    pub monitor_entries: u32,
    /// It is a string or box for which a real JVM may use any equal one.
    pub has_loose_identity: bool,
}

impl Object {
    /// An object that is not locked, and of which no field has been written.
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

#[derive(Clone, Default)]
pub(crate) struct Heap {
    objects: Vec<Object>,
    pub statics: FxHashMap<FieldKey, Datum>,
    /// Strings and `Class` objects, by their class and what they stand for.
    interned: FxHashMap<(&'static str, Name), Datum>,
    pub held_monitors: u64,
}

impl Heap {
    pub fn allocate(&mut self, class: Name, elements: Vec<Datum>) -> Datum {
        self.objects.push(Object::new(class, elements));
        Datum::Object(self.objects.len() as u64)
    }

    /// Allocates a string or box that the JDK returns without promising a new one.
    pub fn allocate_loosely(&mut self, class: Name, elements: Vec<Datum>) -> Datum {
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

    /// The one object of `class` that holds the characters of `content`.
    pub fn intern(&mut self, class: &'static str, content: Name) -> Datum {
        self.intern_with(class, content, || characters(&content))
    }

    /// The one object of `class` for `content`. Only the first call makes its `elements`.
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
        Ok(&self.objects[self.position(object)?])
    }

    pub fn get_mut(&mut self, object: Datum) -> Result<&mut Object, Stuck> {
        let position = self.position(object)?;
        Ok(&mut self.objects[position])
    }
}

/// The elements of a string with this text.
pub(crate) fn characters(text: &str) -> Vec<Datum> {
    utf16(text)
        .into_iter()
        .map(|unit| Datum::int(unit.into()))
        .collect()
}

/// What a fresh cell with this descriptor holds.
pub fn default_of(descriptor: &str) -> Datum {
    Datum::zero(match descriptor.as_bytes().first() {
        Some(b'J') => Ty::I64,
        Some(b'F') => Ty::F32,
        Some(b'D') => Ty::F64,
        Some(b'L' | b'[') => Ty::Ref,
        _ => Ty::I32,
    })
}

/// What is left of `value` in a cell or result with this descriptor.
pub fn narrowed(value: Datum, descriptor: &str) -> Datum {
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
