//! Loads classes as they are needed, lays out their fields, and resolves members (JVMS 5.4.3).

use crate::input_index::InputIndex;
use crate::source::{ClassFile, ClassSource, Origin};
use pegjava_classfile::{Body, Bootstrap, Class, Member, Method, Name, PoolAdditions, Type};
use pegjava_classfile::{access, decode_to_read, inline_subroutines, package_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;
use std::rc::Rc;

pub(crate) const OBJECT: &str = "java/lang/Object";
pub(crate) const STRING: &str = "java/lang/String";
const ARRAY_SUPERTYPES: [&str; 3] = [OBJECT, "java/lang/Cloneable", "java/io/Serializable"];

pub(crate) fn member(class: &str, name: &str, descriptor: &str) -> Member {
    Member {
        class: class.into(),
        name: name.into(),
        descriptor: descriptor.into(),
        in_interface: false,
    }
}

pub(crate) fn is_reference(descriptor: &str) -> bool {
    descriptor.starts_with(['L', '['])
}

/// The class or array that a descriptor names.
pub(crate) fn class_in(descriptor: &str) -> Option<Name> {
    if let Ok(Type::Object(class)) = Type::of_descriptor(descriptor) {
        Some(class)
    } else {
        None
    }
}

/// A class's name as Java source has it, without its package.
pub(crate) fn simple_name(class: &str) -> String {
    class.rsplit('/').next().unwrap_or(class).replace('$', ".")
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Field {
    /// The field's name and type, with the class that declares it.
    pub member: Member,
    pub flags: u16,
    pub origin: Origin,
    /// Its position among the cells of an instance, or among the statics of its class.
    pub slot: usize,
}

impl Field {
    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    pub fn java_name(&self) -> String {
        format!("{}.{}", simple_name(&self.member.class), self.member.name)
    }
}

pub(crate) struct LoadedClass<'a> {
    pub name: Name,
    pub origin: Origin,
    pub flags: u16,
    /// An array has none.
    pub file: Option<Class<'a>>,
    pub superclass: Option<Rc<LoadedClass<'a>>>,
    /// All that it implements or extends, directly or not.
    pub interfaces: Vec<Rc<LoadedClass<'a>>>,
    /// Its supertypes that are missing or malformed, whose own supertypes and members are not
    /// known.
    pub missing_supertypes: Vec<Name>,
    /// The fields of an instance, the inherited ones first.
    pub instance_fields: Vec<Field>,
    pub static_fields: Vec<Field>,
    /// Its own fields and the positions of its own methods, by name and descriptor.
    fields: FxHashMap<(Name, Name), Field>,
    methods: FxHashMap<(Name, Name), usize>,
    bodies: Vec<OnceCell<Option<Body>>>,
    bootstraps: OnceCell<Vec<Bootstrap>>,
    /// The names of its fields that look like caches, once that has been asked.
    pub cache_fields: OnceCell<FxHashSet<Name>>,
}

impl<'a> LoadedClass<'a> {
    fn empty(
        name: Name,
        origin: Origin,
        superclass: Option<Rc<LoadedClass<'a>>>,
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
            superclass,
            static_fields: Vec::new(),
            fields: FxHashMap::default(),
            methods: FxHashMap::default(),
            bodies: Vec::new(),
            bootstraps: OnceCell::new(),
            cache_fields: OnceCell::new(),
        }
    }

    fn add_members(&mut self, file: Class<'a>) {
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
            self.bodies.push(OnceCell::new());
        }
        self.flags = file.flags;
        self.file = Some(file);
    }

    pub fn has(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    /// The class itself, and then its superclasses.
    pub fn superclasses(self: &Rc<Self>) -> impl Iterator<Item = &Rc<LoadedClass<'a>>> {
        std::iter::successors(Some(self), |class| class.superclass.as_ref())
    }

    pub fn supertypes(self: &Rc<Self>) -> impl Iterator<Item = &Rc<LoadedClass<'a>>> {
        self.superclasses().chain(&self.interfaces)
    }

    pub fn inherits_from(self: &Rc<Self>, wider: &str) -> bool {
        self.supertypes().any(|class| class.name == wider)
    }

    /// Whether its clients are in its own package, so that what is package-private belongs to its
    /// API.
    pub fn is_package_api(&self) -> bool {
        self.origin != Origin::Jdk
            && (package_of(&self.name).is_empty() || !self.has(access::PUBLIC))
    }

    pub fn own_methods(self: &Rc<Self>) -> impl Iterator<Item = LoadedMethod<'a>> {
        (0..self.bodies.len()).map(|index| LoadedMethod {
            class: self.clone(),
            index,
        })
    }

    pub fn own_method(self: &Rc<Self>, name: Name, descriptor: Name) -> Option<LoadedMethod<'a>> {
        Some(LoadedMethod {
            class: self.clone(),
            index: *self.methods.get(&(name, descriptor))?,
        })
    }

    pub fn initializer(self: &Rc<Self>) -> Option<LoadedMethod<'a>> {
        self.own_method("<clinit>".into(), "()V".into())
    }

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
    fn find_method(self: &Rc<Self>, name: Name, descriptor: Name) -> Option<LoadedMethod<'a>> {
        if name.starts_with('<') {
            return self.own_method(name, descriptor);
        }
        if let Some(found) = self
            .superclasses()
            .find_map(|class| class.own_method(name, descriptor))
        {
            return Some(found);
        }
        if !self.missing_supertypes.is_empty() {
            return None;
        }
        let declared = self
            .interfaces
            .iter()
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
        most_specific
            .min_by_key(|method| method.has(access::ABSTRACT))
            .cloned()
    }

    /// A class's interfaces are searched before its superclass.
    fn find_field(self: &Rc<Self>, name: Name, descriptor: Name) -> Option<Field> {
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

#[derive(Clone)]
pub(crate) struct LoadedMethod<'a> {
    pub class: Rc<LoadedClass<'a>>,
    index: usize,
}

