//! Makes an ordinary rule of one over operators, for one choice of them.
//!
//! Each operator and constant is written out, and each `operand` gets the type that its operators
//! take. Types must agree exactly, since a property says nothing of a supertype. The result is
//! compiled as if the user had written it.

use super::compile::rewrites_of;
use super::declarations::Declarations;
use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::properties::{Form, Meaning, NUMBERS};
use super::syntax::{Expr, ExprKind, Parameter, RuleSyntax, Span, TypeName, Word};
use crate::declaration::Declaration;
use crate::pattern::Rewrite;
use std::collections::BTreeMap;

/// The type of a variable that has the type which its operators take.
pub(super) const OPERAND: &str = "operand";

/// The operator or constant that each of some variables stands for.
pub(super) type Assignment = BTreeMap<String, Meaning>;

/// The descriptor of an expression's type, as far as it is known.
type Inferred = Result<Option<String>, Mistake>;

struct Instance<'i> {
    assignment: &'i Assignment,
    declarations: &'i Declarations,
    /// The types of the other variables, as far as they are known.
    types: BTreeMap<String, String>,
}

/// The rewrites of `rule` with the operators and constants of `assignment`.
pub(super) fn instantiate(
    rule: &RuleSyntax,
    assignment: &Assignment,
    declarations: &Declarations,
) -> Result<Vec<Rewrite>, Mistake> {
    let mut instance = Instance {
        assignment,
        declarations,
        types: BTreeMap::new(),
    };
    instance.infer_types(rule)?;
    let mut library = Library::default();
    for meaning in assignment.values() {
        if let Form::Member(number) = meaning.form {
            library.add_member(instance.member(number).clone());
        }
    }
    rewrites_of(&instance.rule(rule)?, &library)
}

/// A descriptor as a rule file writes it.
fn type_name(descriptor: &str, span: Span) -> TypeName {
    let element = descriptor.trim_start_matches('[');
    let narrow = [
        ("boolean", "Z"),
        ("byte", "B"),
        ("char", "C"),
        ("short", "S"),
    ];
    let mut primitives = NUMBERS.into_iter().chain(narrow);
    let text = match primitives.find(|(_, own)| *own == element) {
        Some((name, _)) => name.into(),
        None => element[1..element.len() - 1].replace('/', "."),
    };
    TypeName {
        name: Word { text, span },
        dimensions: descriptor.len() - element.len(),
    }
}

/// A number that has its type wherever it stands.
fn literal(text: &str, descriptor: &str, span: Span) -> ExprKind {
    if let Some(magnitude) = text.strip_prefix('-') {
        let kind = literal(magnitude, descriptor, span);
        return ExprKind::Unary("-", Box::new(Expr { kind, span }));
    }
    let suffix = match descriptor {
        "J" => "L",
        "F" => "F",
        "D" => "D",
        _ => "",
    };
    let has_suffix = text.to_uppercase().ends_with(suffix);
    ExprKind::Number(format!("{text}{}", if has_suffix { "" } else { suffix }))
}

