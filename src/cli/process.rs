//! Setting up the process for work that is mostly over in a few milliseconds: its heap and its threads.

use std::thread::{self, JoinHandle};

/// Makes this thread one of `count` that do all parallel work; with 0, there is one for each core.
pub fn start_threads(count: usize) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).use_current_thread();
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
    const STEP: usize = 16 << 20;

    /// glibc asks the kernel for memory in small steps and hands it back at once. Each time, all threads wait.
    pub fn grow_in_large_steps() {
        for (setting, bytes) in
            [(libc::M_TOP_PAD, STEP), (libc::M_MMAP_THRESHOLD, 2 * STEP), (libc::M_TRIM_THRESHOLD, 8 * STEP)]
        {
            // SAFETY: mallopt takes two integers, and locks the heap while it stores them.
            unsafe { libc::mallopt(setting, bytes as i32) };
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub mod heap {
    pub fn grow_in_large_steps() {}
}
