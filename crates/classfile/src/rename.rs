//! Writes a class again with other names for classes and members.
//!
//! Each entry of the constant pool keeps its index and its kind, and is only pointed at other
//! texts. So code, frames and bootstrap methods keep their bytes. New texts are appended.
//!
//! Variable tables and unknown attributes stay as they are. Whether the new names link as the old
//! ones did is not checked here.

use crate::attributes::read_target;
use crate::bytes::Reader;
use crate::generic::rename_in_signature;
use crate::pool::{Entry, POOL_COUNT_OFFSET};
use crate::pool_additions::tag;
use crate::{CallSite, Class, Member, Name, PoolAdditions, Result, Type, malformed};

/// Annotations nest, and bad input could nest them without end.
const DEEPEST: usize = 64;

/// Gives the new names for one class file. All that it is asked about has the names of that file.
pub trait Renamer {
    /// The name of a class that is no array.
    fn class(&self, class: Name) -> Name;
    /// The name of a package in a module's descriptor.
    fn package(&self, package: Name) -> Name;
    /// The simple name of a nested class, which has `simple_name` now.
    fn simple_name(&self, class: Name, simple_name: Name) -> Name;
    /// The name of the field or method that a reference resolves to.
    fn member(&self, member: Member) -> Name;
    /// The name of a call site.
    fn call_site(&self, site: CallSite) -> Name;
    /// The name of an element of an annotation type.
    fn element(&self, annotation: Name, element: Name) -> Name;
    /// The content of a string constant.
    fn text(&self, text: Name) -> Name;

    /// A descriptor or a generic signature.
    fn descriptor(&self, descriptor: Name) -> Name {
        rename_in_signature(descriptor, &|class| self.class(class))
    }

    /// The name of a class or an array class.
    fn class_or_array(&self, class: Name) -> Name {
        if class.starts_with('[') {
            self.descriptor(class)
        } else {
            self.class(class)
        }
    }
}

/// The bytes of `class` with the names that `renamer` gives.
pub fn rename(class: &Class, renamer: &dyn Renamer) -> Result<Vec<u8>> {
    let mut rewriter = Rewriter {
        class,
        renamer,
        reader: Reader::new(class.bytes),
        pool: PoolAdditions::new(&class.pool),
        bytes: class.bytes.to_vec(),
    };
    rewriter.constant_pool()?;
    rewriter.declarations()?;
    let Rewriter {
        mut bytes, pool, ..
    } = rewriter;
    let count = (pool.count() as u16).to_be_bytes();
    bytes[POOL_COUNT_OFFSET..][..count.len()].copy_from_slice(&count);
    bytes.splice(class.pool.end..class.pool.end, pool.bytes);
    Ok(bytes)
}

/// Reads the class from its start to its end, and changes indexes in a copy.
struct Rewriter<'a> {
    class: &'a Class<'a>,
    renamer: &'a dyn Renamer,
    reader: Reader<'a>,
    pool: PoolAdditions<'a>,
    bytes: Vec<u8>,
}

