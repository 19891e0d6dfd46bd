//! Chooses where the laws of an application pay, in one package of one jar.

mod helpers;
mod pieces;
mod upcasts;

use crate::report::SiteReport;
use crate::run::Settings;
use crate::stamps::has_stamps;
use helpers::Candidate;
use pegjava_certify::{SplitMethod, WriteFailure, WrittenPackage, write_package};
use pegjava_changes::{APPLICATION_STAMP, Inspected};
use pegjava_classfile::{Body, CallSite, Class, Insn, Method, OBJECT, version};
use pegjava_laws::application::{
    ApplicationLaw, Declined, Home, Host, Place, Plan, Site, UpcastPlan, World, apply,
};
use pegjava_rewrites::split::{self, split_off};
use pieces::Sizes;
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A lambda's class has a field for each capture of its largest lambda.
const MOST_CAPTURES: usize = 24;
/// In bytes. A helper is named after its host, and the name of a file has 255 bytes at most.
const LONGEST_HOST_NAME: usize = 220;
/// From this release on, the JDK's `toString` of a record is faster than ours.
const FAST_RECORD_TEXT_RELEASE: u16 = 21;

/// What has become of a package.
#[derive(Default)]
pub struct PackageOutcome {
    /// Its new classes. `None` if nothing has changed.
    pub written: Option<WrittenPackage>,
    /// Where a law was tried, by the positions of the class and of the method.
    pub sites: BTreeMap<usize, BTreeMap<usize, Vec<SiteReport>>>,
}

/// A method to be split.
struct SplitPlan {
    /// The position of the class.
    class: usize,
    /// The position of the method in its class.
    method: usize,
    /// The instructions of each piece, from the last piece to the first.
    pieces: Vec<Range<u32>>,
}

/// The changes that a package could have.
struct Planner<'a> {
    world: &'a World<'a>,
    inspected: &'a Inspected,
    classes: &'a [Class<'a>],
    /// The same classes before the search for better methods.
    originals: &'a [Class<'a>],
    settings: Settings<'a>,
    candidates: Vec<Candidate>,
    upcasts: Vec<UpcastPlan>,
    splits: Vec<SplitPlan>,
    sites: BTreeMap<usize, BTreeMap<usize, Vec<SiteReport>>>,
}

/// Whether HotSpot would never compile the method. An initializer seldom runs often enough to care.
pub(crate) fn is_to_be_split(settings: Settings, method: &Method) -> bool {
    settings.enabled.splits_methods
        && method.code_length() > Sizes::of(settings).split_above
        && !method.name.starts_with('<')
        && !settings.is_cold(method)
}

/// Applies the laws of an application to `classes`, which were made from `originals`.
///
/// A fault of ours keeps the package as it is.
pub fn optimize_package(
    world: &World,
    inspected: &Inspected,
    classes: &[Class],
    originals: &[Class],
    settings: Settings,
) -> Result<PackageOutcome, &'static str> {
    let work = || {
        let mut planner = Planner {
            world,
            inspected,
            classes,
            originals,
            settings,
            upcasts: Vec::new(),
            candidates: Vec::new(),
            splits: Vec::new(),
            sites: BTreeMap::new(),
        };
        for position in 0..classes.len() {
            planner.search_class(position);
        }
        let written = planner.write();
        PackageOutcome {
            written,
            sites: planner.sites,
        }
    };
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| "internal error")
}

