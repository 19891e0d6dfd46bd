//! Finds the code that may run while a class is being initialized.
//!
//! It follows the program's own calls, lambdas and initializers. A virtual call may land in any
//! class that was instantiated on the way. The JDK and the dependencies are taken to call back only
//! through such objects, so code that is reached by reflection alone is missed.
//!
//! The search is bounded. Once it gives up, every method counts as one that may run, and every
//! class as one that may be instantiated.

use crate::known::EarlyCode;
use crate::program::Program;
use crate::synthetic::is_virtual;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name, Resolved, Selector};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::sync::Arc;

/// The search gives up after looking into so many methods.
const MOST_METHODS: usize = 100;

struct Search<'p, 'a> {
    program: &'p Program<'a>,
    found: EarlyCode,
    pending: VecDeque<(Name, Selector)>,
    initialized: FxHashSet<Name>,
    /// The methods that some virtual call has named.
    called: FxHashSet<Selector>,
    /// The virtual methods of instantiated classes that nothing has called yet, with the classes
    /// that declare them.
    uncalled: FxHashMap<Selector, Vec<Name>>,
}

impl Program<'_> {
    /// What may run while `class` is being initialized.
    pub fn early_code(&self, class: Name) -> Arc<EarlyCode> {
        self.known.early_code.get_or(class, || {
            let mut search = Search {
                program: self,
                found: EarlyCode::default(),
                pending: VecDeque::new(),
                initialized: FxHashSet::default(),
                called: FxHashSet::default(),
                uncalled: FxHashMap::default(),
            };
            search.initialize(class);
            search.run();
            Arc::new(search.found)
        })
    }
}

impl Search<'_, '_> {
    fn run(&mut self) {
        for _ in 0..MOST_METHODS {
            let Some((class, (name, descriptor))) = self.pending.pop_front() else {
                return;
            };
            let Some(unit) = self.program.unit(class) else {
                continue;
            };
            let Some(method) = unit.class.method(name, descriptor) else {
                continue;
            };
            for insn in unit.uses(method) {
                self.follow(&insn);
            }
        }
        self.found.is_cut_off = !self.pending.is_empty();
    }

    fn follow(&mut self, insn: &Insn) {
        let (Insn::Field(opcode, member) | Insn::Invoke(opcode, member)) = *insn else {
            return;
        };
        let selector = (member.name, member.descriptor);
        if insn.is_constructor_call() {
            self.instantiate(member.class);
        }
        if matches!(opcode, INVOKEVIRTUAL | INVOKEINTERFACE) && self.called.insert(selector) {
            for owner in self.uncalled.remove(&selector).unwrap_or_default() {
                self.reach(owner, selector);
            }
        }
        let Resolved::Found(owner, _) = self.program.resolve(&member) else {
            return;
        };
        if matches!(opcode, GETSTATIC | PUTSTATIC | INVOKESTATIC) {
            self.initialize(owner.name);
        }
        if matches!(insn, Insn::Invoke(..)) {
            self.reach(owner.name, selector);
        }
    }

    fn reach(&mut self, class: Name, method: Selector) {
        if self.program.ships(class) && self.found.methods.insert((class, method)) {
            self.pending.push_back((class, method));
        }
    }

    fn initialize(&mut self, class: Name) {
        if !self.program.ships(class) || !self.initialized.insert(class) {
            return;
        }
        for name in self.program.initialized_with(class) {
            let unit = self.program.unit(name);
            if unit.is_some_and(|unit| unit.class.initializer().is_some()) {
                self.reach(name, ("<clinit>".into(), "()V".into()));
            }
        }
    }

    fn instantiate(&mut self, class: Name) {
        if !self.program.ships(class) || !self.found.instantiated.insert(class) {
            return;
        }
        self.initialize(class);
        let supertypes = self.program.hierarchy.supertypes(class);
        let (own, foreign): (Vec<_>, Vec<_>) = supertypes.into_iter().partition(|it| it.is_shipped);
        let has_unknown_supertype = !self.program.is_complete(class);
        for owner in own {
            for method in &owner.methods {
                if !is_virtual(method.name, method.flags) {
                    continue;
                }
                let selector = (method.name, method.descriptor);
                let member = Member {
                    class,
                    name: method.name,
                    descriptor: method.descriptor,
                    in_interface: false,
                };
                // Code outside the program can call any method that one of its own types declares.
                let is_callback =
                    has_unknown_supertype || foreign.iter().any(|it| it.method(&member).is_some());
                if is_callback || self.called.contains(&selector) {
                    self.reach(owner.name, selector);
                } else {
                    self.uncalled.entry(selector).or_default().push(owner.name);
                }
            }
        }
    }
}
