//! Compares the classes of one nest, and settles what the verdicts of its methods mean for each
//! other.

use crate::comparison::{ClassPair, Comparison};
use crate::declarations::{Context, Difference};
use crate::usage::{Row, Usage, is_helper_class};
use crate::verdict::{Judged, Verdict};
use pegjava_program::{Unit, is_found_by_name};
use rayon::prelude::*;
use std::cell::LazyCell;
use std::ops::Deref;

/// What was found of one class.
pub struct Compared<'a> {
    /// The class in each program that has it.
    pub units: ClassPair<'a>,
    /// Each selected method that has code on either side.
    pub methods: Vec<Judged<'a>>,
    /// What differs outside its code.
    pub differences: Vec<Difference>,
}

/// The classes of a nest, and their methods that have code on either side.
struct Nest<'n, 'a> {
    classes: &'n [ClassPair<'a>],
    rows: &'n [Row<'a>],
    /// Who uses which helper. It is computed on demand, since most nests are compared without it.
    usage: &'n dyn Deref<Target = Usage>,
}

impl<'a> Comparison<'a> {
    /// One result for each of `classes`.
    pub(crate) fn compare_nest(&self, classes: &[ClassPair<'a>]) -> Vec<Compared<'a>> {
        let rows = self.rows_of(classes);
        let usage = LazyCell::new(|| Usage::new(classes, &rows));
        let nest = Nest {
            classes,
            rows: &rows,
            usage: &usage,
        };
        let mut judged = self.judge_rows(&nest);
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
            method.is_bookkeeping = nest.is_bookkeeping(row, &method.verdict)
                || self.is_refactored_away(classes[row.class], row);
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

    /// Whether only one side has the method, and `--refactoring` lets it come and go.
    fn is_refactored_away(&self, units: ClassPair, row: &Row) -> bool {
        let side = match row.methods {
            [Some(_), None] => 0,
            [None, Some(_)] => 1,
            _ => return false,
        };
        let hierarchy = self.sides[side].program.hierarchy;
        units[side].is_some_and(|unit| match units[1 - side] {
            Some(_) => self.is_refactoring() && unit.is_hidden_method(hierarchy, row.method()),
            None => self.is_free_class(side, unit),
        })
    }

    fn rows_of(&self, classes: &[ClassPair<'a>]) -> Vec<Row<'a>> {
        let mut rows = Vec::new();
        for (class, &units) in classes.iter().enumerate() {
            for pair in self.method_pairs(units) {
                let methods = pair.map(|method| method.filter(|it| it.code().is_some()));
                if methods.iter().any(Option::is_some) {
                    rows.push(Row { class, methods });
                }
            }
        }
        rows
    }

    /// A verdict for each row that is selected, or that a selected class has broken.
    fn judge_rows(&self, nest: &Nest<'_, 'a>) -> Vec<Option<Judged<'a>>> {
        let classes = nest.classes;
        let is_broken = |row: &Row<'a>| {
            let [old, new] = classes[row.class];
            new.zip(row.methods[1])
                .is_some_and(|method| self.is_broken_by_selected_class(old, method))
        };
        let selected = self.selected_rows(nest);
        let rows = nest.rows.par_iter().zip(selected);
        rows.map(|(row, is_selected)| {
            if is_selected || is_broken(row) {
                Some(self.judge_pair(classes[row.class], row.methods))
            } else {
                None
            }
        })
        .collect()
    }

    /// For each row, whether to compare it. A helper is compared if a selected method uses it, and
    /// left out if only excluded ones do.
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
        let Some(unit) = class.units[0].or(class.units[1]) else {
            return;
        };
        let name = unit.class.name;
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
        let context = Context {
            usage: nest.usage,
            selects_member: &selects_member,
        };
        class.differences = self.differences(class.units, &context);
    }
}

impl Nest<'_, '_> {
    /// Withdraws the difference between two helpers that may only share a name.
    ///
    /// Two helpers of one name need not be meant as the same: a compiler numbers them in the order
    /// of the source. They only differ if the proofs of their users have matched them.
    fn doubt_guessed_differences(&self, judged: &mut [Option<Judged>]) {
        let is_refuted_helper = |number: usize| {
            judged[number].as_ref().is_some_and(|method| {
                matches!(method.verdict, Verdict::Different(..))
                    && !method.breaks_linking
                    && self.rows[number].is_helper(self.classes)
            })
        };
        let refuted: Vec<_> = (0..judged.len())
            .filter(|&number| is_refuted_helper(number))
            .collect();
        if refuted.is_empty() {
            return;
        }
        let helpers_unless = |confirms: fn(&Verdict) -> bool| {
            let is_confirmed = |user: usize| {
                judged[user]
                    .as_ref()
                    .is_some_and(|it| confirms(&it.verdict))
            };
            self.usage
                .helpers_of((0..judged.len()).filter(|&user| !is_confirmed(user)))
        };
        let of_unproved = helpers_unless(Verdict::is_proved);
        let of_unmatched = helpers_unless(Verdict::matches_helpers_by_name);
        for number in refuted {
            let is_guess = if self.rows[number].is_helper_method(self.classes) {
                of_unmatched[number]
            } else {
                of_unproved[number]
            };
            if is_guess && let Some(method) = &mut judged[number] {
                method.verdict = Verdict::unknown(
                    "its namesake may be other code: what uses them is not identical",
                );
            }
        }
    }

    /// Withdraws the proof of each method that uses a renamed helper without one.
    ///
    /// Pairing two helpers of different names is a guess, which only a proof of their bodies
    /// confirms.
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

    /// Whether a method that only one side has is a compiler's own affair, which no program can
    /// tell.
    fn is_bookkeeping(&self, row: &Row, verdict: &Verdict) -> bool {
        let method = row.method();
        let (unit, counterpart) = match (verdict, self.classes[row.class]) {
            (Verdict::Added, [old, Some(new)]) => (new, old),
            (Verdict::Removed, [Some(old), new]) => (old, new),
            _ => return false,
        };
        // An initializer runs without being called, so it may only come or go with all that its
        // class holds.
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
