//! Copies a compiled Java method into a [`Code`], as an inliner would.
//!
//! The method's parameters and locals become new variables, and each return jumps to the end of the
//! copy. A call or a field access may be a *hole*, for which the idiom writes code of its own: the
//! user's lambda, say, or the next stage of a stream.
//!
//! It assumes that `javac` compiled the method, and that the method has no `invokedynamic`, whose
//! bootstrap would stay behind in its class. An instance method gets null for `this`, so each use
//! of that must be a hole. A method with handlers must be copied while the operand stack is empty.

use super::expression::kind;
use super::{Code, Expr, Label, Var};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Class, Constant, Frame, Handler, Insn, Kind, Member, Method, OBJECT, Signature, Type,
    verify_watching,
};
use std::cell::RefCell;

/// A method that can be copied.
#[derive(Clone)]
pub struct Compiled {
    /// Its class, name and descriptor.
    pub member: Member,
    /// The types of its parameters, without `this`.
    pub parameters: Vec<Type>,
    /// The type of what it returns, if anything.
    pub result: Option<Type>,
    /// Its code.
    pub body: Body,
    is_static: bool,
    /// The verifier's types before each instruction.
    frames: Vec<Frame>,
}

impl Compiled {
    /// Whether it calls a method of this name.
    pub fn calls(&self, name: &str) -> bool {
        let is_call = |insn: &Insn| matches!(insn, Insn::Invoke(_, it) if it.name == name);
        self.body.insns.iter().any(is_call)
    }

    /// The types on the operand stack before the instruction at `index`.
    pub fn stack_at(&self, index: usize) -> &[Type] {
        &self.frames[index].stack
    }

    /// Reads `method`, which `class` declares with code.
    pub fn new(class: &Class, method: &Method) -> Compiled {
        let body = class.body_of(method).expect("a well-formed method");
        let frames = RefCell::new(vec![Frame::default(); body.insns.len()]);
        let watch = |index: u32, frame: &Frame| frames.borrow_mut()[index as usize] = frame.clone();
        verify_watching(&body, method, class.version, &watch).expect("a method that verifies");
        let signature = Signature::of(method.descriptor).expect("a method's descriptor");
        Compiled {
            member: method.member(),
            parameters: signature.parameters.to_vec(),
            result: signature.result,
            body,
            is_static: method.is_static(),
            frames: frames.into_inner(),
        }
    }
}

/// What an idiom changes in the copy of a method.
pub trait Holes {
    /// The type that `ty` stands for. A class that stands for a primitive lets one method serve
    /// several types. Its values may be kept in variables and arrays, passed to holes and returned.
    fn actual(&self, ty: Type) -> Type {
        ty
    }

    /// Whether a call or a field access of `member` is a hole.
    fn is_hole(&self, member: Member) -> bool;

    /// Writes what stands for the hole `insn`, and returns its value if it has one. `operands`
    /// start with the receiver.
    fn fill(&mut self, code: &mut Code, insn: &Insn, operands: &[Var]) -> Option<Expr>;
}

/// The state of one copy.
struct Copier<'a> {
    code: &'a mut Code,
    holes: &'a mut dyn Holes,
    /// The variables that stand for the method's slots. A slot has one for each kind that it holds.
    locals: Vec<(u16, Var)>,
    /// The place of each instruction in the copy, and then that of the end.
    labels: Vec<Label>,
    result: Option<Var>,
}

impl Code {
    /// Writes what a call of `method` does. Returns the variable with its result, if it has one.
    pub fn splice(
        &mut self,
        method: &Compiled,
        operands: &[Var],
        holes: &mut dyn Holes,
    ) -> Option<Var> {
        assert_eq!(
            operands.len(),
            method.parameters.len(),
            "{:?}",
            method.member
        );
        let body = &method.body;
        let mut copier = Copier {
            locals: Vec::new(),
            labels: (0..=body.insns.len()).map(|_| self.label()).collect(),
            result: method.result.map(|ty| self.local(holes.actual(ty))),
            code: self,
            holes,
        };
        copier.enter(method, operands);
        for (index, insn) in body.insns.iter().enumerate() {
            // Only the target of a jump has a declared frame.
            let is_joined = body.frame_at(index as u32).is_some();
            let decided = if is_joined { None } else { copier.decide(insn) };
            copier.code.place(copier.labels[index]);
            copier.copy(decided.as_ref().unwrap_or(insn), &method.frames[index]);
        }
        let Copier { labels, result, .. } = copier;
        self.place(labels[body.insns.len()]);
        // The handlers of the holes are inner ones, and are in the table already.
        for handler in &body.handlers {
            let moved = |index: u32| self.labels[labels[index as usize].0 as usize];
            self.handlers.push(Handler {
                start: moved(handler.start),
                end: moved(handler.end),
                target: moved(handler.target),
                class: handler.class,
            });
        }
        result
    }
}

