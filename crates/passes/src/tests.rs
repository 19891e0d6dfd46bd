//! Tests of building and scheduling, on flows that are written as text. The passes have file tests.

use crate::{ScheduleError, build, schedule};
use pegjava_classfile::{ClassInfo, ClassLookup, Method, Name, access};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Arith, Flow, Id, Op, Peg, Relation, Sort, Ty, parse_flow};
use std::sync::Arc;

struct NoClasses;

impl ClassLookup for NoClasses {
    fn find(&self, _: Name) -> Option<Arc<ClassInfo>> {
        None
    }
}

/// A flow and its graph.
struct Built {
    table: SymbolTable<'static>,
    flow: Flow,
    peg: Peg,
}

impl Built {
    /// A semicolon in `text` stands for the end of a line.
    fn new(text: &str) -> Built {
        let method = Method {
            class: "A".into(),
            flags: access::STATIC,
            name: "test".into(),
            descriptor: "()V".into(),
            attributes: Vec::new(),
        };
        let mut table = SymbolTable::new(&method, &NoClasses);
        let flow = parse_flow(&text.replace(';', "\n"), &mut table).unwrap();
        let peg = build(&flow, &table.symbols);
        Built { table, flow, peg }
    }

    fn nodes(&self, is_wanted: impl Fn(Op) -> bool) -> Vec<Id> {
        self.peg
            .nodes
            .ids()
            .filter(|&id| is_wanted(self.peg[id].op))
            .collect()
    }

    #[track_caller]
    fn only(&self, is_wanted: impl Fn(Op) -> bool) -> Id {
        let found = self.nodes(is_wanted);
        assert_eq!(found.len(), 1, "{}", self.peg);
        found[0]
    }

    fn scheduled(&self) -> Result<String, ScheduleError> {
        let flow = schedule(&self.peg, &self.table.symbols)?;
        assert_eq!(flow.check(), Ok(()));
        Ok(flow.text(&self.table).to_string())
    }
}

const DIAMOND: &str = "
    entry(n: i32):; if n < 0 then left else right
    left:; a = neg n; goto merge(a)
    right:; b = add n, 1; goto merge(b)
    merge(m: i32):; return m";

const LOOP: &str = "
    entry(n: i32):; goto head(0)
    head(i: i32):; if i < n then body else done
    body:; next = add i, 1; goto head(next)
    done:; return i";

const HANDLER: &str = "
    entry(a: ref):; n = `arraylength` a; guard catch any handler then next
    next:; return n
    handler:; e = catch; return -1";

const IRREDUCIBLE: &str = "
    entry(n: i32):; if n < 0 then a else b
    a:; `invokestatic A.f:()V`; goto b
    b:; `invokestatic A.g:()V`; goto a";

#[test]
fn a_graph_is_scheduled_as_the_flow_that_it_was_built_from() {
    for text in [DIAMOND, LOOP, HANDLER, IRREDUCIBLE] {
        let built = Built::new(text);
        let original = built.flow.text(&built.table).to_string();
        assert_eq!(built.scheduled(), Ok(original));
    }
}

#[test]
fn a_merge_is_gated_by_the_condition_of_its_branch() {
    let built = Built::new(DIAMOND);
    let phi = built.only(|op| op == Op::Phi(Sort::Value(Ty::I32)));
    let operands: Vec<_> = built.peg[phi]
        .args
        .iter()
        .map(|&arg| built.peg[arg].op)
        .collect();
    assert_eq!(
        operands,
        [
            Op::Test(Relation::Lt, Ty::I32),
            Op::Arith(Arith::Neg, Ty::I32),
            Op::Arith(Arith::Add, Ty::I32)
        ]
    );
}

#[test]
fn a_counter_is_a_theta_that_is_evaluated_where_its_loop_ends() {
    let built = Built::new(LOOP);
    let theta = built.only(|op| matches!(op, Op::Theta(Sort::Value(_), ..)));
    let next = built.peg[theta].args[1];
    assert_eq!(built.peg[next].args[0], theta);
    let eval = built.only(|op| matches!(op, Op::Eval(Sort::Value(_), _)));
    let pass = built.only(|op| matches!(op, Op::Pass(_)));
    assert_eq!(built.peg[eval].args[..], [theta, pass]);
}

#[test]
fn a_repeated_read_has_the_first_as_its_precedent() {
    let built = Built::new("entry(a: ref):; x = `iaload` a, 0; y = `iaload` a, 0; return y");
    let loads = built.nodes(|op| matches!(op, Op::Effect { .. }));
    let [precedent] = built.peg.notes.precedents[..] else {
        panic!("there is one precedent");
    };
    assert_eq!([precedent.earlier, precedent.later][..], loads);

    let built = Built::new(
        "entry(a: ref):; x = `iaload` a, 0; `invokestatic A.f:()V`; y = `iaload` a, 0; return y",
    );
    assert!(built.peg.notes.precedents.is_empty());
}

#[test]
fn a_token_with_two_consumers_cannot_be_scheduled() {
    let mut built = Built::new("entry:; `invokestatic A.f:()V`; return");
    let entry = built.only(|op| op == Op::Entry);
    let second_return = built.peg.add(Op::Return, [entry]);
    let root = built.peg.root;
    built.peg.nodes[root].args.push(second_return);
    assert_eq!(built.scheduled(), Err(ScheduleError::NonLinear(entry)));
}

#[test]
fn a_handler_cannot_use_the_result_of_the_effect_that_threw() {
    let mut built = Built::new(HANDLER);
    let length = built.only(|op| op == Op::Val(Ty::I32));
    for end in built.nodes(|op| op == Op::Return) {
        built.peg.nodes[end].args[1] = length;
    }
    assert_eq!(built.scheduled(), Err(ScheduleError::Unavailable(length)));
}
