//! The parts of a jar's signature: its files, and the digests in the manifest.

use super::manifest::{self, Attribute};

/// Whether the entry is one of the files of a signature.
pub(crate) fn is_signature(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    let Some(file) = name.strip_prefix("META-INF/") else {
        return false;
    };
    let has_extension = [".SF", ".RSA", ".DSA", ".EC"]
        .iter()
        .any(|end| file.ends_with(end));
    !file.contains('/') && (has_extension || file.starts_with("SIG-"))
}

/// Whether the entry makes its jar a signed one.
pub(crate) fn signs(name: &str) -> bool {
    is_signature(name) && name.to_ascii_uppercase().ends_with(".SF")
}

fn is_digest(attribute: &Attribute) -> bool {
    manifest::is_digest(&attribute.name())
}

/// Removes the digests of entries, and the sections that said nothing else. All other bytes stay.
pub(super) fn without_digests(manifest: &[u8]) -> Vec<u8> {
    let mut stripped = Vec::new();
    for (number, mut section) in manifest::sections(manifest).into_iter().enumerate() {
        let is_about_entry = number > 0;
        if is_about_entry && section.attributes.iter().any(is_digest) {
            section.attributes.retain(|attribute| !is_digest(attribute));
            if section
                .attributes
                .iter()
                .all(|attribute| attribute.name() == "name")
            {
                continue;
            }
        }
        for attribute in section.attributes {
            stripped.extend(attribute.bytes);
        }
        stripped.extend(section.end);
    }
    stripped
}

#[cfg(test)]
mod tests {
    use super::without_digests;

    #[test]
    fn only_the_digests_of_entries_are_removed() {
        let main = "Manifest-Version: 1.0\nBuild-Digest: 1\n\n";
        let signed = format!(
            "{main}Name: a/very/\n long/A.class\nSHA-512-Digest: abc\n def\n\nName: a/\nsha1-digest: x\nSealed: true\n\n"
        );
        let expected = format!("{main}Name: a/\nSealed: true\n\n");
        for line_end in ["\n", "\r\n", "\r"] {
            let stripped = without_digests(signed.replace('\n', line_end).as_bytes());
            assert_eq!(stripped, expected.replace('\n', line_end).as_bytes());
        }
    }
}
