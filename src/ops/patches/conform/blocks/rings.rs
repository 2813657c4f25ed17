//! Puts a ring of four patches around each round hole, as an O-grid does.
//!
//! The ring lies between the hole and a box that lines up with the boundary nearby. Spokes join the hole to the box's
//! corners. The box is as large as there is room for, and shares that room equally with other holes. Where a side of it
//! would come near the boundary or another box, it uses that side, so a row of holes becomes a row of boxes.
//!
//! A spoke or wall that has no room is left out. Its nodes are then cut like any others.

use std::f64::consts::FRAC_PI_2;

use rustc_hash::FxHashMap;

use super::cost::{CutEnd, corner_count};
use super::graph::{Graph, Place};
use super::obstacles::{Obstacles, bounds_around};
use crate::geom::{Interval, Vec2, distance_to_segment};
use crate::model::interrupt::checkpoint;
use crate::ops::patches::conform::alignment::dominant_direction;

/// A box may reach this much further on one side than on another, so as to touch the boundary. Its spokes then still
/// meet its walls at 38 degrees.
const MAX_STRETCH: f64 = 1.3;
/// A spoke ends at an existing node that is within this fraction of the distance from the centre to the box's corner.
const SNAP_FRACTION: f64 = 0.25;
/// A spoke starts at an existing node if the hole's normal there is within this angle, in radians, of the diagonal.
const MAX_START_ANGLE: f64 = 0.45;
/// A spoke that meets the boundary within this angle of square, in radians, is in a concentric part and not needed.
const CONCENTRIC_SLANT: f64 = 0.3;
/// Holes whose boxes have less room between them than this fraction of their size get none.
const MIN_GAP_FRACTION: f64 = 0.02;
/// The corners of a box anticlockwise, as signs along its two axes.
const CORNERS: [[f64; 2]; 4] = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];

/// A round hole, in axes that line up with the boundary nearby.
struct Hole {
    /// One of its darts.
    dart: usize,
    points: Vec<Vec2>,
    centre: Vec2,
    axes: [Vec2; 2],
    half_sizes: Vec2,
}

impl Hole {
    fn local(&self, point: Vec2) -> Vec2 {
        Vec2::from_fn(|axis, _| (point - self.centre).dot(&self.axes[axis]))
    }

    /// The distance between this hole's box and another hole, along the axis that separates them best.
    fn box_gap(&self, other: &Self) -> f64 {
        let gap = |axis: usize| {
            let range = Interval::around(other.points.iter().map(|&point| self.local(point)[axis]));
            range.min.max(-range.max) - self.half_sizes[axis]
        };
        gap(0).max(gap(1))
    }
}

struct Rings<'a, 'g> {
    graph: &'a mut Graph<'g>,
    obstacles: &'a mut Obstacles,
    face: usize,
    holes: Vec<Hole>,
    /// The hole of each dart that is on one, by the dart's origin.
    hole_of_origin: FxHashMap<usize, usize>,
}

pub(super) fn ring_round_holes(graph: &mut Graph, obstacles: &mut Obstacles, face: usize) {
    let is_round = |region: &Vec<usize>| {
        graph.is_hole(region) && region.iter().all(|&dart| corner_count(graph.darts[dart].angle) == 2)
    };
    let (round, others): (Vec<_>, Vec<_>) = graph.regions_of_face(face).into_iter().partition(is_round);
    if round.is_empty() {
        return;
    }
    let guides: Vec<[Vec2; 2]> =
        others.iter().flatten().flat_map(|&dart| graph.path(dart).chords()).collect();
    let holes = round.iter().map(|region| measure_hole(graph, region, &guides)).collect();
    let origins =
        round.iter().enumerate().flat_map(|(hole, region)| region.iter().map(move |&dart| (dart, hole)));
    let hole_of_origin = origins.map(|(dart, hole)| (graph.darts[dart].origin, hole)).collect();
    let mut rings = Rings { graph, obstacles, face, holes, hole_of_origin };
    for hole in 0..round.len() {
        checkpoint();
        rings.draw_ring(hole);
    }
}

fn measure_hole(graph: &Graph, region: &[usize], guides: &[[Vec2; 2]]) -> Hole {
    let points: Vec<Vec2> =
        region.iter().flat_map(|&dart| graph.path(dart).chords()).map(|[from, _]| from).collect();
    let middle = Vec2::from(bounds_around(points.iter().copied(), 0.0).map(|range| range.at(0.5)));

    // A slot lines up with its own straight sides, and a hole in a curved face with the parameter lines.
    let straight = region.iter().map(|&dart| graph.path(dart)).filter(|path| path.is_straight);
    let straight: Vec<[Vec2; 2]> = straight.map(|path| [path.start(), path.end()]).collect();
    let plane = graph.plane(region[0]);
    let along = match plane.has_parameter_grid() {
        true if straight.is_empty() => Vec2::x(),
        _ => dominant_direction(middle, if straight.is_empty() { guides } else { &straight }),
    };
    let axes = [along, Vec2::new(-along.y, along.x)];
    let ranges = axes.map(|axis| {
        Interval::around(
            [1.0, -1.0].map(|sign| graph.position(outermost(graph, region, axis * sign)).dot(&axis)),
        )
    });
    let centre = axes[0] * ranges[0].at(0.5) + axes[1] * ranges[1].at(0.5);
    Hole {
        dart: region[0],
        points,
        centre,
        axes,
        half_sizes: Vec2::from(ranges.map(|range| range.length() / 2.0)),
    }
}

