//! The records of a zip file, as bytes. No zip library writes an archive back with its extra
//! fields, raw names and duplicate entries, so entries are copied here without being understood.

use super::source::Source;
use std::borrow::Cow;
use std::io::{Error, ErrorKind, Read, Result, Write};
use std::ops::Range;

/// A little-endian number in a header.
#[derive(Clone, Copy)]
struct Field {
    offset: usize,
    width: usize,
}

// The fields of a header in the central directory.
const FLAGS: Field = Field::at(8, 2);
const METHOD: Field = Field::at(10, 2);
const CHECKSUM: Field = Field::at(16, 4);
const PACKED_SIZE: Field = Field::at(20, 4);
const SIZE: Field = Field::at(24, 4);
const NAME_LENGTH: Field = Field::at(28, 2);
const EXTRA_LENGTH: Field = Field::at(30, 2);
const COMMENT_LENGTH: Field = Field::at(32, 2);
const OFFSET: Field = Field::at(42, 4);

// The start of each block among the extra fields.
const BLOCK_KIND: Field = Field::at(0, 2);
const BLOCK_LENGTH: Field = Field::at(2, 2);
const BLOCK_HEADER_LENGTH: usize = 4;
const ZIP64_BLOCK: u64 = 1;

// The lengths of the two kinds of header, up to the name.
const CENTRAL_LENGTH: usize = 46;
const LOCAL_LENGTH: usize = 30;

// The bits of `FLAGS`.
const IS_ENCRYPTED: u64 = 1;
const HAS_TRAILER: u64 = 8;

// The values of `METHOD`.
const STORED: u64 = 0;
const DEFLATED: u64 = 8;

const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
/// The signature of a central header, and the version that made it.
const CENTRAL_START: &[u8] = b"PK\x01\x02\x14\0";
/// The first fields of an entry with a UTF-8 name, from the first day of 1980.
const NEW_ENTRY: &[u8] = b"\x14\0\0\x08\x08\0\0\0\x21\0";

fn invalid(cause: &str) -> Error {
    Error::new(ErrorKind::InvalidData, cause)
}

fn slice(bytes: &[u8], start: usize, length: usize) -> Result<&[u8]> {
    bytes
        .get(start..)
        .and_then(|rest| rest.get(..length))
        .ok_or_else(|| invalid("the file is cut off"))
}

impl Field {
    const fn at(offset: usize, width: usize) -> Field {
        Field { offset, width }
    }

    /// The same field in a local header, which lacks the two bytes of the version that made it.
    fn local(self) -> Field {
        Field::at(self.offset - 2, self.width)
    }

