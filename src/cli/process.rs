//! Setting up the process for work that is mostly over in a few milliseconds.

/// glibc asks the kernel for memory in small steps and hands it back at once. Each time, all threads wait.
pub fn grow_heap_in_large_steps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (setting, megabytes) in
        [(libc::M_TOP_PAD, 16), (libc::M_MMAP_THRESHOLD, 32), (libc::M_TRIM_THRESHOLD, 128)]
    {
        // SAFETY: mallopt takes two integers, and locks the heap while it stores them.
        unsafe { libc::mallopt(setting, megabytes << 20) };
    }
}
