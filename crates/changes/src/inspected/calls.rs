//! Adds the edges for calls, and knows what the JDK's methods do with their arguments.

use super::flows::{Flows, Origin, Value};
use super::graph::{Link, MemberId, Node, Question, Sort, Spot, is_container};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{CallSite, Insn, Loadable, Member, OBJECT, Signature, Type};

/// The methods of `Class` whose result stands for the class.
const NAMING_METHODS: [&str; 5] = [
    "asSubclass",
    "getCanonicalName",
    "getName",
    "getSimpleName",
    "getTypeName",
];
/// How the methods of `Class` start that are used to study a lambda, or to tell two apart.
const REFLECTING_METHODS: [&str; 10] = [
    "getDeclaredConstructor",
    "getDeclaredField",
    "getDeclaredMethods",
    "getEnclosing",
    "isAnonymousClass",
    "isAssignableFrom",
    "isHidden",
    "isInstance",
    "isLocalClass",
    "isSynthetic",
];
/// How the methods of a collection start that look up their first argument.
const SEARCHING_METHODS: [&str; 8] = [
    "add", "compute", "contains", "get", "indexOf", "merge", "put", "remove",
];
/// How the methods of a collection start that keep their arguments.
const STORING_METHODS: [&str; 6] = ["<init>", "add", "offer", "push", "put", "set"];
/// The methods of a logger, whose arguments only end in a message.
const LOGGING_METHODS: [&str; 5] = ["debug", "error", "info", "trace", "warn"];

/// One call, with its operands.
struct Call<'a> {
    callee: Member,
    signature: &'a Signature,
    receiver: Option<Value>,
    arguments: &'a [Value],
    /// The node for what it returns.
    result: Node,
}

