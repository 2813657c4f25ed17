//! Tells whether one body is a moved copy of another, whatever the order of their faces and edges.
//!
//! A body is reduced to landmarks: points that move with it and together fix its shape, each with a label for what it
//! stands for. A copy has the same labels. Its centroid and two well-separated landmarks fix a rigid motion, so the few
//! pairs that could correspond to the original's are tried, and each motion is checked on all landmarks.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use crate::geom::{Aabb, Curve, Frame, Interval, SharedSorts, Surface, Transform, Vec2, Vec3, projected};
use crate::model::interrupt::checkpoint;
use crate::model::{Body, Colour, Face, Mesh, SurfaceKind, Tags};

/// Each use of an edge has a landmark at this fraction of its way. It is off the middle, so it shows the direction.
const ALONG_COEDGE: f64 = 0.3;
/// That landmark is pulled this far toward the middle of its face, so it shows which face uses the edge.
const TOWARD_FACE: f64 = 0.25;
/// A free-form surface is sampled at the ends of this many intervals each way, which shows its knots and weights.
const SURFACE_INTERVALS: usize = 4;
/// Landmarks are sorted along this unit vector, which is oblique to the planes that models are usually drawn in.
const SORTING_DIRECTION: Vec3 = Vec3::new(0.36, 0.48, 0.8);
/// A finely meshed ball has a great many candidate motions. The search gives up after this many.
const MAX_TRIALS: usize = 1000;

#[derive(Clone, Copy)]
struct Landmark {
    /// Measured from the centroid.
    point: Vec3,
    label: u64,
}

/// The landmarks of a body or a mesh.
pub(super) struct Landmarks {
    /// In the order of the body's own lists, which copies mostly share.
    marks: Vec<Landmark>,
    /// The same, along the [`SORTING_DIRECTION`].
    sorted: Vec<Landmark>,
    centroid: Vec3,
    /// Equal for all copies.
    pub fingerprint: u64,
    /// The mean distance from the centroid. Between copies it differs by no more than their landmarks do.
    pub radius: f64,
    /// The diagonal of the box.
    pub size: f64,
}

fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

fn appearance(colour: Option<Colour>, tags: &Tags) -> u64 {
    hash((colour.map(Colour::bits), tags.name(), tags.is_hidden(), tags.layers()))
}

impl Landmarks {
    pub fn of_body(body: &Body) -> Self {
        let mut marks = Vec::new();
        let mut add = |point: Vec3, label: u64| marks.push(Landmark { point, label });
        for face in &body.faces {
            let label =
                hash((appearance(face.colour.or(body.colour), &face.tags), SurfaceKind::of(&face.surface)));
            let mut along_edges = Vec::new();
            for coedge in face.coedges() {
                let edge = &body[coedge.edge];
                add(body[body.ends_of(coedge)[0]], hash((label, "vertex")));
                let fraction = if coedge.forward { ALONG_COEDGE } else { 1.0 - ALONG_COEDGE };
                along_edges.push(edge.curve.point(edge.range.at(fraction)));
                // A line is fixed by its ends. Any other curve gets points between all its knots.
                if !matches!(edge.curve, Curve::Line { .. }) {
                    let count =
                        if let Curve::Nurbs(nurbs) = &edge.curve { nurbs.points().len() + 1 } else { 4 };
                    edge.range.steps(count).for_each(|t| add(edge.curve.point(t), hash((label, "edge"))));
                }
            }
            let middle = along_edges.iter().sum::<Vec3>() / along_edges.len().max(1) as f64;
            along_edges
                .iter()
                .for_each(|point| add(point.lerp(&middle, TOWARD_FACE), hash((label, "coedge"))));
            surface_points(face, middle).into_iter().for_each(|point| add(point, hash((label, "surface"))));
        }
        let shells: Vec<u8> = body.shells.iter().map(|shell| shell.kind as u8).collect();
        Self::new(marks, hash((appearance(None, &body.tags), shells)))
    }

    pub fn of_mesh(mesh: &Mesh) -> Self {
        let mut marks = Vec::with_capacity(3 * mesh.triangles.len());
        for (range, run) in mesh.face_ranges() {
            let label = appearance(run.colour.or(mesh.colour), &run.tags);
            for &triangle in &mesh.triangles[range] {
                // Unequal weights make the three points fix the corners and their order.
                let [a, b, c] = mesh.corners(triangle);
                let points = [[a, b], [b, c], [c, a]].map(|[from, to]| from.lerp(&to, ALONG_COEDGE));
                marks.extend(points.map(|point| Landmark { point, label }));
            }
        }
        Self::new(marks, hash((appearance(None, &mesh.tags), mesh.normals.is_empty())))
    }

    fn new(mut marks: Vec<Landmark>, label: u64) -> Self {
        let count = marks.len().max(1) as f64;
        let bounds = Aabb::around(marks.iter().map(|mark| mark.point));
        let centroid =
            bounds.centre() + marks.iter().map(|mark| mark.point - bounds.centre()).sum::<Vec3>() / count;
        marks.iter_mut().for_each(|mark| mark.point -= centroid);
        let mut sorted = marks.clone();
        sorted.sort_with(|a, b| a.point.dot(&SORTING_DIRECTION).total_cmp(&b.point.dot(&SORTING_DIRECTION)));
        Self {
            fingerprint: marks
                .iter()
                .fold(hash((label, marks.len())), |sum, mark| sum.wrapping_add(mark.label)),
            radius: marks.iter().map(|mark| mark.point.norm()).sum::<f64>() / count,
            size: bounds.size(),
            marks,
            sorted,
            centroid,
        }
    }

