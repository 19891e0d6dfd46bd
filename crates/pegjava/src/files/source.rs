//! Where the bytes of a jar are: in memory, or still in their file.

use rawzip::{FileReader, ReaderAt};
use std::borrow::Cow;
use std::io::{BufRead, BufReader, Error, ErrorKind, Read, Result};

pub(super) enum Source {
    /// A copy, which stays the same if the file is replaced.
    Memory(Vec<u8>),
    /// An open file, and its length.
    File(FileReader, u64),
}

impl ReaderAt for Source {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        match self {
            Source::Memory(bytes) => bytes.read_at(buffer, offset),
            Source::File(file, _) => file.read_at(buffer, offset),
        }
    }
}

impl Source {
    pub fn len(&self) -> usize {
        match self {
            Source::Memory(bytes) => bytes.len(),
            Source::File(_, length) => *length as usize,
        }
    }

    fn check_range(&self, start: usize, length: usize) -> Result<()> {
        if start.checked_add(length).is_none_or(|end| end > self.len()) {
            return Err(Error::new(ErrorKind::InvalidData, "the file is cut off"));
        }
        Ok(())
    }

    pub fn slice(&self, start: usize, length: usize) -> Result<Cow<'_, [u8]>> {
        self.check_range(start, length)?;
        if let Source::Memory(bytes) = self {
            return Ok(Cow::Borrowed(&bytes[start..start + length]));
        }
        let mut bytes = vec![0; length];
        self.read_exact_at(&mut bytes, start as u64)?;
        Ok(Cow::Owned(bytes))
    }

    /// Reads the bytes that [`Source::slice`] would give, a few at a time.
    pub fn stream(&self, start: usize, length: usize) -> Result<Box<dyn BufRead + '_>> {
        self.check_range(start, length)?;
        Ok(match self {
            Source::Memory(bytes) => Box::new(&bytes[start..start + length]),
            Source::File(..) => {
                let cursor = Cursor {
                    source: self,
                    offset: start as u64,
                };
                Box::new(BufReader::new(cursor.take(length as u64)))
            }
        })
    }
}

struct Cursor<'s> {
    source: &'s Source,
    offset: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let count = self.source.read_at(buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}
