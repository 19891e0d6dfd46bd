//! The records of a zip file, as bytes. No zip library writes an archive back with its extra fields, raw names
//! and duplicate entries, so entries are copied here without being understood.

use super::source::Source;
use std::borrow::Cow;
use std::io::{Error, ErrorKind, Read, Result, Write};

const CENTRAL_LENGTH: usize = 46;
const LOCAL_LENGTH: usize = 30;
/// A local header has the fields from the flags to the name's length this much earlier than a central one.
const LOCAL_SHIFT: usize = 2;
const FLAGS: usize = 8;
const METHOD: usize = 10;
const CHECKSUM: usize = 16;
const PACKED_SIZE: usize = 20;
const SIZE: usize = 24;
const NAME_LENGTH: usize = 28;
const EXTRA_LENGTH: usize = 30;
const COMMENT_LENGTH: usize = 32;
const OFFSET: usize = 42;
const IS_ENCRYPTED: u64 = 1;
const HAS_TRAILER: u64 = 8;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;
const ZIP64_FIELD: u64 = 1;
/// An entry with a UTF-8 name, from the first day of 1980.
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

fn number(bytes: &[u8], at: usize, width: usize) -> Result<u64> {
    Ok(slice(bytes, at, width)?
        .iter()
        .rev()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
}

fn set(bytes: &mut [u8], at: usize, width: usize, value: u64) -> Result<()> {
    (value >> (8 * width) == 0)
        .then_some(())
        .ok_or_else(|| invalid("it exceeds 4 GB"))?;
    bytes[at..at + width].copy_from_slice(&value.to_le_bytes()[..width]);
    Ok(())
}

/// An entry of the central directory.
#[derive(Clone)]
pub(super) struct Record {
    /// With its sizes in their 32-bit fields.
    central: Vec<u8>,
    /// Where its local header is in the file.
    pub start: usize,
}

impl Record {
    /// Reads the record that is `at` this place in the file, and whose entry begins at `start`.
    pub fn read(source: &Source, at: usize, start: usize) -> Result<Record> {
        let header = source.slice(at, CENTRAL_LENGTH)?;
        let fixed = CENTRAL_LENGTH + number(&header, NAME_LENGTH, 2)? as usize;
        let extra = number(&header, EXTRA_LENGTH, 2)? as usize;
        let comment = number(&header, COMMENT_LENGTH, 2)? as usize;
        let whole = source.slice(at, fixed + extra + comment)?;
        let mut central = slice(&whole, 0, fixed)?.to_vec();
        let mut fields = slice(&whole, fixed, extra)?;
        while let Ok(field) =
            number(fields, 2, 2).and_then(|length| slice(fields, 0, 4 + length as usize))
        {
            if number(field, 0, 2)? == ZIP64_FIELD {
                let mut wide = (4..).step_by(8).map(|at| number(field, at, 8));
                for at in [SIZE, PACKED_SIZE, OFFSET] {
                    if number(&central, at, 4)? == u64::from(u32::MAX) {
                        set(
                            &mut central,
                            at,
                            4,
                            wide.next().transpose()?.unwrap_or_default(),
                        )?;
                    }
                }
            } else {
                central.extend(field);
            }
            fields = &fields[field.len()..];
        }
        central.extend(fields);
        let kept = central.len() - fixed;
        set(&mut central, EXTRA_LENGTH, 2, kept as u64)?;
        central.extend(slice(&whole, fixed + extra, comment)?);
        Ok(Record { central, start })
    }

    /// The place that the record's offset counts from. It is past a launch script that was put in front.
    pub fn base(&self) -> usize {
        self.start.saturating_sub(self.field(OFFSET, 4) as usize)
    }

    /// Writes the local header of a new entry, which [`Record::write_with`] then fills.
    pub fn new(name: &str, is_stored: bool) -> Result<(Record, Source)> {
        let header = |start: &[u8], length: usize, shift: usize| {
            let mut header = [start, NEW_ENTRY].concat();
            header.resize(length, 0);
            set(
                &mut header,
                METHOD - shift,
                2,
                if is_stored { STORED } else { DEFLATED },
            )?;
            set(&mut header, NAME_LENGTH - shift, 2, name.len() as u64)
                .map(|()| [&header, name.as_bytes()].concat())
        };
        let central = header(b"PK\x01\x02\x14\0", CENTRAL_LENGTH, 0)?;
        Ok((
            Record { central, start: 0 },
            Source::Memory(header(b"PK\x03\x04", LOCAL_LENGTH, LOCAL_SHIFT)?),
        ))
    }

    fn field(&self, at: usize, width: usize) -> u64 {
        number(&self.central, at, width).unwrap_or_default()
    }

    pub fn name(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(
            &self.central[CENTRAL_LENGTH..][..self.field(NAME_LENGTH, 2) as usize],
        )
    }

    pub fn size(&self) -> u64 {
        self.field(SIZE, 4)
    }

    pub fn is_stored(&self) -> bool {
        self.field(METHOD, 2) == STORED
    }

    fn local_header<'s>(&self, source: &'s Source) -> Result<Cow<'s, [u8]>> {
        let fixed = source.slice(self.start, LOCAL_LENGTH)?;
        let [name, extra] =
            [NAME_LENGTH, EXTRA_LENGTH].map(|it| number(&fixed, it - LOCAL_SHIFT, 2));
        let header = source.slice(self.start, LOCAL_LENGTH + (name? + extra?) as usize)?;
        if header.starts_with(b"PK\x03\x04") {
            Ok(header)
        } else {
            Err(invalid("it has no header"))
        }
    }

    /// Writes no more than the size that the record states.
    pub fn unpack(&self, source: &Source, into: impl Write) -> Result<()> {
        let packed = source.stream(
            self.start + self.local_header(source)?.len(),
            self.field(PACKED_SIZE, 4) as usize,
        )?;
        let mut into = flate2::CrcWriter::new(into);
        let length = match self.field(METHOD, 2) {
            _ if self.field(FLAGS, 2) & IS_ENCRYPTED != 0 => {
                return Err(invalid("it is encrypted"));
            }
            STORED => std::io::copy(&mut packed.take(self.size()), &mut into)?,
            DEFLATED => std::io::copy(
                &mut flate2::bufread::DeflateDecoder::new(packed).take(self.size()),
                &mut into,
            )?,
            _ => return Err(invalid("it is neither stored nor deflated")),
        };
        let is_whole =
            length == self.size() && u64::from(into.crc().sum()) == self.field(CHECKSUM, 4);
        is_whole
            .then_some(())
            .ok_or_else(|| invalid("its checksum is wrong"))
    }

    /// This entry with other content: its new record, and its local header and data.
    pub fn write_with(&self, source: &Source, content: &[u8]) -> Result<(Record, Vec<u8>)> {
        let (mut record, mut local, mut checksum) = (
            self.clone(),
            self.local_header(source)?.to_vec(),
            flate2::Crc::new(),
        );
        let start = local.len();
        if self.is_stored() {
            local.extend(content);
        } else {
            flate2::bufread::DeflateEncoder::new(content, flate2::Compression::default())
                .read_to_end(&mut local)?;
        }
        checksum.update(content);
        let fields = [
            (FLAGS, 2, self.field(FLAGS, 2) & !HAS_TRAILER),
            (CHECKSUM, 4, checksum.sum().into()),
            (PACKED_SIZE, 4, (local.len() - start) as u64),
            (SIZE, 4, content.len() as u64),
        ];
        for (at, width, value) in fields {
            set(&mut record.central, at, width, value)?;
            set(&mut local, at - LOCAL_SHIFT, width, value)?;
        }
        Ok((record, local))
    }
}

