//! Rounds of untangling and refinement on a solid whose triangles collide, and when to give them up.

use super::{BodyMesher, Meshed};
use crate::model::{Cause, Mesh, NoteKind, Report};
use crate::ops::collisions::{Collision, untangle};
use crate::ops::face::outlines::Failure;
use crate::ops::mesh::separate::{CollisionSearch, Remedy, is_thin_wall};

/// Each round of parting quarters the sag where triangles collide. A few rounds reach any real wall, and the rest
/// are for the collisions that a new diagonal brings.
const MAX_PARTINGS: usize = 10;
/// Collisions that so many rounds in a row have not thinned out are those of the surfaces themselves.
const MAX_STALLED_PARTINGS: usize = 3;
/// Untangling is slow, so more collisions than this wait for it until refinement has had its turn.
const FEW_COLLISIONS: usize = 100;
/// But for a thin wall, many collisions are given up unless a round brings them down to this share.
const THINNING: f64 = 0.9;
/// Parting ends when the mesh has grown to this many times its triangles, and so many more.
const MAX_GROWTH: usize = 4;
const FREE_TRIANGLES: usize = 20_000;
/// The share of the tolerance by which untangling may move the mesh: what refinement leaves unused.
const UNTANGLING_SHARE: f64 = 0.05;

/// What one round came to.
#[derive(Default)]
struct Round {
    mesh: Mesh,
    notes: Report,
    left: Vec<Collision>,
}

/// How the rounds have gone so far.
struct Course {
    best: Option<Round>,
    /// How many rounds have passed since that.
    stalls: usize,
    /// Before they were untangled.
    last_collisions: Option<usize>,
    most_triangles: usize,
}

impl Course {
    /// Whether a mesh has too many collisions, or has shed too few, for any but those of a thin wall to end.
    fn looks_hopeless(&self, [triangles, collisions]: [usize; 2]) -> bool {
        let stays = self.last_collisions.is_some_and(|before| collisions as f64 > THINNING * before as f64);
        collisions > FEW_COLLISIONS && (stays || 2 * collisions > triangles)
    }

    /// Takes note of a round that had so many triangles and collisions, and tells whether another is worth while.
    fn goes_on_after(&mut self, round: Round, [triangles, collisions]: [usize; 2]) -> bool {
        let is_clear = round.left.is_empty();
        self.stalls += 1;
        if self.best.as_ref().is_none_or(|best| round.left.len() < best.left.len()) {
            (self.best, self.stalls) = (Some(round), 0);
        }
        self.last_collisions = Some(collisions);
        !(is_clear || self.stalls == MAX_STALLED_PARTINGS || triangles > self.most_triangles)
    }
}

impl BodyMesher<'_> {
    /// The mesh with its notes, untangled, and refined where triangles still collide for as long as that helps.
    pub(super) fn parted(&mut self) -> (Mesh, Report) {
        let Round { mut mesh, mut notes, mut left } = self.best_round();
        if left.len() > FEW_COLLISIONS {
            left = self.untangle(&mut mesh, left);
        }
        let mut faces: Vec<usize> = left.iter().flat_map(|collision| collision.groups).collect();
        faces.sort_unstable();
        faces.dedup();
        for face in faces {
            let message = "a face touches or passes through its own solid, which slicers may refuse";
            notes.add(NoteKind::Noted, Cause::SelfIntersection, self.body.faces[face].source, message);
        }
        (mesh, notes)
    }

    fn best_round(&mut self) -> Round {
        let triangles: usize = self.meshes().iter().map(|mesh| mesh.triangles.len()).sum();
        let mut course = Course {
            best: None,
            stalls: 0,
            last_collisions: None,
            most_triangles: MAX_GROWTH * triangles + FREE_TRIANGLES,
        };
        let mut search = CollisionSearch::default();
        for number in 0..=MAX_PARTINGS {
            let (joined, notes) = (self.joined(), self.notes());
            // A mesh that misses the tolerance is reported as it is, and may be too large to search.
            if !notes.is_complete() {
                return course.best.unwrap_or(Round { mesh: joined.mesh, notes, left: Vec::new() });
            }
            let is_new = self.mark_searched();
            let (mut left, mut mesh) = (search.run(&self.domains, &joined, &is_new), joined.mesh);
            if left.is_empty() {
                return Round { mesh, notes, left };
            }
            let (meshes, counts) = (self.meshes(), [mesh.triangles.len(), left.len()]);
            let is_curable =
                !course.looks_hopeless(counts) || is_thin_wall(&self.domains, (&mesh, &meshes), &left);
            let curable = if is_curable { &left[..] } else { &[] };
            let remedy = Remedy::new(self.body, (&self.domains, &self.samples), (&mesh, &meshes), curable);
            if left.len() <= FEW_COLLISIONS {
                left = self.untangle(&mut mesh, left);
            }
            if !course.goes_on_after(Round { mesh, notes, left }, counts)
                || remedy.is_empty()
                || number == MAX_PARTINGS
            {
                break;
            }
            self.apply(remedy);
        }
        course.best.unwrap_or_default()
    }

    /// Tells of each face whether it is new to the search for collisions.
    fn mark_searched(&mut self) -> Vec<bool> {
        let is_new = |face: &mut Option<Result<Meshed, Failure>>| {
            face.iter_mut().flatten().all(|meshed| !std::mem::replace(&mut meshed.is_searched, true))
        };
        self.faces.iter_mut().map(is_new).collect()
    }

    /// Gives the collisions that are left.
    fn untangle(&self, mesh: &mut Mesh, found: Vec<Collision>) -> Vec<Collision> {
        untangle(mesh, found, |collision| self.untangling_reach(collision))
    }

    /// How far untangling may move the mesh: further where the faces' edges miss them anyway.
    fn untangling_reach(&self, collision: &Collision) -> f64 {
        let gaps =
            collision.groups.map(|face| self.faces[face].iter().flatten().map(|meshed| meshed.mesh.gap));
        let tolerance = self.settings.quality.tolerance;
        gaps.into_iter().flatten().fold(UNTANGLING_SHARE * tolerance, f64::max).min(tolerance / 2.0)
    }

    fn apply(&mut self, remedy: Remedy) {
        for (face, point) in remedy.on_faces {
            self.pins[face].push(point);
            self.faces[face] = None;
        }
        let changed = self.samples.grant(self.body, remedy.on_edges);
        for (face, meshed) in self.body.faces.iter().zip(&mut self.faces) {
            meshed.take_if(|_| face.coedges().any(|used| changed[used.edge.index()]));
        }
        self.mesh_faces(true);
    }
}
