//! How the objects of the JDK are looked at. Their fields are not compared, since equal objects may
//! differ in a cache or in spare capacity.

use pegjava_classfile::{Member, access, package_of};
use pegjava_sandbox::{LoadedClass, Origin, member};
use std::sync::Arc;

/// A method without parameters that tells something of the instances of a class.
pub(super) struct View {
    class: &'static str,
    pub name: &'static str,
    result: &'static str,
}

const fn view(class: &'static str, name: &'static str, result: &'static str) -> View {
    View {
        class,
        name,
        result,
    }
}

const OBJECT: &str = "Ljava/lang/Object;";
const TEXT: &str = "Ljava/lang/String;";

pub(super) static ELEMENTS: View = view("java/util/Collection", "toArray", "[Ljava/lang/Object;");
pub(super) static KEY: View = view("java/util/Map$Entry", "getKey", OBJECT);
static VIEWS: [View; 31] = [
    view("java/io/ByteArrayInputStream", "available", "I"),
    view("java/io/ByteArrayOutputStream", "toByteArray", "[B"),
    view("java/io/StringWriter", "toString", TEXT),
    view("java/lang/CharSequence", "toString", TEXT),
    view("java/lang/Number", "toString", TEXT),
    view("java/lang/Throwable", "getMessage", TEXT),
    view("java/lang/Throwable", "getCause", "Ljava/lang/Throwable;"),
    view("java/net/URI", "toString", TEXT),
    view("java/nio/Buffer", "position", "I"),
    view("java/nio/Buffer", "limit", "I"),
    view("java/nio/ByteBuffer", "array", "[B"),
    view("java/time/temporal/TemporalAccessor", "toString", TEXT),
    view("java/time/temporal/TemporalAmount", "toString", TEXT),
    view("java/util/BitSet", "toLongArray", "[J"),
    view("java/util/Date", "getTime", "J"),
    view("java/util/Iterator", "hasNext", "Z"),
    view("java/util/Map", "entrySet", "Ljava/util/Set;"),
    view("java/util/Map$Entry", "getKey", OBJECT),
    view("java/util/Map$Entry", "getValue", OBJECT),
    view("java/util/Optional", "isPresent", "Z"),
    view("java/util/Optional", "get", OBJECT),
    view("java/util/OptionalDouble", "toString", TEXT),
    view("java/util/OptionalInt", "toString", TEXT),
    view("java/util/OptionalLong", "toString", TEXT),
    view("java/util/StringJoiner", "toString", TEXT),
    view("java/util/UUID", "toString", TEXT),
    view("java/util/concurrent/atomic/AtomicBoolean", "get", "Z"),
    view("java/util/concurrent/atomic/AtomicReference", "get", OBJECT),
    view(
        "java/util/concurrent/locks/ReentrantLock",
        "getHoldCount",
        "I",
    ),
    view("java/util/regex/Pattern", "pattern", TEXT),
    view("java/util/regex/Pattern", "flags", "I"),
];

impl View {
    pub fn member(&self) -> Member {
        let class = if self.name == "toString" {
            "java/lang/Object"
        } else {
            self.class
        };
        member(class, self.name, &format!("(){}", self.result))
    }

    pub fn result(&self) -> &'static str {
        self.result
    }

    /// Whether the part of a class that is the JDK's has the method.
    pub fn applies_to(&self, class: &Arc<LoadedClass>) -> bool {
        let of_jdk = class.superclasses().find(|it| it.origin == Origin::Jdk);
        of_jdk.is_some_and(|it| it.inherits_from(self.class))
    }
}

/// The views of a class, other than the elements of a collection.
pub(super) fn views_of(class: &Arc<LoadedClass>) -> Vec<&'static View> {
    let of_jdk = class.superclasses().find(|it| it.origin == Origin::Jdk);
    if of_jdk.is_none_or(|it| it.superclass.is_none()) {
        return Vec::new();
    }
    VIEWS.iter().filter(|view| view.applies_to(class)).collect()
}

/// Whether a collection's order is the program's own, and not that of a hash table or a heap.
pub(super) fn has_order(class: &Arc<LoadedClass>) -> bool {
    let ordered = ["java/util/List", "java/util/Deque", "java/util/SortedSet"];
    ordered.iter().any(|it| class.inherits_from(it))
        || class.name.contains("Linked")
        || class.name.contains("TreeMap")
}

/// Whether no program can name the class, so that another of the JDK may stand in its place.
pub(super) fn is_detail_of_jdk(class: &LoadedClass) -> bool {
    class.origin == Origin::Jdk && !class.has(access::PUBLIC)
}

/// Whether it matters which of equal instances a program has. The JDK shares or copies those of its
/// immutable classes as it likes.
pub(super) fn has_identity(class: &LoadedClass) -> bool {
    let is_immutable = ["java/math", "java/time"].contains(&package_of(&class.name))
        || class.name.starts_with("java/util/Optional");
    !is_immutable && !is_detail_of_jdk(class)
}
