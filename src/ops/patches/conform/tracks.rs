//! A body's edges and seams as tracks that can be cut, and each face as loops of them in its plane.

use rustc_hash::FxHashMap;

use super::plane::Plane;
use crate::geom::{Aabb, Curve, Interval, Vec2, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, EdgeId};
use crate::ops::face::outlines::{
    BandEnd, EdgeSamples, FaceDomain, Failure, Link, Node, Outline, Quality, outlines,
};
use crate::ops::sets::DisjointSets;

/// The angle, in radians, of the samples through which edges are traced.
const TRACING_ANGLE: f64 = 0.3;
/// Their tolerance, as a multiple of the patches'. They only lead to exact points.
const TRACING_TOLERANCE: f64 = 20.0;
/// An edge is cut where its tangent jumps by more than this, in radians. Fitting rounds off less.
const KINK: f64 = 0.1;
/// How far to either side of a knot, as a share of the edge, its tangents are taken.
const BESIDE_KNOT: f64 = 1e-7;
/// An edge under this share of the tolerance shrinks to a point.
const TINY_EDGE: f64 = 0.1;
/// The share of the tolerance for a side, which leaves the patch room to lean on it.
pub(super) const SIDE_SHARE: f64 = 0.6;
/// A loop of two edges closes up if it is under this share of the tolerance in width, which is what sides leave.
const SLIVER: f64 = 1.0 - SIDE_SHARE;
/// Two ends in one vertex are one place in the plane if they are within this share of the face. More is a seam.
const SAME_PLACE: f64 = 0.02;

#[derive(Clone, Copy)]
pub(super) enum Course {
    Edge(EdgeId),
    /// A line in this face's parameters, which closes it up.
    Seam(usize, [Vec2; 2]),
}

/// A smooth stretch of an edge, or a seam.
pub(super) struct Track {
    pub course: Course,
    pub range: Interval,
    pub ends: [Vec3; 2],
    /// Where it is cut, with both ends.
    pub cuts: Vec<f64>,
    /// Each face that runs along it, with the place among that face's runs.
    pub runs: Vec<(usize, usize)>,
}

/// One face's way along a track.
#[derive(Clone)]
pub(super) struct Run {
    pub track: usize,
    pub forward: bool,
    /// The track's parameters, rising, with the surface's.
    pub samples: Vec<(f64, Vec2)>,
    /// Where it starts and ends in the plane.
    pub ends: [Vec2; 2],
}

pub(super) struct Region {
    pub plane: Plane,
    pub runs: Vec<Run>,
    /// The places among the runs that each loop has. The face is on their left.
    pub loops: Vec<std::ops::Range<usize>>,
}

pub(super) struct Network<'a> {
    pub body: &'a Body,
    pub tracks: Vec<Track>,
    pub regions: Vec<Result<Region, Failure>>,
}

impl<'a> Network<'a> {
    pub fn new(body: &'a Body, tolerance: f64) -> Self {
        let quality = Quality { tolerance: TRACING_TOLERANCE * tolerance, angle: TRACING_ANGLE };
        let mut samples = EdgeSamples::new(body, quality);
        let domains = outlines(body, &mut samples, quality);
        samples.grant(body, domains.iter().filter_map(|domain| across_band(body, domain)).collect());
        let cut_open = |(face, domain): (_, &FaceDomain)| {
            let fresh = (!domain.is_current(face, &samples))
                .then(|| Outline::new(body, face, &samples, &domain.chart));
            fresh
                .as_ref()
                .unwrap_or(&domain.outline)
                .as_ref()
                .map_err(|cause| *cause)?
                .cut_open(&domain.chart)
        };
        let polygons: Vec<Result<Vec<Vec<Node>>, Failure>> =
            body.faces.par_iter().zip(&domains).map(cut_open).collect();

        let mut network = Self { body, tracks: Vec::new(), regions: Vec::new() };
        let firsts = network.add_edges(&samples, polygons.iter().flatten().flatten());
        let mut seams = FxHashMap::default();
        let mut faces: Vec<Vec<Vec<Run>>> = Vec::new();
        for (face, polygons) in polygons.iter().enumerate() {
            let runs = |polygon: &Vec<Node>| network.runs_of(face, polygon, &firsts, &mut seams);
            faces.push(polygons.iter().flatten().map(runs).collect());
        }
        let is_gone = network.shrink_tiny_tracks(&samples, TINY_EDGE * tolerance);
        faces.iter_mut().flatten().for_each(|ring| ring.retain(|run| !is_gone[run.track]));
        network.close_slivers(&mut faces, SLIVER * tolerance);
        let region = |((loops, polygons), domain): ((_, Result<Vec<Vec<Node>>, _>), _)| {
            Ok(Region::new(loops, &polygons?, domain, &network.tracks))
        };
        network.regions = faces.into_par_iter().zip(polygons).zip(domains).map(region).collect();
        for (face, region) in network.regions.iter().enumerate() {
            for (place, run) in region.iter().flat_map(|region| &region.runs).enumerate() {
                network.tracks[run.track].runs.push((face, place));
            }
        }
        network
    }

