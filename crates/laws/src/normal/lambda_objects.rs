//! What the object that a lambda expression yields does, however it is made.
//!
//! One way is `invokedynamic`. The other is Soot's: a class with a field for each captured value.

use super::edit::{Edit, effects, straight_effects};
use super::{Normal, Normalizer, SAME_LAMBDA};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Bootstrap, Forwarder, Insn, Loadable, Member, Method, Name, OBJECT, Type, access,
};
use pegjava_classfile::{classes_in, element_class};
use pegjava_lift::lift;
use pegjava_peg::{Exit, Flow, Inst, Site, Source, Ty};
use pegjava_program::Naming;

pub(super) struct LambdaObject {
    /// The interface, and the name and descriptor of its method.
    implements: [Name; 3],
    /// The code of that method. It takes the captured values, and then the method's arguments.
    pub forwarder: Normal,
    /// The forwarder as a static method of the class that makes the lambda.
    pub declaration: Method<'static>,
    /// `None` for an instance of Soot's class.
    pub linking: Option<Linking>,
}

/// What the JVM does when a call site first runs, even if the lambda's method never does.
pub(super) struct Linking {
    pub loads: Vec<Name>,
    /// The class of the target method.
    pub verifies: Name,
}

/// What two lambdas must share to be compared.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct LambdaType {
    implements: [Name; 3],
    parameters: Vec<Ty>,
}

impl LambdaObject {
    pub fn lambda_type(&self) -> LambdaType {
        let flow = &self.forwarder.flow;
        LambdaType {
            implements: self.implements,
            parameters: flow.params.iter().map(|&it| flow.values[it].ty).collect(),
        }
    }
}

/// The classes that linking a call site loads: all that its types and handles name (JVMS 5.4.3.6).
fn loaded_by(site_descriptor: Name, bootstrap: &Bootstrap) -> Vec<Name> {
    let mut classes: Vec<_> = classes_in(&site_descriptor).collect();
    for argument in &bootstrap.arguments {
        match argument {
            Loadable::MethodType(descriptor) => classes.extend(classes_in(descriptor)),
            Loadable::Handle(Insn::Invoke(_, target)) => {
                classes.extend(classes_in(&target.descriptor).chain(element_class(target.class)));
            }
            _ => {}
        }
    }
    classes
}

