//! The classes that the code of a test sees.

use pegjava_classfile::{
    Body, Class, ClassInfo, ClassLookup, Field, Insn, Method, Name, NewClass, OBJECT, SwitchStyle,
    access, opcode, version,
};
use std::sync::Arc;

const FIELDS: [(u16, &str, &str); 12] = [
    (0, "x", "I"),
    (0, "y", "I"),
    (0, "small", "B"),
    (0, "flag", "Z"),
    (0, "wide", "J"),
    (0, "next", "LA;"),
    (access::VOLATILE, "shared", "I"),
    (access::STATIC, "s", "I"),
    (access::STATIC, "t", "I"),
    (access::STATIC | access::VOLATILE, "ready", "I"),
    (access::STATIC | access::ENUM, "ONE", "LB;"),
    (access::STATIC | access::ENUM, "TWO", "LB;"),
];
/// The interfaces among the JDK's classes that tests name.
const INTERFACES: [&str; 6] = [
    "java/lang/CharSequence",
    "java/util/Collection",
    "java/util/Iterator",
    "java/util/List",
    "java/util/Map",
    "java/util/Set",
];

/// The public members of the JDK that new code in tests must link to, as instructions that use them.
const JDK_MEMBERS: &str = include_str!("jdk_members.txt");

/// The classes `A` and `B`, which both have these fields, and the JDK's classes by name alone.
///
/// | Fields | Are |
/// |---|---|
/// | `x:I`, `y:I`, `small:B`, `flag:Z`, `wide:J`, `next:LA;` | Plain |
/// | `s:I`, `t:I` | Static. Using those of `B` may initialize it |
/// | `shared:I`, and the static `ready:I` | Volatile |
/// | `ONE:LB;`, `TWO:LB;` | Constants of an enum |
///
/// Nothing is known of what any method does.
pub struct World {
    home: Vec<u8>,
}

impl Default for World {
    fn default() -> World {
        World {
            home: class_file("A".into()),
        }
    }
}

fn class_file(name: Name) -> Vec<u8> {
    let is_own = !name.starts_with("java/");
    let kind = if INTERFACES.contains(&name.as_str()) {
        access::INTERFACE | access::ABSTRACT
    } else {
        access::SUPER
    };
    let field = |&(flags, name, descriptor): &(u16, &str, &str)| Field {
        flags,
        name: name.into(),
        descriptor: descriptor.into(),
    };
    let never_run = Body {
        insns: vec![Insn::Plain(opcode::RETURN)],
        lines: vec![None],
        ..Body::default()
    };
    let mut fields: Vec<_> = if is_own {
        FIELDS.iter().map(field).collect()
    } else {
        Vec::new()
    };
    let mut methods = Vec::new();
    for line in JDK_MEMBERS.lines() {
        let insn = line.parse().expect("each line is an instruction");
        let (Insn::Field(used_by, member) | Insn::Invoke(used_by, member)) = insn else {
            unreachable!("each line names a member");
        };
        if member.class != name {
            continue;
        }
        let is_static = matches!(used_by, opcode::GETSTATIC | opcode::INVOKESTATIC);
        let flags = if is_static {
            access::PUBLIC | access::STATIC
        } else {
            access::PUBLIC
        };
        if let Insn::Field(..) = insn {
            fields.push(Field {
                flags,
                name: member.name,
                descriptor: member.descriptor,
            });
        } else {
            let method = Method {
                class: name,
                flags,
                name: member.name,
                descriptor: member.descriptor,
                attributes: Vec::new(),
            };
            methods.push((method, &never_run, SwitchStyle::Smallest));
        }
    }
    let class = NewClass {
        version: version::JAVA_17,
        flags: access::PUBLIC | kind,
        name,
        superclass: OBJECT.into(),
        interfaces: Vec::new(),
        fields,
        methods,
    };
    class.write().expect("a class of the world can be written")
}

impl World {
    /// The class `A`.
    pub fn home(&self) -> Class<'_> {
        Class::parse(&self.home).expect("a written class can be read")
    }

    /// The static method of `A` that holds a test's code.
    pub fn method(descriptor: &str) -> Method<'static> {
        Method {
            class: "A".into(),
            flags: access::STATIC,
            name: "test".into(),
            descriptor: descriptor.into(),
            attributes: Vec::new(),
        }
    }
}

impl ClassLookup for World {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        let is_own = name == "A" || name == "B";
        if !is_own && !name.starts_with("java/") {
            return None;
        }
        let mut outline = ClassInfo::new(&Class::parse(&class_file(name)).ok()?, is_own);
        if name == OBJECT {
            outline.superclass = None;
        }
        Some(Arc::new(outline))
    }
}
