//! Finding the directions of extrusions and the axes of revolutions.
//!
//! An extrusion's normals are all perpendicular to its direction, and a revolution's all meet its axis. Directions
//! and axes are taken from the neighbouring faces and from the facets themselves, and those that the normals agree
//! with go on to `sweep.rs`.

use nalgebra::Matrix3;
use rustc_hash::FxHashSet;

use super::FreeRegion;
use super::smooth::SmoothMesh;
use super::sweep::{Sweep, fit_sweep};
use crate::geom::{Frame, SharedSorts, Vec3};
use crate::model::interrupt::checkpoint;
use crate::ops::heal::manifold::triangles::next;
use crate::ops::recover::coarseness::is_exact;
use crate::ops::recover::growth::{SurfaceRegion, owners};
use crate::ops::recover::guesses::principal_directions;
use crate::ops::recover::primitive::{Axis, Kind};
use crate::ops::recover::seeds::{MAX_SEED_TRIANGLES, axes_of_arcs};

/// The normals may lean this far along the sweep on average, in radians. They do where triangles are not in rows.
const MAX_MEAN_LEAN: f64 = 0.03;
/// At most this many axes are fitted to, and arcs are followed from this many facets.
const MAX_AXES: usize = 4;
/// An extrusion within a larger area, and a chain of cones, needs this many rows.
const MIN_ROWS: usize = 4;
/// The rulings of an extrusion within a larger area are this many times as long as the facets beyond their ends.
/// Otherwise it is one row of a doubly curved face.
const MIN_RULING_RATIO: f64 = 3.0;
/// Neighbouring rows of a revolved spline differ in width by at most this factor.
const MAX_ROW_WIDTH_RATIO: f64 = 4.5;
/// Two surfaces whose normals differ by less than this many radians are tangent, and so were designed as they are.
const MAX_TANGENT_ANGLE: f64 = 1e-3;

/// The sweeps that may have made these facets.
pub(super) fn sweeps_of(smooth: &SmoothMesh, members: &[usize]) -> Vec<Sweep> {
    let facets = smooth.facets;
    let sides = members.iter().flat_map(|&facet| smooth.border(facet));
    let mut neighbours: Vec<_> = sides.filter_map(|(side, _)| Some(smooth.surface_across(side)?.0)).collect();
    neighbours.dedup();

    // The normals give a direction. A known one that is near it is more precise.
    let spread: Matrix3<f64> = (members.iter().map(|&facet| facets.tangents[facet]))
        .map(|tangent| tangent.normal * tangent.normal.transpose() * tangent.area)
        .sum();
    let mut sweeps = Vec::new();
    if let Some([fitted, ..]) = principal_directions(spread) {
        let mut known = [Vec3::x(), Vec3::y(), Vec3::z()]
            .into_iter()
            .chain(neighbours.iter().map(|shape| shape.axis.direction));
        let snapped = known.find(|direction| direction.cross(&fitted).norm() <= MAX_MEAN_LEAN);
        let lean = mean_lean(smooth, members, |_| fitted);
        let in_rows = (lean * facets.precision.size <= facets.precision.gaps[2]).then_some(fitted);
        let directions = snapped.filter(|_| lean <= MAX_MEAN_LEAN).into_iter().chain(in_rows);
        let origin = facets.tangents[members[0]].centre;
        sweeps.extend(
            directions.filter_map(|direction| Frame::new(origin, direction, None)).map(Sweep::Extrusion),
        );
    }

    let seeds = members.iter().step_by(members.len().div_ceil(MAX_AXES));
    let of_arcs = seeds
        .filter(|&&facet| facets.flat.members[facet].len() <= MAX_SEED_TRIANGLES)
        .flat_map(|&facet| axes_of_arcs(facets, facet, facets.precision.tightest_gap()));
    let of_neighbours = neighbours.iter().filter(|shape| !matches!(shape.kind, Kind::Plane | Kind::Sphere));
    let axes = of_neighbours.map(|shape| shape.axis).take(MAX_AXES).chain(of_arcs);
    sweeps.extend(axes.filter(|axis| is_about(smooth, members, axis)).take(MAX_AXES).map(Sweep::Revolution));
    sweeps
}

/// The root mean square of the normals' components along the direction that a sweep has at each facet.
fn mean_lean(smooth: &SmoothMesh, members: &[usize], direction_at: impl Fn(Vec3) -> Vec3) -> f64 {
    let tangents = smooth.facets.sample_tangents(members);
    let squares = tangents.iter().map(|at| at.normal.dot(&direction_at(at.centre)).powi(2) * at.area);
    (squares.sum::<f64>() / tangents.iter().map(|tangent| tangent.area).sum::<f64>()).sqrt()
}

/// Whether the normals meet the axis. A triangle's centroid is off the middle of its step, which doubles the lean.
fn is_about(smooth: &SmoothMesh, members: &[usize], axis: &Axis) -> bool {
    mean_lean(smooth, members, |point| axis.direction.cross(&axis.polar(point).1)) <= 2.0 * MAX_MEAN_LEAN
}

