//! Proves methods in which idioms were rewritten. The idioms are laws, so they are applied to the first side too.

use super::Run;
use super::report::{MethodReport, Status};
use crate::files::Entry;
use crate::optimize::replay_idioms;
use crate::{Error, Inline, Options, Tune, report};
use pegjava_classfile::Class;
use pegjava_idioms::HELPER_SUFFIX;

/// The idioms depend on these options, and the second side does not say which it was made with.
const SETTINGS: [(Tune, Inline); 5] = [
    (Tune::Jit, Inline::Leaf),
    (Tune::Interpreter, Inline::Leaf),
    (Tune::Jit, Inline::All),
    (Tune::Interpreter, Inline::All),
    (Tune::Jit, Inline::None),
];

/// Whether `new` declares what `wanted` does in the same way, and runs nothing when it is loaded.
fn declares_alike(wanted: &[u8], new: &[u8]) -> bool {
    let (Ok(wanted), Ok(new)) = (Class::parse(wanted), Class::parse(new)) else { return false };
    let has_field = |field: &pegjava_classfile::Field| {
        new.fields.iter().any(|it| (it.flags, it.name, it.descriptor) == (field.flags, field.name, field.descriptor))
    };
    let has_method = |method: &pegjava_classfile::Method| {
        new.method(method.name, method.descriptor).is_some_and(|it| it.flags == method.flags)
    };
    (wanted.version, wanted.flags, wanted.superclass, &wanted.interfaces)
        == (new.version, new.flags, new.superclass, &new.interfaces)
        && new.attributes.is_empty()
        && new.field_attributes.iter().all(Vec::is_empty)
        && wanted.fields.iter().all(has_field)
        && wanted.methods.iter().all(has_method)
        && new.methods.iter().all(|it| it.name != "<clinit>" && it.name != "finalize")
}

impl Run<'_> {
    pub(super) fn prove_with_idioms(
        &self,
        [old, new]: [&[Entry]; 2],
        methods: &mut [MethodReport],
    ) -> Result<(), Error> {
        let adds_classes = new.iter().any(|file| file.name.contains(HELPER_SUFFIX))
            || self.paths[1].extension().is_none_or(|it| it != "class");
        let mut earlier = Vec::new();
        for (tune, inline) in SETTINGS {
            let open: Vec<_> = methods
                .iter()
                .filter(|it| it.status == Status::Unknown && it.may_hold_idioms)
                .map(|it| [it.class, it.name, it.descriptor])
                .collect();
            if open.is_empty() {
                break;
            }
            let options = Options { tune, inline, progress: false, html: None, ..self.options.clone() };
            let (rewritten, changes) = replay_idioms(old, &open, &options, self.dependencies, adds_classes)?;
            if changes.replaced.values().all(|bytes| earlier.contains(bytes)) {
                continue;
            }
            earlier.extend(changes.replaced.values().cloned());
            let replaced = |file: &Entry| {
                let bytes = changes.replaced.get(&file.position).filter(|_| file.name.ends_with(".class"));
                Entry { bytes: bytes.unwrap_or(&file.bytes).clone(), name: file.name.clone(), ..*file }
            };
            let helpers = changes.added.iter().map(|(name, bytes)| Entry {
                name: name.clone(),
                position: usize::MAX,
                bytes: bytes.clone(),
            });
            let middle: Vec<_> = old.iter().map(replaced).chain(helpers).collect();
            let changed: Vec<_> =
                rewritten.methods.into_iter().filter(|it| it.status == report::Status::Optimized).collect();
            let is_wanted = |class: &str| class.ends_with(HELPER_SUFFIX) || changed.iter().any(|it| it.class == class);
            let (verdicts, _) = self.judge([&middle, new], &is_wanted, &mut Vec::new())?;

            let has_helper = |&[class, name]: &[&str; 2]| {
                let file = changes.added.iter().find(|it| it.0.ends_with(&format!("{class}.class")));
                file.is_some_and(|(path, bytes)| {
                    new.iter().any(|it| it.name == *path && declares_alike(bytes, &it.bytes))
                }) && verdicts.iter().any(|it| (it.class, it.name) == (class, name) && it.status == Status::Identical)
            };
            for change in changed.iter().filter(|it| it.helpers.iter().all(has_helper)) {
                let is_same = |it: &MethodReport| {
                    (it.class, it.name, it.descriptor, &it.entry)
                        == (change.class, change.name, change.descriptor, &change.entry)
                };
                let verdict = verdicts
                    .iter()
                    .find(|it| is_same(it) && matches!(it.status, Status::Identical | Status::Equivalent));
                if let Some((verdict, method)) = verdict.zip(methods.iter_mut().find(|it| is_same(it))) {
                    let step = |site: &report::SiteReport| {
                        format!("{}: before, at instruction {}", site.rule, site.instruction)
                    };
                    let steps = change.sites.iter().filter(|it| it.declined.is_none() && self.options.proof).map(step);
                    method.proof = steps.chain(verdict.proof.iter().cloned()).collect();
                    method.rules = change.rules.iter().chain(&verdict.rules).cloned().collect();
                    (method.status, method.stop, method.reason, method.parts_at) =
                        (Status::Equivalent, "idioms", None, None);
                }
            }
        }
        Ok(())
    }
}
