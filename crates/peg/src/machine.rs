//! Instructions for code that has addresses, poison and undefined behaviour, such as LLVM's.
//!
//! Such code is a [`crate::Flow`] too. Each of its instructions is an effect whose number selects an
//! [`Instruction`] of a [`Machine`], and each of its values has the type `long`. A branch tests
//! whether its first operand, a value of one bit, is set. A block without edges ends in
//! [`Instruction::Return`] or [`Instruction::Unreachable`].
//!
//! The prover believes every description here. Memory is little-endian, and an address has 64 bits.

use crate::{Arith, BlockId, EffectId, IdVec};
use rustc_hash::FxHashSet;

/// The type of a value. A float is the integer that has its bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// An integer of 1 to 64 bits.
    Integer(u8),
    /// An address, together with the object that it may be used for.
    Pointer,
}

impl Kind {
    /// The number of bits.
    pub fn width(self) -> u8 {
        match self {
            Kind::Integer(width) => width,
            Kind::Pointer => 64,
        }
    }

    /// The number of bytes that a store writes.
    pub fn size(self) -> i64 {
        self.width().div_ceil(8).into()
    }
}

/// What an operator promises. Its result is poison where a promise is broken.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    /// The result is also right for signed numbers.
    pub no_signed_wrap: bool,
    /// The result is also right for unsigned numbers.
    pub no_unsigned_wrap: bool,
    /// A division or shift loses no bit, or the operands of an `or` have no bit in common.
    pub is_exact: bool,
}

/// An operator on two integers of one width.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    /// `a + b`.
    Add,
    /// `a - b`.
    Subtract,
    /// `a * b`.
    Multiply,
    /// `a / b`. The front end must rule out the operands for which it is undefined.
    Divide(Sign),
    /// `a % b`, likewise.
    Remainder(Sign),
    /// `a << b`. Every shift by the width or more is poison.
    ShiftLeft,
    /// `a >> b`.
    ShiftRight(Sign),
    /// `a & b`.
    And,
    /// `a | b`.
    Or,
    /// `a ^ b`.
    Xor,
}

/// How the bits of an integer are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sign {
    /// In two's complement.
    Signed,
    /// As a natural number.
    Unsigned,
    /// Either way. The result is poison where that matters.
    Either,
}

/// An operation on the bits of floats. All NaNs count as one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Float {
    /// Arithmetic, or a conversion to the other width.
    Arith(Arith),
    /// `a < b`, which is false for a NaN.
    Less,
    /// `a == b`, which is false for a NaN.
    Equal,
    /// The float that is nearest to a signed integer of 64 bits.
    FromInteger,
}

/// An operation without effects. Unless it says otherwise, poison in any operand gives poison.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    /// An integer of this width, with these bits.
    Constant(u8, u64),
    /// The null pointer.
    Null,
    /// Poison.
    Poison(Kind),
    /// Any value, afresh at each use.
    Undef(Kind),
    /// The function's argument at this position.
    Argument(u32, Kind),
    /// The start of the object with this number.
    Address(u32),
    /// One of the values that a call has given (call).
    Part(u32, Kind),
    /// Arithmetic (left, right).
    Binary(Binary, Flags),
    /// Whether two integers or addresses are equal (left, right).
    Equal,
    /// Whether the first integer or address is less (left, right).
    Less(Sign),
    /// Whether the exact sum, difference or product does not fit the width (left, right).
    Overflows(Binary, Sign),
    /// (condition, if set, if clear). Poison in the operand that is not chosen does not count.
    Select,
    /// An integer at this greater width (value).
    Extend(Sign, u8),
    /// The low bits of an integer or address (value).
    Truncate(u8, Flags),
    /// The pointer with this address, which may be used for any object that has escaped (address).
    ToPointer,
    /// A pointer, moved by a multiple of `stride` (pointer, index of 64 bits).
    Offset {
        /// The bytes for each step of the index.
        stride: i64,
        /// The pointer starts and ends within its object, unless the index is zero.
        is_in_bounds: bool,
        /// Which of the product and the sum must not wrap.
        flags: Flags,
    },
    /// The result of a call or an `alloca`, for an object that did not exist before it (pointer).
    Allocated,
    /// The value, or poison if the condition is clear. Both must come from one use of the same
    /// operands (value, condition).
    PoisonUnless,
    /// The value, for an operand that an instruction uses once and its translation several times.
    /// Where it is undef, the result then cannot be taken for that of the same code written out (value).
    UsedOnce,
    /// An operation on floats. The width is that of the result (operands…).
    Float(Float, u8),
    /// The total function with this number, and the width of its result (operands…).
    Function(u32, u8),
    /// A total function that the code generator picks for this one place (operands…).
    Unspecified(Unspecified),
}