impl Instance<'_> {
    fn member(&self, number: u32) -> &Declaration {
        &self.declarations.all[(number - self.declarations.first_number) as usize]
    }

    fn infer_types(&mut self, rule: &RuleSyntax) -> Result<(), Mistake> {
        for parameter in &rule.parameters {
            let written = &parameter.type_name.name.text;
            if let Some((_, descriptor)) = NUMBERS.into_iter().find(|(name, _)| name == written) {
                self.types
                    .insert(parameter.name.text.clone(), descriptor.into());
            }
        }
        let mut of_sides = None;
        loop {
            let known = self.types.len() + of_sides.iter().len();
            of_sides = self.infer_alike([&rule.left, &rule.right], of_sides)?;
            for clause in rule.with.iter().chain(&rule.condition) {
                self.infer(clause, None)?;
            }
            if known == self.types.len() + of_sides.iter().len() {
                return Ok(());
            }
        }
    }

    /// The type of two expressions that have the same.
    fn infer_alike(&mut self, pair: [&Expr; 2], expected: Option<String>) -> Inferred {
        let known = self.infer(pair[0], expected)?;
        self.infer(pair[1], known)
    }

    /// The type of an expression. Its variables get the types that follow from `expected`.
    fn infer(&mut self, expr: &Expr, expected: Option<String>) -> Inferred {
        let own = match &expr.kind {
            ExprKind::Name(name) => self.infer_name(name, expected.as_ref()),
            ExprKind::Call(name, args) => self.infer_call(name, args, expected.clone())?,
            ExprKind::Assign(name, value) => self.infer_alike([value, name], expected.clone())?,
            ExprKind::Choice(parts) => {
                self.infer(&parts[0], None)?;
                self.infer_alike([&parts[1], &parts[2]], expected.clone())?
            }
            _ => self.infer_apart(expr.children())?,
        };
        match (own, expected) {
            (Some(own), Some(expected)) if own != expected => {
                let written = |descriptor: &str| {
                    let TypeName { name, dimensions } = type_name(descriptor, expr.span);
                    name.text + &"[]".repeat(dimensions)
                };
                let message = format!(
                    "`{}` stands where `{}` belongs",
                    written(&own),
                    written(&expected)
                );
                mistake(expr.span, message, "check the operands of each operator")
            }
            (own, expected) => Ok(own.or(expected)),
        }
    }

    /// Looks into expressions whose place says nothing of their types.
    fn infer_apart<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>) -> Inferred {
        for part in parts {
            self.infer(part, None)?;
        }
        Ok(None)
    }

    fn infer_name(&mut self, name: &str, expected: Option<&String>) -> Option<String> {
        if let Some(constant) = self.assignment.get(name) {
            return Some(constant.result.clone());
        }
        if let Some(expected) = expected {
            self.types
                .entry(name.into())
                .or_insert_with(|| expected.clone());
        }
        self.types.get(name).cloned()
    }

    fn infer_call(&mut self, name: &Word, args: &[Expr], expected: Option<String>) -> Inferred {
        if let Some(operator) = self.assignment.get(&name.text) {
            for (arg, wanted) in args.iter().zip(&operator.operands) {
                self.infer(arg, Some(wanted.clone()))?;
            }
            return Ok(Some(operator.result.clone()));
        }
        match (name.text.as_str(), args) {
            ("theta", [first, next]) => self.infer_alike([next, first], expected),
            ("eval", [value, count]) => {
                self.infer(count, None)?;
                self.infer(value, expected)
            }
            _ => self.infer_apart(args),
        }
    }

    fn rule(&self, general: &RuleSyntax) -> Result<RuleSyntax, Mistake> {
        let mut rule = general.clone();
        rule.parameters
            .retain(|parameter| !self.assignment.contains_key(&parameter.name.text));
        for parameter in &mut rule.parameters {
            self.give_type(parameter)?;
        }
        let clauses = rule.with.iter_mut().chain(&mut rule.condition);
        for expr in clauses.chain([&mut rule.left, &mut rule.right]) {
            self.write_out(expr)?;
        }
        Ok(rule)
    }

    fn give_type(&self, parameter: &mut Parameter) -> Result<(), Mistake> {
        if parameter.type_name.name.text != OPERAND {
            return Ok(());
        }
        let name = &parameter.name;
        let Some(descriptor) = self.types.get(&name.text) else {
            return mistake(
                name.span,
                format!("no operator shows the type of `{}`", name.text),
                "pass it to an operator, or give it a type such as `int`",
            );
        };
        parameter.type_name = type_name(descriptor, name.span);
        Ok(())
    }

    /// Puts the operators and constants in place of their variables.
    fn write_out(&self, expr: &mut Expr) -> Result<(), Mistake> {
        let children: Vec<&mut Expr> = match &mut expr.kind {
            ExprKind::Unary(_, operand) | ExprKind::Cast(_, operand) => vec![operand],
            ExprKind::Binary(_, left, right) | ExprKind::Assign(left, right) => vec![left, right],
            ExprKind::Choice(parts) => parts.iter_mut().collect(),
            ExprKind::Call(_, args) => args.iter_mut().collect(),
            _ => Vec::new(),
        };
        for child in children {
            self.write_out(child)?;
        }
        let (name, args) = match &expr.kind {
            ExprKind::Name(name) => (name, &[][..]),
            ExprKind::Call(name, args) => (&name.text, &args[..]),
            _ => return Ok(()),
        };
        let Some(meaning) = self.assignment.get(name) else {
            return Ok(());
        };
        if args.len() != meaning.operands.len() {
            let message = format!("`{name}` takes {} operands", meaning.operands.len());
            return mistake(expr.span, message, "write an operator as `f(x, y)`");
        }
        expr.kind = self.applied(meaning, args.to_vec(), expr.span);
        Ok(())
    }

    fn applied(&self, meaning: &Meaning, mut args: Vec<Expr>, span: Span) -> ExprKind {
        if meaning.is_flipped {
            args.reverse();
        }
        let member = match &meaning.form {
            Form::Number(text) => return literal(text, &meaning.result, span),
            Form::Symbol(symbol) => {
                let left = Box::new(args.remove(0));
                return ExprKind::Binary(symbol, left, Box::new(args.remove(0)));
            }
            Form::Member(number) => self.member(*number),
        };
        let target = Box::new(if member.is_static {
            let kind = ExprKind::Name(member.class.replace('/', "."));
            Expr { kind, span }
        } else {
            args.remove(0)
        });
        let name = Word {
            text: member.name.clone(),
            span,
        };
        if meaning.operands.is_empty() {
            ExprKind::Field(target, name)
        } else {
            ExprKind::Method(target, name, args)
        }
    }
}
