//! What differs between two modules outside the bodies of their functions.
//!
//! Every property of the module and of each symbol is compared. A change counts as one in behaviour
//! unless a rule here shows that no program can tell. These things are no finding:
//! - A declaration, or a definition that nothing outside can need, which only one side has. The
//!   verdicts on its users cover it.
//! - The attributes on the declaration of an intrinsic, which LLVM sets itself on reading.
//! - The header of a function that both sides define, apart from its symbol and how it is called.
//!   Its verdict covers the rest.

use super::attributes::{are_called_alike, interface, is_hint, is_promise};
use super::pair::Pair;
use super::settings::{FOR_TOOLS, settings};
use pegjava_compare::Reach;
use pegjava_llvm_ir::{
    Alias, Attachments, Attributes, ConstantKind, Function, Global, GlobalRef, Linkage, Module,
    Name, Symbol, UnnamedAddr,
};
use std::collections::BTreeSet;
use std::fmt::Display;

/// A detail shows at most so many characters of each side.
const LONGEST_TEXT: usize = 120;

/// One thing that differs.
pub(super) struct Change {
    /// The symbol, unless the change is to the whole module. Such changes come first.
    pub symbol: Option<Name>,
    /// `module`, `global`, `alias`, `declaration` or `function`.
    pub kind: &'static str,
    pub detail: String,
    /// The whole text of what differs, on each side.
    pub texts: [String; 2],
    pub affects: Reach,
    /// Code that uses the symbol may mean something else.
    pub affects_users: bool,
}

impl Change {
    pub fn subject(&self) -> String {
        self.symbol
            .map_or("module".into(), |name| format!("@{name}"))
    }
}

/// Who can tell a change, and whether it casts doubt on the users of its symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Weight {
    /// No program can tell.
    Harmless,
    /// It is no finding in itself, since it only matters through the users.
    ThroughUsers,
    /// A program can tell, but the code that uses the symbol means the same.
    State,
    /// A program can tell, also through the users.
    Meaning,
}

impl Weight {
    fn harmless_if(is_harmless: bool) -> Weight {
        if is_harmless {
            Weight::Harmless
        } else {
            Weight::Meaning
        }
    }
}

pub(super) fn changes(pair: &Pair) -> Vec<Change> {
    let mut list = List {
        pair,
        symbol: None,
        kind: "module",
        found: Vec::new(),
    };
    list.compare_modules();
    for name in pair.names() {
        list.symbol = Some(name);
        list.compare_symbols(pair.symbols(name));
    }
    list.found
}

struct List<'a> {
    pair: &'a Pair<'a>,
    /// What the next changes are about.
    symbol: Option<Name>,
    kind: &'static str,
    found: Vec<Change>,
}

