//! Faces seen in their parameter planes. Everything here needs a pcurve on every coedge.

use super::{Coedge, Face, Loop};
use crate::geom::{Aabb, Curve, CurvePiece, Interval, Surface, Vec3, enclosed_area, projected};

/// A distance in the parameter plane under this share of the loop's extent is left by inverting points.
const INVERSION_NOISE: f64 = 1e-8;

impl Loop {
    /// The pcurves with their coedges, and between them the straight pieces along poles, which have none.
    pub fn closed_pcurves(&self) -> Vec<(CurvePiece, Option<&Coedge>)> {
        let traced = || self.coedges.iter().filter_map(|coedge| Some((&**coedge.pcurve.as_ref()?, coedge)));
        let bounds =
            Aabb::around(traced().flat_map(|(pcurve, _)| [pcurve.start(), pcurve.point_at_share(0.5)]));
        let mut pieces = Vec::with_capacity(self.coedges.len());
        for ((pcurve, coedge), (following, _)) in traced().zip(traced().cycle().skip(1)) {
            pieces.push((pcurve.clone(), Some(coedge)));
            let (end, start) = (pcurve.end(), following.start());
            if (start - end).norm() > INVERSION_NOISE * bounds.size() {
                pieces.push((CurvePiece::segment(end, start), None));
            }
        }
        pieces
    }
}

impl Face {
    /// A rectangle of parameters that holds the face, and is little larger.
    pub fn rectangle(&self) -> [Interval; 2] {
        /// More than the samples of a curve can miss of its extent.
        const UNSAMPLED_SHARE: f64 = 0.05;
        if self.loops.is_empty() {
            return self.surface.domain();
        }
        let pcurves = || self.coedges().filter_map(|coedge| coedge.pcurve.as_deref());
        let (mut hull, mut seen) =
            (Aabb::EMPTY, Aabb::around(pcurves().flat_map(|pcurve| [pcurve.start(), pcurve.end()])));
        for pcurve in pcurves() {
            let own = Aabb::around(hull_points(pcurve));
            hull = hull.union(own);
            // Most pcurves stay between the face's corners, and need no samples.
            if !(seen.min <= own.min && own.max <= seen.max) {
                seen = pcurve.polyline().into_iter().fold(seen, Aabb::with);
            }
        }
        [0, 1].map(|axis| {
            let margin = UNSAMPLED_SHARE * (seen.max[axis] - seen.min[axis]);
            Interval::new(
                hull.min[axis].max(seen.min[axis] - margin),
                hull.max[axis].min(seen.max[axis] + margin),
            )
        })
    }

    /// Whether the face is all of a NURBS.
    pub fn is_whole_spline(&self) -> bool {
        matches!(*self.surface, Surface::Nurbs(_)) && self.fills(self.surface.domain())
    }

    /// Whether the face is all of that rectangle of parameters.
    pub fn fills(&self, rectangle: [Interval; 2]) -> bool {
        let [ring] = &self.loops[..] else { return self.loops.is_empty() };
        let is_on_side = |pcurve: &CurvePiece| {
            let hull = Aabb::around(hull_points(pcurve));
            rectangle.iter().enumerate().any(|(axis, range)| {
                let off = |side: f64| (hull.min[axis] - side).abs().max((hull.max[axis] - side).abs());
                off(range.min).min(off(range.max)) <= INVERSION_NOISE * range.length()
            })
        };
        let pcurves = ring.closed_pcurves();
        let corners: Vec<Vec3> = pcurves.iter().map(|(pcurve, _)| pcurve.start()).collect();
        pcurves.iter().all(|(pcurve, _)| is_on_side(pcurve))
            && enclosed_area(&corners).abs() > rectangle[0].length() * rectangle[1].length() / 2.0
    }
}

/// Points whose convex hull holds a line's or a spline's piece.
fn hull_points(pcurve: &CurvePiece) -> Vec<Vec3> {
    match &pcurve.curve {
        Curve::Nurbs(nurbs) => nurbs.points().iter().copied().map(projected).collect(),
        _ => vec![pcurve.start(), pcurve.end()],
    }
}
