//! Approximate parameterisation of a curve by arc length.

use super::interpolant::Interpolant;
use crate::geom::Vec3;

/// No chord counts as less than this fraction of the mean, so that the table can be inverted where the curve rests.
const MIN_CHORD_FRACTION: f64 = 1e-6;

/// For a curve over the unit interval, returns a smooth function from a fraction of its length to its parameter. The
/// length is measured along this many `chords`.
pub(super) fn by_arc_length<F: Fn(f64) -> Vec3>(curve: F, chords: usize) -> impl Fn(f64) -> f64 + use<F> {
    let points: Vec<Vec3> = (0..=chords).map(|i| curve(i as f64 / chords as f64)).collect();
    let steps = || points.windows(2).map(|pair| (pair[1] - pair[0]).norm());
    let min_step = (MIN_CHORD_FRACTION * steps().sum::<f64>() / chords as f64).max(f64::MIN_POSITIVE.sqrt());
    let mut rows = vec![[0.0, 0.0]];
    for (i, step) in steps().enumerate() {
        rows.push([(i + 1) as f64 / chords as f64, rows[i][1] + step.max(min_step)]);
    }
    let (total, table) = (rows[chords][1], Interpolant::monotone(rows));
    move |fraction| table.inverse(fraction * total).clamp(0.0, 1.0)
}
