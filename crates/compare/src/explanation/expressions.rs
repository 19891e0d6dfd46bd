//! Spells instructions as Java, with the expressions that give their operands.

use crate::producers::Producers;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, CallSite, Constant, Insn, Loadable, Member, Type, descriptor_of};
use pegjava_program::{Located, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

/// So many instructions of one statement are spelled. One that is used twice counts twice.
const MOST_PARTS: u32 = 60;
/// Stands for a value that depends on the path, or that there is no room for.
const ELLIPSIS: &str = "...";
/// What holds where a branch is not taken, which is the test that the source mostly has.
const FALLING_RELATIONS: [&str; 6] = ["!=", "==", ">=", "<", "<=", ">"];
const PRIMITIVES: [(&str, &str); 8] = [
    ("B", "byte"),
    ("C", "char"),
    ("D", "double"),
    ("F", "float"),
    ("I", "int"),
    ("J", "long"),
    ("S", "short"),
    ("Z", "boolean"),
];
/// The results of the conversions, in the order of their opcodes.
const CONVERSIONS: &str =
    "long float double int float double int long double int long float byte char short";

/// The type with this descriptor, as Java writes it.
pub(crate) fn java_type(descriptor: &str) -> String {
    let element = descriptor.trim_start_matches('[');
    let brackets = "[]".repeat(descriptor.len() - element.len());
    let name = match PRIMITIVES.iter().find(|(own, _)| *own == element) {
        Some((_, name)) => name,
        None => element.get(1..).unwrap_or_default().trim_end_matches(';'),
    };
    name.replace('/', ".") + &brackets
}

fn simple_name(class: &str) -> String {
    let name = java_type(&descriptor_of(class.into()));
    name.rsplit('.').next().unwrap_or_default().into()
}

fn operator_of(opcode: u8) -> Option<&'static str> {
    Some(match opcode {
        IADD..=DREM => ["+", "-", "*", "/", "%"][usize::from(opcode - IADD) / 4],
        ISHL..=LXOR => ["<<", ">>", ">>>", "&", "|", "^"][usize::from(opcode - ISHL) / 2],
        _ => return None,
    })
}

/// Spells the instructions of one method.
pub(super) struct Speller<'a> {
    unit: &'a Unit<'a>,
    body: &'a Body,
    has_receiver: bool,
    producers: Producers,
    /// For each `new`, the call of its constructor, or the stores that fill the array at once.
    completions: FxHashMap<u32, Vec<u32>>,
}

impl<'a> Speller<'a> {
    pub fn new(located: Located<'a>) -> Option<Self> {
        let (unit, method) = located;
        let body = unit.body(method).ok()?;
        let producers = Producers::of(body);
        let mut completions: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for (index, insn) in (0..).zip(&body.insns) {
            let completes =
                insn.is_constructor_call() || matches!(insn, Insn::Plain(IASTORE..=SASTORE));
            if completes
                && let [Some(made), ..] = *producers.operands(index)
                && let Insn::Typed(NEW | ANEWARRAY, _) | Insn::NewPrimitiveArray(_) =
                    body.insns[made as usize]
            {
                completions.entry(made).or_default().push(index);
            }
        }
        Some(Speller {
            unit,
            body,
            has_receiver: !method.is_static(),
            producers,
            completions,
        })
    }

    pub fn line_of(&self, index: u32) -> Option<u16> {
        *self.body.lines.get(index as usize)?
    }

    /// The instructions that are no part of another's text.
    pub fn statements(&self) -> Vec<u32> {
        let indexes = 0..self.body.insns.len() as u32;
        let completing: FxHashSet<_> = self.completions.values().flatten().copied().collect();
        let mut parts = completing.clone();
        for index in indexes.clone() {
            let made = usize::from(completing.contains(&index));
            parts.extend(self.producers.operands(index)[made..].iter().flatten());
        }
        let is_statement = |index: &u32| {
            let insn = &self.body.insns[*index as usize];
            !parts.contains(index) && !matches!(insn, Insn::Goto(_) | Insn::Plain(NOP | POP..=SWAP))
        };
        indexes.filter(is_statement).collect()
    }

    pub fn text_at(&self, index: u32) -> Option<String> {
        self.body.insns.get(index as usize)?;
        Some(self.text(Some(index), &mut MOST_PARTS.clone()))
    }

    /// The name of a local. A variable's range starts after its first store.
    fn variable(&self, slot: u16, index: u32) -> String {
        let mut variables = self.body.variables.iter();
        let named = variables.find(|it| it.slot == slot && it.start <= index + 1 && index < it.end);
        match named {
            Some(variable) => variable.name.to_string(),
            None if slot == 0 && self.has_receiver => "this".into(),
            None => format!("local{slot}"),
        }
    }

