//! Tests the rules that `learn --trust` could not prove.
//!
//! The user has given examples and declared nothing, so the JVM may also run what a client would
//! call to build the operands and to look at the results.

use super::program::Program;
use super::status::Status;
use super::{Scope, check_loaded};
use crate::files::Dependencies;
use crate::{Error, Options};
use pegjava_refute::Tester;
use pegjava_saturate::Loaded;
use std::collections::BTreeMap;

/// What the trials of a rule have shown.
#[derive(Clone)]
pub(crate) enum Evidence {
    Held,
    /// Too few trials could be run, for this reason.
    Untested(String),
    /// It has this counterexample.
    Refuted(String),
}

/// For the rules whose members may act outside the JVM, a method of the JDK by which they do.
pub(crate) fn ways_out(loaded: &Loaded, dependencies: &Dependencies) -> BTreeMap<String, String> {
    let program = Program::without_input(dependencies);
    let mut tester = Tester::new(&program, &loaded.declarations);
    let mut found = BTreeMap::new();
    for rule in &loaded.rules {
        if let Some(method) = rule.rewrites.iter().find_map(|it| tester.way_out(it)) {
            found.insert(rule.name.clone(), method);
        }
    }
    found
}

/// The evidence for each of the user's rules, by its name. None may have a way out.
pub(crate) fn test_examples(
    loaded: &Loaded,
    options: &Options,
    dependencies: &Dependencies,
) -> Result<BTreeMap<String, Evidence>, Error> {
    let mut found = BTreeMap::new();
    for examined in check_loaded(loaded, false, Scope::Libraries, options, dependencies)? {
        let evidence = match examined.status {
            Status::Refuted(counterexample) => Evidence::Refuted(counterexample),
            Status::Trusted(why) => Evidence::Untested(why),
            _ => Evidence::Held,
        };
        found.insert(examined.name, evidence);
    }
    Ok(found)
}
