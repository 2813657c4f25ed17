//! Fitting an extruded or a revolved spline to a smooth region.
//!
//! Seen along the direction of an extrusion, or turned into one half plane about the axis of a revolution, all the
//! region's vertices lie on one plane curve, the profile. The sides of the triangles say in which order. The profile
//! is then a spline through those points, which leaves each end in the direction of a tangent neighbour.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::flatten::Submesh;
use super::smooth::SmoothMesh;
use super::surface::FreeSurface;
use crate::geom::{Curve, Frame, Interval, Knots, NurbsCurve, SharedSorts, Surface, Vec2, Vec3, fit_curve};
use crate::ops::heal::manifold::triangles::next;
use crate::ops::recover::facets::MAX_TURN;
use crate::ops::recover::polyline::SmoothPolyline;
use crate::ops::recover::primitive::Axis;
use crate::ops::recover::surfaces::Footprint;

/// A profile needs this many chords. Fewer are as likely to be planar or conical faces.
const MIN_CHORDS: usize = 3;
/// With this many vertices, an extrusion needs no two on one ruling. Its two ends may be divided differently.
const MIN_UNPAIRED_VERTICES: usize = 16;
/// A point is left out of the profile if it is nearer to the one before than this fraction of the chords around
/// them. Their rounding errors would turn the tangent.
const MIN_CHORD_RATIO: f64 = 0.05;
/// An open profile goes on by this fraction of its end chords, since an edge may bulge beyond its vertices.
const EXTENSION: f64 = 0.2;

/// How a profile sweeps out a surface.
#[derive(Clone, Copy)]
pub(super) enum Sweep {
    /// Along the frame's z axis. The profile's coordinates are x and y.
    Extrusion(Frame),
    /// About the axis. The profile's coordinates are the distance from it and the height along it.
    Revolution(Axis),
}

impl Sweep {
    /// The point of the profile that sweeps through a point, with z = 0.
    fn in_profile(&self, point: Vec3) -> Vec3 {
        match self {
            Self::Extrusion(frame) => frame.local(point).xy().push(0.0),
            Self::Revolution(axis) => axis.polar(point).0.push(0.0),
        }
    }

    /// The direction in which the profile runs where the surface has this normal.
    fn tangent(&self, point: Vec3, normal: Vec3) -> Vec3 {
        let [x, y] = match self {
            Self::Extrusion(frame) => [frame.x, frame.y],
            Self::Revolution(axis) => [axis.polar(point).1, axis.direction],
        };
        Vec3::new(-normal.dot(&y), normal.dot(&x), 0.0)
    }
}

/// The points of a profile in their order.
struct Profile {
    /// If the profile is closed, the last equals the first.
    points: Vec<Vec3>,
    /// For each vertex of the region, the index of the last point that is not after it.
    point_of: Vec<usize>,
}

/// The swept surface that is within the limits of these facets, if there is one.
pub(super) fn fit_sweep(smooth: &SmoothMesh, members: &[usize], sweep: Sweep) -> Option<FreeSurface> {
    let (mesh, precision) = (smooth.facets.mesh, smooth.facets.precision);
    let submesh = Submesh::new(mesh, smooth.facets.triangles(members));
    let profile = Profile::new(smooth, &submesh, sweep)?;
    let (last, is_closed) = (profile.points.len() - 1, profile.is_closed());

    // A few vertices lie on some sweep by chance, so most points of the profile must have several.
    let (vertex_count, point_count) = (submesh.points.len(), profile.points.len());
    let is_confirmed = match sweep {
        Sweep::Extrusion(_) => 4 * vertex_count >= 7 * point_count || vertex_count >= MIN_UNPAIRED_VERTICES,
        Sweep::Revolution(_) => vertex_count >= 3 * point_count,
    };
    if !is_confirmed {
        return None;
    }

    // Fit a spline to the smooth curve through the profile's points.
    let mut polyline = SmoothPolyline::new(&profile.points);
    polyline.straighten_long_chords();
    for end in [0, last].into_iter().filter(|_| !is_closed) {
        let known = tangent_of_neighbour(smooth, &submesh, sweep, |vertex| profile.point_of[vertex] == end);
        polyline.tangents[end] = known.unwrap_or(polyline.tangents[end]);
    }
    polyline.smooth_curvature();
    let knots = Knots::for_fit(3, &polyline.lengths, &[]).ok()?;
    let curve = fit_curve(knots, precision.gaps[1], |t| polyline.point(t)).ok()?.nurbs;
    let curve = if is_closed { curve } else { extended(curve, &polyline.lengths, sweep)? };

    // Sweep it, and project the vertices onto the result.
    let range = curve.knots().domain();
    let lengths = profile.point_of.iter().map(|&index| polyline.lengths[index]);
    let vertices = submesh.vertices.iter().zip(&submesh.points).zip(lengths);
    let mut surface = match sweep {
        Sweep::Extrusion(frame) => {
            let profile = Curve::from(curve.mapped(|point| frame.point(point.x, point.y, 0.0)).ok()?);
            let parameters =
                vertices.map(|((&vertex, &point), t)| (vertex, Vec2::new(t, frame.local(point).z)));
            FreeSurface::new(
                Surface::Extrusion { profile, range, direction: frame.z },
                mesh,
                parameters.collect(),
            )
        }
        Sweep::Revolution(_) if is_closed => return None,
        Sweep::Revolution(axis) => {
            let is_member = |triangle: usize| submesh.index_of.contains_key(&triangle);
            let footprint = Footprint::of_triangles(mesh, &submesh.triangles, is_member, precision.gaps[1]);
            let frame = footprint.frame_about(axis);
            let profile = Curve::from(curve.mapped(|point| frame.point(point.x, 0.0, point.y)).ok()?);
            let angle = |local: Vec3| local.y.atan2(local.x);
            let parameters =
                vertices.map(|((&vertex, &point), t)| (vertex, Vec2::new(angle(frame.local(point)), t)));
            FreeSurface::new(Surface::Revolution { frame, profile, range }, mesh, parameters.collect())
        }
    };
    if surface.error > smooth.limits.vertex_error / 2.0 {
        return None;
    }
    if is_closed {
        surface.seam = profile.seam(smooth, &submesh)?;
    }

    // The middle of each side must be near the surface too.
    for &triangle in &submesh.triangles {
        for (k, weights) in [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5]].into_iter().enumerate() {
            let middle = (mesh.point(3 * triangle + k) + mesh.point(next(3 * triangle + k))) / 2.0;
            let mut uv = surface.parameters_in(mesh.corners[triangle], weights);
            if let Some(local) = surface.chart.surface.axis_frame().map(|frame| frame.local(middle)) {
                uv.x = local.y.atan2(local.x);
            }
            surface.sag = surface.sag.max(surface.chart.descend(middle, uv).distance);
        }
    }
    (surface.sag <= smooth.limits.sag).then_some(surface)
}

