//! Compares the classes of one nest, and settles what the verdicts of its methods mean for each other.

use crate::declarations::Context;
use crate::usage::{Row, Usage, is_helper_class};
use crate::{ClassPair, Compared, Comparison, Judged, Verdict};
use pegjava_classfile::Method;
use pegjava_program::Unit;
use pegjava_program::is_found_by_name;
use rayon::prelude::*;
use std::cell::LazyCell;
use std::ops::Deref;

/// The classes of a nest, and their methods that have code on either side.
struct Nest<'n, 'a> {
    classes: &'n [ClassPair<'a>],
    rows: &'n [Row<'a>],
    /// Most nests are compared without it.
    usage: &'n dyn Deref<Target = Usage>,
}

impl<'a> Row<'a> {
    fn method(&self) -> &'a Method<'a> {
        self.methods[0]
            .or(self.methods[1])
            .expect("a row has a method")
    }
}

impl<'a> Comparison<'a> {
    /// One result for each of `classes`.
    pub(crate) fn compare_nest(&self, classes: &[ClassPair<'a>]) -> Vec<Compared<'a>> {
        let mut rows = Vec::new();
        for (class, &units) in classes.iter().enumerate() {
            for pair in self.method_pairs(units) {
                let methods = pair.map(|method| method.filter(|it| it.code().is_some()));
                if methods.iter().any(Option::is_some) {
                    rows.push(Row { class, methods });
                }
            }
        }
        let usage = LazyCell::new(|| Usage::new(classes, &rows));
        let nest = Nest {
            classes,
            rows: &rows,
            usage: &usage,
        };

        let selected = self.selected_rows(&nest);
        let is_broken = |row: &Row<'a>| {
            let [old, new] = classes[row.class];
            new.zip(row.methods[1])
                .is_some_and(|method| self.is_broken_by_selected_class(old, method))
        };
        let judge = |(row, &is_selected): (&Row<'a>, &bool)| {
            if is_selected || is_broken(row) {
                Some(self.judge_pair(classes[row.class], row.methods))
            } else {
                None
            }
        };
        let mut judged: Vec<Option<Judged>> = rows.par_iter().zip(&selected).map(judge).collect();
        nest.doubt_guessed_differences(&mut judged);
        nest.doubt_users_of_renamed(&mut judged);

        let mut compared: Vec<_> = classes
            .iter()
            .map(|&units| Compared {
                units,
                methods: Vec::new(),
                differences: Vec::new(),
            })
            .collect();
        let mut has_code = vec![false; classes.len()];
        for (row, method) in rows.iter().zip(judged) {
            has_code[row.class] = true;
            let Some(mut method) = method else { continue };
            method.is_bookkeeping = nest.is_bookkeeping(row, &method.verdict);
            if !method.verdict.is_proved() && !method.is_bookkeeping {
                method.content = Some(self.content_of(classes[row.class], row.methods));
            }
            compared[row.class].methods.push(method);
        }
        for (class, has_code) in compared.iter_mut().zip(has_code) {
            self.add_differences(class, has_code, &nest);
        }
        compared
    }

    /// A helper is compared if a selected method uses it, and left out if only excluded ones do.
    fn selected_rows(&self, nest: &Nest) -> Vec<bool> {
        let filter = self.settings.filter;
        let methods = || nest.rows.iter().map(Row::method);
        let selected: Vec<_> = methods()
            .map(|it| filter.selects(it.class, Some(it.name)))
            .collect();
        if selected.iter().all(|&it| it == selected[0]) {
            return selected;
        }
        let excluded: Vec<_> = methods()
            .map(|it| filter.excludes(it.class, Some(it.name)))
            .collect();
        let numbers = || 0..nest.rows.len();
        let of_excluded = nest.usage.helpers_of(numbers().filter(|&it| excluded[it]));
        let is_root =
            |it: usize| selected[it] && !(of_excluded[it] && nest.rows[it].is_helper(nest.classes));
        let of_selected = nest.usage.helpers_of(numbers().filter(|&it| is_root(it)));
        numbers()
            .map(|it| is_root(it) || of_selected[it] && !excluded[it])
            .collect()
    }

    fn add_differences(&self, class: &mut Compared<'a>, has_code: bool, nest: &Nest) {
        let filter = self.settings.filter;
        let Some(name) = class
            .units
            .iter()
            .flatten()
            .map(|unit| unit.class.name)
            .next()
        else {
            return;
        };
        let follows_its_users = has_code && is_helper_class(class.units);
        let fields = class
            .units
            .iter()
            .flatten()
            .flat_map(|unit| &unit.class.fields);
        let is_named = || {
            filter.selects(name, None)
                || fields.clone().any(|it| filter.selects(name, Some(it.name)))
        };
        if class.methods.is_empty() && (follows_its_users || !is_named()) {
            return;
        }
        let selects_member = |member| {
            !filter.excludes(name, Some(member))
                && (follows_its_users || filter.includes(name, Some(member)))
        };
        class.differences = self.differences(
            class.units,
            &Context {
                usage: nest.usage,
                selects_member: &selects_member,
            },
        );
    }
}

impl Nest<'_, '_> {
    /// Two helpers of one name need not be meant as the same: a compiler numbers them in the order of the source.
    /// They only differ if the proofs of their users have matched them.
    fn doubt_guessed_differences(&self, judged: &mut [Option<Judged>]) {
        let is_refuted_helper = |row: &Row, it: &Judged| {
            matches!(it.verdict, Verdict::Different(..))
                && !it.breaks_linking
                && row.is_helper(self.classes)
        };
        if !self
            .rows
            .iter()
            .zip(&*judged)
            .any(|(row, it)| it.as_ref().is_some_and(|it| is_refuted_helper(row, it)))
        {
            return;
        }
        let helpers_unless = |confirms: fn(&Verdict) -> bool| {
            let users = (0..judged.len())
                .filter(|&it| !judged[it].as_ref().is_some_and(|it| confirms(&it.verdict)));
            self.usage.helpers_of(users)
        };
        let of_unproved = helpers_unless(Verdict::is_proved);
        let of_unmatched = helpers_unless(Verdict::matches_helpers_by_name);
        for (number, (row, method)) in self.rows.iter().zip(judged).enumerate() {
            let is_guess = if row.is_helper_method(self.classes) {
                of_unmatched[number]
            } else {
                of_unproved[number]
            };
            if let Some(method) = method
                .as_mut()
                .filter(|it| is_guess && is_refuted_helper(row, it))
            {
                method.verdict = Verdict::unknown(
                    "its namesake may be other code: what uses them is not identical",
                );
            }
        }
    }

