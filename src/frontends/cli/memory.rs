//! An allocator that ends the process with a message and the status of `UNKNOWN` when memory runs out, instead of aborting.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use crate::frontends::cli::status::Status;

/// The system's allocator, but for what happens when it fails.
pub struct Allocator;

/// Allocates nothing and takes no lock. Every line of output was flushed as it was printed.
pub extern "C" fn refused() -> ! {
    const MESSAGE: &[u8] = b"error: out of memory: the system refused khow more; with a lower --memory-limit, such an input gives UNKNOWN and a batch goes on\n";
    // SAFETY: the pointer and the length are those of `MESSAGE`.
    unsafe {
        libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
        libc::_exit(Status::Unknown as i32)
    }
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { refused() } else { memory }
}

// SAFETY: each call goes to `System` with the caller's own promises.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
