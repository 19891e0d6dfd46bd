//! Pairs the allocas of the two versions, and gives those that stay private regions of their own.
//!
//! BEFORE may put an alloca at any address with its alignment. So one of its allocas may be taken to
//! lie where one of AFTER's does, if that has the same size and no less alignment. Which ones are
//! paired is only a guess.

use crate::escape::Escapes;
use crate::tables::Tables;
use crate::{Unproved, Version};
use pegjava_llvm_ir::{AttributeFlag, BlockId, Cfg, Instruction, Name, Op, TypeAttribute, ValueId};
use pegjava_peg::machine::{Object, ObjectSet, Storage};
use std::collections::BTreeSet;

/// What the translation of one version needs to know of its objects.
pub(crate) struct Frame {
    pub cfg: Cfg,
    /// The number of the object that each fixed alloca and `noalias` parameter starts.
    pub objects: Vec<(ValueId, u32)>,
    pub escapes: Escapes,
    /// Those of the two versions' objects that the analysis follows.
    pub followed: ObjectSet,
    /// Those among them that are on the stack.
    pub on_stack: ObjectSet,
    /// The version also has stack memory that is not followed, such as a `byval` parameter.
    pub has_other_stack: bool,
    /// The region of each.
    regions: [u32; ObjectSet::BITS as usize],
}

impl Frame {
    /// The region of the objects that one access may touch.
    pub fn region_of(&self, objects: ObjectSet) -> u32 {
        self.regions
            .get(objects.trailing_zeros() as usize)
            .copied()
            .unwrap_or(0)
    }
}

