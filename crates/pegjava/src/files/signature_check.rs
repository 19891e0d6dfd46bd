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
    /// Those of the attributes `ALGORITHM-Digest` and then `suffix`. The JDK too passes over an unknown algorithm.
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
    /// By the entry that each is about.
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
    if Claim::all(&signature.main, "-manifest")
        .into_iter()
        .any(|claim| claim.holds_of(manifest_bytes))
    {
        return None;
    }
    let main = manifest.main.bytes();
    if !Claim::all(&signature.main, "-manifest-main-attributes")
        .into_iter()
        .all(|claim| claim.holds_of(&main))
    {
        return Some("the manifest's main attributes have changed".into());
    }
    let is_broken = |name: &&String| {
        let Some(bytes) = manifest.named.get(*name).map(Section::bytes) else {
            return true;
        };
        !Claim::all(&signature.named[*name], "")
            .into_iter()
            .all(|claim| claim.holds_of(&bytes))
    };
    signature
        .named
        .keys()
        .filter(is_broken)
        .min()
        .map(|name| format!("the manifest's section for {name} has changed"))
}

/// The JVM refuses a class whose signers are not those of the classes that its package already has.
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
    /// `None` for a jar that is not signed, and for a folder, whose signature no JVM checks.
    pub fn broken_signature(&self) -> Result<Option<BrokenSignature>, Error> {
        let entries = self.listing();
        let stem = |entry: &Listed| {
            entry
                .name
                .rsplit_once('.')
                .map(|(stem, _)| stem.to_ascii_uppercase())
        };
        let blocks: FxHashSet<_> = entries
            .iter()
            .filter(|it| is_signature(&it.name) && !signs(&it.name))
            .map(stem)
            .collect();
        let manifest = entries
            .iter()
            .rfind(|entry| entry.name.eq_ignore_ascii_case(MANIFEST));
        let Some(manifest) = manifest.filter(|_| self.is_jar() && !blocks.is_empty()) else {
            return Ok(None);
        };
        let manifest_bytes = self.entry(manifest)?.bytes;
        let manifest = Sections::of(&manifest_bytes);
        for file in entries
            .iter()
            .filter(|entry| signs(&entry.name) && blocks.contains(&stem(entry)))
        {
            let signature = Sections::of(&self.entry(file)?.bytes);
            let signed: Vec<_> = entries
                .iter()
                .filter(|entry| signature.named.contains_key(&entry.name))
                .collect();
            let are_intact =
                in_parallel(&signed, |entry| self.has_stated_digests(entry, &manifest))?;
            let changed = signed
                .iter()
                .zip(are_intact)
                .find(|(_, is_intact)| !is_intact);
            let cause = mismatch_with_manifest(&signature, &manifest, &manifest_bytes)
                .or_else(|| changed.map(|(entry, _)| format!("{} has changed", entry.name)))
                .or_else(|| {
                    unsigned_among_signed(&entries, &signature)
                        .map(|class| format!("{class} is not signed"))
                });
            if let Some(cause) = cause {
                return Ok(Some(BrokenSignature {
                    file: file.name.clone(),
                    cause,
                }));
            }
        }
        Ok(None)
    }

    fn has_stated_digests(&self, entry: &Listed, manifest: &Sections) -> Result<bool, Error> {
        for mut claim in manifest
            .named
            .get(&entry.name)
            .map(|section| Claim::all(section, ""))
            .unwrap_or_default()
        {
            self.copy_entry(entry, &mut claim)?;
            if !claim.holds_of_written() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
