//! Gives one class of the second side its old names back.
//!
//! A reference gets the old name of the member that it resolves to, and a lambda that of the method
//! that it implements. `hazards` checks that they then still resolve to the same.

use super::table::{Names, declaration};
use pegjava_classfile::{
    Bootstrap, CallSite, Class, ClassLookup, Constant, Loadable, Member, Name, Renamer, Resolved,
    Signature, Type, resolve,
};
use rustc_hash::FxHashMap;

/// The old names for one class.
pub(super) struct Undo<'a> {
    pub names: &'a Names,
    /// The second side with its new names, the class path and the JDK.
    pub hierarchy: &'a dyn ClassLookup,
    pub class: &'a Class<'a>,
    pub bootstraps: &'a [Bootstrap],
    /// The simple names of the first side's nested classes.
    pub simple_names: &'a FxHashMap<Name, Name>,
    /// Gives the old content of a string.
    pub old_text: &'a dyn Fn(Name) -> Name,
}

/// What the class of a lambda implements.
pub(super) struct LambdaType {
    pub interfaces: Vec<Name>,
    /// The descriptors of its method, and of the bridges to that.
    pub descriptors: Vec<Name>,
}

/// The class that declares what a reference names, as far as the classes are known.
pub(super) fn owner_of(hierarchy: &dyn ClassLookup, member: &Member) -> Option<Name> {
    match resolve(hierarchy, member) {
        Resolved::Found(owner, _) => Some(owner.name),
        Resolved::Absent => None,
        Resolved::Unknown => hierarchy.declaration(member).map(|(owner, _)| owner.name),
    }
}

impl Undo<'_> {
    /// `None` if the site makes no lambda.
    pub fn lambda_type(&self, site: CallSite) -> Option<LambdaType> {
        let bootstrap = self.bootstraps.get(usize::from(site.bootstrap))?;
        if !bootstrap.makes_lambda() {
            return None;
        }
        let Some(Type::Object(interface)) = Signature::of(site.descriptor).ok()?.result else {
            return None;
        };
        let mut lambda = LambdaType {
            interfaces: vec![interface],
            descriptors: Vec::new(),
        };
        /// The position of the descriptor that the lambda only checks its arguments against.
        const INSTANTIATED: usize = 2;
        for (position, argument) in bootstrap.arguments.iter().enumerate() {
            match *argument {
                Loadable::MethodType(descriptor) if position != INSTANTIATED => {
                    lambda.descriptors.push(descriptor);
                }
                Loadable::Plain(Constant::Class(marker)) => lambda.interfaces.push(marker),
                _ => {}
            }
        }
        Some(lambda)
    }
}

impl Renamer for Undo<'_> {
    fn class(&self, class: Name) -> Name {
        self.names.old_class(class)
    }

    fn package(&self, package: Name) -> Name {
        self.names.old_package(&package).into()
    }

    fn simple_name(&self, class: Name, simple_name: Name) -> Name {
        let old = self.names.old_class(class);
        match self.simple_names.get(&old) {
            Some(&original) if old != class => original,
            _ => simple_name,
        }
    }

    fn member(&self, member: Member) -> Name {
        if !self.names.renames_members() {
            return member.name;
        }
        // The hierarchy may have another version of this class.
        let is_own = member.class == self.class.name
            && self.class.method(member.name, member.descriptor).is_some();
        let owner = if is_own {
            None
        } else {
            owner_of(self.hierarchy, &member)
        };
        let owner = owner.unwrap_or(member.class);
        self.names
            .old_name(declaration(owner, member.name, member.descriptor))
    }

    fn call_site(&self, site: CallSite) -> Name {
        let Some(lambda) = self.lambda_type(site) else {
            return site.name;
        };
        lambda.descriptors.first().map_or(site.name, |&descriptor| {
            self.member(Member {
                class: lambda.interfaces[0],
                name: site.name,
                descriptor,
                in_interface: true,
            })
        })
    }

    fn element(&self, annotation: Name, element: Name) -> Name {
        let Some(class) = self.hierarchy.find(annotation) else {
            return element;
        };
        let method = class.methods.iter().find(|method| method.name == element);
        method.map_or(element, |method| {
            self.names
                .old_name(declaration(annotation, element, method.descriptor))
        })
    }

    fn text(&self, text: Name) -> Name {
        (self.old_text)(text)
    }
}
