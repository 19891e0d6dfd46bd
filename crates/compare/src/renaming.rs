//! Pairs the synthetic members that compilers name or number differently.
//!
//! Any one-to-one pairing is sound, since each pair then gets a verdict.

use crate::program::Unit;
use pegjava_classfile::{Insn, Member, Method, Name, access};
use std::collections::VecDeque;

/// A member of the second program: the folder and name of its class, its name and its descriptor.
pub(crate) type MemberKey<'a> = ((&'a str, Name), Name, Name);
/// A name and a descriptor.
type Selector = (Name, Name);

/// For each member of the new class that does not keep its name, the name to use for it.
pub(crate) fn renamed_members<'a>(units: [&'a Unit<'a>; 2]) -> Vec<(MemberKey<'a>, Name)> {
    if units[0].class.bytes == units[1].class.bytes {
        return Vec::new();
    }
    let mut pairs = [lambdas(units), accessors(units), fields(units)].concat();
    pairs.retain(|pair| pair[0] != pair[1]);
    // A member whose name has gone to another must not meet that other's counterpart.
    let displaced = pairs.iter().map(|pair| pair[0]).filter(|&old| pairs.iter().all(|pair| pair[1] != old));
    let displaced = displaced.map(|it| (it, Name::from(&format!("{}.new", it.0))));
    let renamed = pairs.iter().map(|[old, new]| (*new, old.0)).chain(displaced);
    renamed.map(|((name, descriptor), used)| ((units[1].key(), name, descriptor), used)).collect()
}

fn selector(method: &Method) -> Selector {
    (method.name, method.descriptor)
}

/// Nothing overrides it, and nothing outside the program calls it.
fn is_hidden(flags: u16) -> bool {
    flags & access::SYNTHETIC != 0
        && flags & (access::PUBLIC | access::PROTECTED) == 0
        && flags & (access::PRIVATE | access::STATIC) != 0
}

/// The bodies of the lambdas that `method` makes, in order.
fn lambdas_of<'a>(unit: &'a Unit<'a>, method: &Method) -> Vec<&'a Method<'a>> {
    let insns = unit.body(method).map_or(&[][..], |body| &body.insns);
    let own = |handle: Insn| match handle {
        Insn::Invoke(_, it) if it.class == unit.class.name => unit.class.method(it.name, it.descriptor),
        _ => None,
    };
    insns.iter().flat_map(|insn| unit.handles_in(insn)).filter_map(own).filter(|it| is_hidden(it.flags)).collect()
}

/// Follows each method to its lambdas, and those to theirs.
fn lambdas<'a>(units: [&'a Unit<'a>; 2]) -> Vec<[Selector; 2]> {
    if units.iter().any(|unit| unit.bootstraps.is_empty()) {
        return Vec::new();
    }
    let named = units[0].class.methods.iter().filter(|method| method.flags & access::SYNTHETIC == 0);
    let mut pending: VecDeque<_> =
        named.filter_map(|old| Some([old, units[1].class.method(old.name, old.descriptor)?])).collect();
    let mut pairs: Vec<[Selector; 2]> = Vec::new();
    while let Some(methods) = pending.pop_front() {
        let [olds, news] = [0, 1].map(|side| lambdas_of(units[side], methods[side]));
        let keeps_names = olds.iter().all(|old| news.iter().any(|new| selector(new) == selector(old)));
        for old in olds {
            let is_free = |side: usize, it: &Method| pairs.iter().all(|pair| pair[side] != selector(it));
            let fits = |new: &&&Method| {
                (new.descriptor, new.is_static()) == (old.descriptor, old.is_static())
                    && (!keeps_names || new.name == old.name)
            };
            if let Some(&new) = news.iter().filter(fits).find(|new| is_free(0, old) && is_free(1, new)) {
                pairs.push([old, new].map(selector));
                pending.push_back([old, new]);
            }
        }
    }
    pairs
}

/// Accessors and the like, by the members that they use.
fn accessors<'a>(units: [&'a Unit<'a>; 2]) -> Vec<[Selector; 2]> {
    let is_candidate = |it: &&Method| is_hidden(it.flags) && it.name.starts_with("access$");
    let meaning = |unit: &Unit, method: &Method| {
        let insns = unit.body(method).map_or(&[][..], |body| &body.insns);
        let core = insns.iter().filter_map(|insn| match *insn {
            Insn::Field(opcode, it) => Some(Insn::Field(opcode, it)),
            Insn::Invoke(_, it) => Some(Insn::Invoke(0, Member { in_interface: false, ..it })),
            _ => None,
        });
        (method.descriptor, core.collect::<Vec<_>>())
    };
    unique_matches(units.map(|unit| {
        unit.class.methods.iter().filter(is_candidate).map(|it| (selector(it), meaning(unit, it))).collect()
    }))
}

/// Such as the array of an enum's values.
fn fields(units: [&Unit; 2]) -> Vec<[Selector; 2]> {
    unique_matches([0, 1].map(|side| {
        let is_lone = |name: Name| units[1 - side].class.fields.iter().all(|other| other.name != name);
        let lone = units[side]
            .class
            .fields
            .iter()
            .filter(|it| it.flags & access::PRIVATE != 0 && is_hidden(it.flags) && is_lone(it.name));
        // The name of an instance field is part of the serialized form.
        lone.filter(|it| it.flags & access::STATIC != 0)
            .map(|it| ((it.name, it.descriptor), (it.descriptor, it.flags)))
            .collect()
    }))
}

/// The members that are the only ones with their meaning on each side.
fn unique_matches<Meaning: PartialEq>(members: [Vec<(Selector, Meaning)>; 2]) -> Vec<[Selector; 2]> {
    let only = |side: usize, meaning: &Meaning| {
        let mut alike = members[side].iter().filter(|it| it.1 == *meaning);
        alike.next().filter(|_| alike.next().is_none()).map(|it| it.0)
    };
    members[0].iter().filter_map(|it| Some([only(0, &it.1)?, only(1, &it.1)?])).collect()
}
