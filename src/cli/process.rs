//! Setting up the process for work that is mostly over in a few milliseconds: its heap and its threads.

/// Each thread that takes huge pages takes two megabytes at least, so on a large machine only so many do.
const THREADS_WITH_HUGE_PAGES: usize = 8;

/// Makes this thread one of `count` that do all parallel work; with 0, there is one for each core.
pub fn start_threads(count: usize) {
    heap::use_huge_pages();
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(count).use_current_thread().start_handler(|number| {
            if number < THREADS_WITH_HUGE_PAGES {
                heap::use_huge_pages();
            }
        });
    // This fails only if the pool is running already, and then that one serves.
    let _ = pool.build_global();
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub mod heap {
    use std::hint::black_box;

    const STEP: usize = 16 << 20;
    const HUGE_PAGE: usize = 2 << 20;
    /// A block of this size fits no gap in a young heap, so it comes from the top.
    const PROBE: usize = 1 << 18;

    /// glibc asks the kernel for memory in small steps and hands it back at once. Each time, all threads wait.
    pub fn grow_in_large_steps() {
        for (setting, bytes) in
            [(libc::M_TOP_PAD, STEP), (libc::M_MMAP_THRESHOLD, 2 * STEP), (libc::M_TRIM_THRESHOLD, 8 * STEP)]
        {
            // SAFETY: mallopt takes two integers, and locks the heap while it stores them.
            unsafe { libc::mallopt(setting, bytes as i32) };
        }
    }

    /// Asks for huge pages in the first step of this thread's heap. Faults on small ones take a fifth of a short run.
    pub fn use_huge_pages() {
        let mut filler = black_box(Vec::<u8>::with_capacity(PROBE));
        let start = filler.as_ptr().addr();
        let first_page = (start + 2 * PROBE).next_multiple_of(HUGE_PAGE);
        let pages = filler.as_mut_ptr().with_addr(first_page);
        // SAFETY: this advice changes no contents, and fails where nothing is mapped.
        if unsafe { libc::madvise(pages.cast(), STEP - 2 * HUGE_PAGE, libc::MADV_HUGEPAGE) } == 0 {
            // What lies before the first is set aside. It is never touched, so it takes no memory.
            filler.reserve_exact(first_page - start);
            black_box(filler.leak());
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub mod heap {
    pub fn grow_in_large_steps() {}

    pub fn use_huge_pages() {}
}
