//! Decides what takes the place of one `invokedynamic`.

mod cache;
mod code;
mod concatenation;
mod host;
mod lambda;
mod record;
mod type_switch;

pub(super) use code::Code;
pub use host::{Host, Site};
pub(super) use lambda::{Lambda, Route};

use super::{ApplicationLaw, Declined, Sharing, require};
use pegjava_classfile::version::JAVA_8;
use pegjava_classfile::{Bootstrap, CallSite, Insn, Loadable, Name};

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

impl Host<'_> {
    /// The law for a call site, whether or not its conditions hold there.
    pub fn law_for(&self, call_site: CallSite) -> Option<ApplicationLaw> {
        let bootstrap = self.bootstraps.get(usize::from(call_site.bootstrap))?;
        let Insn::Invoke(_, linker) = bootstrap.method else {
            return None;
        };
        match (linker.class.as_str(), linker.name.as_str()) {
            _ if cache::is_cache(self, linker, bootstrap) => Some(ApplicationLaw::Cache),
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

    /// Whether the call site is a reference to a method or constructor of another class.
    pub fn refers_to_other_class(&self, call_site: CallSite) -> bool {
        let bootstrap = self.bootstraps.get(usize::from(call_site.bootstrap));
        let target = bootstrap.and_then(|it| it.arguments.get(1));
        matches!(target, Some(Loadable::Handle(Insn::Invoke(_, it))) if it.class != self.class.name)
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