impl Rewriter<'_> {
    /// Reads an index, and points it at what `change` makes of its entry. Index 0 stands for none.
    fn repoint(&mut self, change: impl FnOnce(Entry) -> Entry) -> Result<()> {
        let position = self.reader.position;
        let index = self.reader.u16()?;
        if index == 0 {
            return Ok(());
        }
        let old = self.class.pool.entry(index)?;
        let new = change(old);
        if new != old {
            let index = self.pool.add(new)?.to_be_bytes();
            self.bytes[position..][..index.len()].copy_from_slice(&index);
        }
        Ok(())
    }

    fn text(&mut self, change: impl FnOnce(Name) -> Name) -> Result<()> {
        self.repoint(|entry| match entry {
            Entry::Text(text) => Entry::Text(change(text)),
            _ => entry,
        })
    }

    fn descriptor(&mut self) -> Result<()> {
        let renamer = self.renamer;
        self.text(|descriptor| renamer.descriptor(descriptor))
    }

    /// `change` takes the name and the descriptor, and gives the new name.
    fn name_and_type(&mut self, change: impl FnOnce(Name, Name) -> Name) -> Result<()> {
        let renamer = self.renamer;
        self.repoint(|entry| match entry {
            Entry::NameAndType(name, descriptor) => {
                Entry::NameAndType(change(name, descriptor), renamer.descriptor(descriptor))
            }
            _ => entry,
        })
    }

    /// The text whose index comes so many bytes further on.
    fn text_ahead(&self, distance: usize) -> Result<Name> {
        let mut reader = Reader::new(&self.class.bytes[self.reader.position..]);
        reader.take(distance)?;
        self.class.pool.text(reader.u16()?)
    }

    fn skip(&mut self, count: usize) -> Result<()> {
        self.reader.take(count).map(drop)
    }

    /// Reads a count, and then so many items.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        (0..self.reader.u16()?).try_for_each(|_| item(self))
    }

    fn constant_pool(&mut self) -> Result<()> {
        let renamer = self.renamer;
        self.skip(POOL_COUNT_OFFSET + size_of::<u16>())?;
        while self.reader.position < self.class.pool.end {
            match self.reader.u8()? {
                tag::UTF8 => self.list(|this| this.skip(1))?,
                tag::CLASS => self.text(|class| renamer.class_or_array(class))?,
                tag::STRING => self.text(|text| renamer.text(text))?,
                tag::PACKAGE => self.text(|package| renamer.package(package))?,
                tag::METHOD_TYPE => self.descriptor()?,
                tag::FIELD | tag::METHOD => self.reference(false)?,
                tag::INTERFACE_METHOD => self.reference(true)?,
                tag::DYNAMIC | tag::INVOKE_DYNAMIC => {
                    let bootstrap = self.reader.u16()?;
                    self.name_and_type(|name, descriptor| {
                        renamer.call_site(CallSite {
                            bootstrap,
                            name,
                            descriptor,
                        })
                    })?;
                }
                tag::MODULE => self.skip(2)?,
                tag::METHOD_HANDLE => self.skip(3)?,
                tag::LONG | tag::DOUBLE => self.skip(8)?,
                _ => self.skip(4)?,
            }
        }
        Ok(())
    }

    /// The index of a class, and that of a member's name and type.
    fn reference(&mut self, in_interface: bool) -> Result<()> {
        let renamer = self.renamer;
        let class = self.class.pool.class(self.reader.u16()?)?;
        self.name_and_type(|name, descriptor| {
            renamer.member(Member {
                class,
                name,
                descriptor,
                in_interface,
            })
        })
    }

    /// All that follows the constant pool.
    fn declarations(&mut self) -> Result<()> {
        // The flags, the class and its superclass, and then its interfaces.
        self.skip(6)?;
        self.list(|this| this.skip(2))?;
        for _fields_and_methods in 0..2 {
            self.list(|this| {
                this.skip(size_of::<u16>())?;
                this.member(0)
            })?;
        }
        self.attributes(0)
    }

    /// The name, descriptor and attributes of a field, a method or a record's component.
    fn member(&mut self, depth: usize) -> Result<()> {
        let new_name = self.renamer.member(Member {
            class: self.class.name,
            name: self.text_ahead(0)?,
            descriptor: self.text_ahead(size_of::<u16>())?,
            in_interface: false,
        });
        self.text(|_| new_name)?;
        self.descriptor()?;
        self.attributes(depth)
    }

    fn attributes(&mut self, depth: usize) -> Result<()> {
        self.list(|this| {
            let name = this.class.pool.text(this.reader.u16()?)?;
            let length = this.reader.sized()?.len();
            let end = this.reader.position;
            this.reader.position -= length;
            this.attribute(name, depth)?;
            if this.reader.position > end {
                return malformed(format!("the attribute {name} ends early"));
            }
            this.reader.position = end;
            Ok(())
        })
    }

    fn attribute(&mut self, name: Name, depth: usize) -> Result<()> {
        match name.as_str() {
            "Signature" => self.descriptor(),
            "EnclosingMethod" => self.reference(false),
            "InnerClasses" => self.list(Self::inner_class),
            "Record" if depth == 0 => self.list(|this| this.member(depth + 1)),
            "AnnotationDefault" => self.value(depth),
            "RuntimeVisibleAnnotations" | "RuntimeInvisibleAnnotations" => self.annotations(),
            "RuntimeVisibleParameterAnnotations" | "RuntimeInvisibleParameterAnnotations" => {
                (0..self.reader.u8()?).try_for_each(|_| self.annotations())
            }
            "RuntimeVisibleTypeAnnotations" | "RuntimeInvisibleTypeAnnotations" => {
                self.list(|this| {
                    read_target(&mut this.reader)?;
                    this.annotation(depth)
                })
            }
            _ => Ok(()),
        }
    }

    fn inner_class(&mut self) -> Result<()> {
        let renamer = self.renamer;
        let class = self.class.pool.class(self.reader.u16()?)?;
        let _outer = self.reader.u16()?;
        self.text(|simple_name| renamer.simple_name(class, simple_name))?;
        let _flags = self.reader.u16()?;
        Ok(())
    }

    fn annotations(&mut self) -> Result<()> {
        self.list(|this| this.annotation(0))
    }

    fn annotation(&mut self, depth: usize) -> Result<()> {
        let renamer = self.renamer;
        let Type::Object(class) = Type::of_descriptor(&self.text_ahead(0)?)? else {
            return malformed("an annotation's type is no class");
        };
        self.descriptor()?;
        self.list(|this| {
            this.text(|element| renamer.element(class, element))?;
            this.value(depth + 1)
        })
    }

    fn value(&mut self, depth: usize) -> Result<()> {
        let renamer = self.renamer;
        match self.reader.u8()? {
            _ if depth > DEEPEST => malformed("annotations nest too deeply"),
            b'@' => self.annotation(depth),
            b'[' => self.list(|this| this.value(depth + 1)),
            b'c' => self.descriptor(),
            b's' => self.text(|text| renamer.text(text)),
            // The JDK finds an enum's constant by what `name()` gives, and not by its field.
            b'e' => {
                self.descriptor()?;
                self.skip(size_of::<u16>())
            }
            _ => self.skip(size_of::<u16>()),
        }
    }
}
