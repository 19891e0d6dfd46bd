//! Keeps new objects as their fields. A merge of them becomes a merge for each field.
//!
//! If a merge also takes objects that exist already, it keeps the object too, and a flag that says which of the two
//! counts. An object that is passed on after a loop is made there, once.

use super::inlining::{inline_users, restore_access};
use super::layout::{Layout, Made};
use super::takes_all;
use crate::idioms::code::{Code, Var};
use crate::idioms::edit::Edits;
use crate::idioms::index::Use;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::{Name, Type};
use pegjava_peg::{Action, Const, Exit, Relation, Value};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Read(usize),
    NullCheck,
    NullTest,
    Merge,
    Escape,
}

/// New objects, and the merges that connect them.
#[derive(Default)]
struct Web {
    made: BTreeMap<Value, Made>,
    merges: BTreeSet<Value>,
}

/// What stands for an object. `existing` has the flag, which is 1 for a new object, and the object.
#[derive(Clone)]
struct Scalars {
    fields: Vec<Value>,
    existing: Option<[Value; 2]>,
}

struct Dissolver<'d, 'r, 'c> {
    rewriter: &'d mut Rewriter<'r, 'c>,
    layout: &'d Layout,
}

pub(crate) fn as_scalars(rewriter: &mut Rewriter, class: Name) -> Attempt {
    let layout = Layout::of(rewriter, class).or_no_match()?;
    rewriter.tentatively(|rewriter| {
        inline_users(rewriter, &layout);
        let (mut dissolver, mut outcome) = (
            Dissolver {
                rewriter,
                layout: &layout,
            },
            Err(No::Match),
        );
        let (mut seen, mut place) = (BTreeSet::new(), None);
        // Inlining is only worth it for an object that a JIT would have to allocate.
        for takes_unmerged in [false, true] {
            while (!takes_unmerged || outcome.is_ok() || takes_all(dissolver.rewriter.setting))
                && let Some(web) = dissolver.next_web(&mut seen, takes_unmerged)
            {
                let deepest = web
                    .made
                    .values()
                    .map(|made| made.call)
                    .max_by_key(|call| dissolver.rewriter.depth(call.0))
                    .or_no_match()?;
                dissolver.rewriter.place = Some((deepest.0, dissolver.rewriter.inst(deepest).site));
                let attempt = dissolver
                    .rewriter
                    .check_place()
                    .and_then(|()| dissolver.dissolve(&web));
                if outcome.is_err() {
                    (outcome, place) = (attempt, dissolver.rewriter.place);
                }
            }
        }
        rewriter.place = place;
        outcome.and_then(|()| restore_access(rewriter, &layout))
    })
}

impl Web {
    fn values(&self) -> impl Iterator<Item = Value> {
        self.made.keys().chain(&self.merges).copied()
    }
}

