//! Builds a body's virtual topology from the outlines of its faces.
//!
//! Each face's loops are sampled coarsely as polygons in the surface's parameters, and opened along a seam if they wrap
//! around the surface. The body's edges are then broken into smooth virtual edges, and consecutive polygon sides on
//! the same virtual edge are grouped into a coedge.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::editor::Editor;
use super::face::build_face;
use super::tiny_edges::collapse_tiny_edges;
use super::{CoedgeSample, EdgeSource, VirtualCoedge, VirtualEdge, VirtualFace, VirtualTopology};
use crate::geom::{Chart, Frame, Interval, Surface, Vec2, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Coedge, EdgeId, Face};
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::{
    BandEnd, EdgeSamples, FaceDomain, Link, Node, Outline, Quality, face_chart, outlines,
};
use crate::ops::heal::HealedBody;

/// Edges are sampled so that they turn by at most this angle, in radians, from one sample to the next.
const SAMPLING_ANGLE: f64 = 0.3;
/// Edges are sampled to this multiple of the tolerance. That can be coarse, since the samples are only starting
/// points for exact projections.
const SAMPLING_TOLERANCE_FACTOR: f64 = 20.0;
/// A spline that is within this fraction of the tolerance from a plane is flat. Fitting leaves that much unused.
const FLAT_FRACTION: f64 = 0.02;
/// A point within this fraction of a sphere's radius from a pole is too near it for the sphere's own parameters.
const AT_POLE_FRACTION: f64 = 1e-3;
/// An edge is broken where its tangent jumps by more than this angle, in radians. Fitting rounds off smaller kinks.
const MIN_KINK_ANGLE: f64 = 0.1;
/// The tangents before and after a possible kink are taken this fraction of the edge's range away from it.
const KINK_PROBE_OFFSET: f64 = 1e-7;

/// A closed polygon in a surface's parameters, with the face on its left.
type Polygon = Vec<Node>;

impl<'a> VirtualTopology<'a> {
    /// `zips_cusps` marks the faces whose cusps are to lose their tips.
    pub fn new(body: &'a HealedBody, zips_cusps: &[bool], tolerance: f64) -> Self {
        // Sample the edges, and get each face's loops as closed polygons.
        let quality = Quality { tolerance: SAMPLING_TOLERANCE_FACTOR * tolerance, angle: SAMPLING_ANGLE };
        let mut samples = EdgeSamples::new(body, quality);
        let charts = (0..body.faces.len()).par_map(|face| layout_chart(body, face, &samples, tolerance));
        let domains = outlines(body, &Vec::from_iter(&body.faces), charts, &mut samples, quality);
        samples.grant(body, domains.iter().filter_map(|domain| seam_end_sample(body, domain)).collect());
        let cut_open = |(face, domain): (_, &FaceDomain)| {
            // An outline must be made again if one of its edges has just received a sample for a seam.
            let updated = (!domain.is_current(face, &samples))
                .then(|| Outline::new(body, face, &samples, &domain.chart));
            let outline = updated.as_ref().unwrap_or(&domain.outline);
            outline.as_ref().map_err(|cause| *cause)?.cut_open(&domain.chart)
        };
        let face_polygons: Vec<Result<Vec<Polygon>, FaceFailure>> =
            body.faces.iter().zip(&domains).par_map(cut_open);

        // Make the virtual edges, and convert each polygon to a loop of coedges.
        let mut builder = EdgeBuilder::new(body, &samples, face_polygons.iter().flatten().flatten());
        let mut face_loops: Vec<Vec<Vec<VirtualCoedge>>> = Vec::new();
        for (face, polygons) in face_polygons.iter().enumerate() {
            face_loops
                .push(polygons.iter().flatten().map(|polygon| builder.coedges(face, polygon)).collect());
        }

        // Remove features that are too small to get patches of their own.
        let mut edges = builder.edges;
        collapse_tiny_edges(&mut edges, &mut face_loops, &samples, tolerance);
        let mut editor = Editor::new(body, &domains, &mut edges, &mut face_loops, tolerance);
        let is_zippable = editor.zip_slivers(zips_cusps);
        editor.widen_pinches();
        for edge in &mut edges {
            let on_source = |t: f64| edge.source.point(body, |face| &domains[face].chart, t);
            edge.end_gaps =
                [edge.ends[0] - on_source(edge.range.min), edge.ends[1] - on_source(edge.range.max)];
        }
        let mut topology = Self { body, edges, faces: Vec::new(), is_zippable, gaps: body.gaps(), tolerance };

        // Place the loops in each face's layout plane, and link the edges back to their coedges.
        let finish_face = |((loops, polygons), domain): ((_, Result<Vec<Polygon>, _>), FaceDomain)| {
            Ok(build_face(loops, &polygons?, domain.chart, &topology.edges))
        };
        topology.faces = face_loops.into_iter().zip(face_polygons).zip(domains).par_map(finish_face);
        for (face_index, face) in topology.faces.iter().enumerate() {
            for (coedge_index, coedge) in face.iter().flat_map(|face| &face.coedges).enumerate() {
                topology.edges[coedge.edge].coedges.push((face_index, coedge_index));
            }
        }
        topology.measure_end_shifts();
        topology
    }

