//! Colours that were painted on in PrusaSlicer, Bambu Studio or Orca.
//!
//! A painted triangle has a string of hexadecimal digits, read from its end, that walks a tree of subdivisions
//! depth first. A digit's low two bits count the sides that are halved. If any are, the high two bits name the
//! corner from which the pattern starts; if none, they give the filament, with further digits for higher numbers.
//!
//! Neighbours are subdivided independently, so one's midpoint may lie on the other's side. Such sides are split
//! afterwards, which keeps a closed mesh closed.

use rustc_hash::FxHashMap;

use crate::geom::Vec3;
use crate::model::Colour;

/// A midpoint lies on one neighbour's side, or on a few where solids touch. With more, the mesh is damaged.
const MAX_SPLITS_A_MIDPOINT: usize = 4;

pub(super) type ColouredTriangle = ([u32; 3], Option<Colour>);

enum Step {
    Split {
        halved_sides: u32,
        first_corner: usize,
    },
    /// Counted from 1; 0 where there is no paint.
    Filament(usize),
}

/// The steps of a code, or `None` if they are not exactly one tree.
fn parse(code: &str) -> Option<Vec<Step>> {
    let mut digits = code.chars().rev().map(|digit| digit.to_digit(16));
    let (mut steps, mut pending) = (Vec::new(), 1);
    while pending > 0 {
        let digit = digits.next()??;
        let (halved_sides, mut high) = (digit & 3, digit as usize >> 2);
        if halved_sides > 0 {
            pending += halved_sides;
            steps.push((high < 3).then_some(Step::Split { halved_sides, first_corner: high })?);
            continue;
        }
        // From filament 3 on, further digits are added, for as long as they are 15.
        let mut has_more = high == 3;
        while has_more {
            let further = digits.next()??;
            (high, has_more) = (high + further as usize, further == 15);
        }
        pending -= 1;
        steps.push(Step::Filament(high));
    }
    digits.next().is_none().then_some(steps)
}

pub(super) struct Painter<'a> {
    positions: &'a mut Vec<Vec3>,
    /// By the ends of their sides, the lower index first.
    midpoints: FxHashMap<[u32; 2], u32>,
    triangles: Vec<ColouredTriangle>,
}

impl<'a> Painter<'a> {
    /// The midpoints are added to `positions`.
    pub fn new(positions: &'a mut Vec<Vec3>) -> Self {
        Self { positions, midpoints: FxHashMap::default(), triangles: Vec::new() }
    }

    pub fn add_plain(&mut self, triangle: ColouredTriangle) {
        self.triangles.push(triangle);
    }

    /// Tells whether the code is sound. If it is not, the triangle keeps its colour.
    pub fn add_painted(
        &mut self,
        (corners, colour): ColouredTriangle,
        code: &str,
        filament_colour: impl Fn(usize) -> Option<Colour>,
    ) -> bool {
        let Some(steps) = parse(code) else {
            self.add_plain((corners, colour));
            return false;
        };
        // The code lists a triangle's children from the last to the first, as a stack gives them back.
        let mut pending = vec![corners];
        for step in steps {
            let Some(mut corners) = pending.pop() else { break };
            match step {
                Step::Filament(number) => self.add_plain((corners, filament_colour(number).or(colour))),
                Step::Split { halved_sides, first_corner } => {
                    corners.rotate_left(first_corner);
                    self.split(corners, halved_sides, &mut pending);
                }
            }
        }
        true
    }

    fn split(&mut self, [a, b, c]: [u32; 3], halved_sides: u32, children: &mut Vec<[u32; 3]>) {
        if halved_sides == 1 {
            let bc = self.midpoint(b, c);
            return children.extend([[a, b, bc], [bc, c, a]]);
        }
        let (ab, ca) = (self.midpoint(a, b), self.midpoint(c, a));
        if halved_sides == 2 {
            return children.extend([[a, ab, ca], [ab, b, ca], [b, c, ca]]);
        }
        let bc = self.midpoint(b, c);
        children.extend([[a, ab, ca], [ab, b, bc], [bc, c, ca], [ab, bc, ca]]);
    }

    fn midpoint(&mut self, a: u32, b: u32) -> u32 {
        *self.midpoints.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            self.positions.push((self.positions[a as usize] + self.positions[b as usize]) / 2.0);
            self.positions.len() as u32 - 1
        })
    }

    /// The triangles, split so that each meets its neighbours side to side. `None` if that gets out of hand.
    pub fn finish(self) -> Option<Vec<ColouredTriangle>> {
        let max_count = self.triangles.len() + MAX_SPLITS_A_MIDPOINT * self.midpoints.len();
        let (mut pending, mut finished) = (self.triangles, Vec::new());
        pending.reverse();
        while let Some(([a, b, c], colour)) = pending.pop() {
            let midpoint =
                |[a, b, c]: [u32; 3]| Some((*self.midpoints.get(&[a.min(b), a.max(b)])?, [a, b, c]));
            match [[a, b, c], [b, c, a], [c, a, b]].into_iter().find_map(midpoint) {
                Some((ab, [a, b, c])) => pending.extend([([a, ab, c], colour), ([ab, b, c], colour)]),
                None => finished.push(([a, b, c], colour)),
            }
            if pending.len() + finished.len() > max_count {
                return None;
            }
        }
        Some(finished)
    }
}
