//! A program as its user states it.

pub(crate) mod builder;
pub(crate) mod discrete;
pub(crate) mod graph;
pub(crate) mod program;
