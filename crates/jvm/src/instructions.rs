//! The instructions that lifting leaves as effects.
//!
//! They follow the JVMS and not their `Effect`, so that a wrong description shows. Each is taken to
//! link, and to have operands of the types that the verifier would demand.

use crate::completion::{Abrupt, Completion};
use crate::datum::{Datum, Stuck, malformed, unmodelled};
use crate::heap::{Object, default_of, narrowed};
use crate::machine::Jvm;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, Type};
use pegjava_peg::{Arith, Const};

impl Jvm<'_> {
    /// Runs one instruction on its operands. A call of a constructor yields its receiver.
    pub fn execute(&mut self, insn: &Insn, operands: &[Datum]) -> Completion {
        match (insn, operands) {
            (&Insn::Const(constant), []) => Ok(Some(self.load_constant(constant)?)),
            (&Insn::Field(opcode, ref field), _) => self.access_field(opcode, field, operands),
            (&Insn::Invoke(opcode, ref method), _) => {
                let result = self.invoke(opcode, method, operands)?;
                // In a graph, a constructor yields its receiver.
                Ok(if insn.is_constructor_call() {
                    operands.first().copied()
                } else {
                    result
                })
            }
            (&Insn::Plain(IALOAD..=SALOAD), &[array, index]) => {
                let position = self.position_in(array, index)?;
                Ok(Some(self.heap.get(array)?.elements[position]))
            }
            (&Insn::Plain(IASTORE..=SASTORE), &[array, index, value]) => {
                self.store_element(array, index, value)
            }
            (&Insn::Plain(ARRAYLENGTH), &[array]) => {
                Ok(Some(Datum::int(self.object(array)?.elements.len() as i32)))
            }
            (&Insn::Plain(ATHROW), &[exception]) => {
                self.object(exception)?;
                Err(Abrupt::Threw(exception))
            }
            (&Insn::Plain(MONITORENTER), &[object]) => self.count_monitor(object, 1),
            (&Insn::Plain(MONITOREXIT), &[object]) => self.count_monitor(object, -1),
            (
                &Insn::Plain(IDIV | LDIV | IREM | LREM),
                &[_, Datum::Const(Const::I32(0) | Const::I64(0))],
            ) => self.raise("ArithmeticException"),
            (
                &Insn::Plain(opcode @ (IDIV | LDIV | IREM | LREM)),
                &[Datum::Const(left), Datum::Const(right)],
            ) => {
                let operator = if opcode <= LDIV {
                    Arith::Div
                } else {
                    Arith::Rem
                };
                Ok(operator.apply(&[left, right]).map(Datum::Const))
            }
            (&Insn::Typed(INSTANCEOF, class), &[object]) => {
                Ok(Some(Datum::int(self.is_instance(object, class)?.into())))
            }
            (&Insn::Typed(CHECKCAST, class), &[object]) => {
                let fits = object == Datum::NULL || self.is_instance(object, class)?;
                if fits {
                    Ok(Some(object))
                } else {
                    self.raise("ClassCastException")
                }
            }
            (&Insn::Typed(NEW, class), []) => {
                self.initialize(class)?;
                Ok(Some(self.heap.allocate(class, Vec::new())))
            }
            (
                Insn::Typed(ANEWARRAY, _) | Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..),
                _,
            ) => self.new_array(insn, operands),
            _ => Ok(unmodelled(format_args!("the instruction {insn}"))?),
        }
    }

    /// The answer of `instanceof`, which is no for `null`.
    pub fn is_instance(&self, object: Datum, class: Name) -> Result<bool, Stuck> {
        Ok(object != Datum::NULL
            && self
                .classes
                .is_instance_of(self.heap.get(object)?.class, class)?)
    }

    /// The object that an instruction works on. `null` throws.
    pub(crate) fn object(&mut self, object: Datum) -> Result<&mut Object, Abrupt> {
        if object == Datum::NULL {
            self.raise("NullPointerException")
        } else {
            Ok(self.heap.get_mut(object)?)
        }
    }

    pub(crate) fn load_constant(&mut self, constant: Constant) -> Result<Datum, Stuck> {
        Ok(match constant {
            Constant::Null => Datum::NULL,
            Constant::Int(value) => Datum::int(value),
            Constant::Long(value) => Datum::Const(Const::I64(value)),
            Constant::Float(bits) => Datum::Const(Const::F32(bits)),
            Constant::Double(bits) => Datum::Const(Const::F64(bits)),
            Constant::String(text) => self.heap.intern("java/lang/String", text),
            Constant::Class(name) => {
                self.classes.require_loadable(name)?;
                self.heap.intern("java/lang/Class", name)
            }
            Constant::Linked { .. } => return unmodelled("linked constants"),
        })
    }

    fn access_field(&mut self, opcode: u8, field: &Member, operands: &[Datum]) -> Completion {
        let owner = self.classes.owner_of(field)?;
        let key = (owner, field.name, field.descriptor);
        let (holder, stored) = match (opcode, operands) {
            (GETFIELD | PUTFIELD, [object, stored @ ..]) => {
                self.object(*object)?;
                (Some(*object), stored)
            }
            _ => {
                // The class that declares the field is initialized, and not the one that is named.
                self.initialize(owner)?;
                (None, operands)
            }
        };
        let cells = match holder {
            Some(object) => &mut self.heap.get_mut(object)?.fields,
            None => &mut self.heap.statics,
        };
        let Some(&value) = stored.first() else {
            return Ok(Some(
                cells
                    .get(&key)
                    .copied()
                    .unwrap_or(default_of(&field.descriptor)),
            ));
        };
        cells.insert(key, narrowed(value, &field.descriptor));
        Ok(None)
    }

    /// Selects the method that a call runs, and runs it or the machine's model of it.
    pub(crate) fn invoke(
        &mut self,
        opcode: u8,
        method: &Member,
        arguments: &[Datum],
    ) -> Completion {
        let owner = match (opcode, arguments) {
            (INVOKESTATIC, _) => self.classes.resolve_method(method),
            (_, &[receiver, ..]) => {
                let class = self.object(receiver)?.class;
                if opcode == INVOKESPECIAL {
                    self.classes.resolve_method(method)
                } else {
                    self.classes.select_method(class, method)
                }
            }
            _ => malformed("a call lacks its receiver")?,
        };
        let classes = self.classes;
        let target = owner.and_then(|it| classes.get(it));
        let Some((class, selected)) =
            target.and_then(|it| Some((it, it.method(method.name, method.descriptor)?)))
        else {
            return self.call_jdk(method, arguments);
        };
        if opcode == INVOKESTATIC {
            self.initialize(class.name)?;
        }
        self.run(class, selected, arguments)
    }

    fn position_in(&mut self, array: Datum, index: Datum) -> Result<usize, Abrupt> {
        let length = self.object(array)?.elements.len();
        match usize::try_from(index.as_int()?) {
            Ok(position) if position < length => Ok(position),
            _ => self.raise("ArrayIndexOutOfBoundsException"),
        }
    }

    fn store_element(&mut self, array: Datum, index: Datum, value: Datum) -> Completion {
        let position = self.position_in(array, index)?;
        let class = self.heap.get(array)?.class;
        if let (Datum::Object(_), Some(Type::Object(element))) =
            (value, Type::Object(class).element())
            && !self.is_instance(value, element)?
        {
            return self.raise("ArrayStoreException");
        }
        let value = narrowed(value, &class[1..]);
        self.heap.get_mut(array)?.elements[position] = value;
        Ok(None)
    }

    /// Enters an object's monitor if `change` is 1, and leaves it if `change` is -1.
    pub(crate) fn count_monitor(&mut self, object: Datum, change: i32) -> Completion {
        let entries = &mut self.object(object)?.monitor_entries;
        let Some(changed) = entries.checked_add_signed(change) else {
            return self.raise("IllegalMonitorStateException");
        };
        *entries = changed;
        self.heap.held_monitors = self.heap.held_monitors.saturating_add_signed(change.into());
        Ok(None)
    }

    fn new_array(&mut self, insn: &Insn, lengths: &[Datum]) -> Completion {
        let Ok(Some(Type::Object(class))) = insn.declared_result() else {
            return Ok(unmodelled(insn)?);
        };
        self.classes.require_loadable(class)?;
        let lengths: Vec<_> = lengths
            .iter()
            .map(|length| length.as_int())
            .collect::<Result<_, _>>()?;
        if lengths.iter().any(|&length| length < 0) {
            return self.raise("NegativeArraySizeException");
        }
        let cells = lengths.iter().fold(1u64, |cells, &length| {
            cells.saturating_mul(length.max(1) as u64)
        });
        self.pay_for_cells(cells)?;
        Ok(Some(self.nested_arrays(&class, &lengths)))
    }

    fn nested_arrays(&mut self, descriptor: &str, lengths: &[i32]) -> Datum {
        let (Some((&length, inner)), Some(element)) =
            (lengths.split_first(), descriptor.strip_prefix('['))
        else {
            return default_of(descriptor);
        };
        let elements = (0..length)
            .map(|_| self.nested_arrays(element, inner))
            .collect();
        self.heap.allocate(descriptor.into(), elements)
    }
}
