//! What a tree asks of a relaxation.

use std::sync::Arc;

use super::discrete::Sets;
use super::interval::{Empty, Interval};
use super::meter::Meter;
use super::node::Node;

/// What a relaxation is built around.
pub(super) struct Setting<'a> {
    /// The range of each of the program's variables.
    pub variables: &'a [Interval],
    /// The `ln x` of the best solution, or failing that of any moderate point.
    pub log_x: &'a [f64],
    /// The objective of the best solution; infinite if there is none.
    pub best: f64,
    /// Points that break the constraints by this share count as feasible.
    pub leeway: f64,
    /// The values that the discrete variables may take, if there are any.
    pub sets: Option<&'a Arc<Sets>>,
    /// The continuous variables, in order, whose ranges are worth a solve to narrow.
    pub ranged: &'a [usize],
}

/// A convex problem that holds all of a domain's feasible points, and a workspace to solve it in.
///
/// The objective is the program's, minimised, and points that do not beat `cutoff` may be dropped.
/// A result depends only on the node and on the calls made since `propagate`, so any thread's copy
/// gives the same one.
pub(super) trait Relaxation: Send {
    fn root(&self) -> Node;

    /// Narrows the ranges by what follows from one another, without solving anything.
    fn propagate(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty>;

    /// Raises the node's bound to what the multipliers prove, and narrows its ranges by them.
    fn solve(&mut self, node: &mut Node, cutoff: f64, meter: &mut Meter) -> Result<(), Empty>;

    /// After `solve`: minimises and maximises one quantity, and narrows its range to that.
    fn narrow(
        &mut self,
        node: &mut Node,
        range: usize,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<(), Empty>;

    /// Whether narrowing a range can tighten the relaxation.
    fn depends_on(&self, range: usize) -> bool;

    /// Whether the last `solve` proved so little that every range is worth narrowing again.
    fn wants_a_sweep(&self) -> bool {
        false
    }

    /// For each range, how much the last `solve` gained from its being wide. Only the order counts.
    fn scores(&self) -> &[f64];

    /// Where to split a range after `solve`; `None` if it is too narrow or too remote.
    fn split_point(&self, node: &Node, range: usize) -> Option<f64>;

    /// The `ln x` of the last `solve`, for each of the program's variables. It is finite.
    fn log_x(&self) -> &[f64];

    /// The allowed value that the last `solve` favours, or NaN, for each of the program's variables.
    fn preferred(&self) -> Option<&[f64]> {
        None
    }

    fn boxed_clone(&self) -> Box<dyn Relaxation>;
}
