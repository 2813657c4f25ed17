//! Fewer and plainer trims for the same region.

use crate::geom::{Conic, ConicKind, Curve, distance_to_segment};
use crate::ops::face::regions::{Region, Trim, TrimKind};

/// A length or a kink under this share of the slack is nothing. Far less than 1, since many joins add up.
const NO_LENGTH: f64 = 1e-3;
/// Circles whose centres and radii differ by this share of the slack are one.
const SAME_CIRCLE: f64 = 0.1;

/// Cuts trims at their corners, so that every corner of the region is between two trims.
pub(super) fn split_at_kinks(region: &mut Region) {
    for ring in region.loops.iter_mut().filter(|ring| !ring.iter().all(Trim::is_straight)) {
        for mut trim in std::mem::take(ring) {
            let mut kinks = if trim.is_straight() { Vec::new() } else { trim.pcurve.kinks() };
            if trim.pcurve.sense() < 0.0 {
                kinks.reverse();
            }
            for t in kinks {
                let rest = trim.split_off(t);
                ring.push(std::mem::replace(&mut trim, rest));
            }
            ring.push(trim);
        }
    }
}

/// The region with a straight trim across each gap wider than `slack`; `None` if it has none.
pub(super) fn with_gaps_bridged(region: &Region, slack: f64) -> Option<Region> {
    let bridge = |ring: &[Trim], i: usize| {
        let (end, start) = (ring[i].end(), ring[(i + 1) % ring.len()].start());
        ((start - end).norm() > slack).then(|| Trim::straight(TrimKind::Cut, end, start))
    };
    let has_gaps = region.loops.iter().any(|ring| (0..ring.len()).any(|i| bridge(ring, i).is_some()));
    let closed = |ring: &Vec<Trim>| {
        (0..ring.len()).flat_map(|i| [Some(ring[i].clone()), bridge(ring, i)]).flatten().collect()
    };
    has_gaps.then(|| Region { loops: region.loops.iter().map(closed).collect() })
}

/// Drops trims and loops smaller than `slack`, and joins trims that go on along one line or circle.
pub(super) fn tidy(region: &mut Region, slack: f64) {
    for ring in &mut region.loops {
        let mut kept: Vec<Trim> = Vec::with_capacity(ring.len());
        let mut dropped = 0.0;
        for trim in ring.drain(..) {
            // Many short trims in a row add up to something.
            dropped += trim.length();
            if dropped > slack {
                dropped = 0.0;
                if !kept.last_mut().is_some_and(|last| extend(last, &trim, slack)) {
                    kept.push(trim);
                }
                kept.pop_if(|last| last.length() <= NO_LENGTH * slack);
            }
        }
        if let [first, .., last] = &mut kept[..]
            && extend(last, first, slack)
        {
            kept.remove(0);
            kept.pop_if(|last| last.length() <= NO_LENGTH * slack);
        }
        *ring = kept;
    }
    region.loops.retain(|ring| ring.len() > 2 || !ring.iter().all(Trim::is_straight));
}

/// Makes `trim` go on to the end of `next`, if the two are one line or circle.
fn extend(trim: &mut Trim, next: &Trim, slack: f64) -> bool {
    let circle = |trim: &Trim| match trim.pcurve.curve {
        Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => {
            Some((frame.origin, radius * frame.z.z * trim.pcurve.sense()))
        }
        _ => None,
    };
    if trim.is_straight() && next.is_straight() {
        let [start, joint, end] = [trim.start(), trim.end(), next.end()].map(|at| at.push(0.0));
        // A slit, which runs out and back, encloses nothing.
        let off_line = [(joint, start, end), (end, start, joint), (start, joint, end)]
            .map(|(point, a, b)| distance_to_segment(point, a, b));
        let is_one = off_line.iter().any(|&off| off <= NO_LENGTH * slack);
        if is_one {
            *trim = Trim::straight(TrimKind::Cut, start.xy(), end.xy());
        }
        is_one
    } else if let (Some(own), Some(other)) = (circle(trim), circle(next))
        && (own.0 - other.0).norm() + (own.1 - other.1).abs() <= SAME_CIRCLE * slack
    {
        let mut pcurve = trim.pcurve.clone();
        pcurve.to += pcurve.sense() * next.pcurve.range().length();
        *trim = Trim::new(trim.kind, pcurve);
        true
    } else {
        false
    }
}
