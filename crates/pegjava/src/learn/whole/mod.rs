//! States a pair as it stands: one whole rule over its parameters.
//!
//! `reading` turns each method into an `expression`, and `writing` turns those into text. The text
//! is loaded as any rule file is, so proofs and tests are about the rule that a run will read.

mod expression;
mod reading;
mod writing;

use super::bodies::Call;
use super::definitions::flow_of;
use super::harmless::Guess;
use super::lesson::Lesson;
use super::members::{CALL_COST, java_type};
use super::pair::find_method;
use super::proof::{Initializers, Prover};
use super::teacher::Teacher;
use super::vetting;
use crate::validate::MethodName;
use expression::{Expr, Use};
use pegjava_classfile::opcode::{CHECKCAST, GETSTATIC, INVOKESPECIAL, INVOKESTATIC};
use pegjava_classfile::{Constant, Insn, Member, Name, descriptor_of, descriptor_parts};
use pegjava_lift::SymbolTable;
use pegjava_saturate::{Declaration, Loaded};
use std::collections::BTreeSet;
use writing::{Typing, write};

/// A pair that a rule can state.
#[derive(Clone)]
pub(super) struct Draft {
    sides: [Expr; 2],
    /// The descriptors of the variables.
    types: Vec<String>,
    /// The descriptor of both sides.
    result: String,
    /// The rule claims more than the pair does: it compares results that both methods drop, lets
    /// `this` be null, or moves a cast, a `new` or the read of a static field.
    pub claims_more: bool,
    /// The methods that their bytecode shows to be `pure`.
    pure: Vec<Member>,
    /// The names of those among them that may initialize a class.
    trusted_facts: BTreeSet<String>,
    /// The methods that the user's own files declare.
    declared: Vec<Member>,
    /// The pair casts the result of its left side, and this does not.
    pub lacks_cast: bool,
    /// The `given` clauses.
    pub given: BTreeSet<String>,
}

fn unstatable(construct: &str) -> String {
    format!("no rule can state {construct}; a rule in Java may, see docs/reference/java-rules.md")
}

fn is_same_member(declaration: &Declaration, member: &Member) -> bool {
    member.class == declaration.class
        && member.name == declaration.name
        && member.descriptor == declaration.descriptor()
}

/// The class and the operand of an expression that casts the result of a call.
fn cast_call(expr: &Expr) -> Option<(Name, &Expr)> {
    let Expr::Use(Use {
        insn: Insn::Typed(CHECKCAST, class),
        operands,
        ..
    }) = expr
    else {
        return None;
    };
    let is_call = matches!(&operands[0], Expr::Use(used) if used.method().is_some());
    is_call.then(|| (*class, &operands[0]))
}

