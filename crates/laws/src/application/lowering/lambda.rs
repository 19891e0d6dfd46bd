//! When a lambda can be an instance of an ordinary class, and how that class reaches its target.
//!
//! The JDK links a lambda by checking its types and defining a class, whose methods are those of
//! [`Forwarder`]. A helper has the same interfaces and the same code. It behaves the same if:
//! - Linking cannot fail. Each class resolves, the types fit, the target is accessible, and its
//!   class verifies. In case the application is started without one of its parts, the new code
//!   still resolves the application's classes that linking would.
//! - Initializing the interfaces runs no code of the program, so it does not matter when, or for
//!   how many lambdas at once, that happens.
//! - The target does not ask who calls it. The JDK's class is hidden, and in the nest of the host.
//! - The way to a private target changes no serial version, and waits for no initializer that the
//!   direct call would not wait for.

use super::host::Host;
use crate::application::sharing::Sharing;
use crate::application::world::SERIALIZABLE;
use crate::application::{Declined, require};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Access, Bootstrap, CallSite, Constant, Forwarder, Insn, Loadable, Member, Name, Resolved, Type,
    Viewer, access, classes_in, descriptor_parts, element_class, package_of, resolve,
};

const UNUSUAL: Declined = "it is not a lambda that a compiler writes";
const MAY_NOT_LINK: Declined = "its target may not link";

/// The flags of `altMetafactory` that announce further arguments.
const FLAG_MARKERS: i32 = 2;
const FLAG_BRIDGES: i32 = 4;

/// The methods of the JDK whose outcome depends on the class or the frames that call them.
const ASKING_METHODS: [&str; 14] = [
    "canAccess",
    "fillInStackTrace",
    "getAllStackTraces",
    "getClassContext",
    "getStackTrace",
    "invoke",
    "invokeDefault",
    "newInstance",
    "newUpdater",
    "registerAsParallelCapable",
    "setAccessible",
    "trySetAccessible",
    "doPrivileged",
    "dumpStack",
];
/// What `Field` reads and writes, after `get` or `set`. These methods check their caller's access.
const FIELD_TYPES: [&str; 9] = [
    "", "Boolean", "Byte", "Char", "Short", "Int", "Long", "Float", "Double",
];

/// How a helper gets to call the target.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// Any class of the package may call it.
    Direct,
    /// The host's synthetic static method at this position stops being private.
    Widened(usize),
    /// The host gains a static method that calls its private one at this position.
    Bridged(usize),
    /// Only a member of the nest may call it.
    Nest,
}

/// A lambda that can be lowered.
pub(crate) struct Lambda {
    pub host: Name,
    pub sharing: Sharing,
    /// The descriptors of the captured values.
    pub captured: Vec<&'static str>,
    /// The call of the target.
    pub call: Insn,
    pub target: Member,
    /// The descriptor that the arguments are checked against.
    pub instantiated: Name,
    /// One for each method of `sharing`.
    pub forwarders: Vec<Forwarder>,
    pub route: Route,
    /// The classes of the application that linking resolves, and that may not be loaded yet.
    pub required: Vec<Name>,
}

/// The lists that follow the flags of `altMetafactory`.
#[derive(Default)]
struct Extras {
    markers: Vec<Name>,
    bridges: Vec<Name>,
}

