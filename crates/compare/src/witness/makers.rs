//! The ways in which both programs can make an object of a class, and change it.

use super::finals::{Stored, stored_in_finals};
use super::input::Make;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{BOXES, Insn, Member, Name, access, classes_in, descriptor_of};
use pegjava_program::{Program, is_numbered};
use pegjava_sandbox::{
    Field, LoadedClass, LoadedMethod, Origin, STRING, Sandbox, class_in, member,
};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

const MOST_SUBCLASSES: usize = 12;
/// A maker that has failed so often, and has never worked, is given up.
const MOST_FAILURES: u32 = 5;

/// The members of the JDK that make its objects. Each line is a class, a name and a descriptor.
/// A method that is not static is marked `virtual`. The commonest classes stand several times.
const OF_JDK: &str = include_str!("makers.txt");
/// For these interfaces a stub shows more than the JDK's own classes do.
const STUBBED: [&str; 3] = [
    "java/io/Closeable",
    "java/io/Flushable",
    "java/lang/AutoCloseable",
];

#[derive(Clone, Copy)]
pub(super) struct Maker {
    pub class: Name,
    pub make: Make,
}

/// What can be done to the instances of a class outside the JDK.
#[derive(Default)]
pub(super) struct Shape {
    /// The instance fields that both sides have, and that neither has as final.
    pub variables: Vec<Field>,
    /// The final fields of which it is known what a constructor stores.
    pub finals: Vec<(Field, Stored)>,
    /// The methods of both sides that may change an instance.
    pub mutators: Vec<Member>,
}

/// What one search has found out about classes.
pub(super) struct Catalog<'p> {
    programs: [&'p Program<'p>; 2],
    /// The method that is compared.
    subject: Member,
    /// The static members and constructors that the method's class uses, by what they yield.
    used: Vec<Maker>,
    makers: FxHashMap<Name, Rc<[Vec<Maker>]>>,
    shapes: FxHashMap<Name, Rc<Shape>>,
    /// How often each maker has failed. One that has worked has `None`.
    failures: FxHashMap<Make, Option<u32>>,
}

fn result_class(descriptor: &str) -> Option<Name> {
    class_in(descriptor.rsplit(')').next()?)
}

fn maker_of(used: Member, is_static: bool) -> Option<Maker> {
    let (class, make) = match (used.name.as_str(), used.descriptor.starts_with('(')) {
        ("<init>", _) => (used.class, Make::Create(used)),
        (_, true) if is_static => (result_class(&used.descriptor)?, Make::Create(used)),
        (_, true) => (result_class(&used.descriptor)?, Make::Derive(used)),
        (_, false) => (class_in(&used.descriptor)?, Make::Read(used)),
    };
    Some(Maker { class, make })
}

/// Whether both sides have the class, with all its supertypes.
pub(super) fn loads(sides: &mut [Sandbox; 2], class: Name) -> bool {
    let loads_in = |side: &mut Sandbox| {
        let loaded = side.classes.load(class);
        loaded.is_some_and(|it| it.missing_supertypes.is_empty())
    };
    sides.iter_mut().all(loads_in)
}

pub(super) fn loads_all(sides: &mut [Sandbox; 2], descriptor: &str) -> bool {
    classes_in(descriptor).all(|class| loads(sides, class))
}

/// The flags that a field has on either side. `None` unless both declare it alike.
pub(super) fn flags_of_field(sides: &mut [Sandbox; 2], field: &Member) -> Option<u16> {
    let [old, new] = sides.each_mut().map(|side| side.classes.field(field));
    let (old, new) = (old?, new?);
    let is_alike = old.member == new.member && old.has(access::STATIC) == new.has(access::STATIC);
    if !is_alike {
        return None;
    }
    Some(old.flags | new.flags)
}

pub(super) fn has_method(sides: &mut [Sandbox; 2], method: &Member) -> bool {
    let [Some(old), Some(new)] = sides.each_mut().map(|side| side.classes.method(method)) else {
        return false;
    };
    old.has(access::STATIC) == new.has(access::STATIC)
        && old.class.name == method.class
        && new.class.name == method.class
        && loads_all(sides, &method.descriptor)
}

fn is_usable(sides: &mut [Sandbox; 2], maker: &Maker) -> bool {
    match maker.make {
        Make::Create(method) | Make::Derive(method) => has_method(sides, &method),
        Make::Read(field) => {
            flags_of_field(sides, &field).is_some_and(|flags| flags & access::FINAL != 0)
        }
        _ => true,
    }
}

fn may_change_receiver(method: &LoadedMethod) -> bool {
    let result = result_class(&method.member().descriptor);
    let stores = |insn: &Insn| matches!(insn, Insn::Field(PUTFIELD, _));
    let is_command = method.member().descriptor.ends_with(")V")
        || result == Some(method.class.name)
        || ["add", "put", "offer", "push"].contains(&method.member().name.as_str());
    !method.has(access::STATIC | access::PRIVATE | access::SYNTHETIC)
        && !method.is_initializer()
        && method
            .body()
            .is_some_and(|body| is_command || body.insns.iter().any(stores))
}

