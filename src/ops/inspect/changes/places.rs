//! Finding the connected places at which two skins differ.
//!
//! Each triangle of either skin is tested for whether it lies on the other. Triangles that are wholly off are the
//! core of a change, and are joined where they share a vertex. A face that is only trimmed differently has triangles
//! that are partly off; those join the core nearest to them, so that two holes in one plate stay two places. Finally
//! each core is joined to the core that has taken its place in the other skin.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::gauge::Gauge;
use super::skin::Triangle;
use crate::geom::{Aabb, SharedSorts, Vec3};
use crate::model::parallel::*;
use crate::ops::sets::DisjointSets;

/// The number of triangles in a parallel task. It is fixed, so that the result does not depend on the number of
/// threads.
const TRIANGLES_PER_TASK: usize = 512;
/// A triangle is wholly off if its centroid is, and the points this fraction of the way from there to its corners. The
/// corners themselves are often on the rim of the change.
const TOWARD_CORNER: f64 = 0.85;
/// Triangles up to this factor further away than the nearest count as equally near, as those on both sides of an edge.
const EQUALLY_NEAR: f64 = 1.01;
/// A place's distance is measured on the exact surfaces at this many of its worst points, and as many others.
const EXACT_DISTANCES: usize = 24;
/// The first step beyond a free edge, in units of the gauge's reach.
const FIRST_STEP: f64 = 3.0;
/// That step is doubled at most this often, which takes it from the rounding to the size of the body.
const MAX_DOUBLINGS: usize = 20;

/// One connected place that differs.
pub(super) struct Place {
    /// For each skin, its triangles that are wholly off the other.
    pub cores: [Vec<usize>; 2],
    /// For each skin, its triangles that are partly off.
    pub rims: [Vec<usize>; 2],
    /// Points that span the place, in the second skin's coordinates.
    pub points: Vec<Vec3>,
    /// The largest distance found.
    pub distance: f64,
}

/// A point of one skin that is off the other.
#[derive(Clone, Copy)]
struct Finding {
    side: usize,
    triangle: usize,
    /// In the coordinates of its own skin.
    point: Vec3,
    /// To the triangles of the other skin.
    distance: f64,
    /// Whether the whole triangle is off.
    is_core: bool,
    /// The vertex that the point is, if any.
    vertex: Option<u32>,
}

/// Tests whether two skins are the same, and remembers the triangles that disproved earlier tests.
#[derive(Default)]
pub(super) struct Coincidence {
    witnesses: Vec<(usize, usize)>,
}

impl Coincidence {
    pub fn holds(&mut self, gauge: &Gauge) -> bool {
        let mut gauges = [gauge.clone(), gauge.reversed()];
        let with_corners = needs_corners(gauge);
        let is_off = |gauge: &mut Gauge, index: usize| {
            let triangle = &gauge.from.triangles[index];
            let corners = triangle.corners.into_iter().filter(|_| with_corners);
            [triangle.centroid()].into_iter().chain(corners).any(|point| !gauge.is_on(triangle, point))
        };
        if self.witnesses.iter().any(|&(side, index)| is_off(&mut gauges[side], index)) {
            return false;
        }
        for (side, gauge) in gauges.iter().enumerate() {
            // The first triangle that is off is wanted, so a task stops once another has found an earlier one.
            let witness = AtomicUsize::new(usize::MAX);
            tasks(gauge).par_for_each(|(mut gauge, range)| {
                let mut open = range.take_while(|&at| at < witness.load(Ordering::Relaxed));
                witness.fetch_min(
                    open.find(|&at| is_off(&mut gauge, at)).unwrap_or(usize::MAX),
                    Ordering::Relaxed,
                );
            });
            if let index @ ..usize::MAX = witness.into_inner() {
                self.witnesses.push((side, index));
                return false;
            }
        }
        gauges.iter().all(|gauge| beyond_free_edges(gauge, 0).is_empty())
    }
}

/// Between exact solids, any change shows as a face on a new surface, and so at the centroids of its triangles. A
/// sheet can grow within its surface, and a mesh is most accurate at its vertices.
fn needs_corners(gauge: &Gauge) -> bool {
    !(gauge.from.is_exact_solid() && gauge.to.is_exact_solid())
}

/// The triangles of the gauge's first skin in ranges, each with a gauge of its own.
fn tasks<'a>(gauge: &Gauge<'a>) -> impl Iterator<Item = (Gauge<'a>, std::ops::Range<usize>)> {
    let count = gauge.from.triangles.len();
    (0..count.div_ceil(TRIANGLES_PER_TASK)).map(move |task| {
        let range = task * TRIANGLES_PER_TASK..count.min((task + 1) * TRIANGLES_PER_TASK);
        (gauge.with_motion(gauge.motion), range)
    })
}

