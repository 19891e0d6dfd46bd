//! One trial of a claim, and the values that it generates.
//!
//! Only an operand itself may be null. What an object is built from never is, since many classes rely on that without
//! checking it.

use crate::classes::{
    LoadedClass, LoadedMethod, OBJECT, Origin, STRING, class_in, is_reference, member, simple_name,
};
use crate::makers::{Maker, Makers};
use crate::observation::{quoted, show_primitive};
use crate::samples::{ALPHABETS, FLOAT_EDGES, Hints, INTEGER_EDGES};
use crate::sandbox::{Abrupt, Sandbox, UNKNOWN, narrowed, tolerated};
use fastrand::Rng;
use pegjava_classfile::{BOXES, Name, access, descriptor_of, descriptor_parts};
use pegjava_jvm::Datum;
use pegjava_peg::{Const, Ty};
use std::rc::Rc;

/// The first trials have small values only, so that counterexamples are short and loops end.
const MODEST_TRIALS: u64 = 24;
const DEEPEST_OBJECT: usize = 3;
const TRIES_PER_OBJECT: usize = 3;
/// Each takes any element and every change, so it suits the most claims.
const CONTAINERS: [&str; 4] = [
    "java/util/ArrayList",
    "java/util/LinkedList",
    "java/util/HashSet",
    "java/util/HashMap",
];
/// One trial in this many has stand-ins for the objects that cannot be built. The others try their makers again.
const TRIALS_PER_STAND_IN: u64 = 3;
/// One trial in this many takes an array for an `Object`.
const TRIALS_PER_NESTED_ARRAY: u64 = 8;
const OBJECT_TYPE: &str = "Ljava/lang/Object;";
const STRING_TYPE: &str = "Ljava/lang/String;";

/// How a trial that applied has ended.
#[derive(PartialEq)]
pub(crate) enum Finding {
    Holds,
    Fails(String),
}

/// A generated value, and how Java would write it.
#[derive(Clone)]
pub(crate) struct Sample {
    pub value: Datum,
    pub text: String,
}

pub(crate) fn values_of(samples: &[Sample]) -> Vec<Datum> {
    samples.iter().map(|sample| sample.value).collect()
}

pub(crate) fn listed(samples: &[Sample]) -> String {
    samples
        .iter()
        .map(|sample| sample.text.as_str())
        .collect::<Vec<_>>()
        .join(", ")
}

/// What an operand may be.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'w> {
    pub descriptor: &'w str,
    pub may_be_null: bool,
    pub may_be_stand_in: bool,
    /// As a reference, it is null or a string literal.
    pub is_constant: bool,
}

pub(crate) struct Trial<'t, 'a> {
    pub sandbox: &'t mut Sandbox<'a>,
    pub rng: Rng,
    /// Some object may break the invariants of its class, so only an effect of a call is evidence.
    pub is_contrived: bool,
    makers: &'t mut Makers<'a>,
    hints: &'t Hints,
    seed: u64,
    /// How many objects the current value is inside.
    depth: usize,
}

impl<'t, 'a> Trial<'t, 'a> {
    pub fn new(
        sandbox: &'t mut Sandbox<'a>,
        makers: &'t mut Makers<'a>,
        hints: &'t Hints,
        seed: u64,
    ) -> Self {
        Trial {
            sandbox,
            rng: Rng::with_seed(seed),
            is_contrived: false,
            makers,
            hints,
            seed,
            depth: 0,
        }
    }

    pub fn one_in(&mut self, cases: u32) -> bool {
        self.rng.u32(..cases) == 0
    }

    /// A position below `length`, which must not be 0.
    pub fn index(&mut self, length: usize) -> usize {
        self.rng.u32(..length as u32) as usize
    }

    pub fn pick<Items: ExactSizeIterator>(&mut self, mut items: Items) -> Option<Items::Item> {
        if items.len() == 0 {
            None
        } else {
            items.nth(self.index(items.len()))
        }
    }

