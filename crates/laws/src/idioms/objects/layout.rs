//! The fields of a box or small class, and how its objects are made and read.
//!
//! A class only has a layout if making an object does nothing but initialize the class and store
//! the fields. So an object that nothing else sees can be told from its fields in no way, and one
//! that is made later is as good.

use crate::idioms::code::{Code, Expr, Var, construct, invoke};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    BOXES, Class, Field, Insn, Member, Method, Name, Type, access, descriptor_parts,
};
use pegjava_lift::Callees;
use pegjava_peg::Value;

const MOST_FIELDS: usize = 8;
/// The superclasses that have no field, and whose constructor does nothing.
const ROOTS: [&str; 2] = [jdk::OBJECT, "java/lang/Record"];
/// The descriptors of the primitives that are narrower than an `int`.
const NARROW: [&str; 4] = ["B", "C", "S", "Z"];

/// What is needed to take the objects of one class apart, and to put one together again.
pub(super) struct Layout {
    pub class: Name,
    /// For each field, its type.
    pub types: Vec<Type>,
    /// For each field, the instruction that reads it.
    readers: Vec<Insn>,
    /// The ways to make an object. There is at least one.
    makers: Vec<Maker>,
    /// Every field is final.
    pub is_immutable: bool,
    /// A static field whose reading initializes the class, as making an object would. It is `None`
    /// if that would show nothing.
    trigger: Option<Member>,
}

/// A box's `valueOf`, or a constructor that only stores each of its parameters in a field.
struct Maker {
    method: Member,
    /// For each field, the parameter that it takes.
    parameters: Vec<usize>,
}

/// A new object.
pub(super) struct Made {
    /// The value that each field starts with.
    pub fields: Vec<Value>,
    /// The call to its constructor, or to `valueOf`.
    pub call: Spot,
    /// Its `new`, unless it comes from `valueOf`.
    pub allocation: Option<Spot>,
}

/// Whether an object of `class` is no more than a few fields and an identity.
pub(super) fn is_small_value(class: &Class) -> bool {
    let fields = || {
        class
            .fields
            .iter()
            .filter(|field| field.flags & access::STATIC == 0)
    };
    // A field narrower than an `int` could hold less than its constructor was given.
    let is_plain = |field: &Field| {
        field.flags & access::VOLATILE == 0 && !NARROW.contains(&field.descriptor.as_str())
    };
    class.superclass.is_some_and(|it| ROOTS.contains(&it.as_str()))
        && class.flags & access::ABSTRACT == 0
        && (1..=MOST_FIELDS).contains(&fields().count())
        && fields().all(is_plain)
        // A finalizer would notice that an object was never made.
        && class.methods.iter().all(|method| method.name != "finalize")
}

impl Maker {
    /// `None` unless `constructor` stores each parameter in one of `fields`, and does nothing else.
    fn of_constructor(callees: &Callees, constructor: &Method, fields: &[Member]) -> Option<Maker> {
        let body = callees.body(constructor)?;
        let (descriptors, _) = descriptor_parts(&constructor.descriptor)?;
        let [
            Insn::Load(_, 0),
            Insn::Invoke(INVOKESPECIAL, parent),
            ref stores @ ..,
            Insn::Plain(RETURN),
        ] = body.insns[..]
        else {
            return None;
        };
        // Each store takes three instructions, so finding one for each field accounts for them all.
        if !ROOTS.contains(&parent.class.as_str())
            || stores.len() != 3 * fields.len()
            || descriptors.len() != fields.len()
        {
            return None;
        }
        let slots = parameter_slots(constructor)?;
        let mut parameters = Vec::new();
        for field in fields {
            let slot = stores.chunks(3).find_map(|store| match *store {
                [
                    Insn::Load(_, 0),
                    Insn::Load(_, slot),
                    Insn::Field(PUTFIELD, stored),
                ] if stored == *field => Some(slot),
                _ => None,
            })?;
            let parameter = slots.iter().position(|&it| it == slot)?;
            if descriptors[parameter] != field.descriptor || parameters.contains(&parameter) {
                return None;
            }
            parameters.push(parameter);
        }
        Some(Maker {
            method: constructor.member(),
            parameters,
        })
    }

    fn is_constructor(&self) -> bool {
        self.method.name == "<init>"
    }
}

/// The slot in which each parameter of `constructor` arrives.
fn parameter_slots(constructor: &Method) -> Option<Vec<u16>> {
    let locals = (0..).zip(constructor.entry_locals().ok()?);
    let slots = locals
        .filter(|&(_, ty)| ty != Type::Top)
        .map(|(slot, _)| slot);
    // The first is the receiver's.
    Some(slots.skip(1).collect())
}

