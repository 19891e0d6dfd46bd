//! `--refactoring`: judges the methods that others can call, whatever has become of the hidden ones.
//!
//! A hidden method that both sides have is first taken to be the same, like any callee. If it gets
//! no proof, it is set apart: it counts as removed and added, and its users are judged again with
//! its code inside them. Each round's verdicts hold by themselves, and a nest keeps its best round.
//! The method's own witness may need an input that no caller gives it. So it only guides the search
//! for theirs, and is shown with their findings.

use super::callers::is_unproved;
use super::classes::Judgement;
use super::contents::Contents;
use super::names::{Apart, Changed, Names, declaration};
use super::report::{MethodReport, Status};
use super::run::Run;
use super::set_apart::{Edits, MarkedNames};
use crate::Error;
use crate::files::Input;
use pegjava_classfile::Name;
use pegjava_compare::{Filter, Leads, Reach, nest_of};
use pegjava_program::{SET_APART, Unit, is_virtual};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Setting a method apart may cost its hidden users their proofs in turn.
const MOST_ROUNDS: usize = 6;

/// The user's selection within some nests.
struct Within<'a> {
    selection: &'a dyn Filter,
    /// Each nest by its top-level class.
    nests: &'a FxHashSet<String>,
}

impl Filter for Within<'_> {
    fn includes(&self, class: Name, member: Option<Name>) -> bool {
        self.selection.includes(class, member)
    }

    fn excludes(&self, class: Name, member: Option<Name>) -> bool {
        self.selection.excludes(class, member)
            || !self.nests.contains(nest_of(&format!("{class}.class")))
    }
}

fn is_finding(method: &MethodReport) -> bool {
    method.breaks_linking || !method.status.is_proved() && !method.is_bookkeeping
}

impl Judgement {
    fn count_findings(&self) -> usize {
        let differences = self
            .differences
            .iter()
            .filter(|it| it.affects > Reach::Tools);
        self.methods.iter().filter(|it| is_finding(it)).count() + differences.count()
    }

    fn by_nest(self) -> BTreeMap<String, Judgement> {
        let mut nests = BTreeMap::<String, Judgement>::new();
        for method in self.methods {
            nests
                .entry(nest_of(&method.file()).into())
                .or_default()
                .methods
                .push(method);
        }
        for difference in self.differences {
            nests
                .entry(nest_of(&difference.entry).into())
                .or_default()
                .differences
                .push(difference);
        }
        nests
    }
}

/// The classes of each side that belong to a nest in which some file has changed.
fn changed_units<'c>(sides: [&'c Contents; 2]) -> [Vec<Unit<'c>>; 2] {
    let files: [FxHashMap<_, _>; 2] = sides.map(|side| {
        side.classes
            .iter()
            .map(|it| (it.name.as_str(), &it.bytes))
            .collect()
    });
    let paths = files.iter().flat_map(FxHashMap::keys);
    let nests: FxHashSet<_> = paths
        .filter(|&it| files[0].get(it) != files[1].get(it))
        .map(|it| nest_of(it))
        .collect();
    sides.map(|side| {
        let changed = side
            .classes
            .iter()
            .filter(|it| nests.contains(nest_of(&it.name)));
        changed
            .filter_map(|it| Unit::parse(&it.name, &it.bytes).ok())
            .collect()
    })
}

/// Finds what to set apart next.
struct Parting<'a> {
    changed: &'a Changed<'a>,
    units: [FxHashMap<Name, &'a Unit<'a>>; 2],
    apart: Apart,
}

/// How a round has served a nest. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// A method is `different` that no other class can call.
    blames_hidden_method: bool,
    findings: usize,
}

impl Parting<'_> {
    /// Sets apart the hidden methods of a nest that have no proof, and returns their positions.
    fn part_methods(&mut self, nest: &Judgement, names: &Names) -> Vec<usize> {
        let mut parted = Vec::new();
        for (position, method) in nest.methods.iter().enumerate() {
            if !is_unproved(method) {
                continue;
            }
            let old = declaration(
                method.class.into(),
                method.name.into(),
                method.descriptor.into(),
            );
            let name = method.renamed_to.map_or(old.name, Name::from);
            let new = names.new_member(declaration(old.class, name, old.descriptor));
            let is_hidden = [old, new].into_iter().enumerate().all(|(side, member)| {
                self.units[side].get(&member.class).is_some_and(|unit| {
                    let declared = unit.class.method(member.name, member.descriptor);
                    declared.is_some_and(|it| {
                        !is_virtual(it.name, it.flags)
                            && unit.is_hidden_method(self.changed.hierarchies[side], it)
                    })
                })
            });
            if is_hidden && old.name != "<init>" && self.apart.methods.insert(new) {
                parted.push(position);
            }
        }
        parted
    }

    /// Sets apart the hidden classes of a nest that have findings, and says whether there were any.
    fn part_classes(&mut self, nest: &Judgement, names: &Names) -> bool {
        if nest.count_findings() == 0 {
            return false;
        }
        let mut has_parted = false;
        // A class that captures other values has another constructor.
        let is_doubtful = |it: &&MethodReport| {
            is_finding(it) || it.name == "<init>" && it.status == Status::Removed
        };
        let of_methods = nest.methods.iter().filter(is_doubtful).map(|it| it.class);
        let differing = nest
            .differences
            .iter()
            .filter(|it| it.affects > Reach::Tools);
        for class in of_methods.chain(differing.filter_map(|it| it.entry.strip_suffix(".class"))) {
            let new = names.new_class(class.into());
            if self.units[1]
                .get(&new)
                .is_some_and(|unit| unit.is_hidden(self.changed.hierarchies[1]))
            {
                has_parted |= self.apart.classes.insert(new);
            }
        }
        has_parted
    }
}

