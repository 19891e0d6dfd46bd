//! Checks accesses that overlap against `!tbaa`, alias scopes and `noalias`.
//!
//! A run of `BEFORE` that may break a promise of its metadata is given up. `BEFORE` keeps its
//! `noalias` parameters by construction, since each has an object to itself. In `AFTER` only new
//! `noalias` parameters are checked, and not the metadata.

use pegjava_llvm_ir::{AttributeFlag, Instruction, Metadata, MetadataId, Module};
use rustc_hash::FxHashMap;

use crate::stop::{OrUnmodelled, Step, undefined, unmodelled};
use crate::value::Scalar;
use crate::world::{ObjectId, Pair, Side};

/// The longest chain of types in a `!tbaa` tag.
const MAX_PATH: usize = 64;

/// How a byte was accessed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Use {
    writes: bool,
    parameter: Option<u8>,
    tbaa: Option<MetadataId>,
    scopes: Option<MetadataId>,
    noalias: Option<MetadataId>,
}

/// The accesses of a run that could conflict with a later one.
pub(super) struct Uses {
    side: Side,
    /// The parameters that are `noalias` in `AFTER` alone.
    exclusive: Vec<u8>,
    by_address: FxHashMap<u64, Vec<Use>>,
}

impl Uses {
    pub fn new(pair: &Pair, side: Side) -> Self {
        let [before, after] = pair.functions.map(|it| {
            it.parameters
                .iter()
                .map(|it| it.attributes.has(AttributeFlag::NoAlias))
        });
        let gained = before
            .zip(after)
            .zip(0..=u8::MAX)
            .filter(|&((old, new), _)| new && !old);
        Self {
            side,
            exclusive: gained.map(|(_, index)| index).collect(),
            by_address: FxHashMap::default(),
        }
    }

    pub fn add(
        &mut self,
        module: &Module,
        instruction: &Instruction,
        pointer: Scalar,
        size: u64,
        writes: bool,
    ) -> Step {
        let plain = Use {
            writes,
            ..Use::default()
        };
        let start = pointer.address();
        if self.side == Side::After {
            if self.exclusive.is_empty() || pointer.object() == ObjectId::WILD {
                return Ok(());
            }
            return self.add_bytes(
                module,
                Use {
                    parameter: pointer.provenance.parameter,
                    ..plain
                },
                start,
                size,
            );
        }
        let metadata = &instruction.metadata;
        let tagged = Use {
            tbaa: metadata.get("tbaa"),
            scopes: metadata.get("alias.scope"),
            noalias: metadata.get("noalias"),
            ..plain
        };
        if tagged != plain {
            self.add_bytes(module, tagged, start, size)?;
        }
        let fields = metadata
            .get("tbaa.struct")
            .map_or(&[][..], |it| module.node(it).operands());
        for field in fields.chunks_exact(3) {
            let offset = integer(&field[0]).or_unmodelled("metadata")?.min(size);
            let length = integer(&field[1])
                .or_unmodelled("metadata")?
                .min(size - offset);
            self.add_bytes(
                module,
                Use {
                    tbaa: field[2].as_node(),
                    ..plain
                },
                start + offset,
                length,
            )?;
        }
        Ok(())
    }

    fn add_bytes(&mut self, module: &Module, new: Use, start: u64, size: u64) -> Step {
        for address in start..start + size {
            let uses = self.by_address.entry(address).or_default();
            if uses.contains(&new) {
                continue;
            }
            for old in uses.iter().filter(|it| it.writes || new.writes) {
                let mut parameters = [old.parameter, new.parameter].into_iter().flatten();
                if old.parameter != new.parameter
                    && parameters.any(|it| self.exclusive.contains(&it))
                {
                    return undefined(
                        "memory of a `noalias` parameter is also reached in another way",
                    );
                }
                if !types_agree(module, old.tbaa, new.tbaa)
                    || excludes(module, *old, new)
                    || excludes(module, new, *old)
                {
                    return unmodelled("accesses that overlap against their metadata");
                }
            }
            uses.push(new);
        }
        Ok(())
    }
}

fn integer(metadata: &Metadata) -> Option<u64> {
    u64::try_from(metadata.as_constant()?.as_unsigned()?).ok()
}

/// Whether the first access says that it is apart from a scope of the second.
fn excludes(module: &Module, first: Use, second: Use) -> bool {
    let (Some(excluded), Some(scopes)) = (first.noalias, second.scopes) else {
        return false;
    };
    let excluded = module.node(excluded).operands();
    module
        .node(scopes)
        .operands()
        .iter()
        .any(|it| excluded.contains(it))
}

/// A type of `!tbaa`, and an offset into it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    ty: MetadataId,
    offset: u64,
}

/// Whether two tags certainly allow their accesses to overlap: one's place is on the other's path.
fn types_agree(module: &Module, first: Option<MetadataId>, second: Option<MetadataId>) -> bool {
    let (Some(first), Some(second)) = (first, second) else {
        return true;
    };
    let place = |tag: MetadataId| match module.node(tag).operands() {
        [base, _, offset] => Some(Place {
            ty: base.as_node()?,
            offset: integer(offset)?,
        }),
        _ => None,
    };
    let (Some(first), Some(second)) = (place(first), place(second)) else {
        return false;
    };
    let leads = |from: Place, to: Place| {
        std::iter::successors(Some(from), |&it| inner_place(module, it))
            .take(MAX_PATH)
            .any(|it| it == to)
    };
    leads(first, second) || leads(second, first)
}

/// The field of a struct at the place, or the parent of a scalar type.
fn inner_place(module: &Module, place: Place) -> Option<Place> {
    let fields = module.node(place.ty).operands().get(1..)?;
    fields.chunks_exact(2).rev().find_map(|field| {
        Some(Place {
            ty: field[0].as_node()?,
            offset: place.offset.checked_sub(integer(&field[1])?)?,
        })
    })
}
