//! Runs one side of a rule on symbols, along the current path.

use super::symbols::{Function, Symbols, Value};
use super::targets::{Code, Target, Targets};
use super::{Stop, Stopped};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Constant, Insn, Member, Name, access, descriptor_of, descriptor_parts, shuffle,
};
use pegjava_lift::{kind_of, operator_of};
use pegjava_peg::{Arith, Const, Op, Relation, Ty};
use pegjava_saturate::{Access, Declaration, MemberKind, Pattern};

const DEEPEST_CALLS: usize = 12;
const MOST_INSTRUCTIONS: usize = 5000;
const NULL_POINTER: &str = "java/lang/NullPointerException";
/// The descriptors of what the loads from arrays give, in the order of their opcodes.
const ELEMENTS: [&str; 8] = ["I", "J", "F", "D", "Ljava/lang/Object;", "B", "C", "S"];

/// Something that a proof does not look into. It may throw, and may read or change any memory.
#[derive(PartialEq)]
pub(super) enum Action {
    Initialize(Name),
    /// A call whose target is certain.
    Call(Member),
    Other(Insn),
}

pub(super) struct Step {
    pub action: Action,
    pub operands: Vec<Value>,
}

pub(super) struct Machine<'m, 't> {
    symbols: &'m mut Symbols,
    targets: &'m mut Targets<'t>,
    /// The methods whose bodies are run.
    opened: &'m [Member],
    /// What the side has done so far.
    pub steps: Vec<Step>,
    depth: usize,
    instructions: usize,
}

/// The locals and the operand stack of one call.
struct Frame {
    locals: Vec<Option<Value>>,
    stack: Vec<Value>,
}

impl Frame {
    fn pop(&mut self, count: usize) -> Stopped<Vec<Value>> {
        let start = self.stack.len().checked_sub(count).ok_or(Stop::TooHard)?;
        Ok(self.stack.split_off(start))
    }

    fn local(&mut self, slot: u16) -> Stopped<&mut Option<Value>> {
        self.locals.get_mut(usize::from(slot)).ok_or(Stop::TooHard)
    }
}

/// The instruction that runs a declared member. A constructor takes no object here.
fn instruction_of(declaration: &Declaration) -> Insn {
    let class = Name::from(&declaration.class);
    let member = Member {
        class,
        name: Name::from(&declaration.name),
        descriptor: Name::from(&declaration.descriptor()),
        in_interface: false,
    };
    match declaration.kind {
        MemberKind::Text => Insn::Const(Constant::String(member.name)),
        MemberKind::Class => Insn::Const(Constant::Class(class)),
        MemberKind::Cast => Insn::Typed(CHECKCAST, class),
        MemberKind::InstanceOf => Insn::Typed(INSTANCEOF, class),
        MemberKind::Field if declaration.is_static => Insn::Field(GETSTATIC, member),
        MemberKind::Field => Insn::Field(GETFIELD, member),
        MemberKind::Method if declaration.is_static => Insn::Invoke(INVOKESTATIC, member),
        MemberKind::Method => Insn::Invoke(INVOKEVIRTUAL, member),
        MemberKind::Constructor | MemberKind::Blank => Insn::Invoke(INVOKESPECIAL, member),
    }
}

/// How many operands [`Machine::perform`] takes for an instruction.
fn arity(insn: &Insn) -> usize {
    match *insn {
        Insn::Const(_) | Insn::Field(GETSTATIC, _) | Insn::Typed(NEW, _) => 0,
        Insn::Field(PUTFIELD, _) | Insn::Plain(IALOAD..=SALOAD) => 2,
        Insn::Plain(IASTORE..=SASTORE) => 3,
        Insn::Plain(opcode) if matches!(arithmetic_kinds(opcode), Some((_, Some(_), _))) => 2,
        Insn::NewMultiArray(_, dimensions) => dimensions.into(),
        Insn::Invoke(opcode, method) => {
            let (parameters, _) = descriptor_parts(&method.descriptor).unwrap_or_default();
            parameters.len() + usize::from(opcode != INVOKESTATIC && !insn.is_constructor_call())
        }
        _ => 1,
    }
}

impl<'m, 't> Machine<'m, 't> {
    pub fn new(
        symbols: &'m mut Symbols,
        targets: &'m mut Targets<'t>,
        opened: &'m [Member],
    ) -> Self {
        Machine {
            symbols,
            targets,
            opened,
            steps: Vec::new(),
            depth: 0,
            instructions: 0,
        }
    }

