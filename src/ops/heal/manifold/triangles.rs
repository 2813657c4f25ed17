//! Which triangles of a mesh meet along which sides.

use rustc_hash::FxHashMap;

use crate::geom::Vec3;
use crate::model::{Cause, FaceRun, Mesh, NoteKind, Report};

/// Triangles around one edge whose angles differ by less than this, in radians, lie on each other.
const SAME_ANGLE: f64 = 1e-6;

/// Triangles with their neighbours. Side `3 t + i` runs from corner `i` of triangle `t` to the next corner.
pub(in crate::ops) struct Triangles<'a> {
    pub positions: &'a [Vec3],
    pub corners: Vec<[u32; 3]>,
    /// The mesh's faces, with their colours filled in, and the place of each triangle's among them.
    runs: Vec<FaceRun>,
    run_of: Vec<u32>,
    /// For each side, the neighbour's side that runs the other way.
    pub twins: Vec<Option<u32>>,
    /// Whether a corner got another position's number.
    pub has_welded: bool,
}

/// The side that follows in the same triangle.
pub(in crate::ops) fn next(side: usize) -> usize {
    side - side % 3 + (side + 1) % 3
}

impl<'a> Triangles<'a> {
    /// Welds equal points, turns triangles that disagree with their neighbours, and pairs the sides.
    pub fn join(mesh: &'a Mesh, report: &mut Report) -> Self {
        let welded = mesh.welding();
        Self::join_as(mesh, |corner| welded[corner as usize], report)
    }

    /// The face that a triangle belongs to.
    pub fn run(&self, triangle: usize) -> &FaceRun {
        &self.runs[self.run_of[triangle] as usize]
    }

    /// As [`join`](Self::join), without welding.
    pub fn join_by_index(mesh: &'a Mesh, report: &mut Report) -> Self {
        Self::join_as(mesh, |corner| corner, report)
    }

    fn join_as(mesh: &'a Mesh, number: impl Fn(u32) -> u32, report: &mut Report) -> Self {
        let has_welded = mesh.triangles.as_flattened().iter().any(|&corner| number(corner) != corner);
        let (corners, runs, run_of, twins) = Default::default();
        let mut triangles = Self { positions: &mesh.positions, corners, runs, run_of, twins, has_welded };
        for (range, run) in mesh.face_ranges() {
            let numbered = mesh.triangles[range].iter().map(|corners| corners.map(&number));
            triangles.corners.extend(numbered.filter(|[a, b, c]| a != b && b != c && c != a));
            triangles.run_of.resize(triangles.corners.len(), triangles.runs.len() as u32);
            triangles.runs.push(FaceRun { colour: run.colour.or(mesh.colour), ..run });
        }
        if triangles.corners.len() < mesh.triangles.len() {
            report.add(
                NoteKind::Repaired,
                Cause::Degenerate,
                mesh.source,
                "triangles with a repeated corner were left out",
            );
        }
        if triangles.pair_sides() && triangles.turn_alike() {
            report.add(
                NoteKind::Repaired,
                Cause::Orientation,
                mesh.source,
                "triangles that faced the wrong way were turned",
            );
        }
        triangles
    }

    pub fn start(&self, side: usize) -> u32 {
        self.corners[side / 3][side % 3]
    }

    pub fn point(&self, side: usize) -> Vec3 {
        self.positions[self.start(side) as usize]
    }

    pub fn points(&self, triangle: usize) -> [Vec3; 3] {
        self.corners[triangle].map(|corner| self.positions[corner as usize])
    }

    pub fn twin(&self, side: usize) -> Option<usize> {
        self.twins[side].map(|twin| twin as usize)
    }

    /// The normal, as long as twice the area.
    pub fn cross(&self, triangle: usize) -> Vec3 {
        let [a, b, c] = self.points(triangle);
        (b - a).cross(&(c - a))
    }

