//! What `export!` expands to. None of it is for plugins to call.
//!
//! Arguments and results are never freed one by one. With the `runtime` feature, the whole heap is
//! emptied before each call; without it, rulelint starts a new instance when memory runs out.

use alloc::string::String;
use alloc::vec::Vec;

use crate::{Bytes, Semiring};

pub fn properties<S: Semiring>() -> i32 {
    S::PROPERTIES.0
}

/// # Safety
/// Nothing that was allocated before may be used again.
pub unsafe fn room(length: usize) -> *mut u8 {
    #[cfg(all(target_arch = "wasm32", feature = "runtime"))]
    runtime::empty_the_heap();
    alloc::vec![0; length].leak().as_mut_ptr()
}

pub fn constant<W: Bytes>(make: fn() -> W) -> i64 {
    reply(Some(make()))
}

/// # Safety
/// `start` must point at `length` bytes that last for the call.
pub unsafe fn text<'a>(start: *const u8, length: usize) -> &'a str {
    core::str::from_utf8(core::slice::from_raw_parts(start, length)).expect("rulelint passes UTF-8")
}

/// # Safety
/// `start` must point at `length` bytes.
pub unsafe fn weight<W: Bytes>(start: *const u8, length: usize) -> W {
    W::read(&mut core::slice::from_raw_parts(start, length))
        .expect("rulelint passes what the plugin wrote")
}

fn packed(bytes: Vec<u8>) -> i64 {
    let bytes = bytes.leak();
    (bytes.as_ptr() as i64) << 32 | bytes.len() as i64
}

pub fn reply<W: Bytes>(weight: Option<W>) -> i64 {
    weight.map_or(-1, |weight| {
        let mut bytes = Vec::new();
        weight.write(&mut bytes);
        packed(bytes)
    })
}

pub fn reply_text(text: String) -> i64 {
    packed(text.into_bytes())
}

#[cfg(all(target_arch = "wasm32", feature = "runtime"))]
mod runtime {
    use core::alloc::{GlobalAlloc, Layout};
    use core::arch::wasm32;
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    const PAGE: usize = 1 << 16;

    /// Hands out the memory behind what the module starts with, and frees none of it.
    struct Heap;

    #[global_allocator]
    static HEAP: Heap = Heap;
    /// Zero until the first allocation.
    static START: AtomicUsize = AtomicUsize::new(0);
    static USED: AtomicUsize = AtomicUsize::new(0);

    pub fn empty_the_heap() {
        USED.store(0, Relaxed);
    }

    unsafe impl GlobalAlloc for Heap {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            let size = wasm32::memory_size(0) * PAGE;
            if START.load(Relaxed) == 0 {
                START.store(size, Relaxed);
            }
            let first = (START.load(Relaxed) + USED.load(Relaxed) + layout.align() - 1)
                & !(layout.align() - 1);
            let end = first.saturating_add(layout.size());
            if end > size && wasm32::memory_grow(0, (end - size) / PAGE + 1) == usize::MAX {
                return core::ptr::null_mut();
            }
            USED.store(end - START.load(Relaxed), Relaxed);
            first as *mut u8
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo) -> ! {
        wasm32::unreachable()
    }
}
