//! Writes the laid-out blocks as a [`Body`], with their jumps, frames and tables.

use crate::contents::{Held, hold};
use crate::layout::Layout;
use crate::lower::{Event, Lowered};
use crate::ranges::Ranges;
use crate::slots::Slots;
use crate::units::tested_operands;
use crate::variables::VariableTable;
use crate::{Context, Result, RevertError};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Error, Frame, Handler, Insn, Name, Switch, Type};
use pegjava_lift::{is_fused, kind_of};
use pegjava_peg::{BlockId, Exit, IdVec, Relation, Site, Ty, Value};
use rustc_hash::FxHashMap;

/// What the locals hold at a point.
#[derive(Clone)]
struct Locals {
    held: Held,
    is_this_initialized: bool,
}

struct Writer<'a> {
    context: &'a Context<'a>,
    layout: &'a Layout,
    body: Body,
    /// The site of the latest instruction.
    site: Site,
    locals: Locals,
    handler_locals: FxHashMap<BlockId, Locals>,
    ranges: Ranges,
    variables: VariableTable<'a>,
    /// The index of the `new` for each value number.
    allocations: FxHashMap<u32, u32>,
    /// No instruction before this index has a line.
    lineless: usize,
    /// A debugger could stop where a parameter's slot holds another value.
    misleads: bool,
}

pub(crate) fn write(
    context: &Context,
    held: &IdVec<BlockId, Held>,
    slots: &Slots,
    lowered: &Lowered,
    layout: &Layout,
) -> Result<Body> {
    let flow = context.flow;
    let locals_at = |id: BlockId| Locals {
        held: held[id].clone(),
        is_this_initialized: lowered.entries[id].is_this_initialized,
    };
    let max_stack = lowered
        .max_stack
        .try_into()
        .map_err(|_| Error::TooLarge("the stack is too deep"))?;
    let mut writer = Writer {
        context,
        layout,
        body: Body {
            max_stack,
            max_locals: slots.count,
            doubled_lines: context.original.body.doubled_lines.clone(),
            ..Body::default()
        },
        site: Site::default(),
        locals: locals_at(layout.order[0]),
        handler_locals: layout
            .order
            .iter()
            .filter(|&&id| flow.blocks[id].is_handler())
            .map(|&id| (id, locals_at(id)))
            .collect(),
        ranges: Ranges::default(),
        variables: VariableTable::new(context, lowered, slots),
        allocations: FxHashMap::default(),
        lineless: 0,
        misleads: false,
    };
    let mut starts = IdVec::filled(flow.blocks.len(), 0);
    for (position, &id) in layout.order.iter().enumerate() {
        starts[id] = writer.next_index();
        writer.locals = locals_at(id);
        writer.enter(id, &lowered.entries[id].stack);
        writer.events(id, &lowered.events[id]);
        writer.exit(id, layout.order.get(position + 1).copied());
    }
    if writer.misleads {
        Err(RevertError::StaleParameter)
    } else {
        Ok(writer.finish(&starts))
    }
}

