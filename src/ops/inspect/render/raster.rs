//! Rasterising triangles and line segments into the depth buffer of one strip of the picture.

use std::ops::Range;

use crate::geom::{Interval, Vec2, Vec3};

/// A later triangle must be nearer by this much, in samples, to replace an earlier one. Otherwise coplanar faces
/// would show through each other in speckles.
const DEPTH_BIAS: f64 = 0.02;

/// The nearest facet at one sample.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// Its index among the scene's triangles, followed by its segments.
    pub facet: usize,
    pub depth: f64,
    /// The barycentric coordinates of the sample.
    pub weights: Vec3,
}

/// The depth buffer for some whole rows of samples.
pub(super) struct Strip {
    pub width: usize,
    pub rows: Range<usize>,
    pub hits: Vec<Option<Hit>>,
}

/// The samples of `range` whose centres lie in `extent`.
pub(super) fn covered(extent: Interval, range: &Range<usize>) -> Range<usize> {
    ((extent.min - 0.5).ceil() as usize).max(range.start)
        ..((extent.max + 0.5).floor() as usize).min(range.end)
}

impl Strip {
    pub fn new(width: usize, rows: Range<usize>) -> Self {
        Self { width, hits: vec![None; width * rows.len()], rows }
    }

    pub fn index(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.width + x
    }

    /// Stores a hit if it is the nearest so far.
    fn record(&mut self, x: usize, y: usize, hit: Hit) {
        let index = self.index(x, y);
        if self.hits[index].is_none_or(|nearest| hit.depth < nearest.depth - DEPTH_BIAS) {
            self.hits[index] = Some(hit);
        }
    }

    pub fn draw_triangle(&mut self, facet: usize, corners: [Vec3; 3]) {
        let [a, b, c] = corners.map(|corner| corner.xy());
        let (area, depths) = ((b - a).perp(&(c - a)), Vec3::from(corners.map(|corner| corner.z)));
        if area == 0.0 {
            return;
        }

        // Direct each side downward, so that two triangles compute exactly the same crossing of a row and leave no
        // crack.
        let sides =
            [(a, b), (b, c), (c, a)].map(|(from, to)| if from.y < to.y { (from, to) } else { (to, from) });
        for y in covered(Interval::around([a.y, b.y, c.y]), &self.rows) {
            let row_centre = y as f64 + 0.5;
            let crossing = sides.iter().filter(|(top, end)| top.y <= row_centre && row_centre < end.y);
            let ends =
                crossing.map(|(top, end)| top.x + (end.x - top.x) * (row_centre - top.y) / (end.y - top.y));
            for x in covered(Interval::around(ends), &(0..self.width)) {
                let [a, b, c] = [a, b, c].map(|corner| corner - Vec2::new(x as f64 + 0.5, row_centre));
                let weights = Vec3::new(b.perp(&c), c.perp(&a), a.perp(&b)) / area;
                self.record(x, y, Hit { facet, depth: weights.dot(&depths), weights });
            }
        }
    }

    /// Draws a line of half width `radius`. It is moved towards the camera, so that it shows on a face that it lies
    /// in.
    pub fn draw_segment(&mut self, facet: usize, [from, to]: [Vec3; 2], radius: f64) {
        let along = (to - from).xy();
        let around =
            |axis: usize| Interval::new(from[axis].min(to[axis]) - radius, from[axis].max(to[axis]) + radius);
        for y in covered(around(1), &self.rows) {
            for x in covered(around(0), &(0..self.width)) {
                let offset = Vec2::new(x as f64 + 0.5, y as f64 + 0.5) - from.xy();
                let fraction = Interval::new(0.0, 1.0).clamp(offset.dot(&along) / along.norm_squared());
                if (offset - along * fraction).norm() <= radius {
                    let depth = from.lerp(&to, fraction).z - 4.0 * radius;
                    self.record(
                        x,
                        y,
                        Hit { facet, depth, weights: Vec3::new(1.0 - fraction, fraction, 0.0) },
                    );
                }
            }
        }
    }
}
