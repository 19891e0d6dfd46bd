//! Chooses the places of a report that are worth an edit, and finds their source lines.

use super::source_map::{Mapped, SourceMap};
use super::sources::Sources;
use crate::Report;
use crate::catalog::hint_for;
use crate::files::Input;
use pegjava_classfile::{Class, package_of};
use pegjava_laws::application::ApplicationLaw;
use pegjava_optimize::{LARGEST_COMPILED, MethodReport, SiteReport};
use rustc_hash::{FxHashMap, FxHashSet};

/// The starts of the reasons for which bytecode stays as it is, although an edit of the source would
/// gain. At any other declined place, the code may only look like the idiom.
const NO_OBSTACLES_TO_AN_EDIT: [&str; 6] = [
    "its class is older than",
    "its interface is older than",
    "it needs an API that Android",
    "it may run while another thread initializes",
    "the enum may be mocked",
    "it would grow past",
];

/// A place where the source could be faster.
pub(super) struct Finding<'r> {
    pub method: &'r MethodReport,
    pub site: SiteReport,
    pub uri: String,
    /// `None` if the class has no line numbers.
    pub line: Option<u32>,
}

struct Locator<'a> {
    sources: &'a Sources,
    /// The bytes of each class file, by its name in the input.
    files: FxHashMap<&'a str, &'a [u8]>,
    classes: FxHashSet<&'a str>,
}

/// The findings in the order of the report. A line gets each piece of advice once, however many
/// copies of it the compiler has made.
pub(super) fn find<'r>(report: &'r Report, input: &Input, sources: &Sources) -> Vec<Finding<'r>> {
    let locator = Locator {
        sources,
        files: input
            .classes
            .iter()
            .map(|file| (&*file.name, &*file.bytes))
            .collect(),
        classes: report.methods.iter().map(|method| method.class).collect(),
    };
    let mut seen = FxHashSet::default();
    let mut findings = Vec::new();
    for method in &report.methods {
        for finding in locator.findings_in(method) {
            let advice = hint_for(finding.site.rule).map(|hint| &hint.advice);
            let owner = if finding.line.is_none() {
                Some(method.key())
            } else {
                None
            };
            if seen.insert((advice, finding.uri.clone(), finding.line, owner)) {
                findings.push(finding);
            }
        }
    }
    findings
}

fn is_worth_an_edit(site: &SiteReport) -> bool {
    let is_obstacle = |why: &String| {
        !NO_OBSTACLES_TO_AN_EDIT
            .iter()
            .any(|start| why.starts_with(start))
    };
    hint_for(site.rule).is_some()
        && site.rule != ApplicationLaw::Split.name()
        && !site.declined.as_ref().is_some_and(is_obstacle)
}

/// Such a method is a finding with or without `--app`, unless a profile shows no time in it.
fn is_never_compiled(method: &MethodReport) -> bool {
    method.bytes_before > LARGEST_COMPILED
        && !method.is_excluded
        && method.name != "<clinit>"
        && method.samples != Some(0)
}

impl Locator<'_> {
    fn findings_in<'r>(&self, method: &'r MethodReport) -> Vec<Finding<'r>> {
        let applied = method.sites.iter().filter(|site| site.declined.is_none());
        let mut sites: Vec<_> = applied
            .chain(method.declined_sites())
            .filter(|site| is_worth_an_edit(site))
            .cloned()
            .collect();
        if sites.is_empty() && !is_never_compiled(method) {
            return Vec::new();
        }
        let Some(Ok(class)) = self
            .files
            .get(&*method.file())
            .map(|bytes| Class::parse(bytes))
        else {
            return Vec::new();
        };
        if is_never_compiled(method) {
            sites.push(SiteReport {
                rule: ApplicationLaw::Split.name(),
                instruction: 0,
                line: first_line(&class, method),
                declined: None,
                samples: method.samples,
            });
        }
        let locate = |site: SiteReport| {
            let (uri, line) = self.locate(&class, site.line)?;
            Some(Finding {
                method,
                site,
                uri,
                line,
            })
        };
        sites.into_iter().filter_map(locate).collect()
    }

    /// Inlined code is edited in its own function if that is the user's, and else at the call.
    fn locate(&self, class: &Class, line: Option<u16>) -> Option<(String, Option<u32>)> {
        let line = line.filter(|&line| line > 0).map(u32::from);
        let text =
            String::from_utf8_lossy(class.attribute("SourceDebugExtension").unwrap_or_default());
        let map = SourceMap(&text);
        if let Some(line) = line
            && let Some(call) = map.call(line)
        {
            let own = map
                .declaration(line)
                .filter(|place| self.classes.contains(place.path));
            let address = |place: Mapped| {
                Some((
                    self.sources.uri_of(package_of(place.path), place.file)?,
                    Some(place.line),
                ))
            };
            return own
                .and_then(address)
                .or_else(|| Some((self.uri_of(class)?, Some(call.line))));
        }
        Some((self.uri_of(class)?, line))
    }

    fn uri_of(&self, class: &Class) -> Option<String> {
        let name = class.name.as_str();
        let file = match class.source_file() {
            Some(file) => file.to_string(),
            None => format!("{}.java", name.rsplit('/').next()?.split('$').next()?),
        };
        self.sources.uri_of(package_of(name), &file)
    }
}

fn first_line(class: &Class, method: &MethodReport) -> Option<u16> {
    let [_, name, descriptor] = method.key();
    let body = class.body_of(class.method(name, descriptor)?).ok()?;
    body.lines.iter().flatten().copied().min()
}
