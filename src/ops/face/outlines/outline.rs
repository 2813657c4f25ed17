//! A face's outline: its rings, each oriented so that the face is on its left, and moved into the same period.
//!
//! Files are not trusted on the direction of a loop or on which loop is the outer one. If no ring goes around the
//! surface, the one with the largest area is the outer ring and the others are holes. If one or two do, the face is a
//! band between them, or between one and a pole. The outline records which loops had to be reversed, and healing
//! applies that to the body.

use super::ring::{ProjectedLoop, Ring};
use super::{EdgeSamples, Link};
use crate::ops::face::fault::FaceFailure;

use crate::geom::{Chart, FILE_ROUNDING, Follower, Interval, SharedSorts, Surface, Vec2};
use crate::model::{Body, Coedge, Face};

/// An edge's position is taken to be uncertain by at most this fraction of its chord. The cap is needed near a pole,
/// where the estimate has no bound.
const MAX_EDGE_UNCERTAINTY: f64 = 0.01;
/// Taking each arc for a parabola errs by up to this fraction of the area between the arc and its chord.
const BULGE_ERROR: f64 = 0.05;
/// A ring's ends differ by whole periods, so one whose ends differ by less than this many goes around once.
const MAX_SINGLE_TURN: f64 = 1.5;
/// A ring that covers over this many periods is a spiral, rather than one full turn with rounding errors.
const MIN_SPIRAL_PERIODS: f64 = 1.001;
/// How many periods either way are searched for a hole's place in a spiral.
const MAX_SPIRAL_TURNS: f64 = 1e3;
/// How many of a loop's closed edges are tried the other way round. A band with its seam has two.
const MAX_TURNED_EDGES: usize = 4;
/// Each of a band's two ends may be reversed, and reversed again.
const MAX_REVERSALS: usize = 4;
/// How many places are tried for a seam that must pass between holes.
const SEAM_CANDIDATES: usize = 64;

/// What closes off one side of a face that goes around its surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BandEnd {
    /// The ring with this number.
    Ring(usize),
    /// The chart's pole on that side.
    Pole,
    /// Nothing: the surface closes that way too, and may be cut at this value.
    Seam(f64),
}

/// A face that goes all the way around its surface along `axis`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub axis: usize,
    /// Where the other parameter is least, and greatest.
    pub ends: [BandEnd; 2],
}

/// A face's boundary in the parameter plane, oriented by the surface's normal, not the face's.
pub(crate) struct Outline {
    pub rings: Vec<Ring>,
    /// `None` if every ring closes in the plane, and the face is inside them.
    pub band: Option<Band>,
    /// The face's loops that run the wrong way.
    pub reversed: Vec<usize>,
    /// Closed edges that run the wrong way within their loop: the loop's number and the coedge's.
    pub turned: Vec<(usize, usize)>,
    /// Whether a ring is so thin that finer samples could change its direction.
    pub doubtful: bool,
}

/// One of the face's loops, with its ring in the direction that is being tried.
struct Candidate {
    number: usize,
    projected: ProjectedLoop,
    backward: bool,
    has_seam: bool,
    ring: Ring,
}

impl Candidate {
    fn reverse(&mut self, chart: &Chart) {
        self.backward = !self.backward;
        self.ring = self.projected.ring(chart, self.backward);
    }

    /// The mean of the other parameter along a ring that winds along `axis`.
    fn level(&self, axis: usize) -> f64 {
        let swept =
            self.ring.segments().map(|[a, b]| (b[axis] - a[axis]) * (a[1 - axis] + b[1 - axis]) / 2.0);
        swept.sum::<f64>() / self.ring.shift[axis]
    }

    /// Whether the face is where the other parameter is greater.
    fn faces_up(&self, axis: usize) -> bool {
        (self.ring.shift[axis] > 0.0) == (axis == 0)
    }

    /// Whether the ring is so thin that its direction is uncertain. That is so if its area, with the arcs' bulges over
    /// their chords, is no more than the errors of those bulges and of the edges' distance from the surface.
    fn is_sliver(&self, body: &Body, chart: &Chart) -> bool {
        let (mut bulge, mut all_bulges, mut uncertainty) = (0.0, 0.0, 0.0);
        for (node, [a, b]) in self.ring.nodes.iter().zip(self.ring.segments()) {
            let Link::Edge { edge, from, to } = node.link else { continue };
            let projection = chart.descend(body[edge].curve.point((from + to) / 2.0), (a + b) / 2.0);
            let arc_bulge = (projection.uv - a).perp(&(b - a)) * 2.0 / 3.0;
            let at = chart.at(projection.uv);
            let length = (at.du * (b.x - a.x) + at.dv * (b.y - a.y)).norm();
            // The strip that the edge may be anywhere in, as an area of the parameter plane.
            let strip =
                (projection.distance + FILE_ROUNDING * chart.size) * length / at.du.cross(&at.dv).norm();
            (bulge, all_bulges) = (bulge + arc_bulge, all_bulges + arc_bulge.abs());
            uncertainty += strip.min(MAX_EDGE_UNCERTAINTY * (b - a).norm_squared());
        }
        let area = self.ring.area();
        self.ring.nodes.len() < 3
            || area == 0.0
            || (area + bulge) * area.signum() <= uncertainty + BULGE_ERROR * all_bulges
    }
}

