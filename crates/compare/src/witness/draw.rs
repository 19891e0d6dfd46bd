//! Draws an input: a value for each argument, and for the fields that the code uses.

use super::finals::Stored;
use super::input::{Action, Freedom, Input, Make, NodeId, Slot, SlotId, Step, Value};
use super::makers::{Catalog, Maker, flags_of_field, has_method, is_below, loads, loads_all};
use super::stock::Stock;
use super::types::{JavaType, MethodType, type_of_field, type_of_method};
use fastrand::Rng;
use pegjava_classfile::{
    BOXES, Constant, Member, Name, OBJECT, access, descriptor_of, element_class,
};
use pegjava_peg::Const;
use pegjava_program::is_numbered;
use pegjava_sandbox::{Field, Origin, STRING, Sandbox, member};

/// Objects that are nested deeper get no fields, elements or calls. Mutation goes on from there.
const DEEPEST: usize = 4;
/// An input with so many objects gets no more than it needs.
const MOST_NODES: usize = 60;
/// No type has a value beyond this depth, since a constructor may take its own class.
const DEEPEST_OPERAND: usize = DEEPEST + 3;
const INTEGER: &str = "java/lang/Integer";
const CLASS: &str = "java/lang/Class";
/// The types that say next to nothing about their values.
const OPEN_TYPES: [&str; 3] = [OBJECT, "java/lang/Comparable", "java/io/Serializable"];
/// What such a type holds now and then, beside the classes that the code names.
const ODD_CLASSES: [&str; 8] = [
    OBJECT,
    STRING,
    INTEGER,
    "java/lang/Long",
    "java/lang/Double",
    "java/lang/Boolean",
    "java/util/ArrayList",
    "[I",
];

/// Draws or changes one input.
pub(super) struct Drawer<'d, 'a> {
    pub rng: &'d mut Rng,
    pub stock: &'d Stock,
    pub catalog: &'d mut Catalog<'a>,
    pub sides: &'d mut [Sandbox<'a>; 2],
    /// The method that is compared.
    pub subject: Member,
    pub input: Input,
    /// It draws small numbers and no null, which get further into most code.
    pub is_tame: bool,
}

impl Drawer<'_, '_> {
    /// Draws a whole input. `None` if there is no receiver to be had.
    pub fn draw_input(&mut self) -> Option<()> {
        self.input.element = if self.rng.bool() { STRING } else { INTEGER }.into();
        self.input.alphabet = self.alphabet();
        let method = self.sides[0].classes.method(&self.subject)?;
        if !method.declaration().is_static() && !method.is_initializer() {
            let receiver = self.slot(JavaType::of_class(self.subject.class), Freedom::NotNull, 0);
            if self.input.slots[receiver].value == Value::NULL {
                return None;
            }
            self.input.arguments.push(receiver);
        }
        for ty in self.type_of(&self.subject.clone(), &[])?.parameters {
            let argument = self.slot(ty, Freedom::Any, 0);
            self.input.arguments.push(argument);
        }
        self.set_statics();
        Some(())
    }

    fn type_of(&mut self, method: &Member, arguments: &[JavaType]) -> Option<MethodType> {
        let classes = &mut self.sides[0].classes;
        type_of_method(&classes.method(method)?, arguments, classes)
    }

    pub fn slot(&mut self, ty: JavaType, freedom: Freedom, depth: usize) -> SlotId {
        let value = self.value(&ty, freedom, depth);
        self.input.add_slot(Slot { ty, freedom, value })
    }

    fn slots(&mut self, types: Vec<JavaType>, depth: usize) -> Vec<SlotId> {
        let slot = |ty| self.slot(ty, Freedom::Any, depth);
        types.into_iter().map(slot).collect()
    }

