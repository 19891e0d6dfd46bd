//! The operations that end a stream, as people write them in a loop.
//!
//! Each calls its function with the operands of the JDK's code, and stops at the same element. A sum
//! of doubles is not among them, since the JDK compensates it for rounding.

use super::models::{input, interface_call, run};
use super::streams::{element_of, private_definition};
use crate::idioms::code::{Code, Expr, Var, call, construct};
use crate::idioms::jdk;
use crate::normal::form::{handlers, next_effect};
use crate::normal::normalizer::Normalizer;
use pegjava_classfile::{Constant, Member};
use pegjava_peg::{Flow, FlowIndex, Spot, Value};

/// A terminal operation in a flow.
pub(super) struct Terminal {
    method: Member,
    /// Its operands, less the stream.
    operands: Vec<Value>,
    /// The written class that its collector fills, unless a function makes the collection.
    container: Option<&'static str>,
    /// For an optional number, the operand of the `orElse` that follows.
    otherwise: Option<Value>,
    /// The call whose result the loop gives: the operation's own, or that `orElse`.
    pub last: Spot,
    /// The other calls whose work the loop does.
    pub spent: Vec<Spot>,
}

/// Writes what is done with each element.
type Accept<'a> = &'a dyn Fn(&mut Code, Var);

impl Terminal {
    /// Whether the JDK runs no stage if it knows the number of elements.
    pub fn may_skip_stages(&self) -> bool {
        self.method.name == "count"
    }
}

impl Normalizer<'_, '_, '_> {
    /// The operation at `end`, with the calls around it that belong to it.
    pub(super) fn terminal(&self, flow: &Flow, index: &FlowIndex, end: Spot) -> Option<Terminal> {
        let inst = flow.inst(end);
        let method = self.virtual_call(inst)?;
        let mut terminal = Terminal {
            method,
            operands: inst.args[1..].to_vec(),
            container: None,
            otherwise: None,
            last: end,
            spent: Vec::new(),
        };
        if method.name == "collect" {
            let &[collector] = &terminal.operands[..] else {
                return None;
            };
            let making = private_definition(index, collector, end)?;
            let factory = self
                .member(flow.inst(making))
                .filter(|it| it.class == jdk::class("Collectors"))?;
            terminal.container = match factory.name.as_str() {
                "toList" => Some("ArrayList"),
                "toSet" => Some("HashSet"),
                "toCollection" => None,
                _ => return None,
            };
            terminal.operands = flow.inst(making).args.to_vec();
            terminal.spent.push(making);
        } else if ["Int;", "Long;", "Double;"]
            .iter()
            .any(|it| method.descriptor.ends_with(&format!("/Optional{it}")))
        {
            let next = next_effect(flow, end)?;
            let opening = flow.inst(next);
            let is_opened = self.virtual_call(opening)?.name == "orElse"
                && private_definition(index, opening.args[0], next) == Some(end)
                && handlers(flow, end) == handlers(flow, next);
            if !is_opened {
                return None;
            }
            terminal.otherwise = Some(opening.args[1]);
            terminal.last = next;
            terminal.spent.push(end);
        }
        Some(terminal)
    }

    /// Writes the operation around the loop that `walk` writes. `None` if it has no model.
    pub(super) fn write_terminal(
        &self,
        terminal: &Terminal,
        flow: &Flow,
        code: &mut Code,
        walk: impl FnOnce(&mut Code, Accept),
    ) -> Option<()> {
        let method = terminal.method;
        let element = element_of(&method.class)?;
        let operands: Vec<_> = terminal
            .operands
            .iter()
            .map(|&it| input(code, flow, it))
            .collect();
        let otherwise = terminal.otherwise.map(|it| input(code, flow, it));
        let function = operands
            .len()
            .checked_sub(1)
            .and_then(|last| self.function_at(method, last));
        if function.is_some() {
            code.check_not_null(*operands.last()?);
        }
        let apply = |arguments: &[Var]| {
            let function = function.clone().expect("the operation has a function");
            run(
                function,
                &[&operands[operands.len() - 1..], arguments].concat(),
            )
        };
        let zero = Expr::zero(jdk::type_of(element));
        match (method.name.as_str(), &operands[..]) {
            ("sum", []) if element != "D" => fold(code, zero, walk, |sum, next| sum + next),
            ("count", []) => fold(code, 0_i64.into(), walk, |count, _| count + 1_i64),
            ("reduce", &[start, _]) if function.is_some() => {
                fold(code, start.into(), walk, |result, next| {
                    apply(&[result, next])
                })
            }
            ("forEach" | "forEachOrdered", [_]) if function.is_some() => {
                walk(code, &|code, next| code.run(apply(&[next])))
            }
            (name @ ("anyMatch" | "noneMatch" | "allMatch"), [_]) if function.is_some() => {
                let answer = i32::from(name == "anyMatch");
                walk(code, &|code, next| {
                    let passes = apply(&[next]).holds();
                    code.when(if name == "allMatch" { !passes } else { passes }, |code| {
                        code.give(answer)
                    });
                });
                code.give(1 - answer);
            }
            ("findFirst" | "findAny", []) => find(code, otherwise, walk),
            (name @ ("max" | "min"), []) => {
                let signature = format!("Math.{name}({element},{element}){element}");
                reduce(code, zero, otherwise?, walk, |best, next| {
                    call!(signature, best, next)
                });
            }
            ("collect", _) => {
                let made = match terminal.container {
                    Some(class) => {
                        construct(jdk::method(&format!("{class}.<init>()V")), Vec::new())
                    }
                    None => run(
                        interface_call(
                            "java/util/function/Supplier",
                            "get",
                            "()Ljava/lang/Object;",
                        ),
                        &operands,
                    )
                    .cast("Collection"),
                };
                let container = code.bind(made);
                let add = interface_call("java/util/Collection", "add", "(Ljava/lang/Object;)Z");
                walk(code, &|code, next| {
                    code.run(run(add.clone(), &[container, next]))
                });
                code.give(container);
            }
            _ => return None,
        }
        Some(())
    }
}

