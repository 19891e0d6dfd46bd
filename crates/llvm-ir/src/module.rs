//! A module and its globals.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::keyword::keywords;
use crate::{
    Attachments, Attributes, Constant, ConstantKind, DataLayout, Error, Function, MAX_BYTES,
    MetadataId, Name, Node, Op, Reference, Span, Type,
};

keywords! {
    /// How a symbol is linked.
    Linkage {
        Private = "private",
        Internal = "internal",
        AvailableExternally = "available_externally",
        LinkOnce = "linkonce",
        Weak = "weak",
        Common = "common",
        Appending = "appending",
        ExternWeak = "extern_weak",
        LinkOnceOdr = "linkonce_odr",
        WeakOdr = "weak_odr",
        External = "external",
    }
}

impl Linkage {
    /// Whether no other module can name the symbol.
    pub fn is_local(self) -> bool {
        matches!(self, Self::Private | Self::Internal)
    }

    /// Whether the linker may choose a definition that behaves differently.
    pub fn is_interposable(self) -> bool {
        matches!(
            self,
            Self::LinkOnce | Self::Weak | Self::Common | Self::ExternWeak
        )
    }

    /// Whether the definition may be dropped when nothing in its module uses it.
    pub fn is_discardable(self) -> bool {
        self.is_local()
            || matches!(
                self,
                Self::LinkOnce | Self::LinkOnceOdr | Self::AvailableExternally
            )
    }
}

keywords! {
    /// Where the address of a symbol is not significant.
    UnnamedAddr {
        Local = "local_unnamed_addr",
        Global = "unnamed_addr",
    }
}

/// What functions, global variables and aliases have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    /// The name. That of an unnamed symbol is its number.
    pub name: Name,
    /// The linkage.
    pub linkage: Linkage,
    /// Whether `dso_local` is written.
    pub dso_local: bool,
    /// Whether the loader may replace it with a definition that behaves differently. As in LLVM,
    /// that takes the module flag `SemanticInterposition`.
    pub is_preemptible: bool,
    /// Where its address is not significant.
    pub unnamed_addr: Option<UnnamedAddr>,
    /// The model, such as `generaldynamic`, if each thread has a copy of its own.
    pub thread_local: Option<Name>,
    /// The address space.
    pub address_space: u32,
    /// The alignment, if one is written.
    pub align: Option<u64>,
    /// The section.
    pub section: Option<Name>,
    /// The comdat.
    pub comdat: Option<Name>,
    /// Other words, such as `hidden`, `dllimport` or `gc "name"`.
    pub other: Vec<Name>,
    /// The attached metadata.
    pub metadata: Attachments,
    /// The whole declaration or definition.
    pub span: Span,
    /// The line on which it starts.
    pub line: u32,
}

impl Symbol {
    /// An external symbol with no properties.
    pub(crate) fn plain(name: Name, line: u32) -> Self {
        Self {
            name,
            linkage: Linkage::External,
            dso_local: false,
            is_preemptible: false,
            unnamed_addr: None,
            thread_local: None,
            address_space: 0,
            align: None,
            section: None,
            comdat: None,
            other: Vec::new(),
            metadata: Attachments::default(),
            span: Span::default(),
            line,
        }
    }
}

/// A global variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Global {
    /// Its name, linkage and so on.
    pub symbol: Symbol,
    /// The type of its content.
    pub ty: Type,
    /// Whether it is never written.
    pub constant: bool,
    /// Whether its content may be set before the program starts.
    pub externally_initialized: bool,
    /// Its first content, unless it is only declared.
    pub initializer: Option<Constant>,
    /// Its attributes.
    pub attributes: Attributes,
}

impl Global {
    /// The initializer, unless the linker or the loader may give the variable other content.
    pub fn definitive_initializer(&self) -> Option<&Constant> {
        let linkage = self.symbol.linkage;
        let may_be_replaced = linkage.is_interposable() || self.symbol.is_preemptible;
        if may_be_replaced || linkage == Linkage::Appending || self.externally_initialized {
            return None;
        }
        self.initializer.as_ref()
    }
}

/// An `alias` or an `ifunc`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Alias {
    /// Its name, linkage and so on.
    pub symbol: Symbol,
    /// The type of what it names.
    pub ty: Type,
    /// The address that it names, or the resolver of an `ifunc`.
    pub target: Constant,
    /// Whether it is an `ifunc`.
    pub ifunc: bool,
}

