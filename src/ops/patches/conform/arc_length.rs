//! Approximate parameterisation of a curve by arc length.

use crate::geom::Vec3;

/// A curve's length is measured along this many chords.
const CHORDS: usize = 16;

/// For a curve over the unit interval, returns the function from a fraction of its length to its parameter.
pub(super) fn by_arc_length(curve: impl Fn(f64) -> Vec3) -> impl Fn(f64) -> f64 {
    let points: [Vec3; CHORDS + 1] = std::array::from_fn(|i| curve(i as f64 / CHORDS as f64));
    let mut lengths = [0.0; CHORDS + 1];
    (0..CHORDS).for_each(|i| lengths[i + 1] = lengths[i] + (points[i + 1] - points[i]).norm());
    move |fraction| {
        let target = fraction * lengths[CHORDS];
        let chord = lengths.partition_point(|&length| length <= target).clamp(1, CHORDS) - 1;
        let within_chord = (target - lengths[chord]) / (lengths[chord + 1] - lengths[chord]);
        if within_chord.is_finite() { (chord as f64 + within_chord) / CHORDS as f64 } else { fraction }
    }
}