impl<'a> LoadedMethod<'a> {
    fn file(&self) -> &Class<'a> {
        self.class
            .file
            .as_ref()
            .expect("only a class with a file has methods")
    }

    pub fn declaration(&self) -> &Method<'a> {
        &self.file().methods[self.index]
    }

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

pub(crate) struct Classes<'a> {
    pub source: &'a dyn ClassSource,
    pub input_index: OnceCell<InputIndex>,
    /// A class that is missing or malformed is `None`.
    loaded: FxHashMap<Name, Option<Rc<LoadedClass<'a>>>>,
    methods: FxHashMap<Member, Option<LoadedMethod<'a>>>,
    fields: FxHashMap<Member, Option<Field>>,
}

impl<'a> Classes<'a> {
    pub fn new(source: &'a dyn ClassSource) -> Classes<'a> {
        Classes {
            source,
            input_index: OnceCell::new(),
            loaded: FxHashMap::default(),
            methods: FxHashMap::default(),
            fields: FxHashMap::default(),
        }
    }

    pub fn load(&mut self, name: Name) -> Option<Rc<LoadedClass<'a>>> {
        if let Some(known) = self.loaded.get(&name) {
            return known.clone();
        }
        // A class that is its own supertype meets this entry.
        self.loaded.insert(name, None);
        let class = Rc::new(self.define(name)?);
        self.loaded.insert(name, Some(class.clone()));
        Some(class)
    }

    fn define(&mut self, name: Name) -> Option<LoadedClass<'a>> {
        if name.starts_with('[') {
            return Some(LoadedClass::empty(
                name,
                Origin::Jdk,
                self.load(OBJECT.into()),
            ));
        }
        let ClassFile { bytes, origin } = self.source.read(name)?;
        let file = Class::parse_any_version(bytes)
            .ok()
            .filter(|file| file.name == name)?;
        let superclass = file.superclass.and_then(|superclass| self.load(superclass));
        let mut class = LoadedClass::empty(name, origin, superclass);
        if class.superclass.is_none() {
            // Without a JDK, code that needs none of its classes still runs.
            class
                .missing_supertypes
                .extend(file.superclass.filter(|&superclass| superclass != OBJECT));
        }
        for &named in &file.interfaces {
            let Some(direct) = self.load(named) else {
                class.missing_supertypes.push(named);
                continue;
            };
            for &missing in &direct.missing_supertypes {
                if !class.missing_supertypes.contains(&missing) {
                    class.missing_supertypes.push(missing);
                }
            }
            for interface in [&direct].into_iter().chain(&direct.interfaces) {
                if class
                    .interfaces
                    .iter()
                    .all(|known| known.name != interface.name)
                {
                    class.interfaces.push(interface.clone());
                }
            }
        }
        class.add_members(file);
        Some(class)
    }

    pub fn method(&mut self, named: &Member) -> Option<LoadedMethod<'a>> {
        if let Some(known) = self.methods.get(named) {
            return known.clone();
        }
        let found = self
            .load(named.class)
            .and_then(|class| class.find_method(named.name, named.descriptor));
        self.methods.insert(*named, found.clone());
        found
    }

    pub fn field(&mut self, named: &Member) -> Option<Field> {
        if let Some(&known) = self.fields.get(named) {
            return known;
        }
        let found = self
            .load(named.class)
            .and_then(|class| class.find_field(named.name, named.descriptor));
        self.fields.insert(*named, found);
        found
    }

    /// Whether `class` is a subtype of `wider`, or `None` if the answer needs a class that is
    /// missing.
    pub fn is_subtype(&mut self, class: Name, wider: Name) -> Option<bool> {
        if class == wider || wider == OBJECT {
            return Some(true);
        }
        if !class.starts_with('[') {
            let class = self.load(class)?;
            let is_subtype =
                class.inherits_from(&wider) || class.missing_supertypes.contains(&wider);
            if !is_subtype && !class.missing_supertypes.is_empty() {
                return None;
            }
            return Some(is_subtype);
        }
        match [class, wider].map(|array| Type::Object(array).element()) {
            [Some(Type::Object(element)), Some(Type::Object(wider))] => {
                self.is_subtype(element, wider)
            }
            _ => Some(ARRAY_SUPERTYPES.contains(&wider.as_str())),
        }
    }
}
