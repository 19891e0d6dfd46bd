//! A small language for the code that the idioms bring in. It writes bytecode, which is then lifted as any other.

mod expression;

pub(crate) use expression::{
    Expr, Test, Var, all, any, call, class_literal, construct, invoke, static_field,
};

use crate::idioms::jdk;
use expression::Storage;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Handler, Insn, Kind, Name, Type, descriptor_of};
use pegjava_peg::{Relation, Value};

#[derive(Clone, Copy)]
pub(crate) struct Label(u32);

/// The body of a static method. Until it is finished, slots are the numbers of variables, and targets those of labels.
#[derive(Default)]
pub(crate) struct Code {
    insns: Vec<Insn>,
    variables: Vec<Type>,
    parameters: Vec<Var>,
    /// The values of the rewritten method that the parameters stand for.
    pub inputs: Vec<Value>,
    labels: Vec<u32>,
    /// By the indexes of their instructions.
    handlers: Vec<Handler>,
    pub result: Option<Type>,
}

fn kind(ty: Type) -> Kind {
    ty.kind().expect("a value's type")
}

fn spelled(ty: Type) -> String {
    if let Type::Object(class) = ty {
        descriptor_of(class)
    } else {
        ["I", "J", "F", "D"][kind(ty) as usize].into()
    }
}

pub(crate) fn method_descriptor(parameters: &[Type], result: Option<Type>) -> Name {
    let parameters: String = parameters.iter().map(|&it| spelled(it)).collect();
    format!("({parameters}){}", result.map_or("V".into(), spelled)).into()
}

impl Code {
    pub fn returning(result: &str) -> Code {
        Code {
            result: (result != "V").then(|| jdk::type_of(result)),
            ..Code::default()
        }
    }

    pub fn with_result(result: Option<Type>) -> Code {
        Code {
            result,
            ..Code::default()
        }
    }

    /// New code without a result, whose first parameters are these variables of this code.
    pub fn closure(&self, captured: &[Var]) -> Code {
        Code {
            variables: self.variables.clone(),
            parameters: captured.into(),
            ..Code::default()
        }
    }

    pub fn local(&mut self, ty: Type) -> Var {
        self.variables.push(ty);
        Var {
            storage: Storage::Local(self.variables.len() as u16 - 1),
            ty,
        }
    }

    pub fn parameter(&mut self, ty: Type) -> Var {
        let parameter = self.local(ty);
        self.parameters.push(parameter);
        parameter
    }

    pub fn input(&mut self, value: Value, ty: Type) -> Var {
        self.inputs.push(value);
        self.parameter(ty)
    }

    /// A new variable that starts with `value`.
    pub fn bind(&mut self, value: impl Into<Expr>) -> Var {
        let value = value.into();
        let variable = self.local(value.ty.expect("a value"));
        self.set(variable, value);
        variable
    }

    pub fn set(&mut self, variable: Var, value: impl Into<Expr>) {
        let value = value.into().converted(variable.ty);
        match variable.storage {
            Storage::Local(number) => {
                self.insns.extend(value.insns);
                self.insns.push(Insn::Store(kind(variable.ty), number));
            }
            Storage::Element(number) => {
                self.insns.extend([
                    Insn::Load(Kind::Reference, number),
                    Insn::Const(Constant::Int(0)),
                ]);
                self.insns.extend(value.insns);
                self.insns
                    .push(Insn::Plain(IASTORE + kind(variable.ty) as u8));
            }
            Storage::Static(_) => panic!("no idiom stores to a field"),
        }
    }

    /// For an array of references.
    pub fn set_element(&mut self, array: Var, index: impl Into<Expr>, value: Expr) {
        self.run(Expr::of(
            Insn::Plain(AASTORE),
            [array.into(), index.into(), value],
            None,
        ));
    }

    /// A new array of the class that is `written`, with these elements.
    pub fn array(&mut self, written: &str, elements: Vec<Expr>) -> Var {
        let array = self.bind(Expr::new_array(
            jdk::type_of(written),
            elements.len() as i32,
        ));
        for (index, element) in (0..).zip(elements) {
            self.set_element(array, index, element);
        }
        array
    }

    /// Runs `attempt`, and then `handler` if that throws anything. A handler for one class would make the verifier load it.
    pub fn catching_all(
        &mut self,
        attempt: impl FnOnce(&mut Code),
        handler: impl FnOnce(&mut Code, Var),
    ) {
        let after = self.label();
        let start = self.insns.len() as u32;
        attempt(self);
        let end = self.insns.len() as u32;
        self.jump(after);
        self.handlers.push(Handler {
            start,
            end,
            target: self.insns.len() as u32,
            class: None,
        });
        // The JVM has put the exception on the stack.
        let thrown = self.bind(Expr {
            insns: Vec::new(),
            ty: Some(jdk::type_of("Throwable")),
        });
        handler(self, thrown);
        self.place(after);
    }

