//! Big-endian reading and writing.

use crate::{Result, malformed};

/// A cursor that fails, and never panics, at the end of its bytes.
pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    pub position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { bytes, position: 0 }
    }

    pub fn at_end(&self) -> bool {
        self.position == self.bytes.len()
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let Some(taken) = self.bytes[self.position..].get(..count) else {
            return malformed("an attribute ends early");
        };
        self.position += count;
        Ok(taken)
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn u16(&mut self) -> Result<u16> {
        let bytes = self.take(2)?;
        Ok(u16::from_be_bytes([bytes[0], bytes[1]]))
    }

    pub fn i32(&mut self) -> Result<i32> {
        let bytes = self.take(4)?;
        Ok(i32::from_be_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]))
    }

    /// Reads a four-byte length and that many bytes.
    pub fn sized(&mut self) -> Result<&'a [u8]> {
        let length = self.i32()? as u32;
        self.take(length as usize)
    }
}

/// Appends numbers in the byte order of class files.
pub(crate) trait Writer {
    fn u16(&mut self, value: u16);
    fn i32(&mut self, value: i32);
    fn u16s(&mut self, values: impl IntoIterator<Item = u16>) {
        for value in values {
            self.u16(value);
        }
    }
    /// Writes a four-byte length and the bytes.
    fn sized(&mut self, bytes: &[u8]);
}

impl Writer for Vec<u8> {
    fn u16(&mut self, value: u16) {
        self.extend(value.to_be_bytes());
    }

    fn i32(&mut self, value: i32) {
        self.extend(value.to_be_bytes());
    }

    fn sized(&mut self, bytes: &[u8]) {
        self.i32(bytes.len() as i32);
        self.extend(bytes);
    }
}