impl Dissolver<'_, '_, '_> {
    fn role(&self, used: Use) -> Role {
        let rewriter = &*self.rewriter;
        match used {
            Use::Edge(.., param) if rewriter.class_of(param) == Some(self.layout.class) => {
                Role::Merge
            }
            Use::Exit(block) => {
                let exit = &rewriter.flow.blocks[block].exit;
                let is_test = matches!(exit, Exit::Branch(_, [_, other]) if rewriter.flow.as_constant(*other) == Some(Const::Null));
                if is_test {
                    Role::NullTest
                } else {
                    Role::Escape
                }
            }
            Use::Operand(spot, 0) => {
                let inst = rewriter.inst(spot);
                let is_check = inst.effect().is_some_and(|id| {
                    rewriter.symbol_table.symbols.effects[id].action == Action::ClassOf
                }) && inst
                    .result
                    .is_some_and(|class| rewriter.uses(class).is_empty());
                self.layout.read(rewriter, spot).map_or(
                    if is_check {
                        Role::NullCheck
                    } else {
                        Role::Escape
                    },
                    Role::Read,
                )
            }
            _ => Role::Escape,
        }
    }

    /// A new object that is passed on directly counts as one that exists.
    fn made(&self, value: Value) -> Option<Made> {
        self.layout.made(self.rewriter, value).filter(|_| {
            self.rewriter
                .uses(value)
                .iter()
                .all(|&used| self.role(used) != Role::Escape)
        })
    }

    fn next_web(&self, seen: &mut BTreeSet<Value>, takes_unmerged: bool) -> Option<Web> {
        let rewriter = &*self.rewriter;
        let merges_of = |value: Value| {
            rewriter.uses(value).iter().filter_map(|&used| {
                if let (Use::Edge(.., param), Role::Merge) = (used, self.role(used)) {
                    Some(param)
                } else {
                    None
                }
            })
        };
        let fresh: Vec<_> = rewriter
            .effects()
            .filter_map(|spot| rewriter.inst(spot).result)
            .filter(|&it| self.made(it).is_some())
            .collect();
        let first = *fresh.iter().find(|&it| {
            !seen.contains(it) && (takes_unmerged || merges_of(*it).next().is_some())
        })?;
        let (mut reached, mut pending) = (BTreeSet::new(), fresh);
        while let Some(value) = pending.pop() {
            if reached.insert(value) {
                pending.extend(merges_of(value));
            }
        }
        let (mut web, mut pending) = (Web::default(), vec![first]);
        while let Some(value) = pending.pop() {
            if reached.remove(&value) {
                seen.insert(value);
                pending.extend(merges_of(value).chain(rewriter.merged(value)));
                match self.made(value) {
                    Some(made) => _ = web.made.insert(value, made),
                    None => _ = web.merges.insert(value),
                }
            }
        }
        Some(web)
    }

    fn spots(&self, value: Value, is_wanted: impl Fn(Role) -> bool) -> Vec<Spot> {
        self.rewriter
            .uses(value)
            .iter()
            .filter(|&&used| is_wanted(self.role(used)))
            .map(|&used| self.rewriter.spot_of(used))
            .collect()
    }

    /// Where each merged object must be made. After that no other value of the web may need to be that object.
    fn escapes(&self, web: &Web) -> Attempt<Vec<(Value, Spot)>> {
        let (rewriter, mut escapes) = (&*self.rewriter, Vec::new());
        let deepest = web
            .made
            .values()
            .map(|made| rewriter.depth(made.call.0))
            .max()
            .unwrap_or(0);
        let needs_object =
            |role: Role| matches!(role, Role::Merge | Role::Escape) || !self.layout.is_immutable;
        for &merge in &web.merges {
            let is_merged_on =
                |&used: &Use| matches!(used, Use::Edge(..)) && self.role(used) == Role::Escape;
            (!rewriter.uses(merge).iter().any(is_merged_on))
                .or_decline("the object is passed on or kept")?;
            let (spots, merged) = (
                self.spots(merge, |role| role == Role::Escape),
                self.spots(merge, |role| role == Role::Merge),
            );
            for &spot in spots
                .iter()
                .filter(|&&spot| !spots.iter().any(|&other| rewriter.precedes(other, spot)))
            {
                let is_safe = |value: Value| {
                    let spots = self.spots(value, needs_object);
                    let later = rewriter.reached(spot, true, value, &spots);
                    // Another value that the same instruction takes may be the same object.
                    (value == merge || !spots.contains(&spot))
                        && later.into_iter().all(|it| {
                            value == merge && rewriter.precedes(spot, it) && !merged.contains(&it)
                        })
                };
                (rewriter.depth(spot.0) < deepest && web.values().all(is_safe))
                    .or_decline("the object is passed on or kept")?;
                escapes.push((merge, spot));
            }
        }
        escapes.dedup();
        Ok(escapes)
    }

    fn dissolve(&mut self, web: &Web) -> Attempt {
        let mut held = web.made.values().flat_map(|made| &made.fields);
        (!held.any(|&field| web.values().any(|it| it == field)))
            .or_decline("one of the objects holds another")?;
        let (escapes, mut edits) = (self.escapes(web)?, Edits::default());
        let uses: Vec<_> = web
            .values()
            .flat_map(|value| {
                self.rewriter
                    .uses(value)
                    .iter()
                    .map(move |&used| (value, used))
            })
            .collect();
        let uses: Vec<_> = uses
            .into_iter()
            .map(|(value, used)| (value, used, self.role(used)))
            .collect();
        let scalars = self.split_merges(web);
        for made in web.made.values() {
            edits.remove([made.call].into_iter().chain(made.allocation));
            made.allocation
                .zip(self.layout.initialization())
                .into_iter()
                .for_each(|(spot, code)| edits.replace(spot, code, None));
        }
        let mut objects = Vec::new();
        for (value, spot) in escapes {
            let mut code = Code::with_result(Some(Type::Object(self.layout.class)));
            let fields = self.unless_existing(&mut code, &scalars[&value], |code, object| {
                code.give(object)
            });
            code.give(self.layout.make(&fields));
            objects.push((value, spot, self.rewriter.new_result(&code)));
            edits.insert(spot, code, objects.last().map(|it| it.2));
        }
        for (value, used, role) in uses.into_iter().filter(|it| it.2 != Role::Merge) {
            let spot = self.rewriter.spot_of(used);
            let is_made = |it: &&(Value, Spot, Value)| {
                it.0 == value && (it.1 == spot || self.rewriter.precedes(it.1, spot))
            };
            match objects
                .iter()
                .find(is_made)
                .filter(|_| role == Role::Escape || !self.layout.is_immutable)
            {
                Some(&(.., object)) => {
                    let block = &mut self.rewriter.flow.blocks[spot.0];
                    let args = if let Use::Operand(..) = used {
                        &mut block.insts[spot.1].args[..]
                    } else {
                        block.exit.args_mut()
                    };
                    args.iter_mut()
                        .filter(|arg| **arg == value)
                        .for_each(|arg| *arg = object);
                }
                None => self.replace_use(spot, role, &scalars[&value], &mut edits),
            }
        }
        // Nothing uses the old merges now, so cleaning up removes them with their arguments.
        self.rewriter
            .forget_notes(|value| scalars.contains_key(&value));
        self.rewriter.apply(edits);
        Ok(())
    }

    fn split_merges(&mut self, web: &Web) -> BTreeMap<Value, Scalars> {
        let (rewriter, types, class) = (
            &mut *self.rewriter,
            &self.layout.types,
            Type::Object(self.layout.class),
        );
        let is_mixed = web
            .merges
            .iter()
            .flat_map(|&merge| rewriter.merged(merge))
            .any(|arg| web.values().all(|it| it != arg));
        let [no, yes, null] = [Const::I32(0), Const::I32(1), Const::Null]
            .map(|constant| rewriter.flow.constant(constant));
        let zeros: Vec<_> = types.iter().map(|&ty| rewriter.zero(ty)).collect();
        let mut scalars: BTreeMap<_, _> = web
            .made
            .iter()
            .map(|(&value, made)| {
                (
                    value,
                    Scalars {
                        fields: made.fields.clone(),
                        existing: None,
                    },
                )
            })
            .collect();
        for &merge in &web.merges {
            let fields = types.iter().map(|&ty| rewriter.new_merge(ty)).collect();
            scalars.insert(
                merge,
                Scalars {
                    fields,
                    existing: is_mixed.then(|| [Type::Int, class].map(|ty| rewriter.new_merge(ty))),
                },
            );
        }
        let all_of = |value: Value| match scalars.get(&value) {
            Some(it) => it
                .fields
                .iter()
                .copied()
                .chain(
                    it.existing
                        .or(is_mixed.then_some([yes, null]))
                        .into_iter()
                        .flatten(),
                )
                .collect(),
            None => [&zeros[..], &[no, value]].concat(),
        };
        for &merge in &web.merges {
            let (home, args) = (rewriter.index.homes[merge], rewriter.merged(merge));
            rewriter.flow.blocks[home].params.extend(all_of(merge));
            for (&(from, number), arg) in rewriter.index.incoming[home].iter().zip(args) {
                rewriter.flow.blocks[from].edges[number]
                    .args
                    .extend(all_of(arg));
            }
        }
        scalars
    }

    /// Runs `on_existing` for an object that is not new. Returns the fields of one that is.
    fn unless_existing(
        &self,
        code: &mut Code,
        scalars: &Scalars,
        on_existing: impl FnOnce(&mut Code, Var),
    ) -> Vec<Var> {
        if let Some([is_new, object]) = scalars.existing {
            let (is_new, object) = (
                code.input(is_new, Type::Int),
                code.input(object, Type::Object(self.layout.class)),
            );
            code.when(!is_new.holds(), |code| on_existing(code, object));
        }
        scalars
            .fields
            .iter()
            .zip(&self.layout.types)
            .map(|(&field, &ty)| code.input(field, ty))
            .collect()
    }

    fn replace_use(&mut self, spot: Spot, role: Role, scalars: &Scalars, edits: &mut Edits) {
        match role {
            Role::Read(field) => {
                let mut code = Code::with_result(Some(self.layout.types[field]));
                let fields = self.unless_existing(&mut code, scalars, |code, object| {
                    code.give(self.rewriter.again(spot, &[object]))
                });
                code.give(fields[field]);
                edits.replace(spot, code, self.rewriter.inst(spot).result);
            }
            Role::NullCheck => {
                let mut code = Code::returning("V");
                self.unless_existing(&mut code, scalars, Code::check_not_null);
                edits.replace(spot, code, None);
            }
            _ => {
                let mut code = Code::returning("Z");
                self.unless_existing(&mut code, scalars, |code, object| {
                    code.give_whether(!object.is_null())
                });
                code.give(1);
                let (is_present, zero) = (
                    self.rewriter.new_result(&code),
                    self.rewriter.zero(Type::Int),
                );
                edits.insert(spot, code, Some(is_present));
                let exit = &mut self.rewriter.flow.blocks[spot.0].exit;
                let relation = if let Exit::Branch(relation, _) = *exit {
                    relation
                } else {
                    Relation::Ne
                };
                *exit = Exit::Branch(relation, [is_present, zero]);
            }
        }
    }
}
