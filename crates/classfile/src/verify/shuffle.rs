//! The instructions that only rearrange the operand stack.

use crate::opcode::*;

/// An operand stack with one entry per value, whatever its width.
pub type Stack<T> = Vec<T>;

/// Applies a `pop`, `dup` or `swap` form. Fails if it would split a value or underflow.
pub fn shuffle<T: Copy>(
    opcode: u8,
    stack: &mut Stack<T>,
    width: impl Fn(T) -> usize,
) -> Option<()> {
    // This finds the position that lies exactly `slots` slots below `top`.
    let below = |stack: &[T], mut top: usize, mut slots: usize| {
        while slots > 0 {
            top = top.checked_sub(1)?;
            slots = slots.checked_sub(width(stack[top]))?;
        }
        Some(top)
    };
    let top = stack.len();
    match opcode {
        POP | POP2 => stack.truncate(below(stack, top, usize::from(opcode - POP) + 1)?),
        DUP..=DUP2_X2 => {
            let copied = below(stack, top, usize::from(opcode - DUP) / 3 + 1)?;
            let destination = below(stack, copied, usize::from(opcode - DUP) % 3)?;
            stack.extend_from_within(copied..);
            stack[destination..].rotate_right(top - copied);
        }
        SWAP => {
            let lower = below(stack, below(stack, top, 1)?, 1)?;
            stack.swap(lower, lower + 1);
        }
        _ => return None,
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Capital letters are two slots wide.
    fn after(opcode: u8, stack: &str) -> Option<String> {
        let mut stack: Vec<char> = stack.chars().collect();
        shuffle(opcode, &mut stack, |value| {
            1 + usize::from(value.is_uppercase())
        })?;
        Some(stack.into_iter().collect())
    }

    #[test]
    fn every_form_of_dup2_x2() {
        for (before, expected) in [
            ("abcd", "cdabcd"),
            ("abC", "CabC"),
            ("Abc", "bcAbc"),
            ("AB", "BAB"),
        ] {
            assert_eq!(after(DUP2_X2, before).as_deref(), Some(expected));
        }
    }

    #[test]
    fn a_wide_value_is_never_split() {
        for (opcode, stack) in [
            (POP, "A"),
            (POP2, "Ab"),
            (DUP_X1, "Ab"),
            (SWAP, "aB"),
            (DUP, ""),
        ] {
            assert_eq!(after(opcode, stack), None);
        }
    }
}
