//! Checks a rule's types and turns its expressions into patterns, once for each type it is for.

use super::library::Library;
use super::literals::{named_constant, number};
use super::members::{as_bit, as_condition};
use super::syntax::{Expr, ExprKind, Parameter, RuleSyntax, Span, TypeName};
use super::{Mistake, mistake};
use crate::MemberKind;
use crate::pattern::{Access, Pattern, Rewrite, Variable};
use pegjava_peg::{Arith, BlockId, Const, LoopId, Op, Relation, Shape, Sort, Ty};

pub(super) type Typed = Result<(Pattern, Sort), Mistake>;

pub(super) const INT: Sort = Sort::Value(Ty::I32);
const REF: Sort = Sort::Value(Ty::Ref);
const GENERIC_TYPES: [(&str, &[Ty]); 3] = [
    ("integral", &[Ty::I32, Ty::I64]),
    ("floating", &[Ty::F32, Ty::F64]),
    ("any", &[Ty::I32, Ty::I64, Ty::F32, Ty::F64, Ty::Ref]),
];

pub(super) fn compile(rule: &RuleSyntax, library: &Library) -> Result<Vec<Rewrite>, Mistake> {
    let mut generic: Option<(&str, &[Ty])> = None;
    for (position, parameter) in rule.parameters.iter().enumerate() {
        if rule.parameters[..position]
            .iter()
            .any(|earlier| earlier.name.text == parameter.name.text)
        {
            return mistake(
                parameter.name.span,
                format!("`{}` is declared twice", parameter.name.text),
                "rename one",
            );
        }
        let name = &parameter.type_name.name;
        if let Some(own) = GENERIC_TYPES.into_iter().find(|it| it.0 == name.text)
            && generic.replace(own).is_some_and(|other| other != own)
        {
            return mistake(
                name.span,
                "a rule may use only one of `integral`, `floating` and `any`",
                "write one rule for each",
            );
        }
    }
    let mut rewrites = Vec::new();
    for &generic in generic.map_or(&[Ty::I32][..], |it| it.1) {
        let scope = Scope {
            parameters: &rule.parameters,
            library,
            generic,
        };
        rewrites.push(scope.rewrite(rule, &rule.left, &rule.right)?);
        if rule.is_two_way {
            rewrites.push(scope.rewrite(rule, &rule.right, &rule.left)?);
        }
    }
    Ok(rewrites)
}

pub(super) fn describe(sort: Sort) -> &'static str {
    match sort {
        Sort::Value(ty) => ["an int", "a long", "a float", "a double", "a reference"][ty as usize],
        Sort::Gate => "a boolean",
        Sort::Count => "a count",
        _ => "no value",
    }
}

pub(super) struct Scope<'r> {
    pub parameters: &'r [Parameter],
    pub library: &'r Library,
    /// What `integral`, `floating` or `any` stands for this time.
    generic: Ty,
}