    /// Operands of one type are sometimes the same, and sometimes equal copies.
    pub fn operands(&mut self, wanted: &[Wanted]) -> Result<Vec<Sample>, Abrupt> {
        let mut samples: Vec<Sample> = Vec::new();
        let mut seeds = Vec::new();
        for (position, own) in wanted.iter().enumerate() {
            let is_alike = |other: &Wanted| {
                other.descriptor == own.descriptor && other.is_constant == own.is_constant
            };
            let twin = wanted[..position].iter().rposition(is_alike);
            let relation = self.rng.u32(..12);
            let fresh_seed = self.rng.u64(..);
            seeds.push(match twin {
                Some(twin) if relation < 3 => seeds[twin],
                _ => fresh_seed,
            });
            samples.push(match twin {
                Some(twin) if relation == 0 => samples[twin].clone(),
                _ => {
                    let outer = std::mem::replace(&mut self.rng, Rng::with_seed(seeds[position]));
                    let sample = self.operand(own);
                    self.rng = outer;
                    sample?
                }
            });
        }
        Ok(samples)
    }

    fn operand(&mut self, wanted: &Wanted) -> Result<Sample, Abrupt> {
        if !is_reference(wanted.descriptor) {
            return self.sample(wanted.descriptor);
        }
        if self.one_in(12) && wanted.may_be_null {
            return Ok(Sample {
                value: Datum::NULL,
                text: "null".into(),
            });
        }
        if wanted.may_be_stand_in {
            return self.sample_or_stand_in(wanted.descriptor);
        }
        if !wanted.is_constant {
            return self.sample(wanted.descriptor);
        }
        let units = self.text();
        let literal = Sample {
            text: quoted(&units),
            value: self.sandbox.interned_string(units)?,
        };
        if self.sandbox.fits(literal.value, wanted.descriptor)? {
            Ok(literal)
        } else {
            Err(Abrupt::Stuck)
        }
    }

    /// A value that is not null.
    pub fn sample(&mut self, descriptor: &str) -> Result<Sample, Abrupt> {
        let constant = match descriptor {
            "Z" => Const::I32(self.rng.bool().into()),
            "C" if !self.one_in(4) => Const::I32(self.character().into()),
            "B" | "C" | "S" | "I" => Const::from_integer(Ty::I32, self.integer()),
            "J" => Const::I64(self.integer()),
            "F" => Const::from_float(Ty::F32, self.real()),
            "D" => Const::from_float(Ty::F64, self.real()),
            _ => {
                self.depth += 1;
                let sample = self.object(class_in(descriptor).ok_or(Abrupt::Stuck)?);
                self.depth -= 1;
                return sample;
            }
        };
        let value = narrowed(Datum::Const(constant), descriptor);
        Ok(Sample {
            value,
            text: show_primitive(value, descriptor),
        })
    }

    fn sample_or_stand_in(&mut self, descriptor: &str) -> Result<Sample, Abrupt> {
        let start = self.sandbox.mark();
        let sample = self.sample(descriptor);
        let may_stand_in =
            descriptor.starts_with('L') && self.seed.is_multiple_of(TRIALS_PER_STAND_IN);
        if !may_stand_in || !matches!(sample, Err(Abrupt::Stuck)) {
            return sample;
        }
        self.sandbox.roll_back(start);
        let class = self
            .sandbox
            .class(class_in(descriptor).ok_or(Abrupt::Stuck)?)?;
        // Anyone may implement an interface, but a class may have no instances beside its constants.
        self.is_contrived |= !class.has(access::INTERFACE);
        let text = format!("some {}", simple_name(&class.name));
        Ok(Sample {
            value: self.sandbox.stand_in(class),
            text,
        })
    }

    /// An object from a maker that a client may lack.
    pub fn contrive(&mut self, maker: &Maker<'a>) -> Result<Sample, Abrupt> {
        self.depth += 1;
        let made = self.make(maker).and_then(|made| self.used(made));
        self.depth -= 1;
        let made = made?;
        self.is_contrived |= !self.sandbox.heap.get(made.value)?.cells.is_empty();
        Ok(made)
    }

    fn is_modest(&self) -> bool {
        self.seed < MODEST_TRIALS
    }

    fn integer(&mut self) -> i64 {
        let nudge = [0, 0, 1, -1][self.index(4)];
        match self.rng.u32(..20) {
            0..4 if !self.hints.integers.is_empty() => self
                .pick(self.hints.integers.iter())
                .map_or(0, |hint| hint.wrapping_add(nudge)),
            _ if self.is_modest() => self.rng.i64(-2..=3 + self.seed as i64 / 2),
            4..7 => INTEGER_EDGES[self.index(INTEGER_EDGES.len())],
            7 => [i32::MIN.into(), i32::MAX.into(), i64::MIN, i64::MAX][self.index(4)],
            8 => (1i64 << self.rng.u32(..64)).wrapping_add(nudge),
            9 => self.rng.i64(..) >> self.rng.u32(..64),
            10..13 => self.rng.i64(-100..=100),
            _ => self.rng.i64(-2..=8),
        }
    }