    /// A value of a type. It is null where nothing else can be made.
    pub fn value(&mut self, ty: &JavaType, freedom: Freedom, depth: usize) -> Value {
        if ty.class().is_none() {
            return Value::Const(self.primitive(&ty.descriptor));
        }
        let chance_of_null = if depth == 0 { 14 } else { 20 };
        if freedom == Freedom::Any && !self.is_tame && self.one_in(chance_of_null) {
            return Value::NULL;
        }
        if self.one_in(5)
            && let Some(other) = self.other_value(ty)
        {
            return if self.rng.bool() && self.input.nodes.len() < MOST_NODES {
                self.input.twin_of(other)
            } else {
                other
            };
        }
        self.object(ty, depth).map_or(Value::NULL, Value::Node)
    }

    /// An object that the input has already, and that suits the type.
    pub fn other_value(&mut self, ty: &JavaType) -> Option<Value> {
        let wanted = ty.class()?;
        let mut suitable = Vec::new();
        for slot in &self.input.slots {
            let Value::Node(node) = slot.value else {
                continue;
            };
            let has_same_arguments = ty.arguments.is_empty() || ty.arguments == slot.ty.arguments;
            let may_widen = has_same_arguments && !ty.is_guess;
            let class = self.input.nodes[node].ty.class()?;
            if slot.freedom != Freedom::Fixed
                && (slot.ty == *ty || may_widen && is_below(self.sides, class, wanted))
            {
                suitable.push(slot.value);
            }
        }
        self.pick(&suitable)
    }

    fn is_crowded(&self, depth: usize) -> bool {
        depth >= DEEPEST || self.input.nodes.len() >= MOST_NODES
    }

    fn object(&mut self, ty: &JavaType, depth: usize) -> Option<NodeId> {
        if depth > DEEPEST_OPERAND || self.input.nodes.len() >= 3 * MOST_NODES {
            return None;
        }
        let wanted = ty.class()?;
        let class = self.narrower_class(ty, wanted);
        let ty = if class == wanted {
            ty.clone()
        } else {
            JavaType::of_class(class)
        };
        if class.starts_with('[') {
            let length = if self.is_crowded(depth) {
                0
            } else {
                self.length()
            };
            return self.array(ty, length, depth);
        }
        if class == CLASS {
            let named = self
                .constant(|it| &it.classes)
                .unwrap_or(self.input.element);
            let literal = self.pick(&[named, named, self.subject.class, OBJECT.into()])?;
            let make = Make::Constant(Constant::Class(literal));
            return Some(self.input.add_node(ty, make));
        }
        let maker = self.maker_of(class, depth)?;
        self.made_by(maker, &ty, depth)
    }

    /// The class to draw for a type: mostly its own, or one below it that the code tests for.
    fn narrower_class(&mut self, ty: &JavaType, wanted: Name) -> Name {
        let is_open = OPEN_TYPES.contains(&wanted.as_str());
        let narrower = match self.rng.u32(..8) {
            0..2 if ty.arguments.is_empty() => self.constant(|it| &it.classes),
            2..4 if is_open => self.constant(|it| &it.classes),
            4 | 5 if is_open && !ty.is_guess && !self.is_tame => {
                self.pick(&ODD_CLASSES).map(Name::from)
            }
            // An array of a subclass refuses some stores.
            4 if wanted == "[Ljava/lang/Object;" => Some("[Ljava/lang/String;".into()),
            _ => None,
        };
        match narrower {
            Some(class) if is_below(self.sides, class, wanted) => class,
            _ if is_open => self.input.element,
            _ => wanted,
        }
    }

    fn maker_of(&mut self, class: Name, depth: usize) -> Option<Maker> {
        if class == OBJECT {
            let make = Make::Create(member(OBJECT, "<init>", "()V"));
            return Some(Maker { class, make });
        }
        let groups = self.catalog.makers_of(self.sides, class);
        if groups.is_empty() {
            return None;
        }
        let mut chosen = None;
        for _ in 0..6 {
            let group = if self.rng.bool() {
                0
            } else {
                self.index(groups.len())
            };
            let maker = self.pick(&groups[group])?;
            if self.catalog.is_hopeless(maker.make) {
                continue;
            }
            chosen = Some(maker);
            let needs_objects =
                matches!(maker.make, Make::Create(it) if it.descriptor.contains(";"));
            if !needs_objects || !self.is_crowded(depth + 1) {
                break;
            }
        }
        chosen
    }

