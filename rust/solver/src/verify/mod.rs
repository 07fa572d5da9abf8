//! What is worked out on the user's own program once a method has ended.

mod certificate;
pub(crate) mod checker;
pub(crate) mod doubt;
pub mod sensitivity;
pub(crate) mod settle;
