//! Goes between a method's `Code` attribute and its body, with the constant pool of its class.

use crate::{
    Body, Class, Method, PoolAdditions, Result, SwitchStyle, assemble, decode, inline_subroutines,
};

/// New code for a method, as it reads back from its bytes.
#[derive(Clone)]
pub struct Encoded {
    /// What decoding [`Encoded::attribute`] gives.
    pub body: Body,
    /// The content of its `Code` attribute.
    pub attribute: Vec<u8>,
    /// The size of its instructions, in bytes.
    pub code_length: usize,
    /// The attribute names constants that the class lacks, so it must be assembled again with the
    /// class.
    pub adds_constants: bool,
}

impl Class<'_> {
    /// The code of one of its methods, without subroutines.
    pub fn body_of(&self, method: &Method) -> Result<Body> {
        let code = method.code().unwrap_or_default();
        inline_subroutines(decode(code, method, &PoolAdditions::new(&self.pool))?)
    }

    /// Assembles `body` for `method` of this class, and decodes the bytes again.
    pub fn encode(&self, method: &Method, body: &Body, style: SwitchStyle) -> Result<Encoded> {
        let mut pool = PoolAdditions::new(&self.pool);
        let assembled = assemble(body, method, &mut pool, style)?;
        Ok(Encoded {
            body: decode(&assembled.attribute, method, &pool)?,
            attribute: assembled.attribute,
            code_length: assembled.code_length,
            adds_constants: !pool.is_empty(),
        })
    }
}