/// Gives a report the names that the second side really has. A witness that rests on a guessed name
/// is withdrawn: it may show nothing but a wrong guess.
fn with_real_names(method: &mut MethodReport, names: &Names) {
    if method
        .witness
        .as_ref()
        .is_some_and(|it| names.new_program(&it.program) != it.program)
    {
        method.status = Status::Unknown;
        method.stop = "exhausted";
        method.witness = None;
        method.reason =
            Some("they differ if the renamed private members were paired correctly".into());
    }
    let name = method.renamed_to.unwrap_or(method.name);
    let new = names.new_member(declaration(
        method.class.into(),
        name.into(),
        method.descriptor.into(),
    ));
    if method.status == Status::Added {
        method.name = new.name.as_str();
        method.class = method.class.trim_end_matches(SET_APART);
    } else if new.name != method.name && method.status != Status::Removed {
        method.renamed_to = Some(new.name.as_str());
    }
}

impl Run<'_> {
    /// As [`Run::judge_code`], for a second side that was refactored.
    pub(super) fn judge_refactoring(
        &self,
        before: &Input,
        sides: [&Contents; 2],
        filter: &dyn Filter,
        warnings: &mut Vec<String>,
    ) -> Result<Judgement, Error> {
        let old_classes = self.class_path(sides[0], &mut Vec::new())?;
        let new_classes = self.class_path(sides[1], &mut Vec::new())?;
        let changed = Changed {
            units: changed_units(sides),
            hierarchies: [&old_classes, &new_classes],
        };
        let mut parting = Parting {
            changed: &changed,
            units: changed
                .units
                .each_ref()
                .map(|units| units.iter().map(|it| (it.class.name, it)).collect()),
            apart: Apart::default(),
        };
        let mut best = BTreeMap::<String, (Rank, Judgement)>::new();
        let mut edits = Edits::default();
        let mut leads = Vec::new();
        let mut open = FxHashSet::default();
        for round in 0..MOST_ROUNDS {
            let names = changed.guess(&parting.apart);
            let judgement = if round == 0 {
                self.judge_by_names(before, sides, &names, filter, &[], warnings)?
            } else {
                let within = Within {
                    selection: filter,
                    nests: &open,
                };
                self.judge_by_names(before, sides, &names, &within, &leads, &mut Vec::new())?
            };
            let marked = MarkedNames::of(&names);
            let judged = std::mem::take(&mut open);
            for (path, mut nest) in judgement.by_nest() {
                // A nest's path may start with the folder of a version.
                let class = nest
                    .methods
                    .first()
                    .map(|it| format!("{}.class", it.class))
                    .unwrap_or_default();
                if round > 0 && !judged.contains(nest_of(&class)) {
                    continue;
                }
                let parted = parting.part_methods(&nest, &names);
                if !parted.is_empty() || parting.part_classes(&nest, &names) {
                    open.insert(nest_of(&class).to_owned());
                }
                for method in &mut nest.methods {
                    with_real_names(method, &names);
                    marked.unmark_method(method);
                }
                marked.unmark_differences(&mut nest.differences);
                let mut rank = Rank {
                    blames_hidden_method: false,
                    findings: nest.count_findings(),
                };
                for method in parted.into_iter().map(|position| &nest.methods[position]) {
                    edits.record(method);
                    if let Some(witness) = &method.witness {
                        rank.blames_hidden_method = true;
                        leads.push(witness.leads.clone());
                    }
                }
                if best.get(&path).is_none_or(|(other, _)| rank <= *other) {
                    best.insert(path, (rank, nest));
                }
            }
            if open.is_empty() {
                break;
            }
        }
        let mut judgement = Judgement::concat(best.into_values().map(|(_, nest)| nest).collect());
        edits.add_to_callers(&mut judgement, &parting.units[0], &old_classes);
        Ok(judgement)
    }

    fn judge_by_names(
        &self,
        before: &Input,
        sides: [&Contents; 2],
        names: &Names,
        filter: &dyn Filter,
        leads: &[Leads],
        warnings: &mut Vec<String>,
    ) -> Result<Judgement, Error> {
        if names.is_empty() {
            return self.judge_code(before, sides, filter, leads, warnings);
        }
        let mut restored = self.restore_classes(names, sides)?;
        let mut judgement = self.judge_code(
            before,
            [sides[0], &restored.contents],
            filter,
            leads,
            warnings,
        )?;
        restored
            .differences
            .retain(|it| filter.selects(it.entry.trim_end_matches(".class").into(), None));
        judgement.differences.extend(restored.differences);
        Ok(judgement)
    }
}