impl Scope<'_> {
    fn rewrite(&self, rule: &RuleSyntax, left: &Expr, right: &Expr) -> Result<Rewrite, Mistake> {
        let (left_pattern, sort) = self.expression(left, self.own_sort(right))?;
        let after = rule
            .after
            .iter()
            .map(|after| self.statement(after))
            .collect::<Result<Vec<_>, _>>()?;
        let variable = |it: &Parameter| Variable {
            sort: self.sort_of(&it.type_name),
            is_constant: it.is_constant,
            name: it.name.text.clone(),
            descriptor: self.descriptor(&it.type_name),
            checks_type: false,
        };
        let mut rewrite = Rewrite {
            variables: self.parameters.iter().map(variable).collect(),
            right: self.checked(right, sort)?,
            condition: rule
                .condition
                .as_ref()
                .map(|condition| self.checked(condition, Sort::Gate))
                .transpose()?,
            left: left_pattern,
            after,
            with: rule
                .with
                .as_ref()
                .map(|with| self.expression(with, None).map(|it| it.0))
                .transpose()?,
        };
        // A rule about a boolean member also applies where the result is not tested.
        if let [Some(left @ Pattern::Access(..)), right] =
            [&rewrite.left, &rewrite.right].map(|side| as_bit(side, self.library))
        {
            let [one, zero] = [1, 0].map(|bit| Pattern::leaf(Op::Const(Const::I32(bit))));
            rewrite.right = right.unwrap_or_else(|| {
                Pattern::Node(Op::Phi(INT), vec![rewrite.right.clone(), one, zero])
            });
            rewrite.left = left;
        }
        super::shape::check(&rewrite, rule, [left.span, right.span], self.library)?;
        let is_any_array = |variable: usize| {
            let type_name = &self.parameters[variable].type_name;
            type_name.name.text == "any" && type_name.dimensions == 1
        };
        super::variable_types::add_checks(&mut rewrite, self.library, is_any_array);
        Ok(rewrite)
    }

    pub(super) fn descriptor(&self, type_name: &TypeName) -> String {
        if GENERIC_TYPES.iter().any(|it| it.0 == type_name.name.text) {
            return "[".repeat(type_name.dimensions)
                + ["I", "J", "F", "D", "Ljava/lang/Object;"][self.generic as usize];
        }
        self.library.descriptor(type_name)
    }

    fn sort_of(&self, type_name: &TypeName) -> Sort {
        Sort::Value(match type_name.name.text.as_str() {
            _ if type_name.dimensions > 0 => Ty::Ref,
            "int" | "byte" | "char" | "short" => Ty::I32,
            "long" => Ty::I64,
            "float" => Ty::F32,
            "double" => Ty::F64,
            "integral" | "floating" | "any" => self.generic,
            "boolean" => return Sort::Gate,
            "count" => return Sort::Count,
            "field" | "class" => return Sort::Instruction,
            _ => Ty::Ref,
        })
    }

    pub(super) fn find(&self, name: &str) -> Option<(usize, &Parameter)> {
        self.parameters
            .iter()
            .enumerate()
            .find(|(_, parameter)| parameter.name.text == name)
    }

    /// A variable for a `field` or a `class`.
    fn subject(&self, name: &str, kind: &str, span: Span) -> Result<usize, Mistake> {
        let found = self
            .find(name)
            .filter(|(_, parameter)| parameter.type_name.name.text == kind);
        found.map_or_else(
            || {
                mistake(
                    span,
                    format!("`{name}` is not a {kind}"),
                    format!("declare the variable `{kind} {name}`"),
                )
            },
            |it| Ok(it.0),
        )
    }

    /// The sort of an expression, unless it consists of literals, which take that of their context.
    fn own_sort(&self, expr: &Expr) -> Option<Sort> {
        let sorts = [Ty::I32, Ty::I64].map(|ty| {
            self.expression(expr, Some(Sort::Value(ty)))
                .ok()
                .map(|typed| typed.1)
        });
        sorts[0].filter(|_| sorts[0] == sorts[1])
    }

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

    fn statement(&self, expr: &Expr) -> Result<Pattern, Mistake> {
        let wrong = || {
            mistake(
                expr.span,
                "this is not an access",
                "write a store, `o.f = v`; a named read, `v = o.f`; or a call",
            )
        };
        let ExprKind::Assign(target, value) = &expr.kind else {
            let (call, _) = self.expression(expr, None)?;
            let call = as_bit(&call, self.library).unwrap_or(call);
            return if matches!(call, Pattern::Access(Access::Declared(_), ..)) {
                Ok(call)
            } else {
                wrong()
            };
        };
        match (
            self.expression(target, self.own_sort(value))?,
            self.expression(value, self.own_sort(target))?,
        ) {
            ((Pattern::Variable(variable), sort), (read @ Pattern::Access(..), read_sort))
                if sort == read_sort =>
            {
                Ok(Pattern::Bind(variable, Box::new(read)))
            }
            (
                (Pattern::Access(Access::Load(shape, field), sort, mut args), _),
                (value @ Pattern::Variable(_), _),
            ) => {
                args.push(value);
                Ok(Pattern::Access(Access::Store(shape, field), sort, args))
            }
            _ => wrong(),
        }
    }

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

    /// `context` only decides what literals and variable fields are.
    pub(super) fn expression(&self, expr: &Expr, context: Option<Sort>) -> Typed {
        let access = |access: Access, sort: Sort, args: Vec<Pattern>| {
            Ok((Pattern::Access(access, sort, args), sort))
        };
        let open_sort = Sort::Value(self.generic);
        match &expr.kind {
            ExprKind::Number(text) => number(text, false, context, expr.span),
            ExprKind::Name(name) => match self.find(name) {
                Some((variable, parameter)) if parameter.is_static => access(
                    Access::Load(Shape::Static, Some(variable)),
                    open_sort,
                    Vec::new(),
                ),
                Some((variable, parameter)) => Ok((
                    Pattern::Variable(variable),
                    self.sort_of(&parameter.type_name),
                )),
                None => named_constant(name, context, self.generic).map_or_else(
                    || {
                        mistake(
                            expr.span,
                            format!("`{name}` is not declared"),
                            format!("declare it after the rule's name, as in `(int {name})`"),
                        )
                    },
                    |op| Ok((Pattern::leaf(op), op.sort())),
                ),
            },
            ExprKind::Unary(operator, operand) => self.unary(operator, operand, context),
            ExprKind::Binary(operator, left, right) => {
                self.binary(operator, left, right, context, expr.span)
            }
            ExprKind::Choice(parts) => {
                let (mut args, sort) = self.pair(&parts[1], &parts[2], context)?;
                args.insert(0, self.checked(&parts[0], Sort::Gate)?);
                Ok((Pattern::Node(Op::Phi(sort), args), sort))
            }
            ExprKind::Cast(class, operand) if self.find(&class.name.text).is_some() => access(
                Access::Cast(self.subject(&class.name.text, "class", class.name.span)?),
                REF,
                vec![self.checked(operand, REF)?],
            ),
            ExprKind::Cast(target, operand) => self.conversion(target, operand),
            ExprKind::InstanceOf(operand, class) => access(
                Access::InstanceOf(self.subject(&class.name.text, "class", class.name.span)?),
                INT,
                vec![self.checked(operand, REF)?],
            ),
            ExprKind::Field(array, name) if name.text == "length" => {
                access(Access::Length, INT, vec![self.checked(array, REF)?])
            }
            ExprKind::Method(target, name, args) => {
                self.member(MemberKind::Method, target, name, args)
            }
            ExprKind::New(class, args) => self.construction(&class.name, args),
            ExprKind::Field(target, name)
                if self
                    .find(&name.text)
                    .is_none_or(|it| it.1.type_name.name.text != "field") =>
            {
                self.member(MemberKind::Field, target, name, &[])
            }
            ExprKind::Field(object, name) => {
                let field = self.subject(&name.text, "field", name.span)?;
                access(
                    Access::Load(Shape::Field, Some(field)),
                    open_sort,
                    vec![self.checked(object, REF)?],
                )
            }
            ExprKind::Element(array, index) => access(
                Access::Load(Shape::Element, None),
                open_sort,
                vec![self.checked(array, REF)?, self.checked(index, INT)?],
            ),
            ExprKind::Call(name, args) => match (name.text.as_str(), &args[..]) {
                ("theta", [first, next]) => {
                    let (args, sort) = self.pair(first, next, context)?;
                    Ok((
                        Pattern::Node(Op::Theta(sort, LoopId(0), BlockId(0)), args),
                        sort,
                    ))
                }
                ("eval", [value, count]) => {
                    let (value, sort) = self.expression(value, context)?;
                    Ok((
                        Pattern::Node(
                            Op::Eval(sort, LoopId(0)),
                            vec![value, self.checked(count, Sort::Count)?],
                        ),
                        sort,
                    ))
                }
                ("pass", [test]) => Ok((
                    Pattern::Node(Op::Pass(LoopId(0)), vec![self.checked(test, Sort::Gate)?]),
                    Sort::Count,
                )),
                ("iterations", [count]) => {
                    let ty = if context == Some(Sort::Value(Ty::I64)) {
                        Ty::I64
                    } else {
                        Ty::I32
                    };
                    Ok((
                        Pattern::Node(Op::Iterations(ty), vec![self.checked(count, Sort::Count)?]),
                        Sort::Value(ty),
                    ))
                }
                ("invariant", [value]) => match self.expression(value, None)?.0 {
                    Pattern::Variable(variable) => Ok((Pattern::Invariant(variable), Sort::Gate)),
                    _ => mistake(
                        value.span,
                        "`invariant` takes a variable",
                        "ask it of each variable in turn",
                    ),
                },
                ("compare", [left, right]) => {
                    let (args, sort) = self.pair(left, right, None)?;
                    arithmetic(Arith::Compare, sort, args, expr.span)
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
            },
            ExprKind::NewArray(length) => {
                access(Access::NewArray, REF, vec![self.checked(length, INT)?])
            }
            ExprKind::Assign(name, value) => match self.expression(name, None)? {
                (Pattern::Variable(variable), sort) => Ok((
                    Pattern::Bind(variable, Box::new(self.checked(value, sort)?)),
                    sort,
                )),
                _ => mistake(
                    expr.span,
                    "a store belongs after `after`",
                    "compare with `==`",
                ),
            },
        }
    }

    fn unary(&self, operator: &str, operand: &Expr, context: Option<Sort>) -> Typed {
        if let ("-", ExprKind::Number(text)) = (operator, &operand.kind) {
            return number(text, true, context, operand.span);
        }
        if operator == "!" {
            return Ok((
                Pattern::Node(Op::Not, vec![self.checked(operand, Sort::Gate)?]),
                Sort::Gate,
            ));
        }
        let (pattern, sort) = self.expression(operand, context)?;
        if operator == "-" {
            return arithmetic(Arith::Neg, sort, vec![pattern], operand.span);
        }
        arithmetic(
            Arith::Xor,
            sort,
            vec![pattern, number("1", true, Some(sort), operand.span)?.0],
            operand.span,
        )
    }

    fn binary(
        &self,
        operator: &str,
        left: &Expr,
        right: &Expr,
        context: Option<Sort>,
        span: Span,
    ) -> Typed {
        let position = |among: &[&str]| among.iter().position(|&it| it == operator);
        if let Some(position) = position(&["&&", "||"]) {
            let mut args = vec![
                self.checked(left, Sort::Gate)?,
                self.checked(right, Sort::Gate)?,
            ];
            args.insert(2 - position, Pattern::leaf([Op::FALSE, Op::TRUE][position]));
            return Ok((Pattern::Node(Op::Phi(Sort::Gate), args), Sort::Gate));
        }
        if let Some(position) = position(&["==", "!=", "<", ">=", ">", "<="]) {
            let (args, sort) = self.pair(left, right, None)?;
            return comparison(Relation::ALL[position], sort, args, span);
        }
        if let Some(position) = position(&["<<", ">>", ">>>"]) {
            let (shifted, sort) = self.expression(left, context)?;
            return arithmetic(
                [Arith::Shl, Arith::Shr, Arith::Ushr][position],
                sort,
                vec![shifted, self.checked(right, INT)?],
                span,
            );
        }
        let operators = [
            Arith::Add,
            Arith::Sub,
            Arith::Mul,
            Arith::Div,
            Arith::Rem,
            Arith::And,
            Arith::Or,
            Arith::Xor,
        ];
        let (args, sort) = self.pair(left, right, context)?;
        arithmetic(
            operators[position(&["+", "-", "*", "/", "%", "&", "|", "^"]).unwrap_or_default()],
            sort,
            args,
            span,
        )
    }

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
                format!("`{}` is not a class variable", target.name.text),
                "declare a variable such as `class T`",
            );
        }
        if from != to {
            pattern = Pattern::Node(Op::Arith(Arith::Convert(to), from), vec![pattern]);
        }
        let narrowing = [
            ("byte", Arith::ToByte),
            ("char", Arith::ToChar),
            ("short", Arith::ToShort),
        ];
        if let Some((_, operator)) = narrowing.into_iter().find(|it| it.0 == target.name.text) {
            pattern = Pattern::Node(Op::Arith(operator, Ty::I32), vec![pattern]);
        }
        Ok((pattern, Sort::Value(to)))
    }
}

