//! Reads the constant pool, with names and values in place of indexes.
//!
//! Each index is checked for its range and its kind when it is used, so a corrupt pool gives an
//! error and never a panic or an endless loop. An entry that nothing uses is only looked at by
//! [`crate::Class::check_format`].

use crate::opcode::*;
use crate::version::{JAVA_7, JAVA_11};
use crate::{
    CallSite, Constant, Insn, Loadable, Member, Name, Result, Signature, Type, malformed, text,
};
use noak::reader::cpool::{ConstantPool, Item, MethodHandle, MethodKind};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

pub(crate) const POOL_COUNT_OFFSET: usize = 8;

/// An entry by content. Two equal entries mean the same, whatever their indexes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Entry {
    Text(Name),
    Constant(Constant),
    NameAndType(Name, Name),
    Field(Member),
    Method(Member),
    CallSite(CallSite),
    /// A method type that is added for a bootstrap method. One that is read is a
    /// [`Constant::Linked`].
    MethodType(Name),
    /// A method handle that is added for a bootstrap method, with its kind of reference (JVMS
    /// 5.4.3.5).
    MethodHandle(u8, Member),
}

/// The constant pool of a parsed class. Entries are resolved when first used.
pub struct Pool<'a> {
    items: Vec<Option<Item<'a>>>,
    resolved: OnceLock<Vec<OnceLock<Entry>>>,
    indexes: OnceLock<FxHashMap<Entry, u16>>,
    /// The offset of the first byte after the pool.
    pub(crate) end: usize,
}

impl<'a> Pool<'a> {
    pub(crate) fn new(parsed: &ConstantPool<'a>, bytes: &[u8]) -> Pool<'a> {
        let count = u16::from_be_bytes([bytes[POOL_COUNT_OFFSET], bytes[POOL_COUNT_OFFSET + 1]]);
        let mut items = vec![None; usize::from(count)];
        let mut end = POOL_COUNT_OFFSET + 2;
        for (index, item) in parsed.iter_indices() {
            end += match item {
                Item::Utf8(utf8) => 3 + utf8.content.len(),
                Item::Long(_) | Item::Double(_) => 9,
                Item::Class(_)
                | Item::String(_)
                | Item::MethodType(_)
                | Item::Module(_)
                | Item::Package(_) => 3,
                Item::MethodHandle(_) => 4,
                _ => 5,
            };
            items[usize::from(index.as_u16())] = Some(item.clone());
        }
        Pool {
            resolved: OnceLock::new(),
            items,
            indexes: OnceLock::new(),
            end,
        }
    }

    pub(crate) fn empty() -> Pool<'a> {
        Pool {
            items: vec![None],
            resolved: OnceLock::new(),
            indexes: OnceLock::new(),
            end: POOL_COUNT_OFFSET + 2,
        }
    }

    /// The number of indexes in use, with index 0 and the gap after each long and double.
    pub(crate) fn count(&self) -> usize {
        self.items.len()
    }

