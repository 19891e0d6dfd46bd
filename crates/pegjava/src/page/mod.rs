//! Self-contained HTML pages. The data travels as JSON, and the script only ever makes text nodes
//! of it.
//!
//! `code.js` aligns the two listings of a method itself, when the reader opens that method. The
//! crate `similar` does not serve there, since the page would have to carry an alignment for each
//! of thousands of methods.

mod content;
mod drawing;

pub(crate) use content::{BYTES_OF_CODE, Content, WithCode};
pub(crate) use drawing::to_dot;
pub(crate) use pegjava_optimize::Code;

use serde_json::json;
use std::path::Path;

const FRAME: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 7] = [
    include_str!("dom.js"),
    include_str!("code.js"),
    include_str!("graph.js"),
    include_str!("methods.js"),
    include_str!("kinds.js"),
    include_str!("plot.js"),
    include_str!("page.js"),
];

/// The last part of a path. A page may be passed on, so it names none of its author's folders.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

/// Makes the page of a command. `page.js` decides by `command` how to show `content`.
pub(crate) fn write(command: &str, subject: &str, summary: &str, content: Content) -> String {
    let data = content::to_script_text(&json!({
        "command": command,
        "subject": subject,
        "summary": summary,
        "content": content.into_value(),
    }));
    // The data goes in last, so that none of it is taken for a marker.
    FRAME
        .replacen("/* style */", STYLE, 1)
        .replacen("/* script */", &SCRIPTS.concat(), 1)
        .replacen("/* data */", &data, 1)
}
