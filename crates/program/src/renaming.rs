//! Pairs the synthetic members that compilers name or number differently.
//!
//! Any one-to-one pairing is sound, since each pair then gets a verdict. The one exception is the
//! body of a serializable lambda, whose name is written to the stream, so it is never renamed.
//!
//! Each array of two holds the first program's part and then the second's.

use crate::hidden::SET_APART;
use crate::program::Program;
use crate::synthetic::is_found_by_name;
use crate::unit::Unit;
use pegjava_classfile::{Field, Insn, Loadable, Member, Method, Name, Selector, access};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::hash::Hash;

/// How the members of a class of the second program are named in the first.
#[derive(Default)]
pub(crate) struct Renaming {
    /// The old name of each member that does not keep its own.
    pub old_names: FxHashMap<Selector, Name>,
    /// The new name of each such member, by its old name and its descriptor.
    pub new_names: FxHashMap<Selector, Name>,
}

impl Renaming {
    /// Pairs the members of two versions of a class.
    pub fn between<'a>(programs: [&Program<'a>; 2], units: [&'a Unit<'a>; 2]) -> Renaming {
        let [old_unit, new_unit] = units;
        if old_unit.class.bytes == new_unit.class.bytes {
            return Renaming::default();
        }
        let mut pairs = [lambdas(programs, units), accessors(units), fields(units)].concat();
        pairs.retain(|[old, new]| old != new);
        // Other classes may meet another version of this one, so what they can name must keep its
        // name.
        if !programs
            .iter()
            .all(|program| program.ships(old_unit.class.name))
        {
            let is_private = |unit: &Unit, member: Selector| {
                method_flags(unit, member).is_none_or(|flags| flags & access::PRIVATE != 0)
            };
            pairs.retain(|&[old, new]| is_private(old_unit, old) && is_private(new_unit, new));
        }
        // Nothing but a renamable member may lose its name to another.
        pairs.retain(|&[old, _]| {
            let (name, _) = old;
            method_flags(new_unit, old).is_none_or(|flags| is_renamable(name, flags))
        });
        Renaming::of_pairs(&pairs)
    }

    fn of_pairs(pairs: &[[Selector; 2]]) -> Renaming {
        let mut old_names = FxHashMap::default();
        for &[(old_name, _), new] in pairs {
            old_names.insert(new, old_name);
        }
        // A member whose name has gone to another must not meet that other's counterpart. No real
        // name has a dot.
        for &[old, _] in pairs {
            let (name, _) = old;
            old_names
                .entry(old)
                .or_insert_with(|| format!("{name}.new").into());
        }
        let new_names = old_names
            .iter()
            .map(|(&(new_name, descriptor), &old_name)| ((old_name, descriptor), new_name))
            .collect();
        Renaming {
            old_names,
            new_names,
        }
    }
}

/// The flags of a method. `None` for a field, and for a method that the class lacks.
fn method_flags(unit: &Unit, member: Selector) -> Option<u16> {
    let (name, descriptor) = member;
    Some(unit.class.method(name, descriptor)?.flags)
}

/// Whether nothing overrides the member, and nothing outside the program uses it.
fn is_renamable(name: Name, flags: u16) -> bool {
    flags & access::SYNTHETIC != 0
        && flags & (access::PUBLIC | access::PROTECTED) == 0
        && flags & (access::PRIVATE | access::STATIC) != 0
        && !name.starts_with('<')
        && !name.ends_with(SET_APART)
        && !is_found_by_name(name)
}

/// The lambdas of one version of a class.
struct Lambdas<'p, 'a> {
    program: &'p Program<'a>,
    unit: &'a Unit<'a>,
    /// The bodies that some instruction uses.
    in_use: FxHashSet<Selector>,
    paired: FxHashSet<Selector>,
}

impl<'p, 'a> Lambdas<'p, 'a> {
    fn new(program: &'p Program<'a>, unit: &'a Unit<'a>) -> Self {
        let mut lambdas = Lambdas {
            program,
            unit,
            in_use: FxHashSet::default(),
            paired: FxHashSet::default(),
        };
        lambdas.in_use = unit
            .class
            .methods
            .iter()
            .flat_map(|it| lambdas.made_by(it))
            .map(Method::selector)
            .collect();
        lambdas
    }

