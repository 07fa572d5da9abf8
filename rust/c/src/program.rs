//! A program as C's arrays.

use signomial::{Arrays, Choice, ProofSettings};

use crate::failure::{Code, Failure};
use crate::pointers::{checked_count, optional, required};

/// The solver counts this many entries for each variable against its limit.
const ENTRIES_PER_VARIABLE: usize = 6;

/// Terms `coefficient * product of x[column]^exponent` in positive variables, grouped in rows.
///
/// Row 0 is the objective. The terms of each later row sum to at most 0, or to exactly 0, so a
/// limit is a term with no variables and a minus sign. Fields that are left zero ask for nothing.
#[repr(C)]
pub struct Program {
    /// The number of variables.
    pub variables: usize,
    /// The number of rows, with the objective.
    pub rows: usize,
    /// `rows + 1` offsets into the terms, from 0. The last is the number of terms.
    pub row_starts: *const usize,
    /// One more offsets than terms, into `columns` and `exponents`, from 0.
    pub term_starts: *const usize,
    /// The variable of each exponent, increasing within a term.
    pub columns: *const usize,
    /// The exponents, of any sign.
    pub exponents: *const f64,
    /// One for each term, of any sign.
    pub coefficients: *const f64,
    /// For each row, whether it is an equality; or null if none is.
    pub equality: *const bool,
    /// Whether the objective is maximised.
    pub maximize: bool,
    /// For each variable its lower bound, where 0 is none; or null.
    pub lower: *const f64,
    /// For each variable its upper bound, where INFINITY is none; or null.
    pub upper: *const f64,
    /// For each variable, whether it is a whole number; or null if none is.
    pub integer: *const bool,
    /// `variables + 1` offsets into `choices`, from 0; or null. A variable that has entries there
    /// must take one of them.
    pub choice_starts: *const usize,
    /// The allowed values of each such variable in turn.
    pub choices: *const f64,
}

impl Program {
    /// # Safety
    /// Each array is null or has the length that its field states.
    pub(crate) unsafe fn continuous(&self) -> Result<signomial::Program, Failure> {
        let (variables, rows) = (self.variables, checked_count("rows", self.rows)?);
        checked_count("the program", variables.saturating_mul(ENTRIES_PER_VARIABLE))?;
        if rows == 0 {
            return Err(Failure(Code::BadInput, "rows is 0, but row 0 is the objective".into()));
        }
        let row_starts = unsafe { offsets("row_starts", self.row_starts, rows) }?;
        let terms = row_starts[rows];
        let term_starts = unsafe { offsets("term_starts", self.term_starts, terms) }?;
        let entries = term_starts[terms];
        Ok(signomial::Program::from_arrays(&Arrays {
            row_starts,
            term_starts,
            columns: unsafe { required("columns", self.columns, entries) }?,
            exponents: unsafe { required("exponents", self.exponents, entries) }?,
            coefficients: unsafe { required("coefficients", self.coefficients, terms) }?,
            equality: &unsafe { filled("equality", self.equality, rows, false) }?,
            maximize: self.maximize,
            lower: &unsafe { filled("lower", self.lower, variables, 0.0) }?,
            upper: &unsafe { filled("upper", self.upper, variables, f64::INFINITY) }?,
        })?)
    }

    /// The settings of a search, with only the discrete variables filled in.
    ///
    /// # Safety
    /// Likewise.
    pub(crate) unsafe fn discrete(&self) -> Result<ProofSettings, Failure> {
        let mut search = ProofSettings::default();
        let is_whole = unsafe { filled("integer", self.integer, self.variables, false) }?;
        search.integers = (0..self.variables).filter(|&variable| is_whole[variable]).collect();
        if self.choice_starts.is_null() {
            return Ok(search);
        }
        let starts = unsafe { offsets("choice_starts", self.choice_starts, self.variables) }?;
        let values = unsafe { required("choices", self.choices, starts[self.variables]) }?;
        for (variable, ends) in starts.windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1])
        {
            let rows = values[ends[0]..ends[1]].to_vec();
            if is_whole[variable] || !rows.iter().all(|value| value.is_finite() && *value > 0.0) {
                let message = format!(
                    "the choices of variable {variable} must be positive and finite, and it must \
                     not also be an integer"
                );
                return Err(Failure(Code::BadInput, message));
            }
            search.choices.push(Choice { variables: vec![variable], rows });
        }
        Ok(search)
    }
}

/// The offsets of `count` runs. They are checked before the last is trusted as a length.
unsafe fn offsets<'a>(
    name: &str,
    data: *const usize,
    count: usize,
) -> Result<&'a [usize], Failure> {
    let starts = unsafe { required(name, data, count.saturating_add(1)) }?;
    if starts[0] == 0 && starts.is_sorted() {
        return Ok(starts);
    }
    Err(Failure(Code::BadInput, format!("{name} must rise from 0")))
}

unsafe fn filled<T: Copy>(
    name: &str,
    data: *const T,
    count: usize,
    default: T,
) -> Result<Vec<T>, Failure> {
    Ok(unsafe { optional(name, data, count) }?.map_or_else(|| vec![default; count], <[T]>::to_vec))
}
