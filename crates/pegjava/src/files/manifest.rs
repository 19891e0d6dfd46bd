//! A jar's manifest. It is handled as bytes, since a line may break inside a character.

pub(super) const MANIFEST: &str = "META-INF/MANIFEST.MF";

/// A run of attributes up to a blank line. The first section is about the jar, and each other one about an entry.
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
        let name = self.joined.split(|&byte| byte == b':').next().unwrap_or_default();
        String::from_utf8_lossy(name).to_ascii_lowercase()
    }

    fn value(&self) -> String {
        let text = String::from_utf8_lossy(&self.joined);
        text.split_once(':').map_or("", |(_, value)| value).trim().into()
    }
}

/// Splits a manifest so that no byte is lost. Lines end with CR, LF or both.
pub(super) fn sections(manifest: &[u8]) -> Vec<Section> {
    let mut sections = Vec::new();
    let mut section = Section::default();
    let mut rest = manifest;
    while !rest.is_empty() {
        let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
        let line_end = if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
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
            section.attributes.push(Attribute { bytes: line.into(), joined: content.into() });
        }
    }
    sections.push(section);
    sections
}

impl Section {
    /// The value of the attribute whose name in lower case is `name`. As in Java, the last one counts.
    pub fn value(&self, name: &str) -> Option<String> {
        self.attributes.iter().rfind(|attribute| attribute.name() == name).map(Attribute::value)
    }
}
