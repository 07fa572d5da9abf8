//! A solver as a Python object. Arrays of a batch have a row for each start or sweep point.

use std::ops::ControlFlow;

use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use signomial::outer::{self, Handover, PseudoDualOptions, Round, Task};
use signomial::{Route, Solver, Watcher, sensitivity};

use crate::cutoff::Cutoff;
use crate::form::Form;
use crate::limits::Limits;
use crate::memory::require_memory;
use crate::monitor::{Monitor, Stop};
use crate::record::{self, Controls, Sizes};
use crate::tables::{Table, bad_input, rows, rows_mut};
use crate::threads;

#[pyclass(module = "signomial._native")]
pub struct Workspace {
    pub solver: Solver,
    pub sizes: Sizes,
}

impl Workspace {
    /// Does `work` on each job, with the job's own coefficients if there are any. A job whose
    /// coefficients need another presolve is left undone.
    fn for_each<Job: Send>(
        &mut self,
        py: Python,
        limits: &Limits,
        coefficients: Option<&PyReadonlyArray2<f64>>,
        jobs: impl Iterator<Item = Job>,
        work: impl Fn(&mut Solver, &mut Job, Watcher) + Sync,
    ) -> PyResult<()> {
        let Some(coefficients) = coefficients else {
            return threads::run(py, limits, &mut self.solver, &mut jobs.collect::<Vec<_>>(), work);
        };
        let (model, mut jobs) = (&self.solver, jobs.zip(rows(coefficients)?).collect::<Vec<_>>());
        threads::run(
            py,
            limits,
            &mut model.clone(),
            &mut jobs,
            |solver, (job, coefficients), watcher| {
                if outer::try_coefficients(solver, model, coefficients) {
                    work(solver, job, watcher);
                }
            },
        )
    }

    fn solve_once<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        work: impl Fn(&mut Solver, &mut Vec<f64>, Watcher) + Sync,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let mut records = [vec![0.0; self.sizes.record_length()]];
        threads::run(py, limits, &mut self.solver, &mut records, work)?;
        Ok(PyArray1::from_slice(py, &records[0]))
    }

    fn new_records<'py>(&self, py: Python<'py>, count: usize) -> PyResult<Table<'py>> {
        let shape = [count, self.sizes.record_length()];
        let bytes = size_of::<f64>() as f64 * shape[0] as f64 * shape[1] as f64;
        require_memory("the results of a batch", bytes, "solve it in parts")?;
        Ok(PyArray2::zeros(py, shape, false))
    }

    fn optimum<'a>(&self, record: &'a [f64]) -> PyResult<sensitivity::Optimum<'a>> {
        self.sizes.read(record).ok_or_else(|| bad_input("the record is of another program"))
    }
}

#[pymethods]
#[allow(clippy::needless_pass_by_value, clippy::too_many_arguments)] // Python's calling convention
impl Workspace {
    #[new]
    fn new(py: Python, form: Form) -> PyResult<Self> {
        let program = form.program()?;
        let sizes = Sizes::of(&program);
        Ok(Self { solver: py.detach(|| Solver::new(program)), sizes })
    }

    /// The arguments of `record_fields`.
    #[getter]
    fn sizes(&self) -> (usize, usize, usize, usize) {
        let program = self.solver.program();
        (
            program.variable_count(),
            program.column_count(),
            program.row_count(),
            program.term_count(),
        )
    }

    #[getter]
    fn has_cases(&self) -> bool {
        self.solver.has_cases()
    }

    #[getter]
    fn has_flat_form(&self) -> bool {
        self.solver.has_flat_form()
    }

