//! Describes global variables and functions as objects.
//!
//! An object is given only what holds in both modules. AFTER may raise the alignment of a variable
//! that it defines, since BEFORE may then be taken to have it at the same address.

use crate::Unproved;
use crate::tables::Tables;
use pegjava_llvm_ir::{
    Access, Constant, ConstantKind, DataLayout, Global, GlobalRef, Linkage, Name,
};
use pegjava_peg::machine::{Datum, Object, Storage};

/// Nothing is known of the content of a larger constant.
const LARGEST_CONTENT: i64 = 4096;

impl Tables<'_> {
    /// The number of a global's object, for code that names it.
    pub fn global(&mut self, name: Name) -> Result<u32, Unproved> {
        let number = self.object_named(name)?;
        let object = &self.machine.objects[number as usize];
        if !object.is_constant || !object.content.is_empty() || object.size > LARGEST_CONTENT {
            return Ok(number);
        }
        let versions = self.versions;
        let mut initializers = versions
            .iter()
            .filter_map(|it| it.module.global(name))
            .map(Global::definitive_initializer);
        if let Some(Some(first)) = initializers.next()
            && initializers.all(|other| other == Some(first))
        {
            let mut content = Vec::new();
            self.describe(first, 0, &versions[0].module.layout, &mut content);
            self.machine.objects[number as usize].content = content;
        }
        Ok(number)
    }

    fn object_named(&mut self, name: Name) -> Result<u32, Unproved> {
        if let Some(&number) = self.globals.get(&name) {
            return Ok(number);
        }
        let layout = &self.versions[0].module.layout;
        let descriptions = self
            .versions
            .map(|it| Some(object_of(it.module.lookup(name)?, layout)));
        let mut object = match descriptions {
            [Some(old), Some(new)] => {
                let is_defined = self.versions[1]
                    .module
                    .global(name)
                    .is_some_and(|it| it.definitive_initializer().is_some());
                let alignment = if is_defined {
                    old.alignment.max(new.alignment)
                } else {
                    old.alignment
                };
                if (Object { alignment, ..old }) != new {
                    return Err(Unproved::mismatch(format!("the global `{name}` differs")));
                }
                new
            }
            [Some(only), None] | [None, Some(only)] => only,
            [None, None] => {
                return Err(Unproved::mismatch(format!(
                    "the global `{name}` is missing"
                )));
            }
        };
        // A promise of AFTER not to read globals forbids a load that would otherwise be harmless.
        let effects = self.versions[1].function.attributes.memory();
        object.is_always_alive &= object.is_constant || effects.other.contains(Access::READ);
        let number = self.machine.objects.len() as u32;
        self.machine.objects.push(object);
        self.globals.insert(name, number);
        Ok(number)
    }

    /// Adds what is known of a constant that lies at `offset`.
    fn describe(
        &mut self,
        constant: &Constant,
        offset: i64,
        layout: &DataLayout,
        content: &mut Vec<(i64, Datum)>,
    ) {
        let ty = constant.ty();
        match (constant.kind(), layout.size_in_bits(ty)) {
            (ConstantKind::Zero | ConstantKind::Null, Some(bits @ 8..)) => {
                content.push((offset, Datum::Zeros(bits / 8)))
            }
            (
                &(ConstantKind::Int(value) | ConstantKind::Float(value)),
                Some(bits @ (8 | 16 | 32 | 64)),
            ) => {
                content.push((offset, Datum::Integer(bits as u8 / 8, value as u64)));
            }
            (ConstantKind::Bytes(bytes), _) => {
                content
                    .extend((offset..).zip(bytes.iter().map(|&it| Datum::Integer(1, it.into()))));
            }
            (&ConstantKind::Global(name), Some(64)) => {
                content.extend(
                    self.object_named(name)
                        .map(|it| (offset, Datum::Address(it, 0))),
                );
            }
            (ConstantKind::Aggregate(members), _) if ty.is_aggregate() => {
                for (index, member) in (0..).zip(members) {
                    if let Some(start) = layout.member_offset(ty, index) {
                        self.describe(member, offset + start as i64, layout, content);
                    }
                }
            }
            _ => {}
        }
    }
}

fn object_of(global: GlobalRef, layout: &DataLayout) -> Object {
    let symbol = global.symbol();
    let mut object = Object {
        storage: Storage::Alias,
        size: 0,
        is_size_exact: false,
        alignment: 1,
        is_always_alive: false,
        starts_dead: false,
        is_constant: false,
        content: Vec::new(),
    };
    let may_be_absolute = symbol.metadata.has("absolute_symbol");
    if symbol.linkage == Linkage::ExternWeak
        || may_be_absolute
        || matches!(global, GlobalRef::Alias(_))
    {
        return object;
    }
    object.storage = Storage::Global;
    if let GlobalRef::Variable(variable) = global {
        object.size = layout.alloc_size(variable.ty).unwrap_or(0) as i64;
        object.is_size_exact =
            variable.definitive_initializer().is_some() && symbol.section.is_none();
        object.alignment = symbol.align.or(layout.abi_align(variable.ty)).unwrap_or(1);
        object.is_always_alive = true;
        object.is_constant = variable.constant;
    }
    object
}