/// The place on some darts that is furthest in a direction.
fn outermost(graph: &Graph, darts: &[usize], direction: Vec2) -> Place {
    let places = darts.iter().map(|&dart| Place { dart, t: graph.path(dart).furthest_along(direction) });
    let reach = |place: &Place| graph.position(*place).dot(&direction);
    places.max_by(|a, b| reach(a).total_cmp(&reach(b))).expect("a region has darts")
}

impl Rings<'_, '_> {
    fn hole_of(&self, dart: usize) -> Option<usize> {
        self.hole_of_origin.get(&self.graph.darts[dart].origin).copied()
    }

    /// The room around a hole: its distance from the boundary and from cuts, or half of that from holes that come later.
    fn clearance(&self, index: usize) -> f64 {
        let (hole, mut reach) = (&self.holes[index], self.obstacles.first_reach());
        loop {
            let darts =
                self.obstacles.within(self.graph, &bounds_around(hole.points.iter().copied(), 2.0 * reach));
            let room = |&dart: &usize| match self.hole_of(dart) {
                Some(other) if other == index => f64::INFINITY,
                Some(other) if other > index => hole.box_gap(&self.holes[other]) / 2.0,
                _ => {
                    let chords = self.graph.path(dart).chords().map(|chord| chord.map(|end| end.push(0.0)));
                    let distances = chords.flat_map(|[from, to]| {
                        hole.points.iter().map(move |point| distance_to_segment(point.push(0.0), from, to))
                    });
                    distances.fold(f64::INFINITY, f64::min)
                }
            };
            let clearance = darts.iter().map(room).fold(f64::INFINITY, f64::min);
            if clearance <= reach || reach >= self.obstacles.extent() || reach.is_nan() {
                return clearance;
            }
            reach *= 2.0;
        }
    }

    /// How far the box reaches from the centre along an axis, and whether it ends there at something that exists.
    fn reach(&self, index: usize, axis: usize, sign: f64, clearance: f64) -> (f64, bool) {
        let hole = &self.holes[index];
        let (direction, half_size) = (hole.axes[axis] * sign, hole.half_sizes[axis]);
        let start = hole.centre + direction * (half_size + clearance / 2.0);
        let available = self.obstacles.first_hit(self.graph, start, direction).map(|hit| {
            let distance = (self.graph.position(hit) - hole.centre).norm();
            match self.hole_of(hit.dart).filter(|&other| other > index) {
                Some(other) => (half_size + hole.box_gap(&self.holes[other]) / 2.0, false),
                None => (distance, true),
            }
        });
        let allowed = half_size + clearance + (MAX_STRETCH - 1.0) * (hole.half_sizes.min() + clearance);
        available.filter(|&(distance, _)| distance <= allowed).unwrap_or((half_size + clearance, false))
    }

    fn draw_ring(&mut self, index: usize) {
        let clearance = self.clearance(index);
        if !clearance.is_finite() || clearance < MIN_GAP_FRACTION * self.holes[index].half_sizes.min() {
            return;
        }
        let reaches = [0, 1].map(|axis| [-1.0, 1.0].map(|sign| self.reach(index, axis, sign, clearance)));
        let reach = |axis: usize, signs: [f64; 2]| reaches[axis][usize::from(signs[axis] > 0.0)];

        let mut darts = self.graph.region(self.holes[index].dart);
        let spokes = CORNERS.map(|signs| {
            let Hole { centre, axes, .. } = self.holes[index];
            let corner =
                centre + (0..2).map(|axis| axes[axis] * (signs[axis] * reach(axis, signs).0)).sum::<Vec2>();
            self.draw_spoke(index, &mut darts, axes[0] * signs[0] + axes[1] * signs[1], corner)
        });

        // The wall after the first corner is across the second axis. None is needed along the boundary.
        for (i, signs) in CORNERS.into_iter().enumerate() {
            let (Some((first, first_is_free)), Some((second, second_is_free))) =
                (spokes[i], spokes[(i + 1) % 4])
            else {
                continue;
            };
            let (from, to) = (self.graph.darts[first].next, second + 1);
            let [start, end] = [from, to].map(|node| self.graph.path(node).start());
            let is_needed = first_is_free || second_is_free || !reach(1 - i % 2, signs).1;
            if is_needed && !self.draw_wall(from, to) {
                // Another box may have a part of this wall already. It is then completed from either end.
                for (node, towards) in [(from, end), (to, start)] {
                    if let Some(other) = self.node_on_the_way(node, towards) {
                        self.draw_wall(node, other);
                    }
                }
            }
        }
    }