impl Planner<'_> {
    fn is_included(&self, method: &Method) -> bool {
        let Settings {
            is_included,
            is_excluded,
            off_limits,
            ..
        } = self.settings;
        is_included(method)
            && !is_excluded(method)
            && !off_limits.is_annotated(method)
            && !off_limits.may_run_while_loading(method)
            && off_limits.template_method(method).is_none()
    }

    fn may_change(&self, method: &Method) -> bool {
        self.is_included(method) && (self.settings.is_in_trial)(method)
    }

    /// Whether the class file may change at all.
    fn is_open(&self, class: &Class) -> bool {
        class.methods.iter().any(|method| self.is_included(method))
            && !class
                .pool
                .any_text(|text| text == APPLICATION_STAMP.as_bytes())
            && self.settings.off_limits.template_class(class).is_none()
    }

    fn search_class(&mut self, position: usize) {
        let class = &self.classes[position];
        let enabled = self.settings.enabled;
        let has_work = enabled.splits_methods || !enabled.application_laws.is_empty();
        if !has_work || !self.is_open(class) {
            return;
        }
        let Ok(host) = Host::new(self.world, class) else {
            return;
        };
        let bodies: Vec<_> = class
            .methods
            .iter()
            .map(|method| class.body_of(method).ok())
            .collect();
        for (index, body) in bodies.iter().enumerate() {
            if let Some(body) = body {
                self.search_method(
                    &host,
                    Place {
                        class: position,
                        method: index,
                        insn: 0,
                    },
                    body,
                );
            }
        }
        // An earlier run has chosen the casts of a class that it changed.
        let has_upcasts = self
            .settings
            .enabled
            .application_laws
            .contains(&ApplicationLaw::Upcast);
        // Verifying a class concerns all its methods, so the samples of any of them count.
        let is_loaded = self
            .settings
            .samples
            .is_none_or(|samples| samples.has_class(class.name));
        if has_upcasts && is_loaded && !has_stamps(&self.originals[position]) {
            // The validator finds the casts by comparing a method with the input's.
            let is_open = |index: usize| {
                let method = &class.methods[index];
                let is_original = self.originals[position]
                    .methods
                    .get(index)
                    .is_some_and(|it| it.code() == method.code());
                is_original && self.may_change(method) && !is_to_be_split(self.settings, method)
            };
            let found = upcasts::search(self.world, class, &bodies, is_open);
            self.upcasts
                .extend(found.into_iter().map(|(method, casts)| UpcastPlan {
                    class: position,
                    method,
                    casts,
                }));
        }
    }

    /// `start` is the place of the method's first instruction.
    fn search_method(&mut self, host: &Host, start: Place, body: &Body) {
        let class = &self.classes[start.class];
        let method = &class.methods[start.method];
        // Its lambdas are only made when a stream is read.
        let is_cold = method.name == "$deserializeLambda$";
        if is_cold || !self.may_change(method) {
            return;
        }
        for (insn, content) in (0..).zip(&body.insns) {
            if let Insn::InvokeDynamic(call_site) = *content {
                self.try_site(host, Place { insn, ..start }, body, call_site);
            }
        }
        if is_to_be_split(self.settings, method) {
            let found = pieces::search(
                self.world,
                class,
                start.method,
                body,
                Sizes::of(self.settings),
            );
            self.note(start, body, split::NAME, found.as_ref().err().copied());
            self.splits.extend(found.map(|pieces| SplitPlan {
                class: start.class,
                method: start.method,
                pieces,
            }));
        }
    }

    fn try_site(&mut self, host: &Host, place: Place, body: &Body, call_site: CallSite) {
        let Some(law) = host
            .law_for(call_site)
            .filter(|law| self.settings.enabled.application_laws.contains(law))
        else {
            return;
        };
        let candidate = self.candidate(host, place, body, call_site);
        self.note(place, body, law.name(), candidate.as_ref().err().copied());
        self.candidates.extend(candidate);
    }

    fn candidate(
        &self,
        host: &Host,
        place: Place,
        body: &Body,
        call_site: CallSite,
    ) -> Result<Candidate, Declined> {
        let lowering = host.lowering(Site {
            method: place.method,
            body,
            insn: place.insn,
        })?;
        let jdk_version = self
            .world
            .classes
            .find(OBJECT.into())
            .map_or(0, |class| class.version);
        let is_slower = lowering.law == ApplicationLaw::Record
            && call_site.name == "toString"
            && jdk_version.max(self.classes[place.class].version)
                >= version::of_release(FAST_RECORD_TEXT_RELEASE);
        let simple_name = self.classes[place.class]
            .name
            .rsplit('/')
            .next()
            .unwrap_or_default();
        let method = &self.classes[place.class].methods[place.method];
        let is_probed =
            self.settings.off_limits.is_probe(method) && host.refers_to_other_class(call_site);
        let is_nest_open = |name| {
            self.classes
                .iter()
                .any(|class| class.name == name && self.is_open(class))
        };
        match lowering.home {
            _ if is_slower => Err("the JDK's code is faster"),
            _ if is_probed => Err("a caller catches errors of linking"),
            _ if self.inspected.contains(method, place.insn, call_site) => {
                Err("the application may look at its class")
            }
            _ if lowering.captures() > MOST_CAPTURES => Err("it captures too many values"),
            Home::Own => Ok(Candidate { place, lowering }),
            _ if simple_name.len() > LONGEST_HOST_NAME => Err("the name of its class is too long"),
            Home::Nest(name) if !is_nest_open(name) => Err("the host of its nest stays as it is"),
            _ => Ok(Candidate { place, lowering }),
        }
    }

    fn note(&mut self, place: Place, body: &Body, rule: &'static str, declined: Option<Declined>) {
        let site = SiteReport {
            rule,
            instruction: place.insn,
            line: body.lines[place.insn as usize],
            declined: declined.map(String::from),
            samples: None,
            is_near_miss: false,
        };
        let of_class = self.sites.entry(place.class).or_default();
        of_class.entry(place.method).or_default().push(site);
    }

    /// A class that cannot be written stays as it is, and the others are tried again.
    fn write(&mut self) -> Option<WrittenPackage> {
        while self.count_changes() > 0 {
            let own = self
                .candidates
                .iter()
                .filter(|it| it.lowering.home == Home::Own);
            let plan = Plan {
                helpers: helpers::group(self.world, self.classes, &self.candidates),
                own_sites: own.map(|it| it.place).collect(),
                upcasts: self.upcasts.clone(),
            };
            let written = self.split_after(&plan).and_then(|splits| {
                write_package(self.world, self.classes, &plan, &splits, APPLICATION_STAMP)
            });
            match written {
                Ok(written) => return Some(written),
                Err(failure) => self.give_up(failure),
            }
        }
        None
    }

    /// Splits the methods as they will be once `plan` has lowered their call sites.
    fn split_after(&self, plan: &Plan) -> Result<Vec<SplitMethod>, WriteFailure> {
        if self.splits.is_empty() {
            return Ok(Vec::new());
        }
        let blame = |culprit: usize, cause: Declined| WriteFailure {
            culprit,
            cause: cause.into(),
        };
        let mut lowered = apply(self.world, self.classes, plan)
            .map_err(|(culprit, cause)| blame(culprit, cause))?;
        let mut splits = Vec::new();
        for planned in &self.splits {
            let class = &self.classes[planned.class];
            let changes = lowered.classes.entry(planned.class).or_default();
            let body = changes.bodies.remove(&planned.method).unwrap_or_else(|| {
                class
                    .body_of(&class.methods[planned.method])
                    .expect("the search has read it")
            });
            let split = split_off(self.world, class, planned.method, body, &planned.pieces)
                .map_err(|cause| blame(planned.class, cause))?;
            splits.push(SplitMethod {
                class: planned.class,
                method: planned.method,
                rest: split.rest,
                pieces: split.pieces,
            });
        }
        Ok(splits)
    }

    fn count_changes(&self) -> usize {
        self.candidates.len() + self.upcasts.len() + self.splits.len()
    }

    fn give_up(&mut self, WriteFailure { culprit, cause }: WriteFailure) {
        let is_affected = |class: usize| {
            class == culprit || self.classes[class].nest_host() == self.classes[culprit].name
        };
        let count = self.count_changes();
        self.candidates.retain(|it| !is_affected(it.place.class));
        self.upcasts.retain(|it| !is_affected(it.class));
        self.splits.retain(|it| !is_affected(it.class));
        assert!(
            self.count_changes() < count,
            "a failure is about some change"
        );
        for (_, sites) in self
            .sites
            .iter_mut()
            .filter(|(class, _)| is_affected(**class))
        {
            for site in sites.values_mut().flatten() {
                site.declined
                    .get_or_insert_with(|| format!("not written: {cause}"));
            }
        }
    }
}
