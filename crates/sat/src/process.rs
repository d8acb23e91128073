//! Protects the host process from CaDiCaL's global behaviour: reading the environment, and throwing when memory runs
//! out.
#![allow(unsafe_code)]

use std::sync::{Mutex, PoisonError};

/// Removes the variables that CaDiCaL would take for settings and trace files. It has no way to ignore them.
pub fn clear_environment() {
    /// Held so that no solver is being made, and reading the environment, while it changes.
    static CLEARING: Mutex<()> = Mutex::new(());
    let _clearing = CLEARING.lock().unwrap_or_else(PoisonError::into_inner);
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"CADICAL")) {
        // SAFETY: Rust's own readers share a lock with this, and every solver passes here before it is made.
        // Removing a variable frees no memory that another reader could hold.
        unsafe { std::env::remove_var(name) };
    }
}

/// Has CaDiCaL call `handler` when the system refuses it memory. It would otherwise throw into Rust,
/// which aborts. This holds for all C++ in the process, so it is for programs to call, not libraries.
pub fn on_memory_refused(handler: extern "C" fn() -> !) {
    #[cfg(any(unix, target_os = "wasi"))]
    {
        unsafe extern "C" {
            /// `std::set_new_handler`, under the name that GCC and Clang give it.
            #[link_name = "_ZSt15set_new_handlerPFvvE"]
            fn set_new_handler(handler: extern "C" fn() -> !) -> Option<extern "C" fn()>;
        }
        // SAFETY: the signature is the standard's, and a handler may end the process.
        unsafe { set_new_handler(handler) };
    }
    #[cfg(not(any(unix, target_os = "wasi")))]
    let _ = handler;
}
