//! `--relocate FROM=TO`. As in Maven's shade plugin, it moves all that starts with `FROM`.

use crate::{Error, printable};

/// A move of packages. Both prefixes are spelled with slashes.
#[derive(Clone)]
pub(super) struct Relocation {
    from: String,
    to: String,
}

impl Relocation {
    pub fn parse(argument: &str) -> Result<Relocation, Error> {
        let prefix = |written: &str| {
            let package = written.trim().trim_end_matches(['*', '.', '/']);
            package.replace('.', "/")
        };
        let is_package =
            |prefix: &str| !prefix.is_empty() && !prefix.contains(['=', '*', ';', ',']);
        match argument
            .split_once('=')
            .map(|(from, to)| [from, to].map(prefix))
        {
            Some([from, to]) if is_package(&from) && is_package(&to) && from != to => {
                Ok(Relocation { from, to })
            }
            _ => Err(Error::new(format!(
                "--relocate {}: expected FROM=TO with two different packages, such as \
                 org.slf4j=com.acme.shaded.slf4j",
                printable(argument)
            ))),
        }
    }

    /// Where a class or a resource goes, if it is moved.
    pub fn apply(&self, path: &str) -> Option<String> {
        Some(format!("{}{}", self.to, path.strip_prefix(&self.from)?))
    }

    /// Where a class or a resource would have come from.
    pub fn undo(&self, path: &str) -> Option<String> {
        Some(format!("{}{}", self.from, path.strip_prefix(&self.to)?))
    }

    /// What a string was before. It may be a path from the root, or be spelled with dots.
    pub fn undo_in_text(&self, text: &str) -> Option<String> {
        if let Some(path) = text.strip_prefix('/') {
            return Some(format!("/{}", self.undo(path)?));
        }
        let dotted = || {
            let rest = text.strip_prefix(&self.to.replace('/', "."))?;
            Some(self.from.replace('/', ".") + rest)
        };
        self.undo(text).or_else(dotted)
    }
}

impl std::fmt::Display for Relocation {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let argument = format!("{}={}", self.from, self.to).replace('/', ".");
        write!(out, "--relocate {}", printable(&argument))
    }
}