/// How many of the coedges run along an edge that another of them runs back along.
pub(crate) fn seam_uses<'a>(coedges: impl Iterator<Item = &'a Coedge>) -> usize {
    let mut uses: Vec<_> = coedges.map(|coedge| coedge.edge).collect();
    uses.sort_unstable();
    2 * uses.windows(2).filter(|pair| pair[0] == pair[1]).count()
}

impl Outline {
    pub fn new(body: &Body, face: &Face, samples: &EdgeSamples, chart: &Chart) -> Result<Self, FaceFailure> {
        let mut outline =
            Self { rings: Vec::new(), band: None, reversed: Vec::new(), turned: Vec::new(), doubtful: false };

        // Project each loop onto the surface, in the direction that the file gives it.
        let mut follower = Follower::new(chart);
        let mut candidates = Vec::with_capacity(face.loops.len());
        for (number, ring) in face.loops.iter().enumerate().filter(|(_, ring)| !ring.coedges.is_empty()) {
            let seams = if chart.closed == [false; 2] { 0 } else { seam_uses(ring.coedges.iter()) };
            let mut candidate = |coedges: &[Coedge]| {
                let projected = ProjectedLoop::new(body, coedges, samples, chart, &mut follower);
                let backward = !face.same_sense;
                Candidate {
                    number,
                    ring: projected.ring(chart, backward),
                    projected,
                    backward,
                    has_seam: seams > 0,
                }
            };
            let mut current = candidate(&ring.coedges);
            let winds_twice = |ring: &Ring| {
                (0..2).any(|axis| ring.shift[axis].abs() > MAX_SINGLE_TURN * chart.domain[axis].length())
            };
            // The way along a pole follows from the ring's direction, so a reversed loop gains a whole turn there.
            if winds_twice(&current.ring) && !current.projected.ring(chart, !current.backward).winds() {
                current.reverse(chart);
            }
            if winds_twice(&current.ring) {
                // A closed edge connects in either direction, so only the parameter plane shows that it is reversed.
                let closed = |coedge: &Coedge| body[coedge.edge].ends[0] == body[coedge.edge].ends[1];
                for place in (0..ring.coedges.len())
                    .rev()
                    .filter(|&place| closed(&ring.coedges[place]))
                    .take(MAX_TURNED_EDGES)
                {
                    let mut coedges = ring.coedges.clone();
                    coedges[place].reverse();
                    let other = candidate(&coedges);
                    if !other.ring.winds() {
                        current = other;
                        outline.turned.push((number, place));
                        break;
                    }
                }
            }
            if !current.ring.nodes.iter().all(|node| node.uv.iter().all(|x| x.is_finite())) {
                return Err(FaceFailure::EdgesOffSurface);
            }
            // A loop that only runs back and forth along a seam, or that is all one pole, bounds nothing.
            let is_slit =
                seams == ring.coedges.len() && !current.ring.winds() && current.is_sliver(body, chart);
            if !is_slit && !current.projected.is_pole() {
                candidates.push(current);
            }
        }

        // Decide what the rings enclose, which reverses those that run the wrong way.
        outline.arrange(&mut candidates, chart, body)?;
        let wrong_way = candidates.iter().filter(|candidate| candidate.backward == face.same_sense);
        outline.reversed = wrong_way.map(|candidate| candidate.number).collect();
        outline.rings = candidates.into_iter().map(|candidate| candidate.ring).collect();
        Ok(outline)
    }

