//! Cuts a Newton matrix into two halves that share only a few nodes, the *separator*.
//!
//! The nodes are the variables, then the vectors of the border. A breadth-first search sets out
//! from one end of the graph, and its frontier at half way is the separator.

use super::pattern::accumulate;
use crate::sparse_rows::SparseRows;

/// A separator may have this many nodes for the root of the count of all. A wider one would be the
/// widest front of the factor, even on a grid.
const WIDEST: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    First,
    Second,
    Both,
}

pub(super) struct Bisection {
    pub nodes: Vec<Side>,
    /// Only a vector of the border can be in both.
    pub vectors: Vec<Side>,
}

impl Bisection {
    /// `None` if the separator is wide.
    pub fn new(n: usize, vectors: &SparseRows, border: &[u32]) -> Option<Self> {
        let widest = WIDEST * ((n + border.len()) as f64).sqrt();
        let graph = Graph::new(n, vectors, border, widest);
        let (_, order) = graph.search(0..n as u32, usize::MAX);
        let entries: usize = order.iter().map(|&variable| graph.of(variable).len()).sum();
        let (mut cut, _) = graph.search(order.into_iter().rev(), entries / 2);
        cut.nodes.extend(border.iter().map(|&j| cut.vectors[j as usize]));
        (cut.on(Side::Both).count() as f64 <= widest).then_some(cut)
    }

    pub fn on(&self, side: Side) -> impl Iterator<Item = u32> {
        (0..).zip(&self.nodes).filter(move |(_, own)| **own == side).map(|(node, _)| node)
    }

    /// The half that holds a vector's entry for a variable.
    pub fn holder(&self, vector: usize, variable: u32) -> Side {
        match (self.vectors[vector], self.nodes[variable as usize]) {
            (Side::Both, Side::Both) => Side::First,
            (Side::Both, side) | (side, _) => side,
        }
    }
}

/// Which vectors each variable is in.
struct Graph<'a> {
    vectors: &'a SparseRows,
    starts: Vec<u32>,
    vectors_of: Vec<u32>,
    /// Before a search. A *hub*, which touches too much to be searched through, is on both sides.
    blank: Bisection,
}

impl<'a> Graph<'a> {
    fn new(n: usize, vectors: &'a SparseRows, border: &[u32], most_touched: f64) -> Self {
        let side = |touched: usize| {
            if touched as f64 > most_touched { Side::Both } else { Side::Second }
        };
        let mut sides = vec![Side::Second; vectors.len()];
        for &j in border {
            sides[j as usize] = side(vectors.span(j as usize).len());
        }
        let mut starts = vec![0; n + 2];
        vectors.columns.iter().for_each(|&variable| starts[variable as usize + 2] += 1);
        let nodes = starts[2..].iter().map(|&count| side(count as usize)).collect();
        accumulate(&mut starts);
        let mut vectors_of = vec![0; vectors.entry_count()];
        for (j, (variables, _)) in (0..).zip(vectors.rows()) {
            for &variable in variables {
                let next = &mut starts[variable as usize + 1];
                vectors_of[*next as usize] = j;
                *next += 1;
            }
        }
        Self { vectors, starts, vectors_of, blank: Bisection { nodes, vectors: sides } }
    }

    fn of(&self, variable: u32) -> &[u32] {
        let variable = variable as usize;
        &self.vectors_of[self.starts[variable] as usize..self.starts[variable + 1] as usize]
    }

    /// Moves variables to the first half until they have `entries`, and also returns their order.
    /// When a connected part is used up, it goes on from the next of `seeds`.
    fn search(
        &self,
        mut seeds: impl Iterator<Item = u32>,
        entries: usize,
    ) -> (Bisection, Vec<u32>) {
        let (mut nodes, mut vectors) = (self.blank.nodes.clone(), self.blank.vectors.clone());
        let (mut queue, mut done, mut taken) = (Vec::with_capacity(nodes.len()), 0, 0);
        while taken < entries {
            if done == queue.len() {
                let Some(seed) = seeds.find(|&seed| nodes[seed as usize] == Side::Second) else {
                    break;
                };
                queue.push(seed);
            }
            let (variable, own) = (queue[done] as usize, self.of(queue[done]));
            (nodes[variable], done, taken) = (Side::First, done + 1, taken + own.len());
            for &j in own {
                if vectors[j as usize] == Side::Second {
                    vectors[j as usize] = Side::First;
                    for &other in self.vectors.row(j as usize).0 {
                        if nodes[other as usize] == Side::Second {
                            nodes[other as usize] = Side::Both;
                            queue.push(other);
                        }
                    }
                }
            }
        }
        (Bisection { nodes, vectors }, queue)
    }
}
