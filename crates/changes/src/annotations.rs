//! Finds what the annotation `DoNotOptimize` covers. It may be of any package.

use pegjava_classfile::{Class, Insn, Method, Name, Selector};
use pegjava_program::Unit;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// How the annotation's descriptor ends.
const ANNOTATION: &str = "DoNotOptimize;";

/// A class, or one of its methods.
#[derive(PartialEq, Eq, Hash)]
enum Marked {
    Class(Name),
    Method(Name, Selector),
}

/// The classes and methods that the annotation covers.
pub(crate) struct Annotated(FxHashSet<Marked>);

impl Annotated {
    pub fn find(classes: &[Class]) -> Annotated {
        Annotated(classes.par_iter().filter_map(marked_in).flatten().collect())
    }

    /// A class's annotation covers its nested classes.
    pub fn covers(&self, method: &Method) -> bool {
        if self.0.is_empty() {
            return false;
        }
        let outer_classes = method
            .class
            .match_indices('$')
            .map(|(end, _)| Name::from(&method.class[..end]));
        let mut classes = outer_classes.chain([method.class]);
        self.0
            .contains(&Marked::Method(method.class, method.selector()))
            || classes.any(|class| self.0.contains(&Marked::Class(class)))
    }
}

fn has_mark(annotations: &[Name]) -> bool {
    annotations
        .iter()
        .any(|descriptor| descriptor[1..].rsplit(['/', '$']).next() == Some(ANNOTATION))
}

/// A method's annotation covers the bodies of its lambdas, and of theirs.
fn marked_in(class: &Class) -> Option<Vec<Marked>> {
    let is_annotation = |text: &[u8]| text.ends_with(ANNOTATION.as_bytes());
    if !class.pool.any_text(is_annotation) {
        return None;
    }
    let unit = Unit::parse("", class.bytes).ok()?;
    let class = &unit.class;
    let mut pending: Vec<_> = class
        .methods
        .iter()
        .filter(|method| has_mark(&method.annotations(&class.pool)))
        .collect();
    let mut covered = FxHashSet::default();
    while let Some(method) = pending.pop() {
        if !covered.insert(method.selector()) {
            continue;
        }
        for used in unit.uses(method) {
            if let Insn::Invoke(_, callee) = used
                && callee.class == class.name
                && callee.name.contains("lambda")
            {
                pending.extend(class.method(callee.name, callee.descriptor));
            }
        }
    }
    let mut marked: Vec<_> = covered
        .into_iter()
        .map(|selector| Marked::Method(class.name, selector))
        .collect();
    if has_mark(&class.annotations()) {
        marked.push(Marked::Class(class.name));
    }
    Some(marked)
}
