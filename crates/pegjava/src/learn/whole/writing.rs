//! Writes the two sides of an example in the rule language.

use super::expression::{Expr, Use};
use crate::learn::members::java_type;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, descriptor_of, utf16};
use pegjava_peg::{Arith, Relation, Ty};
use pegjava_saturate::PRECEDENCE;
use std::collections::{BTreeMap, BTreeSet};

/// How tightly an expression binds. The binary operators lie between the first two.
const CHOICE: usize = 0;
const UNARY: usize = PRECEDENCE.len() + 1;
const PRIMARY: usize = UNARY + 1;

/// An expression in the rule language.
struct Text {
    text: String,
    level: usize,
}

impl Text {
    fn new(text: impl Into<String>, level: usize) -> Text {
        Text {
            text: text.into(),
            level,
        }
    }

    /// The text for a place that needs this level.
    fn at(self, level: usize) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text
        }
    }

    fn unary(operator: &str, operand: Text) -> Text {
        Text::new(format!("{operator}{}", operand.at(UNARY)), UNARY)
    }

    fn binary(left: Text, operator: &str, right: Text) -> Text {
        let level = 1 + PRECEDENCE
            .iter()
            .take_while(|it| !it.contains(&operator))
            .count();
        Text::new(
            format!("{} {operator} {}", left.at(level), right.at(level + 1)),
            level,
        )
    }

    fn choice(condition: Text, yes: Text, no: Text) -> Text {
        let text = format!(
            "{} ? {} : {}",
            condition.at(CHOICE + 1),
            yes.at(CHOICE + 1),
            no.text
        );
        Text::new(text, CHOICE)
    }
}

/// Whether operands get the exact types of their parameters, which tells overloads apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Typing {
    Plain,
    Exact,
}

/// A rule as text.
pub(super) struct Written {
    /// It starts with the list of variables, and ends with the right side.
    pub statement: String,
    /// The methods, constructors and fields that it means, in the order in which it runs them.
    pub members: Vec<Member>,
}

struct Writer<'w> {
    /// The descriptors of the variables.
    types: &'w [String],
    typing: Typing,
    /// A whole rule may only have `boolean` variables if it passes one to a member.
    has_booleans: bool,
    /// The type and the name of each variable so far.
    declared: Vec<String>,
    names: BTreeMap<usize, String>,
    /// The instructions of this side whose results are used again.
    reused: BTreeSet<u32>,
    /// The instructions that have certainly run, each with its name if it has one.
    available: BTreeMap<u32, String>,
    members: Vec<Member>,
}

/// Writes `left => right`, where both have the descriptor `result`.
pub(super) fn write(sides: &[Expr; 2], types: &[String], result: &str, typing: Typing) -> Written {
    let is_boolean = |it: &Expr| matches!(*it, Expr::Variable(number) if types[number] == "Z");
    let mut uses = sides.iter().flat_map(Expr::uses);
    let has_booleans = uses.any(|used| used.operands.iter().any(is_boolean));
    let new_writer = || Writer {
        types,
        typing,
        has_booleans,
        declared: Vec::new(),
        names: BTreeMap::new(),
        reused: BTreeSet::new(),
        available: BTreeMap::new(),
        members: Vec::new(),
    };
    let mut writer = new_writer();
    let [left, right] = sides.each_ref().map(|side| {
        // A rehearsal shows which results need a name.
        let mut rehearsal = new_writer();
        rehearsal.value(side, result);
        writer.reused = rehearsal.reused;
        writer.available.clear();
        writer.value(side, result).text
    });
    Written {
        statement: format!("({}): {left} => {right}", writer.declared.join(", ")),
        members: writer.members,
    }
}

