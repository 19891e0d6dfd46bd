//! Allocation, type tests, and accesses to fields and arrays.

use crate::abrupt::{Abrupt, int};
use crate::classes::{class_in, is_reference};
use crate::heap::{Cell, Interned, Kind, Object, UNKNOWN, is_unknown, unknown_of};
use crate::loaded::{Field, LoadedClass};
use crate::source::Origin;
use crate::state::Sandbox;
use crate::trace::Read;
use pegjava_classfile::{Constant, Member, Name, access, element_class, utf16};
use pegjava_jvm::{Datum, default_of, narrowed};
use pegjava_peg::Const;
use std::sync::Arc;

impl<'a> Sandbox<'a> {
    /// A class that must be there.
    pub fn class(&mut self, name: Name) -> Result<Arc<LoadedClass<'a>>, Abrupt> {
        self.classes.load(name).ok_or(Abrupt::Stuck)
    }

    pub(crate) fn allocate(&mut self, class: Arc<LoadedClass<'a>>) -> Datum {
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

    /// In an exact sandbox, fails for a class that a real JVM would not load, or an array of one.
    fn require_loadable(&mut self, name: Name) -> Result<(), Abrupt> {
        if self.is_exact
            && let Some(class) = element_class(name)
            && !self.class(class)?.missing_supertypes.is_empty()
        {
            return Err(Abrupt::Stuck);
        }
        Ok(())
    }

    /// The only instance of a class, of which nothing else is known.
    pub(crate) fn singleton(&mut self, class: Name) -> Result<Datum, Abrupt> {
        if let Some(&known) = self.heap.interned.get(&Interned::Singleton(class)) {
            return Ok(known);
        }
        let object = self.opaque_object(class)?;
        self.heap
            .interned
            .insert(Interned::Singleton(class), object);
        Ok(object)
    }

    /// What the instruction `new` makes.
    pub fn new_object(&mut self, name: Name) -> Result<Datum, Abrupt> {
        self.require_loadable(name)?;
        let class = self.class(name)?;
        if class.has(access::ABSTRACT | access::INTERFACE) {
            return Err(Abrupt::Stuck);
        }
        self.statics_of(&class)?;
        Ok(self.allocate(class))
    }

    /// An object of which only the class is known.
    pub(crate) fn opaque_object(&mut self, name: Name) -> Result<Datum, Abrupt> {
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
    pub fn stand_in(&mut self, class: Arc<LoadedClass<'a>>) -> Datum {
        let cells = vec![UNKNOWN; class.instance_fields.len()];
        self.heap.allocate(Object {
            class,
            kind: Kind::StandIn,
            cells,
        })
    }

    /// Throws an exception that the JVM itself makes, by its name in `java.lang`.
    pub fn raise<T>(&mut self, exception: &str) -> Result<T, Abrupt> {
        let name = format!("java/lang/{exception}").into();
        if !self.is_exact {
            return Err(Abrupt::Threw(self.opaque_object(name)?));
        }
        let Some(class) = self.classes.load(name) else {
            // Without a JDK only the name is known, so no handler can be chosen.
            let mut class = LoadedClass::empty(name, Origin::Jdk, None);
            class.missing_supertypes.push("java/lang/Throwable".into());
            return Err(Abrupt::Threw(self.allocate(Arc::new(class))));
        };
        let thrown = self.opaque_object(class.name)?;
        // An exception without a cause has itself in that field. Some errors have a cause.
        if exception.ends_with("Exception") {
            self.heap.write(self.cell_named(thrown, "cause")?, thrown)?;
        }
        Err(Abrupt::Threw(thrown))
    }

    pub(crate) fn dereference(&mut self, reference: Datum) -> Result<&Object<'a>, Abrupt> {
        if reference == Datum::NULL {
            self.raise("NullPointerException")
        } else {
            self.heap.get(reference)
        }
    }

    /// An array of this class, with these elements.
    pub fn array_of(&mut self, descriptor: Name, cells: Vec<Datum>) -> Result<Datum, Abrupt> {
        self.require_loadable(descriptor)?;
        let class = self.class(descriptor)?;
        Ok(self.heap.allocate(Object {
            class,
            kind: Kind::Array,
            cells,
        }))
    }

    /// An array with one length for each dimension that is made.
    pub(crate) fn new_array(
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

    /// The `Class` object of a class, an array, or a primitive type such as `int`.
    pub fn mirror(&mut self, name: Name) -> Result<Datum, Abrupt> {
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

    /// What an instruction that pushes this constant yields.
    pub fn load_constant(&mut self, constant: Constant) -> Result<Datum, Abrupt> {
        Ok(match constant {
            Constant::Null => Datum::NULL,
            Constant::Int(value) => Datum::int(value),
            Constant::Long(value) => Datum::Const(Const::I64(value)),
            Constant::Float(bits) => Datum::Const(Const::F32(bits)),
            Constant::Double(bits) => Datum::Const(Const::F64(bits)),
            Constant::String(text) => self.literal(text)?,
            Constant::Class(name) => {
                self.require_loadable(name)?;
                self.mirror(name)?
            }
            Constant::Linked { .. } if self.is_exact => return Err(Abrupt::Stuck),
            Constant::Linked { .. } => UNKNOWN,
        })
    }

    fn literal(&mut self, text: Name) -> Result<Datum, Abrupt> {
        if let Some(&known) = self.heap.interned.get(&Interned::Literal(text)) {
            return Ok(known);
        }
        let string = self.interned_string(utf16(&text))?;
        self.heap.interned.insert(Interned::Literal(text), string);
        Ok(string)
    }

    /// The answer of `instanceof`.
    pub fn is_instance(&mut self, reference: Datum, class: Name) -> Result<bool, Abrupt> {
        if reference == Datum::NULL {
            return Ok(false);
        }
        let object = self.heap.get(reference)?;
        if self
            .classes
            .is_subtype(object.class.name, class)
            .ok_or(Abrupt::Stuck)?
        {
            return Ok(true);
        }
        let answer = match &object.kind {
            Kind::StandIn => return Err(Abrupt::Stuck),
            Kind::Lambda(closure) => closure.is_serializable && class == "java/io/Serializable",
            // A stub is a proxy on a real JVM.
            Kind::Stub => class == "java/io/Serializable" || class == "java/lang/reflect/Proxy",
            _ => false,
        };
        self.require_loadable(class)?;
        Ok(answer)
    }

    /// Whether a variable with this descriptor can hold the value.
    pub fn fits(&mut self, value: Datum, descriptor: &str) -> Result<bool, Abrupt> {
        if !is_reference(descriptor) {
            return Ok(narrowed(value, descriptor) == value);
        }
        Ok(value == Datum::NULL
            || self.is_instance(value, class_in(descriptor).ok_or(Abrupt::Stuck)?)?)
    }

    /// What `checkcast` does.
    pub fn cast(&mut self, reference: Datum, class: Name) -> Result<Datum, Abrupt> {
        // An initializer is taken to end, so its casts of what is not known succeed.
        let is_trusted = reference == UNKNOWN && self.is_exact && self.initializers > 0;
        if reference == Datum::NULL || is_trusted || self.is_instance(reference, class)? {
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
        if let Some(watch) = &mut self.exact.watch
            && field.origin != Origin::Jdk
        {
            match receiver {
                Some(_) => watch.fields.insert(field.member),
                None => watch.statics.insert(field.member),
            };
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

    /// Reads a field. A static one has no receiver.
    pub fn get_field(&mut self, named: &Member, receiver: Option<Datum>) -> Result<Datum, Abrupt> {
        self.read_field(named, receiver, false)
    }

    /// With `tolerates_null`, the reader goes on with its work if it finds null.
    pub(crate) fn read_field(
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
        if is_unknown(value) && !is_reference(&named.descriptor) {
            return if self.is_exact {
                Ok(unknown_of(&named.descriptor))
            } else {
                Err(Abrupt::Stuck)
            };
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

    /// Writes a field. A static one has no receiver.
    pub fn put_field(
        &mut self,
        named: &Member,
        receiver: Option<Datum>,
        value: Datum,
    ) -> Result<(), Abrupt> {
        let (field, holder) = self.locate_field(named, receiver)?;
        self.require_no_identity_hash()?;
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

    /// The answer of `arraylength`.
    pub fn array_length(&mut self, array: Datum) -> Result<usize, Abrupt> {
        let object = self.dereference(array)?;
        if matches!(object.kind, Kind::Array) {
            Ok(object.cells.len())
        } else {
            Err(Abrupt::Stuck)
        }
    }

    pub(crate) fn element(&mut self, array: Datum, index: Datum) -> Result<Cell, Abrupt> {
        let length = self.array_length(array)?;
        match usize::try_from(int(index)?) {
            Ok(slot) if slot < length => Ok(Cell {
                object: array,
                slot,
            }),
            _ => self.raise("ArrayIndexOutOfBoundsException"),
        }
    }

    /// Stores a value in an array, if it fits.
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
