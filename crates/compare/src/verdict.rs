//! What a comparison finds of one method.

use crate::comparison::{ClassPair, MethodPair};
use crate::content::Content;
use crate::explanation::Explanation;
use crate::witness::Witness;
use pegjava_certify::Certificate;
use pegjava_classfile::Name;
use pegjava_laws::normal::HELPER_STEPS;
use pegjava_peg::Const;
use serde::{Deserialize, Serialize};

/// What was found of a method.
#[derive(Debug, Clone)]
pub enum Verdict {
    /// The two have the same instructions, and each means the same in both programs.
    Identical,
    /// The two are proved to do the same, if their callees do.
    Equivalent(Certificate),
    /// The witness shows them to differ. The mismatch is where the search for a proof had failed.
    Different(Box<Witness>, Mismatch),
    /// There is neither a proof nor a witness.
    Unknown(Mismatch),
    /// Only the second program has code for it.
    Added,
    /// Only the first program has code for it.
    Removed,
}

/// Where two methods could no longer be matched.
#[derive(Debug, Clone)]
pub struct Mismatch {
    /// A cause, and after a colon its details.
    pub reason: String,
    /// The instruction on each side at which the proof failed, if it got to any.
    pub places: Option<[Place; 2]>,
    /// The size of the graphs, or 0 if none were built.
    pub nodes: usize,
    /// Arguments on which the two may disagree, which the search for a witness tries first. Each
    /// list has a value or `None` for each parameter, with the receiver first if there is one.
    pub suggestions: Vec<Vec<Option<Const>>>,
}

impl Mismatch {
    pub(crate) fn anywhere(reason: impl ToString) -> Mismatch {
        Mismatch {
            reason: reason.to_string(),
            places: None,
            nodes: 0,
            suggestions: Vec::new(),
        }
    }
}

/// An instruction of one side.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    /// Its line in the source, if the class file says.
    pub line: Option<u32>,
    /// Its position among the method's instructions, which is not its offset in bytes.
    pub index: u32,
    /// Its text.
    pub instruction: Box<str>,
}

/// A method, its counterpart and their verdict.
pub struct Judged<'a> {
    /// The method in each program that has code for it.
    pub methods: MethodPair<'a>,
    /// A compiler made the method, or its whole class.
    pub is_synthetic: bool,
    /// What was found of the two.
    pub verdict: Verdict,
    /// The second method may not verify or link wherever the first did.
    pub breaks_linking: bool,
    /// Only one side has the method, and no program can tell.
    pub is_bookkeeping: bool,
    /// The digests of a finding that a baseline may accept.
    pub content: Option<Content>,
}

impl Judged<'_> {
    /// An unknown method in the terms of its source. `units` hold its two versions.
    pub fn explanation(&self, units: ClassPair) -> Option<Explanation> {
        let Verdict::Unknown(mismatch) = &self.verdict else {
            return None;
        };
        self.explain(units, mismatch)
    }

    /// The statements that only one version of a different method has.
    pub fn changes(&self, units: ClassPair) -> Option<Vec<String>> {
        let Verdict::Different(_, mismatch) = &self.verdict else {
            return None;
        };
        Some(self.explain(units, mismatch)?.changes)
    }

    fn explain(&self, units: ClassPair, mismatch: &Mismatch) -> Option<Explanation> {
        let [old, new] = [0, 1].map(|side| units[side].zip(self.methods[side]));
        Explanation::new([old?, new?], mismatch)
    }

    /// The counterpart's name, if it is another.
    pub fn new_name(&self) -> Option<Name> {
        let old = self.methods[0]?;
        let new = self.methods[1]?;
        if old.name == new.name {
            None
        } else {
            Some(new.name)
        }
    }
}

impl Verdict {
    /// Whether the two are identical or equivalent.
    pub fn is_proved(&self) -> bool {
        matches!(self, Verdict::Identical | Verdict::Equivalent(_))
    }

    /// Whether the proof has matched each use of a helper with a use of its counterpart, without
    /// looking into it.
    pub(crate) fn matches_helpers_by_name(&self) -> bool {
        match self {
            Verdict::Equivalent(certificate) => certificate
                .rules()
                .iter()
                .all(|rule| !HELPER_STEPS.contains(&rule.as_str())),
            _ => self.is_proved(),
        }
    }

    pub(crate) fn unknown(reason: impl ToString) -> Verdict {
        Verdict::Unknown(Mismatch::anywhere(reason))
    }
}
