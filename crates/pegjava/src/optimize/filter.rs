//! `--include`, `--exclude` and the annotation `DoNotOptimize`.

use crate::files::Entry;
use crate::report::EXCLUDED;
use crate::selection::Selection;
use crate::{Error, Options};
use pegjava_classfile::{Class, Insn, Method, Name, Selector};
use pegjava_compare::Unit;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

const ANNOTATION: &str = "DoNotOptimize;";
const ANNOTATED: &str = "annotated: DoNotOptimize";

#[derive(Default)]
pub(super) struct Filter {
    /// If there are any, only these count: for each class, its methods by name and descriptor.
    only: FxHashMap<Name, FxHashSet<Selector>>,
    selection: Selection,
    /// Methods by class, name and descriptor, and classes by name alone.
    annotated: FxHashSet<(Name, Option<[Name; 2]>)>,
}

/// A method's annotation covers the bodies of its lambdas, and of theirs.
fn annotated_in(class: &Class) -> Option<Vec<(Name, Option<[Name; 2]>)>> {
    class
        .pool
        .any_text(|text| text.ends_with(ANNOTATION.as_bytes()))
        .then_some(())?;
    let marks = |annotations: Vec<Name>| {
        annotations
            .iter()
            .any(|it| it[1..].rsplit(['/', '$']).next() == Some(ANNOTATION))
    };
    let unit = Unit::parse("", class.bytes).ok()?;
    let mut methods: Vec<_> = unit
        .class
        .methods
        .iter()
        .filter(|it| marks(it.annotations(&class.pool)))
        .collect();
    let mut next = 0;
    while let Some(&method) = methods.get(next) {
        next += 1;
        for used in unit.uses(method) {
            let Insn::Invoke(_, callee) = used else {
                continue;
            };
            let is_lambda = |it: &&Method| callee.class == class.name && it.name.contains("lambda");
            let body = unit
                .class
                .method(callee.name, callee.descriptor)
                .filter(is_lambda);
            methods.extend(
                body.filter(|&body| methods.iter().all(|&known| !std::ptr::eq(known, body))),
            );
        }
    }
    let whole = marks(class.annotations()).then_some(None);
    Some(
        methods
            .iter()
            .map(|it| Some([it.name, it.descriptor]))
            .chain(whole)
            .map(|it| (class.name, it))
            .collect(),
    )
}

impl Filter {
    pub fn new(options: &Options) -> Result<Filter, Error> {
        Ok(Filter {
            selection: Selection::new(options)?,
            ..Filter::default()
        })
    }

    pub fn only(methods: &[[&str; 3]]) -> Filter {
        let mut filter = Filter::default();
        for [class, name, descriptor] in methods.iter().map(|method| method.map(Name::from)) {
            filter
                .only
                .entry(class)
                .or_default()
                .insert((name, descriptor));
        }
        filter
    }

    /// Whether the class is not even to be reported on.
    pub fn passes_over(&self, class: &Class) -> bool {
        !self.only.is_empty() && !self.only.contains_key(&class.name)
    }

    /// A warning for each glob that matches nothing.
    pub fn unmatched_globs(&self, files: &[Entry]) -> Vec<String> {
        let names_in = |class: Class| {
            let methods = class
                .methods
                .iter()
                .map(|method| format!("{}.{}", class.name, method.name));
            methods.chain([class.name.to_string()]).collect::<Vec<_>>()
        };
        let classes = files
            .par_iter()
            .filter_map(|file| Class::parse_any_version(&file.bytes).ok());
        self.selection
            .unmatched(classes.flat_map_iter(names_in))
            .warnings("class or method")
    }

    pub fn find_annotations(&mut self, files: &[Entry]) {
        self.annotated = files
            .par_iter()
            .filter_map(|file| annotated_in(&Class::parse(&file.bytes).ok()?))
            .flatten()
            .collect();
    }

    /// A class's annotation covers its nested classes.
    fn is_annotated(&self, method: &Method) -> bool {
        let outer = method
            .class
            .match_indices('$')
            .map(|it| Name::from(&method.class[..it.0]));
        !self.annotated.is_empty()
            && (self
                .annotated
                .contains(&(method.class, Some([method.name, method.descriptor])))
                || outer
                    .chain([method.class])
                    .any(|class| self.annotated.contains(&(class, None))))
    }

    /// Why the method is left alone, if it is.
    pub fn refusal(&self, method: &Method) -> Option<&'static str> {
        let is_listed = self.only.is_empty()
            || self
                .only
                .get(&method.class)
                .is_some_and(|it| it.contains(&method.selector()));
        match is_listed && self.selection.includes(&method.class, Some(method.name)) {
            true if self.is_annotated(method) => Some(ANNOTATED),
            true if !self.excludes(method) => None,
            _ => Some(EXCLUDED),
        }
    }

    pub fn excludes(&self, method: &Method) -> bool {
        self.selection.excludes(&method.class, Some(method.name)) || self.is_annotated(method)
    }
}