    /// Finds how far the ends of each coedge were moved in the layout plane to meet its neighbours.
    fn measure_end_shifts(&mut self) {
        let of_face = |(index, face): (usize, &Result<VirtualFace, _>)| {
            let shifts = |coedge: &VirtualCoedge| {
                let range = self.edges[coedge.edge].range;
                [(range.min, !coedge.forward), (range.max, coedge.forward)].map(|(t, is_end)| {
                    coedge.ends[usize::from(is_end)] - self.projected_position(index, coedge, t)
                })
            };
            Vec::from_iter(face.iter().flat_map(|face| &face.coedges).map(shifts))
        };
        let shifts: Vec<Vec<[Vec2; 2]>> = self.faces.iter().enumerate().par_map(of_face);
        let coedges = self.faces.iter_mut().flatten().flat_map(|face| &mut face.coedges);
        coedges.zip(shifts.into_iter().flatten()).for_each(|(coedge, shifts)| coedge.end_shifts = shifts);
    }
}

/// The chart on which a face is laid out. A flat spline gets that of its plane, which has no poles or singular corners,
/// unless it can be one patch as it is. A sphere is turned if the face runs from pole to pole.
fn layout_chart(body: &HealedBody, index: usize, samples: &EdgeSamples, tolerance: f64) -> Arc<Chart> {
    let face = &body.faces[index];
    let chart = body.known_chart(index).unwrap_or_else(|| face_chart(face, samples));
    if let Some(turned) = turned_sphere(face, samples) {
        return Arc::new(turned);
    }
    if chart.poles.is_empty() && face.coedges().count() == 4 {
        return chart;
    }
    Chart::of_plane_near(&face.surface, samples.around(face), FLAT_FRACTION * tolerance)
        .map_or(chart, Arc::new)
}

/// For a spherical face that touches both poles, a chart with a pole in the face's middle, about which it is a disc.
fn turned_sphere(face: &Face, samples: &EdgeSamples) -> Option<Chart> {
    let (&Surface::Sphere { frame, radius }, [ring]) = (&*face.surface, &face.loops[..]) else { return None };
    let touches = |sign: f64| {
        let pole = frame.origin + frame.z * (sign * radius);
        samples.around(face).any(|point| (point - pole).norm() <= AT_POLE_FRACTION * radius)
    };
    (touches(1.0) && touches(-1.0)).then_some(())?;

    // The area vector of its boundary is the face's mean normal. That of a whole sphere's seam is 0.
    let area_vector = |coedge: &Coedge| {
        let pairs = samples[coedge.edge].windows(2);
        let sum: Vec3 = pairs.map(|pair| (pair[0].1 - frame.origin).cross(&(pair[1].1 - frame.origin))).sum();
        if coedge.forward { sum } else { -sum }
    };
    let axis = ring
        .coedges
        .iter()
        .map(area_vector)
        .sum::<Vec3>()
        .try_normalize(AT_POLE_FRACTION * radius * radius)?;
    let surface = Arc::new(Surface::Sphere { frame: Frame::new(frame.origin, axis, Some(frame.z))?, radius });
    let mut chart = Chart::new(&surface, samples.around(face), false);
    chart.stands_in = true;
    Some(chart)
}

/// For a band between two rings, the point on the second ring that is directly across from the start of the first.
/// With a sample there, the seam between the rings can be a parameter line.
fn seam_end_sample(body: &Body, domain: &FaceDomain) -> Option<(EdgeId, f64)> {
    let Outline { rings, band, .. } = domain.outline.as_ref().ok()?;
    let (axis, [BandEnd::Ring(low), BandEnd::Ring(high)]) = ((*band)?.axis, (*band)?.ends) else {
        return None;
    };
    let (seam, period) = (rings[low].nodes[0].uv[axis], domain.chart.period(axis)?);
    rings[high].nodes.iter().zip(rings[high].segments()).find_map(|(node, [start, end])| {
        let Link::Edge { edge, from, to } = node.link else { return None };
        let nearest_seam = seam + ((start[axis] - seam) / period).round() * period;
        let fraction = (nearest_seam - start[axis]) / (end[axis] - start[axis]);
        (0.0..=1.0).contains(&fraction).then(|| (edge, body[edge].range.clamp(from + fraction * (to - from))))
    })
}

/// Each node of a polygon with the node that follows it.
fn node_pairs(polygon: &[Node]) -> impl Iterator<Item = (&Node, &Node)> {
    polygon.iter().zip(polygon.iter().cycle().skip(1))
}

/// A virtual edge between two parameters with their points.
fn virtual_edge(source: EdgeSource, [(from, start), (to, end)]: [(f64, Vec3); 2]) -> VirtualEdge {
    VirtualEdge::new(source, Interval::new(from, to), [start, end])
}

/// One side of a polygon, as a part of a virtual edge.
struct Chord {
    edge: usize,
    from: CoedgeSample,
    to: CoedgeSample,
}

