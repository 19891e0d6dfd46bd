//! The fields of a class of lambdas, and the code that reads and writes them.

use crate::application::emitter::{Emitter, kind_of, member, widest, width_of};
use crate::application::lowering::Lambda;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Constant, Frame, Insn, Kind, Member, Name, OBJECT, Type, descriptor_parts,
};

const THIS: Insn = Insn::Load(Kind::Reference, 0);

/// The instance fields of the class.
pub(super) struct Layout {
    class: Name,
    /// The field for the number, unless the class has only one lambda.
    number: Option<Member>,
    /// The fields for captured values. Lambdas share them by kind.
    captures: Vec<Member>,
}

impl Layout {
    pub fn new(class: Name, lambdas: &[&Lambda]) -> Layout {
        let number = if lambdas.len() > 1 {
            Some(member(&class, "number", "I"))
        } else {
            None
        };
        let mut layout = Layout {
            class,
            number,
            captures: Vec::new(),
        };
        for lambda in lambdas {
            for position in 0..lambda.captured.len() {
                let field = layout.field_for(lambda, position);
                if !layout.captures.contains(&field) {
                    layout.captures.push(field);
                }
            }
        }
        layout
    }

    pub fn class(&self) -> Name {
        self.class
    }

    /// The field that holds the captured value at `position`.
    fn field_for(&self, lambda: &Lambda, position: usize) -> Member {
        let kind = kind_of(lambda.captured[position]);
        let rank = lambda.captured[..position]
            .iter()
            .filter(|it| kind_of(it) == kind)
            .count();
        let name = ["int", "long", "float", "double", "object"][kind as usize];
        member(&self.class, &format!("{name}{rank}"), widest(kind))
    }

    pub fn fields(&self) -> impl Iterator<Item = Member> {
        self.number.iter().chain(&self.captures).copied()
    }

    fn descriptors(&self) -> Vec<&'static str> {
        self.fields()
            .map(|field| field.descriptor.as_str())
            .collect()
    }

    /// Room for a new object, twice, and a value for each field.
    pub fn stack(&self) -> u16 {
        2 + width_of(&self.descriptors())
    }

    pub fn constructor_member(&self) -> Member {
        member(
            &self.class,
            "<init>",
            &format!("({})V", self.descriptors().concat()),
        )
    }

    pub fn constructor(&self) -> Body {
        let mut code = Emitter::default();
        code.push(THIS);
        code.call(INVOKESPECIAL, OBJECT, "<init>", "()V");
        let mut slot = 1;
        for field in self.fields() {
            let kind = kind_of(&field.descriptor);
            code.push(THIS);
            code.push(Insn::Load(kind, slot));
            code.push(Insn::Field(PUTFIELD, field));
            slot += kind.width() as u16;
        }
        code.plain(RETURN);
        code.finish(self.stack(), slot)
    }

    /// Pushes a new instance. The captured values are the parameters of the current method.
    pub fn construct(&self, code: &mut Emitter, number: usize, lambda: &Lambda) {
        const ZEROS: [Constant; 5] = [
            Constant::Int(0),
            Constant::Long(0),
            Constant::Float(0),
            Constant::Double(0),
            Constant::Null,
        ];
        code.allocate(&self.class);
        if self.number.is_some() {
            code.int(number as i32);
        }
        let used: Vec<_> = (0..lambda.captured.len())
            .map(|position| self.field_for(lambda, position))
            .collect();
        for field in &self.captures {
            let kind = kind_of(&field.descriptor);
            code.push(match used.iter().position(|it| it == field) {
                Some(position) => Insn::Load(kind, width_of(&lambda.captured[..position])),
                None => Insn::Const(ZEROS[kind as usize]),
            });
        }
        code.push(Insn::Invoke(INVOKESPECIAL, self.constructor_member()));
    }

    /// Runs the code that `write` gives for the number of this instance. That code must return.
    pub fn dispatch(
        &self,
        code: &mut Emitter,
        count: usize,
        frame: Frame,
        write: impl Fn(&mut Emitter, usize),
    ) {
        let Some(field) = self.number else {
            return write(code, 0);
        };
        code.push(THIS);
        code.push(Insn::Field(GETFIELD, field));
        for (number, label) in code.switch(count).into_iter().enumerate() {
            code.place(label, frame.clone());
            write(code, number);
        }
    }

    /// Pushes the captured value at `position`, with the type of its field.
    pub fn load_captured(&self, code: &mut Emitter, lambda: &Lambda, position: usize) {
        code.push(THIS);
        code.push(Insn::Field(GETFIELD, self.field_for(lambda, position)));
    }

    /// Writes one of the lambda's forwarders as code of an instance.
    pub fn forward(
        &self,
        code: &mut Emitter,
        lambda: &Lambda,
        forwarder: usize,
        bridge: Option<&Insn>,
    ) {
        let mut insns = &lambda.forwarders[forwarder].body.insns[..];
        if lambda.call.is_constructor_call() && bridge.is_some() {
            // The bridge makes the object, so `new` and `dup` are left out.
            insns = &insns[2..];
        }
        let captured_width = width_of(&lambda.captured);
        let mut next_captured = 0;
        for insn in insns {
            match *insn {
                Insn::Load(_, slot) if slot < captured_width => {
                    self.load_captured(code, lambda, next_captured);
                    if let Type::Object(class) = parameter_type(lambda, next_captured) {
                        code.cast(class);
                    }
                    next_captured += 1;
                }
                Insn::Load(kind, slot) => code.push(Insn::Load(kind, slot - captured_width + 1)),
                _ if *insn == lambda.call => {
                    code.push(bridge.cloned().unwrap_or_else(|| call_from_helper(lambda)))
                }
                _ => code.push(insn.clone()),
            }
        }
    }
}

/// The type that the target declares for a captured value, which may be its receiver.
fn parameter_type(lambda: &Lambda, position: usize) -> Type {
    let (parameters, _) = descriptor_parts(&lambda.target.descriptor).unwrap_or_default();
    let has_receiver =
        !lambda.call.is_constructor_call() && !matches!(lambda.call, Insn::Invoke(INVOKESTATIC, _));
    match position.checked_sub(usize::from(has_receiver)) {
        Some(position) => Type::of_descriptor(parameters[position]).unwrap_or(Type::Top),
        None => Type::Object(lambda.target.class),
    }
}

/// A nestmate calls a private method as it would a virtual one.
fn call_from_helper(lambda: &Lambda) -> Insn {
    match lambda.call {
        Insn::Invoke(INVOKESPECIAL, target) if !lambda.call.is_constructor_call() => Insn::Invoke(
            if target.in_interface {
                INVOKEINTERFACE
            } else {
                INVOKEVIRTUAL
            },
            target,
        ),
        _ => lambda.call.clone(),
    }
}
