//! Runs the command as a user would, in a folder of their own.

use super::archive::{Entries, entries, folder_of, jar_of};
use super::jvm::{jdk, jdk_tool, output_of};
use super::{APP, scratch};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

static JAVA_HOME: LazyLock<PathBuf> = LazyLock::new(|| jdk(17));

/// A working folder that starts with the sample program, as the folder `classes` and as `app.jar`.
pub struct Workspace {
    pub root: PathBuf,
}

/// How a call ended.
#[derive(Debug)]
pub struct Ended {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub printed: String,
    pub messages: String,
}

impl Workspace {
    pub fn new() -> Workspace {
        let root = scratch();
        std::fs::rename(folder_of(&entries(&APP)), root.join("classes")).unwrap();
        std::fs::rename(jar_of(&entries(&APP)), root.join("app.jar")).unwrap();
        Workspace { root }
    }

    /// A folder without the sample program.
    pub fn empty() -> Workspace {
        Workspace { root: scratch() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn write_jar(&self, name: &str, files: &Entries) {
        self.write(name, std::fs::read(jar_of(files)).unwrap());
    }

    /// Runs a line of bash in which `pegjava` is the command under test.
    pub fn run(&self, line: &str) -> Ended {
        let folder = Path::new(env!("CARGO_BIN_EXE_pegjava")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut bash = Command::new("bash");
        bash.args(["-c", line])
            .current_dir(&self.root)
            .env("PATH", path)
            .env("JAVA_HOME", &*JAVA_HOME);
        let output = bash.output().unwrap();
        Ended {
            status: output.status.code(),
            printed: String::from_utf8_lossy(&output.stdout).into_owned(),
            messages: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn succeeds(&self, line: &str) -> Ended {
        let ended = self.run(line);
        assert_eq!(ended.status, Some(0), "{line}: {ended:?}");
        ended
    }

    /// Asserts that the line ends with status 2 and a message that has `cause`, and changes
    /// nothing.
    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        let before = self.snapshot();
        let ended = self.run(line);
        assert!(
            ended.status == Some(2) && ended.messages.contains(cause),
            "{line}: {ended:?}"
        );
        assert!(self.snapshot() == before, "{line} changed a file");
    }

    /// Every name in the folder, with the bytes of each file and the target of each link.
    pub fn snapshot(&self) -> Entries {
        let describe = |entry: walkdir::DirEntry| {
            let content = match entry.path().read_link() {
                Ok(target) => target.into_os_string().into_encoded_bytes(),
                Err(_) if entry.file_type().is_file() => std::fs::read(entry.path()).unwrap(),
                Err(_) => Vec::new(),
            };
            (entry.path().display().to_string(), content)
        };
        walkdir::WalkDir::new(&self.root)
            .sort_by_file_name()
            .into_iter()
            .map(Result::unwrap)
            .map(describe)
            .collect()
    }
}

/// Compiles one source, whose classes must not be public, and returns its class files.
pub fn classes_of(source: &str) -> Entries {
    let sources = scratch();
    let classes = scratch();
    std::fs::write(sources.join("Source.java"), source).unwrap();
    let mut javac = jdk_tool("javac");
    javac
        .args(["-J-XX:TieredStopAtLevel=1", "--release", "8", "-d"])
        .arg(&classes)
        .arg(sources.join("Source.java"));
    output_of(&mut javac);
    entries(&classes)
}
