//! Where the instructions of a method start in its bytes.

use crate::{Result, malformed};

/// Maps byte offsets to instruction indexes. The end of the code counts as an instruction.
pub(crate) struct Offsets {
    indexes: Vec<Option<u32>>,
}

impl Offsets {
    /// Starts with no instruction known in code of this many bytes.
    pub fn new(code_length: usize) -> Offsets {
        Offsets {
            indexes: vec![None; code_length + 1],
        }
    }

    /// Records that instruction `index` starts at `offset`.
    pub fn insert(&mut self, offset: usize, index: u32) {
        self.indexes[offset] = Some(index);
    }

    /// The index of the instruction that starts at `offset`.
    pub fn index(&self, offset: usize) -> Result<u32> {
        match self.indexes.get(offset) {
            Some(Some(index)) => Ok(*index),
            _ => malformed(format!(
                "offset {offset} is not the start of an instruction"
            )),
        }
    }

    /// The offset of each instruction.
    pub fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.indexes.len() - 1).filter(|&offset| self.indexes[offset].is_some())
    }

    /// Like [`Offsets::index`], for an offset that control goes to, which cannot be the end.
    pub fn target(&self, offset: usize) -> Result<u32> {
        if offset + 1 == self.indexes.len() {
            malformed("a jump leaves the code")
        } else {
            self.index(offset)
        }
    }
}
