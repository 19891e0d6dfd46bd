//! Reads a solution back as a [`Peg`], and carries the input's notes over to it.

use crate::candidates::{Candidates, MemberId};
use crate::class::{Class, class};
use crate::model::Model;
use crate::program::Var;
use pegjava_peg::{Assignment, Home, Id, IdVec, Notes, Op, Peg};
use pegjava_saturate::Graph;
use rustc_hash::FxHashMap;

/// The members that the root needs, each after its strict operands; or else the cycles among them.
pub(crate) fn chosen_members(
    candidates: &Candidates,
    model: &Model,
    values: &IdVec<Var, bool>,
) -> Result<Vec<MemberId>, Vec<Vec<Class>>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        Open,
        Done,
    }
    let chosen = |id: Class| {
        *candidates.of_class[id]
            .iter()
            .find(|&&it| values[model.member_vars[it]])
            .expect("a needed class is selected")
    };
    let mut visits = IdVec::filled(candidates.of_class.len(), Visit::New);
    let mut order = Vec::new();
    let mut cycles = Vec::new();
    // The next value of a θ starts a search of its own, since it may lead back to the θ.
    let mut roots = vec![candidates.root];
    while let Some(root) = roots.pop() {
        let mut path = Vec::new();
        let mut entered = Some(root);
        loop {
            if let Some(id) = entered.take() {
                match visits[id] {
                    Visit::New => {
                        visits[id] = Visit::Open;
                        path.push((id, candidates.members[chosen(id)].strict_operands()));
                    }
                    Visit::Open => {
                        let classes = path.iter().map(|&(open, _)| open);
                        cycles.push(classes.skip_while(|&open| open != id).collect());
                    }
                    Visit::Done => {}
                }
            }
            let Some((id, operands)) = path.last_mut() else {
                break;
            };
            entered = operands.next();
            if entered.is_none() {
                let node = &candidates.members[chosen(*id)].node;
                if matches!(node.op, Op::Theta(..)) {
                    roots.push(class(node.args[1]));
                }
                visits[*id] = Visit::Done;
                order.push(chosen(*id));
                path.pop();
            }
        }
    }
    if cycles.is_empty() {
        Ok(order)
    } else {
        Err(cycles)
    }
}

/// The program of the chosen members. An annotation becomes an opaque node for its class, since
/// only its identity matters.
pub(crate) fn to_peg(
    graph: &Graph,
    input: &Peg,
    candidates: &Candidates,
    chosen: &[MemberId],
) -> Peg {
    let mut peg = Peg::default();
    let mut nodes: IdVec<Class, Option<Id>> = IdVec::filled(candidates.of_class.len(), None);
    let members = || chosen.iter().map(|&member| &candidates.members[member]);
    for member in members() {
        nodes[member.class] = Some(peg.add_unique(member.node.op, []));
    }
    for member in members() {
        let mut args = Vec::new();
        for (position, &arg) in member.node.args.iter().enumerate() {
            args.push(match nodes[class(arg)] {
                Some(node) if !member.is_annotation(position) => node,
                _ => peg.add(Op::Opaque(class(arg).0, graph.sort(arg)), []),
            });
        }
        peg.nodes[nodes[member.class].expect("a chosen class")].args = args.into();
    }
    peg.root = nodes[candidates.root].expect("the root is chosen");
    peg.params.clone_from(&input.params);
    peg.non_null_params.clone_from(&input.non_null_params);
    // A debugger may show a constant or parameter that the program no longer uses.
    for node in input.notes.assignments.iter().filter_map(|it| it.node) {
        if let op @ (Op::Const(_) | Op::Param(..)) = input[node].op {
            nodes[class(graph.class_of(node))].get_or_insert_with(|| peg.add_unique(op, []));
        }
    }
    peg.notes = carry_notes(&input.notes, |node| nodes[class(graph.class_of(node))]);
    peg.notes.param_types.clone_from(&input.notes.param_types);
    peg.notes.floating = members()
        .filter(|it| it.floats)
        .filter_map(|it| nodes[it.class])
        .collect();
    add_derived_sites(graph, input, &nodes, &mut peg.notes);
    peg
}

/// Gives each instruction that a rule added the site of the one whose place it takes.
fn add_derived_sites(
    graph: &Graph,
    input: &Peg,
    nodes: &IdVec<Class, Option<Id>>,
    notes: &mut Notes,
) {
    let mut sites: FxHashMap<_, _> = input
        .notes
        .sites
        .iter()
        .map(|&(node, site)| (graph.class_of(node), site))
        .collect();
    for (new, old) in graph.derived_instructions() {
        if let Some(site) = sites.get(&old).copied() {
            sites.insert(new, site);
            notes
                .sites
                .extend(nodes[class(new)].map(|node| (node, site)));
        }
    }
}

/// The notes whose nodes survive. A variable whose assignment is lost becomes untracked.
fn carry_notes(old: &Notes, renamed: impl Fn(Id) -> Option<Id>) -> Notes {
    let home = |home: &Home| {
        Some(Home {
            node: renamed(home.node)?,
            token: renamed(home.token)?,
            ..*home
        })
    };
    let mut notes = Notes {
        sites: old
            .sites
            .iter()
            .filter_map(|&(node, site)| Some((renamed(node)?, site)))
            .collect(),
        orders: old
            .orders
            .iter()
            .filter_map(|&(token, order)| Some((renamed(token)?, order)))
            .collect(),
        homes: old.homes.iter().filter_map(home).collect(),
        untracked: old.untracked.clone(),
        ..Notes::default()
    };
    for assignment in &old.assignments {
        match renamed(assignment.token) {
            Some(token) => notes.assignments.push(Assignment {
                token,
                node: assignment.node.and_then(&renamed),
                ..*assignment
            }),
            None => notes.untracked.extend(assignment.changed_variable()),
        }
    }
    notes
}
