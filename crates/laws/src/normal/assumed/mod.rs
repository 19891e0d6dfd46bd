//! Normal forms that rest on assumptions, which the user makes with `--refactoring` or `--mapping`.
//!
//! Each assumption is a law, and a proof that has used it names it. A form is only applied where the
//! two sides differ in what it is about, so that few proofs name more than they need.
//!
//! | Law | Assumes | Modules |
//! |---|---|---|
//! | [`DECLARED_TYPE`] | A value is of the interface or `boolean` type that it is declared with | `declared` |
//! | [`FINAL_FIELD`] | A final field only changes in its initializer, which no other thread watches | `finals` |
//! | [`OWN_CLASS`] | A method of an object need not wait for its class to be initialized | `helpers` |
//! | [`FUNCTION_OBJECT`] | Making a function does nothing, and its class and identity do not show | `functions`, `instances` |
//! | [`COLLECTION_CONTRACT`] | A collection keeps its contract, and does not change while it is walked | `streams`, `collections`, `indexing`, `walks` |
//! | [`STREAM_AS_LOOP`], [`OPTIONAL_AS_TEST`] | The JDK's code does what its model here does | `streams`, `terminals`, `optionals` |
//! | [`ENUM_CONSTANTS`] | An enum's constants are there whenever they are asked for | `constants` |
//! | [`RECORD_METHODS`] | The order in which a record compares its components does not show | `records` |
//!
//! Some forms change what the symbol table says of an effect, so each attempt needs its own.

mod collections;
mod constants;
mod declared;
mod finals;
mod functions;
mod helpers;
mod indexing;
mod instances;
mod models;
mod optionals;
mod records;
mod reflection;
mod sites;
mod streams;
mod switches;
mod terminals;
mod walks;

use super::form::Normal;
use super::pair::{Pair, Prover};
use pegjava_lift::LiftError;
use sites::Sites;
use std::cell::Cell;

const COLLECTION_CONTRACT: &str = "collection-contract";
const DECLARED_TYPE: &str = "declared-type";
const ENUM_CONSTANTS: &str = "enum-constants";
const FINAL_FIELD: &str = "final-field";
const FUNCTION_OBJECT: &str = "function-object";
const OPTIONAL_AS_TEST: &str = "optional-as-test";
const OWN_CLASS: &str = "own-class-initialized";
const RECORD_METHODS: &str = "record-methods";
const STREAM_AS_LOOP: &str = "stream-as-loop";

/// The steps of this module that a certificate lists as laws.
pub const ASSUMED_LAWS: [&str; 9] = [
    COLLECTION_CONTRACT,
    DECLARED_TYPE,
    ENUM_CONSTANTS,
    FINAL_FIELD,
    FUNCTION_OBJECT,
    OPTIONAL_AS_TEST,
    OWN_CLASS,
    RECORD_METHODS,
    STREAM_AS_LOOP,
];

/// Each round opens one more level of helpers, lambdas and streams.
const MOST_ROUNDS: usize = 16;

/// What the user lets proofs assume. Each level includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// No law of this module.
    Nothing,
    /// That declarations are true, as R8 assumes even where it only renames.
    Declarations,
    /// All laws of this module.
    Refactoring,
}

/// Which of the permitted forms are applied. More of them is not always closer to a proof.
#[derive(Debug, Clone, Copy)]
pub struct Attempt {
    /// Which laws may be used.
    pub trust: Trust,
    /// Also inlines the methods that both programs have, if one side calls them in more places.
    pub inlines_shared: bool,
    /// Takes final fields for constants, `boolean` parameters for bits, and enums for positions.
    pub fixes_values: bool,
}

/// What all steps of one attempt share, also inside the lambdas that they compare.
struct Session<'s> {
    attempt: Attempt,
    sites: [Sites<'s>; 2],
    proves: Prover<'s>,
    /// How many pairs of functions have been compared.
    comparisons: Cell<usize>,
}

impl Pair<'_, '_, '_> {
    /// Lifts the two methods, and applies the normal forms of the attempt. `None` if the code shows
    /// an assumption to be doubtful.
    pub fn assumed_forms(
        &mut self,
        attempt: Attempt,
        proves: Prover,
    ) -> Result<Option<[Normal; 2]>, LiftError> {
        let session = Session {
            attempt,
            sites: [0, 1].map(|side| Sites::new(&self.programs.sides[side], self.methods[side])),
            proves,
            comparisons: Cell::new(0),
        };
        let mut form_of = |side: usize| -> Result<Normal, LiftError> {
            let mut normalizer = self.normalizer(side);
            let mut form = Normal::of(normalizer.lift(normalizer.at)?);
            normalizer.drop_empty_arguments(&mut form);
            normalizer.find_named_classes(&mut form);
            Ok(form)
        };
        let mut forms = [form_of(0)?, form_of(1)?];
        if attempt.trust < Trust::Refactoring {
            self.match_lambdas(&mut forms, proves);
        }
        Ok(self.align(&mut forms, &session).map(|()| forms))
    }

    /// Brings two forms as close to each other as the attempt allows.
    fn align(&mut self, forms: &mut [Normal; 2], session: &Session) -> Option<()> {
        let attempt = session.attempt;
        let is_refactoring = attempt.trust == Trust::Refactoring;
        // A builder that is passed to a helper is only recognized before its allocation is split.
        for _ in 0..MOST_ROUNDS {
            if !self.inline_lone_methods(forms) {
                break;
            }
        }
        self.tidy(forms);
        for _ in 0..MOST_ROUNDS {
            if !self.open_one_level(forms, session) {
                break;
            }
            self.tidy(forms);
        }
        self.number_texts(forms);
        if is_refactoring {
            self.number_constants(forms, attempt.fixes_values);
            self.iterate_lists(forms);
            self.count_elements(forms);
            self.check_walks(forms)?;
        }
        self.see_through_switch_tables(forms);
        self.name_calls_alike(forms);
        if attempt.fixes_values {
            self.fix_final_fields(forms);
            self.narrow_booleans(forms);
        }
        self.tidy(forms);
        if is_refactoring {
            self.drop_own_initialization(forms);
            self.match_functions(forms, session);
            self.tidy(forms);
        }
        Some(())
    }

    /// Puts the code behind some calls in their place, and says whether there were any.
    fn open_one_level(&mut self, forms: &mut [Normal; 2], session: &Session) -> bool {
        let is_refactoring = session.attempt.trust == Trust::Refactoring;
        if self.inline_lone_methods(forms) {
            return true;
        }
        if is_refactoring
            && (self.call_functions(forms, session)
                || self.open_records(forms, session)
                || self.open_streams(forms)
                || self.open_optionals(forms))
        {
            return true;
        }
        self.select_in_final_classes(forms);
        if session.attempt.inlines_shared
            && let Some(inlined) = self.with_calls_inlined(forms)
        {
            *forms = inlined;
            return true;
        }
        false
    }

    /// Applies the normal forms that assume nothing.
    fn tidy(&mut self, forms: &mut [Normal; 2]) {
        for (side, form) in forms.iter_mut().enumerate() {
            let mut normalizer = self.normalizer(side);
            normalizer.expand_accessors(form);
            normalizer.normalize(form, true);
        }
    }
}
