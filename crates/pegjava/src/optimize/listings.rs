//! Lists the finished code of changed methods for a page, with the added methods that each uses.

use super::application::FinishedClasses;
use super::page::ranked;
use crate::Report;
use crate::files::Input;
use crate::page::{BYTES_OF_CODE, Code};
use pegjava_certify::callees_of;
use pegjava_classfile::{Body, Class, Name};
use pegjava_optimize::{AddedCode, AddedReport, MethodKey, MethodReport, Status};
use rustc_hash::{FxHashMap, FxHashSet};

/// About what a page needs for an instruction.
const BYTES_PER_INSTRUCTION: usize = 20;

/// The classes of a run, before and after all its changes.
struct Lister<'a> {
    /// By the name of their file.
    changed: FxHashMap<&'a str, [&'a [u8]; 2]>,
    added_classes: FxHashMap<Name, &'a [u8]>,
    added_methods: FxHashSet<MethodKey>,
}

/// Gives the changed methods their listings in the order of the page, until that is full.
pub(super) fn add(report: &mut Report, input: &Input, classes: &FinishedClasses) {
    let changed = input.classes.iter().filter_map(|file| {
        let after = classes.replaced.get(&file.position)?;
        Some((&*file.name, [&*file.bytes, &**after]))
    });
    let lister = Lister {
        changed: changed.collect(),
        added_classes: classes
            .added
            .iter()
            .map(|(_, name, bytes)| (*name, &**bytes))
            .collect(),
        added_methods: report.added.iter().map(AddedReport::key).collect(),
    };
    let mut room = BYTES_OF_CODE / BYTES_PER_INSTRUCTION;
    for position in ranked(&report.methods) {
        let method = &mut report.methods[position];
        if method.status != Status::Optimized {
            continue;
        }
        // The search has listed the code as it was before the laws of an application.
        let searched = method.code.take();
        if room > 0
            && let Some(code) = lister.code_of(method)
        {
            room = room.saturating_sub(code.listings.iter().map(Vec::len).sum());
            let near_misses = searched.map(|code| code.near_misses).unwrap_or_default();
            method.code = Some(Box::new(Code {
                near_misses,
                ..code
            }));
        }
    }
}

impl Lister<'_> {
    fn code_of(&self, method: &MethodReport) -> Option<Code> {
        let [before, after] = self.changed.get(&*method.file())?.map(Class::parse);
        let (before, after) = (before.ok()?, after.ok()?);
        let [_, name, descriptor] = method.key();
        let body_in = |class: &Class| class.body_of(class.method(name, descriptor)?).ok();
        let new_body = body_in(&after)?;
        Some(Code {
            added: self.added_for(&after, &new_body),
            ..Code::new(&before, [body_in(&before).as_ref(), Some(&new_body)])
        })
    }

    /// Follows the calls through the added methods of `class`. An added class serves many methods,
    /// so there only the method that is called counts.
    fn added_for(&self, class: &Class, body: &Body) -> Vec<AddedCode> {
        let mut listed = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = self.added_callees(class, body);
        while let Some(key @ [owner, name, descriptor]) = pending.pop() {
            if !seen.insert(key) {
                continue;
            }
            let helper = self
                .added_classes
                .get(&owner)
                .and_then(|bytes| Class::parse(bytes).ok());
            let holder = helper.as_ref().unwrap_or(class);
            if holder.name == owner
                && let Some(method) = holder.method(name, descriptor)
                && let Ok(body) = holder.body_of(method)
            {
                listed.push(AddedCode::new(method, &body));
                if helper.is_none() {
                    pending.extend(self.added_callees(class, &body));
                }
            }
        }
        listed
    }

    /// The added methods that `body` calls, or names in a call site, with the first last.
    fn added_callees(&self, class: &Class, body: &Body) -> Vec<MethodKey> {
        let bootstraps = class.bootstraps().unwrap_or_default();
        let callees = callees_of(body, &bootstraps).into_iter().rev();
        let keys = callees.map(|callee| [callee.class, callee.name, callee.descriptor]);
        keys.filter(|key| self.added_methods.contains(key))
            .collect()
    }
}
