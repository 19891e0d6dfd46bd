//! Puts a class's proved methods together, and checks the finished class.
//!
//! Each method was proved with a constant pool and bootstrap numbers of its own. Now they share them, so the class is
//! read again, to see that it holds the very bodies that were proved and that they link.

use super::added::{added_bootstrap, used_by};
use super::subject::{Code, Outcome};
use super::{Run, acceptance, linking, stamps};
use crate::report::AddedReport;
use pegjava_classfile::{Additions, Body, Bootstrap, Class, Insn, Method, PoolAdditions};
use pegjava_classfile::{assemble, decode, splice_and_add};
use pegjava_idioms::Added;
use std::error::Error;

/// A method with code, and what became of it.
pub(super) struct MethodOutcome {
    /// Its position among the class's methods.
    pub index: usize,
    pub outcome: Outcome,
}

/// A class in which some method has changed.
pub(super) struct Finished {
    pub bytes: Vec<u8>,
    pub added: Vec<AddedReport>,
}

/// A changed method, as the finished class holds it.
struct Written {
    code_length: usize,
    /// The names of the added methods that it uses.
    calls_added: Vec<&'static str>,
}

/// Why a class cannot be written, and the position of the outcome that is to blame.
struct Failure {
    culprit: usize,
    cause: String,
}

/// A body that the finished class must hold.
struct Expected {
    culprit: usize,
    /// Its method's position in the finished class.
    index: usize,
    body: Body,
}

/// The class as far as it has been put together.
struct Assembly<'a> {
    run: &'a Run<'a>,
    class: &'a Class<'a>,
    own_bootstraps: Vec<Bootstrap>,
    pool: PoolAdditions<'a>,
    codes: Vec<(usize, Vec<u8>)>,
    additions: Additions<'a>,
    expected: Vec<Expected>,
}

impl Run<'_> {
    /// `None` if no method has changed. A method that cannot be written is rejected, and the others are tried again.
    pub(super) fn finish_class(
        &self,
        class: &Class,
        outcomes: &mut [MethodOutcome],
    ) -> Option<Finished> {
        loop {
            let first = outcomes.iter().position(|it| it.outcome.proved.is_some())?;
            match self.assemble_class(class, outcomes, first) {
                Ok((finished, written)) => {
                    let proved = outcomes
                        .iter_mut()
                        .map(|it| &mut it.outcome)
                        .filter(|it| it.proved.is_some());
                    for (outcome, written) in proved.zip(written) {
                        outcome.calls_added = written.calls_added;
                        if let Some(code) = &mut outcome.proved {
                            code.code_length = written.code_length;
                        }
                    }
                    return Some(finished);
                }
                Err(Failure { culprit, cause }) => outcomes[culprit]
                    .outcome
                    .reject(format!("not written: {cause}")),
            }
        }
    }

    /// Also describes each changed method. A failure of the whole class is blamed on the `first` of them.
    fn assemble_class(
        &self,
        class: &Class,
        outcomes: &[MethodOutcome],
        first: usize,
    ) -> Result<(Finished, Vec<Written>), Failure> {
        let blame = |culprit: usize| {
            move |cause: Box<dyn Error>| Failure {
                culprit,
                cause: cause.to_string(),
            }
        };
        let mut assembly = Assembly::new(self, class).map_err(blame(first))?;
        let mut calls_added = Vec::new();
        for (position, MethodOutcome { index, outcome }) in outcomes.iter().enumerate() {
            if let Some(code) = &outcome.proved {
                calls_added.push(
                    assembly
                        .add_method(position, *index, code, &outcome.added)
                        .map_err(blame(position))?,
                );
            }
        }
        let bytes = assembly.write().map_err(blame(first))?;
        let written = Class::parse(&bytes).map_err(|cause| blame(first)(cause.into()))?;
        let bootstraps = assembly.read_bootstraps(&written).map_err(blame(first))?;
        for expected in &assembly.expected {
            assembly
                .check(&written, &bootstraps, expected)
                .map_err(blame(expected.culprit))?;
        }
        let lengths = assembly
            .codes
            .iter()
            .map(|(index, _)| written.methods[*index].code_length());
        let changed = lengths
            .zip(calls_added)
            .map(|(code_length, calls_added)| Written {
                code_length,
                calls_added,
            })
            .collect();
        let added = written.methods[class.methods.len()..]
            .iter()
            .map(AddedReport::new)
            .collect();
        drop(written);
        Ok((Finished { bytes, added }, changed))
    }
}