/// The virtual edges that have been made so far, with the tables to look them up.
struct EdgeBuilder {
    edges: Vec<VirtualEdge>,
    /// The virtual edges of the body's edge `i` are `offsets[i]..offsets[i + 1]`.
    offsets: Vec<usize>,
    /// The virtual edge of each seam, by its face and its number in that face's outline.
    seams: FxHashMap<(usize, u32), usize>,
}

impl EdgeBuilder {
    /// Breaks the body's edges at kinks, at poles and at the ends of seams.
    fn new<'p>(body: &Body, samples: &EdgeSamples, polygons: impl Iterator<Item = &'p Polygon>) -> Self {
        // Find the parameters at which a polygon leaves or joins an edge for a seam, a pole or a gap.
        let mut edge_breaks = vec![Vec::new(); body.edges.len()];
        for (node, next) in polygons.flat_map(|polygon| node_pairs(polygon)) {
            match (node.link, next.link) {
                (Link::Edge { .. }, Link::Edge { .. }) => {}
                (Link::Edge { edge, to: t, .. }, _) | (_, Link::Edge { edge, from: t, .. }) => {
                    edge_breaks[edge.index()].push(t)
                }
                _ => {}
            }
        }

        // Add each edge's kinks to those, and make a virtual edge between each two breaks.
        let mut builder = Self { edges: Vec::new(), offsets: vec![0], seams: FxHashMap::default() };
        for ((id, edge), mut breaks) in (0..).map(EdgeId).zip(&body.edges).zip(edge_breaks) {
            let is_kink = |t: &f64| {
                let [before, after] = [-1.0, 1.0].map(|sign| {
                    edge.curve.point_and_derivative(t + sign * KINK_PROBE_OFFSET * edge.range.length()).1
                });
                before.angle(&after) > MIN_KINK_ANGLE
            };
            breaks.extend(edge.curve.corners(edge.range).into_iter().filter(is_kink));
            let (edge_samples, last) = (&samples[id], samples[id].len() - 1);
            let vertices: Vec<_> = (0..=last)
                .filter(|&i| i == 0 || i == last || breaks.contains(&edge_samples[i].0))
                .map(|i| edge_samples[i])
                .collect();
            let parts =
                vertices.windows(2).map(|pair| virtual_edge(EdgeSource::Edge(id), [pair[0], pair[1]]));
            builder.edges.extend(parts);
            builder.offsets.push(builder.edges.len());
        }
        builder
    }

    /// Converts a polygon to a loop of coedges, whose `ends` are still to be set.
    fn coedges(&mut self, face: usize, polygon: &[Node]) -> Vec<VirtualCoedge> {
        let mut chords: Vec<Chord> =
            node_pairs(polygon).filter_map(|(node, next)| self.chord(face, node, next)).collect();

        // A polygon may start in the middle of a virtual edge, so rotate it to start where a coedge does.
        let starts_coedge = |Chord { edge, from, to }: &Chord| {
            let range = self.edges[*edge].range;
            from.t == if from.t <= to.t { range.min } else { range.max }
        };
        let first = chords.iter().position(starts_coedge).unwrap_or(0);
        chords.rotate_left(first);

        let mut coedges: Vec<VirtualCoedge> = Vec::new();
        for chord in chords {
            match coedges.last_mut() {
                Some(coedge) if !starts_coedge(&chord) => coedge.samples.push(chord.to),
                _ => coedges.push(VirtualCoedge {
                    edge: chord.edge,
                    forward: chord.from.t <= chord.to.t,
                    samples: vec![chord.from, chord.to],
                    ends: [Vec2::zeros(); 2],
                    end_shifts: [Vec2::zeros(); 2],
                }),
            }
        }
        coedges.iter_mut().filter(|coedge| !coedge.forward).for_each(|coedge| coedge.samples.reverse());
        coedges
    }

    /// The polygon side from `node` to `next`, or `None` if it has no length in space. A seam gets its virtual edge
    /// when it is first met.
    fn chord(&mut self, face: usize, node: &Node, next: &Node) -> Option<Chord> {
        let (edge, from, to) = match node.link {
            Link::Edge { edge, from, to } => {
                let first = self.offsets[edge.index()];
                let parts = &self.edges[first..self.offsets[edge.index() + 1]];
                let part = parts.partition_point(|part| part.range.max < (from + to) / 2.0);
                (first + part.min(parts.len() - 1), from, to)
            }
            Link::Cut { number, forward } => {
                let [start, end] = if forward { [node, next] } else { [next, node] };
                let edge = *self.seams.entry((face, number)).or_insert_with(|| {
                    let source = EdgeSource::Seam { face, ends: [start.uv, end.uv] };
                    self.edges.push(virtual_edge(source, [(0.0, start.point), (1.0, end.point)]));
                    self.edges.len() - 1
                });
                (edge, f64::from(!forward), f64::from(forward))
            }
            Link::Joint => return None,
        };
        Some(Chord {
            edge,
            from: CoedgeSample { t: from, uv: node.uv },
            to: CoedgeSample { t: to, uv: next.uv },
        })
    }
}
