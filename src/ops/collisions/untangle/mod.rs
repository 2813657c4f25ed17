//! Removing a mesh's last few self-intersections by local edits that hardly move it.
//!
//! Refinement cannot separate slivers that lie folded over their neighbours, since finer slivers fold too. So very
//! short sides at each collision are collapsed first. Then each pass goes through the remaining collisions and
//! makes the best flip or collapse for each (`choice.rs`). This ends when no collision is left, when the passes
//! stop making progress, or when the work exceeds a fixed count.

mod choice;
mod contacts;
mod editor;
mod edits;

use rustc_hash::FxHashMap;

use self::choice::{FailedSearch, best_edit};
use self::editor::Editor;
use self::edits::collapse_short_side;
use super::search::Collision;
use crate::model::Mesh;

/// Each search for an edit scans the mesh, so the number of searches times the number of triangles is limited to
/// this. That many steps take about a tenth of a second.
const MAX_SCANNED_TRIANGLES: usize = 20_000_000;
/// A mesh with more collisions than this is left alone, since its surfaces themselves must intersect.
const MAX_COLLISIONS: usize = 600;
/// A small mesh is also left alone if it has more than one collision for this many triangles, plus
/// [`EXTRA_COLLISIONS`].
const MIN_TRIANGLES_PER_COLLISION: usize = 3;
/// Even the smallest mesh is edited if it has no more than this many collisions.
const EXTRA_COLLISIONS: usize = 32;
/// One edit may make another possible, but such a chain is seldom longer than this many passes.
const MAX_PASSES: usize = 24;
/// Passes continue without progress only while at most this many collisions remain. Edits with little or no gain
/// can clear about a dozen.
const MAX_COLLISIONS_WITHOUT_PROGRESS: usize = 16;
/// A pass has made progress if at most this fraction of its collisions remains.
const MAX_REMAINING_FRACTION: f64 = 0.75;
/// A side shorter than this fraction of the allowed deviation is collapsed without any check. In a cluster of such
/// sides, no single edit would show a gain.
const SHORT_SIDE_FRACTION: f64 = 0.05;

/// Two colliding triangles, and how far the mesh may move to separate them.
#[derive(Clone, Copy)]
struct Pending {
    pair: [usize; 2],
    max_deviation: f64,
}

impl Pending {
    /// A collision that an edit made for this one has caused. It inherits the allowed deviation.
    fn successor(self, pair: [usize; 2]) -> Self {
        Self { pair, ..self }
    }

    fn sorted_pair(&self) -> [usize; 2] {
        let [a, b] = self.pair;
        [a.min(b), a.max(b)]
    }
}

/// Edits the mesh around each collision, moving it by at most that collision's `max_deviation`.
///
/// A closed mesh stays closed. Returns the remaining collisions, whose groups are indices into `mesh.runs`.
pub(crate) fn untangle(
    mesh: &mut Mesh,
    collisions: Vec<Collision>,
    max_deviation: impl Fn(&Collision) -> f64,
) -> Vec<Collision> {
    let triangle_count = mesh.triangles.len();
    let max_searches = MAX_SCANNED_TRIANGLES / triangle_count.max(1);
    let max_collisions =
        max_searches.min(MAX_COLLISIONS).min(EXTRA_COLLISIONS + triangle_count / MIN_TRIANGLES_PER_COLLISION);
    if collisions.is_empty() || collisions.len() > max_collisions {
        return collisions;
    }
    let pending = collisions
        .iter()
        .map(|collision| Pending { pair: collision.triangles, max_deviation: max_deviation(collision) })
        .collect();
    let mut untangler = Untangler {
        editor: Editor::new(mesh, &collisions),
        pending,
        failed_searches: FxHashMap::default(),
        searches_left: max_searches,
    };
    untangler.collapse_short_sides();
    untangler.run_passes();
    if untangler.editor.edit_boxes.is_empty() { collisions } else { untangler.editor.finish() }
}

struct Untangler<'a> {
    editor: Editor<'a>,
    /// The collisions to work on. Some may be listed twice, or may have been removed since they were listed.
    pending: Vec<Pending>,
    /// The last failed search for each pair of triangles.
    failed_searches: FxHashMap<[usize; 2], FailedSearch>,
    searches_left: usize,
}

