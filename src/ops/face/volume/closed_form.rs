//! The fast case of Green's theorem: faces whose integrals have a closed form along each edge.
//!
//! Such simple faces are flat ones, and cylinders and cones that are bounded only by straight rulings and circles
//! about the axis. They are most faces of most parts, and need no outline to be oriented or measured.

use std::f64::consts::{PI, TAU};

use super::FaceIntegrals;
use crate::geom::{Aabb, Chart, Conic, ConicKind, Curve, FILE_ROUNDING, Frame, Surface, Vec3, projected};
use crate::model::{Body, Edge, Face};
use crate::ops::face::gap::gap_by_formula;

/// A loop whose angle about the axis differs from none or a whole turn by more than this, in radians, passes through
/// a cone's tip or is damaged.
const MAX_ANGLE_ERROR: f64 = 1e-4;
/// A circle that lies off the surface by more than this fraction of its radius stands for some other curve.
const MAX_CIRCLE_ERROR: f64 = 1e-4;
/// With both of those errors under this, the integrals are as precise as measuring promises.
const EXACT_ERROR: f64 = 1e-6;

/// A simple face whose loops all run the right way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SimpleFace {
    /// The index of the loop that surrounds the others; `None` on a band.
    pub outer_loop: Option<usize>,
    pub integrals: FaceIntegrals,
    /// Whether the integrals are exact. They are estimates if an edge was replaced by chords, or a spline surface by
    /// a plane.
    pub is_exact: bool,
    /// How far the edges are from the surface.
    pub gap: f64,
}

/// What an edge or a loop contributes.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The angle about the surface's axis.
    angle: f64,
    area: f64,
    cone_volume: f64,
    /// The largest relative error of a circle or of a loop's angle.
    error: f64,
}

/// `None` if the face is not simple, or if its loops are neither one outer loop nor a band's two, with holes.
///
/// A free-form surface counts as flat if it stays within `flatness` of a plane.
pub(crate) fn simple_face(body: &Body, face: &Face, apex: Vec3, flatness: f64) -> Option<SimpleFace> {
    let vertices = face.coedges().map(|coedge| body[body.ends_of(coedge)[0]]);
    let plane = Chart::of_plane_near(&face.surface, vertices.clone(), flatness);
    let surface: &Surface = plane.as_ref().map_or(&face.surface, |chart| &chart.surface);
    let gap = gap_by_formula(body, face, surface)?;
    if plane.is_some() && !may_cover(&face.surface, vertices, flatness) {
        return None;
    }
    let of_edge = |edge: &Edge, loop_start: Vec3| match *surface {
        Surface::Plane { ref frame } => Some(in_plane(body, edge, frame, loop_start, apex)),
        Surface::Cylinder { ref frame, radius } => around_axis(body, edge, (frame, radius, 0.0), apex),
        Surface::Cone { ref frame, radius, slope } => around_axis(body, edge, (frame, radius, slope), apex),
        _ => None,
    };

    // Sort the loops: one that runs around the axis ends a band, and one with a positive area is the outer loop.
    let (mut total, mut outer_loop, mut band_ends) = (Sums::default(), None, 0);
    for (index, boundary) in face.loops.iter().enumerate() {
        let (mut sums, start) = (Sums::default(), body[body[boundary.coedges.first()?.edge].ends[0]]);
        for coedge in &boundary.coedges {
            sums.add(
                of_edge(&body[coedge.edge], start)?,
                if coedge.forward == face.same_sense { 1.0 } else { -1.0 },
            );
        }
        let angle_error = sums.angle.abs().min((sums.angle.abs() - TAU).abs());
        if angle_error > MAX_ANGLE_ERROR {
            return None;
        } else if sums.angle.abs() > PI {
            band_ends += 1;
        } else if sums.area >= 0.0 && outer_loop.replace(index).is_some() {
            return None;
        }
        total.add(Sums { error: sums.error.max(angle_error), ..sums }, 1.0);
    }

    // A band's two ends must run opposite ways, so that their angles cancel.
    let is_one_region = matches!((outer_loop, band_ends), (Some(_), 0) | (None, 2)) && total.angle.abs() < PI;
    let has_plain_edges = face.coedges().all(|coedge| {
        matches!(
            body[coedge.edge].curve,
            Curve::Line { .. } | Curve::Conic(Conic { kind: ConicKind::Circle { .. }, .. })
        )
    });
    (is_one_region && total.area > 0.0).then_some(SimpleFace {
        outer_loop,
        integrals: FaceIntegrals { area: total.area, cone_volume: total.cone_volume },
        is_exact: has_plain_edges && plane.is_none() && total.error <= EXACT_ERROR,
        gap,
    })
}

