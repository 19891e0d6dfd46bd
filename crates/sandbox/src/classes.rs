//! Loads classes as they are needed, and resolves members (JVMS 5.4.3).

use crate::input_index::InputIndex;
use crate::loaded::{Field, LoadedClass, LoadedMethod};
use crate::source::{ClassFile, ClassSource, Origin};
use pegjava_classfile::{Class, Member, Name, Type};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// The class at the top of every hierarchy.
pub const OBJECT: &str = "java/lang/Object";
/// The class of strings.
pub const STRING: &str = "java/lang/String";
const ARRAY_SUPERTYPES: [&str; 3] = [OBJECT, "java/lang/Cloneable", "java/io/Serializable"];

/// A field or method of a class.
pub fn member(class: &str, name: &str, descriptor: &str) -> Member {
    Member {
        class: class.into(),
        name: name.into(),
        descriptor: descriptor.into(),
        in_interface: false,
    }
}

/// Whether a descriptor is that of a class or an array.
pub fn is_reference(descriptor: &str) -> bool {
    descriptor.starts_with(['L', '['])
}

/// The class or array that a descriptor names.
pub fn class_in(descriptor: &str) -> Option<Name> {
    if let Ok(Type::Object(class)) = Type::of_descriptor(descriptor) {
        Some(class)
    } else {
        None
    }
}

/// A class's name as Java source has it, without its package.
pub fn simple_name(class: &str) -> String {
    class.rsplit('/').next().unwrap_or(class).replace('$', ".")
}

/// The classes that a sandbox has loaded. They hold nothing of its runs, so another sandbox of the
/// same kind and with the same source may take them over.
#[derive(Default)]
pub struct LoadedClasses<'a> {
    /// A class that is missing or malformed is `None`.
    classes: FxHashMap<Name, Option<Arc<LoadedClass<'a>>>>,
    methods: FxHashMap<Member, Option<LoadedMethod<'a>>>,
    selected: FxHashMap<Member, Option<LoadedMethod<'a>>>,
    fields: FxHashMap<Member, Option<Field>>,
}

/// The classes of one program.
pub struct Classes<'a> {
    /// Where their files come from.
    pub source: &'a dyn ClassSource,
    pub(crate) input_index: OnceLock<InputIndex>,
    /// Those that have been asked for so far.
    pub loaded: LoadedClasses<'a>,
}

impl<'a> Classes<'a> {
    /// Starts with no class loaded.
    pub fn new(source: &'a dyn ClassSource) -> Classes<'a> {
        Classes {
            source,
            input_index: OnceLock::new(),
            loaded: LoadedClasses::default(),
        }
    }

    /// A class or array class. `None` if it is missing or malformed.
    pub fn load(&mut self, name: Name) -> Option<Arc<LoadedClass<'a>>> {
        if let Some(known) = self.loaded.classes.get(&name) {
            return known.clone();
        }
        // A class that is its own supertype meets this entry.
        self.loaded.classes.insert(name, None);
        let class = Arc::new(self.define(name)?);
        self.loaded.classes.insert(name, Some(class.clone()));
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

    /// The method that a reference resolves to.
    pub fn method(&mut self, named: &Member) -> Option<LoadedMethod<'a>> {
        if let Some(known) = self.loaded.methods.get(named) {
            return known.clone();
        }
        let found = self
            .load(named.class)
            .and_then(|class| class.find_method(named.name, named.descriptor));
        self.loaded.methods.insert(*named, found.clone());
        found
    }

    /// The method that a virtual call of `named` runs on an instance of `class`.
    pub fn select(&mut self, class: Name, named: &Member) -> Option<LoadedMethod<'a>> {
        let wanted = Member { class, ..*named };
        if let Some(known) = self.loaded.selected.get(&wanted) {
            return known.clone();
        }
        let found = self
            .load(class)
            .and_then(|class| class.select_method(named.name, named.descriptor));
        self.loaded.selected.insert(wanted, found.clone());
        found
    }

    /// The field that a reference resolves to.
    pub fn field(&mut self, named: &Member) -> Option<Field> {
        if let Some(&known) = self.loaded.fields.get(named) {
            return known;
        }
        let found = self
            .load(named.class)
            .and_then(|class| class.find_field(named.name, named.descriptor));
        self.loaded.fields.insert(*named, found);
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