    fn item(&self, index: u16) -> Option<&Item<'a>> {
        self.items.get(usize::from(index))?.as_ref()
    }

    /// Frees the entries that have been resolved, for a class that is kept but may never be read.
    pub fn forget_entries(&mut self) {
        self.resolved.take();
    }

    /// Whether any text entry satisfies `test`, which sees modified UTF-8.
    pub fn any_text(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        self.texts().any(test)
    }

    /// Fails if the JVM would refuse an entry, used or not, in a class of `version` with so many
    /// bootstrap methods.
    pub(crate) fn check(&self, version: u16, bootstraps: usize) -> Result<()> {
        for (index, item) in (0..=u16::MAX).zip(&self.items) {
            let Some(item) = item else { continue };
            let (first_version, bootstrap) = match item {
                Item::MethodHandle(_) | Item::MethodType(_) => (JAVA_7, None),
                Item::InvokeDynamic(site) => (JAVA_7, Some(site.bootstrap_method_attr)),
                Item::Dynamic(constant) => (JAVA_11, Some(constant.bootstrap_method_attr)),
                _ => (0, None),
            };
            if version < first_version {
                return malformed(format!(
                    "constant pool entry {index} needs class version {first_version}"
                ));
            }
            if bootstrap.is_some_and(|number| usize::from(number) >= bootstraps) {
                return malformed(format!(
                    "constant pool entry {index} lacks its bootstrap method"
                ));
            }
            match item {
                Item::Utf8(_) => {}
                Item::Module(_) | Item::Package(_) => _ = self.module_or_package(index)?,
                Item::MethodHandle(_) | Item::MethodType(_) => _ = self.loadable(index)?,
                _ => check_descriptor(self.entry(index)?)?,
            }
        }
        Ok(())
    }

    /// Every text, in modified UTF-8.
    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.items.iter().filter_map(|item| match item {
            Some(Item::Utf8(utf8)) => Some(utf8.content.as_bytes()),
            _ => None,
        })
    }

    /// The method types, method handles and dynamic constants, with their indexes.
    pub fn linked_constants(&self) -> impl Iterator<Item = (u16, Loadable)> {
        let is_linked = |item: &Option<Item>| {
            matches!(
                item,
                Some(Item::MethodType(_) | Item::MethodHandle(_) | Item::Dynamic(_))
            )
        };
        let linked = (0..=u16::MAX)
            .zip(&self.items)
            .filter(move |(_, item)| is_linked(item));
        linked.filter_map(|(index, _)| Some((index, self.loadable(index).ok()?)))
    }

    /// Every class that the pool names.
    pub fn classes(&self) -> impl Iterator<Item = Name> {
        let is_class = |index: &usize| matches!(self.items[*index], Some(Item::Class(_)));
        (0..self.items.len())
            .filter(is_class)
            .filter_map(|index| self.class(index as u16).ok())
    }

    /// Every entry that can be read.
    fn entries(&self) -> impl Iterator<Item = Entry> {
        (1..self.items.len() as u16).filter_map(|index| self.entry(index).ok())
    }

    /// Every field and method that the pool refers to.
    pub fn members(&self) -> impl Iterator<Item = Member> {
        self.entries().filter_map(|entry| match entry {
            Entry::Field(member) | Entry::Method(member) => Some(member),
            _ => None,
        })
    }

    /// Every call site of `invokedynamic`.
    pub fn call_sites(&self) -> impl Iterator<Item = CallSite> {
        self.entries().filter_map(|entry| match entry {
            Entry::CallSite(site) => Some(site),
            _ => None,
        })
    }

    /// The content of every string constant.
    pub fn string_constants(&self) -> impl Iterator<Item = Name> {
        self.strings().map(text::decode)
    }

    /// The content of every string constant, in modified UTF-8.
    pub fn strings(&self) -> impl Iterator<Item = &[u8]> {
        self.items.iter().filter_map(|item| {
            let Some(Item::String(string)) = item else {
                return None;
            };
            match self.item(string.string.as_u16())? {
                Item::Utf8(utf8) => Some(utf8.content.as_bytes()),
                _ => None,
            }
        })
    }

    /// The call site at `index`. An entry of another kind is an error.
    pub fn call_site(&self, index: u16) -> Result<CallSite> {
        match self.entry(index)? {
            Entry::CallSite(site) => Ok(site),
            _ => wrong_kind(index),
        }
    }

    /// The lowest index of an entry for this call site.
    pub fn index_of_call_site(&self, site: CallSite) -> Option<u16> {
        self.index_of(&Entry::CallSite(site))
    }

    /// The text entry at `index`. An entry of another kind is an error.
    pub fn text(&self, index: u16) -> Result<Name> {
        match self.entry_if(index, |item| matches!(item, Item::Utf8(_)))? {
            Entry::Text(text) => Ok(text),
            _ => wrong_kind(index),
        }
    }

    /// The name in the class entry at `index`. An entry of another kind is an error.
    pub fn class(&self, index: u16) -> Result<Name> {
        match self.entry_if(index, |item| matches!(item, Item::Class(_)))? {
            Entry::Constant(Constant::Class(name)) => Ok(name),
            _ => wrong_kind(index),
        }
    }

    /// Whether the pool has a reference to this field or method.
    pub fn has_member(&self, member: Member) -> bool {
        let entry = if member.descriptor.starts_with('(') {
            Entry::Method(member)
        } else {
            Entry::Field(member)
        };
        self.index_of(&entry).is_some()
    }

    /// Whether the pool has this text, as a name, a descriptor or the content of a string.
    pub fn has_text(&self, text: &str) -> bool {
        self.index_of(&Entry::Text(text.into())).is_some()
    }

    /// Whether the pool names this class or array class.
    pub fn has_class(&self, name: Name) -> bool {
        self.index_of(&Entry::Constant(Constant::Class(name)))
            .is_some()
    }

    /// The name in the module or package entry at `index`. An entry of another kind is an error.
    pub fn module_or_package(&self, index: u16) -> Result<Name> {
        match self.item(index) {
            Some(Item::Module(it)) => self.text(it.name.as_u16()),
            Some(Item::Package(it)) => self.text(it.name.as_u16()),
            _ => wrong_kind(index),
        }
    }

    /// The constant at `index`, as `ldc` or a bootstrap method would be given it.
    pub fn loadable(&self, index: u16) -> Result<Loadable> {
        match self.item(index) {
            Some(Item::MethodType(it)) => {
                Ok(Loadable::MethodType(self.text(it.descriptor.as_u16())?))
            }
            Some(Item::Dynamic(it)) => {
                let (name, descriptor) = self.name_and_type(it.name_and_type.as_u16())?;
                Ok(Loadable::Dynamic(CallSite {
                    bootstrap: it.bootstrap_method_attr,
                    name,
                    descriptor,
                }))
            }
            Some(Item::MethodHandle(handle)) => {
                self.behaviour_of(index, handle).map(Loadable::Handle)
            }
            _ => match self.entry(index)? {
                Entry::Constant(constant) => Ok(Loadable::Plain(constant)),
                _ => wrong_kind(index),
            },
        }
    }

    /// The instruction that the method handle at `index` behaves as (JVMS 5.4.3.5).
    fn behaviour_of(&self, index: u16, handle: &MethodHandle) -> Result<Insn> {
        let opcode = match handle.kind {
            MethodKind::GetField => GETFIELD,
            MethodKind::GetStatic => GETSTATIC,
            MethodKind::PutField => PUTFIELD,
            MethodKind::PutStatic => PUTSTATIC,
            MethodKind::InvokeVirtual => INVOKEVIRTUAL,
            MethodKind::InvokeStatic => INVOKESTATIC,
            MethodKind::InvokeSpecial | MethodKind::NewInvokeSpecial => INVOKESPECIAL,
            MethodKind::InvokeInterface => INVOKEINTERFACE,
        };
        // Two kinds share `invokespecial`, and the name `<init>` alone must tell them apart.
        let constructs = handle.kind == MethodKind::NewInvokeSpecial;
        match self.entry(handle.reference.as_u16())? {
            Entry::Field(field) if opcode <= PUTFIELD => Ok(Insn::Field(opcode, field)),
            Entry::Method(method)
                if opcode > PUTFIELD && constructs == (method.name == "<init>") =>
            {
                Ok(Insn::Invoke(opcode, method))
            }
            _ => wrong_kind(index),
        }
    }

    /// An entry that an attribute names, as text. Index 0 stands for none.
    pub(crate) fn spell(&self, index: u16) -> Result<String> {
        let name = match self.item(index) {
            None if index == 0 => return Ok("none".into()),
            Some(Item::Module(it)) => it.name.as_u16(),
            Some(Item::Package(it)) => it.name.as_u16(),
            Some(Item::Class(it)) => it.name.as_u16(),
            _ => index,
        };
        Ok(match self.entry(name)? {
            Entry::Text(text) => format!("{:?}", text.as_str()),
            Entry::Constant(constant) => constant.to_string(),
            Entry::NameAndType(name, descriptor) => format!("{name}{descriptor}"),
            _ => return wrong_kind(index),
        })
    }

    fn name_and_type(&self, index: u16) -> Result<(Name, Name)> {
        match self.entry_if(index, |item| matches!(item, Item::NameAndType(_)))? {
            Entry::NameAndType(name, descriptor) => Ok((name, descriptor)),
            _ => wrong_kind(index),
        }
    }

    pub(crate) fn entry(&self, index: u16) -> Result<Entry> {
        self.entry_if(index, |_| true)
    }

    /// Checks the kind before resolving, so that entries which refer to each other cannot loop.
    fn entry_if(&self, index: u16, expected: impl Fn(&Item) -> bool) -> Result<Entry> {
        let Some(item) = self.item(index).filter(|item| expected(item)) else {
            return wrong_kind(index);
        };
        let cells = self
            .resolved
            .get_or_init(|| vec![OnceLock::new(); self.items.len()]);
        let cell = &cells[usize::from(index)];
        if let Some(entry) = cell.get() {
            return Ok(*entry);
        }
        let entry = self.resolve(index, item)?;
        Ok(*cell.get_or_init(|| entry))
    }

    fn resolve(&self, index: u16, item: &Item) -> Result<Entry> {
        let member = |class: u16, name_and_type: u16, in_interface: bool| -> Result<Member> {
            let (name, descriptor) = self.name_and_type(name_and_type)?;
            Ok(Member {
                class: self.class(class)?,
                name,
                descriptor,
                in_interface,
            })
        };
        let linked = |value_type: Type| Entry::Constant(Constant::Linked { index, value_type });
        Ok(match item {
            Item::Utf8(utf8) => Entry::Text(text::decode(utf8.content.as_bytes())),
            Item::Integer(number) => Entry::Constant(Constant::Int(number.value)),
            Item::Long(number) => Entry::Constant(Constant::Long(number.value)),
            Item::Float(number) => Entry::Constant(Constant::Float(number.value.to_bits())),
            Item::Double(number) => Entry::Constant(Constant::Double(number.value.to_bits())),
            Item::String(string) => {
                Entry::Constant(Constant::String(self.text(string.string.as_u16())?))
            }
            Item::Class(class) => Entry::Constant(Constant::Class(self.text(class.name.as_u16())?)),
            Item::NameAndType(pair) => Entry::NameAndType(
                self.text(pair.name.as_u16())?,
                self.text(pair.descriptor.as_u16())?,
            ),
            Item::FieldRef(it) => {
                Entry::Field(member(it.class.as_u16(), it.name_and_type.as_u16(), false)?)
            }
            Item::MethodRef(it) => {
                Entry::Method(member(it.class.as_u16(), it.name_and_type.as_u16(), false)?)
            }
            Item::InterfaceMethodRef(it) => {
                Entry::Method(member(it.class.as_u16(), it.name_and_type.as_u16(), true)?)
            }
            Item::MethodType(_) => linked(Type::object("java/lang/invoke/MethodType")),
            Item::MethodHandle(_) => linked(Type::object("java/lang/invoke/MethodHandle")),
            Item::Dynamic(it) => {
                let (_, descriptor) = self.name_and_type(it.name_and_type.as_u16())?;
                linked(Type::of_descriptor(&descriptor)?)
            }
            Item::InvokeDynamic(site) => {
                let (name, descriptor) = self.name_and_type(site.name_and_type.as_u16())?;
                Entry::CallSite(CallSite {
                    bootstrap: site.bootstrap_method_attr,
                    name,
                    descriptor,
                })
            }
            _ => return wrong_kind(index),
        })
    }

    /// The lowest index of an entry with this content.
    pub(crate) fn index_of(&self, entry: &Entry) -> Option<u16> {
        let indexes = self.indexes.get_or_init(|| {
            // In reverse, so that the lowest of equal entries wins and stays in reach of `ldc`.
            let entries = (1..self.items.len() as u16)
                .rev()
                .filter_map(|index| Some((self.entry(index).ok()?, index)));
            entries.collect()
        });
        indexes.get(entry).copied()
    }
}

fn check_descriptor(entry: Entry) -> Result<()> {
    match entry {
        Entry::Field(field) => Type::of_descriptor(&field.descriptor).map(drop),
        Entry::Method(Member { descriptor, .. }) | Entry::CallSite(CallSite { descriptor, .. }) => {
            Signature::of(descriptor).map(drop)
        }
        _ => Ok(()),
    }
}

pub(crate) fn wrong_kind<T>(index: u16) -> Result<T> {
    malformed(format!(
        "constant pool entry {index} is missing or of the wrong kind"
    ))
}
