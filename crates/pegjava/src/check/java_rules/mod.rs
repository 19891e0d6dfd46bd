//! The tests of the rules that users write in Java. Each run makes one in the sandbox, and
//! `axioms check` adds one on a JVM.

mod statement;

use super::program::Program;
use super::report::Examined;
use super::status::Status;
use super::{Scope, check_loaded};
use crate::error::AtPath;
use crate::files::{Dependencies, Input};
use crate::rules::java::signature;
use crate::rules::{packs, write_classes};
use crate::{Error, Options};
use pegjava_classfile::Name;
use pegjava_laws::idioms::{JavaCase, JavaRule};
use pegjava_refute::{Budget, ClassFile, ClassSource, Origin, Tester, Verdict};
use statement::Statement;

/// The budget of one case in the test of each run.
const BUDGET: Budget = Budget {
    trials: 400,
    fuel: 100_000,
};

const ADVICE_ON_SAMPLES: &str = "a method `sample` can make its operands";

/// A program, and the classes of a rule.
struct WithRule<'w> {
    program: &'w Program<'w>,
    files: &'w [(Name, Vec<u8>)],
}

impl ClassSource for WithRule<'_> {
    fn read(&self, name: Name) -> Option<ClassFile<'_>> {
        match self.files.iter().find(|(own, _)| *own == name) {
            Some((_, bytes)) => Some(ClassFile {
                bytes,
                origin: Origin::ClassPath,
            }),
            None => self.program.read(name),
        }
    }

    fn copies(&self, name: Name) -> Vec<Vec<u8>> {
        self.program.copies(name)
    }

    fn input_classes(&self) -> Vec<Name> {
        self.program.input_classes()
    }
}

fn in_case(case: &JavaCase, counterexample: &str) -> String {
    format!("in `{}`, {counterexample}", signature(case.before.member()))
}

/// Fails if one of `rules` is refuted on any of `inputs`. Otherwise it gives a warning for each of
/// the user's rules that could not be tried.
pub(super) fn test_on_load(
    rules: &[&JavaRule],
    dependencies: &Dependencies,
    inputs: &[&Input],
) -> Result<Vec<String>, Error> {
    if rules.is_empty() {
        return Ok(Vec::new());
    }
    let programs = inputs.iter().map(|input| Program::new(input, dependencies));
    let programs = programs.collect::<Result<Vec<_>, _>>()?;
    let mut warnings = Vec::new();
    for rule in rules {
        if !try_rule(rule, &programs)? && !packs::is_file_of_pack(&rule.origin) {
            warnings.push(format!(
                "this run could not try, and takes on trust, `{}`; run `pegjava axioms check`, \
                 which tests it on a JVM",
                rule.name
            ));
        }
    }
    Ok(warnings)
}

/// Says whether each case has held in some trial.
fn try_rule(rule: &JavaRule, programs: &[Program]) -> Result<bool, Error> {
    let Some(Statement { loaded, files }) = Statement::of(rule) else {
        return Ok(false);
    };
    let mut trials = vec![0; rule.cases.len()];
    for program in programs {
        let source = WithRule {
            program,
            files: &files,
        };
        let mut tester = Tester::new(&source, &loaded.declarations);
        for (number, stated) in loaded.rules.iter().enumerate() {
            match tester.test_rewrite(&stated.rewrites[0], BUDGET) {
                Verdict::Held(times) => trials[number] += times,
                Verdict::Absent => {}
                Verdict::Refuted(found) => {
                    return Err(Error::new(format!(
                        "{}: the rule `{}` is refuted: {}\n  hint: correct `after`, narrow it with a `guard`, or pass --disable {1}",
                        rule.origin,
                        rule.name,
                        in_case(&rule.cases[number], &found)
                    )));
                }
            }
        }
    }
    Ok(!trials.contains(&0))
}

/// Tests a rule on a JVM and in the sandbox. It gets the weakest status of its cases.
pub(super) fn check(rule: &JavaRule, options: &Options) -> Result<Examined, Error> {
    let Some(statement) = Statement::of(rule) else {
        return Ok(Examined::new(
            rule.name,
            Status::Trusted("the tests cannot name one of its types".into()),
        ));
    };
    let scratch = tempfile::tempdir().at(&std::env::temp_dir())?;
    write_classes(
        scratch.path(),
        statement.files.iter().map(|(_, bytes)| &bytes[..]),
    )?;
    let mut options = options.clone();
    options.class_path.insert(0, scratch.path().into());
    let dependencies = Dependencies::open(&options, &[], &mut Vec::new())?;
    let examined = check_loaded(
        &statement.loaded,
        false,
        Scope::Declared,
        &options,
        &dependencies,
    )?;
    let of_case = |(examined, case): (Examined, &JavaCase)| match examined.status {
        Status::Refuted(found) => Status::Refuted(in_case(case, &found)),
        Status::Trusted(why) => Status::Trusted(in_case(case, &why)),
        status => status,
    };
    let statuses = examined.into_iter().zip(&rule.cases).map(of_case);
    let mut status = statuses
        .reduce(super::laws::both)
        .expect("a rule has a case");
    status.advise_on_operands(ADVICE_ON_SAMPLES);
    Ok(Examined::new(rule.name, status))
}
