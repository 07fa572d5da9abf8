//! The search for the global optimum, with the GIL released and Ctrl-C still noticed.

use std::ops::ControlFlow;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use signomial::{Choice, ProofEnding, ProofSettings, Standing, halt};

use crate::limits::Limits;
use crate::monitor::{Monitor, Stop};
use crate::tables::bad_input;
use crate::workspace::Workspace;

/// The fields of `Standing` in `_solve/proof.py`.
type Numbers = (f64, f64, f64, f64, usize, usize, usize);
/// The solution's record, the ending, the history, and each missing bound's variable and side.
type Found<'py> = (Bound<'py, PyArray1<f64>>, &'static str, Vec<Numbers>, Vec<(usize, bool)>);
/// The whole numbers, each table's variables and rows, and a limit on the nodes of a search.
type Discrete = (Vec<usize>, Vec<(Vec<usize>, Vec<f64>)>, Option<usize>);

fn numbers(standing: &Standing) -> Numbers {
    let &Standing { elapsed, best, bound, gap, nodes, open, relaxations, .. } = standing;
    let [best, bound] = [best, bound].map(|value| value.unwrap_or(f64::NAN));
    (elapsed.as_secs_f64(), best, bound, gap, nodes, open, relaxations)
}

/// A true result of `watcher` stops the search, and so does Ctrl-C: what was found is not lost.
#[pyfunction]
#[allow(clippy::needless_pass_by_value)] // Python's calling convention
pub fn prove<'py>(
    py: Python<'py>,
    workspace: &mut Workspace,
    limits: &Limits,
    gap: f64,
    start: PyReadonlyArray1<f64>,
    watcher: Option<Py<PyAny>>,
    discrete: Discrete,
) -> PyResult<Found<'py>> {
    let mut options = ProofSettings::default();
    (options.gap, options.threads) = (gap, limits.threads);
    options.start = start.as_array().to_vec();
    let (integers, choices, most_nodes) = discrete;
    (options.integers, options.most_nodes) = (integers, most_nodes);
    options.choices =
        choices.into_iter().map(|(variables, rows)| Choice { variables, rows }).collect();
    let (mut error, stop) = (None, Stop::of(limits));
    let mut see = |standing: &Standing| {
        Python::attach(|py| {
            let asked = py.check_signals().and_then(|()| match &watcher {
                Some(watcher) => watcher.bind(py).call1((numbers(standing),))?.is_truthy(),
                None => Ok(false),
            });
            let goes_on = matches!(asked, Ok(false)) && !stop.is_set();
            error = asked.err().filter(|error| !error.is_instance_of::<PyKeyboardInterrupt>(py));
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    };
    let solver = &mut workspace.solver;
    let proof = Monitor::run(py, stop.clone(), |_| {
        let proof = solver.prove(&limits.settings(), &options, &mut see);
        halt::forget(); // a relaxation that does not fit costs the bound, and not the solution
        proof
    })?
    .map_err(bad_input)?;
    if let Some(error) = error {
        return Err(error);
    }
    let mut record = vec![0.0; workspace.sizes.record_length()];
    workspace.sizes.write(&proof.solution, &mut record);
    let ending = match proof.ending {
        ProofEnding::Settled => "settled",
        ProofEnding::TimeLimit => "time_limit",
        ProofEnding::Stopped => "stopped",
        ProofEnding::NoRelaxation => "no_relaxation",
        _ => "blocked",
    };
    let missing = proof.missing_bounds.iter().map(|bound| (bound.variable, bound.is_upper));
    let history = proof.history.iter().map(numbers).collect();
    Ok((PyArray1::from_vec(py, record), ending, history, missing.collect()))
}
