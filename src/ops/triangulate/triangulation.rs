//! A constrained Delaunay triangulation (Lawson's flips; Sloan 1993 for the constraints).
//!
//! Each vertex has two positions. Which side of a line it is on is decided exactly, on an integer grid.
//! Which diagonal is the better is decided in a second, warped plane, in which the ideal triangle is
//! equilateral. Library triangulations have one plane for both, and refuse constraints that cross.

use crate::geom::{Vec2, greater};

/// The grid runs from 0 to this on both axes.
pub(super) const GRID: i64 = 1 << 36;
pub(super) const NONE: u32 = u32::MAX;
/// The first vertices are the corners of a box around all the others.
pub(super) const BOX_CORNERS: u32 = 4;
/// Without this margin on the circle test, points on one circle would flip back and forth.
const FLIP_MARGIN: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub cell: [i64; 2],
    pub warped: Vec2,
    /// For each parameter, the number of the crease that it is on; 0 if on none.
    pub creases: [u32; 2],
}

/// One side of a triangle. Triangle `t` has sides `3t` to `3t + 2`, anticlockwise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub start: u32,
    pub twin: u32,
    /// How many more boundary segments run with it than against it.
    pub weight: i16,
    pub fixed: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Triangle {
    /// How often the boundary winds around it.
    pub winding: i16,
    /// Cleared whenever the triangle changes.
    pub checked: bool,
}

pub(super) enum Location {
    Inside(u32),
    OnSide(u32),
    OnVertex(u32),
    /// Beyond a boundary that has no triangles around it.
    Outside,
}

pub(super) struct Triangulation {
    pub sites: Vec<Site>,
    pub sides: Vec<Side>,
    pub triangles: Vec<Triangle>,
    /// For each vertex, a side that starts at it.
    pub outgoing: Vec<u32>,
    /// Whether the sides around a new vertex are flipped.
    pub keeps_delaunay: bool,
    /// Sides whose diagonal is still to be tested.
    suspects: Vec<u32>,
    /// Varies the order in which a walk tries sides, so that it cannot circle.
    turn: u32,
    /// A step of the grid when warped, if that is the same everywhere.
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

/// Twice the areas of the triangles at the other diagonal, where the first two sites are the ends of one.
#[inline]
fn flipped_areas([a, b, c, d]: [&Site; 4]) -> [i128; 2] {
    [orientation(c.cell, a.cell, d.cell), orientation(d.cell, b.cell, c.cell)]
}

#[inline]
fn is_convex_quad(sites: [&Site; 4]) -> bool {
    let [one, other] = flipped_areas(sites);
    (one > 0) & (other > 0)
}

/// Whether three of the four are on one crease, where round-off alone makes them a triangle.
fn is_flat_on_crease(sites: [&Site; 4]) -> bool {
    (0..2).any(|axis| {
        let is_shared =
            |crease: u32| crease != 0 && sites.iter().filter(|site| site.creases[axis] == crease).count() > 2;
        is_shared(sites[0].creases[axis]) || is_shared(sites[2].creases[axis])
    })
}

impl Triangulation {
    /// Two triangles that cover the grid with a wide margin. The grid is `extent` wide when warped, and
    /// `is_even` if the warp only scales it.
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
            suspects: Vec::with_capacity(3 * capacity),
            keeps_delaunay: true,
            turn: 1,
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

