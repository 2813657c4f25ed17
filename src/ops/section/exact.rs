//! Moves the section of a body's mesh onto the body itself.
//!
//! A chain is divided into stretches that each lie on one face, or on one edge that lies in the plane. Where two
//! stretches meet, an edge crosses the plane, and that point is solved for. The points between are moved onto the
//! surface by Newton's method within the plane, and more are added until the chords meet the tolerance.

use rustc_hash::FxHashMap;

use super::slicing::{Chain, Crossing};
use super::spans::{Contour, recognise};
use super::{Workpiece, flattened};
use crate::geom::{Follower, Frame, ROUND_OFF, Surface, Vec3, distance_to_segment};
use crate::model::{Edge, EdgeId};
use crate::ops::heal::HealedBody;

/// Newton's method starts near its goal, and needs three or four steps unless the plane grazes the surface.
const MAX_NEWTON_STEPS: usize = 24;
/// Chords may use this fraction of the tolerance. The rest is for replacing them by longer lines or arcs.
const CHORD_FRACTION: f64 = 0.25;
/// Each halving of a chord quarters its error, so this many gain six digits on the mesh.
const MAX_HALVINGS: usize = 10;
/// A stretch gets at least this many points, so that no other curve passes for a circle.
const MIN_POINTS: usize = 9;
/// An edge lies in the plane if it does at the ends of this many equal steps.
const EDGE_STEPS: usize = 7;

/// What a stretch of the section lies on.
#[derive(Clone, Copy, PartialEq)]
enum Carrier {
    Face(usize),
    Edge(EdgeId),
}

/// The cut of one body by one plane.
pub(super) struct ExactCut<'a> {
    workpiece: &'a Workpiece,
    body: &'a HealedBody,
    plane: &'a Frame,
    faces_by_edge: Vec<Vec<usize>>,
    /// For the faces that have been asked about.
    edges_in_plane: FxHashMap<usize, Vec<EdgeId>>,
    /// The largest distance from the body of a point that could not be moved onto it.
    pub largest_miss: f64,
}

impl<'a> ExactCut<'a> {
    pub fn new(workpiece: &'a Workpiece, body: &'a HealedBody, plane: &'a Frame) -> Self {
        let mut faces_by_edge = vec![Vec::new(); body.edges.len()];
        for (index, face) in body.faces.iter().enumerate() {
            face.coedges().for_each(|coedge| faces_by_edge[coedge.edge.index()].push(index));
        }
        Self {
            workpiece,
            body,
            plane,
            faces_by_edge,
            edges_in_plane: FxHashMap::default(),
            largest_miss: 0.0,
        }
    }

    /// The chain as lines and arcs, in the plane's coordinates.
    pub fn contour(&mut self, chain: &Chain) -> Contour {
        let (mut crossings, mut faces) = (chain.crossings.clone(), chain.faces.clone());
        let mut carriers: Vec<Carrier> = crossings
            .windows(2)
            .zip(&faces)
            .map(|(ends, &face)| self.carrier([ends[0], ends[1]], face))
            .collect();

        // Let a closed chain start where a stretch does.
        let count = carriers.len();
        if chain.is_closed {
            let start = (0..count).find(|&i| carriers[i] != carriers[(i + count - 1) % count]).unwrap_or(0);
            crossings.pop();
            crossings.rotate_left(start);
            crossings.push(crossings[0]);
            carriers.rotate_left(start);
            faces.rotate_left(start);
        }

        // Find the exact ends of the stretches.
        let breaks: Vec<usize> =
            (0..=count).filter(|&i| i == 0 || i == count || carriers[i] != carriers[i - 1]).collect();
        let corner_at = |index: usize| {
            let before = if index > 0 {
                index - 1
            } else if chain.is_closed {
                count - 1
            } else {
                0
            };
            let after = if index < count {
                index
            } else if chain.is_closed {
                0
            } else {
                count - 1
            };
            let crossing = crossings[index];
            if chain.is_closed && carriers[before] == carriers[after] {
                self.projector(carriers[after])(crossing.point).unwrap_or(crossing.point)
            } else {
                self.corner(crossing, [faces[before], faces[after]])
            }
        };
        let corners: Vec<Vec3> = breaks.iter().map(|&index| corner_at(index)).collect();

        let mut spans = Vec::new();
        for (range, ends) in breaks.windows(2).zip(corners.windows(2)) {
            let points =
                self.stretch(carriers[range[0]], &crossings[range[0]..=range[1]], [ends[0], ends[1]]);
            let points: Vec<Vec3> = points.into_iter().map(|point| flattened(self.plane, point)).collect();
            spans.extend(recognise(&points, self.workpiece.tolerance));
        }
        Contour::new(spans, self.workpiece.tolerance)
    }