impl<'a> Assembly<'a> {
    fn new(run: &'a Run<'a>, class: &'a Class<'a>) -> Result<Self, Box<dyn Error>> {
        Ok(Assembly {
            run,
            class,
            own_bootstraps: class.bootstraps()?,
            pool: PoolAdditions::new(&class.pool),
            codes: Vec::new(),
            additions: Additions::default(),
            expected: Vec::new(),
        })
    }

    /// Returns the names of the added methods that it uses.
    fn add_method(
        &mut self,
        culprit: usize,
        index: usize,
        code: &Code,
        added: &'a Added,
    ) -> Result<Vec<&'static str>, Box<dyn Error>> {
        let method = &self.class.methods[index];
        let body = self.renumbered(&code.body, added)?;
        let attribute = if code.adds_constants {
            let assembled = assemble(&body, method, &mut self.pool, self.run.switch_style())?;
            acceptance::check_compilable(method.code_length(), assembled.code_length)?;
            assembled.attribute
        } else {
            code.attribute.clone()
        };
        if self.run.uses_stamps() {
            self.pool
                .add_text(stamps::stamp_of(method, &attribute).as_str())?;
        }
        self.codes.push((index, attribute));
        self.expected.push(Expected {
            culprit,
            index,
            body,
        });
        let mut names = Vec::new();
        for used in used_by(&code.body, added, self.own_bootstraps.len()) {
            let body = self.renumbered(&used.body, added)?;
            self.add_new_method(culprit, &used.method, body)?;
            names.push(used.method.name.as_str());
        }
        Ok(names)
    }

    /// Several methods may need the same added one.
    fn add_new_method(
        &mut self,
        culprit: usize,
        method: &'a Method,
        body: Body,
    ) -> Result<(), Box<dyn Error>> {
        let known = self
            .additions
            .methods
            .iter()
            .position(|(other, _)| other.member() == method.member());
        let index = self.class.methods.len() + known.unwrap_or(self.additions.methods.len());
        if known.is_none() {
            let assembled = assemble(&body, method, &mut self.pool, self.run.switch_style())?;
            self.additions.methods.push((method, assembled.attribute));
        }
        self.expected.push(Expected {
            culprit,
            index,
            body,
        });
        Ok(())
    }

    /// `body`, with the class's numbers for the bootstraps of `added`.
    fn renumbered(&mut self, body: &Body, added: &Added) -> Result<Body, Box<dyn Error>> {
        let mut body = body.clone();
        for insn in &mut body.insns {
            let Some(bootstrap) = added_bootstrap(insn, added, self.own_bootstraps.len()) else {
                continue;
            };
            let shared = &mut self.additions.bootstraps;
            let position = shared
                .iter()
                .position(|known| known == bootstrap)
                .unwrap_or_else(|| {
                    shared.push(bootstrap.clone());
                    shared.len() - 1
                });
            if let Insn::InvokeDynamic(site) = insn {
                site.bootstrap = u16::try_from(self.own_bootstraps.len() + position)?;
            }
        }
        Ok(body)
    }

    fn write(&mut self) -> Result<Vec<u8>, Box<dyn Error>> {
        let codes: Vec<_> = self
            .codes
            .iter()
            .map(|(index, code)| (*index, &code[..]))
            .collect();
        Ok(splice_and_add(
            self.class,
            &mut self.pool,
            &codes,
            &self.additions,
        )?)
    }

    fn read_bootstraps(&self, written: &Class) -> Result<Vec<Bootstrap>, Box<dyn Error>> {
        let bootstraps = written.bootstraps()?;
        if !bootstraps
            .iter()
            .eq(self.own_bootstraps.iter().chain(&self.additions.bootstraps))
        {
            return Err("the class does not hold the bootstrap methods that were written".into());
        }
        Ok(bootstraps)
    }

    fn check(
        &self,
        written: &Class,
        bootstraps: &[Bootstrap],
        expected: &Expected,
    ) -> Result<(), Box<dyn Error>> {
        let method = &written.methods[expected.index];
        let body = decode(
            method.code().unwrap_or_default(),
            method,
            &PoolAdditions::new(&written.pool),
        )?;
        if body != expected.body {
            return Err("the class does not hold the code that was proved".into());
        }
        let check = linking::Check {
            classes: self.run.classes,
            input: self.class,
            output: written,
            bootstraps,
        };
        Ok(check.method(method, &body)?)
    }
}
