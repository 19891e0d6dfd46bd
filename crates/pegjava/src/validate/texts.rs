//! The lines in which two versions of a resource differ.

use super::contents::Resource;
use crate::files::manifest::{self, MANIFEST};
use pegjava_compare::{Line, changes};

/// In bytes. A larger resource is only said to have changed.
const LARGEST_TEXT: u64 = 4 << 20;

/// It is empty unless both versions are texts.
pub(super) fn changed_lines(old: &Resource, new: &Resource) -> Vec<String> {
    let (Some(old), Some(new)) = (lines_of(old), lines_of(new)) else {
        return Vec::new();
    };
    let found = changes([old, new]);
    if found.is_empty() {
        return vec!["only the layout or the ends of lines differ".into()];
    }
    found
}

fn lines_of(resource: &Resource) -> Option<Vec<Line>> {
    if resource.listed.size > LARGEST_TEXT {
        return None;
    }
    let bytes = resource.load().ok()?.bytes;
    if bytes.contains(&0) {
        return None;
    }
    if resource.name() == MANIFEST && manifest::is_well_formed(&bytes) {
        return Some(lines_of_manifest(&bytes));
    }
    // Files of properties are often in Latin-1, in which any bytes are a text.
    let latin1 = |error: std::string::FromUtf8Error| {
        error.as_bytes().iter().map(|&it| char::from(it)).collect()
    };
    let text = String::from_utf8(bytes).unwrap_or_else(latin1);
    let line = |(number, text): (usize, &str)| Line {
        number: Some(number),
        text: text.into(),
    };
    Some((1..).zip(text.lines()).map(line).collect())
}

/// Each attribute on one line, however the file wraps and orders them, and without the digests.
fn lines_of_manifest(bytes: &[u8]) -> Vec<Line> {
    let mut lines = Vec::new();
    for (key, value) in manifest::values(bytes) {
        let section = match &key.entry {
            Some(_) if manifest::is_digest(&key.name) || key.name == "name" => continue,
            Some(entry) => format!("[{entry}] "),
            None => String::new(),
        };
        let value = String::from_utf8_lossy(&value);
        lines.push(Line::new(format!("{section}{}{value}", key.name)));
    }
    lines
}
