//! A jar. Entries that do not change are copied byte for byte, in their order.

use super::records::{Record, write_directory};
use super::source::Source;
use super::{Changes, Listed, directory, is_library, limits};
use rayon::prelude::*;
use std::io::{Read, Write};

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

pub(super) struct Jar {
    source: Source,
    records: Vec<Record>,
    /// The position of each record in the order of the file, and where its bytes end.
    spans: Vec<(usize, usize)>,
    /// Where offsets count from, and where the first entry starts.
    base: usize,
    first: usize,
    comment: Vec<u8>,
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
            records.push(Record::read(
                &source,
                at,
                entry.local_header_offset() as usize,
            )?);
        }
        let directory = archive.directory_offset() as usize;
        let base = records.first().map_or(0, Record::base);
        let mut comment = Vec::new();
        archive.comment().read_to_end(&mut comment)?;

        records
            .iter()
            .try_for_each(|record| limits::check_entry(&record.name(), record.size()))?;
        limits::check_content(records.iter().map(Record::size))?;
        let mut order: Vec<_> = (0..records.len()).collect();
        order.sort_by_key(|&position| records[position].start);
        let starts: Vec<_> = order
            .iter()
            .map(|&position| records[position].start)
            .chain([directory])
            .collect();
        if !starts.is_sorted_by(|earlier, later| earlier < later) {
            return Err(JarError::Overlap);
        }
        let spans = order.into_iter().zip(starts[1..].iter().copied()).collect();
        Ok(Jar {
            source,
            records,
            spans,
            base,
            first: starts[0],
            comment,
        })
    }

    /// Unpacks every entry that is no class, so that a damaged one is found.
    pub fn check_resources(&self) -> Result<(), JarError> {
        let resources = (0..self.records.len())
            .into_par_iter()
            .filter(|&it| !self.records[it].name().ends_with(".class"));
        // Collected first, so that the error does not depend on the threads.
        resources
            .map(|position| self.copy_entry(position, std::io::sink()))
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }

    pub fn copy_entry(&self, position: usize, into: impl Write) -> Result<(), JarError> {
        let record = &self.records[position];
        record
            .unpack(&self.source, into)
            .map_err(|cause| JarError::Entry(record.name().into(), cause))
    }

    /// The size of the file.
    pub fn size(&self) -> usize {
        self.source.len()
    }

    pub fn listing(&self) -> Vec<Listed> {
        let listed = |(position, record): (usize, &Record)| Listed {
            name: record.name().into_owned(),
            position,
            size: record.size(),
            is_stored: record.is_stored(),
        };
        self.records.iter().enumerate().map(listed).collect()
    }

    pub fn rewritten(&self, changes: &Changes) -> Result<Vec<u8>, JarError> {
        let original_bytes = self.source.slice(0, self.source.len())?;
        if changes.replaced.is_empty() && changes.removed.is_empty() && changes.added.is_empty() {
            return Ok(original_bytes.into_owned());
        }
        let pack = |&(position, _): &(usize, usize)| {
            changes
                .replaced
                .get(&position)
                .map(|content| self.records[position].write_with(&self.source, content))
                .transpose()
        };
        let replacements = self
            .spans
            .par_iter()
            .map(pack)
            .collect::<Result<Vec<_>, _>>()?;
        let (mut out, mut records) = (
            original_bytes[..self.first].to_vec(),
            vec![None; self.records.len()],
        );
        let mut append = |mut record: Record, bytes: &[u8]| {
            record.start = out.len();
            out.extend(bytes);
            Some(record)
        };
        for (&(position, end), replacement) in self.spans.iter().zip(replacements) {
            let original = &self.records[position];
            records[position] = match replacement {
                Some((record, bytes)) => append(record, &bytes),
                None if changes.removed.contains(&position) => None,
                None => append(original.clone(), &original_bytes[original.start..end]),
            };
        }
        for (name, content) in &changes.added {
            // Spring Boot's launcher reads a nested jar in place.
            let (record, header) = Record::new(name, name.ends_with('/') || is_library(name))?;
            let (record, bytes) = record.write_with(&header, content)?;
            records.push(append(record, &bytes));
        }
        write_directory(
            &mut out,
            records.into_iter().flatten().collect(),
            self.base,
            &self.comment,
        )?;
        Ok(out)
    }
}
