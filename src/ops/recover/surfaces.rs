//! Making a region's surface, with its seam and poles as far from the face's edges as possible.
//!
//! The fit leaves the position of the seam free, and a sphere's axis too. Other programs cut a face at its seam,
//! and often fail on the slivers that result if it is near an edge or a vertex. So the turn around the axis is
//! divided into sectors, and the seam goes into the widest run of sectors that are free.

use std::f64::consts::{PI, TAU};

use super::guesses::principal_axes;
use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{Frame, Surface, Vec3};
use crate::ops::heal::manifold::triangles::{Triangles, next};

/// The number of sectors around the axis, each of half a degree.
const SECTORS: usize = 720;
/// The angle of one sector, in radians.
pub(super) const SECTOR: f64 = TAU / SECTORS as f64;
/// This many directions around a spherical face are tried as the sphere's axis.
const POLE_TRIALS: usize = 12;
/// A pole is outside a face if the cosine of its angle from every vertex is less than this. That is 25 degrees,
/// which is more than the radius of any triangle.
const MAX_POLE_COSINE: f64 = 0.9;

/// A side runs along the seam's direction, and not around the axis, if more than this fraction of its length is
/// along the profile.
const MIN_STEEP_FRACTION: f64 = 0.1;
/// A seam stays this many radians from such sides and from corners, if it can.
const SEAM_CLEARANCE: f64 = 0.03;
/// The seam is moved by this irrational fraction of a sector, since meshes have their vertices at round angles.
const SEAM_OFFSET: f64 = 1.0 / PI;

/// Where a face lies on its surface.
pub(super) struct Footprint {
    /// Triangles that cover it.
    pub triangles: Vec<[Vec3; 3]>,
    /// Its boundary as segments, with the face on their left.
    pub border: Vec<[Vec3; 2]>,
    /// The points of its boundary where the neighbouring face changes.
    pub corners: Vec<Vec3>,
    /// A point within this distance of the axis is on it.
    pub on_axis: f64,
}

impl Footprint {
    /// For some triangles of a mesh. It has no corners yet.
    pub fn of_triangles(
        mesh: &Triangles,
        members: &[usize],
        is_member: impl Fn(usize) -> bool,
        on_axis: f64,
    ) -> Self {
        let sides = members.iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
        let border = sides.filter(|&side| mesh.twin(side).is_none_or(|twin| !is_member(twin / 3)));
        Self {
            triangles: members.iter().map(|&triangle| mesh.points(triangle)).collect(),
            border: border.map(|side| [mesh.point(side), mesh.point(next(side))]).collect(),
            corners: Vec::new(),
            on_axis,
        }
    }

    /// A frame on the axis, whose x axis points to the best place for a seam.
    pub fn frame_about(&self, axis: Axis) -> Frame {
        let frame = Frame::new(axis.origin, axis.direction, None).unwrap_or(Frame::WORLD);
        Frame::new(frame.origin, frame.z, seam_direction(self, &frame)).unwrap_or(frame)
    }
}

/// The plane with this sense of its normal.
fn plane_of(shape: &Primitive, sense: f64) -> Surface {
    let frame = Frame::new(shape.axis.origin, shape.axis.direction * sense, None).unwrap_or(Frame::WORLD);
    Surface::Plane { frame }
}

/// The surface for a face, and whether the face's normal is the surface's. `sense` is 1 if the face's normal is that
/// of `shape`, and otherwise -1.
pub(super) fn surface_of(
    shape: &Primitive,
    sense: f64,
    footprint: impl FnOnce() -> Footprint,
) -> (Surface, bool) {
    if shape.kind == Kind::Plane {
        return (plane_of(shape, sense), true);
    }
    let footprint = footprint();
    let direction = match shape.kind {
        Kind::Sphere => polar_direction(shape, &footprint),
        Kind::Cone if shape.profile_normal.y > 0.0 => -shape.axis.direction,
        _ => shape.axis.direction,
    };
    let frame = footprint.frame_about(Axis { direction, ..shape.axis });
    let radius = shape.radius;
    let surface = match shape.kind {
        Kind::Cone if shape.profile_normal.y != 0.0 => {
            Surface::Cone { frame, radius, slope: shape.profile_normal.y.abs() / shape.profile_normal.x }
        }

        Kind::Sphere => Surface::Sphere { frame, radius },
        Kind::Torus => Surface::Torus { frame, major: shape.major, minor: radius },
        _ => Surface::Cylinder { frame, radius },
    };
    (surface, sense > 0.0)
}

