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
    included: GlobSet,
    excluded: GlobSet,
    /// Methods by class, name and descriptor, and classes by name alone.
    annotated: FxHashSet<(Name, Option<[Name; 2]>)>,
}

/// Packages may be written with dots or slashes, and a method after a dot, `#` or `::`.
fn dotted(name: &str) -> String {
    name.replace(['/', '#'], ".").replace("::", ".")
}

fn compile(globs: &[String]) -> Result<GlobSet, Error> {
    let mut set = GlobSetBuilder::new();
    for glob in globs {
        let plain = dotted(glob.strip_suffix(".class").unwrap_or(glob)).replace("**.", "*").replace("**", "*");
        let parsed = GlobBuilder::new(&plain).backslash_escape(true).build();
        set.add(parsed.map_err(|cause| Error::new(format!("`{glob}` is not a glob: {}", cause.kind())))?);
    }
    set.build().map_err(|cause| Error::new(cause.to_string()))
}

fn matches(set: &GlobSet, method: &Method) -> bool {
    let class = dotted(&method.class);
    set.is_match(format!("{class}.{}", method.name)) || set.is_match(class)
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
        Ok(Filter { included: compile(&options.include)?, excluded: compile(&options.exclude)?, ..Filter::default() })
    }

    pub fn only(methods: &[[&str; 3]]) -> Filter {
        Filter { only: methods.iter().map(|method| method.map(Name::from)).collect(), ..Filter::default() }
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
        match is_listed && (self.included.is_empty() || matches(&self.included, method)) {
            true if self.is_annotated(method) => Some(ANNOTATED),
            true if !self.excludes(method) => None,
            _ => Some(EXCLUDED),
        }
    }

    pub fn excludes(&self, method: &Method) -> bool {
        !self.excluded.is_empty() && matches(&self.excluded, method) || self.is_annotated(method)
    }
}
