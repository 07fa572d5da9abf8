//! The variables that may take only some values.

use crate::error::Error;

/// Variables that take their values from one row of a table.
///
/// With one variable that is a list of stock sizes, and with several it is a catalogue.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The variable of each column.
    pub variables: Vec<usize>,
    /// The rows, end to end.
    pub rows: Vec<f64>,
}

/// Checks that each variable exists and is named once, and that each table has whole rows.
pub(crate) fn check(variables: usize, integers: &[usize], choices: &[Choice]) -> Result<(), Error> {
    let mut is_named = vec![false; variables];
    let in_choices = choices.iter().flat_map(|choice| &choice.variables);
    let named = (integers.iter().enumerate().map(|entry| ("integers", entry)))
        .chain(in_choices.enumerate().map(|entry| ("choices", entry)));
    for (array, (index, &variable)) in named {
        if is_named.get_mut(variable).is_none_or(|flag| std::mem::replace(flag, true)) {
            let allowed = "a variable that is not already discrete";
            return Err(Error::Value { array, index, value: variable as f64, allowed });
        }
    }
    for Choice { variables, rows } in choices {
        let width = variables.len().max(1);
        Error::check_length("rows", variables.len() * (rows.len() / width).max(1), rows.len())?;
        Error::check_values("rows", rows, "finite", f64::is_finite)?;
    }
    Ok(())
}