    fn read(self, header: &[u8]) -> Result<u64> {
        let bytes = slice(header, self.offset, self.width)?;
        Ok(bytes
            .iter()
            .rev()
            .fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    fn write(self, header: &mut [u8], value: u64) -> Result<()> {
        if value >> (8 * self.width) != 0 {
            return Err(invalid("it exceeds 4 GB"));
        }
        header[self.offset..][..self.width].copy_from_slice(&value.to_le_bytes()[..self.width]);
        Ok(())
    }
}

/// An entry of the central directory.
#[derive(Clone)]
pub(super) struct Record {
    /// The central header, with its sizes in their 32-bit fields and without a Zip64 block.
    central: Vec<u8>,
    /// Where the entry's local header is in the file.
    pub start: usize,
}

/// An entry that is ready to be written.
pub(super) struct Packed {
    pub record: Record,
    /// The local header and the data.
    pub bytes: Vec<u8>,
}

/// The first block of some extra fields, if it is whole.
fn first_block(extra: &[u8]) -> Option<&[u8]> {
    let length = BLOCK_LENGTH.read(extra).ok()? as usize;
    extra.get(..BLOCK_HEADER_LENGTH + length)
}

/// Moves the numbers of a Zip64 block into the header. The block has one for each field that is
/// full.
fn narrow(central: &mut [u8], zip64_block: &[u8]) -> Result<()> {
    let mut wide = Field::at(BLOCK_HEADER_LENGTH, 8);
    for field in [SIZE, PACKED_SIZE, OFFSET] {
        if field.read(central)? == u64::from(u32::MAX) {
            field.write(central, wide.read(zip64_block)?)?;
            wide.offset += wide.width;
        }
    }
    Ok(())
}

impl Record {
    /// Reads the record that is `at` this place in the file, and whose entry begins at `start`.
    pub fn read(source: &Source, at: usize, start: usize) -> Result<Record> {
        let header = source.slice(at, CENTRAL_LENGTH)?;
        let name_end = CENTRAL_LENGTH + NAME_LENGTH.read(&header)? as usize;
        let extra_length = EXTRA_LENGTH.read(&header)? as usize;
        let comment_length = COMMENT_LENGTH.read(&header)? as usize;
        let whole = source.slice(at, name_end + extra_length + comment_length)?;

        let mut central = slice(&whole, 0, name_end)?.to_vec();
        let mut extra = slice(&whole, name_end, extra_length)?;
        while let Some(block) = first_block(extra) {
            if BLOCK_KIND.read(block)? == ZIP64_BLOCK {
                narrow(&mut central, block)?;
            } else {
                central.extend(block);
            }
            extra = &extra[block.len()..];
        }
        // Bytes that make no whole block, such as padding, stay too.
        central.extend(extra);
        let kept_length = central.len() - name_end;
        EXTRA_LENGTH.write(&mut central, kept_length as u64)?;
        central.extend(slice(&whole, name_end + extra_length, comment_length)?);
        Ok(Record { central, start })
    }

    /// The place that the record's offset counts from. It is past a launch script that was put in
    /// front.
    pub fn base(&self) -> usize {
        self.start.saturating_sub(self.field(OFFSET) as usize)
    }

    fn field(&self, field: Field) -> u64 {
        field.read(&self.central).unwrap_or_default()
    }

    pub fn name(&self) -> Cow<'_, str> {
        let length = self.field(NAME_LENGTH) as usize;
        String::from_utf8_lossy(&self.central[CENTRAL_LENGTH..][..length])
    }

    /// The size of the entry when it is unpacked.
    pub fn size(&self) -> u64 {
        self.field(SIZE)
    }

    pub fn is_stored(&self) -> bool {
        self.field(METHOD) == STORED
    }

    fn local_header<'s>(&self, source: &'s Source) -> Result<Cow<'s, [u8]>> {
        let fixed = source.slice(self.start, LOCAL_LENGTH)?;
        let name_length = NAME_LENGTH.local().read(&fixed)? as usize;
        let extra_length = EXTRA_LENGTH.local().read(&fixed)? as usize;
        let header = source.slice(self.start, LOCAL_LENGTH + name_length + extra_length)?;
        if !header.starts_with(LOCAL_SIGNATURE) {
            return Err(invalid("it has no header"));
        }
        Ok(header)
    }

    /// Writes the entry's content, but no more than the size that the record states.
    pub fn unpack(&self, source: &Source, into: impl Write) -> Result<()> {
        let data_start = self.start + self.local_header(source)?.len();
        let packed = source.stream(data_start, self.field(PACKED_SIZE) as usize)?;
        if self.field(FLAGS) & IS_ENCRYPTED != 0 {
            return Err(invalid("it is encrypted"));
        }
        let mut into = flate2::CrcWriter::new(into);
        let length = match self.field(METHOD) {
            STORED => std::io::copy(&mut packed.take(self.size()), &mut into)?,
            DEFLATED => {
                let inflated = flate2::bufread::DeflateDecoder::new(packed);
                std::io::copy(&mut inflated.take(self.size()), &mut into)?
            }
            _ => return Err(invalid("it is neither stored nor deflated")),
        };
        if length != self.size() || u64::from(into.crc().sum()) != self.field(CHECKSUM) {
            return Err(invalid("its checksum is wrong"));
        }
        Ok(())
    }

    /// This entry of `source` with other content.
    pub fn repacked(&self, source: &Source, content: &[u8]) -> Result<Packed> {
        let header = self.local_header(source)?.to_vec();
        self.clone().pack(header, content)
    }

    /// Like [`Record::repacked`], without compression.
    pub fn stored(&self, source: &Source, content: &[u8]) -> Result<Packed> {
        let mut header = self.local_header(source)?.to_vec();
        let mut record = self.clone();
        METHOD.write(&mut record.central, STORED)?;
        METHOD.local().write(&mut header, STORED)?;
        record.pack(header, content)
    }

    /// Puts `content` after the header `local`, and states its sizes and checksum in both headers.
    fn pack(mut self, mut local: Vec<u8>, content: &[u8]) -> Result<Packed> {
        let data_start = local.len();
        if self.is_stored() {
            local.extend(content);
        } else {
            flate2::bufread::DeflateEncoder::new(content, flate2::Compression::default())
                .read_to_end(&mut local)?;
        }
        let mut checksum = flate2::Crc::new();
        checksum.update(content);
        let fields = [
            (FLAGS, self.field(FLAGS) & !HAS_TRAILER),
            (CHECKSUM, checksum.sum().into()),
            (PACKED_SIZE, (local.len() - data_start) as u64),
            (SIZE, content.len() as u64),
        ];
        for (field, value) in fields {
            field.write(&mut self.central, value)?;
            field.local().write(&mut local, value)?;
        }
        Ok(Packed {
            record: self,
            bytes: local,
        })
    }
}

