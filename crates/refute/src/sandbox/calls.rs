//! Calls: the selection of methods, constructors, and lambdas.

use super::abrupt::{Abrupt, Completion};
use super::concurrency::VAR_HANDLE;
use super::heap::{Kind, Object, UNKNOWN, narrowed};
use super::state::Sandbox;
use super::{frame, natives};
use crate::classes::{LoadedClass, LoadedMethod, OBJECT, STRING, class_in, is_reference, member};
use crate::source::Origin;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{BOXES, CallSite, Insn, Loadable, Member, Name};
use pegjava_classfile::{access, descriptor_of, descriptor_parts, package_of};
use pegjava_jvm::Datum;
use std::rc::Rc;

const DEEPEST_CALLS: u32 = 150;

/// The JDK's packages whose code is run. The others soon need the operating system or a started
/// JVM.
const RUNNABLE_PACKAGES: [&str; 17] = [
    "java/lang",
    "java/math",
    "java/time",
    "java/time/chrono",
    "java/time/temporal",
    "java/util",
    "java/util/concurrent",
    "java/util/concurrent/atomic",
    "java/util/function",
    "java/util/random",
    "java/util/regex",
    "jdk/internal/access",
    "jdk/internal/math",
    "jdk/internal/misc",
    "jdk/internal/util",
    "jdk/internal/util/random",
    "sun/misc",
];
/// The classes in those packages whose state belongs to the JVM.
const UNRUNNABLE_CLASSES: [&str; 6] = [
    "java/lang/Class",
    "java/lang/ClassLoader",
    "java/lang/Module",
    "java/lang/StackTraceElement",
    "java/lang/Thread",
    "java/util/Locale",
];
/// The classes of other packages that only work on memory, as do the classes nested in them.
const RUNNABLE_CLASSES: [&str; 10] = [
    "java/io/BufferedReader",
    "java/io/ByteArrayInputStream",
    "java/io/ByteArrayOutputStream",
    "java/io/IOException",
    "java/io/InputStream",
    "java/io/OutputStream",
    "java/io/Reader",
    "java/io/StringReader",
    "java/io/StringWriter",
    "java/io/Writer",
];
const LOGGING_PACKAGES: [&str; 4] = [
    "java/util/logging",
    "org/slf4j",
    "org/apache/logging/log4j",
    "org/apache/commons/logging",
];

fn is_runnable(class: &LoadedClass) -> bool {
    let name = class.name.as_str();
    class.origin != Origin::Jdk
        || RUNNABLE_PACKAGES.contains(&package_of(name)) && !UNRUNNABLE_CLASSES.contains(&name)
        || RUNNABLE_CLASSES.contains(&name.split('$').next().unwrap_or(name))
}

fn is_logger_factory(method: &Member) -> bool {
    matches!(method.name.as_str(), "getLogger" | "getLog")
        && LOGGING_PACKAGES.contains(&package_of(&method.class))
}

fn result_type(descriptor: &str) -> &str {
    descriptor.rsplit(')').next().unwrap_or_default()
}

impl<'a> Sandbox<'a> {
    pub fn invoke(&mut self, opcode: u8, named: &Member, arguments: &[Datum]) -> Completion {
        if named.class == OBJECT && named.name == "<init>" {
            return Ok(None);
        }
        if opcode == INVOKESTATIC && is_logger_factory(named) {
            return Ok(Some(UNKNOWN));
        }
        if opcode == INVOKEVIRTUAL && named.class == VAR_HANDLE {
            return self.access_through_handle(named, arguments);
        }
        let Some(resolved) = self.classes.method(named) else {
            return self.pass_over(opcode == INVOKESTATIC, named);
        };
        if resolved.has(access::STATIC) != (opcode == INVOKESTATIC) {
            return Err(Abrupt::Stuck);
        }
        if opcode == INVOKESTATIC {
            return self.run(&resolved, arguments);
        }
        let receiver = self.dereference(*arguments.first().ok_or(Abrupt::Stuck)?)?;
        if opcode == INVOKESPECIAL || resolved.has(access::PRIVATE | access::FINAL) {
            return self.run(&resolved, arguments);
        }
        let class = receiver.class.name;
        let lambda = match &receiver.kind {
            Kind::Lambda { name, handle } if *name == named.name => Some(handle.clone()),
            Kind::StandIn => return Err(Abrupt::Stuck),
            _ => None,
        };
        let selected = self
            .classes
            .method(&Member { class, ..*named })
            .ok_or(Abrupt::Stuck)?;
        if let Some(handle) = lambda
            && selected.has(access::ABSTRACT)
        {
            return self.call_lambda(&handle, named, arguments);
        }
        // The rarer cases of JVMS 5.4.5, in which a method of the same name does not override, are
        // not modelled.
        let is_visible = resolved.has(access::PUBLIC | access::PROTECTED)
            || package_of(&resolved.class.name) == package_of(&selected.class.name);
        if !is_visible || selected.has(access::PRIVATE | access::STATIC) {
            return Err(Abrupt::Stuck);
        }
        self.run(&selected, arguments)
    }