/// Whether the points are within the box of a spline's control points. If not, it is too short for its face.
fn may_cover(surface: &Surface, mut points: impl Iterator<Item = Vec3>, margin: f64) -> bool {
    let Surface::Nurbs(nurbs) = surface else { return true };
    let bounds = Aabb::around(nurbs.points().iter().map(|&point| projected(point)));
    points.all(|point| bounds.distance_squared(point) <= margin * margin)
}

impl Sums {
    fn add(&mut self, other: Self, sign: f64) {
        self.angle += sign * other.angle;
        self.area += sign * other.area;
        self.cone_volume += sign * other.cone_volume;
        self.error = self.error.max(other.error);
    }
}

/// The fan from a vertex of the loop to the edge. A curve that is no line or circle is replaced by chords.
fn in_plane(body: &Body, edge: &Edge, plane: &Frame, loop_start: Vec3, apex: Vec3) -> Sums {
    let [from, to] = edge.ends.map(|end| body[end] - loop_start);
    let twice_area = match &edge.curve {
        Curve::Line { .. } => from.cross(&to),
        // The circular sector, and the triangles over its two radii.
        Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }) => {
            (frame.origin - loop_start).cross(&(to - from))
                + frame.z * (radius * radius * edge.range.length())
        }
        curve => {
            let spokes =
                curve.outline(edge.range).into_iter().map(|sample| sample.1 - loop_start).chain([to]);
            spokes.fold((Vec3::zeros(), from), |(sum, last), spoke| (sum + last.cross(&spoke), spoke)).0
        }
    };
    let area = twice_area.dot(&plane.z) / 2.0;
    Sums { area, cone_volume: area * (plane.origin - apex).dot(&plane.z) / 3.0, ..Sums::default() }
}

