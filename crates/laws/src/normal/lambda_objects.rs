//! What the object that a lambda expression yields does, however it is made.
//!
//! One way is `invokedynamic`. The other is Soot's: a class with a field for each captured value.
//! For the first, the method's code is what `LambdaMetafactory` would write. For the second it is
//! the class's own, once it is seen that the object's fields only ever hold what was captured.

use super::form::{Edit, Normal, SAME_LAMBDA, effects, straight_effects};
use super::normalizer::Normalizer;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Bootstrap, CallSite, Forwarder, Insn, Loadable, Member, Method, Name, OBJECT, Type, access,
};
use pegjava_classfile::{classes_in, element_class};
use pegjava_lift::lift;
use pegjava_peg::{Exit, Flow, Inst, Site, Source, Ty};
use pegjava_program::{Naming, Unit};

pub(super) struct LambdaObject {
    /// The interface, and the name and descriptor of its method.
    pub implements: [Name; 3],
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
        let (unit, maker) = self.at;
        let &Insn::InvokeDynamic(site) = unit.body(maker).ok()?.insns.get(site.index as usize)?
        else {
            return None;
        };
        self.of_site(unit, site)
    }

    /// For a call site of the class `unit`.
    pub(super) fn of_site(&mut self, unit: &Unit, site: CallSite) -> Option<LambdaObject> {
        let Forwarder {
            body,
            descriptor,
            implemented,
            subtypes,
        } = Forwarder::of(&unit.bootstraps, site)
            .or_else(|| Forwarder::widening(&unit.bootstraps, site))?;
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
        self.of_method((unit, &method)).normalize(&mut form, true);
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
            .filter(|unit| unit.is_lambda_class())?;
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
        let methods = &unit.class.methods;
        let method = methods
            .iter()
            .find(|method| !method.is_static() && method.name != "<init>")?;
        let is_plain = |method: &Method| {
            method.flags & access::SYNCHRONIZED == 0 && unit.verify(method).is_ok()
        };
        if !methods.iter().all(is_plain) || method.flags & access::PUBLIC == 0 {
            return None;
        }
        let fields = self.captured_fields(factory)?;
        let flow = self.lift((unit, method)).ok()?;
        let mut form = self.with_fields_as_parameters(flow, &fields)?;

        let types: String = fields
            .iter()
            .map(|(field, _)| field.descriptor.as_str())
            .collect();
        // Whoever made the lambda has initialized its own class.
        let (home, _) = self.at;
        let as_static = Method {
            class: home.class.name,
            flags: access::STATIC,
            name: method.name,
            descriptor: format!("({types}{}", &method.descriptor[1..]).into(),
            attributes: Default::default(),
        };
        self.of_method((home, &as_static))
            .normalize(&mut form, true);
        Some(LambdaObject {
            implements: [interface, method.name, method.descriptor],
            forwarder: form,
            declaration: as_static,
            linking: None,
        })
    }

    /// Lets an instance method take `fields` in place of `this`. `None` if it does more with `this`
    /// than read them.
    pub(super) fn with_fields_as_parameters(
        &self,
        mut flow: Flow,
        fields: &[(Member, Ty)],
    ) -> Option<Normal> {
        let this = flow.params.remove(0);
        let captured: Vec<_> = fields
            .iter()
            .map(|&(_, ty)| flow.add_value(ty, Source::Result))
            .collect();
        let mut edits = Vec::new();
        for (spot, inst) in effects(&flow) {
            if let Some(Insn::Field(GETFIELD, read)) = self.insn(inst)
                && inst.args[0] == this
                && let Some(position) = fields.iter().position(|(field, _)| field == read)
            {
                edits.push((spot, Edit::Remove(Some(captured[position]))));
            }
        }
        flow.params.splice(0..0, captured);
        flow.values[this].source = Source::Result;
        flow.non_null_params.clear();
        for (position, &param) in (0..).zip(&flow.params) {
            flow.values[param].source = Source::Param(position);
        }
        let mut form = Normal::of(flow);
        form.apply(SAME_LAMBDA, edits);
        if form.flow.use_counts()[this] == 0 {
            Some(form)
        } else {
            None
        }
    }

    /// The field that each operand of the factory ends up in, if that is all it does.
    fn captured_fields(&mut self, factory: Member) -> Option<Vec<(Member, Ty)>> {
        let making = self.lift(self.side.method(&factory)?).ok()?;
        let [allocation, call] = straight_effects(&making)?[..] else {
            return None;
        };
        let constructor = self.constructor(call)?;
        let only_makes = self.insn(allocation) == Some(&Insn::Typed(NEW, factory.class))
            && call.args[1..] == making.params
            && making.blocks[Flow::ENTRY].exit == Exit::Return(call.result);
        if !only_makes {
            return None;
        }
        let building = self.lift(self.side.method(&constructor)?).ok()?;
        let insts = straight_effects(&building)?;
        let (first, stores) = insts.split_first()?;
        let (&this, params) = building.params.split_first()?;
        if self.constructor(first)?.class != OBJECT
            || first.args[0] != this
            || stores.len() != params.len()
        {
            return None;
        }
        let mut fields: Vec<(Member, Ty)> = Vec::new();
        for (store, &param) in stores.iter().zip(params) {
            let &Insn::Field(PUTFIELD, field) = self.insn(store)? else {
                return None;
            };
            if fields.iter().any(|&(earlier, _)| earlier == field)
                || store.args[..] != [first.result?, param]
            {
                return None;
            }
            fields.push((field, building.values[param].ty));
        }
        Some(fields)
    }
}
