//! Proves methods in which idioms were rewritten. The idioms are laws, so they are applied to the first side too.

use super::Run;
use super::report::{MethodReport, Status};
use crate::files::Entry;
use crate::optimize::replay_idioms;
use crate::{Error, Inline, Options, Tune, report};
use pegjava_classfile::Class;

/// The idioms depend on these options, and the second side does not say which it was made with.
const SETTINGS: [(Tune, Inline); 7] = [
    (Tune::Jit, Inline::Nest),
    (Tune::Jit, Inline::Leaf),
    (Tune::Interpreter, Inline::Nest),
    (Tune::Interpreter, Inline::Leaf),
    (Tune::Jit, Inline::All),
    (Tune::Interpreter, Inline::All),
    (Tune::Jit, Inline::None),
];

/// The flags of a class's method, which has no overload.
fn flags_of(files: &[Entry], file: &str, method: &str) -> Option<u16> {
    let class = Class::parse(&files.iter().find(|it| it.name == file)?.bytes).ok()?;
    class.methods.iter().find(|it| it.name == method).map(|it| it.flags)
}

impl Run<'_> {
    pub(super) fn prove_with_idioms(
        &self,
        [old, new]: [&[Entry]; 2],
        methods: &mut [MethodReport],
    ) -> Result<(), Error> {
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
            let (rewritten, changes) = replay_idioms(old, &open, &options, self.dependencies)?;
            if changes.replaced.values().all(|bytes| earlier.contains(bytes)) {
                continue;
            }
            earlier.extend(changes.replaced.values().cloned());
            let replaced = |file: &Entry| {
                let bytes = changes.replaced.get(&file.position).filter(|_| file.name.ends_with(".class"));
                Entry { bytes: bytes.unwrap_or(&file.bytes).clone(), name: file.name.clone(), ..*file }
            };
            let middle: Vec<_> = old.iter().map(replaced).collect();
            let changed: Vec<_> =
                rewritten.methods.into_iter().filter(|it| it.status == report::Status::Optimized).collect();
            let is_wanted = |class: &str| changed.iter().any(|it| it.class == class);
            let (verdicts, _) = self.judge([&middle, new], &is_wanted, &mut Vec::new())?;

            let has_added = |change: &report::MethodReport, name: &str| {
                let file = change.entry.clone().unwrap_or_else(|| format!("{}.class", change.class));
                let mut namesakes = verdicts.iter().filter(|it| it.name == name && it.file() == file).peekable();
                namesakes.peek().is_some()
                    && namesakes.all(|it| it.status == Status::Identical && it.renamed_to.is_none())
                    && flags_of(&middle, &file, name) == flags_of(new, &file, name)
            };
            for change in changed.iter().filter(|it| it.calls_added.iter().all(|name| has_added(it, name))) {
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
                    method.laws.clone_from(&change.laws);
                    method.rules = change.rules.iter().chain(&verdict.rules).cloned().collect();
                    (method.status, method.stop, method.reason, method.parts_at) =
                        (Status::Equivalent, "idioms", None, None);
                }
            }
        }
        Ok(())
    }
}
