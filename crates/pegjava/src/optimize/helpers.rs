//! Turns the idioms' helper methods into proved code, and writes their classes.

use super::Run;
use crate::files::Entry;
use pegjava_classfile::{
    Body, Class, Demands, Method, Name, NewClass, PoolAdditions, SwitchStyle, access, decode, verify,
};
use pegjava_idioms::{HELPER_SUFFIX, Helper};
use pegjava_lift::{Catalog, lift};
use pegjava_revert::{Original, revert};
use pegjava_saturate::RuleSet;
use pegjava_validate::{Settings, prove};
use std::collections::BTreeMap;
use std::error::Error;

impl Run<'_> {
    /// A class that has been optimized before keeps its helpers, so new ones get other names.
    pub(super) fn helper_prefix(&self, class: &Class) -> Option<Name> {
        let has_one_version = self.classes.find(class.name).is_some_and(|it| it.is_shipped);
        let mut prefixes =
            (1..).map(|number| if number == 1 { class.name } else { format!("{}${number}", class.name).into() });
        let taken = self.taken_prefixes.filter(|_| has_one_version)?;
        prefixes.find(|prefix| !taken.contains(prefix.as_str()))
    }

    /// Gives the helper its frames, and proves that the bytes do what the idiom wrote.
    pub(super) fn complete(&self, helper: &mut Helper, version: u16) -> Result<(), Box<dyn Error>> {
        let mut catalog = Catalog::new(&helper.method, self.classes);
        let (mut written, object) =
            (lift(&helper.body, &helper.method, &mut catalog)?, catalog.class_id("java/lang/Object".into()));
        written.declare_merges(object);
        let demands = Demands::new(helper.method.class);
        let original = Original {
            method: &helper.method,
            body: &helper.body,
            demands: &demands,
            catalog: &catalog,
            keeps_variables: false,
        };
        helper.body = revert(written.clone(), &original)?;
        let bytes = class_of(&[helper], version)?;
        let class = Class::parse(&bytes)?;
        let method = &class.methods[0];
        let body = decode(method.code().unwrap_or_default(), method, &PoolAdditions::new(&class.pool))?;
        verify(&body, method, version)?.answer(None, self.classes)?;
        let emitted = lift(&body, method, &mut catalog)?;
        let settings = Settings {
            symbols: &catalog.symbols,
            rules: &RuleSet::default(),
            budget: self.options.effort.proof_budget(),
            compares_lines: false,
            allows_added_reads: false,
            is_persistent: true,
        };
        prove(&written, &emitted, settings).map_err(|cause| cause.to_string().into())
    }
}

/// The classes whose helpers an input already has.
pub(super) fn taken_prefixes(files: &[Entry]) -> rustc_hash::FxHashSet<String> {
    let helpers =
        files.iter().filter(|file| file.name.contains(HELPER_SUFFIX)).filter_map(|file| Class::parse(&file.bytes).ok());
    let stems = helpers.filter_map(|class| class.name.strip_suffix(HELPER_SUFFIX).map(String::from));
    // A consumer's class has a fingerprint before the suffix.
    let is_fingerprint = |part: &str| part.len() == 12 && part.bytes().all(|it| it.is_ascii_hexdigit());
    stems
        .map(|stem| stem.rsplit_once('$').filter(|it| is_fingerprint(it.1)).map_or(stem.clone(), |it| it.0.into()))
        .collect()
}

/// The name and bytes of each class.
pub(super) fn classes<'h>(
    helpers: impl Iterator<Item = &'h Helper>,
    version: u16,
) -> pegjava_classfile::Result<Vec<(Name, Vec<u8>)>> {
    let mut by_class = BTreeMap::<Name, BTreeMap<Name, &Helper>>::new();
    helpers.for_each(|it| _ = by_class.entry(it.method.class).or_default().insert(it.method.name, it));
    by_class
        .into_iter()
        .map(|(name, methods)| Ok((name, class_of(&methods.into_values().collect::<Vec<_>>(), version)?)))
        .collect()
}

fn class_of(helpers: &[&Helper], version: u16) -> pegjava_classfile::Result<Vec<u8>> {
    let fields: BTreeMap<_, _> = helpers.iter().flat_map(|it| &it.fields).map(|field| (field.name, *field)).collect();
    fn with_code<'h>(helper: &&'h Helper) -> (Method<'h>, &'h Body, SwitchStyle) {
        (Method { attributes: Vec::new(), ..helper.method }, &helper.body, SwitchStyle::Fastest)
    }
    let class = NewClass {
        version,
        flags: access::FINAL | access::SUPER | access::SYNTHETIC,
        name: helpers[0].method.class,
        superclass: "java/lang/Object".into(),
        interfaces: helpers[0].interface.into_iter().collect(),
        fields: fields.into_values().collect(),
        methods: helpers.iter().map(with_code).collect(),
    };
    class.write()
}
