//! Telling whether a point of one skin lies on another.
//!
//! Between exact faces, the point is first moved onto its own surface. It then lies on the other skin if some face
//! there has triangles nearby and a surface that passes through the point. So the answer does not depend on how either
//! side was meshed, split into faces or parametrised, and it is as accurate as the files. Where either side is a mesh,
//! the distance between the triangles decides, within their slack.

use rustc_hash::FxHashMap;

use super::equality::are_same_spline;
use super::skin::{Accuracy, FaceKey, Leaf, Projection, Skin, Triangle};
use crate::geom::{Surface, Transform, Vec2, Vec3, distance_to_triangle};

/// A face's gap, or a file's stated uncertainty, excuses a distance of at most this fraction of the body's size.
/// Files state up to 0.01 mm whatever their size, and one bad edge should not hide a change in all of its face.
const MAX_IMPRECISION: f64 = 1e-4;
/// Two triangles cross if the cosine between their normals is less than this (72 degrees), either way round. Those of
/// two meshes of one surface are far closer to parallel.
const MAX_CROSSING_COSINE: f64 = 0.3;
/// A triangle's normal is its surface's if it is this many times as wide as it may be off that surface.
const MIN_WIDTH_FOR_NORMAL: f64 = 4.0;
/// Removing self-intersections may take a sliver from a face that is this many times as wide as the meshes are accurate.
const MAX_SLIVER_WIDTH: f64 = 3.0;

/// Measures from one skin to another. It remembers its last projections, so points should come in order.
#[derive(Clone)]
pub(super) struct Gauge<'a> {
    pub from: &'a Skin<'a>,
    pub to: &'a Skin<'a>,
    /// From the coordinates of `from` to those of `to`.
    pub motion: Transform,
    accuracy: &'a Accuracy,
    /// The parameters of the last projection onto each face of `from`, and of `to`.
    starts: [FxHashMap<FaceKey, Vec2>; 2],
    /// For pairs of a face of each, whether they have the same spline.
    shared_splines: FxHashMap<[FaceKey; 2], bool>,
}

