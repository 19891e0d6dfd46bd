//! What the JDK links for a record's `equals`, `hashCode` and `toString`, and for a switch on types.
//!
//! The models follow `java.lang.runtime.ObjectMethods` and `SwitchBootstraps`. The specification
//! leaves open in which order a record compares its components, so the law `record-methods` assumes
//! that this does not show. It also takes the hash code to be the one that JDK 16 to 25 compute.

use super::models::{input, model_for, rewrite_each, run};
use super::{RECORD_METHODS, Session};
use crate::idioms::code::{Code, Expr, Test, Var, all, any, call, construct};
use crate::idioms::jdk;
use crate::normal::form::{Edit, Normal, effect_inst, effects};
use crate::normal::pair::Pair;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Class, Constant, Insn, Loadable, Member, Name, OBJECT, Type, access};
use pegjava_peg::{Action, Exit, Spot};

/// How the other side begins its `equals`. For a final class, all ways give the same.
#[derive(Clone, Copy)]
struct Manner {
    checks_identity: bool,
    compares_classes: bool,
}

fn read(field: Member, object: Var) -> Expr {
    run(Insn::Field(GETFIELD, field), &[object])
}

fn instance_test(object: Var, class: Name) -> Test {
    Expr::of(
        Insn::Typed(INSTANCEOF, class),
        [object.into()],
        Some(Type::Int),
    )
    .holds()
}

fn write_equals(
    code: &mut Code,
    class: Name,
    fields: &[Member],
    objects: [Var; 2],
    manner: Manner,
) {
    let [this, other] = objects;
    if manner.checks_identity {
        code.when(this.equals(other), |code| code.give(1));
    }
    let is_foreign = if manner.compares_classes {
        any([other.is_null(), !this.class().equals(other.class())])
    } else {
        !instance_test(other, class)
    };
    code.when(is_foreign, |code| code.give(0));
    let that = code.bind(Expr::from(other).converted(Type::Object(class)));
    let is_equal = |&field: &Member| {
        let [own, others] = [this, that].map(|it| read(field, it));
        match field.descriptor.as_str() {
            "F" => call!("Float.compare(F,F)I", own, others).equals(0),
            "D" => call!("Double.compare(D,D)I", own, others).equals(0),
            primitive if primitive.len() == 1 => own.equals(others),
            _ => call!("Objects.equals(Object,Object)Z", own, others).holds(),
        }
    };
    code.give_whether(all(fields.iter().map(is_equal)));
}

fn write_hash_code(code: &mut Code, fields: &[Member], this: Var) {
    let hash = code.bind(0);
    for &field in fields {
        let value = read(field, this);
        let part = match field.descriptor.as_str() {
            "I" | "S" | "C" | "B" => value,
            kind @ ("Z" | "J" | "F" | "D") => {
                call!(format!("{}.hashCode({kind})I", jdk::box_of(kind)), value)
            }
            _ => call!("Objects.hashCode(Object)I", value),
        };
        code.set(hash, hash * 31 + part);
    }
    code.give(hash);
}

fn write_to_string(
    code: &mut Code,
    class: &Class,
    names: &str,
    fields: &[Member],
    this: Var,
) -> Option<()> {
    let append = |text: Expr, kind: &str, part: Expr| {
        call!(
            format!("StringBuilder.append({kind})StringBuilder"),
            text,
            part
        )
    };
    let values: Vec<_> = fields
        .iter()
        .map(|&field| code.bind(read(field, this)))
        .collect();
    let mut text = construct(jdk::method("StringBuilder.<init>()V"), Vec::new());
    text = append(
        text,
        "String",
        format!("{}[", class.simple_name()?).as_str().into(),
    );
    for (position, (name, field)) in names.split(';').zip(fields).enumerate() {
        let separator = if position == 0 { "" } else { ", " };
        let kind = match field.descriptor.as_str() {
            "B" | "S" => "I",
            primitive if primitive.len() == 1 => primitive,
            _ => "Object",
        };
        text = append(
            text,
            "String",
            format!("{separator}{name}=").as_str().into(),
        );
        text = append(text, kind, values[position].into());
    }
    code.give(call!(
        "StringBuilder.toString()String",
        append(text, "String", "]".into())
    ));
    Some(())
}

/// Gives the position of the first class that the object is an instance of.
fn write_type_switch(code: &mut Code, labels: &[Loadable], object: Var) -> Option<()> {
    code.when(object.is_null(), |code| code.give(-1));
    for (position, label) in (0..).zip(labels) {
        let Loadable::Plain(Constant::Class(class)) = *label else {
            return None;
        };
        // A pattern of a primitive type is a dynamic constant, so each label here is a reference.
        code.when(instance_test(object, class), |code| code.give(position));
    }
    code.give(labels.len() as i32);
    Some(())
}