impl Normalizer<'_, '_, '_> {
    /// For a call site, or a call of the factory of Soot's class.
    pub(super) fn lambda_object(&mut self, inst: &Inst) -> Option<LambdaObject> {
        match *self.insn(inst)? {
            Insn::Invoke(_, factory) => self.of_class(factory),
            _ => self.of_call_site(inst.site),
        }
    }

    fn is_subtype_by_descriptor(&self, descriptors: [Name; 2]) -> bool {
        match descriptors.map(|it| Type::of_descriptor(&it)) {
            [Ok(Type::Object(class)), Ok(Type::Object(wider))] => self.is_subtype(class, wider),
            _ => false,
        }
    }

    fn of_call_site(&mut self, site: Site) -> Option<LambdaObject> {
        let unit = self.at.0;
        let &Insn::InvokeDynamic(site) =
            unit.body(self.at.1).ok()?.insns.get(site.index as usize)?
        else {
            return None;
        };
        let Forwarder {
            body,
            descriptor,
            implemented,
            subtypes,
        } = Forwarder::of(&unit.bootstraps, site)?;
        let bootstrap = &unit.bootstraps[usize::from(site.bootstrap)];
        let Some(Loadable::Handle(Insn::Invoke(_, target))) = bootstrap.arguments.get(1) else {
            return None;
        };
        let interface = site
            .descriptor
            .rsplit_once(")L")?
            .1
            .strip_suffix(';')?
            .into();
        let is_class = self
            .side
            .program
            .hierarchy
            .find(interface)
            .is_some_and(|it| !it.is_interface());
        if is_class
            || !subtypes
                .into_iter()
                .all(|it| self.is_subtype_by_descriptor(it))
        {
            return None;
        }
        let method = Method {
            class: unit.class.name,
            flags: access::STATIC,
            name: site.name,
            descriptor,
            attributes: Default::default(),
        };
        // A method reference that does not link fails when it is made, and not when it is called.
        if body
            .insns
            .iter()
            .any(|insn| self.side.link_error((unit, &method), insn).is_some())
        {
            return None;
        }
        let spelled = self
            .side
            .canonical_body((unit, &method), &body, Naming::Resolved)
            .ok()?;
        let mut form = Normal::of(lift(&spelled, &method, self.symbol_table).ok()?);
        Normalizer {
            side: self.side,
            at: (unit, &method),
            symbol_table: self.symbol_table,
        }
        .normalize(&mut form, true);
        Some(LambdaObject {
            implements: [interface, site.name, implemented],
            forwarder: form,
            declaration: method,
            linking: Some(Linking {
                loads: loaded_by(site.descriptor, bootstrap),
                verifies: target.class,
            }),
        })
    }

    fn of_class(&mut self, factory: Member) -> Option<LambdaObject> {
        let unit = self
            .side
            .program
            .unit(factory.class)
            .filter(|it| it.is_lambda_class())?;
        let interface = unit.class.interfaces[0];
        // An ordinary class can be serialized where a lambda cannot, or in another form.
        if self
            .side
            .program
            .hierarchy
            .is_subtype(interface, "java/io/Serializable".into())
        {
            return None;
        }
        let method = unit
            .class
            .methods
            .iter()
            .find(|it| !it.is_static() && it.name != "<init>")?;
        let is_sound = unit
            .class
            .methods
            .iter()
            .all(|it| it.flags & access::SYNCHRONIZED == 0 && unit.verify(it).is_ok());
        let fields = self
            .captured_fields(factory)
            .filter(|_| is_sound && method.flags & access::PUBLIC != 0)?;
        let mut form = Normal::of(self.lift((unit, method)).ok()?);
        let flow = &mut form.flow;
        let this = flow.params.remove(0);
        let captured: Vec<_> = fields
            .iter()
            .map(|it| flow.add_value(it.1, Source::Result))
            .collect();
        let capture = |inst: &Inst| match *self.insn(inst)? {
            Insn::Field(GETFIELD, read) if inst.args[0] == this => {
                fields.iter().position(|it| it.0 == read)
            }
            _ => None,
        };
        let edits = effects(flow)
            .filter_map(|(spot, inst)| Some((spot, Edit::Remove(Some(captured[capture(inst)?])))))
            .collect();
        flow.params.splice(0..0, captured);
        flow.values[this].source = Source::Result;
        flow.non_null_params.clear();
        (0..)
            .zip(flow.params.clone())
            .for_each(|(position, param)| flow.values[param].source = Source::Param(position));
        form.apply(SAME_LAMBDA, edits);
        (form.flow.use_counts()[this] == 0).then_some(())?;
        let types: String = fields.iter().map(|it| it.0.descriptor.as_str()).collect();
        let descriptor = format!("({types}{}", &method.descriptor[1..]).into();
        // Whoever made the lambda has initialized its own class.
        let as_static = Method {
            class: self.at.1.class,
            flags: access::STATIC,
            name: method.name,
            descriptor,
            attributes: Default::default(),
        };
        Normalizer {
            side: self.side,
            at: (self.at.0, &as_static),
            symbol_table: self.symbol_table,
        }
        .normalize(&mut form, true);
        Some(LambdaObject {
            implements: [interface, method.name, method.descriptor],
            forwarder: form,
            declaration: as_static,
            linking: None,
        })
    }

    /// The field that each operand of the factory ends up in, if that is all it does.
    fn captured_fields(&mut self, factory: Member) -> Option<Vec<(Member, Ty)>> {
        let making = self.lift(self.side.method(&factory)?).ok()?;
        let [allocation, call] = straight_effects(&making)?[..] else {
            return None;
        };
        let &Insn::Invoke(_, constructor) =
            self.insn(call).filter(|it| it.is_constructor_call())?
        else {
            return None;
        };
        let only_makes = self.insn(allocation) == Some(&Insn::Typed(NEW, factory.class))
            && call.args[1..] == making.params
            && making.blocks[Flow::ENTRY].exit == Exit::Return(call.result);
        let building = self
            .lift(self.side.method(&constructor).filter(|_| only_makes)?)
            .ok()?;
        let insts = straight_effects(&building)?;
        let (first, stores) = insts.split_first()?;
        let starts_plainly = matches!(self.insn(first)?, Insn::Invoke(_, it) if it.class == OBJECT && it.name == "<init>")
            && first.args[0] == building.params[0];
        let mut fields = Vec::new();
        for (store, &param) in stores.iter().zip(&building.params[1..]) {
            let &Insn::Field(PUTFIELD, field) = self.insn(store)? else {
                return None;
            };
            let is_new = fields.iter().all(|it: &(Member, _)| it.0 != field);
            (is_new && store.args[..] == [first.result?, param]).then_some(())?;
            fields.push((field, building.values[param].ty));
        }
        (starts_plainly && stores.len() + 1 == building.params.len()).then_some(fields)
    }
}