    /// The bodies of the lambdas that `method` makes and that are not yet paired, in order and once
    /// each.
    fn made_by(&self, method: &Method) -> Vec<&'a Method<'a>> {
        let class = &self.unit.class;
        let mut seen = FxHashSet::default();
        let mut bodies = Vec::new();
        let insns = self.unit.insns(method);
        for handle in insns.iter().flat_map(|insn| self.unit.handles_in(insn)) {
            if let Insn::Invoke(_, target) = handle
                && target.class == class.name
                && let Some(body) = class.method(target.name, target.descriptor)
                && is_renamable(body.name, body.flags)
                && !self.paired.contains(&body.selector())
            {
                let is_first_use = seen.insert(body.selector());
                if is_first_use {
                    bodies.push(body);
                }
            }
        }
        bodies
    }

    fn code_of(&self, body: &'a Method<'a>) -> [u8; 32] {
        self.program.shape((self.unit, body)).hash
    }

    fn namesake(&self, body: &Method) -> Option<&'a Method<'a>> {
        self.unit.class.method(body.name, body.descriptor)
    }

    /// Whether the class has a method like `body` that no lambda uses. A tool that inlines or drops
    /// a lambda may leave its body behind.
    fn has_unused_namesake(&self, body: &Method) -> bool {
        self.namesake(body).is_some() && !self.in_use.contains(&body.selector())
    }
}

/// The bodies whose names a serialized lambda would hold.
fn serializable_bodies<'u>(unit: &'u Unit) -> impl Iterator<Item = Selector> + 'u {
    let arguments = unit
        .bootstraps
        .iter()
        .filter(|it| it.makes_serializable_lambda())
        .flat_map(|it| &it.arguments);
    arguments.filter_map(|argument| match argument {
        Loadable::Handle(Insn::Invoke(_, body)) => Some((body.name, body.descriptor)),
        _ => None,
    })
}

/// Pairs the bodies of lambdas. It follows each method to its lambdas, and those to theirs.
fn lambdas<'a>(programs: [&Program<'a>; 2], units: [&'a Unit<'a>; 2]) -> Vec<[Selector; 2]> {
    if units.iter().any(|unit| unit.bootstraps.is_empty()) {
        return Vec::new();
    }
    let mut sides = [0, 1].map(|side| Lambdas::new(programs[side], units[side]));
    let serializable: FxHashSet<_> = units.into_iter().flat_map(serializable_bodies).collect();
    let mut pending = VecDeque::new();
    for old in &units[0].class.methods {
        if !is_renamable(old.name, old.flags) || serializable.contains(&old.selector()) {
            pending.extend(sides[1].namesake(old).map(|new| [old, new]));
        }
    }
    for side in &mut sides {
        side.paired.extend(&serializable);
    }
    let mut pairs = Vec::new();
    while let Some(makers) = pending.pop_front() {
        let made = [0, 1].map(|side| sides[side].made_by(makers[side]));
        for bodies in pair_bodies(&sides, made) {
            for (side, body) in sides.iter_mut().zip(bodies) {
                side.paired.insert(body.selector());
            }
            pairs.push(bodies.map(Method::selector));
            pending.push_back(bodies);
        }
    }
    pairs
}

/// Pairs the lambdas of two versions of one method: by code, then by name, then by order.
fn pair_bodies<'a>(
    sides: &[Lambdas<'_, 'a>; 2],
    mut open: [Vec<&'a Method<'a>>; 2],
) -> Vec<[&'a Method<'a>; 2]> {
    let code = |side: usize, body: &'a Method<'a>| sides[side].code_of(body);
    let old_codes = open[0].iter().map(|body| code(0, body));
    let new_codes = open[1].iter().map(|body| code(1, body));
    if old_codes.eq(new_codes) {
        return pair_in_order(&mut open, |_, _| ());
    }
    let names = open.each_ref().map(|bodies| {
        bodies
            .iter()
            .map(|it| it.selector())
            .collect::<FxHashSet<_>>()
    });
    let keeps_names = names[0].is_subset(&names[1]) || names[1].is_subset(&names[0]);
    for (side, bodies) in open.iter_mut().enumerate() {
        bodies.retain(|body| !sides[1 - side].has_unused_namesake(body));
    }
    let mut pairs = pair_in_order(&mut open, |side, body| (body.name, code(side, body)));
    pairs.extend(pair_in_order(&mut open, code));
    if keeps_names {
        pairs.extend(pair_in_order(&mut open, |_, body| body.selector()));
    }
    // A body that is still there unchanged has only moved to another maker.
    open[0].retain(|old| {
        sides[1]
            .namesake(old)
            .is_none_or(|new| code(1, new) != code(0, old))
    });
    pairs.extend(pair_in_order(&mut open, |_, body| {
        (body.descriptor, body.is_static())
    }));
    pairs
}

