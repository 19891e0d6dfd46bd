//! Looks for calls that change files, start processes or use the network.
//!
//! It follows each call, lambda and method reference to the method that it names, and not to
//! overrides. So finding none is no proof.

use pegjava_classfile::{Bootstrap, Insn, Loadable, Member};
use pegjava_sandbox::{Classes, Origin, simple_name};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

const MOST_METHODS: usize = 5000;

/// Classes of the JDK, each with the starts of the names of its methods that act outside the JVM.
const WAYS_OUT: &[(&str, &[&str])] = &[
    (
        "java/io/File",
        &["create", "delete", "mkdir", "rename", "set"],
    ),
    ("java/io/FileOutputStream", &["<init>"]),
    ("java/io/FileWriter", &["<init>"]),
    ("java/io/RandomAccessFile", &["<init>"]),
    ("java/lang/ProcessBuilder", &["start"]),
    ("java/lang/Runtime", &["exec", "exit", "halt"]),
    ("java/lang/System", &["exit"]),
    ("java/net/DatagramSocket", &[""]),
    ("java/net/InetAddress", &["getByName", "getAllByName"]),
    ("java/net/ServerSocket", &[""]),
    ("java/net/Socket", &[""]),
    ("java/net/URL", &["open", "getContent"]),
    ("java/net/http/HttpClient", &["send"]),
    ("java/nio/channels/AsynchronousFileChannel", &["open"]),
    ("java/nio/channels/DatagramChannel", &["open"]),
    ("java/nio/channels/FileChannel", &["open"]),
    ("java/nio/channels/ServerSocketChannel", &["open"]),
    ("java/nio/channels/SocketChannel", &["open"]),
    (
        "java/nio/file/Files",
        &[
            "copy",
            "create",
            "delete",
            "move",
            "newBufferedWriter",
            "newByteChannel",
            "newOutputStream",
            "set",
            "write",
        ],
    ),
    ("java/nio/file/SecureDirectoryStream", &["delete", "move"]),
    ("java/nio/file/spi/FileSystemProvider", &[""]),
    ("java/sql/DriverManager", &["getConnection"]),
];

/// Classes of the JDK that write to a file if their constructor is given one, or its name.
const PRINTERS: [&str; 3] = [
    "java/io/PrintStream",
    "java/io/PrintWriter",
    "java/util/Formatter",
];

fn is_way_out(method: &Member) -> bool {
    let prints_to_file = PRINTERS.contains(&method.class.as_str())
        && method.name == "<init>"
        && ["(Ljava/io/File;", "(Ljava/lang/String;"]
            .iter()
            .any(|start| method.descriptor.starts_with(start));
    let is_listed = WAYS_OUT.iter().any(|&(class, starts)| {
        method.class == class && starts.iter().any(|start| method.name.starts_with(start))
    });
    prints_to_file || is_listed
}

/// The method that an instruction calls, or that the lambda which it makes will call.
fn callee_of(insn: &Insn, bootstraps: &[Bootstrap]) -> Option<Member> {
    match insn {
        Insn::Invoke(_, callee) => Some(*callee),
        Insn::InvokeDynamic(site) => {
            let arguments = &bootstraps.get(usize::from(site.bootstrap))?.arguments;
            arguments.iter().find_map(|argument| match argument {
                Loadable::Handle(Insn::Invoke(_, callee)) => Some(*callee),
                _ => None,
            })
        }
        _ => None,
    }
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
            pending.extend(callee_of(insn, method.class.bootstraps()));
        }
    }
    None
}
