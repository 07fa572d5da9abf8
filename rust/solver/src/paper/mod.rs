//! The methods of Yang and Bricker (1997) that are kept for study.

pub(crate) mod big_m;
pub(crate) mod pseudo_dual;
