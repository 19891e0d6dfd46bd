//! A jar. Entries that do not change are copied byte for byte, in their order.

use super::records::{Record, write_directory};
use super::{Changes, Entry, limits};
use rayon::prelude::*;
use std::io::Cursor;
use zip::ZipArchive;

#[derive(Debug, thiserror::Error)]
pub(super) enum JarError {
    #[error("not a readable jar: {0}")]
    Archive(#[from] zip::result::ZipError),
    #[error("not a readable jar: {0}")]
    Records(#[from] std::io::Error),
    #[error("not a readable jar: its entries overlap")]
    Overlap,
    #[error("entry {0} is corrupt: {1}")]
    Entry(String, std::io::Error),
    #[error(transparent)]
    TooLarge(#[from] limits::TooLarge),
    #[error(
        "the jar is signed ({0}), and any change would break the signature; pass --strip-signature and sign the output"
    )]
    Signed(String),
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
    is_signed: bool,
}

pub(crate) fn is_signature(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    name.strip_prefix("META-INF/").is_some_and(|file| {
        !file.contains('/')
            && (file.starts_with("SIG-") || [".SF", ".RSA", ".DSA", ".EC"].iter().any(|end| file.ends_with(end)))
    })
}

impl Jar {
    /// Reads every entry, so that a damaged resource is found too.
    pub fn read(bytes: Vec<u8>, strips_signature: bool) -> Result<(Jar, Vec<Entry>), JarError> {
        let archive = ZipArchive::new(Cursor::new(&bytes))?;
        let (directory, base) = (archive.central_directory_start() as usize, archive.offset() as usize);
        let (records, comment) = (Record::read_all(&bytes, directory, base)?, archive.comment().to_vec());
        let mut names = records.iter().map(Record::name);
        let signature = names.find(|name| is_signature(name) && name.to_ascii_uppercase().ends_with(".SF"));
        let is_signed = signature.is_some();
        if let Some(name) = signature.filter(|_| !strips_signature) {
            return Err(JarError::Signed(name.into()));
        }
        records.iter().try_for_each(|record| limits::check_entry(&record.name(), record.size()))?;
        limits::check_content(records.iter().map(Record::size))?;
        let mut order: Vec<_> = (0..records.len()).collect();
        order.sort_by_key(|&position| records[position].start);
        let starts: Vec<_> = order.iter().map(|&position| records[position].start).chain([directory]).collect();
        if !starts.is_sorted_by(|earlier, later| earlier < later) {
            return Err(JarError::Overlap);
        }
        let spans = order.into_iter().zip(starts[1..].iter().copied()).collect();
        let jar = Jar { bytes, records, spans, base, first: starts[0], comment, is_signed };
        let check = |record: &Record| match record.name() {
            name if name.ends_with(".class") => Ok(()),
            name => record.unpack(&jar.bytes, std::io::sink()).map_err(|cause| JarError::Entry(name.into(), cause)),
        };
        jar.records.par_iter().map(check).collect::<Vec<_>>().into_iter().collect::<Result<(), _>>()?;
        let classes = jar.files(|name| name.ends_with(".class"))?;
        Ok((jar, classes))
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
        if changes.replaced.is_empty() && changes.removed.is_empty() && changes.added.is_empty() && !self.is_signed {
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
                None if changes.removed.contains(&position) || self.is_signed && is_signature(&original.name()) => None,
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