impl Flows<'_> {
    /// Takes the operands of a call off the stack. Returns the origin of its result.
    pub(super) fn invoke(&mut self, result: Node, opcode: u8, callee: Member) -> Option<Origin> {
        let signature = Signature::of(callee.descriptor).ok()?;
        let operands = self.pop(signature.parameters.len() + usize::from(opcode != INVOKESTATIC));
        self.link_callbacks(&operands);
        self.call(result, callee, &operands)
    }

    /// A lambda that is passed beside a collection may be called with its elements.
    fn link_callbacks(&mut self, operands: &[Value]) {
        for at in operands.iter().filter_map(|it| it.lambda()) {
            for &other in operands.iter().filter(|it| it.lambda().is_none()) {
                self.link(self.node(Spot::Argument(at)), Link::ElementOf, other);
            }
        }
    }

    /// The same for a call site. A lambda counts as a call of its target.
    pub(super) fn invoke_dynamic(&mut self, at: u32, site: CallSite) -> Option<Origin> {
        let mut operands = self.pop(Signature::of(site.descriptor).ok()?.parameters.len());
        let bootstrap = self.bootstraps.get(usize::from(site.bootstrap))?;
        if !bootstrap.makes_lambda() {
            self.note_components(&bootstrap.arguments);
            return None;
        }
        let [
            _,
            Loadable::Handle(Insn::Invoke(_, target)),
            Loadable::MethodType(instantiated),
            ..,
        ] = bootstrap.arguments[..]
        else {
            return None;
        };
        let checked = Signature::of(instantiated).ok()?;
        let argument = self.node(Spot::Argument(at));
        operands.extend(checked.parameters.iter().map(|&it| Value::at(argument, it)));
        let origin = self.call(self.node(Spot::Pushed(at)), target, &operands);
        if let Some(value_type) = checked.result {
            self.note_generic_result(Value { value_type, origin });
        }
        Some(Origin::at(self.node(Spot::Lambda(at))))
    }

    /// A record may be a key, and then so is each field that its generated methods read.
    fn note_components(&mut self, arguments: &[Loadable]) {
        for argument in arguments {
            if let Loadable::Handle(Insn::Field(_, field)) = *argument
                && let Some(id) = self.index.resolve(field)
                && let Ok(field_type) = Type::of_descriptor(&field.descriptor)
            {
                self.ask(
                    Question::Identity,
                    Value::at(Node(id, Spot::Value), field_type),
                );
            }
        }
    }

    fn call(&mut self, result: Node, callee: Member, operands: &[Value]) -> Option<Origin> {
        let signature = Signature::of(callee.descriptor).ok()?;
        let first_argument = operands.len().checked_sub(signature.parameters.len())?;
        let (receiver, arguments) = operands.split_at(first_argument);
        let call = Call {
            callee,
            signature: &signature,
            receiver: receiver.first().copied(),
            arguments,
            result,
        };
        let name = callee.name.as_str();
        match (callee.class.as_str(), name, operands) {
            (_, "getClass", &[object]) => return self.class_of(result, object),
            (_, "equals", &[left, right]) => self.compare(left, right),
            (_, "hashCode", &[key]) | ("java/lang/ClassValue", "get", &[_, key]) => {
                self.ask(Question::Identity, key)
            }
            ("java/util/Objects", "requireNonNull", &[value, ..])
            | ("java/lang/Class", "cast", &[_, value]) => {
                return self.derive(result, Link::Same, value);
            }
            ("java/lang/Class", _, &[class, ..]) if NAMING_METHODS.contains(&name) => {
                return self.derive(result, Link::Same, class);
            }
            ("java/lang/Class", _, &[class, ..]) if starts_with_any(name, &REFLECTING_METHODS) => {
                self.ask(Question::Identity, class)
            }
            (class, ..) if class.contains("Log") && LOGGING_METHODS.contains(&name) => {}
            _ if is_container(callee.class) => return self.call_container(&call),
            _ => {
                if let Some(id) = self.index.resolve(callee) {
                    self.call_application(id, &call);
                }
            }
        }
        Some(Origin::at(result))
    }

    /// The class of an object that cannot be a lambda is as good as a constant.
    fn class_of(&mut self, result: Node, object: Value) -> Option<Origin> {
        let sort = self.operand(object)?.sort;
        if !matches!(sort, Sort::Any | Sort::CommonInterface | Sort::Interface(_)) {
            return None;
        }
        self.link(result, Link::ClassOf, object);
        Some(Origin::at(result))
    }

    fn call_application(&mut self, callee: MemberId, call: &Call) {
        for (position, (&argument, parameter)) in (0..).zip(call.passed()) {
            let node = Node(callee, Spot::Parameter(position));
            self.link(node, Link::Same, argument);
            // A callee that takes a lambda as an `Object` is likely to ask what it is.
            if parameter == Type::object(OBJECT) && argument.lambda().is_some() {
                self.ask(Question::Class, argument);
            }
            // A static method may return its argument.
            if call.receiver.is_none() && call.signature.result == Some(parameter) {
                self.link(call.result, Link::Same, argument);
            }
        }
        if let Some(result) = call.signature.result {
            let returned = Value::at(Node(callee, Spot::Value), result);
            self.link(call.result, Link::Same, returned);
        }
    }

    /// A collection, its iterators and its streams all count as having the same elements.
    fn call_container(&mut self, call: &Call) -> Option<Origin> {
        let result = Origin::at(call.result);
        let Some(receiver) = call.receiver else {
            self.fill(result, call);
            return Some(result);
        };
        let name = call.callee.name.as_str();
        if let Some(&key) = call.arguments.first()
            && starts_with_any(name, &SEARCHING_METHODS)
        {
            self.ask(Question::Identity, key);
        }
        if let Some(container) = receiver.origin
            && starts_with_any(name, &STORING_METHODS)
        {
            self.fill(container, call);
        }
        self.derive(call.result, Link::ElementOf, receiver)
    }

    /// Puts the arguments of `call` into a container, or their elements if they have any.
    fn fill(&mut self, container: Origin, call: &Call) {
        for (&argument, parameter) in call.passed() {
            if parameter != Type::object(OBJECT) {
                self.link(container.home, Link::ElementOf, argument);
            }
            if parameter == Type::object(OBJECT) || call.callee.name == "<init>" {
                self.store_in(Some(container), argument);
            }
        }
    }
}

impl Call<'_> {
    /// Each argument with the type of its parameter.
    fn passed(&self) -> impl Iterator<Item = (&Value, Type)> {
        let parameters = self.signature.parameters.iter().copied();
        self.arguments.iter().zip(parameters)
    }
}

fn starts_with_any(name: &str, starts: &[&str]) -> bool {
    starts.iter().any(|start| name.starts_with(start))
}