impl<'p> Catalog<'p> {
    pub fn new(programs: [&'p Program<'p>; 2], subject: &LoadedMethod) -> Self {
        let mut used: Vec<Maker> = Vec::new();
        let unit = programs[0].unit(subject.class.name);
        let insns = unit.iter().flat_map(|unit| {
            let methods = unit.class.methods.iter();
            methods.flat_map(|method| unit.insns(method))
        });
        for insn in insns {
            used.extend(match *insn {
                Insn::Field(GETSTATIC, member) | Insn::Invoke(INVOKESTATIC, member) => {
                    maker_of(member, true)
                }
                Insn::Invoke(_, member) if insn.is_constructor_call() => maker_of(member, false),
                _ => None,
            });
        }
        Catalog {
            programs,
            subject: subject.member(),
            used,
            makers: FxHashMap::default(),
            shapes: FxHashMap::default(),
            failures: FxHashMap::default(),
        }
    }

    pub fn note_success(&mut self, make: Make) {
        self.failures.insert(make, None);
    }

    pub fn note_failure(&mut self, make: Make) {
        if matches!(make, Make::Create(_) | Make::Read(_))
            && let Some(count) = self.failures.entry(make).or_insert(Some(0))
        {
            *count += 1;
        }
    }

    pub fn is_hopeless(&self, make: Make) -> bool {
        matches!(self.failures.get(&make), Some(Some(MOST_FAILURES..)))
    }

    /// The makers of a class and of some classes below it, in groups that are about as likely. The
    /// class's own come first.
    pub fn makers_of(&mut self, sides: &mut [Sandbox; 2], class: Name) -> Rc<[Vec<Maker>]> {
        if let Some(known) = self.makers.get(&class) {
            return known.clone();
        }
        let mut groups = self.find_makers(sides, class).unwrap_or_default();
        for group in &mut groups {
            group.retain(|maker| is_usable(sides, maker));
        }
        groups.retain(|group| !group.is_empty());
        self.makers.entry(class).or_insert(groups.into()).clone()
    }

    fn find_makers(&self, sides: &mut [Sandbox; 2], wanted: Name) -> Option<Vec<Vec<Maker>>> {
        let class = sides[0].classes.load(wanted)?;
        if !loads(sides, wanted) {
            return None;
        }
        if class.origin == Origin::Jdk && !STUBBED.contains(&wanted.as_str()) {
            let makers = makers_in_jdk(sides, wanted);
            if !makers.is_empty() {
                return Some(vec![makers]);
            }
        }
        let mut groups = vec![self.own_makers(sides, &class)];
        let inventory = self.programs[0].inventory;
        for &below in inventory
            .some_subclasses(wanted)
            .iter()
            .take(MOST_SUBCLASSES)
        {
            if is_below(sides, below, wanted) && loads(sides, below) {
                let below = sides[0].classes.load(below)?;
                groups.push(self.own_makers(sides, &below));
            }
        }
        let is_wanted = |maker: &Maker| {
            !is_numbered(maker.class)
                && maker.make != Make::Create(self.subject)
                && is_below(sides, maker.class, wanted)
        };
        groups.push(self.used.iter().copied().filter(is_wanted).collect());
        Some(groups)
    }

    fn own_makers(&self, sides: &mut [Sandbox; 2], class: &Arc<LoadedClass>) -> Vec<Maker> {
        let is_of_jdk = class.origin == Origin::Jdk;
        let is_offered = |flags: u16| {
            flags & access::SYNTHETIC == 0 && (!is_of_jdk || flags & access::PUBLIC != 0)
        };
        let own_type = descriptor_of(class.name);
        let mut makes = Vec::new();
        for field in &class.static_fields {
            if is_offered(field.flags) && field.member.descriptor == own_type {
                makes.push(Make::Read(field.member));
            }
        }
        makes.extend(constant_with_body(class).map(Make::Read));
        let is_concrete = |side: &mut Sandbox| {
            let own = side.classes.load(class.name);
            own.is_some_and(|it| !it.has(access::ABSTRACT | access::INTERFACE | access::ENUM))
        };
        let is_concrete = sides.iter_mut().all(is_concrete);
        for method in class.own_methods() {
            let member = method.member();
            let is_maker = if member.name == "<init>" {
                is_concrete
            } else {
                method.has(access::STATIC)
                    && !method.has(access::PRIVATE)
                    && !class.has(access::ENUM)
                    && !is_of_jdk
                    && result_class(&member.descriptor) == Some(class.name)
            };
            if is_maker && is_offered(method.declaration().flags) && member != self.subject {
                makes.push(Make::Create(member));
            }
        }
        let bare = if class.has(access::INTERFACE) && can_be_stubbed(sides, class) {
            Some(Make::Stub)
        } else if is_concrete && !is_of_jdk && !class.inherits_from("java/lang/Record") {
            Some(Make::Allocate)
        } else {
            None
        };
        let copies = makes.len().div_ceil(2).max(1);
        makes.extend(bare.into_iter().cycle().take(copies));
        let class = class.name;
        makes
            .into_iter()
            .map(|make| Maker { class, make })
            .collect()
    }

