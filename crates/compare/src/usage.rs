//! Which methods of a nest use which of its helpers.
//!
//! A helper is code that has no name in the source: a lambda's body, an accessor, or a method of an
//! anonymous, local or synthetic class. It only matters through its users, and its name says little
//! about what it is.

use crate::comparison::{ClassPair, MethodPair};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Method, Name, Selector};
use pegjava_program::{Unit, is_numbered, is_virtual};
use rustc_hash::{FxHashMap, FxHashSet};

/// A method of a nest with its counterpart.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// The position of its class in the nest.
    pub class: usize,
    pub methods: MethodPair<'a>,
}

/// Whether the class is anonymous, local, or synthetic and hidden from other packages, on either
/// side.
pub(crate) fn is_helper_class(units: ClassPair) -> bool {
    units
        .into_iter()
        .flatten()
        .any(|unit| is_numbered(unit.class.name) || unit.is_synthetic() && !unit.is_exposed())
}

impl<'a> Row<'a> {
    /// The method of the first program, or else that of the second.
    pub fn method(&self) -> &'a Method<'a> {
        self.methods[0]
            .or(self.methods[1])
            .expect("a row has a method")
    }

    /// Whether the method is a helper by itself, whatever its class is.
    pub fn is_helper_method(&self, nest: &[ClassPair]) -> bool {
        let is_helper = |side: usize| {
            let (unit, method) = nest[self.class][side].zip(self.methods[side])?;
            let is_called_directly =
                !is_virtual(method.name, method.flags) && method.name != "<clinit>";
            Some(is_called_directly && unit.is_internal_member(method.name, method.flags))
        };
        is_helper(0).or_else(|| is_helper(1)).unwrap_or_default()
    }

    /// Whether the method is a helper, or belongs to a class that is one.
    pub fn is_helper(&self, nest: &[ClassPair]) -> bool {
        self.is_helper_method(nest) || is_helper_class(nest[self.class])
    }
}

/// The uses within one nest, on either side.
pub(crate) struct Usage {
    /// For each row, the helper methods that it calls or makes lambdas of.
    pub methods_used: Vec<Vec<usize>>,
    /// For each row, the helper classes that it makes instances of or uses static members of.
    classes_used: Vec<Vec<usize>>,
    rows_of_class: Vec<Vec<usize>>,
    /// The members that the second side's code names.
    still_used: FxHashSet<(Name, Selector)>,
    /// The classes that the second side's constant pools name.
    still_named: FxHashSet<Name>,
}

impl Usage {
    pub fn new(nest: &[ClassPair], rows: &[Row]) -> Usage {
        let mut usage = Usage {
            methods_used: vec![Vec::new(); rows.len()],
            classes_used: vec![Vec::new(); rows.len()],
            rows_of_class: vec![Vec::new(); nest.len()],
            still_used: FxHashSet::default(),
            still_named: removed_classes_still_named(nest),
        };
        for (number, row) in rows.iter().enumerate() {
            usage.rows_of_class[row.class].push(number);
        }
        for side in 0..2 {
            usage.add_uses_on(side, nest, rows);
        }
        usage
    }

    fn add_uses_on(&mut self, side: usize, nest: &[ClassPair], rows: &[Row]) {
        let mut classes = FxHashMap::default();
        for (number, &units) in nest.iter().enumerate() {
            if is_helper_class(units)
                && let Some(unit) = units[side]
            {
                classes.insert(unit.class.name, number);
            }
        }
        let mut methods = FxHashMap::default();
        for (number, row) in rows.iter().enumerate() {
            if row.is_helper_method(nest)
                && let Some(method) = row.methods[side]
            {
                methods.insert((method.class, method.selector()), number);
            }
        }
        for (number, row) in rows.iter().enumerate() {
            let Some((unit, method)) = nest[row.class][side].zip(row.methods[side]) else {
                continue;
            };
            for insn in unit.uses(method) {
                let class = brought_to_life(&insn).filter(|&class| class != unit.class.name);
                self.classes_used[number].extend(class.and_then(|class| classes.get(&class)));
                let (Insn::Field(_, member) | Insn::Invoke(_, member)) = insn else {
                    continue;
                };
                self.methods_used[number].extend(methods.get(&key_of(member)));
                if side == 1 {
                    self.still_used.insert(key_of(member));
                }
            }
        }
    }

    /// For each row, whether it is a helper that one of `users` uses, directly or through other
    /// helpers.
    pub fn helpers_of(&self, users: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut is_reached = vec![false; self.methods_used.len()];
        let mut is_class_reached = vec![false; self.rows_of_class.len()];
        let mut pending: Vec<usize> = users.collect();
        while let Some(user) = pending.pop() {
            let mut used = self.methods_used[user].clone();
            for &class in &self.classes_used[user] {
                if !is_class_reached[class] {
                    is_class_reached[class] = true;
                    used.extend(&self.rows_of_class[class]);
                }
            }
            for helper in used {
                if !is_reached[helper] {
                    is_reached[helper] = true;
                    pending.push(helper);
                }
            }
        }
        is_reached
    }

    /// Whether the second side's code in this nest names the member.
    pub fn still_uses(&self, class: Name, member: Selector) -> bool {
        self.still_used.contains(&(class, member))
    }

    /// Whether the second side's classes in this nest name a class that it has lost, if only in a
    /// descriptor.
    pub fn still_names(&self, class: Name) -> bool {
        self.still_named.contains(&class)
    }
}

fn key_of(member: Member) -> (Name, Selector) {
    (member.class, (member.name, member.descriptor))
}

/// The class whose code may run because of this instruction, although no instance of it existed.
fn brought_to_life(insn: &Insn) -> Option<Name> {
    match *insn {
        Insn::Field(GETSTATIC | PUTSTATIC, member) | Insn::Invoke(INVOKESTATIC, member) => {
            Some(member.class)
        }
        Insn::Invoke(_, member) if insn.is_constructor_call() => Some(member.class),
        _ => None,
    }
}

fn removed_classes_still_named(nest: &[ClassPair]) -> FxHashSet<Name> {
    let removed = nest
        .iter()
        .filter_map(|[old, new]| if new.is_none() { *old } else { None });
    let removed: FxHashMap<&[u8], Name> = removed
        .map(|it| (it.class.name.as_str().as_bytes(), it.class.name))
        .collect();
    let mut named = FxHashSet::default();
    if removed.is_empty() {
        return named;
    }
    let remaining = nest.iter().filter_map(|[_, new]| *new);
    for name in remaining.flat_map(|unit: &Unit| unit.possible_class_names()) {
        named.extend(removed.get(name));
    }
    named
}
