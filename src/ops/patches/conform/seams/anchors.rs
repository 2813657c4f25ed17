//! Chooses where each ring, a smooth closed edge, has its one vertex.
//!
//! The two rings of a cylinder or a washer should start on the same ray, so an anchor is passed on from ring to ring
//! across such faces. A sequence of rings takes its first anchor from a real vertex if it reaches one, and otherwise
//! from a face in which one of them is a hole. There the anchor is on a diagonal, where the hole's first spoke will be.

use std::collections::VecDeque;
use std::f64::consts::{FRAC_PI_4, PI, TAU};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::{Curve, Frame, SharedSorts, Surface, Vec2, Vec3, enclosed_area, root};
use crate::model::{Body, EdgeId, Face, Loop};
use crate::ops::patches::conform::alignment::dominant_direction;

/// Each curved edge is sampled in this many steps.
const STEPS: usize = 24;
/// A loop goes around a hole like a washer's rim if its distances from the hole's centre differ by at most this factor.
const MAX_RADIUS_RATIO: f64 = 1.3;
/// An anchor is found to this fraction of a step, which is round-off.
const ANCHOR_ACCURACY: f64 = 1e-13;

/// A way to measure the angle around a band.
#[derive(Clone, Copy)]
enum Around {
    /// The z axis of a frame.
    Axis(Frame),
    /// The tube of a torus with this major radius.
    Tube(Frame, f64),
}

impl Around {
    fn angle(self, point: Vec3) -> f64 {
        match self {
            Self::Axis(frame) => frame.local(point).y.atan2(frame.local(point).x),
            Self::Tube(frame, major) => frame.local(point).z.atan2(frame.local(point).xy().norm() - major),
        }
    }

    /// Whether a closed polygon goes around once.
    fn is_enclosed_by(self, points: &[Vec3]) -> bool {
        let step = |pair: &[Vec3]| centred(self.angle(pair[1]) - self.angle(pair[0]));
        points.windows(2).map(step).sum::<f64>().abs() > PI
    }

    /// The parameter at which a ring is at `angle`.
    fn parameter_at(self, body: &Body, ring: EdgeId, angle: f64) -> Option<f64> {
        let offset = |t: f64| centred(self.angle(body[ring].curve.point(t)) - angle);
        let samples: Vec<(f64, f64)> = body[ring].range.steps(STEPS).map(|t| (t, offset(t))).collect();
        let brackets =
            |pair: &&[(f64, f64)]| pair[0].1 * pair[1].1 <= 0.0 && (pair[0].1 - pair[1].1).abs() < PI;
        let pair = samples.windows(2).find(brackets)?;
        Some(root(offset, pair[0], pair[1], ANCHOR_ACCURACY)).filter(|t| t.is_finite())
    }
}

/// The same angle between minus and plus half a turn.
fn centred(angle: f64) -> f64 {
    angle - (angle / TAU).round() * TAU
}

/// Points along a loop, of which the last repeats the first.
fn polygon(body: &Body, ring: &Loop) -> Vec<Vec3> {
    let mut points = Vec::new();
    for coedge in &ring.coedges {
        let edge = &body[coedge.edge];
        let steps = if matches!(edge.curve, Curve::Line { .. }) { 1 } else { STEPS };
        let fraction = |i: usize| (if coedge.forward { i } else { steps - i }) as f64 / steps as f64;
        points.extend((0..steps).map(|i| edge.curve.point(edge.range.at(fraction(i)))));
    }
    points.extend(points.first().copied());
    points
}

fn centre(points: &[Vec3]) -> Vec3 {
    let (mut sum, mut length) = (Vec3::zeros(), 0.0);
    for pair in points.windows(2) {
        sum += pair[0].lerp(&pair[1], 0.5) * (pair[1] - pair[0]).norm();
        length += (pair[1] - pair[0]).norm();
    }
    sum / length
}

/// What the faces say about the rings' anchors. Each wish is a ring and an angle at which it should start.
#[derive(Default)]
struct Wishes {
    /// For each ring, the rings across a band from it.
    partners: FxHashMap<EdgeId, Vec<(EdgeId, Around)>>,
    from_vertices: Vec<(EdgeId, Around, f64)>,
    from_holes: Vec<(EdgeId, Around, f64)>,
    /// A band with holes wants its seam far from them.
    from_pierced_bands: Vec<(EdgeId, Around, f64)>,
}

/// The rings, each with the parameter at which it should start.
pub(super) fn anchors(body: &Body, rings: &[EdgeId]) -> Vec<(EdgeId, f64)> {
    let is_ring: FxHashSet<EdgeId> = rings.iter().copied().collect();
    let mut wishes = Wishes::default();
    for face in body.faces.iter().filter(|face| face.loops.len() > 1) {
        let ring_of =
            |ring: &Loop| ring.coedges.first().map(|coedge| coedge.edge).filter(|id| is_ring.contains(id));
        let rings: Vec<Option<EdgeId>> = face.loops.iter().map(ring_of).collect();
        if rings.iter().any(Option::is_some) && face.loops.iter().all(|ring| !ring.coedges.is_empty()) {
            wishes.add_face(body, face, &rings);
        }
    }

    // Grant the wishes in order of importance, and pass each anchor on before the next wish is heard.
    let wished =
        [&wishes.from_vertices, &wishes.from_holes, &wishes.from_pierced_bands].into_iter().flatten();
    let wished =
        wished.filter_map(|&(ring, around, angle)| Some((ring, around.parameter_at(body, ring, angle)?)));
    let (mut anchors, mut is_anchored) = (Vec::new(), FxHashSet::default());
    for first in wished.chain(rings.iter().map(|&ring| (ring, body[ring].range.min))) {
        let mut queue = VecDeque::from([first]);
        while let Some((ring, anchor)) = queue.pop_front() {
            if !is_anchored.insert(ring) {
                continue;
            }
            anchors.push((ring, anchor));
            for &(partner, around) in wishes.partners.get(&ring).into_iter().flatten() {
                let angle = around.angle(body[ring].curve.point(anchor));
                queue.extend(around.parameter_at(body, partner, angle).map(|anchor| (partner, anchor)));
            }
        }
    }
    anchors
}

