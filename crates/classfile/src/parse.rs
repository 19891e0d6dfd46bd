//! Instructions and bodies from the text that they print as.

use crate::opcode::*;
use crate::print::opcode_named;
use crate::{
    Body, CallSite, Constant, Error, Handler, Insn, Kind, Member, Result, Switch, malformed,
};
use std::str::FromStr;

fn number<N: FromStr>(text: &str) -> Result<N> {
    text.trim()
        .parse()
        .or_else(|_| malformed(format!("`{text}` is not a number that fits here")))
}

fn split<'t>(text: &'t str, separator: &str) -> Result<(&'t str, &'t str)> {
    text.split_once(separator)
        .map_or_else(|| malformed(format!("`{text}` lacks `{separator}`")), Ok)
}

impl FromStr for Constant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Constant> {
        if let Some(content) = text
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            let content =
                unescaper::unescape(content).or_else(|cause| malformed(cause.to_string()))?;
            return Ok(Constant::String(content.into()));
        }
        if let Some(class) = text.strip_suffix(".class") {
            return Ok(Constant::Class(class.into()));
        }
        Ok(match (text.strip_suffix('L'), text.strip_suffix('f')) {
            _ if text == "null" => Constant::Null,
            (Some(digits), _) => Constant::Long(number(digits)?),
            (_, Some(digits)) if !digits.ends_with("in") => {
                Constant::Float(number::<f32>(digits)?.to_bits())
            }
            _ if text
                .trim_start_matches('-')
                .bytes()
                .all(|byte| byte.is_ascii_digit()) =>
            {
                Constant::Int(number(text)?)
            }
            _ => Constant::Double(number::<f64>(text)?.to_bits()),
        })
    }
}

/// The text does not say whether the class is an interface, so only `invokeinterface` takes it for
/// one.
fn member(opcode: u8, text: &str) -> Result<Member> {
    let (path, descriptor) = split(text, ":")?;
    let (class, name) = split(path, ".")?;
    Ok(Member {
        class: class.into(),
        name: name.into(),
        descriptor: descriptor.into(),
        in_interface: opcode == INVOKEINTERFACE,
    })
}

/// Reads `[(KEY, TARGET), ...] else TARGET`.
fn switch(text: &str) -> Result<Switch> {
    let (cases, default) = split(text, " else ")?;
    let numbers: Vec<_> = cases
        .split(['[', ']', '(', ')', ',', ' '])
        .filter(|part| !part.is_empty())
        .collect();
    let case = |pair: &[&str]| Ok((number(pair[0])?, number(pair.get(1).unwrap_or(&""))?));
    Ok(Switch {
        cases: numbers.chunks(2).map(case).collect::<Result<_>>()?,
        default: number(default)?,
    })
}

