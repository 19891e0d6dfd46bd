//! The arguments of the process, made ready for clap.

use pegjava::{Error, Options, printable};
use std::ffi::OsString;
use std::path::PathBuf;

/// How the command was called.
pub struct Invocation {
    /// The program's name, and then its arguments.
    pub arguments: Vec<OsString>,
    /// The `@FILE` that the arguments came from.
    argument_file: Option<PathBuf>,
}

/// The file of an `@FILE` that is the only argument. It lets a class path be longer than a command
/// line may be.
fn argument_file(arguments: &[OsString]) -> Option<PathBuf> {
    let [_, only] = arguments else {
        return None;
    };
    only.to_str()?.strip_prefix('@').map(PathBuf::from)
}

impl Invocation {
    /// Takes the arguments of this process, with the lines of an `@FILE` in its place.
    pub fn of_process() -> Result<Invocation, Error> {
        let mut arguments: Vec<_> = std::env::args_os().collect();
        let argument_file = argument_file(&arguments);
        if let Some(file) = &argument_file {
            let lines = pegjava::read_arguments(file)?;
            arguments.truncate(1);
            arguments.extend(lines.into_iter().map(OsString::from));
        }
        // What follows `--` is the user's own command.
        for argument in arguments
            .iter_mut()
            .take_while(|argument| *argument != "--")
        {
            // Java's `-cp` has one dash, which clap would read as `-c -p`.
            if argument == "-cp" || argument == "-classpath" {
                *argument = "--class-path".into();
            }
        }
        Ok(Invocation {
            arguments,
            argument_file,
        })
    }

    /// The options that every command starts from.
    pub fn base_options(&self) -> Options {
        let mut options = Options::default();
        options.argument_file = self.argument_file.clone();
        options
    }

    /// Whether no argument has a character that could steer a terminal.
    pub fn is_plain_text(&self) -> bool {
        let mut texts = self
            .arguments
            .iter()
            .map(|argument| argument.to_string_lossy());
        texts.all(|text| printable(&text) == text)
    }
}
