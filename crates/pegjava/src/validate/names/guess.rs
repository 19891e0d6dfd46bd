//! Guesses which hidden classes and members a refactoring has renamed.
//!
//! Any one-to-one pairing is sound: paired methods get a verdict, and the users of paired fields
//! must read and write them alike. A wrong guess only costs proofs.

use super::table::{Names, declaration};
use pegjava_classfile::{ClassLookup, Field, Insn, Member, Name, Selector, access};
use pegjava_compare::nest_of;
use pegjava_program::{SET_APART, Unit, is_numbered};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};
use std::hash::Hash;

/// The classes and methods of the second side that get no counterpart, whatever their names.
#[derive(Default)]
pub(in crate::validate) struct Apart {
    pub classes: FxHashSet<Name>,
    pub methods: FxHashSet<Member>,
}

/// The classes of the two sides that are not the same in both.
pub(in crate::validate) struct Changed<'a> {
    pub units: [Vec<Unit<'a>>; 2],
    pub hierarchies: [&'a dyn ClassLookup; 2],
}

/// Takes out of `open` the items with equal keys, the first with the first and so on, and returns
/// those pairs. An item without a key stays.
fn pair_by<T: Copy, Key: Hash + Eq>(
    open: &mut [Vec<T>; 2],
    key: impl Fn(usize, T) -> Option<Key>,
) -> Vec<[T; 2]> {
    let mut waiting: FxHashMap<Key, VecDeque<usize>> = FxHashMap::default();
    for (position, &new) in open[1].iter().enumerate() {
        if let Some(key) = key(1, new) {
            waiting.entry(key).or_default().push_back(position);
        }
    }
    let [olds, news] = open;
    let mut unpaired: Vec<_> = news.iter().copied().map(Some).collect();
    let mut pairs = Vec::new();
    olds.retain(|&old| {
        let position = key(0, old).and_then(|key| waiting.get_mut(&key)?.pop_front());
        pairs.extend(position.and_then(|it| Some([old, unpaired[it].take()?])));
        position.is_none()
    });
    *news = unpaired.into_iter().flatten().collect();
    pairs
}

fn set_apart(name: Name) -> Name {
    format!("{name}{SET_APART}").into()
}

/// The methods that use each field or method of a class, with the opcodes by which they do.
fn users_in(unit: &Unit) -> FxHashMap<Name, BTreeSet<(Name, u8)>> {
    let mut users = FxHashMap::<_, BTreeSet<_>>::default();
    for method in &unit.class.methods {
        // The name of a private method may have changed too.
        let user = if method.flags & access::PRIVATE == 0 {
            method.name
        } else {
            Name::default()
        };
        for insn in unit.uses(method) {
            if let Insn::Field(opcode, member) | Insn::Invoke(opcode, member) = insn
                && member.class == unit.class.name
            {
                users.entry(member.name).or_default().insert((user, opcode));
            }
        }
    }
    users
}

impl Changed<'_> {
    pub fn guess(&self, apart: &Apart) -> Names {
        let mut names = Names::default();
        self.pair_classes(apart, &mut names);
        let originals: FxHashMap<_, _> =
            self.units[0].iter().map(|it| (it.class.name, it)).collect();
        for new in &self.units[1] {
            if let Some(old) = originals.get(&names.old_class(new.class.name)) {
                self.pair_members([old, new], apart, &mut names);
            }
        }
        names
    }

    fn pair_classes(&self, apart: &Apart, names: &mut Names) {
        // A name that means a class which is not hidden, on either side, keeps its meaning.
        let mut fixed = FxHashSet::default();
        for (units, hierarchy) in self.units.iter().zip(self.hierarchies) {
            let is_fixed = |unit: &&Unit| {
                !unit.is_hidden(hierarchy)
                    || !hierarchy
                        .find(unit.class.name)
                        .is_some_and(|it| it.is_shipped)
            };
            fixed.extend(units.iter().filter(is_fixed).map(|unit| unit.class.name));
        }
        let mut open = self.units.each_ref().map(|units| {
            units
                .iter()
                .filter(|it| !fixed.contains(&it.class.name))
                .collect::<Vec<_>>()
        });
        let kind = |side: usize, unit: &Unit| {
            let class = &unit.class;
            if side == 1 && apart.classes.contains(&class.name) {
                return None;
            }
            let nest = Name::from(nest_of(unit.entry));
            Some((
                nest,
                class.superclass,
                class.interfaces.clone(),
                unit.is_synthetic(),
                is_numbered(class.name),
            ))
        };
        let methods = |unit: &Unit| {
            let open = unit
                .class
                .methods
                .iter()
                .filter(|it| it.flags & (access::PRIVATE | access::SYNTHETIC) == 0);
            open.map(|it| it.name).collect::<BTreeSet<_>>()
        };
        let maker = |unit: &Unit| unit.class.enclosing_method().and_then(|(_, method)| method);
        let fields = |unit: &Unit| {
            unit.class
                .fields
                .iter()
                .map(|it| it.name)
                .collect::<BTreeSet<_>>()
        };
        // A class that keeps the name which the source gives it may have other supertypes.
        let mut pairs = pair_by(&mut open, |side, it| {
            let name = it.class.name;
            if is_numbered(name) || side == 1 && apart.classes.contains(&name) {
                None
            } else {
                Some(name)
            }
        });
        pairs.extend(pair_by(&mut open, |side, it| {
            Some((
                kind(side, it)?,
                methods(it),
                fields(it),
                maker(it),
                it.class.name,
            ))
        }));
        pairs.extend(pair_by(&mut open, |side, it| {
            Some((kind(side, it)?, methods(it), fields(it), maker(it)))
        }));
        pairs.extend(pair_by(&mut open, |side, it| {
            Some((kind(side, it)?, methods(it), maker(it)))
        }));
        pairs.extend(pair_by(&mut open, |side, it| {
            Some((kind(side, it)?, methods(it), fields(it)))
        }));
        pairs.extend(pair_by(&mut open, |side, it| {
            Some((kind(side, it)?, methods(it)))
        }));
        pairs.extend(pair_by(&mut open, kind));
        for [old, new] in pairs {
            names.add_class(old.class.name, new.class.name);
        }
        for new in open[1].iter().map(|unit| unit.class.name) {
            if self.hierarchies[0].find(new).is_some() {
                names.add_class(set_apart(new), new);
            }
        }
    }

    fn pair_members(&self, units: [&Unit; 2], apart: &Apart, names: &mut Names) {
        let class = units[1].class.name;
        let old_descriptor = |side: usize, member: Field| {
            if side == 0 {
                member.descriptor
            } else {
                names.old_descriptor(member.descriptor)
            }
        };
        let members = [0, 1].map(|side| self.members(side, units[side]));
        let selectors: [FxHashSet<Selector>; 2] = [0, 1].map(|side| {
            members[side]
                .iter()
                .map(|&(it, _)| (it.name, old_descriptor(side, it)))
                .collect()
        });
        let is_apart = |member: Field| {
            apart
                .methods
                .contains(&declaration(class, member.name, member.descriptor))
        };
        let mut open = [0, 1].map(|side| {
            let is_lone =
                |it: Field| !selectors[1 - side].contains(&(it.name, old_descriptor(side, it)));
            // Lambdas and accessors are paired when they are compared.
            let is_helper =
                |it: Field| it.descriptor.starts_with('(') && it.flags & access::SYNTHETIC != 0;
            let is_open = |it: Field| {
                is_lone(it) && !is_helper(it) && it.name != "<init>" && !(side == 1 && is_apart(it))
            };
            let hidden = members[side].iter().filter(|&&(_, is_hidden)| is_hidden);
            hidden
                .map(|&(it, _)| it)
                .filter(|&it| is_open(it))
                .collect::<Vec<_>>()
        });
        let users = units.map(users_in);
        let kind = |side: usize, it: Field| (old_descriptor(side, it), it.flags & access::STATIC);
        let mut pairs = pair_by(&mut open, |side, it| {
            Some((kind(side, it), users[side].get(&it.name)?))
        });
        pairs.extend(pair_by(&mut open, |side, it| {
            Some((kind(side, it), users[side].contains_key(&it.name)))
        }));
        for [old, new] in pairs {
            names.add_member(old.name, declaration(class, new.name, new.descriptor));
        }
        for &(member, _) in &members[1] {
            if is_apart(member) {
                names.add_member(
                    set_apart(member.name),
                    declaration(class, member.name, member.descriptor),
                );
            }
        }
    }

    /// The fields and methods of a class, each with whether it is hidden.
    fn members(&self, side: usize, unit: &Unit) -> Vec<(Field, bool)> {
        let hierarchy = self.hierarchies[side];
        let class = &unit.class;
        let fields = class.fields.iter().zip(&class.field_attributes);
        let fields =
            fields.map(|(field, attributes)| (*field, unit.hides(hierarchy, field, attributes)));
        let methods = class.methods.iter().map(|method| {
            let member = Field {
                flags: method.flags,
                name: method.name,
                descriptor: method.descriptor,
            };
            (member, unit.is_hidden_method(hierarchy, method))
        });
        fields.chain(methods).collect()
    }
}
