//! Proofs that need what a file test cannot set up: declared calls, and lines that may change.

use crate::{Settings, Tactics, prove};
use pegjava_peg::{
    Action, Behaviour, Callee, CaseTable, ClassId, Effect, EffectId, NameTable, Names, Place,
    Shape, Stored, Symbols, TableId, TextId, Ty, parse_flow,
};
use pegjava_saturate::{Budget, RuleSet};

/// A front end with a few effects, and no constants or classes.
#[derive(Default)]
struct FrontEnd {
    symbols: Symbols,
    spellings: Vec<String>,
}

fn effect_spelled(name: &str) -> Effect {
    let place = |shape, number| Place {
        shape,
        number,
        stored: Stored::Exactly,
    };
    let call = |number, behaviour, throws| {
        Action::Call(Callee {
            number,
            behaviour,
            throws,
            cost: 1,
        })
    };
    let int = Some(Ty::I32);
    let (action, result, dereferences) = match name {
        "get x" => (Action::Load(place(Shape::Field, 0)), int, true),
        "get y" => (Action::Load(place(Shape::Field, 1)), int, true),
        "put x" => (Action::Store(place(Shape::Field, 0)), None, true),
        "element" => (Action::Load(place(Shape::Element, 2)), int, true),
        "size" => (call(0, Behaviour::ReadOnly, false), int, true),
        "hash" => (call(1, Behaviour::ReadOnly, false), int, true),
        "first" => (call(2, Behaviour::ReadOnly, true), int, true),
        "cast" => (Action::Cast(ClassId(0)), Some(Ty::Ref), false),
        "unknown" => (Action::Opaque, None, true),
        _ => panic!("there is no effect `{name}`"),
    };
    Effect {
        action,
        result,
        dereferences,
        result_is_non_null: false,
        returns_receiver: false,
        range: None,
        may_initialize: false,
    }
}

impl Names for FrontEnd {
    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn effect_name(&self, id: EffectId) -> String {
        self.symbols.effect_name(id)
    }

    fn name_of_class(&self, id: ClassId) -> String {
        self.symbols.name_of_class(id)
    }

    fn text(&self, id: TextId) -> String {
        self.symbols.text(id)
    }
}

impl NameTable for FrontEnd {
    fn effect_named(&mut self, name: &str) -> Result<EffectId, String> {
        if let Some(known) = self.spellings.iter().position(|other| other == name) {
            return Ok(EffectId(known as u32));
        }
        let effect = effect_spelled(name);
        let id = self.symbols.effects.push(effect);
        self.spellings.push(name.into());
        if let Action::Call(callee) = effect.action {
            self.symbols.callees.insert(callee.number, Some(id));
        }
        Ok(id)
    }

    fn class_named(&mut self, name: &str) -> ClassId {
        panic!("there is no class `{name}`")
    }

    fn text_id(&mut self, text: &str) -> TextId {
        panic!("there is no constant {text:?}")
    }

    fn add_table(&mut self, table: CaseTable) -> TableId {
        self.symbols.tables.push(table)
    }
}

/// Whether one body is proved to replace the other. Semicolons separate their lines, and both have
/// the references `p` and `q`, the non-null reference `this` and the `int`s `i` and `j`.
fn proves(before: &str, after: &str) -> bool {
    let mut front_end = FrontEnd::default();
    let [before, after] = [before, after].map(|body| {
        let text = format!("entry(this: nonnull ref, p: ref, q: ref, i: i32, j: i32):; {body}");
        let mut flow = parse_flow(&text.replace("; ", "\n"), &mut front_end).unwrap();
        flow.clean_up();
        flow
    });
    let settings = Settings {
        symbols: &front_end.symbols,
        rules: &RuleSet::default(),
        budget: Budget {
            iterations: 8,
            nodes: 200,
        },
        compares_lines: false,
        allows_added_reads: false,
        tactics: Tactics::All,
    };
    prove(&before, &after, settings).is_ok()
}

