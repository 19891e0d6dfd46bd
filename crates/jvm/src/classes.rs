//! The classes that the machine may run: subtyping, and the resolution of fields (JVMS 5.4.3.2).
//!
//! A class is loaded if the machine has its code. Of any other it has at most the declarations, and
//! a question that those cannot settle is [`Stuck::Unmodelled`].

use crate::code::Code;
use crate::datum::{Stuck, unmodelled};
use crate::jdk_classes;
use pegjava_classfile::{
    Class, ClassInfo, ClassLookup, ClassSource, Member, Method, Name, OBJECT, Type, element_class,
};
use pegjava_lift::Memo;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The classes that a machine may run. They are called loaded.
pub struct Classes<'a> {
    source: Box<dyn ClassSource + 'a>,
    declarations: Memo<Name, Option<Arc<ClassInfo>>>,
    decoded: Memo<Member, Option<Arc<Code>>>,
    /// The declarations of the classes that are not loaded.
    outside: Option<&'a dyn ClassLookup>,
}

/// Finds the loaded classes alone.
impl ClassLookup for Classes<'_> {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.declarations.get_or(name, || {
            self.get(name)
                .map(|class| Arc::new(ClassInfo::new(class, true)))
        })
    }
}

impl<'a> Classes<'a> {
    /// The classes of `source`, and no knowledge of any other but a few of `java.lang`.
    pub fn new(source: impl ClassSource + 'a) -> Self {
        Classes {
            source: Box::new(source),
            declarations: Memo::default(),
            decoded: Memo::default(),
            outside: None,
        }
    }

    /// The classes in these class files.
    pub fn parse(files: impl IntoIterator<Item = &'a [u8]>) -> pegjava_classfile::Result<Self> {
        let named = |bytes: &'a [u8]| Class::parse(bytes).map(|class| (class.name, class));
        let parsed: FxHashMap<_, _> = files.into_iter().map(named).collect::<Result<_, _>>()?;
        Ok(Classes::new(parsed))
    }

    /// Takes the declarations of the classes that are not loaded from `hierarchy`.
    pub fn within(self, hierarchy: &'a dyn ClassLookup) -> Self {
        Classes {
            outside: Some(hierarchy),
            ..self
        }
    }

    pub(crate) fn get(&self, name: Name) -> Option<&Class<'_>> {
        self.source.class(name)
    }

    /// The decoded code of a method. `None` if it has none that can be read.
    pub(crate) fn code(&self, class: &Class, method: &Method) -> Option<Arc<Code>> {
        self.decoded
            .get_or(method.member(), || Code::of(class, method).map(Arc::new))
    }

    /// Fails for a class, or an array of one, that a real JVM would not load.
    pub(crate) fn require_loadable(&self, name: Name) -> Result<(), Stuck> {
        match self.outside.zip(element_class(name)) {
            Some((outside, class)) if !outside.is_complete(class) => {
                unmodelled(format_args!("the class {class}"))
            }
            _ => Ok(()),
        }
    }

    /// Whether the class belongs to neither the program nor the JDK, so that its initializer may do
    /// anything.
    pub(crate) fn is_dependency(&self, name: Name) -> bool {
        let is_foreign =
            |outside: &dyn ClassLookup| outside.find(name).is_none_or(|class| !class.is_shipped);
        !name.starts_with("java/") && self.outside.is_some_and(is_foreign)
    }

    /// Whether an object of `class` passes `instanceof` for `of`.
    pub(crate) fn is_instance_of(&self, class: Name, of: Name) -> Result<bool, Stuck> {
        if class == of || of == OBJECT {
            return Ok(true);
        }
        self.require_loadable(of)?;
        if of.starts_with('[') {
            return match [class, of].map(|array| Type::Object(array).element()) {
                [Some(Type::Object(element)), Some(Type::Object(of))] => {
                    self.is_instance_of(element, of)
                }
                _ => Ok(false),
            };
        }
        if let Some(outside) = self.outside
            && !class.starts_with('[')
        {
            self.require_loadable(class)?;
            return Ok(outside.is_subtype(class, of));
        }
        if self.source.has(of) {
            return Ok(self.is_subtype(class, of));
        }
        // The interfaces of the JDK are not known, so neither is the answer for one.
        jdk_classes::superclass(of)?;
        let superclass = match self.superclasses(class).last() {
            _ if class.starts_with('[') => None,
            Some(highest) => highest.superclass.filter(|&it| !self.source.has(it)),
            None => jdk_classes::superclass(class)?,
        };
        superclass.map_or(Ok(false), |superclass| self.is_instance_of(superclass, of))
    }

    /// The class that declares `field`. Interfaces are searched before the superclass.
    pub(crate) fn owner_of(&self, field: &Member) -> Result<Name, Stuck> {
        if self
            .find(field.class)
            .is_some_and(|class| class.field(field).is_some())
        {
            return Ok(field.class);
        }
        for class in self.superclasses(field.class) {
            let interfaces = class.interfaces.iter().flat_map(|&it| self.supertypes(it));
            let mut candidates = std::iter::once(class.clone()).chain(interfaces);
            if let Some(owner) = candidates.find(|it| it.field(field).is_some()) {
                return Ok(owner.name);
            }
        }
        unmodelled(format_args!("the field {}.{}", field.class, field.name))
    }
}
