//! A constrained Delaunay triangulation, kept up to date by Lawson's flips.
//!
//! Each vertex has two positions. Its integer coordinates decide exactly which side of a line it is on. Its
//! position in the warped plane (see `grid.rs`) decides which diagonal of a quadrilateral is better. Triangulation
//! libraries use one position for both, and reject constraints that cross.
//!
//! The triangulation starts as a large box, so every new vertex falls inside an existing triangle.

use crate::geom::{Vec2, greater};

/// Integer coordinates run from 0 to this on both axes. That is finer than any tolerance, and products fit in 128
/// bits.
pub(super) const GRID: i64 = 1 << 36;
/// The index of a missing side or vertex.
pub(super) const NONE: u32 = u32::MAX;
/// The first vertices are the corners of a box around all the others.
pub(super) const BOX_CORNERS: u32 = 4;
/// The relative margin of the Delaunay test. Without it, four points on one circle could be flipped back and forth.
const FLIP_MARGIN: f64 = 1e-9;

/// The position of a vertex.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    /// Its integer coordinates.
    pub cell: [i64; 2],
    /// Its position in the warped plane.
    pub warped: Vec2,
    /// For each parameter, the number of the crease that it is on, or 0.
    pub creases: [u32; 2],
}

/// One side of a triangle. Triangle `t` has sides `3t` to `3t + 2`, anticlockwise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub start: u32,
    pub twin: u32,
    /// The number of boundary segments along it in its direction, minus the number in the opposite direction.
    pub weight: i16,
    /// Whether it is on the boundary, and so must not be flipped or split.
    pub fixed: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Triangle {
    /// The winding number of the boundary around it.
    pub winding: i16,
    /// A mark for the caller's use, which is cleared whenever the triangle changes.
    pub checked: bool,
}

pub(super) enum Location {
    Inside(u32),
    OnSide(u32),
    OnVertex(u32),
    /// Outside the boundary of a triangulation that was made by a sweep, and so has no box.
    Outside,
}

pub(super) struct Triangulation {
    pub sites: Vec<Site>,
    pub sides: Vec<Side>,
    pub triangles: Vec<Triangle>,
    /// For each vertex, a side that starts at it.
    pub outgoing: Vec<u32>,
    /// Whether the sides around a new vertex are flipped to keep the triangulation Delaunay.
    pub keeps_delaunay: bool,
    /// The sides that still need the Delaunay test.
    untested: Vec<u32>,
    /// A pseudo-random state that varies the order in which a walk tries sides, so that it cannot go in circles.
    walk_state: u32,
    /// The warped size of one integer step, if that is the same everywhere.
    even_step: Option<Vec2>,
}

