//! Stable sorts that share their code. The standard library's are compiled anew for every type and closure, which adds up
//! in build time and in the size of the WebAssembly module.

use std::cmp::Ordering;

pub(crate) trait SharedSorts<T> {
    /// Sorts in the order of [`f64::total_cmp`]. Equal items keep their order, and each key is computed once.
    fn sort_rising(&mut self, key: impl Fn(&T) -> f64);

    /// As `sort_by`, but slower. It is for lists that are short or seldom sorted.
    fn sort_with(&mut self, order: impl Fn(&T, &T) -> Ordering);
}

impl<T> SharedSorts<T> for [T] {
    fn sort_rising(&mut self, key: impl Fn(&T) -> f64) {
        self.sort_by_cached_key(|item| {
            // As integers, the bits of negative numbers run backwards, unless all but the sign are flipped.
            let bits = key(item).to_bits() as i64;
            if bits < 0 { bits ^ i64::MAX } else { bits }
        });
    }

    fn sort_with(&mut self, order: impl Fn(&T, &T) -> Ordering) {
        let mut sources = sorted_indices(self.len(), &|a, b| order(&self[a], &self[b]));
        // Follow each cycle of the permutation once.
        for start in 0..sources.len() {
            let mut place = start;
            while sources[place] != start {
                let source = std::mem::replace(&mut sources[place], place);
                self.swap(place, source);
                place = source;
            }
            sources[place] = place;
        }
    }
}

#[inline(never)]
fn sorted_indices(count: usize, order: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices = Vec::from_iter(0..count);
    indices.sort_by(|&a, &b| order(a, b));
    indices
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn sorting_with_an_order_is_stable() {
        for count in 0..60 {
            let mut items = Vec::from_iter((0..count).map(|index| (index * index * 7 % 11, index)));
            let mut expected = items.clone();
            expected.sort_unstable();
            items.sort_with(|a, b| a.0.cmp(&b.0));
            assert_eq!(items, expected);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn it_agrees_with_the_standard_sort(mut items in prop::collection::vec((-9..9i8, any::<u8>()), 0..80)) {
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            items.sort_rising(|item| item.0.into());
            prop_assert_eq!(items, expected);
        }
    }
}