impl<'a> Gauge<'a> {
    pub fn new(from: &'a Skin<'a>, to: &'a Skin<'a>, motion: Transform, accuracy: &'a Accuracy) -> Self {
        Self { from, to, motion, accuracy, starts: Default::default(), shared_splines: Default::default() }
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.to, self.from, self.motion.inverse().unwrap_or(self.motion), self.accuracy)
    }

    pub fn with_motion(&self, motion: Transform) -> Self {
        Self::new(self.from, self.to, motion, self.accuracy)
    }

    /// Distances up to this come from the digits that the files keep.
    pub fn rounding(&self) -> f64 {
        (self.from.rounding + self.to.rounding + self.accuracy.noise).max(f64::MIN_POSITIVE.sqrt())
    }

    /// No point that lies on the other skin is further than this from its triangles.
    pub fn reach(&self) -> f64 {
        self.from.max_slack + self.to.max_slack + self.rounding()
    }

    /// Whether a point of a triangle of `from` lies on `to`.
    pub fn is_on(&mut self, triangle: &Triangle, point: Vec3) -> bool {
        self.counterpart(triangle, point, |_| true).is_some() || self.is_in_lost_sliver(triangle, point)
    }

    /// Whether the point is near `to`, and only just beyond a face of it on the same surface. That is in a sliver along
    /// an edge, which the mesh of `to` has cut off or given to the face beyond that edge.
    fn is_in_lost_sliver(&mut self, triangle: &Triangle, point: Vec3) -> bool {
        let (to, placed, reach) = (self.to, self.motion.point(point), self.reach());
        if self.from.surface(triangle.face).is_none()
            || to.tree.find_within(placed, reach, |_, _| true).is_none()
        {
            return false;
        }
        let mut faces_tried = Vec::new();
        let continues_it = |_, leaf: &Leaf| {
            let other = &to.triangles[leaf.triangle];
            if faces_tried.contains(&other.face) || run_across(triangle, other, &self.motion) {
                return false;
            }
            faces_tried.push(other.face);
            let precision = self.precision(triangle.face, other.face);
            self.between_surfaces(triangle, point, other).is_some_and(|distance| distance <= precision)
        };
        to.tree.find_within(placed, MAX_SLIVER_WIDTH * reach, continues_it).is_some()
    }

    /// A triangle of `to` on which a point of a triangle of `from` lies, among those that `is_eligible`.
    pub fn counterpart(
        &mut self,
        triangle: &Triangle,
        point: Vec3,
        is_eligible: impl Fn(&Triangle) -> bool,
    ) -> Option<&'a Triangle> {
        let (to, rounding, is_exact) = (self.to, self.rounding(), self.from.surface(triangle.face).is_some());
        let (reach, mut faces_tried) = (triangle.slack + to.max_slack + rounding, Vec::new());
        let leaf = to.tree.find_within(self.motion.point(point), reach, |distance, leaf| {
            let other = &to.triangles[leaf.triangle];
            let (slack, is_other_exact) = (triangle.slack + other.slack, to.surface(other.face).is_some());
            let slack = if is_exact || is_other_exact { slack } else { slack.min(self.accuracy.tolerance) };
            if distance > slack + rounding || !is_eligible(other) || faces_tried.contains(&other.face) {
                return false;
            }
            if cross_each_other(triangle, other, &self.motion, slack + rounding) {
                return false;
            }
            if !(is_exact && is_other_exact) {
                return true;
            }
            faces_tried.push(other.face);
            self.surfaces_meet(triangle, point, other)
        });
        leaf.map(|leaf| &to.triangles[leaf.triangle])
    }

    /// Whether the exact surfaces of two triangles coincide near a point of the first.
    fn surfaces_meet(&mut self, triangle: &Triangle, point: Vec3, other: &Triangle) -> bool {
        if self.share_a_spline(triangle.face, other.face) {
            return true;
        }
        let precision = self.precision(triangle.face, other.face);
        if self.between_surfaces(triangle, point, other).is_some_and(|distance| distance <= precision) {
            return true;
        }
        // A descent from the last projection can end in the wrong valley, so only a search can prove a distance.
        self.starts[0].remove(&triangle.face);
        self.starts[1].remove(&other.face);
        self.between_surfaces(triangle, point, other).is_none_or(|distance| distance <= precision)
    }

    /// Whether two faces lie on splines with the same control points, as most do that have not changed. That spares
    /// projecting their points.
    fn share_a_spline(&mut self, face: FaceKey, other: FaceKey) -> bool {
        let (from, to, rounding) = (self.from, self.to, self.rounding());
        let (Some(Surface::Nurbs(first)), Some(Surface::Nurbs(second))) =
            (from.surface(face).map(AsRef::as_ref), to.surface(other).map(AsRef::as_ref))
        else {
            return false;
        };
        *self.shared_splines.entry([face, other]).or_insert_with(|| {
            let (own, target) = (from.member(face), to.member(other));
            let placement = target.inverse.after(&self.motion).after(&own.transform);
            are_same_spline(first, &placement, second, rounding / target.transform.scale())
        })
    }

    fn has_free_form(&self, face: FaceKey, other: FaceKey) -> bool {
        [self.from.surface(face), self.to.surface(other)].into_iter().flatten().any(|on| on.is_free_form())
    }

    /// The distance up to which two exact faces are the same. Exporters approximate free forms, such as blends, each
    /// in their own way and to the uncertainty that they state.
    fn precision(&self, face: FaceKey, other: FaceKey) -> f64 {
        let stated = if self.has_free_form(face, other) { self.accuracy.stated } else { 0.0 };
        let imprecision = stated.max(self.from.gap(face) + self.to.gap(other));
        self.rounding() + imprecision.min(MAX_IMPRECISION * self.from.bounds.size())
    }

    fn project(&mut self, side: usize, face: FaceKey, point: Vec3) -> Option<Projection> {
        let projection =
            [self.from, self.to][side].project(face, point, self.starts[side].get(&face).copied())?;
        self.starts[side].insert(face, projection.uv);
        Some(projection)
    }

    /// The distance between the exact surfaces of two triangles, near a point of the first. `None` if either has none,
    /// or if the point is not near its own, as in a triangle that only fills a gap. Then the triangles must decide.
    fn between_surfaces(&mut self, triangle: &Triangle, point: Vec3, other: &Triangle) -> Option<f64> {
        let on_first = self.project(0, triangle.face, point)?.point;
        if (on_first - point).norm() > triangle.slack {
            return None;
        }
        let placed = self.motion.point(on_first);
        let on_second = self.project(1, other.face, placed)?;
        // A spline often ends at its face's edges, and the point may be just beyond them. That is no distance.
        let (miss, slack) = (placed - on_second.point, triangle.slack + other.slack);
        let along_normal = miss.dot(&on_second.normal).abs();
        // The surface is no further away than its triangle allows. If it seems to be, the search has missed it.
        if miss.norm() > distance_to_triangle(placed, other.corners) + slack {
            return None;
        }
        Some(along_normal.max(miss.norm() - slack))
    }

    /// The distance from a point of `from` to the triangles of `to`.
    pub fn rough_distance(&self, point: Vec3) -> f64 {
        self.to.tree.nearest(self.motion.point(point), 0.0, None).map_or(0.0, |(distance, _)| distance)
    }

    /// The same between the exact surfaces, as far as there are any.
    pub fn distance(&mut self, triangle: &Triangle, point: Vec3) -> f64 {
        let (to, rough) = (self.to, self.rough_distance(point));
        let (mut to_surfaces, mut least) = (FxHashMap::default(), f64::INFINITY);
        to.tree.find_within(self.motion.point(point), rough + self.reach(), |distance, leaf| {
            // A face is no nearer than its surface, nor much nearer than its triangles.
            let other = &to.triangles[leaf.triangle];
            let to_surface = *to_surfaces.entry(other.face).or_insert_with(|| {
                self.starts.iter_mut().for_each(FxHashMap::clear);
                self.between_surfaces(triangle, point, other)
            });
            let at_least = distance - triangle.slack - other.slack;
            least = least.min(to_surface.map_or(distance, |to_surface| to_surface.max(at_least)));
            false
        });
        if least.is_finite() { least } else { rough }
    }

    /// The centroid of a triangle of `from`, moved onto its exact surface if it has one.
    pub fn on_surface(&self, triangle: &Triangle) -> Vec3 {
        let centroid = triangle.centroid();
        self.from.project(triangle.face, centroid, None).map_or(centroid, |projection| projection.point)
    }

    /// The tangent plane of `to` nearest to a point in its coordinates, if that is within `reach`. It is given as its
    /// unit normal, and the point's height above it.
    pub fn tangent_plane(&self, point: Vec3, reach: f64) -> Option<(Vec3, f64)> {
        let near = self.to.tree.find_within(point, reach + self.to.max_slack, |_, _| true)?;
        let (distance, leaf) = self.to.tree.nearest(point, 0.0, Some(near))?;
        let triangle = &self.to.triangles[leaf.triangle];
        if distance > reach + triangle.slack {
            return None;
        }
        let (origin, normal) = match self.to.project(triangle.face, point, None) {
            Some(projection) => (projection.point, projection.normal),
            None => (triangle.corners[0], triangle.area_vector().try_normalize(0.0)?),
        };
        Some((normal, (point - origin).dot(&normal)))
    }
}

/// Whether the surfaces of two triangles clearly run across each other. With round dimensions, a sample often lies
/// just where they do, and that says nothing of the rest of its triangle.
fn cross_each_other(triangle: &Triangle, other: &Triangle, motion: &Transform, slack: f64) -> bool {
    run_across(triangle, other, motion) && triangle.width().min(other.width()) > MIN_WIDTH_FOR_NORMAL * slack
}

/// Whether two triangles themselves are nearly at right angles.
fn run_across(triangle: &Triangle, other: &Triangle, motion: &Transform) -> bool {
    let (normal, other_normal) = (motion.vector(triangle.area_vector()), other.area_vector());
    normal.dot(&other_normal).abs() < MAX_CROSSING_COSINE * normal.norm() * other_normal.norm()
}