#[inline]
pub(super) fn next(side: u32) -> u32 {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

#[inline]
pub(super) fn previous(side: u32) -> u32 {
    if side.is_multiple_of(3) { side + 2 } else { side - 1 }
}

/// Positive if `c` is to the left of the line from `a` to `b`. Exact.
#[inline]
pub(super) fn orientation(a: [i64; 2], b: [i64; 2], c: [i64; 2]) -> i128 {
    i128::from(b[0] - a[0]) * i128::from(c[1] - a[1]) - i128::from(b[1] - a[1]) * i128::from(c[0] - a[0])
}

/// Twice the areas of the two triangles that a flip would make. The sites are in the order of
/// [`Triangulation::quad`].
#[inline]
fn flipped_areas([a, b, c, d]: [&Site; 4]) -> [i128; 2] {
    [orientation(c.cell, a.cell, d.cell), orientation(d.cell, b.cell, c.cell)]
}

#[inline]
fn is_convex_quad(sites: [&Site; 4]) -> bool {
    let [one, other] = flipped_areas(sites);
    (one > 0) & (other > 0)
}

/// Whether three of the four sites are on one crease, so that their triangle has area only through round-off.
fn is_flat_on_crease(sites: [&Site; 4]) -> bool {
    (0..2).any(|axis| {
        let is_shared =
            |crease: u32| crease != 0 && sites.iter().filter(|site| site.creases[axis] == crease).count() > 2;
        is_shared(sites[0].creases[axis]) || is_shared(sites[2].creases[axis])
    })
}

impl Triangulation {
    /// Two triangles that cover the integer range with a wide margin. That range has the size `extent` in the
    /// warped plane, and `is_even` says whether the warp is only a scaling.
    pub fn new(extent: Vec2, is_even: bool, capacity: usize) -> Self {
        let mut sites = Vec::with_capacity(capacity + 4);
        sites.extend([[-2, -2], [3, -2], [3, 3], [-2, 3]].map(|corner: [i64; 2]| Site {
            cell: corner.map(|x| x * GRID),
            creases: [0; 2],
            warped: Vec2::new(corner[0] as f64 * extent.x, corner[1] as f64 * extent.y),
        }));
        let mut mesh = Self {
            sites,
            sides: Vec::with_capacity(6 * capacity + 6),
            triangles: Vec::with_capacity(2 * capacity + 2),
            outgoing: Vec::with_capacity(capacity + 4),
            untested: Vec::with_capacity(3 * capacity),
            keeps_delaunay: true,
            walk_state: 1,
            even_step: is_even.then(|| extent / GRID as f64),
        };
        mesh.reset_to_box();
        mesh
    }

    /// Leaves only the two triangles of the box.
    pub fn reset_to_box(&mut self) {
        let first = [(0, NONE), (1, NONE), (2, 3), (0, 2), (2, NONE), (3, NONE)];
        self.sides.clear();
        self.sides.extend(first.map(|(start, twin)| Side { start, twin, weight: 0, fixed: false }));
        self.triangles.clear();
        self.triangles.resize(2, Triangle::default());
        self.outgoing.clear();
        self.outgoing.extend([0, 1, 2, 5]);
    }

    #[inline]
    pub fn side(&self, side: u32) -> Side {
        self.sides[side as usize]
    }

    #[inline]
    pub fn cell(&self, vertex: u32) -> [i64; 2] {
        self.sites[vertex as usize].cell
    }

    #[inline]
    pub fn end(&self, side: u32) -> u32 {
        self.side(next(side)).start
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [u32; 3] {
        let sides = &self.sides[3 * triangle as usize..][..3];
        [sides[0].start, sides[1].start, sides[2].start]
    }

    /// The sides that start at a vertex inside the box, anticlockwise.
    pub fn around(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let first = self.outgoing[vertex as usize];
        std::iter::successors(Some(first), move |&side| {
            Some(self.side(previous(side)).twin).filter(|&s| s != first && s != NONE)
        })
    }

    /// Finds a point, by walking from the vertex `near` across any side that has the point beyond it.
    pub fn locate(&mut self, cell: [i64; 2], near: u32) -> Location {
        let mut triangle = self.outgoing[near as usize] / 3;
        'walk: loop {
            self.walk_state = self.walk_state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let mut side = 3 * triangle + (self.walk_state >> 16) % 3;
            let mut on = None;
            for _ in 0..3 {
                let Side { start, twin, .. } = self.side(side);
                match orientation(self.cell(start), self.cell(self.end(side)), cell) {
                    ..0 if twin == NONE => return Location::Outside,
                    ..0 => {
                        triangle = twin / 3;
                        continue 'walk;
                    }
                    0 if self.cell(start) == cell => return Location::OnVertex(start),
                    0 => on = Some(side),
                    _ => {}
                }
                side = next(side);
            }
            return on.map_or(Location::Inside(triangle), Location::OnSide);
        }
    }

    /// Stores a side at an index, and updates the links to it from its twin and its start vertex.
    #[inline]
    fn store_side(&mut self, index: u32, side: Side) {
        self.sides[index as usize] = side;
        self.outgoing[side.start as usize] = index;
        if side.twin != NONE {
            self.sides[side.twin as usize].twin = index;
        }
    }

    /// Adds a vertex and joins it to the sides in `around`, each given with its triangle's winding number. `slots`
    /// are the indices for the triangles, of which two are new.
    fn fan<const N: usize>(&mut self, site: Site, around: [(Side, i16); N], slots: [u32; N]) -> u32 {
        let vertex = self.sites.len() as u32;
        self.sites.push(site);
        self.outgoing.push(0);
        self.triangles.extend([Triangle::default(); 2]);
        self.sides.extend([around[0].0; 6]);
        for (k, (side, winding)) in around.into_iter().enumerate() {
            let (base, after, before) = (3 * slots[k], 3 * slots[(k + 1) % N], 3 * slots[(k + N - 1) % N]);
            let spoke = |start, twin| Side { start, twin, weight: 0, fixed: false };
            self.store_side(base, side);
            self.sides[base as usize + 1] = spoke(around[(k + 1) % N].0.start, after + 2);
            self.sides[base as usize + 2] = spoke(vertex, before + 1);
            self.triangles[slots[k] as usize] = Triangle { winding, checked: false };
            self.untested.extend(self.keeps_delaunay.then_some(base));
        }
        self.outgoing[vertex as usize] = 3 * slots[0] + 2;
        self.restore_delaunay(false);
        vertex
    }

    /// Adds a vertex strictly inside a triangle.
    pub fn split_triangle(&mut self, triangle: u32, site: Site) -> u32 {
        let (winding, new) = (self.triangles[triangle as usize].winding, self.triangles.len() as u32);
        let around = [0, 1, 2].map(|k| (self.side(3 * triangle + k), winding));
        self.fan(site, around, [triangle, new, new + 1])
    }

    /// Adds a vertex on or near a side that is not fixed. Returns `None` if that would fold a triangle over.
    pub fn split_side(&mut self, side: u32, site: Site) -> Option<u32> {
        let (twin, new) = (self.side(side).twin, self.triangles.len() as u32);
        let around = [next(side), previous(side), next(twin), previous(twin)];
        if around
            .iter()
            .any(|&s| orientation(self.cell(self.side(s).start), self.cell(self.end(s)), site.cell) <= 0)
        {
            return None;
        }
        let around = around.map(|s| (self.side(s), self.triangles[s as usize / 3].winding));
        Some(self.fan(site, around, [side / 3, new, twin / 3, new + 1]))
    }

    /// The ends of a side, the corner opposite to it, and the corner opposite to its twin.
    #[inline]
    pub fn quad(&self, side: u32) -> [u32; 4] {
        let twin = self.side(side).twin;
        let start = |side: u32| self.side(side).start;
        [start(side), start(twin), start(previous(side)), start(previous(twin))]
    }

    #[inline]
    pub fn can_flip(&self, side: u32) -> bool {
        is_convex_quad(self.quad_sites(side))
    }

    pub fn flipped_areas(&self, side: u32) -> [i128; 2] {
        flipped_areas(self.quad_sites(side))
    }

    #[inline]
    fn quad_sites(&self, side: u32) -> [&Site; 4] {
        let ([a, b, c, d], site) = (self.quad(side), |vertex: u32| &self.sites[vertex as usize]);
        [site(a), site(b), site(c), site(d)]
    }

    /// Replaces a side by the other diagonal of its quadrilateral. The four outer sides are then at `side`, its
    /// twin, and the sides that follow those two.
    #[inline]
    pub fn flip(&mut self, side: u32) {
        let twin = self.side(side).twin;
        let (side_back, twin_back) = (previous(side), previous(twin));
        let (c_to_a, d_to_b) = (self.side(side_back), self.side(twin_back));
        // The triangles (a, b, c) and (b, a, d) become (d, b, c) and (c, a, d).
        self.store_side(side, d_to_b);
        self.store_side(twin, c_to_a);
        self.sides[side_back as usize] =
            Side { start: c_to_a.start, twin: twin_back, weight: 0, fixed: false };
        self.sides[twin_back as usize] =
            Side { start: d_to_b.start, twin: side_back, weight: 0, fixed: false };
        for after in [next(side), next(twin)] {
            self.outgoing[self.sides[after as usize].start as usize] = after;
            self.triangles[after as usize / 3].checked = false;
        }
    }

    /// Whether a diagonal should be flipped: the two angles opposite it add up to more than 180 degrees in the
    /// warped plane.
    #[inline]
    fn should_flip(&self, sites @ [a, b, c, d]: [&Site; 4]) -> bool {
        let offset =
            |site: &Site| Vec2::new((site.cell[0] - a.cell[0]) as f64, (site.cell[1] - a.cell[1]) as f64);
        let cells = [offset(b), offset(c), offset(d)];
        let step = match self.even_step {
            Some(step) => step,
            None => {
                // Prefer a diagonal along a crease. The error of a side across one falls only linearly with its
                // length.
                let on_crease = |p: &Site, q: &Site| {
                    (0..2).any(|axis| p.creases[axis] != 0 && p.creases[axis] == q.creases[axis])
                };
                if on_crease(a, b) != on_crease(c, d) && !is_flat_on_crease(sites) {
                    return on_crease(c, d);
                }

                // Treat the warp as linear over the four sites, so that collinear points stay collinear.
                let spread = |[p, q, r, s]: [Vec2; 4]| {
                    let maximum = |p: Vec2, q: Vec2| p.zip_map(&q, greater);
                    maximum(maximum(p, q), maximum(r, s)) + maximum(maximum(-p, -q), maximum(-r, -s))
                };
                spread([a.warped, b.warped, c.warped, d.warped]).component_div(&spread([
                    Vec2::zeros(),
                    cells[0],
                    cells[1],
                    cells[2],
                ]))
            }
        };

        // The angles add up to more than 180 degrees if both are obtuse, or if one is and the sine of their sum is
        // negative.
        let warped = |k: usize| cells[k].component_mul(&step);
        let (a, b, c, d) = (Vec2::zeros(), warped(0), warped(1), warped(2));
        let (cos_c, cos_d) = ((a - c).dot(&(b - c)), (b - d).dot(&(a - d)));
        let (first, second) = ((a - c).perp(&(b - c)) * cos_d, (b - d).perp(&(a - d)) * cos_c);
        let is_over = first + second < -FLIP_MARGIN * (first.abs() + second.abs());

        // `&` and `|` avoid branches, which would be mispredicted half the time.
        ((cos_c < 0.0) & (cos_d < 0.0)) | (((cos_c < 0.0) | (cos_d < 0.0)) & is_over)
    }

    /// Makes the whole triangulation Delaunay, apart from its fixed sides.
    pub fn make_delaunay(&mut self) {
        let sides = &self.sides;
        self.untested.extend(
            (0..sides.len() as u32)
                .filter(|&side| side < sides[side as usize].twin && !sides[side as usize].fixed),
        );
        self.restore_delaunay(true);
    }

    /// Flips the suspect sides, and those that this affects, until all pass the Delaunay test. After a vertex is
    /// inserted, only the sides opposite it can fail, so `on_all_sides` can be false.
    fn restore_delaunay(&mut self, on_all_sides: bool) {
        // The warp is not linear, so flips could in theory cycle for ever. This limit is far above what they
        // normally need.
        let mut budget = if on_all_sides { 16 } else { 1 } * self.sides.len();
        while let Some(side) = self.untested.pop() {
            let Side { twin, fixed, .. } = self.side(side);
            if fixed || twin == NONE || budget == 0 {
                continue;
            }
            let sites = self.quad_sites(side);
            if !self.should_flip(sites) || !is_convex_quad(sites) {
                continue;
            }
            budget -= 1;
            self.flip(side);
            self.untested.extend([side, next(twin)]);
            if on_all_sides {
                self.untested.extend([twin, next(side)]);
            }
        }
    }
}
