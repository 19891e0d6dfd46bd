//! Two ways to make a lambda are the same if the objects' methods are proved equivalent.
//!
//! One way is `invokedynamic`. The other is Soot's: a class with a field for each captured value.

use super::edit::{Edit, effects, straight_effects};
use super::{Normal, Normalizer, Pair, Prover};
use crate::linking::OBJECT;
use crate::made::Made;
use crate::program::Unit;
use crate::spelling::Naming;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Bootstrap, Forwarder, Insn, Loadable, Member, Method, Name, Type, access};
use pegjava_classfile::{descriptor_parts, element_class};
use pegjava_lift::{acts_for_caller, lift};
use pegjava_peg::{EffectId, Exit, Flow, Inst, Operation, Site, Source};

const MOST_CANDIDATES: usize = 4;

/// An effect that makes a lambda.
struct Lambda {
    id: EffectId,
    site: Site,
    object: LambdaObject,
}

struct LambdaObject {
    /// The interface, and the name and descriptor of its method.
    implements: [Name; 3],
    /// The code of that method. It takes the captured values, and then the method's arguments.
    forwarder: Normal,
    /// The forwarder as a static method of the class that makes the lambda.
    declaration: Method<'static>,
    /// The classes that are loaded when the object is made, even if its method never runs.
    loads: Vec<Name>,
}

impl LambdaObject {
    fn has_shape_of(&self, other: &LambdaObject) -> bool {
        let types = |flow: &Flow| flow.params.iter().map(|&param| flow.values[param].ty).collect::<Vec<_>>();
        self.implements == other.implements && types(&self.forwarder.flow) == types(&other.forwarder.flow)
    }
}

/// The classes that linking a call site loads: all that its types and handles name (JVMS 5.4.3.6).
fn loaded_by(site_descriptor: Name, bootstrap: &Bootstrap) -> Vec<Name> {
    let (mut descriptors, mut classes) = (vec![site_descriptor], Vec::new());
    for argument in &bootstrap.arguments {
        match argument {
            Loadable::MethodType(descriptor) => descriptors.push(*descriptor),
            Loadable::Handle(Insn::Invoke(_, target)) => {
                descriptors.push(target.descriptor);
                classes.push(target.class);
            }
            _ => {}
        }
    }
    for (parameters, result) in descriptors.iter().filter_map(|it| descriptor_parts(it)) {
        for part in parameters.into_iter().chain([result]) {
            if let Ok(Type::Object(class)) = Type::of_descriptor(part) {
                classes.push(class);
            }
        }
    }
    classes.into_iter().filter_map(element_class).collect()
}

impl Pair<'_, '_, '_> {
    pub(super) fn match_lambdas(&mut self, forms: &mut [Normal; 2], proves: Prover) {
        let makes = |form: &Normal, id: EffectId| effects(&form.flow).any(|it| it.1.effect() == Some(id));
        let may_be_lambda = |this: &Self, inst: &Inst| {
            inst.effect().map(|id| this.catalog.insn(id)).is_some_and(|insn| match insn {
                Insn::Invoke(INVOKESTATIC, it) => it.name == Unit::LAMBDA_FACTORY,
                _ => Made::of(insn).is_some_and(|it| it.0 == Made::Lambda),
            })
        };
        let is_lone = |side: usize, inst: &Inst| {
            may_be_lambda(self, inst) && inst.effect().is_some_and(|id| !makes(&forms[1 - side], id))
        };
        if !(0..2).any(|side| effects(&forms[side].flow).any(|it| is_lone(side, it.1))) {
            return;
        }
        let mut lambdas = [0, 1].map(|side| {
            let mut insts: Vec<_> =
                effects(&forms[side].flow).map(|it| it.1).filter(|it| may_be_lambda(self, it)).collect();
            insts.sort_by_key(|inst| inst.site.index);
            insts.into_iter().filter_map(|inst| self.normalizer(side).lambda(inst)).collect::<Vec<_>>()
        });
        for side in [1, 0] {
            for number in 0..lambdas[side].len() {
                let own = &lambdas[side][number];
                if makes(&forms[1 - side], own.id) {
                    continue;
                }
                let mut others: Vec<_> = lambdas[1 - side]
                    .iter()
                    .enumerate()
                    .filter(|(_, it)| it.object.has_shape_of(&own.object))
                    .collect();
                others.sort_by_key(|it| it.0.abs_diff(number));
                let mut is_same = |other: &&Lambda| {
                    let mut objects = [&own.object, &other.object];
                    objects.rotate_left(side);
                    self.are_alike(objects, proves)
                };
                let Some(id) =
                    others.into_iter().map(|it| it.1).take(MOST_CANDIDATES).find(&mut is_same).map(|it| it.id)
                else {
                    continue;
                };
                let insts = forms[side].flow.blocks.iter_mut().flat_map(|block| &mut block.insts);
                insts
                    .filter(|it| it.effect() == Some(own.id))
                    .for_each(|it| it.operation = Operation::Effect { id, is_safe: false });
                forms[side].steps.push(("same-lambda", own.site));
                lambdas[side][number].id = id;
            }
        }
    }

    /// `objects` has that of the first side first.
    fn are_alike(&mut self, objects: [&LambdaObject; 2], proves: Prover) -> bool {
        let new_program = self.comparison.sides[1].program;
        if !objects[1].loads.iter().all(|&class| objects[0].loads.contains(&class) || new_program.is_present(class)) {
            return false;
        }
        let forwarders = objects.map(|it| it.forwarder.clone());
        if proves(&forwarders, self.catalog) {
            return true;
        }
        // A forwarder's calls come from the lambda's own class, and those of an inlined body from another.
        let minds_caller = |inst: &Inst| {
            inst.effect().is_some_and(|id| matches!(self.catalog.insn(id), Insn::Invoke(_, it) if acts_for_caller(it)))
        };
        if forwarders.iter().flat_map(|form| effects(&form.flow)).any(|it| minds_caller(it.1)) {
            return false;
        }
        let methods = [0, 1].map(|side| (self.methods[side].0, &objects[side].declaration));
        self.with_calls_inlined_in(methods, &forwarders).is_some_and(|it| proves(&it, self.catalog))
    }
}

