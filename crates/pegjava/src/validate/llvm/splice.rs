//! Writes the second module's text with some symbols as the first module has them.
//!
//! What the copied text refers to comes along. Attribute groups and metadata get numbers above the
//! second module's. A named type gets a new name if the second module has that name.

use super::pair::Pair;
use pegjava_llvm_ir::{GlobalRef, Module, Name, Reference, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::fmt::Write;

/// The text of the second module, in which each of `names` is as in the first, or absent.
pub(super) fn put_back(pair: &Pair, names: &FxHashSet<Name>) -> String {
    let [before, after] = pair.modules;
    let source = pair.conventions.text_of(after);
    let mut copier = Copier::new(pair.modules);
    let mut replacements = BTreeMap::new();
    for old in before
        .symbols()
        .filter(|it| names.contains(&it.symbol().name))
    {
        match after.lookup(old.symbol().name).map(|it| it.symbol().span) {
            Some(span) if !span.range().is_empty() => {
                _ = replacements.insert(span.start, (span, copier.copy_symbol(old)))
            }
            Some(_) => {}
            None => copier.need(Reference::Global(old.symbol().name)),
        }
    }
    for &name in names.iter().filter(|&&name| before.lookup(name).is_none()) {
        if let Some(span) = after
            .lookup(name)
            .map(|it| it.symbol().span)
            .filter(|it| !it.range().is_empty())
        {
            replacements.insert(span.start, (span, String::new()));
        }
    }
    let additions = copier.finish();

    // LLVM wants a type before its uses, and the address of a numbered block before its function.
    let starts = after
        .symbols()
        .map(|it| it.symbol().span)
        .filter(|it| !it.range().is_empty());
    let first_symbol = starts
        .map(|span| span.start as usize)
        .min()
        .unwrap_or(source.len());
    let mut text = String::from(&source[..first_symbol]);
    text += &additions.at_top;
    let mut copied = first_symbol;
    for (span, replacement) in replacements.into_values() {
        text += &source[copied..span.start as usize];
        text += &replacement;
        copied = span.end as usize;
    }
    text + &source[copied..] + "\n" + &additions.at_end
}

/// The definitions that the copied symbols need.
#[derive(Default)]
struct Additions {
    at_top: String,
    at_end: String,
}

struct Copier<'a> {
    before: &'a Module,
    after: &'a Module,
    /// What is added to the number of each attribute group, and of each node.
    group_offset: u64,
    node_offset: u64,
    type_names: FxHashMap<Name, String>,
    needed: FxHashSet<Reference>,
    /// Those that are needed and not yet copied.
    pending: Vec<Reference>,
    comdats: BTreeMap<Name, Name>,
}

impl<'a> Copier<'a> {
    fn new(modules: [&'a Module; 2]) -> Self {
        let [before, after] = modules;
        let mut group_offset = 0;
        let mut node_offset = 0;
        for reference in after.definitions.keys() {
            match *reference {
                Reference::Group(number) => group_offset = group_offset.max(u64::from(number) + 1),
                Reference::Node(number) => node_offset = node_offset.max(u64::from(number) + 1),
                _ => {}
            }
        }
        Copier {
            before,
            after,
            group_offset,
            node_offset,
            type_names: FxHashMap::default(),
            needed: FxHashSet::default(),
            pending: Vec::new(),
            comdats: BTreeMap::new(),
        }
    }

    fn need(&mut self, reference: Reference) {
        if self.needed.insert(reference) {
            self.pending.push(reference);
        }
    }

    fn copy_symbol(&mut self, symbol: GlobalRef) -> String {
        if let Some(comdat) = symbol.symbol().comdat
            && !self.after.comdats.contains_key(&comdat)
            && let Some(&selection) = self.before.comdats.get(&comdat)
        {
            self.comdats.insert(comdat, selection);
        }
        self.copy(symbol.symbol().span)
    }

    /// A part of the first module's text, as the output must spell it.
    fn copy(&mut self, span: Span) -> String {
        let source = &self.before.source;
        let mut text = String::new();
        let mut copied = span.start as usize;
        for word in self.before.words(span) {
            let Some(spelling) = word.reference.and_then(|it| self.respell(it)) else {
                continue;
            };
            text += &source[copied..word.span.start as usize];
            text += &spelling;
            copied = word.span.end as usize;
        }
        text + &source[copied..span.end as usize]
    }

    /// Notes that the output needs the thing, and gives its spelling if that changes.
    fn respell(&mut self, reference: Reference) -> Option<String> {
        let spelling = match reference {
            Reference::Local(_) => return None,
            Reference::Global(name) if self.after.lookup(name).is_some() => return None,
            Reference::Global(_) => None,
            Reference::Group(number) => Some(format!("#{}", self.group_offset + u64::from(number))),
            Reference::Node(number) => Some(format!("!{}", self.node_offset + u64::from(number))),
            Reference::Type(name) => Some(self.type_name(name)),
        };
        self.need(reference);
        spelling
    }

    fn type_name(&mut self, name: Name) -> String {
        let modules = [self.before, self.after];
        let is_free = |candidate: &String| {
            let reference = Reference::Type(candidate.as_str().into());
            modules
                .iter()
                .all(|module| !module.definitions.contains_key(&reference))
        };
        let fresh = || {
            (1..)
                .map(|number| format!("{name}.before{number}"))
                .find(is_free)
                .unwrap_or_default()
        };
        format!("%\"{}\"", self.type_names.entry(name).or_insert_with(fresh))
    }

    /// Copies all that is needed, in the first module's order.
    fn finish(mut self) -> Additions {
        let mut at_top = BTreeMap::new();
        let mut at_end = BTreeMap::new();
        while let Some(reference) = self.pending.pop() {
            if let Reference::Global(name) = reference {
                if let Some(symbol) = self.before.lookup(name) {
                    at_top.insert((true, symbol.symbol().span.start), self.copy_symbol(symbol));
                }
            } else if let Some(&span) = self.before.definitions.get(&reference) {
                let mut text = self.copy(span);
                if self
                    .before
                    .words(span)
                    .take(4)
                    .any(|it| self.before.text(it.span) == "!DICompileUnit")
                {
                    let name = self.respell(reference).unwrap_or_default();
                    text += &format!("\n!llvm.dbg.cu = !{{{name}}}");
                }
                match reference {
                    Reference::Type(_) => at_top.insert((false, span.start), text),
                    _ => at_end.insert(span.start, text),
                };
            }
        }
        let mut additions = Additions::default();
        for (name, selection) in &self.comdats {
            _ = writeln!(additions.at_top, "$\"{name}\" = comdat {selection}");
        }
        additions
            .at_top
            .extend(at_top.into_values().map(|text| text + "\n"));
        additions
            .at_end
            .extend(at_end.into_values().map(|text| text + "\n"));
        additions
    }
}
