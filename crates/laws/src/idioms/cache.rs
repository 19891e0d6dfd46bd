//! Values that are made once, without a field: an `invokedynamic` whose bootstrap is an added
//! method.
//!
//! The JVM links each such instruction once, publishes the result safely, and gives it to the JIT
//! as a constant. It would wrap whatever a bootstrap throws, and throw that for ever. So a
//! bootstrap that cannot make its value links the instruction to the original call, which then
//! throws each time as it did.
//!
//! Linking runs code of the JDK that may load classes and ask for permissions. A class that takes
//! part in that gets no cache. Only loaders, security managers and their like are recognized, with
//! their nests: any other method is assumed not to be called while its own class's loader loads a
//! class.

use crate::idioms::code::{Code, Expr, Var, call, class_literal, construct, invoke};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter};
use crate::idioms::setting::Setting;
use pegjava_classfile::opcode::{ANEWARRAY, INVOKESTATIC};
use pegjava_classfile::version::JAVA_8;
use pegjava_classfile::{Bootstrap, Constant, Insn, Loadable, Member, Signature, Type};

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

    /// Whether the method may get a cached pattern or array.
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

    /// An expression for what `Pattern.compile` gives for these constants.
    pub fn cached_pattern(&mut self, regex: &str, flags: i32) -> Attempt<Expr> {
        let BootstrapCode {
            mut code,
            lookup,
            site_type,
        } = BootstrapCode::new();
        let operands = [
            code.parameter(jdk::type_of("String")),
            code.parameter(Type::Int),
        ];
        let compile = jdk::method("Pattern.compile(String,I)Pattern");
        let pattern = invoke(compile, operands.map(Expr::from).into());
        code.catching_all(
            |code| code.give(constant_site(site_type, pattern)),
            |_, _| {},
        );
        // The regex is invalid, so the call site is linked to `Pattern.compile` with these
        // operands.
        let parameter_types = [class_literal("String"), int_class()];
        let parameter_types = code.array("Class", parameter_types.into());
        let method_type = call!(
            "MethodType.appendParameterTypes(Class[])MethodType",
            site_type,
            parameter_types
        );
        let handle = call!(
            "MethodHandles$Lookup.findStatic(Class,String,MethodType)MethodHandle",
            lookup,
            class_literal("Pattern"),
            compile.name.as_str(),
            method_type
        );
        let handle = code.bind(handle);
        let arguments = vec![
            operands[0].into(),
            call!("Integer.valueOf(I)Integer", operands[1]),
        ];
        let arguments = code.array("Object", arguments);
        let bound = call!(
            "MethodHandles.insertArguments(MethodHandle,I,Object[])MethodHandle",
            handle,
            0,
            arguments
        );
        code.give(site_for(bound));
        let constants = [Constant::String(regex.into()), Constant::Int(flags)].map(Loadable::Plain);
        self.cache("pattern", &code, constants.into(), jdk::type_of("Pattern"))
    }

    /// An expression for what a static method without parameters gave when it was first called.
    pub fn cached_result(&mut self, method: Member) -> Attempt<Expr> {
        self.check_linking()?;
        let BootstrapCode {
            mut code,
            site_type,
            ..
        } = BootstrapCode::new();
        let handle = code.parameter(jdk::type_of("MethodHandle"));
        let result = call!("MethodHandle.invoke()Object", handle);
        code.catching_all(
            |code| code.give(constant_site(site_type, result)),
            |_, _| {},
        );
        // The method has thrown, so the call site is linked to the method itself.
        code.give(site_for(handle.into()));
        let result = Signature::of(method.descriptor)
            .ok()
            .and_then(|it| it.result)
            .or_no_match()?;
        self.cache(
            "result",
            &code,
            vec![Loadable::Handle(Insn::Invoke(INVOKESTATIC, method))],
            result,
        )
    }

    /// An expression for an `Object[]` that is the same each time. Threads see each other's stores
    /// to it without any order.
    pub fn cached_array(&mut self, length: i32) -> Attempt<Expr> {
        let BootstrapCode {
            mut code,
            site_type,
            ..
        } = BootstrapCode::new();
        let array_type = jdk::type_of("Object[]");
        let wanted = code.parameter(Type::Int);
        let array = Expr::of(
            Insn::Typed(ANEWARRAY, jdk::OBJECT.into()),
            [wanted.into()],
            Some(array_type),
        );
        code.give(constant_site(site_type, array));
        self.cache(
            "array",
            &code,
            vec![Loadable::Plain(Constant::Int(length))],
            array_type,
        )
    }

    /// A call site whose bootstrap is `code`, which takes `arguments` after the usual three.
    fn cache(
        &mut self,
        kind: &str,
        code: &Code,
        arguments: Vec<Loadable>,
        result: Type,
    ) -> Attempt<Expr> {
        self.check_caching()?;
        // In an older class the bootstrap method never runs, so its API does not count.
        let noted = self.new_api.len();
        let method = Insn::Invoke(INVOKESTATIC, self.add_common_method(kind, code)?);
        self.new_api.truncate(noted);
        self.call_site(Bootstrap { method, arguments }, kind, Vec::new(), result)
    }
}

/// A bootstrap method that is being written, with the parameters that each one takes.
struct BootstrapCode {
    code: Code,
    lookup: Var,
    site_type: Var,
}

impl BootstrapCode {
    fn new() -> BootstrapCode {
        let mut code = Code::returning("ConstantCallSite");
        let lookup = code.parameter(jdk::type_of("MethodHandles$Lookup"));
        let _name = code.parameter(jdk::type_of("String"));
        let site_type = code.parameter(jdk::type_of("MethodType"));
        BootstrapCode {
            code,
            lookup,
            site_type,
        }
    }
}

fn int_class() -> Expr {
    let descriptor = jdk::descriptor("Class").into();
    Var::of_static(Member {
        class: jdk::class("Integer"),
        name: "TYPE".into(),
        descriptor,
        in_interface: false,
    })
    .into()
}

fn site_for(handle: Expr) -> Expr {
    construct(
        jdk::method("ConstantCallSite.<init>(MethodHandle)V"),
        vec![handle],
    )
}

fn constant_site(site_type: Var, value: Expr) -> Expr {
    let result_type = call!("MethodType.returnType()Class", site_type);
    site_for(call!(
        "MethodHandles.constant(Class,Object)MethodHandle",
        result_type,
        value
    ))
}
