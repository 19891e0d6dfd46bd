//! A jar. Entries that do not change are copied byte for byte, in their order.

use super::records::{Packed, Record, write_directory};
use super::source::Source;
use super::{Changes, Listed, directory, in_parallel, is_library, limits};
use rayon::prelude::*;
use std::io::{Read, Write};
use std::ops::Range;

#[derive(Debug, thiserror::Error)]
pub(super) enum JarError {
    #[error("not a readable jar: {0}")]
    Archive(#[from] rawzip::Error),
    #[error("not a readable jar: {0}")]
    Records(#[from] std::io::Error),
    #[error("not a readable jar: its entries overlap")]
    Overlap,
    #[error("entry {0} is corrupt: {1}")]
    Entry(String, std::io::Error),
    #[error(transparent)]
    TooLarge(#[from] limits::TooLarge),
}

/// The bytes that belong to one entry: from its local header up to whatever comes next.
struct Span {
    /// The position of the entry's record in the directory.
    position: usize,
    bytes: Range<usize>,
}

pub(super) struct Jar {
    source: Source,
    /// The records, in the order of the directory.
    records: Vec<Record>,
    /// The entries, in the order of the file.
    spans: Vec<Span>,
    /// The place in the file that the offsets of records count from.
    base: usize,
    /// The length of what precedes the first entry, such as a launch script.
    prefix_length: usize,
    comment: Vec<u8>,
}

/// Divides the file among its entries. The last one ends at `directory_start`.
fn spans_of(records: &[Record], directory_start: usize) -> Result<Vec<Span>, JarError> {
    let mut order: Vec<_> = (0..records.len()).collect();
    order.sort_by_key(|&position| records[position].start);
    let mut spans = Vec::with_capacity(order.len());
    for (rank, &position) in order.iter().enumerate() {
        let start = records[position].start;
        let end = match order.get(rank + 1) {
            Some(&next) => records[next].start,
            None => directory_start,
        };
        if start >= end {
            return Err(JarError::Overlap);
        }
        spans.push(Span {
            position,
            bytes: start..end,
        });
    }
    Ok(spans)
}

/// Writes an entry's local header and data at the end of `out`, and returns its record for there.
fn append(out: &mut Vec<u8>, mut record: Record, bytes: &[u8]) -> Record {
    record.start = out.len();
    out.extend(bytes);
    record
}

impl Jar {
    /// Reads the directory.
    pub fn open(source: Source) -> Result<Jar, JarError> {
        let archive = directory::locate(&source, source.len() as u64)?;
        let mut records = Vec::new();
        let mut buffer = directory::buffer();
        let mut listed = archive.entries(&mut buffer);
        while let Some(entry) = listed.next_entry()? {
            let at = entry.central_directory_offset() as usize;
            let start = entry.local_header_offset() as usize;
            records.push(Record::read(&source, at, start)?);
        }
        let directory_start = archive.directory_offset() as usize;
        let base = records.first().map_or(0, Record::base);
        let mut comment = Vec::new();
        archive.comment().read_to_end(&mut comment)?;

        for record in &records {
            limits::check_entry(&record.name(), record.size())?;
        }
        limits::check_content(records.iter().map(Record::size))?;
        let spans = spans_of(&records, directory_start)?;
        let prefix_length = spans
            .first()
            .map_or(directory_start, |span| span.bytes.start);
        Ok(Jar {
            source,
            records,
            spans,
            base,
            prefix_length,
            comment,
        })
    }

    /// Unpacks every entry that is no class, so that a damaged one is found.
    pub fn check_resources(&self) -> Result<(), JarError> {
        let resources: Vec<_> = (0..self.records.len())
            .filter(|&position| !self.records[position].name().ends_with(".class"))
            .collect();
        in_parallel(&resources, |&position| {
            self.copy_entry(position, std::io::sink())
        })?;
        Ok(())
    }

    pub fn copy_entry(&self, position: usize, into: impl Write) -> Result<(), JarError> {
        let record = &self.records[position];
        record
            .unpack(&self.source, into)
            .map_err(|cause| JarError::Entry(record.name().into(), cause))
    }

    /// What precedes the first entry.
    pub fn launch_script(&self) -> Result<Vec<u8>, JarError> {
        Ok(self.source.slice(0, self.prefix_length)?.into_owned())
    }

    pub fn has_bytes(&self, bytes: &[u8]) -> bool {
        self.source
            .slice(0, self.source.len())
            .is_ok_and(|own| *own == *bytes)
    }

    /// The size of the file.
    pub fn size(&self) -> usize {
        self.source.len()
    }

    pub fn listing(&self) -> Vec<Listed> {
        let records = self.records.iter().enumerate();
        records
            .map(|(position, record)| Listed {
                name: record.name().into_owned(),
                position,
                size: record.size(),
                is_stored: record.is_stored(),
            })
            .collect()
    }

    /// The bytes of the jar with the changes made. Added entries come last.
    pub fn rewritten(&self, changes: &Changes) -> Result<Vec<u8>, JarError> {
        let original = self.source.slice(0, self.source.len())?;
        let is_unchanged =
            changes.replaced.is_empty() && changes.removed.is_empty() && changes.added.is_empty();
        if is_unchanged
            && !self
                .records
                .iter()
                .any(|record| is_to_be_stored(record, changes))
        {
            return Ok(original.into_owned());
        }
        let replacements = self
            .spans
            .par_iter()
            .map(|span| self.replacement(span.position, changes))
            .collect::<Result<Vec<_>, _>>()?;

        let mut out = original[..self.prefix_length].to_vec();
        // The directory keeps its own order, which need not be that of the file.
        let mut by_position = vec![None; self.records.len()];
        for (span, replacement) in self.spans.iter().zip(replacements) {
            if let Some(packed) = replacement {
                by_position[span.position] = Some(append(&mut out, packed.record, &packed.bytes));
            } else if !changes.removed.contains(&span.position) {
                let record = self.records[span.position].clone();
                let bytes = &original[span.bytes.clone()];
                by_position[span.position] = Some(append(&mut out, record, bytes));
            }
        }
        let mut records: Vec<_> = by_position.into_iter().flatten().collect();
        // A jar whose classes need no inflating stays so.
        let mut classes = self
            .records
            .iter()
            .filter(|record| record.name().ends_with(".class"))
            .peekable();
        let stores_classes =
            changes.stores_classes || classes.peek().is_some() && classes.all(Record::is_stored);
        for (name, content) in &changes.added {
            // Spring Boot's launcher reads a nested jar in place, so a library is not compressed.
            let is_stored = name.ends_with('/')
                || is_library(name)
                || stores_classes && name.ends_with(".class");
            let packed = Packed::new(name, content, is_stored)?;
            records.push(append(&mut out, packed.record, &packed.bytes));
        }
        write_directory(&mut out, records, self.base, &self.comment)?;
        Ok(out)
    }

    /// The entry at `position` as it is to be written, if that is not as it was.
    fn replacement(&self, position: usize, changes: &Changes) -> std::io::Result<Option<Packed>> {
        let record = &self.records[position];
        let packed = match changes.replaced.get(&position) {
            Some(content) if is_to_be_stored(record, changes) => {
                record.stored(&self.source, content)?
            }
            Some(content) => record.repacked(&self.source, content)?,
            None if is_to_be_stored(record, changes) && !changes.removed.contains(&position) => {
                let mut content = Vec::new();
                record.unpack(&self.source, &mut content)?;
                record.stored(&self.source, &content)?
            }
            None => return Ok(None),
        };
        Ok(Some(packed))
    }
}

/// Whether the entry is a compressed class that must not stay so.
fn is_to_be_stored(record: &Record, changes: &Changes) -> bool {
    changes.stores_classes && !record.is_stored() && record.name().ends_with(".class")
}

#[cfg(test)]
mod tests {
    use super::{Changes, Jar, Source};
    use std::io::{Cursor, Read, Write};

    const SCRIPT: &[u8] = b"#!/bin/sh\n";

    /// A jar behind a launch script, each of whose entries holds its own name.
    fn jar_of(names: &[&str]) -> Jar {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for &name in names {
            let options = zip::write::SimpleFileOptions::default();
            zip.start_file(name, options).unwrap();
            zip.write_all(name.as_bytes()).unwrap();
        }
        let bytes = zip.finish().unwrap().into_inner();
        Jar::open(Source::Memory([SCRIPT, &bytes].concat())).unwrap()
    }

    #[test]
    fn another_library_reads_a_rewritten_jar() {
        let mut changes = Changes::default();
        changes.replaced.insert(0, b"new".into());
        changes.removed.insert(1);
        changes.added.push(("d".into(), b"added".into()));
        let bytes = jar_of(&["a", "b", "c"]).rewritten(&changes).unwrap();
        assert!(bytes.starts_with(SCRIPT));

        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
        let mut entries = Vec::new();
        for position in 0..archive.len() {
            let mut entry = archive.by_index(position).unwrap();
            let mut text = format!("{}=", entry.name());
            entry.read_to_string(&mut text).unwrap();
            entries.push(text);
        }
        assert_eq!(entries, ["a=new", "c=c", "d=added"]);
    }

    #[test]
    fn a_jar_behind_a_script_may_grow_into_zip64() {
        let mut changes = Changes::default();
        for number in 0..u16::MAX {
            changes.added.push((format!("{number}/"), Vec::new()));
        }
        let bytes = jar_of(&["a"]).rewritten(&changes).unwrap();
        let jar = Jar::open(Source::Memory(bytes)).unwrap();
        assert_eq!(jar.listing().len(), usize::from(u16::MAX) + 1);
    }
}