/// One use of an operation that has several implementations, such as a product and a sum that may be
/// rounded once or twice. It keeps one implementation throughout a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Unspecified {
    /// The number of the operation.
    pub function: u32,
    /// The width of the result.
    pub width: u8,
    /// It is in the second flow.
    pub is_after: bool,
    /// No other use in its flow has this number.
    pub place: u32,
}

/// A set of objects, with a bit for each of the first 64.
pub type ObjectSet = u64;

/// How an instruction uses one of its pointers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Access {
    /// The part of memory. Region 0 is all that other code may see. No two regions overlap.
    pub region: u32,
    /// Objects that the pointer is certain not to be for.
    pub spared: ObjectSet,
    /// The address is a multiple of this power of two.
    pub alignment: u64,
    /// Names further promises, such as a type. Number 0 promises nothing.
    pub tag: u32,
}

impl Access {
    /// An access to region 0 that promises nothing.
    pub const PLAIN: Access = Access {
        region: 0,
        spared: 0,
        alignment: 1,
        tag: 0,
    };
}

/// What a call may do to the memory that its caller can see.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reach {
    /// A bit for each of the first 64 operands whose object it may touch.
    pub operands: u64,
    /// It may touch any object that is not spared.
    pub is_anywhere: bool,
    /// It may touch `errno`.
    pub has_errno: bool,
    /// It may touch state that no pointer reaches.
    pub has_hidden: bool,
}

impl Reach {
    /// No memory at all.
    pub const NOTHING: Reach = Reach {
        operands: 0,
        is_anywhere: false,
        has_errno: false,
        has_hidden: false,
    };
    /// All memory.
    pub const EVERYTHING: Reach = Reach {
        operands: u64::MAX,
        is_anywhere: true,
        has_errno: true,
        has_hidden: true,
    };
}

/// A call, or anything else that both sides must do alike.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Call {
    /// Calls with one signature do the same, given the same operands and memory.
    pub signature: u32,
    /// The numbers of what the call claims, on pain of undefined behaviour.
    pub claims: Vec<u32>,
    /// The claims that hold wherever the call is defined.
    pub grants: Vec<u32>,
    /// What it may read.
    pub reads: Reach,
    /// What it may write. Without any, its results follow from its operands and what it reads.
    pub writes: Reach,
    /// The objects that it cannot reach.
    pub spared: ObjectSet,
    /// A bit for each of the first 64 operands that has been checked to be neither poison nor undef.
    pub defined: u64,
    /// It writes nothing, and returns unless it is undefined. So it cannot be observed.
    pub is_silent: bool,
    /// It may end an object's life, or let another thread do so.
    pub may_free: bool,
    /// It only marks where an object's life starts or ends, so memory cannot be seen there.
    pub is_marker: bool,
}

/// One step of a run. Operands are listed in brackets.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Instruction {
    /// Computes a value.
    Pure(Operator),
    /// Is undefined if the value is poison, or not a single value (value).
    ExpectDefined,
    /// Is undefined unless the bit is defined and set (condition).
    ExpectSet,
    /// Is undefined unless so many bytes can be read (pointer, length).
    ExpectReadable,
    /// Reads a value (pointer).
    Load(Access, Kind),
    /// Writes a value (pointer, value).
    Store(Access, Kind),
    /// Writes one byte many times (pointer, byte, length).
    Fill(Access),
    /// Copies bytes, with their poison (target, source, length).
    Copy {
        /// The use of the target.
        target: Access,
        /// The use of the source.
        source: Access,
        /// If not, the two ranges must be the same or apart.
        may_overlap: bool,
    },
    /// Gives every byte of an object this value, whether or not it is alive (pointer, byte, length).
    Reset(Access),
    /// Gives the value, or some one value in place of poison or undef (value).
    Freeze,
    /// Gives the operand of [`Operator::Part`] (operands…).
    Call(Call),
    /// Ends the function. Both sides must have the same number here (results…).
    Return(u32),
    /// Is undefined.
    Unreachable,
}

