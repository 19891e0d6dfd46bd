//! Says what an unknown method's two versions have where the proof failed, and how they differ near
//! there. It reads the bytecode alone, and no verdict rests on it.

mod expressions;

pub(crate) use expressions::java_type;

use crate::changes::{Line, changes_near};
use crate::verdict::Mismatch;
use expressions::Speller;
use pegjava_program::Located;
use serde::Serialize;

/// A statement that differs gets a line, up to so many.
const MOST_CHANGES: usize = 12;

/// An unknown method in the terms of its source.
#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    /// The name of the source file, if the class file says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// The first side's instruction that could not be matched, as Java with its operands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before: Option<String>,
    /// The same for the second side.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// The nearest statements that only one side has. Those of the first start with `-`, and those
    /// of the second with `+`.
    pub changes: Vec<String>,
}

impl Explanation {
    /// `None` if a side's code cannot be read.
    pub(crate) fn new(methods: [Located; 2], mismatch: &Mismatch) -> Option<Explanation> {
        let spellers = [Speller::new(methods[0])?, Speller::new(methods[1])?];
        let indexes = mismatch
            .places
            .as_ref()
            .map(|places| places.each_ref().map(|it| it.index));
        let [before, after] = [0, 1].map(|side| spellers[side].text_at(indexes?[side]));
        let statements = spellers.each_ref().map(Speller::statements);
        let start = indexes.map_or(0, |[index, _]| {
            statements[0].partition_point(|&it| it < index)
        });
        let lines = [0, 1].map(|side| {
            let line = |&index: &u32| Line {
                number: spellers[side].line_of(index).map(usize::from),
                text: spellers[side].text_at(index).unwrap_or_default(),
            };
            statements[side].iter().map(line).collect()
        });
        let (unit, _) = methods[0];
        Some(Explanation {
            source: unit.class.source_file().map(|name| name.to_string()),
            before,
            after,
            changes: changes_near(lines, start, MOST_CHANGES),
        })
    }
}