    fn array(&mut self, ty: JavaType, length: usize, depth: usize) -> Option<NodeId> {
        let element = ty.element()?;
        if !element_class(ty.descriptor).is_none_or(|class| loads(self.sides, class)) {
            return None;
        }
        let node = self.input.add_node(ty, Make::Array);
        let mut elements = self.slots(vec![element; length], depth + 1);
        if self.one_in(4) {
            let order = |&slot: &SlotId| match self.input.slots[slot].value {
                Value::Const(value) => value.integer(),
                Value::Node(_) => None,
            };
            elements.sort_by_key(order);
        }
        self.input.nodes[node].operands = elements;
        Some(node)
    }

    fn made_by(&mut self, maker: Maker, wanted: &JavaType, depth: usize) -> Option<NodeId> {
        // The JDK's collections have the type parameters of their interfaces.
        let keeps_arguments =
            wanted.class() == Some(maker.class) || maker.class.starts_with("java/");
        let ty = if keeps_arguments {
            wanted.with_descriptor(&descriptor_of(maker.class))
        } else {
            JavaType::of_class(maker.class)
        };
        let operand_types = match maker.make {
            Make::Boxed => {
                let (_, primitive, _) = BOXES
                    .into_iter()
                    .find(|&(class, ..)| maker.class == class)?;
                vec![JavaType::erased(primitive)]
            }
            Make::Create(method) => self.type_of_maker(&method, &ty)?,
            Make::Derive(method) => vec![ty.with_descriptor(&descriptor_of(method.class))],
            _ => Vec::new(),
        };
        let text = if maker.make == Make::Text {
            self.text()
        } else {
            Vec::new()
        };
        let operands = self.slots(operand_types, depth + 1);
        let node = self.input.add_node(ty, maker.make);
        self.input.nodes[node].text = text;
        self.input.nodes[node].operands = operands;
        if !self.is_crowded(depth) {
            self.furnish(node, depth);
        }
        Some(node)
    }

    /// The types of a maker's parameters. A factory's type variables are taken to be its class's.
    fn type_of_maker(&mut self, method: &Member, made: &JavaType) -> Option<Vec<JavaType>> {
        let mut parameters = self.type_of(method, &made.arguments)?.parameters;
        if let ([parameter], [argument]) = (&mut parameters[..], &made.arguments[..])
            && parameter.is_guess
            && parameter.class() == Some(OBJECT.into())
        {
            *parameter = argument.clone();
        }
        Some(parameters)
    }

    /// Gives a new object its elements, answers, calls or fields.
    fn furnish(&mut self, node: NodeId, depth: usize) {
        let make = self.input.nodes[node].make;
        match make {
            Make::Stub => self.add_answers(node, depth),
            Make::Allocate => self.set_fields(node, depth),
            Make::Create(_) if self.adder_of(node).is_some() => {
                for _ in 0..self.length() {
                    self.add_call(node, depth);
                }
            }
            Make::Create(_) => {
                while self.one_in(2) && self.add_call(node, depth).is_some() {}
                if self.one_in(2) {
                    self.set_fields(node, depth);
                }
            }
            _ => {}
        }
    }

    /// The method that adds to a collection or map of the JDK.
    fn adder_of(&mut self, node: NodeId) -> Option<Member> {
        let class = self.sides[0]
            .classes
            .load(self.input.nodes[node].ty.class()?)?;
        if class.origin != Origin::Jdk {
            None
        } else if class.inherits_from("java/util/Collection") {
            Some(member(
                "java/util/Collection",
                "add",
                "(Ljava/lang/Object;)Z",
            ))
        } else if class.inherits_from("java/util/Map") {
            let descriptor = "(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;";
            Some(member("java/util/Map", "put", descriptor))
        } else {
            None
        }
    }

