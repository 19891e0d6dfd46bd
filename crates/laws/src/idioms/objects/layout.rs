//! The fields of a box or small class, and how its objects are made and read.

use crate::idioms::code::{Code, Expr, Var, construct};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    BOXES, Class, Field, Insn, Member, Method, Name, Type, access, descriptor_parts,
};
use pegjava_lift::Callees;
use pegjava_peg::Value;

const MOST_FIELDS: usize = 8;
const ROOTS: [&str; 2] = [jdk::OBJECT, "java/lang/Record"];

pub(super) struct Layout {
    pub class: Name,
    pub types: Vec<Type>,
    /// For each field, the instruction that reads it.
    readers: Vec<Insn>,
    /// `valueOf`, or the constructors that only store each field. With each, the operand that each field takes.
    makers: Vec<(Member, Vec<usize>)>,
    pub is_immutable: bool,
    /// Reading it initializes the class, as making an object would.
    trigger: Option<Member>,
}

/// A new object.
pub(super) struct Made {
    pub fields: Vec<Value>,
    pub call: Spot,
    pub allocation: Option<Spot>,
}

/// A field narrower than an `int` could hold less than its constructor was given.
pub(super) fn is_small_value(class: &Class) -> bool {
    let fields = || {
        class
            .fields
            .iter()
            .filter(|it| it.flags & access::STATIC == 0)
    };
    class
        .superclass
        .is_some_and(|it| ROOTS.contains(&it.as_str()))
        && class.flags & access::ABSTRACT == 0
        && (1..=MOST_FIELDS).contains(&fields().count())
        && fields().all(|it| {
            it.flags & access::VOLATILE == 0
                && !["B", "C", "S", "Z"].contains(&it.descriptor.as_str())
        })
        && class.methods.iter().all(|it| it.name != "finalize")
}

/// For a constructor that stores each parameter in a field of its own, the parameter of each of `fields`.
fn stored_parameters(
    callees: &Callees,
    constructor: &Method,
    fields: &[Member],
) -> Option<Vec<usize>> {
    let (body, parameters) = (
        callees.body(constructor)?,
        descriptor_parts(&constructor.descriptor)?.0,
    );
    let [
        Insn::Load(_, 0),
        Insn::Invoke(INVOKESPECIAL, parent),
        ref stores @ ..,
        Insn::Plain(RETURN),
    ] = body.insns[..]
    else {
        return None;
    };
    (ROOTS.contains(&parent.class.as_str())
        && stores.len() == 3 * fields.len()
        && parameters.len() == fields.len())
    .then_some(())?;
    let slots: Vec<_> = (0..)
        .zip(constructor.entry_locals().ok()?)
        .filter(|it| it.1 != Type::Top)
        .map(|it| it.0)
        .skip(1)
        .collect();
    let parameter_of = |field: &Member| {
        let slot = stores.chunks(3).find_map(|store| match *store {
            [
                Insn::Load(_, 0),
                Insn::Load(_, slot),
                Insn::Field(PUTFIELD, stored),
            ] if stored == *field => Some(slot),
            _ => None,
        })?;
        slots
            .iter()
            .position(|&it| it == slot)
            .filter(|&it| parameters[it] == field.descriptor)
    };
    fields
        .iter()
        .map(parameter_of)
        .collect::<Option<Vec<_>>>()
        .filter(|found| (0..found.len()).all(|it| found.contains(&it)))
}

impl Layout {
    pub fn of(rewriter: &Rewriter, name: Name) -> Option<Layout> {
        if let Some((class, primitive, getter)) = BOXES.into_iter().find(|it| name == it.0) {
            let readers = vec![Insn::Invoke(
                INVOKEVIRTUAL,
                jdk::method(&format!("{class}.{getter}(){primitive}")),
            )];
            let makers = vec![(
                jdk::method(&format!("{class}.valueOf({primitive}){class}")),
                vec![0],
            )];
            let layout = Layout {
                class: name,
                types: vec![jdk::type_of(primitive)],
                readers,
                makers,
                is_immutable: true,
                trigger: None,
            };
            // The boxes of the narrower types are cached.
            return "IJFD".contains(primitive).then_some(layout);
        }
        let (callees, home) = (rewriter.setting.callees?, rewriter.setting.class.name);
        let class = callees
            .class(name)
            .filter(|_| callees.sees_class(home, name))?;
        let member = |it: &Field| Member {
            class: name,
            name: it.name,
            descriptor: it.descriptor,
            in_interface: false,
        };
        let (statics, own): (Vec<&Field>, Vec<&Field>) = class
            .fields
            .iter()
            .partition(|it| it.flags & access::STATIC != 0);
        let fields: Vec<_> = own.iter().map(|it| member(it)).collect();
        let constructors = class.methods.iter().filter(|it| it.name == "<init>");
        let makers: Vec<_> = constructors
            .filter_map(|it| Some((it.member(), stored_parameters(callees, it, &fields)?)))
            .collect();
        let is_ready =
            name == home && rewriter.setting.method.is_static() || callees.is_silent(name);
        let trigger = if is_ready {
            None
        } else {
            Some(
                statics
                    .into_iter()
                    .map(member)
                    .find(|it| callees.links(home, it, false))?,
            )
        };
        (!makers.is_empty()).then(|| Layout {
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

    pub fn is_maker(&self, method: Member) -> bool {
        self.makers.iter().any(|maker| maker.0 == method)
    }

    pub fn made(&self, rewriter: &Rewriter, value: Value) -> Option<Made> {
        let call = rewriter.definition(value)?;
        let (method, operands) = self
            .makers
            .iter()
            .find(|maker| Some(maker.0) == rewriter.callee(call))?;
        let (args, is_constructor) = (rewriter.args(call), method.name == "<init>");
        let allocation = if is_constructor {
            Some(
                rewriter
                    .definition(args[0])
                    .filter(|_| rewriter.sole_user(args[0]).is_some())?,
            )
        } else {
            None
        };
        Some(Made {
            fields: operands
                .iter()
                .map(|&operand| args[operand + usize::from(is_constructor)])
                .collect(),
            call,
            allocation,
        })
    }

    /// The number of the field that `spot` reads.
    pub fn read(&self, rewriter: &Rewriter, spot: Spot) -> Option<usize> {
        let insn = rewriter.insn(spot)?;
        self.readers.iter().position(|reader| *reader == insn)
    }

    pub fn make(&self, fields: &[Var]) -> Expr {
        let (method, operands) = &self.makers[0];
        let in_order = (0..fields.len())
            .filter_map(|operand| operands.iter().position(|&it| it == operand))
            .map(|field| fields[field].into());
        if method.name == "<init>" {
            construct(*method, in_order.collect())
        } else {
            crate::idioms::code::invoke(*method, in_order.collect())
        }
    }

    /// What remains of an allocation.
    pub fn initialization(&self) -> Option<Code> {
        let mut code = Code::returning("V");
        code.run(Var::of_static(self.trigger?).into());
        Some(code)
    }
}
