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
#[path = "../../crates/pegjava/src/files/layout.rs"]
mod layout;
#[path = "../../crates/pegjava/src/files/limits.rs"]
mod limits;
#[path = "../../crates/pegjava/src/files/parallel.rs"]
mod parallel;
#[path = "../../crates/pegjava/src/files/records.rs"]
mod records;
#[path = "../../crates/pegjava/src/files/source.rs"]
mod source;

use entry::{Changes, Listed};
use layout::is_library;
use parallel::in_parallel;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(jar) = jar::Jar::open(source::Source::Memory(bytes.to_vec())) else {
        return;
    };
    let entries = jar.listing();
    for entry in &entries {
        _ = jar.copy_entry(entry.position, std::io::sink());
    }
    let replaced = entries
        .iter()
        .take(1)
        .map(|entry| (entry.position, vec![1; 40]))
        .collect();
    _ = jar.rewritten(&Changes {
        replaced,
        added: vec![("Added.class".into(), vec![2])],
        ..Changes::default()
    });
});
