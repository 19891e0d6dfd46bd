//! Certifies new code for one method. Nothing that the search worked out is believed.
//!
//! The chain of equivalences starts at the input, as it is lifted here, and ends at the new code:
//!
//! ```text
//! input --idioms--> . ==proof== pass ==proof== ... --laws--> . ==proof== new code
//! ```
//!
//! The [`Stage`]s say how to go. Each law is applied again, and each flow of the search is proved
//! equal to the one before. The optional stages at the end are only used if one proof cannot span
//! them.

use super::added::certify_added;
use super::folding::lead_down;
use super::objects::prove_objects;
use super::verifier::Verifier;
use crate::certificate::{Certificate, Refusal, Settings, Strength};
use crate::hint::{as_hint_for, check_classes};
use pegjava_classfile::{Body, Class, Encoded, Method};
use pegjava_laws::idioms::{Added, Choice, History};
use pegjava_laws::in_place::Marked;
use pegjava_laws::{Form, INLINE, Inlining, Law, Stage, Workspace};
use pegjava_lift::{Import, SymbolTable, lift};
use pegjava_peg::Flow;
use pegjava_program::Input;
use pegjava_prove::{Tactics, prove, prove_with_steps};
use std::borrow::Cow;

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

/// What the stages that apply idioms need.
#[derive(Clone, Copy)]
pub struct IdiomStep<'a> {
    /// The idioms are applied again with this choice.
    pub choice: Choice<'a>,
    /// The code of the methods that they add, with frames, in the order in which they add them.
    pub added: &'a [Body],
}

/// How the search says that new code came about.
#[derive(Clone, Copy)]
pub struct Derivation<'a> {
    /// `None` if no idiom was applied.
    pub idioms: Option<IdiomStep<'a>>,
    /// The steps, in order.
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
        checker.skips_proofs = true;
        let derivation = candidate.derivation;
        let import = Import::new(derivation.symbol_table, &mut checker.workspace.symbol_table)?;
        checker.follow(input, required(derivation.stages), derivation, &import)?;
        let added = checker.certify_added(derivation)?;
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
    checker
        .certificate
        .note_facts_of(&checker.workspace.symbol_table);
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
    /// What the idioms have left so far.
    history: History,
    /// Only tests can set it.
    skips_proofs: bool,
}

