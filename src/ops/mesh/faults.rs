//! What is wrong with the meshes of a body's faces.

use crate::model::FaceId;
use crate::ops::face::fault::FaceFault;
use crate::ops::triangulate::FaceMeshes;

/// Closing a gap of more than this fraction of the body's size makes another shape, and is no repair.
const MAX_REPAIRED_GAP: f64 = 0.1;

/// The faults of all faces, in their order.
pub(super) fn face_faults(meshes: &FaceMeshes, body_size: f64) -> Vec<(FaceId, FaceFault)> {
    let (tolerance, mut faults) = (meshes.settings.quality.tolerance, Vec::new());
    for (index, face) in meshes.body.faces.iter().enumerate() {
        let mut add = |fault| faults.push((FaceId(index as u32), fault));
        let mesh = match meshes.result(index) {
            Ok(mesh) => mesh,
            Err(failure) => {
                add(FaceFault::Failed(failure));
                continue;
            }
        };
        // Within the gaps of its edges, the file itself does not say where a face is.
        if mesh.missed > mesh.gap {
            add(FaceFault::MeshTooCoarse { deviation: mesh.missed });
        } else if face.coedges().any(|coedge| meshes.samples.is_thinned(coedge.edge)) {
            add(FaceFault::EdgeTooCoarse);
        }
        if mesh.tangled > tolerance.max(2.0 * mesh.gap) {
            add(FaceFault::BoundaryCrosses { width: mesh.tangled, is_minor: mesh.is_mostly_sound });
        }
        match mesh.gap {
            gap if gap <= tolerance => {}
            gap if gap > MAX_REPAIRED_GAP * body_size => add(FaceFault::FarFromEdges { gap }),
            gap => add(FaceFault::GapClosed { gap }),
        }
    }
    faults
}
