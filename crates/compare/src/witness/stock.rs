//! The constants and classes that inputs are made of.

use pegjava_classfile::{BOXES, ClassInfo, Constant, Insn, Member, Name, OBJECT, access};
use pegjava_jvm::FieldKey;
use pegjava_lift::Memo;
use pegjava_program::{Located, Program};
use std::sync::Arc;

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
const MOST_SUBCLASSES: usize = 8;

/// What the scenes of one search draw from.
pub(super) struct Stock<'c> {
    pub programs: [&'c Program<'c>; 2],
    pub integers: Vec<i64>,
    pub floats: Vec<f64>,
    pub texts: Vec<Name>,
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
                    .extend(switch.cases.iter().map(|&(key, _)| i64::from(key))),
                _ => {}
            }
        }
        stock.integers.sort_unstable();
        stock.integers.dedup();
        stock
    }

    /// Whether a program can make an instance of this class of both sides without running a
    /// constructor.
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
    pub fn subclasses(&self, class: Name) -> Vec<Name> {
        let program = self.programs[0];
        self.subclasses.get_or(class, || {
            let of_jdk = [STRING, OBJECT]
                .into_iter()
                .chain(BOXES.map(|(class, ..)| class))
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
    pub fn flags_of(&self, field: FieldKey) -> Option<u16> {
        let (class, name, descriptor) = field;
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
