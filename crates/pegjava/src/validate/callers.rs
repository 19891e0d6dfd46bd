//! Finds the proved methods that call an unproved one. Their proofs take that call as doing the
//! same on both sides.

use super::contents::Contents;
use super::report::{MethodReport, Status};
use pegjava_classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};
use pegjava_classfile::{ClassLookup, Insn, Name, Resolved, Selector, resolve};
use pegjava_program::{Unit, is_virtual};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The positions of methods among the reports, by their names and descriptors.
type BySelector = FxHashMap<Selector, Vec<usize>>;

pub(super) fn is_unproved(method: &MethodReport) -> bool {
    matches!(method.status, Status::Different | Status::Unknown)
}

/// Fills in `calls_unproved` and `proved_callers`. `before` and `hierarchy` are the first side's.
pub(super) fn note_calls(
    methods: &mut [MethodReport],
    before: &Contents,
    hierarchy: &dyn ClassLookup,
) {
    let mut unproved = BySelector::default();
    let mut proved: FxHashMap<String, BySelector> = FxHashMap::default();
    for (position, method) in methods.iter().enumerate() {
        let selector = (method.name.into(), method.descriptor.into());
        if is_unproved(method) {
            unproved.entry(selector).or_default().push(position);
        } else if method.status.is_proved() {
            let of_file = proved.entry(method.file()).or_default();
            of_file.entry(selector).or_default().push(position);
        }
    }
    let descriptors: FxHashSet<_> = unproved.keys().map(|(_, it)| it.as_bytes()).collect();
    let finder = Finder {
        methods,
        unproved: &unproved,
        hierarchy,
    };
    let calls_in_file = |name: &str, bytes: &[u8]| {
        let unit = Unit::parse(name, bytes).ok()?;
        // Most classes need no decoding. A text beyond ASCII may be encoded otherwise.
        if !unit
            .class
            .pool
            .any_text(|text| descriptors.contains(text) || !text.is_ascii())
        {
            return None;
        }
        Some(finder.calls_in(&unit, proved.get(name)?))
    };
    let files = before.classes.par_iter();
    let calls: BTreeSet<_> = files
        .filter_map(|file| calls_in_file(&file.name, &file.bytes))
        .flatten()
        .collect();
    for [caller, callee] in calls {
        note_call(methods, caller, callee);
    }
}

/// Notes that the proved method at one position calls the unproved one at another.
pub(super) fn note_call(methods: &mut [MethodReport], caller: usize, callee: usize) {
    let [caller_name, callee_name] = [caller, callee].map(|position| methods[position].full_name());
    methods[caller].calls_unproved.push(callee_name);
    methods[callee].proved_callers.push(caller_name);
}

struct Finder<'f> {
    methods: &'f [MethodReport],
    unproved: &'f BySelector,
    hierarchy: &'f dyn ClassLookup,
}

impl Finder<'_> {
    /// The position of each proved caller in a class, with that of an unproved callee.
    fn calls_in(&self, unit: &Unit, proved: &BySelector) -> Vec<[usize; 2]> {
        let mut calls = Vec::new();
        for method in &unit.class.methods {
            for &caller in proved.get(&method.selector()).into_iter().flatten() {
                let callees = unit
                    .uses(method)
                    .flat_map(|insn| self.unproved_targets(&insn));
                calls.extend(callees.map(|callee| [caller, callee]));
            }
        }
        calls
    }

    /// The unproved methods that an instruction names, or that override what it names. A call
    /// through a type of the JDK, such as `Object`, could reach too much to be of use.
    fn unproved_targets(&self, insn: &Insn) -> Vec<usize> {
        let Insn::Invoke(opcode, named) = *insn else {
            return Vec::new();
        };
        let Some(candidates) = self.unproved.get(&(named.name, named.descriptor)) else {
            return Vec::new();
        };
        let Resolved::Found(owner, flags) = resolve(self.hierarchy, &named) else {
            return Vec::new();
        };
        let may_be_overridden = matches!(opcode, INVOKEVIRTUAL | INVOKEINTERFACE)
            && is_virtual(named.name, flags)
            && !named.class.starts_with("java/");
        let is_target = |&position: &usize| {
            let class = Name::from(self.methods[position].class);
            class == owner.name
                || may_be_overridden && self.hierarchy.is_subtype(class, named.class)
        };
        candidates.iter().copied().filter(is_target).collect()
    }
}
