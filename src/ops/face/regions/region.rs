//! Regions of a parameter plane, and cutting them along parameter lines.
//!
//! A cut splits each trim where it crosses the line, and sorts the pieces by their side. On each side, the open runs of
//! trims are then joined into loops by new trims along the line.

use super::{Trim, TrimKind};
use crate::geom::{Interval, SharedSorts, Vec2, encloses};

/// A trim within the slack runs along the line if it advances this many times its distance from it.
const ALONG_LINE: f64 = 4.0;

/// The part of a parameter plane that lies to the left of some closed loops of trims.
#[derive(Clone, Debug, Default)]
pub(crate) struct Region {
    pub loops: Vec<Vec<Trim>>,
}

/// The line on which parameter `axis` is `value`. What is within `slack` of it is on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub axis: usize,
    pub value: f64,
    pub slack: f64,
}

/// Where a run of trims meets one of the two lines that bound its strip.
#[derive(Clone, Copy)]
pub(super) struct Intersection {
    /// Whether it is the line on which the parameter is greater.
    pub high: bool,
    /// The other parameter.
    pub along: f64,
}

/// Trims that follow each other from one intersection to another.
pub(super) struct Run {
    pub trims: Vec<Trim>,
    pub ends: [Intersection; 2],
}

/// Trims that follow each other, each with a label.
type Chain<T> = Vec<(T, Trim)>;

impl Line {
    /// Cuts a chain of trims where it crosses, and tells of each piece whether it is on the high side.
    pub(super) fn sort(&self, trims: Vec<Trim>) -> Vec<(bool, Trim)> {
        let offside = |uv: Vec2| uv[self.axis] - self.value;
        let mut sorted: Vec<(Option<bool>, Trim)> = Vec::with_capacity(trims.len() + 2);
        for mut trim in trims {
            let mut clear = trim.path.iter().enumerate().filter(|(_, at)| offside(at.1).abs() > self.slack);
            let Some((mut last, first)) = clear.next() else {
                // A trim along the line belongs to the side on its left.
                let advance = (trim.end() - trim.start())[1 - self.axis];
                let is_long =
                    advance.abs() > ALONG_LINE * offside(trim.end()).abs().max(offside(trim.start()).abs());
                sorted
                    .push(((is_long && advance != 0.0).then_some((advance > 0.0) == (self.axis == 1)), trim));
                continue;
            };
            let mut side = offside(first.1) > 0.0;
            let mut crossings = Vec::new();
            for (i, at) in clear {
                if (offside(at.1) > 0.0) != (offside(trim.path[last].1) > 0.0) {
                    let [a, b] = [trim.path[last], *at].map(|(t, uv)| (t, offside(uv)));
                    crossings.push(trim.crossing(offside, a, b));
                }
                last = i;
            }
            for t in crossings {
                let rest = trim.split_off(t);
                sorted.push((Some(side), std::mem::replace(&mut trim, rest)));
                side = !side;
            }
            sorted.push((Some(side), trim));
        }
        // A trim too short to tell stays with the one before.
        let mut side = sorted.iter().rev().find_map(|piece| piece.0).unwrap_or(false);
        let settle = |(known, trim): (Option<bool>, Trim)| {
            side = known.unwrap_or(side);
            (side, trim)
        };
        sorted.into_iter().map(settle).collect()
    }
}

/// Breaks a closed chain into runs wherever `breaks` gives the intersections at which one trim leaves and the next
/// enters. A chain with no break comes back whole.
pub(super) fn runs<T: Copy>(
    mut chain: Chain<T>,
    breaks: impl Fn(&(T, Trim), &(T, Trim)) -> Option<[Intersection; 2]>,
) -> Result<Vec<(T, Run)>, Chain<T>> {
    let count = chain.len();
    let mut before: Vec<Option<[Intersection; 2]>> =
        (0..count).map(|i| breaks(&chain[(i + count - 1) % count], &chain[i])).collect();
    let Some(first) = before.iter().position(Option::is_some) else { return Err(chain) };
    chain.rotate_left(first);
    before.rotate_left(first);
    let mut runs: Vec<(T, Run)> = Vec::new();
    for (i, (label, trim)) in chain.into_iter().enumerate() {
        if let Some([_, entry]) = before[i] {
            runs.push((label, Run { trims: Vec::new(), ends: [entry; 2] }));
        }
        if let Some((_, run)) = runs.last_mut() {
            run.trims.push(trim);
            run.ends[1] = before[(i + 1) % count].map_or(run.ends[1], |ends| ends[0]);
        }
    }
    Ok(runs)
}

/// Joins runs into loops by trims along the strip's two lines, whose values are `lines`.
///
/// Along a line, exits and entries alternate, so the k-th exit leads to the k-th entry.
pub(super) fn close(runs: Vec<Run>, axis: usize, lines: [f64; 2], kind: TrimKind) -> Vec<Vec<Trim>> {
    let in_order = |end: usize| {
        let mut order: Vec<usize> = (0..runs.len()).collect();
        let end_of = |i: usize| runs[i].ends[end];
        order.sort_with(|&a, &b| {
            end_of(a).high.cmp(&end_of(b).high).then(end_of(a).along.total_cmp(&end_of(b).along))
        });
        order
    };
    let mut following = vec![None; runs.len()];
    for (exit, entry) in in_order(1).into_iter().zip(in_order(0)) {
        following[exit] = Some((entry, runs[entry].ends[0].along));
    }
    let mut runs: Vec<Option<Run>> = runs.into_iter().map(Some).collect();
    let mut loops = Vec::new();
    for mut at in 0..runs.len() {
        let mut ring = Vec::new();
        while let (Some(run), Some((entry, along))) = (runs[at].take(), following[at]) {
            let exit = run.ends[1];
            ring.extend(run.trims);
            if exit.along != along {
                ring.push(Trim::along_line(kind, axis, lines[usize::from(exit.high)], exit.along, along));
            }
            at = entry;
        }
        loops.extend((!ring.is_empty()).then_some(ring));
    }
    loops
}

