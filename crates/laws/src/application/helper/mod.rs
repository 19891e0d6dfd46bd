//! The classes that take over call sites.

mod cache;
mod class;
mod lambdas;
mod layout;
mod serial_form;

pub(super) use class::Case;
pub use class::Helper;

use super::lowering::Code;
use super::{Declined, NewMethod, Sharing, require};
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{Enclosure, Insn, Name, access};

impl Helper {
    /// The class for `cases`, and the instruction that replaces each of them.
    pub(super) fn new(
        name: Name,
        enclosure: Enclosure,
        cases: &[Case],
    ) -> Result<(Helper, Vec<Insn>), Declined> {
        let sharing = cases
            .first()
            .ok_or("a helper has no site")?
            .lowering
            .sharing();
        require(
            cases.iter().all(|case| case.lowering.sharing() == sharing),
            "the sites cannot share a class",
        )?;
        let mut helper = Helper {
            name,
            enclosure,
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
        };
        let replacements = match sharing {
            Sharing::Static => cases
                .iter()
                .map(|case| helper.add_static(case))
                .collect::<Result<_, _>>()?,
            Sharing::Cache => vec![cache::fill(&mut helper, cases)?],
            Sharing::Lambdas {
                interfaces,
                method,
                is_serializable,
                ..
            } => {
                helper.interfaces = interfaces;
                lambdas::fill(&mut helper, cases, method, is_serializable)?
            }
        };
        Ok((helper, replacements))
    }

    fn add_static(&mut self, case: &Case) -> Result<Insn, Declined> {
        let Code::Static(descriptor, body) = &case.lowering.code else {
            return Err("the site belongs in its own class");
        };
        let added = NewMethod::new(
            self.name,
            access::STATIC,
            case.name,
            *descriptor,
            body.clone(),
        );
        let call = Insn::Invoke(INVOKESTATIC, added.method.member());
        self.methods.push(added);
        Ok(call)
    }
}
