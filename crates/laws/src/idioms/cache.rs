//! Values that are made once, without a field: an `invokedynamic` whose bootstrap is an added
//! method from `Caches.java`.
//!
//! The JVM links each such instruction once, publishes the result safely, and gives it to the JIT
//! as a constant. It would wrap whatever a bootstrap throws, and throw that for ever. So a
//! bootstrap that cannot make its value links the instruction to the original call, which then
//! throws each time as it did.
//!
//! Linking runs code of the JDK that may load classes and ask for permissions. A class that takes
//! part in that gets no cache. This recognizes loaders, security managers and their like, with their
//! nests. The optimizer leaves the methods that they call to load a class alone altogether.

use crate::idioms::code::Expr;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter};
use crate::idioms::setting::Setting;
use crate::idioms::template::Fragment;
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::version::JAVA_8;
use pegjava_classfile::{Bootstrap, Constant, Insn, Loadable, Type};

/// The first class file version that gets a cache. Android runs a bootstrap of our own only from
/// API 26 on, and takes the classes of Java 8 on older ones.
const JAVA_9: u16 = 53;
/// The types whose subclasses may run while a call site is linked.
const LINKING_SUPERTYPES: [&str; 8] = [
    "java/lang/ClassLoader",
    "java/lang/SecurityManager",
    "java/lang/instrument/ClassFileTransformer",
    "java/net/URLStreamHandler",
    "java/net/URLStreamHandlerFactory",
    "java/nio/file/spi/FileSystemProvider",
    "java/security/Permission",
    "java/security/Policy",
];
/// The methods that give away a class that takes part in linking, even if its superclass is
/// missing.
const LINKING_METHODS: [&str; 3] = ["loadClass", "findClass", "checkPermission"];
/// The JDK's own classes may run before `invokedynamic` works.
const JDK_PACKAGES: [&str; 3] = ["java/", "jdk/", "sun/"];

impl Rewriter<'_, '_> {
    /// Whether the method may get a new `invokedynamic`.
    pub fn check_linking(&self) -> Attempt {
        (self.setting.class.version >= JAVA_9).or_decline("its class is older than Java 9")?;
        self.check_bootstrapping()
    }

    /// Whether the method may get a cache.
    pub fn check_caching(&self) -> Attempt {
        let Setting {
            class,
            ships_together,
            choice,
            ..
        } = self.setting;
        if choice.has_cache_classes && *ships_together && class.version == JAVA_8 {
            return self.check_bootstrapping();
        }
        self.check_linking()
    }

    fn check_bootstrapping(&self) -> Attempt {
        let Setting { class, classes, .. } = self.setting;
        let nest_host = class.nest_host();
        let mut relatives = class
            .superclass
            .iter()
            .chain(&class.interfaces)
            .chain([&nest_host]);
        let takes_part = |&relative| {
            LINKING_SUPERTYPES
                .iter()
                .any(|&wider| classes.is_subtype(relative, wider.into()))
        };
        let is_needed_to_link = JDK_PACKAGES
            .iter()
            .any(|package| class.name.starts_with(package))
            || relatives.any(takes_part)
            || class
                .methods
                .iter()
                .any(|method| LINKING_METHODS.contains(&method.name.as_str()));
        (!is_needed_to_link).or_decline("its class may run while a call site is linked")?;
        self.check_adding()
    }

    /// An expression for what a static method or a constructor gives for `constants`, which is
    /// made when it is first evaluated.
    pub fn cache(&mut self, maker: Insn, constants: &[Constant]) -> Attempt<Expr> {
        self.check_caching()?;
        let result = match maker {
            Insn::Invoke(_, constructor) if maker.is_constructor_call() => {
                Type::Object(constructor.class)
            }
            _ => maker.declared_result().ok().flatten().or_no_match()?,
        };
        let bootstrap = Fragment::find(&format!("Caches.cache{}", constants.len()), "");
        // In an older class the bootstrap method never runs, so its API does not count.
        let noted = self.new_api.len();
        let method = Insn::Invoke(INVOKESTATIC, self.add_fragment(bootstrap.or_no_match()?)?);
        self.new_api.truncate(noted);
        let mut arguments = vec![Loadable::Handle(maker)];
        arguments.extend(constants.iter().copied().map(Loadable::Plain));
        self.call_site(
            Bootstrap { method, arguments },
            "cached",
            Vec::new(),
            result,
        )
    }
}
