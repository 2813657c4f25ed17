//! Making a region's surface, with its seam and poles as far from the face's edges as possible.
//!
//! The fit leaves the position of the seam free, and a sphere's axis too. Other programs cut a face at its seam,
//! and often fail on the slivers that result if it is near an edge or a vertex. So the turn around the axis is
//! divided into sectors, and the seam goes into the widest run of sectors that are free.

use std::f64::consts::{PI, TAU};

use super::facets::Facets;
use super::growth::SurfaceRegion;
use super::guesses::principal_axes;
use super::primitive::Kind;
use crate::geom::{Frame, Surface, Vec3};
use crate::ops::heal::manifold::triangles::next;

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

/// The border of a region, as sides of its triangles.
pub(super) struct RegionBoundary {
    pub sides: Vec<usize>,
    /// The sides that start at a vertex where the neighbouring face changes.
    pub corners: Vec<usize>,
}

/// The region's surface, and whether the face's normal is the surface's.
pub(super) fn surface_of(
    facets: &Facets,
    region: &SurfaceRegion,
    boundary: &RegionBoundary,
) -> (Surface, bool) {
    let shape = &region.shape;
    let direction = match shape.kind {
        Kind::Plane => shape.axis.direction * region.sense,
        Kind::Sphere => polar_direction(facets, region, boundary),
        Kind::Cone if shape.profile_normal.y > 0.0 => -shape.axis.direction,
        _ => shape.axis.direction,
    };
    let mut frame = Frame::new(shape.axis.origin, direction, None).unwrap_or(Frame::WORLD);
    if shape.kind != Kind::Plane {
        frame = Frame::new(frame.origin, frame.z, seam_direction(facets, region, &frame, boundary))
            .unwrap_or(frame);
    }
    let radius = shape.radius;
    let surface = match shape.kind {
        Kind::Plane => return (Surface::Plane { frame }, true),
        Kind::Cone if shape.profile_normal.y != 0.0 => {
            Surface::Cone { frame, radius, slope: shape.profile_normal.y.abs() / shape.profile_normal.x }
        }
        Kind::Cylinder | Kind::Cone => Surface::Cylinder { frame, radius },
        Kind::Sphere => Surface::Sphere { frame, radius },
        Kind::Torus => Surface::Torus { frame, major: shape.major, minor: radius },
    };
    (surface, region.sense > 0.0)
}

/// The direction from the axis to the seam.
fn seam_direction(
    facets: &Facets,
    region: &SurfaceRegion,
    frame: &Frame,
    boundary: &RegionBoundary,
) -> Option<Vec3> {
    let (mesh, on_axis) = (facets.mesh, 2.0 * region.error.max(facets.precision.tightest_gap()));
    let angle = |side: usize| {
        let local = frame.local(mesh.point(side)).xy();
        (local.norm() > on_axis).then(|| local.y.atan2(local.x))
    };
    let span = |side: usize| angle(side).zip(angle(next(side)));

    // If the region does not go all the way around, put the seam outside it.
    let all_sides = facets.triangles(&region.facets).flat_map(|triangle| 3 * triangle..3 * triangle + 3);
    if let Some(angle) = Sectors::new(all_sides.filter_map(span), 0.0).widest_gap() {
        return Some(frame.vector(angle.cos(), angle.sin(), 0.0));
    }

    // Otherwise avoid the corners and the sides that run along the seam, or failing that only the corners. The
    // frame's x axis is kept if it is free.
    let is_steep = |&side: &usize| {
        let [a, b] = [side, next(side)].map(|side| region.shape.axis.polar(mesh.point(side)).0);
        (b - a).norm() > MIN_STEEP_FRACTION * (mesh.point(side) - mesh.point(next(side))).norm()
    };
    let corners = || boundary.corners.iter().filter_map(|&side| angle(side).map(|angle| (angle, angle)));
    let steep = boundary.sides.iter().copied().filter(is_steep).filter_map(span);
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
fn polar_direction(facets: &Facets, region: &SurfaceRegion, boundary: &RegionBoundary) -> Vec3 {
    let (mesh, centre) = (facets.mesh, region.shape.axis.origin);
    let unit = |point: Vec3| (point - centre).normalize();
    let largest_cosine =
        |points: &[Vec3], pole: &Vec3| points.iter().map(|point| point.dot(pole).abs()).fold(0.0, f64::max);
    let clearest = |poles: Vec<Vec3>, points: &[Vec3]| {
        poles.into_iter().map(|pole| (largest_cosine(points, &pole), pole)).min_by(|a, b| a.0.total_cmp(&b.0))
    };

    // The border's vector area points to the middle of the face. Try axes perpendicular to that.
    let border: Vec<[Vec3; 2]> =
        boundary.sides.iter().map(|&side| [side, next(side)].map(|side| unit(mesh.point(side)))).collect();
    let middle: Vec3 = border.iter().map(|[a, b]| a.cross(b)).sum();
    let perpendicular: Vec<Vec3> = Frame::new(centre, middle, None).map_or_else(Vec::new, |frame| {
        let angles = (0..POLE_TRIALS).map(|step| (PI * step as f64 / POLE_TRIALS as f64).sin_cos());
        angles.map(|(sin, cos)| frame.vector(cos, sin, 0.0)).collect()
    });
    let vertices: Vec<Vec3> = facets.points(&region.vertices).into_iter().map(unit).collect();
    if let Some((_, pole)) =
        clearest(perpendicular.clone(), &vertices).filter(|best| best.0 < MAX_POLE_COSINE)
    {
        return pole;
    }

    // The face is too large for that, so choose the axis whose poles are furthest from the border.
    let border: Vec<Vec3> = border.into_iter().map(|[start, _]| start).collect();
    if border.is_empty() {
        return region.shape.axis.direction;
    }
    let natural = [region.shape.axis.direction].into_iter().chain(middle.try_normalize(0.0));
    let poles = natural.chain(principal_axes(&border).into_iter().flatten()).chain(perpendicular).collect();
    clearest(poles, &border).map_or(region.shape.axis.direction, |best| best.1)
}
