//! The ILP, its shortcuts and the linearity check.

use crate::support::archive::{Entries, entries};
use crate::support::classes::body_of;
use crate::support::jvm::in_project;
use crate::support::{compiled, download, optimize, text};
use pegjava_classfile::{Class, ClassInfo, ClassLookup, Name};
use pegjava_lift::{SymbolTable, lift};
use pegjava_passes::{ScheduleError, build, schedule};
use pegjava_peg::{Op, Peg, Symbols};
use pegjava_saturate::{Budget, Graph, RuleFile, RuleSet, Stop};
use pegjava_select::{Objective, Selection, Settings, Solver, Strategy, select};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

const SHARING_RULES: &str = "jdk-tests/inputs/selection.axioms";
static SHARING: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/selection", &[]));

struct OwnClasses(HashMap<Name, Arc<ClassInfo>>);

impl ClassLookup for OwnClasses {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.0.get(&name).cloned()
    }
}

fn for_each_peg(
    files: &Entries,
    mut visit: impl FnMut(&pegjava_classfile::Method, &Peg, &Symbols),
) {
    let classes: Vec<_> = files
        .iter()
        .filter_map(|file| Class::parse(&file.1).ok())
        .collect();
    let lookup = OwnClasses(
        classes
            .iter()
            .map(|class| (class.name, Arc::new(ClassInfo::new(class, true))))
            .collect(),
    );
    for class in &classes {
        for (method, body) in class
            .methods
            .iter()
            .filter_map(|method| Some((method, body_of(class, method)?)))
        {
            let mut symbol_table = SymbolTable::new(method, &lookup);
            let flow = lift(&body, method, &mut symbol_table).unwrap();
            visit(
                method,
                &build(&flow, &symbol_table.symbols),
                &symbol_table.symbols,
            );
        }
    }
}

fn with_peg<T>(name: &str, visit: impl Fn(&Peg, &Symbols) -> T) -> T {
    let mut found = None;
    for_each_peg(&entries(&SHARING), |method, peg, symbols| {
        found = found
            .take()
            .or_else(|| (method.name == name).then(|| visit(peg, symbols)));
    });
    found.unwrap()
}

fn rules(files: &[&str]) -> RuleSet {
    let read = |&name: &&str| RuleFile {
        name: name.into(),
        text: std::fs::read_to_string(in_project(name)).unwrap(),
    };
    RuleSet::new(RuleSet::load(&files.iter().map(read).collect::<Vec<_>>()).unwrap())
}

fn saturated<'s>(peg: &Peg, symbols: &'s Symbols, rules: &RuleSet) -> Graph<'s> {
    let mut graph = Graph::new(peg, symbols);
    graph.saturate(
        rules,
        Budget {
            iterations: 16,
            nodes: 2000,
        },
        |_| false,
    );
    graph
}

fn selected(
    graph: &Graph,
    peg: &Peg,
    objective: Objective,
    strategy: Strategy,
) -> Option<Selection> {
    select(
        graph,
        peg,
        Settings {
            objective,
            strategy,
            solver_steps: 10_000,
            solver_size: 20_000,
        },
    )
}

#[test]
fn highs_beats_the_greedy_choice() {
    for name in ["shared", "sums"] {
        let [greedy, highs, shortcuts] = with_peg(name, |peg, symbols| {
            let graph = saturated(peg, symbols, &rules(&[SHARING_RULES]));
            [
                Strategy::GreedyOnly,
                Strategy::HighsOnly,
                Strategy::Shortcuts,
            ]
            .map(|strategy| {
                let selection = selected(&graph, peg, Objective::Time, strategy).unwrap();
                assert!(schedule(&selection.peg, symbols).is_ok());
                selection
            })
        });
        assert_eq!(highs.method, Solver::Highs);
        assert!(
            highs.cost < greedy.cost,
            "{name}: {:?} against {:?}",
            highs.cost,
            greedy.cost
        );
        assert_eq!(shortcuts.cost, highs.cost, "{name}");
    }
}

