//! Users' predicates: `if sorted(a)` stands for `after` any call that makes `a` sorted by a fact.
//!
//! The predicate then holds where the rule applies, because `after` admits no change to memory
//! between that call and the left side. The facts themselves are believed.

use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::syntax::{Expr, ExprKind, Parameter, RuleSyntax};

impl Library {
    /// The name and the arguments of `expr`, if it asks a declared predicate.
    fn predicate<'e>(&self, expr: &'e Expr) -> Result<Option<(&'e str, &'e [Expr])>, Mistake> {
        let ExprKind::Call(name, args) = &expr.kind else {
            return Ok(None);
        };
        match self.predicates.get(&name.text) {
            Some(arity) if *arity != args.len() => mistake(
                expr.span,
                format!("`{}` takes {arity} arguments", name.text),
                "see its declaration",
            ),
            found => Ok(found.map(|_| (name.text.as_str(), &args[..]))),
        }
    }

    pub fn add_fact(&mut self, fact: RuleSyntax) -> Result<(), Mistake> {
        let is_plain = matches!(fact.left.kind, ExprKind::Method(..))
            && !fact.is_two_way
            && fact.after.is_empty()
            && fact.given.is_empty()
            && fact.condition.is_none();
        match self.predicate(&fact.right)? {
            Some((name, args))
                if is_plain && args.iter().all(|arg| matches!(arg.kind, ExprKind::Name(_))) =>
            {
                self.facts.entry(name.into()).or_default().push(fact)
            }
            _ => {
                return mistake(
                    fact.span,
                    "a fact leads from a call to a declared predicate of variables",
                    "for example `Arrays.sort(a) => sorted(a)`",
                );
            }
        }
        Ok(())
    }

    /// The rule without its predicate, once for each fact that establishes it.
    pub fn expand_predicate(&self, rule: &RuleSyntax) -> Result<Vec<RuleSyntax>, Mistake> {
        let mut conditions = Vec::new();
        if let Some(condition) = &rule.condition {
            split_conjunction(condition, &mut conditions);
        }
        let asked: Vec<_> = conditions
            .iter()
            .map(|condition| self.predicate(condition))
            .collect::<Result<_, _>>()?;
        let Some((position, (name, args))) = asked
            .iter()
            .enumerate()
            .find_map(|(position, &predicate)| Some((position, predicate?)))
        else {
            return Ok(vec![rule.clone()]);
        };
        let span = conditions.remove(position).span;
        if asked.iter().flatten().count() > 1 || !rule.after.is_empty() {
            return mistake(
                span,
                "a rule may have one predicate or one `after`",
                "combine them in one predicate",
            );
        }
        let both = |left: Expr, right: Expr| Expr {
            span: left.span.to(right.span),
            kind: ExprKind::Binary("&&", Box::new(left), Box::new(right)),
        };
        let condition = conditions.into_iter().cloned().reduce(both);
        let mut expanded = Vec::new();
        for fact in self.facts.get(name).into_iter().flatten() {
            let Some((_, stated)) = self.predicate(&fact.right)? else {
                continue;
            };
            let renamed = |variable: &str| {
                let declared = fact.parameters.iter().find(|it| it.name.text == variable)?;
                // The fact's own variables get names that no file can write.
                let own = ExprKind::Name(format!("{variable}'"));
                match stated
                    .iter()
                    .position(|it| matches!(&it.kind, ExprKind::Name(it) if it == variable))
                {
                    Some(position) => Some(self.argument_for(declared, own, &args[position], rule)),
                    None => Some(own),
                }
            };
            let mut parameters = rule.parameters.clone();
            for mut parameter in fact.parameters.iter().cloned() {
                parameter.name.text.push('\'');
                parameters.push(parameter);
            }
            let mut call = fact.left.clone();
            call.rename(&renamed);
            expanded.push(RuleSyntax {
                parameters,
                after: vec![call],
                condition: condition.clone(),
                ..rule.clone()
            });
        }
        if expanded.is_empty() {
            return mistake(
                span,
                format!("no fact makes `{name}` true"),
                format!("state one first, as in `fact f(int[] a): Arrays.sort(a) => {name}(a);`"),
            );
        }
        Ok(expanded)
    }

    /// What stands for a fact's variable once a rule has passed `arg` to the predicate. Unless the
    /// two are declared alike, it is `own = arg`, so that matching checks the type of each.
    fn argument_for(
        &self,
        declared: &Parameter,
        own: ExprKind,
        arg: &Expr,
        rule: &RuleSyntax,
    ) -> ExprKind {
        let descriptor = self.descriptor(&declared.type_name);
        let is_alike = |passed: &Parameter| {
            matches!(&arg.kind, ExprKind::Name(name) if *name == passed.name.text)
                && self.descriptor(&passed.type_name) == descriptor
                && (passed.is_constant || !declared.is_constant)
        };
        let admits_all =
            ["I", "J", "F", "D", "Z", "Ljava/lang/Object;"].contains(&descriptor.as_str());
        if admits_all && !declared.is_constant || rule.parameters.iter().any(is_alike) {
            return arg.kind.clone();
        }
        ExprKind::Assign(
            Box::new(Expr {
                kind: own,
                span: arg.span,
            }),
            Box::new(arg.clone()),
        )
    }
}

fn split_conjunction<'e>(expr: &'e Expr, parts: &mut Vec<&'e Expr>) {
    if let ExprKind::Binary("&&", left, right) = &expr.kind {
        split_conjunction(left, parts);
        split_conjunction(right, parts);
    } else {
        parts.push(expr);
    }
}

impl Expr {
    fn rename(&mut self, renamed: &impl Fn(&str) -> Option<ExprKind>) {
        let children: Vec<&mut Expr> = match &mut self.kind {
            ExprKind::Name(name) => {
                if let Some(kind) = renamed(name) {
                    self.kind = kind;
                }
                return;
            }
            ExprKind::Number(_)
            | ExprKind::Character(_)
            | ExprKind::Text(_)
            | ExprKind::ClassLiteral(_) => Vec::new(),
            ExprKind::Unary(_, operand)
            | ExprKind::Cast(_, operand)
            | ExprKind::InstanceOf(operand, _)
            | ExprKind::Field(operand, _)
            | ExprKind::NewArray(operand) => vec![operand],
            ExprKind::Binary(_, left, right)
            | ExprKind::Element(left, right)
            | ExprKind::Assign(left, right) => {
                vec![left, right]
            }
            ExprKind::Choice(parts) => parts.iter_mut().collect(),
            ExprKind::Call(_, args) | ExprKind::New(_, args) => args.iter_mut().collect(),
            ExprKind::Method(target, _, args) => args.iter_mut().chain([&mut **target]).collect(),
        };
        for child in children {
            child.rename(renamed);
        }
    }
}