/// The direction from the axis to the seam.
fn seam_direction(footprint: &Footprint, frame: &Frame) -> Option<Vec3> {
    let angle = |point: Vec3| {
        let local = frame.local(point).xy();
        (local.norm() > footprint.on_axis).then(|| local.y.atan2(local.x))
    };
    let span = |[a, b]: [Vec3; 2]| angle(a).zip(angle(b));

    // If the face does not go all the way around, put the seam outside it.
    let all_sides = footprint.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    if let Some(angle) = Sectors::new(all_sides.filter_map(span), 0.0).widest_gap() {
        return Some(frame.vector(angle.cos(), angle.sin(), 0.0));
    }

    // Otherwise avoid the corners and the sides that run along the seam, or failing that only the corners. The
    // frame's x axis is kept if it is free.
    let is_steep = |side: &[Vec3; 2]| {
        let [a, b] = side.map(|point| Axis { origin: frame.origin, direction: frame.z }.polar(point).0);
        (b - a).norm() > MIN_STEEP_FRACTION * (side[1] - side[0]).norm()
    };
    let corners = || footprint.corners.iter().filter_map(|&point| angle(point).map(|angle| (angle, angle)));
    let steep = footprint.border.iter().copied().filter(is_steep).filter_map(span);
    let choices = [Sectors::new(steep.chain(corners()), SEAM_CLEARANCE), Sectors::new(corners(), 0.0)];
    let angle =
        choices.iter().find_map(|occupied| if occupied.0[0] { occupied.widest_gap() } else { Some(0.0) })?;
    Some(frame.vector(angle.cos(), angle.sin(), 0.0))
}

/// For each sector around an axis, whether it is occupied.
struct Sectors([bool; SECTORS]);

impl Sectors {
    /// Marks each span, which goes the short way between two angles, and `margin` radians on each side of it.
    fn new(spans: impl Iterator<Item = (f64, f64)>, margin: f64) -> Self {
        let mut occupied = [false; SECTORS];
        for (a, b) in spans {
            let turn = (b - a + PI).rem_euclid(TAU) - PI;
            let ends = [turn.min(0.0) - margin, turn.max(0.0) + margin];
            let [first, last] = ends.map(|offset| ((a + offset + 2.0 * TAU) / SECTOR).round() as usize);
            (first..=last).for_each(|sector| occupied[sector % SECTORS] = true);
        }
        Self(occupied)
    }

    /// An angle near the middle of the longest run of free sectors, if any sector is free.
    fn widest_gap(&self) -> Option<f64> {
        let (mut widest, mut length) = ((0, 0), 0);

        // Go around twice, since a run may pass through angle 0.
        for sector in 0..2 * SECTORS {
            length = if self.0[sector % SECTORS] { 0 } else { length + 1 };
            widest = widest.max((length, sector));
        }
        (widest.0 > 0).then(|| (widest.1 as f64 - (widest.0 - 1) as f64 / 2.0 + SEAM_OFFSET) * SECTOR)
    }
}

/// The axis for a sphere. Both poles are outside the face if possible, and otherwise far from its border.
fn polar_direction(shape: &Primitive, footprint: &Footprint) -> Vec3 {
    let centre = shape.axis.origin;
    let unit = |point: Vec3| (point - centre).normalize();
    let largest_cosine =
        |points: &[Vec3], pole: &Vec3| points.iter().map(|point| point.dot(pole).abs()).fold(0.0, f64::max);
    let clearest = |poles: Vec<Vec3>, points: &[Vec3]| {
        poles.into_iter().map(|pole| (largest_cosine(points, &pole), pole)).min_by(|a, b| a.0.total_cmp(&b.0))
    };

    // The border's vector area points to the middle of the face. Try axes perpendicular to that.
    let border: Vec<[Vec3; 2]> = footprint.border.iter().map(|side| side.map(unit)).collect();
    let middle: Vec3 = border.iter().map(|[a, b]| a.cross(b)).sum();
    let perpendicular: Vec<Vec3> = Frame::new(centre, middle, None).map_or_else(Vec::new, |frame| {
        let angles = (0..POLE_TRIALS).map(|step| (PI * step as f64 / POLE_TRIALS as f64).sin_cos());
        angles.map(|(sin, cos)| frame.vector(cos, sin, 0.0)).collect()
    });
    let vertices: Vec<Vec3> = footprint.triangles.iter().flatten().copied().map(unit).collect();
    if let Some((_, pole)) =
        clearest(perpendicular.clone(), &vertices).filter(|best| best.0 < MAX_POLE_COSINE)
    {
        return pole;
    }

    // The face is too large for that, so choose the axis whose poles are furthest from the border.
    let border: Vec<Vec3> = border.into_iter().map(|[start, _]| start).collect();
    if border.is_empty() {
        return shape.axis.direction;
    }
    let natural = [shape.axis.direction].into_iter().chain(middle.try_normalize(0.0));
    let poles = natural.chain(principal_axes(&border).into_iter().flatten()).chain(perpendicular).collect();
    clearest(poles, &border).map_or(shape.axis.direction, |best| best.1)
}
