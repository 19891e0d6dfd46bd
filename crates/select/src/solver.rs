//! Calls HiGHS, with a limit on its work that does not depend on the clock.

use crate::program::{Program, Var};
use crate::search::Part;
use highs::{HighsModelStatus, RowProblem, Sense};
use highs_sys::{
    Highs_setCallback, Highs_startCallback, HighsCallbackDataIn, HighsCallbackDataOut,
    kHighsCallbackMipInterrupt,
};
use std::ffi::{c_char, c_int, c_void};

/// They cost more time than they save on programs this small.
const SWITCHED_OFF: [&str; 6] = [
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_detect_symmetry",
    "mip_allow_restart",
];

/// The values of the part's variables, and whether they are optimal. `fixed` gives the others.
pub(crate) fn solve(
    program: &Program,
    part: &Part,
    fixed: impl Fn(Var) -> Option<bool>,
    start: Option<&[bool]>,
    steps: u32,
) -> Option<(Vec<bool>, bool)> {
    let mut problem = RowProblem::default();
    let columns: Vec<_> = part
        .vars
        .iter()
        .map(|&var| problem.add_integer_column(program.costs[var].0 as f64, 0..=1))
        .collect();
    let position = |var: Var| part.vars.binary_search(&var).ok();
    for row in part.rows.iter().map(|&row| &program.rows[row]) {
        let settled: i32 = row
            .terms
            .iter()
            .filter(|term| fixed(term.0) == Some(true))
            .map(|term| term.1)
            .sum();
        let open = row
            .terms
            .iter()
            .filter_map(|&(var, factor)| Some((columns[position(var)?], f64::from(factor))));
        problem.add_row(
            row.low - settled..=row.high - settled,
            open.collect::<Vec<_>>(),
        );
    }
    let mut model = problem.try_optimise(Sense::Minimise).ok()?;
    model.make_quiet();
    model.set_option("threads", 1);
    model.set_option("mip_rel_gap", 0.0);
    SWITCHED_OFF
        .into_iter()
        .for_each(|option| model.set_option(option, false));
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

    // The answer is checked here, in integers.
    let is_set =
        |var: Var| position(var).map_or(fixed(var) == Some(true), |position| values[position]);
    let holds = |row: &crate::program::Row| {
        (row.low..=row.high).contains(
            &row.terms
                .iter()
                .filter(|it| is_set(it.0))
                .map(|it| it.1)
                .sum(),
        )
    };
    let is_feasible = part.rows.iter().all(|&row| holds(&program.rows[row]));
    is_feasible.then(|| (values, solved.status() == HighsModelStatus::Optimal))
}

#[allow(unsafe_code, reason = "the safe wrapper has no callbacks")]
fn limit_steps(model: &mut highs::Model, steps_left: *mut u32) {
    unsafe extern "C" fn count(
        _: c_int,
        _: *const c_char,
        _: *const HighsCallbackDataOut,
        reply: *mut HighsCallbackDataIn,
        left: *mut c_void,
    ) {
        // SAFETY: HiGHS passes its own reply and our counter, which outlives the solve, on our thread.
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
