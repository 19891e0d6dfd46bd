//! Finds the central directory of a zip file.
//!
//! `rawzip` does not interpret extra fields, and Java does not either, so a stale or unusual one is
//! no error.

use rawzip::{ReaderAt, ZipArchive, ZipLocator};

/// Returns a buffer that holds the longest record: a name, extra fields and a comment of 64 KB
/// each.
pub(super) fn buffer() -> Vec<u8> {
    vec![0; 3 << 16]
}

/// Searches backwards from `length`, the end of the file.
pub(super) fn locate<R: ReaderAt>(
    mut reader: R,
    length: u64,
) -> Result<ZipArchive<R>, rawzip::Error> {
    let mut window = [0; 8 << 10];
    let mut end = length;
    loop {
        let (returned, cause) = match ZipLocator::new().locate_in_reader(reader, &mut window, end) {
            Ok(archive) => return Ok(archive),
            Err(failure) => failure,
        };
        // The archive's comment may hold bytes that look like the end record, so the search goes on
        // before them.
        match cause.eocd_offset() {
            Some(offset) if length - offset <= u64::from(u16::MAX) => end = offset,
            _ => return Err(cause),
        }
        reader = returned;
    }
}
