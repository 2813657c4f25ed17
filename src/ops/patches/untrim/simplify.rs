//! Prepares the loops of trim curves for tiling. Each curve costs a side of a patch, so tiny ones are dropped_length and
//! collinear ones merged. A side must be smooth, so curves are split at their kinks.

use crate::geom::{Conic, ConicKind, Curve, distance_to_segment};
use crate::ops::face::regions::{Region, Trim, TrimKind};

/// A length or an offset under this fraction of the slack is negligible. It is small because many merges add up.
const NEGLIGIBLE_FRACTION: f64 = 1e-3;
/// Two circles coincide if their centres and radii together differ by at most this fraction of the slack.
const SAME_CIRCLE_FRACTION: f64 = 0.1;

/// Splits trim curves at their kinks, so that every corner of the boundary lies between two curves.
pub(super) fn split_at_kinks(region: &mut Region) {
    for trims in region.loops.iter_mut().filter(|trims| !trims.iter().all(Trim::is_straight)) {
        for mut trim in std::mem::take(trims) {
            let mut kinks = if trim.is_straight() { Vec::new() } else { trim.pcurve.kinks() };
            if trim.pcurve.sense() < 0.0 {
                kinks.reverse();
            }
            for t in kinks {
                let rest = trim.split_off(t);
                trims.push(std::mem::replace(&mut trim, rest));
            }
            trims.push(trim);
        }
    }
}

/// A copy with a line across each gap in a loop that is wider than `slack`, or `None` if there is no such gap.
pub(super) fn with_gaps_bridged(region: &Region, slack: f64) -> Option<Region> {
    let bridge = |trims: &[Trim], i: usize| {
        let (end, start) = (trims[i].end(), trims[(i + 1) % trims.len()].start());
        ((start - end).norm() > slack).then(|| Trim::straight(TrimKind::Cut, end, start))
    };
    let has_gaps = region.loops.iter().any(|trims| (0..trims.len()).any(|i| bridge(trims, i).is_some()));
    let closed = |trims: &Vec<Trim>| {
        (0..trims.len()).flat_map(|i| [Some(trims[i].clone()), bridge(trims, i)]).flatten().collect()
    };
    has_gaps.then(|| Region { loops: region.loops.iter().map(closed).collect() })
}

/// Drops trim curves and loops that are smaller than `slack`, and merges consecutive curves on one line or circle.
pub(super) fn simplify(region: &mut Region, slack: f64) {
    for trims in &mut region.loops {
        let mut kept: Vec<Trim> = Vec::with_capacity(trims.len());
        let mut dropped_length = 0.0;
        for trim in trims.drain(..) {
            // Short curves are dropped_length only until their total length exceeds the slack.
            dropped_length += trim.length();
            if dropped_length > slack {
                dropped_length = 0.0;
                if !kept.last_mut().is_some_and(|last| extend(last, &trim, slack)) {
                    kept.push(trim);
                }
                kept.pop_if(|last| last.length() <= NEGLIGIBLE_FRACTION * slack);
            }
        }
        // The loop is closed, so its last curve may merge with its first.
        if let [first, .., last] = &mut kept[..]
            && extend(last, first, slack)
        {
            kept.remove(0);
            kept.pop_if(|last| last.length() <= NEGLIGIBLE_FRACTION * slack);
        }
        *trims = kept;
    }
    // A loop of two lines or fewer encloses nothing.
    region.loops.retain(|trims| trims.len() > 2 || !trims.iter().all(Trim::is_straight));
}

/// Extends `trim` to the end of `next` if both lie on one line or circle. Returns whether it did.
fn extend(trim: &mut Trim, next: &Trim, slack: f64) -> bool {
    // The radius is negative for a clockwise arc.
    let circle = |trim: &Trim| match trim.pcurve.curve {
        Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => {
            Some((frame.origin, radius * frame.z.z * trim.pcurve.sense()))
        }
        _ => None,
    };
    if trim.is_straight() && next.is_straight() {
        let [start, joint, end] = [trim.start(), trim.end(), next.end()].map(|point| point.push(0.0));
        // Any of the three points may be the middle one, since a slit that runs out and back encloses nothing.
        let distances = [(joint, start, end), (end, start, joint), (start, joint, end)]
            .map(|(point, a, b)| distance_to_segment(point, a, b));
        let is_collinear = distances.iter().any(|&distance| distance <= NEGLIGIBLE_FRACTION * slack);
        if is_collinear {
            *trim = Trim::straight(TrimKind::Cut, start.xy(), end.xy());
        }
        is_collinear
    } else if let (Some((centre, radius)), Some((next_centre, next_radius))) = (circle(trim), circle(next))
        && (centre - next_centre).norm() + (radius - next_radius).abs() <= SAME_CIRCLE_FRACTION * slack
    {
        let mut pcurve = trim.pcurve.clone();
        pcurve.to += pcurve.sense() * next.pcurve.range().length();
        *trim = Trim::new(trim.kind, pcurve);
        true
    } else {
        false
    }
}