impl Copier<'_> {
    fn enter(&mut self, method: &Compiled, operands: &[Var]) {
        let mut slot = 0;
        if !method.is_static {
            let this = self.local(slot, Type::Null);
            self.code.set(this, Constant::Null);
            slot += 1;
        }
        for (&operand, &declared) in operands.iter().zip(&method.parameters) {
            let parameter = self.local(slot, declared);
            let value = Expr::from(operand).converted(self.holes.actual(declared));
            self.code.set(parameter, value);
            slot += declared.width() as u16;
        }
    }

    /// The variable for `slot` while that holds a `ty`.
    fn local(&mut self, slot: u16, ty: Type) -> Var {
        let ty = match kind(self.holes.actual(ty)) {
            Kind::Reference => Type::object(OBJECT),
            primitive => Type::of_kind(primitive),
        };
        let mut known = self.locals.iter();
        if let Some(&(_, variable)) = known.find(|(own, it)| *own == slot && it.ty == ty) {
            return variable;
        }
        let variable = self.code.local(ty);
        self.locals.push((slot, variable));
        variable
    }

    fn push(&mut self, value: impl Into<Expr>) {
        self.code.insns.extend(value.into().insns);
    }

    /// The value on top of the operand stack, which the method knows as a `ty`.
    fn top(&self, ty: Type) -> Expr {
        Expr {
            insns: Vec::new(),
            ty: Some(self.holes.actual(ty)),
        }
    }

    /// Moves the last `count` values of the operand stack to new variables.
    fn pop(&mut self, count: usize, frame: &Frame) -> Vec<Var> {
        let mut values = Vec::new();
        for &ty in frame.stack.iter().rev().take(count) {
            values.insert(0, self.code.bind(self.top(ty)));
        }
        values
    }

    /// If `insn` tests a constant that was just pushed, takes that back and gives the jump to make.
    fn decide(&mut self, insn: &Insn) -> Option<Insn> {
        let &Insn::Branch(opcode @ (IFEQ | IFNE), target) = insn else {
            return None;
        };
        let &Insn::Const(Constant::Int(tested)) = self.code.insns.last()? else {
            return None;
        };
        self.code.insns.pop();
        let is_taken = (tested == 0) == (opcode == IFEQ);
        Some(if is_taken {
            Insn::Goto(target)
        } else {
            Insn::Plain(NOP)
        })
    }

    fn copy(&mut self, insn: &Insn, frame: &Frame) {
        let top = frame.stack.last().copied().unwrap_or(Type::Top);
        match *insn {
            Insn::Load(_, slot) => {
                let variable = self.local(slot, frame.local(slot.into()));
                self.push(variable);
            }
            Insn::Store(_, slot) => {
                let variable = self.local(slot, top);
                self.code.set(variable, self.top(top));
            }
            Insn::Increment(slot, amount) => {
                let variable = self.local(slot, Type::Int);
                self.code.set(variable, variable + i32::from(amount));
            }
            Insn::Plain(IRETURN..=RETURN) => {
                if let Some(result) = self.result {
                    self.code.set(result, self.top(top));
                }
                self.code.jump(self.labels[self.labels.len() - 1]);
            }
            Insn::Plain(POP) => self.code.run(self.top(top)),
            Insn::Plain(opcode @ (AALOAD | AASTORE)) => {
                let (depth, for_int) = if opcode == AALOAD {
                    (2, IALOAD)
                } else {
                    (3, IASTORE)
                };
                let array = self.holes.actual(frame.stack[frame.stack.len() - depth]);
                let element = array.element().map_or(Kind::Reference, kind);
                self.code.insns.push(Insn::Plain(for_int + element as u8));
            }
            Insn::Typed(ANEWARRAY, class) => {
                let element = self.holes.actual(Type::Object(class));
                self.push(Expr::new_array(element, self.top(top)));
            }
            Insn::Typed(CHECKCAST, class) => {
                let wanted = self.holes.actual(Type::Object(class));
                self.push(self.top(top).converted(wanted));
            }
            Insn::Field(_, member) | Insn::Invoke(_, member) if self.holes.is_hole(member) => {
                self.fill(insn, member, frame)
            }
            // Each upcast is spelled out, so that the verifier need not load a class.
            Insn::Plain(ATHROW) => self.code.throw(self.top(top)),
            Insn::Invoke(opcode, callee) => {
                let signature = Signature::of(callee.descriptor).expect("a method's descriptor");
                let mut types = signature.parameters.to_vec();
                if opcode != INVOKESTATIC && !insn.is_constructor_call() {
                    types.insert(0, Type::Object(callee.class));
                }
                for (operand, ty) in self.pop(types.len(), frame).into_iter().zip(types) {
                    self.push(Expr::from(operand).converted(ty));
                }
                self.code.insns.push(insn.clone());
            }
            Insn::InvokeDynamic(_) => panic!("a call site cannot leave its class"),
            _ => {
                let mut copy = insn.clone();
                copy.retarget(|target| self.labels[target as usize].0);
                self.code.insns.push(copy);
            }
        }
    }

    fn fill(&mut self, insn: &Insn, member: Member, frame: &Frame) {
        let parameters = || Signature::of(member.descriptor).map_or(0, |it| it.parameters.len());
        let count = match insn {
            Insn::Field(GETSTATIC, _) => 0,
            Insn::Field(PUTFIELD, _) => 2,
            Insn::Field(..) => 1,
            Insn::Invoke(INVOKESTATIC, _) => parameters(),
            _ => parameters() + 1,
        };
        let operands = self.pop(count, frame);
        let value = self.holes.fill(self.code, insn, &operands);
        if let Ok(Some(declared)) = insn.declared_result() {
            let value = value.expect("the hole has a value");
            self.push(value.converted(self.holes.actual(declared)));
        }
    }
}
