//! What is settled of a method when it first runs: whether it is modelled, and whether it may run.

use crate::exact;
use crate::loaded::{LoadedClass, LoadedMethod};
use crate::natives::{self, Native, result_of};
use crate::source::{LinkError, Origin};
use crate::state::Sandbox;
use pegjava_classfile::package_of;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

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
/// The further packages that an exact sandbox runs. Their ways out are native, and so are stuck.
const EXACT_PACKAGES: [&str; 12] = [
    "java/io",
    "java/lang/ref",
    "java/net",
    "java/nio",
    "java/nio/charset",
    "java/nio/charset/spi",
    "java/text",
    "java/time/format",
    "java/util/concurrent/locks",
    "java/util/stream",
    "sun/nio/cs",
    "sun/security/action",
];

/// How a method is run.
pub(crate) struct Linked {
    /// The model that runs in its place.
    pub native: Option<Native>,
    pub is_runnable: bool,
    /// The descriptor of its result.
    pub result: &'static str,
    /// A hash of its class, name and descriptor.
    pub id: u64,
    pub errors: Vec<LinkError>,
    /// It belongs to a hash table, and asks for the hashes of keys.
    pub hashes_keys: bool,
    /// It belongs to a hash table, and may show the order of the entries.
    pub walks_table: bool,
}

impl<'a> Sandbox<'a> {
    pub(crate) fn link<'m>(&self, method: &'m LoadedMethod<'a>) -> &'m Linked {
        method.linked().get_or_init(|| {
            let member = method.member();
            let is_of_jdk = method.class.origin == Origin::Jdk;
            let native = match (is_of_jdk, self.is_exact) {
                (false, _) => None,
                (true, false) => natives::find(&member),
                (true, true) => exact::find_native(&member).or_else(|| natives::find(&member)),
            };
            let names = [member.class, member.name, member.descriptor];
            Linked {
                native,
                is_runnable: self.is_runnable(&method.class),
                result: result_of(&member),
                id: FxBuildHasher.hash_one(names.map(|name| name.as_str())),
                errors: self.classes.source.link_errors(&member),
                hashes_keys: self.is_exact && exact::hashes_keys(&member),
                walks_table: self.is_exact && exact::walks_table(&member),
            }
        })
    }

    fn is_runnable(&self, class: &LoadedClass) -> bool {
        let name = class.name.as_str();
        let package = package_of(name);
        class.origin != Origin::Jdk
            || RUNNABLE_PACKAGES.contains(&package) && !UNRUNNABLE_CLASSES.contains(&name)
            || RUNNABLE_CLASSES.contains(&name.split('$').next().unwrap_or(name))
            || self.is_exact && (class.is_throwable || EXACT_PACKAGES.contains(&package))
    }
}