impl Untangler<'_> {
    fn collapse_short_sides(&mut self) {
        for collision in self.pending.clone() {
            let max_length = SHORT_SIDE_FRACTION * collision.max_deviation;
            while self.editor.has_budget()
                && let Some(edit) = collapse_short_side(&self.editor, collision.pair, max_length)
            {
                self.pending
                    .extend(self.editor.apply(&edit).into_iter().map(|pair| collision.successor(pair)));
            }
        }
    }

    fn run_passes(&mut self) {
        let mut min_gain = 1;
        for _ in 0..MAX_PASSES {
            let (edits_before, pending_before) = (self.editor.edit_boxes.len(), self.pending.len());
            self.run_pass(min_gain);

            // A collapse with no gain may or may not help, so it is allowed only after a pass that made no edit.
            let has_edited = self.editor.edit_boxes.len() > edits_before;
            if !has_edited && min_gain == 0 {
                break;
            }
            min_gain = usize::from(has_edited);

            // Keep one entry for each pair that still collides.
            self.pending.sort_by_cached_key(Pending::sorted_pair);
            self.pending.dedup_by_key(|collision| collision.sorted_pair());
            self.pending.retain(|collision| self.editor.contacts.contains(collision.pair));

            let remaining = self.pending.len();
            let has_stalled = remaining > MAX_COLLISIONS_WITHOUT_PROGRESS
                && remaining as f64 > MAX_REMAINING_FRACTION * pending_before as f64;
            if remaining == 0 || has_stalled {
                break;
            }
        }
    }

    /// Makes the best edit for each pending collision, if there is one that gains at least `min_gain`.
    fn run_pass(&mut self, min_gain: usize) {
        for collision in std::mem::take(&mut self.pending) {
            let Pending { pair, max_deviation } = collision;
            if self.searches_left == 0 || !self.editor.has_budget() || !self.editor.contacts.contains(pair) {
                continue;
            }
            let last_failure = self.failed_searches.get(&pair);
            if !last_failure.is_some_and(|failure| failure.would_fail_again(&self.editor, min_gain)) {
                self.searches_left -= 1;
                match best_edit(&self.editor, pair, max_deviation, min_gain) {
                    Ok(edit) => {
                        let new_pairs = self.editor.apply(&edit);
                        self.pending.extend(new_pairs.into_iter().map(|pair| collision.successor(pair)));
                    }
                    Err(failure) => _ = self.failed_searches.insert(pair, failure),
                }
            }
            self.pending.push(collision);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::Vec3;
    use crate::ops::collisions::plane::Rims;
    use crate::ops::collisions::search::{Group, collisions};

    /// A pyramid whose base is a fan around the point (2, `y`). A negative `y` folds one triangle over.
    fn pyramid(y: f64) -> Mesh {
        let points = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0], [2.0, 2.0, 3.0]];
        let triangles = (0..4).flat_map(|i| [[i, (i + 1) % 4, 4], [(i + 1) % 4, i, 5]]).collect();
        let positions = points.into_iter().chain([[2.0, y, 0.0]]).map(Vec3::from).collect();
        Mesh { positions, triangles, ..Mesh::default() }
    }

    fn collisions_in(mesh: &Mesh) -> Vec<Collision> {
        collisions(mesh, &[Group::of(0..mesh.triangles.len())], &Rims::NONE)
    }

    #[test]
    fn a_folded_sliver_is_removed_if_the_deviation_is_allowed() {
        assert!(collisions_in(&pyramid(0.01)).is_empty());
        for (max_deviation, is_repaired) in [(0.02, true), (0.001, false)] {
            let mut mesh = pyramid(-0.01);
            let before = collisions_in(&mesh);
            assert_eq!(untangle(&mut mesh, before, |_| max_deviation).is_empty(), is_repaired);
            assert_eq!(collisions_in(&mesh).is_empty(), is_repaired);
            assert!(mesh.is_closed());
        }
    }

    #[test]
    fn a_narrow_fin_is_removed_though_four_triangles_meet_at_its_side() {
        let mut mesh = pyramid(2.0);
        mesh.positions.push(Vec3::new(2.0, -0.01, -0.01));
        mesh.triangles.extend([[0, 1, 6], [1, 0, 6]]);
        let before = collisions_in(&mesh);
        assert!(untangle(&mut mesh, before, |_| 0.02).is_empty());
        assert_eq!(mesh.triangles, pyramid(2.0).triangles);
    }

    #[test]
    fn a_wide_wall_of_no_thickness_stays() {
        let mut mesh = pyramid(2.0);
        mesh.triangles.extend([[0, 5, 4], [5, 0, 4]]);
        let (before, area) = (collisions_in(&mesh), mesh.area());
        untangle(&mut mesh, before, |_| 0.02);
        assert!((mesh.area() - area).abs() < 1e-9);
    }
}