    /// Orients the rings, and finds whether the face is a band.
    fn arrange(
        &mut self,
        candidates: &mut [Candidate],
        chart: &Chart,
        body: &Body,
    ) -> Result<(), FaceFailure> {
        // Reversing a ring that touches a pole changes whether it goes around the surface, so start again each time.
        for _ in 0..MAX_REVERSALS {
            let mut winding: Vec<usize> =
                (0..candidates.len()).filter(|&i| candidates[i].ring.winds()).collect();
            let Some(&first) = winding.first() else {
                return self.arrange_flat(candidates, chart, body);
            };
            let axis = usize::from(candidates[first].ring.shift.x == 0.0);
            let once = |i: &usize| {
                let shift = candidates[*i].ring.shift;
                shift[1 - axis] == 0.0 && shift[axis].abs() < MAX_SINGLE_TURN * chart.domain[axis].length()
            };
            if !winding.iter().all(once) || winding.len() > 2 {
                return Err(FaceFailure::LoopsWindTooOften);
            }
            winding.sort_rising(|&ring| candidates[ring].level(axis));
            match band_ends(candidates, &winding, axis, chart)? {
                Pairing::Found(ends) => {
                    self.enclose(Band { axis, ends }, candidates, chart, body);
                    return Ok(());
                }
                Pairing::Reverse(wrong) => candidates[wrong].reverse(chart),
            }
        }
        Err(FaceFailure::NoRegion)
    }

    /// Makes every ring that does not wind a hole in the band.
    fn enclose(&mut self, band: Band, candidates: &mut [Candidate], chart: &Chart, body: &Body) {
        let across = 1 - band.axis;
        let floor = match band.ends[0] {
            BandEnd::Ring(low) => candidates[low].ring.bounds()[across].min,
            BandEnd::Seam(value) => value,
            BandEnd::Pole => 0.0,
        };
        for hole in candidates.iter_mut().filter(|candidate| !candidate.ring.winds()) {
            self.turn(hole, false, chart, body);
            if let Some(period) = chart.period(across) {
                let periods = ((hole.ring.bounds()[across].at(0.5) - floor) / period).floor();
                hole.ring.translate(Vec2::ith(across, -periods * period));
            }
        }
        self.band = Some(band);
    }

    /// Makes a ring run anticlockwise if `outer`, else clockwise, unless it is too thin to tell.
    fn turn(&mut self, candidate: &mut Candidate, outer: bool, chart: &Chart, body: &Body) {
        let area = candidate.ring.area();
        if if outer { area > 0.0 } else { area < 0.0 } {
            // So few chords may enclose next to nothing of what their edges do.
            self.doubtful |= candidate.ring.nodes.len() < 3;
            return;
        }
        if candidate.is_sliver(body, chart) {
            self.doubtful = true;
            return;
        }
        let before = candidate.ring.clone();
        candidate.reverse(chart);
        if candidate.ring.winds() {
            (candidate.ring, candidate.backward) = (before, !candidate.backward);
        } else {
            candidate.ring.translate(chart.shift_toward(centre(&candidate.ring), centre(&before)));
        }
    }

    /// Orients rings of which none goes around the surface: the largest anticlockwise, and the holes clockwise.
    fn arrange_flat(
        &mut self,
        candidates: &mut [Candidate],
        chart: &Chart,
        body: &Body,
    ) -> Result<(), FaceFailure> {
        let areas: Vec<f64> = candidates.iter().map(|candidate| candidate.ring.area()).collect();
        let largest = (0..areas.len()).max_by(|&a, &b| areas[a].abs().total_cmp(&areas[b].abs()));
        // On a surface with no border, a clockwise ring is a hole in all the rest.
        let all_holes = largest.is_none_or(|i| {
            let is_spindle = matches!(*chart.surface, Surface::Torus { major, minor, .. } if major < minor);
            areas[i] < 0.0 && !candidates[i].has_seam && !is_spindle && !candidates[i].is_sliver(body, chart)
        });
        if all_holes && let Some(band) = whole_surface(candidates, chart) {
            self.enclose(band, candidates, chart, body);
            return Ok(());
        }
        let Some(largest) = largest else { return Err(FaceFailure::Unbounded) };
        self.turn(&mut candidates[largest], true, chart, body);
        if candidates.len() == 1 {
            return Ok(());
        }

        // Move each other ring into the outer ring's period, and orient it by whether it is inside.
        let outer = candidates[largest].ring.clone();
        let (bounds, middle) = (outer.bounds(), centre(&outer));
        for (i, candidate) in candidates.iter_mut().enumerate().filter(|(i, _)| *i != largest) {
            candidate.ring.translate(chart.shift_toward(centre(&candidate.ring), middle));
            let is_inside = |ring: &Ring, by: Vec2| {
                let probes = [0, 1, 2].map(|k| ring.nodes[k * ring.nodes.len() / 3].uv + by);
                probes.into_iter().filter(|&probe| outer.contains(probe)).count() >= 2
            };
            // A face that spirals covers several periods, and the hole is in just one.
            for axis in (0..2).filter(|&axis| {
                chart.closed[axis] && bounds[axis].length() > MIN_SPIRAL_PERIODS * chart.domain[axis].length()
            }) {
                let period = chart.domain[axis].length();
                let reach = (bounds[axis].length() / period / 2.0).ceil().min(MAX_SPIRAL_TURNS) as i32;
                let mut shifts = (-reach..=reach).map(|periods| Vec2::ith(axis, f64::from(periods) * period));
                let shift = shifts.find(|&by| is_inside(&candidate.ring, by));
                candidate.ring.translate(shift.unwrap_or_default());
            }
            let ring_centre = centre(&candidate.ring);
            let in_box = bounds[0].contains(ring_centre.x) && bounds[1].contains(ring_centre.y);
            let is_hole = in_box
                && (areas[i] < 0.0 && areas[largest] > 0.0 || is_inside(&candidate.ring, Vec2::zeros()));
            // A ring outside the largest is a second region, or a hole in one; only its direction tells.
            if is_hole || areas[largest] < 0.0 {
                self.turn(candidate, !is_hole && areas[i] < 0.0, chart, body);
            }
        }
        Ok(())
    }
}

