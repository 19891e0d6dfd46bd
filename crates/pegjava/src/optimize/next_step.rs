//! Chooses what the summary suggests to try next.

use crate::files::Input;
use crate::wording::shell_word;
use crate::{Options, Report, Tune};
use pegjava_optimize::Status;
use std::path::Path;

/// `spell` writes a path, of which a page gives only the last part.
pub(super) fn next_step(
    report: &Report,
    input: &Input,
    output: Option<&Path>,
    options: &Options,
    spell: fn(&Path) -> String,
) -> String {
    let is_changed = report.with_status(Status::Optimized).next().is_some() || options.uncompressed;
    if !options.app && input.has_archives() {
        return "add --app, to optimize the jars in it too".into();
    }
    if output.is_none()
        && report.hints > Some(0)
        && let Some(file) = &options.sarif
    {
        return format!(
            "open {} in your editor, or give it to code scanning",
            shell_word(&spell(file))
        );
    }
    if !is_changed {
        return if options.app || options.tune != Tune::Jit {
            "see which rewrites nearly happened, with --html report.html"
        } else {
            "if this is part of an application, give the folder of all its jars to optimize --app"
        }
        .into();
    }
    let Some(after) = output else {
        return if options.sarif.is_some() {
            "write these changes with -o"
        } else {
            "write these changes with -o, or get them as hints on your source lines with --sarif"
        }
        .into();
    };
    let can_be_measured = after != input.path && (input.is_jar() || input.path.is_dir());
    if !can_be_measured || options.tune == Tune::Size || options.round_trip {
        return "run your tests on the output; if one fails, pegjava bisect finds the method"
            .into();
    }
    let command = match (input.path.is_dir(), options.app) {
        (true, true) => "java -cp '{}/*' YOUR.Main",
        (false, true) => "java -jar {}",
        (_, false) => "java -cp {} YOUR.Main",
    };
    let [before, after] = [&input.path, after].map(|path| shell_word(&spell(path)));
    format!("see whether it is faster: pegjava measure {before} {after} -- {command}")
}
