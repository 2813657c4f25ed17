//! A region's surface, with its seam and its poles as far from the face's edges as they can be.

use std::f64::consts::{PI, TAU};

use super::facets::Facets;
use super::growth::Region;
use super::guesses::spreads;
use super::primitive::Kind;
use crate::geom::{Frame, Surface, Vec3};
use crate::ops::heal::manifold::triangles::next;

/// The turn about the axis is looked at in this many sectors.
const SECTORS: usize = 720;
pub(super) const SECTOR: f64 = TAU / SECTORS as f64;
/// How many directions around a sphere's face are tried for its poles.
const POLE_TRIALS: usize = 12;
/// A pole is clear of a face if the cosine to all its vertices is less: 25 degrees, which is more than a
/// triangle's radius.
const CLEAR: f64 = 0.9;

/// A side with more than this share of its length across the parallels is on no rim.
const STEEP: f64 = 0.1;
/// How far a seam keeps from other edges, in radians.
const SEAM_ROOM: f64 = 0.03;
/// A share of a sector that no even division of a turn comes to.
const ODD_SHARE: f64 = 1.0 / PI;

/// The sides along a region's border, and those of them that start where its neighbour changes.
pub(super) struct Outline {
    pub sides: Vec<usize>,
    pub corners: Vec<usize>,
}

/// The surface, and whether the face's normal is the surface's.
pub(super) fn surface_of(facets: &Facets, region: &Region, outline: &Outline) -> (Surface, bool) {
    let shape = &region.shape;
    let direction = match shape.kind {
        Kind::Plane => shape.axis.direction * region.sense,
        Kind::Sphere => polar_direction(facets, region, outline),
        Kind::Cone if shape.facing.y > 0.0 => -shape.axis.direction,
        _ => shape.axis.direction,
    };
    let mut frame = Frame::new(shape.axis.origin, direction, None).unwrap_or(Frame::WORLD);
    if shape.kind != Kind::Plane {
        frame =
            Frame::new(frame.origin, frame.z, open_side(facets, region, &frame, outline)).unwrap_or(frame);
    }
    let radius = shape.radius;
    let surface = match shape.kind {
        Kind::Plane => return (Surface::Plane { frame }, true),
        Kind::Cone if shape.facing.y != 0.0 => {
            Surface::Cone { frame, radius, slope: shape.facing.y.abs() / shape.facing.x }
        }
        Kind::Cylinder | Kind::Cone => Surface::Cylinder { frame, radius },
        Kind::Sphere => Surface::Sphere { frame, radius },
        Kind::Torus => Surface::Torus { frame, major: shape.major, minor: radius },
    };
    (surface, region.sense > 0.0)
}

/// The direction of the seam: where the region has nothing, or else where it crosses the fewest edges and
/// comes near no corner. A reader that adds a seam would cut slivers off there.
fn open_side(facets: &Facets, region: &Region, frame: &Frame, outline: &Outline) -> Option<Vec3> {
    let (mesh, on_axis) = (facets.mesh, 2.0 * region.error.max(facets.precision.tight()));
    let angle = |side: usize| {
        let at = frame.local(mesh.point(side)).xy();
        (at.norm() > on_axis).then(|| at.y.atan2(at.x))
    };
    let span = |side: usize| angle(side).zip(angle(next(side)));
    let all = facets.triangles(&region.facets).flat_map(|at| 3 * at..3 * at + 3);
    if let Some(angle) = Sectors::new(all.filter_map(span), 0.0).widest_gap() {
        return Some(frame.vector(angle.cos(), angle.sin(), 0.0));
    }
    let is_steep = |&side: &usize| {
        let [a, b] = [side, next(side)].map(|own| region.shape.axis.polar(mesh.point(own)).0);
        (b - a).norm() > STEEP * (mesh.point(side) - mesh.point(next(side))).norm()
    };
    let corners = || outline.corners.iter().filter_map(|&side| angle(side).map(|own| (own, own)));
    let steep = outline.sides.iter().copied().filter(is_steep).filter_map(span);
    let choices = [Sectors::new(steep.chain(corners()), SEAM_ROOM), Sectors::new(corners(), 0.0)];
    let angle = choices.iter().find_map(|taken| if taken.0[0] { taken.widest_gap() } else { Some(0.0) })?;
    Some(frame.vector(angle.cos(), angle.sin(), 0.0))
}

/// Which sectors around an axis are taken.
struct Sectors([bool; SECTORS]);

impl Sectors {
    /// Each span goes the short way between two angles, and `room` further.
    fn new(spans: impl Iterator<Item = (f64, f64)>, room: f64) -> Self {
        let mut taken = [false; SECTORS];
        for (a, b) in spans {
            let turn = (b - a + PI).rem_euclid(TAU) - PI;
            let ends = [turn.min(0.0) - room, turn.max(0.0) + room];
            let [first, last] = ends.map(|by| ((a + by + 2.0 * TAU) / SECTOR).round() as usize);
            (first..=last).for_each(|sector| taken[sector % SECTORS] = true);
        }
        Self(taken)
    }

    /// The angle of its middle, or nearly: meshes have their vertices at round angles.
    fn widest_gap(&self) -> Option<f64> {
        let (mut widest, mut length) = ((0, 0), 0);
        for sector in 0..2 * SECTORS {
            length = if self.0[sector % SECTORS] { 0 } else { length + 1 };
            widest = widest.max((length, sector));
        }
        (widest.0 > 0).then(|| (widest.1 as f64 - (widest.0 - 1) as f64 / 2.0 + ODD_SHARE) * SECTOR)
    }
}

/// Both poles outside the face where that can be; else as far from its border as they can be.
fn polar_direction(facets: &Facets, region: &Region, outline: &Outline) -> Vec3 {
    let (mesh, centre) = (facets.mesh, region.shape.axis.origin);
    let unit = |point: Vec3| (point - centre).normalize();
    let nearest =
        |points: &[Vec3], pole: &Vec3| points.iter().map(|own| own.dot(pole).abs()).fold(0.0, f64::max);
    let clearest = |poles: Vec<Vec3>, points: &[Vec3]| {
        poles.into_iter().map(|pole| (nearest(points, &pole), pole)).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let border: Vec<[Vec3; 2]> =
        outline.sides.iter().map(|&side| [side, next(side)].map(|own| unit(mesh.point(own)))).collect();
    let middle: Vec3 = border.iter().map(|[a, b]| a.cross(b)).sum();
    let around: Vec<Vec3> = Frame::new(centre, middle, None).map_or_else(Vec::new, |frame| {
        let angles = (0..POLE_TRIALS).map(|step| (PI * step as f64 / POLE_TRIALS as f64).sin_cos());
        angles.map(|(sin, cos)| frame.vector(cos, sin, 0.0)).collect()
    });
    let all: Vec<Vec3> = facets.points(&region.vertices).into_iter().map(unit).collect();
    if let Some((_, pole)) = clearest(around.clone(), &all).filter(|best| best.0 < CLEAR) {
        return pole;
    }
    let border: Vec<Vec3> = border.into_iter().map(|[start, _]| start).collect();
    if border.is_empty() {
        return region.shape.axis.direction;
    }
    let natural = [region.shape.axis.direction].into_iter().chain(middle.try_normalize(0.0));
    let poles = natural.chain(spreads(&border).into_iter().flatten()).chain(around).collect();
    clearest(poles, &border).map_or(region.shape.axis.direction, |best| best.1)
}
