//! Adds the edges for the code of one class, in one pass over each method.

use super::graph::{Edge, Graph, Index, Link, MemberId, Node, Operand, Question, Sort, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Bootstrap, Class, ClassLookup, Insn, Kind, Method, Signature, Type, access, shuffle,
    verify_watching,
};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// A value on the operand stack.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub value_type: Type,
    /// A constant or a number has none.
    pub origin: Option<Origin>,
}

/// Where a reference comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub node: Node,
    /// The node that gains what is stored in the value, such as the field that it was read from.
    pub home: Node,
}

impl Origin {
    pub fn at(node: Node) -> Origin {
        Origin { node, home: node }
    }
}

/// The state of the pass over one method.
pub(super) struct Flows<'a> {
    pub index: &'a Index,
    pub bootstraps: &'a [Bootstrap],
    hierarchy: &'a dyn ClassLookup,
    /// Whether code may look at the class of any value that is stored.
    inspects_stored: bool,
    graph: &'a mut Graph,
    method: &'a Method<'a>,
    id: MemberId,
    stack: Vec<Value>,
    /// What each slot was last given.
    locals: FxHashMap<u16, Origin>,
}

/// A method that does not verify adds no edges for its code.
pub(super) fn of_class(
    class: &Class,
    index: &Index,
    hierarchy: &dyn ClassLookup,
    inspects_stored: bool,
) -> Graph {
    let mut graph = Graph::default();
    let bootstraps = class.bootstraps().unwrap_or_default();
    for method in &class.methods {
        let (Some(id), Ok(signature)) = (
            index.resolve(method.member()),
            Signature::of(method.descriptor),
        ) else {
            continue;
        };
        let mut flows = Flows {
            index,
            bootstraps: &bootstraps,
            hierarchy,
            inspects_stored,
            graph: &mut graph,
            method,
            id,
            stack: Vec::new(),
            locals: FxHashMap::default(),
        };
        flows.link_overridden(&signature);
        if let Ok(body) = class.body_of(method)
            && let Some(stacks) = stack_types(&body, method, class.version)
        {
            flows.enter(&body, &signature);
            flows.walk(&body, &stacks);
        }
    }
    graph
}

/// The types on the stack before each instruction.
fn stack_types(body: &Body, method: &Method, version: u16) -> Option<Vec<Vec<Type>>> {
    let stacks = RefCell::new(vec![Vec::new(); body.insns.len()]);
    verify_watching(body, method, version, &|at, frame| {
        stacks.borrow_mut()[at as usize].clone_from(&frame.stack);
    })
    .ok()?;
    Some(stacks.into_inner())
}

