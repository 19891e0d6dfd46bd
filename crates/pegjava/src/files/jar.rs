//! A jar. Entries that do not change are copied byte for byte, in their order.

use super::records::{Record, write_directory};
use super::{Changes, Entry, directory, limits};
use rayon::prelude::*;
use std::io::Read;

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
    bytes: Vec<u8>,
    records: Vec<Record>,
    /// The position of each record in the order of the file, and where its bytes end.
    spans: Vec<(usize, usize)>,
    /// Where offsets count from, and where the first entry starts.
    base: usize,
    first: usize,
    comment: Vec<u8>,
}

impl Jar {
    /// Reads every entry, so that a damaged resource is found too.
    pub fn read(bytes: Vec<u8>) -> Result<(Jar, Vec<Entry>), JarError> {
        let archive = directory::locate(&bytes, bytes.len() as u64)?;
        let mut records = Vec::new();
        let mut buffer = directory::buffer();
        let mut listed = archive.entries(&mut buffer);
        while let Some(entry) = listed.next_entry()? {
            let at = entry.central_directory_offset() as usize;
            records.push(Record::read(&bytes, at, entry.local_header_offset() as usize)?);
        }
        let directory = archive.directory_offset() as usize;
        let base = records.first().map_or(0, Record::base);
        let mut comment = Vec::new();
        archive.comment().read_to_end(&mut comment)?;

        records.iter().try_for_each(|record| limits::check_entry(&record.name(), record.size()))?;
        limits::check_content(records.iter().map(Record::size))?;
        let mut order: Vec<_> = (0..records.len()).collect();
        order.sort_by_key(|&position| records[position].start);
        let starts: Vec<_> = order.iter().map(|&position| records[position].start).chain([directory]).collect();
        if !starts.is_sorted_by(|earlier, later| earlier < later) {
            return Err(JarError::Overlap);
        }
        let spans = order.into_iter().zip(starts[1..].iter().copied()).collect();
        let jar = Jar { bytes, records, spans, base, first: starts[0], comment };
        let check = |record: &Record| match record.name() {
            name if name.ends_with(".class") => Ok(()),
            name => record.unpack(&jar.bytes, std::io::sink()).map_err(|cause| JarError::Entry(name.into(), cause)),
        };
        jar.records.par_iter().map(check).collect::<Vec<_>>().into_iter().collect::<Result<(), _>>()?;
        let classes = jar.files(|name| name.ends_with(".class"))?;
        Ok((jar, classes))
    }

    /// The name of each entry, by position.
    pub fn names(&self) -> Vec<String> {
        self.records.iter().map(|record| record.name().into_owned()).collect()
    }

    pub fn files(&self, is_wanted: impl Fn(&str) -> bool + Sync) -> Result<Vec<Entry>, JarError> {
        let read = |(position, record): (usize, &Record)| {
            let name = record.name().into_owned();
            let mut bytes = Vec::with_capacity(record.size() as usize);
            record.unpack(&self.bytes, &mut bytes).map_err(|cause| JarError::Entry(name.clone(), cause))?;
            Ok(Entry { name, position, bytes })
        };
        let is_wanted = |record: &Record| !record.name().ends_with('/') && is_wanted(&record.name());
        limits::check_held(self.records.iter().filter(|it| is_wanted(it)).map(Record::size), self.bytes.len())?;
        let wanted = self.records.par_iter().enumerate().filter(|it| is_wanted(it.1));
        // Collected first, so that the error does not depend on the threads.
        wanted.map(read).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn rewritten(&self, changes: &Changes) -> Result<Vec<u8>, JarError> {
        if changes.replaced.is_empty() && changes.removed.is_empty() && changes.added.is_empty() {
            return Ok(self.bytes.clone());
        }
        let pack = |&(position, _): &(usize, usize)| {
            changes
                .replaced
                .get(&position)
                .map(|content| self.records[position].write_with(&self.bytes, content))
                .transpose()
        };
        let replacements = self.spans.par_iter().map(pack).collect::<Result<Vec<_>, _>>()?;
        let (mut out, mut records) = (self.bytes[..self.first].to_vec(), vec![None; self.records.len()]);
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
                None => append(original.clone(), &self.bytes[original.start..end]),
            };
        }
        for (name, content) in &changes.added {
            let (record, bytes) = Record::new(name).and_then(|(record, header)| record.write_with(&header, content))?;
            records.push(append(record, &bytes));
        }
        write_directory(&mut out, records.into_iter().flatten().collect(), self.base, &self.comment)?;
        Ok(out)
    }
}
