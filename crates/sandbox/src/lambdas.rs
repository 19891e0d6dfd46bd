//! Call sites: lambdas, concatenations and the methods of records.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{class_in, member};
use crate::heap::{Closure, Kind, Object, UNKNOWN};
use crate::loaded::LoadedClass;
use crate::state::Sandbox;
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{
    BOXES, Bootstrap, CallSite, Constant, Insn, Loadable, Member, Name, box_of,
};
use pegjava_classfile::{descriptor_of, descriptor_parts};
use pegjava_jvm::Datum;
use pegjava_peg::Arith;
use std::sync::Arc;

/// Each primitive type, with those that it widens to.
const WIDENINGS: [(&str, &str); 6] = [
    ("B", "SIJFD"),
    ("S", "IJFD"),
    ("C", "IJFD"),
    ("I", "JFD"),
    ("J", "FD"),
    ("F", "D"),
];

/// Whether the lambda has further interfaces than its own and `Serializable`.
fn has_markers(bootstrap: &Bootstrap) -> bool {
    const FLAG_MARKERS: i32 = 2;
    matches!(bootstrap.arguments.get(3),
        Some(Loadable::Plain(Constant::Int(flags))) if flags & FLAG_MARKERS != 0)
}

impl Sandbox<'_> {
    /// Runs an `invokedynamic` of the class `caller`.
    pub fn invoke_dynamic(
        &mut self,
        caller: &LoadedClass,
        site: CallSite,
        operands: &[Datum],
    ) -> Result<Datum, Abrupt> {
        let bootstrap = caller
            .bootstraps()
            .get(usize::from(site.bootstrap))
            .ok_or(Abrupt::Stuck)?;
        if let Some(texts) = bootstrap.concatenated_texts(operands.len()) {
            return self.concatenate(&texts, &site.descriptor, operands);
        }
        if let Insn::Invoke(_, method) = bootstrap.method
            && method.class == "java/lang/runtime/ObjectMethods"
        {
            return self.run_record_method(bootstrap, site, operands);
        }
        if !bootstrap.makes_lambda() {
            return Err(Abrupt::Stuck);
        }
        if has_markers(bootstrap) {
            return Ok(UNKNOWN);
        }
        let [
            _,
            Loadable::Handle(handle),
            Loadable::MethodType(instantiated),
            ..,
        ] = &bootstrap.arguments[..]
        else {
            return Err(Abrupt::Stuck);
        };
        // Linking the site fails if its method is missing.
        if let Insn::Invoke(_, target) = handle
            && self.is_exact
        {
            self.classes.method(target).ok_or(Abrupt::Stuck)?;
        }
        let result = site.descriptor.rsplit(')').next().unwrap_or_default();
        let class = self.class(class_in(result).ok_or(Abrupt::Stuck)?)?;
        let closure = Closure {
            name: site.name,
            handle: handle.clone(),
            instantiated: *instantiated,
            is_serializable: bootstrap.makes_serializable_lambda(),
        };
        Ok(self.heap.allocate(Object {
            class,
            kind: Kind::Lambda(Arc::new(closure)),
            cells: operands.to_vec(),
        }))
    }

    /// The first of `arguments` is the lambda itself.
    pub(crate) fn call_lambda(
        &mut self,
        closure: &Closure,
        called: &Member,
        arguments: &[Datum],
    ) -> Completion {
        let Insn::Invoke(opcode, target) = closure.handle else {
            return Err(Abrupt::Stuck);
        };
        let (given_types, wanted_result) =
            descriptor_parts(&called.descriptor).ok_or(Abrupt::Stuck)?;
        let (mut wanted_types, mut given_result) =
            descriptor_parts(&target.descriptor).ok_or(Abrupt::Stuck)?;
        let owner = descriptor_of(target.class);
        let is_constructor = target.name == "<init>";
        if is_constructor {
            given_result = &owner;
        } else if opcode != INVOKESTATIC {
            wanted_types.insert(0, &owner);
        }
        let mut operands = self.heap.get(arguments[0])?.cells.clone();
        let captured = operands.len();
        let (checked_types, _) = descriptor_parts(&closure.instantiated).ok_or(Abrupt::Stuck)?;
        if captured + given_types.len() != wanted_types.len()
            || checked_types.len() != given_types.len()
        {
            return Err(Abrupt::Stuck);
        }
        // An argument is cast to its instantiated type, even if the target would take any.
        for (position, &argument) in arguments[1..].iter().enumerate() {
            let checked_type = checked_types[position];
            let checked = self.adapt(argument, given_types[position], checked_type)?;
            operands.push(self.adapt(checked, checked_type, wanted_types[captured + position])?);
        }
        let result = if is_constructor {
            self.call(&target, false, &operands)?
        } else {
            self.invoke(opcode, &target, &operands)?
        };
        match result {
            Some(result) if wanted_result != "V" => {
                self.adapt(result, given_result, wanted_result).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Casts, boxes, unboxes or widens a value between the types of two descriptors.
    fn adapt(&mut self, value: Datum, from: &str, to: &str) -> Result<Datum, Abrupt> {
        match [from, to].map(class_in) {
            _ if from == to => Ok(value),
            [Some(_), Some(class)] => self.cast(value, class),
            [None, Some(_)] => self.boxed(value, from),
            [Some(_), None] => {
                let class = self.dereference(value)?.class.name;
                let found = BOXES.iter().find(|&&(boxed, ..)| class == boxed);
                let &(_, primitive, _) = found.ok_or(Abrupt::Stuck)?;
                let content = self.heap.read(self.cell_named(value, "value")?)?;
                self.adapt(content, primitive, to)
            }
            [None, None] => widened(value, from, to).ok_or(Abrupt::Stuck),
        }
    }

    /// What `valueOf` makes of a primitive with this descriptor.
    pub fn boxed(&mut self, value: Datum, descriptor: &str) -> Result<Datum, Abrupt> {
        let (class, _) = box_of(descriptor).ok_or(Abrupt::Stuck)?;
        let class = Name::from(class);
        let value_of = member(&class, "valueOf", &format!("({descriptor})L{class};"));
        self.invoke(INVOKESTATIC, &value_of, &[value])?
            .ok_or(Abrupt::Stuck)
    }
}

fn widened(value: Datum, from: &str, to: &str) -> Option<Datum> {
    let (_, wider) = WIDENINGS.iter().find(|(narrow, _)| *narrow == from)?;
    if !wider.contains(to) {
        return None;
    }
    let ty = pegjava_jvm::default_of(to).as_const()?.ty();
    let value = value.as_const()?;
    if value.ty() == ty {
        return Some(Datum::Const(value));
    }
    Arith::Convert(ty).apply(&[value]).map(Datum::Const)
}
