//! Makes up arguments and a heap from boundary values and the methods' own constants.

use super::stock::{STRING, Stock};
use fastrand::Rng;
use pegjava_classfile::{
    BOXES, Member, Method, Name, Resolved, access, descriptor_parts, element_class, utf16,
};
use pegjava_jvm::{Datum, FieldKey, Inputs, Object, input_datum, input_number};
use pegjava_peg::{Const, Ty};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::rc::Rc;

const INTEGER_EDGES: [i64; 16] = [
    -129, -128, -8, -2, 7, 8, 31, 32, 33, 64, 127, 128, 255, 256, 32768, 65536,
];
const LONGEST_ARRAY: u32 = 4;
pub(super) const MOST_OBJECTS: usize = 40;
/// The first trials use small numbers and no null, which makes for a witness that is easy to read.
const TAME_TRIALS: u64 = 8;

/// A scene that both machines of a trial read from.
pub(super) type SharedScene<'c> = Rc<RefCell<Scene<'c>>>;

/// What a field holds before the call.
pub(super) struct Cell {
    /// The object. A static field has none.
    pub holder: Option<Datum>,
    pub field: FieldKey,
    pub value: Datum,
}

/// One state before the call. It grows as the methods read it.
pub(super) struct Scene<'c> {
    stock: &'c Stock<'c>,
    rng: Rng,
    is_tame: bool,
    pub objects: Vec<Object>,
    pub cells: Vec<Cell>,
    /// The objects whose final fields are settled: one without a cell has no known value.
    pub constructed: FxHashSet<usize>,
    /// An object of which a run has read a final field before it was constructed.
    pub wanted: Option<usize>,
    /// The values that are drawn go to a constructor, so no older object may be among them: it
    /// could hold the new one.
    pub is_constructing: bool,
}

impl Inputs for Scene<'_> {
    fn cell(&mut self, holder: Option<Datum>, field: FieldKey) -> Datum {
        if let Some(known) = self.known_cell(holder, field) {
            return known;
        }
        let (_, _, descriptor) = field;
        let value = self.value(&descriptor);
        self.cells.push(Cell {
            holder,
            field,
            value,
        });
        value
    }

    fn has_cell(&mut self, holder: Option<Datum>, field: FieldKey) -> bool {
        let Some(flags) = self.stock.flags_of(field) else {
            return false;
        };
        let Some(object) = holder.and_then(input_number) else {
            // A synthetic variable is a cache, which holds nothing but what its compiler put there.
            return flags & (access::SYNTHETIC | access::FINAL) == 0;
        };
        if flags & access::FINAL == 0 || self.known_cell(holder, field).is_some() {
            return true;
        }
        if !self.constructed.contains(&object) {
            self.wanted.get_or_insert(object);
        }
        false
    }

    fn objects(&self) -> &[Object] {
        &self.objects
    }
}

impl<'c> Scene<'c> {
    pub fn new(stock: &'c Stock<'c>, seed: u64) -> Self {
        Scene {
            stock,
            rng: Rng::with_seed(seed),
            is_tame: seed < TAME_TRIALS,
            objects: Vec::new(),
            cells: Vec::new(),
            constructed: FxHashSet::default(),
            wanted: None,
            is_constructing: false,
        }
    }

    fn known_cell(&self, holder: Option<Datum>, field: FieldKey) -> Option<Datum> {
        let mut cells = self.cells.iter();
        cells
            .find(|cell| cell.holder == holder && cell.field == field)
            .map(|cell| cell.value)
    }

    /// The program's own classes among those of the objects.
    pub fn classes(&self) -> Vec<Name> {
        self.objects
            .iter()
            .map(|it| it.class)
            .filter(|&it| self.stock.programs[0].ships(it))
            .collect()
    }

    /// Draws the receiver and the arguments. `None` if no receiver can be made that runs this very
    /// method.
    pub fn arguments(&mut self, method: &Method) -> Option<Vec<Datum>> {
        let mut arguments = Vec::new();
        if !method.is_static() && method.name != "<init>" {
            let runs_it = |&class: &Name| {
                let found = self.stock.programs.map(|it| {
                    it.resolve(&Member {
                        class,
                        ..method.member()
                    })
                });
                found
                    .iter()
                    .all(|it| matches!(it, Resolved::Found(owner, _) if owner.name == method.class))
            };
            let classes: Vec<_> = self
                .stock
                .subclasses(method.class)
                .into_iter()
                .filter(runs_it)
                .collect();
            let class = self.pick(&classes)?;
            arguments.push(self.add(class, Vec::new()));
        }
        arguments.extend(self.parameters(&method.descriptor)?);
        Some(arguments)
    }