/// The strip of a cylinder or cone between a circle about its axis and the level of its frame. A ruling adds nothing.
fn around_axis(
    body: &Body,
    edge: &Edge,
    (frame, radius, slope): (&Frame, f64, f64),
    apex: Vec3,
) -> Option<Sums> {
    let Curve::Conic(Conic { frame: circle, kind: ConicKind::Circle { radius: circle_radius } }) =
        &edge.curve
    else {
        return matches!(edge.curve, Curve::Line { .. }).then(Sums::default);
    };
    let (centre, alignment) = (frame.local(circle.origin), circle.z.dot(&frame.z));
    let error = (centre.xy().norm() + (radius + slope * centre.z - circle_radius).abs()) / circle_radius;
    if error > MAX_CIRCLE_ERROR || alignment.abs() < 1.0 - FILE_ROUNDING {
        return None;
    }
    let (angle, from_apex) = (edge.range.length() * alignment.signum(), frame.origin - apex);
    // Both integrands are the radius at a level times a function of the angle, so each integral is a product.
    let radius_integral = centre.z * (radius + circle_radius) / 2.0;
    let outward_integral = (body[edge.ends[1]] - body[edge.ends[0]]).cross(&frame.z) / *circle_radius;
    let angle_integral =
        (radius - slope * from_apex.dot(&frame.z)) * angle + from_apex.dot(&outward_integral);
    Some(Sums {
        angle,
        area: -angle * radius_integral * slope.hypot(1.0),
        cone_volume: -angle_integral * radius_integral / 3.0,
        error,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geom::CurvePiece;
    use crate::ops::test_shapes::{circle, polygon_area, seeded, segments, sheet, star};

    fn of_sheet(surface: Surface, loops: Vec<Vec<CurvePiece>>, apex: Vec3) -> Option<SimpleFace> {
        let body = sheet(surface, loops);
        simple_face(&body, &body.faces[0], apex, 0.0)
    }

    /// Of radius 2 at the level 0, and 5 at the level 4.
    const CONE: Surface = Surface::Cone { frame: Frame::WORLD, radius: 2.0, slope: 0.75 };

    fn parallel(level: f64) -> CurvePiece {
        circle(Vec3::z() * level, 2.0 + 0.75 * level, 0.0)
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_plate_with_a_hole_has_the_volume_of_its_pyramid(polygon in star()) {
            let (plane, hole) = (Surface::Plane { frame: Frame::WORLD }, circle(Vec3::zeros(), 1.5, 0.3));
            let with = |hole| of_sheet(plane.clone(), vec![vec![hole], segments(&polygon)], Vec3::new(1.0, 2.0, -3.0));
            prop_assert!(with(hole.clone()).is_none());
            let face = with(hole.reversed()).unwrap();
            prop_assert_eq!(face.outer_loop, Some(1));
            prop_assert!((face.integrals.cone_volume - (polygon_area(&polygon) - PI * 2.25)).abs() < 1e-10);
        }
    }

    #[test]
    fn a_band_and_its_two_lids_make_a_frustum() {
        let rims = || vec![vec![parallel(0.0)], vec![parallel(4.0).reversed()]];
        let face = of_sheet(CONE, rims(), Vec3::new(7.0, -1.0, 1.0)).unwrap();
        let (frustum, lids) = (PI * 4.0 * (4.0 + 10.0 + 25.0) / 3.0, PI * (4.0 * 1.0 + 25.0 * 3.0) / 3.0);
        assert_eq!(face.outer_loop, None);
        assert!((face.integrals.cone_volume + lids - frustum).abs() < 1e-12);
        assert!((face.integrals.area - PI * (2.0 + 5.0) * 5.0).abs() < 1e-12 && face.is_exact);
    }

    #[test]
    fn rims_that_run_the_wrong_way_and_a_face_with_a_tip_are_left_to_the_outline() {
        let (low, high) = (parallel(0.0), parallel(4.0));
        for rims in
            [vec![low.clone(), high.clone()], vec![low.clone().reversed(), high], vec![low.reversed()]]
        {
            assert!(of_sheet(CONE, rims.into_iter().map(|rim| vec![rim]).collect(), Vec3::zeros()).is_none());
        }
    }

    #[test]
    fn a_face_between_two_rulings_completes_half_a_cylinder() {
        let arc = |level: f64| CurvePiece { to: PI, ..circle(Vec3::z() * level, 2.0, 0.0) };
        let (low, high) = (arc(1.0), arc(4.0).reversed());
        let rulings = [(low.end(), high.start()), (high.end(), low.start())];
        let [up, down] = rulings.map(|(from, to)| CurvePiece::segment(from, to));
        let cylinder = Surface::Cylinder { frame: Frame::WORLD, radius: 2.0 };
        let face = of_sheet(cylinder, vec![vec![low, up, high, down]], Vec3::new(0.5, -1.0, 1.0)).unwrap();
        // The lower lid is level with the apex.
        let (solid, upper_lid, section) = (2.0 * PI * 3.0, 2.0 * PI * 3.0 / 3.0, -12.0 / 3.0);
        assert_eq!(face.outer_loop, Some(0));
        assert!((face.integrals.cone_volume + upper_lid + section - solid).abs() < 1e-12);
    }
}
