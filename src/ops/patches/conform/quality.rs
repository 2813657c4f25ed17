//! Measures of finished patches: how square they are, and how smoothly they meet.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_6};

use super::tiling::Tile;
use crate::geom::{Interval, NurbsSurface, Vec2, Vec3};
use crate::model::parallel::*;
use crate::model::{ConformingPatch, PatchShape};

/// Normals are compared at these fractions of each span of a side. They keep off the corners, where a cusp has none.
const KINK_PROBES: [f64; 5] = [0.05, 0.275, 0.5, 0.725, 0.95];
/// Between two faces, a jump of the normal is the source's own crease if it exceeds the errors of the two patches by
/// this angle, in radians. Exporters keep tangent faces within about half a degree.
const MIN_CREASE: f64 = 0.01;
/// The length of a patch's middle line is measured along this many chords in each span.
const CHORDS_PER_SPAN: usize = 4;

pub(super) fn shape_of(surface: &NurbsSurface) -> PatchShape {
    let spans = surface.knots().each_ref().map(|knots| knots.breaks().len() - 1);
    let lengths = [0, 1].map(|axis| {
        let levels = Vec::from_iter(Interval::new(0.0, 1.0).steps(CHORDS_PER_SPAN * spans[axis]));
        surface.lines(axis, &levels, &[0.5]).windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>()
    });
    PatchShape {
        degrees: surface.degrees(),
        spans,
        scaled_jacobian: surface.to_patches().iter().map(|span| span.least_sine()).fold(1.0, f64::min),
        aspect_ratio: lengths[0].max(lengths[1]) / lengths[0].min(lengths[1]).max(f64::MIN_POSITIVE),
    }
}

/// For each tile, the largest jump of the normal to a neighbour where the source is smooth, in radians.
pub(super) fn kinks(tiles: &[Tile], records: &[ConformingPatch]) -> Vec<f64> {
    let kink = |(tile, record): (&Tile, &ConformingPatch)| {
        let mut largest: f64 = 0.0;
        for (side, neighbour) in record.neighbours.iter().enumerate() {
            let Some(neighbour) = neighbour else { continue };
            let other = &tiles[neighbour.patch];
            if tile.normal_error + other.normal_error == 0.0 {
                continue;
            }
            let breaks = tile.surface.knots()[side % 2].breaks();
            let parameters =
                breaks.windows(2).flat_map(|pair| KINK_PROBES.map(|t| Interval::new(pair[0], pair[1]).at(t)));
            let jump = |t: f64| {
                let other_t = if neighbour.reversed { 1.0 - t } else { t };
                normal(&tile.surface, side, t).angle(&normal(&other.surface, neighbour.side, other_t))
            };
            let jump = parameters.map(jump).fold(0.0, f64::max);
            if is_kink(jump, tile.face == other.face, tile.normal_error + other.normal_error) {
                largest = largest.max(jump);
            }
        }
        largest
    };
    tiles.iter().zip(records).par_map(kink)
}

/// Whether a jump of the normal between two patches is their own fault, and no crease of the source. The `normal_errors`
/// are the sum of theirs, and the side `is_cut` if they are of one face.
pub(super) fn is_kink(jump: f64, is_cut: bool, normal_errors: f64) -> bool {
    is_cut && jump < FRAC_PI_3 || jump <= (normal_errors + MIN_CREASE).min(FRAC_PI_6)
}

/// The normal on a side, at the patch's parameter along that.
fn normal(surface: &NurbsSurface, side: usize, t: f64) -> Vec3 {
    let [_, du, dv] =
        surface.point_and_derivatives(Vec2::from([[t, 0.0], [1.0, t], [t, 1.0], [0.0, t]][side]));
    du.cross(&dv)
}
