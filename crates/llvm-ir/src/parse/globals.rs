//! Reads what stands at the top level: globals, the headers of functions, and directives.

use super::metadata::attachments;
use super::{Parser, Result};
use crate::lex::{Kind, Token};
use crate::module::Slot;
use crate::{
    Alias, Attributes, Function, Global, Linkage, Name, Parameter, Reference, Signature, Symbol,
    UnnamedAddr,
};

/// Whether the word ends a function's attributes: it starts a property, or the next entity.
pub(super) fn is_symbol_word(word: &str) -> bool {
    matches!(
        word,
        "section"
            | "partition"
            | "comdat"
            | "align"
            | "gc"
            | "prefix"
            | "prologue"
            | "personality"
            | "define"
            | "declare"
            | "attributes"
            | "target"
            | "module"
            | "source_filename"
    )
}

/// A declaration without attributes.
fn plain_function(symbol: Symbol, signature: &'static Signature) -> Function {
    let parameter = |&ty| Parameter {
        ty,
        attributes: Attributes::default(),
    };
    Function {
        symbol,
        signature,
        convention: None,
        parameters: signature.parameters.iter().map(parameter).collect(),
        result_attributes: Attributes::default(),
        attributes: Attributes::default(),
        personality: None,
        prefix: None,
        prologue: None,
        body: None,
    }
}

impl<'a> Parser<'a> {
    pub(super) fn entity(&mut self) -> Result<()> {
        match self.at.token.kind {
            Kind::Global => self.variable_or_alias(),
            Kind::Metadata => self.metadata_definition(),
            Kind::Local => {
                let name = self.advance();
                self.expect(b'=')?;
                self.expect_word("type")?;
                self.type_definition(name)?;
                self.module.type_uses.push(name.span.start);
                self.note_definition(Reference::Type(name.name()), name);
                Ok(())
            }
            Kind::Comdat => {
                let name = self.advance().name();
                self.expect(b'=')?;
                self.expect_word("comdat")?;
                let selection = self.token(Kind::Word, "a selection kind")?.name();
                self.module.comdats.insert(name, selection);
                Ok(())
            }
            Kind::Punctuation(b'^') => self.summary_entry(),
            _ => self.directive(),
        }
    }

    fn directive(&mut self) -> Result<()> {
        match self.word() {
            "define" | "declare" => return self.function(),
            "uselistorder" | "uselistorder_bb" => return self.use_list_order(),
            "attributes" | "source_filename" | "target" | "module" => {}
            _ => return Err(self.expected("a definition, a declaration or a directive")),
        }
        match self.advance().text {
            // The first scan has read the groups and the data layout.
            "attributes" => {
                let keyword = self.at.previous;
                let number = self.advance().number().unwrap_or_default();
                self.expect(b'=')?;
                self.skip_brackets(b'{', b'}')?;
                self.note_definition(Reference::Group(number), keyword);
            }
            "module" => {
                self.expect_word("asm")?;
                let line = self.string()?;
                self.module.assembly.push(line);
            }
            "target" if !self.eat_word("datalayout") => {
                self.expect_word("triple")?;
                self.expect(b'=')?;
                self.module.triple = Some(self.string()?);
            }
            _ => {
                self.expect(b'=')?;
                self.string()?;
            }
        }
        Ok(())
    }

    /// Moves over `^0 = kind: ...`, which is for link-time optimization.
    fn summary_entry(&mut self) -> Result<()> {
        self.advance();
        self.number::<u32>()?;
        self.expect(b'=')?;
        self.token(Kind::Label, "a kind of summary")?;
        match self.is(b'(') {
            true => self.skip_brackets(b'(', b')').map(drop),
            false => self.number::<u64>().map(drop),
        }
    }

    /// Moves over a directive that ends in a list of indices, such as `, { 1, 0 }`.
    pub(super) fn use_list_order(&mut self) -> Result<()> {
        while !(self.is(b'{') && self.peek().kind == Kind::Number) {
            self.advance();
            if self.at.token.kind == Kind::End || !self.is_on_same_line() {
                return Err(self.expected("a list of indices"));
            }
        }
        self.advance();
        self.list(b'}', Self::number::<u32>).map(drop)
    }

