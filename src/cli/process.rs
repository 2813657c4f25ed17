//! Setting up the process for work that is mostly over in a few milliseconds: its heap and its threads.

use std::thread::{self, JoinHandle};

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
    let pool = pool.spawn_handler(|worker| {
        send_to_another_core(&thread::Builder::new().spawn(|| worker.run())?);
        Ok(())
    });
    // Unlike the global pool, this one does not wait for its threads to start. It fails only if this thread is in a
    // pool already, and then that one serves.
    std::mem::forget(pool.build());
}

/// Linux often starts a thread on its parent's core, where it may wait for longer than the whole run takes.
#[cfg(target_os = "linux")]
fn send_to_another_core(thread: &JoinHandle<()>) {
    use std::os::unix::thread::JoinHandleExt;

    // SAFETY: a set of cores is plain bits, each call is told its size, and the thread has not been detached.
    unsafe {
        let (mut allowed, size) = (std::mem::zeroed(), size_of::<libc::cpu_set_t>());
        let own = usize::try_from(libc::sched_getcpu()).ok().filter(|&core| core < 8 * size);
        if let (Some(own), 0) = (own, libc::sched_getaffinity(0, size, &mut allowed)) {
            let mut others = allowed;
            libc::CPU_CLR(own, &mut others);
            // Once moved, it may go anywhere again.
            for cores in [others, allowed] {
                libc::pthread_setaffinity_np(thread.as_pthread_t() as libc::pthread_t, size, &cores);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn send_to_another_core(_: &JoinHandle<()>) {}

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
