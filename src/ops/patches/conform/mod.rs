//! Converts a body to untrimmed Bezier patches that meet side to side with identical control points.
//!
//! The steps are those of a quadrilateral mesher whose elements are curved:
//!
//! 1. [`topology`] builds a simplified copy of the body's edges and faces that is suitable for meshing.
//! 2. [`layout_rounds`] splits the edges into segments and divides each face into polygonal cells.
//! 3. [`cell_mesh`] joins the cells of all faces into one mesh, and [`quads`] makes them all quadrilaterals.
//! 4. [`refine`] fits a patch to each quadrilateral, and subdivides those that fold or exceed the tolerance.
//! 5. [`assemble`] turns the patches into a body and reports on them.
//!
//! Steps 2 to 4 are repeated with a more robust [`Strategy`] for the faces that fail. `docs/conforming.md` describes
//! the method for users.

mod annulus;
mod arc_length;
mod assemble;
mod cell_mesh;
mod control_net;
mod fill;
mod interpolant;
mod layout;
mod layout_rounds;
mod opposite_sides;
mod parity;
mod patch;
mod path;
mod patterns;
mod plane;
mod polygon;
mod quads;
mod refine;
mod settings;
mod sides;
mod smooth;
mod sphere;
mod splitter;
mod strategy;
mod topology;

pub(crate) use self::assemble::Conformed;
use self::cell_mesh::{CellMesh, MeshCell};
use self::layout::FaceLayout;
use self::layout_rounds::lay_out_faces;
use self::polygon::quad_quality;
use self::quads::{make_quadrilaterals, required_halvings};
use self::refine::fit_and_refine;
pub(crate) use self::settings::Conforming;
use self::sides::PatchFitter;
use self::strategy::Strategy;
use self::topology::VirtualTopology;
use crate::model::Report;
use crate::ops::face::fault::FaceFailure;
use crate::ops::heal::HealedBody;

/// A body is laid out and fitted at most this many times.
const MAX_ATTEMPTS: usize = 6;
/// Retrying stops once a body has more than this many times its initial cells, plus [`RETRY_CELL_ALLOWANCE`].
/// Retries that succeed grow by less, and each further attempt takes several times as long as the one before.
const MAX_RETRY_GROWTH: usize = 3;
/// Retries may add this many cells beyond [`MAX_RETRY_GROWTH`], which leaves room for small bodies.
const RETRY_CELL_ALLOWANCE: usize = 250;
/// A quadrilateral of lower quality than this is too inverted to be worth fitting. If the quality is negative but
/// nearer to 0, the fit in space can often unfold it.
const INVERTED_QUALITY: f64 = -0.2;
/// A quadrilateral of at least this quality is so close to a rectangle that no other layout would be much better.
const NEARLY_SQUARE_QUALITY: f64 = 0.5;

/// Converts a body to conforming patches. Faces that fail get no
/// patches, and are reported.
pub(crate) fn conform(body: &HealedBody, settings: Conforming, report: &mut Report) -> Conformed {
    let fitter = PatchFitter::new(settings.limits, settings.tolerance);
    let mut topology = VirtualTopology::new(body, settings.tolerance);
    // Whole spheres have an exact tiling, so they take no part in the layout.
    let spheres = sphere::take_whole_spheres(&mut topology, settings);
    let (mut mesh, failures) = best_attempt(&mut topology, &fitter, settings.max_size);
    for face in spheres {
        sphere::add_patches(&mut mesh, &topology, face);
    }
    assemble::assemble(body, mesh, &failures, settings.tolerance, report)
}

