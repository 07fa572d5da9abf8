//! The arithmetic that presolve does on coefficients, recorded.
//!
//! Played forwards, the tape presolves new coefficients without redoing the analysis, and says if
//! one of its decisions no longer holds. Played backwards, it carries the derivatives of the
//! optimum from the presolved coefficients to the user's: these are the dual weights.

use std::ops::Range;

/// The place of a logarithm on the tape. The first ones hold the program's coefficients.
pub(super) type Register = u32;

#[derive(Clone, Debug)]
enum Step {
    /// `to += factor · from`
    Add { to: Register, from: Register, factor: f64 },
    /// `to = ln |Σ ± exp(addends)|`, a sum that had the sign `sign`.
    Merge { to: Register, addends: Range<u32>, sign: i8, negligible: f64 },
    /// A decision that holds while the register lies between two limits.
    Require { register: Register, low: f64, high: f64 },
    /// An inequality stands for its opposite too: a weight against `sign` belongs to `twin`.
    Twin { kept: Register, sign: i8, twin: Register, ratio: f64 },
}

#[derive(Clone, Debug)]
pub(super) struct Addend {
    pub register: Register,
    pub sign: i8,
    /// Its part in the sum, which has the sign of the addend over that of the sum.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Tape {
    pub values: Vec<f64>,
    steps: Vec<Step>,
    addends: Vec<Addend>,
}

impl Tape {
    pub fn new(log_coefficients: &[f64]) -> Self {
        Self { values: log_coefficients.to_vec(), steps: Vec::new(), addends: Vec::new() }
    }

    #[inline]
    pub fn value(&self, register: Register) -> f64 {
        self.values[register as usize]
    }

    /// A new register, holding zero.
    pub fn register(&mut self) -> Register {
        self.values.push(0.0);
        self.values.len() as Register - 1
    }

    pub fn add(&mut self, to: Register, factor: f64, from: Register) {
        self.values[to as usize] += factor * self.value(from);
        self.steps.push(Step::Add { to, from, factor });
    }

    /// A new register, holding a linear combination of others.
    pub fn combination(&mut self, parts: &[(f64, Register)]) -> Register {
        let to = self.register();
        for &(factor, from) in parts {
            self.add(to, factor, from);
        }
        to
    }

    /// Sums signed coefficients. A sum below `negligible` times the largest has the sign 0.
    pub fn merge(
        &mut self,
        terms: impl Iterator<Item = (Register, i8)>,
        negligible: f64,
    ) -> (Register, i8) {
        let (to, first) = (self.register(), self.addends.len());
        self.addends.extend(terms.map(|(register, sign)| Addend { register, sign, share: 0.0 }));
        let sign = sum(&mut self.values, to, &mut self.addends[first..], negligible);
        let addends = first as u32..self.addends.len() as u32;
        self.steps.push(Step::Merge { to, addends, sign, negligible });
        (to, sign)
    }

    pub fn require(&mut self, register: Register, low: f64, high: f64) {
        self.steps.push(Step::Require { register, low, high });
    }

    pub fn twin(&mut self, kept: Register, sign: i8, twin: Register, ratio: f64) {
        self.steps.push(Step::Twin { kept, sign, twin, ratio });
    }

    /// Runs on new coefficients, and says whether every decision held.
    pub fn forwards(&mut self, log_coefficients: &[f64]) -> bool {
        let (given, derived) = self.values.split_at_mut(log_coefficients.len());
        given.copy_from_slice(log_coefficients);
        derived.fill(0.0);
        let values = &mut self.values;
        self.steps.iter().all(|step| match *step {
            Step::Add { to, from, factor } => {
                values[to as usize] += factor * values[from as usize];
                true
            }
            Step::Merge { to, ref addends, sign, negligible } => {
                let addends = &mut self.addends[addends.start as usize..addends.end as usize];
                sum(values, to, addends, negligible) == sign
            }
            Step::Require { register, low, high } => {
                (low..=high).contains(&values[register as usize])
            }
            Step::Twin { .. } => true,
        })
    }

    /// Carries `weights`, one for each register, back to the first registers.
    ///
    /// Terms that cancelled left no weight to share out, so `cancelled(weights, sum, addend)`
    /// must give the weight of each.
    pub fn backwards(
        &self,
        weights: &mut [f64],
        cancelled: impl Fn(&[f64], Register, &Addend) -> f64,
    ) {
        for step in self.steps.iter().rev() {
            match *step {
                Step::Add { to, from, factor } => {
                    weights[from as usize] += factor * weights[to as usize];
                }
                Step::Merge { to, ref addends, sign, .. } => {
                    for addend in &self.addends[addends.start as usize..addends.end as usize] {
                        weights[addend.register as usize] += match sign {
                            0 => cancelled(weights, to, addend),
                            _ => addend.share * weights[to as usize],
                        };
                    }
                }
                Step::Twin { kept, sign, twin, ratio }
                    if weights[kept as usize] * f64::from(sign) < 0.0 =>
                {
                    weights[twin as usize] += ratio * std::mem::take(&mut weights[kept as usize]);
                }
                Step::Twin { .. } | Step::Require { .. } => {}
            }
        }
    }
}

fn sum(values: &mut [f64], to: Register, addends: &mut [Addend], negligible: f64) -> i8 {
    let logs = addends.iter().map(|addend| values[addend.register as usize]);
    let top = logs.fold(f64::NEG_INFINITY, f64::max);
    let mut total = 0.0;
    for addend in addends.iter_mut() {
        addend.share = f64::from(addend.sign) * (values[addend.register as usize] - top).exp();
        total += addend.share;
    }
    if total.abs() <= negligible {
        return 0;
    }
    for addend in addends {
        addend.share /= total;
    }
    values[to as usize] = top + total.abs().ln();
    if total > 0.0 { 1 } else { -1 }
}
