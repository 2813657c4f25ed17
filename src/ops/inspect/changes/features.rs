//! Recognising holes, fillets and flat faces among the triangles that have changed.
//!
//! A feature is one or more whole faces on the same surface, so a hole is one feature whether an exporter splits it or
//! not. In a mesh, a smooth region stands for a face. A spline or a region gets the plane or cylinder that fits it, if
//! any does.

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::skin::{Skin, Triangle};
use crate::geom::{Frame, SharedSorts, Surface, Transform, Vec3};

/// A face has changed as a whole if this fraction of its area has. A face that is only trimmed differently keeps more.
const WHOLE_FACE: f64 = 0.8;
/// The same for a mesh, in which a hole that has moved stays within the slack of its old position along two strips.
const WHOLE_REGION: f64 = 0.5;
/// A mesh's triangles that meet at up to this angle, in radians, stand for one face.
const MAX_SMOOTH_ANGLE: f64 = 0.6;
/// A cylinder fits if all vertices are within this fraction of its radius from it.
const CYLINDER_FIT: f64 = 1e-3;
/// Fewer triangles fit a cylinder by accident.
const MIN_CYLINDER_TRIANGLES: usize = 6;
/// Directions whose cross product is less than this are parallel.
pub(super) const PARALLEL: f64 = 1e-3;

/// What a feature lies on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Form {
    /// The normal points out of the material.
    Plane {
        point: Vec3,
        normal: Vec3,
    },
    Cylinder {
        point: Vec3,
        axis: Vec3,
        radius: f64,
        is_concave: bool,
    },
    Sphere {
        centre: Vec3,
        radius: f64,
        is_concave: bool,
    },
    Torus {
        centre: Vec3,
        minor_radius: f64,
    },
    Cone {
        apex: Vec3,
    },
    Other,
}

pub(super) struct Feature {
    pub form: Form,
    pub area: f64,
    pub centroid: Vec3,
    /// The mean of the unit normals: zero for a whole cylinder, and nearly of length 1 for a narrow strip.
    pub mean_normal: Vec3,
}

/// The faces of a skin, or the smooth regions that stand for them.
pub(super) struct Faces<'a> {
    skin: &'a Skin<'a>,
    /// The triangles of each.
    regions: Vec<Vec<usize>>,
    region_of_triangle: Vec<usize>,
}

impl<'a> Faces<'a> {
    pub fn new(skin: &'a Skin<'a>) -> Self {
        let regions = skin.regions(|a, b| match skin.surface(a.face) {
            Some(_) => a.face == b.face,
            None => a.area_vector().angle(&b.area_vector()) <= MAX_SMOOTH_ANGLE,
        });
        let mut region_of_triangle = vec![0; skin.triangles.len()];
        for (region, triangles) in regions.iter().enumerate() {
            triangles.iter().for_each(|&triangle| region_of_triangle[triangle] = region);
        }
        Self { skin, regions, region_of_triangle }
    }

    /// The triangles of each face that `changed` covers as a whole.
    pub fn covered_by(&self, changed: &[usize]) -> Vec<&[usize]> {
        let mut changed_areas: FxHashMap<usize, f64> = FxHashMap::default();
        for &triangle in changed {
            *changed_areas.entry(self.region_of_triangle[triangle]).or_default() +=
                self.skin.triangles[triangle].area();
        }
        let is_whole = |&(region, changed_area): &(usize, f64)| {
            let triangles = self.regions[region].iter().map(|&index| &self.skin.triangles[index]);
            let is_exact = triangles.clone().any(|triangle| self.skin.surface(triangle.face).is_some());
            let area: f64 = triangles.map(Triangle::area).sum();
            area > 0.0 && changed_area >= area * if is_exact { WHOLE_FACE } else { WHOLE_REGION }
        };
        let mut whole: Vec<usize> =
            changed_areas.into_iter().filter(is_whole).map(|(region, _)| region).collect();
        whole.sort_with(Ord::cmp);
        whole.into_iter().map(|region| &self.regions[region][..]).collect()
    }

