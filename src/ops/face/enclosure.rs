//! What the loops of a simple face enclose, by Green's theorem on its edges. Most faces then need no outline.
//!
//! Simple are planes, and cylinders and cones that only rulings and parallels bound.

use std::f64::consts::{PI, TAU};

use crate::geom::{Conic, ConicKind, Curve, FILE_ROUNDING, Frame, Surface, Vec3};
use crate::model::{Body, Edge, Face};

/// Fewer are not worth a task.
pub(crate) const SIMPLE_FACES_A_TASK: usize = 32;
/// A loop that misses no turn or a whole one by more than this, in radians, passes a tip or is damaged.
const LOOP_SLACK: f64 = 1e-4;
/// A circle that misses a parallel by more than this share of its radius stands for some other curve.
const PARALLEL_SLACK: f64 = 1e-4;

/// A face whose loops all run the right way.
#[derive(Debug)]
pub(crate) struct Enclosure {
    /// The loop around all others; `None` on a band.
    pub outer: Option<usize>,
    /// The signed volume of the cone from the apex over the face, by its surface's normal.
    pub cone_volume: f64,
    /// Whether all its edges are lines and circles.
    pub is_exact: bool,
}

/// What an edge or a loop adds to three integrals.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The angle about the surface's axis.
    turn: f64,
    /// In the parameter plane.
    area: f64,
    cone_volume: f64,
}

/// `None` if the face is not simple, or if its loops are neither one outer loop nor a band, with holes.
pub(crate) fn enclosure(body: &Body, face: &Face, apex: Vec3) -> Option<Enclosure> {
    let of_edge = |edge: &Edge, start: Vec3| match *face.surface {
        Surface::Plane { ref frame } => Some(in_plane(body, edge, frame, start, apex)),
        Surface::Cylinder { ref frame, radius } => around_axis(body, edge, (frame, radius, 0.0), apex),
        Surface::Cone { ref frame, radius, slope } => around_axis(body, edge, (frame, radius, slope), apex),
        _ => None,
    };
    let (mut all, mut outer, mut rims) = (Sums::default(), None, 0);
    for (number, ring) in face.loops.iter().enumerate() {
        let (mut own, start) = (Sums::default(), body[body[ring.coedges.first()?.edge].ends[0]]);
        for used in &ring.coedges {
            own.add(
                of_edge(&body[used.edge], start)?,
                if used.forward == face.same_sense { 1.0 } else { -1.0 },
            );
        }
        if own.turn.abs().min((own.turn.abs() - TAU).abs()) > LOOP_SLACK {
            return None;
        } else if own.turn.abs() > PI {
            rims += 1;
        } else if own.area >= 0.0 && outer.replace(number).is_some() {
            return None;
        }
        all.add(own, 1.0);
    }
    let is_whole = matches!((outer, rims), (Some(_), 0) | (None, 2)) && all.turn.abs() < PI;
    let is_exact = face.coedges().all(|used| {
        matches!(
            body[used.edge].curve,
            Curve::Line { .. } | Curve::Conic(Conic { kind: ConicKind::Circle { .. }, .. })
        )
    });
    (is_whole && all.area > 0.0).then_some(Enclosure { outer, cone_volume: all.cone_volume, is_exact })
}

impl Sums {
    fn add(&mut self, other: Self, sign: f64) {
        self.turn += sign * other.turn;
        self.area += sign * other.area;
        self.cone_volume += sign * other.cone_volume;
    }
}

/// The fan from a vertex of the loop. A curve that is no line or circle is taken by its chords.
fn in_plane(body: &Body, edge: &Edge, frame: &Frame, start: Vec3, apex: Vec3) -> Sums {
    let [from, to] = edge.ends.map(|end| body[end] - start);
    let twice = match &edge.curve {
        Curve::Line { .. } => from.cross(&to),
        // The sector, and the triangles over its two radii.
        Curve::Conic(Conic { frame: own, kind: ConicKind::Circle { radius } }) => {
            (own.origin - start).cross(&(to - from)) + own.z * (radius * radius * edge.range.length())
        }
        curve => {
            let spokes = curve.outline(edge.range).into_iter().map(|sample| sample.1 - start).chain([to]);
            spokes.fold((Vec3::zeros(), from), |(sum, last), spoke| (sum + last.cross(&spoke), spoke)).0
        }
    };
    let area = twice.dot(&frame.z) / 2.0;
    Sums { turn: 0.0, area, cone_volume: area * (frame.origin - apex).dot(&frame.z) / 3.0 }
}

/// The strip between a parallel and the level of the frame. A ruling adds nothing.
fn around_axis(
    body: &Body,
    edge: &Edge,
    (frame, radius, slope): (&Frame, f64, f64),
    apex: Vec3,
) -> Option<Sums> {
    let Curve::Conic(Conic { frame: own, kind: ConicKind::Circle { radius: own_radius } }) = &edge.curve
    else {
        return matches!(edge.curve, Curve::Line { .. }).then(Sums::default);
    };
    let (centre, alignment) = (frame.local(own.origin), own.z.dot(&frame.z));
    let misfit = centre.xy().norm() + (radius + slope * centre.z - own_radius).abs();
    if misfit > PARALLEL_SLACK * own_radius || alignment.abs() < 1.0 - FILE_ROUNDING {
        return None;
    }
    let (turn, offset) = (edge.range.length() * alignment.signum(), frame.origin - apex);
    // The integral of the outward direction over the turn.
    let outward = (body[edge.ends[1]] - body[edge.ends[0]]).cross(&frame.z) / *own_radius;
    let along = (radius - slope * offset.dot(&frame.z)) * turn + offset.dot(&outward);
    let across = centre.z * (radius + own_radius) / 2.0;
    Some(Sums { turn, area: -centre.z * turn, cone_volume: -along * across / 3.0 })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geom::CurvePiece;
    use crate::ops::test_shapes::{circle, polygon_area, seeded, segments, sheet, star};

    fn of_sheet(surface: Surface, loops: Vec<Vec<CurvePiece>>, apex: Vec3) -> Option<Enclosure> {
        let body = sheet(surface, loops);
        enclosure(&body, &body.faces[0], apex)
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
            let found = with(hole.reversed()).unwrap();
            prop_assert_eq!(found.outer, Some(1));
            prop_assert!((found.cone_volume - (polygon_area(&polygon) - PI * 2.25)).abs() < 1e-10);
        }
    }

    #[test]
    fn a_band_and_its_two_lids_make_a_frustum() {
        let rims = || vec![vec![parallel(0.0)], vec![parallel(4.0).reversed()]];
        let found = of_sheet(CONE, rims(), Vec3::new(7.0, -1.0, 1.0)).unwrap();
        let (frustum, lids) = (PI * 4.0 * (4.0 + 10.0 + 25.0) / 3.0, PI * (4.0 * 1.0 + 25.0 * 3.0) / 3.0);
        assert_eq!(found.outer, None);
        assert!((found.cone_volume + lids - frustum).abs() < 1e-12);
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
        let found = of_sheet(cylinder, vec![vec![low, up, high, down]], Vec3::new(0.5, -1.0, 1.0)).unwrap();
        // The lower lid is level with the apex.
        let (solid, upper_lid, section) = (2.0 * PI * 3.0, 2.0 * PI * 3.0 / 3.0, -12.0 / 3.0);
        assert_eq!(found.outer, Some(0));
        assert!((found.cone_volume + upper_lid + section - solid).abs() < 1e-12);
    }
}