    pub fn shape_of(&mut self, sides: &mut [Sandbox; 2], class: Name) -> Rc<Shape> {
        if let Some(known) = self.shapes.get(&class) {
            return known.clone();
        }
        let shape = self.find_shape(sides, class).unwrap_or_default();
        self.shapes.entry(class).or_insert(shape.into()).clone()
    }

    fn find_shape(&self, sides: &mut [Sandbox; 2], name: Name) -> Option<Shape> {
        let class = sides[0].classes.load(name)?;
        let mut shape = Shape::default();
        let [old, new] = sides
            .each_mut()
            .map(|side| stored_in_finals(&mut side.classes, name));
        for field in &class.instance_fields {
            if field.origin == Origin::Jdk || !loads_all(sides, &field.member.descriptor) {
                continue;
            }
            match flags_of_field(sides, &field.member) {
                Some(flags) if flags & access::FINAL == 0 => shape.variables.push(*field),
                Some(_) => {
                    // A side on which the field is not final has any value in it.
                    let [is_old_final, is_new_final] = sides.each_mut().map(|side| {
                        side.classes
                            .field(&field.member)
                            .is_some_and(|it| it.has(access::FINAL))
                    });
                    let is_common = |it: &&(Member, Stored)| {
                        (!is_old_final || old.contains(it)) && (!is_new_final || new.contains(it))
                    };
                    let mut own = old
                        .iter()
                        .chain(&new)
                        .filter(|(stored, _)| *stored == field.member);
                    shape
                        .finals
                        .extend(own.find(is_common).map(|&(_, value)| (*field, value)));
                }
                None => {}
            }
        }
        let owners = class.superclasses().filter(|it| it.origin != Origin::Jdk);
        for method in owners.flat_map(|owner| owner.own_methods()) {
            let member = method.member();
            // An earlier call of the method itself leaves what it caches or counts.
            let is_subject =
                member == self.subject && !method.has(access::STATIC) && !method.is_initializer();
            if (is_subject || may_change_receiver(&method)) && has_method(sides, &member) {
                shape.mutators.push(member);
            }
        }
        Some(shape)
    }
}

/// The constant of an enum whose body the class is.
fn constant_with_body(class: &LoadedClass) -> Option<Member> {
    let initializer = class.superclass.as_ref()?.initializer()?;
    let mut insns = initializer.body()?.insns.iter();
    if !class.has(access::ENUM) {
        return None;
    }
    insns.find(|insn| **insn == Insn::Typed(NEW, class.name))?;
    insns.find_map(|insn| match insn {
        Insn::Field(PUTSTATIC, constant) => Some(*constant),
        _ => None,
    })
}

pub(super) fn is_below(sides: &mut [Sandbox; 2], class: Name, wider: Name) -> bool {
    let is_below_in = |side: &mut Sandbox| side.classes.is_subtype(class, wider) == Some(true);
    sides.iter_mut().all(is_below_in)
}

/// Whether a real JVM can make a proxy for the interface.
fn can_be_stubbed(sides: &mut [Sandbox; 2], interface: &Arc<LoadedClass>) -> bool {
    let is_open = |side: &mut Sandbox| {
        side.classes.load(interface.name).is_some_and(|class| {
            let is_sealed = class
                .file
                .as_ref()
                .and_then(|it| it.permitted_subclasses())
                .is_some();
            class.has(access::INTERFACE) && !is_sealed
        })
    };
    let mut methods = interface.supertypes().flat_map(|it| it.own_methods());
    sides.iter_mut().all(is_open) && methods.all(|it| loads_all(sides, &it.member().descriptor))
}

fn makers_in_jdk(sides: &mut [Sandbox; 2], wanted: Name) -> Vec<Maker> {
    let simple = |class: &str, make| Maker {
        class: class.into(),
        make,
    };
    let mut makers = vec![simple(STRING, Make::Text); 4];
    makers.extend(BOXES.map(|(class, ..)| simple(class, Make::Boxed)));
    for line in OF_JDK.lines() {
        let mut parts = line.split(' ');
        let mut next = || parts.next().unwrap_or_default();
        let named = member(next(), next(), next());
        makers.extend(maker_of(named, next() != "virtual"));
    }
    makers.retain(|maker| is_below(sides, maker.class, wanted));
    makers
}
