//! A whole sphere as six exact patches of degree 4, one over each face of a cube (Cobb's tiling).
//!
//! In stereographic projection, such a tile is bounded by four circular arcs of 30 degrees, and so is a rational
//! biquadratic patch. Projecting it back onto the sphere doubles the degrees. A spheroid is a stretched sphere.

use rustc_hash::FxHashMap;

use super::settings::Conforming;
use super::tiling::{Tile, Tiling};
use super::topology::VirtualTopology;
use crate::geom::{
    BezierCurve, BezierPatch, Conic, ConicKind, Curve, FILE_ROUNDING, Frame, Surface, Vec2, Vec3, Vec4,
    projected, weighted,
};

const DEGREE: usize = 4;
/// The length of a tile's side on the unit sphere, which is acos(1 / 3), rounded up.
const SIDE_LENGTH: f64 = 1.24;
/// For each side of a tile, anticlockwise, the index of its first control point and the stride to the next.
const SIDE_INDICES: [(usize, isize); 4] = [(0, 5), (20, 1), (24, -5), (4, -1)];

/// A frame at the centre of a sphere or spheroid, and its radii along the axes of that.
fn spheroid(surface: &Surface) -> Option<(Frame, Vec3)> {
    match surface {
        Surface::Sphere { frame, radius } => Some((*frame, Vec3::repeat(*radius))),
        Surface::Revolution { frame, profile: Curve::Conic(Conic { frame: profile, kind }), .. } => {
            let (a, b) = match *kind {
                ConicKind::Circle { radius } => (radius, radius),
                ConicKind::Ellipse { a, b } => (a, b),
                _ => return None,
            };
            // The ellipse must be centred on the axis, and have one of its own axes along that.
            let is_along = |direction: Vec3| direction.cross(&frame.z).norm() <= FILE_ROUNDING;
            let (across, along) = match (is_along(profile.x), is_along(profile.y)) {
                (true, _) => (b, a),
                (_, true) => (a, b),
                _ => (a == b && profile.z.dot(&frame.z).abs() <= FILE_ROUNDING).then_some((a, b))?,
            };
            let is_centred = frame.local(profile.origin).xy().norm() <= FILE_ROUNDING * across;
            is_centred.then(|| (Frame { origin: profile.origin, ..*frame }, Vec3::new(across, across, along)))
        }
        _ => None,
    }
}

/// Returns the faces that are whole spheres or spheroids and whose tiles satisfy the settings, and removes their seams.
pub(super) fn take_whole_spheres(topology: &mut VirtualTopology, settings: &Conforming) -> Vec<usize> {
    let mut spheres = Vec::new();
    let VirtualTopology { faces, edges, body, .. } = topology;
    for (index, face) in faces.iter_mut().enumerate() {
        let (Ok(face), Some((_, radii))) = (face, spheroid(&body.faces[index].surface)) else {
            continue;
        };
        let is_seam = |edge: usize| matches!(edges[edge].coedges[..], [(a, _), (b, _)] if a == b);
        let is_allowed = settings.limits.max_degree >= DEGREE
            && !settings.limits.polynomial
            && SIDE_LENGTH * radii.max() <= settings.max_size;
        if is_allowed && !face.coedges.is_empty() && face.coedges.iter().all(|coedge| is_seam(coedge.edge)) {
            face.coedges.drain(..).for_each(|coedge| edges[coedge.edge].coedges.clear());
            face.loops.clear();
            spheres.push(index);
        }
    }
    spheres
}

