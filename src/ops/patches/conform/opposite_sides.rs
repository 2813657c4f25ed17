//! Matches the split points on opposite sides of a face, so that the face can be laid out as a grid.
//!
//! Each side is a chain of coedges with a *coordinate* that runs from 0 to 1, in the same direction on both sides.
//! Split points with nearly the same coordinate are partners. One that has no partner calls for a new split point at
//! its coordinate on the other side.

use std::f64::consts::PI;

use super::topology::{SplitPoint, VirtualFace, VirtualTopology};
use crate::geom::Vec2;

/// A coedge's tangent at an end is estimated from a point at this fraction of the way to the next sample.
const TANGENT_PROBE_FRACTION: f64 = 0.125;
/// A boundary that turns by less than this angle at a vertex, in radians, has no corner there.
const MAX_SMOOTH_TURN: f64 = 0.5;
/// A face with a corner sharper than this angle, in radians, would give a badly skewed grid.
const MIN_CORNER_ANGLE: f64 = 0.25;
/// A side advances steadily along a direction if its chords have at least this cosine with it: 60 degrees.
const MIN_ADVANCE_COSINE: f64 = 0.5;
/// Partners may be offset by this fraction of the adjacent segments, which keeps them in order,
const MAX_OFFSET_PER_SEGMENT: f64 = 0.3;
/// and by this fraction of the face's width, which limits the slant of the grid line between them.
const MAX_OFFSET_PER_WIDTH: f64 = 0.6;

/// A hash key for a split point: its edge, and the bits of its parameter.
pub(super) type SplitKey = (usize, u64);

/// One edge of a [`EdgeChain`].
pub(super) struct ChainEdge {
    pub edge: usize,
    /// Pairs of the edge's parameter and the chain's coordinate, in order of increasing coordinate.
    pub samples: Vec<(f64, f64)>,
}

/// Consecutive edges with a coordinate along them.
pub(super) struct EdgeChain(pub Vec<ChainEdge>);

/// Two chains that need split points at the same coordinates.
pub(super) struct OppositeSides {
    pub chains: [EdgeChain; 2],
    /// The distance between the chains, as a fraction of their length.
    pub width: f64,
}

/// The direction from a coedge's start (`end` is 0) or its end (`end` is 1) into the coedge.
fn direction_from_end(topology: &VirtualTopology, face: usize, index: usize, end: usize) -> Vec2 {
    let coedge = &topology.face(face).coedges[index];
    let last = coedge.samples.len() - 1;
    let [at_end, next] =
        if coedge.forward == (end == 0) { [0, 1] } else { [last, last - 1] }.map(|i| coedge.samples[i].t);
    topology.position(face, index, at_end + (next - at_end) * TANGENT_PROBE_FRACTION) - coedge.ends[end]
}

/// The coedges of each side, if the face has exactly four corners, all convex, and no hole or pole.
pub(super) fn four_sides(topology: &VirtualTopology, face: usize) -> Option<[Vec<usize>; 4]> {
    let VirtualFace { plane, coedges, loops } = topology.faces[face].as_ref().ok()?;
    if loops.len() != 1 || plane.has_pole() {
        return None;
    }
    let (count, mut corners) = (coedges.len(), Vec::new());
    for (index, coedge) in coedges.iter().enumerate() {
        let back = direction_from_end(topology, face, (index + count - 1) % count, 1);
        let angle = plane.metric(coedge.ends[0]).angle(direction_from_end(topology, face, index, 0), back);
        if !(MIN_CORNER_ANGLE..PI + MAX_SMOOTH_TURN).contains(&angle) {
            return None;
        }
        corners.extend((angle < PI - MAX_SMOOTH_TURN).then_some(index));
    }
    let [a, b, c, d] = corners[..] else { return None };
    Some([a..b, b..c, c..d, d..a + count].map(|side| side.map(|coedge| coedge % count).collect()))
}

impl EdgeChain {
    /// Makes a chain of a face's `coedges`, which runs against their loop if it `is_reversed`.
    ///
    /// `samples_of` returns a coedge's edge parameters with their positions, and `distance` measures from one
    /// position to the next. The coordinate is the fraction of the total distance, which is returned too.
    pub fn new(
        face: &VirtualFace,
        coedges: &[usize],
        is_reversed: bool,
        samples_of: impl Fn(usize) -> Vec<(f64, Vec2)>,
        distance: impl Fn(Vec2, Vec2) -> f64,
    ) -> (Self, f64) {
        let (mut edges, mut total) = (Vec::new(), 0.0);
        for i in 0..coedges.len() {
            let index = coedges[if is_reversed { coedges.len() - 1 - i } else { i }];
            let (coedge, mut positions) = (&face.coedges[index], samples_of(index));
            if coedge.forward == is_reversed {
                positions.reverse();
            }
            let mut samples = vec![(positions[0].0, total)];
            for pair in positions.windows(2) {
                total += distance(pair[0].1, pair[1].1);
                samples.push((pair[1].0, total));
            }
            edges.push(ChainEdge { edge: coedge.edge, samples });
        }
        edges.iter_mut().flat_map(|edge| &mut edge.samples).for_each(|(_, coordinate)| *coordinate /= total);
        (Self(edges), total)
    }