    fn height(&self, point: Vec3) -> f64 {
        (point - self.plane.origin).dot(&self.plane.z)
    }

    /// A segment between two vertices of the mesh may be a chord of an edge. Following the edge is then more exact than
    /// following the face, which may be tangent to the plane there.
    fn carrier(&mut self, ends: [Crossing; 2], face: usize) -> Carrier {
        if !ends.iter().all(|end| end.is_vertex) {
            return Carrier::Face(face);
        }
        if !self.edges_in_plane.contains_key(&face) {
            let margin = self.workpiece.in_plane_distance();
            let is_in_plane = |id: &EdgeId| {
                let Edge { curve, range, .. } = &self.body[*id];
                range.steps(EDGE_STEPS).all(|t| self.height(curve.point(t)).abs() <= margin)
            };
            let edges =
                self.body.faces[face].coedges().map(|coedge| coedge.edge).filter(is_in_plane).collect();
            self.edges_in_plane.insert(face, edges);
        }
        let distance = |id: EdgeId| {
            let points = [ends[0].point, ends[0].point.lerp(&ends[1].point, 0.5), ends[1].point];
            points
                .into_iter()
                .map(|point| (closest_point(&self.body[id], point) - point).norm())
                .fold(0.0, f64::max)
        };
        let nearest = self.edges_in_plane[&face]
            .iter()
            .map(|&id| (distance(id), id))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        nearest
            .filter(|&(distance, _)| distance <= self.workpiece.mesh_tolerance)
            .map_or(Carrier::Face(face), |(_, id)| Carrier::Edge(id))
    }

