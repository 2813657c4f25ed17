//! A stable sort by a floating-point key, which the standard library's sorts by key do not accept.

pub(crate) trait SortRising<T> {
    /// Sorts in the order of [`f64::total_cmp`]. Equal items keep their order, and each key is computed once.
    fn sort_rising(&mut self, key: impl Fn(&T) -> f64);
}

impl<T> SortRising<T> for [T] {
    fn sort_rising(&mut self, key: impl Fn(&T) -> f64) {
        self.sort_by_cached_key(|item| {
            // As integers, the bits of negative numbers run backwards, unless all but the sign are flipped.
            let bits = key(item).to_bits() as i64;
            if bits < 0 { bits ^ i64::MAX } else { bits }
        });
    }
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