/// Ends an archive whose entries have been written.
pub(super) fn write_directory(
    out: &mut Vec<u8>,
    records: Vec<Record>,
    base: usize,
    comment: &[u8],
) -> Result<()> {
    let (start, count) = ((out.len() - base) as u64, records.len() as u64);
    for mut record in records {
        set(&mut record.central, OFFSET, 4, (record.start - base) as u64)?;
        out.extend(record.central);
    }
    let end = (out.len() - base) as u64;
    let mut write = |signature: &[u8], fields: &[(usize, u64)]| {
        out.extend(signature);
        fields
            .iter()
            .for_each(|&(width, value)| out.extend(&value.to_le_bytes()[..width]));
    };
    let short_count = count.min(u16::MAX.into());
    if short_count == u64::from(u16::MAX) {
        write(
            b"PK\x06\x06",
            &[
                (8, 44),
                (2, 45),
                (2, 45),
                (8, 0),
                (8, count),
                (8, count),
                (8, end - start),
                (8, start),
            ],
        );
        write(b"PK\x06\x07", &[(4, 0), (8, end), (4, 1)]);
    }
    u32::try_from(end).map_err(|_| invalid("it exceeds 4 GB"))?;
    write(
        b"PK\x05\x06",
        &[
            (4, 0),
            (2, short_count),
            (2, short_count),
            (4, end - start),
            (4, start),
            (2, comment.len() as u64),
        ],
    );
    out.extend(comment);
    Ok(())
}
