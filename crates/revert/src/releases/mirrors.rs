//! Finds, for each slot, the variables of the input that hold the same object on every path.

use super::forward::{self, Analysis};
use super::method::{Method, Release, Releases};
use crate::items::{Action, Item};
use fixedbitset::FixedBitSet;
use pegjava_classfile::Insn;
use pegjava_peg::{BlockId, Edge, IdVec, Site, Value};
use smallvec::SmallVec;

/// What a slot holds, if on some path that is an object.
#[derive(Clone, PartialEq)]
struct Content {
    /// Known if every path agrees on it.
    value: Option<Value>,
    /// The input's variables that hold the same, on each path where the slot has an object.
    mirrors: SmallVec<[u16; 4]>,
}

#[derive(Clone)]
pub(super) struct State {
    slots: Vec<Option<Content>>,
    /// The object in each of the input's variables, where it is known.
    variables: Vec<Option<Value>>,
}

pub(super) struct Mirrors<'a> {
    method: Method<'a>,
}

impl<'a> Mirrors<'a> {
    pub fn new(method: Method<'a>) -> Self {
        Mirrors { method }
    }

    /// The places where one of `clearable` has no mirror, and may just have lost its last use or
    /// its last mirror.
    pub fn unmirrored(&self, clearable: &FixedBitSet) -> Releases {
        let mut releases = IdVec::filled(self.method.code.blocks.len(), Vec::new());
        for (id, mut state) in forward::solve(self, self.method, self.start()) {
            let items = &self.method.code.blocks[id];
            let mut touched = self.method.no_slots();
            for (position, item) in items.iter().enumerate() {
                self.step(&mut state, id, position);
                match item.action {
                    Action::Enter(..) | Action::Note(..) => touched.union_with(clearable),
                    _ => {
                        for value in item.action.read().into_iter().chain(item.action.written()) {
                            touched.extend(self.method.slots_of(value));
                        }
                    }
                }
                if !may_clear_between(item, items.get(position + 1)) {
                    continue;
                }
                for slot in touched.intersection(clearable) {
                    if state.slots[slot]
                        .as_ref()
                        .is_some_and(|content| content.mirrors.is_empty())
                    {
                        releases[id].push(Release {
                            position,
                            slot: slot as u16,
                        });
                    }
                }
                touched.clear();
            }
        }
        releases
    }

    fn start(&self) -> State {
        let context = self.method.context;
        let variable_count =
            usize::from(context.original.body.max_locals).max(context.entry_locals.len());
        let mut state = State {
            slots: vec![None; self.method.slots.count.into()],
            variables: vec![None; variable_count],
        };
        for &param in &context.flow.params {
            let content = self.content(&state, param);
            self.write(&mut state, param, content);
            if let Some(variable) = context.variables.of(param) {
                self.mirror(&mut state, variable, param);
            }
        }
        state
    }

    /// What a slot holds once `value` is stored in it.
    fn content(&self, state: &State, value: Value) -> Option<Content> {
        if !self.method.is_object(value) {
            return None;
        }
        let value = Some(self.method.origin(value));
        let holders = (0..)
            .zip(&state.variables)
            .filter(|(_, held)| **held == value);
        Some(Content {
            value,
            mirrors: holders.map(|(variable, _)| variable).collect(),
        })
    }

    /// What a slot holds once `value` is moved to it from another, whose mirrors it inherits.
    fn moved_content(&self, state: &State, value: Value) -> Option<Content> {
        let mut content = self.content(state, value)?;
        if let Some(source) = self
            .method
            .slots
            .of(value)
            .and_then(|slot| state.slots[usize::from(slot)].as_ref())
        {
            content.mirrors.extend_from_slice(&source.mirrors);
            content.mirrors.sort_unstable();
            content.mirrors.dedup();
        }
        Some(content)
    }

    fn write(&self, state: &mut State, target: Value, content: Option<Content>) {
        state.slots[self.method.slots_of(target)].fill(content);
    }