/// The points of the gauge's first skin that are off its second.
fn findings(gauge: &Gauge, side: usize) -> Vec<Finding> {
    let with_corners = needs_corners(gauge);
    let of_triangle = |gauge: &mut Gauge, index: usize, found: &mut Vec<Finding>| {
        let triangle = &gauge.from.triangles[index];
        let centroid = triangle.centroid();
        let finding = |gauge: &Gauge, point, is_core, vertex| Finding {
            side,
            triangle: index,
            point,
            distance: gauge.rough_distance(point),
            is_core,
            vertex,
        };
        if !gauge.is_on(triangle, centroid) {
            let mut inner_points =
                triangle.corners.into_iter().map(|corner| centroid.lerp(&corner, TOWARD_CORNER));
            let is_core = inner_points.all(|point| !gauge.is_on(triangle, point));
            found.push(finding(gauge, centroid, is_core, None));
        }
        // A corner's id is its index among all corners where it first occurs, so each is tested once.
        for (corner, vertex) in triangle.vertices.into_iter().enumerate() {
            let point = triangle.corners[corner];
            if with_corners && vertex as usize == 3 * index + corner && !gauge.is_on(triangle, point) {
                found.push(finding(gauge, point, false, Some(vertex)));
            }
        }
    };
    let of_task = |(mut gauge, range): (Gauge, std::ops::Range<usize>)| {
        let mut found = Vec::new();
        range.for_each(|index| of_triangle(&mut gauge, index, &mut found));
        found
    };
    let mut found: Vec<Finding> = tasks(gauge).par_flat_map(of_task);
    found.extend(beyond_free_edges(gauge, side));
    found
}

/// The points of the gauge's first skin that lie beyond a free edge of its second. They show a hole that is smaller
/// than the triangles of the skin that lacks it.
fn beyond_free_edges(gauge: &Gauge, side: usize) -> Vec<Finding> {
    let (mut gauge, mut found) = (gauge.clone(), Vec::new());
    let (from, to, back, reach) = (gauge.from, gauge.to, gauge.reversed().motion, gauge.reach());
    for (triangle, neighbours) in to.triangles.iter().zip(&to.neighbours) {
        for corner in (0..3).filter(|&corner| neighbours[corner].is_none()) {
            let (start, end) = (triangle.corners[corner], triangle.corners[(corner + 1) % 3]);
            let Some(outward) = (end - start).cross(&triangle.area_vector()).try_normalize(0.0) else {
                continue;
            };

            // Step outward for as long as that leads along the first skin and away from the second.
            let mut farthest: Option<Finding> = None;
            for doublings in 0..MAX_DOUBLINGS {
                let point = back
                    .point((start + end) / 2.0 + outward * FIRST_STEP * reach * f64::from(1 << doublings));
                let distance = gauge.rough_distance(point);
                let is_further = distance > farthest.map_or(2.0 * reach, |finding| finding.distance);
                let Some(leaf) = from.tree.find_within(point, reach, |_, _| true).filter(|_| is_further)
                else {
                    break;
                };
                farthest = Some(Finding {
                    side,
                    triangle: leaf.triangle,
                    point,
                    distance,
                    is_core: false,
                    vertex: None,
                });
            }
            found.extend(
                farthest.filter(|finding| !gauge.is_on(&from.triangles[finding.triangle], finding.point)),
            );
        }
    }
    found
}

