//! Closed-form estimates of a surface, from which the iterative fit starts.
//!
//! The direction of the axis comes from the facets' normals, and its position from where they meet it. Given the
//! axis, the profile is a line or a circle fitted in the profile plane.

use nalgebra::Matrix3;

use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{Frame, Vec2, Vec3};

/// This fraction of its trace is added to the diagonal of a least-squares matrix, so that an unknown which the data
/// do not determine comes out as 0.
const RIDGE: f64 = 1e-13;

/// A facet's centroid, normal and area. It approximates a tangent plane of the surface.
#[derive(Clone, Copy)]
pub(super) struct TangentPlane {
    pub centre: Vec3,
    pub normal: Vec3,
    pub area: f64,
}

pub(super) fn mean(points: &[Vec3]) -> Vec3 {
    points.iter().sum::<Vec3>() / points.len() as f64
}

/// The eigenvectors of a symmetric matrix, by increasing eigenvalue.
pub(super) fn principal_directions(matrix: Matrix3<f64>) -> Option<[Vec3; 3]> {
    /// Three or four iterations are enough. The limit ends the search if the matrix has a NaN.
    const MAX_SWEEPS: usize = 50;
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, MAX_SWEEPS)?;
    let least = eigen.eigenvalues.imin();
    let [a, b] = [(least + 1) % 3, (least + 2) % 3];
    let order = if eigen.eigenvalues[a] <= eigen.eigenvalues[b] { [least, a, b] } else { [least, b, a] };
    Some(order.map(|i| eigen.eigenvectors.column(i).into_owned()))
}

/// The principal axes of the points, by increasing variance.
pub(super) fn principal_axes(points: &[Vec3]) -> Option<[Vec3; 3]> {
    let middle = mean(points);
    principal_directions(points.iter().map(|point| (point - middle) * (point - middle).transpose()).sum())
}

/// The least-squares plane.
pub(super) fn plane(points: &[Vec3]) -> Option<Primitive> {
    Some(Primitive::plane(mean(points), principal_axes(points)?[0]))
}

/// Solves the normal equations of a least-squares problem, which may be singular.
fn solve(mut matrix: Matrix3<f64>, right: Vec3) -> Option<Vec3> {
    matrix += Matrix3::identity() * (RIDGE * matrix.trace());
    Some(matrix.cholesky()?.solve(&right))
}

/// The centre and radius of a sphere, by an algebraic fit (Kasa 1976). Coplanar points give their circle.
fn sphere_through(points: &[Vec3]) -> Option<(Vec3, f64)> {
    let middle = mean(points);
    let (mut matrix, mut right) = (Matrix3::zeros(), Vec3::zeros());
    for offset in points.iter().map(|point| point - middle) {
        matrix += offset * offset.transpose();
        right += offset * (offset.norm_squared() / 2.0);
    }
    let centre = middle + solve(matrix, right)?;
    Some((centre, points.iter().map(|point| (point - centre).norm()).sum::<f64>() / points.len() as f64))
}

/// The axis and radius of the circle that fits the points when they are projected along `direction`.
pub(super) fn circle_along(direction: Vec3, points: &[Vec3]) -> Option<(Axis, f64)> {
    let frame = Frame::new(mean(points), direction, None)?;
    let flat: Vec<Vec3> = points.iter().map(|&point| frame.local(point).xy().push(0.0)).collect();
    let (centre, radius) = sphere_through(&flat)?;
    Some((Axis { origin: frame.point(centre.x, centre.y, 0.0), direction: frame.z }, radius))
}

/// The axis and radius of the circle that fits the points in their least-squares plane.
pub(super) fn circle(points: &[Vec3]) -> Option<(Axis, f64)> {
    circle_along(principal_axes(points)?[0], points)
}

pub(super) fn cylinder_along(direction: Vec3, points: &[Vec3]) -> Option<Primitive> {
    let (axis, radius) = circle_along(direction, points)?;
    Some(Primitive::straight(Kind::Cylinder, axis, radius, Vec2::x()))
}