    fn real(&mut self) -> f64 {
        match self.rng.u32(..10) {
            0 if !self.hints.floats.is_empty() => self
                .pick(self.hints.floats.iter())
                .map_or(0.0, |&it| f64::from_bits(it)),
            1..4 if !self.is_modest() => FLOAT_EDGES[self.index(FLOAT_EDGES.len())],
            4..7 => f64::from(self.rng.i32(-100..=100)) / 10.0,
            _ => self.integer() as f64,
        }
    }

    fn character(&mut self) -> u16 {
        let alphabet = ALPHABETS[if self.seed < MODEST_TRIALS / 2 {
            0
        } else {
            self.seed as usize % ALPHABETS.len()
        }];
        alphabet[self.index(alphabet.len())]
    }

    fn length(&mut self) -> usize {
        if !self.is_modest() && self.depth <= 1 && self.one_in(40) {
            50
        } else {
            self.index(5)
        }
    }

    fn text(&mut self) -> Vec<u16> {
        if self.one_in(4)
            && let Some(hint) = self.pick(self.hints.texts.iter())
        {
            return hint.clone();
        }
        (0..self.length()).map(|_| self.character()).collect()
    }

    /// The class of elements. It is the same throughout a trial, so that they can be compared.
    fn element_type(&self) -> &'static str {
        if self.seed.is_multiple_of(2) {
            "Ljava/lang/Integer;"
        } else {
            STRING_TYPE
        }
    }

    fn object(&mut self, name: Name) -> Result<Sample, Abrupt> {
        if let Some(element) = name.strip_prefix('[') {
            let elements = (0..self.length())
                .map(|_| self.sample(element))
                .collect::<Result<Vec<_>, _>>()?;
            let value = self.sandbox.array_of(name, values_of(&elements))?;
            return Ok(Sample {
                value,
                text: format!("[{}]", listed(&elements)),
            });
        }
        if let Some(&(_, primitive, _)) = BOXES.iter().find(|&&(class, ..)| class == name.as_str())
        {
            let Sample { value, text } = self.sample(primitive)?;
            return Ok(Sample {
                value: self.sandbox.boxed(value, primitive)?,
                text,
            });
        }
        match name.as_str() {
            STRING => {
                let units = self.text();
                Ok(Sample {
                    value: self.sandbox.new_string(&units)?,
                    text: quoted(&units),
                })
            }
            OBJECT if !self.is_modest() && self.seed.is_multiple_of(TRIALS_PER_NESTED_ARRAY) => {
                self.sample("[I")
            }
            "java/lang/Enum" => self.object("java/time/DayOfWeek".into()),
            "java/util/Iterator" => self.view_of_list("iterator", name),
            "java/util/ListIterator" => self.view_of_list("listIterator", name),
            "java/io/Reader" => {
                self.made_by("java/io/StringReader", "<init>", "(Ljava/lang/String;)V")
            }
            "java/io/InputStream" => {
                self.made_by("java/io/ByteArrayInputStream", "<init>", "([B)V")
            }
            "java/io/Writer" | "java/lang/Appendable" => {
                self.made_by("java/io/StringWriter", "<init>", "()V")
            }
            "java/io/OutputStream" => {
                self.made_by("java/io/ByteArrayOutputStream", "<init>", "()V")
            }
            OBJECT | "java/lang/Comparable" | "java/io/Serializable" => {
                self.sample(self.element_type())
            }
            "java/lang/CharSequence" if !self.one_in(3) => self.sample(STRING_TYPE),
            "java/lang/CharSequence" | "java/lang/StringBuilder" => {
                self.made_by("java/lang/StringBuilder", "<init>", "(Ljava/lang/String;)V")
            }
            "java/lang/Number" => {
                let (class, ..) = BOXES[[0, 1, 4][self.index(3)]];
                self.object(class.into())
            }
            "java/math/BigInteger" => self.made_by(&name, "valueOf", "(J)Ljava/math/BigInteger;"),
            "java/math/BigDecimal" => {
                let unscaled = self.sample("J")?;
                let scale = self.rng.i32(-1..3);
                let factory = member(&name, "valueOf", "(JI)Ljava/math/BigDecimal;");
                let value =
                    self.sandbox
                        .call(&factory, true, &[unscaled.value, Datum::int(scale)])?;
                let text = format!("BigDecimal.valueOf({}, {scale})", unscaled.text);
                Ok(Sample {
                    value: value.ok_or(Abrupt::Stuck)?,
                    text,
                })
            }
            _ => {
                let class = self.sandbox.class(name)?;
                self.instance_of(&class)
            }
        }
    }

    fn instance_of(&mut self, class: &Rc<LoadedClass<'a>>) -> Result<Sample, Abrupt> {
        if self.depth > DEEPEST_OBJECT + 1 {
            return Err(Abrupt::Stuck);
        }
        let containers = self.containers_for(class)?;
        let makers = self.makers.of(class, &mut self.sandbox.classes);
        if (makers.is_empty() || !self.one_in(4))
            && let Some(&container) = self.pick(containers.iter())
        {
            return self.container(container);
        }
        for _ in 0..TRIES_PER_OBJECT {
            let maker = self.pick(makers.iter()).ok_or(Abrupt::Stuck)?;
            let start = self.sandbox.mark();
            let was_contrived = self.is_contrived;
            match tolerated(self.make(maker))? {
                Some(made) if made.value != Datum::NULL && made.value != UNKNOWN => {
                    return self.used(made);
                }
                _ => self.sandbox.roll_back(start),
            }
            self.is_contrived = was_contrived;
        }
        Err(Abrupt::Stuck)
    }

    /// The JDK's collections and maps that are instances of a class.
    fn containers_for(&mut self, class: &Rc<LoadedClass<'a>>) -> Result<Vec<Name>, Abrupt> {
        let is_container =
            class.inherits_from("java/lang/Iterable") || class.inherits_from("java/util/Map");
        if class.origin != Origin::Jdk || !is_container {
            return Ok(Vec::new());
        }
        if !class.has(access::ABSTRACT) {
            return Ok(vec![class.name]);
        }
        let mut fitting = Vec::new();
        for container in CONTAINERS.map(Name::from) {
            if self.sandbox.class(container)?.inherits_from(&class.name) {
                fitting.push(container);
            }
        }
        Ok(fitting)
    }

    fn container(&mut self, class: Name) -> Result<Sample, Abrupt> {
        let value = self
            .sandbox
            .call(&member(&class, "<init>", "()V"), false, &[])?
            .ok_or(Abrupt::Stuck)?;
        let is_map = self.sandbox.is_instance(value, "java/util/Map".into())?;
        let mut texts = Vec::new();
        for _ in 0..self.index(4) {
            let element = self.sample(self.element_type())?;
            if is_map {
                let mapped = self.sample(self.element_type())?;
                let put = member(
                    &class,
                    "put",
                    &format!("({OBJECT_TYPE}{OBJECT_TYPE}){OBJECT_TYPE}"),
                );
                self.sandbox
                    .call(&put, false, &[value, element.value, mapped.value])?;
                texts.push(format!("{}={}", element.text, mapped.text));
            } else {
                let add = member(&class, "add", "(Ljava/lang/Object;)Z");
                self.sandbox.call(&add, false, &[value, element.value])?;
                texts.push(element.text);
            }
        }
        Ok(Sample {
            value,
            text: format!("{} [{}]", simple_name(&class), texts.join(", ")),
        })
    }

    /// What a method of `List` without parameters gives for a new list.
    fn view_of_list(&mut self, method: &str, result: Name) -> Result<Sample, Abrupt> {
        let list = self.container(CONTAINERS[0].into())?;
        let getter = member("java/util/List", method, &format!("()L{result};"));
        let value = self
            .sandbox
            .call(&getter, false, &[list.value])?
            .ok_or(Abrupt::Stuck)?;
        Ok(Sample {
            value,
            text: format!("{}.{method}()", list.text),
        })
    }

    fn made_by(&mut self, class: &str, name: &str, descriptor: &str) -> Result<Sample, Abrupt> {
        let method = self
            .sandbox
            .classes
            .method(&member(class, name, descriptor))
            .ok_or(Abrupt::Stuck)?;
        self.make(&Maker::Call(method))
    }

    fn make(&mut self, maker: &Maker<'a>) -> Result<Sample, Abrupt> {
        match maker {
            Maker::Constant(field) => Ok(Sample {
                value: self.sandbox.get_field(&field.member, None)?,
                text: field.java_name(),
            }),
            Maker::Call(method) => {
                let call = self.prepare_call(method, &[])?;
                Ok(Sample {
                    value: call.run(self.sandbox)?.ok_or(Abrupt::Stuck)?,
                    text: call.to_string(),
                })
            }
            Maker::Lambda(lambda) => {
                let (types, _) =
                    descriptor_parts(lambda.site.descriptor.as_str()).ok_or(Abrupt::Stuck)?;
                let captured: Vec<_> = types
                    .iter()
                    .map(|it| self.sample_or_stand_in(it))
                    .collect::<Result<_, _>>()?;
                let value = self.sandbox.invoke_dynamic(
                    &lambda.owner,
                    lambda.site,
                    &values_of(&captured),
                )?;
                let body = lambda.body.member();
                Ok(Sample {
                    value,
                    text: format!("{}::{}", simple_name(&body.class), body.name),
                })
            }
        }
    }

    /// Sometimes calls a few methods of a new object.
    fn used(&mut self, mut object: Sample) -> Result<Sample, Abrupt> {
        let class = self.sandbox.heap.get(object.value)?.class.clone();
        let mutators = self.makers.mutators_of(&class);
        while self.depth == 1
            && self.one_in(2)
            && let Some(mutator) = self.pick(mutators.iter())
        {
            let start = self.sandbox.mark();
            let call = self.prepare_call(mutator, std::slice::from_ref(&object));
            let outcome = tolerated(call.and_then(|call| call.run(self.sandbox).map(|_| call)))?;
            match outcome {
                Some(call) if !self.sandbox.heap.changed_since(start.heap).is_empty() => {
                    object.text += &format!(
                        " after {}({})",
                        mutator.member().name,
                        listed(&call.arguments[1..])
                    );
                }
                _ => self.sandbox.roll_back(start),
            }
        }
        Ok(object)
    }

    /// Finds arguments for a method. It prefers the objects of `known`, above all for the receiver.
    pub fn prepare_call(
        &mut self,
        method: &LoadedMethod<'a>,
        known: &[Sample],
    ) -> Result<Call<'a>, Abrupt> {
        let member = method.member();
        let (mut types, _) = descriptor_parts(member.descriptor.as_str()).ok_or(Abrupt::Stuck)?;
        let owner = descriptor_of(member.class);
        let has_receiver = !method.has(access::STATIC) && !method.is_initializer();
        if has_receiver {
            types.insert(0, &owner);
        }
        let mut arguments = Vec::new();
        for (position, descriptor) in types.into_iter().enumerate() {
            let mut fitting = Vec::new();
            for candidate in known
                .iter()
                .filter(|it| matches!(it.value, Datum::Object(_)))
            {
                if is_reference(descriptor)
                    && tolerated(self.sandbox.fits(candidate.value, descriptor))? == Some(true)
                {
                    fitting.push(candidate);
                }
            }
            arguments.push(match self.pick(fitting.into_iter()) {
                Some(candidate) if position == 0 || self.rng.bool() => candidate.clone(),
                _ if position == 0 && has_receiver => self.sample(descriptor)?,
                _ => self.sample_or_stand_in(descriptor)?,
            });
        }
        Ok(Call {
            method: method.clone(),
            arguments,
        })
    }
}

/// A method with arguments, its receiver first. It prints as Java.
pub(crate) struct Call<'a> {
    method: LoadedMethod<'a>,
    pub arguments: Vec<Sample>,
}

impl<'a> Call<'a> {
    pub fn run(&self, sandbox: &mut Sandbox<'a>) -> crate::sandbox::Completion {
        sandbox.call(
            &self.method.member(),
            self.method.has(access::STATIC),
            &values_of(&self.arguments),
        )
    }
}

impl std::fmt::Display for Call<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let member = self.method.member();
        let class = simple_name(&member.class);
        if self.method.is_initializer() {
            return write!(out, "new {class}({})", listed(&self.arguments));
        }
        let receivers = usize::from(!self.method.has(access::STATIC));
        write!(
            out,
            "{class}.{}({})",
            member.name,
            listed(&self.arguments[receivers..])
        )
    }
}
