//! Compares two applications.
//!
//! The laws of an application are undone in the second side, package by package. What is left is
//! compared with the first side as any two programs are. The resources are compared archive by
//! archive.

use super::archives;
use super::contents::Contents;
use super::report::{Findings, MethodReport, Status};
use super::run::Run;
use crate::Error;
use crate::files::{Application, ClassPath, Entry, Input, named_classes, packages};
use pegjava_changes::OffLimits;
use pegjava_classfile::{Class, Name};
use pegjava_compare::{Raised, raise};
use pegjava_laws::application::{World, is_helper};
use pegjava_rewrites::split;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// The second side as it was before the laws.
struct Middle<'a> {
    /// Each class by its position. A helper has none.
    classes: Vec<Option<Cow<'a, Entry>>>,
    /// What has changed each method, by its file, name and descriptor.
    changes: FxHashMap<(String, &'static str, &'static str), Changes>,
    /// The methods that the laws have added.
    added: Vec<MethodReport>,
}

/// What has changed a method.
struct Changes {
    laws: Vec<String>,
    is_split: bool,
}

impl Run<'_> {
    pub(super) fn compare_applications(
        &self,
        sides: [&Application; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Findings, Error> {
        let [before, after] = sides.map(Application::input);
        let middle = self.undo_laws(before, after, warnings);
        let old = Contents::of_classes(&before.classes);
        let new = Contents {
            classes: middle.classes.into_iter().flatten().collect(),
            ..Contents::default()
        };
        let mut judgement =
            self.judge_code(before, [&old, &new], &self.selection, &[], warnings)?;
        for method in judgement
            .methods
            .iter_mut()
            .filter(|it| it.status.is_proved())
        {
            if let Some(Changes { laws, is_split }) =
                middle
                    .changes
                    .get(&(method.file(), method.name, method.descriptor))
            {
                method.status = Status::Equivalent;
                method.rules.extend(laws.iter().cloned());
                method.laws.extend(laws.iter().cloned());
                if *is_split {
                    method.rules.push(split::NAME.into());
                }
            }
        }
        judgement.methods.extend(middle.added);
        for difference in archives::differences(sides)? {
            if self.selects_resource(&difference.entry) {
                judgement.differences.push(difference);
            }
        }
        Ok(self
            .policy
            .judge(judgement.methods, judgement.differences, warnings))
    }

    /// A package that the laws do not explain stays as it is, with a warning.
    fn undo_laws<'a>(
        &self,
        before: &Input,
        after: &'a Input,
        warnings: &mut Vec<String>,
    ) -> Middle<'a> {
        let hierarchy = ClassPath::new(
            self.dependencies,
            &before.classes,
            Vec::new(),
            &mut Vec::new(),
        );
        let files: Vec<_> = before.classes.iter().map(|file| &file.bytes[..]).collect();
        let off_limits = OffLimits::find_in_application(&files);
        let stands_alone = |class| off_limits.stands_alone(class);
        let world = World::new(&hierarchy, named_classes(&before.classes), &stands_alone);
        let originals: FxHashMap<&str, &Entry> = before
            .classes
            .iter()
            .map(|file| (file.name.as_str(), file))
            .collect();
        let copies = copies_of_helpers(after);
        let raise_package = |positions: &Vec<usize>| {
            let files = || positions.iter().map(|&position| &after.classes[position]);
            let new: Vec<_> = files().map(parse).collect();
            let old = files()
                .filter_map(|file| Class::parse(&originals.get(file.name.as_str())?.bytes).ok());
            let old: FxHashMap<Name, Class> = old.map(|class| (class.name, class)).collect();
            let raised =
                raise(&world, &new, |name| old.get(&name)).map_err(|cause| cause.to_string())?;
            let helpers = raised.iter().flat_map(|it| it.written.helpers());
            match helpers
                .into_iter()
                .find(|(name, _)| copies.get(name) != Some(&1))
            {
                Some((name, _)) => Err(format!("another class has the name {name}")),
                None => Ok(raised),
            }
        };
        let packages = packages(&after.classes);
        let outcomes: Vec<_> = packages
            .par_iter()
            .with_max_len(1)
            .map(raise_package)
            .collect();

        let mut middle = Middle {
            classes: after
                .classes
                .iter()
                .map(|file| Some(Cow::Borrowed(file)))
                .collect(),
            changes: FxHashMap::default(),
            added: Vec::new(),
        };
        for (positions, outcome) in packages.iter().zip(outcomes) {
            match outcome {
                Ok(None) => {}
                Ok(Some(raised)) => middle.take(after, positions, raised),
                Err(cause) => warnings.push(format!(
                    "{}: the laws of --app do not explain a package: {cause}",
                    after.path.display()
                )),
            }
        }
        middle
    }
}

fn parse(file: &Entry) -> Class<'_> {
    Class::parse(&file.bytes).expect("a class of a package has been parsed before")
}

/// How many classes have the name of each helper. A second one could be loaded in its place.
fn copies_of_helpers(input: &Input) -> FxHashMap<Name, usize> {
    let mut copies = FxHashMap::default();
    for file in input
        .classes
        .iter()
        .filter(|file| is_helper(file.name.trim_end_matches(".class")))
    {
        if let Ok(class) = Class::parse_any_version(&file.bytes) {
            *copies.entry(class.name).or_default() += 1;
        }
    }
    copies
}

impl Middle<'_> {
    /// Puts the earlier classes of a package in the places of its present ones.
    fn take(&mut self, after: &Input, positions: &[usize], raised: Raised) {
        for written in raised.written.classes() {
            let (position, earlier) = &raised.classes[written.position];
            let file = &after.classes[positions[*position]];
            let class = parse(file);
            for (&method, laws) in &written.laws {
                let changes = Changes {
                    laws: laws.iter().map(|law| law.name().into()).collect(),
                    is_split: written.split.contains(&method),
                };
                let method = &class.methods[method];
                let key = (
                    file.name.clone(),
                    method.name.as_str(),
                    method.descriptor.as_str(),
                );
                self.changes.insert(key, changes);
            }
            let earlier = Entry {
                name: file.name.clone(),
                position: file.position,
                bytes: earlier.clone(),
            };
            let added = &class.methods[parse(&earlier).methods.len()..];
            self.added.extend(
                added
                    .iter()
                    .map(|method| MethodReport::added_by_law(&file.name, method)),
            );
            self.classes[file.position] = Some(Cow::Owned(earlier));
        }
        for file in positions.iter().map(|&position| &after.classes[position]) {
            if raised
                .written
                .helpers()
                .iter()
                .any(|(_, bytes)| *bytes == file.bytes)
            {
                self.added.extend(
                    parse(file)
                        .methods
                        .iter()
                        .map(|method| MethodReport::added_by_law(&file.name, method)),
                );
                self.classes[file.position] = None;
            }
        }
    }
}
