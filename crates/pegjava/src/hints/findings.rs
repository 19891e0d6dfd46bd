//! Chooses the places of a report that are worth an edit, and finds their source lines.

use super::source_map::SourceMap;
use super::sources::Sources;
use crate::Report;
use crate::catalog::hint_for;
use crate::files::Input;
use pegjava_classfile::{Class, package_of};
use pegjava_optimize::{LARGEST_COMPILED, MethodReport, SiteReport};
use pegjava_rewrites::split;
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
    /// The source files that fit. Usually there is one.
    pub uris: Vec<String>,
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
            let is_placed = finding.line.is_some() && !finding.uris.is_empty();
            let owner = if is_placed { None } else { Some(method.key()) };
            if seen.insert((advice, finding.uris.clone(), finding.line, owner)) {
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
        && site.rule != split::NAME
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
            .filter(|site| !site.is_near_miss && is_worth_an_edit(site))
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
                rule: split::NAME,
                instruction: 0,
                line: first_line(&class, method),
                declined: None,
                samples: method.samples,
                is_near_miss: false,
            });
        }
        let locate = |site: SiteReport| {
            let (uris, line) = self.locate(&class, site.line)?;
            Some(Finding {
                method,
                site,
                uris,
                line,
            })
        };
        sites.into_iter().filter_map(locate).collect()
    }

    /// Inlined code is edited in its own function if that is the user's, and else at the call.
    fn locate(&self, class: &Class, line: Option<u16>) -> Option<(Vec<String>, Option<u32>)> {
        let Some(line) = line.filter(|&line| line > 0).map(u32::from) else {
            return Some((self.uris_of(class, None), None));
        };
        let text =
            String::from_utf8_lossy(class.attribute("SourceDebugExtension").unwrap_or_default());
        let map = SourceMap(&text);
        let declaration = map.declaration(line);
        if let Some(place) = &declaration
            && self.classes.contains(place.path)
            && let uris = self
                .sources
                .uris_of(package_of(place.path), place.file, Some(place.line))
            && !uris.is_empty()
        {
            return Some((uris, Some(place.line)));
        }
        let line = match (map.call(line), declaration) {
            (Some(call), _) => call.line,
            // Kotlin has copied the class from a library, and this line is the library's.
            (None, Some(_)) if class.name.contains("$$inlined$") => return None,
            (None, _) => line,
        };
        Some((self.uris_of(class, Some(line)), Some(line)))
    }

    fn uris_of(&self, class: &Class, line: Option<u32>) -> Vec<String> {
        let name = class.name.as_str();
        let simple_name = name.rsplit('/').next().unwrap_or_default();
        let outermost = simple_name.split('$').next().unwrap_or_default();
        let file = class
            .source_file()
            .map_or(format!("{outermost}.java"), |file| file.to_string());
        self.sources.uris_of(package_of(name), &file, line)
    }
}

fn first_line(class: &Class, method: &MethodReport) -> Option<u16> {
    let [_, name, descriptor] = method.key();
    let body = class.body_of(class.method(name, descriptor)?).ok()?;
    body.lines.iter().flatten().copied().min()
}
