//! Two methods, spelled so that equal instructions mean the same in both programs.

use super::effects::{Agreed, Describer};
use super::goals::Goals;
use crate::certificate::{Certificate, Refusal, Settings, Strength};
use crate::change::WrittenClass;
use pegjava_classfile::{Body, Error, Insn, Member, access};
use pegjava_lift::SymbolTable;
use pegjava_peg::Effect;
use pegjava_program::{Located, Naming, Programs, fill_alike};

/// The normal form that the tables of javac's enum switches belong to.
const ENUM_SWITCH: &str = "enum-switch";

/// What proofs know of a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Knowledge {
    /// Only what rule files declare.
    Declarations,
    /// Also what the callee's body shows in both programs, and the facts of the JDK.
    Bodies,
}

/// A method of the first program, and one of the second.
pub struct Pair<'a> {
    programs: Programs<'a>,
    methods: [Located<'a>; 2],
    /// Their code, with each member named as it is written.
    bodies: [Body; 2],
}

impl<'a> Pair<'a> {
    /// Fails if the code of either cannot be read.
    pub fn new(programs: Programs<'a>, methods: [Located<'a>; 2]) -> Result<Self, Error> {
        let before = programs.sides[0].canonical_code(methods[0], Naming::AsWritten)?;
        let after = programs.sides[1].canonical_code(methods[1], Naming::AsWritten)?;
        Ok(Pair {
            programs,
            methods,
            bodies: [before, after],
        })
    }

    /// The code of the two, as it is compared.
    pub fn bodies(&self) -> &[Body; 2] {
        &self.bodies
    }

    /// Whether they have the same instructions and handlers, and are called in the same way.
    pub fn is_identical(&self) -> bool {
        let [before, after] = &self.bodies;
        self.are_called_alike() && before.insns == after.insns && before.handlers == after.handlers
    }

    fn are_called_alike(&self) -> bool {
        let [(_, before), (_, after)] = self.methods;
        let changed_flags = before.flags ^ after.flags;
        changed_flags & (access::SYNCHRONIZED | access::STATIC) == 0
            && before.descriptor == after.descriptor
    }

    /// Lifting only describes code that verifies, and sees nothing of a method's flags.
    fn check_premises(&self) -> Result<(), Refusal> {
        if !self.are_called_alike() {
            return Err(Refusal::OtherFlags);
        }
        let verify = |side: usize| {
            let (unit, method) = self.methods[side];
            unit.verify(method)?
                .answer(None, self.programs.sides[side].program.hierarchy)
        };
        verify(0).map_err(Refusal::InputUnverified)?;
        verify(1).map_err(Refusal::Unverified)?;
        Ok(())
    }

    /// For the initializer of javac's class of switch tables, which may leave out a table that
    /// nothing uses.
    pub fn certify_switch_tables(&self, settings: Settings) -> Option<Certificate> {
        let [(old_unit, initializer), (new_unit, counterpart)] = self.methods;
        if initializer.name != "<clinit>" || counterpart.name != "<clinit>" {
            return None;
        }
        self.check_premises().ok()?;
        let programs = self.programs.sides.each_ref().map(|side| side.program);
        if !fill_alike(programs, [old_unit, new_unit]) {
            return None;
        }
        let mut certificate = Certificate::for_pair(self.methods, Strength::Normalization);
        certificate.rules.push(ENUM_SWITCH.into());
        if settings.records_steps {
            certificate.steps.push(format!(
                "{ENUM_SWITCH}: the tables that both have are equal"
            ));
        }
        Some(certificate)
    }

    fn describer(&self, knowledge: Knowledge) -> Describer<'a> {
        Describer {
            programs: self.programs,
            methods: self.methods,
            reads_bodies: knowledge == Knowledge::Bodies,
            calls_described: 0.into(),
        }
    }

    /// Whether the two make other calls to the members that `axioms/jdk.axioms` declares.
    fn differs_in_jdk_calls(&self) -> bool {
        let Some(jdk) = self.programs.sides[0].library.jdk() else {
            return false;
        };
        let [before, after] = self.bodies.each_ref().map(|body| {
            body.insns
                .iter()
                .filter(|insn| jdk.named_by(insn).is_some())
        });
        !before.eq(after)
    }

    /// Whether [`Knowledge::Bodies`] says more of some call that the first method makes.
    pub fn has_telling_callee(&self) -> bool {
        if self.differs_in_jdk_calls() {
            return true;
        }
        let describer = self.describer(Knowledge::Bodies);
        let Ok(resolved) = self.programs.sides[0].canonical_code(self.methods[0], Naming::Resolved)
        else {
            return false;
        };
        resolved.insns.iter().any(|insn| {
            describer.behaviour_of(insn).is_some() || describer.result_of(insn).is_some()
        })
    }

    /// Lets `search` look for a proof, with a fresh symbol table and all the fuel of `settings`.
    pub fn with_goals<T>(
        &self,
        knowledge: Knowledge,
        settings: Settings,
        search: impl FnOnce(&mut Goals) -> T,
    ) -> Result<T, Refusal> {
        self.check_premises()?;
        let sides = self.programs.sides;
        let describer = self.describer(knowledge);
        let agreed = Agreed {
            before: sides[0].program.hierarchy,
            after: sides[1].program.hierarchy,
        };
        let refine = |insn: &Insn, effect: Effect| describer.refine(insn, effect);
        let may_read_unset_field = |insn: &Insn| {
            (0..2).any(|side| {
                sides[side]
                    .program
                    .may_read_unset_field(insn, self.methods[side])
            })
        };
        let mut symbol_table = SymbolTable::new(self.methods[0].1, &agreed)
            .with_library(sides[0].library)
            .doubting(may_read_unset_field)
            .with_refinement(&refine);
        if knowledge == Knowledge::Bodies && self.differs_in_jdk_calls() {
            symbol_table = symbol_table
                .with_jdk(&self.bodies.each_ref())
                .keeping_identities();
        }
        symbol_table.offer_library(|_| true);
        symbol_table.symbols.fuel.refill(settings.fuel.left());
        Ok(search(&mut Goals::new(
            &describer,
            &self.bodies,
            symbol_table,
            settings,
        )))
    }

    /// Joins two certificates. The first program holds `written`, which was made from an earlier
    /// one.
    ///
    /// `rest` is the certificate of this pair, which needs none if it is identical. The result is
    /// about the earlier program's method and the second program's.
    pub fn certify_from_original_of(
        &self,
        written: &WrittenClass,
        rest: Option<&Certificate>,
    ) -> Option<Certificate> {
        let (unit, method) = self.methods[0];
        if unit.class.bytes != written.bytes() {
            return None;
        }
        let change = written
            .methods()
            .iter()
            .find(|change| unit.class.methods[change.index].selector() == method.selector())?;
        let is_proved =
            rest.map_or_else(|| self.is_identical(), |rest| rest.is_about(self.methods));
        // The earlier program lacks the added methods, so no verdict of their own vouches for them.
        if !is_proved
            || !change
                .calls_added
                .iter()
                .all(|added| self.is_identical_in_both(added))
        {
            return None;
        }
        let mut whole = change.certificate.clone();
        whole.strength = Strength::Idioms;
        if let Some(rest) = rest {
            whole.nodes = rest.nodes;
            whole.rules.extend_from_slice(&rest.rules);
            whole.laws.extend_from_slice(&rest.laws);
            whole.steps.extend_from_slice(&rest.steps);
        }
        Some(whole)
    }

    /// Whether both classes declare `member` alike, with identical code.
    fn is_identical_in_both(&self, member: &Member) -> bool {
        let find = |(unit, _): Located<'a>| {
            Some((unit, unit.class.method(member.name, member.descriptor)?))
        };
        let [Some(before), Some(after)] = self.methods.map(find) else {
            return false;
        };
        let keeps_name =
            self.programs.sides[1].name_before(after.0, after.1.selector()) == member.name;
        let is_identical =
            Pair::new(self.programs, [before, after]).is_ok_and(|pair| pair.is_identical());
        keeps_name && before.1.flags == after.1.flags && is_identical
    }
}