impl FromStr for Insn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Insn> {
        let (mnemonic, operands) = text.split_once(' ').unwrap_or((text, ""));
        let opcode = match mnemonic {
            "push" => return Ok(Insn::Const(operands.parse()?)),
            "switch" => return Ok(Insn::Switch(Box::new(switch(operands)?))),
            _ => opcode_named(mnemonic)
                .map_or_else(|| malformed(format!("`{mnemonic}` is no instruction")), Ok)?,
        };
        Ok(match opcode {
            ILOAD..=ALOAD => Insn::Load(Kind::ALL[usize::from(opcode - ILOAD)], number(operands)?),
            ISTORE..=ASTORE => {
                Insn::Store(Kind::ALL[usize::from(opcode - ISTORE)], number(operands)?)
            }
            IINC => {
                let (slot, amount) = split(operands, " ")?;
                Insn::Increment(number(slot)?, number(amount)?)
            }
            IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => Insn::Branch(opcode, number(operands)?),
            GOTO => Insn::Goto(number(operands)?),
            JSR => Insn::Jsr(number(operands)?),
            RET => Insn::Ret(number(operands)?),
            GETSTATIC..=PUTFIELD => Insn::Field(opcode, member(opcode, operands)?),
            INVOKEVIRTUAL..=INVOKEINTERFACE => Insn::Invoke(opcode, member(opcode, operands)?),
            INVOKEDYNAMIC => {
                let (bootstrap, rest) = split(operands.trim_start_matches('#'), " ")?;
                let (name, descriptor) = split(rest, ":")?;
                Insn::InvokeDynamic(CallSite {
                    bootstrap: number(bootstrap)?,
                    name: name.into(),
                    descriptor: descriptor.into(),
                })
            }
            NEW | ANEWARRAY | CHECKCAST | INSTANCEOF => Insn::Typed(opcode, operands.into()),
            NEWARRAY => Insn::NewPrimitiveArray(number(operands)?),
            MULTIANEWARRAY => {
                let (class, dimensions) = split(operands, " ")?;
                Insn::NewMultiArray(class.into(), number(dimensions)?)
            }
            NOP | IALOAD..=SALOAD | IASTORE..=LXOR | I2L..=DCMPG | IRETURN..=RETURN
                if operands.is_empty() =>
            {
                Insn::Plain(opcode)
            }
            ARRAYLENGTH | ATHROW | MONITORENTER | MONITOREXIT if operands.is_empty() => {
                Insn::Plain(opcode)
            }
            _ => return malformed(format!("`{text}` is not how that instruction is written")),
        })
    }
}

impl FromStr for Handler {
    type Err = Error;

    /// Reads `catch CLASS in START..END at TARGET`.
    fn from_str(text: &str) -> Result<Handler> {
        let (class, rest) = split(text.trim_start_matches("catch "), " in ")?;
        let (range, target) = split(rest, " at ")?;
        let (start, end) = split(range, "..")?;
        let class = if class == "any" {
            None
        } else {
            Some(class.into())
        };
        Ok(Handler {
            start: number(start)?,
            end: number(end)?,
            target: number(target)?,
            class,
        })
    }
}

/// Each instruction may have its index and a colon before it. The body has no frames and no debug
/// data, and it is left to the caller to set its limits.
impl FromStr for Body {
    type Err = Error;

    fn from_str(text: &str) -> Result<Body> {
        let mut body = Body::default();
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            if line.starts_with("catch ") {
                body.handlers.push(line.parse()?);
                continue;
            }
            let insn = line
                .strip_prefix(&format!("{}: ", body.insns.len()))
                .unwrap_or(line);
            body.insns.push(insn.parse()?);
        }
        let length = body.insns.len() as u32;
        let jumps_out = body
            .insns
            .iter()
            .flat_map(Insn::targets)
            .any(|target| target >= length);
        if jumps_out
            || body
                .handlers
                .iter()
                .any(|handler| handler.end > length || handler.target >= length)
        {
            return malformed("a jump or a handler leaves the code");
        }
        body.lines = vec![None; body.insns.len()];
        Ok(body)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Body, Insn};

    #[test]
    fn each_form_reads_back_as_it_prints() {
        let forms = "push null|push -7|push 7L|push -0.0f|push inff|push -inf|push 1e100|push \"a \\\"b\\\"\\n\"|push [I.class\
            |dload 300|astore 2|iinc 1 -1|if_icmplt 4|goto 0|switch [(-1, 2), (5, 3)] else 4|getstatic a/B.c:[I\
            |invokeinterface a/B.c:(I)V|invokedynamic #2 run:()V|checkcast a/B|newarray 10|multianewarray [[I 2|lushr";
        for form in forms.split('|') {
            assert_eq!(form.parse::<Insn>().unwrap().to_string(), form);
        }
    }

    #[test]
    fn what_is_no_instruction_is_refused() {
        for text in [
            "",
            "iload",
            "iload_0",
            "iadd 1",
            "getfield x",
            "push x",
            "bipush 1",
            "switch [(1)] else 2",
        ] {
            assert!(text.parse::<Insn>().is_err(), "{text}");
        }
        assert!("goto 1".parse::<Body>().is_err());
    }
}
