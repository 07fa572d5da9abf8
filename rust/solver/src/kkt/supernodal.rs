//! The LDL factorisation for factors with long columns, by faer's supernodal routines.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side, Spec};

use super::pattern::{Ordering, Pattern};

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
}

impl Supernodal {
    pub fn new(pattern: &Pattern, ordering: &Ordering) -> Option<Self> {
        let order = PermRef::new_checked(&ordering.old_of, &ordering.new_of, pattern.order());
        let symbolic = factorize_symbolic_cholesky(
            pattern.symbolic(),
            Side::Upper,
            SymmetricOrdering::Custom(order),
            CholeskySymbolicParams {
                supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
                ..Default::default()
            },
        )
        .ok()?;
        let factoring = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Spec::default());
        let solving = symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
        Some(Self {
            pattern: Arc::new(pattern.symbolic().to_owned().ok()?),
            entries: vec![0.0; pattern.rows.len()],
            factor: vec![0.0; symbolic.len_val()],
            scratch: Scratch::new(factoring.or(solving)),
            symbolic: Arc::new(symbolic),
        })
    }

    /// Returns the count of negative pivots, or `None` on a breakdown.
    pub fn factor(&mut self) -> Option<usize> {
        self.symbolic
            .factorize_numeric_ldlt(
                &mut self.factor,
                SparseColMatRef::new((*self.pattern).as_ref(), &self.entries),
                Side::Upper,
                LdltRegularization::default(),
                Par::Seq,
                MemStack::new(&mut self.scratch.buffer),
                Spec::default(),
            )
            .ok()?;
        let SymbolicCholeskyRaw::Supernodal(symbolic) = self.symbolic.raw() else {
            return None;
        };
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
