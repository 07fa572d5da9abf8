//! What bad input returns. How a solve ends is a [`Status`](crate::Status), never an error.

/// Input that describes no program, or no way to solve one.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An array has the wrong length.
    #[error("{array} has {found} entries, but {expected} are needed")]
    Length {
        /// Which array.
        array: &'static str,
        /// The length that the other arrays imply.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// Offsets do not rise from zero to the length of the array that they divide.
    #[error("{array} must rise from 0 to {end}")]
    Offsets {
        /// Which array.
        array: &'static str,
        /// The last offset that is needed.
        end: usize,
    },
    /// A term names a variable that does not exist, or names one twice or out of order.
    #[error("term {term} must name variables below {variables}, in increasing order")]
    Variable {
        /// The index of the term.
        term: usize,
        /// The number of variables.
        variables: usize,
    },
    /// A bound is set on a variable that does not exist.
    #[error("variable {variable} has a bound, but there are only {variables} variables")]
    Bound {
        /// The index given.
        variable: usize,
        /// The number of variables.
        variables: usize,
    },
    /// A number is NaN, infinite or out of its range.
    #[error("{array}[{index}] is {value}, but must be {allowed}")]
    Value {
        /// Which array.
        array: &'static str,
        /// The place in it.
        index: usize,
        /// The number given.
        value: f64,
        /// What is allowed there.
        allowed: &'static str,
    },
    /// A setting is out of its range.
    #[error("{name} is {value}, but must be {allowed}")]
    Setting {
        /// Which setting.
        name: &'static str,
        /// The number given.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },
    /// The program has more entries than the solver can index.
    #[error("the program has {0} terms and exponents; the limit is 2^30")]
    TooLarge(usize),
}

impl Error {
    pub(crate) fn check_length(
        array: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Length { array, expected, found }) }
    }

    pub(crate) fn check_setting(
        name: &'static str,
        value: f64,
        allowed: &'static str,
        is_allowed: bool,
    ) -> Result<(), Self> {
        if is_allowed { Ok(()) } else { Err(Self::Setting { name, value, allowed }) }
    }

    pub(crate) fn check_values(
        array: &'static str,
        values: &[f64],
        allowed: &'static str,
        is_allowed: impl Fn(f64) -> bool,
    ) -> Result<(), Self> {
        match values.iter().position(|&value| !is_allowed(value)) {
            Some(index) => Err(Self::Value { array, index, value: values[index], allowed }),
            None => Ok(()),
        }
    }
}
