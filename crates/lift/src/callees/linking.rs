//! Resolves calls and checks access as the JVM does (JVMS 5.4), and gives up where that is not
//! certain.
//!
//! A call has a target only if it links from the caller's class, and if no receiver can make it run
//! another method: the call is static or special, the method is private or final, or the receiver's
//! class is final or known exactly. Every class that the lookup passes must be shipped, because
//! another version of it could declare the method. Synchronized methods are left out, as their body
//! does not show the lock, and so are those that the JVM treats specially.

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

    /// The decoded code of a method. `None` if it is excluded or a template, or has no code.
    pub fn body(&self, method: &Method) -> Option<Body> {
        let class = self.classes.class(method.class)?;
        if !(self.is_usable)(method) {
            return None;
        }
        decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()
    }

    /// The method that `insn` certainly runs in the class `caller`. `exact` is the receiver's
    /// class, if it is known.
    pub fn target(&self, caller: Name, insn: &Insn, exact: Option<Name>) -> Option<Target<'_>> {
        let target = self.target_with_any_lock(caller, insn, exact)?;
        if target.method.flags & access::SYNCHRONIZED == 0 {
            Some(target)
        } else {
            None
        }
    }

    /// Like [`Callees::target`], but the method may be `synchronized`, which its body does not show.
    pub(super) fn target_with_any_lock(
        &self,
        caller: Name,
        insn: &Insn,
        exact: Option<Name>,
    ) -> Option<Target<'_>> {
        let &Insn::Invoke(opcode, member) = insn else {
            return None;
        };
        if member.name.starts_with('<') || exact.is_none() && !self.classes.has(member.class) {
            return None;
        }
        let named = self
            .hierarchy
            .find(member.class)
            .filter(|class| class.is_interface() == member.in_interface)?;
        let (owner, flags) = self.hierarchy.declaration(&member)?;
        let has = |flag: u16| flags & flag != 0;
        // A fixed call runs the method that it resolves to, whatever its receiver is.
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
        let selected = if is_fixed {
            owner.name
        } else {
            let receiver = match exact {
                Some(exact) => exact,
                None if named.flags & access::FINAL != 0 => named.name,
                None => return None,
            };
            if !matches!(opcode, INVOKEVIRTUAL | INVOKEINTERFACE) {
                return None;
            }
            self.overrider(member, owner.name, flags, receiver)?
        };
        let class = self.class(selected)?;
        if is_fixed && !self.is_shipped_up_to(member.class, selected) {
            return None;
        }
        let method = class.method(member.name, member.descriptor)?;
        let is_special = |name: &Name| {
            SPECIAL_ANNOTATIONS
                .iter()
                .any(|prefix| name.starts_with(prefix))
        };
        let is_plain = !method.annotations(&class.pool).iter().any(is_special);
        if method.code().is_none() || !is_plain || !(self.is_usable)(method) {
            return None;
        }
        Some(Target { class, method })
    }

    /// The class whose method a virtual call of `member` runs on an object of exactly the class
    /// `receiver`. The call resolves to a method that `owner` declares with `flags`.
    fn overrider(&self, member: Member, owner: Name, flags: u16, receiver: Name) -> Option<Name> {
        if !self.hierarchy.is_subtype(receiver, member.class) {
            return None;
        }
        let (selected, own_flags) = self.hierarchy.declaration(&Member {
            class: receiver,
            ..member
        })?;
        // Another package cannot directly override a method with package access.
        let overrides = flags & (access::PUBLIC | access::PROTECTED) != 0
            || package_of(&selected.name) == package_of(&owner);
        // A call through an interface fails unless the method that it selects is public.
        let is_open = own_flags & (access::PRIVATE | access::STATIC) == 0
            && (own_flags & access::PUBLIC != 0 || !member.in_interface);
        if overrides && is_open && self.is_shipped_up_to(receiver, selected.name) {
            Some(selected.name)
        } else {
            None
        }
    }

    /// Whether `owner` is `class` or a superclass, with no class between that could be swapped.
    fn is_shipped_up_to(&self, class: Name, owner: Name) -> bool {
        let is_certain = |info: &&Arc<ClassInfo>| self.classes.has(info.name);
        class == owner
            || self
                .hierarchy
                .superclasses(class)
                .iter()
                .take_while(is_certain)
                .any(|info| info.name == owner)
    }

    /// Whether code of `viewer` may certainly name the class.
    pub fn sees_class(&self, viewer: Name, name: Name) -> bool {
        Viewer::new(self.hierarchy, viewer).class(name) == Access::Allowed
    }

    /// Whether code of `viewer` may certainly use the field or method as any other class that sees
    /// it would.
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
        self.silent_classes.get_or(name, || {
            let supertypes = self.hierarchy.supertypes(name);
            let initializes = |class: &Arc<ClassInfo>| {
                class.superclass.is_some()
                    && class.methods.iter().any(|method| method.name == "<clinit>")
            };
            self.has_certain_supertypes(name)
                && !supertypes.iter().any(initializes)
                && supertypes
                    .iter()
                    .filter_map(|info| self.class(info.name))
                    .all(|class| self.verifies_anywhere(class))
        })
    }

    /// Whether the class verifies, and verifying it loads only classes that are certain to be
    /// there.
    fn verifies_anywhere(&self, class: &Class) -> bool {
        class.methods.iter().all(|method| {
            let Some(code) = method.code() else {
                return true;
            };
            let constraints = decode(code, method, &PoolAdditions::new(&class.pool))
                .and_then(|body| verify(&body, method, class.version));
            let Ok(constraints) = constraints else {
                return false;
            };
            constraints
                .classes()
                .all(|loaded| self.is_certain(loaded) && self.has_certain_supertypes(loaded))
        })
    }

    /// Whether the class is there wherever the program runs.
    fn is_certain(&self, class: Name) -> bool {
        self.classes.has(class) || is_of_jdk(&class)
    }

    fn has_certain_supertypes(&self, name: Name) -> bool {
        let supertypes = self.hierarchy.supertypes(name);
        supertypes
            .iter()
            .filter(|info| info.is_shipped)
            .flat_map(|info| info.superclass.iter().chain(&info.interfaces))
            .all(|&direct| self.is_certain(direct))
    }
}
