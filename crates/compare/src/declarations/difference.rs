//! A difference outside code, and the list that collects those of one class.

use crate::content::Content;
use serde::{Deserialize, Serialize};

/// A detail shows at most so many characters of each side.
const LONGEST_TEXT: usize = 200;

/// Who can tell that something differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reach {
    /// Debuggers, compilers and other tools.
    Tools,
    /// A program that asks reflection about generic types, nesting, parameters or declared
    /// exceptions.
    Reflection,
    /// Any program, or one that reads annotations.
    Behaviour,
}

/// Something outside code that is not the same on both sides.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Difference {
    /// `class`, `member`, `flags`, `constant`, `annotation`, `attribute` or `resource`.
    pub kind: &'static str,
    /// The file in the jar or folder.
    pub entry: String,
    /// The name and descriptor of the field or method, if it is about one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// What has changed, in words.
    pub detail: String,
    /// The lines of a text or a module's descriptor that only one side has. Those of the first start
    /// with `-`, and those of the second with `+`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
    /// Who can tell.
    pub affects: Reach,
    /// The digests of both sides. What only tools can tell has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<Content>,
}

impl Difference {
    /// The detail, less the raw texts that `changes` show better.
    pub fn heading(&self) -> &str {
        match self.detail.split_once(": ") {
            Some((what, _)) if !self.changes.is_empty() => what,
            _ => &self.detail,
        }
    }
}

/// The differences of one class.
pub(super) struct List<'a> {
    pub entry: &'a str,
    /// The member that the next differences are about.
    pub member: Option<String>,
    pub found: Vec<Difference>,
}

impl List<'_> {
    /// Notes a difference. `content` gives each side's whole text, of which `detail` may show only
    /// a part.
    pub fn note(
        &mut self,
        kind: &'static str,
        affects: Reach,
        detail: String,
        content: impl FnOnce() -> [Option<String>; 2],
    ) {
        let content = if affects == Reach::Tools {
            None
        } else {
            Some(Content::of(content()))
        };
        self.found.push(Difference {
            kind,
            entry: self.entry.into(),
            member: self.member.clone(),
            detail,
            changes: Vec::new(),
            affects,
            content,
        });
    }

    /// Notes a difference if the two texts are not the same.
    pub fn compare(&mut self, kind: &'static str, affects: Reach, what: &str, texts: [String; 2]) {
        let short = |text: &str| match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None if text.is_empty() => "nothing".into(),
            None => text.into(),
        };
        if texts[0] != texts[1] {
            let detail = format!("{what}: {} -> {}", short(&texts[0]), short(&texts[1]));
            self.note(kind, affects, detail, || texts.map(Some));
        }
    }
}
