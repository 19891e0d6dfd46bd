//! Builds the objects of a trial as a client could: with constructors, factories and mutators.

use crate::generated::{Call, Sample, listed, values_of};
use crate::makers::Maker;
use crate::observation::quoted;
use crate::trial::Trial;
use pegjava_classfile::{BOXES, Name, access, descriptor_of, descriptor_parts};
use pegjava_jvm::Datum;
use pegjava_sandbox::{
    Abrupt, LoadedClass, LoadedMethod, OBJECT, Origin, STRING, UNKNOWN, class_in, is_reference,
    member, simple_name, tolerated,
};
use std::sync::Arc;

const DEEPEST_OBJECT: usize = 3;
const TRIES_PER_OBJECT: usize = 3;
/// These containers take any element and every change, so they suit the most claims.
const CONTAINERS: [&str; 4] = [
    "java/util/ArrayList",
    "java/util/LinkedList",
    "java/util/HashSet",
    "java/util/HashMap",
];
/// One trial in this many takes an array for an `Object`.
const TRIALS_PER_NESTED_ARRAY: u64 = 8;
const OBJECT_TYPE: &str = "Ljava/lang/Object;";
const STRING_TYPE: &str = "Ljava/lang/String;";

impl<'a> Trial<'_, 'a> {
    /// An object from a maker that a client may lack.
    pub fn contrive(&mut self, maker: &Maker<'a>) -> Result<Sample, Abrupt> {
        self.depth += 1;
        let made = self.make(maker).and_then(|made| self.used(made));
        self.depth -= 1;
        let made = made?;
        self.is_contrived |= !self.sandbox.heap.get(made.value)?.cells.is_empty();
        Ok(made)
    }

    /// The class of elements. It is the same throughout a trial, so that they can be compared.
    fn element_type(&self) -> &'static str {
        // Two trials in three take a class that the rule names, so that its casts succeed.
        let named = &self.hints.classes;
        if !named.is_empty() && !self.seed.is_multiple_of(3) && self.depth < DEEPEST_OBJECT {
            let position = (self.seed / 3) as usize % named.len();
            return named.iter().nth(position).map_or(STRING_TYPE, Name::as_str);
        }
        if self.seed.is_multiple_of(2) {
            "Ljava/lang/Integer;"
        } else {
            STRING_TYPE
        }
    }

    /// An instance of the class or array with this name.
    pub fn object(&mut self, name: Name) -> Result<Sample, Abrupt> {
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
            "java/lang/Class" => {
                let class = class_in(self.element_type()).ok_or(Abrupt::Stuck)?;
                Ok(Sample {
                    value: self.sandbox.mirror(class)?,
                    text: format!("{}.class", simple_name(&class)),
                })
            }
            "java/time/LocalDate" if !self.one_in(8) => {
                self.made_by(&name, "ofEpochDay", "(J)Ljava/time/LocalDate;")
            }
            "java/time/LocalDateTime" => self.made_by(
                &name,
                "of",
                "(Ljava/time/LocalDate;Ljava/time/LocalTime;)Ljava/time/LocalDateTime;",
            ),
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

    fn instance_of(&mut self, class: &Arc<LoadedClass<'a>>) -> Result<Sample, Abrupt> {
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
    fn containers_for(&mut self, class: &Arc<LoadedClass<'a>>) -> Result<Vec<Name>, Abrupt> {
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