    /// The coordinates and keys of the chain's split points, including its ends, in order.
    fn split_points(&self, topology: &VirtualTopology) -> (Vec<f64>, Vec<SplitKey>) {
        let (start, coordinate) = self.0[0].samples[0];
        let mut points = vec![(coordinate, (self.0[0].edge, start.to_bits()))];
        for ChainEdge { edge, samples } in &self.0 {
            let splits = &topology.edges[*edge].splits;
            let sense = (samples[samples.len() - 1].0 - samples[0].0).signum();
            for i in 1..splits.len() {
                let t = splits[if sense > 0.0 { i } else { splits.len() - 1 - i }];
                let next = samples
                    .partition_point(|sample| sample.0 * sense <= t * sense)
                    .clamp(1, samples.len() - 1);
                let [(t0, c0), (t1, c1)] = [samples[next - 1], samples[next]];
                points.push((c0 + (c1 - c0) * (t - t0) / (t1 - t0), (*edge, t.to_bits())));
            }
        }
        points.into_iter().unzip()
    }

    /// The edge and parameter at a coordinate.
    fn split_point_at(&self, coordinate: f64) -> Option<SplitPoint> {
        let reaches_coordinate = |edge: &&ChainEdge| edge.samples[edge.samples.len() - 1].1 >= coordinate;
        self.0.iter().filter(reaches_coordinate).find_map(|ChainEdge { edge, samples }| {
            let before = samples.partition_point(|sample| sample.1 < coordinate).max(1) - 1;
            let [(t0, c0), (t1, c1)] = *samples[before..].first_chunk()?;
            Some(SplitPoint { edge: *edge, t: t0 + (t1 - t0) * (coordinate - c0) / (c1 - c0) })
        })
    }
}

impl OppositeSides {
    /// Pairs two opposite sides of a four-sided face, each given as its coedges.
    pub fn new(face: &VirtualFace, side: &[usize], opposite: &[usize]) -> Self {
        let ends =
            |side: &[usize]| [face.coedges[side[0]].ends[0], face.coedges[side[side.len() - 1]].ends[1]];
        let ([a, b], [c, d]) = (ends(side), ends(opposite));

        // On a curved face whose two sides advance steadily in one direction, as around a band, measure along that
        // direction. Partners then lie straight across from each other. Otherwise measure by arc length.
        let direction = ((b - a) + (c - d)).normalize();
        let advances = |side: &[usize], sense: f64| {
            side.iter().map(|&index| &face.coedges[index]).all(|coedge| {
                let sense = if coedge.forward { sense } else { -sense };
                coedge.samples.windows(2).all(|pair| {
                    let chord = face.plane.position(pair[1].uv) - face.plane.position(pair[0].uv);
                    chord.dot(&direction) * sense > MIN_ADVANCE_COSINE * chord.norm()
                })
            })
        };
        let uses_direction = advances(side, 1.0) && advances(opposite, -1.0) && !face.plane.is_flat();
        let distance = |from: Vec2, to: Vec2| {
            if uses_direction { (to - from).dot(&direction) } else { (to - from).norm() }
        };

        let samples_of = |index: usize| {
            face.coedges[index]
                .samples
                .iter()
                .map(|sample| (sample.t, face.plane.position(sample.uv)))
                .collect()
        };
        let (first, length) = EdgeChain::new(face, side, false, samples_of, distance);
        let (second, _) = EdgeChain::new(face, opposite, true, samples_of, distance);
        Self { chains: [first, second], width: (d - a).norm().min((c - b).norm()) / length }
    }

    /// Each split point between the coordinates 0 and 1 that has no partner, with the partner that it needs.
    pub fn missing_partners(&self, topology: &VirtualTopology) -> Vec<(SplitKey, SplitPoint)> {
        let [first, second] = self.chains.each_ref().map(|chain| chain.split_points(topology));
        let (coordinates, keys) = ([first.0, second.0], [first.1, second.1]);

        // Walk along the interior split points of both chains together, as in a merge of two sorted lists.
        let (mut missing, mut cursors) = (Vec::new(), [1, 1]);
        while (0..2).any(|chain| cursors[chain] + 1 < coordinates[chain].len()) {
            let current = [0, 1].map(|chain| {
                let is_interior = cursors[chain] + 1 < coordinates[chain].len();
                if is_interior { coordinates[chain][cursors[chain]] } else { f64::INFINITY }
            });
            let shorter_segment = |chain: usize| {
                let (splits, i) =
                    (&coordinates[chain], cursors[chain].min(coordinates[chain].len() - 2).max(1));
                splits.get(i + 1).map_or(0.0, |next| (next - splits[i]).min(splits[i] - splits[i - 1]))
            };
            let max_offset = (MAX_OFFSET_PER_SEGMENT * shorter_segment(0).min(shorter_segment(1)))
                .min(MAX_OFFSET_PER_WIDTH * self.width);
            if (current[0] - current[1]).abs() <= max_offset {
                cursors = cursors.map(|cursor| cursor + 1);
                continue;
            }

            // The split point that comes first has no partner.
            let chain = usize::from(current[1] < current[0]);
            if (0.0..=1.0).contains(&current[chain])
                && let Some(partner) = self.chains[1 - chain].split_point_at(current[chain])
            {
                missing.push((keys[chain][cursors[chain]], partner));
            }
            cursors[chain] += 1;
        }
        missing
    }
}
