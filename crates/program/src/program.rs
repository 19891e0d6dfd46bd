//! One of the two programs, as a batch sees it: each class is parsed when it is first asked for.

use crate::early_code::EarlyCode;
use crate::switch_tables::{Ordinals, SwitchTables};
use crate::{Inventory, Unit};
use pegjava_classfile::{Class, ClassLookup, ClassSource, Insn, Member, Name, Resolved};
use pegjava_lift::{Callees, Memo};
use rustc_hash::FxHashSet;
use std::sync::{Arc, OnceLock};

/// The classes that have been parsed so far.
pub struct Parsed<'a> {
    inventory: &'a Inventory<'a>,
    units: Vec<OnceLock<Box<Unit<'a>>>>,
}

impl<'a> Parsed<'a> {
    pub fn new(inventory: &'a Inventory<'a>) -> Self {
        Parsed {
            inventory,
            units: inventory.files.iter().map(|_| OnceLock::new()).collect(),
        }
    }
}

/// Hides the cells of [`Parsed`], with which a [`Program`] could not be lent for a shorter lifetime.
trait Units: Sync {
    fn at(&self, position: usize) -> &Unit<'_>;
}

impl Units for Parsed<'_> {
    fn at(&self, position: usize) -> &Unit<'_> {
        self.units[position].get_or_init(|| {
            let file = self.inventory.files[position];
            let mut unit = Unit::parse(file.entry, file.bytes)
                .expect("the inventory only has files that parse");
            unit.position = position;
            Box::new(unit)
        })
    }
}

/// The classes of a jar or folder.
pub struct Program<'a> {
    pub inventory: &'a Inventory<'a>,
    pub hierarchy: &'a dyn ClassLookup,
    units: &'a dyn Units,
    pub known: Known,
}

/// The answers that a program has given.
#[derive(Default)]
pub struct Known {
    pub resolved: Memo<Member, Resolved>,
    pub present: Memo<Name, bool>,
    pub silent: Memo<Name, bool>,
    pub self_contained: Memo<Name, bool>,
    pub early_code: Memo<Name, Arc<EarlyCode>>,
    pub switch_tables: Memo<Member, Arc<SwitchTables>>,
    pub ordinals: Memo<Name, Option<Arc<Ordinals>>>,
    /// By the position of the class.
    pub loaded_by_verifier: Memo<usize, Arc<FxHashSet<Name>>>,
    pub failing_to_link: Memo<usize, Arc<FxHashSet<Insn>>>,
    pub shapes: Memo<(usize, pegjava_classfile::Selector), Arc<crate::shape::Shape>>,
}

impl<'a> Program<'a> {
    pub fn new(parsed: &'a Parsed<'_>) -> Self {
        let inventory = parsed.inventory;
        Program {
            inventory,
            hierarchy: inventory.hierarchy,
            units: parsed,
            known: Known::default(),
        }
    }

    pub fn unit_at(&self, position: usize) -> &'a Unit<'a> {
        self.units.at(position)
    }

    /// A class that ships in one version.
    pub fn unit(&self, name: Name) -> Option<&'a Unit<'a>> {
        self.inventory
            .shipped
            .get(&name)
            .map(|&position| self.unit_at(position))
    }

    /// Whether [`Program::unit`] has the class.
    pub fn ships(&self, name: Name) -> bool {
        self.inventory.shipped.contains_key(&name)
    }

    /// Each version of a class, whether it ships or not.
    pub fn versions(&self, name: Name) -> impl Iterator<Item = &'a Unit<'a>> {
        self.inventory
            .positions
            .get(&name)
            .into_iter()
            .flatten()
            .map(|&position| self.unit_at(position))
    }

    pub fn callees(&'a self) -> Callees<'a> {
        Callees::from_source(self, self.hierarchy, &|_| true, 0)
    }
}

impl ClassSource for Program<'_> {
    fn class(&self, name: Name) -> Option<&Class<'_>> {
        self.unit(name).map(|unit| &unit.class)
    }

    fn has(&self, name: Name) -> bool {
        self.ships(name)
    }
}