fn fold(
    code: &mut Code,
    start: Expr,
    walk: impl FnOnce(&mut Code, Accept),
    combine: impl Fn(Var, Var) -> Expr,
) {
    let result = code.local(code.result.expect("a fold has a result"));
    code.set(result, start);
    walk(code, &|code, next| code.set(result, combine(result, next)));
    code.give(result);
}

/// Combines the elements from the first on, and gives `otherwise` if there is none.
fn reduce(
    code: &mut Code,
    zero: Expr,
    otherwise: Var,
    walk: impl FnOnce(&mut Code, Accept),
    combine: impl Fn(Var, Var) -> Expr,
) {
    let result = code.bind(zero);
    let has_begun = code.bind(0);
    walk(code, &|code, next| {
        code.either(
            has_begun.holds(),
            |code| code.set(result, combine(result, next)),
            |code| code.set(result, next),
        );
        code.set(has_begun, 1);
    });
    code.when(has_begun.holds(), |code| code.give(result));
    code.give(otherwise);
}

/// Gives the first number or `otherwise`, or else the first object as an `Optional`.
fn find(code: &mut Code, otherwise: Option<Var>, walk: impl FnOnce(&mut Code, Accept)) {
    if let Some(otherwise) = otherwise {
        walk(code, &|code, first| code.give(first));
        return code.give(otherwise);
    }
    let found = code.local(jdk::type_of("Object"));
    let done = code.label();
    walk(code, &|code, first| {
        code.check_not_null(first);
        code.set(found, first);
        code.jump(done);
    });
    code.set(found, Constant::Null);
    code.place(done);
    code.give(call!("Optional.ofNullable(Object)Optional", found));
}
