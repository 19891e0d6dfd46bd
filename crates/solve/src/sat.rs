//! Hands gates to the SAT solver, as Tseitin's clauses, and limits its search by counting conflicts.
//!
//! A gate gets its clauses only once an assertion or a question depends on it.

use crate::circuit::{Bit, Circuit, Gate, Outputs};
use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, Var, lbool};

/// Making a gate's clauses takes about as long as this many propagations.
const WORK_PER_GATE: u64 = 8;
/// Likewise for learning from a conflict.
const WORK_PER_CONFLICT: u64 = 300;

/// Stops the solver when it has learned too many clauses, which is one for each conflict.
struct Budget {
    conflicts_left: u64,
}

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0
    }
}

pub(crate) enum Outcome {
    Satisfied(Outputs),
    Refuted,
    OutOfBudget,
}

pub(crate) struct Sat {
    solver: Solver<Budget>,
    /// The variable of each gate that has its clauses.
    variables: Vec<Option<Var>>,
    /// A buffer, which the solver may reorder.
    clause: Vec<Lit>,
}

impl Sat {
    pub fn new() -> Sat {
        Sat {
            solver: Solver::new(SolverOpts::default(), Budget { conflicts_left: 0 }),
            variables: Vec::new(),
            clause: Vec::new(),
        }
    }

    /// The work so far, in propagations.
    pub fn work(&self) -> u64 {
        self.solver.num_propagations()
            + WORK_PER_GATE * u64::from(self.solver.num_vars())
            + WORK_PER_CONFLICT * self.solver.num_conflicts()
    }

    pub fn allow_conflicts(&mut self, count: u64) {
        self.solver.cb_mut().conflicts_left = count;
    }

    pub fn assert(&mut self, bit: Bit, circuit: &Circuit) {
        let literal = self.encode(bit, circuit);
        self.add(&[literal]);
    }

    /// Looks for inputs on which `bit` and all assertions hold.
    pub fn satisfy(&mut self, bit: Bit, circuit: &Circuit) -> Outcome {
        let literal = self.encode(bit, circuit);
        let answer = self.solver.solve_limited(&[literal]);
        if answer == lbool::FALSE {
            return Outcome::Refuted;
        }
        if answer != lbool::TRUE {
            return Outcome::OutOfBudget;
        }
        Outcome::Satisfied(circuit.evaluate(|gate| {
            self.variables[gate]
                .is_some_and(|variable| self.solver.value_var(variable) == lbool::TRUE)
        }))
    }

    fn add(&mut self, literals: &[Lit]) {
        self.clause.clear();
        self.clause.extend(literals);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    fn literal(&self, bit: Bit) -> Option<Lit> {
        Some(Lit::new(self.variables[bit.gate()]?, !bit.is_negated()))
    }

    /// The literal of `bit`, after making the clauses of all that it depends on.
    fn encode(&mut self, bit: Bit, circuit: &Circuit) -> Lit {
        self.variables.resize(circuit.gates.len(), None);
        let mut pending = vec![bit.gate()];
        while let Some(&position) = pending.last() {
            let gate = &circuit.gates[position];
            let mut operands = gate.operands().iter();
            if self.variables[position].is_some() {
                pending.pop();
            } else if let Some(missing) = operands.find(|&&it| self.literal(it).is_none()) {
                pending.push(missing.gate());
            } else {
                let variable = self.solver.new_var_default();
                self.variables[position] = Some(variable);
                self.define(Lit::new(variable, true), gate);
            }
        }
        self.literal(bit).expect("the bit has been encoded")
    }

    /// Adds the clauses which say that `out` is the gate's output.
    fn define(&mut self, out: Lit, gate: &Gate) {
        let literal = |bit: Bit| self.literal(bit).expect("operands are encoded first");
        match *gate {
            Gate::False => self.add(&[!out]),
            Gate::Input => {}
            Gate::And(operands) => {
                let [left, right] = operands.map(literal);
                self.add(&[!out, left]);
                self.add(&[!out, right]);
                self.add(&[out, !left, !right]);
            }
            Gate::Xor(operands) => {
                let [left, right] = operands.map(literal);
                self.add(&[!out, left, right]);
                self.add(&[!out, !left, !right]);
                self.add(&[out, !left, right]);
                self.add(&[out, left, !right]);
            }
            Gate::Choice(operands) => {
                let [test, yes, no] = operands.map(literal);
                self.add(&[!out, !test, yes]);
                self.add(&[!out, test, no]);
                self.add(&[out, !test, !yes]);
                self.add(&[out, test, !no]);
            }
            Gate::Majority(operands) => {
                let [first, second, third] = operands.map(literal);
                for [left, right] in [[first, second], [first, third], [second, third]] {
                    self.add(&[!out, left, right]);
                    self.add(&[out, !left, !right]);
                }
            }
        }
    }
}
