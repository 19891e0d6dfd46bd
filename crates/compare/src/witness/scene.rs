//! Makes up arguments and a heap from boundary values and the methods' own constants.

use fastrand::Rng;
use pegjava_classfile::OBJECT;
use pegjava_classfile::{
    BOXES, ClassInfo, Constant, Insn, Member, Method, Name, Resolved, access, descriptor_parts,
    utf16,
};
use pegjava_jvm::Datum;
use pegjava_jvm::{FieldKey, Inputs, Object, input_datum, input_number};
use pegjava_lift::Memo;
use pegjava_peg::{Const, Ty};
use pegjava_program::Located;
use pegjava_program::Program;
use rustc_hash::FxHashSet;
use std::sync::Arc;

const INTEGER_EDGES: [i64; 16] = [
    -129, -128, -8, -2, 7, 8, 31, 32, 33, 64, 127, 128, 255, 256, 32768, 65536,
];
const FLOAT_EDGES: [f64; 12] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.1,
    0.5,
    2.0,
    1e16,
    -1e38,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
];
pub(super) const STRING: &str = "java/lang/String";
const LONGEST_ARRAY: u32 = 4;
pub(super) const MOST_OBJECTS: usize = 40;
const MOST_SUBCLASSES: usize = 8;
/// The first trials use small numbers and no null, which makes for a witness that is easy to read.
const TAME_TRIALS: u64 = 8;

/// What the scenes of one search draw from.
pub(super) struct Stock<'c> {
    pub programs: [&'c Program<'c>; 2],
    integers: Vec<i64>,
    floats: Vec<f64>,
    texts: Vec<Name>,
    subclasses: Memo<Name, Vec<Name>>,
}

impl<'c> Stock<'c> {
    pub fn new(programs: [&'c Program<'c>; 2], methods: [Located; 2]) -> Self {
        let texts = ["", "a", "ab"].map(Name::from).into();
        let mut stock = Stock {
            programs,
            integers: vec![0],
            floats: FLOAT_EDGES.into(),
            texts,
            subclasses: Memo::default(),
        };
        for insn in methods
            .iter()
            .flat_map(|(unit, method)| unit.body(method))
            .flat_map(|body| &body.insns)
        {
            match *insn {
                Insn::Const(Constant::Int(value)) => stock.integers.push(value.into()),
                Insn::Const(Constant::Long(value)) => stock.integers.push(value),
                Insn::Const(Constant::Float(bits)) => {
                    stock.floats.push(f32::from_bits(bits).into())
                }
                Insn::Const(Constant::Double(bits)) => stock.floats.push(f64::from_bits(bits)),
                Insn::Const(Constant::String(text)) => stock.texts.push(text),
                Insn::Switch(ref switch) => stock
                    .integers
                    .extend(switch.cases.iter().map(|case| i64::from(case.0))),
                _ => {}
            }
        }
        stock.integers.sort_unstable();
        stock.integers.dedup();
        stock
    }

    /// Whether a program can make an instance of this class of both sides without running a constructor.
    pub fn is_makeable(&self, class: Name) -> bool {
        self.programs.iter().all(|program| {
            let is_plain = |it: Arc<ClassInfo>| {
                it.flags & (access::ABSTRACT | access::INTERFACE | access::ENUM) == 0
                    && it.superclass.is_none_or(|it| it != "java/lang/Record")
            };
            program.ships(class)
                && program.hierarchy.find(class).is_some_and(is_plain)
                && program.is_complete(class)
        })
    }

    /// A few classes whose instances may stand for `class`.
    fn subclasses(&self, class: Name) -> Vec<Name> {
        let program = self.programs[0];
        self.subclasses.get_or(class, || {
            let of_jdk = [STRING, OBJECT]
                .into_iter()
                .chain(BOXES.map(|it| it.0))
                .map(Name::from);
            let is_below = |name: &Name| {
                self.programs
                    .iter()
                    .all(|it| it.hierarchy.is_subtype(*name, class))
            };
            let may_have_own = class != OBJECT
                && program
                    .hierarchy
                    .find(class)
                    .is_some_and(|it| it.is_shipped || it.is_interface());
            let below = if may_have_own {
                program.inventory.some_subclasses(class)
            } else {
                &[]
            };
            let own = [class]
                .into_iter()
                .chain(below.iter().copied())
                .filter(|&it| self.is_makeable(it));
            of_jdk
                .filter(is_below)
                .take(MOST_SUBCLASSES / 2)
                .chain(own.filter(is_below))
                .take(MOST_SUBCLASSES)
                .collect()
        })
    }

