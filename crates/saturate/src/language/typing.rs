//! Checks the types of a rule's expressions, and turns them into patterns.
//!
//! Nothing is converted silently. Only a literal takes the sort of its context, so that one rule
//! can serve `int` and `long`.

use super::booleans::as_condition;
use super::literals::{named_constant, number};
use super::mistake::{Mistake, mistake};
use super::operators::{Binary, arithmetic, comparison};
use super::scope::{INT, REF, Scope, Typed, describe};
use super::syntax::{Expr, ExprKind, Span, TypeName, Word};
use crate::declaration::MemberKind;
use crate::pattern::{Access, Pattern};
use pegjava_peg::{Arith, BlockId, Const, LoopId, Op, Shape, Sort, Ty};

fn node(op: Op, args: Vec<Pattern>) -> Typed {
    Ok((Pattern::Node(op, args), op.sort()))
}

fn access(access: Access, sort: Sort, args: Vec<Pattern>) -> Typed {
    Ok((Pattern::Access(access, sort, args), sort))
}

impl Scope<'_> {
    /// The sort of an expression, unless it consists of literals, which take that of their context.
    pub(super) fn own_sort(&self, expr: &Expr) -> Option<Sort> {
        let (_, among_ints) = self.expression(expr, Some(INT)).ok()?;
        let (_, among_longs) = self.expression(expr, Some(Sort::Value(Ty::I64))).ok()?;
        if among_ints != among_longs {
            return None;
        }
        Some(among_ints)
    }

    /// The pattern of an expression that must have the sort `wanted`.
    pub(super) fn checked(&self, expr: &Expr, wanted: Sort) -> Result<Pattern, Mistake> {
        let (pattern, sort) = self.expression(expr, Some(wanted))?;
        if sort == wanted {
            return Ok(pattern);
        }
        if wanted == Sort::Gate && matches!(pattern, Pattern::Access(Access::InstanceOf(_), ..)) {
            return Ok(as_condition(pattern));
        }
        mistake(
            expr.span,
            format!(
                "this is {}, but {} belongs here",
                describe(sort),
                describe(wanted)
            ),
            "rules convert nothing by themselves; add a cast",
        )
    }

    /// Whether an expression takes its sort from its context.
    fn is_literal(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Number(text) => {
                text.starts_with("0x") && !text.ends_with(['l', 'L'])
                    || !text.ends_with(char::is_alphabetic)
            }
            ExprKind::Name(name) => self
                .find(name)
                .is_none_or(|(_, parameter)| parameter.is_static),
            ExprKind::Unary(_, operand) | ExprKind::Binary("<<" | ">>" | ">>>", operand, _) => {
                self.is_literal(operand)
            }
            ExprKind::Binary(_, left, right) => self.is_literal(left) && self.is_literal(right),
            ExprKind::Choice(parts) => self.is_literal(&parts[1]) && self.is_literal(&parts[2]),
            _ => false,
        }
    }

    /// Two operands of one sort.
    fn pair(
        &self,
        left: &Expr,
        right: &Expr,
        context: Option<Sort>,
    ) -> Result<(Vec<Pattern>, Sort), Mistake> {
        if self.is_literal(left) && !self.is_literal(right) {
            let (right, sort) = self.expression(right, context)?;
            return Ok((vec![self.checked(left, sort)?, right], sort));
        }
        let (left, sort) = self.expression(left, context)?;
        Ok((vec![left, self.checked(right, sort)?], sort))
    }

    /// Compiles an expression. `context` only decides what sort its literals have.
    pub(super) fn expression(&self, expr: &Expr, context: Option<Sort>) -> Typed {
        if let Some(typed) = self.implicit_member(expr) {
            return typed;
        }
        match &expr.kind {
            ExprKind::Number(text) => number(text, false, context, expr.span),
            &ExprKind::Character(unit) => node(Op::Const(Const::I32(unit.into())), Vec::new()),
            ExprKind::Text(_) | ExprKind::ClassLiteral(_) => mistake(
                expr.span,
                "only a class or an array has a literal",
                "for `int.class`, declare the field `Integer.TYPE`",
            ),
            ExprKind::Name(name) => self.name(name, context, expr.span),
            ExprKind::Unary(operator, operand) => self.unary(operator, operand, context),
            ExprKind::Binary(operator, left, right) => {
                self.binary(operator, left, right, context, expr.span)
            }
            ExprKind::Choice(parts) => self.choice(parts, context),
            ExprKind::Cast(target, operand) => self.cast(target, operand),
            ExprKind::InstanceOf(operand, class) => self.instance_of(operand, class),
            ExprKind::Method(target, name, args) => {
                self.member(MemberKind::Method, target, name, args)
            }
            ExprKind::New(class, args) => self.construction(&class.name, args),
            ExprKind::Field(target, name) => self.field(target, name),
            ExprKind::Element(array, index) => self.element(array, index),
            ExprKind::Call(name, args) => self.function(name, args, context, expr.span),
            ExprKind::NewArray(length) => self.new_array(length),
            ExprKind::Assign(name, value) => self.binding(name, value, expr.span),
        }
    }

    fn choice(&self, parts: &[Expr; 3], context: Option<Sort>) -> Typed {
        let [condition, yes, no] = parts;
        let (mut args, sort) = self.pair(yes, no, context)?;
        args.insert(0, self.checked(condition, Sort::Gate)?);
        node(Op::Phi(sort), args)
    }

    /// A cast to a variable for a class, or else to a primitive type.
    fn cast(&self, target: &TypeName, operand: &Expr) -> Typed {
        if self.find(&target.name.text).is_none() {
            return self.conversion(target, operand);
        }
        let class = self.subject(&target.name, "class")?;
        access(Access::Cast(class), REF, vec![self.checked(operand, REF)?])
    }

    fn instance_of(&self, operand: &Expr, class: &TypeName) -> Typed {
        let class = self.subject(&class.name, "class")?;
        access(
            Access::InstanceOf(class),
            INT,
            vec![self.checked(operand, REF)?],
        )
    }

    fn element(&self, array: &Expr, index: &Expr) -> Typed {
        let args = vec![self.checked(array, REF)?, self.checked(index, INT)?];
        self.load(Shape::Element, None, args)
    }

    fn new_array(&self, length: &Expr) -> Typed {
        access(Access::NewArray, REF, vec![self.checked(length, INT)?])
    }

    /// `name = value`, which names a part of a pattern.
    fn binding(&self, name: &Expr, value: &Expr, span: Span) -> Typed {
        let (Pattern::Variable(variable), sort) = self.expression(name, None)? else {
            return mistake(span, "a store belongs after `after`", "compare with `==`");
        };
        let named = Box::new(self.checked(value, sort)?);
        Ok((Pattern::Bind(variable, named), sort))
    }

    /// A read of memory that is not a declared field. It has the rule's generic type.
    fn load(&self, shape: Shape, field: Option<usize>, args: Vec<Pattern>) -> Typed {
        access(Access::Load(shape, field), Sort::Value(self.generic), args)
    }

    /// A variable, a variable for a static field, or a named constant.
    fn name(&self, name: &str, context: Option<Sort>, span: Span) -> Typed {
        if let Some((variable, parameter)) = self.find(name) {
            if parameter.is_static {
                return self.load(Shape::Static, Some(variable), Vec::new());
            }
            let value = Pattern::Variable(variable);
            if self.booleans_are_bits && self.descriptor(&parameter.type_name) == "Z" {
                return Ok((as_condition(value), Sort::Gate));
            }
            return Ok((value, self.sort_of(&parameter.type_name)));
        }
        match named_constant(name, context, self.generic) {
            Some(op) => node(op, Vec::new()),
            None => mistake(
                span,
                format!("`{name}` is not declared"),
                format!("declare it after the rule's name, as in `(int {name})`"),
            ),
        }
    }

    /// The length of an array, a variable for a field, or a declared field.
    fn field(&self, target: &Expr, name: &Word) -> Typed {
        if name.text == "length" {
            return access(Access::Length, INT, vec![self.checked(target, REF)?]);
        }
        match self.find(&name.text) {
            Some((variable, parameter)) if parameter.type_name.name.text == "field" => self.load(
                Shape::Field,
                Some(variable),
                vec![self.checked(target, REF)?],
            ),
            _ => self.member(MemberKind::Field, target, name, &[]),
        }
    }

    /// A call of one of the language's own functions.
    fn function(&self, name: &Word, args: &[Expr], context: Option<Sort>, span: Span) -> Typed {
        match (name.text.as_str(), args) {
            ("theta", [first, next]) => {
                let (args, sort) = self.pair(first, next, context)?;
                node(Op::Theta(sort, LoopId(0), BlockId(0)), args)
            }
            ("eval", [value, count]) => {
                let (value, sort) = self.expression(value, context)?;
                let count = self.checked(count, Sort::Count)?;
                node(Op::Eval(sort, LoopId(0)), vec![value, count])
            }
            ("pass", [test]) => node(Op::Pass(LoopId(0)), vec![self.checked(test, Sort::Gate)?]),
            (half @ ("even" | "odd"), [value]) => {
                let (value, sort) = self.expression(value, context)?;
                let half = if half == "even" { Op::Even } else { Op::Odd };
                node(half(sort, LoopId(0)), vec![value])
            }
            ("iterations", [count]) => {
                let ty = match context {
                    Some(Sort::Value(Ty::I64)) => Ty::I64,
                    _ => Ty::I32,
                };
                node(Op::Iterations(ty), vec![self.checked(count, Sort::Count)?])
            }
            ("invariant", [value]) => match self.expression(value, None)? {
                (Pattern::Variable(variable), _) => Ok((Pattern::Invariant(variable), Sort::Gate)),
                _ => mistake(
                    value.span,
                    "`invariant` takes a variable",
                    "ask it of each variable in turn",
                ),
            },
            ("compare", [left, right]) => {
                let (args, sort) = self.pair(left, right, None)?;
                arithmetic(Arith::Compare, sort, args, span)
            }
            _ => mistake(
                name.span,
                format!(
                    "there is no function `{}` with {} arguments",
                    name.text,
                    args.len()
                ),
                "see the rule reference",
            ),
        }
    }

    fn unary(&self, operator: &str, operand: &Expr, context: Option<Sort>) -> Typed {
        if operator == "-"
            && let ExprKind::Number(text) = &operand.kind
        {
            return number(text, true, context, operand.span);
        }
        if operator == "!" {
            return node(Op::Not, vec![self.checked(operand, Sort::Gate)?]);
        }
        let (pattern, sort) = self.expression(operand, context)?;
        if operator == "-" {
            return arithmetic(Arith::Neg, sort, vec![pattern], operand.span);
        }
        // The JVM has no `~`, so javac writes `x ^ -1`.
        let (all_ones, _) = number("1", true, Some(sort), operand.span)?;
        arithmetic(Arith::Xor, sort, vec![pattern, all_ones], operand.span)
    }

    fn binary(
        &self,
        operator: &str,
        left: &Expr,
        right: &Expr,
        context: Option<Sort>,
        span: Span,
    ) -> Typed {
        match Binary::written(operator) {
            Binary::And => self.both(left, right),
            Binary::Or => self.either(left, right),
            Binary::Comparison(relation) => {
                let (args, sort) = self.pair(left, right, None)?;
                comparison(relation, sort, args, span)
            }
            Binary::Shift(operator) => {
                let (shifted, sort) = self.expression(left, context)?;
                let distance = self.checked(right, INT)?;
                arithmetic(operator, sort, vec![shifted, distance], span)
            }
            Binary::Arithmetic(operator) => {
                let (args, sort) = self.pair(left, right, context)?;
                arithmetic(operator, sort, args, span)
            }
        }
    }

    /// `left && right` is `left ? right : false`.
    fn both(&self, left: &Expr, right: &Expr) -> Typed {
        let left = self.checked(left, Sort::Gate)?;
        let right = self.checked(right, Sort::Gate)?;
        node(
            Op::Phi(Sort::Gate),
            vec![left, right, Pattern::leaf(Op::FALSE)],
        )
    }

    /// `left || right` is `left ? true : right`.
    fn either(&self, left: &Expr, right: &Expr) -> Typed {
        let left = self.checked(left, Sort::Gate)?;
        let right = self.checked(right, Sort::Gate)?;
        node(
            Op::Phi(Sort::Gate),
            vec![left, Pattern::leaf(Op::TRUE), right],
        )
    }

    /// A cast to a primitive type.
    fn conversion(&self, target: &TypeName, operand: &Expr) -> Typed {
        let (mut pattern, from) = self.expression(operand, None)?;
        let (Sort::Value(from), Sort::Value(to)) = (from, self.sort_of(target)) else {
            return mistake(
                operand.span,
                "a boolean cannot be cast",
                "write `c ? 1 : 0`",
            );
        };
        if from == Ty::Ref || to == Ty::Ref {
            return mistake(
                target.name.span,
                format!("this cannot be cast to `{}`", target.name.text),
                "rules neither box nor unbox; call `valueOf` or `intValue`",
            );
        }
        if from != to {
            pattern = Pattern::Node(Op::Arith(Arith::Convert(to), from), vec![pattern]);
        }
        let narrowing = match target.name.text.as_str() {
            "byte" => Arith::ToByte,
            "char" => Arith::ToChar,
            "short" => Arith::ToShort,
            _ => return Ok((pattern, Sort::Value(to))),
        };
        let narrowed = Pattern::Node(Op::Arith(narrowing, Ty::I32), vec![pattern]);
        Ok((narrowed, Sort::Value(to)))
    }
}
