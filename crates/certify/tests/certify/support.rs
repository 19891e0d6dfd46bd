//! Plays the part of the search.

use pegjava_certify::{
    Candidate, CertifiedMethod, Derivation, IdiomStep, Refusal, Settings, Subject, Writing, certify,
};
use pegjava_changes::{Enabled, Inline, OffLimits, Prepared, Request, Tune, with_input};
use pegjava_classfile::{Body, Class, SwitchStyle};
use pegjava_filetest::{Sample, body};
use pegjava_laws::{Law, Stage, Workspace};
use pegjava_peg::{Flow, Fuel, parse_flow};
use pegjava_program::{Input, Library};
use pegjava_revert::{Original, revert, with_frames};
use pegjava_saturate::{Budget, RuleSet};
use std::sync::LazyLock;

pub const WRITING: Writing = Writing {
    switch_style: SwitchStyle::Smallest,
    stamp: None,
};

/// A format of two objects, which an idiom moves to a method of its own.
pub const FORMATTING: (&str, &str) = (
    "format(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/String;",
    "push \"%s=%s\" | push 2 | anewarray java/lang/Object
     dup | push 0 | aload 0 | aastore | dup | push 1 | aload 1 | aastore
     invokestatic java/lang/String.format:(Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/String;
     areturn",
);

pub fn settings(fuel: &Fuel) -> Settings<'_> {
    static RULES: LazyLock<RuleSet> = LazyLock::new(|| RuleSet::new(RuleSet::load(&[]).unwrap()));
    Settings {
        rules: &RULES,
        budget: Budget {
            iterations: 24,
            nodes: 2000,
        },
        fuel,
        records_steps: true,
        on_failed_attempt: None,
    }
}

/// Runs `test` on the indexed sample.
pub fn with_sample<T>(sample: &Sample, test: impl FnOnce(&Input, &Class, &Enabled) -> T) -> T {
    let enabled = Enabled::only_idioms(Request {
        tune: Tune::Interpreter,
        inline: Inline::Nest,
        ..Request::default()
    });
    let files = [sample.bytes()];
    let prepared = Prepared {
        files: &files,
        classes: sample,
        library: &Library::new(&RuleSet::default(), &[], sample, &mut Vec::new()),
        off_limits: &OffLimits::find(&files),
        is_excluded: &|_| false,
    };
    with_input(prepared, &enabled, |input, classes| {
        test(input, &classes[0], &enabled)
    })
}

/// A search for new code for one method.
pub struct Search<'a> {
    pub subject: Subject<'a>,
    pub workspace: Workspace<'a>,
    pub flow: Flow,
    pub stages: Vec<Stage>,
    pub fuel: Fuel,
}

impl<'a> Search<'a> {
    pub fn new(input: &'a Input, class: &'a Class, index: usize) -> Self {
        let subject = Subject {
            input,
            class,
            index,
        };
        let (workspace, flow) = Workspace::lift(input, class, subject.method()).unwrap();
        Search {
            subject,
            workspace,
            flow,
            stages: Vec::new(),
            fuel: Fuel::default(),
        }
    }

    /// Claims that the flow with this text lies on the way, and that `law` has led to it.
    pub fn hint(&mut self, text: &str, law: Option<&'static Law>) {
        let flow = parse_flow(text, &mut self.workspace.symbol_table).unwrap();
        self.stages.push(match law {
            Some(law) => Stage::Law(law, 0, flow.into()),
            None => Stage::Hint(flow.into()),
        });
    }

    pub fn certify(&self, code: &str) -> Result<CertifiedMethod<'a>, Refusal> {
        self.certify_body(&body(code), None)
    }

    pub fn certify_body(
        &self,
        body: &Body,
        idioms: Option<IdiomStep>,
    ) -> Result<CertifiedMethod<'a>, Refusal> {
        certify(
            self.subject,
            self.candidate(body, idioms),
            settings(&self.fuel),
        )
    }

    pub fn candidate<'c>(&'c self, body: &Body, idioms: Option<IdiomStep<'c>>) -> Candidate<'c> {
        let code = self
            .subject
            .class
            .encode(self.subject.method(), body, SwitchStyle::Smallest)
            .unwrap();
        Candidate {
            code,
            derivation: Derivation {
                idioms,
                stages: &self.stages,
                symbol_table: &self.workspace.symbol_table,
            },
        }
    }

    /// The code that the idioms give, and that of the methods which they add.
    pub fn apply_idioms(&mut self, enabled: &Enabled) -> (Body, Vec<Body>) {
        let rewritten = pegjava_rewrites::apply_idioms(
            &mut self.workspace,
            &self.flow,
            &Default::default(),
            enabled.idiom_choice(),
        );
        self.stages = rewritten.stages;
        let Subject { input, class, .. } = self.subject;
        let code = rewritten.history.added.code();
        let added = with_frames(code, class, input.classes, SwitchStyle::Smallest).unwrap();
        self.workspace.verify().unwrap();
        let original = Original {
            method: self.subject.method(),
            body: &self.workspace.body,
            constraints: self.workspace.constraints().unwrap(),
            symbol_table: &self.workspace.symbol_table,
            keeps_variables: false,
        };
        (revert(rewritten.flow.unwrap(), &original).unwrap(), added)
    }
}

/// The text of a refusal, or `certified`.
pub fn outcome<T>(result: Result<T, Refusal>) -> String {
    result.map_or_else(|refusal| refusal.to_string(), |_| "certified".into())
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Refusal>, start: &str) {
    let text = outcome(result);
    assert!(text.starts_with(start), "{text}");
}
