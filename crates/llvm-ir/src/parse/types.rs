//! Reads types.

use super::{Cursor, Parser, Result};
use crate::lex::{Kind, Token};
use crate::typing::is_value;
use crate::{FloatKind, MAX_NESTING, Name, Signature, Type, TypeKind};

const MAX_INT_BITS: u32 = 1 << 23;

/// A named type, which is read at its first use.
pub(super) enum Named<'a> {
    Unread(Box<Cursor<'a>>),
    BeingRead,
    Read(Type),
}

/// Whether a type starts with this word.
pub(super) fn is_type_word(word: &str) -> bool {
    int_bits(word).is_some()
        || FloatKind::from_word(word).is_some()
        || matches!(
            word,
            "ptr" | "void" | "metadata" | "label" | "token" | "target" | "x86_amx" | "x86_mmx"
        )
}

fn int_bits(word: &str) -> Option<u32> {
    word.strip_prefix('i')?.parse().ok()
}

impl<'a> Parser<'a> {
    /// Notes that the definition of `name` starts at the current token.
    pub(super) fn note_named_type(&mut self, name: Token<'a>) -> Result<()> {
        let definition = Named::Unread(Box::new(self.at.clone()));
        if self.named_types.insert(name.name(), definition).is_some() {
            return Err(self.error(
                name.span,
                format!("the type %{} is defined twice", name.text),
            ));
        }
        Ok(())
    }

    /// Reads what follows `%name = type`.
    pub(super) fn type_definition(&mut self, name: Token<'a>) -> Result<Type> {
        if self.eat_word("opaque") {
            return Ok(Type::new(TypeKind::Other(Name::from(&format!(
                "%{}",
                name.name()
            )))));
        }
        self.ty()
    }

    fn named_type(&mut self) -> Result<Type> {
        let token = self.advance();
        self.module.type_uses.push(token.span.start);
        let name = token.name();
        let Some(entry) = self.named_types.get_mut(&name) else {
            return Err(self.error_before(format!("the type %{name} is not defined")));
        };
        if let Named::Read(ty) = *entry {
            return Ok(ty);
        }
        let Named::Unread(definition) = std::mem::replace(entry, Named::BeingRead) else {
            return Err(self.error_before(format!("the type %{name} contains itself")));
        };
        let resume = std::mem::replace(&mut self.at, *definition);
        let ty = self.type_definition(token)?;
        self.at = resume;
        self.named_types.insert(name, Named::Read(ty));
        Ok(ty)
    }

    pub(super) fn ty(&mut self) -> Result<Type> {
        // An old typed pointer, such as `%node*`, may occur within the definition of its target.
        let mut ty = match self.at.token.kind {
            Kind::Local if self.peek().kind == Kind::Punctuation(b'*') => {
                self.advance();
                Type::void()
            }
            Kind::Word => self.simple_type()?,
            _ => self.nested(Self::composite_type)?,
        };
        loop {
            if ty.depth() > MAX_NESTING {
                return Err(self.too_deep());
            }
            if self.eat(b'*') {
                ty = Type::pointer(0);
            } else if self.eat(b'(') {
                ty = self.nested(|it| it.function_type(ty))?;
            } else {
                return Ok(ty);
            }
        }
    }

    /// A type that a value can have.
    pub(super) fn value_type(&mut self) -> Result<Type> {
        let start = self.at.token.span;
        let ty = self.ty()?;
        if !is_value(ty) {
            return Err(self.error(start, format!("no value has the type {ty}")));
        }
        Ok(ty)
    }

    /// The type of a parameter or an argument.
    pub(super) fn parameter_type(&mut self) -> Result<Type> {
        match self.word() {
            "metadata" => self.simple_type(),
            _ => self.value_type(),
        }
    }

    fn simple_type(&mut self) -> Result<Type> {
        if !is_type_word(self.word()) {
            return Err(self.expected("a type"));
        }
        let first = self.advance();
        if let Some(bits) = int_bits(first.text) {
            if !(1..=MAX_INT_BITS).contains(&bits) {
                return Err(self.error_before("an integer has from 1 to 2^23 bits"));
            }
            return Ok(Type::int(bits));
        }
        let kind = match first.text {
            "ptr" => return Ok(Type::pointer(self.address_space()?.unwrap_or(0))),
            "void" => return Ok(Type::void()),
            "metadata" => TypeKind::Metadata,
            "target" => {
                self.skip_brackets(b'(', b')')?;
                TypeKind::Other(self.text_from(first))
            }
            word => FloatKind::from_word(word)
                .map_or_else(|| TypeKind::Other(word.into()), TypeKind::Float),
        };
        Ok(Type::new(kind))
    }

    pub(super) fn address_space(&mut self) -> Result<Option<u32>> {
        if !self.eat_word("addrspace") {
            return Ok(None);
        }
        self.parenthesized(Self::number).map(Some)
    }

    fn composite_type(&mut self) -> Result<Type> {
        if self.at.token.kind == Kind::Local {
            return self.named_type();
        }
        if self.eat(b'[') {
            let length = self.number()?;
            self.expect_word("x")?;
            let element = self.value_type()?;
            self.expect(b']')?;
            return Ok(Type::new(TypeKind::Array { length, element }));
        }
        let packed = self.eat(b'<');
        if !self.eat(b'{') {
            return if packed {
                self.vector_type()
            } else {
                Err(self.expected("a type"))
            };
        }
        let fields = self.list(b'}', Self::value_type)?;
        if packed {
            self.expect(b'>')?;
        }
        Ok(Type::new(TypeKind::Struct { fields, packed }))
    }

    fn vector_type(&mut self) -> Result<Type> {
        let scalable = self.eat_word("vscale");
        if scalable {
            self.expect_word("x")?;
        }
        let length = self.number::<std::num::NonZeroU32>()?.get();
        self.expect_word("x")?;
        let element = self.ty()?;
        if !matches!(
            element.kind(),
            TypeKind::Int(_) | TypeKind::Float(_) | TypeKind::Pointer(_)
        ) {
            return Err(self.error_before(format!("a vector cannot hold {element}")));
        }
        self.expect(b'>')?;
        Ok(Type::new(TypeKind::Vector {
            length,
            element,
            scalable,
        }))
    }

    fn function_type(&mut self, result: Type) -> Result<Type> {
        let mut variadic = false;
        let parameters = self.parameter_list(&mut variadic, Self::parameter_type)?;
        let signature = self.signature(Signature {
            result,
            parameters,
            variadic,
        })?;
        Ok(Type::new(TypeKind::Function(signature.clone())))
    }

    /// Reads a list that may end in `...`, and then the closing parenthesis.
    pub(super) fn parameter_list<T>(
        &mut self,
        variadic: &mut bool,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = self.list(b')', |it| {
            *variadic = it.eat_word("...");
            match *variadic {
                false => item(it).map(Some),
                true if it.is(b')') => Ok(None),
                true => Err(it.expected("`)`")),
            }
        })?;
        Ok(items.into_iter().flatten().collect())
    }

    /// Checks and interns a signature.
    pub(super) fn signature(&self, signature: Signature) -> Result<&'static Signature> {
        let result = signature.result;
        if !result.is_void() && !is_value(result) {
            return Err(self.error_before(format!("no function returns {result}")));
        }
        let ty = Type::new(TypeKind::Function(signature));
        Ok(ty.signature().expect("it is a function type"))
    }
}