/// The cone or torus that fits the points and has the given axis.
pub(super) fn about(axis: Axis, kind: Kind, points: &[Vec3]) -> Option<Primitive> {
    let profile: Vec<Vec3> = points.iter().map(|&point| axis.polar(point).0.push(0.0)).collect();
    let axis_from = |height: f64| Axis { origin: axis.at(height), ..axis };
    if kind == Kind::Torus {
        let (centre, radius) = sphere_through(&profile)?;
        return Some(Primitive::round(kind, axis_from(centre.y), radius, centre.x));
    }
    let (middle, along) = (mean(&profile), principal_axes(&profile)?[2]);
    let profile_normal = Vec2::new(along.y, -along.x) * along.y.signum();
    (profile_normal.x > f64::EPSILON)
        .then(|| Primitive::straight(kind, axis_from(middle.y), middle.x, profile_normal))
}

/// Up to two estimates of a surface of this kind through the points and facets.
pub(super) fn guesses(kind: Kind, points: &[Vec3], tangents: &[TangentPlane]) -> [Option<Primitive>; 2] {
    let area: f64 = tangents.iter().map(|tangent| tangent.area).sum();
    let least_spread_about = |middle: Vec3| {
        let rules = tangents
            .iter()
            .map(|tangent| (tangent.normal - middle) * (tangent.normal - middle).transpose() * tangent.area);
        principal_directions(rules.sum()).map(|directions| directions[0])
    };
    let revolved_about = |direction: Option<Vec3>| about(axis_along(direction?, tangents)?, kind, points);
    match kind {
        Kind::Plane => [plane(points), None],
        // A cylinder's normals are all perpendicular to its axis.
        Kind::Cylinder => {
            [least_spread_about(Vec3::zeros()).and_then(|direction| cylinder_along(direction, points)), None]
        }

        // A cone's normals all have the same component along its axis.
        Kind::Cone => {
            let middle = tangents.iter().map(|tangent| tangent.normal * tangent.area).sum::<Vec3>() / area;
            [revolved_about(least_spread_about(middle)), None]
        }
        Kind::Sphere => {
            let sphere =
                |(origin, radius)| Primitive::round(kind, Axis { origin, direction: Vec3::z() }, radius, 0.0);
            [sphere_through(points).map(sphere), None]
        }

        // A small patch of a torus is also nearly symmetric about the centre line of its tube, so try the best two
        // axes.
        Kind::Torus => {
            let directions = rotation_directions(tangents);
            [0, 1].map(|rank| revolved_about(directions.map(|directions| directions[rank])))
        }
    }
}

/// The axis directions of the rigid motions that best slide the facets along themselves, the best first (Pottmann
/// and Randrup 1998).
fn rotation_directions(tangents: &[TangentPlane]) -> Option<[Vec3; 3]> {
    let [mut moments, mut mixed, mut normals] = [Matrix3::zeros(); 3];
    for tangent in tangents {
        let moment = (tangent.centre - tangents[0].centre).cross(&tangent.normal);
        moments += moment * moment.transpose() * tangent.area;
        mixed += moment * tangent.normal.transpose() * tangent.area;
        normals += tangent.normal * tangent.normal.transpose() * tangent.area;
    }
    principal_directions(moments - mixed * normals.try_inverse()? * mixed.transpose())
}

/// The line with this direction that comes closest to meeting all the facets' normals.
fn axis_along(direction: Vec3, tangents: &[TangentPlane]) -> Option<Axis> {
    let (start, mut matrix, mut right) = (tangents.first()?.centre, Matrix3::zeros(), Vec3::zeros());
    for tangent in tangents {
        let across = direction.cross(&tangent.normal);
        matrix += across * across.transpose() * tangent.area;
        right += across * (across.dot(&(tangent.centre - start)) * tangent.area);
    }
    // Nothing determines the position along the line, so fix it.
    matrix += direction * direction.transpose() * matrix.trace();
    Some(Axis { origin: start + solve(matrix, right)?, direction })
}