    /// The value of a pattern. That of a condition is 1 or 0.
    pub fn evaluate(
        &mut self,
        pattern: &Pattern,
        variables: &mut [Option<Value>],
        declarations: &[Declaration],
    ) -> Stopped<Option<Value>> {
        if let Pattern::Node(Op::Phi(_), parts) = pattern {
            let condition = self.evaluate(&parts[0], variables, declarations)?;
            let fails = self.is_zero(condition.ok_or(Stop::TooHard)?)?;
            return self.evaluate(&parts[1 + usize::from(fails)], variables, declarations);
        }
        let mut operands = Vec::new();
        for child in pattern.children() {
            operands.push(
                self.evaluate(child, variables, declarations)?
                    .ok_or(Stop::TooHard)?,
            );
        }
        let mut use_member =
            |number: u32| self.perform(&instruction_of(&declarations[number as usize]), &operands);
        let value = match *pattern {
            Pattern::Access(Access::Declared(number), ..) => return use_member(number),
            Pattern::Node(Op::Const(Const::Text(id)), _) => {
                return use_member(Declaration::number_of_text(id).ok_or(Stop::TooHard)?);
            }
            Pattern::Access(Access::Length, ..) => {
                return self.perform(&Insn::Plain(ARRAYLENGTH), &operands);
            }
            Pattern::Variable(variable) => variables[variable].ok_or(Stop::TooHard)?,
            Pattern::Bind(variable, _) => *variables[variable].insert(operands[0]),
            Pattern::Node(op, _) => self.operate(op, &operands)?,
            _ => return Err(Stop::TooHard),
        };
        Ok(Some(value))
    }

    fn operate(&mut self, op: Op, operands: &[Value]) -> Stopped<Value> {
        let holds = match op {
            Op::Const(constant) => return Ok(self.symbols.number(constant)),
            Op::Arith(operator, _) => return self.compute(operator, operands),
            Op::Case(_) => op == Op::TRUE,
            Op::Not => self.is_zero(operands[0])?,
            Op::Test(relation, _) => self.symbols.holds(relation, operands[0], operands[1])?,
            _ => return Err(Stop::TooHard),
        };
        Ok(self.symbols.int(holds.into()))
    }

    fn compute(&mut self, operator: Arith, operands: &[Value]) -> Stopped<Value> {
        let divides = matches!(operator, Arith::Div | Arith::Rem) && operands[0].ty.is_integer();
        if divides && self.is_zero(operands[1])? {
            return Err(Stop::Raised("java/lang/ArithmeticException"));
        }
        Ok(self.symbols.compute(operator, operands))
    }

    /// Whether a number is 0, or a reference null.
    pub fn is_zero(&mut self, value: Value) -> Stopped<bool> {
        let zero = self.symbols.number(Const::from_integer(value.ty, 0));
        self.symbols.holds(Relation::Eq, value, zero)
    }

    fn dereference(&mut self, value: Value) -> Stopped<()> {
        if self.is_zero(value)? {
            Err(Stop::Raised(NULL_POINTER))
        } else {
            Ok(())
        }
    }

    /// Adds a step, whose result has this descriptor.
    fn step(&mut self, action: Action, operands: &[Value], result: &str) -> Option<Value> {
        self.steps.push(Step {
            action,
            operands: operands.into(),
        });
        if result == "V" {
            return None;
        }
        Some(self.symbols.result(self.steps.len(), result))
    }

    fn initialize(&mut self, class: Name) {
        let action = Action::Initialize(class);
        if self.steps.iter().all(|step| step.action != action)
            && self.targets.has_initializer(class)
        {
            self.step(action, &[], "V");
        }
    }

