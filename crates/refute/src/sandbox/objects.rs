//! Allocation, type tests, and accesses to fields and arrays.

use super::abrupt::{Abrupt, int};
use super::heap::{Cell, Interned, Kind, Object, UNKNOWN, default_of, narrowed};
use super::state::Sandbox;
use super::trace::Read;
use crate::classes::{Field, LoadedClass, class_in, is_reference};
use crate::source::Origin;
use pegjava_classfile::{Constant, Member, Name, access, utf16};
use pegjava_jvm::Datum;
use pegjava_peg::Const;
use std::rc::Rc;

impl<'a> Sandbox<'a> {
    pub fn class(&mut self, name: Name) -> Result<Rc<LoadedClass<'a>>, Abrupt> {
        self.classes.load(name).ok_or(Abrupt::Stuck)
    }

    pub(super) fn allocate(&mut self, class: Rc<LoadedClass<'a>>) -> Datum {
        let cells = class
            .instance_fields
            .iter()
            .map(|field| default_of(&field.member.descriptor))
            .collect();
        self.heap.allocate(Object {
            class,
            kind: Kind::Instance,
            cells,
        })
    }

    /// What the instruction `new` makes.
    pub(super) fn new_object(&mut self, name: Name) -> Result<Datum, Abrupt> {
        let class = self.class(name)?;
        if class.has(access::ABSTRACT | access::INTERFACE) {
            return Err(Abrupt::Stuck);
        }
        self.statics_of(&class)?;
        Ok(self.allocate(class))
    }

    /// An object of which only the class is known.
    pub(super) fn opaque_object(&mut self, name: Name) -> Result<Datum, Abrupt> {
        let class = self.class(name)?;
        let cells = vec![UNKNOWN; class.instance_fields.len()];
        Ok(self.heap.allocate(Object {
            class,
            kind: Kind::Instance,
            cells,
        }))
    }

    /// An object in place of one that cannot be built. What depends on its state or its exact class
    /// is stuck.
    pub fn stand_in(&mut self, class: Rc<LoadedClass<'a>>) -> Datum {
        let cells = vec![UNKNOWN; class.instance_fields.len()];
        self.heap.allocate(Object {
            class,
            kind: Kind::StandIn,
            cells,
        })
    }

    /// Throws an exception that the JVM itself makes, by its name in `java.lang`.
    pub fn raise<T>(&mut self, exception: &str) -> Result<T, Abrupt> {
        Err(Abrupt::Threw(
            self.opaque_object(format!("java/lang/{exception}").into())?,
        ))
    }

    pub(super) fn dereference(&mut self, reference: Datum) -> Result<&Object<'a>, Abrupt> {
        if reference == Datum::NULL {
            self.raise("NullPointerException")
        } else {
            self.heap.get(reference)
        }
    }

    pub fn array_of(&mut self, descriptor: Name, cells: Vec<Datum>) -> Result<Datum, Abrupt> {
        let class = self.class(descriptor)?;
        Ok(self.heap.allocate(Object {
            class,
            kind: Kind::Array,
            cells,
        }))
    }

    /// An array with one length for each dimension that is made.
    pub(super) fn new_array(
        &mut self,
        descriptor: &str,
        lengths: &[Datum],
    ) -> Result<Datum, Abrupt> {
        for &length in lengths {
            if int(length)? < 0 {
                return self.raise("NegativeArraySizeException");
            }
        }
        let (Some((&length, inner)), Some(element)) =
            (lengths.split_first(), descriptor.strip_prefix('['))
        else {
            return Err(Abrupt::Stuck);
        };
        let length = int(length)? as usize;
        self.spend(1)?;
        self.spend_on_cells(length)?;
        let mut cells = vec![default_of(element); length];
        if !inner.is_empty() {
            for cell in &mut cells {
                *cell = self.new_array(element, inner)?;
            }
        }
        self.array_of(descriptor.into(), cells)
    }

    pub(super) fn mirror(&mut self, name: Name) -> Result<Datum, Abrupt> {
        if let Some(&known) = self.heap.interned.get(&Interned::Mirror(name)) {
            return Ok(known);
        }
        let class = self.class("java/lang/Class".into())?;
        let mirror = self.heap.allocate(Object {
            class,
            kind: Kind::Mirror(name),
            cells: Vec::new(),
        });
        self.heap.interned.insert(Interned::Mirror(name), mirror);
        Ok(mirror)
    }

    pub(super) fn load_constant(&mut self, constant: Constant) -> Result<Datum, Abrupt> {
        Ok(match constant {
            Constant::Null => Datum::NULL,
            Constant::Int(value) => Datum::int(value),
            Constant::Long(value) => Datum::Const(Const::I64(value)),
            Constant::Float(bits) => Datum::Const(Const::F32(bits)),
            Constant::Double(bits) => Datum::Const(Const::F64(bits)),
            Constant::String(text) => self.interned_string(utf16(&text))?,
            Constant::Class(name) => self.mirror(name)?,
            Constant::Linked { .. } => UNKNOWN,
        })
    }

    pub fn is_instance(&mut self, reference: Datum, class: Name) -> Result<bool, Abrupt> {
        if reference == Datum::NULL {
            return Ok(false);
        }
        let object = self.heap.get(reference)?;
        match self.classes.is_subtype(object.class.name, class) {
            Some(false) if matches!(object.kind, Kind::StandIn) => Err(Abrupt::Stuck),
            answer => answer.ok_or(Abrupt::Stuck),
        }
    }

    /// Whether a variable with this descriptor can hold the value.
    pub fn fits(&mut self, value: Datum, descriptor: &str) -> Result<bool, Abrupt> {
        if !is_reference(descriptor) {
            return Ok(narrowed(value, descriptor) == value);
        }
        Ok(value == Datum::NULL
            || self.is_instance(value, class_in(descriptor).ok_or(Abrupt::Stuck)?)?)
    }

    pub(super) fn cast(&mut self, reference: Datum, class: Name) -> Result<Datum, Abrupt> {
        if reference == Datum::NULL || self.is_instance(reference, class)? {
            return Ok(reference);
        }
        self.raise("ClassCastException")
    }

    /// A field and the object that holds it. A static field has no receiver.
    fn locate_field(
        &mut self,
        named: &Member,
        receiver: Option<Datum>,
    ) -> Result<(Field, Datum), Abrupt> {
        let field = self.classes.field(named).ok_or(Abrupt::Stuck)?;
        if field.has(access::STATIC) != receiver.is_none() {
            return Err(Abrupt::Stuck);
        }
        if let Some(receiver) = receiver {
            self.dereference(receiver)?;
            return Ok((field, receiver));
        }
        let owner = self.class(field.member.class)?;
        let statics = self.statics_of(&owner)?;
        if let Some((trace, _)) = &mut self.trace
            && field.origin != Origin::Jdk
        {
            trace.statics.insert(statics);
        }
        Ok((field, statics))
    }

    pub fn get_field(&mut self, named: &Member, receiver: Option<Datum>) -> Result<Datum, Abrupt> {
        self.read_field(named, receiver, false)
    }

    /// With `tolerates_null`, the reader goes on with its work if it finds null.
    pub(super) fn read_field(
        &mut self,
        named: &Member,
        receiver: Option<Datum>,
        tolerates_null: bool,
    ) -> Result<Datum, Abrupt> {
        let (field, holder) = self.locate_field(named, receiver)?;
        let value = self.heap.read(Cell {
            object: holder,
            slot: field.slot,
        })?;
        if value == UNKNOWN && !is_reference(&named.descriptor) {
            return Err(Abrupt::Stuck);
        }
        if let Some((trace, start)) = &mut self.trace
            && field.origin != Origin::Jdk
            && start.has(holder)
        {
            trace.reads.entry(field.member).or_insert(Read {
                field,
                holder,
                value,
            });
            if value == Datum::NULL && receiver.is_none() && !tolerates_null {
                trace.needed_statics.insert(field.member);
            }
        }
        Ok(value)
    }

    pub(super) fn put_field(
        &mut self,
        named: &Member,
        receiver: Option<Datum>,
        value: Datum,
    ) -> Result<(), Abrupt> {
        let (field, holder) = self.locate_field(named, receiver)?;
        self.heap.write(
            Cell {
                object: holder,
                slot: field.slot,
            },
            narrowed(value, &named.descriptor),
        )
    }

    /// The cell of an object's field, by the field's name alone.
    pub fn cell_named(&self, object: Datum, name: &str) -> Result<Cell, Abrupt> {
        let fields = &self.heap.get(object)?.class.instance_fields;
        let field = fields
            .iter()
            .find(|field| field.member.name == name)
            .ok_or(Abrupt::Stuck)?;
        Ok(Cell {
            object,
            slot: field.slot,
        })
    }

    pub fn array_length(&mut self, array: Datum) -> Result<usize, Abrupt> {
        let object = self.dereference(array)?;
        if matches!(object.kind, Kind::Array) {
            Ok(object.cells.len())
        } else {
            Err(Abrupt::Stuck)
        }
    }

    pub(super) fn element(&mut self, array: Datum, index: Datum) -> Result<Cell, Abrupt> {
        let length = self.array_length(array)?;
        match usize::try_from(int(index)?) {
            Ok(slot) if slot < length => Ok(Cell {
                object: array,
                slot,
            }),
            _ => self.raise("ArrayIndexOutOfBoundsException"),
        }
    }

    pub fn store_element(&mut self, cell: Cell, value: Datum) -> Result<(), Abrupt> {
        let element = self
            .heap
            .get(cell.object)?
            .element_type()
            .ok_or(Abrupt::Stuck)?;
        let is_checked = is_reference(element) && element != "Ljava/lang/Object;";
        if is_checked && !self.fits(value, element)? {
            return self.raise("ArrayStoreException");
        }
        self.heap.write(cell, narrowed(value, element))
    }
}
