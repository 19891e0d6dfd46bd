//! Reads a page of the manual, and follows it as its reader would.
//!
//! | A fenced block | Is |
//! |---|---|
//! | whose first line is a comment with a file's name | Saved as that file |
//! | `sh` | Run. It must succeed, and later blocks see its variables |
//! | `sh fails` | Run. Its last command must end with status 1 |
//! | `text` | Lines that the last `sh` block must have printed. `...` stands for others |
//! | `text varies` | The same, but the numbers may differ |
//!
//! Any other block is only an illustration.

use super::calls::Workspace;
use super::jvm::in_project;

/// A fenced block of a page.
pub struct Block {
    /// The words after the opening fence, such as `sh`.
    pub kind: String,
    pub text: String,
}

impl Block {
    /// The file that the block's first line names in a comment.
    fn file_name(&self) -> Option<&str> {
        let words: Vec<_> = self.text.lines().next()?.split(' ').collect();
        match words[..] {
            ["//" | "#", name] | ["<!--", name, "-->"] if name.contains('.') => Some(name),
            _ => None,
        }
    }
}

/// The fenced blocks of the page at `path` in the project.
pub fn blocks_of(path: &str) -> Vec<Block> {
    let page = std::fs::read_to_string(in_project(path)).unwrap();
    let fenced = page.split("\n```").skip(1).step_by(2);
    fenced
        .map(|block| {
            let (kind, text) = block.split_once('\n').unwrap();
            Block {
                kind: kind.to_owned(),
                text: format!("{text}\n"),
            }
        })
        .collect()
}

/// Follows the page at `path` in `workspace`, and returns all that its commands have printed.
pub fn follow(path: &str, workspace: &Workspace) -> String {
    let mut prelude = String::from("set -e; PATH=$JAVA_HOME/bin:$PATH\n");
    let mut outputs: Vec<String> = Vec::new();
    for block in blocks_of(path) {
        if let Some(name) = block.file_name() {
            workspace.write(name, &block.text);
            continue;
        }
        match block.kind.as_str() {
            "sh" | "sh fails" => {
                outputs.push(run(&block, &prelude, workspace));
                let assignments = block.text.split_inclusive('\n');
                prelude.extend(assignments.filter(|line| is_assignment(line)));
            }
            "text" => assert_shows(outputs.last().unwrap(), &block.text),
            "text varies" => assert_shows(
                &without_numbers(outputs.last().unwrap()),
                &without_numbers(&block.text),
            ),
            _ => {}
        }
    }
    outputs.concat()
}

/// Runs a block of commands, and returns what they have printed.
fn run(block: &Block, prelude: &str, workspace: &Workspace) -> String {
    let mut script = format!("{prelude}{}", block.text.trim_end());
    if block.kind == "sh fails" {
        script.push_str(" && status=0 || status=$?\ntest $status = 1");
    }
    workspace.succeeds(&script).printed
}

fn is_assignment(line: &str) -> bool {
    line.split_once('=')
        .is_some_and(|(name, _)| name.chars().all(|it| it.is_ascii_uppercase()))
}

fn assert_shows(printed: &str, quoted: &str) {
    for line in quoted.lines().filter(|&line| line != "...") {
        assert!(printed.contains(line), "no `{line}` in:\n{printed}");
    }
}

fn without_numbers(text: &str) -> String {
    text.replace(|it: char| it.is_ascii_digit(), "")
}
