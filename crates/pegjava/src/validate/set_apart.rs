//! What a report says of the hidden code that `--refactoring` has set apart.
//!
//! A finding shows the edits in the hidden methods that it reaches, and no longer has the names
//! that kept the two versions apart.

use super::callers::is_unproved;
use super::classes::Judgement;
use super::names::Names;
use super::report::{EditedCallee, MethodReport};
use pegjava_classfile::{ClassLookup, Insn, Member, Name};
use pegjava_compare::{Difference, Reach};
use pegjava_program::{SET_APART, Unit};
use rustc_hash::FxHashMap;

/// The names of the second side to which [`SET_APART`] was appended.
pub(super) struct MarkedNames(Vec<Name>);

impl MarkedNames {
    pub fn of(names: &Names) -> MarkedNames {
        let marked = names
            .all_old()
            .filter_map(|it| it.as_str().strip_suffix(SET_APART));
        // An explanation names a class without its package or outer classes.
        let last_part = |name: &str| name.rsplit(['/', '$']).next().unwrap_or(name).into();
        MarkedNames(marked.map(last_part).collect())
    }

    fn unmarked(&self, text: &str) -> String {
        let mut text = text.to_owned();
        if text.contains(SET_APART) {
            for name in &self.0 {
                text = text.replace(&format!("{name}{SET_APART}"), name);
            }
        }
        text
    }

    fn unmark_all<'t>(&self, texts: impl IntoIterator<Item = &'t mut String>) {
        for text in texts {
            *text = self.unmarked(text);
        }
    }

    /// Also drops the statements that only differ in a mark.
    fn unmark_changes(&self, changes: &mut Vec<String>) {
        for marked in changes.clone() {
            let real = self.unmarked(&marked);
            let is_twin = |it: &String| it.starts_with('-') && statement(it) == statement(&real);
            if real != marked
                && let Some(twin) = changes.iter().position(is_twin)
            {
                changes.remove(twin);
                changes.retain(|it| *it != marked);
            }
        }
        self.unmark_all(changes);
    }

    pub fn unmark_method(&self, method: &mut MethodReport) {
        method.descriptor = Name::from(&self.unmarked(method.descriptor)).as_str();
        self.unmark_all(&mut method.entry);
        self.unmark_all(&mut method.reason);
        self.unmark_all(&mut method.proof);
        self.unmark_changes(&mut method.changes);
        if let Some(places) = &mut method.parts_at {
            places.after.instruction = self.unmarked(&places.after.instruction).into();
        }
        if let Some(explanation) = &mut method.explanation {
            self.unmark_all(&mut explanation.after);
            self.unmark_changes(&mut explanation.changes);
        }
    }

    /// Also joins the removal and the addition of one method.
    pub fn unmark_differences(&self, differences: &mut Vec<Difference>) {
        let mut kept: Vec<Difference> = Vec::new();
        for mut difference in differences.drain(..) {
            let marked_member = difference.member.clone();
            self.unmark_all([&mut difference.entry, &mut difference.detail]);
            self.unmark_all(&mut difference.member);
            let is_removal = |it: &&mut Difference| {
                it.entry == difference.entry
                    && it.member == difference.member
                    && it.detail == "removed"
                    && it.affects == Reach::Tools
            };
            if difference.member != marked_member
                && difference.affects == Reach::Tools
                && let Some(removal) = kept.iter_mut().find(is_removal)
            {
                removal.detail = "replaced, and judged with its callers".into();
            } else {
                kept.push(difference);
            }
        }
        *differences = kept;
    }
}

/// A changed line without its sign and its number.
fn statement(line: &str) -> &str {
    let text = line.trim_start_matches(['-', '+', ' ']);
    match text.split_once(": ") {
        Some((start, rest)) if start.starts_with("line ") => rest,
        _ => text,
    }
}

/// The hidden methods that have no proof, each with its changed statements or its witness.
#[derive(Default)]
pub(super) struct Edits(FxHashMap<[Name; 3], EditedCallee>);

fn key_of(method: &MethodReport) -> [Name; 3] {
    [method.class, method.name, method.descriptor].map(Name::from)
}

impl Edits {
    /// Keeps what is known of a method that is being set apart.
    pub fn record(&mut self, method: &MethodReport) {
        let changes = match &method.explanation {
            Some(explanation) => &explanation.changes,
            None => &method.changes,
        };
        if changes.is_empty() && method.witness.is_none() {
            return;
        }
        let edited = EditedCallee {
            method: method.full_name(),
            changes: changes.clone(),
            witness: method.witness.clone(),
        };
        self.0.insert(key_of(method), edited);
    }

    /// Gives each unproved method the edits that it reaches. `units` and `hierarchy` are the first
    /// side's.
    pub fn add_to_callers(
        &self,
        judgement: &mut Judgement,
        units: &FxHashMap<Name, &Unit>,
        hierarchy: &dyn ClassLookup,
    ) {
        for method in judgement.methods.iter_mut().filter(|it| is_unproved(it)) {
            let callees = hidden_callees(key_of(method), units, hierarchy);
            let edited = callees.iter().filter_map(|it| self.0.get(it));
            method.edited_callees = edited.cloned().collect();
            // A method that shows no changed statement mostly just calls one that does.
            if method
                .edited_callees
                .iter()
                .any(|it| !it.changes.is_empty())
            {
                method.edited_callees.retain(|it| !it.changes.is_empty());
            }
        }
    }
}

/// The hidden methods that a method calls, directly or through others of them.
fn hidden_callees(
    start: [Name; 3],
    units: &FxHashMap<Name, &Unit>,
    hierarchy: &dyn ClassLookup,
) -> Vec<[Name; 3]> {
    let locate = |[class, name, descriptor]: [Name; 3]| {
        let unit = *units.get(&class)?;
        Some((unit, unit.class.method(name, descriptor)?))
    };
    let mut reached = vec![start];
    let mut next = 0;
    while let Some(&caller) = reached.get(next) {
        next += 1;
        let Some((unit, method)) = locate(caller) else {
            continue;
        };
        for insn in unit.uses(method) {
            let Insn::Invoke(
                _,
                Member {
                    class,
                    name,
                    descriptor,
                    ..
                },
            ) = insn
            else {
                continue;
            };
            let callee = [class, name, descriptor];
            let is_hidden = locate(callee).is_some_and(|(unit, method)| {
                unit.is_hidden(hierarchy) || unit.is_hidden_method(hierarchy, method)
            });
            if is_hidden && !reached.contains(&callee) {
                reached.push(callee);
            }
        }
    }
    reached.split_off(1)
}