impl Packed {
    /// An entry that no input had.
    pub fn new(name: &str, content: &[u8], is_stored: bool) -> Result<Packed> {
        let mut central = [CENTRAL_START, NEW_ENTRY].concat();
        central.resize(CENTRAL_LENGTH, 0);
        central.extend(name.as_bytes());
        let mut local = [LOCAL_SIGNATURE, NEW_ENTRY].concat();
        local.resize(LOCAL_LENGTH, 0);
        local.extend(name.as_bytes());

        let method = if is_stored { STORED } else { DEFLATED };
        for (field, value) in [(METHOD, method), (NAME_LENGTH, name.len() as u64)] {
            field.write(&mut central, value)?;
            field.local().write(&mut local, value)?;
        }
        Record { central, start: 0 }.pack(local, content)
    }
}

/// Ends an archive whose entries have been written. Offsets count from `base`, except under Zip64.
pub(super) fn write_directory(
    out: &mut Vec<u8>,
    records: Vec<Record>,
    base: usize,
    comment: &[u8],
) -> Result<()> {
    let count = records.len() as u64;
    let is_zip64 = count >= u64::from(u16::MAX);
    // Java finds a Zip64 end record only if its offset counts from the start of the file.
    let base = if is_zip64 { 0 } else { base };
    let start = (out.len() - base) as u64;
    for mut record in records {
        OFFSET.write(&mut record.central, (record.start - base) as u64)?;
        out.extend(record.central);
    }
    let end = (out.len() - base) as u64;
    if end > u64::from(u32::MAX) {
        return Err(invalid("it exceeds 4 GB"));
    }
    if is_zip64 {
        write_zip64_end(out, count, start..end);
    }
    let short_count = count.min(u16::MAX.into());
    out.extend(b"PK\x05\x06");
    push(out, 4, 0); // The numbers of this disk and of the directory's disk.
    push(out, 2, short_count); // The entries on this disk.
    push(out, 2, short_count); // The entries on all disks.
    push(out, 4, end - start);
    push(out, 4, start);
    push(out, 2, comment.len() as u64);
    out.extend(comment);
    Ok(())
}

/// Writes the end record that has room for any count of entries, and then the record that locates
/// it.
fn write_zip64_end(out: &mut Vec<u8>, count: u64, directory: Range<u64>) {
    const VERSION: u64 = 45;
    out.extend(b"PK\x06\x06");
    push(out, 8, 44); // The length of the rest of this record.
    push(out, 2, VERSION); // The version that made it.
    push(out, 2, VERSION); // The version that is needed to read it.
    push(out, 8, 0); // The numbers of this disk and of the directory's disk.
    push(out, 8, count); // The entries on this disk.
    push(out, 8, count); // The entries on all disks.
    push(out, 8, directory.end - directory.start);
    push(out, 8, directory.start);

    out.extend(b"PK\x06\x07");
    push(out, 4, 0); // The disk of the record above.
    push(out, 8, directory.end); // The offset of the record above.
    push(out, 4, 1); // The number of disks.
}

/// Appends a little-endian number of `width` bytes.
fn push(out: &mut Vec<u8>, width: usize, value: u64) {
    out.extend(&value.to_le_bytes()[..width]);
}
