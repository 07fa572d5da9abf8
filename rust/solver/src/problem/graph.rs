//! The nodes of a program as it was written: subexpressions that its terms use as factors.

use std::ops::Range;

use super::program::{narrow, offsets};
use crate::error::Error;

/// What a written program has beyond its [`Arrays`](crate::Arrays). Not a stable interface.
///
/// Node `k` is the column after the variables and the nodes before it. The operands of the nodes
/// are the program's last rows.
#[derive(Clone, Copy, Debug)]
pub struct Graph<'a, Index = usize> {
    /// For each variable, whether it may be zero or negative.
    pub real: &'a [bool],
    /// For each node: 0 a sum, 1 a sum that must not be negative, 2 a maximum, 3 a minimum,
    /// 4 `exp`, 5 `ln`, 6 `abs`.
    pub node_kinds: &'a [Index],
    /// Offsets of the nodes into the rows of operands.
    pub operand_starts: &'a [Index],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Sum,
    /// A sum that stands under a root, and so must not be negative.
    Base,
    Maximum,
    Minimum,
    Exp,
    Log,
    Abs,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub function: Function,
    /// Rows of the program.
    pub operands: Range<usize>,
}

impl<Index: Copy + TryInto<u32>> Graph<'_, Index> {
    /// The nodes of a program that has this many rows in all.
    pub(crate) fn nodes(&self, rows: usize) -> Result<Vec<Node>, Error> {
        use Function::{Abs, Base, Exp, Log, Maximum, Minimum, Sum};
        let count = self.node_kinds.len();
        Error::check_length("operand_starts", count + 1, self.operand_starts.len())?;
        let operands = (narrow(&self.operand_starts[count..])[0] as usize).min(rows - 1);
        let starts = offsets("operand_starts", self.operand_starts, operands)?;
        let node = |(index, kind): (usize, u32)| {
            let row = |place: usize| rows - operands + starts[place] as usize;
            let operands = row(index)..row(index + 1);
            match ([Sum, Base, Maximum, Minimum, Exp, Log, Abs].get(kind as usize), operands.len())
            {
                (Some(&function), 1) | (Some(&function @ (Maximum | Minimum)), 2..) => {
                    Ok(Node { function, operands })
                }
                _ => Err(Error::Value {
                    array: "node_kinds",
                    index,
                    value: f64::from(kind),
                    allowed: "a function that takes as many operands as the node has",
                }),
            }
        };
        narrow(self.node_kinds).into_iter().enumerate().map(node).collect()
    }
}