    /// Walks from a vertex near `cell` to it.
    pub fn locate(&mut self, cell: [i64; 2], near: u32) -> Location {
        let mut triangle = self.outgoing[near as usize] / 3;
        'walk: loop {
            self.turn = self.turn.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let mut side = 3 * triangle + (self.turn >> 16) % 3;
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

    /// Puts `side` in place `at`, and tells its twin and its vertex.
    #[inline]
    fn place(&mut self, at: u32, side: Side) {
        self.sides[at as usize] = side;
        self.outgoing[side.start as usize] = at;
        if side.twin != NONE {
            self.sides[side.twin as usize].twin = at;
        }
    }

    /// Fills the triangles in `slots`, and new ones after them, with a fan from a new vertex to `around`.
    fn fan<const N: usize>(&mut self, site: Site, around: [(Side, i16); N], slots: [u32; N]) -> u32 {
        let vertex = self.sites.len() as u32;
        self.sites.push(site);
        self.outgoing.push(0);
        self.triangles.extend([Triangle::default(); 2]);
        self.sides.extend([around[0].0; 6]);
        for (k, (side, winding)) in around.into_iter().enumerate() {
            let (base, after, before) = (3 * slots[k], 3 * slots[(k + 1) % N], 3 * slots[(k + N - 1) % N]);
            let spoke = |start, twin| Side { start, twin, weight: 0, fixed: false };
            self.place(base, side);
            self.sides[base as usize + 1] = spoke(around[(k + 1) % N].0.start, after + 2);
            self.sides[base as usize + 2] = spoke(vertex, before + 1);
            self.triangles[slots[k] as usize] = Triangle { winding, checked: false };
            self.suspects.extend(self.keeps_delaunay.then_some(base));
        }
        self.outgoing[vertex as usize] = 3 * slots[0] + 2;
        self.improve(false);
        vertex
    }

    /// Adds a vertex strictly inside a triangle.
    pub fn split_triangle(&mut self, triangle: u32, site: Site) -> u32 {
        let (winding, new) = (self.triangles[triangle as usize].winding, self.triangles.len() as u32);
        let around = [0, 1, 2].map(|k| (self.side(3 * triangle + k), winding));
        self.fan(site, around, [triangle, new, new + 1])
    }

    /// Adds a vertex on or next to a side that is not fixed; `None` if that would turn a triangle over.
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

    /// Swaps a diagonal. The four outer sides are then at `side`, its twin, and those before each.
    #[inline]
    pub fn flip(&mut self, side: u32) {
        let twin = self.side(side).twin;
        let (own_back, twin_back) = (previous(side), previous(twin));
        let (c_to_a, d_to_b) = (self.side(own_back), self.side(twin_back));
        // The triangles (a, b, c) and (b, a, d) become (d, b, c) and (c, a, d).
        self.place(side, d_to_b);
        self.place(twin, c_to_a);
        self.sides[own_back as usize] =
            Side { start: c_to_a.start, twin: twin_back, weight: 0, fixed: false };
        self.sides[twin_back as usize] =
            Side { start: d_to_b.start, twin: own_back, weight: 0, fixed: false };
        for after in [next(side), next(twin)] {
            self.outgoing[self.sides[after as usize].start as usize] = after;
            self.triangles[after as usize / 3].checked = false;
        }
    }

    /// Whether the angles opposite to a side add up to more than a half turn, when warped.
    #[inline]
    fn is_poor(&self, sites @ [a, b, c, d]: [&Site; 4]) -> bool {
        let offset =
            |site: &Site| Vec2::new((site.cell[0] - a.cell[0]) as f64, (site.cell[1] - a.cell[1]) as f64);
        let cells = [offset(b), offset(c), offset(d)];
        let step = match self.even_step {
            Some(step) => step,
            None => {
                // A side across a crease errs in proportion to its length, not its square, so sides keep to creases.
                let on_crease = |p: &Site, q: &Site| {
                    (0..2).any(|axis| p.creases[axis] != 0 && p.creases[axis] == q.creases[axis])
                };
                if on_crease(a, b) != on_crease(c, d) && !is_flat_on_crease(sites) {
                    return on_crease(c, d);
                }
                // The warp is taken as linear across the four, so that a triangle that is flat on the grid looks flat.
                let spread = |[p, q, r, s]: [Vec2; 4]| {
                    let most = |p: Vec2, q: Vec2| p.zip_map(&q, greater);
                    most(most(p, q), most(r, s)) + most(most(-p, -q), most(-r, -s))
                };
                spread([a.warped, b.warped, c.warped, d.warped]).component_div(&spread([
                    Vec2::zeros(),
                    cells[0],
                    cells[1],
                    cells[2],
                ]))
            }
        };
        let warped = |k: usize| cells[k].component_mul(&step);
        let (a, b, c, d) = (Vec2::zeros(), warped(0), warped(1), warped(2));
        let (cos_c, cos_d) = ((a - c).dot(&(b - c)), (b - d).dot(&(a - d)));
        let (first, second) = ((a - c).perp(&(b - c)) * cos_d, (b - d).perp(&(a - d)) * cos_c);
        let is_over = first + second < -FLIP_MARGIN * (first.abs() + second.abs());
        // No branches here: each would be guessed wrong half the time.
        ((cos_c < 0.0) & (cos_d < 0.0)) | (((cos_c < 0.0) | (cos_d < 0.0)) & is_over)
    }

    /// Tests every diagonal again.
    pub fn improve_all(&mut self) {
        let sides = &self.sides;
        self.suspects.extend(
            (0..sides.len() as u32)
                .filter(|&side| side < sides[side as usize].twin && !sides[side as usize].fixed),
        );
        self.improve(true);
    }

    /// Flips suspects until none is poor. Around a new vertex, only the sides facing it can become so.
    fn improve(&mut self, on_all_sides: bool) {
        // The warp can in theory make flips go in a circle.
        let mut budget = if on_all_sides { 16 } else { 1 } * self.sides.len();
        while let Some(side) = self.suspects.pop() {
            let Side { twin, fixed, .. } = self.side(side);
            if fixed || twin == NONE || budget == 0 {
                continue;
            }
            let sites = self.quad_sites(side);
            if !self.is_poor(sites) || !is_convex_quad(sites) {
                continue;
            }
            budget -= 1;
            self.flip(side);
            self.suspects.extend([side, next(twin)]);
            if on_all_sides {
                self.suspects.extend([twin, next(side)]);
            }
        }
    }
}
