//! The JDK's methods whose effect is outside the program.

use super::events::Value;
use pegjava_classfile::Member;

/// Whether a call writes to `System.out` or `System.err`.
pub(super) fn prints(callee: &Member, arguments: &[Value]) -> bool {
    let name = callee.name.as_str();
    let is_standard_stream = matches!(arguments.first(), Some(Value::Content(it)) if it.field.class == "java/lang/System");
    let writes = name.starts_with("print") || ["format", "append", "write"].contains(&name);
    is_standard_stream && writes && callee.class == "java/io/PrintStream"
}

/// Whether a method creates, changes or deletes a file.
pub(super) fn changes_file(method: &Member) -> bool {
    let name = method.name.as_str();
    let takes_file = ["(Ljava/lang/String;", "(Ljava/io/File;"]
        .iter()
        .any(|it| method.descriptor.starts_with(it));
    match method.class.as_str() {
        "java/io/FileWriter"
        | "java/io/FileOutputStream"
        | "java/io/PrintWriter"
        | "java/io/PrintStream" => name == "<init>" && takes_file,
        "java/io/File" => {
            ["createNewFile", "delete", "mkdir", "mkdirs", "renameTo"].contains(&name)
        }
        "java/nio/file/Files" => {
            let prefixes = [
                "write",
                "delete",
                "move",
                "createFile",
                "createDir",
                "newOutput",
                "newBufferedWriter",
            ];
            prefixes.iter().any(|prefix| name.starts_with(prefix))
        }
        _ => false,
    }
}

/// Whether a method makes a file that nobody else knows.
pub(super) fn makes_temporary_file(method: &Member) -> bool {
    method.class.starts_with("java/") && method.name.starts_with("createTemp")
}
