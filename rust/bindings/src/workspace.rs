//! A solver as a Python object. Arrays of a batch have a row for each start or sweep point.

use std::fmt::Display;

use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use signomial::outer::{self, Handover, PseudoDualOptions, Round, RoundReport, Task};
use signomial::{Arrays, Program, Solver, Watcher, sensitivity};

use crate::limits::Limits;
use crate::{record, team};

/// Points of a GP batch that are solved in turn, each from the last. It is fixed so that answers
/// do not depend on the number of threads.
const WARM_RUN: usize = 32;

type Table<'py> = Bound<'py, PyArray2<f64>>;

fn bad_input(error: impl Display) -> PyErr {
    PyValueError::new_err(format!("{error}"))
}

/// The rows of a table; its one row again and again, if it has only one.
fn rows<'a>(table: &'a PyReadonlyArray2<f64>) -> PyResult<impl Iterator<Item = &'a [f64]>> {
    let (all, count, width) = (row_major(table)?, table.shape()[0], table.shape()[1]);
    Ok((0..count).cycle().map(move |row| &all[row * width..][..width]))
}

fn row_major<'a>(table: &'a PyReadonlyArray2<f64>) -> PyResult<&'a [f64]> {
    if table.is_c_contiguous() {
        Ok(table.as_slice()?)
    } else {
        Err(bad_input("an array is not in C order"))
    }
}

fn rows_mut<'a>(
    table: &'a mut PyReadwriteArray2<f64>,
) -> PyResult<impl Iterator<Item = &'a mut [f64]>> {
    row_major(table)?;
    let (count, width) = (table.shape()[0], table.shape()[1]);
    let mut rest = table.as_slice_mut()?;
    Ok((0..count).map_while(move |_| rest.split_off_mut(..width)))
}

#[pyclass(module = "signomial._native")]
pub struct Workspace {
    solver: Solver,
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
            return team::run(py, limits, &mut self.solver, &mut jobs.collect::<Vec<_>>(), work);
        };
        let (model, mut jobs) = (&self.solver, jobs.zip(rows(coefficients)?).collect::<Vec<_>>());
        team::run(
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
        let mut records = [vec![0.0; self.record_length()]];
        team::run(py, limits, &mut self.solver, &mut records, work)?;
        Ok(PyArray1::from_slice(py, &records[0]))
    }

    fn new_records<'py>(&self, py: Python<'py>, count: usize) -> Table<'py> {
        PyArray2::zeros(py, [count, record::length(self.solver.program())], false)
    }
}

#[pymethods]
#[allow(clippy::needless_pass_by_value, clippy::too_many_arguments)] // Python's calling convention
impl Workspace {
    #[new]
    fn new(
        py: Python,
        row_starts: PyReadonlyArray1<i64>,
        term_starts: PyReadonlyArray1<i64>,
        columns: PyReadonlyArray1<i64>,
        exponents: PyReadonlyArray1<f64>,
        coefficients: PyReadonlyArray1<f64>,
        equality: PyReadonlyArray1<bool>,
        maximize: bool,
        lower: PyReadonlyArray1<f64>,
        upper: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let arrays = Arrays {
            row_starts: row_starts.as_slice()?,
            term_starts: term_starts.as_slice()?,
            columns: columns.as_slice()?,
            exponents: exponents.as_slice()?,
            coefficients: coefficients.as_slice()?,
            equality: equality.as_slice()?,
            maximize,
            lower: lower.as_slice()?,
            upper: upper.as_slice()?,
        };
        let program = Program::from_arrays(&arrays).map_err(bad_input)?;
        Ok(Self { solver: py.detach(|| Solver::new(program)) })
    }

    #[getter]
    fn is_geometric(&self) -> bool {
        self.solver.is_geometric()
    }

    #[getter]
    fn record_length(&self) -> usize {
        record::length(self.solver.program())
    }