impl Writer<'_> {
    fn next_index(&self) -> u32 {
        self.body.insns.len() as u32
    }

    fn emit(&mut self, insn: Insn, site: Site) {
        let may_stop = site.line != self.site.line || matches!(insn, Insn::Invoke(..));
        self.misleads |= self.context.original.keeps_variables
            && may_stop
            && !self.variables.are_parameters_right();
        self.site = site;
        self.variables
            .record(self.next_index(), &insn, site, &self.locals.held);
        self.body.insns.push(insn);
        self.body.lines.push(site.line);
    }

    fn value_type(&self, value: Value, locals: &Locals) -> Type {
        let is_this = self.context.flow.params.first() == Some(&value);
        if is_this && !locals.is_this_initialized {
            Type::UninitializedThis
        } else {
            self.context.types[value]
        }
    }

    fn slot_type(&self, slot: usize, locals: &Locals) -> Type {
        match self.context.entry_locals.get(slot) {
            Some(Type::UninitializedThis) if locals.is_this_initialized => {
                Type::Object(self.context.original.method.class)
            }
            Some(&declared) => declared,
            None => locals.held[slot].map_or(Type::Top, |value| self.value_type(value, locals)),
        }
    }

    fn enter(&mut self, id: BlockId, stack: &[Value]) {
        self.variables.enter(id);
        self.close_unfit_ranges();
        if self.layout.order.len() > 1 && !self.context.original.constraints.is_inferred {
            let locals = (0..self.locals.held.len())
                .map(|slot| self.slot_type(slot, &self.locals))
                .collect();
            let frame = Frame {
                locals,
                stack: stack
                    .iter()
                    .map(|&value| self.value_type(value, &self.locals))
                    .collect(),
            };
            // A block that emitted nothing gives way to the one that it falls into.
            let index = self.next_index();
            self.body.frames.pop_if(|(at, _)| *at == index);
            self.body.frames.push((index, frame));
        }
    }

    fn close_unfit_ranges(&mut self) {
        let mut ranges = std::mem::take(&mut self.ranges);
        ranges.close_unless(|handler| {
            let wanted = &self.handler_locals[&handler];
            let fits = |slot: usize| {
                let have = self.slot_type(slot, &self.locals);
                let want = self.slot_type(slot, wanted);
                have == want
                    || self
                        .context
                        .original
                        .constraints
                        .shows_assignable(have, want)
            };
            wanted.is_this_initialized == self.locals.is_this_initialized
                && (0..wanted.held.len())
                    .filter(|&slot| wanted.held[slot].is_some())
                    .all(fits)
        });
        self.ranges = ranges;
    }

    fn events(&mut self, id: BlockId, events: &[Event]) {
        let guarded = events
            .iter()
            .rposition(|event| matches!(event, Event::Effect(..)));
        for (position, event) in events.iter().enumerate() {
            match *event {
                Event::Insn(ref insn, site)
                | Event::Effect(ref insn @ Insn::Plain(MONITOREXIT), site) => {
                    self.emit(insn.clone(), site)
                }
                Event::Effect(ref insn, site) => {
                    let handlers = if Some(position) == guarded {
                        self.handlers_of(id)
                    } else {
                        Vec::new()
                    };
                    self.effect(insn, site, &handlers);
                }
                Event::Allocates(value) => _ = self.allocations.insert(value.0, self.next_index()),
                Event::Holds(slot, value) => {
                    hold(&mut self.locals.held, slot.into(), value, self.context);
                    self.close_unfit_ranges();
                }
                Event::Assigned(variable, value, site) => {
                    self.variables.assign(variable, value, site)
                }
                Event::ThisInitialized => {
                    self.locals.is_this_initialized = true;
                    self.close_unfit_ranges();
                }
            }
        }
    }

    /// The class and the block of each handler of block `id`, in the order in which they are tried.
    fn handlers_of(&self, id: BlockId) -> Vec<(Option<Name>, BlockId)> {
        let block = &self.context.flow.blocks[id];
        let symbol_table = self.context.original.symbol_table;
        let catches = block.exit.catches().iter().zip(&block.edges);
        catches
            .map(|(class, edge)| (class.map(|it| symbol_table.class_name(it)), edge.target))
            .collect()
    }

    /// Emits an instruction that may throw, with its line and under its handlers.
    fn effect(&mut self, insn: &Insn, site: Site, handlers: &[(Option<Name>, BlockId)]) {
        let continues_last = self
            .body
            .insns
            .last()
            .is_some_and(|last| is_fused(last, insn));
        let start = self.next_index() - u32::from(continues_last);
        self.ranges.cover(start..self.next_index() + 1, handlers);
        self.body.lines[start as usize..].fill(site.line);
        // The table cannot say "no line" once it has named one.
        if site.line.is_none() {
            self.body.lines[self.lineless..].fill(None);
            self.lineless = self.body.insns.len();
        }
        self.emit(insn.clone(), site);
    }

    /// Ends a block that `next` follows. Jump targets are block numbers until [`Writer::finish`].
    fn exit(&mut self, id: BlockId, next: Option<BlockId>) {
        let flow = self.context.flow;
        let block = &flow.blocks[id];
        let site = block.exit_site;
        let targets: Vec<_> = block
            .normal_edges()
            .iter()
            .map(|edge| self.layout.destination[edge.target])
            .collect();
        let onward = match block.exit {
            Exit::Return(result) => {
                self.emit(
                    Insn::Plain(
                        result.map_or(RETURN, |it| IRETURN + kind_of(flow.values[it].ty) as u8),
                    ),
                    site,
                );
                None
            }
            Exit::Switch(..) if targets.iter().all(|&target| target == targets[0]) => {
                self.emit(Insn::Plain(POP), site);
                Some(targets[0])
            }
            Exit::Switch(table, _) => {
                let table = &self.context.original.symbol_table.symbols.tables[table];
                let cases = table
                    .cases
                    .iter()
                    .map(|&(key, arm)| (key, targets[arm as usize].0))
                    .collect();
                self.emit(
                    Insn::Switch(Box::new(Switch {
                        cases,
                        default: targets[table.default as usize].0,
                    })),
                    site,
                );
                None
            }
            Exit::Branch(relation, args) => {
                let (relation, operands) = tested_operands(self.context, relation, args);
                let falling = usize::from(next == Some(targets[1]));
                let jumps_if: Relation = [relation.negated(), relation][falling];
                let family = match (flow.values[operands[0]].ty, operands.len()) {
                    (Ty::Ref, 1) => IFNULL,
                    (Ty::Ref, _) => IF_ACMPEQ,
                    (_, 1) => IFEQ,
                    _ => IF_ICMPEQ,
                };
                self.emit(
                    Insn::Branch(family + jumps_if as u8, targets[1 - falling].0),
                    site,
                );
                Some(targets[falling])
            }
            _ => targets.first().copied(),
        };
        if let Some(target) = onward.filter(|&target| Some(target) != next) {
            self.emit(Insn::Goto(target.0), self.jump_site());
        }
    }

    /// A `break` or `continue` keeps its line, if it follows the latest instruction in the input
    /// too.
    fn jump_site(&self) -> Site {
        let crate::Original {
            body,
            keeps_variables,
            ..
        } = *self.context.original;
        let mut following = body
            .insns
            .iter()
            .zip(0..)
            .skip(self.site.index as usize + 1);
        match following.find(|(insn, _)| !matches!(insn, Insn::Plain(POP | POP2))) {
            Some((Insn::Goto(_), index)) if keeps_variables => Site {
                index,
                line: body.lines[index as usize],
            },
            _ => self.site,
        }
    }

    fn finish(mut self, starts: &IdVec<BlockId, u32>) -> Body {
        for insn in &mut self.body.insns {
            insn.retarget(|block| starts[BlockId(block)]);
        }
        for entry in self
            .body
            .frames
            .iter_mut()
            .flat_map(|(_, frame)| frame.locals.iter_mut().chain(&mut frame.stack))
        {
            if let Type::Uninitialized(allocation) = entry {
                *allocation = self.allocations[allocation];
            }
        }
        let handler = |it: crate::ranges::Range| Handler {
            start: it.start,
            end: it.end,
            target: starts[it.handler],
            class: it.class,
        };
        self.body.handlers = self.ranges.finish().into_iter().map(handler).collect();
        self.body.variables = self.variables.finish(self.body.insns.len() as u32);
        self.body
    }
}