    /// Adds an element to a collection, or calls a method of another object.
    pub fn add_call(&mut self, node: NodeId, depth: usize) -> Option<()> {
        let ty = self.input.nodes[node].ty.clone();
        let method = match self.adder_of(node) {
            Some(adder) => adder,
            None => {
                let shape = self.catalog.shape_of(self.sides, ty.class()?);
                self.pick(&shape.mutators)?
            }
        };
        let is_own = method.class.starts_with("java/") || Some(method.class) == ty.class();
        let arguments = if is_own { &ty.arguments[..] } else { &[] };
        let parameters = self.type_of(&method, arguments)?.parameters;
        let operands = self.slots(parameters, depth + 1);
        let action = Action::Call(method);
        self.input.nodes[node].steps.push(Step { action, operands });
        Some(())
    }

    /// Gives a stub further answers to the methods that have been called on stubs.
    pub fn add_answers(&mut self, node: NodeId, depth: usize) {
        let stock = self.stock;
        for method in &stock.asked {
            for _ in 0..1 + self.index(3) {
                let answer = self.answer(node, method, depth);
                self.input.nodes[node].steps.extend(answer);
            }
        }
    }

    fn answer(&mut self, node: NodeId, method: &Member, depth: usize) -> Option<Step> {
        let ty = self.input.nodes[node].ty.clone();
        if !is_below(self.sides, ty.class()?, method.class) || self.is_crowded(0) {
            return None;
        }
        if !self.is_tame && self.one_in(6) {
            let thrown = JavaType::of_class(self.exception_of(method));
            let value = Value::Node(self.object(&thrown, DEEPEST)?);
            let slot = Slot {
                ty: thrown,
                freedom: Freedom::Fixed,
                value,
            };
            let operands = vec![self.input.add_slot(slot)];
            let action = Action::Throw(*method);
            return Some(Step { action, operands });
        }
        // `UnaryOperator<T>` has the method of `Function<T, T>`.
        let is_operator =
            ty.descriptor.ends_with("Operator;") && ty.descriptor.starts_with("Ljava/");
        let result = match &ty.arguments[..] {
            [only] if is_operator => only.clone(),
            arguments if ty.class() == Some(method.class) => {
                self.type_of(method, arguments)?.result
            }
            _ => self.type_of(method, &[])?.result,
        };
        let results = if result.descriptor == "V" {
            Vec::new()
        } else {
            vec![result]
        };
        Some(Step {
            action: Action::Return(*method),
            operands: self.slots(results, depth + 1),
        })
    }

    /// A class of exceptions that a method may throw: one that it declares, or an unchecked one.
    fn exception_of(&mut self, method: &Member) -> Name {
        let unchecked = Name::from("java/lang/RuntimeException");
        let mut classes = vec![unchecked];
        classes.extend(self.declared_exception(method));
        let named = self.constant(|it| &it.classes);
        classes.extend(named.filter(|&class| is_below(self.sides, class, unchecked)));
        self.pick(&classes).unwrap_or(unchecked)
    }

    /// The first class of a method's `throws` clause, if both sides have the same.
    fn declared_exception(&mut self, method: &Member) -> Option<Name> {
        let [old, new] = self.sides.each_mut().map(|side| {
            let method = side.classes.method(method)?;
            let mut attributes = method.declaration().attributes.iter();
            let (_, content) = attributes.find(|(name, _)| *name == "Exceptions")?;
            let index = u16::from_be_bytes(*content.get(2..)?.first_chunk()?);
            method.class.file.as_ref()?.pool.class(index).ok()
        });
        if old == new { old } else { None }
    }

