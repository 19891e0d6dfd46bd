//! Reads the source maps of JSR 45, by which Kotlin and Scala 3 number the lines of inlined code.
//!
//! Such code has lines beyond the end of its class's file. The default stratum leads from those to
//! the function that was inlined. A second one, whose name ends in `Debug`, leads to the call.

use std::collections::HashMap;

/// A line in a file that the map names.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Mapped<'m> {
    /// The file's name, without folders.
    pub file: &'m str,
    /// Kotlin gives the internal name of a class in that file, and Scala a path.
    pub path: &'m str,
    pub line: u32,
}

/// The text of a class's `SourceDebugExtension`.
pub(super) struct SourceMap<'m>(pub &'m str);

/// One row of a stratum's lines: `first#file,count:output,step`.
struct Range<'m> {
    first: u32,
    /// `None` if it is the file of the row before.
    file: Option<&'m str>,
    count: u32,
    output: u32,
    step: u32,
}

impl<'m> SourceMap<'m> {
    /// Where the code of a class file's `line` is written.
    pub fn declaration(&self, line: u32) -> Option<Mapped<'m>> {
        self.look_up(self.default_stratum()?, line)
    }

    /// The call that has brought that code in. `None` if it was not inlined.
    pub fn call(&self, line: u32) -> Option<Mapped<'m>> {
        self.look_up(&format!("{}Debug", self.default_stratum()?), line)
    }

    fn default_stratum(&self) -> Option<&'m str> {
        self.0.strip_prefix("SMAP")?.lines().nth(2)
    }

    fn look_up(&self, stratum: &str, line: u32) -> Option<Mapped<'m>> {
        let heading = format!("*S {stratum}");
        let mut rows = self.0.lines().skip_while(|row| *row != heading).skip(1);
        let mut files = HashMap::new();
        let mut section = "";
        let mut current_file = "0";
        while let Some(row) = rows.next() {
            if row == "*E" || row.starts_with("*S ") {
                break;
            } else if row.starts_with('*') {
                section = row;
            } else if section == "*F" {
                // A `+` says that the next row has a path.
                let (id, name) = row.trim_start_matches("+ ").split_once(' ')?;
                let path = if row.starts_with('+') {
                    rows.next()?
                } else {
                    name
                };
                files.insert(id, (name, path));
            } else if section == "*L" {
                let range = Range::parse(row)?;
                current_file = range.file.unwrap_or(current_file);
                if let Some(line) = range.source_of(line) {
                    let &(file, path) = files.get(current_file)?;
                    return Some(Mapped { file, path, line });
                }
            }
        }
        None
    }
}

impl<'m> Range<'m> {
    fn parse(row: &'m str) -> Option<Self> {
        let (input, output) = row.split_once(':')?;
        let (input, count) = input.split_once(',').unwrap_or((input, "1"));
        let (output, step) = output.split_once(',').unwrap_or((output, "1"));
        let mut parts = input.split('#');
        Some(Range {
            first: parts.next()?.parse().ok()?,
            file: parts.next(),
            count: count.parse().ok()?,
            output: output.parse().ok()?,
            step: step.parse().ok()?,
        })
    }

    fn source_of(&self, line: u32) -> Option<u32> {
        let offset = line.checked_sub(self.output)?.checked_div(self.step)?;
        if offset >= self.count {
            return None;
        }
        self.first.checked_add(offset)
    }
}

#[cfg(test)]
mod tests {
    use super::{Mapped, SourceMap};

    const MAP: SourceMap = SourceMap(
        "SMAP\nMain.kt\nKotlin\n*S Kotlin\n*F\n+ 1 Main.kt\np/MainKt\n+ 2 My Util.kt\nq/UtilKt\n*L\n\
         1#1,20:1\n40#2,3:21\n7:24\n*S KotlinDebug\n*F\n+ 1 Main.kt\np/MainKt\n*L\n5#1:21,3\n9#1:24\n*E\n",
    );

    #[test]
    fn an_inlined_line_leads_to_its_function_and_to_its_call() {
        let in_main = |line| {
            Some(Mapped {
                file: "Main.kt",
                path: "p/MainKt",
                line,
            })
        };
        let in_util = |line| {
            Some(Mapped {
                file: "My Util.kt",
                path: "q/UtilKt",
                line,
            })
        };
        assert_eq!([MAP.declaration(20), MAP.call(20)], [in_main(20), None]);
        assert_eq!(
            [MAP.declaration(23), MAP.call(23)],
            [in_util(42), in_main(5)]
        );
        assert_eq!(
            [MAP.declaration(24), MAP.call(24)],
            [in_util(7), in_main(9)]
        );
        assert_eq!(
            [MAP.declaration(25), SourceMap("SMAP").call(1)],
            [None, None]
        );
    }
}
