//! Which way each auxiliary variable is tied to its definition.
//!
//! Where the program only gains from a small auxiliary `t`, `t >= definition` is exact and keeps a
//! GP a GP; where only from a large one, `t <= definition` is. A sum that is pressed both ways gets
//! an equality. A maximum has only the first tie, and a minimum only the second.

use super::polynomial::Polynomial;
use super::substitution::Auxiliary;
use crate::problem::graph::Function;
use crate::problem::program::Program;
use crate::written::pressure::Pressure;

/// The pressure on each auxiliary; `None` if an extreme is on its wrong side.
pub(super) fn orient(
    program: &Program,
    rows: &[Polynomial],
    auxiliaries: &[Auxiliary],
) -> Option<Vec<Pressure>> {
    let mut pressures = vec![Pressure::NONE; program.variables + auxiliaries.len()];
    for (row, sum) in rows.iter().enumerate() {
        press(sum, Pressure::on_row(program, row), &mut pressures);
    }
    for (place, auxiliary) in auxiliaries.iter().enumerate().rev() {
        let own = &mut pressures[program.variables + place];
        own.up |= auxiliary.guards_domain;
        let function = program.nodes[auxiliary.node].function;
        if auxiliary.operands.len() > 1 {
            let allowed = if function == Function::Minimum { Pressure::UP } else { Pressure::DOWN };
            if *own | allowed != allowed {
                return None;
            }
            *own = allowed;
        }
        let own = *own;
        auxiliary.operands.iter().for_each(|operand| press(&operand.0, own, &mut pressures));
    }
    Some(pressures.split_off(program.variables))
}

fn press(sum: &Polynomial, pressure: Pressure, pressures: &mut [Pressure]) {
    for term in &sum.0 {
        for &(column, exponent) in &term.exponents {
            let is_rising = f64::from(term.sign) * exponent > 0.0;
            let own = &mut pressures[column as usize];
            *own = *own | pressure.through(is_rising, !is_rising);
        }
    }
}