/// What a global name stands for.
#[derive(Clone, Copy, Debug)]
pub enum GlobalRef<'a> {
    /// A function.
    Function(&'a Function),
    /// A global variable.
    Variable(&'a Global),
    /// An alias.
    Alias(&'a Alias),
}

impl<'a> GlobalRef<'a> {
    /// Its name, linkage and so on.
    pub fn symbol(self) -> &'a Symbol {
        match self {
            Self::Function(function) => &function.symbol,
            Self::Variable(variable) => &variable.symbol,
            Self::Alias(alias) => &alias.symbol,
        }
    }

    /// Visits the constants of its definition, and those inside them, apart from cases and metadata.
    pub fn walk_constants(self, visit: &mut dyn FnMut(&Constant)) {
        let function = match self {
            Self::Variable(variable) => {
                return variable.initializer.iter().for_each(|it| it.walk(visit));
            }
            Self::Alias(alias) => return alias.target.walk(visit),
            Self::Function(function) => function,
        };
        let constants = [&function.personality, &function.prefix, &function.prologue];
        constants
            .into_iter()
            .flatten()
            .for_each(|it| it.walk(visit));
        for instruction in function.body.iter().flat_map(|body| &body.instructions) {
            instruction.op.for_each_operand(|operand| {
                if let Some(constant) = operand.as_constant() {
                    constant.walk(visit);
                }
            });
            if let Op::LandingPad { clauses, .. } = &instruction.op {
                clauses
                    .iter()
                    .for_each(|clause| clause.constant().walk(visit));
            }
        }
    }

    /// The global names that its definition uses, each once, in the order of their first uses.
    pub fn uses(self) -> Vec<Name> {
        let mut names = IndexSet::<Name, FxBuildHasher>::default();
        self.walk_constants(&mut |constant| {
            if let ConstantKind::Global(name) | ConstantKind::BlockAddress { function: name, .. } =
                constant.kind()
            {
                names.insert(*name);
            }
        });
        names.into_iter().collect()
    }
}

/// Where a module keeps a symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Slot {
    Function(usize),
    Variable(usize),
    Alias(usize),
}

/// A well-formed module. Its lists are in the order of the text.
#[derive(Debug, Default)]
pub struct Module {
    /// The text, to which spans refer.
    pub source: String,
    /// The data layout.
    pub layout: DataLayout,
    /// The target triple.
    pub triple: Option<Name>,
    /// The lines of `module asm`.
    pub assembly: Vec<Name>,
    /// The selection kind of each comdat.
    pub comdats: FxHashMap<Name, Name>,
    /// The global variables.
    pub globals: Vec<Global>,
    /// The aliases.
    pub aliases: Vec<Alias>,
    /// The declared and the defined functions. An intrinsic that is called without a declaration
    /// gets one, with no attributes and an empty span.
    pub functions: Vec<Function>,
    /// The nodes of metadata.
    pub nodes: Vec<Node>,
    /// The named metadata, such as `llvm.module.flags`.
    pub named_metadata: FxHashMap<Name, Vec<MetadataId>>,
    /// The text that defines each named type, attribute group and numbered node.
    pub definitions: FxHashMap<Reference, Span>,
    pub(crate) slots: FxHashMap<Name, Slot>,
    /// The offsets, in order, of the words that name a type rather than a value.
    pub(crate) type_uses: Vec<u32>,
}

impl Module {
    /// Reads and checks a module.
    pub fn parse(text: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let bytes = text.into();
        if bytes.len() > MAX_BYTES {
            return Err(Error::at(
                &bytes,
                0,
                "the module is larger than the limit of 1 GiB",
            ));
        }
        let source = String::from_utf8(bytes).map_err(|error| {
            let offset = error.utf8_error().valid_up_to();
            Error::at(error.as_bytes(), offset, "the text is not UTF-8")
        })?;
        let mut module = crate::parse::module(&source).map_err(|error| *error)?;
        if module.has_semantic_interposition() {
            module.mark_preemptible();
        }
        Ok(Self { source, ..module })
    }

    fn has_semantic_interposition(&self) -> bool {
        let flags = self.named_metadata.get(&Name::from("llvm.module.flags"));
        flags.into_iter().flatten().any(|&flag| {
            let [_, name, value] = self.node(flag).operands() else {
                return false;
            };
            let is_off = value.as_constant().and_then(Constant::as_unsigned) == Some(0);
            name.as_str() == Some("SemanticInterposition") && !is_off
        })
    }

    fn mark_preemptible(&mut self) {
        let variables = self.globals.iter_mut().map(|it| &mut it.symbol);
        let aliases = self.aliases.iter_mut().map(|it| &mut it.symbol);
        let functions = self.functions.iter_mut().map(|it| &mut it.symbol);
        for symbol in variables.chain(aliases).chain(functions) {
            let mut words = symbol.other.iter().map(|it| it.as_str());
            let is_bound_here = words.any(|it| matches!(it, "hidden" | "protected"));
            symbol.is_preemptible =
                !(symbol.dso_local || symbol.linkage.is_local() || is_bound_here);
        }
    }

    /// The text of a span.
    pub fn text(&self, span: Span) -> &str {
        &self.source[span.range()]
    }

    /// What has this name.
    pub fn lookup(&self, name: impl Into<Name>) -> Option<GlobalRef<'_>> {
        Some(match *self.slots.get(&name.into())? {
            Slot::Function(index) => GlobalRef::Function(&self.functions[index]),
            Slot::Variable(index) => GlobalRef::Variable(&self.globals[index]),
            Slot::Alias(index) => GlobalRef::Alias(&self.aliases[index]),
        })
    }

    /// The function with this name.
    pub fn function(&self, name: impl Into<Name>) -> Option<&Function> {
        match self.lookup(name)? {
            GlobalRef::Function(function) => Some(function),
            _ => None,
        }
    }

    /// The global variable with this name.
    pub fn global(&self, name: impl Into<Name>) -> Option<&Global> {
        match self.lookup(name)? {
            GlobalRef::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// The global variables, then the aliases, then the functions.
    pub fn symbols(&self) -> impl Iterator<Item = GlobalRef<'_>> {
        let variables = self.globals.iter().map(GlobalRef::Variable);
        let aliases = self.aliases.iter().map(GlobalRef::Alias);
        variables
            .chain(aliases)
            .chain(self.functions.iter().map(GlobalRef::Function))
    }
}