    /// The triangles in groups that hang together by their sides.
    pub fn pieces(&self) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.corners.len()];
        let mut pieces = Vec::new();
        for seed in 0..seen.len() {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            let (mut piece, mut done) = (vec![seed], 0);
            while let Some(&triangle) = piece.get(done) {
                let neighbours = (0..3).filter_map(|i| self.twin(3 * triangle + i)).map(|twin| twin / 3);
                piece.extend(neighbours.filter(|&other| !std::mem::replace(&mut seen[other], true)));
                done += 1;
            }
            pieces.push(piece);
        }
        pieces
    }

    /// Turns triangles over. Their sides keep their partners.
    pub fn turn(&mut self, triangles: &[usize]) {
        for &triangle in triangles {
            self.corners[triangle].swap(1, 2);
            self.twins.swap(3 * triangle, 3 * triangle + 2);
            for side in [3 * triangle, 3 * triangle + 2] {
                if let Some(twin) = self.twin(side) {
                    self.twins[twin] = Some(side as u32);
                }
            }
        }
    }

    /// Pairs opposite sides that wedges left over, as where pieces overlap or slivers have no direction.
    pub fn pair_the_rest(&mut self) {
        let mut waiting = FxHashMap::<_, Vec<usize>>::default();
        for side in 0..self.twins.len() {
            if self.twins[side].is_none() {
                let (from, to) = (self.start(side), self.start(next(side)));
                match waiting.get_mut(&(to, from)).and_then(Vec::pop) {
                    Some(other) => self.link(side, other),
                    None => waiting.entry((from, to)).or_default().push(side),
                }
            }
        }
    }

    fn link(&mut self, a: usize, b: usize) {
        (self.twins[a], self.twins[b]) = (Some(b as u32), Some(a as u32));
    }

    /// Pairs the sides. Tells whether there is a pair that runs the same way.
    fn pair_sides(&mut self) -> bool {
        let keyed = (0..3 * self.corners.len()).map(|side| {
            let (a, b) = (self.start(side), self.start(next(side)));
            ((a.min(b), a.max(b)), side)
        });
        let mut sides: Vec<_> = keyed.collect();
        sides.sort_unstable();
        self.twins = vec![None; sides.len()];
        let mut disagree = false;
        for edge in sides.chunk_by(|a, b| a.0 == b.0) {
            match *edge {
                [_] => {}
                [(_, a), (_, b)] => {
                    self.link(a, b);
                    disagree |= self.start(a) == self.start(b);
                }
                _ => self.pair_around(edge),
            }
        }
        disagree
    }

    /// Where bodies touch along an edge, pairs the two triangles of each wedge of material.
    fn pair_around(&mut self, edge: &[((u32, u32), usize)]) {
        let (low, high) = edge[0].0;
        let origin = self.positions[low as usize];
        let axis = (self.positions[high as usize] - origin).normalize();
        let x = axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize();
        let y = axis.cross(&x);
        let turn = (std::f64::consts::TAU / SAME_ANGLE).round() as i64;
        // A side that runs with the axis has its material at smaller angles, so it ends a wedge.
        let around = edge.iter().map(|&(_, side)| {
            let wing = self.point(next(next(side))) - origin;
            let angle = (wing.dot(&y).atan2(wing.dot(&x)) / SAME_ANGLE).round() as i64;
            (angle.rem_euclid(turn), self.start(side) != low, side)
        });
        let mut around: Vec<_> = around.collect();
        around.sort_unstable();
        for (i, &(_, begins_wedge, side)) in around.iter().enumerate() {
            let (_, begins_another, other) = around[(i + 1) % around.len()];
            if begins_wedge && !begins_another {
                self.link(side, other);
            }
        }
    }

    /// Makes each piece face the way that most of it does, and parts the sides that still disagree.
    fn turn_alike(&mut self) -> bool {
        let mut against = vec![None; self.corners.len()];
        let mut turned = false;
        for piece in self.pieces() {
            for &triangle in &piece {
                let own = *against[triangle].get_or_insert(false);
                for side in 3 * triangle..3 * triangle + 3 {
                    if let Some(twin) = self.twin(side) {
                        against[twin / 3].get_or_insert(own != (self.start(side) == self.start(twin)));
                    }
                }
            }
            let (some, others): (Vec<_>, Vec<_>) = piece.iter().partition(|&&at| against[at] == Some(true));
            turned |= !some.is_empty();
            self.turn(if some.len() <= others.len() { &some } else { &others });
        }
        for side in 0..self.twins.len() {
            if self.twin(side).is_some_and(|twin| self.start(side) == self.start(twin)) {
                self.twins[side] = None;
            }
        }
        turned
    }
}
