//! Turns errors and panics into a code and a message, so that neither crosses the boundary.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What a call returns. How a solve ends is a status, and no error.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// The call did its work.
    Ok = 0,
    /// A pointer that is needed is null.
    NullPointer = 1,
    /// A count, an index, a number or a setting is out of its range. Nothing was changed.
    BadInput = 2,
    /// There has been no solve since the solver was made or its coefficients were changed.
    NotSolved = 3,
    /// A fault in the library. The solver can now only be freed.
    Internal = 4,
}

pub struct Failure(pub Code, pub String);

impl From<signomial::Error> for Failure {
    fn from(error: signomial::Error) -> Self {
        Self(Code::BadInput, error.to_string())
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Does the work of a call, and keeps the message of its failure.
pub fn guard(work: impl FnOnce() -> Result<(), Failure>) -> Code {
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
        Err(Failure(Code::Internal, format!("a fault in the library: {cause}")))
    });
    let Err(Failure(code, message)) = result else { return Code::Ok };
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    // A thread that is ending has nowhere to keep it.
    let _ = MESSAGE.try_with(|kept| kept.replace(message));
    code
}

/// Why the last call that failed on this thread did so, in UTF-8. It is never null, and lasts until
/// another call on this thread fails.
#[unsafe(no_mangle)]
pub extern "C" fn signomial_last_error() -> *const c_char {
    MESSAGE.try_with(|kept| kept.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
