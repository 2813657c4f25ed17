//! First guesses at a surface, in closed form, for the fit to start from.

use nalgebra::Matrix3;

use super::primitive::{Axis, Kind, Primitive};
use crate::geom::{Frame, Vec2, Vec3};

/// Added to a normal matrix's diagonal, as a share of it, so that a freedom that is left open stays at 0.
const RIDGE: f64 = 1e-13;

/// A facet, as a point of the surface with its normal.
#[derive(Clone, Copy)]
pub(super) struct Tangent {
    pub centre: Vec3,
    pub normal: Vec3,
    pub area: f64,
}

pub(super) fn mean(points: &[Vec3]) -> Vec3 {
    points.iter().sum::<Vec3>() / points.len() as f64
}

/// The eigenvectors of a symmetric matrix, that of the least eigenvalue first.
fn principal_directions(matrix: Matrix3<f64>) -> Option<[Vec3; 3]> {
    /// Three or four do; the limit is for values that are no numbers.
    const MAX_SWEEPS: usize = 50;
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, MAX_SWEEPS)?;
    let least = eigen.eigenvalues.imin();
    let [a, b] = [(least + 1) % 3, (least + 2) % 3];
    let order = if eigen.eigenvalues[a] <= eigen.eigenvalues[b] { [least, a, b] } else { [least, b, a] };
    Some(order.map(|i| eigen.eigenvectors.column(i).into_owned()))
}

/// The directions in which the points spread, the least first.
pub(super) fn spreads(points: &[Vec3]) -> Option<[Vec3; 3]> {
    let middle = mean(points);
    principal_directions(points.iter().map(|point| (point - middle) * (point - middle).transpose()).sum())
}

pub(super) fn plane(points: &[Vec3]) -> Option<Primitive> {
    Some(Primitive::plane(mean(points), spreads(points)?[0]))
}

fn solve(mut matrix: Matrix3<f64>, right: Vec3) -> Option<Vec3> {
    matrix += Matrix3::identity() * (RIDGE * matrix.trace());
    Some(matrix.cholesky()?.solve(&right))
}

/// The centre and radius of the algebraic fit (Kasa 1976). Points in a plane give a circle.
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

/// The axis and radius of the circle that the points show when seen along `direction`.
pub(super) fn circle_along(direction: Vec3, points: &[Vec3]) -> Option<(Axis, f64)> {
    let frame = Frame::new(mean(points), direction, None)?;
    let flat: Vec<Vec3> = points.iter().map(|&point| frame.local(point).xy().push(0.0)).collect();
    let (centre, radius) = sphere_through(&flat)?;
    Some((Axis { origin: frame.point(centre.x, centre.y, 0.0), direction: frame.z }, radius))
}

pub(super) fn circle(points: &[Vec3]) -> Option<(Axis, f64)> {
    circle_along(spreads(points)?[0], points)
}

pub(super) fn cylinder_along(direction: Vec3, points: &[Vec3]) -> Option<Primitive> {
    let (axis, radius) = circle_along(direction, points)?;
    Some(Primitive::straight(Kind::Cylinder, axis, radius, Vec2::x()))
}

/// The cone or torus about a known axis.
pub(super) fn about(axis: Axis, kind: Kind, points: &[Vec3]) -> Option<Primitive> {
    let profile: Vec<Vec3> = points.iter().map(|&point| axis.polar(point).0.push(0.0)).collect();
    let lifted = |height: f64| Axis { origin: axis.at(height), ..axis };
    if kind == Kind::Torus {
        let (centre, radius) = sphere_through(&profile)?;
        return Some(Primitive::round(kind, lifted(centre.y), radius, centre.x));
    }
    let (middle, along) = (mean(&profile), spreads(&profile)?[2]);
    let facing = Vec2::new(along.y, -along.x) * along.y.signum();
    (facing.x > f64::EPSILON).then(|| Primitive::straight(kind, lifted(middle.y), middle.x, facing))
}

/// Surfaces of that kind that are near the points and facets.
pub(super) fn guesses(kind: Kind, points: &[Vec3], tangents: &[Tangent]) -> [Option<Primitive>; 2] {
    let area: f64 = tangents.iter().map(|own| own.area).sum();
    let least_spread_about = |middle: Vec3| {
        let terms =
            tangents.iter().map(|own| (own.normal - middle) * (own.normal - middle).transpose() * own.area);
        principal_directions(terms.sum()).map(|directions| directions[0])
    };
    let turned = |direction: Option<Vec3>| about(axis_along(direction?, tangents)?, kind, points);
    match kind {
        Kind::Plane => [plane(points), None],
        Kind::Cylinder => {
            [least_spread_about(Vec3::zeros()).and_then(|own| cylinder_along(own, points)), None]
        }
        Kind::Cone => {
            let middle = tangents.iter().map(|own| own.normal * own.area).sum::<Vec3>() / area;
            [turned(least_spread_about(middle)), None]
        }
        Kind::Sphere => {
            let sphere =
                |(origin, radius)| Primitive::round(kind, Axis { origin, direction: Vec3::z() }, radius, 0.0);
            [sphere_through(points).map(sphere), None]
        }
        Kind::Torus => {
            let directions = turning_directions(tangents);
            [0, 1].map(|rank| turned(directions.map(|all| all[rank])))
        }
    }
}

/// The directions of the motions that slide the facets along themselves best (Pottmann and Randrup 1998).
fn turning_directions(tangents: &[Tangent]) -> Option<[Vec3; 3]> {
    let [mut moments, mut mixed, mut normals] = [Matrix3::zeros(); 3];
    for own in tangents {
        let moment = (own.centre - tangents[0].centre).cross(&own.normal);
        moments += moment * moment.transpose() * own.area;
        mixed += moment * own.normal.transpose() * own.area;
        normals += own.normal * own.normal.transpose() * own.area;
    }
    principal_directions(moments - mixed * normals.try_inverse()? * mixed.transpose())
}

/// The line of that direction which the facets' normals meet.
fn axis_along(direction: Vec3, tangents: &[Tangent]) -> Option<Axis> {
    let (start, mut matrix, mut right) = (tangents.first()?.centre, Matrix3::zeros(), Vec3::zeros());
    for own in tangents {
        let across = direction.cross(&own.normal);
        matrix += across * across.transpose() * own.area;
        right += across * (across.dot(&(own.centre - start)) * own.area);
    }
    matrix += direction * direction.transpose() * matrix.trace();
    Some(Axis { origin: start + solve(matrix, right)?, direction })
}
