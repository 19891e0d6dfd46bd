//! The list of changes, and the words for each.

use crate::validate::llvm::pair::Pair;
use pegjava_compare::Reach;
use pegjava_llvm_ir::{Name, Symbol};
use std::fmt::Display;

/// A detail shows at most so many characters of each side.
const LONGEST_TEXT: usize = 120;

/// One thing that differs.
pub(in crate::validate::llvm) struct Change {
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
pub(super) enum Weight {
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
    pub(super) fn harmless_if(is_harmless: bool) -> Weight {
        if is_harmless {
            Weight::Harmless
        } else {
            Weight::Meaning
        }
    }
}

/// The changes that have been found so far.
pub(super) struct List<'a> {
    pub pair: &'a Pair<'a>,
    /// What the next changes are about.
    pub symbol: Option<Name>,
    pub kind: &'static str,
    pub found: Vec<Change>,
}

impl List<'_> {
    pub(super) fn note(&mut self, detail: String, texts: [String; 2], weight: Weight) {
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

    pub(super) fn note_texts(&mut self, what: &str, texts: [String; 2], weight: Weight) {
        let [old, new] = excerpts(&texts);
        self.note(format!("{what}: {old} -> {new}"), texts, weight);
    }

    /// Notes a change if the two values are not equal. `None` shows as "nothing".
    pub(super) fn compare<T: PartialEq + Display>(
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
    pub(super) fn note_definitions(&mut self, what: &str, symbols: [&Symbol; 2], weight: Weight) {
        let texts = [0, 1].map(|side| self.pair.modules[side].text(symbols[side].span).into());
        self.note_texts(what, texts, weight);
    }
}

pub(super) fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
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