impl Pair<'_, '_, '_> {
    /// Opens the call sites that only one side has, and says whether there were any.
    pub(super) fn open_records(&mut self, forms: &mut [Normal; 2], session: &Session) -> bool {
        let mut has_changed = false;
        for side in 0..2 {
            let [old, new] = forms;
            let (form, other) = if side == 0 {
                (old, &*new)
            } else {
                (new, &*old)
            };
            has_changed |= rewrite_each(form, |form, spot| {
                self.open_site(side, form, spot, other, session)
            });
            self.skip_record_constructor(side, form);
        }
        has_changed
    }

    fn manner_of(&mut self, side: usize, form: &Normal) -> Manner {
        let flow = &form.flow;
        let normalizer = self.normalizer(side);
        let uses = flow.use_counts();
        let compares_params = |exit: &Exit| matches!(exit, Exit::Branch(_, args) if args.iter().all(|it| flow.params.contains(it)));
        Manner {
            checks_identity: flow.blocks.iter().any(|block| compares_params(&block.exit)),
            compares_classes: effects(flow).any(|(_, inst)| {
                normalizer.action(inst) == Some(Action::ClassOf)
                    && inst.result.is_some_and(|it| uses[it] > 0)
            }),
        }
    }

    fn open_site(
        &mut self,
        side: usize,
        form: &mut Normal,
        spot: Spot,
        other: &Normal,
        session: &Session,
    ) -> Option<()> {
        let inst = form.inst(spot);
        let site = session.sites[side].find(self.symbol_table.insn(inst.effect()?))?;
        let bootstrap = site.bootstrap()?;
        let Insn::Invoke(_, linker) = bootstrap.method else {
            return None;
        };
        let linker = (
            linker.class.strip_prefix("java/lang/runtime/")?,
            linker.name.as_str(),
        );
        if effects(&other.flow).any(|(_, it)| it.effect() == inst.effect()) {
            return None;
        }
        let mut code = model_for(&form.flow, inst);
        let operands: Vec<_> = inst
            .args
            .iter()
            .map(|&it| input(&mut code, &form.flow, it))
            .collect();
        if let (("SwitchBootstraps", "typeSwitch"), &[object, _]) = (linker, &operands[..]) {
            // A case with a guard makes the search start again, at a later label.
            if form.flow.as_constant(inst.args[1])?.integer()? != 0 {
                return None;
            }
            write_type_switch(&mut code, &bootstrap.arguments, object)?;
            return self
                .normalizer(side)
                .put_models(form, "type-switch", vec![(spot, code)]);
        }
        let class = &site.unit.class;
        let [
            Loadable::Plain(Constant::Class(record)),
            Loadable::Plain(Constant::String(names)),
            getters @ ..,
        ] = &bootstrap.arguments[..]
        else {
            return None;
        };
        let field_of = |getter: &Loadable| match *getter {
            Loadable::Handle(Insn::Field(GETFIELD, field)) => Some(field),
            _ => None,
        };
        let fields: Vec<_> = getters.iter().map(field_of).collect::<Option<_>>()?;
        let is_on_this =
            form.flow.non_null_params.contains(&0) && inst.args.first() == form.flow.params.first();
        if linker != ("ObjectMethods", "bootstrap")
            || *record != class.name
            || class.flags & access::FINAL == 0
            || !is_on_this
        {
            return None;
        }
        match (site.call_site.name.as_str(), &operands[..]) {
            ("equals", &[this, that]) => write_equals(
                &mut code,
                class.name,
                &fields,
                [this, that],
                self.manner_of(1 - side, other),
            ),
            ("hashCode", &[this]) => write_hash_code(&mut code, &fields, this),
            ("toString", &[this]) if names.split_terminator(';').count() == fields.len() => {
                write_to_string(&mut code, class, names, &fields, this)?
            }
            _ => return None,
        }
        self.normalizer(side)
            .put_models(form, RECORD_METHODS, vec![(spot, code)])
    }

    /// The constructor of `Record` only calls that of `Object`.
    fn skip_record_constructor(&mut self, side: usize, form: &mut Normal) {
        let mut normalizer = self.normalizer(side);
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            if let Some(constructor) = normalizer.constructor(inst)
                && constructor.class == "java/lang/Record"
            {
                let id = normalizer.effect(&Insn::Invoke(
                    INVOKESPECIAL,
                    Member {
                        class: OBJECT.into(),
                        ..constructor
                    },
                ));
                edits.push((
                    spot,
                    Edit::Replace(effect_inst(id, &inst.args, inst.result, inst.site)),
                ));
            }
        }
        form.apply("record-constructor", edits);
    }
}
