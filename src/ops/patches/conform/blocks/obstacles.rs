//! Finds the darts that a cut would run into: all those of one region, or those of a whole face through a grid.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Place};
use crate::geom::{Interval, Vec2, root};
use crate::ops::patches::conform::path::PlanarPath;

/// A curved dart is searched for crossings in this many steps.
const STEPS: usize = 12;
/// A crossing is found to this fraction of a step.
const CROSSING_ACCURACY: f64 = 1e-9;
/// Crossings within this fraction of a cut's length from its ends are those ends themselves.
const END_FRACTION: f64 = 1e-4;
/// A line that misses a dart's end by this fraction of the dart still meets it, so none slips through a node.
const NODE_FRACTION: f64 = 1e-9;
/// A cut must pass other nodes at more than this fraction of the distance to its own nearer end.
const MIN_CLEARANCE: f64 = 0.01;
/// A face with fewer darts than this is searched without a grid.
const MIN_DARTS_FOR_GRID: usize = 64;

/// A box in the layout plane.
pub(super) type Bounds = [Interval; 2];

pub(super) fn bounds_around(points: impl Iterator<Item = Vec2> + Clone, margin: f64) -> Bounds {
    [0, 1].map(|axis| {
        let range = Interval::around(points.clone().map(|point| point[axis]));
        Interval::new(range.min - margin, range.max + margin)
    })
}

fn overlap(a: &Bounds, b: &Bounds) -> bool {
    (0..2).all(|axis| a[axis].min <= b[axis].max && b[axis].min <= a[axis].max)
}

pub(super) struct Obstacles {
    darts: Vec<usize>,
    bounds: Bounds,
    /// The width of the grid's cells, which is infinite if there is no grid.
    cell_size: f64,
    /// The darts whose boxes reached each cell when they were added. Splitting a dart only shrinks its box.
    cells: FxHashMap<[i64; 2], Vec<usize>>,
}

impl Obstacles {
    pub fn new(graph: &Graph, darts: &[usize]) -> Self {
        let bounds = bounds_around(darts.iter().flat_map(|&dart| graph.path(dart).control_points()), 0.0);
        let (area, count) = (bounds[0].length() * bounds[1].length(), darts.len() as f64);
        let cell_size = match darts.len() {
            ..MIN_DARTS_FOR_GRID => f64::INFINITY,
            _ => (area / count).sqrt().max((bounds[0].length() + bounds[1].length()) / count),
        };
        let mut obstacles = Self { darts: Vec::new(), bounds, cell_size, cells: FxHashMap::default() };
        obstacles.catch_up(graph, darts);
        obstacles
    }

    /// Adds the new darts at the end of the list from which the obstacles were made.
    pub fn catch_up(&mut self, graph: &Graph, darts: &[usize]) {
        for &dart in &darts[self.darts.len()..] {
            self.darts.push(dart);
            if self.cell_size.is_finite() {
                for cell in self.cells_in(&bounds_around(graph.path(dart).control_points(), 0.0)) {
                    self.cells.entry(cell).or_default().push(dart);
                }
            }
        }
    }

    /// A length that reaches across all the darts.
    pub fn extent(&self) -> f64 {
        self.bounds[0].length() + self.bounds[1].length()
    }

    /// The distance at which a search for the nearest obstacle should begin.
    pub fn first_reach(&self) -> f64 {
        (2.0 * self.cell_size).min(self.extent())
    }

    fn cells_in(&self, bounds: &Bounds) -> impl Iterator<Item = [i64; 2]> + use<> {
        let [columns, rows] = [0, 1].map(|axis| {
            let cell =
                |x: f64| ((self.bounds[axis].clamp(x) - self.bounds[axis].min) / self.cell_size) as i64;
            cell(bounds[axis].min)..=cell(bounds[axis].max)
        });
        columns.flat_map(move |column| rows.clone().map(move |row| [column, row]))
    }

