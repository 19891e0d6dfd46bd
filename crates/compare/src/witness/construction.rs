//! Gives the final fields of an input the values that a constructor stores.
//!
//! The constructor runs on both sides, on machines that are then thrown away. It may get stuck on
//! its way: what it has stored until then counts. A field on which the two runs do not agree gets
//! no value, and reading it ends a trial.

use super::scene::{Cell, MOST_OBJECTS, Scene, SharedScene};
use super::search::{FUEL_OF_INITIALIZER, Search};
use super::stock::{STRING, Stock};
use pegjava_classfile::{BOXES, Member, Name, OBJECT, access};
use pegjava_jvm::{Abrupt, Datum, Jvm, input_datum, input_number};
use pegjava_program::is_numbered;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

const MOST_ATTEMPTS: usize = 4;
/// How deep to follow constructors that read the final fields of their arguments, and objects that
/// hold objects.
const DEEPEST: usize = 3;
const LONGEST_COPIED_ARRAY: usize = 64;

/// A constructor's run on each side.
struct Runs<'c> {
    jvms: [Jvm<'c>; 2],
    objects: [Datum; 2],
}

impl<'c> Search<'c> {
    /// Constructs the object that the last run was stuck on, and says whether there was one.
    pub(super) fn construct_wanted(&mut self, scene: &SharedScene<'c>, depth: usize) -> bool {
        let Some(number) = scene.borrow_mut().wanted.take() else {
            return false;
        };
        scene.borrow_mut().constructed.insert(number);
        let was_constructing = std::mem::replace(&mut scene.borrow_mut().is_constructing, true);
        if depth < DEEPEST && self.fuel > 0 {
            self.construct(scene, number, depth);
        }
        scene.borrow_mut().is_constructing = was_constructing;
        true
    }

    fn construct(&mut self, scene: &SharedScene<'c>, number: usize, depth: usize) {
        let constructors = self.common_constructors(scene.borrow().objects[number].class);
        for _ in 0..MOST_ATTEMPTS {
            let objects = scene.borrow().objects.len();
            let cells = scene.borrow().cells.len();
            if let Some(runs) = self.run_constructor(scene, &constructors, depth) {
                let mut copier = Copier {
                    stock: self.stock,
                    scene: &mut scene.borrow_mut(),
                    runs: &runs,
                    copies: FxHashMap::default(),
                };
                copier.copies.insert(runs.objects, input_datum(number));
                copier.copy_final_fields(runs.objects, input_datum(number), 0);
                return;
            }
            let mut scene = scene.borrow_mut();
            scene.objects.truncate(objects);
            scene.cells.truncate(cells);
            scene.constructed.retain(|&it| it < objects);
        }
    }

    fn common_constructors(&self, class: Name) -> Vec<Member> {
        let [Some(old), Some(new)] = self.stock.programs.map(|program| program.unit(class)) else {
            return Vec::new();
        };
        let constructors = old.class.methods.iter().filter(|it| it.name == "<init>");
        constructors
            .filter(|it| new.class.method(it.name, it.descriptor).is_some())
            .map(|it| it.member())
            .collect()
    }

    /// Runs one of the constructors on both sides. `None` if the first side's constructor refuses
    /// the arguments that were drawn.
    fn run_constructor(
        &mut self,
        scene: &SharedScene<'c>,
        constructors: &[Member],
        depth: usize,
    ) -> Option<Runs<'c>> {
        let constructor = scene.borrow_mut().pick(constructors)?;
        let arguments = scene.borrow_mut().parameters(&constructor.descriptor)?;
        loop {
            let mut jvms = self.bases.clone();
            let [(old, completion), (new, _)] = jvms.each_mut().map(|jvm| {
                jvm.fuel = FUEL_OF_INITIALIZER;
                let run = jvm.construct(&constructor, &arguments, scene.clone());
                self.fuel = self.fuel.saturating_sub(FUEL_OF_INITIALIZER - jvm.fuel);
                run
            });
            if !self.construct_wanted(scene, depth + 1) {
                let is_refused = matches!(completion, Err(Abrupt::Threw(_) | Abrupt::Repeats));
                return if is_refused {
                    None
                } else {
                    Some(Runs {
                        jvms,
                        objects: [old, new],
                    })
                };
            }
        }
    }
}

/// Copies what two runs have made into the scene.
struct Copier<'k, 'c> {
    stock: &'c Stock<'c>,
    scene: &'k mut Scene<'c>,
    runs: &'k Runs<'c>,
    copies: FxHashMap<[Datum; 2], Datum>,
}

impl Copier<'_, '_> {
    fn copy_final_fields(&mut self, objects: [Datum; 2], copy: Datum, depth: usize) {
        let runs = self.runs;
        let [Some(old), Some(new)] = [0, 1].map(|side| runs.jvms[side].get(objects[side])) else {
            return;
        };
        for &field in old.fields.keys().collect::<BTreeSet<_>>() {
            if self
                .stock
                .flags_of(field)
                .is_some_and(|flags| flags & access::FINAL != 0)
                && let Some(&stored) = new.fields.get(&field)
                && let Some(value) = self.copy([old.fields[&field], stored], depth)
            {
                self.scene.cells.push(Cell {
                    holder: Some(copy),
                    field,
                    value,
                });
            }
        }
    }

    /// The scene's copy of a value. `None` if the sides disagree, or if a witness's program could
    /// not make the value.
    fn copy(&mut self, values: [Datum; 2], depth: usize) -> Option<Datum> {
        if values
            .iter()
            .any(|&it| it.as_const().is_some() || input_number(it).is_some())
        {
            let [old, new] = values;
            return if old == new { Some(old) } else { None };
        }
        if let Some(&copy) = self.copies.get(&values) {
            return Some(copy);
        }
        let runs = self.runs;
        let old = runs.jvms[0].get(values[0])?;
        let new = runs.jvms[1].get(values[1])?;
        let has_room = depth < DEEPEST && self.scene.objects.len() < 2 * MOST_OBJECTS;
        if !has_room || old.class != new.class || old.elements.len() != new.elements.len() {
            return None;
        }
        let is_immutable =
            old.class == STRING || BOXES.iter().any(|&(boxed, ..)| old.class == boxed);
        // An object that an initializer has made is also held by a static field, and a copy is not.
        let is_new = (0..2).all(|side| {
            values[side] > runs.objects[side] && !runs.jvms[side].has_run_initializer()
        });
        let is_makeable = old.class.starts_with('[') && old.elements.len() <= LONGEST_COPIED_ARRAY
            || old.class == OBJECT
            || self.stock.is_makeable(old.class)
                && !is_numbered(old.class)
                && old.elements.is_empty();
        let can_be_copied = is_immutable || is_new && is_makeable;
        if !can_be_copied {
            return None;
        }
        let pairs = old.elements.iter().zip(&new.elements);
        let elements = pairs
            .map(|(&old, &new)| self.copy([old, new], depth + 1))
            .collect::<Option<_>>()?;
        let copy = self.scene.add(old.class, elements);
        let number = self.scene.objects.len() - 1;
        self.scene.objects[number].has_loose_identity = is_immutable;
        self.scene.constructed.insert(number);
        self.copies.insert(values, copy);
        self.copy_final_fields(values, copy, depth + 1);
        Some(copy)
    }
}
