//! Writes the members that a learned rule uses, and what it takes them to be.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Insn, Method, access, descriptor_of, descriptor_parts};
use pegjava_learn::{Member, Spelling};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Action, Behaviour, Callee, EffectId};
use pegjava_saturate::Declaration;
use std::collections::BTreeSet;

/// What a call costs on top of its body.
pub(super) const CALL_COST: u32 = 20;

pub(super) struct Members<'m> {
    /// The method of the example.
    pub home: &'m Method<'m>,
    pub symbol_table: &'m SymbolTable<'m>,
    pub classes: &'m dyn ClassLookup,
    /// The declarations of the user's rule files.
    pub declarations: &'m [Declaration],
    /// The calls whose bodies are shown to end without an exception.
    pub total: &'m BTreeSet<EffectId>,
}

pub(super) fn java_type(descriptor: &str) -> String {
    java_type_with(descriptor, &['/', '$'])
}

/// Writes a type as Java does. `separators` are the characters of a class's name that become dots.
pub(super) fn java_type_with(descriptor: &str, separators: &[char]) -> String {
    if let Some(element) = descriptor.strip_prefix('[') {
        return java_type_with(element, separators) + "[]";
    }
    match descriptor {
        "V" => "void".into(),
        "Z" => "boolean".into(),
        "B" => "byte".into(),
        "C" => "char".into(),
        "S" => "short".into(),
        "I" => "int".into(),
        "J" => "long".into(),
        "F" => "float".into(),
        "D" => "double".into(),
        _ => descriptor[1..descriptor.len() - 1].replace(separators, "."),
    }
}

/// Whether a rule can name what the instruction uses.
pub(super) fn is_member(insn: &Insn) -> bool {
    match insn {
        Insn::Field(GETFIELD | GETSTATIC, _) | Insn::Typed(NEW, _) => true,
        Insn::Invoke(_, method) => insn.is_constructor_call() || !method.descriptor.ends_with('V'),
        _ => false,
    }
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
        let owner = java_type(&descriptor_of(member.class));
        // The descriptor of a field is its result.
        let (descriptors, result) =
            descriptor_parts(&member.descriptor).unwrap_or((Vec::new(), &member.descriptor));
        let has_receiver =
            !matches!(opcode, GETSTATIC | INVOKESTATIC) && !insn.is_constructor_call();
        let name = if insn.is_constructor_call() {
            format!("new {owner}")
        } else if has_receiver {
            member.name.to_string()
        } else {
            format!("{owner}.{}", member.name)
        };
        let mut parameters: Vec<_> = descriptors.into_iter().map(java_type).collect();
        if has_receiver {
            parameters.insert(0, owner);
        }
        Member {
            name,
            parameters,
            result: java_type(result),
            has_receiver,
            is_field: matches!(insn, Insn::Field(..)),
        }
    }
}

impl Members<'_> {
    /// Whether a rule can name the effect. An allocation has no name, being only a part of a
    /// constructor's call.
    pub fn can_name(&self, id: EffectId) -> bool {
        !matches!(self.symbol_table.insn(id), Insn::Typed(..))
    }

    /// The line of the rule file that declares a member.
    pub fn declaration(&self, id: EffectId) -> String {
        let mut member = self.member(id);
        let mut modifiers = String::new();
        if member.has_receiver {
            let owner = member.parameters.remove(0);
            member.name = format!("{owner}.{}", member.name);
        } else {
            modifiers += "static ";
        }
        let name = &member.name;
        let result = &member.result;
        let parameters = member.parameters.join(", ");
        let facts = self.facts(id);

        let insn = self.symbol_table.insn(id);
        if let Insn::Field(_, field) = insn {
            if let Some((_, flags)) = self.classes.declaration(field)
                && flags & access::FINAL != 0
            {
                modifiers += "final ";
            }
            format!("field {modifiers}{result} {name}{facts};")
        } else if insn.is_constructor_call() {
            let class = &name["new ".len()..];
            format!("constructor {class}({parameters}){facts};")
        } else {
            format!("method {modifiers}{result} {name}({parameters}){facts};")
        }
    }

    /// The facts that end a declaration, each after a space.
    fn facts(&self, id: EffectId) -> String {
        let insn = self.symbol_table.insn(id);
        let is_field = matches!(insn, Insn::Field(..));
        match self.symbol_table.symbols.effects[id].action {
            Action::Call(callee) if callee.is_declared() => self.declared_facts(callee, is_field),

            Action::Call(callee) if callee.behaviour == Behaviour::Pure => {
                let may_throw = callee.throws && !self.total.contains(&id);
                let throws = if may_throw { " throws" } else { "" };
                format!(" pure{throws} cost {}", callee.cost + CALL_COST)
            }
            _ => String::new(),
        }
    }

    /// Repeats what the user's own file says of a member, so that the two files can be loaded
    /// together.
    fn declared_facts(&self, callee: Callee, is_field: bool) -> String {
        let mut facts = String::new();
        if !is_field {
            facts += match callee.behaviour {
                Behaviour::Pure => " pure",
                _ => " readonly",
            };
        }
        if callee.throws {
            facts += " throws";
        }
        if self.declarations[callee.number as usize].is_result_non_null {
            facts += " nonNull";
        }
        format!("{facts} cost {}", callee.cost)
    }
}