    /// The text of an operand, in parentheses if it has an operator.
    fn term(&self, index: Option<u32>, room: &mut u32) -> String {
        let text = self.text(index, room);
        match index.map(|index| &self.body.insns[index as usize]) {
            Some(Insn::Plain(IADD..=I2S) | Insn::Typed(CHECKCAST | INSTANCEOF, _)) => {
                format!("({text})")
            }
            _ => text,
        }
    }

    fn listed(&self, operands: &[Option<u32>], room: &mut u32) -> String {
        let texts: Vec<_> = operands.iter().map(|&it| self.text(it, room)).collect();
        texts.join(", ")
    }

    fn text(&self, index: Option<u32>, room: &mut u32) -> String {
        let (Some(index), 1..) = (index, *room) else {
            return ELLIPSIS.into();
        };
        *room -= 1;
        let insn = &self.body.insns[index as usize];
        let operands = self.producers.operands(index);
        let operand = |position: usize| operands.get(position).copied().flatten();
        let first = operand(0);
        match *insn {
            Insn::Const(Constant::Class(class)) => format!("{}.class", simple_name(&class)),
            Insn::Const(constant) => constant.to_string(),
            Insn::Load(_, slot) => self.variable(slot, index),
            Insn::Store(_, slot) => format!(
                "{} = {}",
                self.variable(slot, index),
                self.text(first, room)
            ),
            Insn::Increment(slot, amount) => format!("{} += {amount}", self.variable(slot, index)),
            Insn::Branch(opcode, _) => format!("if ({})", self.test(opcode, operands, room)),
            Insn::Switch(ref switch) => {
                let keys: Vec<_> = switch
                    .cases
                    .iter()
                    .map(|(key, _)| key.to_string())
                    .collect();
                format!(
                    "switch ({}) case {}",
                    self.text(first, room),
                    keys.join(", ")
                )
            }
            Insn::Field(opcode, field) => {
                let holder = match opcode {
                    GETFIELD | PUTFIELD => self.term(first, room),
                    _ => simple_name(&field.class),
                };
                match (opcode, operands.last()) {
                    (PUTFIELD | PUTSTATIC, Some(&value)) => {
                        format!("{holder}.{} = {}", field.name, self.text(value, room))
                    }
                    _ => format!("{holder}.{}", field.name),
                }
            }
            Insn::Invoke(opcode, callee) => self.call(opcode, callee, operands, room),
            Insn::InvokeDynamic(site) => self.call_site(site, operands, room),
            Insn::Typed(NEW, class) => match self.completions.get(&index) {
                Some(calls) => self.text(calls.first().copied(), room),
                None => format!("new {}", simple_name(&class)),
            },
            Insn::Typed(CHECKCAST, class) => {
                format!("({}) {}", simple_name(&class), self.term(first, room))
            }
            Insn::Typed(INSTANCEOF, class) => {
                format!(
                    "{} instanceof {}",
                    self.term(first, room),
                    simple_name(&class)
                )
            }
            Insn::Typed(..) | Insn::NewPrimitiveArray(_) | Insn::NewMultiArray(..) => {
                self.array(index, room)
            }
            Insn::Plain(opcode) => self
                .plain(opcode, [0, 1, 2].map(operand), room)
                .unwrap_or_else(|| insn.to_string()),
            Insn::Goto(_) | Insn::Jsr(_) | Insn::Ret(_) => insn.to_string(),
        }
    }

    fn plain(&self, opcode: u8, operands: [Option<u32>; 3], room: &mut u32) -> Option<String> {
        let [first, second, third] = operands;
        Some(match opcode {
            IALOAD..=SALOAD => format!("{}[{}]", self.term(first, room), self.text(second, room)),
            IASTORE..=SASTORE => {
                let array = self.term(first, room);
                format!(
                    "{array}[{}] = {}",
                    self.text(second, room),
                    self.text(third, room)
                )
            }
            INEG..=DNEG => format!("-{}", self.term(first, room)),
            I2L..=I2S => {
                let result = CONVERSIONS.split(' ').nth(usize::from(opcode - I2L))?;
                format!("({result}) {}", self.term(first, room))
            }
            LCMP..=DCMPG => format!("compare({})", self.listed(&[first, second], room)),
            IRETURN..=ARETURN => format!("return {}", self.text(first, room)),
            ARRAYLENGTH => format!("{}.length", self.term(first, room)),
            ATHROW => format!("throw {}", self.text(first, room)),
            MONITORENTER => format!("synchronized ({})", self.text(first, room)),
            _ => {
                let operator = operator_of(opcode)?;
                format!(
                    "{} {operator} {}",
                    self.term(first, room),
                    self.term(second, room)
                )
            }
        })
    }

