//! Work on all cores, by rayon.
//!
//! WebAssembly has one thread. There the same methods are plain iterators, which makes the module much smaller.

#[cfg(not(target_family = "wasm"))]
pub(crate) use rayon::{current_num_threads as thread_count, join, prelude::*};
#[cfg(target_family = "wasm")]
pub(crate) use serial::*;

/// Leaves `work` to another thread. If there is no other, it is dropped undone.
pub(crate) fn apart(work: impl FnOnce() + Send + 'static) {
    if thread_count() > 1 {
        rayon::spawn(work);
    }
}

/// Drops `value` on another thread, so that nobody waits for it. With no other, it is dropped here.
pub(crate) fn drop_apart(value: impl Send + 'static) {
    apart(move || drop(value));
}

#[cfg(target_family = "wasm")]
mod serial {
    use std::slice::{Chunks, ChunksMut, Iter, IterMut};

    pub fn thread_count() -> usize {
        1
    }

    pub fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
        (first(), second())
    }

    pub trait SerialSlice<T>: AsRef<[T]> + AsMut<[T]> {
        fn par_iter(&self) -> Iter<'_, T> {
            self.as_ref().iter()
        }

        fn par_iter_mut(&mut self) -> IterMut<'_, T> {
            self.as_mut().iter_mut()
        }

        fn par_chunks(&self, size: usize) -> Chunks<'_, T> {
            self.as_ref().chunks(size)
        }

        fn par_chunks_mut(&mut self, size: usize) -> ChunksMut<'_, T> {
            self.as_mut().chunks_mut(size)
        }
    }

    impl<T> SerialSlice<T> for [T] {}

    pub trait IntoSerial: IntoIterator + Sized {
        fn into_par_iter(self) -> Self::IntoIter {
            self.into_iter()
        }
    }

    impl<I: IntoIterator> IntoSerial for I {}

    pub trait SerialIterator: Iterator + Sized {
        fn with_min_len(self, _: usize) -> Self {
            self
        }

        fn with_max_len(self, _: usize) -> Self {
            self
        }

        fn flat_map_iter<I: IntoIterator>(
            self,
            each: impl Fn(Self::Item) -> I,
        ) -> impl Iterator<Item = I::Item> {
            self.flat_map(each)
        }

        fn map_init<S, R>(
            self,
            init: impl Fn() -> S,
            each: impl Fn(&mut S, Self::Item) -> R,
        ) -> impl Iterator<Item = R> {
            let mut state = init();
            self.map(move |item| each(&mut state, item))
        }
    }

    impl<I: Iterator> SerialIterator for I {}
}