    /// Pairing two helpers of different names is a guess, which only a proof of their bodies confirms.
    fn doubt_users_of_renamed(&self, judged: &mut [Option<Judged>]) {
        let is_doubtful = |it: &Judged| it.new_name().is_some() && !it.verdict.is_proved();
        let mut pending: Vec<_> = (0..judged.len())
            .filter(|&it| judged[it].as_ref().is_some_and(is_doubtful))
            .collect();
        if pending.is_empty() {
            return;
        }
        let mut users = vec![Vec::new(); judged.len()];
        for (user, used) in self.usage.methods_used.iter().enumerate() {
            for &helper in used {
                users[helper].push(user);
            }
        }
        pending.reverse();
        while let Some(helper) = pending.pop() {
            let name = self.rows[helper].method().name;
            for &number in &users[helper] {
                let Some(user) = judged[number].as_mut().filter(|it| it.verdict.is_proved()) else {
                    continue;
                };
                user.verdict = Verdict::unknown(format!("a renamed member is not proved: {name}"));
                if is_doubtful(user) {
                    pending.push(number);
                }
            }
        }
    }

    /// Whether a method that only one side has is a compiler's own affair, which no program can tell.
    fn is_bookkeeping(&self, row: &Row, verdict: &Verdict) -> bool {
        let method = row.method();
        let (unit, counterpart) = match (verdict, self.classes[row.class]) {
            (Verdict::Added, [old, Some(new)]) => (new, old),
            (Verdict::Removed, [Some(old), new]) => (old, new),
            _ => return false,
        };
        // An initializer runs without being called, so it may only come or go with all that its class holds.
        let is_empty = |unit: &Unit| unit.class.fields.is_empty() && unit.class.methods.is_empty();
        if method.name == "<clinit>" && !(unit.is_synthetic() && counterpart.is_none_or(is_empty)) {
            return false;
        }
        if matches!(verdict, Verdict::Added) {
            return unit.is_synthetic_member(method.flags) && !is_found_by_name(method.name);
        }
        unit.is_internal_member(method.name, method.flags)
            && !self.usage.still_uses(method.class, method.selector())
    }
}
