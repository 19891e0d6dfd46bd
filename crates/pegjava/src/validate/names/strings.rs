//! Names in string constants, which tools rewrite along with what they name.
//!
//! No tool knows whether a string is meant as a name, and neither do we. A string counts as
//! rewritten if it spells a new name, and if the first side's class has the old name and lacks the
//! new one. That the program only uses it as a name is the user's word.

use super::table::{Names, declaration};
use pegjava_classfile::{Class, ClassLookup, Constant, Insn, Loadable, Name, string_hash_code};
use pegjava_program::{FINDERS, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

/// So many instructions before a name may load its class.
const FARTHEST_CLASS: usize = 2;
/// So many instructions after a name may be the call that takes it.
const FARTHEST_CALL: usize = 40;

/// The strings of one class of the second side.
pub(super) struct Strings<'a> {
    names: &'a Names,
    original: Option<&'a Class<'a>>,
    original_strings: FxHashSet<Name>,
    /// The keys of the class's switches. A switch on strings has their hash codes among them.
    keys: FxHashSet<i32>,
    /// The old name for each string that is only used to find a member.
    members: FxHashMap<Name, Option<Name>>,
    /// The strings that still hold a name which has been given up, in the order of the file.
    pub stale: Vec<Name>,
}

/// Where a string is used to find a member.
#[derive(Clone, Copy)]
struct Search {
    class: Name,
    is_for_method: bool,
}

/// For the string that the instruction at `index` loads.
fn search_by(insns: &[Insn], index: usize) -> Option<Search> {
    let mut following = insns[index..].iter().take(FARTHEST_CALL);
    let finder = following.find_map(|insn| match insn {
        Insn::Invoke(_, it) if FINDERS.contains(&it.name.as_str()) => Some(it.name),
        _ => None,
    })?;
    // An updater of references takes the class of its field after the class that has it.
    let mut classes = insns[..index].iter().rev().take(FARTHEST_CLASS);
    let literal = |insn: &Insn| match *insn {
        Insn::Const(Constant::Class(class)) => Some(class),
        _ => None,
    };
    let nearest = literal(classes.next()?)?;
    Some(Search {
        class: classes.find_map(literal).unwrap_or(nearest),
        is_for_method: ["Method", "Special", "Static", "Virtual"]
            .iter()
            .any(|it| finder.ends_with(it)),
    })
}

impl<'a> Strings<'a> {
    /// `original` is the first side's version of `unit`.
    pub fn new(
        names: &'a Names,
        hierarchy: &dyn ClassLookup,
        unit: &Unit,
        original: Option<&'a Class<'a>>,
    ) -> Self {
        let original_strings = original.iter().flat_map(|it| it.pool.string_constants());
        let mut strings = Strings {
            names,
            original,
            original_strings: original_strings.collect(),
            keys: FxHashSet::default(),
            members: FxHashMap::default(),
            stale: Vec::new(),
        };
        if unit.class.pool.strings().next().is_some() {
            strings.read_code(hierarchy, unit);
            strings.find_stale_classes(unit);
            strings.find_stale_lambdas(unit);
        }
        strings
    }

    fn read_code(&mut self, hierarchy: &dyn ClassLookup, unit: &Unit) {
        for method in &unit.class.methods {
            let insns = unit.insns(method);
            for (index, insn) in insns.iter().enumerate() {
                match *insn {
                    Insn::Switch(ref switch) => {
                        self.keys.extend(switch.cases.iter().map(|&(key, _)| key));
                    }
                    Insn::Const(Constant::String(text)) if self.names.renames_members() => {
                        let search = search_by(insns, index);
                        let old = search.and_then(|it| self.member_named(hierarchy, it, text));
                        let known = self.members.entry(text).or_insert(old);
                        if *known != old {
                            *known = None;
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    /// The old name of the member that `text` finds, if only one can be meant. It notes
    /// a text that no longer finds its member.
    fn member_named(
        &mut self,
        hierarchy: &dyn ClassLookup,
        search: Search,
        text: Name,
    ) -> Option<Name> {
        let mut meant = Vec::new();
        for owner in hierarchy.supertypes(search.class) {
            let members = if search.is_for_method {
                &owner.methods
            } else {
                &owner.fields
            };
            for member in members {
                let old =
                    self.names
                        .old_name(declaration(owner.name, member.name, member.descriptor));
                if member.name == text && self.original_strings.contains(&old) {
                    meant.push(old);
                }
                if old == text && member.name != text {
                    self.stale.push(text);
                }
            }
            if !meant.is_empty() {
                break;
            }
        }
        meant.dedup();
        if let [only] = meant[..] {
            Some(only)
        } else {
            None
        }
    }

    fn find_stale_classes(&mut self, unit: &Unit) {
        let pool = &unit.class.pool;
        let loads_classes = pool.has_text("forName") || pool.has_text("loadClass");
        for text in pool.string_constants() {
            // A word alone is seldom meant as a class of the unnamed package.
            let may_be_name = loads_classes || text.contains(['.', '/']);
            if may_be_name && self.names.new_text(&text).is_some() && self.old_text(text) == text {
                self.stale.push(text);
            }
        }
    }

    /// A lambda is deserialized by comparing the name of its body with a string.
    fn find_stale_lambdas(&mut self, unit: &Unit) {
        let serializable = unit
            .bootstraps
            .iter()
            .filter(|it| it.makes_serializable_lambda());
        for argument in serializable.flat_map(|it| &it.arguments) {
            if let Loadable::Handle(Insn::Invoke(_, body)) = *argument {
                let old = self
                    .names
                    .old_name(declaration(body.class, body.name, body.descriptor));
                if old != body.name && unit.class.pool.string_constants().any(|it| it == old) {
                    self.stale.push(old);
                }
            }
        }
    }

    /// What the string was before the tool rewrote it.
    pub fn old_text(&self, text: Name) -> Name {
        let Some(original) = self.original else {
            return text;
        };
        if self.original_strings.contains(&text) {
            return text;
        }
        let of_member = self.members.get(&text).copied().flatten();
        let mut candidates = of_member.into_iter().chain(self.names.old_texts(&text));
        // A switch that still has the old hash code no longer finds the new string.
        let was_there =
            |old: &Name| original.pool.has_text(old) && !self.keys.contains(&string_hash_code(old));
        candidates.find(was_there).unwrap_or(text)
    }
}
