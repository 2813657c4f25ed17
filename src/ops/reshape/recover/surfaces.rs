//! A region's surface, with its seam and its poles as far from the face's edges as they can be.

use std::f64::consts::{PI, TAU};

use super::facets::Facets;
use super::growth::Region;
use super::guesses::spreads;
use super::primitive::Kind;
use crate::geom::{Frame, Surface, Vec3};
use crate::ops::repair::manifold::triangles::next;

/// The turn about the axis is looked at in this many sectors.
const SECTORS: usize = 720;
/// How many directions around a sphere's face are tried for its poles.
const POLE_TRIALS: usize = 12;
/// A pole is clear of a face if the cosine to all its vertices is less: 25 degrees, which is more than a
/// triangle's radius.
const CLEAR: f64 = 0.9;

/// The surface, and whether the face's normal is the surface's.
pub(super) fn surface_of(facets: &Facets, region: &Region) -> (Surface, bool) {
    let shape = &region.shape;
    let direction = match shape.kind {
        Kind::Plane => shape.axis.direction * region.sense,
        Kind::Sphere => polar_direction(facets, region),
        Kind::Cone if shape.facing.y > 0.0 => -shape.axis.direction,
        _ => shape.axis.direction,
    };
    let mut frame = Frame::new(shape.axis.origin, direction, None).unwrap_or(Frame::WORLD);
    if shape.kind != Kind::Plane {
        frame = Frame::new(frame.origin, frame.z, open_side(facets, region, &frame)).unwrap_or(frame);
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

/// The middle of the widest range of directions from the axis in which the region has nothing.
fn open_side(facets: &Facets, region: &Region, frame: &Frame) -> Option<Vec3> {
    let (mut is_covered, width) = ([false; SECTORS], TAU / SECTORS as f64);
    let on_axis = 2.0 * region.error.max(facets.precision.tight());
    for triangle in facets.triangles(&region.facets) {
        let corners = facets.mesh.points(triangle).map(|point| frame.local(point).xy());
        let angles = corners.map(|at| (at.norm() > on_axis).then(|| at.y.atan2(at.x)));
        for (a, b) in (0..3).filter_map(|i| angles[i].zip(angles[(i + 1) % 3])) {
            let turn = (b - a + PI).rem_euclid(TAU) - PI;
            let [first, last] =
                [turn.min(0.0), turn.max(0.0)].map(|by| ((a + by + 2.0 * TAU) / width) as usize);
            (first..=last).for_each(|sector| is_covered[sector % SECTORS] = true);
        }
    }
    let (mut widest, mut length) = ((0, 0), 0);
    for sector in 0..2 * SECTORS {
        length = if is_covered[sector % SECTORS] { 0 } else { length + 1 };
        widest = widest.max((length, sector));
    }
    let (sin, cos) = ((widest.1 as f64 + 1.0 - widest.0 as f64 / 2.0) * width).sin_cos();
    (widest.0 > 0).then(|| frame.vector(cos, sin, 0.0))
}

/// Both poles outside the face where that can be; else as far from its border as they can be.
fn polar_direction(facets: &Facets, region: &Region) -> Vec3 {
    let (mesh, centre) = (facets.mesh, region.shape.axis.origin);
    let unit = |point: Vec3| (point - centre).normalize();
    let nearest =
        |points: &[Vec3], pole: &Vec3| points.iter().map(|own| own.dot(pole).abs()).fold(0.0, f64::max);
    let clearest = |poles: Vec<Vec3>, points: &[Vec3]| {
        poles.into_iter().map(|pole| (nearest(points, &pole), pole)).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let members: rustc_hash::FxHashSet<usize> = region.facets.iter().copied().collect();
    let sides = facets.triangles(&region.facets).flat_map(|at| 3 * at..3 * at + 3);
    let is_border =
        |&side: &usize| mesh.twin(side).is_none_or(|twin| !members.contains(&facets.flat.of[twin / 3]));
    let border: Vec<[Vec3; 2]> =
        sides.filter(is_border).map(|side| [side, next(side)].map(|own| unit(mesh.point(own)))).collect();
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
