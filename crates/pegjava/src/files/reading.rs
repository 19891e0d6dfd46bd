//! Reads whole files, as bytes or as text.
//!
//! The crate `argfile` does not serve for an `@FILE`: it reads only UTF-8, has no limit on the
//! size, and takes every argument that starts with `@` for a further file.

use super::limits;
use crate::Error;
use crate::error::AtPath;
use std::io::Read;
use std::path::Path;

/// Reads a file that has at most `limit` bytes. A pipe or device has no size, so reading stops at
/// the limit too.
pub(crate) fn read_within(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let file = std::fs::File::open(path).at(path)?;
    let size = file.metadata().at(path)?.len();
    limits::check("it", size, limit).at(path)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize).at(path)?;
    file.take(limit + 1).read_to_end(&mut bytes).at(path)?;
    limits::check("it", bytes.len() as u64, limit).at(path)?;
    Ok(bytes)
}

/// Reads a text file. It is UTF-8 unless its byte order mark says UTF-16.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    let bytes = read_within(path, limit)?;
    let (text, encoding, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
    let refusal = |position: usize, cause: &str| {
        let line = text[..position].matches('\n').count() + 1;
        Error::at(
            path,
            format_args!("line {line} {cause}; save the file as UTF-8"),
        )
    };
    if is_malformed {
        let position = text.find(char::REPLACEMENT_CHARACTER).unwrap_or_default();
        return Err(refusal(
            position,
            &format!("is not valid {}", encoding.name()),
        ));
    }
    if let Some(position) = text.find('\0') {
        return Err(refusal(position, "has a NUL character, so it is not text"));
    }
    Ok(text.into_owned())
}

/// Reads the arguments of an `@FILE`, one on each line. Blank lines and the spaces around an
/// argument are dropped.
pub fn read_arguments(file: &Path) -> Result<Vec<String>, Error> {
    let text = read_text(file, limits::LARGEST_ARGUMENT_FILE)?;
    let lines = text.split(['\r', '\n']).map(str::trim);
    Ok(lines
        .filter(|line| !line.is_empty())
        .map(String::from)
        .collect())
}

#[cfg(test)]
mod tests {
    use super::read_arguments;

    #[test]
    fn arguments_are_trimmed_lines_even_in_utf16() {
        let text = "\u{feff} optimize \r\n\r\n@my app.jar\r\n";
        let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(
            read_arguments(file.path()).unwrap(),
            ["optimize", "@my app.jar"]
        );
    }
}