impl Wishes {
    /// `rings` has, for each loop of the face, its edge if it is a ring.
    fn add_face(&mut self, body: &Body, face: &Face, rings: &[Option<EdgeId>]) {
        let polygons: Vec<Vec<Vec3>> = face.loops.iter().map(|ring| polygon(body, ring)).collect();
        let band = band(&face.surface, &polygons);
        let is_hole = |index: &usize| band.is_none_or(|(ends, _)| !ends.contains(index));
        if let Some(([first, second], around)) = band {
            for (end, other) in [(first, second), (second, first)] {
                let Some(ring) = rings[end] else { continue };
                match rings[other] {
                    Some(partner) => self.partners.entry(ring).or_default().push((partner, around)),
                    None => self.from_vertices.push((ring, around, around.angle(polygons[other][0]))),
                }
                let mut holes: Vec<f64> = (0..rings.len())
                    .filter(is_hole)
                    .map(|hole| around.angle(centre(&polygons[hole])))
                    .collect();
                holes.sort_rising(|&value| value);
                holes.extend(holes.first().map(|first| first + TAU));
                let widest_gap = holes.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
                self.from_pierced_bands.extend(widest_gap.map(|gap| (ring, around, gap[0].midpoint(gap[1]))));
            }
        }

        if let Surface::Plane { frame } = &*face.surface {
            if band.is_none() {
                self.add_holes_of_plane(frame, &polygons, rings);
            }
        } else if let Some(axis) = face.surface.axis_frame() {
            // On a surface of revolution, a hole lines up with the parameter lines.
            for hole in (0..rings.len()).filter(is_hole) {
                let middle = centre(&polygons[hole]);
                let spokes =
                    polygons[hole].windows(2).map(|pair| (pair[0] - middle).cross(&(pair[1] - middle)));
                let frame = Frame::new(middle, spokes.sum(), Some(axis.z.cross(&(middle - axis.origin))));
                self.from_holes.extend(
                    rings[hole].zip(frame).map(|(ring, frame)| (ring, Around::Axis(frame), FRAC_PI_4)),
                );
            }
        }
    }

    /// A hole in a plane lines up with the outer loop and with the loops that have corners.
    fn add_holes_of_plane(&mut self, frame: &Frame, polygons: &[Vec<Vec3>], rings: &[Option<EdgeId>]) {
        let flat: Vec<Vec<Vec3>> =
            polygons.iter().map(|points| points.iter().map(|&point| frame.local(point)).collect()).collect();
        let area = |index: &usize| enclosed_area(&flat[*index]).abs();
        let outer = (0..flat.len()).max_by(|a, b| area(a).total_cmp(&area(b)));
        let guides = (0..flat.len()).filter(|&index| Some(index) == outer || rings[index].is_none());
        let segments: Vec<[Vec2; 2]> = guides
            .flat_map(|index| flat[index].windows(2).map(|pair| [pair[0].xy(), pair[1].xy()]))
            .collect();
        for (index, ring) in rings.iter().enumerate().filter(|(index, _)| Some(*index) != outer) {
            let Some(ring) = *ring else { continue };
            let origin = centre(&polygons[index]);
            let direction = dominant_direction(frame.local(origin).xy(), &segments);
            let angle = direction.y.atan2(direction.x) + FRAC_PI_4;
            self.from_holes.push((ring, Around::Axis(Frame { origin, ..*frame }), angle));
        }
    }
}

/// If two of a face's loops are the ends of a band, their indices and the way around it.
fn band(surface: &Surface, polygons: &[Vec<Vec3>]) -> Option<([usize; 2], Around)> {
    if let (Surface::Plane { frame }, [first, second]) = (surface, polygons) {
        let spread = |points: &[Vec3], origin: Vec3| {
            let radii = points.windows(2).flat_map(|pair| [pair[0], pair[0].lerp(&pair[1], 0.5)]);
            let radii = crate::geom::Interval::around(radii.map(|point| (point - origin).norm()));
            radii.max / radii.min
        };
        let origin = centre(first).lerp(&centre(second), 0.5);
        let is_washer = spread(first, origin).max(spread(second, origin)) <= MAX_RADIUS_RATIO;
        return is_washer.then_some(([0, 1], Around::Axis(Frame { origin, ..*frame })));
    }
    let tube = if let Surface::Torus { frame, major, .. } = surface {
        Some(Around::Tube(*frame, *major))
    } else {
        None
    };
    surface.axis_frame().map(|frame| Around::Axis(*frame)).into_iter().chain(tube).find_map(|around| {
        let ends: Vec<usize> =
            (0..polygons.len()).filter(|&index| around.is_enclosed_by(&polygons[index])).collect();
        Some((ends.try_into().ok()?, around))
    })
}
