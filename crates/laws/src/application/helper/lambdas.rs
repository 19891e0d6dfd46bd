//! One class for several lambdas.
//!
//! An instance holds the number of its lambda, and the captured values. The interface's method
//! switches on the number, and then does what the JDK's class would do.
//!
//! - All fields are final, as the JDK's are, so a lambda may be published without a lock.
//! - A lambda without captures is one object for each instruction. It is in a static final field,
//!   which the JIT reads as a constant.
//! - Each value is cast to exactly the type that its use declares. So verifying the class loads no
//!   other, and one lambda cannot make another fail.

use super::{Case, Helper, serial_form};
use crate::application::emitter::{Emitter, frame, kind_of, member, widest, width_of};
use crate::application::lowering::{Code, Lambda};
use crate::application::{Declined, NewMethod};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Constant, Field, Frame, Insn, Kind, Member, Name, OBJECT, Type, access, descriptor_parts,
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

/// Adds the members for `cases`, which implement `method`. Returns what replaces each call site.
pub(super) fn fill(
    helper: &mut Helper,
    cases: &[Case],
    method: Name,
    is_serializable: bool,
) -> Result<Vec<Insn>, Declined> {
    let mut lambdas = Vec::new();
    for case in cases {
        match &case.lowering.code {
            Code::Lambda(lambda) => lambdas.push(&**lambda),
            _ => return Err("the site is no lambda"),
        }
    }
    let class = helper.name;
    let layout = Layout::new(class, &lambdas);
    for field in layout.fields() {
        helper.fields.push(Field {
            flags: access::PRIVATE | access::FINAL,
            name: field.name,
            descriptor: field.descriptor,
        });
    }
    let constructor = layout.constructor_member();
    helper.methods.push(NewMethod::new(
        class,
        access::PRIVATE,
        constructor.name,
        constructor.descriptor,
        layout.constructor(),
    ));
    let replacements = add_makers(helper, &layout, cases, &lambdas);

    for (position, forwarder) in lambdas[0].forwarders.iter().enumerate() {
        let mut added = NewMethod::new(
            class,
            access::PUBLIC,
            method,
            forwarder.implemented,
            Body::default(),
        );
        // Reflection is used to find the one method of a lambda, so that is not synthetic.
        added.method.flags = access::PUBLIC | if position == 0 { 0 } else { access::BRIDGE };
        let locals = added
            .method
            .entry_locals()
            .map_err(|_| "a descriptor is malformed")?;
        let mut code = Emitter::default();
        layout.dispatch(&mut code, cases.len(), frame(&locals), |code, number| {
            layout.forward(
                code,
                lambdas[number],
                position,
                cases[number].bridge.as_ref(),
            );
        });
        added.body = code.finish(
            layout.stack() + 2 * locals.len() as u16,
            locals.len() as u16,
        );
        helper.methods.push(added);
    }
    if is_serializable {
        helper.methods.push(serial_form::write_replace(
            &layout,
            helper.interfaces[0],
            method,
            &lambdas,
        ));
    }
    Ok(replacements)
}

/// Adds a constant for each lambda without captures, and a factory for each other.
fn add_makers(
    helper: &mut Helper,
    layout: &Layout,
    cases: &[Case],
    lambdas: &[&Lambda],
) -> Vec<Insn> {
    let class = helper.name;
    let mut initializer = Emitter::default();
    let mut replacements = Vec::new();
    for (number, (case, lambda)) in cases.iter().zip(lambdas).enumerate() {
        let descriptor = case.lowering.call_site.descriptor;
        if let Some(interface) = descriptor.strip_prefix("()") {
            let constant = member(&class, &case.name, interface);
            let flags = access::STATIC | access::FINAL | access::SYNTHETIC;
            helper.fields.push(Field {
                flags,
                name: constant.name,
                descriptor: constant.descriptor,
            });
            layout.construct(&mut initializer, number, lambda);
            initializer.push(Insn::Field(PUTSTATIC, constant));
            replacements.push(Insn::Field(GETSTATIC, constant));
        } else {
            let mut code = Emitter::default();
            layout.construct(&mut code, number, lambda);
            code.plain(ARETURN);
            let body = code.finish(layout.stack(), width_of(&lambda.captured));
            let factory = NewMethod::new(class, access::STATIC, case.name, descriptor, body);
            replacements.push(Insn::Invoke(INVOKESTATIC, factory.method.member()));
            helper.methods.push(factory);
        }
    }
    if initializer.position() > 0 {
        initializer.plain(RETURN);
        let body = initializer.finish(layout.stack(), 0);
        helper.methods.push(NewMethod::new(
            class,
            access::STATIC,
            "<clinit>".into(),
            "()V".into(),
            body,
        ));
    }
    replacements
}

impl Layout {
    fn new(class: Name, lambdas: &[&Lambda]) -> Layout {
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

    fn fields(&self) -> impl Iterator<Item = Member> {
        self.number.iter().chain(&self.captures).copied()
    }

    fn descriptors(&self) -> Vec<&'static str> {
        self.fields()
            .map(|field| field.descriptor.as_str())
            .collect()
    }

    /// Room for a new object, twice, and a value for each field.
    fn stack(&self) -> u16 {
        2 + width_of(&self.descriptors())
    }

    fn constructor_member(&self) -> Member {
        member(
            &self.class,
            "<init>",
            &format!("({})V", self.descriptors().concat()),
        )
    }

    fn constructor(&self) -> Body {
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
    fn construct(&self, code: &mut Emitter, number: usize, lambda: &Lambda) {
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
    fn forward(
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
