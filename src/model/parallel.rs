//! Parallel work, by rayon. Where there are no threads, as in WebAssembly, it runs on the calling thread.
//!
//! Rayon's own iterators are compiled anew for every closure, at a high cost in build time and code size. So all loops
//! share one of them, which calls their closures through a pointer.

use std::slice::Chunks;
use std::sync::{Mutex, PoisonError};

use rayon::iter::{IndexedParallelIterator, IntoParallelIterator, ParallelIterator};

use super::Report;
use super::interrupt::checkpoint;

/// With this many batches for each thread, the threads finish at about the same time even if the batches are uneven.
const BATCHES_PER_THREAD: usize = 16;

/// In WebAssembly this is a constant, which keeps the code for threads out of the module.
const HAS_THREADS: bool = !cfg!(target_family = "wasm");

pub(crate) fn thread_count() -> usize {
    if HAS_THREADS { rayon::current_num_threads() } else { 1 }
}

/// Does two things, side by side if a thread is free.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if HAS_THREADS { rayon::join(first, second) } else { (first(), second()) }
}

/// Loops in which each item is a task of its own. The iterator itself runs on the calling thread, and results keep its order.
pub(crate) trait ParallelLoops: Iterator<Item: Send> + Sized {
    fn par_map<R: Send>(self, work: impl Fn(Self::Item) -> R + Sync) -> Vec<R> {
        map_items(self.collect(), &work)
    }

    fn par_flat_map<I: IntoIterator<Item: Send>>(
        self,
        work: impl Fn(Self::Item) -> I + Sync,
    ) -> Vec<I::Item> {
        concatenated(self.par_map(|item| Vec::from_iter(work(item))))
    }

    fn par_for_each(self, work: impl Fn(Self::Item) + Sync) {
        self.par_map(work);
    }
}

impl<I: Iterator<Item: Send>> ParallelLoops for I {}

/// Groups items that are too cheap to be tasks of their own. All batches but the last have `min_len` items or more.
pub(crate) fn batches<T>(items: &[T], min_len: usize) -> Chunks<'_, T> {
    items.chunks(items.len().div_ceil(BATCHES_PER_THREAD * thread_count()).max(min_len).max(1))
}

/// As [`ParallelLoops::par_map`], with the items in [`batches`].
pub(crate) fn map_in_batches<'a, T: Sync, R: Send>(
    items: &'a [T],
    min_len: usize,
    work: impl Fn(&'a T) -> R + Sync,
) -> Vec<R> {
    batches(items, min_len).par_flat_map(|batch| batch.iter().map(&work))
}

fn map_items<T: Send, R: Send>(items: Vec<T>, work: &(dyn Fn(T) -> R + Sync)) -> Vec<R> {
    if !HAS_THREADS || items.len() < 2 || thread_count() < 2 {
        return items.into_iter().map(work).collect();
    }
    // Only one task ever takes each lock.
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    for_each_index(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(work);
    });
    let result = |slot: Mutex<(_, Option<R>)>| slot.into_inner().ok().and_then(|(_, result)| result);
    slots.into_iter().map(|slot| result(slot).expect("every task has run")).collect()
}

fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

fn concatenated<T>(mut lists: Vec<Vec<T>>) -> Vec<T> {
    if lists.len() == 1 {
        return lists.swap_remove(0);
    }
    let mut all = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    lists.into_iter().for_each(|mut list| all.append(&mut list));
    all
}

/// Runs `work` on another thread of the pool. If the pool has only one thread, `work` is dropped without being run.
pub(crate) fn apart(work: impl FnOnce() + Send + 'static) {
    if HAS_THREADS && thread_count() > 1 {
        rayon::spawn(work);
    }
}

/// Frees `value` on another thread, so that the caller need not wait. With only one thread, it is freed here.
pub(crate) fn drop_apart(value: impl Send + 'static) {
    apart(move || drop(value));
}

/// Runs `work` on all items in parallel. The notes are added to `report` in the items' order, on any number of threads.
pub(crate) fn each<T: Send, R: Send>(
    items: Vec<T>,
    report: &mut Report,
    work: impl Fn(T, &mut Report) -> R + Sync,
) -> Vec<R> {
    let with_notes = |item: T| {
        checkpoint();
        let mut notes = Report::new();
        (work(item, &mut notes), notes)
    };
    let results: Vec<_> = items.into_iter().par_map(with_notes);
    let gather = |(result, notes)| {
        report.append(notes);
        result
    };
    results.into_iter().map(gather).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_on_any_number_of_threads() {
        for (threads, count) in [(1, 100), (3, 0), (3, 1), (3, 1000)] {
            let numbers = Vec::from_iter(0..count);
            let squares = Vec::from_iter(numbers.iter().map(|n| n * n));
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                assert_eq!(numbers.iter().par_map(|n| n * n), squares);
                assert_eq!(map_in_batches(&numbers, 7, |n| n * n), squares);
                assert_eq!((0..count / 2).par_flat_map(|n| [2 * n, 2 * n + 1]), numbers[..count / 2 * 2]);
            });
        }
    }
}