impl List<'_> {
    fn note(&mut self, detail: String, texts: [String; 2], weight: Weight) {
        self.found.push(Change {
            symbol: self.symbol,
            kind: self.kind,
            detail,
            texts,
            affects: match weight {
                Weight::Harmless | Weight::ThroughUsers => Reach::Tools,
                Weight::State | Weight::Meaning => Reach::Behaviour,
            },
            affects_users: matches!(weight, Weight::ThroughUsers | Weight::Meaning),
        });
    }

    fn note_texts(&mut self, what: &str, texts: [String; 2], weight: Weight) {
        let [old, new] = excerpts(&texts);
        self.note(format!("{what}: {old} -> {new}"), texts, weight);
    }

    /// Notes a change if the two values are not equal. `None` shows as "nothing".
    fn compare<T: PartialEq + Display>(
        &mut self,
        what: &str,
        values: [Option<T>; 2],
        weight: Weight,
    ) {
        if values[0] != values[1] {
            let texts = values.map(|value| value.map_or(String::new(), |it| it.to_string()));
            self.note_texts(what, texts, weight);
        }
    }

    /// Notes a change that the text of the symbol shows best.
    fn note_definitions(&mut self, what: &str, symbols: [&Symbol; 2], weight: Weight) {
        let texts = [0, 1].map(|side| self.pair.modules[side].text(symbols[side].span).into());
        self.note_texts(what, texts, weight);
    }

    fn compare_modules(&mut self) {
        let modules = self.pair.modules;
        self.compare(
            "data layout",
            modules.map(|it| Some(&it.layout.text)),
            Weight::Meaning,
        );
        self.compare(
            "target triple",
            modules.map(|it| it.triple),
            Weight::Meaning,
        );
        self.compare(
            "module assembly",
            modules.map(|it| Some(joined(&it.assembly))),
            Weight::State,
        );

        let settings = modules.map(settings);
        let names: BTreeSet<_> = settings.iter().flatten().map(|it| it.name).collect();
        for name in names {
            let contents = settings.each_ref().map(|side| {
                let named = side.iter().filter(|it| it.name == name);
                named.map(|it| &it.content).collect::<Vec<_>>()
            });
            if contents[0] != contents[1] {
                let weight = if FOR_TOOLS.contains(&name) {
                    Weight::Harmless
                } else {
                    Weight::State
                };
                let texts = contents.map(|it| format!("{it:?}"));
                self.note(format!("the metadata `{name}` has changed"), texts, weight);
            }
        }
    }

    fn compare_symbols(&mut self, sides: [Option<GlobalRef>; 2]) {
        let Some(either) = sides[0].or(sides[1]) else {
            return;
        };
        self.kind = kind_of(either);
        let [Some(old), Some(new)] = sides else {
            return self.note_one_sided(either, sides[0].is_some());
        };
        match (old, new) {
            (GlobalRef::Function(old), GlobalRef::Function(new)) => {
                self.compare_functions(old, new)
            }
            (GlobalRef::Variable(old), GlobalRef::Variable(new)) => {
                self.compare_variables(old, new)
            }
            (GlobalRef::Alias(old), GlobalRef::Alias(new)) => self.compare_aliases(old, new),
            _ => self.compare(
                "kind",
                [old, new].map(|it| Some(kind_of(it))),
                Weight::Meaning,
            ),
        }
        self.check_block_addresses(new);
    }

    /// A function that only one side defines has an entry of its own in the report.
    fn note_one_sided(&mut self, symbol: GlobalRef, is_removed: bool) {
        let is_definition = match symbol {
            GlobalRef::Function(_) => false,
            GlobalRef::Variable(variable) => variable.initializer.is_some(),
            GlobalRef::Alias(_) => true,
        };
        if is_definition && !may_come_and_go(symbol.symbol()) {
            let detail = if is_removed { "removed" } else { "added" };
            self.note(detail.into(), Default::default(), Weight::Meaning);
        }
    }

    /// The address of a block in a changed function may stand for other code.
    fn check_block_addresses(&mut self, new: GlobalRef) {
        let mut changed = None;
        new.walk_constants(&mut |constant| {
            if let &ConstantKind::BlockAddress { function, .. } = constant.kind()
                && Some(function) != self.symbol
                && !self.pair.same_code.contains(&function)
            {
                changed = Some(function);
            }
        });
        if let Some(function) = changed {
            let detail = format!("has addresses of blocks in @{function}, which has changed");
            self.note(detail, Default::default(), Weight::ThroughUsers);
        }
    }

    fn compare_functions(&mut self, old: &Function, new: &Function) {
        let is_defined = [old, new].map(|it| it.body.is_some());
        // The body of such a function is only a copy of one that is elsewhere.
        let is_copy_dropped = old.symbol.linkage == Linkage::AvailableExternally && !is_defined[1];
        if is_defined[0] != is_defined[1] && !is_copy_dropped {
            let words = is_defined.map(|it| Some(if it { "definition" } else { "declaration" }));
            return self.compare("kind", words, Weight::Meaning);
        }
        if !is_copy_dropped {
            self.compare_properties([&old.symbol, &new.symbol], is_defined[1]);
        }
        let convention = self.pair.conventions.lost.get(&new.name());
        self.compare("calling convention", [None, convention], Weight::Harmless);
        if !are_called_alike(old, new) {
            // The verdicts on the callers cover a function that has no others.
            let has_known_callers =
                new.symbol.linkage.is_local() && self.pair.usage_after().is_hidden(new.name());
            let weight = if has_known_callers {
                Weight::Harmless
            } else {
                Weight::Meaning
            };
            self.note_texts("signature", [old, new].map(interface), weight);
        }
        if !is_defined[1] && !new.is_intrinsic() {
            self.compare_attributes("attributes", [&old.attributes, &new.attributes]);
            self.compare_attributes(
                "attributes of the result",
                [&old.result_attributes, &new.result_attributes],
            );
            for (index, (old, new)) in old.parameters.iter().zip(&new.parameters).enumerate() {
                let what = format!("attributes of parameter {}", index + 1);
                self.compare_attributes(&what, [&old.attributes, &new.attributes]);
            }
            self.compare_metadata([&old.symbol, &new.symbol]);
        }
    }

    /// A declaration has no body that could show a new promise to be true.
    fn compare_attributes(&mut self, what: &str, sides: [&Attributes; 2]) {
        let [lost, gained] = [0, 1].map(|side| {
            let only_here = sides[side]
                .iter()
                .filter(|it| !sides[1 - side].contains(it));
            only_here.collect::<Vec<_>>()
        });
        if lost.is_empty() && gained.is_empty() {
            return;
        }
        let is_harmless = lost.iter().all(|it| is_hint(it) || is_promise(it))
            && gained.iter().all(|it| is_hint(it));
        let mut parts = Vec::new();
        for (verb, attributes) in [("gains", &gained), ("loses", &lost)] {
            if !attributes.is_empty() {
                parts.push(format!("{verb} {}", joined(attributes)));
            }
        }
        self.note(
            format!("{what}: {}", parts.join(", and ")),
            Default::default(),
            Weight::harmless_if(is_harmless),
        );
    }

    fn compare_variables(&mut self, old: &Global, new: &Global) {
        let name = new.symbol.name;
        if old.symbol.linkage == Linkage::AvailableExternally && new.initializer.is_none() {
            // The initializer was only a copy of one that is elsewhere.
            let mut declared = Global {
                initializer: None,
                ..old.clone()
            };
            declared.symbol.linkage = Linkage::External;
            return self.compare_variables(&declared, new);
        }
        let symbols = [&old.symbol, &new.symbol];
        let sides = [old, new];
        let initializers = [0, 1].map(|side| {
            let initializer = sides[side].initializer.as_ref()?;
            Some(self.pair.canonicalizer(side).constant(initializer))
        });
        if old.ty != new.ty || initializers[0] != initializers[1] {
            let weight = if self.pair.anonymous.contains(&name) || self.is_jump_table(sides) {
                Weight::ThroughUsers
            } else if old.constant || new.constant || old.ty != new.ty {
                Weight::Meaning
            } else {
                Weight::State
            };
            self.note_definitions("content", symbols, weight);
        }
        if old.constant != new.constant {
            let is_harmless =
                new.symbol.linkage.is_local() && self.pair.usage_after().is_only_read(name);
            let words = sides.map(|it| Some(if it.constant { "constant" } else { "mutable" }));
            self.compare("constness", words, Weight::harmless_if(is_harmless));
        }
        self.compare(
            "externally_initialized",
            sides.map(|it| Some(it.externally_initialized)),
            Weight::Meaning,
        );
        self.compare(
            "attributes",
            sides.map(|it| Some(joined(it.attributes.iter()))),
            Weight::State,
        );
        self.compare_properties(symbols, new.initializer.is_some());
        self.compare_metadata(symbols);
    }

    /// Whether both are local constant arrays of the addresses of blocks, of one length, which only
    /// code that names them can read.
    fn is_jump_table(&self, sides: [&Global; 2]) -> bool {
        let is_table = |variable: &Global| match variable.initializer.as_ref().map(|it| it.kind()) {
            Some(ConstantKind::Aggregate(members))
                if variable.constant && variable.symbol.linkage.is_local() =>
            {
                members
                    .iter()
                    .all(|it| matches!(it.kind(), ConstantKind::BlockAddress { .. }))
            }
            _ => false,
        };
        sides[0].ty == sides[1].ty
            && sides.into_iter().all(is_table)
            && self.pair.usage_after().is_hidden(sides[1].symbol.name)
    }

    fn compare_aliases(&mut self, old: &Alias, new: &Alias) {
        let symbols = [&old.symbol, &new.symbol];
        if old.ty != new.ty || old.ifunc != new.ifunc || old.target != new.target {
            self.note_definitions("target", symbols, Weight::Meaning);
        } else if GlobalRef::Alias(new)
            .uses()
            .iter()
            .any(|it| self.pair.anonymous.contains(it))
            && self.pair.canonicalizer(0).constant(&old.target)
                != self.pair.canonicalizer(1).constant(&new.target)
        {
            self.note_definitions("content", symbols, Weight::Meaning);
        }
        self.compare_properties(symbols, false);
        self.compare_metadata(symbols);
    }

    fn compare_properties(&mut self, sides: [&Symbol; 2], is_defined: bool) {
        let [old, new] = sides;
        let modules = self.pair.modules;
        self.compare("linkage", sides.map(|it| Some(it.linkage)), Weight::Meaning);
        self.compare(
            "dso_local",
            sides.map(|it| Some(it.dso_local || it.linkage.is_local())),
            Weight::State,
        );
        self.compare(
            "thread_local",
            sides.map(|it| it.thread_local),
            Weight::Meaning,
        );
        self.compare(
            "address space",
            sides.map(|it| Some(it.address_space)),
            Weight::Meaning,
        );
        self.compare("section", sides.map(|it| it.section), Weight::State);
        self.compare(
            "properties",
            sides.map(|it| Some(joined(&it.other))),
            Weight::State,
        );
        let comdats = [0, 1].map(|side| {
            let name = sides[side].comdat?;
            Some(format!(
                "${name} {}",
                joined(modules[side].comdats.get(&name))
            ))
        });
        self.compare("comdat", comdats, Weight::State);

        let is_only_copy =
            is_defined && (new.linkage == Linkage::External || new.linkage.is_local());
        let is_placed_freely = is_only_copy && new.section.is_none() && new.comdat.is_none();
        let is_only_raised = is_placed_freely && old.align.is_some() && new.align > old.align;
        self.compare(
            "alignment",
            sides.map(|it| it.align),
            Weight::harmless_if(is_only_raised),
        );
        if old.unnamed_addr != new.unnamed_addr {
            let is_hidden = || self.pair.usage_after().is_hidden(new.name);
            let is_harmless = match new.unnamed_addr {
                Some(UnnamedAddr::Global) => new.linkage.is_local() && is_hidden(),
                // It only lets a linker keep a copy of a `linkonce_odr` symbol to itself.
                Some(UnnamedAddr::Local) if old.unnamed_addr.is_none() => {
                    new.linkage != Linkage::LinkOnceOdr || is_hidden()
                }
                _ => true,
            };
            let weight = if is_harmless {
                Weight::Harmless
            } else {
                Weight::State
            };
            self.compare(
                "significance of the address",
                sides.map(|it| it.unnamed_addr),
                weight,
            );
        }
    }

    fn compare_metadata(&mut self, symbols: [&Symbol; 2]) {
        let content = |module: &Module, attachments: &Attachments| -> Vec<_> {
            attachments
                .iter()
                .map(|it| (it.kind, module.metadata_content(it.node)))
                .collect()
        };
        let [old, new] =
            [0, 1].map(|side| content(self.pair.modules[side], &symbols[side].metadata));
        if old != new {
            self.note_definitions("metadata", symbols, Weight::Meaning);
        }
    }
}