impl Flows<'_> {
    pub fn node(&self, spot: Spot) -> Node {
        Node(self.id, spot)
    }

    pub fn operand(&self, value: Value) -> Option<Operand> {
        Some(Operand {
            node: value.origin?.node,
            sort: Sort::of(value.value_type, self.hierarchy)?,
        })
    }

    pub fn link(&mut self, to: Node, link: Link, from: Value) {
        let edge = self.operand(from).map(|from| Edge { to, link, from });
        self.graph.edges.extend(edge);
    }

    pub fn ask(&mut self, question: Question, value: Value) {
        let asked = self.operand(value).map(|operand| (operand, question));
        self.graph.questions.extend(asked);
    }

    /// Notes that `element` is put into an array or a collection.
    pub fn store_in(&mut self, container: Option<Origin>, element: Value) {
        if let Some(container) = container {
            self.link(container.home, Link::Holds, element);
        }
        self.note_stored(element);
    }

    /// Notes a comparison. One with a constant, or with a class that is no lambda's, is harmless.
    pub fn compare(&mut self, left: Value, right: Value) {
        if left.origin.is_some() && right.origin.is_some() {
            self.ask(Question::Identity, left);
            self.ask(Question::Identity, right);
        }
    }

    /// Notes the result of a generic function. Where that is a class, it tends to be a key.
    pub fn note_generic_result(&mut self, result: Value) {
        if result.value_type == Type::object("java/lang/Class") {
            self.ask(Question::Identity, result);
        }
    }

    /// Takes the top `count` values off the stack.
    pub fn pop(&mut self, count: usize) -> Vec<Value> {
        self.stack.split_off(self.stack.len().saturating_sub(count))
    }

    fn note_stored(&mut self, value: Value) {
        if self.inspects_stored {
            self.ask(Question::Class, value);
        }
    }

    /// A call of a method that this one overrides may be a call of this one.
    fn link_overridden(&mut self, signature: &Signature) {
        let is_virtual = self.method.flags & (access::STATIC | access::PRIVATE) == 0;
        if !is_virtual || self.method.name == "<init>" {
            return;
        }
        for above in self.index.overridden(self.method.member()) {
            for (position, &parameter) in (0..).zip(&signature.parameters) {
                let spot = Spot::Parameter(position);
                let passed = Value::at(Node(above, spot), parameter);
                self.link(self.node(spot), Link::Same, passed);
            }
            if let Some(result) = signature.result {
                let returned = Value::at(self.node(Spot::Value), result);
                self.link(Node(above, Spot::Value), Link::Same, returned);
            }
        }
    }

    /// Puts the parameters into their slots.
    fn enter(&mut self, body: &Body, signature: &Signature) {
        let mut slot = u16::from(!self.method.is_static());
        for (position, &parameter) in (0..).zip(&signature.parameters) {
            let passed = Value::at(self.node(Spot::Parameter(position)), parameter);
            if body.insns.contains(&Insn::Store(Kind::Reference, slot)) {
                self.store_local(slot, passed);
            } else {
                self.locals.extend(passed.origin.map(|it| (slot, it)));
            }
            slot += parameter.width() as u16;
        }
    }

    fn store_local(&mut self, slot: u16, value: Value) {
        let node = self.node(Spot::Local(slot));
        let home = value.origin.map_or(node, |it| it.home);
        self.link(node, Link::Same, value);
        self.locals.insert(slot, Origin { node, home });
    }

    fn walk(&mut self, body: &Body, stacks: &[Vec<Type>]) {
        let mut is_target = vec![false; body.insns.len()];
        for target in body.insns.iter().flat_map(Insn::targets) {
            is_target[target as usize] = true;
        }
        for (at, insn) in (0..).zip(&body.insns) {
            let types = &stacks[at as usize];
            self.fit_stack(types);
            if is_target[at as usize] {
                self.merge_into(at, types.len());
                for (height, value) in (0..).zip(&mut self.stack) {
                    value.origin = Some(Origin::at(Node(self.id, Spot::Merged(at, height))));
                }
            }
            self.step(at, insn);
            for target in insn.targets() {
                self.merge_into(target, stacks[target as usize].len());
            }
            if !insn.falls_through() {
                self.stack.clear();
            }
        }
    }

    /// Gives the stack the verifier's height and types, which does the work of most instructions.
    fn fit_stack(&mut self, types: &[Type]) {
        self.stack.resize(types.len(), Value::from(None));
        for (value, &value_type) in self.stack.iter_mut().zip(types) {
            value.value_type = value_type;
            if value_type.kind() != Some(Kind::Reference) {
                value.origin = None;
            }
        }
    }

    /// Passes the lowest `count` operands to the instruction `target`.
    fn merge_into(&mut self, target: u32, count: usize) {
        for height in 0..count.min(self.stack.len()) {
            let merged = self.node(Spot::Merged(target, height as u16));
            self.link(merged, Link::Same, self.stack[height]);
        }
    }

    fn step(&mut self, at: u32, insn: &Insn) {
        let pushed = self.node(Spot::Pushed(at));
        match (insn, &self.stack[..]) {
            (&Insn::Load(Kind::Reference, slot), _) => {
                let unset = Origin::at(self.node(Spot::Local(slot)));
                let origin = self.locals.get(&slot).copied().unwrap_or(unset);
                self.replace(0, Some(origin));
            }
            (&Insn::Store(Kind::Reference, slot), &[.., value]) => self.store_local(slot, value),
            (&Insn::Plain(opcode @ POP..=SWAP), _) => {
                shuffle(opcode, &mut self.stack, |it| it.value_type.width());
            }
            (Insn::Plain(AALOAD), &[.., array, _]) => {
                let element = self.derive(pushed, Link::ElementOf, array);
                self.replace(2, element);
            }
            (Insn::Plain(AASTORE), &[.., array, _, value]) => self.store_in(array.origin, value),
            (Insn::Plain(ARETURN), &[.., value]) => self.note_returned(value),
            (Insn::Branch(IF_ACMPEQ | IF_ACMPNE, _), &[.., left, right]) => {
                self.compare(left, right)
            }
            (Insn::Typed(CHECKCAST, _), &[.., value]) => {
                let cast = self.derive(pushed, Link::Same, value);
                self.replace(1, cast);
            }
            (Insn::Typed(NEW, _), _) => self.replace(0, Some(Origin::at(pushed))),
            (Insn::Typed(ANEWARRAY, _), _) => self.replace(1, Some(Origin::at(pushed))),
            (&Insn::Field(opcode @ (GETFIELD | GETSTATIC), field), _) => {
                let declared = self.index.resolve(field);
                let node = declared.map_or(pushed, |id| Node(id, Spot::Value));
                self.replace(usize::from(opcode == GETFIELD), Some(Origin::at(node)));
            }
            (&Insn::Field(opcode, field), &[.., value]) => {
                if let Some(id) = self.index.resolve(field) {
                    self.link(Node(id, Spot::Value), Link::Same, value);
                }
                if opcode == PUTFIELD {
                    self.note_stored(value);
                }
            }
            (&Insn::Invoke(opcode, callee), _) => {
                let result = self.invoke(pushed, opcode, callee);
                self.replace(0, result);
            }
            (&Insn::InvokeDynamic(site), _) => {
                let result = self.invoke_dynamic(at, site);
                self.replace(0, result);
            }
            _ => {}
        }
    }

    /// The origin of a value at `node` that is taken from `source`, and has the same home.
    pub fn derive(&mut self, node: Node, link: Link, source: Value) -> Option<Origin> {
        self.link(node, link, source);
        let home = source.origin?.home;
        Some(Origin { node, home })
    }

    /// Puts one value in the place of the top `count`.
    fn replace(&mut self, count: usize, origin: Option<Origin>) {
        self.stack.truncate(self.stack.len().saturating_sub(count));
        self.stack.push(Value::from(origin));
    }

    fn is_annotated(&self) -> bool {
        self.method
            .attributes
            .iter()
            .any(|it| it.0 == "RuntimeVisibleAnnotations")
    }

    fn note_returned(&mut self, value: Value) {
        if self.method.descriptor.ends_with(")Ljava/lang/Object;") {
            self.note_generic_result(value);
        }
        // A framework calls such a method by reflection, and may file the result under its class.
        if value.lambda().is_some() && self.is_annotated() {
            self.ask(Question::Class, value);
        }
        // Each caller links its own argument, or a check for null would mix up those of all callers.
        let node = value.origin.map(|it| it.node);
        let is_parameter = matches!(node, Some(Node(_, Spot::Parameter(_))));
        if !(is_parameter && self.method.is_static()) {
            self.link(self.node(Spot::Value), Link::Same, value);
        }
    }
}

impl Value {
    /// The instruction that has just made it, if it is a lambda.
    pub fn lambda(self) -> Option<u32> {
        match self.origin?.node {
            Node(_, Spot::Lambda(at)) => Some(at),
            _ => None,
        }
    }

    pub fn at(node: Node, value_type: Type) -> Value {
        Value {
            value_type,
            origin: Some(Origin::at(node)),
        }
    }
}

impl From<Option<Origin>> for Value {
    /// A value whose type the verifier will give.
    fn from(origin: Option<Origin>) -> Value {
        Value {
            value_type: Type::Top,
            origin,
        }
    }
}