impl Lambda {
    pub fn new(host: &Host, site: CallSite, bootstrap: &Bootstrap) -> Result<Lambda, Declined> {
        let [
            Loadable::MethodType(erased),
            Loadable::Handle(call @ Insn::Invoke(_, target)),
            Loadable::MethodType(instantiated),
            rest @ ..,
        ] = &bootstrap.arguments[..]
        else {
            return Err(UNUSUAL);
        };
        let has_flags = bootstrap.is("LambdaMetafactory", "altMetafactory");
        require(
            has_flags != rest.is_empty() && !site.name.starts_with('<'),
            UNUSUAL,
        )?;
        let extras = Extras::read(rest).ok_or(UNUSUAL)?;
        let (captured, interface) = descriptor_parts(site.descriptor.as_str()).ok_or(UNUSUAL)?;
        let Ok(Type::Object(interface)) = Type::of_descriptor(interface) else {
            return Err(UNUSUAL);
        };
        let is_serializable = bootstrap.makes_serializable_lambda();
        let interfaces = interfaces(host, interface, &extras.markers, is_serializable)?;

        host.check_class(target.class)?;
        require(
            host.world.links(host.class, target.class),
            "the class of its target may not verify",
        )?;
        host.check_types(target.descriptor)?;
        host.check_types(*instantiated)?;
        let mut forwarders: Vec<Forwarder> = Vec::new();
        for descriptor in [erased].into_iter().chain(&extras.bridges) {
            require(
                forwarders
                    .iter()
                    .all(|known| known.implemented != *descriptor),
                UNUSUAL,
            )?;
            host.check_types(*descriptor)?;
            let forwarder = Forwarder::implementing(descriptor, site, call, instantiated)
                .ok_or("it converts between numbers")?;
            let fits = forwarder
                .subtypes
                .iter()
                .all(|[from, to]| host.world.is_assignable(from, to));
            require(
                fits && has_same_primitives(descriptor, instantiated),
                "its types are not known to fit",
            )?;
            forwarders.push(forwarder);
        }
        // Scala asks for bridges that no interface declares, and that no instruction can call.
        forwarders.retain(|it| {
            it.implemented == *erased || is_declared(host, &interfaces, site.name, it.implemented)
        });

        let route = route(host, call, *target)?;
        // The serial form names the class that declares the target, and the kind of the call.
        let is_own_static = matches!(call, Insn::Invoke(INVOKESTATIC, _))
            && target.class == host.class.name
            && host.class.method(target.name, target.descriptor).is_some();
        require(
            !is_serializable || is_own_static,
            "its target is no static method of its own class",
        )?;
        let descriptors = forwarders.iter().map(|it| it.implemented).collect();
        let types = [site.descriptor, *erased, *instantiated, target.descriptor];
        let named = types
            .iter()
            .flat_map(|it| classes_in(it))
            .chain([target.class]);
        let required = not_yet_loaded(host, &interfaces, named);
        Ok(Lambda {
            host: host.class.name,
            sharing: Sharing::Lambdas {
                interfaces,
                method: site.name,
                descriptors,
                is_serializable,
            },
            captured,
            call: call.clone(),
            target: *target,
            instantiated: *instantiated,
            forwarders,
            route,
            required,
        })
    }

    /// The instructions of its longest method. Each captured value takes two more than a load.
    pub fn size(&self) -> usize {
        let lengths = self.forwarders.iter().map(|it| it.body.insns.len());
        lengths.max().unwrap_or(0) + 2 * self.captured.len()
    }
}

impl Extras {
    fn read(arguments: &[Loadable]) -> Option<Extras> {
        let mut extras = Extras::default();
        let Some((flags, mut rest)) = arguments.split_first() else {
            return Some(extras);
        };
        let flags = number(flags).filter(|flags| (0..2 * FLAG_BRIDGES).contains(flags))?;
        for flag in [FLAG_MARKERS, FLAG_BRIDGES] {
            if flags & flag == 0 {
                continue;
            }
            let count = usize::try_from(number(rest.split_off_first()?)?).ok()?;
            for item in rest.split_off(..count)? {
                match (flag, item) {
                    (FLAG_MARKERS, Loadable::Plain(Constant::Class(marker))) => {
                        extras.markers.push(*marker)
                    }
                    (FLAG_BRIDGES, Loadable::MethodType(bridge)) => extras.bridges.push(*bridge),
                    _ => return None,
                }
            }
        }
        if rest.is_empty() { Some(extras) } else { None }
    }
}

fn number(argument: &Loadable) -> Option<i32> {
    match *argument {
        Loadable::Plain(Constant::Int(value)) => Some(value),
        _ => None,
    }
}

/// The direct interfaces of the lambda's class, in the JDK's order.
fn interfaces(
    host: &Host,
    interface: Name,
    markers: &[Name],
    is_serializable: bool,
) -> Result<Vec<Name>, Declined> {
    let classes = host.world.classes;
    let mut interfaces = Vec::new();
    for &name in [interface].iter().chain(markers) {
        host.check_class(name)?;
        let info = classes.find(name).ok_or(UNUSUAL)?;
        require(
            info.is_interface() && info.permitted_subclasses.is_none(),
            UNUSUAL,
        )?;
        require(
            host.world.initializes_quietly(name),
            "its interface has an initializer",
        )?;
        if !interfaces.contains(&name) {
            interfaces.push(name);
        }
    }
    if interfaces
        .iter()
        .any(|&name| classes.is_subtype(name, SERIALIZABLE.into()))
    {
        // The JDK gives such a class methods that refuse to serialize it.
        require(
            is_serializable,
            "its interface is serializable, and it is not",
        )?;
    } else if is_serializable {
        interfaces.push(SERIALIZABLE.into());
    }
    Ok(interfaces)
}