/// Takes out of `open` the bodies with equal keys: the first with the first, and so on.
fn pair_in_order<'a, Key: Hash + Eq>(
    open: &mut [Vec<&'a Method<'a>>; 2],
    key: impl Fn(usize, &'a Method<'a>) -> Key,
) -> Vec<[&'a Method<'a>; 2]> {
    let mut waiting: FxHashMap<Key, VecDeque<_>> = FxHashMap::default();
    for &new in &open[1] {
        waiting.entry(key(1, new)).or_default().push_back(new);
    }
    let mut pairs = Vec::new();
    for &old in &open[0] {
        if let Some(new) = waiting.get_mut(&key(0, old)).and_then(VecDeque::pop_front) {
            pairs.push([old, new]);
        }
    }
    for (side, bodies) in open.iter_mut().enumerate() {
        let taken: FxHashSet<_> = pairs.iter().map(|pair| pair[side].selector()).collect();
        bodies.retain(|body| !taken.contains(&body.selector()));
    }
    pairs
}

/// Pairs accessors, by the members that they use.
fn accessors<'a>(units: [&'a Unit<'a>; 2]) -> Vec<[Selector; 2]> {
    let is_candidate =
        |it: &&Method| is_renamable(it.name, it.flags) && it.name.starts_with("access$");
    let meaning = |unit: &Unit, method: &Method| {
        let core = unit.insns(method).iter().filter_map(|insn| match *insn {
            Insn::Field(opcode, it) => Some(Insn::Field(opcode, it)),
            Insn::Invoke(_, it) => Some(Insn::Invoke(
                0,
                Member {
                    in_interface: false,
                    ..it
                },
            )),
            _ => None,
        });
        (method.descriptor, core.collect::<Vec<_>>())
    };
    unique_matches(units.map(|unit| {
        unit.class
            .methods
            .iter()
            .filter(is_candidate)
            .map(|it| (it.selector(), meaning(unit, it)))
            .collect()
    }))
}

/// Pairs private static fields, such as the array of an enum's values. The name of an instance
/// field is part of the serialized form.
fn fields(units: [&Unit; 2]) -> Vec<[Selector; 2]> {
    const PRIVATE_STATIC: u16 = access::PRIVATE | access::STATIC;
    unique_matches([0, 1].map(|side| {
        let other_names: FxHashSet<_> = units[1 - side]
            .class
            .fields
            .iter()
            .map(|it| it.name)
            .collect();
        let is_candidate = |it: &&Field| {
            it.flags & PRIVATE_STATIC == PRIVATE_STATIC
                && is_renamable(it.name, it.flags)
                && !other_names.contains(&it.name)
        };
        let candidates = units[side].class.fields.iter().filter(is_candidate);
        candidates
            .map(|it| ((it.name, it.descriptor), (it.descriptor, it.flags)))
            .collect()
    }))
}

/// The members that are the only ones with their meaning on each side.
fn unique_matches<Meaning: Hash + Eq>(
    members: [Vec<(Selector, Meaning)>; 2],
) -> Vec<[Selector; 2]> {
    let mut by_meaning: FxHashMap<&Meaning, [Vec<Selector>; 2]> = FxHashMap::default();
    for (side, members) in members.iter().enumerate() {
        for (selector, meaning) in members {
            by_meaning.entry(meaning).or_default()[side].push(*selector);
        }
    }
    let mut pairs = Vec::new();
    for (_, meaning) in &members[0] {
        if let [&[old], &[new]] = by_meaning[meaning].each_ref().map(Vec::as_slice) {
            pairs.push([old, new]);
        }
    }
    pairs
}
