//! Calls: the selection of methods, and what happens around each call.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{OBJECT, STRING, class_in, is_reference};
use crate::concurrency::VAR_HANDLE;
use crate::exact::LOGGER;
use crate::frame;
use crate::heap::{Kind, UNKNOWN};
use crate::loaded::LoadedMethod;
use crate::source::Origin;
use crate::state::Sandbox;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Member, access, descriptor_parts, package_of};
use pegjava_jvm::{Datum, narrowed};

const DEEPEST_CALLS: u32 = 150;

const LOGGING_PACKAGES: [&str; 4] = [
    "java/util/logging",
    "org/slf4j",
    "org/apache/logging/log4j",
    "org/apache/commons/logging",
];

fn is_logger_factory(method: &Member) -> bool {
    matches!(method.name.as_str(), "getLogger" | "getLog")
        && LOGGING_PACKAGES.contains(&package_of(&method.class))
}

impl<'a> Sandbox<'a> {
    /// Runs a call instruction. The receiver, if there is one, is the first of `arguments`.
    pub fn invoke(&mut self, opcode: u8, named: &Member, arguments: &[Datum]) -> Completion {
        if named.class == OBJECT && named.name == "<init>" {
            return Ok(None);
        }
        if opcode == INVOKESTATIC
            && is_logger_factory(named)
            && !(self.is_exact && named.class == LOGGER)
        {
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
        let kind = receiver.kind.clone();
        if matches!(kind, Kind::StandIn) {
            return Err(Abrupt::Stuck);
        }
        let selected = self.classes.select(class, named).ok_or(Abrupt::Stuck)?;
        match kind {
            Kind::Lambda(closure)
                if selected.has(access::ABSTRACT) && closure.name == named.name =>
            {
                return self.call_lambda(&closure, named, arguments);
            }
            Kind::Stub if selected.has(access::ABSTRACT) => {
                return self.call_stub(selected.member(), arguments);
            }
            _ => {}
        }
        // The rarer cases of JVMS 5.4.5, in which a method of the same name does not override, are
        // not modelled.
        let is_visible = resolved.has(access::PUBLIC | access::PROTECTED)
            || package_of(&resolved.class.name) == package_of(&selected.class.name);
        if !is_visible || opcode == INVOKEINTERFACE && !selected.has(access::PUBLIC) {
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

    /// Runs a method that has been selected, or its model.
    pub(crate) fn run(&mut self, method: &LoadedMethod<'a>, arguments: &[Datum]) -> Completion {
        match self.link(method).native {
            Some(native) => native(self, &method.member(), arguments),
            None => self.run_code(method, arguments),
        }
    }

    pub(crate) fn run_code(
        &mut self,
        method: &LoadedMethod<'a>,
        arguments: &[Datum],
    ) -> Completion {
        let linked = self.link(method);
        if method.class.origin != Origin::Jdk {
            if let Some((trace, _)) = &mut self.trace {
                trace.methods.insert(method.member());
            }
            if let Some(watch) = &mut self.exact.watch {
                watch.methods.insert(method.member());
            }
        }
        let is_static = method.has(access::STATIC);
        if !linked.is_runnable {
            return self.pass_over(is_static, &method.member());
        }
        if is_static {
            self.statics_of(&method.class)?;
        }
        if self.depth >= DEEPEST_CALLS {
            self.exact.has_run_out = true;
            return Err(Abrupt::Stuck);
        }
        let locks = self.locks.len();
        if method.has(access::SYNCHRONIZED) && self.is_exact {
            let lock = match arguments.first() {
                Some(&receiver) if !is_static => receiver,
                _ => self.mirror(method.class.name)?,
            };
            self.locks.push(lock);
        }
        self.depth += 1;
        let completion = frame::execute(self, method, linked, arguments);
        self.depth -= 1;
        self.locks.truncate(locks);
        Ok(completion?.map(|result| narrowed(result, linked.result)))
    }

    /// A method that cannot be run is stuck, unless an initializer only asks it for an object.
    fn pass_over(&self, is_static: bool, method: &Member) -> Completion {
        let (parameters, result) = descriptor_parts(&method.descriptor).ok_or(Abrupt::Stuck)?;
        let is_immutable = |descriptor: &&str| {
            class_in(descriptor).is_none_or(|class| class == STRING || class == "java/lang/Class")
        };
        if self.initializers > 0
            && !self.is_exact
            && is_static
            && is_reference(result)
            && parameters.iter().all(is_immutable)
        {
            return Ok(Some(UNKNOWN));
        }
        Err(Abrupt::Stuck)
    }
}
