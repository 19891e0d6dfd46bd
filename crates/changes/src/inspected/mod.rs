//! Finds the lambdas whose class an application may look at.
//!
//! A lowered lambda shares its class, which has another name and other fields than the JVM's. That
//! misleads a registry that keeps one object for each class, a library that reads a lambda's types
//! from its class, and a serializer that leaves lambdas out.
//!
//! The search runs backwards through a graph of the application's values:
//! 1. It starts at each value that is used as a key, is compared, or is reflected on.
//! 2. Where such a value comes from `getClass()`, it goes on with the receiver of that call.
//! 3. It ends at a lambda, or at a value whose type is an interface of the application. Then it
//!    takes all lambdas of that type, by whatever way they may get there.
//!
//! If the application has [a serializer that would notice](serializers), the search also starts at
//! each value that is stored, since reflection can find it there.
//!
//! The search errs in both directions: it ignores the order of instructions, and it does not follow
//! reflection or most of the JDK.

mod calls;
mod flows;
mod graph;
mod serializers;

use crate::enabled::Enabled;
use graph::{Edge, Graph, Index, Link, Node, Operand, Question, Sort, Spot};
use pegjava_classfile::{CallSite, Class, ClassLookup, Method, Name, Signature, Type};
use pegjava_laws::application::ApplicationLaw;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// The lambdas that must keep the class that the JVM gives them.
#[derive(Default)]
pub struct Inspected {
    index: Index,
    /// The instructions that make such lambdas.
    sites: FxHashSet<Node>,
    /// The interfaces whose lambdas are all such.
    interfaces: FxHashSet<Name>,
}

/// A node that the search has reached, and what is asked of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Visit {
    node: Node,
    question: Question,
    /// The question is about the elements of the value, which is an array or a collection.
    is_about_elements: bool,
}

impl Inspected {
    /// Looks through every class file of an application. `hierarchy` also has the JDK.
    ///
    /// It finds nothing in a run that lowers no lambdas.
    pub fn find(files: &[&[u8]], hierarchy: &dyn ClassLookup, enabled: &Enabled) -> Inspected {
        let laws = [ApplicationLaw::Lambda, ApplicationLaw::SerializableLambda];
        if !laws.iter().any(|it| enabled.application_laws.contains(it)) {
            return Inspected::default();
        }
        let classes: Vec<_> = files
            .par_iter()
            .filter_map(|file| Class::parse(file).ok())
            .update(|class| class.pool.forget_entries())
            .collect();
        let index = Index::new(&classes);
        let inspects_stored = classes
            .par_iter()
            .any(|class| serializers::is_sign(class, &index));
        // Each class is parsed again, so that what its pool caches is soon freed.
        let mut graph = files
            .par_iter()
            .filter_map(|file| Class::parse(file).ok())
            .map(|class| flows::of_class(&class, &index, hierarchy, inspects_stored))
            .reduce(Graph::default, Graph::joined);
        graph.edges.par_sort_unstable_by_key(|edge| edge.to);

        let mut inspected = Inspected {
            index,
            ..Inspected::default()
        };
        inspected.search(&graph);
        inspected
    }

    /// Whether `site`, which is the instruction `insn` of `method`, makes such a lambda.
    pub fn contains(&self, method: &Method, insn: u32, site: CallSite) -> bool {
        let owner = self.index.resolve(method.member());
        if owner.is_some_and(|it| self.sites.contains(&Node(it, Spot::Lambda(insn)))) {
            return true;
        }
        let result = Signature::of(site.descriptor).ok().and_then(|it| it.result);
        let Some(Type::Object(interface)) = result else {
            return false;
        };
        let supertypes = self.index.supertypes(interface);
        supertypes.iter().any(|it| self.interfaces.contains(it))
    }

    fn search(&mut self, graph: &Graph) {
        let mut pending = Vec::new();
        for &(operand, question) in &graph.questions {
            pending.extend(self.ask_value(operand, question));
        }
        let mut visited = FxHashSet::default();
        while let Some(visit) = pending.pop() {
            if !visited.insert(visit) {
                continue;
            }
            // If this lambda were lowered, a second run would not find the way through it.
            if let (Node(method, Spot::Argument(at)), Question::Class) =
                (visit.node, visit.question)
            {
                self.sites.insert(Node(method, Spot::Lambda(at)));
            }
            for edge in graph.edges_to(visit.node) {
                pending.extend(self.follow(visit, edge));
            }
        }
    }

    /// Passes the question of `visit` on to the source of `edge`.
    fn follow(&mut self, visit: Visit, edge: &Edge) -> Option<Visit> {
        match (edge.link, visit.is_about_elements) {
            (Link::Same, false) | (Link::Holds, true) => self.ask_value(edge.from, visit.question),
            (Link::Same, true) | (Link::ElementOf, _) => {
                self.ask_elements(edge.from, visit.question)
            }
            (Link::ClassOf, false) if visit.question == Question::Identity => {
                self.ask_value(edge.from, Question::Class)
            }
            _ => None,
        }
    }

    fn ask_value(&mut self, operand: Operand, question: Question) -> Option<Visit> {
        let goes_on = match (question, operand.sort) {
            (Question::Identity, sort) => matches!(sort, Sort::Any | Sort::ClassOrName),
            (Question::Class, _) if matches!(operand.node, Node(_, Spot::Lambda(_))) => {
                self.sites.insert(operand.node);
                false
            }
            (Question::Class, Sort::Interface(name)) => {
                self.interfaces.insert(name);
                false
            }
            (Question::Class, sort) => matches!(sort, Sort::Any | Sort::CommonInterface),
        };
        goes_on.then_some(Visit {
            node: operand.node,
            question,
            is_about_elements: false,
        })
    }

    fn ask_elements(&mut self, operand: Operand, question: Question) -> Option<Visit> {
        if let (Question::Class, Sort::ArrayOf(interface)) = (question, operand.sort) {
            self.interfaces.insert(interface);
        }
        let goes_on = matches!(
            operand.sort,
            Sort::Any | Sort::CommonInterface | Sort::Container
        );
        goes_on.then_some(Visit {
            node: operand.node,
            question,
            is_about_elements: true,
        })
    }
}
