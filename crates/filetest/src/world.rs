//! The classes that the code of a test sees.

use pegjava_classfile::{
    Body, Class, ClassInfo, ClassLookup, Field, Insn, Method, Name, NewClass, OBJECT, SwitchStyle,
    access, opcode, version,
};
use std::sync::Arc;

const FIELDS: [(u16, &str, &str); 10] = [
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

/// The public methods of the JDK that new code in tests must link to: class, flags, name and
/// descriptor.
const JDK_METHODS: [(&str, u16, &str, &str); 6] = [
    (
        "String",
        access::STATIC,
        "format",
        "(Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/String;",
    ),
    (
        "String",
        access::STATIC,
        "valueOf",
        "(Ljava/lang/Object;)Ljava/lang/String;",
    ),
    ("StringBuilder", 0, "<init>", "()V"),
    ("StringBuilder", 0, "append", "(C)Ljava/lang/StringBuilder;"),
    (
        "StringBuilder",
        0,
        "append",
        "(Ljava/lang/String;)Ljava/lang/StringBuilder;",
    ),
    ("StringBuilder", 0, "toString", "()Ljava/lang/String;"),
];

/// The classes `A` and `B`, which both have these fields, and the JDK's classes by name alone.
///
/// | Fields | Are |
/// |---|---|
/// | `x:I`, `y:I`, `small:B`, `flag:Z`, `wide:J`, `next:LA;` | Plain |
/// | `s:I`, `t:I` | Static. Using those of `B` may initialize it |
/// | `shared:I`, and the static `ready:I` | Volatile |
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
    let mut methods = Vec::new();
    for (class, flags, method, descriptor) in JDK_METHODS {
        if name.strip_prefix("java/lang/") == Some(class) {
            let method = Method {
                class: name,
                flags: access::PUBLIC | flags,
                name: method.into(),
                descriptor: descriptor.into(),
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
        fields: if is_own {
            FIELDS.iter().map(field).collect()
        } else {
            Vec::new()
        },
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
