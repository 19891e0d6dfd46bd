//! Two modules, and what their text alone shows: which functions are identical, and which global
//! names do not mean the same on both sides.

use super::attributes::are_called_alike;
use super::conventions::Conventions;
use super::differences::{self, Change};
use super::digest;
use super::literals::{Partners, anonymous_variables};
use super::usage::Usage;
use pegjava_compare::{Content, Difference, Reach};
use pegjava_llvm_ir::{Canonicalizer, ConstantKind, Function, Global, GlobalRef, Module, Name};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::sync::OnceLock;

/// Each array of two holds the part of the first module and then that of the second.
pub(super) struct Pair<'a> {
    pub modules: [&'a Module; 2],
    /// What has been undone in the second module.
    pub conventions: Conventions,
    /// The variables that are compared by content and not by name, such as string literals.
    pub anonymous: FxHashSet<Name>,
    /// The defined functions whose canonical forms are equal.
    pub same_code: FxHashSet<Name>,
    /// What differs outside the bodies of functions.
    pub changes: Vec<Change>,
    /// For each name that may mean something else in the second module, the position of the change
    /// that makes it so.
    doubts: FxHashMap<Name, usize>,
    /// For anonymous data that only the first module has, equal data of it that the second has kept.
    merged: FxHashMap<Name, Name>,
    /// The anonymous data of the first module that other data stands for in the second.
    pub renamed: FxHashSet<Name>,
    usage: OnceLock<Usage>,
    users: OnceLock<FxHashMap<Name, Vec<Name>>>,
}

impl<'a> Pair<'a> {
    pub fn new(modules: [&'a Module; 2]) -> Self {
        Self::with_conventions(modules, Conventions::default())
    }

    pub fn with_conventions(modules: [&'a Module; 2], conventions: Conventions) -> Self {
        let mut pair = Pair {
            modules,
            conventions,
            anonymous: anonymous_variables(modules),
            same_code: FxHashSet::default(),
            changes: Vec::new(),
            doubts: FxHashMap::default(),
            merged: FxHashMap::default(),
            renamed: FxHashSet::default(),
            usage: OnceLock::new(),
            users: OnceLock::new(),
        };
        let partners = pair.match_code();
        pair.merged = partners.merged(&pair);
        let all_partners = partners.first.iter().chain(&pair.merged);
        pair.renamed = all_partners
            .filter_map(|(&old, &new)| (old != new).then_some(old))
            .collect();
        pair.changes = differences::changes(&pair);
        pair.doubts = pair.find_doubts();
        pair
    }

    /// Finds the functions with the same code. Data that has been split is compared by name.
    fn match_code(&mut self) -> Partners {
        loop {
            let functions = self.defined_functions().into_par_iter();
            self.same_code = functions.filter(|&name| self.has_same_code(name)).collect();
            let partners = Partners::of(self);
            if partners.split.is_empty() {
                return partners;
            }
            self.anonymous.retain(|it| !partners.split.contains(it));
        }
    }

    pub fn canonicalizer(&self, side: usize) -> Canonicalizer<'_> {
        Canonicalizer {
            module: self.modules[side],
            anonymous: &self.anonymous,
        }
    }

    /// What the second module does with its globals.
    pub fn usage_after(&self) -> &Usage {
        self.usage.get_or_init(|| Usage::of(self.modules[1]))
    }

    /// The symbols of the second module whose definitions use a name.
    pub fn users_after(&self, name: Name) -> &[Name] {
        let users = self.users.get_or_init(|| {
            let mut users: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
            for user in self.modules[1].symbols() {
                for used in user.uses() {
                    users.entry(used).or_default().push(user.symbol().name);
                }
            }
            users
        });
        users.get(&name).map_or(&[], Vec::as_slice)
    }

    /// The names of the first module, and then those that only the second has.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        let [old, new] = self
            .modules
            .map(|module| module.symbols().map(|it| it.symbol().name));
        old.chain(new.filter(|&name| self.modules[0].lookup(name).is_none()))
    }

    /// The functions that have a body on some side.
    pub fn defined_functions(&self) -> Vec<Name> {
        let is_defined = |&name: &Name| self.definitions(name).iter().any(Option::is_some);
        self.names().filter(is_defined).collect()
    }

    pub fn symbols(&self, name: Name) -> [Option<GlobalRef<'a>>; 2] {
        self.modules.map(|module| module.lookup(name))
    }

    /// The function on each side that has a body for it.
    pub fn definitions(&self, name: Name) -> [Option<&'a Function>; 2] {
        self.modules
            .map(|module| module.function(name).filter(|it| it.body.is_some()))
    }