    /// Breaks the edges at kinks, poles and the ends of seams. Gives each edge's first track, and then their count.
    fn add_edges<'p>(
        &mut self,
        samples: &EdgeSamples,
        polygons: impl Iterator<Item = &'p Vec<Node>>,
    ) -> Vec<usize> {
        let mut breaks = vec![Vec::new(); self.body.edges.len()];
        for polygon in polygons {
            for (node, next) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                match (node.link, next.link) {
                    (Link::Edge { .. }, Link::Edge { .. }) => {}
                    (Link::Edge { edge, to: t, .. }, _) | (_, Link::Edge { edge, from: t, .. }) => {
                        breaks[edge.index()].push(t)
                    }
                    _ => {}
                }
            }
        }
        let mut firsts = vec![0];
        for ((id, edge), mut breaks) in (0..).map(EdgeId).zip(&self.body.edges).zip(breaks) {
            let is_kink = |t: &f64| {
                let [before, after] = [-1.0, 1.0].map(|side| {
                    edge.curve.point_and_derivative(t + side * BESIDE_KNOT * edge.range.length()).1
                });
                before.angle(&after) > KINK
            };
            breaks.extend(edge.curve.corners(edge.range).into_iter().filter(is_kink));
            let (own, last) = (&samples[id], samples[id].len() - 1);
            let stops: Vec<_> = (0..=last)
                .filter(|&i| i == 0 || i == last || breaks.contains(&own[i].0))
                .map(|i| own[i])
                .collect();
            self.tracks.extend(stops.windows(2).map(|pair| Track::new(Course::Edge(id), [pair[0], pair[1]])));
            firsts.push(self.tracks.len());
        }
        firsts
    }

    fn runs_of(
        &mut self,
        face: usize,
        polygon: &[Node],
        firsts: &[usize],
        seams: &mut FxHashMap<(usize, u32), usize>,
    ) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        let mut steps = Vec::new();
        for (node, next) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (track, from, to) = match node.link {
                Link::Edge { edge, from, to } => {
                    let own = &self.tracks[firsts[edge.index()]..firsts[edge.index() + 1]];
                    let place =
                        own.partition_point(|track| track.range.max < (from + to) / 2.0).min(own.len() - 1);
                    (firsts[edge.index()] + place, from, to)
                }
                Link::Cut { number, forward } => {
                    let [a, b] = if forward { [node, next] } else { [next, node] };
                    let track = *seams.entry((face, number)).or_insert_with(|| {
                        self.tracks.push(Track::new(
                            Course::Seam(face, [a.uv, b.uv]),
                            [(0.0, a.point), (1.0, b.point)],
                        ));
                        self.tracks.len() - 1
                    });
                    (track, f64::from(!forward), f64::from(forward))
                }
                Link::Joint => continue,
            };
            steps.push((track, (from, node.uv), (to, next.uv)));
        }
        // A polygon may start within a track.
        let starts_run = |&(track, from, to): &(usize, (f64, Vec2), (f64, Vec2))| {
            from.0 == if from.0 <= to.0 { self.tracks[track].range.min } else { self.tracks[track].range.max }
        };
        let first = steps.iter().position(starts_run).unwrap_or(0);
        steps.rotate_left(first);
        for step @ (track, from, to) in steps {
            match runs.last_mut() {
                Some(run) if !starts_run(&step) => run.samples.push(to),
                _ => runs.push(Run {
                    track,
                    forward: from.0 <= to.0,
                    samples: vec![from, to],
                    ends: [Vec2::zeros(); 2],
                }),
            }
        }
        runs.iter_mut().filter(|run| !run.forward).for_each(|run| run.samples.reverse());
        runs
    }

    /// Joins the ends of each track that is under `size`, as far as no vertex moves by more. Tells which those are.
    fn shrink_tiny_tracks(&mut self, samples: &EdgeSamples, size: f64) -> Vec<bool> {
        let (mut numbers, mut points) = (FxHashMap::default(), Vec::new());
        let mut number = |point: Vec3| {
            *numbers.entry(bits(point)).or_insert_with(|| {
                points.push(point);
                points.len() - 1
            })
        };
        let ends: Vec<[usize; 2]> = self.tracks.iter().map(|track| track.ends.map(&mut number)).collect();
        let mut sets = DisjointSets::new(points.len());
        let mut shrink = |(track, &[a, b]): (&Track, &[usize; 2])| {
            let Course::Edge(id) = track.course else { return false };
            let own =
                samples[id].iter().filter(|sample| track.range.contains(sample.0)).map(|sample| sample.1);
            let is_tiny =
                Aabb::around(own.chain([points[sets.find(a)], points[sets.find(b)]])).size() <= size;
            if is_tiny {
                sets.join(a, b);
            }
            is_tiny
        };
        let is_gone = self.tracks.iter().zip(&ends).map(&mut shrink).collect();
        self.tracks
            .iter_mut()
            .zip(ends)
            .for_each(|(track, ends)| track.ends = ends.map(|end| points[sets.find(end)]));
        is_gone
    }

    /// Of a face that has one.
    pub fn region(&self, face: usize) -> &Region {
        self.regions[face].as_ref().expect("only faces with a region have runs and cells")
    }

    pub fn curve(&self, track: usize) -> Option<&Curve> {
        if let Course::Edge(id) = self.tracks[track].course { Some(&self.body[id].curve) } else { None }
    }

    pub fn point(&self, track: usize, t: f64) -> Vec3 {
        match self.tracks[track].course {
            Course::Edge(id) => self.body[id].curve.point(t),
            Course::Seam(face, [a, b]) => self.region(face).plane.chart.point(a.lerp(&b, t)),
        }
    }

    /// Where a face has the point of a run at the track's parameter `t`.
    pub fn place(&self, face: usize, run: usize, t: f64) -> Vec2 {
        let Region { plane, runs, .. } = self.region(face);
        let Run { track, forward, samples, ends } = &runs[run];
        let range = self.tracks[*track].range;
        if t <= range.min || t >= range.max {
            return ends[usize::from((t > range.min) == *forward)];
        }
        let after = samples.partition_point(|sample| sample.0 <= t).clamp(1, samples.len() - 1);
        let [(from, a), (to, b)] = [samples[after - 1], samples[after]];
        let guess = a.lerp(&b, (t - from) / (to - from));
        let found = self.curve(*track).map_or(guess, |curve| plane.chart.descend(curve.point(t), guess).uv);
        let [guess, found, a, b] = [guess, found, a, b].map(|uv| plane.place(uv));
        // A foot far from its neighbours is on another sheet of the surface.
        let place = if (found - guess).norm() <= (b - a).norm() { found } else { guess };
        // The ends were moved to meet the next runs, and the rest follows them.
        let [first, last] = [(0, !*forward), (samples.len() - 1, *forward)]
            .map(|(i, end)| ends[usize::from(end)] - plane.place(samples[i].1));
        place + first.lerp(&last, (t - range.min) / range.length())
    }
}

