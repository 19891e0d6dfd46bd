//! Class initialization. If an initializer cannot be run to its end, the fields that it may set are
//! unknown.
//!
//! A class is usually initialized ahead of the run that needs it, so that undoing the run does not
//! undo that. An exact sandbox may also do so within the run, where the effects then show.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::{class_in, is_reference};
use crate::heap::{Cell, Kind, Object, UNKNOWN, is_unknown, unknown_of};
use crate::loaded::{Field, LoadedClass, LoadedMethod};
use crate::natives::result_of;
use crate::source::Origin;
use crate::state::Sandbox;
use pegjava_classfile::opcode::PUTSTATIC;
use pegjava_classfile::{Insn, Member, Name, access};
use pegjava_jvm::{Datum, default_of};
use std::sync::Arc;

const FUEL_PER_INITIALIZER: u64 = 300_000;
/// What an initializer gets even after others have used up an exact sandbox's fuel for them.
const LEAST_FUEL: u64 = 20_000;

/// The static fields of these classes are set as a JVM starts, or depend on the machine. Each is a
/// prefix of names.
const SET_BY_JVM: [&str; 7] = [
    "java/lang/System",
    "java/util/Locale",
    "jdk/internal/access/",
    "jdk/internal/misc/SharedSecrets",
    "jdk/internal/misc/VM",
    "sun/misc/SharedSecrets",
    "sun/misc/VM",
];
/// The static fields that hold an object which the native methods know.
const KNOWN_OBJECTS: [&str; 5] = ["out", "err", "ROOT", "ENGLISH", "US"];

/// A class whose initialization has begun.
#[derive(Clone, Copy)]
pub(crate) struct Statics {
    /// The object that holds its static fields.
    object: Datum,
    /// Its initializer has thrown. Only an exact sandbox tells.
    has_failed: bool,
}

fn is_set_by_jvm(class: &LoadedClass) -> bool {
    class.origin == Origin::Jdk && SET_BY_JVM.iter().any(|it| class.name.starts_with(it))
}

fn has_default_method(interface: &Arc<LoadedClass>) -> bool {
    let mut methods = interface.own_methods();
    methods.any(|method| !method.has(access::STATIC | access::ABSTRACT) && !method.is_initializer())
}

impl<'a> Sandbox<'a> {
    /// The object that holds the static fields of a class, which is initialized first.
    pub fn statics_of(&mut self, class: &Arc<LoadedClass<'a>>) -> Result<Datum, Abrupt> {
        match self.statics.get(&class.name) {
            Some(statics) if statics.has_failed => self.raise("NoClassDefFoundError"),
            Some(statics) => Ok(statics.object),
            None if self.initializers > 0 => self.initialize(class),
            None if self.initializes_in_call(class) => self.initialize_in_call(class),
            None => Err(Abrupt::Uninitialized(class.name)),
        }
    }

    /// Whether the initialization of the class has begun, and has not failed.
    pub fn is_initialized(&self, class: Name) -> bool {
        self.statics.get(&class).is_some_and(|it| !it.has_failed)
    }

    /// Initializes a class for good, if there is one of this name. If its initializer throws or
    /// never ends, nothing changes, and the answer is no.
    pub fn prepare(&mut self, name: Name) -> bool {
        let Some(class) = self.classes.load(name) else {
            return true;
        };
        if self.statics.contains_key(&name) {
            return self.is_initialized(name);
        }
        let start = self.mark();
        if self.initialize(&class).is_err() {
            self.roll_back(start);
            return false;
        }
        self.heap.commit();
        self.exact.events.clear();
        true
    }

    fn initializes_in_call(&self, class: &Arc<LoadedClass<'a>>) -> bool {
        if !self.is_exact || is_set_by_jvm(class) {
            return false;
        }
        if class.initializer().is_none() {
            return true;
        }
        // The part of an initializer that was not run may have initialized any class.
        let is_chosen = self.exact.initialized_in_call.contains(&class.name)
            && self.exact.unfinished.is_empty();
        class.origin != Origin::Jdk && (is_chosen || self.exact.initializes_all_in_call)
    }