/// The places at which the gauge's two skins differ, the largest change first.
pub(super) fn places(gauge: &Gauge) -> Vec<Place> {
    let gauges = [gauge.clone(), gauge.reversed()];
    let findings = [findings(&gauges[0], 0), findings(&gauges[1], 1)].concat();
    let triangle_of =
        |finding: &Finding| -> &Triangle { &gauges[finding.side].from.triangles[finding.triangle] };

    // Join the core triangles that share a vertex.
    let mut sets = DisjointSets::new(findings.len());
    let (mut core_at_vertex, mut core_of_triangle) = (FxHashMap::default(), FxHashMap::default());
    for (index, finding) in findings.iter().enumerate().filter(|(_, finding)| finding.is_core) {
        core_of_triangle.insert((finding.side, finding.triangle), index);
        for vertex in triangle_of(finding).vertices {
            sets.join(index, *core_at_vertex.entry((finding.side, vertex)).or_insert(index));
        }
    }

    // Join each finding to the other skin's core, if that is what is nearest to it.
    let nearest_core = |finding: &Finding| {
        let (gauge, other_side) = (&gauges[finding.side], 1 - finding.side);
        let reach = EQUALLY_NEAR * finding.distance + triangle_of(finding).slack + gauge.rounding();
        let core_of = |triangle: usize| core_of_triangle.get(&(other_side, triangle)).copied();
        let point = gauge.motion.point(finding.point);
        core_of(gauge.to.tree.find_within(point, reach, |_, leaf| core_of(leaf.triangle).is_some())?.triangle)
    };
    let nearest_cores: Vec<Option<usize>> = findings.iter().par_map(nearest_core);
    let mut stray_at_vertex = FxHashMap::default();
    for (index, (finding, nearest_core)) in findings.iter().zip(nearest_cores).enumerate() {
        let adjacent_core =
            finding.vertex.and_then(|vertex| core_at_vertex.get(&(finding.side, vertex)).copied());
        [nearest_core, adjacent_core].into_iter().flatten().for_each(|core| sets.join(index, core));
        // The findings that belong to no core join each other.
        if !finding.is_core && nearest_core.or(adjacent_core).is_none() {
            for vertex in triangle_of(finding).vertices {
                sets.join(index, *stray_at_vertex.entry((finding.side, vertex)).or_insert(index));
            }
        }
    }

    // Where a change fades out, as at a tangent edge, strays remain. They belong to a place that they are close to.
    let points_of = |&index: &usize| {
        let finding = &findings[index];
        let points = if finding.is_core { triangle_of(finding).corners } else { [finding.point; 3] };
        points.map(|point| if finding.side == 0 { gauge.motion.point(point) } else { point })
    };
    let (mut groups, strays): (Vec<_>, Vec<_>) =
        sets.into_sets().into_iter().partition(|group| group.iter().any(|&index| findings[index].is_core));
    let mut boxes: Vec<Aabb> =
        groups.iter().map(|group| Aabb::around(group.iter().flat_map(points_of))).collect();
    for group in strays {
        let distance = group.iter().map(|&index| findings[index].distance).fold(0.0, f64::max);
        let bounds = Aabb::around(group.iter().flat_map(points_of)).grown(distance + gauge.reach());
        if let Some(near) = boxes.iter().position(|other| other.overlaps(&bounds)) {
            groups[near].extend(group);
        } else {
            groups.push(group);
            boxes.push(bounds);
        }
    }

    groups.retain(|group| !group.iter().all(|&index| is_faceting(&findings[index], &gauges)));

    let place = |group: &Vec<usize>| {
        let mut members: Vec<Finding> = group.iter().map(|&index| findings[index]).collect();
        let triangles = |side: usize, is_core: bool| {
            let chosen = members.iter().filter(|finding| finding.side == side && finding.is_core == is_core);
            chosen.map(|finding| finding.triangle).collect()
        };
        let (cores, rims) =
            ([0, 1].map(|side| triangles(side, true)), [0, 1].map(|side| triangles(side, false)));
        let distance = largest_distance(&mut members, gauges.clone());
        Place { cores, rims, points: group.iter().flat_map(points_of).collect(), distance }
    };
    let mut places: Vec<Place> = groups.iter().par_map(place);
    places.sort_rising(|item| -item.distance);
    places
}

/// Whether a finding only shows that a mesh is coarse: it is between an exact face and a triangle, within that
/// triangle's sag. A vertex of the mesh has no such excuse.
fn is_faceting(finding: &Finding, gauges: &[Gauge; 2]) -> bool {
    let gauge = &gauges[finding.side];
    let triangle = &gauge.from.triangles[finding.triangle];
    let Some((_, leaf)) = gauge.to.tree.nearest(gauge.motion.point(finding.point), 0.0, None) else {
        return false;
    };
    let other = &gauge.to.triangles[leaf.triangle];
    match (gauge.from.surface(triangle.face), gauge.to.surface(other.face)) {
        (Some(_), None) => finding.distance <= other.sag + triangle.slack,
        (None, Some(_)) => finding.vertex.is_none() && finding.distance <= triangle.sag + other.slack,
        _ => false,
    }
}

/// The largest exact distance at the findings that seem worst, and at the corners of their triangles. Others from all
/// over the place are measured too, since the meshes say little of a change that is smaller than their tolerance.
fn largest_distance(findings: &mut [Finding], mut gauges: [Gauge; 2]) -> f64 {
    findings.sort_rising(|item| -item.distance);
    let others = findings.iter().step_by(findings.len() / EXACT_DISTANCES + 1);
    let at_finding = |finding: &Finding| {
        let gauge = &mut gauges[finding.side];
        let triangle = &gauge.from.triangles[finding.triangle];
        let corners = triangle.corners.into_iter().filter(|_| finding.is_core);
        corners.chain([finding.point]).map(|point| gauge.distance(triangle, point)).fold(0.0, f64::max)
    };
    findings.iter().take(EXACT_DISTANCES).chain(others).map(at_finding).fold(0.0, f64::max)
}
