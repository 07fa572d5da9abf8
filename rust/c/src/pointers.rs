//! The caller's pointers as references and slices, with all that can be checked of them checked.

use crate::failure::{Code, Failure};

/// The solver takes no more entries than this, so a larger count is damage, and must not be read.
const MOST_ENTRIES: usize = 1 << 30;

pub fn null(name: &str) -> Failure {
    Failure(Code::NullPointer, format!("{name} is null"))
}

pub fn checked_count(name: &str, count: usize) -> Result<usize, Failure> {
    if count <= MOST_ENTRIES {
        return Ok(count);
    }
    Err(Failure(Code::BadInput, format!("{name} would have {count} entries; the limit is 2^30")))
}

/// # Safety
/// `data` is null, or points to `count` values that outlive the slice.
pub unsafe fn optional<'a, T>(
    name: &str,
    data: *const T,
    count: usize,
) -> Result<Option<&'a [T]>, Failure> {
    let count = checked_count(name, count)?;
    Ok((!data.is_null()).then(|| unsafe { std::slice::from_raw_parts(data, count) }))
}

/// An empty array may be null.
///
/// # Safety
/// As for [`optional`].
pub unsafe fn required<'a, T>(
    name: &str,
    data: *const T,
    count: usize,
) -> Result<&'a [T], Failure> {
    unsafe { optional(name, data, count) }?
        .or((count == 0).then_some(&[]))
        .ok_or_else(|| null(name))
}

/// # Safety
/// `out` is null, or has room for `count` values, which need not be initialised.
pub unsafe fn write(
    name: &str,
    values: &[f64],
    out: *mut f64,
    count: usize,
) -> Result<(), Failure> {
    if count != values.len() {
        let message = format!("{name} has {count} entries, but {} are needed", values.len());
        return Err(Failure(Code::BadInput, message));
    }
    if count > 0 {
        if out.is_null() {
            return Err(null(name));
        }
        unsafe { out.copy_from_nonoverlapping(values.as_ptr(), count) };
    }
    Ok(())
}
