//! Laying a region of triangles flat, to give its vertices their parameters.
//!
//! The triangles are unfolded one by one across their sides, which gives each a rotation. The vertices are then
//! placed so that all sides best match their rotated lengths, the rotations are fitted to that, and so on in turn
//! (as-rigid-as-possible: Liu, Zhang, Xu, Gotsman and Gortler 2008). A developable region is exact at once. A large
//! region is instead projected along its mean normal, which takes linear time.

use rustc_hash::FxHashMap;

use crate::geom::{EnvelopeMatrix, Frame, Interval, Vec2, Vec3};
use crate::ops::heal::manifold::triangles::Triangles;

/// A region with more vertices than this is only projected, since the time to unfold it grows with their square.
const MAX_UNFOLDED_VERTICES: usize = 4000;
/// The number of times that rotations and vertices are fitted in turn. The fit of the surface corrects the rest.
const ROUNDS: usize = 8;
/// A sliver is unfolded as if it were this fraction of its length high, so that its weights stay finite.
const MIN_RELATIVE_HEIGHT: f64 = 1e-3;
/// A triangle is crushed if it keeps less than this fraction of its area in the plane.
const MIN_AREA_RATIO: f64 = 0.25;
/// At most this fraction of the area may be crushed. Slivers and noise explain a little.
const MAX_CRUSHED_FRACTION: f64 = 0.01;
/// This many directions are tried for the rectangle around the result.
const DIRECTIONS: usize = 45;

/// Some triangles of a mesh, with their vertices numbered from 0.
pub(super) struct Submesh {
    /// The mesh's index of each triangle, in breadth-first order.
    pub triangles: Vec<usize>,
    /// For each triangle after the first, the side that it was reached through, and that side's twin.
    links: Vec<[usize; 2]>,
    pub corners: Vec<[usize; 3]>,
    /// The mesh's index of each vertex.
    pub vertices: Vec<u32>,
    pub points: Vec<Vec3>,
    /// For each of the mesh's triangles that it has, its index here.
    pub index_of: FxHashMap<usize, usize>,
}

impl Submesh {
    /// The triangles must be connected.
    pub fn new(mesh: &Triangles, members: impl Iterator<Item = usize>) -> Self {
        // A search from a far triangle has short fronts, and so numbers neighbouring vertices alike.
        let mut triangles: Vec<usize> = members.collect();
        let (mut index_of, mut links) = (FxHashMap::default(), Vec::new());
        for _ in 0..2 {
            index_of = triangles.iter().map(|&triangle| (triangle, usize::MAX)).collect();
            (triangles, links) = (vec![triangles[triangles.len() - 1]], Vec::new());
            index_of.insert(triangles[0], 0);
            let mut expanded_count = 0;
            while let Some(&triangle) = triangles.get(expanded_count) {
                for (k, twin) in (0..3).filter_map(|k| Some((k, mesh.twin(3 * triangle + k)?))) {
                    if let Some(index) = index_of.get_mut(&(twin / 3)).filter(|index| **index == usize::MAX) {
                        *index = triangles.len();
                        links.push([3 * *index + twin % 3, 3 * expanded_count + k]);
                        triangles.push(twin / 3);
                    }
                }
                expanded_count += 1;
            }
        }
        let (mut numbers, mut vertices) = (FxHashMap::default(), Vec::new());
        let mut number = |vertex: u32| {
            *numbers.entry(vertex).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() - 1
            })
        };
        let corners = triangles.iter().map(|&triangle| mesh.corners[triangle].map(&mut number)).collect();
        let points = vertices.iter().map(|&vertex| mesh.positions[vertex as usize]).collect();
        Self { triangles, links, corners, vertices, points, index_of }
    }

    fn cross(&self, corners: [usize; 3]) -> Vec3 {
        let [a, b, c] = corners.map(|vertex| self.points[vertex]);
        (b - a).cross(&(c - a))
    }

    /// Parameters for the vertices, in about true lengths, along the sides of the smallest rectangle around them.
    /// `None` if the region cannot be laid flat without crushing it, as a tube cannot.
    pub fn flattened(&self) -> Option<Vec<Vec2>> {
        let flat =
            if self.points.len() > MAX_UNFOLDED_VERTICES { self.projected() } else { self.unfolded() }?;
        let (mut area, mut crushed_area) = (0.0, 0.0);
        for &corners in &self.corners {
            let ([a, b, c], true_area) = (corners.map(|vertex| flat[vertex]), self.cross(corners).norm());
            area += true_area;
            if (b - a).perp(&(c - a)) < MIN_AREA_RATIO * true_area {
                crushed_area += true_area;
            }
        }
        (crushed_area <= MAX_CRUSHED_FRACTION * area).then(|| aligned(flat))
    }

    fn projected(&self) -> Option<Vec<Vec2>> {
        let normal = self.corners.iter().map(|&corners| self.cross(corners)).sum();
        let frame = Frame::new(self.points[0], normal, None)?;
        Some(self.points.iter().map(|&point| frame.local(point).xy()).collect())
    }

    fn unfolded(&self) -> Option<Vec<Vec2>> {
        // Unfold each triangle beside the one that it was reached from. A rotation is a unit complex number.
        let shapes: Vec<FlatTriangle> =
            self.corners.iter().map(|corners| FlatTriangle::new(corners.map(|i| self.points[i]))).collect();
        let mut rotations = vec![Vec2::x()];
        for &[side, twin] in &self.links {
            let wanted = -rotated(shapes[twin / 3].sides[twin % 3], rotations[twin / 3]);
            rotations.push(rotation_between(shapes[side / 3].sides[side % 3], wanted).normalize());
        }

        // The matrix is the cotangent Laplacian, with the first vertex pinned.
        let mut first_columns: Vec<usize> = (0..self.points.len()).collect();
        for corners in &self.corners {
            let lowest = corners[0].min(corners[1]).min(corners[2]);
            corners.iter().for_each(|&vertex| first_columns[vertex] = first_columns[vertex].min(lowest));
        }
        let mut matrix = EnvelopeMatrix::new(first_columns);
        matrix.add_square(&[(0, 1.0)], 1.0);
        for (corners, shape) in self.corners.iter().zip(&shapes) {
            for k in 0..3 {
                let (a, b) = (corners[k], corners[(k + 1) % 3]);
                matrix.add_square(&[(a.min(b), 1.0), (a.max(b), -1.0)], shape.weights[k]);
            }
        }
        let factor = matrix.factor()?;

        let mut flat = vec![Vec3::zeros(); self.points.len()];
        for _ in 0..ROUNDS {
            flat.fill(Vec3::zeros());
            for ((corners, shape), &rotation) in self.corners.iter().zip(&shapes).zip(&rotations) {
                for k in 0..3 {
                    let pull = rotated(shape.sides[k], rotation).push(0.0) * shape.weights[k];
                    flat[corners[k]] -= pull;
                    flat[corners[(k + 1) % 3]] += pull;
                }
            }
            factor.solve(&mut flat);
            for ((corners, shape), rotation) in self.corners.iter().zip(&shapes).zip(&mut rotations) {
                let by_side = (0..3).map(|k| {
                    let side = (flat[corners[(k + 1) % 3]] - flat[corners[k]]).xy();
                    rotation_between(shape.sides[k], side) * shape.weights[k]
                });
                *rotation = by_side.sum::<Vec2>().try_normalize(0.0).unwrap_or(*rotation);
            }
        }
        flat.iter().map(|point| point.norm().is_finite().then(|| point.xy())).collect()
    }
}