    /// Evaluates for the effect alone.
    pub fn run(&mut self, expression: Expr) {
        self.insns.extend(expression.discarded().insns);
    }

    pub fn give(&mut self, value: impl Into<Expr>) {
        let result = self.result.expect("a result");
        self.insns.extend(value.into().converted(result).insns);
        self.insns.push(Insn::Plain(IRETURN + kind(result) as u8));
    }

    /// Gives 1 or 0.
    pub fn give_whether(&mut self, test: Test) {
        self.when(test, |code| code.give(1));
        self.give(0);
    }

    pub fn leave(&mut self) {
        self.insns.push(Insn::Plain(RETURN));
    }

    pub fn throw(&mut self, exception: Expr) {
        self.insns.extend(
            exception
                .cast("Throwable")
                .insns
                .into_iter()
                .chain([Insn::Plain(ATHROW)]),
        );
    }

    pub fn check_not_null(&mut self, reference: Var) {
        self.run(reference.class());
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(u32::MAX);
        Label(self.labels.len() as u32 - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.insns.len() as u32;
    }

    pub fn jump(&mut self, label: Label) {
        self.insns.push(Insn::Goto(label.0));
    }

    pub fn jump_if(&mut self, test: Test, label: Label) {
        match test {
            Test::Any(tests) => tests.into_iter().for_each(|test| self.jump_if(test, label)),
            Test::All(tests) => {
                let failed = self.label();
                self.jump_if(!Test::All(tests), failed);
                self.jump(label);
                self.place(failed);
            }
            Test::Compare(relation, left, right) => {
                let is_long = [&left, &right].iter().any(|it| it.ty == Some(Type::Long));
                let [left, right] = [left, right].map(|it| {
                    if is_long {
                        it.converted(Type::Long)
                    } else {
                        it
                    }
                });
                let (operands, offset) = (
                    left.ty.map(kind),
                    Relation::ALL
                        .iter()
                        .position(|&it| it == relation)
                        .unwrap_or(0) as u8,
                );
                self.insns.extend(left.insns.into_iter().chain(right.insns));
                self.insns
                    .extend((operands == Some(Kind::Long)).then_some(Insn::Plain(LCMP)));
                let first = match operands {
                    Some(Kind::Long) => IFEQ,
                    Some(Kind::Reference) => IF_ACMPEQ,
                    _ => IF_ICMPEQ,
                };
                self.insns.push(Insn::Branch(first + offset, label.0));
            }
        }
    }

    pub fn when(&mut self, test: Test, then: impl FnOnce(&mut Code)) {
        let after = self.label();
        self.jump_if(!test, after);
        then(self);
        self.place(after);
    }

    pub fn either(
        &mut self,
        test: Test,
        then: impl FnOnce(&mut Code),
        otherwise: impl FnOnce(&mut Code),
    ) {
        let after = self.label();
        self.when(test, |code| {
            then(code);
            code.jump(after);
        });
        otherwise(self);
        self.place(after);
    }

    pub fn repeat_while(&mut self, test: Test, body: impl FnOnce(&mut Code)) {
        let start = self.label();
        self.place(start);
        self.when(test, |code| {
            body(code);
            code.jump(start);
        });
    }

    /// Counts from `start` up to `end`, which it leaves out.
    pub fn count(&mut self, start: impl Into<Expr>, end: Var, body: impl FnOnce(&mut Code, Var)) {
        let counter = self.bind(start);
        self.repeat_while(counter.below(end), |code| {
            body(code, counter);
            code.set(counter, counter + Expr::from(1).converted(counter.ty));
        });
    }

    pub fn descriptor(&self) -> Name {
        method_descriptor(
            &self.parameters.iter().map(|it| it.ty).collect::<Vec<_>>(),
            self.result,
        )
    }

    pub fn body(&self) -> Body {
        let numbers = self.parameters.iter().filter_map(|it| {
            if let Storage::Local(number) = it.storage {
                Some(number)
            } else {
                None
            }
        });
        let (mut slots, mut max_locals) = (vec![None; self.variables.len()], 0);
        for number in numbers.map(usize::from).chain(0..self.variables.len()) {
            if slots[number].is_none() {
                slots[number] = Some(max_locals);
                max_locals += self.variables[number].width() as u16;
            }
        }
        let mut insns = self.insns.clone();
        for insn in &mut insns {
            insn.retarget(|label| self.labels[label as usize]);
            if let Insn::Load(_, slot) | Insn::Store(_, slot) = insn {
                *slot = slots[usize::from(*slot)].unwrap_or_default();
            }
        }
        // It ends a body without a result. In any other, only labels that nothing reaches stand here.
        insns.push(Insn::Plain(RETURN));
        Body {
            lines: vec![None; insns.len()],
            insns,
            handlers: self.handlers.clone(),
            max_locals,
            ..Body::default()
        }
    }
}
