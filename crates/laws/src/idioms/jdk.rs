//! Names the JDK's classes and methods briefly.

use crate::idioms::Setting;
use pegjava_classfile::{BOXES, Member, Name, Type, array_of, descriptor_of, package_of};

pub(crate) use pegjava_classfile::OBJECT;

pub(crate) const STRING: &str = "java/lang/String";
/// It brought `StringBuilder`, class constants and a memory model.
const JAVA_5: u16 = 49;
pub(crate) const JAVA_7: u16 = 51;

/// Any other simple name is in `java.lang`.
const PACKAGES: [(&str, &str); 5] = [
    (
        "java/util/",
        "ArrayList Arrays Collection Comparator HashMap HashSet Iterator List Locale Locale$Category Map Map$Entry Objects \
         Optional Formattable Formatter Set Spliterator StringJoiner TreeMap",
    ),
    ("java/util/regex/", "Matcher Pattern"),
    (
        "java/util/stream/",
        "Collector Collector$Characteristics Collectors IntStream LongStream Stream Stream$Builder",
    ),
    (
        "java/util/function/",
        "BiConsumer Consumer Function Supplier",
    ),
    (
        "java/lang/invoke/",
        "CallSite ConstantCallSite LambdaMetafactory MethodHandle MethodHandles MethodHandles$Lookup MethodType",
    ),
];
const INTERFACES: &str = "BiConsumer Collection Collector Comparator Consumer Function IntStream Iterator List LongStream \
    Map Map$Entry Set Spliterator Stream Stream$Builder Supplier";
/// These implement the calls that the idioms bring in.
const IMPLEMENTING_PACKAGES: &str = "java/lang java/lang/invoke java/text java/util java/util/regex java/util/stream \
    jdk/internal/misc jdk/internal/util sun/util/locale sun/util/locale/provider";

pub(crate) fn may_be_used_in(setting: &Setting) -> bool {
    let class = setting.class.name;
    setting.class.version >= JAVA_5
        && !IMPLEMENTING_PACKAGES
            .split(' ')
            .any(|package| package == package_of(&class))
        && setting.classes.find(STRING.into()).is_some()
}

/// Takes a simple name, the same with `[]`, or a name as the JVM spells it.
pub(crate) fn class(written: &str) -> Name {
    match written.strip_suffix("[]") {
        Some(element) => array_of(class(element)),
        None if written.contains('/') || written.starts_with('[') => written.into(),
        None => {
            let package = PACKAGES
                .iter()
                .find(|it| it.1.split(' ').any(|name| name == written));
            format!("{}{written}", package.map_or("java/lang/", |it| it.0)).into()
        }
    }
}

/// A primitive is written as its descriptor.
pub(crate) fn descriptor(written: &str) -> String {
    if written.len() == 1 {
        written.into()
    } else {
        descriptor_of(class(written))
    }
}

pub(crate) fn type_of(written: &str) -> Type {
    Type::of_descriptor(&descriptor(written)).expect("a well-formed type")
}

/// Reads `String.startsWith(String,I)Z`.
pub(crate) fn method(signature: &str) -> Member {
    let parts = signature
        .split_once('.')
        .and_then(|(owner, rest)| Some((owner, rest.split_once('(')?)));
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
    BOXES
        .iter()
        .find(|it| it.1 == primitive)
        .expect("a primitive")
        .0
}

/// For the `valueOf` that boxes a primitive, that primitive's descriptor.
pub(crate) fn boxed_by(method: Member) -> Option<&'static str> {
    let (class, primitive, _) = BOXES
        .into_iter()
        .find(|it| method.name == "valueOf" && method.class == it.0)?;
    (method.descriptor == format!("({primitive})L{class};")).then_some(primitive)
}

/// It is final and immutable, and its `toString`, `equals` and `hashCode` run no code of the program.
pub(crate) fn is_plain(class: Name) -> bool {
    class == STRING || BOXES.iter().any(|it| class == it.0)
}

pub(crate) fn is_plain_descriptor(descriptor: &str) -> bool {
    Type::of_descriptor(descriptor).is_ok_and(|it| {
        if let Type::Object(class) = it {
            is_plain(class)
        } else {
            true
        }
    })
}