/// Where an object comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// The function makes it, without a content, and it ends at the return.
    Stack,
    /// It lives as long as the program, and is no other object.
    Global,
    /// It is a name that may be null, or stand for another object.
    Alias,
    /// It is what the argument at this position points to. No other pointer touches what is written
    /// through it, or writes what is read through it.
    Restricted(u32),
}

/// A piece of a constant's content.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Datum {
    /// So many bytes of zero.
    Zeros(u64),
    /// An integer of this many whole bytes, with these bits.
    Integer(u8, u64),
    /// The address of the object with this number, plus an offset.
    Address(u32, i64),
}

/// An object that has a name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Object {
    /// Where it comes from.
    pub storage: Storage,
    /// It has at least this many bytes.
    pub size: i64,
    /// It has no more than those.
    pub is_size_exact: bool,
    /// Its address is a multiple of this power of two.
    pub alignment: u64,
    /// It can be accessed from the function's start to its end.
    pub is_always_alive: bool,
    /// It holds poison until its life starts. Any other object on the stack starts with undef.
    pub starts_dead: bool,
    /// It never changes.
    pub is_constant: bool,
    /// What is known of a constant's content, each piece after its offset, in ascending order.
    pub content: Vec<(i64, Datum)>,
}

/// The tables that two flows share.
#[derive(Debug, Clone, Default)]
pub struct Machine {
    /// What each effect does. No two are equal.
    pub instructions: IdVec<EffectId, Instruction>,
    /// The objects that have names. No two are the same, unless one is an alias.
    pub objects: Vec<Object>,
    /// The pairs of tags, the less first, whose accesses never touch the same bytes.
    pub exclusive_tags: FxHashSet<[u32; 2]>,
    /// For each region, whether both flows use it.
    pub is_region_shared: Vec<bool>,
    /// For each flow, the headers of the loops that are undefined if they run for ever unobserved.
    pub finite_loops: [Vec<BlockId>; 2],
}

/// A function that a term of a proof applies. Operands are listed in brackets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A whole value (bits, poison, origin, undef).
    Value(Kind),
    /// The source of the arguments.
    Arguments,
    /// The bits of one of a source's values (source).
    Bits(u32),
    /// Whether that value is poison (source).
    Poison(u32),
    /// The object that it may be used for (source).
    Origin(u32),
    /// The origin of a named object, and the source of its address.
    Object(u32),
    /// The origin of an object that a call has made (origin of its result).
    Fresh,
    /// The origin of the null pointer.
    Nowhere,
    /// The origin of an integer, or of a pointer that is made from one (address, in that case).
    Anywhere,
    /// Names the values that the instruction with this number may give on undef (operands…).
    Smear(u32),
    /// Names the values that some bits have as the cells in them that hold undef vary (bits, origin).
    Image,
    /// Whether a set with either kind of name is a single value (name).
    Determined,
    /// Memory at the function's start.
    Start,
    /// Memory that nothing has written.
    Blank,
    /// Memory after a write (memory, origin, address, length, content, spared objects, whether it is
    /// aligned, tag).
    Write,
    /// The content that has one byte everywhere (byte).
    Repeat,
    /// The source that is the bytes from an address on (memory, origin, address).
    Cell,
    /// Memory after the call with this number (memory, call, origins that it may write…).
    Clobber(u32),
    /// Memory in some iteration of a loop (unknown, memory on entry).
    Iteration,
    /// The source of the results of a call with this signature that writes nothing (inputs…).
    Result(u32),
    /// Whether that call is defined and returns (result).
    Completes,
    /// Whether an address lies in an object or at its end (origin, address).
    Inside,
    /// Whether a range can be read, with the promises of a tag (origin, address, length, epoch).
    Readable(u32),
    /// Whether it can also be written (origin, address, length, epoch).
    Writable(u32),
    /// Whether two ranges are the same or apart (address, address, length).
    Apart,
    /// The first address of an object (origin).
    Base,
    /// The size of an object (origin).
    Size,
    /// An operation on floats of this width (operands…).
    Float(Float, u8),
    /// The front end's function with this number (operands…).
    Function(u32),
    /// The quotient of two natural numbers of 64 bits (dividend, divisor).
    Quotient,
    /// Whether a product does not fit this width, with or without signs (left, right).
    ProductOverflows(u8, bool),
}