    /// Joins two nodes if there is room. Returns whether there was.
    fn draw_wall(&mut self, from: usize, to: usize) -> bool {
        let has_room = self.has_room(from, to);
        if has_room {
            self.graph.connect_straight(from, to);
            self.obstacles.catch_up(self.graph, &self.graph.darts_of_faces[self.face]);
        }
        has_room
    }

    fn has_room(&self, from: usize, to: usize) -> bool {
        let [start, end] = [from, to].map(|node| self.graph.path(node).start());
        let fits = |node: usize, direction| CutEnd::new(self.graph, Place::node(node), direction).is_some();
        fits(from, end - start) && fits(to, start - end) && self.obstacles.has_room(self.graph, start, end)
    }

    /// The nearest node that can be reached from `node` on the way towards a point.
    fn node_on_the_way(&self, node: usize, towards: Vec2) -> Option<usize> {
        let start = self.graph.path(node).start();
        let offset = |other: &usize| self.graph.path(*other).start() - start;
        let margin = SNAP_FRACTION * (towards - start).norm();
        let nodes = self.obstacles.within(self.graph, &bounds_around([start, towards].into_iter(), margin));
        let is_on_the_way = |other: &usize| {
            self.hole_of(*other).is_none()
                && offset(other).norm() < (towards - start).norm()
                && offset(other).angle(&(towards - start)) < CONCENTRIC_SLANT
                && self.has_room(node, *other)
        };
        nodes.into_iter().filter(is_on_the_way).min_by(|a, b| offset(a).norm().total_cmp(&offset(b).norm()))
    }

    /// Draws a spoke from the hole's `darts` towards a corner of its box. Returns the spoke's outward dart, and whether
    /// it ends at a new vertex inside the face.
    fn draw_spoke(
        &mut self,
        index: usize,
        darts: &mut Vec<usize>,
        diagonal: Vec2,
        corner: Vec2,
    ) -> Option<(usize, bool)> {
        let graph = &*self.graph;
        let misalignment = |&node: &usize| (graph.path(node).tangent(0.0).angle(&diagonal) - FRAC_PI_2).abs();
        let is_usable = |node: &&usize| {
            graph.path(**node).tangent(0.0).perp(&diagonal) > 0.0
                && corner_count(graph.darts[**node].angle) == 2
                && misalignment(node) < MAX_START_ANGLE
        };
        let existing =
            darts.iter().filter(is_usable).min_by(|a, b| misalignment(a).total_cmp(&misalignment(b)));
        let start = existing.map_or_else(|| outermost(graph, darts, diagonal), |&node| Place::node(node));
        let from = graph.position(start);
        let fits = |place: Place, to: Vec2| {
            let is_on_hole = |dart: usize| self.hole_of(dart).is_some();
            !(is_on_hole(place.dart) || place.t == 0.0 && is_on_hole(graph.darts[place.dart].previous))
                && CutEnd::new(graph, start, to - from).is_some()
                && CutEnd::new(graph, place, from - to).is_some()
                && self.obstacles.has_room(graph, from, to)
        };

        // The spoke ends at what it meets on the way to the corner or just beyond, and by preference at a node.
        let snap = SNAP_FRACTION * (corner - self.holes[index].centre).norm();
        let hit = self.obstacles.first_hit(graph, from, corner - from);
        let hit =
            hit.filter(|&hit| (graph.position(hit) - from).norm() <= (corner - from).norm() + snap / 2.0);
        let target = hit.map_or(corner, |hit| graph.position(hit));
        let miss = |&node: &usize| (graph.path(node).start() - target).norm();
        let nodes = self.obstacles.within(graph, &bounds_around([target].into_iter(), snap));
        let nodes = nodes.into_iter().filter(|node| miss(node) <= snap.min((target - from).norm() * 0.6));
        let node = nodes
            .filter(|&node| fits(Place::node(node), graph.path(node).start()))
            .min_by(|a, b| miss(a).total_cmp(&miss(b)));
        let end = match (node, hit) {
            (Some(node), _) => Some(Place::node(node)),
            (None, Some(hit)) => {
                let is_needed = CutEnd::new(graph, hit, from - target)?.slant() > CONCENTRIC_SLANT;
                Some((is_needed && hit.t > 0.0 && hit.t < 1.0 && fits(hit, target)).then_some(hit)?)
            }
            (None, None) => CutEnd::new(graph, start, corner - from).map(|_| None)?,
        };
        (start.t < 1.0).then_some(())?;

        let start = self.graph.node_at(start);
        darts.push(start);
        let spoke = match end {
            Some(end) => {
                let end = self.graph.node_at(end);
                self.graph.connect_straight(start, end)
            }
            None => self.graph.extend(start, corner),
        };
        self.obstacles.catch_up(self.graph, &self.graph.darts_of_faces[self.face]);
        Some((spoke, end.is_none()))
    }
}
