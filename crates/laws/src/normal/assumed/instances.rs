//! An instance of a small class as a function, such as an anonymous class that could be a lambda.
//!
//! The class extends `Object`, implements one interface, and has one method that code outside it
//! can reach, with at most a bridge. Its constructor only stores its arguments in final fields, and
//! its code does nothing with `this` but read those. So the object is its method and what it has
//! captured, as a lambda is.

use super::helpers::may_move;
use crate::law::INLINE;
use crate::normal::form::{Normal, effects, removals, straight_effects};
use crate::normal::lambda_objects::LambdaObject;
use crate::normal::normalizer::Normalizer;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Method, Name, OBJECT, access};
use pegjava_peg::{Action, Ty};
use pegjava_program::{Unit, is_numbered, is_virtual};

/// A bridge calls the method, which may call private ones.
const DEEPEST_CALLS: usize = 4;

impl<'a> Normalizer<'_, 'a, '_> {
    /// For a new object. `descriptor` has the parameters of its constructor.
    pub(super) fn of_instance(&mut self, class: Name, descriptor: Name) -> Option<LambdaObject> {
        let (home, _) = self.at;
        let unit = self.side.program.unit(class)?;
        let method = self.only_method(unit)?;
        let (parameters, _) = descriptor.split_once(')')?;
        let constructor = unit
            .class
            .method("<init>".into(), format!("{parameters})V").into())?;
        let fields = self.stored_fields(unit, constructor)?;
        let mut body = Normal::of(self.lift((unit, method)).ok()?);
        self.inline_own_calls(unit, &mut body);
        let mut forwarder = self.with_fields_as_parameters(body.flow, &fields)?;
        forwarder.steps.extend(body.steps);
        let declaration = Method {
            class: home.class.name,
            flags: access::STATIC,
            name: method.name,
            descriptor: format!("{parameters}{}", &method.descriptor[1..]).into(),
            attributes: Default::default(),
        };
        Some(LambdaObject {
            implements: [unit.class.interfaces[0], method.name, method.descriptor],
            forwarder,
            declaration,
            linking: None,
        })
    }

    /// The one method by which the class implements its interface.
    fn only_method(&self, unit: &'a Unit<'a>) -> Option<&'a Method<'a>> {
        let hierarchy = self.side.program.hierarchy;
        let (home, _) = self.at;
        let class = &unit.class;
        let &[interface] = &class.interfaces[..] else {
            return None;
        };
        let is_plain = |method: &Method| {
            unit.verify(method).is_ok() && may_move(self.side, (unit, method), home.class.name)
        };
        if class.superclass? != OBJECT
            || !unit.is_hidden(hierarchy)
            || class.initializer().is_some()
            || class
                .fields
                .iter()
                .any(|field| field.flags & access::FINAL == 0)
            || !class.methods.iter().all(is_plain)
        {
            return None;
        }
        let inherited = |method: &Method| {
            hierarchy.declaration(&Member {
                class: interface,
                ..method.member()
            })
        };
        let virtuals = class
            .methods
            .iter()
            .filter(|it| is_virtual(it.name, it.flags));
        let overriding: Vec<_> = virtuals.filter(|it| inherited(it).is_some()).collect();
        let [method] = overriding[..] else {
            return None;
        };
        let (_, flags) = inherited(method)?;
        if flags & access::ABSTRACT != 0 && method.flags & access::PUBLIC != 0 {
            Some(method)
        } else {
            None
        }
    }

    /// The field in which each parameter of the constructor is stored, if that is all it does. A
    /// parameter that is dropped gets a field that no code names.
    fn stored_fields(
        &mut self,
        unit: &'a Unit<'a>,
        constructor: &'a Method<'a>,
    ) -> Option<Vec<(Member, Ty)>> {
        let mut form = Normal::of(self.lift((unit, constructor)).ok()?);
        self.expand_required_non_null(&mut form);
        let flow = &form.flow;
        let (&this, params) = flow.params.split_first()?;
        let mut fields: Vec<_> = params
            .iter()
            .map(|&it| (constructor.member(), flow.values[it].ty))
            .collect();
        let mut receivers = vec![this];
        for inst in straight_effects(flow)? {
            // Newer compilers check the enclosing instance of an anonymous class, which is `this`.
            if self.action(inst) == Some(Action::ClassOf)
                && is_numbered(unit.class.name)
                && params.first() == inst.args.first()
            {
                continue;
            }
            if !receivers.contains(inst.args.first()?) {
                return None;
            }
            if let Insn::Field(PUTFIELD, field) = *self.insn(inst)? {
                let position = params.iter().position(|&it| it == inst.args[1])?;
                if fields.iter().any(|&(stored, _)| stored == field) {
                    return None;
                }
                fields[position] = (field, flow.values[inst.args[1]].ty);
            } else if self.constructor(inst)?.class == OBJECT {
                receivers.extend(inst.result);
            } else {
                return None;
            }
        }
        Some(fields)
    }

    /// Inlines the calls on `this`, whose class is known to be `unit`.
    fn inline_own_calls(&mut self, unit: &'a Unit<'a>, form: &mut Normal) {
        let this = form.flow.params[0];
        for _ in 0..DEEPEST_CALLS {
            let mut definitions = Vec::new();
            for (spot, inst) in effects(&form.flow) {
                if let Some(&Insn::Invoke(INVOKEVIRTUAL | INVOKESPECIAL, callee)) = self.insn(inst)
                    && callee.class == unit.class.name
                    && inst.args[0] == this
                    && let Some(method) = self.side.method(&callee)
                {
                    definitions.extend(self.definition_of(method).map(|it| (spot, it)));
                }
            }
            form.expand(INLINE.name(), &definitions);
        }
        let uses = form.flow.use_counts();
        let edits = removals(&form.flow, |_, inst| {
            self.action(inst) == Some(Action::ClassOf)
                && inst.args[0] == this
                && inst.result.is_none_or(|it| uses[it] == 0)
        });
        form.apply("null-check", edits);
    }
}