#[test]
fn a_read_only_call_is_shared_only_while_memory_is_unchanged() {
    let shares_across = |between: &str| {
        proves(
            &format!("a = `size` this; {between}; b = `size` this; return b"),
            &format!("a = `size` this; {between}; return a"),
        )
    };
    assert!(shares_across("v = `get x` p"));
    assert!(!shares_across("`put x` p, 1"));
    assert!(!shares_across("`unknown` p"));
}

#[test]
fn a_read_only_call_stays_in_a_loop_that_changes_memory() {
    let looping = |effect: &str, result: &str| {
        format!(
            "a = `size` this; goto head; head:; {effect}; v = `get y` q; if v < 0 then head else done; done:; {result}"
        )
    };
    let hoists_past = |effect: &str| {
        proves(
            &looping(effect, "b = `size` this; return b"),
            &looping(effect, "return a"),
        )
    };
    assert!(hoists_past("w = `get x` p"));
    assert!(!hoists_past("`put x` p, 1"));
}

#[test]
fn a_call_that_has_returned_may_throw_once_memory_has_changed() {
    assert!(proves(
        "a = `first` p; b = `first` p; return",
        "a = `first` p; return"
    ));
    assert!(!proves(
        "a = `first` p; b = `first` q; return",
        "a = `first` p; return"
    ));
    assert!(!proves(
        "a = `first` p; `put x` q, 1; b = `first` p; return",
        "a = `first` p; `put x` q, 1; return"
    ));
}

#[test]
fn quiet_calls_match_only_if_they_check_the_same_receiver() {
    assert!(proves("a = `size` p; return", "a = `hash` p; return"));
    assert!(!proves("a = `size` p; return", "a = `hash` q; return"));
    assert!(!proves("a = `size` p; return a", "a = `hash` p; return a"));
    assert!(!proves("a = `size` p; return", "a = `first` p; return"));
}

#[test]
fn checks_change_places_only_if_they_throw_the_same_class() {
    let exchanges = |first: &str, second: &str| {
        proves(
            &format!("a = {first}; b = {second}; r = sub a, b; return r"),
            &format!("b = {second}; a = {first}; r = sub a, b; return r"),
        )
    };
    assert!(exchanges("`get x` p", "`get y` q"));
    assert!(exchanges("`element` this, i", "`element` this, j"));
    assert!(!exchanges("`get x` p", "`element` this, i"));
    assert!(!exchanges("`element` p, i", "`element` q, j"));
    assert!(!exchanges("`get x` p", "`first` q"));
}

#[test]
fn reordering_loses_no_check() {
    assert!(!proves(
        "c = `cast` p; return",
        "a = `get x` p; c = `cast` p; return"
    ));
    assert!(!proves("a = `get x` p; return", "a = `get y` q; return"));
    assert!(!proves(
        "a = `get x` p; b = `get y` q; return",
        "b = `get y` q; return"
    ));
    assert!(!proves(
        "a = `element` this, i; return",
        "a = `element` this, j; return"
    ));
}

#[test]
fn a_check_does_not_leave_its_handler() {
    let guarded = "a = `get x` p; guard catch any caught then next; caught:; e = catch; return 0; next:; b = `get y` q; return 1";
    let bare = "b = `get y` q; a = `get x` p; return 1";
    assert!(!proves(guarded, bare));
    assert!(!proves(bare, guarded));
}

#[test]
fn a_check_does_not_pass_a_store_or_a_call() {
    for effect in ["`put x` this, 1", "`unknown` this"] {
        assert!(!proves(
            &format!("a = `get y` p; {effect}; return"),
            &format!("{effect}; a = `get y` p; return")
        ));
    }
}

#[test]
fn one_read_is_not_claimed_twice() {
    assert!(!proves(
        "a = `get x` this; c = `get y` this; r = add a, a; s = add r, c; return s",
        "c = `get y` this; a = `get x` this; b = `get x` this; r = add a, b; s = add r, c; return s",
    ));
}
