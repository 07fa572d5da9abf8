//! The LDL factorisation for factors with long columns, by faer's supernodal routines.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::{SupernodalLdltRef, SymbolicSupernodalCholesky};
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side, Spec};

use super::blocked::{self, LONG_WORK};
use super::choice::FACTOR;
use super::pattern::{Ordering, Pattern};
use crate::halt;
use crate::memory::Grant;

/// Working memory for faer, which a clone allocates afresh.
pub(super) struct Scratch {
    size: StackReq,
    pub buffer: MemBuffer,
}

impl Scratch {
    pub fn new(size: StackReq) -> Self {
        Self { size, buffer: MemBuffer::new(size) }
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self::new(self.size)
    }
}

#[derive(Clone)]
pub(super) struct Supernodal {
    pattern: Arc<SymbolicSparseColMat<u32>>,
    symbolic: Arc<SymbolicCholesky<u32>>,
    /// The matrix, in the order of its pattern.
    pub entries: Vec<f64>,
    factor: Vec<f64>,
    scratch: Scratch,
    is_long: bool,
}

impl Supernodal {
    /// `None` if the solve is halted.
    pub fn new(pattern: &Pattern, ordering: &Ordering) -> Option<(Self, Grant)> {
        let number = size_of::<f64>() as f64;
        if !FACTOR.fits(number * ordering.entries) {
            return None;
        }
        let is_long = ordering.work > LONG_WORK;
        let Some((pattern, symbolic)) = analyse(pattern, ordering, is_long) else {
            FACTOR.refuse(number * ordering.entries, false);
            return None;
        };
        let factoring = if is_long {
            let pattern_length = |node| supernodes(&symbolic).supernode(node).pattern().len();
            let lengths = (0..supernodes(&symbolic).n_supernodes()).map(pattern_length);
            blocked::scratch(lengths.max().unwrap_or(0))
        } else {
            symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Spec::default())
        };
        let scratch = factoring.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let entries = pattern.row_idx().len();
        let bytes = number * (entries + symbolic.len_val()) as f64 + scratch.size_bytes() as f64;
        FACTOR.make(bytes, || Self {
            pattern: Arc::new(pattern),
            entries: vec![0.0; entries],
            factor: vec![0.0; symbolic.len_val()],
            scratch: Scratch::new(scratch),
            symbolic: Arc::new(symbolic),
            is_long,
        })
    }

    /// Returns the count of negative pivots, or `None` on a breakdown.
    pub fn factor(&mut self) -> Option<usize> {
        let (symbolic, stack) =
            (supernodes(&self.symbolic), MemStack::new(&mut self.scratch.buffer));
        let matrix = SparseColMatRef::new((*self.pattern).as_ref(), &self.entries);
        if self.is_long {
            let new_of = self.symbolic.perm()?.arrays().1;
            let entries = matrix.triplet_iter().map(|entry| {
                let (a, b) = (new_of[entry.row], new_of[entry.col]);
                (a.max(b), a.min(b), *entry.val)
            });
            blocked::factor_supernodes(symbolic, entries, &mut self.factor, stack)?;
        } else {
            self.symbolic
                .factorize_numeric_ldlt(
                    &mut self.factor,
                    matrix,
                    Side::Upper,
                    LdltRegularization::default(),
                    Par::Seq,
                    stack,
                    Spec::default(),
                )
                .ok()?;
        }
        let factor = SupernodalLdltRef::new(symbolic, &self.factor);
        let mut negative = 0;
        for supernode in 0..symbolic.n_supernodes() {
            let block = factor.supernode(supernode).val();
            for j in 0..block.ncols() {
                negative += usize::from(block[(j, j)].is_normal().then_some(block[(j, j)])? < 0.0);
            }
        }
        Some(negative)
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        let order = x.len();
        LdltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, order, 1),
            Par::Seq,
            MemStack::new(&mut self.scratch.buffer),
        );
    }
}

/// The pattern as faer takes it, and its supernodes; `None` after a halt, or for lack of memory.
fn analyse(
    pattern: &Pattern,
    ordering: &Ordering,
    is_long: bool,
) -> Option<(SymbolicSparseColMat<u32>, SymbolicCholesky<u32>)> {
    let pattern = pattern.symbolic().to_owned().ok()?;
    let (old_of, new_of) = (ordering.old_of.clone(), ordering.new_of.clone());
    let work = move || {
        let symbolic = factorize_symbolic_cholesky(
            pattern.as_ref(),
            Side::Upper,
            SymmetricOrdering::Custom(PermRef::new_checked(&old_of, &new_of, old_of.len())),
            CholeskySymbolicParams {
                supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
                ..Default::default()
            },
        );
        Some((pattern, symbolic.ok()?))
    };
    if is_long { halt::aside(work)? } else { work() }
}

fn supernodes(symbolic: &SymbolicCholesky<u32>) -> &SymbolicSupernodalCholesky<u32> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Supernodal(supernodes) => supernodes,
        SymbolicCholeskyRaw::Simplicial(_) => {
            unreachable!("the analysis is made to find supernodes")
        }
    }
}