/// Those of the `named` classes that come neither with the JDK, nor with the host or the helper.
fn not_yet_loaded(
    host: &Host,
    interfaces: &[Name],
    named: impl Iterator<Item = Name>,
) -> Vec<Name> {
    let world = host.world;
    let mut classes = Vec::new();
    for class in named.filter_map(element_class) {
        let mut loaded = interfaces.iter().chain([&host.class.name]);
        let is_loaded = loaded.any(|&it| world.classes.is_subtype(it, class));
        if !is_loaded && !world.is_in_jdk(class) && !classes.contains(&class) {
            classes.push(class);
        }
    }
    classes
}

fn is_declared(host: &Host, interfaces: &[Name], name: Name, descriptor: Name) -> bool {
    let method = |class: Name| Member {
        class,
        name,
        descriptor,
        in_interface: true,
    };
    interfaces
        .iter()
        .any(|&interface| host.world.classes.declaration(&method(interface)).is_some())
}

/// The JDK boxes nothing between the parameters of the interface's method and the checked ones.
fn has_same_primitives(erased: &str, instantiated: &str) -> bool {
    let primitives = |descriptor| {
        let (parameters, _) = descriptor_parts(descriptor).unwrap_or_default();
        parameters.into_iter().map(|it| it.len() == 1)
    };
    primitives(erased).eq(primitives(instantiated))
}

fn asks_for_caller(owner: Name, target: Member) -> bool {
    let name = target.name.as_str();
    let accessed = name.strip_prefix("get").or(name.strip_prefix("set"));
    owner.starts_with("java/") && ASKING_METHODS.contains(&name)
        || owner.starts_with("java/lang/invoke/")
        || owner == "java/lang/StackWalker"
        || owner == "java/lang/reflect/Field"
            && accessed.is_some_and(|it| FIELD_TYPES.contains(&it))
}

fn route(host: &Host, call: &Insn, target: Member) -> Result<Route, Declined> {
    let Host { class, world, .. } = *host;
    let named = world.classes.find(target.class).ok_or(MAY_NOT_LINK)?;
    // The class file may have gained methods that the hierarchy does not know.
    let own = class.methods.iter().position(|it| {
        target.class == class.name && it.selector() == (target.name, target.descriptor)
    });
    let (owner, flags) = match (own, resolve(world.classes, &target)) {
        (Some(position), _) => (named.clone(), class.methods[position].flags),
        (None, Resolved::Found(owner, flags)) => (owner, flags),
        _ => return Err(MAY_NOT_LINK),
    };
    let is_static = flags & access::STATIC != 0;
    let is_private = flags & access::PRIVATE != 0;
    let has_right_kind = match *call {
        _ if call.is_constructor_call() => named.flags & access::ABSTRACT == 0,
        Insn::Invoke(INVOKESTATIC, _) => is_static,
        // Any other such call would have to be made by the host itself.
        Insn::Invoke(INVOKESPECIAL, _) => !is_static && is_private && own.is_some(),
        Insn::Invoke(opcode, _) => !is_static && (opcode == INVOKEINTERFACE) == target.in_interface,
        _ => false,
    };
    let viewer = Viewer::of_class(world.classes, class);
    let is_accessible = viewer.declared_member(target.class, &owner, flags) != Access::Denied;
    require(
        has_right_kind && is_accessible && target.in_interface == named.is_interface(),
        MAY_NOT_LINK,
    )?;
    require(
        !asks_for_caller(owner.name, target),
        "its target asks who calls it",
    )?;
    let is_in_package = package_of(&owner.name) == package_of(&class.name);
    require(
        flags & access::PUBLIC != 0 || is_in_package,
        "its target is protected",
    )?;
    if !is_private {
        return Ok(Route::Direct);
    }
    let Some(position) = own.filter(|_| world.has_fixed_serial_version(class)) else {
        return Ok(Route::Nest);
    };
    // Frameworks look at each public method of an interface, so it gains none if there is a choice.
    if named.is_interface() && host.nest_host().is_ok() {
        return Ok(Route::Nest);
    }
    // An instance method may run while another thread is still in its class's initializer, and a
    // static bridge would wait for that.
    let has_no_initializer = class.initializer().is_none() && world.initializes_quietly(class.name);
    if is_static && flags & access::SYNTHETIC != 0 {
        Ok(Route::Widened(position))
    } else if is_static || call.is_constructor_call() || has_no_initializer {
        Ok(Route::Bridged(position))
    } else {
        Ok(Route::Nest)
    }
}