/// The extrusions within a smooth area, such as the wall of a letter whose rim is rounded.
pub(super) fn extruded_parts(smooth: &SmoothMesh, members: &[usize]) -> Vec<FreeRegion> {
    let (facets, mesh) = (smooth.facets, smooth.facets.mesh);
    let vector = |side: usize| mesh.point(next(side)) - mesh.point(side);
    let (mut untried, mut found) = (members.iter().copied().collect::<FxHashSet<usize>>(), Vec::new());
    for &seed in members {
        let longest = smooth.border(seed).max_by(|a, b| vector(a.0).norm().total_cmp(&vector(b.0).norm()));
        let Some((longest, _)) = longest.filter(|_| untried.contains(&seed)) else { continue };
        let direction = vector(longest).normalize();
        let is_ruling = |side: usize| vector(side).cross(&direction).norm() <= 2.0 * facets.precision.gaps[1];

        // Spread across the sides that are parallel to the seed's longest.
        let (mut part, mut expanded_count) = (vec![seed], 0);
        let (mut ruling_lengths, mut widths_beyond) = (Vec::new(), Vec::new());
        untried.remove(&seed);
        while let Some(&facet) = part.get(expanded_count) {
            expanded_count += 1;
            for (side, other) in
                smooth.border(facet).filter(|&(side, other)| smooth.is_free(other) && smooth.is_smooth(side))
            {
                if !is_ruling(side) {
                    widths_beyond.extend(mesh.twin(side).map(|twin| smooth.width(twin)));
                } else if untried.remove(&other) {
                    ruling_lengths.push(vector(side).norm());
                    part.push(other);
                }
            }
        }
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len().max(1) as f64;
        if part.len() >= MIN_ROWS
            && mean(&ruling_lengths) >= MIN_RULING_RATIO * mean(&widths_beyond)
            && let Some(frame) = Frame::new(mesh.point(longest), direction, None)
            && let Some(surface) = fit_sweep(smooth, &part, Sweep::Extrusion(frame))
        {
            found.push(FreeRegion::new(part, surface));
        }
    }
    found
}

/// The revolved splines whose rows were taken for cones, or several at a time for inexact tori. Such rows have
/// similar widths, and meet at small angles that are not zero.
pub(super) fn revolved_chains(smooth: &SmoothMesh, regions: &[SurfaceRegion]) -> Vec<FreeRegion> {
    let (facets, owners) = (smooth.facets, owners(smooth.facets, regions));
    let may_be_row = |region: &SurfaceRegion| match region.shape.kind {
        Kind::Plane => false,
        Kind::Cylinder | Kind::Cone => true,
        Kind::Sphere | Kind::Torus => !is_exact(facets, region),
    };
    let in_rows =
        regions.iter().filter(|region| may_be_row(region)).flat_map(|region| &region.facets).copied();
    let candidates: Vec<usize> =
        in_rows.chain((0..facets.count()).filter(|&facet| owners[facet].is_none())).collect();
    let joins = |side: usize| {
        let Some(twin) = facets.mesh.twin(side) else { return false };
        let [first, second] = [side, twin].map(|side| owners[smooth.facet_of(side)]);
        let normal =
            |index: usize| regions[index].shape.normal(facets.mesh.point(side)) * regions[index].sense;
        let ratio = smooth.width(side) / smooth.width(twin);
        first.is_some() && first == second
            || smooth.is_smooth(side)
                && ratio.max(ratio.recip()) <= MAX_ROW_WIDTH_RATIO
                && first.zip(second).is_none_or(|(a, b)| normal(a).angle(&normal(b)) > MAX_TANGENT_ANGLE)
    };
    let fit_chain = |chain: Vec<usize>| {
        checkpoint();
        let mut rows: Vec<usize> = chain.iter().filter_map(|&facet| owners[facet]).collect();
        let has_unclaimed_row = 2 * MIN_ROWS <= chain.len() - rows.len();
        rows.sort_with(Ord::cmp);
        rows.dedup();
        let has_torus = rows.iter().any(|&row| regions[row].shape.has_circular_profile());
        if rows.len() + usize::from(has_unclaimed_row)
            < if has_unclaimed_row || has_torus { 2 } else { MIN_ROWS }
        {
            return None;
        }
        rows.sort_by_cached_key(|&row| regions[row].shape.kind);
        let axes = rows.iter().map(|&row| regions[row].shape.axis).take(MAX_AXES);
        let mut axes = axes.filter(|axis| is_about(smooth, &chain, axis));
        let surface = axes.find_map(|axis| fit_sweep(smooth, &chain, Sweep::Revolution(axis)))?;
        Some(FreeRegion::new(chain, surface))
    };
    smooth.components_by(&candidates, joins).into_iter().filter_map(fit_chain).collect()
}
