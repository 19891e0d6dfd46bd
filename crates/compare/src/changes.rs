//! The lines that only one of two texts has, as a reader wants to see them.

use similar::{Algorithm, DiffTag, capture_diff_slices};

/// So many lines of each text are aligned, since the work grows with the square of that.
const MOST_ALIGNED: usize = 1000;
/// In characters. Of a longer line, the part where it starts to differ is shown.
const LONGEST_LINE: usize = 240;
/// The characters that are shown before that part.
const LEAD: usize = 40;
const MOST_CHANGES: usize = 40;

/// A line of a text.
pub struct Line {
    /// Its number, if it has one that is worth showing.
    pub number: Option<usize>,
    /// Its content, without the end of the line.
    pub text: String,
}

impl Line {
    /// A line without a number.
    pub fn new(text: String) -> Line {
        Line { number: None, text }
    }

    /// The line after a sign. `other` is the one that has taken its place, if there is one.
    fn shown(&self, sign: char, other: Option<&Line>) -> String {
        let length = self.text.chars().count();
        let others = other.map_or("", |line| &line.text).chars();
        let common = self
            .text
            .chars()
            .zip(others)
            .take_while(|(own, other)| own == other);
        let start = if length > LONGEST_LINE {
            common.count().saturating_sub(LEAD)
        } else {
            0
        };
        let part: String = self.text.chars().skip(start).take(LONGEST_LINE).collect();
        let number = self
            .number
            .map_or(String::new(), |it| format!("line {it}: "));
        let [head, tail] = [start > 0, start + LONGEST_LINE < length]
            .map(|is_cut| if is_cut { "..." } else { "" });
        format!("{sign} {number}{head}{part}{tail}")
    }
}

/// The first lines that only one side has. Those of the first start with `-`, and those of the
/// second with `+`.
pub fn changes(sides: [Vec<Line>; 2]) -> Vec<String> {
    changes_near(sides, 0, MOST_CHANGES)
}

/// Up to `most` such lines, around the first side's line at the position `focus`.
pub(crate) fn changes_near(sides: [Vec<Line>; 2], focus: usize, most: usize) -> Vec<String> {
    let [old, new] = &sides;
    let is_same = |(old, new): &(&Line, &Line)| old.text == new.text;
    let head = old.iter().zip(new).take_while(is_same).count();
    let tail = old[head..]
        .iter()
        .rev()
        .zip(new[head..].iter().rev())
        .take_while(is_same)
        .count();
    let middles = [old, new].map(|side| &side[head..side.len() - tail]);
    let [old, new] = middles.map(|middle| &middle[..middle.len().min(MOST_ALIGNED)]);
    let [old_texts, new_texts] =
        [old, new].map(|side| Vec::from_iter(side.iter().map(|it| &it.text)));
    let mut found = Vec::new();
    let mut before_focus = 0;
    for operation in capture_diff_slices(Algorithm::Myers, &old_texts, &new_texts) {
        let (tag, old_range, new_range) = operation.as_tag_tuple();
        if tag == DiffTag::Equal {
            continue;
        }
        if head + old_range.start <= focus {
            before_focus = found.len();
        }
        let [removed, added] = [&old[old_range], &new[new_range]];
        found.extend((0..removed.len()).map(|it| removed[it].shown('-', added.get(it))));
        found.extend((0..added.len()).map(|it| added[it].shown('+', removed.get(it))));
    }
    let start = before_focus
        .saturating_sub(most / 3)
        .min(found.len().saturating_sub(most));
    let mut shown: Vec<_> = found.iter().skip(start).take(most).cloned().collect();
    if middles.iter().any(|middle| middle.len() > MOST_ALIGNED) {
        shown.push("and perhaps more lines".into());
    } else if found.len() > shown.len() {
        shown.push(format!("and {} more lines", found.len() - shown.len()));
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::{Line, changes, changes_near};

    fn lines(texts: impl IntoIterator<Item = impl ToString>) -> Vec<Line> {
        texts
            .into_iter()
            .map(|it| Line::new(it.to_string()))
            .collect()
    }

    #[test]
    fn a_long_line_shows_where_it_differs() {
        let found = changes(["a", "b"].map(|end| lines(["x".repeat(500) + end])));
        let lead = "x".repeat(40);
        assert_eq!(found, [format!("- ...{lead}a"), format!("+ ...{lead}b")]);
    }

    #[test]
    fn of_many_changes_those_near_the_focus_are_shown() {
        let sides = [lines(0..100), lines((0..100).step_by(2))];
        let expected = ["- 49", "- 51", "- 53", "and 47 more lines"];
        assert_eq!(changes_near(sides, 51, 3), expected);
    }
}
