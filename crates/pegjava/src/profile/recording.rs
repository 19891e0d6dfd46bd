//! Reads a Flight Recorder file with the JDK's own reader, which `Samples.java` drives.
//!
//! The command `jfr print` does not serve: its text lacks descriptors, and its JSON takes kilobytes
//! for each frame of each sample.

use crate::error::AtPath;
use crate::files::limits::{self, LARGEST_PROFILE};
use crate::process::{Process, java_launcher};
use crate::{Error, Options};
use pegjava_classfile::Name;
use pegjava_optimize::MethodKey;
use percent_encoding::percent_decode_str;
use std::io::Read;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

const MAGIC: &[u8] = b"FLR\0";
const READER: &str = "Samples.java";
const RECORDING: &str = "recording.jfr";
const CLASSES: &str = "classes.txt";
const COUNTS: &str = "counts.txt";
/// The JDK waits for ever for a recording that was cut off. So it gets this time, and a second for
/// each megabyte.
const LEAST_SECONDS: u64 = 30;

/// What one file says of the input.
pub(super) struct Recording {
    /// The number of its samples, of whatever code.
    pub total: u64,
    pub lines: Vec<SampledLine>,
}

pub(super) struct SampledLine {
    pub method: MethodKey,
    pub line: Option<u16>,
    /// The samples in which it is the innermost line of the input.
    pub own: u64,
    pub on_stack: u64,
}

/// Refuses what cannot be a recording, without reading it. Returns the file's size.
pub(super) fn check(path: &Path) -> Result<u64, Error> {
    let metadata = path.metadata().at(path)?;
    if !metadata.is_file() {
        return Err(Error::at(
            path,
            "is not a regular file, which a profile must be",
        ));
    }
    limits::check("it", metadata.len(), LARGEST_PROFILE).at(path)?;
    let mut start = Vec::new();
    let file = std::fs::File::open(path).at(path)?;
    file.take(MAGIC.len() as u64)
        .read_to_end(&mut start)
        .at(path)?;
    if start.is_empty() {
        return Err(Error::at(
            path,
            "is empty; a JVM writes its recording when it exits",
        ));
    }
    if start != MAGIC {
        return Err(Error::at(
            path,
            "is not a Flight Recorder file, or is a compressed one",
        ));
    }
    Ok(metadata.len())
}

/// `classes` has the name of each class of the input on a line.
pub(super) fn read(path: &Path, classes: &str, options: &Options) -> Result<Recording, Error> {
    let time_limit = Duration::from_secs(LEAST_SECONDS + (check(path)? >> 20));
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let in_folder = |name: &str| folder.path().join(name);
    for (name, text) in [(READER, include_str!("Samples.java")), (CLASSES, classes)] {
        std::fs::write(in_folder(name), text).at(&in_folder(name))?;
    }
    // Java cannot name every path under every locale, so it gets a copy.
    std::fs::copy(path, in_folder(RECORDING)).at(path)?;

    let java = java_launcher(options);
    let mut command = Command::new(&java);
    command.args([
        "-Xmx2g",
        "-XX:+UseSerialGC",
        "-cp",
        ".",
        READER,
        RECORDING,
        CLASSES,
        COUNTS,
    ]);
    command.current_dir(folder.path());
    let ended = Process::start(command)?.wait_within(time_limit, None)?;
    if !ended.has_succeeded() {
        return Err(Error::at(
            path,
            format_args!(
                "is broken or cut off, or {} is not of a JDK 11 or newer that can read it: {}",
                java.display(),
                ended.describe()
            ),
        ));
    }
    let counts = std::fs::read_to_string(in_folder(COUNTS)).at(path)?;
    parse(&counts).ok_or_else(|| Error::at(path, "its counts cannot be read back"))
}

fn parse(counts: &str) -> Option<Recording> {
    let mut rows = counts.lines();
    Some(Recording {
        total: rows.next()?.parse().ok()?,
        lines: rows.map(parse_row).collect::<Option<_>>()?,
    })
}

fn parse_row(row: &str) -> Option<SampledLine> {
    let words: Vec<_> = row.split(' ').collect();
    let [class, name, descriptor, line, own, on_stack] = words[..] else {
        return None;
    };
    let decode = |word| Name::from(percent_decode_str(word).decode_utf8_lossy().as_ref());
    Some(SampledLine {
        method: [class, name, descriptor].map(decode),
        // A frame without a line has 0 or -1.
        line: line.parse().ok().filter(|&line| line > 0),
        own: own.parse().ok()?,
        on_stack: on_stack.parse().ok()?,
    })
}