impl Profile {
    /// `None` if the vertices do not lie along one smooth curve.
    fn new(smooth: &SmoothMesh, submesh: &Submesh, sweep: Sweep) -> Option<Self> {
        let points: Vec<Vec3> = submesh.points.iter().map(|&point| sweep.in_profile(point)).collect();
        let same_point = smooth.facets.precision.gaps[1];
        let (mut positions, period) = positions_along(smooth, submesh, sweep, &points);
        if let Some(period) = period {
            // Start at a ruling, and keep its vertices together at the start.
            let start = longest_ruling(submesh, &points, same_point)?;
            let origin = positions[start];
            for (position, point) in positions.iter_mut().zip(&points) {
                let is_at_start = (point - points[start]).norm() <= same_point;
                *position = if is_at_start { 0.0 } else { (*position - origin).rem_euclid(period) };
            }
        }
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_rising(|&vertex| positions[vertex]);

        // Merge the vertices that are at one point of the profile, and then those that are nearly so.
        let mut groups: Vec<(Vec3, Vec<usize>)> = Vec::new();
        for vertex in order {
            match groups.last_mut() {
                Some((point, group)) if (*point - points[vertex]).norm() <= same_point => group.push(vertex),
                _ => groups.push((points[vertex], vec![vertex])),
            }
        }
        groups.extend(period.map(|_| (groups[0].0, Vec::new())));
        let chord = |i: usize| groups.get(i + 1).map_or(0.0, |after| (after.0 - groups[i].0).norm());
        let mut profile = Self { points: Vec::new(), point_of: vec![0; points.len()] };
        for (i, (point, group)) in groups.iter().enumerate() {
            let is_close = i > 0 && chord(i - 1) < MIN_CHORD_RATIO * chord(i).min(chord(i.saturating_sub(2)));
            if !is_close {
                profile.points.push(*point);
            }
            group.iter().for_each(|&vertex| profile.point_of[vertex] = profile.points.len() - 1);
        }

        // A profile that ends on the axis must do so exactly.
        let last = profile.points.len() - 1;
        for end in [0, last].into_iter().filter(|_| matches!(sweep, Sweep::Revolution(_))) {
            if profile.points[end].x <= same_point {
                profile.points[end].x = 0.0;
            }
        }

        let is_smooth =
            profile.points.windows(3).all(|at| (at[1] - at[0]).angle(&(at[2] - at[1])) <= MAX_TURN);
        (last >= MIN_CHORDS && is_smooth).then_some(profile)
    }

    fn is_closed(&self) -> bool {
        self.points.first() == self.points.last()
    }