/// A triangle in its plane.
struct FlatTriangle {
    /// From each corner to the next.
    sides: [Vec2; 3],
    /// For each side, the cotangent of the opposite angle.
    weights: [f64; 3],
}

impl FlatTriangle {
    fn new(points: [Vec3; 3]) -> Self {
        let in_space = [0, 1, 2].map(|k| points[(k + 1) % 3] - points[k]);
        let base = Vec3::from(in_space.map(|side| side.norm_squared())).imax();
        let (length, following) = (in_space[base].norm(), in_space[(base + 1) % 3]);
        let height = (in_space[base].cross(&following).norm() / length).max(MIN_RELATIVE_HEIGHT * length);
        let second = Vec2::new(following.dot(&in_space[base]) / length, height);
        let mut sides = [Vec2::x() * length, second, -second - Vec2::x() * length];
        sides.rotate_right(base);
        let weights = [0, 1, 2].map(|k| -sides[(k + 1) % 3].dot(&sides[(k + 2) % 3]) / (length * height));
        Self { sides, weights }
    }
}

fn rotated(vector: Vec2, rotation: Vec2) -> Vec2 {
    Vec2::new(vector.x * rotation.x - vector.y * rotation.y, vector.x * rotation.y + vector.y * rotation.x)
}

/// The rotation from one direction to another, scaled by both lengths.
fn rotation_between(from: Vec2, to: Vec2) -> Vec2 {
    Vec2::new(from.dot(&to), from.perp(&to))
}

/// The points, turned so that the rectangle around them is about the smallest.
fn aligned(points: Vec<Vec2>) -> Vec<Vec2> {
    let area = |rotation: Vec2| {
        let extent =
            |axis: usize| Interval::around(points.iter().map(|&point| rotated(point, rotation)[axis]));
        extent(0).length() * extent(1).length()
    };

    // Search a quarter turn coarsely, and then one step around the best finely, since a long strip needs that.
    let (mut best, mut range) = (0.0, std::f64::consts::FRAC_PI_4);
    let unit = |angle: f64| Vec2::new(angle.cos(), angle.sin());
    for _ in 0..if points.len() > MAX_UNFOLDED_VERTICES { 1 } else { 2 } {
        let angles = Interval::new(best - range, best + range).steps(DIRECTIONS);
        let areas = angles.map(|angle| (area(unit(angle)), angle));
        best = areas.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |(_, angle)| angle);
        range /= DIRECTIONS as f64;
    }
    points.into_iter().map(|point| rotated(point, unit(best))).collect()
}
