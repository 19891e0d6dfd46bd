//! Certifies new code for one method. Nothing that the search worked out is believed.
//!
//! The chain of equivalences starts at the input, as it is lifted here, and ends at the new code:
//!
//! ```text
//! input --idioms--> start --laws--> ... ==proof== new code                  (at once)
//! input --idioms--> start ==proof== stage --law--> ... ==proof== new code   (in stages)
//! ```
//!
//! The stages are hints, and only used if the two ends are too far apart for one proof.

use super::added::certify_added;
use super::verifier::Verifier;
use crate::certificate::{Certificate, Refusal, Settings, Strength};
use crate::hint::as_hint_for;
use pegjava_classfile::{Body, Class, Encoded, Method};
use pegjava_laws::idioms::{Added, Choice};
use pegjava_laws::{Form, Law, Workspace};
use pegjava_lift::{Import, SymbolTable, lift};
use pegjava_peg::Flow;
use pegjava_program::Input;
use pegjava_prove::{Tactics, prove, prove_with_steps};
use std::borrow::Cow;
use std::rc::Rc;

/// A method as the input has it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The program around it.
    pub input: &'a Input<'a>,
    /// Its class.
    pub class: &'a Class<'a>,
    /// Its position among the class's methods.
    pub index: usize,
}

impl<'a> Subject<'a> {
    /// The method itself.
    pub fn method(self) -> &'a Method<'a> {
        &self.class.methods[self.index]
    }
}

/// The first step of a derivation that uses idioms.
#[derive(Clone, Copy)]
pub struct IdiomStep<'a> {
    /// The idioms are applied again with this choice.
    pub choice: Choice<'a>,
    /// The code of the methods that they add, with frames, in the order in which they add them.
    pub added: &'a [Body],
}

/// A flow on the way from the input to the new code.
#[derive(Clone)]
pub struct Stage {
    /// It is only a hint.
    pub flow: Rc<Flow>,
    /// The law that has led to it from the stage before, and the place that it was applied at.
    pub law: Option<(&'static Law, usize)>,
}

/// How the search says that new code came about.
#[derive(Clone, Copy)]
pub struct Derivation<'a> {
    /// `None` if no idiom was applied.
    pub idioms: Option<IdiomStep<'a>>,
    /// What followed, in order.
    pub stages: &'a [Stage],
    /// The names that the flows of the stages refer to.
    pub symbol_table: &'a SymbolTable<'a>,
}

/// New code, and how it came about.
pub struct Candidate<'a> {
    /// Its body is what is proved. [`write_class`](crate::write_class) checks that the class holds
    /// that body.
    pub code: Encoded,
    /// What lies between the input and the code.
    pub derivation: Derivation<'a>,
}

/// New code for a method, with its certificate. Only such code can be written.
pub struct CertifiedMethod<'a> {
    pub(super) subject: Subject<'a>,
    pub(super) code: Encoded,
    /// The methods that its idioms add, each with certified code.
    pub(super) added: Added,
    pub(super) certificate: Certificate,
}

impl<'a> CertifiedMethod<'a> {
    /// The new code.
    pub fn body(&self) -> &Body {
        &self.code.body
    }

    /// Why it does what the input did.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Takes the candidate's code as it is. Tests use it to see what the proof keeps out.
    #[cfg(feature = "unchecked")]
    pub fn unchecked(
        subject: Subject<'a>,
        candidate: Candidate,
        settings: Settings,
    ) -> Result<Self, Refusal> {
        let (mut checker, input) = Checker::new(subject, settings)?;
        let (_, added) = checker.apply_idioms(input, candidate.derivation.idioms)?;
        Ok(CertifiedMethod {
            subject,
            code: candidate.code,
            added,
            certificate: checker.certificate,
        })
    }
}

/// Checks that the candidate's code verifies wherever the subject did, and behaves as it does.
pub fn certify<'a>(
    subject: Subject<'a>,
    candidate: Candidate,
    settings: Settings,
) -> Result<CertifiedMethod<'a>, Refusal> {
    let (mut checker, input) = Checker::new(subject, settings)?;
    let added = checker.check(input, &candidate);
    settings
        .fuel
        .refill(checker.workspace.symbols().fuel.left());
    Ok(CertifiedMethod {
        subject,
        code: candidate.code,
        added: added?,
        certificate: checker.certificate,
    })
}

struct Checker<'a> {
    workspace: Workspace<'a>,
    settings: Settings<'a>,
    /// It only leaves this module once the whole chain holds.
    certificate: Certificate,
}

impl<'a> Checker<'a> {
    /// Also returns the input's flow.
    fn new(subject: Subject<'a>, settings: Settings<'a>) -> Result<(Self, Flow), Refusal> {
        let (mut workspace, input) =
            Workspace::lift(subject.input, subject.class, subject.method())?;
        workspace.verify().map_err(Refusal::InputUnverified)?;
        workspace.symbols().fuel.refill(settings.fuel.left());
        let certificate = Certificate::for_new_code(Strength::Saturation);
        Ok((
            Checker {
                workspace,
                settings,
                certificate,
            },
            input,
        ))
    }

