//! Runs other programs: the user's command and the JDK's `java`. No shell is involved.

use crate::error::AtPath;
use crate::{Error, Options};
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use wait4::{ResourceUsage, Wait4};

/// What stands for a path in the user's command.
const PLACEHOLDER: &str = "{}";
/// How much of a failed program's output is quoted.
const QUOTED_BYTES: u64 = 2000;
const QUOTED_LINES: usize = 10;
/// How often a program with a time limit is looked at.
const POLLING_PERIOD: Duration = Duration::from_millis(5);

/// The `java` of `--jdk` or of `JAVA_HOME`, or else the one on `PATH`.
pub(crate) fn java_launcher(options: &Options) -> PathBuf {
    let home = options.jdk.clone().or_else(|| {
        let java_home = std::env::var_os("JAVA_HOME").map(PathBuf::from);
        java_home.filter(|home| home.is_dir())
    });
    // The JVM runs in another folder.
    match home.map(std::path::absolute) {
        Some(Ok(home)) => home.join("bin").join("java"),
        _ => "java".into(),
    }
}

/// Fails once [`Options::stop`] is set.
pub(crate) fn check_not_stopped(stop: Option<&AtomicBool>) -> Result<(), Error> {
    if stop.is_some_and(|stop| stop.load(Ordering::Relaxed)) {
        return Err(Error::new("interrupted"));
    }
    Ok(())
}

/// The user's program and its arguments, with a place for a path.
pub(crate) struct Template<'a>(&'a [OsString]);

impl<'a> Template<'a> {
    /// `meaning` says what the placeholder stands for.
    pub fn new(words: &'a [OsString], meaning: &str) -> Result<Self, Error> {
        let has_placeholder =
            |word: &OsString| word.to_str().is_some_and(|text| text.contains(PLACEHOLDER));
        if words.iter().any(has_placeholder) {
            return Ok(Template(words));
        }
        Err(Error::new(format!(
            "the command has no {PLACEHOLDER}, which stands for {meaning}, as in: -- java -jar {PLACEHOLDER}"
        )))
    }

    /// The command for `path`.
    pub fn with(&self, path: &Path) -> Command {
        let mut words = self.0.iter().map(|word| substitute(word, path));
        let mut command = Command::new(words.next().expect("some word has the placeholder"));
        command.args(words);
        command
    }
}

fn substitute(word: &OsStr, path: &Path) -> OsString {
    let Some(text) = word.to_str() else {
        return word.into();
    };
    let parts: Vec<_> = text.split(PLACEHOLDER).map(OsStr::new).collect();
    parts.join(path.as_os_str())
}

/// A program that has been started. It reads nothing, and writes to a file without a name.
pub(crate) struct Process {
    child: Child,
    program: PathBuf,
    output: File,
    start: Instant,
}

/// How a program has ended.
pub(crate) struct Ended {
    /// `None` if its time ran out.
    status: Option<ExitStatus>,
    pub wall: Duration,
    output: File,
}

impl Process {
    pub fn start(mut command: Command) -> Result<Process, Error> {
        let scratch = std::env::temp_dir();
        let output = tempfile::tempfile().at(&scratch)?;
        command.stdin(Stdio::null());
        command.stdout(output.try_clone().at(&scratch)?);
        command.stderr(output.try_clone().at(&scratch)?);
        let program = PathBuf::from(command.get_program());
        let start = Instant::now();
        let child = command.spawn().map_err(|cause| {
            let is_whole_line =
                command.get_args().len() == 0 && program.to_string_lossy().contains(' ');
            let advice = if is_whole_line {
                "; no shell splits the command, so do not quote it as a whole"
            } else {
                ""
            };
            Error::at(&program, format_args!("cannot be started: {cause}{advice}"))
        })?;
        Ok(Process {
            child,
            program,
            output,
            start,
        })
    }

    /// Like [`Process::start`], but what the program starts in turn is killed with it. Ctrl-C then
    /// reaches none of them, so the caller must pass it on through `stop`.
    #[cfg_attr(not(unix), expect(unused_mut, reason = "only Unix has groups"))]
    pub fn start_as_group(mut command: Command) -> Result<Process, Error> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        Process::start(command)
    }

    /// Waits for the end. The usage includes the children that the program has waited for, except
    /// on Windows.
    pub fn wait_for_usage(mut self) -> Result<(Ended, ResourceUsage), Error> {
        let waited = self.child.wait4().at(&self.program)?;
        Ok((self.ended(Some(waited.status)), waited.rusage))
    }

    /// Waits for the end, and kills the program after `limit`, or once `stop` is set.
    pub fn wait_within(
        mut self,
        limit: Duration,
        stop: Option<&AtomicBool>,
    ) -> Result<Ended, Error> {
        loop {
            if let Some(status) = self.child.try_wait().at(&self.program)? {
                return Ok(self.ended(Some(status)));
            }
            check_not_stopped(stop).inspect_err(|_| self.kill())?;
            if self.start.elapsed() > limit {
                self.kill();
                return Ok(self.ended(None));
            }
            std::thread::sleep(POLLING_PERIOD);
        }
    }

    /// A failure means that there is nothing left to kill, or that the program leads no group.
    fn kill(&mut self) {
        #[cfg(unix)]
        {
            use nix::sys::signal::{Signal, killpg};
            let leader = nix::unistd::Pid::from_raw(self.child.id().cast_signed());
            _ = killpg(leader, Signal::SIGKILL);
        }
        if cfg!(windows) {
            let leader = self.child.id().to_string();
            _ = Command::new("taskkill")
                .args(["/f", "/t", "/pid", &leader])
                .output();
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }

    fn ended(self, status: Option<ExitStatus>) -> Ended {
        Ended {
            status,
            wall: self.start.elapsed(),
            output: self.output,
        }
    }
}

impl Ended {
    pub fn has_succeeded(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }

    /// The status, and then the last lines that the program has printed.
    pub fn describe(&self) -> String {
        let mut text = match self.status {
            Some(status) => status.to_string(),
            None => format!("no end within {:.1} s", self.wall.as_secs_f64()),
        };
        let printed = self.last_output().unwrap_or_default();
        let lines: Vec<_> = printed.trim().lines().collect();
        for line in &lines[lines.len().saturating_sub(QUOTED_LINES)..] {
            text += "\n  | ";
            text += line;
        }
        text
    }

    fn last_output(&self) -> std::io::Result<String> {
        let mut file = &self.output;
        let size = file.metadata()?.len();
        file.seek(SeekFrom::Start(size.saturating_sub(QUOTED_BYTES)))?;
        let mut bytes = Vec::new();
        file.take(QUOTED_BYTES).read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
