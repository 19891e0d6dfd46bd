//! Generates functions from two `i64` to one, which use most operations at many widths.

use std::collections::BTreeSet;

use fastrand::Rng;

const WIDTHS: [u32; 11] = [1, 5, 8, 16, 24, 32, 33, 64, 65, 100, 128];
const BINARY: [&str; 24] = [
    "add",
    "add nsw",
    "add nuw",
    "sub",
    "sub nsw",
    "sub nuw",
    "mul",
    "mul nsw",
    "mul nuw",
    "udiv",
    "sdiv",
    "udiv exact",
    "urem",
    "srem",
    "shl",
    "shl nsw",
    "shl nuw",
    "lshr",
    "lshr exact",
    "ashr",
    "and",
    "or",
    "or disjoint",
    "xor",
];
const PREDICATES: [&str; 11] = [
    "eq",
    "ne",
    "ugt",
    "uge",
    "ult",
    "ule",
    "sgt",
    "sge",
    "slt",
    "sle",
    "samesign ult",
];
const FLOAT_PREDICATES: [&str; 14] = [
    "oeq", "ogt", "oge", "olt", "ole", "one", "ord", "ueq", "ugt", "uge", "ult", "ule", "une",
    "uno",
];

/// Writes functions, and collects the declarations that they need.
pub struct Generator {
    rng: Rng,
    lines: Vec<String>,
    pub declarations: BTreeSet<String>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            lines: Vec::new(),
            declarations: BTreeSet::new(),
        }
    }

    /// A number that is often small, or near a power of two.
    pub fn number(&mut self) -> u64 {
        let nudge = self.rng.i64(-2..=2);
        match self.rng.u8(..4) {
            0 => self.rng.u64(..),
            1 => (1u64 << self.rng.u32(..64)).wrapping_add_signed(nudge),
            _ => self.rng.i64(-4..20) as u64,
        }
    }

    pub fn function(&mut self, name: &str) -> String {
        let mut operands = ["%a".to_string(), "%b".to_string()];
        for _ in 0..self.rng.u8(1..4) {
            let result = match self.rng.u8(..8) {
                0 => self.vector(&operands),
                1 => self.memory(&operands),
                2 | 3 => self.float(&operands),
                _ => self.integer(&operands),
            };
            operands = [result, self.pick(&["%a", "%b", "3", "-1"]).into()];
        }
        let body = std::mem::take(&mut self.lines).join("\n  ");
        format!(
            "define i64 @{name}(i64 %a, i64 %b) {{\n  {body}\n  ret i64 {}\n}}\n",
            operands[0]
        )
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn emit(&mut self, instruction: String) -> String {
        let name = format!("%v{}", self.lines.len());
        self.lines.push(format!("{name} = {instruction}"));
        name
    }

    /// Calls an intrinsic. Each argument is a type, a space and a value.
    fn call(&mut self, result: &str, name: &str, arguments: &[String]) -> String {
        let types: Vec<_> = arguments
            .iter()
            .filter_map(|it| Some(it.rsplit_once(' ')?.0))
            .collect();
        self.declarations.insert(format!(
            "declare {result} @llvm.{name}({})\n",
            types.join(", ")
        ));
        self.emit(format!(
            "call {result} @llvm.{name}({})",
            arguments.join(", ")
        ))
    }

    fn resize(&mut self, value: &str, from: u32, to: u32) -> String {
        let op = match from.cmp(&to) {
            std::cmp::Ordering::Equal => return value.into(),
            std::cmp::Ordering::Less => self.pick(&["zext", "sext", "sext", "zext nneg"]),
            std::cmp::Ordering::Greater => {
                self.pick(&["trunc", "trunc", "trunc", "trunc", "trunc nsw", "trunc nuw"])
            }
        };
        self.emit(format!("{op} i{from} {value} to i{to}"))
    }

    /// Folds all bits of a value into 64.
    fn fold(&mut self, value: &str, bits: u32) -> String {
        if bits <= 64 {
            return self.resize(value, bits, 64);
        }
        let high = self.emit(format!("lshr i{bits} {value}, 64"));
        let mixed = self.emit(format!("add i{bits} {value}, {high}"));
        self.emit(format!("trunc i{bits} {mixed} to i64"))
    }

    fn integer(&mut self, operands: &[String; 2]) -> String {
        let bits = self.pick(&WIDTHS);
        let ty = format!("i{bits}");
        let [left, right] = operands.each_ref().map(|it| self.resize(it, 64, bits));
        let both = [format!("{ty} {left}"), format!("{ty} {right}")];
        let result = match self.rng.u8(..12) {
            0 => {
                let predicate = self.pick(&PREDICATES);
                let holds = self.emit(format!("icmp {predicate} {ty} {left}, {right}"));
                self.emit(format!("select i1 {holds}, {ty} {left}, {ty} 1"))
            }
            1 | 2 => {
                let name = self.pick(&[
                    "umin", "umax", "smin", "smax", "uadd.sat", "usub.sat", "sadd.sat", "ssub.sat",
                ]);
                self.call(&ty, &format!("{name}.{ty}"), &both)
            }
            3 => {
                let name = self.pick(&["abs", "ctlz", "cttz"]);
                let flag = format!("i1 {}", self.rng.bool());
                self.call(&ty, &format!("{name}.{ty}"), &[both[0].clone(), flag])
            }
            4 => {
                let name = self.pick(&[
                    "ctpop",
                    "bitreverse",
                    if bits.is_multiple_of(16) {
                        "bswap"
                    } else {
                        "ctpop"
                    },
                ]);
                self.call(&ty, &format!("{name}.{ty}"), &both[..1])
            }
            5 => {
                let name = self.pick(&["fshl", "fshr"]);
                self.call(
                    &ty,
                    &format!("{name}.{ty}"),
                    &[0, 1, 1].map(|it| both[it].clone()),
                )
            }
            6 => {
                let name = self.pick(&["sadd", "uadd", "ssub", "usub", "smul", "umul"]);
                let pair = format!("{{ {ty}, i1 }}");
                let result = self.call(&pair, &format!("{name}.with.overflow.{ty}"), &both);
                let overflow = self.emit(format!("extractvalue {pair} {result}, 1"));
                let value = self.emit(format!("extractvalue {pair} {result}, 0"));
                self.emit(format!("select i1 {overflow}, {ty} {right}, {ty} {value}"))
            }
            7 if self.rng.bool() => {
                let name = self.pick(&["scmp", "ucmp"]);
                return self.call("i64", &format!("{name}.i64.{ty}"), &both);
            }
            _ => {
                let op = self.pick(&BINARY);
                self.emit(format!("{op} {ty} {left}, {right}"))
            }
        };
        self.fold(&result, bits)
    }

    fn float(&mut self, operands: &[String; 2]) -> String {
        let bits = self.pick(&[32, 64]);
        let ty = if bits == 32 { "float" } else { "double" };
        let [left, right] = operands.each_ref().map(|it| {
            let op = self.pick(&["sitofp", "sitofp", "uitofp"]);
            let whole = self.emit(format!("{op} i64 {it} to {ty}"));
            let divisor = self.pick(&["1.0", "2.0", "3.0", "-7.0", "0.0"]);
            self.emit(format!("fdiv {ty} {whole}, {divisor}"))
        });
        let both = [format!("{ty} {left}"), format!("{ty} {right}")];
        let result = match self.rng.u8(..8) {
            0 => {
                let predicate = self.pick(&FLOAT_PREDICATES);
                let holds = self.emit(format!("fcmp {predicate} {ty} {left}, {right}"));
                return self.resize(&holds, 1, 64);
            }
            1 => {
                let op = self.pick(&["fptosi", "fptoui"]);
                let to = self.pick(&[8, 32, 64]);
                let whole = if self.rng.bool() {
                    self.emit(format!("{op} {ty} {left} to i{to}"))
                } else {
                    self.call(
                        &format!("i{to}"),
                        &format!("{op}.sat.i{to}.f{bits}"),
                        &both[..1],
                    )
                };
                return self.resize(&whole, to, 64);
            }
            2 => {
                let name = self.pick(&["fabs", "sqrt", "floor", "ceil", "trunc", "round", "rint"]);
                self.call(ty, &format!("{name}.f{bits}"), &both[..1])
            }
            3 => {
                let name = self.pick(&["copysign", "minnum", "maxnum", "minimum", "maximum"]);
                self.call(ty, &format!("{name}.f{bits}"), &both)
            }
            4 => {
                let name = self.pick(&["fma", "fmuladd"]);
                self.call(
                    ty,
                    &format!("{name}.f{bits}"),
                    &[0, 1, 0].map(|it| both[it].clone()),
                )
            }
            5 if bits == 64 => {
                let narrow = self.emit(format!("fptrunc double {left} to float"));
                let negated = self.emit(format!("fneg float {narrow}"));
                self.emit(format!("fpext float {negated} to double"))
            }
            _ => {
                let op = self.pick(&["fadd", "fsub", "fmul", "fdiv", "frem"]);
                self.emit(format!("{op} {ty} {left}, {right}"))
            }
        };
        let raw = self.emit(format!("bitcast {ty} {result} to i{bits}"));
        self.resize(&raw, bits, 64)
    }

    fn vector(&mut self, operands: &[String; 2]) -> String {
        let bits = self.pick(&[8, 16, 32]);
        let lanes = 64 / bits;
        let ty = format!("<{lanes} x i{bits}>");
        let [left, right] = operands
            .each_ref()
            .map(|it| self.emit(format!("bitcast i64 {it} to {ty}")));
        let result = match self.rng.u8(..5) {
            0 => {
                let mask: Vec<_> = (0..lanes)
                    .map(|_| format!("i32 {}", self.rng.u32(..2 * lanes)))
                    .collect();
                self.emit(format!(
                    "shufflevector {ty} {left}, {ty} {right}, <{lanes} x i32> <{}>",
                    mask.join(", ")
                ))
            }
            1 => {
                let name = self.pick(&["add", "mul", "and", "or", "xor", "smax", "umin"]);
                let name = format!("vector.reduce.{name}.v{lanes}i{bits}");
                let sum = self.call(&format!("i{bits}"), &name, &[format!("{ty} {left}")]);
                self.emit(format!("insertelement {ty} {right}, i{bits} {sum}, i32 1"))
            }
            2 => {
                let predicate = self.pick(&PREDICATES);
                let holds = self.emit(format!("icmp {predicate} {ty} {left}, {right}"));
                self.emit(format!(
                    "select <{lanes} x i1> {holds}, {ty} {left}, {ty} {right}"
                ))
            }
            _ => {
                let op = self.pick(&BINARY);
                self.emit(format!("{op} {ty} {left}, {right}"))
            }
        };
        self.emit(format!("bitcast {ty} {result} to i64"))
    }

    fn memory(&mut self, [left, right]: &[String; 2]) -> String {
        let record = "{ i8, i32, [4 x i16] }";
        let slot = self.emit(format!("alloca {record}, align 8"));
        self.lines.push(format!(
            "store <2 x i64> <i64 -77, i64 123456789012345>, ptr {slot}, align 8"
        ));
        let index = self.emit(format!("and i64 {right}, 3"));
        let element = self.emit(format!(
            "getelementptr inbounds {record}, ptr {slot}, i32 0, i32 2, i64 {index}"
        ));
        let half = self.resize(left, 64, 16);
        self.lines
            .push(format!("store i16 {half}, ptr {element}, align 2"));
        let offset = self.rng.u32(..=8);
        let inside = self.emit(format!("getelementptr i8, ptr {slot}, i32 {offset}"));
        let bits = self.pick(&[8, 16, 24, 32, 64]);
        let loaded = self.emit(format!("load i{bits}, ptr {inside}, align 1"));
        self.resize(&loaded, bits, 64)
    }
}
