//! A jar. Entries that do not change are copied as they are, in their order.

use super::{Changes, Entry};
use rayon::prelude::*;
use std::io::{Cursor, Read, Write};
use std::sync::Arc;
use zip::result::ZipError;
use zip::{ZipArchive, ZipWriter};

/// Far above any real class; it keeps a forged size from exhausting memory.
const LARGEST_CLASS: u64 = 64 << 20;

type Archive = ZipArchive<Cursor<Arc<[u8]>>>;

#[derive(Debug, thiserror::Error)]
pub(super) enum JarError {
    #[error("not a readable jar: {0}")]
    Archive(#[from] ZipError),
    #[error("entry {0} is corrupt: {1}")]
    Entry(String, std::io::Error),
    #[error("entry {0} is larger than {LARGEST_CLASS} bytes")]
    TooLarge(String),
    #[error("two entries have the same name, and one would be lost")]
    DuplicateNames,
    #[error(
        "the jar is signed ({0}), and any change would break the signature; pass --strip-signature and sign the output"
    )]
    Signed(String),
}

pub(super) struct Jar {
    archive: Archive,
    bytes: Arc<[u8]>,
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
        let bytes: Arc<[u8]> = bytes.into();
        let archive = ZipArchive::new(Cursor::new(bytes.clone()))?;
        if directory_length(&bytes, archive.central_directory_start() as usize) > archive.len() {
            return Err(JarError::DuplicateNames);
        }
        let signature =
            archive.file_names().find(|name| is_signature(name) && name.to_ascii_uppercase().ends_with(".SF"));
        if let Some(name) = signature.filter(|_| !strips_signature) {
            return Err(JarError::Signed(name.into()));
        }
        let entries: Vec<_> = (0..archive.len()).into_par_iter().map_init(|| archive.clone(), read_entry).collect();
        let classes = entries.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
        Ok((Jar { is_signed: signature.is_some(), archive, bytes }, classes))
    }

    pub fn resources(&self) -> Result<Vec<Entry>, JarError> {
        let (mut archive, mut found) = (self.archive.clone(), Vec::new());
        for position in 0..archive.len() {
            let mut entry = archive.by_index(position)?;
            let (name, mut bytes) = (entry.name().to_owned(), Vec::new());
            if !entry.is_dir() && !name.ends_with(".class") {
                entry.read_to_end(&mut bytes).map_err(|cause| JarError::Entry(name.clone(), cause))?;
                found.push(Entry { name, position, bytes });
            }
        }
        Ok(found)
    }

    pub fn rewritten(&self, changes: &Changes) -> Result<Vec<u8>, JarError> {
        if changes.replaced.is_empty() && changes.removed.is_empty() && changes.added.is_empty() && !self.is_signed {
            return Ok(self.bytes.to_vec());
        }
        let compress = |archive: &mut Archive, position: usize| {
            changes.replaced.get(&position).map(|it| compressed(archive, position, it)).transpose()
        };
        let replaced: Vec<_> =
            (0..self.archive.len()).into_par_iter().map_init(|| self.archive.clone(), compress).collect();

        let mut archive = self.archive.clone();
        let starts = (0..archive.len()).map(|position| Ok(archive.by_index_raw(position)?.header_start()));
        let prefix_length = starts.collect::<Result<Vec<_>, ZipError>>()?.into_iter().min().unwrap_or(0);
        let mut out = Cursor::new(self.bytes[..prefix_length as usize].to_vec());
        out.set_position(prefix_length);
        let mut writer = ZipWriter::new(out);
        writer.set_raw_comment(archive.comment().into())?;
        for (position, replacement) in replaced.into_iter().enumerate() {
            let original = archive.by_index_raw(position)?;
            match replacement? {
                Some(mut single) => writer.raw_copy_file(single.by_index_raw(0)?)?,
                None if changes.removed.contains(&position) => {}
                None if self.is_signed && is_signature(original.name()) => {}
                None => writer.raw_copy_file(original)?,
            }
        }
        for (name, bytes) in &changes.added {
            writer.start_file(name, zip::write::SimpleFileOptions::DEFAULT)?;
            writer.write_all(bytes).map_err(ZipError::from)?;
        }
        Ok(writer.finish()?.into_inner())
    }
}

/// The number of records in the central directory. The reader keeps only one for each name.
fn directory_length(bytes: &[u8], start: usize) -> usize {
    let record_at = |at: usize| {
        bytes.get(at..at + 46).filter(|record| record.starts_with(b"PK\x01\x02")).map(|record| (at, record))
    };
    let next = |&(at, record): &(usize, &[u8])| {
        let lengths = record[28..34].chunks(2).map(|field| usize::from(u16::from_le_bytes([field[0], field[1]])));
        record_at(at + record.len() + lengths.sum::<usize>())
    };
    std::iter::successors(record_at(start), next).count()
}

fn read_entry(archive: &mut Archive, position: usize) -> Result<Option<Entry>, JarError> {
    let mut entry = archive.by_index(position)?;
    let name = entry.name().to_owned();
    let corrupt = |cause| JarError::Entry(name.clone(), cause);
    if !name.ends_with(".class") {
        return std::io::copy(&mut entry, &mut std::io::sink()).map(|_| None).map_err(corrupt);
    }
    let mut bytes = Vec::with_capacity(entry.size().min(1 << 20) as usize);
    if entry.take(LARGEST_CLASS + 1).read_to_end(&mut bytes).map_err(corrupt)? as u64 > LARGEST_CLASS {
        return Err(JarError::TooLarge(name));
    }
    Ok(Some(Entry { name, position, bytes }))
}

/// An archive of one entry, like that at `position` but with new content.
fn compressed(archive: &mut Archive, position: usize, bytes: &[u8]) -> Result<ZipArchive<Cursor<Vec<u8>>>, ZipError> {
    let original = archive.by_index_raw(position)?;
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file(original.name(), original.options())?;
    writer.write_all(bytes)?;
    writer.finish_into_readable()
}
