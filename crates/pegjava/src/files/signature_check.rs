//! Checks the digests of a signed jar, as the JDK does before it defines a class.
//!
//! Not checked: the signature block itself, which is taken to belong to its signature file.

use super::manifest::{self, MANIFEST, Section};
use super::signature::{is_signature, signs};
use super::{Input, Listed, in_parallel};
use crate::Error;
use base64::prelude::{BASE64_STANDARD, Engine};
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::digest::{Digest, DynDigest};
use std::io::Write;

/// Why the JVM refuses a signed jar, or some of its classes.
#[derive(Clone)]
pub(crate) struct BrokenSignature {
    /// The signature file.
    pub file: String,
    pub cause: String,
}

/// A digest that a section states.
struct Claim {
    hasher: Box<dyn DynDigest>,
    expected: String,
}

impl Write for Claim {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.hasher.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Claim {
    /// The claims of the attributes named `ALGORITHM-Digest` and then `suffix`. Like the JDK, this
    /// passes over an unknown algorithm.
    fn all(section: &Section, suffix: &str) -> Vec<Claim> {
        let claim = |name: String| {
            let hasher: Box<dyn DynDigest> =
                match name.strip_suffix(suffix)?.strip_suffix("-digest")? {
                    "sha" | "sha1" | "sha-1" => Box::new(sha1::Sha1::new()),
                    "sha-224" => Box::new(sha2::Sha224::new()),
                    "sha-256" => Box::new(sha2::Sha256::new()),
                    "sha-384" => Box::new(sha2::Sha384::new()),
                    "sha-512" => Box::new(sha2::Sha512::new()),
                    _ => return None,
                };
            Some(Claim {
                hasher,
                expected: section.value(&name)?,
            })
        };
        section
            .attributes
            .iter()
            .filter_map(|attribute| claim(attribute.name()))
            .collect()
    }

    fn holds_of_written(self) -> bool {
        BASE64_STANDARD.encode(self.hasher.finalize()) == self.expected
    }

    fn holds_of(mut self, bytes: &[u8]) -> bool {
        self.hasher.update(bytes);
        self.holds_of_written()
    }
}

/// The sections of a manifest or a signature file.
struct Sections {
    main: Section,
    /// The other sections, by the entry that each is about.
    named: FxHashMap<String, Section>,
}

impl Sections {
    fn of(bytes: &[u8]) -> Sections {
        let mut sections = manifest::sections(bytes).into_iter();
        let main = sections.next().unwrap_or_default();
        Sections {
            main,
            named: sections
                .filter_map(|section| Some((section.value("name")?, section)))
                .collect(),
        }
    }
}

/// Why a signature file does not fit the manifest.
fn mismatch_with_manifest(
    signature: &Sections,
    manifest: &Sections,
    manifest_bytes: &[u8],
) -> Option<String> {
    // A digest of the whole manifest makes those of its sections needless.
    let of_whole = Claim::all(&signature.main, "-manifest");
    if of_whole
        .into_iter()
        .any(|claim| claim.holds_of(manifest_bytes))
    {
        return None;
    }
    let of_main = Claim::all(&signature.main, "-manifest-main-attributes");
    if !all_hold(of_main, &manifest.main) {
        return Some("the manifest's main attributes have changed".into());
    }
    let is_broken = |name: &&String| match manifest.named.get(*name) {
        Some(section) => !all_hold(Claim::all(&signature.named[*name], ""), section),
        None => true,
    };
    let first_broken = signature.named.keys().filter(is_broken).min()?;
    Some(format!(
        "the manifest's section for {first_broken} has changed"
    ))
}

fn all_hold(claims: Vec<Claim>, section: &Section) -> bool {
    let bytes = section.bytes();
    claims.into_iter().all(|claim| claim.holds_of(&bytes))
}

/// The name that a signature file and its block share.
fn stem(entry: &Listed) -> Option<String> {
    let (stem, _) = entry.name.rsplit_once('.')?;
    Some(stem.to_ascii_uppercase())
}

/// Finds an unsigned class in a package that has signed ones. The JVM refuses a class whose signers
/// are not those of the classes that its package already has.
fn unsigned_among_signed<'l>(entries: &'l [Listed], signature: &Sections) -> Option<&'l str> {
    let package = |entry: &'l Listed| entry.name.rsplit_once('/').map_or("", |(folder, _)| folder);
    let classes = entries
        .iter()
        .filter(|entry| entry.name.ends_with(".class"));
    let (signed, unsigned): (Vec<_>, Vec<_>) =
        classes.partition(|entry| signature.named.contains_key(&entry.name));
    let signed_packages: FxHashSet<_> = signed.into_iter().map(package).collect();
    unsigned
        .into_iter()
        .find(|entry| signed_packages.contains(package(entry)))
        .map(|entry| entry.name.as_str())
}

impl Input {
    /// Checks the signature. The answer is also `None` for a jar that is not signed, and for a
    /// folder, whose signature no JVM checks.
    pub fn broken_signature(&self) -> Result<Option<BrokenSignature>, Error> {
        let entries = self.listing();
        let is_block = |entry: &&Listed| is_signature(&entry.name) && !signs(&entry.name);
        let blocks: FxHashSet<_> = entries.iter().filter(is_block).map(stem).collect();
        if !self.is_jar() || blocks.is_empty() {
            return Ok(None);
        }
        let is_manifest = |entry: &&Listed| entry.name.eq_ignore_ascii_case(MANIFEST);
        let Some(manifest) = entries.iter().rfind(is_manifest) else {
            return Ok(None);
        };
        let manifest_bytes = self.entry(manifest)?.bytes;
        let manifest = Sections::of(&manifest_bytes);
        for file in &entries {
            if !signs(&file.name) || !blocks.contains(&stem(file)) {
                continue;
            }
            let signature = Sections::of(&self.entry(file)?.bytes);
            let changed = self.first_changed(&entries, &signature, &manifest)?;
            let cause = if let Some(mismatch) =
                mismatch_with_manifest(&signature, &manifest, &manifest_bytes)
            {
                mismatch
            } else if let Some(name) = changed {
                format!("{name} has changed")
            } else if let Some(class) = unsigned_among_signed(&entries, &signature) {
                format!("{class} is not signed")
            } else {
                continue;
            };
            return Ok(Some(BrokenSignature {
                file: file.name.clone(),
                cause,
            }));
        }
        Ok(None)
    }

    /// The name of the first signed entry whose digest is not the one in the manifest.
    fn first_changed<'l>(
        &self,
        entries: &'l [Listed],
        signature: &Sections,
        manifest: &Sections,
    ) -> Result<Option<&'l str>, Error> {
        let signed: Vec<_> = entries
            .iter()
            .filter(|entry| signature.named.contains_key(&entry.name))
            .collect();
        let are_intact = in_parallel(&signed, |entry| self.has_stated_digests(entry, manifest))?;
        let first = are_intact.iter().position(|is_intact| !is_intact);
        Ok(first.map(|position| signed[position].name.as_str()))
    }

    fn has_stated_digests(&self, entry: &Listed, manifest: &Sections) -> Result<bool, Error> {
        let Some(section) = manifest.named.get(&entry.name) else {
            return Ok(true);
        };
        for mut claim in Claim::all(section, "") {
            self.copy_entry(entry, &mut claim)?;
            if !claim.holds_of_written() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
