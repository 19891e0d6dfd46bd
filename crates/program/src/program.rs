//! One of the two programs, as a batch sees it: each class is parsed when it is first asked for.
//!
//! [`Program::unit`] only has a class that ships in one version. Of a class with several, nobody
//! knows which one a JVM will load, so its code is never relied on.

use crate::inventory::Inventory;
use crate::known::Known;
use crate::unit::Unit;
use pegjava_classfile::{Class, ClassLookup, ClassSource, Name};
use pegjava_lift::Callees;
use std::sync::OnceLock;

/// The classes that have been parsed so far.
pub struct Parsed<'a> {
    inventory: &'a Inventory<'a>,
    units: Vec<OnceLock<Box<Unit<'a>>>>,
}

impl<'a> Parsed<'a> {
    /// Starts with no class parsed.
    pub fn new(inventory: &'a Inventory<'a>) -> Self {
        Parsed {
            inventory,
            units: inventory.files.iter().map(|_| OnceLock::new()).collect(),
        }
    }
}

/// Hides the cells of [`Parsed`], with which a [`Program`] could not be lent for a shorter
/// lifetime.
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
    /// Its class files.
    pub inventory: &'a Inventory<'a>,
    /// The declarations of its classes, of the class path and of the JDK.
    pub hierarchy: &'a dyn ClassLookup,
    units: &'a dyn Units,
    /// What it has been asked so far.
    pub known: Known,
}

impl<'a> Program<'a> {
    /// Starts with no answer known.
    pub fn new(parsed: &'a Parsed<'_>) -> Self {
        let inventory = parsed.inventory;
        Program {
            inventory,
            hierarchy: inventory.hierarchy,
            units: parsed,
            known: Known::default(),
        }
    }

    /// The class at this position in [`Inventory::files`].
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

    /// The methods of all classes that ship, for a proof that looks into calls.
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