    fn initialize_in_call(&mut self, class: &Arc<LoadedClass<'a>>) -> Result<Datum, Abrupt> {
        let statics = self.begin_initialization(class);
        match self.run_initializer(class, statics) {
            Ok(()) => Ok(statics),
            Err(Abrupt::Threw(exception)) => self.fail_initialization(class, exception),
            Err(Abrupt::Stuck) => Err(Abrupt::Uninitialized(class.name)),
            Err(other) => Err(other),
        }
    }

    /// Initializes a class with fuel of its own. Only in an exact sandbox can that fail.
    pub(crate) fn initialize(&mut self, class: &Arc<LoadedClass<'a>>) -> Result<Datum, Abrupt> {
        let statics = self.begin_initialization(class);
        if is_set_by_jvm(class) {
            return Ok(statics);
        }
        let is_of_jdk = class.origin == Origin::Jdk;
        let is_followed = self.is_exact && !is_of_jdk;
        let granted = if is_followed {
            self.exact
                .initializer_fuel
                .clamp(LEAST_FUEL, FUEL_PER_INITIALIZER)
        } else {
            FUEL_PER_INITIALIZER
        };
        let outer_fuel = std::mem::replace(&mut self.fuel, granted);
        let was_approximate = std::mem::take(&mut self.is_approximate);
        let was_of_jdk = std::mem::replace(&mut self.is_initializing_jdk, is_of_jdk);
        self.initializers += 1;
        let outcome = self.run_initializer(class, statics);
        // The JDK's classes only estimate sizes with the logarithms that they keep.
        if outcome.is_err() || self.is_approximate && !is_of_jdk {
            self.forget_statics(class, statics);
        }
        self.initializers -= 1;
        self.is_initializing_jdk = was_of_jdk;
        self.is_approximate = was_approximate;
        let used = granted - std::mem::replace(&mut self.fuel, outer_fuel);
        if !is_followed {
            return Ok(statics);
        }
        self.exact.initializer_fuel = self.exact.initializer_fuel.saturating_sub(used);
        match outcome {
            Ok(()) => Ok(statics),
            Err(Abrupt::Threw(exception)) => self.fail_initialization(class, exception),
            Err(Abrupt::Repeats) => Err(Abrupt::Repeats),
            Err(_) => {
                self.exact.unfinished.push(class.name);
                Ok(statics)
            }
        }
    }

    /// The mark comes before the initializer runs, so that its own uses of the class go ahead.
    fn begin_initialization(&mut self, class: &Arc<LoadedClass<'a>>) -> Datum {
        let is_set_by_jvm = is_set_by_jvm(class);
        let mut cells = Vec::new();
        for field in &class.static_fields {
            cells.push(if is_set_by_jvm {
                self.set_by_jvm(field)
            } else {
                default_of(&field.member.descriptor)
            });
        }
        let object = self.heap.allocate(Object {
            class: class.clone(),
            kind: Kind::Statics,
            cells,
        });
        let statics = Statics {
            object,
            has_failed: false,
        };
        self.statics.insert(class.name, statics);
        object
    }

    fn fail_initialization(&mut self, class: &LoadedClass, thrown: Datum) -> Result<Datum, Abrupt> {
        self.statics[&class.name].has_failed = true;
        if self.is_instance(thrown, "java/lang/Error".into())? {
            return Err(Abrupt::Threw(thrown));
        }
        self.raise("ExceptionInInitializerError")
    }

    /// Goes on after a call of `initializer` that was stuck, if the callee has no way to the
    /// class's other fields. The call is taken to return, and what it made is unknown.
    pub(crate) fn skip_call(
        &mut self,
        initializer: &LoadedMethod<'a>,
        callee: &Member,
        arguments: &[Datum],
    ) -> Completion {
        let class = &initializer.class;
        let is_constructor = callee.name == "<init>";
        let is_immutable = |&value: &Datum| match self.heap.get(value) {
            Ok(object) => object.class.is_value || matches!(object.kind, Kind::Mirror(_)),
            Err(_) => is_unknown(value) || value.as_const().is_some(),
        };
        let given = arguments.get(usize::from(is_constructor)..);
        let is_apart = given.is_some_and(|given| given.iter().all(is_immutable));
        if !is_apart || self.may_use_statics(callee, class) {
            return Err(Abrupt::Stuck);
        }
        if class.origin != Origin::Jdk {
            self.exact.unfinished.push(class.name);
        }
        if is_constructor {
            let object = arguments[0];
            for field in &self.heap.get(object)?.class.clone().instance_fields {
                // An enum's constant has its name before anything else.
                if field.member.class != "java/lang/Enum" {
                    let slot = field.slot;
                    self.heap.write(Cell { object, slot }, UNKNOWN)?;
                }
            }
        }
        Ok(match result_of(callee) {
            "V" => None,
            result => Some(unknown_of(result)),
        })
    }