    /// The features that these faces make up, moved by `motion`. Surfaces within `precision` of each other are one.
    pub fn features(&self, faces: &[&[usize]], motion: &Transform, precision: f64) -> Vec<Feature> {
        let mut features: Vec<Feature> = Vec::new();
        for face in faces {
            let triangles: Vec<&Triangle> = face.iter().map(|&index| &self.skin.triangles[index]).collect();
            let area: f64 = triangles.iter().map(|triangle| triangle.area()).sum();
            let moment: Vec3 = triangles.iter().map(|triangle| triangle.centroid() * triangle.area()).sum();
            let normal: Vec3 = triangles.iter().map(|triangle| triangle.area_vector()).sum();
            let (centroid, mean_normal) = (motion.point(moment / area), motion.vector(normal / area));
            let form = self.form(&triangles, moment / area, normal).moved(motion);
            match features.iter_mut().find(|feature| feature.form.is_same(&form, precision)) {
                Some(feature) => {
                    feature.area += area;
                    feature.centroid = feature.centroid.lerp(&centroid, area / feature.area);
                    feature.mean_normal = feature.mean_normal.lerp(&mean_normal, area / feature.area);
                }
                None => features.push(Feature { form, area, centroid, mean_normal }),
            }
        }
        features
    }

    fn form(&self, triangles: &[&Triangle], centroid: Vec3, area_vector: Vec3) -> Form {
        let (face, member) = (triangles[0].face, self.skin.member(triangles[0].face));
        let (place, scale) = (&member.transform, member.shape.scale);
        let direction = |frame: &Frame| place.vector(frame.z).normalize();
        match self.skin.surface(face).map(|surface| &**surface) {
            Some(Surface::Plane { frame }) => {
                let normal = direction(frame) * direction(frame).dot(&area_vector).signum();
                Form::Plane { point: place.point(frame.origin), normal }
            }
            Some(Surface::Cylinder { frame, radius }) => {
                cylinder(triangles, place.point(frame.origin), direction(frame), radius * scale)
            }
            Some(Surface::Sphere { frame, radius }) => {
                let centre = place.point(frame.origin);
                Form::Sphere {
                    centre,
                    radius: radius * scale,
                    is_concave: faces_toward(triangles, |_| centre),
                }
            }
            Some(Surface::Torus { frame, minor, .. }) => {
                Form::Torus { centre: place.point(frame.origin), minor_radius: minor * scale }
            }
            Some(Surface::Cone { frame, radius, slope }) => {
                Form::Cone { apex: place.point(frame.point(0.0, 0.0, -radius / slope)) }
            }
            _ => {
                let flatness = self.skin.rounding + self.skin.gap(face);
                let is_on_plane = |normal: &Vec3| {
                    vertices(triangles).all(|at| (at - centroid).dot(normal).abs() <= flatness)
                };
                match area_vector.try_normalize(0.0).filter(is_on_plane) {
                    Some(normal) => Form::Plane { point: centroid, normal },
                    None => self.fitted_cylinder(triangles, centroid).unwrap_or(Form::Other),
                }
            }
        }
    }

    fn fitted_cylinder(&self, triangles: &[&Triangle], centroid: Vec3) -> Option<Form> {
        // The axis is the direction in which the normals vary least.
        let mut spread = Matrix3::zeros();
        for triangle in triangles {
            let exact = self.skin.project(triangle.face, triangle.centroid(), None).map(|on| on.normal);
            let normal = exact.or(triangle.area_vector().try_normalize(0.0)).unwrap_or_default();
            spread += normal * normal.transpose() * triangle.area();
        }
        let is_enough =
            triangles.len() >= MIN_CYLINDER_TRIANGLES && spread.iter().all(|entry| entry.is_finite());
        let eigen = is_enough.then(|| spread.symmetric_eigen())?;
        let frame =
            Frame::new(centroid, eigen.eigenvectors.column(eigen.eigenvalues.imin()).into_owned(), None)?;

        // Seen along it, x^2 + y^2 = 2 a x + 2 b y + c is linear in the circle's a, b and c.
        let (mut matrix, mut right_side) = (Matrix3::zeros(), Vec3::zeros());
        for point in vertices(triangles).map(|point| frame.local(point).xy()) {
            let row = (2.0 * point).push(1.0);
            (matrix, right_side) = (matrix + row * row.transpose(), right_side + row * point.norm_squared());
        }
        let solution = matrix.try_inverse()? * right_side;
        let (centre, radius) = (solution.xy(), (solution.z + solution.xy().norm_squared()).sqrt());
        let fits =
            |point: Vec3| ((frame.local(point).xy() - centre).norm() - radius).abs() <= CYLINDER_FIT * radius;
        (radius <= self.skin.bounds.size() && vertices(triangles).all(fits))
            .then(|| cylinder(triangles, frame.point(centre.x, centre.y, 0.0), frame.z, radius))
    }
}