    /// The sides along the ruling at the start of a closed profile, if no triangle crosses that.
    fn seam(&self, smooth: &SmoothMesh, submesh: &Submesh) -> Option<Vec<usize>> {
        let mut seam = Vec::new();
        for (&triangle, corners) in submesh.triangles.iter().zip(&submesh.corners) {
            for (k, side) in (3 * triangle..3 * triangle + 3).enumerate() {
                let [a, b] = [k, (k + 1) % 3].map(|corner| self.point_of[corners[corner]]);
                let twin = smooth.facets.mesh.twin(side);
                if a == 0 && b == 0 && twin.is_some_and(|twin| submesh.index_of.contains_key(&(twin / 3))) {
                    seam.push(side);
                } else if a != 0 && b != 0 && 2 * a.abs_diff(b) > self.points.len() {
                    return None;
                }
            }
        }
        Some(seam)
    }
}

/// Each vertex's distance along the profile from the first vertex, and the profile's length if it is closed.
///
/// The distances are added up along the sides that are shortest in the profile (Prim's spanning tree), since those
/// follow it most closely. If another side then joins two vertices that seem far apart, the profile is closed.
fn positions_along(
    smooth: &SmoothMesh,
    submesh: &Submesh,
    sweep: Sweep,
    points: &[Vec3],
) -> (Vec<f64>, Option<f64>) {
    let mut steps: Vec<Vec<(usize, f64)>> = vec![Vec::new(); points.len()];
    for (&triangle, corners) in submesh.triangles.iter().zip(&submesh.corners) {
        let centre = corners.iter().map(|&vertex| submesh.points[vertex]).sum::<Vec3>() / 3.0;
        let tangent = sweep.tangent(centre, smooth.facets.tangents[smooth.facet_of(3 * triangle)].normal);
        for (a, b) in (0..3).map(|k| (corners[k], corners[(k + 1) % 3])) {
            let step = (points[b] - points[a]).norm().copysign((points[b] - points[a]).dot(&tangent));
            steps[a].push((b, step));
            steps[b].push((a, -step));
        }
    }
    let mut positions = vec![f64::NAN; points.len()];
    let mut queue = BinaryHeap::from([Reverse((0, 0, 0f64.to_bits()))]);
    while let Some(Reverse((_, vertex, position))) = queue.pop() {
        if positions[vertex].is_nan() {
            positions[vertex] = f64::from_bits(position);
            let onward = steps[vertex].iter().filter(|(to, _)| positions[*to].is_nan());
            queue.extend(onward.map(|&(to, step)| {
                Reverse((step.abs().to_bits(), to, (positions[vertex] + step).to_bits()))
            }));
        }
    }
    let positions_ref = &positions;
    let mismatches = steps.iter().enumerate().flat_map(|(from, steps)| {
        steps.iter().map(move |&(to, step)| (positions_ref[from] + step - positions_ref[to]).abs())
    });
    let period = mismatches.fold(0.0, f64::max);
    let is_closed = period > Interval::around(positions.iter().copied()).length() / 2.0;
    (positions, is_closed.then_some(period))
}

/// A vertex of the longest side that is a single point of the profile.
fn longest_ruling(submesh: &Submesh, points: &[Vec3], same_point: f64) -> Option<usize> {
    let sides = submesh.corners.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let rulings = sides.filter(|&(a, b)| (points[a] - points[b]).norm() <= same_point);
    let lengths = rulings.map(|(a, b)| ((submesh.points[a] - submesh.points[b]).norm(), a));
    lengths.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, vertex)| vertex)
}

/// The profile's direction at one of its ends, if a surface beside the region is tangent to it there.
fn tangent_of_neighbour(
    smooth: &SmoothMesh,
    submesh: &Submesh,
    sweep: Sweep,
    is_at_end: impl Fn(usize) -> bool,
) -> Option<Vec3> {
    let corners = submesh.triangles.iter().zip(&submesh.corners);
    let mut sides = corners.flat_map(|(&triangle, corners)| {
        let is_at_end = &is_at_end;
        (0..3)
            .filter(move |&k| is_at_end(corners[k]) && is_at_end(corners[(k + 1) % 3]))
            .map(move |k| 3 * triangle + k)
    });
    let side = sides.next()?;
    let normal = Some(smooth.normal_at(side)).filter(|normal| normal.reliability == 2)?.normal;
    sweep.tangent(smooth.facets.mesh.point(side), normal).try_normalize(0.0)
}

/// The profile, a little longer at each end that is clear of the axis.
fn extended(curve: NurbsCurve, lengths: &[f64], sweep: Sweep) -> Option<NurbsCurve> {
    let last = lengths.len() - 1;
    let [start, end] = [(0, 1), (last, last - 1)].map(|(end, inner)| {
        let extension = EXTENSION * (lengths[end] - lengths[inner]);
        let is_near_axis =
            matches!(sweep, Sweep::Revolution(_)) && curve.point(lengths[end]).x <= 2.0 * extension.abs();
        lengths[end] + if is_near_axis { 0.0 } else { extension }
    });

    // An extension could make a nearly closed profile overlap itself.
    let opening = (curve.point(lengths[0]) - curve.point(lengths[last])).norm();
    if opening <= 2.0 * (end - start - lengths[last]) {
        return Some(curve);
    }
    curve.extended(Interval::new(start, end)).ok()
}