fn arithmetic(operator: Arith, sort: Sort, args: Vec<Pattern>, span: Span) -> Typed {
    let is_bitwise = matches!(
        operator,
        Arith::Shl | Arith::Shr | Arith::Ushr | Arith::And | Arith::Or | Arith::Xor
    );
    match sort {
        Sort::Value(ty) if ty.is_integer() || ty != Ty::Ref && !is_bitwise => Ok((
            Pattern::Node(Op::Arith(operator, ty), args),
            Sort::Value(operator.result(ty)),
        )),
        _ => mistake(
            span,
            format!("this operator does not apply to {}", describe(sort)),
            "check the variables' types",
        ),
    }
}

/// Compiles as javac does: longs and floats are compared to an int, so that NaN fails the test.
fn comparison(relation: Relation, sort: Sort, args: Vec<Pattern>, span: Span) -> Typed {
    let test =
        |ty: Ty, args: Vec<Pattern>| Ok((Pattern::Node(Op::Test(relation, ty), args), Sort::Gate));
    match sort {
        INT => test(Ty::I32, args),
        REF if matches!(relation, Relation::Eq | Relation::Ne) => test(Ty::Ref, args),
        _ => {
            let is_nan_high =
                sort != Sort::Value(Ty::I64) && matches!(relation, Relation::Lt | Relation::Le);
            let (order, _) = arithmetic(
                if is_nan_high {
                    Arith::CompareNanHigh
                } else {
                    Arith::Compare
                },
                sort,
                args,
                span,
            )?;
            test(
                Ty::I32,
                vec![order, Pattern::leaf(Op::Const(Const::I32(0)))],
            )
        }
    }
}