impl Teacher<'_> {
    /// Reads both versions of a method. An error says why no rule can state them.
    pub fn draft(&self, method: MethodName) -> Result<Draft, String> {
        let read = |classes| {
            let (class, method) = find_method(classes, method)?;
            if method.name.starts_with('<') {
                return Err(unstatable("a constructor or an initializer"));
            }
            let mut symbol_table = SymbolTable::new(method, self.classes);
            let flow = flow_of(class, method, &mut symbol_table).ok_or("it has no graph")?;
            reading::read(&flow, &symbol_table).map_err(unstatable)
        };
        let [old, new] = [read(self.before)?, read(self.after)?];
        let (_, home) = find_method(self.before, method)?;
        let (parameters, result) = descriptor_parts(method.descriptor).unwrap_or_default();
        let mut draft = Draft {
            sides: [old.expr, new.expr],
            types: parameters.into_iter().map(String::from).collect(),
            result: result.into(),
            claims_more: !home.is_static() || !old.is_exact || !new.is_exact,
            pure: Vec::new(),
            declared: Vec::new(),
            lacks_cast: false,
            trusted_facts: BTreeSet::new(),
            given: BTreeSet::new(),
        };
        if !home.is_static() {
            draft.types.insert(0, descriptor_of(home.class));
        }
        if let ("V", [Expr::Use(left), Expr::Use(right)]) = (result, &draft.sides) {
            if left.result() != right.result() {
                return Err(unstatable(
                    "two statements whose calls give different types",
                ));
            }
            draft.result = left.result();
            draft.claims_more |= draft.result != "V";
        }
        let is_declared = |member: &Member| {
            let mut declarations = self.enabled.declarations.iter();
            declarations.any(|it| is_same_member(it, member))
        };
        draft.declared = draft
            .uses()
            .filter_map(Use::method)
            .filter(is_declared)
            .collect();
        draft.load(&BTreeSet::new())?;
        Ok(draft)
    }

    /// The draft with the bodies that prove it, and with a variable for each literal that the proof
    /// does not need. `None` if the libraries' bytecode gives no proof.
    pub fn proved(&self, draft: &Draft) -> Option<Draft> {
        let mut prover = Prover::new(self);
        let mut prove = |mut draft: Draft| {
            let (_, loaded) = draft.load(&BTreeSet::new()).ok()?;
            draft.given = prover.prove(&loaded.rules[0].rewrites[0], &loaded.declarations)?;
            Some(draft)
        };
        let mut proved = prove(draft.clone())?;
        for used in draft.sides[0].uses() {
            for (operand, descriptor) in used.operands.iter().zip(used.operand_types()) {
                if let Some(general) = proved
                    .without_literal(operand, descriptor)
                    .and_then(&mut prove)
                {
                    proved = general;
                }
            }
        }
        Some(proved)
    }

    /// The draft with `pure` on the inner calls of its left side whose bytecode shows that. Those
    /// may then stand on earlier lines. `None` if there is no such call.
    pub fn with_facts(&self, draft: &Draft, trust: bool) -> Option<Draft> {
        let mut prover = Prover::new(self);
        let mut with_facts = draft.clone();
        let uses = draft.sides[0].uses();
        for used in &uses[..uses.len().saturating_sub(1)] {
            let Insn::Invoke(_, member) = used.insn else {
                continue;
            };
            // What the user's own files say of a member stands.
            let mut declarations = self.enabled.declarations.iter();
            if declarations.any(|it| is_same_member(it, &member)) {
                continue;
            }
            let mut prove = |initializers| {
                let given = prover.prove_pure(&used.insn, &used.operand_types(), initializers);
                given.filter(|given| !given.is_empty())
            };
            if let Some(given) = prove(Initializers::AllCount) {
                with_facts.given.extend(given);
            } else if trust && let Some(given) = prove(Initializers::OfInputCount) {
                with_facts.given.extend(given);
                let class = java_type(&descriptor_of(member.class));
                with_facts
                    .trusted_facts
                    .insert(format!("{class}.{}", member.name));
            } else {
                continue;
            }
            with_facts.pure.push(member);
        }
        if with_facts.pure.is_empty() {
            None
        } else {
            Some(with_facts)
        }
    }
}

impl Draft {
    fn uses(&self) -> impl Iterator<Item = &Use> {
        self.sides.iter().flat_map(Expr::uses)
    }

    /// The calls of both sides, as the class `caller` makes them.
    pub fn calls(&self, caller: Name) -> Vec<Call> {
        let call = |used: &Use| Call {
            caller,
            insn: used.insn.clone(),
            is_read: true,
        };
        self.uses().map(call).collect()
    }

    /// The draft without the cast that javac puts on a generic result, which other callers may not
    /// have. `None` if its left side does not end with a call and a cast.
    pub fn without_cast(&self) -> Option<Draft> {
        let (cast, call) = cast_call(&self.sides[0])?;
        let mut general = self.clone();
        general.sides[0] = call.clone();
        if let Some((other_cast, call)) = cast_call(&self.sides[1])
            && other_cast == cast
        {
            general.sides[1] = call.clone();
        }
        general.result = "Ljava/lang/Object;".into();
        general.lacks_cast = true;
        general.load(&BTreeSet::new()).ok()?;
        Some(general)
    }

    /// The calls of the left side after which a program may read a field for a variable. What the
    /// user's files or the bytecode say of a method stands.
    fn guesses(&self) -> Vec<Guess> {
        let mut guesses: Vec<Guess> = Vec::new();
        for used in self.sides[0].uses_before_last_variable() {
            if let Some(method) = used.method()
                && !self.pure.contains(&method)
                && !self.declared.contains(&method)
                && !guesses.iter().any(|it| it.method == method)
                && let Some(plain) = self.declaration(&used.insn)
            {
                let declaration = plain.replace(';', " harmless;");
                guesses.push(Guess {
                    method,
                    declaration,
                });
            }
        }
        guesses
    }