    #[getter]
    fn route<'py>(&self, py: Python<'py>) -> &Bound<'py, PyString> {
        match self.solver.route() {
            Route::Geometric => intern!(py, "geometric"),
            Route::Condensation => intern!(py, "condensation"),
            Route::Written => intern!(py, "written"),
        }
    }

    fn centre<'py>(
        &self,
        py: Python<'py>,
        start: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let start = start.as_slice()?;
        Ok(PyArray1::from_vec(
            py,
            Monitor::run(py, Stop::default(), |_| outer::centre_of(&self.solver, start))?,
        ))
    }

    fn derivative<'py>(
        &self,
        py: Python<'py>,
        record: PyReadonlyArray1<f64>,
        changes: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let changes = changes.as_slice()?;
        let optimum = self.optimum(record.as_slice()?)?;
        Ok(PyArray1::from_vec(
            py,
            Monitor::run(py, Stop::default(), |_| {
                sensitivity::derivative(&self.solver, &optimum, changes)
            })?,
        ))
    }

    fn undetermined<'py>(
        &self,
        py: Python<'py>,
        record: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let optimum = self.optimum(record.as_slice()?)?;
        Ok(PyArray1::from_vec(
            py,
            Monitor::run(py, Stop::default(), |_| {
                sensitivity::undetermined(&self.solver, &optimum)
            })?,
        ))
    }

    fn set_coefficients(&mut self, coefficients: PyReadonlyArray1<f64>) -> PyResult<bool> {
        self.solver.set_coefficients(coefficients.as_slice()?).map_err(bad_input)
    }

    fn solve<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        warm: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let sizes = self.sizes;
        self.solve_once(py, limits, |solver, record, watcher| {
            // Only a lone solve has the threads to itself.
            let mut settings = limits.settings();
            settings.threads = limits.threads;
            sizes.write(solver.solve_watched(&settings, warm, watcher), record);
        })
    }

    /// A point whose coefficients make no GP, or that comes after a stop, is left without a status.
    fn solve_batch<'py>(
        &self,
        py: Python<'py>,
        limits: &Limits,
        coefficients: PyReadonlyArray2<f64>,
    ) -> PyResult<Table<'py>> {
        let (records, sizes) = (self.new_records(py, coefficients.shape()[0])?, self.sizes);
        let mut writable = records.readwrite();
        let mut rooms: Vec<_> = rows_mut(&mut writable)?.collect();
        let points: Vec<_> = rows(&coefficients)?.take(rooms.len()).collect();
        let length = Solver::RUN_LENGTH;
        let mut runs: Vec<_> = rooms.chunks_mut(length).zip(points.chunks(length)).collect();
        threads::run(py, limits, &mut self.solver.clone(), &mut runs, |solver, run, watcher| {
            let (records, points) = run;
            solver.solve_run(
                &self.solver,
                &limits.settings(),
                points,
                watcher,
                |place, solution| {
                    sizes.write(solution, records[place]);
                },
            );
        })?;
        Ok(records)
    }

    /// Solves for each row of coefficients, or else for each start. With `same_route`, a point that
    /// would take another route than the workspace's own is left without a status.
    fn solve_written<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        starts: PyReadonlyArray2<f64>,
        near: bool,
        same_route: bool,
    ) -> PyResult<Table<'py>> {
        let count = coefficients.as_ref().unwrap_or(&starts).shape()[0];
        let (records, sizes) = (self.new_records(py, count)?, self.sizes);
        let mut writable = records.readwrite();
        let jobs = rows_mut(&mut writable)?.zip(rows(&starts)?);
        let solve = |solver: &mut Solver, job: &mut (&mut [f64], &[f64]), watcher: Watcher| {
            let (record, start) = job;
            sizes.write(solver.solve_written(&limits.settings(), start, near, watcher), record);
        };
        if let Some(coefficients) = &coefficients {
            let (route, mut solver) = (self.solver.route(), self.solver.clone());
            let mut jobs: Vec<_> = jobs.zip(rows(coefficients)?).collect();
            threads::run(py, limits, &mut solver, &mut jobs, |solver, (job, own), watcher| {
                if solver.set_coefficients(own).is_ok() && (!same_route || solver.route() == route)
                {
                    solve(solver, job, watcher);
                }
            })?;
        } else {
            threads::run(py, limits, &mut self.solver, &mut jobs.collect::<Vec<_>>(), solve)?;
        }
        Ok(records)
    }

    #[getter]
    fn has_pseudo_dual(&self) -> bool {
        outer::has_pseudo_dual(&self.solver)
    }

    fn pseudo_dual<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        options: (Option<f64>, f64, f64, bool),
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (sign, alpha, step_factor, two_phase) = options;
        let options = PseudoDualOptions { sign, alpha, step_factor, two_phase };
        let sizes = self.sizes;
        self.solve_once(py, limits, |solver, record, watcher| {
            sizes.write(outer::pseudo_dual(solver, &limits.settings(), &options, watcher), record);
        })
    }

    fn pattern<'py>(&mut self, py: Python<'py>, limits: &Limits) -> PyResult<Bound<'py, PyDict>> {
        let pattern = Monitor::run(py, Stop::of(limits), |_| {
            outer::pattern(&mut self.solver, &limits.settings())
        })?;
        crate::pattern::as_dict(py, &pattern)
    }

    /// Writes each start's point and its sides' coefficients, which stay as they are for a start
    /// that needs another presolve. Returns the anchors: the points, drawn to within `range` of
    /// where the terms balance. If nothing was `given`, the points are their own and it is `None`.
    fn begin<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        given: PyReadonlyArray2<f64>,
        range: f64,
        mut y: PyReadwriteArray2<f64>,
        mut side_logs: PyReadwriteArray2<f64>,
    ) -> PyResult<Option<Table<'py>>> {
        let jobs = rows_mut(&mut y)?.zip(rows_mut(&mut side_logs)?).zip(rows(&given)?);
        self.for_each(py, limits, coefficients.as_ref(), jobs, |solver, ((y, logs), start), _| {
            outer::start(solver, &limits.settings(), start, y);
            outer::side_coefficients(solver, logs);
        })?;
        if given.as_slice()?.iter().all(|value| value.is_nan()) {
            return Ok(None);
        }
        let (count, width) = (y.shape()[0], y.shape()[1]);
        let mut balances = vec![vec![0.0; width]; if coefficients.is_some() { count } else { 1 }];
        self.for_each(py, limits, coefficients.as_ref(), balances.iter_mut(), |solver, y, _| {
            outer::balance(solver, &limits.settings(), y);
        })?;
        let pairs = y.as_slice()?.iter().zip(balances.iter().cycle().take(count).flatten());
        let anchors =
            pairs.map(|(start, balance)| balance + (start - balance).clamp(-range, range));
        Ok(Some(PyArray1::from_iter(py, anchors).reshape([count, width])?))
    }

    /// `record.rs` names the columns of `controls` and `reports`.
    fn round(
        &mut self,
        py: Python,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        log_values: PyReadonlyArray2<f64>,
        exponents: PyReadonlyArray2<f64>,
        controls: PyReadonlyArray2<f64>,
        centres: PyReadonlyArray2<f64>,
        mut y: PyReadwriteArray2<f64>,
        mut state: PyReadwriteArray2<f64>,
        mut multipliers: PyReadwriteArray2<f64>,
        mut reports: PyReadwriteArray2<f64>,
    ) -> PyResult<()> {
        let given =
            rows(&log_values)?.zip(rows(&exponents)?).zip(rows(&controls)?).zip(rows(&centres)?);
        let changed = rows_mut(&mut y)?.zip(rows_mut(&mut state)?).zip(rows_mut(&mut multipliers)?);
        let rounds = given.zip(changed).map(
            |((((log_values, exponents), controls), centre), ((y, state), multipliers))| {
                let Controls { z_tol, penalty, damping, log_offset, step_cap } =
                    Controls::read(controls);
                Round {
                    log_values,
                    exponents,
                    log_offset,
                    z_tol,
                    penalty,
                    damping,
                    step_cap,
                    centre,
                    y,
                    state,
                    multipliers,
                }
            },
        );
        let jobs = rounds.zip(rows_mut(&mut reports)?);
        self.for_each(py, limits, coefficients.as_ref(), jobs, |solver, (round, out), watcher| {
            let before = round.y.to_vec();
            let (status, report, steps) = outer::round(solver, &limits.settings(), round, watcher);
            let moves = before.iter().zip(&*round.y).map(|(from, to)| (to - from).abs());
            record::report_round(status, &report, moves.fold(0.0, f64::max), steps, out);
        })
    }

    /// A start that the `cutoff` excludes is left without a status.
    fn conclude<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        task: &str,
        cutoff: Option<Cutoff>,
        controls: PyReadonlyArray2<f64>,
        centres: PyReadonlyArray2<f64>,
        multipliers: PyReadonlyArray2<f64>,
        reports: PyReadonlyArray2<f64>,
        mut y: PyReadwriteArray2<f64>,
    ) -> PyResult<Table<'py>> {
        let (records, sizes) = (self.new_records(py, y.shape()[0])?, self.sizes);
        let task = if task == "judge" { Task::Judge } else { Task::Finish };
        let mut writable = records.readwrite();
        let given = rows(&controls)?.zip(rows(&centres)?).zip(rows(&multipliers)?);
        let jobs = given.zip(rows(&reports)?).zip(rows_mut(&mut y)?).zip(rows_mut(&mut writable)?);
        self.for_each(py, limits, coefficients.as_ref(), jobs, |solver, job, watcher| {
            let (((((controls, centre), multipliers), report), y), record) = job;
            let start = y.to_vec();
            let from =
                Handover { y: &start, multipliers, z: Controls::read(controls).z_tol, centre };
            let (mut z, mut is_dropped) = (0.0, false);
            let solution =
                outer::conclude(solver, &limits.settings(), task, &from, y, &mut |next| {
                    is_dropped |= cutoff.is_some_and(|cutoff| cutoff.excludes(z, next));
                    z = next.z();
                    if is_dropped { ControlFlow::Break(()) } else { watcher(next) }
                });
            if !is_dropped {
                sizes.write(solution, record);
                record::add_rounds(report, record);
            }
        })?;
        Ok(records)
    }

    fn snapshot<'py>(
        &self,
        py: Python<'py>,
        y: PyReadonlyArray1<f64>,
    ) -> PyResult<(f64, f64, Bound<'py, PyArray1<f64>>)> {
        let seen = outer::snapshot(&self.solver, y.as_slice()?);
        Ok((seen.objective, seen.violation, PyArray1::from_vec(py, seen.values)))
    }
}
