//! The modes in which a program is optimized, and what comparing its versions can show.

/// A set of options for the optimizer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Mode {
    /// Lifts each method and emits it again, with no rule.
    RoundTrip,
    /// No option at all. It changes little but the idioms.
    Default,
    /// The default cost model, counting the operations that any rule saves.
    Jit,
    /// The cost model of `--tune size`.
    Size,
    /// The cost model of `--tune interpreter`.
    Interpreter,
    /// As if a profile had shown every line to be hot, so that cold code is rewritten too.
    Sampled,
    /// `--app`, with serializable lambdas lowered too.
    App,
    /// The same, with every method split into small pieces.
    Split,
}

impl Mode {
    /// The modes that a hunt tries unless it is told others, in their order.
    pub const ALL: [Mode; 5] = [
        Mode::RoundTrip,
        Mode::Default,
        Mode::Jit,
        Mode::Size,
        Mode::Interpreter,
    ];
}

/// The kind of a [`Problem`]. Shrinking a program keeps its symptom.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    /// The input itself does not load or end: a fault of the generator.
    BadInput,
    /// The output behaves differently although it was proved.
    Differs,
    /// The output behaves differently when the proof is off.
    DiffersUnproved,
    /// The optimizer skipped or rejected the method. The reason has its numbers removed.
    Kept(String),
}

impl Symptom {
    /// A kept method is a lost chance and no more, unless the optimizer broke down over it.
    pub fn is_fault(&self) -> bool {
        !matches!(self, Symptom::Kept(reason) if !reason.contains("internal error"))
    }
}

/// Something that went wrong with one program.
#[derive(Debug, Clone)]
pub struct Problem {
    /// The options under which it went wrong.
    pub mode: Mode,
    /// What problems are grouped by.
    pub symptom: Symptom,
    /// The two outcomes that differ, or the reason that the optimizer or the JVM gave.
    pub detail: String,
}

/// What happened to one program.
#[derive(Debug, Clone, Default)]
pub struct Verdict {
    /// What went wrong, in any mode.
    pub problems: Vec<Problem>,
    /// The modes that changed the method and proved it, each with the rules that it used.
    pub changes: Vec<(Mode, Vec<String>)>,
    /// The number of inputs on which the original returned instead of throwing.
    pub returns: usize,
    /// Whether the JVM refused the class of some version, which may be the fault of another method.
    pub(crate) has_unloadable_class: bool,
}