impl Region {
    pub fn trims(&self) -> impl Iterator<Item = &Trim> {
        self.loops.iter().flatten()
    }

    pub fn bounds(&self) -> [Interval; 2] {
        Self::bounds_of(self.trims())
    }

    pub fn bounds_of<'a>(trims: impl IntoIterator<Item = &'a Trim>) -> [Interval; 2] {
        let mut bounds = [Interval::EMPTY; 2];
        for (_, uv) in trims.into_iter().flat_map(|trim| &trim.path) {
            bounds = [0, 1]
                .map(|axis| Interval::new(bounds[axis].min.min(uv[axis]), bounds[axis].max.max(uv[axis])));
        }
        bounds
    }

    /// The parts on the low and on the high side of a line; either may be empty.
    pub fn split(self, line: Line) -> [Self; 2] {
        let mut sides = [Self::default(), Self::default()];
        let mut open = [Vec::new(), Vec::new()];
        for ring in self.loops {
            let breaks = |(from, before): &(bool, Trim), (to, after): &(bool, Trim)| {
                let along = (before.end() + after.start())[1 - line.axis] / 2.0;
                (from != to)
                    .then_some([Intersection { high: !from, along }, Intersection { high: !to, along }])
            };
            match runs(line.sort(ring), breaks) {
                Ok(runs) => runs.into_iter().for_each(|(side, run)| open[usize::from(side)].push(run)),
                Err(whole) => {
                    let side = whole.first().is_some_and(|piece| piece.0);
                    sides[usize::from(side)].loops.push(whole.into_iter().map(|piece| piece.1).collect());
                }
            }
        }
        let kind = TrimKind::Line { axis: line.axis, value: line.value };
        for (side, runs) in sides.iter_mut().zip(open) {
            side.loops.extend(close(runs, line.axis, [line.value; 2], kind));
        }
        sides
    }

    /// The strips between rising lines, those that are not empty, each with the number of lines below it.
    pub fn strips(self, axis: usize, values: &[f64], slack: f64) -> Vec<(usize, Self)> {
        let mut strips = Vec::new();
        let mut pending = vec![(0..values.len(), self)];
        while let Some((lines, region)) = pending.pop() {
            if region.loops.is_empty() {
                continue;
            }
            if lines.is_empty() {
                strips.push((lines.start, region));
                continue;
            }
            let middle = (lines.start + lines.end) / 2;
            let [low, high] = region.split(Line { axis, value: values[middle], slack });
            pending.extend([(middle + 1..lines.end, high), (lines.start..middle, low)]);
        }
        strips
    }

    /// The connected parts, each with its outer loop first.
    pub fn components(self) -> Vec<Self> {
        if self.loops.len() < 2 {
            return vec![self];
        }
        let mut loops: Vec<(f64, Vec<Trim>)> =
            self.loops.into_iter().map(|ring| (area(&ring), ring)).collect();

        // Anticlockwise loops are outer ones. Each hole goes to the smallest of those that holds it.
        let largest = loops.iter().map(|ring| ring.0).fold(f64::MIN, f64::max);
        let mut outer: Vec<_> = loops.extract_if(.., |ring| ring.0 > 0.0 || ring.0 == largest).collect();
        outer.sort_rising(|(area, _)| *area);
        let mut parts: Vec<Self> = outer.into_iter().map(|(_, ring)| Self { loops: vec![ring] }).collect();
        for (_, hole) in loops {
            let probe = hole[0].point(hole[0].pcurve.parameter(0.5));
            let last = parts.len() - 1;
            let owner =
                parts[..last].iter().position(|part| encloses(chords(&part.loops[0]), probe)).unwrap_or(last);
            parts[owner].loops.push(hole);
        }
        parts
    }

    /// The region on the other side of the same loops.
    pub fn reversed(mut self) -> Self {
        for ring in &mut self.loops {
            ring.reverse();
            for trim in ring {
                std::mem::swap(&mut trim.pcurve.from, &mut trim.pcurve.to);
                trim.path.reverse();
            }
        }
        self
    }

    pub fn area(&self) -> f64 {
        self.loops.iter().map(|ring| area(ring)).sum()
    }
}

fn chords(ring: &[Trim]) -> impl Iterator<Item = [Vec2; 2]> {
    let points = || ring.iter().flat_map(|trim| &trim.path).map(|at| at.1);
    points().zip(points().skip(1).chain(points().take(1))).map(Into::into)
}

/// Positive if the loop runs anticlockwise. Each chord's bulge is that of a parabola, so thin loops count.
fn area(ring: &[Trim]) -> f64 {
    let origin = ring[0].start();
    let polygon: f64 = chords(ring).map(|[a, b]| (a - origin).perp(&(b - origin)) / 2.0).sum();
    let bulges = ring.iter().filter(|trim| !trim.is_straight()).flat_map(|trim| {
        trim.path.windows(2).map(|pair| {
            (trim.point((pair[0].0 + pair[1].0) / 2.0) - pair[0].1).perp(&(pair[1].1 - pair[0].1))
        })
    });
    polygon + bulges.sum::<f64>() * 2.0 / 3.0
}
