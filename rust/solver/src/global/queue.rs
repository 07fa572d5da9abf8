//! The open nodes: lowest bound first while there is memory, and depth first past that.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::node::Node;

pub(super) struct Queue {
    heap: BinaryHeap<Entry>,
    /// What did not fit in the heap. It is served first, so it holds a few nodes for each level.
    stack: Vec<Node>,
    /// Closed nodes, whose memory the next ones use.
    spares: Vec<Node>,
    capacity: usize,
    arrivals: u64,
}

struct Entry {
    node: Node,
    /// Breaks ties, so that no endless branch starves the others.
    arrival: u64,
}

impl Queue {
    pub fn new(root: Node, memory: usize) -> Self {
        Self {
            capacity: memory / root.bytes(),
            heap: BinaryHeap::from([Entry { node: root, arrival: 0 }]),
            stack: Vec::new(),
            spares: Vec::new(),
            arrivals: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.stack.len()
    }

    /// The lowest bound of an open node; infinite if there is none.
    pub fn bound(&self) -> f64 {
        let first = self.heap.peek().map(|entry| &entry.node);
        first.into_iter().chain(&self.stack).map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }

    pub fn push(&mut self, node: Node) {
        if self.heap.len() < self.capacity {
            self.arrivals += 1;
            self.heap.push(Entry { node, arrival: self.arrivals });
        } else {
            self.stack.push(node);
        }
    }

    /// The next node whose bound is below the cutoff. The others on the way are closed.
    pub fn pop(&mut self, cutoff: f64) -> Option<Node> {
        loop {
            let node = self.stack.pop().or_else(|| Some(self.heap.pop()?.node))?;
            if node.bound < cutoff {
                return Some(node);
            }
            self.recycle(node);
        }
    }

    pub fn recycle(&mut self, node: Node) {
        self.spares.push(node);
    }

    pub fn spare(&mut self) -> Node {
        self.spares.pop().unwrap_or_default()
    }
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        other.node.bound.total_cmp(&self.node.bound).then(other.arrival.cmp(&self.arrival))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Entry {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_bound_comes_first_until_memory_is_full() {
        let node = |bound| Node { bound, ..Node::default() };
        let mut queue = Queue::new(node(2.0), 2 * size_of::<Node>());
        for bound in [1.0, 0.5, 3.0, 9.0] {
            queue.push(node(bound));
        }
        assert_eq!(queue.bound(), 0.5);
        let order: Vec<_> = std::iter::from_fn(|| Some(queue.pop(5.0)?.bound)).collect();
        assert_eq!(order, [3.0, 0.5, 1.0, 2.0]);
    }
}