/// The control points of the tile around the unit sphere's point on the z axis, with weights of 1 at its corners.
fn unit_tile() -> Vec<Vec4> {
    // The projected tile's homogeneous control points, each multiplied by its binomial coefficients.
    let (corner, (sin, cos)) = ((3f64.sqrt() - 1.0) / 2.0, 15f64.to_radians().sin_cos());
    let planar_point = |index: usize| {
        let offset = Vec2::new((index / 3) as f64 - 1.0, (index % 3) as f64 - 1.0);
        let middles = offset.iter().filter(|&&coordinate| coordinate == 0.0).count() as i32;
        (offset * corner * if middles == 1 { 1.0 + sin / cos } else { 1.0 }).push(1.0)
            * (2.0 * cos).powi(middles)
    };

    // The inverse projection is quadratic in the homogeneous coordinates. With the binomials in the coefficients, a
    // product of polynomials is a convolution.
    let mut points = vec![Vec4::zeros(); 25];
    for (i, j) in (0..9).flat_map(|i| (0..9).map(move |j| (i, j))) {
        let ([a, b], binomials) = ([i, j].map(planar_point), [1.0, 4.0, 6.0, 4.0, 1.0]);
        let (row, column, square) = (i / 3 + j / 3, i % 3 + j % 3, a.xy().dot(&b.xy()));
        let product = Vec4::new(2.0 * a.x * b.z, 2.0 * a.y * b.z, a.z * b.z - square, a.z * b.z + square);
        points[5 * row + column] +=
            product / (binomials[row] * binomials[column] * (1.0 + 2.0 * corner * corner));
    }
    points
}

/// Adds the six patches of a face that [`take_whole_spheres`] returned.
pub(super) fn add_tiles(tiling: &mut Tiling, topology: &VirtualTopology, face: usize) {
    let chart = &topology.face(face).plane.chart;
    let Some((frame, radii)) = spheroid(&chart.surface) else { return };
    let middle = Vec2::from(chart.domain.map(|range| range.at(0.5)));
    let sense = chart.normal(middle).dot(&(chart.point(middle) - frame.origin)).signum();
    let (tile, mut vertices, mut sides) = (unit_tile(), FxHashMap::default(), FxHashMap::default());
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        // Rotate the tile onto one face of the cube, and mirror it if the surface's normal points inward.
        let rotated = |point: Vec4| {
            let mirrored = projected(point).component_mul(&Vec3::new(sense * sign, 1.0, sign));
            Vec3::from_fn(|i, _| mirrored[(i + axis) % 3])
        };
        let placed = |point: Vec4| {
            let local = rotated(point).component_mul(&radii);
            weighted(frame.point(local.x, local.y, local.z), point.w)
        };
        let mut points: Vec<Vec4> = tile.iter().copied().map(placed).collect();

        // Tiles share a corner by its octant, and a side by its two corners.
        let corners = SIDE_INDICES.map(|(first, _)| {
            let octant: [bool; 3] = rotated(tile[first]).map(|x| x > 0.0).into();
            *vertices.entry(octant).or_insert_with(|| tiling.add_vertex(projected(points[first])))
        });
        let side = |i: usize| {
            let (ends, (first, stride)) = ([corners[i], corners[(i + 1) % 4]], SIDE_INDICES[i]);
            let indices = (0..=DEGREE as isize).map(|k| first.wrapping_add_signed(k * stride));
            if let Some(&side) = sides.get(&[ends[1], ends[0]]) {
                indices
                    .zip(tiling.side(side).curve.points().iter().rev())
                    .for_each(|(index, &point)| points[index] = point);
                return (side, false);
            }
            for (index, end) in [(first, ends[0]), (SIDE_INDICES[(i + 1) % 4].0, ends[1])] {
                points[index] = weighted(tiling.vertices[end], 1.0);
            }
            let side = tiling.add_side(
                ends,
                BezierCurve::trusted(indices.map(|index| points[index]).collect()).to_nurbs(),
            );
            (*sides.entry(ends).or_insert(side), true)
        };
        let sides = [0, 1, 2, 3].map(side);
        let surface = BezierPatch::trusted([DEGREE; 2], points).to_nurbs();
        tiling.tiles.push(Tile {
            face,
            surface,
            sides,
            error: 0.0,
            gap: 0.0,
            normal_error: 0.0,
            cusps: [false; 4],
        });
    }
}
