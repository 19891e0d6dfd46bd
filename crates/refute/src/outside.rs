//! Looks for calls that change files, start processes or use the network.
//!
//! It follows each call to the method that the instruction names, and not to overrides. So finding
//! none is no proof.

use pegjava_classfile::{Insn, Member};
use pegjava_sandbox::{Classes, Origin, simple_name};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

const MOST_METHODS: usize = 5000;

/// Classes of the JDK, each with the starts of the names of its methods that act outside the JVM.
const WAYS_OUT: [(&str, &[&str]); 14] = [
    (
        "java/io/File",
        &["create", "delete", "mkdir", "rename", "set"],
    ),
    ("java/io/FileOutputStream", &["<init>"]),
    ("java/io/FileWriter", &["<init>"]),
    ("java/lang/ProcessBuilder", &["start"]),
    ("java/lang/Runtime", &["exec", "exit", "halt"]),
    ("java/lang/System", &["exit"]),
    ("java/net/DatagramSocket", &[""]),
    ("java/net/InetAddress", &["getByName", "getAllByName"]),
    ("java/net/ServerSocket", &[""]),
    ("java/net/Socket", &[""]),
    ("java/net/URL", &["open", "getContent"]),
    ("java/net/http/HttpClient", &["send"]),
    (
        "java/nio/file/Files",
        &[
            "copy",
            "create",
            "delete",
            "move",
            "newBufferedWriter",
            "newOutputStream",
            "set",
            "write",
        ],
    ),
    ("java/sql/DriverManager", &["getConnection"]),
];

fn is_way_out(method: &Member) -> bool {
    WAYS_OUT.iter().any(|&(class, starts)| {
        method.class == class && starts.iter().any(|start| method.name.starts_with(start))
    })
}

/// The nearest such method of the JDK that one of `members` may call, as Java names it.
pub(crate) fn way_out(members: Vec<Member>, classes: &mut Classes) -> Option<String> {
    let mut pending = VecDeque::from(members);
    let mut seen = FxHashSet::default();
    while let Some(named) = pending.pop_front() {
        if is_way_out(&named) {
            return Some(format!("{}.{}", simple_name(&named.class), named.name));
        }
        if seen.len() >= MOST_METHODS || !seen.insert(named) {
            continue;
        }
        let Some(method) = classes.method(&named) else {
            continue;
        };
        if method.class.origin == Origin::Jdk {
            continue;
        }
        for insn in method.body().iter().flat_map(|body| &body.insns) {
            if let Insn::Invoke(_, callee) = insn {
                pending.push_back(*callee);
            }
        }
    }
    None
}
