//! Finds the call site that an effect was lifted from, also after it has been inlined.

use pegjava_classfile::{Bootstrap, CallSite, Insn, Method};
use pegjava_program::{Located, Naming, Side, Unit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// So many methods are searched. A site in any other is not found, and stays as it is.
const MOST_METHODS: usize = 200;

/// The call sites of a method, and of the code that it reaches in its own top-level class.
pub(super) struct Sites<'a> {
    side: &'a Side<'a>,
    start: Located<'a>,
    by_insn: OnceCell<FxHashMap<Insn, Site<'a>>>,
}

/// A call site with the class that has it.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub unit: &'a Unit<'a>,
    pub call_site: CallSite,
}

impl<'a> Site<'a> {
    pub fn bootstrap(&self) -> Option<&'a Bootstrap> {
        self.unit
            .bootstraps
            .get(usize::from(self.call_site.bootstrap))
    }
}

impl<'a> Sites<'a> {
    pub fn new(side: &'a Side<'a>, start: Located<'a>) -> Self {
        Sites {
            side,
            start,
            by_insn: OnceCell::new(),
        }
    }

    /// A site whose canonical form is `insn`. All such sites do the same.
    pub fn find(&self, insn: &Insn) -> Option<Site<'a>> {
        if !matches!(insn, Insn::InvokeDynamic(_)) {
            return None;
        }
        self.by_insn
            .get_or_init(|| self.find_all())
            .get(insn)
            .copied()
    }

    fn find_all(&self) -> FxHashMap<Insn, Site<'a>> {
        let mut found = FxHashMap::default();
        for at @ (unit, method) in self.reached() {
            let Ok(canonical) = self.side.canonical_code(at, Naming::Resolved) else {
                continue;
            };
            for (written, insn) in unit.insns(method).iter().zip(canonical.insns) {
                if let Insn::InvokeDynamic(call_site) = *written {
                    found.entry(insn).or_insert(Site { unit, call_site });
                }
            }
        }
        found
    }

    fn reached(&self) -> Vec<Located<'a>> {
        let (home, _) = self.start;
        let top_level = |class: &'static str| class.split('$').next();
        let mut reached = vec![self.start];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while next < reached.len().min(MOST_METHODS) {
            let (unit, method) = reached[next];
            next += 1;
            for insn in unit.uses(method) {
                if let Insn::Invoke(_, callee) = insn
                    && top_level(callee.class.as_str()) == top_level(home.class.name.as_str())
                    && let Some(owner) = self.side.program.unit(callee.class)
                {
                    // Any method of a new object may run.
                    let is_made = insn.is_constructor_call() && owner.class.name != home.class.name;
                    let may_run =
                        |it: &&Method| is_made || it.selector() == (callee.name, callee.descriptor);
                    let methods = owner.class.methods.iter().filter(may_run);
                    reached.extend(
                        methods
                            .filter(|it| seen.insert(it.member()))
                            .map(|it| (owner, it)),
                    );
                }
            }
        }
        reached.truncate(MOST_METHODS);
        reached
    }
}
