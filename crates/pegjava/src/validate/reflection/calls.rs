//! Finds the methods and annotations through which a program uses reflection.

use pegjava_classfile::{Class, Insn, Member, Method, Name, attribute_entries};
use pegjava_program::Unit;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// An operand is followed through so many of the program's own methods on its way to reflection.
const DEEPEST_WRAPPERS: usize = 3;

/// The classes of one side, by name.
pub(super) type Units<'a> = FxHashMap<Name, Unit<'a>>;

/// A method that uses reflection.
pub(super) struct Caller<'a> {
    pub unit: &'a Unit<'a>,
    pub method: &'a Method<'a>,
    /// The instructions that call reflection, or a wrapper of it.
    pub calls: Vec<u32>,
}

fn callers_in<'a>(unit: &'a Unit<'a>, is_sought: &dyn Fn(&Member) -> bool) -> Vec<Caller<'a>> {
    if !unit.class.pool.members().any(|it| is_sought(&it)) {
        return Vec::new();
    }
    let mut callers = Vec::new();
    for method in &unit.class.methods {
        let calls: Vec<u32> = (0..)
            .zip(unit.insns(method))
            .filter(|(_, insn)| matches!(insn, Insn::Invoke(_, callee) if is_sought(callee)))
            .map(|(index, _)| index)
            .collect();
        if !calls.is_empty() {
            callers.push(Caller {
                unit,
                method,
                calls,
            });
        }
    }
    callers
}

/// The methods that call one which `is_reflective`, or a wrapper of one. A wrapper is such a caller
/// with a parameter of one of the classes of `java.lang` that are `passed`.
pub(super) fn callers_of<'a>(
    units: &'a Units<'a>,
    is_reflective: fn(&Member) -> bool,
    passed: &[&str],
) -> Vec<Caller<'a>> {
    let is_wrapper = |method: &Method| {
        let (parameters, _) = method.descriptor.split_once(')').unwrap_or_default();
        let takes = |class| parameters.contains(&format!("Ljava/lang/{class};"));
        passed.iter().any(takes)
    };
    let mut wrappers = FxHashSet::default();
    let mut callers = Vec::new();
    for _ in 0..=DEEPEST_WRAPPERS {
        let is_sought = |it: &Member| {
            is_reflective(it) || wrappers.contains(&(it.class, it.name, it.descriptor))
        };
        callers = units
            .par_iter()
            .flat_map_iter(|(_, unit)| callers_in(unit, &is_sought))
            .collect();
        let known = wrappers.len();
        let methods = callers.iter().map(|it: &Caller| it.method);
        let found = methods.filter(|it| is_wrapper(it));
        wrappers.extend(found.map(|it| (it.class, it.name, it.descriptor)));
        if wrappers.len() == known {
            break;
        }
    }
    callers
}

/// The annotations that reflection sees on a class and its members, spelled out as one text.
pub(super) fn visible_annotations(class: &Class) -> String {
    let of_methods = class.methods.iter().map(|method| &method.attributes);
    let all = of_methods
        .chain(&class.field_attributes)
        .chain([&class.attributes]);
    let visible = all
        .flatten()
        .filter(|(name, _)| *name == "RuntimeVisibleAnnotations");
    visible
        .filter_map(|&(name, content)| attribute_entries(name, content, &class.pool).ok())
        .flatten()
        .collect()
}
