//! Reads a jar, and writes it with a changed and an added entry.
//!
//! It compiles the reader's files by themselves, because the whole crate would bring the solver along.
#![no_main]
#![allow(dead_code, reason = "the files have more than a jar needs")]

#[path = "../../crates/pegjava/src/files/directory.rs"]
mod directory;
#[path = "../../crates/pegjava/src/files/entry.rs"]
mod entry;
#[path = "../../crates/pegjava/src/files/jar.rs"]
mod jar;
#[path = "../../crates/pegjava/src/files/limits.rs"]
mod limits;
#[path = "../../crates/pegjava/src/files/records.rs"]
mod records;

use entry::{Changes, Entry};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok((jar, classes)) = jar::Jar::read(bytes.to_vec()) else {
        return;
    };
    let replaced = classes
        .iter()
        .take(1)
        .map(|class| (class.position, vec![1; 40]))
        .collect();
    _ = jar.rewritten(&Changes {
        replaced,
        added: vec![("Added.class".into(), vec![2])],
        ..Changes::default()
    });
});
