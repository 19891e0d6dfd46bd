//! Decides what takes the place of one `invokedynamic`.

mod cache;
mod concatenation;
mod lambda;
mod record;
mod type_switch;

pub(super) use lambda::{Lambda, Route};

use super::helper::Sharing;
use super::{ApplicationLaw, Declined, World, require};
use pegjava_classfile::version::{JAVA_8, JAVA_11};
use pegjava_classfile::{Body, Bootstrap, CallSite, Class, Insn, Loadable, Name, classes_in};

/// A class whose call sites may be lowered.
pub struct Host<'a> {
    pub(super) world: &'a World<'a>,
    pub(super) class: &'a Class<'a>,
    bootstraps: Vec<Bootstrap>,
}

/// An instruction of a host.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    /// The position of its method.
    pub method: usize,
    /// The code of that method.
    pub body: &'a Body,
    /// Its own index.
    pub insn: u32,
}

/// The class that gets the code for a call site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// The class of the call site.
    Own,
    /// Any helper in its package.
    Package,
    /// A helper in the nest of this host.
    Nest(Name),
}

/// The code for one call site.
pub struct Lowering {
    pub(super) call_site: CallSite,
    pub(super) code: Code,
    /// The law that gives it.
    pub law: ApplicationLaw,
    /// Where it can go.
    pub home: Home,
}

pub(super) enum Code {
    Lambda(Box<Lambda>),
    /// A static method with this descriptor.
    Static(Name, Body),
    /// A private method of the first operand, with this descriptor.
    Instance(Name, Body),
    /// The instructions that make a value which is kept.
    Cache(Vec<Insn>),
}

impl<'a> Host<'a> {
    /// Fails unless `class` is the only one of its name, so that no other can be loaded in its
    /// place.
    pub fn new(world: &'a World<'a>, class: &'a Class<'a>) -> Result<Self, Declined> {
        let is_shipped = world
            .classes
            .find(class.name)
            .is_some_and(|it| it.is_shipped);
        require(is_shipped, "another class of its name may be loaded")?;
        let bootstraps = class.bootstraps().map_err(|_| "its class is malformed")?;
        Ok(Host {
            world,
            class,
            bootstraps,
        })
    }

    /// The law for a call site, whether or not its conditions hold there.
    pub fn law_for(&self, call_site: CallSite) -> Option<ApplicationLaw> {
        let bootstrap = self.bootstraps.get(usize::from(call_site.bootstrap))?;
        let Insn::Invoke(_, linker) = bootstrap.method else {
            return None;
        };
        match (linker.class.as_str(), linker.name.as_str()) {
            _ if cache::is_cache(self, linker) => Some(ApplicationLaw::Cache),
            _ if bootstrap.makes_serializable_lambda() => Some(ApplicationLaw::SerializableLambda),
            _ if bootstrap.makes_lambda() => Some(ApplicationLaw::Lambda),
            ("java/lang/invoke/StringConcatFactory", _) => Some(ApplicationLaw::Concatenation),
            ("java/lang/runtime/ObjectMethods", "bootstrap") => Some(ApplicationLaw::Record),
            ("java/lang/runtime/SwitchBootstraps", "typeSwitch") => {
                Some(ApplicationLaw::TypeSwitch)
            }
            _ => None,
        }
    }

    /// The code for a call site, if the conditions of its law hold.
    pub fn lowering(&self, site: Site) -> Result<Lowering, Declined> {
        let Some(&Insn::InvokeDynamic(call_site)) = site.body.insns.get(site.insn as usize) else {
            return Err("it is no call site");
        };
        let law = self
            .law_for(call_site)
            .ok_or("its bootstrap method is unknown")?;
        let bootstrap = &self.bootstraps[usize::from(call_site.bootstrap)];
        require(
            self.class.version >= JAVA_8,
            "its class is older than Java 8",
        )?;
        require(
            law == ApplicationLaw::Cache || !catches_linking_errors(site, bootstrap),
            "its method catches errors of linking",
        )?;
        self.check_types(call_site.descriptor)?;
        let code = match law {
            ApplicationLaw::Concatenation => concatenation::lower(call_site, bootstrap)?,
            ApplicationLaw::Cache => cache::lower(call_site, bootstrap)?,
            ApplicationLaw::Record => record::lower(self, site, call_site, bootstrap)?,
            ApplicationLaw::TypeSwitch => type_switch::lower(self, call_site, bootstrap)?,
            _ => Code::Lambda(Box::new(Lambda::new(self, call_site, bootstrap)?)),
        };
        let home = match &code {
            Code::Instance(..) => Home::Own,
            Code::Lambda(lambda) if lambda.route == Route::Nest => Home::Nest(self.nest_host()?),
            _ => Home::Package,
        };
        require(
            home == Home::Own || !(self.world.stands_alone)(self.class.name),
            "its class may be read as a resource",
        )?;
        Ok(Lowering {
            call_site,
            code,
            law,
            home,
        })
    }

    /// The host of the nest, if a helper can join it.
    pub fn nest_host(&self) -> Result<Name, Declined> {
        require(
            self.class.version >= JAVA_11,
            "its target is private, and its class is older than Java 11",
        )?;
        let name = self.class.nest_host();
        let admits = |host: &pegjava_classfile::ClassInfo| {
            host.is_shipped
                && host.version >= JAVA_11
                && host.nest_host == name
                && (name == self.class.name || host.nest_members.contains(&self.class.name))
        };
        require(
            self.world
                .classes
                .find(name)
                .is_some_and(|host| admits(&host)),
            "the host of its nest is not certain",
        )?;
        Ok(name)
    }

    /// Linking resolves each class in a method type, and must not be able to fail at that.
    fn check_types(&self, descriptor: Name) -> Result<(), Declined> {
        classes_in(&descriptor).try_for_each(|class| self.check_class(class))
    }

    fn check_class(&self, class: Name) -> Result<(), Declined> {
        require(
            self.world.resolves(self.class, class),
            "it names a class that may be absent",
        )
    }
}

/// Such code probes for a member that a JDK may lack. Any code that closes a resource catches
/// `Throwable`, so that only counts around a reference to a method of the JDK.
fn catches_linking_errors(site: Site, bootstrap: &Bootstrap) -> bool {
    let is_about_jdk = matches!(bootstrap.arguments.get(1), Some(Loadable::Handle(Insn::Invoke(_, target))) if target.class.starts_with("java"));
    let may_be_probe = |class: Name| {
        class.starts_with("java/lang/") && class.ends_with("Error")
            || is_about_jdk && class == "java/lang/Throwable"
    };
    let covering = site
        .body
        .handlers
        .iter()
        .filter(|handler| handler.covers(site.insn));
    covering
        .filter_map(|handler| handler.class)
        .any(may_be_probe)
}

impl Lowering {
    /// What it must have in common with the other sites of its helper.
    pub fn sharing(&self) -> Sharing {
        match &self.code {
            Code::Lambda(lambda) => lambda.sharing.clone(),
            Code::Cache(_) => Sharing::Cache,
            _ => Sharing::Static,
        }
    }

    /// The number of values that a lambda captures.
    pub fn captures(&self) -> usize {
        match &self.code {
            Code::Lambda(lambda) => lambda.captured.len(),
            _ => 0,
        }
    }

    /// The number of instructions that it adds to the largest method of its helper.
    pub fn size(&self) -> usize {
        match &self.code {
            Code::Lambda(lambda) => lambda.size(),
            Code::Static(_, body) | Code::Instance(_, body) => body.insns.len(),
            Code::Cache(making) => making.len(),
        }
    }
}