fn centre(ring: &Ring) -> Vec2 {
    Vec2::from(ring.bounds().map(|range| range.at(0.5)))
}

/// What the rings that go around a surface make of it.
enum Pairing {
    /// The two ends of a band.
    Found([BandEnd; 2]),
    /// Nothing yet: the ring with this number runs the wrong way.
    Reverse(usize),
}

/// Pairs one or two rings that wind along `axis`, lowest first, with each other or with a pole.
fn band_ends(
    candidates: &mut [Candidate],
    winding: &[usize],
    axis: usize,
    chart: &Chart,
) -> Result<Pairing, FaceFailure> {
    let across = 1 - axis;
    let up = |i: usize| candidates[i].faces_up(axis);
    match (winding, chart.period(across)) {
        (&[only], _) => match (up(only), chart.pole(across, 0), chart.pole(across, 1)) {
            (true, _, Some(_)) => Ok(Pairing::Found([BandEnd::Ring(only), BandEnd::Pole])),
            (false, Some(_), _) => Ok(Pairing::Found([BandEnd::Pole, BandEnd::Ring(only)])),
            (_, None, None) => Err(FaceFailure::OpenEndedBand),
            _ => Ok(Pairing::Reverse(only)),
        },
        (&[low, high], None) if up(low) && !up(high) => Ok(Pairing::Found([low, high].map(BandEnd::Ring))),
        (&[low, high], None) => Ok(Pairing::Reverse(if up(low) { high } else { low })),
        (&[a, b], Some(period)) => Ok(pair_on_torus(candidates, [a, b], axis, period)),
        _ => Err(FaceFailure::NoRegion),
    }
}

/// Where the surface closes across the band too, either ring can be the lower, and its direction decides.
fn pair_on_torus(candidates: &mut [Candidate], [a, b]: [usize; 2], axis: usize, period: f64) -> Pairing {
    let [a_is_up, b_is_up] = [a, b].map(|i| candidates[i].faces_up(axis));
    let (low, high) = if a_is_up { (a, b) } else { (b, a) };
    let rise = candidates[high].level(axis) - candidates[low].level(axis);
    let mut width = rise.rem_euclid(period);
    if a_is_up == b_is_up {
        // One of the two runs the wrong way. Reverse the one that gives the narrower band, which is the more likely.
        return Pairing::Reverse(if (width < period / 2.0) == a_is_up { high } else { low });
    }
    if width < FILE_ROUNDING * period {
        width += period;
    }
    candidates[high].ring.translate(Vec2::ith(1 - axis, ((width - rise) / period).round() * period));
    Pairing::Found([low, high].map(BandEnd::Ring))
}

/// The band that covers all of a surface that has no border, such as a sphere or torus. A seam is placed clear of the holes.
fn whole_surface(holes: &[Candidate], chart: &Chart) -> Option<Band> {
    (0..2).filter(|&axis| chart.closed[axis]).find_map(|axis| {
        let across = 1 - axis;
        if chart.pole(across, 0).is_some() && chart.pole(across, 1).is_some() {
            return Some(Band { axis, ends: [BandEnd::Pole; 2] });
        }
        let period = chart.period(across)?;
        let hole_ranges: Vec<Interval> = holes.iter().map(|hole| hole.ring.bounds()[across]).collect();
        let clearance = |value: f64| {
            let beyond = |range: &Interval| (value - range.min).rem_euclid(period);
            hole_ranges
                .iter()
                .map(|range| (beyond(range) - range.length()).min(period - beyond(range)))
                .fold(period, f64::min)
        };
        let value = chart.domain[across]
            .steps(SEAM_CANDIDATES)
            .reduce(|best, next| if clearance(next) > clearance(best) { next } else { best })?;
        (clearance(value) > 0.0)
            .then_some(Band { axis, ends: [BandEnd::Seam(value), BandEnd::Seam(value + period)] })
    })
}