    /// Gives values to the fields that the code uses, and that have none yet.
    pub fn set_fields(&mut self, node: NodeId, depth: usize) {
        let ty = self.input.nodes[node].ty.clone();
        let Some(class) = ty.class() else { return };
        let shape = self.catalog.shape_of(self.sides, class);
        let is_bare = self.input.nodes[node].make == Make::Allocate;
        let variables = shape.variables.iter().map(|field| (field, None));
        let finals = shape
            .finals
            .iter()
            .map(|(field, stored)| (field, Some(*stored)));
        for (field, stored) in variables.chain(finals) {
            let action = Action::Set(field.member);
            let is_set = self.input.nodes[node]
                .steps
                .iter()
                .any(|it| it.action == action);
            let is_wanted = self.stock.fields.contains(&field.member) && !is_set;
            if !is_wanted || !is_bare && (stored.is_some() || self.one_in(3)) {
                continue;
            }
            let arguments = if field.member.class == class {
                &ty.arguments[..]
            } else {
                &[]
            };
            let field_type = type_of_field(field, arguments, &mut self.sides[0].classes);
            let slot = match stored {
                None => Some(self.slot(field_type, Freedom::Any, depth + 1)),
                Some(stored) => self.slot_of_final(field_type, stored, depth + 1),
            };
            let step = slot.map(|slot| Step {
                action,
                operands: vec![slot],
            });
            self.input.nodes[node].steps.extend(step);
        }
    }

    fn slot_of_final(&mut self, ty: JavaType, stored: Stored, depth: usize) -> Option<SlotId> {
        let value = match stored {
            Stored::Argument => return Some(self.slot(ty, Freedom::NotNull, depth)),
            Stored::Constant(Constant::Null) => Value::NULL,
            Stored::Constant(Constant::Int(value)) => Value::Const(Const::I32(value)),
            Stored::Constant(Constant::Long(value)) => Value::Const(Const::I64(value)),
            Stored::Constant(Constant::Float(bits)) => Value::Const(Const::F32(bits)),
            Stored::Constant(Constant::Double(bits)) => Value::Const(Const::F64(bits)),
            Stored::Constant(other) => {
                Value::Node(self.input.add_node(ty.clone(), Make::Constant(other)))
            }
            Stored::New(constructor) => {
                if is_numbered(constructor.class) || !has_method(self.sides, &constructor) {
                    return None;
                }
                let maker = Maker {
                    class: constructor.class,
                    make: Make::Create(constructor),
                };
                Value::Node(self.made_by(maker, &ty, depth)?)
            }
            Stored::Array(class, length) => {
                Value::Node(self.array(ty.with_descriptor(&class), length, depth)?)
            }
        };
        let freedom = Freedom::Fixed;
        Some(self.input.add_slot(Slot { ty, freedom, value }))
    }

    /// Gives values to some of the static fields that the code uses. After an initializer that
    /// could not be run to its end, they all need one.
    pub fn set_statics(&mut self) {
        let sets_all = self.sides.iter().any(|it| !it.exact.unfinished.is_empty());
        for member in &self.stock.statics {
            let action = Action::Set(*member);
            let is_set = self.input.statics.iter().any(|it| it.action == action);
            if !is_set
                && (sets_all || self.rng.bool())
                && let Some(field) = self.settable_static(member)
            {
                let ty = type_of_field(&field, &[], &mut self.sides[0].classes);
                let operands = self.slots(vec![ty], 1);
                self.input.statics.push(Step { action, operands });
            }
        }
    }

    /// Adds an earlier call of the method itself, if that is static and uses static fields.
    pub fn add_static_call(&mut self) -> Option<()> {
        let method = self.sides[0].classes.method(&self.subject)?;
        if !method.has(access::STATIC) || method.is_initializer() || self.stock.statics.is_empty() {
            return None;
        }
        let parameters = self.type_of(&method.member(), &[])?.parameters;
        let operands = self.slots(parameters, 1);
        let action = Action::Call(self.subject);
        self.input.statics.push(Step { action, operands });
        Some(())
    }

    fn settable_static(&mut self, member: &Member) -> Option<Field> {
        // A synthetic variable is a cache, which holds nothing but what its compiler put there.
        let is_variable =
            flags_of_field(self.sides, member)? & (access::FINAL | access::SYNTHETIC) == 0;
        let is_uninitialized =
            self.subject.name == "<clinit>" && member.class == self.subject.class;
        let field = self.sides[0].classes.field(member)?;
        let is_settable = is_variable
            && !is_uninitialized
            && field.origin == Origin::Input
            && loads_all(self.sides, &member.descriptor);
        if is_settable { Some(field) } else { None }
    }
}
