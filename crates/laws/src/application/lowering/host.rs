//! A class whose call sites may be lowered, and what its code can be sure to link to.

use crate::application::{Declined, World, require};
use pegjava_classfile::version::JAVA_11;
use pegjava_classfile::{Body, Bootstrap, Class, ClassInfo, Name, classes_in};

/// A class whose call sites may be lowered.
pub struct Host<'a> {
    pub(super) world: &'a World<'a>,
    pub(super) class: &'a Class<'a>,
    pub(super) bootstraps: Vec<Bootstrap>,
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

    /// The host of the nest, if a helper can join it.
    pub fn nest_host(&self) -> Result<Name, Declined> {
        require(
            self.class.version >= JAVA_11,
            "its target is private, and its class is older than Java 11",
        )?;
        let name = self.class.nest_host();
        let admits = |host: &ClassInfo| {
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
    pub(super) fn check_types(&self, descriptor: Name) -> Result<(), Declined> {
        classes_in(&descriptor).try_for_each(|class| self.check_class(class))
    }

    pub(super) fn check_class(&self, class: Name) -> Result<(), Declined> {
        require(
            self.world.resolves(self.class, class),
            "it names a class that may be absent",
        )
    }
}
