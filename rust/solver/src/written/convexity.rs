//! Whether a written program is convex, by rules of composition, in `x` or in `ln x`.
//!
//! The rules are those of disciplined convex and disciplined geometric programming, together.

use super::interval::{Interval, Ranges};
use crate::problem::graph::Function;
use crate::problem::program::Program;

/// The coordinates in which a program is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Geometry {
    Plain,
    /// `ln x` for each variable that cannot reach zero.
    Logs,
}

/// What is known of a function's curvature.
#[derive(Clone, Copy, Debug, Default)]
#[allow(clippy::struct_excessive_bools)] // the properties are independent
struct Shape {
    convex: bool,
    concave: bool,
    /// It is not negative, and its logarithm is convex.
    log_convex: bool,
    /// It is positive on a convex set, and there its logarithm is concave.
    log_concave: bool,
    /// It is not negative, and its square root is convex.
    root_convex: bool,
}

impl Shape {
    const CONSTANT: Self = Self {
        convex: true,
        concave: true,
        log_convex: true,
        log_concave: true,
        root_convex: true,
    };

    fn is_affine(self) -> bool {
        self.convex && self.concave
    }

    /// With what follows from what is known.
    fn closed(self) -> Self {
        let root_convex = self.root_convex || self.log_convex;
        Self {
            root_convex,
            convex: self.convex || root_convex,
            log_concave: self.log_concave || self.concave,
            ..self
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            convex: self.convex && other.convex,
            concave: self.concave && other.concave,
            log_convex: self.log_convex && other.log_convex,
            log_concave: self.log_concave && other.log_concave,
            root_convex: self.root_convex && other.root_convex,
        }
    }

    fn negated(self) -> Self {
        Self { convex: self.concave, concave: self.convex, ..Self::default() }.closed()
    }

    fn power(self, range: Interval, p: f64) -> Self {
        if p == 1.0 {
            return self;
        }
        let (is_not_negative, is_even) = (range.low >= 0.0, p > 0.0 && p % 2.0 == 0.0);
        let size_is_convex = (is_not_negative && self.convex)
            || (is_even && (self.is_affine() || (range.high <= 0.0 && self.concave)));
        let (log_convex, log_concave) = if p > 0.0 {
            (self.log_convex, self.log_concave)
        } else {
            (self.log_concave, self.log_convex)
        };
        Self {
            convex: (p >= 1.0 && size_is_convex) || (p >= 0.5 && self.root_convex),
            concave: (0.0..1.0).contains(&p) && self.concave,
            log_convex: is_not_negative && log_convex,
            log_concave: is_not_negative && log_concave,
            root_convex: (p >= 2.0 && size_is_convex) || (p >= 1.0 && self.root_convex),
        }
        .closed()
    }
}

pub(crate) struct Convexity<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    columns: Vec<Shape>,
    /// Whether the roots and logarithms are all defined on a convex set.
    has_convex_domain: bool,
}

impl<'a> Convexity<'a> {
    pub fn new(program: &'a Program, ranges: &'a Ranges, geometry: Geometry) -> Self {
        let variable = |j: usize| {
            let in_logs = geometry == Geometry::Logs && ranges.columns[j].is_positive();
            Shape {
                convex: true,
                concave: !in_logs,
                log_convex: in_logs,
                log_concave: true,
                root_convex: in_logs,
            }
        };
        let columns = (0..program.variables).map(variable).collect();
        let mut convexity = Self { program, ranges, columns, has_convex_domain: true };
        for node in &program.nodes {
            let operands = node.operands.clone().map(|row| convexity.row(row, 1.0));
            let (all, range) =
                (operands.fold(Shape::CONSTANT, Shape::and), ranges.rows[node.operands.start]);
            let unknown = Shape::default();
            let shape = match node.function {
                Function::Sum | Function::Base => all,
                Function::Abs if range.low >= 0.0 => all,
                Function::Abs => Shape { convex: all.is_affine(), ..unknown },
                Function::Maximum => Shape { concave: false, log_concave: false, ..all },
                Function::Minimum => {
                    Shape { concave: all.concave, log_concave: all.log_concave, ..unknown }
                }
                Function::Exp => {
                    Shape { log_convex: all.convex, log_concave: all.concave, ..unknown }
                }
                Function::Log => {
                    Shape { convex: all.log_convex, concave: all.log_concave, ..unknown }
                }
            };
            convexity.has_convex_domain &= all.log_concave
                || match node.function {
                    Function::Base => range.low >= 0.0,
                    Function::Log => range.is_positive(),
                    _ => true,
                };
            convexity.columns.push(shape.closed());
        }
        convexity
    }