impl Normalizer<'_, '_, '_> {
    fn lambda(&mut self, inst: &Inst) -> Option<Lambda> {
        let object = match *self.insn(inst)? {
            Insn::Invoke(_, factory) => self.of_class(factory)?,
            _ => self.of_call_site(inst.site)?,
        };
        Some(Lambda { id: inst.effect()?, site: inst.site, object })
    }

    fn of_call_site(&mut self, site: Site) -> Option<LambdaObject> {
        let unit = self.at.0;
        let &Insn::InvokeDynamic(site) = unit.body(self.at.1).ok()?.insns.get(site.index as usize)? else {
            return None;
        };
        let Forwarder { body, descriptor, implemented } = Forwarder::of(&unit.bootstraps, site)?;
        let method = Method {
            class: unit.class.name,
            flags: access::STATIC,
            name: site.name,
            descriptor,
            attributes: Default::default(),
        };
        // A method reference that does not link fails when it is made, and not when it is called.
        if body.insns.iter().any(|insn| self.side.program.link_error((unit, &method), insn).is_some()) {
            return None;
        }
        let spelled = self.side.spell_body((unit, &method), &body, Naming::Resolved).ok()?;
        let mut form = Normal::of(lift(&spelled, &method, self.catalog).ok()?);
        Normalizer { side: self.side, at: (unit, &method), catalog: self.catalog }.normalize(&mut form, true);
        let interface = site.descriptor.rsplit_once(")L")?.1.strip_suffix(';')?.into();
        let loads = loaded_by(site.descriptor, &unit.bootstraps[usize::from(site.bootstrap)]);
        Some(LambdaObject {
            implements: [interface, site.name, implemented],
            forwarder: form,
            declaration: method,
            loads,
        })
    }

    fn of_class(&mut self, factory: Member) -> Option<LambdaObject> {
        let unit = self.side.program.unit(factory.class).filter(|it| it.is_lambda_class())?;
        let method = unit.class.methods.iter().find(|it| !it.is_static() && it.name != "<init>")?;
        let is_sound =
            unit.class.methods.iter().all(|it| it.flags & access::SYNCHRONIZED == 0 && unit.verify(it).is_ok());
        let fields = self.captured_fields(factory).filter(|_| is_sound && method.flags & access::PUBLIC != 0)?;
        let mut form = Normal::of(self.lift((unit, method)).ok()?);
        let flow = &mut form.flow;
        let this = flow.params.remove(0);
        let captured: Vec<_> = fields.iter().map(|it| flow.add_value(it.1, Source::Result)).collect();
        let capture = |inst: &Inst| match *self.insn(inst)? {
            Insn::Field(GETFIELD, read) if inst.args[0] == this => fields.iter().position(|it| it.0 == read),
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
        form.apply("same-lambda", edits);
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
        Normalizer { side: self.side, at: (self.at.0, &as_static), catalog: self.catalog }.normalize(&mut form, true);
        let interface = unit.class.interfaces[0];
        Some(LambdaObject {
            implements: [interface, method.name, method.descriptor],
            forwarder: form,
            declaration: as_static,
            loads: vec![interface],
        })
    }

    /// The field that each operand of the factory ends up in, if that is all it does.
    fn captured_fields(&mut self, factory: Member) -> Option<Vec<(Member, pegjava_peg::Ty)>> {
        let making = self.lift(self.side.method(&factory)?).ok()?;
        let [allocation, call] = straight_effects(&making)?[..] else { return None };
        let &Insn::Invoke(_, constructor) = self.insn(call).filter(|it| it.is_constructor_call())? else { return None };
        let only_makes = self.insn(allocation) == Some(&Insn::Typed(NEW, factory.class))
            && call.args[1..] == making.params
            && making.blocks[Flow::ENTRY].exit == Exit::Return(call.result);
        let building = self.lift(self.side.method(&constructor).filter(|_| only_makes)?).ok()?;
        let insts = straight_effects(&building)?;
        let (first, stores) = insts.split_first()?;
        let starts_plainly = matches!(self.insn(first)?, Insn::Invoke(_, it) if it.class == OBJECT && it.name == "<init>")
            && first.args[0] == building.params[0];
        let mut fields = Vec::new();
        for (store, &param) in stores.iter().zip(&building.params[1..]) {
            let &Insn::Field(PUTFIELD, field) = self.insn(store)? else { return None };
            let is_new = fields.iter().all(|it: &(Member, _)| it.0 != field);
            (is_new && store.args[..] == [first.result?, param]).then_some(())?;
            fields.push((field, building.values[param].ty));
        }
        (starts_plainly && stores.len() + 1 == building.params.len()).then_some(fields)
    }
}
