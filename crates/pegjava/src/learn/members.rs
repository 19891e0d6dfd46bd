//! Writes the members that a learned rule uses, and what it takes them to be.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Insn, Method, access, descriptor_of, descriptor_parts};
use pegjava_learn::{Member, Spelling};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Action, Behaviour, EffectId};
use pegjava_saturate::Declaration;
use std::collections::BTreeSet;

const PRIMITIVES: [&str; 9] = [
    "Vvoid", "Zboolean", "Bbyte", "Cchar", "Sshort", "Iint", "Jlong", "Ffloat", "Ddouble",
];

pub(super) struct Members<'m> {
    /// The method of the example.
    pub home: &'m Method<'m>,
    pub symbol_table: &'m SymbolTable<'m>,
    pub classes: &'m dyn ClassLookup,
    /// Those of the user's rule files.
    pub declarations: &'m [Declaration],
    /// The calls whose bodies are shown to end without an exception.
    pub total: &'m BTreeSet<EffectId>,
}

fn java_type(descriptor: &str) -> String {
    java_type_with(descriptor, &['/', '$'])
}

/// `separators` are the characters of a class's name that become dots.
pub(super) fn java_type_with(descriptor: &str, separators: &[char]) -> String {
    match descriptor.strip_prefix('[') {
        Some(element) => java_type_with(element, separators) + "[]",
        None => {
            let primitive = PRIMITIVES
                .iter()
                .find(|it| descriptor == &it[..1])
                .map(|it| it[1..].into());
            primitive
                .unwrap_or_else(|| descriptor[1..descriptor.len() - 1].replace(separators, "."))
        }
    }
}

/// Whether a rule can name what the instruction uses.
pub(super) fn is_member(insn: &Insn) -> bool {
    matches!(
        insn,
        Insn::Field(GETFIELD | GETSTATIC, _) | Insn::Typed(NEW, _)
    ) || matches!(insn, Insn::Invoke(_, it) if insn.is_constructor_call() || !it.descriptor.ends_with('V'))
}

impl Spelling for Members<'_> {
    fn parameter(&self, position: u32) -> Option<String> {
        let (mut parameters, _) = descriptor_parts(&self.home.descriptor)?;
        let receiver = descriptor_of(self.home.class);
        if !self.home.is_static() {
            parameters.insert(0, &receiver);
        }
        parameters
            .get(position as usize)
            .map(|descriptor| java_type(descriptor))
    }

    fn member(&self, id: EffectId) -> Member {
        let insn = self.symbol_table.insn(id);
        let (&Insn::Field(opcode, member) | &Insn::Invoke(opcode, member)) = insn else {
            unreachable!("{insn} is no member")
        };
        let (owner, is_field) = (
            java_type(&descriptor_of(member.class)),
            matches!(insn, Insn::Field(..)),
        );
        let (parameters, result) =
            descriptor_parts(&member.descriptor).unwrap_or((Vec::new(), &member.descriptor));
        let has_receiver =
            !matches!(opcode, GETSTATIC | INVOKESTATIC) && !insn.is_constructor_call();
        Member {
            name: match () {
                () if insn.is_constructor_call() => format!("new {owner}"),
                () if has_receiver => member.name.to_string(),
                () => format!("{owner}.{}", member.name),
            },
            parameters: has_receiver
                .then_some(owner)
                .into_iter()
                .chain(parameters.into_iter().map(java_type))
                .collect(),
            result: java_type(result),
            has_receiver,
            is_field,
        }
    }
}

impl Members<'_> {
    /// An allocation is only part of a constructor's call.
    pub fn can_name(&self, id: EffectId) -> bool {
        !matches!(self.symbol_table.insn(id), Insn::Typed(..))
    }

    /// A member whose body is not known is only met under `--trust`. It is taken to change nothing.
    pub fn declaration(&self, id: EffectId) -> String {
        let (
            Member {
                name,
                has_receiver,
                is_field,
                mut parameters,
                result,
            },
            insn,
        ) = (self.member(id), self.symbol_table.insn(id));
        let name = if has_receiver {
            format!("{}.{name}", parameters.remove(0))
        } else {
            name
        };
        let (modifier, parameters) = (
            if has_receiver { "" } else { "static " },
            parameters.join(", "),
        );
        let facts = match self.symbol_table.symbols.effects[id].action {
            // The user's own file says the same, so the two can be loaded together.
            Action::Call(callee) if callee.is_declared() => {
                let known = &self.declarations[callee.number as usize];
                let behaviour = if callee.behaviour == Behaviour::Pure {
                    " pure"
                } else {
                    " readonly"
                };
                let flags = [
                    (behaviour, !is_field),
                    (" throws", callee.throws),
                    (" nonNull", known.is_result_non_null),
                ];
                format!(
                    "{} cost {}",
                    flags
                        .iter()
                        .filter(|it| it.1)
                        .map(|it| it.0)
                        .collect::<String>(),
                    callee.cost
                )
            }
            _ if is_field => String::new(),
            _ if insn.is_constructor_call() => " pure".into(),
            Action::Call(callee) if callee.behaviour == Behaviour::Pure => {
                format!(
                    " pure{} cost {}",
                    if callee.throws && !self.total.contains(&id) {
                        " throws"
                    } else {
                        ""
                    },
                    callee.cost + 20
                )
            }
            _ => " readonly".into(),
        };
        match *insn {
            Insn::Field(_, field) => {
                let is_final = self
                    .classes
                    .declaration(&field)
                    .is_some_and(|it| it.1 & access::FINAL != 0);
                format!(
                    "field {modifier}{}{result} {name}{facts};",
                    if is_final { "final " } else { "" }
                )
            }
            _ if insn.is_constructor_call() => format!(
                "constructor {}({parameters}){facts};",
                &name["new ".len()..]
            ),
            _ => format!("method {modifier}{result} {name}({parameters}){facts};"),
        }
    }
}