    /// Notes that the definition of `defined` runs from `first` to here.
    pub(super) fn note_definition(&mut self, defined: Reference, first: Token<'a>) {
        self.module
            .definitions
            .insert(defined, self.span_from(first));
    }

    fn declare(&mut self, symbol: &Symbol, slot: Slot) -> Result<()> {
        if self.module.slots.insert(symbol.name, slot).is_some() {
            return Err(self.error(symbol.span, format!("@{} is defined twice", symbol.name)));
        }
        Ok(())
    }

    /// Reads one word such as a linkage into `symbol`, and says whether there was one.
    fn symbol_prefix(&mut self, symbol: &mut Symbol) -> Result<bool> {
        if let Some(linkage) = self.eat_keyword(Linkage::from_word) {
            symbol.linkage = linkage;
        } else if let Some(unnamed_addr) = self.eat_keyword(UnnamedAddr::from_word) {
            symbol.unnamed_addr = Some(unnamed_addr);
        } else if let Some(space) = self.address_space()? {
            symbol.address_space = space;
        } else if self.eat_word("dso_local") {
            symbol.dso_local = true;
        } else if self.eat_word("thread_local") {
            let model = if self.is(b'(') {
                self.skip_brackets(b'(', b')')?
            } else {
                "generaldynamic"
            };
            symbol.thread_local = Some(model.into());
        } else if matches!(
            self.word(),
            "hidden" | "protected" | "dllimport" | "dllexport"
        ) {
            symbol.other.push(self.advance().name());
        } else {
            return Ok(self.eat_word("default") || self.eat_word("dso_preemptable"));
        }
        Ok(true)
    }