pub(super) fn bits(point: Vec3) -> [u64; 3] {
    point.map(|x| (x + 0.0).to_bits()).into()
}

impl Track {
    fn new(course: Course, [(from, start), (to, end)]: [(f64, Vec3); 2]) -> Self {
        Self {
            course,
            range: Interval::new(from, to),
            ends: [start, end],
            cuts: vec![from, to],
            runs: Vec::new(),
        }
    }
}

/// Asks for a sample on a band's second ring right across from the first one's vertex, so that the seam between
/// them is a parameter line.
fn across_band(body: &Body, domain: &FaceDomain) -> Option<(EdgeId, f64)> {
    let Outline { rings, band, .. } = domain.outline.as_ref().ok()?;
    let (axis, [BandEnd::Ring(low), BandEnd::Ring(high)]) = ((*band)?.axis, (*band)?.ends) else {
        return None;
    };
    let (place, period) = (rings[low].nodes[0].uv[axis], domain.chart.period(axis)?);
    rings[high].nodes.iter().zip(rings[high].segments()).find_map(|(node, [a, b])| {
        let Link::Edge { edge, from, to } = node.link else { return None };
        let wanted = place + ((a[axis] - place) / period).round() * period;
        let share = (wanted - a[axis]) / (b[axis] - a[axis]);
        (0.0..=1.0).contains(&share).then(|| (edge, body[edge].range.clamp(from + share * (to - from))))
    })
}