/// Lays out and fits the body, and retries while faces fail. Returns the first attempt with the fewest failed faces,
/// and the failure of each face in it.
fn best_attempt(
    topology: &mut VirtualTopology,
    fitter: &PatchFitter,
    max_size: f64,
) -> (CellMesh, Vec<Option<FaceFailure>>) {
    let mut best: Option<(CellMesh, Vec<_>)> = None;
    let mut layouts: Vec<FaceLayout> = topology.faces.iter().map(|_| FaceLayout::default()).collect();
    let mut strategies = vec![Strategy::new(max_size); layouts.len()];
    let mut max_cells = None;
    for attempts_left in (0..MAX_ATTEMPTS).rev() {
        lay_out_faces(topology, &mut layouts, fitter, &strategies, max_cells.unwrap_or(usize::MAX));
        let mut mesh = CellMesh::new(topology, &layouts);

        // The first attempt sets the limit on growth. An attempt over it is finished only if there is no result yet.
        let cell_count = mesh.cells.len();
        let is_too_large =
            cell_count > *max_cells.get_or_insert(MAX_RETRY_GROWTH * cell_count + RETRY_CELL_ALLOWANCE);
        if is_too_large && best.is_some() {
            break;
        }
        let is_last = is_too_large || attempts_left == 0;

        let is_halved = required_halvings(&mesh, &strategies);
        make_quadrilaterals(&mut mesh, topology, is_halved);
        // Fitting is the expensive step, so retry at once if a cell is already badly inverted in the plane.
        let is_inverted = |cell: &MeshCell| quad_quality(&cell.polygon()) < INVERTED_QUALITY;
        if !is_last && schedule_retries(&mesh, is_inverted, &mut layouts, &mut strategies) {
            continue;
        }

        fit_and_refine(&mut mesh, topology, fitter, max_size);
        let failures = failures(topology, &layouts, &mesh);

        // A nearly square cell that still folds after a retry lies on a singularity of the surface itself, where
        // another layout would not help.
        let is_first_try: Vec<bool> = strategies.iter().map(|strategy| !strategy.is_retry()).collect();
        let is_repairable = |cell: &MeshCell| {
            !cell.has_regular_patch()
                && (is_first_try[cell.face] || quad_quality(&cell.polygon()) < NEARLY_SQUARE_QUALITY)
        };
        let may_improve = schedule_retries(&mesh, is_repairable, &mut layouts, &mut strategies);

        let failure_count = |failures: &[Option<_>]| failures.iter().flatten().count();
        if best.as_ref().is_none_or(|(_, fewest)| failure_count(&failures) < failure_count(fewest)) {
            best = Some((mesh, failures));
        }
        if is_last || !may_improve {
            break;
        }
    }
    best.unwrap_or_default()
}

/// Moves each face that has a bad cell on to its next strategy, if it has one, and marks its layout as out of date.
/// Returns whether any face is to be retried.
fn schedule_retries(
    mesh: &CellMesh,
    is_bad: impl Fn(&MeshCell) -> bool,
    layouts: &mut [FaceLayout],
    strategies: &mut [Strategy],
) -> bool {
    let mut has_retries = false;
    for cell in &mesh.cells {
        if let Some(fallback) = strategies[cell.face].fallback()
            && layouts[cell.face].is_current
            && is_bad(cell)
        {
            strategies[cell.face] = fallback;
            layouts[cell.face].is_current = false;
            has_retries = true;
        }
    }
    has_retries
}

/// For each face, the reason why it has no valid patches, or `None` if it succeeded.
fn failures(topology: &VirtualTopology, layouts: &[FaceLayout], mesh: &CellMesh) -> Vec<Option<FaceFailure>> {
    let layout_failure = |(face, layout): (&Result<_, _>, &FaceLayout)| match face {
        Err(cause) => Some(*cause),
        Ok(_) => (!layout.covers_face).then_some(FaceFailure::BoundarySelfIntersects),
    };
    let mut failures: Vec<_> = topology.faces.iter().zip(layouts).map(layout_failure).collect();
    for cell in mesh.cells.iter().filter(|cell| !cell.has_regular_patch()) {
        failures[cell.face] = Some(FaceFailure::FoldedPatches);
    }
    failures
}