    /// The draft with a new variable in place of a literal that the left side passes to a member.
    fn without_literal(&self, literal: &Expr, descriptor: String) -> Option<Draft> {
        let descriptor = match literal {
            Expr::Constant(Constant::String(_)) => "Ljava/lang/String;".into(),
            Expr::Constant(_) if descriptor.len() == 1 && descriptor != "Z" => descriptor,
            _ => return None,
        };
        let mut general = self.clone();
        for side in &mut general.sides {
            side.replace_operands(literal, &Expr::Variable(self.types.len()));
        }
        general.types.push(descriptor);
        if general.sides == self.sides {
            None
        } else {
            Some(general)
        }
    }

    /// The lines that declare its members.
    pub fn declarations(&self) -> BTreeSet<String> {
        self.uses()
            .filter_map(|used| self.declaration(&used.insn))
            .collect()
    }

    fn declaration(&self, insn: &Insn) -> Option<String> {
        let (&Insn::Invoke(opcode, member) | &Insn::Field(opcode, member)) = insn else {
            return None;
        };
        let class = java_type(&descriptor_of(member.class));
        let name = member.name;
        let modifier = if matches!(opcode, GETSTATIC | INVOKESTATIC) {
            "static "
        } else {
            ""
        };
        let Some((parameters, result)) = descriptor_parts(&member.descriptor) else {
            return Some(format!(
                "field {modifier}{} {class}.{name};",
                java_type(&member.descriptor)
            ));
        };
        let parameters: Vec<_> = parameters.into_iter().map(java_type).collect();
        let parameters = parameters.join(", ");
        let facts = if self.pure.contains(&member) {
            " pure"
        } else {
            ""
        };
        Some(match opcode {
            INVOKESPECIAL => format!("constructor {class}({parameters});"),
            _ => format!(
                "method {modifier}{} {class}.{name}({parameters}){facts};",
                java_type(result)
            ),
        })
    }

    /// The example says that the right side is the faster. Each call less is taken to add to that.
    fn saving(&self) -> u32 {
        let [left, right] = self.sides.each_ref().map(|side| {
            let calls = side
                .uses()
                .into_iter()
                .filter(|it| matches!(it.insn, Insn::Invoke(..)));
            calls.map(|it| it.index).collect::<BTreeSet<_>>().len() as u32
        });
        CALL_COST * (1 + left.saturating_sub(right))
    }

    /// The lesson, written so that it means the same beside the declarations of `others`, and what a
    /// run makes of it.
    pub fn load(&self, others: &BTreeSet<String>) -> Result<(Lesson, Loaded), String> {
        self.load_as(Typing::Plain, others)
            .or_else(|why| self.load_as(Typing::Exact, others).or(Err(why)))
    }

    fn load_as(
        &self,
        typing: Typing,
        others: &BTreeSet<String>,
    ) -> Result<(Lesson, Loaded), String> {
        let written = write(&self.sides, &self.types, &self.result, typing);
        if written.repeats {
            return Err(unstatable("a result that two separate choices share"));
        }
        let mut statement = written.statement;
        // Arithmetic alone is an ordinary rule, which the cost model weighs.
        let is_whole = self.sides[0]
            .uses()
            .iter()
            .any(|it| !matches!(it.insn, Insn::Plain(_)));
        if is_whole {
            statement += &format!(" saves {}", self.saving());
        }
        let lesson = Lesson {
            rules: vec![statement.clone()],
            declarations: self.declarations(),
            given: [(statement.clone(), self.given.clone())].into(),
            is_whole,
            trusted_facts: self.trusted_facts.clone(),
            guesses: self.guesses(),
            ..Lesson::default()
        };
        let loaded = vetting::load(&lesson, &statement, others)?;
        let rewrite = &loaded.rules[0].rewrites[0];
        let numbers = [&rewrite.left, &rewrite.right]
            .into_iter()
            .flat_map(|side| side.declared_members());
        let declared = numbers.map(|(number, _)| &loaded.declarations[number as usize]);
        let declared: Vec<_> = declared.filter(|it| !it.kind.is_implicit()).collect();
        let are_meant = declared.len() == written.members.len()
            && declared
                .iter()
                .zip(&written.members)
                .all(|(it, member)| is_same_member(it, member));
        if !are_meant {
            return Err(format!(
                "`{statement}` would mean other members than the example's"
            ));
        }
        Ok((lesson, loaded))
    }
}
