//! What is wrong with the meshes of a body's faces.

use crate::model::FaceId;
use crate::ops::face::fault::FaceFault;
use crate::ops::face::gap::MAX_GAP_FRACTION;
use crate::ops::triangulate::FaceMeshes;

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
        if mesh.crossing_width > tolerance.max(2.0 * mesh.gap) {
            add(FaceFault::BoundaryCrosses { width: mesh.crossing_width, is_minor: mesh.is_mostly_sound });
        }
        match mesh.gap {
            gap if gap > MAX_GAP_FRACTION * body_size => add(FaceFault::FarFromEdges { gap }),
            gap if gap <= tolerance => {}
            gap => add(FaceFault::GapClosed { gap }),
        }
    }
    faults
}
