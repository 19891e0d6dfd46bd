//! The numbers and strings of a module image.

use std::io::{Error, ErrorKind, Result};

/// A header is written in the byte order of the machine that the image is for.
#[derive(Clone, Copy)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
        match self {
            ByteOrder::Little => bytes.iter().rev().fold(0, append),
            ByteOrder::Big => bytes.iter().fold(0, append),
        }
    }
}

pub(super) fn corrupt() -> Error {
    Error::new(ErrorKind::InvalidData, "the module image is corrupt")
}

/// Splits `length` bytes off the front of `bytes`.
pub(super) fn take<'a>(bytes: &mut &'a [u8], length: usize) -> Result<&'a [u8]> {
    bytes.split_off(..length).ok_or_else(corrupt)
}

/// Strings that each end with a zero byte, and are known by their offsets.
pub(super) struct Strings(pub Vec<u8>);

impl Strings {
    pub fn get(&self, offset: u64) -> Result<&[u8]> {
        let rest = self.0.get(offset as usize..).ok_or_else(corrupt)?;
        Ok(rest.split(|&byte| byte == 0).next().unwrap_or_default())
    }

    pub fn has_at(&self, offset: u64, text: &str) -> bool {
        self.get(offset).is_ok_and(|found| found == text.as_bytes())
    }
}
