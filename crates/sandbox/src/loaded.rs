//! A class as the sandbox holds it: the layout of its fields, and its methods with their code.

use crate::classes::{OBJECT, STRING, simple_name};
use crate::linking::Linked;
use crate::source::Origin;
use pegjava_classfile::{BOXES, Body, Bootstrap, Class, Member, Method, Name, PoolAdditions};
use pegjava_classfile::{access, decode_to_read, inline_subroutines, package_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, OnceLock};

/// A declared field.
#[derive(Debug, Clone, Copy)]
pub struct Field {
    /// The field's name and type, with the class that declares it.
    pub member: Member,
    /// Its access flags.
    pub flags: u16,
    /// Where its class was found.
    pub origin: Origin,
    /// Its position among the cells of an instance, or among the statics of its class.
    pub slot: usize,
}

impl Field {
    /// Whether it has any of these flags.
    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    /// Its name after that of its class, as in `Vec.x`.
    pub fn java_name(&self) -> String {
        format!("{}.{}", simple_name(&self.member.class), self.member.name)
    }
}

/// A class or an array class.
pub struct LoadedClass<'a> {
    /// An internal name, or the descriptor of an array.
    pub name: Name,
    /// Where it was found.
    pub origin: Origin,
    /// Its access flags.
    pub flags: u16,
    /// An array has none.
    pub file: Option<Class<'a>>,
    /// Its direct superclass, unless that is missing.
    pub superclass: Option<Arc<LoadedClass<'a>>>,
    /// All that it implements or extends, directly or not.
    pub interfaces: Vec<Arc<LoadedClass<'a>>>,
    /// Its supertypes that are missing or malformed, whose own supertypes and members are not
    /// known.
    pub missing_supertypes: Vec<Name>,
    /// The fields of an instance, the inherited ones first.
    pub instance_fields: Vec<Field>,
    /// The static fields that it declares.
    pub static_fields: Vec<Field>,
    /// Whether it is `String` or the class of a box.
    pub is_value: bool,
    /// Whether it is `Throwable` or extends it.
    pub is_throwable: bool,
    /// Its own fields and the positions of its own methods, by name and descriptor.
    fields: FxHashMap<(Name, Name), Field>,
    methods: FxHashMap<(Name, Name), usize>,
    bodies: Vec<OnceLock<Option<Body>>>,
    linked: Vec<OnceLock<Linked>>,
    bootstraps: OnceLock<Vec<Bootstrap>>,
    /// The names of its fields that look like caches, once that has been asked.
    pub cache_fields: OnceLock<FxHashSet<Name>>,
}

