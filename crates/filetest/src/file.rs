//! The layout of a test's file.

const SECTION_MARK: &str = "=== ";
const EXPECTED: &str = "expected";

/// The text of one test.
pub struct TestFile<'t>(pub &'t str);

impl<'t> TestFile<'t> {
    /// The words after `test`.
    pub(crate) fn command(&self) -> Result<Vec<&'t str>, String> {
        let line = self.0.lines().find_map(|line| line.strip_prefix("test "));
        Ok(line
            .ok_or("no line starts with `test`")?
            .split_whitespace()
            .collect())
    }

    /// A section's text. All other lines are there as empty ones, so that an error names a line of
    /// the file.
    pub(crate) fn section(&self, name: &str) -> String {
        let mut current = None;
        let mut text = String::new();
        for line in self.0.lines() {
            match line.strip_prefix(SECTION_MARK) {
                Some(next) => current = Some(next),
                None if current == Some(name) => text += line,
                None => {}
            }
            text.push('\n');
        }
        text
    }

    /// The same file, with `output` as what it expects.
    pub fn expecting(&self, output: &str) -> String {
        let heading = format!("{SECTION_MARK}{EXPECTED}\n");
        let inputs = self
            .0
            .split_once(&heading)
            .map_or(self.0, |(inputs, _)| inputs);
        if output.is_empty() {
            inputs.into()
        } else {
            format!("{inputs}{heading}{}\n", output.trim_end())
        }
    }
}
