//! `--include`, `--exclude` and the annotation `DoNotOptimize`.

use crate::files::Entry;
use crate::report::EXCLUDED;
use crate::{Error, Options};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use pegjava_classfile::{Class, Insn, Method, Name};
use pegjava_compare::Unit;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

const ANNOTATION: &str = "DoNotOptimize;";
const ANNOTATED: &str = "annotated: DoNotOptimize";

#[derive(Default)]
pub(super) struct Filter {
    /// If there are any, only these count: each by class, name and descriptor.
    only: FxHashSet<[Name; 3]>,
    included: Globs,
    excluded: Globs,
    /// Methods by class, name and descriptor, and classes by name alone.
    annotated: FxHashSet<(Name, Option<[Name; 2]>)>,
}

/// The values of one option, as the user wrote them and compiled.
#[derive(Default)]
struct Globs {
    texts: Vec<String>,
    set: GlobSet,
}

/// Packages may be written with dots or slashes, and a method after a dot, `#` or `::`.
fn dotted(name: &str) -> String {
    name.replace(['/', '#'], ".").replace("::", ".")
}

impl Globs {
    fn new(texts: &[String]) -> Result<Globs, Error> {
        let mut set = GlobSetBuilder::new();
        for text in texts {
            let glob = text.trim();
            let plain = dotted(glob.strip_suffix(".class").unwrap_or(glob)).replace("**.", "*").replace("**", "*");
            let parsed = GlobBuilder::new(&plain).backslash_escape(true).build();
            set.add(parsed.map_err(|cause| Error::new(format!("`{glob}` is not a glob: {}", cause.kind())))?);
        }
        Ok(Globs { texts: texts.into(), set: set.build().map_err(|cause| Error::new(cause.to_string()))? })
    }

    fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    fn matches(&self, method: &Method) -> bool {
        let class = dotted(&method.class);
        self.set.is_match(format!("{class}.{}", method.name)) || self.set.is_match(class)
    }

    /// The positions of the globs that match the class or one of its methods.
    fn matching(&self, class: &Class) -> Vec<usize> {
        let name = dotted(&class.name);
        let mut positions = self.set.matches(&name);
        for method in &class.methods {
            positions.extend(self.set.matches(format!("{name}.{}", method.name)));
        }
        positions
    }

    fn unmatched(&self, files: &[Entry]) -> Vec<&str> {
        if self.is_empty() {
            return Vec::new();
        }
        let classes = files.par_iter().filter_map(|file| Class::parse_any_version(&file.bytes).ok());
        let matched: FxHashSet<_> = classes.flat_map_iter(|class| self.matching(&class)).collect();
        let positions = (0..self.texts.len()).filter(|position| !matched.contains(position));
        positions.map(|position| self.texts[position].as_str()).collect()
    }
}

/// A method's annotation covers the bodies of its lambdas, and of theirs.
fn annotated_in(class: &Class) -> Option<Vec<(Name, Option<[Name; 2]>)>> {
    class.pool.any_text(|text| text.ends_with(ANNOTATION.as_bytes())).then_some(())?;
    let marks =
        |annotations: Vec<Name>| annotations.iter().any(|it| it[1..].rsplit(['/', '$']).next() == Some(ANNOTATION));
    let unit = Unit::parse("", class.bytes).ok()?;
    let mut methods: Vec<_> = unit.class.methods.iter().filter(|it| marks(it.annotations(&class.pool))).collect();
    let mut next = 0;
    while let Some(&method) = methods.get(next) {
        next += 1;
        for used in unit.uses(method) {
            let Insn::Invoke(_, callee) = used else { continue };
            let is_lambda = |it: &&Method| callee.class == class.name && it.name.contains("lambda");
            let body = unit.class.method(callee.name, callee.descriptor).filter(is_lambda);
            methods.extend(body.filter(|&body| methods.iter().all(|&known| !std::ptr::eq(known, body))));
        }
    }
    let whole = marks(class.annotations()).then_some(None);
    Some(methods.iter().map(|it| Some([it.name, it.descriptor])).chain(whole).map(|it| (class.name, it)).collect())
}

impl Filter {
    pub fn new(options: &Options) -> Result<Filter, Error> {
        Ok(Filter {
            included: Globs::new(&options.include)?,
            excluded: Globs::new(&options.exclude)?,
            ..Filter::default()
        })
    }

    pub fn only(methods: &[[&str; 3]]) -> Filter {
        Filter { only: methods.iter().map(|method| method.map(Name::from)).collect(), ..Filter::default() }
    }

    /// A warning for each glob that matches nothing, since it is likely to be mistyped.
    pub fn unmatched_globs(&self, files: &[Entry]) -> Vec<String> {
        let mut warnings = Vec::new();
        for (option, globs) in [("--include", &self.included), ("--exclude", &self.excluded)] {
            for glob in globs.unmatched(files) {
                warnings.push(format!("{option} `{glob}` matches no class or method"));
            }
        }
        warnings
    }

    pub fn find_annotations(&mut self, files: &[Entry]) {
        self.annotated =
            files.par_iter().filter_map(|file| annotated_in(&Class::parse(&file.bytes).ok()?)).flatten().collect();
    }

    /// A class's annotation covers its nested classes.
    fn is_annotated(&self, method: &Method) -> bool {
        let outer = method.class.match_indices('$').map(|it| Name::from(&method.class[..it.0]));
        !self.annotated.is_empty()
            && (self.annotated.contains(&(method.class, Some([method.name, method.descriptor])))
                || outer.chain([method.class]).any(|class| self.annotated.contains(&(class, None))))
    }

    /// Why the method is left alone, if it is.
    pub fn refusal(&self, method: &Method) -> Option<&'static str> {
        let is_listed = self.only.is_empty() || self.only.contains(&[method.class, method.name, method.descriptor]);
        match is_listed && (self.included.is_empty() || self.included.matches(method)) {
            true if self.is_annotated(method) => Some(ANNOTATED),
            true if !self.excludes(method) => None,
            _ => Some(EXCLUDED),
        }
    }

    pub fn excludes(&self, method: &Method) -> bool {
        !self.excluded.is_empty() && self.excluded.matches(method) || self.is_annotated(method)
    }
}