impl<'a> LoadedClass<'a> {
    pub(crate) fn empty(
        name: Name,
        origin: Origin,
        superclass: Option<Arc<LoadedClass<'a>>>,
    ) -> LoadedClass<'a> {
        LoadedClass {
            name,
            origin,
            flags: access::PUBLIC | access::FINAL,
            file: None,
            interfaces: superclass
                .as_ref()
                .map(|it| it.interfaces.clone())
                .unwrap_or_default(),
            missing_supertypes: superclass
                .as_ref()
                .map(|it| it.missing_supertypes.clone())
                .unwrap_or_default(),
            instance_fields: superclass
                .as_ref()
                .map(|it| it.instance_fields.clone())
                .unwrap_or_default(),
            is_value: name == STRING || BOXES.iter().any(|&(boxed, ..)| name == boxed),
            is_throwable: name == "java/lang/Throwable"
                || superclass.as_ref().is_some_and(|it| it.is_throwable),
            superclass,
            static_fields: Vec::new(),
            fields: FxHashMap::default(),
            methods: FxHashMap::default(),
            bodies: Vec::new(),
            linked: Vec::new(),
            bootstraps: OnceLock::new(),
            cache_fields: OnceLock::new(),
        }
    }

    pub(crate) fn add_members(&mut self, file: Class<'a>) {
        for declared in &file.fields {
            let is_static = declared.flags & access::STATIC != 0;
            let layout = if is_static {
                &mut self.static_fields
            } else {
                &mut self.instance_fields
            };
            let member = Member {
                class: self.name,
                name: declared.name,
                descriptor: declared.descriptor,
                in_interface: false,
            };
            let field = Field {
                member,
                flags: declared.flags,
                origin: self.origin,
                slot: layout.len(),
            };
            layout.push(field);
            self.fields
                .insert((declared.name, declared.descriptor), field);
        }
        for (index, method) in file.methods.iter().enumerate() {
            self.methods.insert((method.name, method.descriptor), index);
            self.bodies.push(OnceLock::new());
            self.linked.push(OnceLock::new());
        }
        self.flags = file.flags;
        self.file = Some(file);
    }

    /// Whether it has any of these flags.
    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    /// The class itself, and then its superclasses.
    pub fn superclasses(self: &Arc<Self>) -> impl Iterator<Item = &Arc<LoadedClass<'a>>> {
        std::iter::successors(Some(self), |class| class.superclass.as_ref())
    }

    /// The class itself, its superclasses, and then its interfaces.
    pub fn supertypes(self: &Arc<Self>) -> impl Iterator<Item = &Arc<LoadedClass<'a>>> {
        self.superclasses().chain(&self.interfaces)
    }

    /// Whether it is known to be `wider`, or to extend or implement it.
    pub fn inherits_from(self: &Arc<Self>, wider: &str) -> bool {
        self.supertypes().any(|class| class.name == wider)
    }

    /// Whether its clients are in its own package, so that what is package-private belongs to its
    /// API.
    pub fn is_package_api(&self) -> bool {
        self.origin != Origin::Jdk
            && (package_of(&self.name).is_empty() || !self.has(access::PUBLIC))
    }

    /// The methods that it declares.
    pub fn own_methods(self: &Arc<Self>) -> impl Iterator<Item = LoadedMethod<'a>> {
        (0..self.bodies.len()).map(|index| LoadedMethod {
            class: self.clone(),
            index,
        })
    }

    /// The method that it declares with this name and descriptor.
    pub fn own_method(self: &Arc<Self>, name: Name, descriptor: Name) -> Option<LoadedMethod<'a>> {
        Some(LoadedMethod {
            class: self.clone(),
            index: *self.methods.get(&(name, descriptor))?,
        })
    }

    /// Its static initializer.
    pub fn initializer(self: &Arc<Self>) -> Option<LoadedMethod<'a>> {
        self.own_method("<clinit>".into(), "()V".into())
    }

    /// Its bootstrap methods, which are read only once.
    pub fn bootstraps(&self) -> &[Bootstrap] {
        self.bootstraps.get_or_init(|| {
            self.file
                .as_ref()
                .and_then(|file| file.bootstraps().ok())
                .unwrap_or_default()
        })
    }

    /// The method that the class declares or inherits. Of several default methods, it is the most
    /// specific one.
    pub(crate) fn find_method(
        self: &Arc<Self>,
        name: Name,
        descriptor: Name,
    ) -> Option<LoadedMethod<'a>> {
        if name.starts_with('<') {
            return self.own_method(name, descriptor);
        }
        if let Some(found) = self
            .superclasses()
            .find_map(|class| class.own_method(name, descriptor))
        {
            return Some(found);
        }
        self.interface_method(name, descriptor)
    }

    /// The method that a virtual call runs on an instance (JVMS 5.4.6). The instance of an
    /// interface is a lambda or a stub, which has `Object`'s methods even if they are declared again.
    pub(crate) fn select_method(
        self: &Arc<Self>,
        name: Name,
        descriptor: Name,
    ) -> Option<LoadedMethod<'a>> {
        let is_interface = self.has(access::INTERFACE);
        let is_candidate = |method: &LoadedMethod| {
            !method.has(access::STATIC | access::PRIVATE)
                && (!is_interface || method.class.name == OBJECT && method.has(access::PUBLIC))
        };
        let classes = self.superclasses();
        let mut declared = classes.filter_map(|class| class.own_method(name, descriptor));
        declared
            .find(is_candidate)
            .or_else(|| self.interface_method(name, descriptor))
    }

    /// The most specific method among the interfaces. `None` if two of them have code.
    fn interface_method(
        self: &Arc<Self>,
        name: Name,
        descriptor: Name,
    ) -> Option<LoadedMethod<'a>> {
        if !self.missing_supertypes.is_empty() {
            return None;
        }
        let declared = self
            .supertypes()
            .filter(|supertype| supertype.has(access::INTERFACE))
            .filter_map(|interface| interface.own_method(name, descriptor));
        let candidates: Vec<_> = declared
            .filter(|method| !method.has(access::STATIC | access::PRIVATE))
            .collect();
        let is_overridden = |method: &LoadedMethod| {
            candidates.iter().any(|other| {
                other
                    .class
                    .interfaces
                    .iter()
                    .any(|it| it.name == method.class.name)
            })
        };
        let most_specific = candidates.iter().filter(|method| !is_overridden(method));
        let (without_code, with_code): (Vec<_>, Vec<_>) =
            most_specific.partition(|method| method.has(access::ABSTRACT));
        match with_code[..] {
            [] => without_code.first().copied().cloned(),
            [only] => Some(only.clone()),
            _ => None,
        }
    }

    /// A class's interfaces are searched before its superclass.
    pub(crate) fn find_field(self: &Arc<Self>, name: Name, descriptor: Name) -> Option<Field> {
        let mut searched = self.superclasses().flat_map(|class| {
            let inherited = class
                .superclass
                .as_ref()
                .map_or(0, |superclass| superclass.interfaces.len());
            [class].into_iter().chain(&class.interfaces[inherited..])
        });
        searched.find_map(|class| class.fields.get(&(name, descriptor)).copied())
    }
}

