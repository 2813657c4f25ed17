//! Finds what is seen at each sample of a band of the picture.

use std::ops::Range;

use crate::geom::{Interval, Vec2, Vec3};

/// A later triangle must be nearer by this many samples to win, so that faces in one plane do not speckle.
const DEPTH_BIAS: f64 = 0.02;

/// What is seen at one sample.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// The place in the scene's triangles, and after those in its segments.
    pub facet: usize,
    pub depth: f64,
    /// The weights of the corners.
    pub weights: Vec3,
}

/// Some whole rows of samples.
pub(super) struct Band {
    pub width: usize,
    pub rows: Range<usize>,
    pub hits: Vec<Option<Hit>>,
}

/// The samples of `range` whose centres lie in `extent`.
pub(super) fn covered(extent: Interval, range: &Range<usize>) -> Range<usize> {
    ((extent.min - 0.5).ceil() as usize).max(range.start)
        ..((extent.max + 0.5).floor() as usize).min(range.end)
}

impl Band {
    pub fn new(width: usize, rows: Range<usize>) -> Self {
        Self { width, hits: vec![None; width * rows.len()], rows }
    }

    pub fn index(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.width + x
    }

    fn offer(&mut self, x: usize, y: usize, hit: Hit) {
        let index = self.index(x, y);
        if self.hits[index].is_none_or(|seen| hit.depth < seen.depth - DEPTH_BIAS) {
            self.hits[index] = Some(hit);
        }
    }

    pub fn draw_triangle(&mut self, facet: usize, corners: [Vec3; 3]) {
        let [a, b, c] = corners.map(|corner| corner.xy());
        let (area, depths) = ((b - a).perp(&(c - a)), Vec3::from(corners.map(|corner| corner.z)));
        if area == 0.0 {
            return;
        }
        // Each side from its upper end, so that two triangles agree exactly on where it crosses a row.
        let sides =
            [(a, b), (b, c), (c, a)].map(|(from, to)| if from.y < to.y { (from, to) } else { (to, from) });
        for y in covered(Interval::around([a.y, b.y, c.y]), &self.rows) {
            let level = y as f64 + 0.5;
            let crossing = sides.iter().filter(|(top, end)| top.y <= level && level < end.y);
            let ends = crossing.map(|(top, end)| top.x + (end.x - top.x) * (level - top.y) / (end.y - top.y));
            for x in covered(Interval::around(ends), &(0..self.width)) {
                let [a, b, c] = [a, b, c].map(|corner| corner - Vec2::new(x as f64 + 0.5, level));
                let weights = Vec3::new(b.perp(&c), c.perp(&a), a.perp(&b)) / area;
                self.offer(x, y, Hit { facet, depth: weights.dot(&depths), weights });
            }
        }
    }

    /// A line of the given half width, lifted so that it shows on a face that it lies in.
    pub fn draw_segment(&mut self, facet: usize, [from, to]: [Vec3; 2], radius: f64) {
        let along = (to - from).xy();
        let around =
            |axis: usize| Interval::new(from[axis].min(to[axis]) - radius, from[axis].max(to[axis]) + radius);
        for y in covered(around(1), &self.rows) {
            for x in covered(around(0), &(0..self.width)) {
                let offset = Vec2::new(x as f64 + 0.5, y as f64 + 0.5) - from.xy();
                let share = Interval::new(0.0, 1.0).clamp(offset.dot(&along) / along.norm_squared());
                if (offset - along * share).norm() <= radius {
                    let depth = from.lerp(&to, share).z - 4.0 * radius;
                    self.offer(x, y, Hit { facet, depth, weights: Vec3::new(1.0 - share, share, 0.0) });
                }
            }
        }
    }
}
