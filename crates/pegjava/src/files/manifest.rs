//! A jar's manifest. It is handled as bytes, since a line may break inside a character.

use std::collections::BTreeMap;

pub(crate) const MANIFEST: &str = "META-INF/MANIFEST.MF";
/// The most bytes that the JDK reads as one line, the end of the line included.
const LONGEST_LINE: usize = 512;
const LONGEST_NAME: usize = 70;

/// Names an attribute of a manifest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    /// The entry that the attribute is about, or `None` for the jar itself.
    pub entry: Option<String>,
    /// The attribute's name in lower case.
    pub name: String,
}

impl Key {
    pub fn multi_release() -> Key {
        Key {
            entry: None,
            name: "multi-release".into(),
        }
    }
}

/// The value of each attribute, from its colon on.
pub(crate) type Values = BTreeMap<Key, Vec<u8>>;

/// Whether an attribute of this name, in lower case, is part of a signature when it is about an
/// entry.
pub(crate) fn is_digest(name: &str) -> bool {
    name.ends_with("-digest") || name == "digest-algorithms"
}

/// A run of attributes up to a blank line. The first section is about the jar, and each other one
/// about an entry.
#[derive(Default)]
pub(super) struct Section {
    pub attributes: Vec<Attribute>,
    /// The blank line that ends the section, if there is one.
    pub end: Vec<u8>,
}

/// One `Name: value`.
pub(super) struct Attribute {
    /// Its lines as the file has them.
    pub bytes: Vec<u8>,
    /// Its lines joined, without line ends.
    joined: Vec<u8>,
}

impl Attribute {
    /// The name in lower case, since its case does not matter.
    pub fn name(&self) -> String {
        let name = self
            .joined
            .split(|&byte| byte == b':')
            .next()
            .unwrap_or_default();
        String::from_utf8_lossy(name).to_ascii_lowercase()
    }

    /// Whether its last line has a line end.
    fn is_ended(&self) -> bool {
        matches!(self.bytes.last(), Some(b'\r' | b'\n'))
    }

    fn is_well_formed(&self) -> bool {
        let length = self
            .bytes
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
            .count();
        (1..=LONGEST_NAME).contains(&length) && self.bytes[length..].starts_with(b": ")
    }

    fn value(&self) -> String {
        let text = String::from_utf8_lossy(&self.joined);
        text.split_once(':')
            .map_or("", |(_, value)| value)
            .trim()
            .into()
    }
}

/// Splits a manifest so that no byte is lost. Lines end with CR, LF or both.
pub(super) fn sections(manifest: &[u8]) -> Vec<Section> {
    let mut sections = Vec::new();
    let mut section = Section::default();
    let mut rest = manifest;
    while !rest.is_empty() {
        let length = rest
            .iter()
            .position(|byte| b"\r\n".contains(byte))
            .unwrap_or(rest.len());
        let line_end = if rest[length..].starts_with(b"\r\n") {
            2
        } else {
            1
        };
        let line = &rest[..rest.len().min(length + line_end)];
        let content = &line[..length];
        rest = &rest[line.len()..];

        if content.is_empty() {
            section.end = line.into();
            sections.push(std::mem::take(&mut section));
        } else if let Some(continuation) = content.strip_prefix(b" ")
            && let Some(attribute) = section.attributes.last_mut()
        {
            attribute.bytes.extend(line);
            attribute.joined.extend(continuation);
        } else {
            section.attributes.push(Attribute {
                bytes: line.into(),
                joined: content.into(),
            });
        }
    }
    sections.push(section);
    sections
}

/// What the JDK reads: the last attribute of a name counts, and one whose last line has no line end
/// does not.
pub(crate) fn values(manifest: &[u8]) -> Values {
    let mut values = Values::new();
    for (number, section) in sections(manifest).into_iter().enumerate() {
        let entry = if number == 0 {
            None
        } else {
            Some(section.value("name").unwrap_or_default())
        };
        for attribute in section.attributes {
            let name = attribute.name();
            let is_heading = entry.is_some() && name == "name";
            if !is_heading && attribute.is_ended() {
                let value = attribute
                    .joined
                    .into_iter()
                    .skip_while(|&byte| byte != b':')
                    .collect();
                values.insert(
                    Key {
                        entry: entry.clone(),
                        name,
                    },
                    value,
                );
            }
        }
    }
    values
}

/// The manifest with `change` applied to each attribute that names a class, such as `Main-Class`.
pub(crate) fn with_classes_changed(manifest: &[u8], change: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut sections = sections(manifest);
    for attribute in sections.iter_mut().flat_map(|it| &mut it.attributes) {
        if attribute.name().ends_with("-class") && attribute.is_ended() {
            attribute.bytes = [&change(&attribute.joined)[..], b"\r\n"].concat();
        }
    }
    sections.iter().flat_map(Section::bytes).collect()
}

/// Whether the JDK looks in `META-INF/versions`. It first searches the raw bytes, so a wrapped line
/// does not count.
pub(crate) fn is_multi_release(manifest: &[u8]) -> bool {
    const LINE: &[u8] = b"Multi-Release: true";
    let value = values(manifest).remove(&Key::multi_release());
    value.is_some_and(|value| value.eq_ignore_ascii_case(b": true"))
        && manifest
            .windows(LINE.len())
            .any(|part| part.eq_ignore_ascii_case(LINE))
}

/// Whether the JDK reads the manifest. If it does not, no class of the jar loads.
pub(crate) fn is_well_formed(manifest: &[u8]) -> bool {
    let has_short_lines = manifest
        .split(|byte| b"\r\n".contains(byte))
        .all(|line| line.len() < LONGEST_LINE);
    if !has_short_lines {
        return false;
    }
    for (number, section) in sections(manifest).iter().enumerate() {
        let is_about_entry = number > 0;
        if is_about_entry
            && let Some(first) = section.ended_attributes().next()
            && first.name() != "name"
        {
            return false;
        }
        if !section.ended_attributes().all(Attribute::is_well_formed) {
            return false;
        }
    }
    true
}

impl Section {
    /// The attributes that the JDK sees, which ignores a last line without a line end.
    fn ended_attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.attributes
            .iter()
            .filter(|attribute| attribute.is_ended())
    }

    /// Its lines as the file has them.
    pub fn bytes(&self) -> Vec<u8> {
        self.attributes
            .iter()
            .flat_map(|attribute| &attribute.bytes)
            .chain(&self.end)
            .copied()
            .collect()
    }

    /// The value of the attribute whose name in lower case is `name`. As in Java, the last one
    /// counts.
    pub fn value(&self, name: &str) -> Option<String> {
        self.attributes
            .iter()
            .rfind(|attribute| attribute.name() == name)
            .map(Attribute::value)
    }
}

#[cfg(test)]
mod tests {
    use super::is_well_formed;

    #[test]
    fn a_manifest_needs_colons_and_a_name_first_in_each_later_section() {
        assert!(is_well_formed(b"A: 1\n\nName: a/\nSealed: true\n"));
        assert!(is_well_formed(b"A: 1\nno line end"));
        assert!(!is_well_formed(b"A: 1\nno colon\n"));
        assert!(!is_well_formed(b"A: 1\n\nSealed: true\nName: a/\n"));
    }
}