    /// The rigid motion that takes these landmarks to within `tolerance` of those of `copy`, and the largest distance
    /// that is left. The two must have the same fingerprint.
    pub fn motion_to(&self, copy: &Self, tolerance: f64) -> Option<(Transform, f64)> {
        // Choose the two landmarks that fix a frame best.
        let farthest = |measure: &dyn Fn(Vec3) -> f64| {
            (0..self.marks.len())
                .max_by(|&a, &b| measure(self.marks[a].point).total_cmp(&measure(self.marks[b].point)))
        };
        let first = farthest(&|point| point.norm())?;
        let second = farthest(&|point| point.cross(&self.marks[first].point).norm())?;
        let [a, b] = [first, second].map(|index| self.marks[index].point);
        let axes = |a: Vec3, b: Vec3| Some(Transform::onto(&Frame::new(Vec3::zeros(), a, Some(b))?).linear);
        let from_original = axes(a, b)?.transpose();

        // Their images have the same labels and distances. The ones at the same indices are the likeliest.
        let candidates = |index: usize| -> Vec<Vec3> {
            let Landmark { point, label } = self.marks[index];
            let fits = |mark: &&Landmark| {
                mark.label == label && (mark.point.norm() - point.norm()).abs() <= tolerance
            };
            copy.marks.get(index).into_iter().chain(&copy.marks).filter(fits).map(|mark| mark.point).collect()
        };
        let (images_of_a, images_of_b) = (candidates(first), candidates(second));
        let pairs = images_of_a.iter().take(MAX_TRIALS).flat_map(|&image_a| {
            checkpoint();
            let is_as_far = move |image_b: &&Vec3| {
                ((image_a - *image_b).norm() - (a - b).norm()).abs() <= 2.0 * tolerance
            };
            images_of_b.iter().filter(is_as_far).map(move |&image_b| (image_a, image_b))
        });
        pairs.take(MAX_TRIALS).find_map(|(image_a, image_b)| {
            let linear = axes(image_a, image_b)? * from_original;
            let error = self.marks.iter().try_fold(0.0, |error: f64, mark| {
                Some(error.max(copy.distance_to(linear * mark.point, mark.label, tolerance)?))
            })?;
            Some((Transform { linear, shift: copy.centroid - linear * self.centroid }, error))
        })
    }

    /// The distance to the nearest landmark with this label, if there is one within `tolerance`.
    fn distance_to(&self, point: Vec3, label: u64, tolerance: f64) -> Option<f64> {
        let ahead = |mark: &Landmark| mark.point.dot(&SORTING_DIRECTION) - point.dot(&SORTING_DIRECTION);
        let start = self.sorted.partition_point(|mark| ahead(mark) < -tolerance);
        let window = self.sorted[start..].iter().take_while(|mark| ahead(mark) <= tolerance);
        let distances = window.filter(|mark| mark.label == label).map(|mark| (mark.point - point).norm());
        distances.filter(|&distance| distance <= tolerance).reduce(f64::min)
    }
}

/// Points that fix what the edges of a face leave open about its surface. `middle` is the mean of its edges' points.
///
/// Exporters give each copy of an analytic surface a frame of its own, so the points must not depend on that.
fn surface_points(face: &Face, middle: Vec3) -> Vec<Vec3> {
    let around = |frame: &Frame, level: f64, offsets: &[f64]| {
        offsets.iter().map(|offset| frame.point(0.0, 0.0, level + offset)).collect()
    };
    match &*face.surface {
        Surface::Plane { .. } => Vec::new(),
        Surface::Cylinder { frame, radius } => around(frame, frame.local(middle).z, &[-radius, *radius]),
        Surface::Cone { frame, radius, slope } => {
            let level = frame.local(middle).z;
            around(frame, level, &[0.0, (radius + slope * level) * slope.atan()])
        }
        // Only a whole sphere has no edges to give its radius.
        Surface::Sphere { frame, radius } if face.coedges().next().is_none() => {
            around(frame, 0.0, &[-radius, *radius])
        }
        Surface::Sphere { frame, .. } => vec![frame.origin],
        Surface::Torus { frame, major, minor } => around(frame, 0.0, &[-major, -minor, *minor, *major]),
        surface => {
            let [u_range, v_range] = surface
                .domain()
                .map(|range| if range.is_finite() { range } else { Interval::new(-1.0, 1.0) });
            let grid = u_range
                .steps(SURFACE_INTERVALS)
                .flat_map(|u| v_range.steps(SURFACE_INTERVALS).map(move |v| surface.point(Vec2::new(u, v))));
            let net =
                if let Surface::Nurbs(nurbs) = surface.without_offsets() { nurbs.points() } else { &[] };
            grid.chain(net.iter().map(|&point| projected(point))).collect()
        }
    }
}