/// The stages up to the last that no proof may leave out.
fn required(stages: &[Stage]) -> &[Stage] {
    let last = stages.iter().rposition(|stage| !stage.is_optional());
    &stages[..last.map_or(0, |last| last + 1)]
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
                history: History::default(),
                skips_proofs: false,
            },
            input,
        ))
    }

    /// Returns the methods that the new code may need.
    fn check(&mut self, input: Flow, candidate: &Candidate) -> Result<Added, Refusal> {
        let derivation = candidate.derivation;
        let import = Import::new(derivation.symbol_table, &mut self.workspace.symbol_table)?;
        let (required, optional) = derivation
            .stages
            .split_at(required(derivation.stages).len());
        let start = self.follow(input, required, derivation, &import)?;
        let added = self.certify_added(derivation)?;
        // Inlining comes before the verifier, since it adds to what the input's class is known to
        // ask.
        let mut after_laws = Cow::Borrowed(&start);
        for stage in optional {
            if let &Stage::Law(law, place, _) = stage {
                self.note_law(law.name());
                if let Some(changed) = law.apply(&after_laws, &mut self.workspace, place) {
                    after_laws = Cow::Owned(changed.flow);
                }
            }
        }
        let end = self.verify_and_lift(&candidate.code.body)?;
        // A proof at once that fails must leave fuel for the stages.
        let fuel = &self.workspace.symbols().fuel;
        let reserve = if optional.is_empty() {
            0
        } else {
            fuel.left() / 2
        };
        fuel.refill(fuel.left() - reserve);
        let at_once = self.prove(&after_laws, &end, Likeness::Exact);
        let fuel = &self.workspace.symbols().fuel;
        fuel.refill(fuel.left() + reserve);
        match at_once {
            Err(_) if !optional.is_empty() => {
                let last = self.follow(start, optional, derivation, &import)?;
                self.prove(&last, &end, Likeness::Exact)?;
            }
            at_once => at_once?,
        }
        Ok(added)
    }

    /// Returns the flow that `stages` lead to, which is equivalent to `current`.
    fn follow(
        &mut self,
        mut current: Flow,
        stages: &[Stage],
        derivation: Derivation,
        import: &Import,
    ) -> Result<Flow, Refusal> {
        for stage in stages {
            let mut take_in = |hint: &Flow| {
                let hint = import.flow(hint, &mut self.workspace.symbol_table);
                as_hint_for(&current, hint, self.workspace.symbols())
            };
            current = match stage {
                Stage::Idioms => self.apply_idioms(&current, derivation.idioms)?,
                Stage::Inlined(inlining) => self.inlined(current, inlining)?,
                Stage::Hint(hint) | Stage::Rewrite(hint) => {
                    let hint = take_in(hint)?;
                    self.prove(&current, &hint, Likeness::Exact)?;
                    hint
                }
                &Stage::Law(law, place, ref hint) => {
                    let hint = take_in(hint)?;
                    self.note_law(law.name());
                    self.prove_by_law(current, law, place, &hint)?;
                    hint
                }
                Stage::Outlined(inlining, hint) => {
                    let hint = take_in(hint)?;
                    self.check_folding(inlining)?;
                    let inlined = self.inlined(hint.clone(), inlining)?;
                    self.prove(&current, &inlined, Likeness::Exact)?;
                    hint
                }
                Stage::InPlace(marked) => {
                    let marked = Marked {
                        flow: take_in(&marked.flow)?,
                        uses: marked.uses.clone(),
                    };
                    self.apply_in_place(&current, &marked)?
                }
                Stage::Objects(hint) => {
                    let hint = take_in(hint)?;
                    if !self.skips_proofs {
                        prove_objects(
                            [current, hint.clone()],
                            &mut self.workspace,
                            self.settings,
                            &mut self.certificate,
                        )?;
                    }
                    hint
                }
            };
        }
        Ok(current)
    }

    fn apply_idioms(&mut self, flow: &Flow, step: Option<IdiomStep>) -> Result<Flow, Refusal> {
        const NO_IDIOM: Refusal = Refusal::WrongDerivation("no idiom applies");
        check_classes(flow, &self.workspace)?;
        let rewritten =
            self.workspace
                .apply_idioms(flow, &self.history, step.ok_or(NO_IDIOM)?.choice);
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
        self.history = rewritten.history;
        rewritten.flow.ok_or(NO_IDIOM)
    }

    /// Proves that `marked` has the left sides of its rules where `current` has their code, and
    /// returns the flow with their right sides.
    fn apply_in_place(&mut self, current: &Flow, marked: &Marked) -> Result<Flow, Refusal> {
        check_classes(&marked.flow, &self.workspace)?;
        let rules = self.settings.rules;
        let [left, right] = marked
            .expand(rules, &mut self.workspace)
            .map_err(|obstacle| Refusal::WrongDerivation(obstacle.reason()))?;
        let descriptions = marked.assume_harmless(&mut self.workspace);
        let proof = self.prove(current, &left, Likeness::LeftSides);
        descriptions.restore(&mut self.workspace);
        proof?;
        if self.settings.records_steps {
            for used in &marked.uses {
                let rule = &rules.rules[used.rule];
                self.certificate
                    .steps
                    .push(format!("{}: {}", rule.name, rule.text));
            }
        }
        Ok(right)
    }

    fn certify_added(&mut self, derivation: Derivation) -> Result<Added, Refusal> {
        let bodies = derivation.idioms.map_or(&[][..], |step| step.added);
        let added = std::mem::take(&mut self.history.added);
        certify_added(added, bodies, &self.workspace, self.settings.budget)
    }

    fn check_folding(&self, inlining: &Inlining) -> Result<(), Refusal> {
        let Workspace {
            input,
            class,
            method,
            ..
        } = self.workspace;
        match input.callees_of(class) {
            Some(callees) if lead_down(callees, method, &inlining.calls) => Ok(()),
            _ => Err(Refusal::WrongDerivation(
                "a new call may lead back to the method",
            )),
        }
    }

    fn inlined(&mut self, mut flow: Flow, inlining: &Inlining) -> Result<Flow, Refusal> {
        if !self.workspace.inline_named(&mut flow, inlining) {
            return Err(Refusal::WrongDerivation("a law does not apply"));
        }
        self.note_law(INLINE.name());
        Ok(flow)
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
        if self.skips_proofs {
            return Ok(());
        }
        let symbol_table = &self.workspace.symbol_table;
        let settings = pegjava_prove::Settings {
            symbols: &symbol_table.symbols,
            rules: self.settings.rules,
            budget: self.settings.budget,
            compares_lines: likeness != Likeness::Outlined,
            allows_added_reads: likeness == Likeness::Outlined,
            tactics: if likeness == Likeness::LeftSides {
                Tactics::WithEarlyReads
            } else {
                Tactics::All
            },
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
    /// The same, for the left sides of rules. Their operands may be read earlier than in the input.
    LeftSides,
    /// The user has declared a method `outline`, and so accepts its lines and its reads.
    Outlined,
}
