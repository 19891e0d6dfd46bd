//! The values of constants, and the content of globals.

use std::rc::Rc;

use pegjava_llvm_ir::{Constant, ConstantKind, Global, GlobalRef, Name};

use super::{Byte, Machine};
use crate::operation::float;
use crate::stop::{OrUnmodelled, Step, unmodelled};
use crate::value::{Scalar, State, Value, member_types, width};
use crate::world::{MAX_OBJECT, Mode, Origin, Side};

impl<'a> Machine<'_, 'a> {
    pub(super) fn constant(&mut self, constant: &Constant) -> Step<Value> {
        let ty = constant.ty();
        match constant.kind() {
            ConstantKind::Int(bits) => Ok(Scalar::known(*bits).into()),
            ConstantKind::Float(bits) => Ok(float::literal(ty, *bits).into()),
            ConstantKind::Null | ConstantKind::Zero => {
                Value::build(ty, &mut |_| Ok(Scalar::known(0)))
            }
            ConstantKind::Poison => Value::build(ty, &mut |_| Ok(Scalar::poison())),
            ConstantKind::Undef if self.side == Side::After => {
                Value::build(ty, &mut |ty| self.choose(ty))
            }
            ConstantKind::Undef => Value::build(ty, &mut |_| Ok(Scalar::open(State::Undef))),
            ConstantKind::Bytes(_) | ConstantKind::Aggregate(_) | ConstantKind::Splat(_) => {
                let members = member_types(ty)?.zip(0..);
                Value::from_members(members.map(|(_, index)| {
                    self.constant(&constant.member(index).or_unmodelled("a constant")?)
                }))
            }
            ConstantKind::Global(name) => {
                width(ty)?;
                self.address_of(*name)
            }
            ConstantKind::BlockAddress { function, label } => {
                Ok(self.start_of(Origin::Label(*function, *label)))
            }
            ConstantKind::Expression(expression) if expression.unknown.is_empty() => {
                self.compute(&[], &expression.op, expression.flags, ty)
            }
            _ => unmodelled("a constant"),
        }
    }

    fn start_of(&mut self, origin: Origin) -> Value {
        let object = self.world.objects.id(origin);
        Scalar::pointer(object, object.base()).into()
    }

    fn address_of(&mut self, name: Name) -> Step<Value> {
        match self.module.lookup(name) {
            Some(GlobalRef::Alias(_)) | None => unmodelled("an alias"),
            Some(GlobalRef::Variable(global))
                if !global.constant && !self.is_shared_alike(name) =>
            {
                unmodelled("a global variable that the two modules define differently")
            }
            Some(_) => Ok(self.start_of(Origin::Global(name))),
        }
    }

    /// Whether a variable means the same in both modules. A pass that has studied all uses of an
    /// internal one may have changed what it holds, and then has marked or replaced it.
    fn is_shared_alike(&self, name: Name) -> bool {
        let [Some(before), Some(after)] = self.world.pair.modules.map(|it| it.global(name)) else {
            return false;
        };
        let is_alike = before.ty == after.ty && before.constant == after.constant;
        if !before.symbol.linkage.is_local() && !after.symbol.linkage.is_local() {
            return is_alike;
        }
        is_alike
            && before.symbol.unnamed_addr == after.symbol.unnamed_addr
            && before.initializer == after.initializer
    }

    /// Whether a run takes the variable to hold its initializer, and not what the input says.
    ///
    /// For a witness an internal variable does, since no other content is certain to occur.
    pub(super) fn starts_initialized(&self, global: &Global) -> bool {
        global.definitive_initializer().is_some()
            && match self.world.pair.mode {
                Mode::Witness => global.constant || global.symbol.linkage.is_local(),
                Mode::Judge => global.constant,
                Mode::Whole => true,
            }
    }

    /// The bytes of a variable's initializer.
    pub(super) fn image(&mut self, global: &Global) -> Step<Rc<[Byte]>> {
        let key = (self.side, global.symbol.name);
        if let Some(image) = self.world.objects.images.get(&key) {
            return Ok(image.clone());
        }
        let initializer = global.initializer.as_ref().or_unmodelled("a constant")?;
        let size = self
            .module
            .layout
            .alloc_size(global.ty)
            .filter(|&it| it <= MAX_OBJECT);
        let size = size.or_unmodelled("a global this large")?;
        self.world.spend(size / 64)?;
        let mut bytes = vec![Byte::UNDEF; size as usize];
        self.lay_out(initializer, &mut bytes)?;
        Ok(self
            .world
            .objects
            .images
            .entry(key)
            .or_insert(bytes.into())
            .clone())
    }

    fn lay_out(&mut self, constant: &Constant, bytes: &mut [Byte]) -> Step {
        let layout = &self.module.layout;
        let ty = constant.ty();
        let size = layout
            .store_size(ty)
            .or_unmodelled("a type without a size")? as usize;
        match constant.kind() {
            ConstantKind::Undef => {}
            _ if size == 0 => {}
            ConstantKind::Zero => bytes[..size].fill(Byte::default()),
            ConstantKind::Bytes(text) => {
                for (byte, &bits) in bytes.iter_mut().zip(text) {
                    *byte = Byte {
                        bits,
                        ..Byte::default()
                    };
                }
            }
            _ if ty.is_aggregate() => {
                for index in 0..ty.member_count().unwrap_or(0) {
                    let offset = layout
                        .member_offset(ty, index)
                        .or_unmodelled("a type without a size")?;
                    let member = constant.member(index).or_unmodelled("a constant")?;
                    self.lay_out(&member, &mut bytes[offset as usize..])?;
                }
            }
            _ => {
                let value = self.constant(constant)?;
                self.encode(ty, &value, bytes)?;
            }
        }
        Ok(())
    }
}
