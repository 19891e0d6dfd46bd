//! States a rule in Java as rules of the rule language, so that it gets the same tests.
//!
//! A generated class has two methods for each case. One calls `before`, and the other evaluates
//! `guard ? after : before`. The case's rule says that a call to the first may become one to the
//! second.

use crate::rules::java::{API, type_name};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Class, Constant, Insn, Kind, Member, Method, Name, NewClass, OBJECT, SwitchStyle, Type,
    access, descriptor_parts,
};
use pegjava_laws::idioms::{JavaCase, JavaRule, Routine};
use pegjava_saturate::{Loaded, RuleFile, RuleSet};

/// A class of Java 5 needs no frames.
const VERSION: u16 = 49;

/// A rule in Java, as the tests take it.
pub(super) struct Statement {
    /// One rule for each case, in their order.
    pub loaded: Loaded,
    /// The class files that those need beside the program.
    pub files: Vec<(Name, Vec<u8>)>,
}

impl Statement {
    /// `None` if the rule language cannot name one of the rule's types.
    pub fn of(rule: &JavaRule) -> Option<Statement> {
        let class: Name = format!("{}Sides", rule.class).into();
        let mut text = String::from("format 1;\n");
        for &sampler in &rule.samplers {
            text += &declaration(sampler)?;
        }
        let mut methods = Vec::new();
        for (number, case) in rule.cases.iter().enumerate() {
            let [left, right] = ["left", "right"].map(|side| Method {
                class,
                flags: access::PUBLIC | access::STATIC,
                name: format!("{side}{number}").into(),
                descriptor: case.before.member().descriptor,
                attributes: Vec::new(),
            });
            text += &declaration(left.member())?;
            text += &declaration(right.member())?;
            text += &equation(case, number, class);
            methods.push((left, left_side(case)));
            methods.push((right, right_side(case)));
        }
        let file = RuleFile {
            name: rule.origin.clone(),
            text,
        };
        let mut loaded = RuleSet::load_alone(&file).ok()?;
        for (stated, case) in loaded.rules.iter_mut().zip(&rule.cases) {
            let variables = stated.rewrites.iter_mut().flat_map(|it| &mut it.variables);
            for (variable, parameter) in variables.zip(&case.parameters) {
                variable.name = parameter.name.to_string();
            }
        }
        let sides = NewClass {
            version: VERSION,
            flags: access::PUBLIC | access::SUPER,
            name: class,
            superclass: OBJECT.into(),
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: methods
                .iter()
                .map(|(method, body)| (method.clone(), body, SwitchStyle::Smallest))
                .collect(),
        };
        let mut files = rule.files.clone();
        files.push((class, sides.write().ok()?));
        for &bytes in API {
            files.push((Class::parse(bytes).ok()?.name, bytes.into()));
        }
        Some(Statement { loaded, files })
    }
}

fn declaration(method: Member) -> Option<String> {
    let (parameters, result) = descriptor_parts(&method.descriptor)?;
    let parameters: Vec<_> = parameters.into_iter().map(type_name).collect();
    let class = method.class.replace('/', ".");
    Some(format!(
        "method static {} {class}.{}({});\n",
        type_name(result),
        method.name,
        parameters.join(", ")
    ))
}

/// The variables are numbered, since a name in Java may be a word of the rule language.
fn equation(case: &JavaCase, number: usize, class: Name) -> String {
    let mut variables = Vec::new();
    let mut operands = Vec::new();
    for (position, parameter) in case.parameters.iter().enumerate() {
        let is_literal = parameter.is_constant && parameter.descriptor == "Ljava/lang/String;";
        let modifier = if is_literal { "const " } else { "" };
        variables.push(format!(
            "{modifier}{} v{position}",
            type_name(parameter.descriptor)
        ));
        operands.push(format!("v{position}"));
    }
    let variables = variables.join(", ");
    let operands = operands.join(", ");
    let class = class.replace('/', ".");
    format!(
        "whole rule case{number}({variables}): {class}.left{number}({operands}) => {class}.right{number}({operands});\n"
    )
}

fn kind_of(descriptor: &str) -> Option<Kind> {
    Type::of_descriptor(descriptor).ok()?.kind()
}

/// Calls `routine` with the parameters that it names.
fn call(case: &JavaCase, routine: &Routine) -> Vec<Insn> {
    let kinds: Vec<_> = case
        .parameters
        .iter()
        .filter_map(|it| kind_of(it.descriptor))
        .collect();
    let load = |&name: &Name| {
        let position = case.position_of(name);
        let slot: usize = kinds[..position].iter().map(|it| it.width()).sum();
        Insn::Load(kinds[position], slot as u16)
    };
    let loads = routine.names().iter().map(load);
    loads
        .chain([Insn::Invoke(INVOKESTATIC, routine.member())])
        .collect()
}

/// Returns what `routine` does.
fn give(case: &JavaCase, routine: &Routine) -> Vec<Insn> {
    let descriptor = routine.member().descriptor;
    let result = descriptor_parts(&descriptor).and_then(|(_, result)| kind_of(result));
    let mut insns = call(case, routine);
    insns.push(Insn::Plain(
        result.map_or(RETURN, |kind| IRETURN + kind as u8),
    ));
    insns
}

/// It first mentions the case's constants, since the tests try those that a member's code has.
fn left_side(case: &JavaCase) -> Body {
    let mut constants = Vec::new();
    for &sample in case.parameters.iter().flat_map(|it| &it.samples) {
        constants.push(Constant::String(sample.into()));
        constants.extend(sample.parse().ok().map(Constant::Long));
    }
    for routine in case.guard.iter().chain([&case.after, &case.before]) {
        constants.extend(
            routine
                .constants()
                .filter(|it| !matches!(it, Constant::Class(_))),
        );
    }
    let mut insns = Vec::new();
    for constant in constants {
        let is_wide = constant.value_type().width() == 2;
        insns.extend([
            Insn::Const(constant),
            Insn::Plain(if is_wide { POP2 } else { POP }),
        ]);
    }
    insns.extend(give(case, &case.before));
    body_of(case, insns)
}

fn right_side(case: &JavaCase) -> Body {
    let after = give(case, &case.after);
    let Some(guard) = &case.guard else {
        return body_of(case, after);
    };
    let mut insns = call(case, guard);
    let fallback = insns.len() + 1 + after.len();
    insns.push(Insn::Branch(IFEQ, fallback as u32));
    insns.extend(after);
    insns.extend(give(case, &case.before));
    body_of(case, insns)
}

fn body_of(case: &JavaCase, insns: Vec<Insn>) -> Body {
    let slots = 2 * case.parameters.len() as u16;
    Body {
        lines: vec![None; insns.len()],
        insns,
        max_stack: slots + 2,
        max_locals: slots,
        ..Body::default()
    }
}