    /// Reads one property such as a section into `symbol`, and says whether there was one.
    fn symbol_suffix(&mut self, symbol: &mut Symbol) -> Result<bool> {
        let first = self.at.token;
        if self.eat_word("align") {
            symbol.align = Some(self.alignment()?);
        } else if self.eat_word("section") {
            symbol.section = Some(self.string()?);
        } else if self.eat_word("comdat") {
            symbol.comdat = Some(match self.is(b'(') {
                true => self
                    .parenthesized(|it| it.token(Kind::Comdat, "a comdat"))?
                    .name(),
                false => symbol.name,
            });
        } else if self.eat_word("partition") || self.eat_word("gc") || self.eat_word("code_model") {
            self.string()?;
            symbol.other.push(self.text_from(first));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn variable_or_alias(&mut self) -> Result<()> {
        let first = self.advance();
        let mut symbol = Symbol::plain(first.name(), first.line);
        self.expect(b'=')?;
        let is_declaration = matches!(self.word(), "external" | "extern_weak");
        let mut externally_initialized = false;
        while !matches!(self.word(), "global" | "constant" | "alias" | "ifunc") {
            if self.eat_word("externally_initialized") {
                externally_initialized = true;
            } else if !self.symbol_prefix(&mut symbol)? {
                if self.word().is_empty() {
                    return Err(self.expected("`global`, `constant`, `alias` or `ifunc`"));
                }
                symbol.other.push(self.unknown_word()?);
            }
        }
        let keyword = self.advance().text;
        if matches!(keyword, "alias" | "ifunc") {
            return self.alias(symbol, first, keyword == "ifunc");
        }
        let ty = self.value_type()?;
        let initializer = if is_declaration {
            None
        } else {
            Some(self.constant(ty)?)
        };
        self.properties(&mut symbol)?;
        let attributes = self.function_attributes()?;
        symbol.span = self.span_from(first);
        self.declare(&symbol, Slot::Variable(self.module.globals.len()))?;
        let constant = keyword == "constant";
        self.module.globals.push(Global {
            symbol,
            ty,
            constant,
            externally_initialized,
            initializer,
            attributes,
        });
        Ok(())
    }

    fn alias(&mut self, mut symbol: Symbol, first: Token<'a>, ifunc: bool) -> Result<()> {
        let ty = self.ty()?;
        self.expect(b',')?;
        let target = match self.word() {
            "getelementptr" | "bitcast" | "addrspacecast" | "inttoptr" => self.expression()?,
            _ => self.typed_constant()?,
        };
        let Some(space) = target.ty().address_space() else {
            return Err(self.error_before("an alias must name a pointer"));
        };
        symbol.address_space = space;
        self.properties(&mut symbol)?;
        symbol.span = self.span_from(first);
        self.declare(&symbol, Slot::Alias(self.module.aliases.len()))?;
        self.module.aliases.push(Alias {
            symbol,
            ty,
            target,
            ifunc,
        });
        Ok(())
    }

    /// Reads what follows a variable or an alias, each after a comma.
    fn properties(&mut self, symbol: &mut Symbol) -> Result<()> {
        let mut metadata = Vec::new();
        while self.eat(b',') {
            if self.word().is_empty() {
                metadata.push(self.attachment()?);
            } else if !self.symbol_suffix(symbol)? {
                symbol.other.push(self.unknown_word()?);
            }
        }
        symbol.metadata = attachments(metadata);
        Ok(())
    }

    fn function(&mut self) -> Result<()> {
        let first = self.advance();
        let is_definition = first.text == "define";
        let mut metadata = Vec::new();
        while !is_definition && self.at.token.kind == Kind::Metadata {
            metadata.push(self.attachment()?);
        }
        let mut function = self.function_header(first)?;
        if is_definition {
            while self.at.token.kind == Kind::Metadata {
                metadata.push(self.attachment()?);
            }
            function.body = Some(self.body(function.signature.result)?);
        }
        function.symbol.metadata = attachments(metadata);
        function.symbol.span = self.span_from(first);
        self.declare(
            &function.symbol,
            Slot::Function(self.module.functions.len()),
        )?;
        self.module.functions.push(function);
        Ok(())
    }

    fn function_header(&mut self, first: Token<'a>) -> Result<Function> {
        let mut symbol = Symbol::plain(Name::default(), first.line);
        symbol.address_space = self.module.layout.program_address_space;
        while self.symbol_prefix(&mut symbol)? {}
        let convention = self.convention()?;
        let result_attributes = self.value_attributes()?;
        let result = self.ty()?;
        symbol.name = self.token(Kind::Global, "the name of a function")?.name();

        self.locals.clear();
        self.expect(b'(')?;
        let mut variadic = false;
        let parameters = self.parameter_list(&mut variadic, Self::parameter)?;
        let types = parameters.iter().map(|it| it.ty).collect();
        let signature = self.signature(Signature {
            result,
            parameters: types,
            variadic,
        })?;
        while self.is_on_same_line() && self.symbol_prefix(&mut symbol)? {}

        let mut function = Function {
            convention,
            parameters,
            result_attributes,
            attributes: self.function_attributes()?,
            ..plain_function(symbol, signature)
        };
        loop {
            if self.eat_word("prefix") {
                function.prefix = Some(self.typed_constant()?);
            } else if self.eat_word("prologue") {
                function.prologue = Some(self.typed_constant()?);
            } else if self.eat_word("personality") {
                function.personality = Some(self.typed_constant()?);
            } else if !self.symbol_suffix(&mut function.symbol)? {
                return Ok(function);
            }
        }
    }

    fn parameter(&mut self) -> Result<Parameter> {
        let ty = self.parameter_type()?;
        let attributes = self.value_attributes()?;
        let name = (self.at.token.kind == Kind::Local).then(|| self.advance());
        self.define_parameter(name, ty)?;
        Ok(Parameter { ty, attributes })
    }

    /// Checks that each global name that is used is defined, and declares the missing intrinsics.
    pub(super) fn check_global_uses(&mut self) -> Result<()> {
        for used in std::mem::take(&mut self.global_uses) {
            let name = used.name;
            if let (None, Some(&signature)) = (self.module.lookup(name), self.intrinsics.get(&name))
            {
                let function = plain_function(Symbol::plain(name, 0), signature);
                self.declare(
                    &function.symbol,
                    Slot::Function(self.module.functions.len()),
                )?;
                self.module.functions.push(function);
            }
            let Some(global) = self.module.lookup(name) else {
                return Err(self.error(used.span, format!("@{name} is not defined")));
            };
            if used.ty.address_space() != Some(global.symbol().address_space) {
                return Err(self.error(used.span, format!("@{name} is in another address space")));
            }
            let block = |label| {
                self.module
                    .function(name)?
                    .body
                    .as_ref()?
                    .block_named(label)
            };
            if let Some(label) = used.label
                && block(label).is_none()
            {
                return Err(self.error(used.span, format!("@{name} has no block %{label}")));
            }
        }
        Ok(())
    }
}
