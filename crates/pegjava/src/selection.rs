//! `--include` and `--exclude`.

use crate::{Error, Options};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use pegjava_classfile::Name;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// The classes, members and resources that the user has chosen.
#[derive(Default)]
pub(crate) struct Selection {
    included: Globs,
    excluded: Globs,
}

/// The values of one option, as the user wrote them and compiled.
#[derive(Default)]
struct Globs {
    texts: Vec<String>,
    set: GlobSet,
}

/// The globs of each option that match nothing. They are likely to be mistyped.
pub(crate) struct Unmatched<'s> {
    pub included: Vec<&'s str>,
    excluded: Vec<&'s str>,
}

/// Packages may be written with dots or slashes, and a member after a dot, `#` or `::`.
fn dotted(name: &str) -> String {
    name.replace(['/', '#'], ".").replace("::", ".")
}

impl Globs {
    fn new(texts: &[String]) -> Result<Globs, Error> {
        let mut set = GlobSetBuilder::new();
        for text in texts {
            let glob = text.trim();
            let plain = dotted(glob.strip_suffix(".class").unwrap_or(glob))
                .replace("**.", "*")
                .replace("**", "*");
            let parsed = GlobBuilder::new(&plain).backslash_escape(true).build();
            set.add(parsed.map_err(|cause| {
                Error::new(format!("`{glob}` is not a glob: {}", cause.kind()))
            })?);
        }
        Ok(Globs {
            texts: texts.into(),
            set: set.build().map_err(|cause| Error::new(cause.to_string()))?,
        })
    }

    /// A glob for a class also matches its members.
    fn matches(&self, name: &str, member: Option<Name>) -> bool {
        if self.texts.is_empty() {
            return false;
        }
        let name = dotted(name);
        self.set.is_match(&name)
            || member.is_some_and(|member| self.set.is_match(format!("{name}.{member}")))
    }

    /// `matched` has positions among the globs.
    fn except(&self, matched: &FxHashSet<usize>) -> Vec<&str> {
        let others = self
            .texts
            .iter()
            .enumerate()
            .filter(|(position, _)| !matched.contains(position));
        others.map(|(_, text)| text.as_str()).collect()
    }
}

impl Selection {
    pub fn new(options: &Options) -> Result<Selection, Error> {
        Ok(Selection {
            included: Globs::new(&options.include)?,
            excluded: Globs::new(&options.exclude)?,
        })
    }

    /// `name` is that of a class or a resource.
    pub fn includes(&self, name: &str, member: Option<Name>) -> bool {
        self.included.texts.is_empty() || self.included.matches(name, member)
    }

    pub fn excludes(&self, name: &str, member: Option<Name>) -> bool {
        self.excluded.matches(name, member)
    }

    /// `names` has every class, resource and `class.member`. It is only gone through if there is a glob.
    pub fn unmatched(&self, names: impl ParallelIterator<Item = String>) -> Unmatched<'_> {
        let mut matched: (FxHashSet<usize>, FxHashSet<usize>) = Default::default();
        if !self.included.texts.is_empty() || !self.excluded.texts.is_empty() {
            let matches_of = |name: String| {
                let name = dotted(&name);
                let included = self
                    .included
                    .set
                    .matches(&name)
                    .into_iter()
                    .map(rayon::iter::Either::Left);
                included.chain(
                    self.excluded
                        .set
                        .matches(&name)
                        .into_iter()
                        .map(rayon::iter::Either::Right),
                )
            };
            matched = names
                .flat_map_iter(matches_of)
                .partition_map(|position| position);
        }
        Unmatched {
            included: self.included.except(&matched.0),
            excluded: self.excluded.except(&matched.1),
        }
    }
}

impl Unmatched<'_> {
    /// `things` says what a glob could have matched.
    pub fn warnings(&self, things: &str) -> Vec<String> {
        let included = self
            .included
            .iter()
            .map(|glob| format!("--include `{glob}` matches no {things}"));
        included
            .chain(
                self.excluded
                    .iter()
                    .map(|glob| format!("--exclude `{glob}` matches no {things}")),
            )
            .collect()
    }
}

impl pegjava_compare::Filter for Selection {
    fn includes(&self, class: Name, member: Option<Name>) -> bool {
        Selection::includes(self, &class, member)
    }

    fn excludes(&self, class: Name, member: Option<Name>) -> bool {
        Selection::excludes(self, &class, member)
    }
}
