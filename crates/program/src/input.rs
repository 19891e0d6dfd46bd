//! The input of the optimizer, and what a change to one of its methods may rely on.
//!
//! It decides nothing itself. It hands the user's [`Reliance`] to the symbol table of each method,
//! so that the search and the checker know the same of other code.

use crate::call_graph::CallGraph;
use crate::library::Library;
use crate::reach::{Addition, Reach};
use crate::scopes::{CalleeSets, Scopes, Sharing};
use pegjava_classfile::{Class, ClassLookup, Member, Method, Name, Selector};
use pegjava_lift::{Callees, SymbolTable};
use rustc_hash::FxHashMap;

/// How far a change may go beyond its own method. The user's options decide it.
#[derive(Debug, Clone, Copy)]
pub struct Reliance {
    /// Whose bodies may be used.
    pub sharing: Sharing,
    /// A body may be inlined even if it throws, or calls unknown code.
    pub inlines_any: bool,
    /// In bytes of code. No larger body is inlined.
    pub largest_inlined: usize,
    /// The fields of other nests count as volatile, since a patch may make them so.
    pub knows_only_own_fields: bool,
    /// Nothing is assumed of a call unless it is costly, since agents replace cheap methods.
    pub keeps_cheap_calls: bool,
    /// The facts of `axioms/jdk.axioms` are used.
    pub knows_jdk: bool,
    /// The time of a call itself, in additions.
    pub call_overhead: u32,
}

/// The classes to be optimized, and the hierarchy that they run in.
pub struct Input<'a> {
    /// The input, the class path and the JDK.
    pub classes: &'a dyn ClassLookup,
    /// What the rule files declare.
    pub library: &'a Library,
    /// What changes may rely on.
    pub reliance: Reliance,
    /// The classes that were given, by name.
    pub by_name: FxHashMap<Name, &'a Class<'a>>,
    /// Which of them ship together.
    pub scopes: Scopes,
    callees: CalleeSets<'a>,
    /// Methods with one number may call each other. It is empty unless any body may be inlined.
    cycles: FxHashMap<Selector, usize>,
    /// What its calls may run.
    pub reach: Reach<'a>,
}

/// The code of the input.
pub struct Sources<'a> {
    /// Every class file.
    pub files: &'a [&'a [u8]],
    /// The classes whose code may be used.
    pub usable_classes: &'a [Class<'a>],
    /// Says which of their methods may be used.
    pub is_usable: &'a (dyn Fn(&Method) -> bool + Sync),
    /// Says which classes may be used without the others, even if the input ships together.
    pub stands_alone: &'a dyn Fn(Name) -> bool,
}

impl<'a> Input<'a> {
    /// Indexes the input.
    pub fn new(
        sources: Sources<'a>,
        classes: &'a dyn ClassLookup,
        library: &'a Library,
        reliance: Reliance,
    ) -> Self {
        let usable = sources.usable_classes;
        let scopes = Scopes::new(usable, reliance.sharing, sources.stands_alone);
        let callees = CalleeSets::new(usable, &scopes, &library.vouched_for, |members| {
            Callees::new(members, classes, sources.is_usable, reliance.call_overhead)
                .with_only_own_fields(reliance.knows_only_own_fields)
        });
        let cycles = if reliance.inlines_any {
            CallGraph::new(sources.files).cycles()
        } else {
            FxHashMap::default()
        };
        let by_name = usable.iter().map(|class| (class.name, class)).collect();
        let mut reach = Reach::new(sources.files.to_vec(), classes);
        reach.allow_for(&library.additions);
        Input {
            classes,
            library,
            reliance,
            by_name,
            scopes,
            callees,
            cycles,
            reach,
        }
    }

    /// Takes into account further rules, beside those of the library.
    pub fn with_additions(mut self, additions: &[Addition]) -> Self {
        self.reach.allow_for(additions);
        self
    }

    /// The methods whose bodies `class` may use. `None` if it may use none.
    pub fn callees_of(&self, class: &Class) -> Option<&Callees<'a>> {
        self.callees.of(class)
    }

    /// An empty symbol table for `method` of `class`.
    pub fn symbol_table(&self, class: &Class, method: &Method) -> SymbolTable<'_> {
        let member = method.member();
        SymbolTable::new(method, self.classes)
            .with_library(&self.library.declared)
            .doubting(move |insn| self.reach.too_early_for(insn).contains(&member))
            .with_callees(self.callees_of(class))
            .with_only_own_fields(self.reliance.knows_only_own_fields)
            .keeping_cheap_calls(self.reliance.keeps_cheap_calls)
    }

    /// Whether a call to `callee` cannot lead back to `method`.
    pub fn may_bring_in(&self, method: &Method, callee: &Member) -> bool {
        // A method that is in no call has no component. If both have none, the answer is no.
        self.cycles.get(&(callee.name, callee.descriptor)) != self.cycles.get(&method.selector())
    }
}
