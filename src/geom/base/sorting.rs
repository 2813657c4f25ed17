//! A stable sort by a real key.
//!
//! The standard sort is compiled anew for each use, which adds up in WebAssembly. Here all uses share one.

pub(crate) trait SortRising<T> {
    /// Equal items keep their order, and each key is computed once.
    fn sort_rising(&mut self, key: impl Fn(&T) -> f64);
}

impl<T> SortRising<T> for [T] {
    fn sort_rising(&mut self, key: impl Fn(&T) -> f64) {
        if self.len() > 1 {
            let swaps = swaps(self.iter().map(|item| (key(item), 0)).collect());
            swaps.into_iter().enumerate().for_each(|(place, (_, other))| self.swap(place, other));
        }
    }
}

/// For each place in turn, the place to swap it with.
#[inline(never)]
fn swaps(mut keys: Vec<(f64, usize)>) -> Vec<(f64, usize)> {
    keys.iter_mut().enumerate().for_each(|(place, key)| key.1 = place);
    keys.sort_by(|a, b| a.0.total_cmp(&b.0));
    for place in 0..keys.len() {
        // An item that stood at an earlier place has been swapped away from there.
        while keys[place].1 < place {
            keys[place].1 = keys[keys[place].1].1;
        }
    }
    keys
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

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
