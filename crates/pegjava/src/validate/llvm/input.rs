//! Tells LLVM's files from Java's, and reads them. Bitcode goes through the user's `llvm-dis`.

use crate::Error;
use crate::files::read_within;
use crate::printable;
use pegjava_llvm_ir::{MAX_BYTES, Module};
use std::ffi::OsString;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

/// The first bytes of plain bitcode, and of the wrapper that Apple's tools put around it.
const BITCODE_STARTS: [&[u8]; 2] = [b"BC\xc0\xde", b"\xde\xc0\x17\x0b"];
const TEXT_STARTS: [&[u8]; 4] = [b"; ModuleID", b"source_filename", b"target ", b"define "];
const JAVA_STARTS: [&[u8]; 2] = [b"PK", b"\xca\xfe\xba\xbe"];
/// The commands that are tried in turn, unless `LLVM_DIS` names one.
const DISASSEMBLERS: [&str; 2] = ["llvm-dis", "llvm-dis-22"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Llvm,
    Java,
    /// It shows neither, as a pipe does not. It is taken for the kind of the other side.
    Unclear,
}

fn starts_with_any(bytes: &[u8], starts: &[&[u8]]) -> bool {
    starts.iter().any(|start| bytes.starts_with(start))
}

/// The first bytes of a regular file. Nothing else is opened, since a pipe can be read only once.
fn first_bytes(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file()
        && let Ok(file) = std::fs::File::open(path)
    {
        _ = file.take(16).read_to_end(&mut bytes);
    }
    bytes
}

fn kind(path: &Path) -> Kind {
    if path.is_dir() {
        return Kind::Java;
    }
    match path.extension().and_then(|it| it.to_str()) {
        Some("ll" | "bc") => return Kind::Llvm,
        Some("jar" | "class" | "war" | "zip") => return Kind::Java,
        _ => {}
    }
    match first_bytes(path) {
        bytes if starts_with_any(&bytes, &BITCODE_STARTS) => Kind::Llvm,
        bytes if starts_with_any(&bytes, &TEXT_STARTS) => Kind::Llvm,
        bytes if starts_with_any(&bytes, &JAVA_STARTS) => Kind::Java,
        _ => Kind::Unclear,
    }
}

/// Whether the two inputs are LLVM's. It is an error if one is and the other is Java's.
pub(in crate::validate) fn is_llvm(paths: [&Path; 2]) -> Result<bool, Error> {
    let kinds = paths.map(kind);
    let Some(side) = kinds.iter().position(|&it| it == Kind::Llvm) else {
        return Ok(false);
    };
    if kinds[1 - side] == Kind::Java {
        let other = printable(&paths[1 - side].to_string_lossy());
        let cause = format!(
            "is LLVM IR, and cannot be compared with {other}, which is a folder, a jar or a class"
        );
        return Err(Error::at(paths[side], cause));
    }
    Ok(true)
}

/// Refuses an output that would be taken for bitcode.
pub(super) fn check_output(output: &Path, after: &Path) -> Result<(), Error> {
    let replaces_bitcode = output == after && starts_with_any(&first_bytes(after), &BITCODE_STARTS);
    if replaces_bitcode || output.extension().is_some_and(|it| it == "bc") {
        return Err(Error::at(
            output,
            "-o writes text, so name a .ll file; llvm-as turns that into bitcode",
        ));
    }
    Ok(())
}

pub(super) fn read(path: &Path) -> Result<Module, Error> {
    let bytes = read_within(path, MAX_BYTES as u64)?;
    if !starts_with_any(&bytes, &BITCODE_STARTS) {
        let name = printable(&path.to_string_lossy());
        return Module::parse(bytes).map_err(|error| Error::new(format!("{name}:{error}")));
    }
    let text = disassemble(&bytes).map_err(|cause| Error::at(path, cause))?;
    Module::parse(text)
        .map_err(|error| Error::at(path, format_args!("in the text from llvm-dis, at {error}")))
}

/// The text from the first disassembler that accepts the bitcode. An old one refuses new bitcode.
fn disassemble(bitcode: &[u8]) -> Result<Vec<u8>, String> {
    let commands = match std::env::var_os("LLVM_DIS") {
        Some(command) => vec![command],
        None => DISASSEMBLERS.map(OsString::from).into(),
    };
    let mut failure = None;
    for command in &commands {
        match run_disassembler(Command::new(command), bitcode) {
            Ok(text) => return Ok(text),
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            Err(cause) => failure = Some(format!("{} cannot read it: {cause}", command.display())),
        }
    }
    Err(failure.unwrap_or_else(|| {
        let command = commands[0].display();
        format!("is bitcode, and {command} was not found; install it, or name it in the variable LLVM_DIS")
    }))
}

/// Reads no more text than it takes to show that the limit is passed.
fn run_disassembler(mut command: Command, bitcode: &[u8]) -> std::io::Result<Vec<u8>> {
    command.args(["-", "-o", "-"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut input = child.stdin.take().expect("it is piped");
    let output = child.stdout.take().expect("it is piped");
    let mut text = Vec::new();
    let ended = std::thread::scope(|scope| {
        // If it stops reading, its status says why.
        scope.spawn(move || input.write_all(bitcode));
        let ending = scope.spawn(|| child.wait_with_output());
        output.take(MAX_BYTES as u64 + 1).read_to_end(&mut text)?;
        ending.join().expect("waiting does not panic")
    })?;
    if ended.status.success() || text.len() > MAX_BYTES {
        return Ok(text);
    }
    let message = String::from_utf8_lossy(&ended.stderr);
    let cause = message
        .lines()
        .next()
        .map_or_else(|| ended.status.to_string(), printable);
    Err(std::io::Error::other(cause))
}