impl Writer<'_> {
    fn declare(&mut self, descriptor: &str) -> String {
        let number = self.declared.len();
        let name = match ('a'..='z').nth(number) {
            Some(letter) => letter.into(),
            None => format!("v{number}"),
        };
        self.declared
            .push(format!("{} {name}", java_type(descriptor)));
        name
    }

    fn variable(&mut self, number: usize) -> Text {
        let descriptor = self.types[number].as_str();
        let is_bit = descriptor == "Z" && !self.has_booleans;
        if !self.names.contains_key(&number) {
            let name = self.declare(if is_bit { "I" } else { descriptor });
            self.names.insert(number, name);
        }
        let name = Text::new(&self.names[&number], PRIMARY);
        if is_bit {
            Text::binary(name, "!=", Text::new("0", PRIMARY))
        } else {
            name
        }
    }

    /// The descriptor that the rule language knows a value by.
    fn type_of(&self, expr: &Expr) -> Option<String> {
        match expr {
            Expr::Variable(number) => Some(self.types[*number].clone()),
            Expr::Use(used) => Some(used.result()),
            Expr::Constant(Constant::String(_)) => Some("Ljava/lang/String;".into()),
            _ => None,
        }
    }

    fn is_boolean(&self, expr: &Expr) -> bool {
        let is_arm = |arm: &Expr| {
            matches!(arm, Expr::Constant(Constant::Int(0 | 1))) || self.is_boolean(arm)
        };
        match expr {
            Expr::Choice(parts) => parts[1..].iter().all(is_arm),
            _ => self.type_of(expr).is_some_and(|it| it == "Z"),
        }
    }

    /// Writes a value for a place that takes the descriptor `wanted`, or any number or reference.
    fn value(&mut self, expr: &Expr, wanted: &str) -> Text {
        if wanted == "Z" {
            return self.condition(expr);
        }
        let text = match expr {
            Expr::Variable(number) => self.variable(*number),
            Expr::Use(used) => self.named_use(used),
            &Expr::Constant(constant) => literal(constant, wanted),
            Expr::Arith(operator, _, operands) => self.arithmetic(*operator, operands),
            Expr::Choice(parts) => return self.choice(parts, wanted),
            _ => return as_bit(self.condition(expr)),
        };
        if self.is_boolean(expr) {
            as_bit(text)
        } else {
            text
        }
    }

    /// Writes what does not always run. Its results are not there afterwards.
    fn arm(&mut self, expr: &Expr, wanted: &str) -> Text {
        let available = self.available.clone();
        let text = self.value(expr, wanted);
        self.available = available;
        text
    }

    fn choice(&mut self, parts: &[Expr; 3], wanted: &str) -> Text {
        let [condition, yes, no] = parts;
        let condition = self.condition(condition);
        Text::choice(condition, self.arm(yes, wanted), self.arm(no, wanted))
    }

    fn condition(&mut self, expr: &Expr) -> Text {
        match expr {
            Expr::Constant(Constant::Int(bit)) => Text::new((*bit != 0).to_string(), PRIMARY),
            Expr::Variable(number) if self.is_boolean(expr) => self.variable(*number),
            Expr::Use(used) if self.is_boolean(expr) => self.named_use(used),
            Expr::Test(relation, compared) => self.test(*relation, compared),
            Expr::And(parts) => self.connective(&parts[0], "&&", &parts[1]),
            Expr::Or(parts) => self.connective(&parts[0], "||", &parts[1]),
            Expr::Choice(parts) => self.choice_of_booleans(parts),
            _ => Text::binary(self.value(expr, ""), "!=", Text::new("0", PRIMARY)),
        }
    }

    fn choice_of_booleans(&mut self, parts: &[Expr; 3]) -> Text {
        use Constant::Int;
        match parts {
            [condition, Expr::Constant(Int(1)), Expr::Constant(Int(0))] => {
                self.condition(condition)
            }
            [condition, Expr::Constant(Int(0)), Expr::Constant(Int(1))] => {
                self.condition(&condition.negated())
            }
            [condition, Expr::Constant(Int(1)), no] => self.connective(condition, "||", no),
            [condition, Expr::Constant(Int(0)), no] => {
                self.connective(&condition.negated(), "&&", no)
            }
            [condition, yes, Expr::Constant(Int(0))] => self.connective(condition, "&&", yes),
            [condition, yes, Expr::Constant(Int(1))] => {
                self.connective(&condition.negated(), "||", yes)
            }
            _ => self.choice(parts, "Z"),
        }
    }

    fn connective(&mut self, first: &Expr, operator: &str, second: &Expr) -> Text {
        Text::binary(self.condition(first), operator, self.condition(second))
    }

    fn test(&mut self, relation: Relation, compared: &[Expr; 2]) -> Text {
        let [left, right] = compared;
        let is_with_zero = *right == Expr::Constant(Constant::Int(0));
        match (left, relation) {
            (_, Relation::Ne) if is_with_zero && self.is_boolean(left) => self.condition(left),
            (_, Relation::Eq) if is_with_zero && self.is_boolean(left) => {
                Text::unary("!", self.condition(left))
            }
            (&Expr::Arith(operator, ty, ref operands), _)
                if is_with_zero && operator.is_comparison() =>
            {
                // Of Java's comparisons, only `!=` holds for NaN.
                let order_of_nan = if operator == Arith::Compare { -1 } else { 1 };
                let is_plain = ty == Ty::I64
                    || relation.admits(order_of_nan.cmp(&0)) == (relation == Relation::Ne);
                if is_plain {
                    return self.comparison(relation, &operands[0], &operands[1]);
                }
                Text::unary(
                    "!",
                    self.comparison(relation.negated(), &operands[0], &operands[1]),
                )
            }
            _ => self.comparison(relation, left, right),
        }
    }

    fn comparison(&mut self, relation: Relation, left: &Expr, right: &Expr) -> Text {
        let is_character = self.type_of(left).is_some_and(|it| it == "C");
        let wanted = if is_character { "C" } else { "" };
        Text::binary(
            self.value(left, ""),
            relation.symbol(),
            self.value(right, wanted),
        )
    }

    fn arithmetic(&mut self, operator: Arith, operands: &[Expr]) -> Text {
        let first = self.value(&operands[0], "");
        if let [_, second] = operands {
            let second = self.value(second, "");
            return match operator.symbol() {
                Some(symbol) if !operator.is_comparison() => Text::binary(first, symbol, second),
                _ => Text::new(format!("compare({}, {})", first.text, second.text), PRIMARY),
            };
        }
        let prefix = match operator {
            Arith::Convert(Ty::I32) => "(int) ",
            Arith::Convert(Ty::I64) => "(long) ",
            Arith::Convert(Ty::F32) => "(float) ",
            Arith::Convert(_) => "(double) ",
            Arith::ToByte => "(byte) ",
            Arith::ToChar => "(char) ",
            Arith::ToShort => "(short) ",
            _ => "-",
        };
        Text::unary(prefix, first)
    }

    /// Writes an instruction at its first mention, and its name at the others.
    fn named_use(&mut self, used: &Use) -> Text {
        if let Some(name) = self.available.get(&used.index) {
            self.reused.insert(used.index);
            return Text::new(name, PRIMARY);
        }
        let text = self.plain_use(used);
        if !self.reused.contains(&used.index) {
            self.available.insert(used.index, String::new());
            return text;
        }
        let name = self.declare(&used.result());
        let named = Text::new(format!("({name} = {})", text.text), PRIMARY);
        self.available.insert(used.index, name);
        named
    }

    fn plain_use(&mut self, used: &Use) -> Text {
        let class_name = |class| java_type(&descriptor_of(class));
        match used.insn {
            Insn::Invoke(opcode, member) | Insn::Field(opcode, member) => {
                self.member_use(used, opcode, member)
            }
            Insn::Const(Constant::Class(class)) => Text::new(class_name(class) + ".class", PRIMARY),
            Insn::Typed(INSTANCEOF, class) => {
                let tested = self.value(&used.operands[0], "");
                Text::binary(tested, "instanceof", Text::new(class_name(class), PRIMARY))
            }
            Insn::Typed(_, class) => Text::unary(
                &format!("({}) ", class_name(class)),
                self.value(&used.operands[0], ""),
            ),
            _ => Text::new(
                self.value(&used.operands[0], "").at(PRIMARY) + ".length",
                PRIMARY,
            ),
        }
    }

    fn member_use(&mut self, used: &Use, opcode: u8, member: Member) -> Text {
        let mut operands = Vec::new();
        for (operand, wanted) in used.operands.iter().zip(used.operand_types()) {
            operands.push(self.operand(operand, &wanted));
        }
        self.members.push(member);
        let class = java_type(&descriptor_of(member.class));
        let mut text = match opcode {
            INVOKESPECIAL => format!("new {class}"),
            INVOKESTATIC | GETSTATIC => format!("{class}.{}", member.name),
            _ => format!("{}.{}", operands.remove(0).at(PRIMARY), member.name),
        };
        if matches!(used.insn, Insn::Invoke(..)) {
            let arguments: Vec<_> = operands.into_iter().map(|it| it.text).collect();
            text += &format!("({})", arguments.join(", "));
        }
        Text::new(text, PRIMARY)
    }

    fn operand(&mut self, operand: &Expr, wanted: &str) -> Text {
        let text = self.value(operand, wanted);
        let is_reference = wanted.len() > 1;
        if self.typing == Typing::Plain
            || !is_reference
            || self.type_of(operand).is_some_and(|it| it == wanted)
        {
            return text;
        }
        // A name has the type of its variable, and unlike a cast it is no instruction.
        Text::new(
            format!("({} = {})", self.declare(wanted), text.text),
            PRIMARY,
        )
    }
}