impl Layout {
    /// The layout of a box, or of a class for which [`is_small_value`] holds.
    pub fn of(rewriter: &Rewriter, name: Name) -> Option<Layout> {
        match BOXES.into_iter().find(|&(class, ..)| name == class) {
            // The boxes of the narrower types are cached.
            Some((_, primitive, _)) if NARROW.contains(&primitive) => None,
            Some((_, primitive, getter)) => Some(Layout::of_box(name, primitive, getter)),
            None => Layout::of_class(rewriter, name),
        }
    }

    fn of_box(class: Name, primitive: &str, getter: &str) -> Layout {
        let getter = jdk::method(&format!("{class}.{getter}(){primitive}"));
        let value_of = jdk::method(&format!("{class}.valueOf({primitive}){class}"));
        Layout {
            class,
            types: vec![jdk::type_of(primitive)],
            readers: vec![Insn::Invoke(INVOKEVIRTUAL, getter)],
            makers: vec![Maker {
                method: value_of,
                parameters: vec![0],
            }],
            is_immutable: true,
            trigger: None,
        }
    }

    fn of_class(rewriter: &Rewriter, name: Name) -> Option<Layout> {
        let callees = rewriter.setting.callees?;
        let home = rewriter.setting.class.name;
        let class = callees.class(name)?;
        debug_assert!(is_small_value(class), "only a small class is a candidate");
        if !callees.sees_class(home, name) {
            return None;
        }
        let member = |field: &Field| Member {
            class: name,
            name: field.name,
            descriptor: field.descriptor,
            in_interface: false,
        };
        let (statics, own): (Vec<&Field>, Vec<&Field>) = class
            .fields
            .iter()
            .partition(|field| field.flags & access::STATIC != 0);
        let fields: Vec<_> = own.iter().copied().map(member).collect();
        let constructors = class.methods.iter().filter(|it| it.name == "<init>");
        let makers: Vec<_> = constructors
            .filter_map(|it| Maker::of_constructor(callees, it, &fields))
            .collect();
        // A `new` initializes its class. That must still happen, unless it is done or shows
        // nothing.
        let is_initialized = name == home && rewriter.setting.method.is_static();
        let trigger = if is_initialized || callees.is_silent(name) {
            None
        } else {
            let mut statics = statics.into_iter().map(member);
            Some(statics.find(|field| callees.links(home, field, false))?)
        };
        if makers.is_empty() {
            return None;
        }
        Some(Layout {
            class: name,
            types: fields
                .iter()
                .filter_map(|it| Type::of_descriptor(&it.descriptor).ok())
                .collect(),
            readers: fields
                .into_iter()
                .map(|field| Insn::Field(GETFIELD, field))
                .collect(),
            makers,
            is_immutable: own.iter().all(|it| it.flags & access::FINAL != 0),
            trigger,
        })
    }

    /// Whether `method` makes an object from its fields, and does nothing else.
    pub fn is_maker(&self, method: Member) -> bool {
        self.makers.iter().any(|maker| maker.method == method)
    }

    /// How `value` is made, if it is the result of a maker.
    pub fn made(&self, rewriter: &Rewriter, value: Value) -> Option<Made> {
        let call = rewriter.definition(value)?;
        let callee = rewriter.callee(call)?;
        let maker = self.makers.iter().find(|maker| maker.method == callee)?;
        let mut args = &rewriter.inst(call).args[..];
        let mut allocation = None;
        if maker.is_constructor() {
            let (&uninitialized, rest) = args.split_first()?;
            rewriter.sole_user(uninitialized)?;
            allocation = Some(rewriter.definition(uninitialized)?);
            args = rest;
        }
        let fields = maker.parameters.iter().map(|&it| args[it]).collect();
        Some(Made {
            fields,
            call,
            allocation,
        })
    }

    /// The number of the field that `spot` reads.
    pub fn read(&self, rewriter: &Rewriter, spot: Spot) -> Option<usize> {
        let insn = rewriter.insn(spot)?;
        self.readers.iter().position(|reader| *reader == insn)
    }

    /// Makes an object with these fields.
    pub fn make(&self, fields: &[Var]) -> Expr {
        let maker = &self.makers[0];
        let operands = (0..fields.len())
            .filter_map(|parameter| maker.parameters.iter().position(|&it| it == parameter))
            .map(|field| fields[field].into())
            .collect();
        if maker.is_constructor() {
            construct(maker.method, operands)
        } else {
            invoke(maker.method, operands)
        }
    }

    /// The code that initializes the class in place of a `new`, if any is needed.
    pub fn initialization(&self) -> Option<Code> {
        let mut code = Code::returning("V");
        code.run(Var::of_static(self.trigger?).into());
        Some(code)
    }
}
