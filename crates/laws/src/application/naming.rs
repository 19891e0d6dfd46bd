//! The names of added classes and members.
//!
//! A member's name says where its code came from. So a validator can read the plan from the result.

use pegjava_classfile::Name;
use std::ops::Range;

/// How the name of each added class ends.
pub const HELPER_SUFFIX: &str = "$Pegjava";

/// Whether a class has the name of one that the laws add.
pub fn is_helper(class: &str) -> bool {
    class.ends_with(HELPER_SUFFIX)
}

/// The name of a helper whose first call site is in `host`.
pub fn helper_name(host: Name, has_lambdas: bool, number: usize) -> Name {
    // Spring and others know the class of a lambda by this part of its name.
    let kind = if has_lambdas { "$$Lambda" } else { "$$Static" };
    format!("{host}{kind}${number}{HELPER_SUFFIX}").into()
}

/// What an added member stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    /// A call site.
    Site {
        /// Its position among the sites of its helper.
        number: usize,
        /// The position of its method.
        method: usize,
        /// The index of its instruction.
        insn: u32,
        /// The index of its entry in the constant pool.
        entry: u16,
    },
    /// A call to the private method at this position.
    Bridge(usize),
    /// These instructions of the method at this position.
    Piece(usize, Range<u32>),
}

impl Origin {
    /// The name of the member.
    pub fn name(&self) -> Name {
        match self {
            Origin::Site {
                number,
                method,
                insn,
                entry,
            } => format!("pegjava$site${number}${method}${insn}${entry}"),
            Origin::Bridge(method) => format!("pegjava$bridge${method}"),
            Origin::Piece(method, range) => {
                format!("pegjava$piece${method}${}${}", range.start, range.end)
            }
        }
        .into()
    }

    /// Reads a name that [`Origin::name`] gave.
    pub fn of(name: &str) -> Option<Origin> {
        let (kind, rest) = name.strip_prefix("pegjava$")?.split_once('$')?;
        let numbers: Vec<u16> = rest
            .split('$')
            .map(|part| part.parse().ok())
            .collect::<Option<_>>()?;
        match (kind, &numbers[..]) {
            ("site", &[number, method, insn, entry]) => Some(Origin::Site {
                number: number.into(),
                method: method.into(),
                insn: insn.into(),
                entry,
            }),
            ("bridge", &[method]) => Some(Origin::Bridge(method.into())),
            ("piece", &[method, start, end]) => {
                Some(Origin::Piece(method.into(), start.into()..end.into()))
            }
            _ => None,
        }
    }
}