#[test]
fn the_shortcuts_reach_the_optimum_on_corpus_methods() {
    let rules = rules(&[]);
    let (mut methods, mut misses) = (Vec::new(), Vec::new());
    for jar in ["commons-lang3", "commons-math3"] {
        for_each_peg(&entries(&download(jar).jar), |method, peg, symbols| {
            let graph = saturated(peg, symbols, &rules);
            if !graph.has_changed() {
                return;
            }
            for objective in [Objective::Time, Objective::Size] {
                let [shortcuts, whole] = [Strategy::Shortcuts, Strategy::HighsOnly]
                    .map(|it| selected(&graph, peg, objective, it));
                let [found, optimum] = [&shortcuts, &whole].map(|it| it.as_ref().map(|it| it.cost));
                if found != optimum || whole.is_some_and(|whole| whole.method != Solver::Highs) {
                    misses.push(format!(
                        "{}.{}, {objective:?}: {found:?}, {optimum:?}",
                        method.class, method.name
                    ));
                }
                methods.push(shortcuts.map(|it| it.method));
            }
        });
    }
    // A few programs have no solution, and then the input stands.
    let unsolved = methods.iter().filter(|method| method.is_none()).count();
    println!(
        "{} selections were compared; {unsolved} have no solution",
        methods.len()
    );
    assert!(unsolved * 200 < methods.len());
    assert!(misses.is_empty(), "{misses:#?}");
    assert!(methods.contains(&Some(Solver::Forced)) && methods.contains(&Some(Solver::Enumerated)));
}

#[test]
fn the_order_of_the_rules_does_not_change_the_selected_cost() {
    let shuffled = |seed: u64| {
        let mut rules = RuleSet::load(&[]).unwrap();
        fastrand::Rng::with_seed(seed).shuffle(&mut rules);
        RuleSet::new(rules)
    };
    let orders = [rules(&[]), shuffled(1), shuffled(2), shuffled(3)];
    let (mut compared, mut differences) = (0, Vec::new());
    for input in [
        crate::optimizations::CLASSES.clone(),
        download("commons-lang3").jar,
        download("commons-math3").jar,
    ] {
        for_each_peg(&entries(&input), |method, peg, symbols| {
            let cost = |rules: &RuleSet| {
                let mut graph = Graph::new(peg, symbols);
                let stop = graph.saturate(
                    rules,
                    Budget {
                        iterations: 24,
                        nodes: 2000,
                    },
                    |_| false,
                );
                let selects = stop == Stop::Saturated && graph.has_changed();
                selects.then(|| {
                    selected(&graph, peg, Objective::Interpreter, Strategy::Shortcuts)
                        .map(|it| it.cost)
                })
            };
            let Some(first) = cost(&orders[0]) else {
                return;
            };
            compared += 1;
            let others: Vec<_> = orders[1..].iter().filter_map(cost).collect();
            if others.iter().any(|&other| other != first) {
                differences.push(format!(
                    "{}.{}: {first:?}, {others:?}",
                    method.class, method.name
                ));
            }
        });
    }
    assert!(
        compared > 2000 && differences.is_empty(),
        "of {compared}: {differences:#?}"
    );
}

#[test]
fn the_report_says_how_each_method_was_selected() {
    let report = optimize(
        &SHARING,
        &[
            "--effort",
            "max",
            "--axioms",
            text(&in_project(SHARING_RULES)),
        ],
    )
    .report;
    let selections =
        ["opaque", "addsZero", "shared", "sums"].map(|name| &report.method(name).selection);
    assert_eq!(selections, ["input", "forced", "enumerated", "highs"]);
    assert_eq!(report.method("sums").status, "optimized");
}

#[test]
fn a_selection_that_uses_the_heap_twice_is_caught() {
    with_peg("twoStores", |peg, symbols| {
        assert!(schedule(peg, symbols).is_ok());
        // The method now ends twice: after both stores, and from the heap that the second store
        // consumes.
        let mut forked = peg.clone();
        let between = peg.nodes.ids().find(|&id| peg[id].op == Op::Out).unwrap();
        let second_end = forked.add(Op::Return, [between]);
        forked.root = forked.add(
            Op::Root,
            peg[peg.root].args.iter().copied().chain([second_end]),
        );
        assert_eq!(
            schedule(&forked, symbols).err(),
            Some(ScheduleError::NonLinear(between))
        );
    });
}