    /// Where the edge between two faces meets the plane, near a crossing on one of its chords.
    fn corner(&self, crossing: Crossing, faces: [usize; 2]) -> Vec3 {
        let edge_count =
            |face: usize| self.body.faces[face].loops.iter().map(|ring| ring.coedges.len()).sum::<usize>();
        let [simpler, other] =
            if edge_count(faces[0]) <= edge_count(faces[1]) { faces } else { [faces[1], faces[0]] };
        let shared = (self.body.faces[simpler].coedges())
            .filter(|coedge| !crossing.is_vertex && self.faces_by_edge[coedge.edge.index()].contains(&other))
            .map(|coedge| &self.body[coedge.edge])
            .map(|edge| (edge, edge.curve.nearest(crossing.point, edge.range)));
        let distance = |(edge, t): &(&Edge, f64)| (edge.curve.point(*t) - crossing.point).norm();
        let Some((edge, mut t)) = shared.min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
            return crossing.point;
        };
        for _ in 0..MAX_NEWTON_STEPS {
            let (point, tangent) = edge.curve.point_and_derivative(t);
            let (height, rate) = (self.height(point), tangent.dot(&self.plane.z));
            if height.abs() <= ROUND_OFF * self.workpiece.size || rate == 0.0 {
                break;
            }
            t = edge.range.clamp(t - height / rate);
        }
        let point = edge.curve.point(t);
        let is_found =
            self.height(point).abs() <= self.workpiece.tolerance && self.is_near(point, crossing.point);
        if is_found { point } else { crossing.point }
    }

    /// Whether a point of the true section can be the one that a point of the mesh's stands for. Where the plane grazes
    /// a surface, those are up to half a chord apart, and no chord within the mesh's tolerance is longer than this.
    fn is_near(&self, exact: Vec3, meshed: Vec3) -> bool {
        (exact - meshed).norm_squared() <= 8.0 * self.workpiece.mesh_tolerance * self.workpiece.size
    }

    /// A function that moves a point onto the carrier, within the plane. If that fails, it gives the point's distance.
    fn projector(&self, carrier: Carrier) -> Box<dyn FnMut(Vec3) -> Result<Vec3, f64> + '_> {
        let face = match carrier {
            Carrier::Edge(id) => return Box::new(move |point| Ok(closest_point(&self.body[id], point))),
            Carrier::Face(face) => face,
        };
        let chart = &*self.body.domains(&[face])[0].chart;
        let mut follower = Follower::new(chart);
        Box::new(move |start| {
            let (mut point, mut first_distance, mut last_step) = (start, None, f64::INFINITY);
            for _ in 0..MAX_NEWTON_STEPS {
                // Step to the line in which the tangent plane at the closest point cuts the section's plane.
                let uv = follower.invert(point);
                let (offset, normal) = (chart.point(uv) - point, chart.normal(uv));
                first_distance.get_or_insert(offset.norm());
                let in_plane = normal - self.plane.z * normal.dot(&self.plane.z);
                let step = in_plane * (offset.dot(&normal) / in_plane.norm_squared());
                (point, last_step) = (point + step, step.norm());
                if last_step <= ROUND_OFF * self.workpiece.size || !self.is_near(point, start) {
                    break;
                }
            }
            let is_found =
                last_step <= CHORD_FRACTION * self.workpiece.tolerance && self.is_near(point, start);
            if is_found { Ok(point) } else { Err(first_distance.unwrap_or(0.0)) }
        })
    }

    /// Points on the true section from one corner to the next, whose chords meet the tolerance.
    fn stretch(&mut self, carrier: Carrier, crossings: &[Crossing], [first, last]: [Vec3; 2]) -> Vec<Vec3> {
        if let Carrier::Face(face) = carrier
            && matches!(*self.body.faces[face].surface, Surface::Plane { .. })
        {
            return vec![first, last];
        }
        let (mut project, mut largest_miss) = (self.projector(carrier), self.largest_miss);
        let mut onto_carrier = |point: Vec3| {
            project(point).unwrap_or_else(|distance| {
                largest_miss = largest_miss.max(distance);
                point
            })
        };

        // Leave out the crossings that are so close to another point that moving them could change their order.
        let length: f64 = crossings.windows(2).map(|ends| (ends[1].point - ends[0].point).norm()).sum();
        let spacing = self.workpiece.mesh_tolerance.min(length / MIN_POINTS as f64);
        let corners = [(first, crossings[0].point), (last, crossings[crossings.len() - 1].point)];
        let mut guides = vec![first];
        for crossing in &crossings[1..crossings.len() - 1] {
            let point = onto_carrier(crossing.point);
            let is_clear_of = |other: Vec3, moved: f64| (point - other).norm() > spacing + 2.0 * moved;
            if is_clear_of(guides[guides.len() - 1], (point - crossing.point).norm())
                && corners.iter().all(|&(corner, meshed)| is_clear_of(corner, (corner - meshed).norm()))
            {
                guides.push(point);
            }
        }
        guides.push(last);

        // Halve the chords. The stack holds the points that are still ahead, each with how often its chord was halved.
        let min_halvings = (MIN_POINTS - 1).div_ceil(guides.len() - 1).next_power_of_two().ilog2() as usize;
        let mut ahead: Vec<(Vec3, usize)> = guides.drain(1..).rev().map(|point| (point, 0)).collect();
        let mut points = guides;
        while let Some((to, halvings)) = ahead.pop() {
            let from = points[points.len() - 1];
            let middle = onto_carrier(from.lerp(&to, 0.5));
            let is_too_coarse =
                distance_to_segment(middle, from, to) > CHORD_FRACTION * self.workpiece.tolerance;
            if halvings < min_halvings || is_too_coarse && halvings < MAX_HALVINGS {
                ahead.extend([(to, halvings + 1), (middle, halvings + 1)]);
            } else {
                points.push(to);
            }
        }
        drop(project);
        self.largest_miss = largest_miss;
        points
    }
}

fn closest_point(edge: &Edge, point: Vec3) -> Vec3 {
    edge.curve.point(edge.curve.nearest(point, edge.range))
}