fn as_bit(condition: Text) -> Text {
    Text::choice(condition, Text::new("1", PRIMARY), Text::new("0", PRIMARY))
}

fn literal(constant: Constant, wanted: &str) -> Text {
    let text = match constant {
        Constant::Int(unit @ 0..=0xffff) if wanted == "C" => quoted(&[unit as u16], '\''),
        Constant::Int(number) => number.to_string(),
        Constant::Long(number) => format!("{number}L"),
        Constant::Float(bits) => real(format!("{:?}", f32::from_bits(bits)), "f"),
        Constant::Double(bits) => real(format!("{:?}", f64::from_bits(bits)), "d"),
        Constant::String(text) => quoted(&utf16(&text), '"'),
        _ => "null".into(),
    };
    let level = if text.starts_with('-') {
        UNARY
    } else {
        PRIMARY
    };
    Text::new(text, level)
}

/// A float or a double, from the way that Rust writes it.
fn real(digits: String, suffix: &str) -> String {
    let dividend = match digits.as_str() {
        "NaN" => 0,
        "inf" => 1,
        "-inf" => -1,
        _ => return digits + suffix,
    };
    format!("({dividend}{suffix} / 0{suffix})")
}

fn quoted(units: &[u16], quote: char) -> String {
    let mut text = String::from(quote);
    for &unit in units {
        match u8::try_from(unit).map(char::from) {
            Ok('\n') => text += "\\n",
            Ok('\t') => text += "\\t",
            Ok(special) if special == quote || special == '\\' => text.extend(['\\', special]),
            Ok(plain @ ' '..='~') => text.push(plain),
            _ => text += &format!("\\u{unit:04x}"),
        }
    }
    text.push(quote);
    text
}
