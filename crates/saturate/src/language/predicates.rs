//! Users' predicates. `if sorted(a)` stands for `after` any call that a fact says makes `a` sorted.

use super::library::Library;
use super::syntax::{Expr, ExprKind, RuleSyntax};
use super::{Mistake, mistake};

impl Library {
    fn predicate<'e>(&self, expr: &'e Expr) -> Result<Option<(&'e str, &'e [Expr])>, Mistake> {
        let ExprKind::Call(name, args) = &expr.kind else { return Ok(None) };
        match self.predicates.iter().find(|predicate| predicate.0 == name.text) {
            Some((_, arity)) if *arity != args.len() => {
                mistake(expr.span, format!("`{}` takes {arity} arguments", name.text), "see its declaration")
            }
            found => Ok(found.map(|_| (name.text.as_str(), &args[..]))),
        }
    }

    pub fn add_fact(&mut self, fact: RuleSyntax) -> Result<(), Mistake> {
        let is_plain = matches!(fact.left.kind, ExprKind::Method(..))
            && !fact.is_two_way
            && fact.after.is_empty()
            && fact.condition.is_none();
        match self.predicate(&fact.right)? {
            Some((_, args)) if is_plain && args.iter().all(|arg| matches!(arg.kind, ExprKind::Name(_))) => {
                self.facts.push(fact)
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
        rule.condition.iter().for_each(|condition| split_conjunction(condition, &mut conditions));
        let asked: Vec<_> = conditions.iter().map(|condition| self.predicate(condition)).collect::<Result<_, _>>()?;
        let Some((position, (name, args))) =
            asked.iter().enumerate().find_map(|(position, it)| Some((position, (*it)?)))
        else {
            return Ok(vec![rule.clone()]);
        };
        let span = conditions.remove(position).span;
        if asked.iter().flatten().count() > 1 || !rule.after.is_empty() {
            return mistake(span, "a rule may have one predicate or one `after`", "combine them in one predicate");
        }
        let both = |left: Expr, right: Expr| Expr {
            span: left.span.to(right.span),
            kind: ExprKind::Binary("&&", Box::new(left), Box::new(right)),
        };
        let condition = conditions.into_iter().cloned().reduce(both);
        let mut expanded = Vec::new();
        for fact in &self.facts {
            let Some((_, stated)) = self.predicate(&fact.right)?.filter(|stated| stated.0 == name) else { continue };
            let mut parameters = rule.parameters.clone();
            // The fact's own variables get names that no file can write.
            let renamed = |variable: &str| match stated
                .iter()
                .position(|it| matches!(&it.kind, ExprKind::Name(it) if it == variable))
            {
                Some(position) => Some(args[position].kind.clone()),
                None => fact
                    .parameters
                    .iter()
                    .any(|it| it.name.text == variable)
                    .then(|| ExprKind::Name(format!("{variable}'"))),
            };
            parameters.extend(fact.parameters.iter().cloned().map(|mut parameter| {
                parameter.name.text.push('\'');
                parameter
            }));
            let mut call = fact.left.clone();
            call.rename(&renamed);
            expanded.push(RuleSyntax { parameters, after: vec![call], condition: condition.clone(), ..rule.clone() });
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
            ExprKind::Name(name) => return renamed(name).into_iter().for_each(|kind| self.kind = kind),
            ExprKind::Number(_) => Vec::new(),
            ExprKind::Unary(_, it)
            | ExprKind::Cast(_, it)
            | ExprKind::InstanceOf(it, _)
            | ExprKind::Field(it, _)
            | ExprKind::NewArray(it) => vec![it],
            ExprKind::Binary(_, left, right) | ExprKind::Element(left, right) | ExprKind::Assign(left, right) => {
                vec![left, right]
            }
            ExprKind::Choice(parts) => parts.iter_mut().collect(),
            ExprKind::Call(_, args) | ExprKind::New(_, args) => args.iter_mut().collect(),
            ExprKind::Method(target, _, args) => args.iter_mut().chain([&mut **target]).collect(),
        };
        children.into_iter().for_each(|child| child.rename(renamed));
    }
}