    /// Notes that `variable` holds `value`.
    fn mirror(&self, state: &mut State, variable: u16, value: Value) {
        let is_tracked = !self.method.context.flow.untracked.contains(&variable);
        if !is_tracked || !self.method.is_object(value) {
            return;
        }
        let value = Some(self.method.origin(value));
        if let Some(held) = state.variables.get_mut(usize::from(variable)) {
            *held = value;
        }
        for content in state.slots.iter_mut().flatten() {
            if content.value == value && !content.mirrors.contains(&variable) {
                content.mirrors.push(variable);
            }
        }
    }

    /// Notes that the input stores to `variable` at `site`. A long or double takes the next
    /// variable too.
    fn overwrite(&self, state: &mut State, variable: u16, site: Site) {
        let body = self.method.context.original.body;
        let width = match body.insns.get(site.index as usize) {
            Some(Insn::Store(kind, _)) => kind.width(),
            _ => 1,
        };
        let overwritten = usize::from(variable)..usize::from(variable) + width;
        for held in state
            .variables
            .iter_mut()
            .take(overwritten.end)
            .skip(overwritten.start)
        {
            *held = None;
        }
        for content in state.slots.iter_mut().flatten() {
            content
                .mirrors
                .retain(|mirror| !overwritten.contains(&usize::from(*mirror)));
        }
    }
}

/// A store's note follows it, and HotSpot wants a lock loaded right before it is taken or released.
fn may_clear_between(item: &Item, next: Option<&Item>) -> bool {
    let Some(next) = next else { return false };
    !matches!(item.action, Action::PushLock(_))
        && !matches!(next.action, Action::Note(..) | Action::Copy { .. })
}

impl Analysis for Mirrors<'_> {
    type State = State;

    fn step(&self, state: &mut State, block: BlockId, position: usize) {
        let item = &self.method.code.blocks[block][position];
        match item.action {
            Action::Store(to) | Action::Increment { to, .. } => {
                self.write(state, to, self.content(state, to))
            }
            Action::Copy { to, from } => self.write(state, to, self.moved_content(state, from)),
            Action::Note(variable, value) => {
                // A merge leaves the variable as each path had it.
                if item.site != Site::MERGE {
                    self.overwrite(state, variable, item.site);
                }
                if let Some(value) = value {
                    self.mirror(state, variable, value);
                }
            }
            _ => {}
        }
    }

    /// All sources are read before any target is written.
    fn pass(&self, state: &mut State, edge: &Edge) {
        let moves = self.method.code.moves(self.method.context.flow, edge);
        let contents: Vec<_> = moves
            .map(|(param, arg)| (param, self.moved_content(state, arg)))
            .collect();
        for (param, content) in contents {
            self.write(
                state,
                param,
                content.map(|content| Content {
                    value: Some(param),
                    ..content
                }),
            );
        }
    }

    fn empty(&self, state: &mut State, slot: usize) {
        state.slots[slot] = None;
    }

    fn join(&self, known: &mut State, arriving: &State) -> bool {
        let mut has_changed = false;
        for (known, arriving) in known.variables.iter_mut().zip(&arriving.variables) {
            if known.is_some() && known != arriving {
                *known = None;
                has_changed = true;
            }
        }
        for (known, arriving) in known.slots.iter_mut().zip(&arriving.slots) {
            if known == arriving {
                continue;
            }
            let joined = match (&*known, arriving) {
                (Some(left), Some(right)) => Content {
                    value: if left.value == right.value {
                        left.value
                    } else {
                        None
                    },
                    mirrors: left
                        .mirrors
                        .iter()
                        .copied()
                        .filter(|it| right.mirrors.contains(it))
                        .collect(),
                },
                (Some(only), None) | (None, Some(only)) => Content {
                    value: None,
                    ..only.clone()
                },
                (None, None) => continue,
            };
            has_changed |= known.as_ref() != Some(&joined);
            *known = Some(joined);
        }
        has_changed
    }
}