    /// Runs an instruction that neither jumps nor uses a local.
    pub fn perform(&mut self, insn: &Insn, operands: &[Value]) -> Stopped<Option<Value>> {
        let other = Action::Other(insn.clone());
        let value = match *insn {
            Insn::Const(constant) => self.symbols.constant(constant)?,
            Insn::Invoke(opcode, method) => return self.call(opcode, &method, operands),
            Insn::Field(opcode @ (GETFIELD | GETSTATIC), field) => {
                return self.read(opcode, &field, operands);
            }
            Insn::Field(..) | Insn::Plain(IASTORE..=SASTORE) => {
                return Ok(self.step(other, operands, "V"));
            }
            Insn::Plain(opcode @ IALOAD..=SALOAD) => {
                return Ok(self.step(other, operands, ELEMENTS[usize::from(opcode - IALOAD)]));
            }
            Insn::Typed(ANEWARRAY, _) | Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..) => {
                return Ok(self.step(other, operands, "Ljava/lang/Object;"));
            }
            Insn::Typed(NEW, class) => {
                // The constructor's call makes the object. Until then, this stands for it.
                self.initialize(class);
                self.symbols.number(Const::Null)
            }
            Insn::Typed(INSTANCEOF, class) => {
                let is_instance =
                    !self.is_zero(operands[0])? && self.has_class(operands[0], class)?;
                self.symbols.int(is_instance.into())
            }
            Insn::Typed(CHECKCAST, class) => self.cast(operands[0], class)?,
            Insn::Plain(ARRAYLENGTH) => {
                self.dereference(operands[0])?;
                self.symbols.apply(Function::ArrayLength, Some(operands[0]))
            }
            Insn::Plain(ATHROW) => {
                self.dereference(operands[0])?;
                return Err(Stop::Threw(operands[0]));
            }
            Insn::Plain(opcode) => {
                self.compute(operator_of(opcode).ok_or(Stop::TooHard)?.0, operands)?
            }
            _ => return Err(Stop::TooHard),
        };
        Ok(Some(value))
    }

    fn is_known_as(&self, value: Value, class: Name) -> bool {
        value
            .class
            .is_some_and(|own| self.targets.teacher.classes.is_subtype(own, class))
    }

    /// Whether a reference that is not null is an instance of a class.
    fn has_class(&mut self, value: Value, class: Name) -> Stopped<bool> {
        if self.is_known_as(value, class) {
            return Ok(true);
        }
        let answer = self.symbols.apply(Function::InstanceOf(class), Some(value));
        Ok(!self.is_zero(answer)?)
    }

    fn cast(&mut self, mut value: Value, class: Name) -> Stopped<Value> {
        if self.is_known_as(value, class) {
            return Ok(value);
        }
        if !self.is_zero(value)? && !self.has_class(value, class)? {
            return Err(Stop::Raised("java/lang/ClassCastException"));
        }
        value.class = Some(class);
        Ok(value)
    }

    fn read(&mut self, opcode: u8, named: &Member, operands: &[Value]) -> Stopped<Option<Value>> {
        let (field, flags) = self.targets.declaration(named).ok_or(Stop::TooHard)?;
        let object = operands.first().copied();
        match object {
            Some(object) => self.dereference(object)?,
            None => self.initialize(field.class),
        }
        // `System.out` is final, and still changes.
        if flags & access::FINAL != 0 && field.class != "java/lang/System" {
            return Ok(Some(
                self.symbols.apply(Function::FinalField(field), object),
            ));
        }
        Ok(self.step(
            Action::Other(Insn::Field(opcode, field)),
            operands,
            &field.descriptor,
        ))
    }

    fn call(&mut self, opcode: u8, named: &Member, operands: &[Value]) -> Stopped<Option<Value>> {
        if named.name == "<init>" {
            self.initialize(named.class);
            return Ok(self.step(Action::Call(*named), operands, &descriptor_of(named.class)));
        }
        let mut receiver = None;
        if opcode != INVOKESTATIC {
            self.dereference(operands[0])?;
            receiver = operands[0].class;
        }
        let (_, result) = descriptor_parts(&named.descriptor).ok_or(Stop::TooHard)?;
        let method = match self.targets.of_call(opcode, named, receiver) {
            Target::Certain(method) => method,
            Target::Open(insn) => return Ok(self.step(Action::Other(insn), operands, result)),
        };
        if opcode == INVOKESTATIC {
            self.initialize(method.class);
        }
        // These two are taken from their specification, since their code differs between JDKs.
        if method.class == "java/lang/String"
            && matches!(method.name.as_str(), "length" | "isEmpty")
        {
            let length = self
                .symbols
                .apply(Function::StringLength, Some(operands[0]));
            if method.name == "length" {
                return Ok(Some(length));
            }
            return self.operate(Op::Not, &[length]).map(Some);
        }
        if self.opened.contains(&method)
            && let Some(code) = self.targets.code(method)
        {
            let value = self.run(&code, operands)?;
            return Ok(value.map(|value| self.narrowed(value, result)));
        }
        Ok(self.step(Action::Call(method), operands, result))
    }

    /// What a method with this result returns for `value`.
    fn narrowed(&mut self, value: Value, result: &str) -> Value {
        match result {
            "Z" => {
                let one = self.symbols.int(1);
                self.symbols.compute(Arith::And, &[value, one])
            }
            "B" => self.symbols.compute(Arith::ToByte, &[value]),
            "C" => self.symbols.compute(Arith::ToChar, &[value]),
            "S" => self.symbols.compute(Arith::ToShort, &[value]),
            _ => value,
        }
    }

    fn run(&mut self, code: &Code, arguments: &[Value]) -> Stopped<Option<Value>> {
        let mut frame = Frame {
            locals: Vec::new(),
            stack: Vec::new(),
        };
        for &argument in arguments {
            frame.locals.push(Some(argument));
            if matches!(argument.ty, Ty::I64 | Ty::F64) {
                frame.locals.push(None);
            }
        }
        frame.locals.resize(code.body.max_locals.into(), None);
        self.depth += 1;
        let mut index = 0;
        while self.depth <= DEEPEST_CALLS && self.instructions < MOST_INSTRUCTIONS {
            self.instructions += 1;
            match code.body.insns.get(index..).unwrap_or_default() {
                [Insn::Plain(opcode @ IRETURN..=RETURN), ..] => {
                    self.depth -= 1;
                    return Ok(frame.pop((*opcode != RETURN).into())?.pop());
                }
                // Without a message, this is the exception that the JVM would make.
                [Insn::Invoke(_, made), Insn::Plain(ATHROW), ..]
                    if made.class == NULL_POINTER
                        && made.name == "<init>"
                        && made.descriptor == "()V" =>
                {
                    return Err(Stop::Raised(NULL_POINTER));
                }
                [insn, ..] => {
                    index = self
                        .execute(insn, &mut frame)?
                        .map_or(index + 1, |target| target as usize)
                }
                [] => break,
            }
        }
        Err(Stop::TooHard)
    }

    /// Runs any instruction but a return. It gives the target of a jump that is taken.
    fn execute(&mut self, insn: &Insn, frame: &mut Frame) -> Stopped<Option<u32>> {
        match *insn {
            Insn::Plain(NOP) => {}
            Insn::Plain(opcode @ POP..=SWAP) => {
                shuffle(opcode, &mut frame.stack, |it| kind_of(it.ty).width())
                    .ok_or(Stop::TooHard)?;
            }
            Insn::Load(_, slot) => {
                let value = frame.local(slot)?.ok_or(Stop::TooHard)?;
                frame.stack.push(value);
            }
            Insn::Store(_, slot) => *frame.local(slot)? = frame.pop(1)?.pop(),
            Insn::Increment(slot, amount) => {
                let operands = [
                    frame.local(slot)?.ok_or(Stop::TooHard)?,
                    self.symbols.int(amount.into()),
                ];
                *frame.local(slot)? = Some(self.symbols.compute(Arith::Add, &operands));
            }
            Insn::Goto(target) => return Ok(Some(target)),
            Insn::Branch(opcode, target) => {
                if self.is_taken(opcode, frame)? {
                    return Ok(Some(target));
                }
            }
            Insn::Switch(ref switch) => {
                let key = frame.pop(1)?[0];
                for &(case, target) in &switch.cases {
                    let case = self.symbols.int(case);
                    if self.symbols.holds(Relation::Eq, key, case)? {
                        return Ok(Some(target));
                    }
                }
                return Ok(Some(switch.default));
            }
            _ if insn.is_constructor_call() => {
                let object = self
                    .perform(insn, &frame.pop(arity(insn))?)?
                    .ok_or(Stop::TooHard)?;
                let blank = frame.pop(1)?[0];
                let held = frame
                    .stack
                    .iter_mut()
                    .chain(frame.locals.iter_mut().flatten());
                for copy in held.filter(|value| **value == blank) {
                    *copy = object;
                }
            }
            _ => {
                let result = self.perform(insn, &frame.pop(arity(insn))?)?;
                frame.stack.extend(result);
            }
        }
        Ok(None)
    }

    fn is_taken(&mut self, opcode: u8, frame: &mut Frame) -> Stopped<bool> {
        let number = match opcode {
            IFEQ..=IFLE => {
                frame.stack.push(self.symbols.int(0));
                opcode - IFEQ
            }
            IFNULL | IFNONNULL => {
                frame.stack.push(self.symbols.number(Const::Null));
                opcode - IFNULL
            }
            _ => (opcode - IF_ICMPEQ) % 6,
        };
        let compared = frame.pop(2)?;
        self.symbols
            .holds(Relation::ALL[usize::from(number)], compared[0], compared[1])
    }
}
