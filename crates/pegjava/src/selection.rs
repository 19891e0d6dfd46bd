//! `--include` and `--exclude`.

use crate::{Error, Options, printable};
use globset::{Glob, GlobBuilder, GlobSet, GlobSetBuilder};
use pegjava_classfile::Name;
use rayon::iter::Either;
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
#[derive(Default)]
pub(crate) struct Unmatched<'s> {
    pub included: Vec<&'s str>,
    excluded: Vec<&'s str>,
}

/// Packages may be written with dots or slashes, and a member after a dot, `#` or `::`.
fn dotted(name: &str) -> String {
    name.replace(['/', '#'], ".").replace("::", ".")
}

/// Compiles a glob for dotted names, in which `*` and `**` both cross packages.
fn parse_glob(text: &str) -> Result<Glob, Error> {
    let stem = text.strip_suffix(".class").unwrap_or(text);
    let plain = dotted(stem).replace("**.", "*").replace("**", "*");
    let parsed = GlobBuilder::new(&plain).backslash_escape(true).build();
    parsed.map_err(|cause| Error::new(format!("`{text}` is not a glob: {}", cause.kind())))
}

/// A glob for the methods of `class` that have this `name`.
pub(crate) fn glob_for(class: &str, name: &str) -> String {
    let mut glob = String::new();
    for character in dotted(&format!("{class}.{name}")).chars() {
        let text = character.to_string();
        if printable(&text) != text {
            // It could not be printed. `?` stands for one byte.
            glob += &"?".repeat(text.len());
        } else if "?*[]{}\\".contains(character) {
            glob.extend(['\\', character]);
        } else {
            glob.push(character);
        }
    }
    // These ends would be cut off when the glob is read.
    if let Some(stem) = glob.strip_suffix(".class") {
        return format!("{stem}.clas[s]");
    }
    if glob.ends_with(char::is_whitespace) {
        glob.push('*');
    }
    glob
}

impl Globs {
    fn new(texts: &[String]) -> Result<Globs, Error> {
        let mut set = GlobSetBuilder::new();
        for text in texts {
            set.add(parse_glob(text.trim())?);
        }
        let set = set.build().map_err(|cause| Error::new(cause.to_string()))?;
        Ok(Globs {
            texts: texts.into(),
            set,
        })
    }

    /// Whether some glob matches the class or resource `name`, or its `member`. A glob for a class
    /// also matches its members.
    fn matches(&self, name: &str, member: Option<Name>) -> bool {
        if self.texts.is_empty() {
            return false;
        }
        let name = dotted(name);
        self.set.is_match(&name)
            || member.is_some_and(|member| self.set.is_match(format!("{name}.{member}")))
    }

    /// The globs whose positions are not in `matched`.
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

    /// Whether `--include` lets the class or resource `name` in, or its `member`.
    pub fn includes(&self, name: &str, member: Option<Name>) -> bool {
        self.included.texts.is_empty() || self.included.matches(name, member)
    }

    pub fn excludes(&self, name: &str, member: Option<Name>) -> bool {
        self.excluded.matches(name, member)
    }

    /// Warns of each glob that matches none of `names`, which are such `things`. If no `--include`
    /// matches any, there is nothing to compare.
    pub fn check(
        &self,
        names: impl ParallelIterator<Item = String>,
        things: &str,
    ) -> Result<Vec<String>, Error> {
        let unmatched = self.unmatched(names);
        let warnings = unmatched.warnings(things);
        let include = &self.included.texts;
        if !include.is_empty() && unmatched.included.len() == include.len() {
            let causes = warnings.join("\n  ");
            return Err(Error::new(format!(
                "there is nothing to compare\n  {causes}"
            )));
        }
        Ok(warnings)
    }

    /// Finds the globs that match none of `names`, which has every class, resource and
    /// `class.member`. The names are only gone through if there is a glob.
    pub fn unmatched(&self, names: impl ParallelIterator<Item = String>) -> Unmatched<'_> {
        if self.included.texts.is_empty() && self.excluded.texts.is_empty() {
            return Unmatched::default();
        }
        let matches_of = |name: String| {
            let name = dotted(&name);
            let included = self.included.set.matches(&name).into_iter();
            let excluded = self.excluded.set.matches(&name).into_iter();
            included
                .map(Either::Left)
                .chain(excluded.map(Either::Right))
        };
        let (included, excluded) = names
            .flat_map_iter(matches_of)
            .partition_map(|position| position);
        Unmatched {
            included: self.included.except(&included),
            excluded: self.excluded.except(&excluded),
        }
    }
}

impl Unmatched<'_> {
    /// One warning for each glob. `things` says what a glob could have matched.
    pub fn warnings(&self, things: &str) -> Vec<String> {
        let mut warnings = Vec::new();
        for glob in &self.included {
            warnings.push(format!("--include `{glob}` matches no {things}"));
        }
        for glob in &self.excluded {
            warnings.push(format!("--exclude `{glob}` matches no {things}"));
        }
        warnings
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_glob_for_a_method_matches_it_and_no_other() {
        let names = [
            "run",
            "lambda$run$0",
            "<init>",
            "a*b",
            "is {it} [so]?",
            "back\\slash",
            "class",
            "end ",
            "clear\u{1b}\u{202e}",
            "größe",
        ];
        for name in names {
            let options = Options {
                exclude: vec![glob_for("p/A$B", name)],
                ..Options::default()
            };
            let selection = Selection::new(&options).unwrap();
            let matched: Vec<_> = names
                .into_iter()
                .filter(|&other| selection.excludes("p/A$B", Some(other.into())))
                .collect();
            assert_eq!(matched, [name]);
        }
    }

    #[test]
    fn a_glob_matches_however_its_name_is_spelled_and_is_reported_if_it_does_not() {
        let options = Options {
            include: vec!["com/acme/**/Vec#dot".into()],
            exclude: vec!["org.*".into()],
            ..Options::default()
        };
        let selection = Selection::new(&options).unwrap();
        assert!(selection.includes("com/acme/math/Vec", Some("dot".into())));
        assert!(!selection.includes("com/acme/math/Vec", Some("add".into())));

        let names = vec!["com/acme/Vec.dot".to_owned()].into_par_iter();
        let warnings = selection.unmatched(names).warnings("class");
        assert_eq!(warnings, ["--exclude `org.*` matches no class"]);
    }
}
