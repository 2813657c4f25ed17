//! Lays out and fits a body, and does so again with more robust strategies while any of its faces fail.

use super::cell_mesh::{CellMesh, MeshCell};
use super::draft::Draft;
use super::halving::Fitted;
use super::polygon::quad_quality;
use super::settings::Conforming;
use super::strategy::Strategy;
use super::tiling::Tiling;
use super::topology::VirtualTopology;
use super::{apexes, halving, seams, sphere};
use crate::ops::face::fault::FaceFailure;
use crate::ops::heal::HealedBody;

/// A body is begun again at most this many times: twice with more cusps zipped, and once without blocks.
const MAX_RESTARTS: usize = 3;
/// Each time, it is laid out and fitted at most this many times.
const MAX_ATTEMPTS: usize = 6;
/// Retrying stops once a body has more than this many times its initial blocks, plus [`RETRY_CELL_ALLOWANCE`].
/// Retries that succeed grow by less, and each further attempt takes several times as long as the one before.
const MAX_RETRY_GROWTH: usize = 3;
/// Retries may add this many blocks beyond [`MAX_RETRY_GROWTH`], which leaves room for small bodies.
const RETRY_CELL_ALLOWANCE: usize = 400;
/// A retry may add this many spans for each block, and this many in all. One that needs more is following
/// a fold of the surface itself, as any other layout would.
const RETRY_SPANS_PER_CELL: usize = 16;
const RETRY_SPAN_ALLOWANCE: usize = 2000;
/// A quadrilateral of lower quality than this is too inverted to be worth fitting. If the quality is negative but
/// nearer to 0, the fit in space can often unfold it.
const INVERTED_QUALITY: f64 = -0.2;
/// A quadrilateral of at least this quality is so close to a rectangle that no other layout would be much better.
const NEARLY_SQUARE_QUALITY: f64 = 0.5;
/// In a multi-patch of more blocks than this, the knots that an apex needs would cross too many others.
const MAX_BLOCKS_FOR_APEX_KNOTS: usize = 200;

/// The patches of one layout, and the failure of each face in it.
#[derive(Default)]
pub(super) struct Attempt {
    pub tiling: Tiling,
    pub failures: Vec<Option<FaceFailure>>,
    /// Whether a retry has run out of spans.
    is_hopeless: bool,
}

impl Attempt {
    /// The first attempt with the fewest failed faces. Unless it `may_retry`, only one layout is fitted.
    pub fn best(body: &HealedBody, settings: &Conforming, may_retry: bool) -> Self {
        let seamless = seams::without_seams(body).map(HealedBody::derived);
        let (mut zips_cusps, mut with_blocks) = (vec![false; body.faces.len()], true);
        let mut best: Option<Attempt> = None;
        for restarts_left in (0..=MAX_RESTARTS).rev() {
            // A face that has an outline only with its seam needs the body as it is.
            let topology_of = |body| VirtualTopology::new(body, &zips_cusps, settings.tolerance);
            let topology = seamless.as_ref().map(topology_of).filter(|it| it.faces.iter().all(Result::is_ok));
            let mut topology = topology.unwrap_or_else(|| topology_of(body));

            // Whole spheres have an exact tiling, so they take no part in the layout.
            let spheres = sphere::take_whole_spheres(&mut topology, settings);
            let may_zip = |face: usize| {
                topology.is_zippable[face]
                    && !zips_cusps[face]
                    && restarts_left > 1
                    && with_blocks
                    && may_retry
            };
            match best_on_topology(&topology, settings, with_blocks, may_retry, &may_zip) {
                Err(to_zip) => to_zip.into_iter().for_each(|face| zips_cusps[face] = true),
                Ok(mut attempt) => {
                    spheres
                        .into_iter()
                        .for_each(|face| sphere::add_tiles(&mut attempt.tiling, &topology, face));
                    let is_final = attempt.is_hopeless
                        || attempt.failed_faces().all(|face| topology.faces[face].is_err());
                    best = Some(attempt.or_better(best));

                    // The nodes that blocks leave on a face's boundary may be what defeats it, so the last resort has none.
                    if is_final || !may_retry || !std::mem::take(&mut with_blocks) {
                        break;
                    }
                }
            }
        }

        best.unwrap_or_default()
    }

    pub fn is_complete(&self) -> bool {
        self.failed_faces().next().is_none()
    }

    fn failed_faces(&self) -> impl Iterator<Item = usize> {
        (0..self.failures.len()).filter(|&face| self.failures[face].is_some())
    }

    /// This attempt, unless an earlier one has no more failed faces.
    pub fn or_better(self, earlier: Option<Self>) -> Self {
        earlier
            .filter(|earlier| earlier.failed_faces().count() <= self.failed_faces().count())
            .unwrap_or(self)
    }
}