/// An alloca of a constant size in the entry block.
struct Slot {
    value: ValueId,
    name: Name,
    size: i64,
    alignment: u64,
    /// The callees that are given it, each with the position of that argument.
    uses: BTreeSet<(&'static str, usize)>,
}

/// Whether the instruction lets the function end the allocas after it early.
fn saves_stack(instruction: &Instruction) -> bool {
    let callee = instruction.op.as_call().and_then(|call| call.callee_name());
    callee.is_some_and(|name| name.starts_with("llvm.stacksave"))
}

fn slots_of(version: Version) -> Vec<Slot> {
    let body = version.body();
    let as_slot = |it: &Instruction| {
        let Op::Alloca {
            allocated,
            count,
            align,
        } = &it.op
        else {
            return None;
        };
        let size = u128::from(version.module.layout.alloc_size(*allocated)?)
            .checked_mul(count.as_constant()?.as_unsigned()?)?;
        let value = it.result?;
        Some(Slot {
            value,
            name: body[value].name,
            size: size.try_into().ok()?,
            alignment: *align,
            uses: BTreeSet::new(),
        })
    };
    let mut slots: Vec<_> = body
        .instructions_of(BlockId::ENTRY)
        .iter()
        .take_while(|it| !saves_stack(it))
        .filter_map(as_slot)
        .collect();
    let calls = body.instructions.iter().filter_map(|it| it.op.as_call());
    for call in calls {
        for (position, argument) in call.arguments.iter().enumerate() {
            if let Ok(found) =
                slots.binary_search_by_key(&argument.value.as_value(), |it| Some(it.value))
            {
                slots[found]
                    .uses
                    .insert((call.callee_name().map_or("", |it| it.as_str()), position));
            }
        }
    }
    slots
}

/// For each slot of AFTER, the position of its partner.
fn pair(before: &[Slot], after: &[Slot]) -> Vec<Option<usize>> {
    let fits = |old: &Slot, new: &Slot| old.size == new.size && old.alignment <= new.alignment;
    if before.len() == after.len() && before.iter().zip(after).all(|(old, new)| fits(old, new)) {
        return (0..after.len()).map(Some).collect();
    }
    let likenesses: [fn(&Slot, &Slot) -> bool; 5] = [
        |old, new| old.name == new.name && !old.name.starts_with(|it: char| it.is_ascii_digit()),
        |old, new| !new.uses.is_empty() && old.uses == new.uses,
        |old, new| {
            new.uses
                .iter()
                .any(|it| !it.0.starts_with("llvm.") && old.uses.contains(it))
        },
        |old, new| old.uses.is_superset(&new.uses),
        |_, _| true,
    ];
    let mut partners = vec![None; after.len()];
    let mut is_taken = vec![false; before.len()];
    for are_alike in likenesses {
        for (new, partner) in after.iter().zip(&mut partners).filter(|it| it.1.is_none()) {
            *partner = (0..before.len())
                .find(|&it| !is_taken[it] && fits(&before[it], new) && are_alike(&before[it], new));
            if let Some(position) = *partner {
                is_taken[position] = true;
            }
        }
    }
    partners
}

fn object(storage: Storage, size: i64, alignment: u64) -> Object {
    Object {
        storage,
        size,
        is_size_exact: storage == Storage::Stack,
        alignment,
        is_always_alive: false,
        starts_dead: false,
        is_constant: false,
        content: Vec::new(),
    }
}

/// Makes the objects of both versions. They must be the machine's first.
fn make_objects(tables: &mut Tables) -> [Vec<(ValueId, u32)>; 2] {
    let objects = &mut tables.machine.objects;
    let mut numbers = [Vec::new(), Vec::new()];
    let [before, after] = tables.versions.map(slots_of);
    for slot in &before {
        numbers[0].push((slot.value, objects.len() as u32));
        objects.push(object(Storage::Stack, slot.size, slot.alignment));
    }
    for (slot, partner) in after.iter().zip(pair(&before, &after)) {
        let number = partner.unwrap_or_else(|| {
            objects.push(object(Storage::Stack, slot.size, slot.alignment));
            objects.len() - 1
        });
        objects[number].alignment = slot.alignment;
        numbers[1].push((slot.value, number as u32));
    }
    for (position, parameter) in (0..).zip(&tables.versions[0].function.parameters) {
        if parameter.ty.is_pointer() && parameter.attributes.has(AttributeFlag::NoAlias) {
            numbers
                .iter_mut()
                .for_each(|it| it.push((ValueId(position), objects.len() as u32)));
            objects.push(object(Storage::Restricted(position), 0, 1));
        }
    }
    numbers
}

/// The sets of objects that stay private, and that no access mixes with any other.
fn private_groups(escapes: &[Escapes; 2], on_stack: ObjectSet) -> Vec<ObjectSet> {
    let mut groups: Vec<ObjectSet> = Vec::new();
    for &accessed in escapes
        .iter()
        .flat_map(|it| &it.accessed)
        .filter(|&&it| it != 0)
    {
        let united = groups
            .extract_if(.., |it| *it & accessed != 0)
            .fold(accessed, |all, it| all | it);
        groups.push(united);
    }
    let private = on_stack & !escapes[0].exposed & !escapes[1].exposed;
    groups.retain(|group| group & !private == 0);
    groups
}

fn has_other_stack(version: Version, objects: &[(ValueId, u32)]) -> bool {
    let is_followed = |value| {
        objects
            .iter()
            .any(|&(own, number)| Some(own) == value && number < ObjectSet::BITS)
    };
    let mut allocas = version
        .body()
        .instructions
        .iter()
        .filter(|it| matches!(it.op, Op::Alloca { .. }));
    let mut parameters = version.function.parameters.iter();
    let calls = version
        .body()
        .instructions
        .iter()
        .filter_map(|it| it.op.as_call());
    let starts = calls.filter(|it| {
        it.callee_name()
            .is_some_and(|name| name.starts_with("llvm.va_"))
    });
    starts
        .flat_map(|it| &it.arguments)
        .any(|it| !is_followed(it.value.as_value()))
        || allocas.any(|it| !is_followed(it.result))
        || parameters.any(|it| it.attributes.type_of(TypeAttribute::ByVal).is_some())
}

pub(crate) fn lay_out(tables: &mut Tables) -> Result<[Frame; 2], Unproved> {
    let numbers = make_objects(tables);
    let cfgs = tables.versions.map(|it| Cfg::new(it.body()));
    let escapes = [0, 1].map(|side| Escapes::new(side, &numbers[side], &cfgs[side], tables));
    if escapes[1].started & !escapes[0].started != 0 {
        return Err(Unproved::mismatch("an alloca has a new lifetime marker"));
    }
    let mut followed = 0;
    let mut on_stack = 0;
    for (number, object) in (0..ObjectSet::BITS).zip(&mut tables.machine.objects) {
        followed |= 1 << number;
        on_stack |= ObjectSet::from(object.storage == Storage::Stack) << number;
        // Only AFTER is ever asked to show that an object is alive.
        object.is_always_alive = escapes[1].marked >> number & 1 == 0;
        object.starts_dead = escapes[1].started >> number & 1 == 1;
    }
    let mut regions = [0; ObjectSet::BITS as usize];
    tables.machine.is_region_shared.push(true);
    for (region, group) in (1..).zip(private_groups(&escapes, on_stack)) {
        for (_, own) in regions
            .iter_mut()
            .enumerate()
            .filter(|(number, _)| group >> number & 1 == 1)
        {
            *own = region;
        }
        let is_shared = escapes
            .iter()
            .all(|side| side.accessed.iter().any(|it| it & group != 0));
        tables.machine.is_region_shared.push(is_shared);
    }
    let mut parts = cfgs
        .into_iter()
        .zip(numbers)
        .zip(escapes)
        .zip(tables.versions);
    Ok([(); 2].map(|()| {
        let (((cfg, objects), escapes), version) = parts.next().expect("there are two sides");
        Frame {
            has_other_stack: has_other_stack(version, &objects),
            cfg,
            objects,
            escapes,
            followed,
            on_stack,
            regions,
        }
    }))
}