fn vertices(triangles: &[&Triangle]) -> impl Iterator<Item = Vec3> {
    triangles.iter().flat_map(|triangle| triangle.corners)
}

fn cylinder(triangles: &[&Triangle], point: Vec3, axis: Vec3, radius: f64) -> Form {
    let is_concave = faces_toward(triangles, |from| point + axis * (from - point).dot(&axis));
    Form::Cylinder { point, axis, radius, is_concave }
}

/// Whether the triangles face their centres of curvature, which `centre` gives for a point.
fn faces_toward(triangles: &[&Triangle], centre: impl Fn(Vec3) -> Vec3) -> bool {
    let inward = |triangle: &&Triangle| {
        (centre(triangle.centroid()) - triangle.centroid()).dot(&triangle.area_vector())
    };
    triangles.iter().map(inward).sum::<f64>() > 0.0
}

impl Form {
    fn moved(mut self, motion: &Transform) -> Self {
        match &mut self {
            Self::Plane { point, normal: direction } | Self::Cylinder { point, axis: direction, .. } => {
                (*point, *direction) = (motion.point(*point), motion.vector(*direction));
            }
            Self::Sphere { centre: point, .. }
            | Self::Torus { centre: point, .. }
            | Self::Cone { apex: point } => {
                *point = motion.point(*point);
            }
            Self::Other => {}
        }
        self
    }

    pub fn radius(&self) -> Option<f64> {
        match *self {
            Self::Cylinder { radius, .. } | Self::Sphere { radius, .. } => Some(radius),
            Self::Torus { minor_radius, .. } => Some(minor_radius),
            _ => None,
        }
    }

    /// How far a form of the same kind and direction is from this one, apart from its radius; `None` for any other.
    /// Between planes it is negative if the other is further inside the material.
    pub fn offset_to(&self, other: &Self) -> Option<f64> {
        match (*self, *other) {
            (Self::Plane { point, normal }, Self::Plane { point: to, normal: other_normal }) => {
                ((normal - other_normal).norm() < PARALLEL).then(|| (to - point).dot(&normal))
            }
            (
                Self::Cylinder { point, axis, is_concave, .. },
                Self::Cylinder { point: to, axis: other_axis, is_concave: is_other_concave, .. },
            ) => (is_concave == is_other_concave && axis.cross(&other_axis).norm() < PARALLEL)
                .then(|| (to - point).cross(&axis).norm()),
            (
                Self::Sphere { centre, is_concave, .. },
                Self::Sphere { centre: to, is_concave: is_other_concave, .. },
            ) => (is_concave == is_other_concave).then(|| (to - centre).norm()),
            (Self::Torus { centre: from, .. }, Self::Torus { centre: to, .. })
            | (Self::Cone { apex: from }, Self::Cone { apex: to }) => Some((to - from).norm()),
            _ => None,
        }
    }

    fn is_same(&self, other: &Self, precision: f64) -> bool {
        let radii_agree = self.radius().zip(other.radius()).is_none_or(|(a, b)| (a - b).abs() <= precision);
        radii_agree && self.offset_to(other).is_some_and(|offset| offset.abs() <= precision)
    }
}