    /// Calls a method as a client would. A constructor takes no receiver, and yields its object.
    pub fn call(&mut self, method: &Member, is_static: bool, arguments: &[Datum]) -> Completion {
        if method.name != "<init>" {
            return self.invoke(
                if is_static {
                    INVOKESTATIC
                } else {
                    INVOKEVIRTUAL
                },
                method,
                arguments,
            );
        }
        let object = self.new_object(method.class)?;
        self.invoke(INVOKESPECIAL, method, &[&[object], arguments].concat())?;
        Ok(Some(object))
    }

    pub(super) fn run(&mut self, method: &LoadedMethod<'a>, arguments: &[Datum]) -> Completion {
        let member = method.member();
        if method.class.origin == Origin::Jdk {
            if let Some(native) = natives::find(&member) {
                return native(self, &member, arguments);
            }
        } else if let Some((trace, _)) = &mut self.trace {
            trace.methods.insert(member);
        }
        if !is_runnable(&method.class) {
            return self.pass_over(method.has(access::STATIC), &member);
        }
        if method.has(access::STATIC) {
            self.statics_of(&method.class)?;
        }
        if self.depth >= DEEPEST_CALLS {
            return Err(Abrupt::Stuck);
        }
        self.depth += 1;
        let completion = frame::execute(self, method, arguments);
        self.depth -= 1;
        Ok(completion?.map(|result| narrowed(result, result_type(&member.descriptor))))
    }

    /// A method that cannot be run is stuck, unless an initializer only asks it for an object.
    fn pass_over(&self, is_static: bool, method: &Member) -> Completion {
        let (parameters, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
        let is_immutable = |descriptor: &&str| {
            class_in(descriptor).is_none_or(|class| class == STRING || class == "java/lang/Class")
        };
        if self.initializers > 0
            && is_static
            && is_reference(result)
            && parameters.iter().all(is_immutable)
        {
            return Ok(Some(UNKNOWN));
        }
        Err(Abrupt::Stuck)
    }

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
        if !bootstrap.is("LambdaMetafactory", "metafactory") {
            return if bootstrap.makes_lambda() {
                Ok(UNKNOWN)
            } else {
                Err(Abrupt::Stuck)
            };
        }
        let Some(Loadable::Handle(handle)) = bootstrap.arguments.get(1) else {
            return Err(Abrupt::Stuck);
        };
        let class = self.class(class_in(result_type(&site.descriptor)).ok_or(Abrupt::Stuck)?)?;
        let kind = Kind::Lambda {
            name: site.name,
            handle: Rc::new(handle.clone()),
        };
        Ok(self.heap.allocate(Object {
            class,
            kind,
            cells: operands.to_vec(),
        }))
    }

    /// The first of `arguments` is the lambda itself.
    fn call_lambda(&mut self, handle: &Insn, called: &Member, arguments: &[Datum]) -> Completion {
        let &Insn::Invoke(opcode, target) = handle else {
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
        if captured + given_types.len() != wanted_types.len() {
            return Err(Abrupt::Stuck);
        }
        for ((&argument, given), wanted) in arguments[1..]
            .iter()
            .zip(given_types)
            .zip(&wanted_types[captured..])
        {
            operands.push(self.adapt(argument, given, wanted)?);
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

    /// Casts, boxes or unboxes a value between the types of two descriptors.
    fn adapt(&mut self, value: Datum, from: &str, to: &str) -> Result<Datum, Abrupt> {
        match [from, to].map(class_in) {
            _ if from == to => Ok(value),
            [Some(_), Some(class)] => self.cast(value, class),
            [None, Some(_)] => self.boxed(value, from),
            [Some(_), None] if self.dereference(value)?.class.name == box_of(to)? => {
                self.heap.read(self.cell_named(value, "value")?)
            }
            _ => Err(Abrupt::Stuck),
        }
    }

    pub fn boxed(&mut self, value: Datum, descriptor: &str) -> Result<Datum, Abrupt> {
        let class = box_of(descriptor)?;
        let value_of = member(&class, "valueOf", &format!("({descriptor})L{class};"));
        self.invoke(INVOKESTATIC, &value_of, &[value])?
            .ok_or(Abrupt::Stuck)
    }
}

fn box_of(primitive: &str) -> Result<Name, Abrupt> {
    let found = BOXES
        .iter()
        .find(|&&(_, descriptor, _)| descriptor == primitive);
    found.map(|&(class, ..)| class.into()).ok_or(Abrupt::Stuck)
}
