//! The members that all files declare. A member has one number, whichever files name it.
//!
//! Two declarations of a member must agree: one claims all that the other does, and they do not
//! give two costs. The stronger one counts.

use super::mistake::{Mistake, mistake};
use super::syntax::MemberSyntax;
use crate::declaration::{Declaration, MemberKind};
use pegjava_peg::{Behaviour, Callee};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) const CALL_COST: u32 = 20;

#[derive(PartialEq, Eq, Hash)]
struct Key {
    kind: MemberKind,
    class: String,
    name: String,
    descriptor: String,
}

impl Key {
    fn of(declaration: &Declaration) -> Key {
        Key {
            kind: declaration.kind,
            class: declaration.class.clone(),
            name: declaration.name.clone(),
            descriptor: declaration.descriptor(),
        }
    }
}

#[derive(Default)]
pub(super) struct Declarations {
    pub all: Vec<Declaration>,
    /// The number of the first.
    pub first_number: u32,
    positions: FxHashMap<Key, usize>,
    /// The positions of the members that some file gives a cost.
    with_cost: FxHashSet<usize>,
}

impl Declarations {
    /// Numbers a declaration, and returns it as its own file has it.
    pub fn intern(
        &mut self,
        mut declaration: Declaration,
        written: &MemberSyntax,
    ) -> Result<Declaration, Mistake> {
        let position = self.position_of(&declaration);
        let known = &mut self.all[position];
        declaration.callee.number = known.callee.number;
        let has_two_costs = self.with_cost.contains(&position)
            && written.cost.is_some_and(|cost| cost != known.callee.cost);
        let is_stronger = !implies(known, &declaration);
        if has_two_costs || is_stronger && !implies(&declaration, known) {
            let place = format!("{}:{}", known.origin.file, known.origin.line);
            let message = format!("this is declared differently at {place}");
            return mistake(written.span, message, "make the two agree");
        }
        let cost = written.cost.unwrap_or(known.callee.cost);
        if is_stronger {
            known.clone_from(&declaration);
        }
        known.callee.cost = cost;
        if written.cost.is_some() {
            self.with_cost.insert(position);
        }
        Ok(declaration)
    }

    /// Numbers a member that no file writes a declaration of.
    pub fn intern_implicit(&mut self, declaration: Declaration) -> Declaration {
        let position = self.position_of(&declaration);
        self.all[position].clone()
    }

    /// Adds the member if it is new.
    fn position_of(&mut self, declaration: &Declaration) -> usize {
        let key = Key::of(declaration);
        if let Some(&position) = self.positions.get(&key) {
            return position;
        }
        // The engine finds the allocation of a constructor by the number before its own.
        if declaration.kind == MemberKind::Constructor {
            self.push(blank_for(declaration));
        }
        self.positions.insert(key, self.all.len());
        self.push(declaration.clone());
        self.all.len() - 1
    }

    fn push(&mut self, mut declaration: Declaration) {
        declaration.callee.number = self.first_number + self.all.len() as u32;
        self.all.push(declaration);
    }
}

fn blank_for(constructor: &Declaration) -> Declaration {
    Declaration {
        kind: MemberKind::Blank,
        name: "new".into(),
        callee: Callee {
            number: 0,
            behaviour: Behaviour::Blank,
            throws: false,
            cost: CALL_COST,
        },
        is_cached: false,
        is_harmless: false,
        ..constructor.clone()
    }
}

/// Whether `strong` claims all that `weak` does.
fn implies(strong: &Declaration, weak: &Declaration) -> bool {
    let strength = |declaration: &Declaration| match declaration.callee.behaviour {
        Behaviour::Writes => u8::from(declaration.is_harmless),
        Behaviour::ReadOnly => 2,
        Behaviour::Pure | Behaviour::Blank => 3,
    };
    strong.is_static == weak.is_static
        && strength(strong) >= strength(weak)
        && strong.callee.throws <= weak.callee.throws
        && strong.is_result_non_null >= weak.is_result_non_null
        && strong.is_outline >= weak.is_outline
        && strong.is_cached >= weak.is_cached
}
