//! Names the JDK's classes and methods briefly, and says which of them run no code of the program.

use crate::Setting;
use crate::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{BOXES, Insn, Member, Name, Type, array_of, descriptor_of, descriptor_parts, package_of};

pub(crate) const OBJECT: &str = "java/lang/Object";
pub(crate) const STRING: &str = "java/lang/String";
/// It brought `StringBuilder`, class constants and a memory model.
const JAVA_5: u16 = 49;
pub(crate) const JAVA_7: u16 = 51;

/// Any other simple name is in `java.lang`.
const PACKAGES: [(&str, &str); 5] = [
    (
        "java/util/",
        "ArrayList Arrays Collection Comparator HashMap HashSet Iterator List Locale Locale$Category Map Map$Entry Objects \
         Optional Formattable Set Spliterator StringJoiner TreeMap",
    ),
    ("java/util/regex/", "Matcher Pattern"),
    ("java/util/stream/", "Collector Collector$Characteristics Collectors IntStream LongStream Stream"),
    ("java/util/function/", "BiConsumer Consumer Function Supplier"),
    ("java/text/", "DecimalFormatSymbols"),
];
const INTERFACES: &str = "BiConsumer Collection Collector Comparator Consumer Function IntStream Iterator List LongStream \
    Map Map$Entry Set Spliterator Stream Supplier";
/// These implement the calls that the idioms bring in.
const IMPLEMENTING_PACKAGES: &str = "java/lang java/lang/invoke java/text java/util java/util/regex java/util/stream \
    jdk/internal/misc jdk/internal/util sun/util/locale sun/util/locale/provider";
const SELF_CONTAINED_CLASSES: [&str; 3] = ["java/lang/StringBuilder", "java/lang/Math", "java/lang/StrictMath"];
/// These ask for the default locale or a property, which a provider of the program may supply.
const ASKING_METHODS: [&str; 6] = ["toLowerCase", "toUpperCase", "getBytes", "getInteger", "getLong", "getBoolean"];
const DEEPEST_HARMLESS: usize = 3;

pub(crate) fn may_be_used_in(setting: &Setting) -> bool {
    let class = setting.class.name;
    setting.class.version >= JAVA_5
        && !IMPLEMENTING_PACKAGES.split(' ').any(|package| package == package_of(&class))
        && setting.classes.find(STRING.into()).is_some()
}

/// Takes a simple name, the same with `[]`, or a name as the JVM spells it.
pub(crate) fn class(written: &str) -> Name {
    match written.strip_suffix("[]") {
        Some(element) => array_of(class(element)),
        None if written.contains('/') || written.starts_with('[') => written.into(),
        None => {
            let package = PACKAGES.iter().find(|it| it.1.split(' ').any(|name| name == written));
            format!("{}{written}", package.map_or("java/lang/", |it| it.0)).into()
        }
    }
}

/// A primitive is written as its descriptor.
pub(crate) fn descriptor(written: &str) -> String {
    if written.len() == 1 { written.into() } else { descriptor_of(class(written)) }
}

pub(crate) fn type_of(written: &str) -> Type {
    Type::of_descriptor(&descriptor(written)).expect("a well-formed type")
}

/// Reads `String.startsWith(String,I)Z`.
pub(crate) fn method(signature: &str) -> Member {
    let parts = signature.split_once('.').and_then(|(owner, rest)| Some((owner, rest.split_once('(')?)));
    let (owner, (name, types)) = parts.expect("a class and a name");
    let (parameters, result) = types.split_once(')').expect("parameters");
    let parameters: String = parameters.split_terminator(',').map(descriptor).collect();
    Member {
        class: class(owner),
        name: name.into(),
        descriptor: format!("({parameters}){}", descriptor(result)).into(),
        in_interface: INTERFACES.split(' ').any(|interface| interface == owner),
    }
}

/// The class of the box for a primitive's descriptor.
pub(crate) fn box_of(primitive: &str) -> &'static str {
    BOXES.iter().find(|it| it.1 == primitive).expect("a primitive").0
}

/// For the `valueOf` that boxes a primitive, that primitive's descriptor.
pub(crate) fn boxed_by(method: Member) -> Option<&'static str> {
    let (class, primitive, _) = BOXES.into_iter().find(|it| method.name == "valueOf" && method.class == it.0)?;
    (method.descriptor == format!("({primitive})L{class};")).then_some(primitive)
}

/// It is final and immutable, and its `toString`, `equals` and `hashCode` run no code of the program.
pub(crate) fn is_plain(class: Name) -> bool {
    class == STRING || BOXES.iter().any(|it| class == it.0)
}

pub(crate) fn is_plain_descriptor(descriptor: &str) -> bool {
    Type::of_descriptor(descriptor).is_ok_and(|it| if let Type::Object(class) = it { is_plain(class) } else { true })
}

fn is_harmless_method(method: Member) -> bool {
    let takes_plain =
        || descriptor_parts(&method.descriptor).is_some_and(|it| it.0.into_iter().all(is_plain_descriptor));
    match (method.class.as_str(), method.name.as_str()) {
        (OBJECT, "getClass" | "<init>") | ("java/util/Objects", "nonNull" | "isNull") => true,
        ("java/util/Objects", "requireNonNull") => method.descriptor == "(Ljava/lang/Object;)Ljava/lang/Object;",
        (_, "equals") => is_plain(method.class),
        (class, name) => {
            (is_plain(method.class) || SELF_CONTAINED_CLASSES.contains(&class))
                && !ASKING_METHODS.contains(&name)
                && takes_plain()
        }
    }
}

impl Rewriter<'_, '_> {
    pub fn is_plain(&self, value: pegjava_peg::Value) -> bool {
        self.class_of(value).is_some_and(is_plain)
    }

    /// Whether the effect runs no code that is unknown, and so changes none of the JDK's collections.
    pub fn is_harmless(&self, spot: Spot) -> bool {
        self.insn(spot).is_none_or(|insn| self.is_harmless_in(self.setting.class.name, &insn, DEEPEST_HARMLESS))
    }

    pub fn is_harmless_in(&self, class: Name, insn: &Insn, depth: usize) -> bool {
        let is_ready = |other: Name| {
            other == class
                || other.starts_with("java/lang/")
                || self.setting.callees.is_some_and(|it| it.is_silent(other) && it.class(other).is_some())
        };
        let has_harmless_body = || {
            let (callees, depth) = (self.setting.callees?, depth.checked_sub(1)?);
            let (owner, method) = callees.certain_target(class, insn)?;
            let is_ready = !method.is_static() || is_ready(owner.name);
            Some(is_ready && callees.body(method)?.insns.iter().all(|it| self.is_harmless_in(owner.name, it, depth)))
        };
        match *insn {
            Insn::Field(GETSTATIC | PUTSTATIC, Member { class: other, .. }) | Insn::Typed(NEW, other) => {
                is_ready(other)
            }
            Insn::Invoke(_, method) => is_harmless_method(method) || has_harmless_body() == Some(true),
            Insn::InvokeDynamic(site) => {
                let is_concatenation = class == self.setting.class.name && self.concatenated_texts(site).is_some();
                is_concatenation
                    && descriptor_parts(&site.descriptor).is_some_and(|it| it.0.into_iter().all(is_plain_descriptor))
            }
            Insn::Const(constant) => !matches!(constant, pegjava_classfile::Constant::Linked { .. }),
            _ => *insn != Insn::Plain(MONITORENTER),
        }
    }
}