    /// The flags that the field has on either side. `None` unless both declare it.
    pub fn flags_of(&self, (class, name, descriptor): FieldKey) -> Option<u16> {
        let field = Member {
            class,
            name,
            descriptor,
            in_interface: false,
        };
        let [old, new] = self
            .programs
            .map(|it| Some(it.hierarchy.find(class)?.field(&field)?.flags));
        Some(old? | new?)
    }
}

/// One state before the call. It grows as the methods read it.
pub(super) struct Scene<'c> {
    stock: &'c Stock<'c>,
    rng: Rng,
    is_tame: bool,
    pub objects: Vec<Object>,
    pub cells: Vec<(Option<Datum>, FieldKey, Datum)>,
    /// The objects whose final fields are settled: one without a cell has no known value.
    pub constructed: FxHashSet<usize>,
    /// An object of which a run has read a final field before it was constructed.
    pub wanted: Option<usize>,
    /// The values that are drawn go to a constructor, so no older object may be among them: it could hold the new one.
    pub is_constructing: bool,
}

impl Inputs for Scene<'_> {
    fn cell(&mut self, holder: Option<Datum>, field: FieldKey) -> Datum {
        let known = self
            .cells
            .iter()
            .find(|cell| (cell.0, cell.1) == (holder, field))
            .map(|cell| cell.2);
        known.unwrap_or_else(|| {
            let value = self.value(&field.2);
            self.cells.push((holder, field, value));
            value
        })
    }

    fn has_cell(&mut self, holder: Option<Datum>, field: FieldKey) -> bool {
        let Some(flags) = self.stock.flags_of(field) else {
            return false;
        };
        let Some(object) = holder.and_then(input_number) else {
            // A synthetic variable is a cache, which holds nothing but what its compiler put there.
            return flags & (access::SYNTHETIC | access::FINAL) == 0;
        };
        if flags & access::FINAL == 0
            || self
                .cells
                .iter()
                .any(|cell| (cell.0, cell.1) == (holder, field))
        {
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

    /// The program's own classes among those of the objects.
    pub fn classes(&self) -> Vec<Name> {
        self.objects
            .iter()
            .map(|it| it.class)
            .filter(|&it| self.stock.programs[0].ships(it))
            .collect()
    }

    /// `None` if no receiver can be made that runs this very method.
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
        Some(
            descriptor_parts(descriptor)?
                .0
                .into_iter()
                .map(|it| self.value(it))
                .collect(),
        )
    }

    /// Drawn with 32 bits, so that every machine draws the same.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.rng.u32(..items.len() as u32) as usize])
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
        if let Some(alias) = self.pick(&alike).filter(|_| self.rng.u32(..3) == 0) {
            return Some(input_datum(alias));
        }
        let class = self.pick(&classes)?;
        let elements = match (
            class.as_str().strip_prefix('['),
            BOXES.iter().find(|it| class == it.0),
        ) {
            (Some(element), _) => {
                let named = pegjava_classfile::element_class(class);
                named
                    .is_none_or(|it| {
                        self.stock
                            .programs
                            .iter()
                            .all(|program| program.is_complete(it))
                    })
                    .then_some(())?;
                (0..self.rng.u32(u32::from(self.is_tame)..=LONGEST_ARRAY))
                    .map(|_| self.value(element))
                    .collect()
            }
            (_, Some(boxed)) => vec![self.value(boxed.1)],
            _ if class == STRING => utf16(&self.pick(&self.stock.texts)?)
                .into_iter()
                .map(|it| Datum::int(it.into()))
                .collect(),
            _ => Vec::new(),
        };
        Some(self.add(class, elements))
    }
}