    /// Whether a local optimum with this objective is global. With `None`, whether each one is.
    pub fn is_convex(&self, objective: Option<f64>) -> bool {
        let gain = if self.program.maximize { 1.0 } else { -1.0 };
        let range = self.ranges.rows[0] * Interval::point(gain);
        let is_gain_positive = objective.map_or(range.is_positive(), |value| gain * value > 0.0);
        let shape = self.row(0, gain);
        (shape.concave || (shape.log_concave && is_gain_positive))
            && self.has_convex_domain
            && (1..self.program.first_operand()).all(|row| self.has_convex_violation(row, true))
    }

    /// Whether a constraint's violation is convex, or may be if it is measured as `ln P - ln Q`.
    pub fn has_convex_violation(&self, row: usize, in_ratio: bool) -> bool {
        let holds = |way: f64| {
            let room = self.row(row, -way);
            room.concave || (in_ratio && room.log_concave)
        };
        self.has_convex_domain && holds(1.0) && (!self.program.equality[row] || holds(-1.0))
    }

    /// Of `way` times a row.
    fn row(&self, row: usize, way: f64) -> Shape {
        let (mut sum, mut gains, mut is_difference) = (Shape::CONSTANT, 0, true);
        for term in self.program.terms_of(row).filter(|&term| self.program.signs[term] != 0) {
            let product = self.product(term);
            let is_gain = way * self.program.coefficients[term] > 0.0;
            sum = sum.and(if is_gain { product } else { product.negated() });
            gains += usize::from(is_gain);
            is_difference &= if is_gain { product.log_concave } else { product.log_convex };
        }
        // A log-concave term less log-convex ones is log-concave.
        Shape { log_concave: is_difference && gains == 1, ..sum }.closed()
    }

    /// Of a term without its coefficient.
    fn product(&self, term: usize) -> Shape {
        let factors = self.program.exponents.entries(term).map(|(j, p)| (j as usize, p));
        let shapes = factors.clone().map(|(j, p)| self.columns[j].power(self.ranges.columns[j], p));
        let all = shapes.fold(Shape::CONSTANT, Shape::and);
        if factors.clone().count() < 2 {
            return all;
        }
        let signed = factors.clone().filter(|&(j, _)| self.ranges.columns[j].low < 0.0).count();
        let is_mean = signed == 0
            && factors.clone().all(|(j, p)| p > 0.0 && self.columns[j].concave)
            && factors.map(|(_, p)| p).sum::<f64>() <= 1.0;
        Shape {
            convex: self.is_entropy(term),
            concave: is_mean,
            log_concave: all.log_concave && signed <= 1,
            root_convex: false,
            ..all
        }
        .closed()
    }

    /// Whether a term is `x ln(c x)` for an affine `x`.
    fn is_entropy(&self, term: usize) -> bool {
        let program = self.program;
        let (&[x, logarithm], &[1.0, 1.0]) = program.exponents.row(term) else { return false };
        let node =
            (logarithm as usize).checked_sub(program.variables).map(|node| &program.nodes[node]);
        node.is_some_and(|node| {
            let terms = program.terms_of(node.operands.start);
            node.function == Function::Log
                && self.columns[x as usize].is_affine()
                && terms.len() == 1
                && program.signs[terms.start] > 0
                && program.exponents.row(terms.start) == (&[x], &[1.0])
        })
    }
}