    fn test(&self, opcode: u8, operands: &[Option<u32>], room: &mut u32) -> String {
        let (number, implicit) = match opcode {
            IFEQ..=IFLE => (opcode - IFEQ, "0"),
            IFNULL | IFNONNULL => (opcode - IFNULL, "null"),
            _ => ((opcode - IF_ICMPEQ) % 6, ELLIPSIS),
        };
        let relation = FALLING_RELATIONS[usize::from(number)];
        let first = operands.first().copied().flatten();
        let compared = match first.map(|index| (index, &self.body.insns[index as usize])) {
            Some((index, Insn::Plain(LCMP..=DCMPG))) if implicit == "0" => {
                self.producers.operands(index)
            }
            Some((_, insn)) if number < 2 && implicit == "0" && yields_boolean(insn) => {
                return match opcode {
                    IFEQ => self.text(first, room),
                    _ => format!("!{}", self.term(first, room)),
                };
            }
            _ => operands,
        };
        match *compared {
            [left, right] => format!(
                "{} {relation} {}",
                self.term(left, room),
                self.term(right, room)
            ),
            _ => format!("{} {relation} {implicit}", self.term(first, room)),
        }
    }

    fn call(&self, opcode: u8, callee: Member, operands: &[Option<u32>], room: &mut u32) -> String {
        let class = simple_name(&callee.class);
        let name = callee.name;
        let (&receiver, arguments) = match operands.split_first() {
            Some(split) if opcode != INVOKESTATIC => split,
            _ => return format!("{class}.{name}({})", self.listed(operands, room)),
        };
        let is_own = callee.class == self.unit.class.name;
        let called = match receiver {
            Some(made) if name == "<init>" && self.completions.contains_key(&made) => {
                format!("new {class}")
            }
            _ if name == "<init>" && is_own => "this".into(),
            _ if name == "<init>" => "super".into(),
            _ if opcode == INVOKESPECIAL && !is_own => format!("super.{name}"),
            _ => format!("{}.{name}", self.term(receiver, room)),
        };
        format!("{called}({})", self.listed(arguments, room))
    }

    fn call_site(&self, site: CallSite, operands: &[Option<u32>], room: &mut u32) -> String {
        let bootstrap = self.unit.bootstraps.get(usize::from(site.bootstrap));
        if let Some(texts) = bootstrap.and_then(|it| it.concatenated_texts(operands.len())) {
            let mut parts = Vec::new();
            for (position, text) in texts.iter().enumerate() {
                if !text.is_empty() {
                    parts.push(format!("{text:?}"));
                }
                parts.extend(operands.get(position).map(|&it| self.term(it, room)));
            }
            return parts.join(" + ");
        }
        let captured = self.listed(operands, room);
        match bootstrap.and_then(|it| it.arguments.get(1)) {
            Some(Loadable::Handle(Insn::Invoke(_, body))) if operands.is_empty() => {
                format!("{}::{}", simple_name(&body.class), body.name)
            }
            Some(Loadable::Handle(Insn::Invoke(_, body))) => format!("({captured})::{}", body.name),
            _ => format!("{}({captured})", site.name),
        }
    }

    fn array(&self, index: u32, room: &mut u32) -> String {
        let class = match self.body.insns[index as usize].declared_result() {
            Ok(Some(Type::Object(class))) => simple_name(&class),
            _ => ELLIPSIS.into(),
        };
        let Some(stores) = self.completions.get(&index) else {
            let lengths = self.listed(self.producers.operands(index), room);
            return format!("new {}", class.replacen("[]", &format!("[{lengths}]"), 1));
        };
        let value_of = |&store: &u32| *self.producers.operands(store).last()?;
        let elements: Vec<_> = stores
            .iter()
            .map(value_of)
            .take(*room as usize + 1)
            .collect();
        format!("new {class} {{{}}}", self.listed(&elements, room))
    }
}

fn yields_boolean(insn: &Insn) -> bool {
    match insn {
        Insn::Field(_, member) | Insn::Invoke(_, member) => member.descriptor.ends_with('Z'),
        _ => matches!(insn, Insn::Typed(INSTANCEOF, _)),
    }
}