    fn has_same_code(&self, name: Name) -> bool {
        let [Some(old), Some(new)] = self.definitions(name) else {
            return false;
        };
        let [old_size, new_size] =
            [old, new].map(|it| it.body.as_ref().map(|body| body.instructions.len()));
        old_size == new_size
            && !self.conventions.touched.contains(&name)
            && self.canonicalizer(0).function(old) == self.canonicalizer(1).function(new)
    }

    /// Whether a call that suits the first version of a function may not suit the second.
    pub fn has_new_interface(&self, name: Name) -> bool {
        match self.modules.map(|module| module.function(name)) {
            [Some(old), Some(new)] => !are_called_alike(old, new),
            _ => false,
        }
    }

    /// Whether the function is the same on both sides, and so is the meaning of each name in it.
    pub fn is_identical(&self, function: &Function) -> bool {
        let means_the_same = |name: &Name| {
            self.anonymous.contains(name)
                || !self.doubts.contains_key(name) && !self.has_new_interface(*name)
        };
        self.same_code.contains(&function.name())
            && self.modules[0].layout.text == self.modules[1].layout.text
            && !self.doubts.contains_key(&function.name())
            && GlobalRef::Function(function)
                .uses()
                .iter()
                .all(means_the_same)
    }

    /// A change that a function of the second module depends on. A proof, which knows a global by
    /// its name, says nothing of such a function.
    pub fn change_behind(&self, function: &Function) -> Option<&Change> {
        let of_module = self
            .changes
            .iter()
            .take_while(|it| it.symbol.is_none())
            .find(|it| it.affects_users);
        let mut names = GlobalRef::Function(function).uses();
        names.push(function.name());
        of_module
            .or_else(|| Some(&self.changes[*names.iter().find_map(|name| self.doubts.get(name))?]))
    }

    /// The first version of a function, in which anonymous data that the second module has merged
    /// with equal data is merged too. `unnamed_addr` allows a linker to do that in the first module.
    pub fn with_data_merged(&self, function: &'a Function) -> Cow<'a, Function> {
        let names = GlobalRef::Function(function).uses();
        if !names.iter().any(|name| self.merged.contains_key(name)) {
            return Cow::Borrowed(function);
        }
        let mut function = function.clone();
        function.replace_constants(&|it| {
            Some(ConstantKind::Global(*self.merged.get(&it.as_global()?)?))
        });
        Cow::Owned(function)
    }

    /// Doubt spreads from a changed global to the constants and aliases that point to it.
    fn find_doubts(&self) -> FxHashMap<Name, usize> {
        let holders = |name: Name| {
            let users = self.users_after(name).iter().copied();
            users.filter(move |&user| self.inherits_doubt(user, name))
        };
        let mut doubts = FxHashMap::default();
        for (position, change) in self
            .changes
            .iter()
            .enumerate()
            .filter(|(_, it)| it.affects_users)
        {
            let mut pending = Vec::from_iter(change.symbol);
            while let Some(name) = pending.pop() {
                doubts.entry(name).or_insert_with(|| {
                    pending.extend(holders(name));
                    position
                });
            }
        }
        doubts
    }

    fn inherits_doubt(&self, user: Name, used: Name) -> bool {
        let [old, new] = self.symbols(user);
        let is_holder = matches!(
            new,
            Some(GlobalRef::Alias(_) | GlobalRef::Variable(Global { constant: true, .. }))
        );
        // The comparison of a holder that both modules have covers the content of anonymous data.
        let is_covered = old.is_some() && self.anonymous.contains(&used);
        is_holder && !is_covered
    }

    /// The changes to the whole module and to the selected symbols, as the report has them.
    pub fn reported_differences(&self, is_selected: impl Fn(Name) -> bool) -> Vec<Difference> {
        let selected = self
            .changes
            .iter()
            .filter(|it| it.symbol.is_none_or(&is_selected));
        let report = |change: &Change| Difference {
            kind: change.kind,
            entry: change.subject(),
            member: None,
            detail: change.detail.clone(),
            changes: Vec::new(),
            affects: change.affects,
            content: match change.symbol {
                _ if change.affects == Reach::Tools => None,
                Some(name) => Some(self.content(name)),
                None => Some(Content::of(change.texts.each_ref().map(Some))),
            },
        };
        selected.map(report).collect()
    }

    /// The digests that tie a finding about a symbol to its definitions.
    pub fn content(&self, name: Name) -> Content {
        let symbols = self.symbols(name);
        Content::of_hashes(
            [0, 1].map(|side| Some(digest::digest(self.modules[side], symbols[side]?))),
        )
    }
}