/// Lays out and fits the body, and retries while faces fail. Returns the first attempt with the fewest failed faces.
/// Once faces have failed that the caller `may_zip`, it returns those instead. Unless it is `with_blocks`, every face gets
/// an unstructured layout.
fn best_on_topology(
    topology: &VirtualTopology,
    settings: &Conforming,
    with_blocks: bool,
    may_retry: bool,
    may_zip: &dyn Fn(usize) -> bool,
) -> Result<Attempt, Vec<usize>> {
    let mut best: Option<Attempt> = None;
    let mut strategies = vec![Strategy::default(); topology.faces.len()];
    let mut draft = Draft::new(topology, with_blocks);
    let max_cells = MAX_RETRY_GROWTH * draft.mesh.cells.len() + RETRY_CELL_ALLOWANCE;
    for round in 1..=MAX_ATTEMPTS {
        if round > 1 {
            draft.redraw(&strategies);
        }
        let mut mesh = std::mem::take(&mut draft.mesh);

        // An attempt that has grown too much is finished only if there is no result yet.
        let is_too_large = mesh.cells.len() > max_cells;
        if is_too_large && best.is_some() {
            break;
        }
        let is_last = is_too_large || round == MAX_ATTEMPTS;

        // A boundary that crosses itself at a cusp would do so in any layout.
        if draft.uncovered().any(|face| !draft.is_gridded[face] && may_zip(face)) {
            return Err(Vec::from_iter(draft.uncovered().filter(|&face| may_zip(face))));
        }

        // Fitting is the expensive step, so retry at once if a cell is already badly inverted in the plane.
        let is_inverted = |cell: &&MeshCell| quad_quality(&cell.polygon()) < INVERTED_QUALITY;
        let uncovered = draft.uncovered().filter(|&face| draft.is_gridded[face]);
        if !is_last
            && schedule_retries(
                mesh.cells.iter().filter(is_inverted).map(|cell| cell.face).chain(uncovered),
                &mut strategies,
            )
        {
            continue;
        }

        if !settings.has_many_spans || mesh.cells.len() > MAX_BLOCKS_FOR_APEX_KNOTS {
            apexes::grade_towards_apexes(&mut mesh, topology, settings.tolerance);
        }

        let max_spans = best.as_ref().map_or(usize::MAX, |best| {
            best.tiling.span_count() + RETRY_SPANS_PER_CELL * mesh.cells.len() + RETRY_SPAN_ALLOWANCE
        });
        let fit = |mesh: CellMesh| halving::fit(mesh, topology, settings, max_spans, !with_blocks);

        // The faces that have failed before are the likeliest to fail again, so they are fitted alone first.
        let retried =
            Vec::from_iter(mesh.cells.iter().filter(|cell| strategies[cell.face].is_retry()).cloned());
        if !is_last && !retried.is_empty() && 2 * retried.len() < mesh.cells.len() {
            let alone =
                CellMesh { cells: retried, vertices: mesh.vertices.clone(), sides: mesh.sides.clone() };
            let folded = fit(alone).folded;
            if !folded.iter().any(|cell| may_zip(cell.face)) && retry_folded(&folded, &mut strategies) {
                continue;
            }
        }
        let Fitted { tiling, folded, is_exhausted } = fit(mesh);
        let failure = |(face, is_covered): (&Result<_, _>, &bool)| match face {
            Err(cause) => Some(*cause),
            Ok(_) => (!is_covered).then_some(FaceFailure::BoundarySelfIntersects),
        };
        let mut failures: Vec<_> = topology.faces.iter().zip(&draft.is_covered).map(failure).collect();
        folded.iter().for_each(|cell| failures[cell.face] = Some(FaceFailure::FoldedPatches));

        let may_improve = retry_folded(&folded, &mut strategies);
        let attempt = Attempt { tiling, failures, is_hopeless: false };
        let to_zip = Vec::from_iter(
            attempt.failed_faces().filter(|&face| topology.faces[face].is_ok() && may_zip(face)),
        );
        if !to_zip.is_empty() {
            return Err(to_zip);
        }
        best = Some(Attempt { is_hopeless: is_exhausted, ..attempt.or_better(best) });
        if is_last || is_exhausted || !may_improve || !may_retry {
            break;
        }
    }
    Ok(best.unwrap_or_default())
}

/// Schedules retries for the faces of folded cells. A nearly square cell that still folds after a retry lies on a
/// singularity of the surface itself, where another layout would not help.
fn retry_folded(folded: &[MeshCell], strategies: &mut [Strategy]) -> bool {
    let is_repairable = |cell: &&MeshCell| {
        !strategies[cell.face].is_retry() || quad_quality(&cell.polygon()) < NEARLY_SQUARE_QUALITY
    };
    let faces = Vec::from_iter(folded.iter().filter(is_repairable).map(|cell| cell.face));
    schedule_retries(faces.into_iter(), strategies)
}

/// Moves each of these faces on to its next strategy, if it has one. Returns whether any is to be retried.
fn schedule_retries(faces: impl Iterator<Item = usize>, strategies: &mut [Strategy]) -> bool {
    let mut faces: Vec<usize> = faces.collect();
    faces.sort_unstable();
    faces.dedup();
    let fallbacks: Vec<_> =
        faces.into_iter().filter_map(|face| Some((face, strategies[face].fallback()?))).collect();
    fallbacks.iter().for_each(|&(face, fallback)| strategies[face] = fallback);
    !fallbacks.is_empty()
}