    /// Returns the methods that the new code may need.
    fn check(&mut self, input: Flow, candidate: &Candidate) -> Result<Added, Refusal> {
        let Derivation {
            idioms,
            stages,
            symbol_table,
        } = candidate.derivation;
        let (start, added) = self.apply_idioms(input, idioms)?;
        let import = Import::new(symbol_table, &mut self.workspace.symbol_table)?;

        // Inlining comes before the verifier, since it adds to what the input's class is known to
        // ask.
        let mut after_laws = Cow::Borrowed(&start);
        for (law, place) in stages.iter().filter_map(|stage| stage.law) {
            self.note_law(law.name());
            if let Some(changed) = law.apply(&after_laws, &mut self.workspace, place) {
                after_laws = Cow::Owned(changed.flow);
            }
        }
        let end = self.verify_and_lift(&candidate.code.body)?;
        match self.prove(&after_laws, &end, Likeness::Exact) {
            Err(_) if !stages.is_empty() => self.prove_in_stages(start, stages, &import, &end)?,
            at_once => at_once?,
        }
        Ok(added)
    }

    fn apply_idioms(
        &mut self,
        input: Flow,
        step: Option<IdiomStep>,
    ) -> Result<(Flow, Added), Refusal> {
        let Some(step) = step else {
            return Ok((input, Added::default()));
        };
        let rewritten = self.workspace.apply_idioms(&input, step.choice);
        let start = rewritten
            .flow
            .ok_or(Refusal::WrongDerivation("no idiom applies"))?;
        for finding in rewritten
            .findings
            .iter()
            .filter(|finding| finding.declined.is_none())
        {
            self.note_law(finding.idiom);
            if self.settings.records_steps {
                self.certificate
                    .note_step(finding.idiom, "before", finding.site);
            }
        }
        let added = certify_added(
            rewritten.added,
            step.added,
            &self.workspace,
            self.settings.budget,
        )?;
        Ok((start, added))
    }

    fn note_law(&mut self, name: &str) {
        let laws = &mut self.certificate.laws;
        if let Err(position) = laws.binary_search_by(|known| known.as_str().cmp(name)) {
            laws.insert(position, name.into());
            self.certificate.rules.clone_from(laws);
        }
    }

    fn verify_and_lift(&mut self, body: &Body) -> Result<Flow, Refusal> {
        let workspace = &mut self.workspace;
        let verifier = Verifier {
            class: workspace.class,
            method: workspace.method,
            classes: workspace.input.classes,
            original: Some(&workspace.body),
            constraints: workspace
                .constraints()
                .expect("the input has been verified"),
        };
        verifier.check(body)?;
        Ok(lift(body, workspace.method, &mut workspace.symbol_table)?)
    }

    fn prove_in_stages(
        &mut self,
        start: Flow,
        stages: &[Stage],
        import: &Import,
        end: &Flow,
    ) -> Result<(), Refusal> {
        let mut current = start;
        for stage in stages {
            let hint = import.flow(&stage.flow, &mut self.workspace.symbol_table);
            let hint = as_hint_for(&current, hint, self.workspace.symbols())?;
            match stage.law {
                Some((law, place)) => self.prove_by_law(current, law, place, &hint)?,
                None => self.prove(&current, &hint, Likeness::Exact)?,
            }
            current = hint;
        }
        self.prove(&current, end, Likeness::Exact)
    }

    fn prove_by_law(
        &mut self,
        mut before: Flow,
        law: &Law,
        place: usize,
        after: &Flow,
    ) -> Result<(), Refusal> {
        if let Form::Outlining = law.form() {
            // Only a stage that brings in such a call may have the freedom that its declaration
            // gives.
            let outlines = self.workspace.outlines();
            let count_calls = |flow: &Flow| {
                flow.effects()
                    .filter_map(|spot| flow.inst(spot).effect())
                    .filter(|id| outlines.contains(id))
                    .count()
            };
            if count_calls(after) <= count_calls(&before) {
                return Err(Refusal::WrongDerivation("a law does not apply"));
            }
            let mut after = after.clone();
            self.workspace.expand_outlines(&mut before);
            self.workspace.expand_outlines(&mut after);
            return self.prove(&before, &after, Likeness::Outlined);
        }
        let changed = law.apply(&before, &mut self.workspace, place);
        let changed = changed.ok_or(Refusal::WrongDerivation("a law does not apply"))?;
        self.prove(&changed.flow, after, Likeness::Exact)
    }

    fn prove(&mut self, before: &Flow, after: &Flow, likeness: Likeness) -> Result<(), Refusal> {
        let symbol_table = &self.workspace.symbol_table;
        let settings = pegjava_prove::Settings {
            symbols: &symbol_table.symbols,
            rules: self.settings.rules,
            budget: self.settings.budget,
            compares_lines: likeness == Likeness::Exact,
            allows_added_reads: likeness == Likeness::Outlined,
            tactics: Tactics::All,
        };
        let proof = if self.settings.records_steps {
            prove_with_steps(before, after, settings)
        } else {
            prove(before, after, settings).map(|()| Vec::new())
        };
        if let (Err(cause), Some(observer)) = (&proof, self.settings.on_failed_attempt) {
            let before = before.text(symbol_table);
            let after = after.text(symbol_table);
            observer(&format_args!("{cause}, from\n{before}to\n{after}"));
        }
        self.certificate
            .steps
            .extend(proof?.iter().map(ToString::to_string));
        Ok(())
    }
}

/// What a proof must keep beyond results and effects.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Likeness {
    /// Each effect stays on its line, and no read of memory is added.
    Exact,
    /// The user has declared a method `outline`, and so accepts its lines and its reads.
    Outlined,
}
