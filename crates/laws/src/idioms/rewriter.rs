//! Finds where each idiom may start, and tries it there.

use crate::idioms::choice::Heat;
use crate::idioms::{
    Added, Finding, IDIOMS, Idiom, Rewritten, Setting, Start, android, calls, jdk, objects,
};
use pegjava_classfile::opcode::MONITORENTER;
use pegjava_classfile::{Body, Bootstrap, CallSite, Insn, Member, VerifierConstraints};
use pegjava_lift::SymbolTable;
use pegjava_peg::FlowIndex as Index;
use pegjava_peg::{Action, BlockId, EffectId, Flow, Loops, NaturalLoop, Site};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

/// In instructions and blocks, summed over the rewrites of one method. Each indexes the method anew.
const MOST_WORK: usize = 400_000;
const LEAST_WORK: usize = 1000;

/// A block, and a position in it.
pub(crate) type Spot = (BlockId, usize);

/// An idiom's name, and the number of an instruction where it is tried.
type Application = (&'static str, u32);

/// Why nothing was changed.
pub(crate) enum No {
    /// This is not the idiom at all.
    Match,
    Declined(&'static str),
}

pub(crate) type Attempt<T = ()> = Result<T, No>;

pub(crate) trait OrNo<T> {
    fn or_no_match(self) -> Attempt<T>;
    fn or_decline(self, why: &'static str) -> Attempt<T>;
}

impl<T> OrNo<T> for Option<T> {
    fn or_no_match(self) -> Attempt<T> {
        self.ok_or(No::Match)
    }

    fn or_decline(self, why: &'static str) -> Attempt<T> {
        self.ok_or(No::Declined(why))
    }
}

impl OrNo<()> for bool {
    fn or_no_match(self) -> Attempt {
        self.then_some(()).or_no_match()
    }

    fn or_decline(self, why: &'static str) -> Attempt {
        self.then_some(()).or_decline(why)
    }
}

pub(crate) struct Rewriter<'r, 'c> {
    pub flow: Flow,
    /// Describes `flow` as of the last finished edit.
    pub index: Index,
    pub heat: OnceCell<pegjava_peg::IdVec<BlockId, Heat>>,
    pub symbol_table: &'r mut SymbolTable<'c>,
    pub constraints: &'r mut Option<VerifierConstraints>,
    pub setting: &'r Setting<'r>,
    pub added: Added,
    /// The added method that tests a locale's digits, once there is one.
    pub digits_test: Option<Member>,
    pub keeps_early_instances: OnceCell<bool>,
    /// The idiom of the current attempt.
    idiom: &'static str,
    /// The instructions that Android 21 lacks, with what brought each in. A later idiom may remove them again.
    new_api: Vec<(Insn, Application)>,
    /// These left such an instruction in an earlier pass over the method.
    barred: &'r [Application],
    /// Where the current attempt is. An idiom that starts at a class says so itself.
    pub place: Option<(BlockId, Site)>,
    /// The instructions at which the current idiom has been tried. A copy counts as its original.
    pub tried: FxHashSet<(u32, Option<EffectId>)>,
    /// Whether the current attempt's place runs often.
    runs_often: bool,
    bootstraps: OnceCell<Vec<Bootstrap>>,
    has_locks: bool,
    work: usize,
    result: Rewritten,
}

fn is_listed(names: &str, insn: &Insn) -> bool {
    let name = match insn {
        Insn::Invoke(_, method) if method.class.starts_with("java/") || method.name == "values" => {
            method.name
        }
        Insn::InvokeDynamic(site) => site.name,
        _ => return false,
    };
    names.split(' ').any(|listed| name == listed)
}

fn may_loop(flow: &Flow) -> bool {
    flow.blocks.iter().any(|block| {
        block
            .edges
            .iter()
            .any(|edge| flow.blocks[edge.target].order <= block.order)
    })
}

impl Idiom {
    fn starts_with(&self, id: EffectId, symbol_table: &SymbolTable, setting: &Setting) -> bool {
        match self.starts_at {
            // A call that a rule file declares is left to that file's rules.
            Start::Call(names, _) => {
                is_listed(names, symbol_table.insn(id))
                    && !matches!(symbol_table.symbols.effects[id].action, Action::Call(it) if it.is_declared())
            }
            Start::CostlyCall(_) | Start::OuterCostlyCall(_) => {
                calls::is_worth_keeping(id, symbol_table, setting)
            }
            _ => true,
        }
    }

    fn is_due(&self, flow: &Flow, symbol_table: &SymbolTable, setting: &Setting) -> bool {
        self.may_apply(flow, symbol_table, setting) && setting.choice.enabled.contains(&self.name)
    }

    fn may_apply(&self, flow: &Flow, symbol_table: &SymbolTable, setting: &Setting) -> bool {
        match self.starts_at {
            Start::Loop(_) | Start::Effect(_) => may_loop(flow),
            Start::Class(_) => !objects::candidates(flow, symbol_table, setting).is_empty(),
            _ => symbol_table
                .symbols
                .effects
                .ids()
                .any(|id| self.starts_with(id, symbol_table, setting)),
        }
    }
}

/// Applies every idiom that is due. Those that leave a use of a newer API behind are barred, and the rest tried again.
pub(crate) fn run(
    flow: &Flow,
    symbol_table: &mut SymbolTable,
    constraints: &mut Option<VerifierConstraints>,
    setting: &Setting,
) -> Rewritten {
    let first = IDIOMS
        .iter()
        .position(|idiom| idiom.is_due(flow, symbol_table, setting));
    let Some(first) = first else {
        return Rewritten::default();
    };
    if !jdk::may_be_used_in(setting) {
        return Rewritten::default();
    }
    let mut barred = Vec::new();
    loop {
        let mut rewriter = Rewriter::new(flow, symbol_table, constraints, setting, &barred);
        for idiom in &IDIOMS[first..] {
            rewriter.tried.clear();
            if idiom.is_due(&rewriter.flow, rewriter.symbol_table, setting) {
                while rewriter.work < MOST_WORK && rewriter.apply_once(idiom) {}
            }
        }
        let offenders = rewriter.users_of_new_api();
        if offenders.is_empty() {
            return rewriter.finish();
        }
        assert!(
            offenders.iter().all(|it| !barred.contains(it)),
            "a barred idiom is not applied"
        );
        barred.extend(offenders);
    }
}

impl<'r, 'c> Rewriter<'r, 'c> {
    fn new(
        flow: &Flow,
        symbol_table: &'r mut SymbolTable<'c>,
        constraints: &'r mut Option<VerifierConstraints>,
        setting: &'r Setting<'r>,
        barred: &'r [Application],
    ) -> Self {
        Rewriter {
            has_locks: symbol_table
                .symbols
                .effects
                .ids()
                .any(|id| *symbol_table.insn(id) == Insn::Plain(MONITORENTER)),
            index: Index::new(flow),
            heat: OnceCell::new(),
            flow: flow.clone(),
            symbol_table,
            constraints,
            setting,
            added: Added::default(),
            digits_test: None,
            keeps_early_instances: OnceCell::new(),
            idiom: "",
            new_api: Vec::new(),
            barred,
            place: None,
            tried: FxHashSet::default(),
            runs_often: false,
            bootstraps: OnceCell::new(),
            work: 0,
            result: Rewritten::default(),
        }
    }

    fn finish(mut self) -> Rewritten {
        if self.work > 0 {
            self.flow
                .separate_handlers_from_headers(&Loops::new(&self.flow));
            assert_eq!(
                self.flow.check(),
                Ok(()),
                "the idioms leave a flow well formed"
            );
            self.result.flow = Some(self.flow);
        }
        Rewritten {
            added: self.added,
            ..self.result
        }
    }

    /// Remembers what the current attempt's `code` needs beyond Android 21.
    pub fn note_new_api(&mut self, code: &Body) {
        let Some((_, site)) = self.place else { return };
        for insn in code
            .insns
            .iter()
            .filter(|insn| !android::allows(self.setting.class, insn))
        {
            self.new_api.push((insn.clone(), (self.idiom, site.index)));
        }
    }

    fn users_of_new_api(&self) -> Vec<Application> {
        let remains = |insn: &Insn| {
            self.effects()
                .any(|spot| self.insn(spot).as_ref() == Some(insn))
                || self
                    .added
                    .methods
                    .iter()
                    .any(|added| added.body.insns.contains(insn))
        };
        self.new_api
            .iter()
            .filter(|(insn, _)| remains(insn))
            .map(|(_, application)| *application)
            .collect()
    }

    /// Says whether some place was rewritten.
    fn apply_once(&mut self, idiom: &Idiom) -> bool {
        match idiom.starts_at {
            Start::Call(_, attempt)
            | Start::Effect(attempt)
            | Start::CostlyCall(attempt)
            | Start::OuterCostlyCall(attempt) => {
                let starts = |id| idiom.starts_with(id, self.symbol_table, self.setting);
                let mut spots: Vec<_> = self
                    .effects()
                    .filter(|&spot| self.inst(spot).effect().is_some_and(starts))
                    .collect();
                spots.sort_by_key(|&spot| self.inst(spot).site.index);
                // The outer of two nested calls must still see the inner as a call.
                if matches!(idiom.starts_at, Start::OuterCostlyCall(_)) {
                    spots.reverse();
                }
                spots.into_iter().any(|spot| {
                    let (site, id) = (self.inst(spot).site, self.inst(spot).effect());
                    self.tried.insert((site.index, id))
                        && self.attempt(idiom, Some((spot.0, site)), |this| attempt(this, spot))
                })
            }
            Start::Loop(attempt) => NaturalLoop::all(&self.flow).iter().any(|found| {
                let site = self.flow.blocks[found.header].exit_site;
                self.tried.insert((site.index, None))
                    && self.attempt(idiom, Some((found.header, site)), |this| {
                        attempt(this, found)
                    })
            }),
            // When one object goes, those that it held or was computed from may go too. So each class is tried anew.
            Start::Class(attempt) => {
                let classes = objects::candidates(&self.flow, self.symbol_table, self.setting);
                classes
                    .into_iter()
                    .any(|class| self.attempt(idiom, None, |this| attempt(this, class)))
            }
        }
    }

    fn attempt(
        &mut self,
        idiom: &Idiom,
        place: Option<(BlockId, Site)>,
        attempt: impl FnOnce(&mut Self) -> Attempt,
    ) -> bool {
        self.place = place;
        self.idiom = idiom.name;
        let declined = match attempt(self) {
            Err(No::Match) => return false,
            Err(No::Declined(why)) => Some(why),
            Ok(()) => None,
        };
        if let Some((_, site)) = self.place {
            self.result
                .findings
                .retain(|it| (it.idiom, it.site) != (idiom.name, site) || it.declined.is_none());
            self.result.findings.push(Finding {
                idiom: idiom.name,
                site,
                declined,
            });
        }
        if declined.is_none() {
            self.result.runs_often |= self.runs_often;
            self.work += self.flow.size().max(LEAST_WORK);
        }
        declined.is_none()
    }

    /// Every idiom calls this once it has recognized its place, and before it changes anything.
    pub fn check_place(&mut self) -> Attempt {
        let (block, site) = self.place.or_no_match()?;
        (!self.barred.contains(&(self.idiom, site.index)))
            .or_decline("it needs an API that Android 21 lacks")?;
        let heat = self.heat_of(block);
        (heat != Heat::Cold).or_decline("it is on a cold path")?;
        // HotSpot wants every constant under a lock covered by its handler, which new code is not lifted as.
        (!self.has_locks).or_decline("its method takes a lock")?;
        self.runs_often = heat == Heat::Hot;
        Ok(())
    }

    /// Like [`Rewriter::check_place`], for a call whose result may be the message of an exception.
    pub fn check_call(&mut self, spot: Spot) -> Attempt {
        let user = self
            .inst(spot)
            .result
            .and_then(|result| self.callee(self.sole_user(result)?));
        let is_message = user.is_some_and(|it| {
            it.name == "<init>"
                && self
                    .setting
                    .classes
                    .is_subtype(it.class, "java/lang/Throwable".into())
        });
        (!is_message).or_decline("it is on a cold path")?;
        self.check_place()
    }

    fn heat_of(&self, block: BlockId) -> Heat {
        let index = &self.index;
        let estimate = || {
            (self.setting.choice.heat)(
                self.setting.method,
                &self.flow,
                &index.loops,
                &index.dominators,
            )
        };
        self.heat.get_or_init(estimate)[block]
    }

    pub fn makes_lambda(&self, site: CallSite) -> bool {
        self.bootstraps()
            .get(usize::from(site.bootstrap))
            .is_some_and(Bootstrap::makes_lambda)
    }

    /// The class's own.
    pub fn bootstraps(&self) -> &[Bootstrap] {
        self.bootstraps
            .get_or_init(|| self.setting.class.bootstraps().unwrap_or_default())
    }

    /// Undoes `change` unless it succeeds.
    pub fn tentatively(&mut self, change: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        let saved = self.flow.clone();
        change(self).inspect_err(|_| {
            self.index = Index::new(&saved);
            self.flow = saved;
            self.heat.take();
        })
    }
}