    fn centre<'py>(
        &self,
        py: Python<'py>,
        log_start: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let log_start = log_start.as_slice()?;
        Ok(PyArray1::from_vec(py, py.detach(|| outer::centre_of(&self.solver, log_start))))
    }

    fn derivative<'py>(
        &self,
        py: Python<'py>,
        record: PyReadonlyArray1<f64>,
        changes: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (program, changes) = (self.solver.program(), changes.as_slice()?);
        let optimum = record::read(program, record.as_slice()?);
        Ok(PyArray1::from_vec(
            py,
            py.detach(|| sensitivity::derivative(&self.solver, &optimum, changes)),
        ))
    }

    fn undetermined<'py>(
        &self,
        py: Python<'py>,
        record: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let program = self.solver.program();
        let optimum = record::read(program, record.as_slice()?);
        Ok(PyArray1::from_vec(py, py.detach(|| sensitivity::undetermined(&self.solver, &optimum))))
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
        self.solve_once(py, limits, |solver, record, watcher| {
            record::write(solver.solve_watched(&limits.settings(), warm, watcher), record);
        })
    }

    fn solve_batch<'py>(
        &self,
        py: Python<'py>,
        limits: &Limits,
        coefficients: PyReadonlyArray2<f64>,
    ) -> PyResult<Table<'py>> {
        let records = self.new_records(py, coefficients.shape()[0]);
        let mut writable = records.readwrite();
        let mut points: Vec<_> = rows_mut(&mut writable)?.zip(rows(&coefficients)?).collect();
        let mut runs: Vec<_> = points.chunks_mut(WARM_RUN).collect();
        team::run(py, limits, &mut self.solver.clone(), &mut runs, |solver, run, watcher| {
            for (place, (record, coefficients)) in run.iter_mut().enumerate() {
                if solver.set_coefficients(coefficients).is_ok() && solver.is_geometric() {
                    record::write(
                        solver.solve_watched(&limits.settings(), place > 0, watcher),
                        record,
                    );
                } else {
                    record[0] = record::NOT_GEOMETRIC;
                }
            }
        })?;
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
        self.solve_once(py, limits, |solver, record, watcher| {
            record::write(
                outer::pseudo_dual(solver, &limits.settings(), &options, watcher),
                record,
            );
        })
    }

    fn layout<'py>(&mut self, py: Python<'py>, limits: &Limits) -> PyResult<Bound<'py, PyDict>> {
        let layout = py.detach(|| outer::layout(&mut self.solver, &limits.settings()));
        let indices =
            |indices: &[usize]| PyArray1::from_iter(py, indices.iter().map(|&i| i.cast_signed()));
        let fields = PyDict::new(py);
        fields.set_item("side_starts", indices(&layout.side_starts))?;
        fields.set_item("term_starts", indices(&layout.term_starts))?;
        fields.set_item("columns", indices(&layout.columns))?;
        fields.set_item("exponents", PyArray1::from_slice(py, &layout.exponents))?;
        fields.set_item("places", indices(&layout.places))?;
        fields.set_item("is_difference", layout.is_difference)?;
        fields.set_item("objective_places", layout.objective_places)?;
        fields.set_item("has_equalities", layout.has_equalities)?;
        fields.set_item("variables", layout.variables)?;
        fields.set_item("rows", layout.rows)?;
        fields.set_item("state", layout.state)?;
        Ok(fields)
    }

    /// The start of a point that has none: a row for each row of coefficients, or just one.
    fn balance(
        &mut self,
        py: Python,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        mut y: PyReadwriteArray2<f64>,
    ) -> PyResult<()> {
        self.for_each(py, limits, coefficients.as_ref(), rows_mut(&mut y)?, |solver, y, _| {
            outer::balance(solver, &limits.settings(), y);
        })
    }

    fn begin(
        &mut self,
        py: Python,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        log_starts: PyReadonlyArray2<f64>,
        mut y: PyReadwriteArray2<f64>,
        mut side_logs: PyReadwriteArray2<f64>,
    ) -> PyResult<()> {
        let jobs = rows_mut(&mut y)?.zip(rows_mut(&mut side_logs)?).zip(rows(&log_starts)?);
        self.for_each(py, limits, coefficients.as_ref(), jobs, |solver, ((y, logs), log_x), _| {
            outer::start(solver, &limits.settings(), log_x, y);
            outer::side_coefficients(solver, logs);
        })
    }

    /// `controls` has `z_tol`, the penalty, the damping, the objective's offset and a cap on steps.
    /// `reports` gets the status, the violation, the slack, the stationarity, and the steps and
    /// rounds so far.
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
                let [z_tol, penalty, damping, log_offset, cap] =
                    controls.try_into().unwrap_or([f64::NAN; 5]);
                #[allow(clippy::cast_sign_loss)]
                let step_cap = (cap > 0.0).then_some(cap as usize);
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
            let (status, report, steps) = outer::round(solver, &limits.settings(), round, watcher);
            let RoundReport { violation, slack, stationarity } = report;
            let (steps, rounds) = (out[4] + steps as f64, out[5] + 1.0);
            out.copy_from_slice(&[
                record::code(status),
                violation,
                slack,
                stationarity,
                steps,
                rounds,
            ]);
        })
    }

    fn conclude<'py>(
        &mut self,
        py: Python<'py>,
        limits: &Limits,
        coefficients: Option<PyReadonlyArray2<f64>>,
        task: &str,
        controls: PyReadonlyArray2<f64>,
        centres: PyReadonlyArray2<f64>,
        multipliers: PyReadonlyArray2<f64>,
        mut y: PyReadwriteArray2<f64>,
    ) -> PyResult<Table<'py>> {
        let records = self.new_records(py, y.shape()[0]);
        let task = if task == "judge" { Task::Judge } else { Task::Finish };
        let mut writable = records.readwrite();
        let given = rows(&controls)?.zip(rows(&centres)?).zip(rows(&multipliers)?);
        let jobs = given.zip(rows_mut(&mut y)?).zip(rows_mut(&mut writable)?);
        self.for_each(py, limits, coefficients.as_ref(), jobs, |solver, job, watcher| {
            let ((((controls, centre), multipliers), y), record) = job;
            let start = y.to_vec();
            let from = Handover { y: &start, multipliers, z: controls[0], centre };
            record::write(
                outer::conclude(solver, &limits.settings(), task, &from, y, watcher),
                record,
            );
        })?;
        Ok(records)
    }

    fn snapshot<'py>(
        &self,
        py: Python<'py>,
        y: PyReadonlyArray1<f64>,
    ) -> PyResult<(f64, f64, Bound<'py, PyArray1<f64>>)> {
        let seen = outer::snapshot(&self.solver, y.as_slice()?);
        Ok((seen.objective, seen.violation, PyArray1::from_vec(py, seen.log_x)))
    }
}
