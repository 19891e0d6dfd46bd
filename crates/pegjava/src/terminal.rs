//! All that the `pegjava` command prints goes through here, so that names from the input stay plain
//! text.

use file_id::get_file_id;
use pegjava::printable;
use std::io::{ErrorKind, Result, Write};
use std::path::Path;

fn printable_lines(text: &str) -> String {
    text.split('\n')
        .map(printable)
        .collect::<Vec<_>>()
        .join("\n")
}

/// Turns the error of a closed pipe into success, since closing it is the reader's choice.
pub fn ignore_closed_pipe(outcome: Result<()>) -> Result<()> {
    match outcome {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

/// Prints a command's result on standard output.
pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout();
    ignore_closed_pipe(
        out.write_all(printable_lines(text).as_bytes())
            .and_then(|()| out.flush()),
    )
}

/// Prints on standard error. If that fails there is nowhere to say so, and the status stays what it
/// was.
pub fn print_aside(text: &str) {
    _ = std::io::stderr().write_all(printable_lines(text).as_bytes());
}

pub fn warn(warnings: &[String]) {
    for warning in warnings {
        print_aside(&format!("pegjava: warning: {}\n", printable(warning)));
    }
}

/// Whether what is written to `path` goes to standard output, and is read by someone.
pub fn is_standard_output(path: &Path) -> bool {
    let Ok(identity) = get_file_id(path) else {
        return false;
    };
    let leads_to = |device: &str| get_file_id(device).is_ok_and(|other| other == identity);
    leads_to("/dev/stdout") && !leads_to("/dev/null")
}
