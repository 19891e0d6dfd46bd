//! Writes a class by copying it, with new `Code` attributes and a longer constant pool.

use crate::bytes::Writer;
use crate::pool::POOL_COUNT_OFFSET;
use crate::{Class, PoolAdditions};

/// `codes` pairs a method's index with the new content of its `Code` attribute.
pub fn splice(class: &Class, pool: &PoolAdditions, codes: &[(usize, &[u8])]) -> Vec<u8> {
    let mut replaced: Vec<_> =
        codes.iter().filter_map(|&(method, new)| Some((class.methods[method].code()?, new))).collect();
    replaced.sort_by_key(|(old, _)| old.as_ptr());

    let mut out = Vec::with_capacity(class.bytes.len() + pool.bytes.len());
    out.extend(&class.bytes[..POOL_COUNT_OFFSET]);
    out.u16(pool.count() as u16);
    out.extend(&class.bytes[POOL_COUNT_OFFSET + 2..class.pool.end]);
    out.extend(&pool.bytes);
    let mut copied = class.pool.end;
    for (old, new) in replaced {
        let start = old.as_ptr().addr() - class.bytes.as_ptr().addr();
        out.extend(&class.bytes[copied..start - size_of::<u32>()]);
        out.sized(new);
        copied = start + old.len();
    }
    out.extend(&class.bytes[copied..]);
    out
}