/// Whether no other module can tell if this one defines the symbol.
pub(super) fn may_come_and_go(symbol: &Symbol) -> bool {
    symbol.linkage.is_discardable() && !symbol.linkage.is_interposable()
}

fn kind_of(symbol: GlobalRef) -> &'static str {
    match symbol {
        GlobalRef::Function(function) if function.body.is_some() => "function",
        GlobalRef::Function(_) => "declaration",
        GlobalRef::Variable(_) => "global",
        GlobalRef::Alias(_) => "alias",
    }
}

fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
    let texts: Vec<_> = items.into_iter().map(|it| it.to_string()).collect();
    texts.join(" ")
}

/// A short part of each text, from a little before the place where they start to differ.
fn excerpts(texts: &[String; 2]) -> [String; 2] {
    let common = texts[0]
        .chars()
        .zip(texts[1].chars())
        .take_while(|(old, new)| old == new)
        .count();
    let start = common.saturating_sub(LONGEST_TEXT / 2);
    texts.each_ref().map(|text| {
        if text.is_empty() {
            return "nothing".into();
        }
        let mut rest = text.chars().skip(start);
        let part: String = rest.by_ref().take(LONGEST_TEXT).collect();
        let [head, tail] =
            [start > 0, rest.next().is_some()].map(|is_cut| if is_cut { "..." } else { "" });
        format!("{head}{part}{tail}")
    })
}
