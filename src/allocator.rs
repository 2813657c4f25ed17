//! The command's allocator. A usual run is over in milliseconds, and spends a twentieth of them on small blocks.
//!
//! Those are cut from one arena, and kept by the thread that frees them. Large blocks are the system's, and so are all
//! that the arena has no room for, so a long run wastes the arena at most. mimalloc gains nothing on
//! runs this short.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The sizes and addresses of small blocks are multiples of this.
const GRAIN: usize = 16;
const LARGEST_SMALL: usize = 1024;
/// A thread takes so much of the arena at a time.
const SHARE: usize = 1 << 16;
/// Enough for the small blocks of most files.
const ARENA_BYTES: usize = 4 << 20;

/// With room to start at a multiple of `SHARE`, and so at a page.
struct Arena(UnsafeCell<MaybeUninit<[u8; ARENA_BYTES + SHARE]>>);

// SAFETY: `TAKEN` gives each stretch of it to one thread.
unsafe impl Sync for Arena {}

static ARENA: Arena = Arena(UnsafeCell::new(MaybeUninit::uninit()));
static TAKEN: AtomicUsize = AtomicUsize::new(0);

/// What one thread has of the arena.
struct Stock {
    /// By their size in grains, the first of the freed blocks. Each starts with the address of the next.
    freed: [Cell<*mut u8>; LARGEST_SMALL / GRAIN + 1],
    /// The start and the length of what is left of its share.
    uncut: Cell<(*mut u8, usize)>,
}

thread_local! {
    static STOCK: Stock =
        const { Stock { freed: [const { Cell::new(ptr::null_mut()) }; LARGEST_SMALL / GRAIN + 1], uncut: Cell::new((ptr::null_mut(), 0)) } };
}

impl Stock {
    #[inline]
    fn take(&self, grains: usize) -> Option<*mut u8> {
        let block = self.freed[grains].get();
        if !block.is_null() {
            // SAFETY: `dealloc` has left an address in each block of the list.
            self.freed[grains].set(unsafe { block.cast::<*mut u8>().read() });
            return Some(block);
        }
        let size = grains * GRAIN;
        let (block, left) = Some(self.uncut.get()).filter(|uncut| uncut.1 >= size).or_else(new_share)?;
        self.uncut.set((block.wrapping_add(size), left - size));
        Some(block)
    }
}

fn new_share() -> Option<(*mut u8, usize)> {
    let advance = |taken: usize| (taken < ARENA_BYTES).then_some(taken + SHARE);
    let taken = TAKEN.fetch_update(Ordering::Relaxed, Ordering::Relaxed, advance).ok()?;
    let start = ARENA.0.get().cast::<u8>().map_addr(|start| start.next_multiple_of(SHARE) + taken);
    // One call is cheaper than a fault on each page.
    // SAFETY: this advice changes no contents, and a kernel that lacks it refuses it.
    unsafe { libc::madvise(start.cast(), SHARE, libc::MADV_POPULATE_WRITE) };
    Some((start, SHARE))
}

#[inline]
fn is_in_arena(block: *mut u8) -> bool {
    block.addr().wrapping_sub(ARENA.0.get().addr()) < size_of::<Arena>()
}

#[inline]
fn is_small(layout: Layout) -> bool {
    layout.size() <= LARGEST_SMALL && layout.align() <= GRAIN
}

pub struct Allocator;

// SAFETY: a block of the arena has whole grains, so it is aligned, holds its layout, and can hold an address. It is
// with its owner or in one list. Every other block goes back to the system, which it came from.
unsafe impl GlobalAlloc for Allocator {
    // Inlined at every use, these would add a megabyte of code.
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let small = is_small(layout).then(|| STOCK.with(|stock| stock.take(layout.size().div_ceil(GRAIN))));
        small.flatten().unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !is_in_arena(block) {
            return unsafe { System.dealloc(block, layout) };
        }
        let next = STOCK.with(|stock| stock.freed[layout.size().div_ceil(GRAIN)].replace(block));
        unsafe { block.cast::<*mut u8>().write(next) };
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !is_small(layout) {
            // Fresh pages are zero already, and stay untouched.
            return unsafe { System.alloc_zeroed(layout) };
        }
        let block = unsafe { self.alloc(layout) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_in_arena(block) {
            return unsafe { System.realloc(block, layout, size) };
        }
        let moved = unsafe { self.alloc(Layout::from_size_align_unchecked(size, layout.align())) };
        if !moved.is_null() {
            unsafe {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
        }
        moved
    }
}

/// The tests run on this allocator too.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_keep_their_bytes_when_they_grow_change_threads_and_outlast_the_arena() {
        let filled = |number: usize| {
            let mut block = vec![0u8; number % 700];
            assert!(block.iter().all(|&byte| byte == 0));
            block.fill(number as u8);
            block.resize(number % 1300, number as u8);
            block.shrink_to_fit();
            block
        };
        let mut is_own = Vec::new();
        for _ in 0..3 {
            let mut blocks: Vec<Vec<u8>> =
                std::thread::spawn(move || (0..8000).map(filled).collect()).join().unwrap();
            blocks.extend((8000..9000).map(filled));
            for (number, block) in blocks.iter_mut().enumerate() {
                assert_eq!(*block, vec![number as u8; number % 1300]);
            }
            is_own.push(is_in_arena(blocks[100].as_mut_ptr()));
        }
        assert!(is_own[0] && TAKEN.load(Ordering::Relaxed) == ARENA_BYTES);
    }
}