impl Region {
    fn new(loops: Vec<Vec<Run>>, polygons: &[Vec<Node>], domain: FaceDomain, tracks: &[Track]) -> Self {
        let nodes = || polygons.iter().flatten();
        let bounds = [0, 1].map(|axis| Interval::around(nodes().map(|node| node.uv[axis])));
        let bounds =
            bounds.map(|own| if own.length() > 0.0 { own } else { Interval::new(own.min, own.min + 1.0) });
        let is_touched = |pole: &&crate::geom::Pole| {
            nodes().any(|node| node.link == Link::Joint && node.uv[pole.axis] == pole.value)
        };
        let poles: Vec<_> =
            domain.chart.poles.iter().filter(is_touched).map(|pole| (pole.axis, pole.value)).collect();
        let plane = Plane::new(domain.chart, bounds, &poles);
        let start = |run: &Run| run.samples[if run.forward { 0 } else { run.samples.len() - 1 }].1;
        let is_near = |a: Vec2, b: Vec2| {
            (0..2).all(|axis| (a[axis] - b[axis]).abs() <= SAME_PLACE * bounds[axis].length())
        };

        let (mut runs, mut ranges, mut pending) = (Vec::<Run>::new(), Vec::new(), loops);
        let mut visits = FxHashMap::<[u64; 3], Vec<Vec2>>::default();
        while let Some(mut ring) = pending.pop() {
            // A slit, which has the face on both sides, bounds nothing.
            let mut firsts = FxHashMap::default();
            let slit = ring.iter().enumerate().find_map(|(place, run)| {
                let first = *firsts.entry(run.track).or_insert(place);
                let middle = |run: &Run| run.samples[run.samples.len() / 2].1;
                let is_slit = first < place
                    && is_near(middle(&ring[first]), middle(run))
                    && is_near(ring[first].samples[0].1, run.samples[0].1);
                is_slit.then_some((first, place))
            });
            if let Some((out, back)) = slit {
                let mut inner: Vec<Run> = ring.drain(out..=back).skip(1).collect();
                inner.pop();
                pending.extend([inner, ring]);
                continue;
            }
            for run in &mut ring {
                let (uv, known) = (
                    start(run),
                    visits.entry(bits(tracks[run.track].ends[usize::from(!run.forward)])).or_default(),
                );
                let same = known.iter().copied().find(|&other| is_near(other, uv));
                known.push(uv);
                run.ends[0] = plane.place(same.unwrap_or(uv));
            }
            (0..ring.len()).for_each(|i| ring[i].ends[1] = ring[(i + 1) % ring.len()].ends[0]);
            ranges.extend((!ring.is_empty()).then(|| runs.len()..runs.len() + ring.len()));
            runs.append(&mut ring);
        }
        Self { plane, runs, loops: ranges }
    }
}
