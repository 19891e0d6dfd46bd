//! What one side holds: its classes in memory, and its other entries by their hashes.

use crate::Error;
use crate::files::{BrokenSignature, Entry, Input, Listed, in_parallel, is_library};
use sha2::{Digest, Sha256};
use std::borrow::Cow;

/// An entry that is no class file. It may be a folder.
#[derive(Clone)]
pub(super) struct Resource<'a> {
    pub source: &'a Input,
    pub listed: Listed,
    pub hash: [u8; 32],
    /// What is compared in place of the content in `source`.
    replacement: Option<Vec<u8>>,
}

impl Resource<'_> {
    pub fn name(&self) -> &str {
        &self.listed.name
    }

    pub fn load(&self) -> Result<Entry, Error> {
        match &self.replacement {
            Some(bytes) => Ok(Entry {
                name: self.listed.name.clone(),
                position: self.listed.position,
                bytes: bytes.clone(),
            }),
            None => self.source.entry(&self.listed),
        }
    }

    pub fn with_content(self, bytes: Vec<u8>) -> Self {
        Resource {
            hash: Sha256::digest(&bytes).into(),
            replacement: Some(bytes),
            ..self
        }
    }
}

/// The files of an input, or of an output that is still being put together from both inputs.
#[derive(Clone, Default)]
pub(super) struct Contents<'a> {
    pub classes: Vec<Cow<'a, Entry>>,
    pub resources: Vec<Resource<'a>>,
    pub is_jar: bool,
    /// The hash of what precedes the first entry of a jar, if anything does.
    pub launch_script: Option<[u8; 32]>,
    pub broken_signature: Option<BrokenSignature>,
}

impl<'a> Contents<'a> {
    pub fn of_input(input: &'a Input) -> Result<Self, Error> {
        let mut others = input.listing();
        others.retain(|entry| !entry.name.ends_with(".class"));
        let hashed = |listed: &Listed| {
            let mut hasher = Sha256::new();
            input.copy_entry(listed, &mut hasher)?;
            Ok(Resource {
                source: input,
                listed: listed.clone(),
                hash: hasher.finalize().into(),
                replacement: None,
            })
        };
        let script = input.launch_script()?;
        Ok(Contents {
            launch_script: if script.is_empty() {
                None
            } else {
                Some(Sha256::digest(script).into())
            },
            classes: input.classes.iter().map(Cow::Borrowed).collect(),
            resources: in_parallel(&others, hashed)?,
            is_jar: input.is_jar(),
            broken_signature: input.broken_signature()?,
        })
    }

    pub fn of_classes(classes: &'a [Entry]) -> Self {
        Contents {
            classes: classes.iter().map(Cow::Borrowed).collect(),
            ..Contents::default()
        }
    }

    /// The jars that an application carries inside.
    pub fn libraries(&self) -> Result<Vec<Entry>, Error> {
        let libraries: Vec<_> = self
            .resources
            .iter()
            .filter(|resource| is_library(resource.name()))
            .collect();
        let Some(first) = libraries.first() else {
            return Ok(Vec::new());
        };
        first
            .source
            .check_held(libraries.iter().map(|library| &library.listed))?;
        in_parallel(&libraries, |library| library.load())
    }
}