/// A declared method.
#[derive(Clone)]
pub struct LoadedMethod<'a> {
    /// The class that declares it.
    pub class: Arc<LoadedClass<'a>>,
    index: usize,
}

impl<'a> LoadedMethod<'a> {
    fn file(&self) -> &Class<'a> {
        self.class
            .file
            .as_ref()
            .expect("only a class with a file has methods")
    }

    /// The method as its class file has it.
    pub fn declaration(&self) -> &Method<'a> {
        &self.file().methods[self.index]
    }

    /// The method as an instruction would name it.
    pub fn member(&self) -> Member {
        self.declaration().member()
    }

    /// Whether it has any of these flags.
    pub fn has(&self, flags: u16) -> bool {
        self.declaration().flags & flags != 0
    }

    /// Whether it is a constructor or a class's initializer.
    pub fn is_initializer(&self) -> bool {
        self.declaration().name.starts_with('<')
    }

    /// Whether its own flags and name allow an override.
    pub fn may_be_overridden(&self) -> bool {
        !self.is_initializer() && !self.has(access::STATIC | access::PRIVATE | access::FINAL)
    }

    /// Whether a client may call it. With `is_package_api`, the client is in its package.
    pub fn is_api(&self, is_package_api: bool) -> bool {
        !self.has(access::PRIVATE | access::SYNTHETIC)
            && (is_package_api || self.has(access::PUBLIC))
    }

    /// The method's code, which is decoded only once.
    pub fn body(&self) -> Option<&Body> {
        self.class.bodies[self.index]
            .get_or_init(|| self.decode())
            .as_ref()
    }

    pub(crate) fn linked(&self) -> &OnceLock<Linked> {
        &self.class.linked[self.index]
    }

    /// The method's code, which is not kept.
    pub fn decode(&self) -> Option<Body> {
        let method = self.declaration();
        let body = decode_to_read(
            method.code()?,
            method,
            &PoolAdditions::new(&self.file().pool),
        )
        .ok()?;
        inline_subroutines(body).ok()
    }
}
