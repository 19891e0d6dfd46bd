//! Resolves calls and checks access as the JVM does (JVMS 5.4), and gives up where that is not certain.

use super::{Callees, Target};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Access, Body, Class, ClassInfo, Insn, Member, Method, Name, PoolAdditions, Viewer, access,
    decode, package_of, verify,
};
use std::sync::Arc;

/// The JVM replaces the bodies of methods with these annotations, or looks for their frames.
const SPECIAL_ANNOTATIONS: [&str; 3] = ["Ljdk/internal/", "Ljava/lang/invoke/", "Lsun/reflect/"];

fn is_of_jdk(class: &str) -> bool {
    class.starts_with("java/")
}

impl Callees<'_> {
    /// The method that a call runs on an object of exactly this class.
    pub fn selected(&self, caller: Name, call: &Insn, exact: Name) -> Option<Member> {
        self.target(caller, call, Some(exact))
            .map(|target| target.method.member())
    }

    /// The method that a call certainly runs, with its class.
    pub fn certain_target(&self, caller: Name, call: &Insn) -> Option<(&Class<'_>, &Method<'_>)> {
        self.target(caller, call, None)
            .map(|target| (target.class, target.method))
    }

    /// A class of the input whose code may be relied on.
    pub fn class(&self, name: Name) -> Option<&Class<'_>> {
        self.classes.class(name)
    }

    /// `None` for a method that is excluded or a template, or has no code.
    pub fn body(&self, method: &Method) -> Option<Body> {
        let class = self
            .classes
            .class(method.class)
            .filter(|_| (self.is_usable)(method))?;
        decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()
    }

    /// `exact` is the receiver's class, if it is known.
    pub fn target(&self, caller: Name, insn: &Insn, exact: Option<Name>) -> Option<Target<'_>> {
        let &Insn::Invoke(opcode, member) = insn else {
            return None;
        };
        if member.name.starts_with('<') || exact.is_none() && !self.classes.has(member.class) {
            return None;
        }
        let named = self
            .hierarchy
            .find(member.class)
            .filter(|it| it.is_interface() == member.in_interface)?;
        let (owner, flags) = self.hierarchy.declaration(&member)?;
        let has = |flag: u16| flags & flag != 0;
        let is_fixed = match opcode {
            INVOKESTATIC => !member.in_interface || owner.name == member.class,
            INVOKESPECIAL => {
                member.class == caller
                    || self.hierarchy.find(caller)?.superclass == Some(member.class)
            }
            _ => has(access::PRIVATE | access::FINAL),
        };
        let access =
            Viewer::new(self.hierarchy, caller).declared_member(member.class, &owner, flags);
        if has(access::STATIC) != (opcode == INVOKESTATIC) || access != Access::Allowed {
            return None;
        }
        let selected = match exact.or((named.flags & access::FINAL != 0).then_some(named.name)) {
            _ if is_fixed => owner.name,
            Some(exact)
                if matches!(opcode, INVOKEVIRTUAL | INVOKEINTERFACE)
                    && self.hierarchy.is_subtype(exact, member.class) =>
            {
                let (selected, own) = self.hierarchy.declaration(&Member {
                    class: exact,
                    ..member
                })?;
                let overrides = has(access::PUBLIC | access::PROTECTED)
                    || package_of(&selected.name) == package_of(&owner.name);
                let is_open = own & (access::PRIVATE | access::STATIC) == 0
                    && (own & access::PUBLIC != 0 || !member.in_interface);
                Some(selected.name).filter(|_| {
                    overrides && is_open && self.is_shipped_up_to(exact, selected.name)
                })?
            }
            _ => return None,
        };
        let class = self
            .class(selected)
            .filter(|_| !is_fixed || self.is_shipped_up_to(member.class, selected))?;
        let method = class.method(member.name, member.descriptor)?;
        let is_special = |name: &Name| {
            SPECIAL_ANNOTATIONS
                .iter()
                .any(|prefix| name.starts_with(prefix))
        };
        let is_plain = method.flags & access::SYNCHRONIZED == 0
            && !method.annotations(&class.pool).iter().any(is_special);
        (method.code().is_some() && is_plain && (self.is_usable)(method))
            .then_some(Target { class, method })
    }

    /// Whether `owner` is `class` or a superclass, with no class between that could be swapped.
    fn is_shipped_up_to(&self, class: Name, owner: Name) -> bool {
        let is_certain = |it: &&Arc<ClassInfo>| self.classes.has(it.name);
        class == owner
            || self
                .hierarchy
                .superclasses(class)
                .iter()
                .take_while(is_certain)
                .any(|it| it.name == owner)
    }

    /// Whether code of `viewer` may certainly name the class.
    pub fn sees_class(&self, viewer: Name, name: Name) -> bool {
        Viewer::new(self.hierarchy, viewer).class(name) == Access::Allowed
    }

    /// Whether code of `viewer` may certainly use the field or method as any other class that sees it would.
    pub fn links(&self, viewer: Name, member: &Member, is_store: bool) -> bool {
        let is_final = || {
            self.hierarchy
                .declaration(member)
                .is_some_and(|(_, flags)| flags & access::FINAL != 0)
        };
        Viewer::new(self.hierarchy, viewer).member(member) == Access::Allowed
            && !(is_store && is_final())
    }

    /// Whether nothing shows if the class is loaded, verified and initialized or not.
    pub fn is_silent(&self, name: Name) -> bool {
        let is_certain = |class: Name| self.classes.has(class) || is_of_jdk(&class);
        let verifies_anywhere = |class: &pegjava_classfile::Class| {
            class.methods.iter().all(|method| {
                let Some(code) = method.code() else {
                    return true;
                };
                let constraints = decode(code, method, &PoolAdditions::new(&class.pool))
                    .and_then(|it| verify(&it, method, class.version));
                constraints.is_ok_and(|constraints| {
                    constraints
                        .classes()
                        .all(|it| is_certain(it) && self.has_certain_supertypes(it))
                })
            })
        };
        self.silent_classes.get_or(name, || {
            let supertypes = self.hierarchy.supertypes(name);
            let initializes = |class: &Arc<ClassInfo>| {
                class.superclass.is_some() && class.methods.iter().any(|it| it.name == "<clinit>")
            };
            self.has_certain_supertypes(name)
                && !supertypes.iter().any(initializes)
                && supertypes
                    .iter()
                    .filter_map(|it| self.class(it.name))
                    .all(verifies_anywhere)
        })
    }

    fn has_certain_supertypes(&self, name: Name) -> bool {
        let is_certain = |class: &Name| self.classes.has(*class) || is_of_jdk(class);
        let supertypes = self.hierarchy.supertypes(name);
        supertypes
            .iter()
            .filter(|it| it.is_shipped)
            .all(|it| it.superclass.iter().chain(&it.interfaces).all(is_certain))
    }
}
