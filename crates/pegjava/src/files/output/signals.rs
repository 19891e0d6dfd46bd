//! Holds back signals while files are written, so that Ctrl-C takes effect only when the outputs
//! are whole.
//!
//! Blocking needs no handler, and so leaves alone what a program that uses this library has set up.
//! It covers the current thread and those that it starts.

#[cfg(unix)]
use nix::sys::signal::{SigSet, SigmaskHow};

/// A signal that arrives while this value lives is delivered when it is dropped.
pub(super) struct Deferred {
    #[cfg(unix)]
    earlier_mask: nix::Result<SigSet>,
}

pub(super) fn defer() -> Deferred {
    Deferred {
        #[cfg(unix)]
        earlier_mask: SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK),
    }
}

#[cfg(unix)]
impl Drop for Deferred {
    fn drop(&mut self) {
        if let Ok(mask) = &self.earlier_mask {
            _ = mask.thread_set_mask();
        }
    }
}
