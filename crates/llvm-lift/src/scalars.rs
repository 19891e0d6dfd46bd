//! Takes a type apart into the integers and pointers that a value of it consists of.

use crate::Unproved;
use pegjava_llvm_ir::{DataLayout, FloatKind, Type, TypeKind};
use pegjava_peg::machine::Kind;

const MOST_SCALARS: usize = 64;

/// One of the parts of a value.
#[derive(Clone, Copy)]
pub(crate) struct Scalar {
    pub kind: Kind,
    /// Where it lies in memory, unless it is an element of a vector and no whole number of bytes.
    pub offset: u64,
}

fn unmodelled(ty: Type) -> Unproved {
    Unproved::unmodelled(format_args!("the type `{ty}`"))
}

/// The kind of a type without members.
pub(crate) fn kind_of(ty: Type) -> Result<Kind, Unproved> {
    match *ty.kind() {
        TypeKind::Int(width @ 1..=64) => Ok(Kind::Integer(width as u8)),
        TypeKind::Float(FloatKind::Float) => Ok(Kind::Integer(32)),
        TypeKind::Float(FloatKind::Double) => Ok(Kind::Integer(64)),
        TypeKind::Pointer(0) => Ok(Kind::Pointer),
        _ => Err(unmodelled(ty)),
    }
}

pub(crate) fn scalars_of(ty: Type, layout: &DataLayout) -> Result<Vec<Scalar>, Unproved> {
    if ty.is_void() {
        return Ok(Vec::new());
    }
    let Some(count) = ty.member_count() else {
        return Ok(vec![Scalar {
            kind: kind_of(ty)?,
            offset: 0,
        }]);
    };
    let mut scalars = Vec::new();
    for index in 0..count {
        let member = ty.member(index).ok_or_else(|| unmodelled(ty))?;
        let start = if ty.is_vector() {
            layout.store_size(member).map(|size| size * index)
        } else {
            layout.member_offset(ty, index)
        };
        let start = start.ok_or_else(|| unmodelled(ty))?;
        let inner = scalars_of(member, layout)?;
        // Members without scalars could be nested without limit.
        if inner.is_empty() && member.member_count() != Some(0)
            || index as usize >= MOST_SCALARS
            || scalars.len() + inner.len() > MOST_SCALARS
        {
            return Err(unmodelled(ty));
        }
        scalars.extend(inner.into_iter().map(|it| Scalar {
            offset: start + it.offset,
            ..it
        }));
    }
    Ok(scalars)
}
