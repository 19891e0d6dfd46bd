//! The input's classes by name, for the searches that follow calls before the input is indexed.

use pegjava_classfile::{Class, Insn, Name, Selector, named_class};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// A method as its caller names it.
pub(crate) type Callee = (Name, Selector);

/// One version of each class of the input.
pub(crate) type Classes<'a> = FxHashMap<Name, Class<'a>>;

/// Leaves out the files that cannot be read.
pub(crate) fn parse_all<'a>(files: &[&'a [u8]]) -> Vec<Class<'a>> {
    files
        .par_iter()
        .filter_map(|file| Class::parse(file).ok())
        .update(|class| class.pool.forget_entries())
        .collect()
}

/// Of several classes with one name, the last counts.
pub(crate) fn by_name(classes: Vec<Class>) -> Classes {
    classes
        .into_iter()
        .map(|class| (class.name, class))
        .collect()
}

/// The method that an instruction calls, and the initializer that it may start.
pub(crate) fn run_by(insn: &Insn) -> impl Iterator<Item = Callee> + use<> {
    let called = match *insn {
        Insn::Invoke(_, callee) => Some((callee.class, (callee.name, callee.descriptor))),
        _ => None,
    };
    let initializer = named_class(insn).map(|class| (class, ("<clinit>".into(), "()V".into())));
    called.into_iter().chain(initializer)
}
