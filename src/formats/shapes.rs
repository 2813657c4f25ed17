//! What the exchange formats ask about curves and surfaces.

use std::f64::consts::TAU;

use crate::geom::{
    Conic, ConicKind, Curve, Frame, Interval, NurbsCurve, NurbsSurface, ROUND_OFF, Vec2, Vec3,
};

/// An arc that lacks less than this of a turn, in radians, is a circle: its ends could swap by round-off.
const FULL_TURN: f64 = 1e-9;

pub(super) fn is_full_turn(angles: Interval) -> bool {
    angles.length() > TAU - FULL_TURN
}

/// The frame in which a conic's angle starts at `start`, and grows with the old one if `sense` is 1.
pub(super) fn turned_to(frame: &Frame, start: f64, sense: f64) -> Frame {
    let (x, z) = (frame.vector(start.cos(), start.sin(), 0.0), frame.z * sense);
    Frame { origin: frame.origin, x, y: z.cross(&x), z }
}

fn coincide(a: Vec3, b: Vec3) -> bool {
    (a - b).amax() <= ROUND_OFF * a.amax().max(b.amax())
}

pub(super) fn is_closed_curve(curve: &NurbsCurve) -> bool {
    let domain = curve.knots().domain();
    coincide(curve.point(domain.min), curve.point(domain.max))
}

/// Whether the sides at both ends of parameter `axis` are the same, as far as samples show.
pub(super) fn is_closed_surface(surface: &NurbsSurface, axis: usize) -> bool {
    let (across, along) = (surface.knots()[axis].domain(), &surface.knots()[1 - axis]);
    let point = |s, t| surface.point(if axis == 0 { Vec2::new(s, t) } else { Vec2::new(t, s) });
    along.domain().steps(along.point_count()).all(|t| coincide(point(across.min, t), point(across.max, t)))
}

/// The frame and radius of the same cone, with the same normals, when it must widen along its axis from a
/// radius that is not negative.
pub(super) fn widening_cone(frame: &Frame, radius: f64, slope: f64) -> (Frame, f64) {
    let origin = if radius < 0.0 { frame.point(0.0, 0.0, -radius / slope) } else { frame.origin };
    let turn = slope.signum();
    (Frame { origin, x: frame.x, y: frame.y * turn, z: frame.z * turn }, radius.max(0.0))
}

/// The circle that sweeps a torus about the frame's axis, on the side of the unit vector `outward`.
pub(super) fn tube_section(frame: &Frame, outward: Vec3, major: f64, minor: f64) -> Curve {
    let frame =
        Frame { origin: frame.origin + outward * major, x: outward, y: frame.z, z: outward.cross(&frame.z) };
    Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius: minor } })
}