    /// The darts whose boxes overlap `bounds`.
    pub fn within(&self, graph: &Graph, bounds: &Bounds) -> Vec<usize> {
        let mut darts = match self.cell_size.is_finite() {
            true => {
                self.cells_in(bounds).filter_map(|cell| self.cells.get(&cell)).flatten().copied().collect()
            }
            false => self.darts.clone(),
        };
        darts.sort_unstable();
        darts.dedup();
        darts.retain(|&dart| overlap(bounds, &bounds_around(graph.path(dart).control_points(), 0.0)));
        darts
    }

    /// Where a ray from a point of the face first leaves it.
    pub fn first_hit(&self, graph: &Graph, from: Vec2, direction: Vec2) -> Option<Place> {
        let (direction, mut reach) = (direction.try_normalize(0.0)?, self.first_reach());
        loop {
            let (to, mut nearest) = (from + direction * reach, None::<(f64, Place)>);
            for dart in self.within(graph, &bounds_around([from, to].into_iter(), END_FRACTION * reach)) {
                let path = graph.path(dart);
                let min_distance = END_FRACTION * END_FRACTION * reach;
                for_crossings(path, from, direction, |t, distance| {
                    let is_leaving = path.tangent(t).perp(&direction) < 0.0;
                    if is_leaving
                        && distance > min_distance
                        && distance < nearest.map_or(reach, |nearest| nearest.0)
                    {
                        nearest = Some((distance, Place { dart, t }));
                    }
                });
            }
            if nearest.is_some() || reach >= self.extent() || reach.is_nan() {
                return nearest.map(|(_, place)| place);
            }
            reach *= 2.0;
        }
    }

    /// Whether a path crosses no dart between its ends.
    pub fn is_clear(&self, graph: &Graph, cut: &PlanarPath) -> bool {
        let darts =
            self.within(graph, &bounds_around(cut.control_points(), END_FRACTION * cut.chord().norm()));
        cut.chords().all(|[from, to]| {
            let (length, mut is_clear) = ((to - from).norm(), true);
            let margin =
                |point: Vec2| if point == cut.start() || point == cut.end() { END_FRACTION } else { 0.0 };
            let inside = margin(from) * length..=(1.0 - margin(to)) * length;
            for &dart in &darts {
                for_crossings(graph.path(dart), from, (to - from) / length, |_, distance| {
                    is_clear &= !inside.contains(&distance);
                });
            }
            is_clear
        })
    }

    /// Whether a straight cut crosses no dart, and passes none so closely as to leave a sliver.
    pub fn has_room(&self, graph: &Graph, from: Vec2, to: Vec2) -> bool {
        let (length, direction) = ((to - from).norm(), (to - from).normalize());
        let is_grazed = |point: Vec2| {
            let along = (point - from).dot(&direction);
            let to_end = along.min(length - along);
            to_end > END_FRACTION * length && (point - from).perp(&direction).abs() < MIN_CLEARANCE * to_end
        };
        let darts = self.within(graph, &bounds_around([from, to].into_iter(), MIN_CLEARANCE * length));
        !darts.iter().flat_map(|&dart| graph.path(dart).chords()).any(|[start, _]| is_grazed(start))
            && self.is_clear(graph, &PlanarPath::line(from, to))
    }
}

/// Calls `found` with the parameter of each crossing of a path with a line, and its signed distance along the line.
fn for_crossings(path: &PlanarPath, from: Vec2, direction: Vec2, mut found: impl FnMut(f64, f64)) {
    let offset = |t: f64| direction.perp(&(path.at(t) - from));
    let (steps, slack) = (if path.is_straight { 1 } else { STEPS }, NODE_FRACTION * path.chord().norm());
    let hull = Interval::around(path.control_points().map(|point| direction.perp(&(point - from))));
    if hull.min > slack || hull.max < -slack {
        return;
    }
    let mut previous = (0.0, offset(0.0));
    for t in Interval::new(0.0, 1.0).steps(steps).skip(1) {
        let next = (t, offset(t));
        let crossing = match (previous.1.abs() <= slack, next.1.abs() <= slack) {
            (true, _) => Some(previous.0),
            (_, true) => Some(next.0),
            _ => (previous.1 * next.1 < 0.0).then(|| root(offset, previous, next, CROSSING_ACCURACY)),
        };
        if let Some(t) = crossing {
            found(t, (path.at(t) - from).dot(&direction));
        }
        previous = next;
    }
}