    pub fn parameters(&mut self, descriptor: &str) -> Option<Vec<Datum>> {
        let (parameters, _) = descriptor_parts(descriptor)?;
        Some(parameters.into_iter().map(|it| self.value(it)).collect())
    }

    /// One of the items. It draws 32 bits, so that every machine picks the same.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        if items.is_empty() {
            return None;
        }
        Some(items[self.rng.u32(..items.len() as u32) as usize])
    }

    pub fn add(&mut self, class: Name, elements: Vec<Datum>) -> Datum {
        self.objects.push(Object::new(class, elements));
        input_datum(self.objects.len() - 1)
    }

    fn integer(&mut self, most: i64) -> i64 {
        let own = self.pick(&self.stock.integers).unwrap_or_default();
        match self.rng.u32(..if self.is_tame { 3 } else { 12 }) {
            0..3 => self.rng.i64(0..4),
            3 => self.rng.i64(-3..12),
            4 => -1,
            5 | 6 => own.wrapping_add(self.rng.i64(-1..=1)),
            7 => own.wrapping_mul(self.rng.i64(-1..=2)),
            8 => self.pick(&INTEGER_EDGES).unwrap_or_default(),
            9 | 10 => self
                .pick(&[most, most, most - 1, -most, -most - 1])
                .unwrap_or_default(),
            _ => self.rng.i64(..) >> self.rng.u32(..64),
        }
    }

    fn value(&mut self, descriptor: &str) -> Datum {
        let mut float = |ty: Ty| {
            Datum::Const(Const::from_float(
                ty,
                self.pick(&self.stock.floats).unwrap_or_default(),
            ))
        };
        match descriptor {
            "F" => float(Ty::F32),
            "D" => float(Ty::F64),
            "Z" => Datum::int(self.rng.bool().into()),
            "B" => Datum::int((self.integer(i8::MAX.into()) as i8).into()),
            "C" => Datum::int((self.integer(u16::MAX.into()) as u16).into()),
            "S" => Datum::int((self.integer(i16::MAX.into()) as i16).into()),
            "I" => Datum::int(self.integer(i32::MAX.into()) as i32),
            "J" => Datum::Const(Const::I64(self.integer(i64::MAX))),
            _ if self.objects.len() >= MOST_OBJECTS || !self.is_tame && self.rng.u32(..8) == 0 => {
                Datum::NULL
            }
            _ => self.reference(descriptor).unwrap_or(Datum::NULL),
        }
    }

    fn reference(&mut self, descriptor: &str) -> Option<Datum> {
        let classes = match descriptor.strip_prefix('L') {
            Some(class) => self.stock.subclasses(class.strip_suffix(';')?.into()),
            // An array of a subclass refuses some stores.
            None if descriptor == "[Ljava/lang/Object;" => {
                [descriptor, "[Ljava/lang/String;"].map(Name::from).into()
            }
            None => vec![descriptor.into()],
        };
        let may_share = |class: Name| {
            classes.contains(&class)
                && !(self.is_constructing && self.stock.programs[0].ships(class))
        };
        let alike: Vec<_> = (0..self.objects.len())
            .filter(|&it| may_share(self.objects[it].class))
            .collect();
        if let Some(alias) = self.pick(&alike) {
            let is_shared = self.rng.u32(..3) == 0;
            if is_shared {
                return Some(input_datum(alias));
            }
        }
        let class = self.pick(&classes)?;
        let elements = self.elements_of(class)?;
        Some(self.add(class, elements))
    }

    /// Draws the content of a new array, box or string. `None` for an array of a class that may not
    /// load.
    fn elements_of(&mut self, class: Name) -> Option<Vec<Datum>> {
        if let Some(element) = class.as_str().strip_prefix('[') {
            let programs = self.stock.programs;
            let loads = |named: Name| programs.iter().all(|program| program.is_complete(named));
            if !element_class(class).is_none_or(loads) {
                return None;
            }
            let length = self.rng.u32(u32::from(self.is_tame)..=LONGEST_ARRAY);
            return Some((0..length).map(|_| self.value(element)).collect());
        }
        if let Some((_, primitive, _)) = BOXES.into_iter().find(|&(boxed, ..)| class == boxed) {
            return Some(vec![self.value(primitive)]);
        }
        if class == STRING {
            let units = utf16(&self.pick(&self.stock.texts)?);
            return Some(
                units
                    .into_iter()
                    .map(|unit| Datum::int(unit.into()))
                    .collect(),
            );
        }
        Some(Vec::new())
    }
}