    /// Whether a method of the class's own nest names the class. Others are taken not to.
    fn may_use_statics(&mut self, callee: &Member, class: &LoadedClass) -> bool {
        let outermost = |name: Name| name.as_str().split('$').next();
        let makes_constant = callee.name == "<init>" && class.has(access::ENUM);
        if makes_constant || outermost(callee.class) != outermost(class.name) {
            return false;
        }
        let names_nest = |insn: &Insn| match insn {
            Insn::Field(_, used) | Insn::Invoke(_, used) => {
                outermost(used.class) == outermost(class.name)
            }
            _ => false,
        };
        let method = self.classes.method(callee);
        let body = method.as_ref().and_then(LoadedMethod::body);
        body.is_some_and(|body| body.insns.iter().any(names_nest))
    }

    fn set_by_jvm(&mut self, field: &Field) -> Datum {
        if !KNOWN_OBJECTS.contains(&field.member.name.as_str()) {
            return UNKNOWN;
        }
        class_in(&field.member.descriptor)
            .and_then(|class| self.opaque_object(class).ok())
            .unwrap_or(UNKNOWN)
    }

    fn run_initializer(
        &mut self,
        class: &Arc<LoadedClass<'a>>,
        statics: Datum,
    ) -> Result<(), Abrupt> {
        let Some(file) = &class.file else {
            return Ok(());
        };
        let positions = (0..file.fields.len())
            .filter(|&position| file.fields[position].flags & access::STATIC != 0);
        for (slot, position) in positions.enumerate() {
            if let Some(constant) = file.constant_value(position) {
                let value = self.load_constant(constant)?;
                self.heap.write(
                    Cell {
                        object: statics,
                        slot,
                    },
                    value,
                )?;
            }
        }
        if let Some(superclass) = &class.superclass {
            self.statics_of(superclass)?;
        }
        if self.is_exact && !class.has(access::INTERFACE) {
            for interface in &class.interfaces {
                if interface.initializer().is_some() && has_default_method(interface) {
                    self.statics_of(interface)?;
                }
            }
        }
        if let Some(initializer) = class.initializer() {
            self.run(&initializer, &[])?;
        }
        Ok(())
    }

    /// Keeps the final numbers, strings and handles that are set, and the fields that the initializer has no
    /// way to set.
    fn forget_statics(&mut self, class: &Arc<LoadedClass<'a>>, statics: Datum) {
        let initializer = class.initializer();
        let insns = initializer
            .as_ref()
            .and_then(|it| it.body())
            .map(|body| &body.insns);
        let may_set = |insn: &Insn, field: &Field| match insn {
            Insn::Field(PUTSTATIC, stored) => stored.name == field.member.name,
            Insn::Invoke(_, callee) => {
                !field.has(access::FINAL) && !callee.class.starts_with("java/")
            }
            _ => false,
        };
        for field in &class.static_fields {
            let cell = Cell {
                object: statics,
                slot: field.slot,
            };
            let descriptor = &field.member.descriptor;
            let is_set = self.heap.read(cell) != Ok(default_of(descriptor));
            let content = self
                .heap
                .read(cell)
                .and_then(|content| self.heap.get(content));
            let is_immutable = !is_reference(descriptor)
                || content.is_ok_and(|it| {
                    it.class.is_value
                        || matches!(it.kind, Kind::FieldHandle(_) | Kind::ElementHandle)
                });
            let is_settled =
                field.has(access::FINAL) && is_set && is_immutable && !self.is_approximate;
            let is_untouched =
                insns.is_some_and(|insns| !insns.iter().any(|insn| may_set(insn, field)));
            if !is_settled && !is_untouched {
                self.heap
                    .write(cell, UNKNOWN)
                    .expect("the class has this field");
            }
        }
    }
}
