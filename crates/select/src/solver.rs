//! Calls HiGHS, with a limit on its work that does not depend on the clock.

use crate::cost::Cost;
use crate::program::{Part, Program, Row, Var};
use highs::{HighsModelStatus, RowProblem, Sense};
use highs_sys::{
    Highs_setCallback, Highs_startCallback, HighsCallbackDataIn, HighsCallbackDataOut,
    kHighsCallbackMipInterrupt,
};
use std::ffi::{c_char, c_int, c_void};

/// The options of HiGHS that cost more time than they save on programs this small.
const SWITCHED_OFF: [&str; 6] = [
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_detect_symmetry",
    "mip_allow_restart",
];

/// A solution that HiGHS has found for one part.
pub(crate) struct Solved {
    /// The values of the part's variables, in their order.
    pub values: Vec<bool>,
    pub is_optimal: bool,
}

/// Solves `part` in at most `steps`, from the solution `start`. `fixed` gives the other variables.
pub(crate) fn solve(
    program: &Program,
    part: &Part,
    fixed: impl Fn(Var) -> Option<bool>,
    start: Option<&[bool]>,
    steps: u32,
) -> Option<Solved> {
    let problem = problem_of(program, part, &fixed);
    let mut model = problem.try_optimise(Sense::Minimise).ok()?;
    model.make_quiet();
    model.set_option("threads", 1);
    model.set_option("mip_rel_gap", 0.0);
    for option in SWITCHED_OFF {
        model.set_option(option, false);
    }
    if let Some(start) = start {
        let start: Vec<f64> = start.iter().map(|&value| f64::from(value)).collect();
        model
            .try_set_solution(Some(&start), None, None, None)
            .ok()?;
    }
    let mut steps_left = steps;
    limit_steps(&mut model, &raw mut steps_left);
    let solved = model.try_solve().ok()?;
    let values: Vec<bool> = solved
        .get_solution()
        .columns()
        .iter()
        .map(|&value| value > 0.5)
        .collect();

    // HiGHS computes in floats, so its answer is checked again in integers.
    let is_set = |var: Var| match part.vars.binary_search(&var) {
        Ok(position) => values[position],
        Err(_) => fixed(var) == Some(true),
    };
    let holds = |row: &Row| (row.low..=row.high).contains(&row.sum(is_set));
    if !part.rows.iter().all(|&row| holds(&program.rows[row])) {
        return None;
    }
    Some(Solved {
        values,
        is_optimal: solved.status() == HighsModelStatus::Optimal,
    })
}

/// The part as HiGHS takes it, with the fixed variables moved into the bounds of the rows.
fn problem_of(program: &Program, part: &Part, fixed: impl Fn(Var) -> Option<bool>) -> RowProblem {
    let mut problem = RowProblem::default();
    let mut columns = Vec::new();
    for &var in &part.vars {
        let Cost(cost) = program.costs[var];
        columns.push(problem.add_integer_column(cost as f64, 0..=1));
    }
    for row in part.rows.iter().map(|&row| &program.rows[row]) {
        let settled = row.sum(|var| fixed(var) == Some(true));
        let mut open = Vec::new();
        for term in &row.terms {
            if let Ok(position) = part.vars.binary_search(&term.var) {
                open.push((columns[position], f64::from(term.factor)));
            }
        }
        problem.add_row(row.low - settled..=row.high - settled, open);
    }
    problem
}

/// Makes HiGHS stop once it has reported progress `steps_left` times.
#[allow(unsafe_code, reason = "the safe wrapper has no callbacks")]
fn limit_steps(model: &mut highs::Model, steps_left: *mut u32) {
    unsafe extern "C" fn count(
        _: c_int,
        _: *const c_char,
        _: *const HighsCallbackDataOut,
        reply: *mut HighsCallbackDataIn,
        left: *mut c_void,
    ) {
        // SAFETY: HiGHS passes its own reply and our counter, which outlives the solve, on our
        // thread.
        unsafe {
            let left = &mut *left.cast::<u32>();
            *left = left.saturating_sub(1);
            (*reply).user_interrupt = (*left == 0).into();
        }
    }
    // SAFETY: the pointer is that of a live model.
    unsafe {
        Highs_setCallback(model.as_mut_ptr(), Some(count), steps_left.cast());
        Highs_startCallback(model.as_mut_ptr(), kHighsCallbackMipInterrupt);
    }
}
