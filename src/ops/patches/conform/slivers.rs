//! Closing up loops of two edges that are thinner than the tolerance, and so have no inside to lay out.

use super::tracks::{Network, Run};
use crate::geom::{Interval, SortRising};

/// The steps in which the two edges are compared.
const STEPS: usize = 8;

/// For each face, its loops.
type Faces = [Vec<Vec<Run>>];

impl Network<'_> {
    /// Empties each such loop under `width`, and has the face beyond one of its edges run along the other.
    pub(super) fn close_slivers(&self, faces: &mut Faces, width: f64) {
        let rings: Vec<(usize, usize)> = faces
            .iter()
            .enumerate()
            .flat_map(|(face, loops)| (0..loops.len()).map(move |ring| (face, ring)))
            .collect();
        let mut users = vec![Vec::new(); self.tracks.len()];
        for &(face, ring) in &rings {
            faces[face][ring].iter().for_each(|run| users[run.track].push((face, ring)));
        }
        for (face, ring) in rings {
            let [kept, gone] = &faces[face][ring][..] else { continue };
            let (kept, gone, is_turned) = (kept.track, gone.track, kept.forward == gone.forward);
            let is_between_faces = kept != gone && users[kept].len() > 1 && users[gone].len() > 1;
            let is_near = |t: f64| self.across(gone, t, kept, is_turned).is_some_and(|own| own.1 <= width);
            if !is_between_faces || !self.tracks[gone].range.steps(STEPS).all(is_near) {
                continue;
            }
            faces[face][ring].clear();
            for (face, ring) in std::mem::take(&mut users[gone]) {
                users[kept].push((face, ring));
                for run in faces[face][ring].iter_mut().filter(|run| run.track == gone) {
                    for (t, _) in &mut run.samples {
                        *t = self.across(gone, *t, kept, is_turned).map_or(*t, |own| own.0);
                    }
                    run.samples.sort_rising(|own| own.0);
                    run.samples.dedup_by_key(|sample| sample.0);
                    (run.track, run.forward) = (kept, run.forward != is_turned);
                }
            }
        }
    }

    /// The parameter on the edge `to` that is across from `t` on the edge `from`, and the distance between them.
    fn across(&self, from: usize, t: f64, to: usize, is_turned: bool) -> Option<(f64, f64)> {
        let ([own, other], curve): ([Interval; 2], _) =
            ([from, to].map(|track| self.tracks[track].range), self.curve(to)?);
        let (point, share) = (self.curve(from)?.point(t), (t - own.min) / own.length());
        let found = match if is_turned { 1.0 - share } else { share } {
            ..=0.0 => other.min,
            1.0.. => other.max,
            share => curve.nearest_from(point, other.at(share), other).0,
        };
        Some((found, (curve.point(found) - point).norm()))
    }
}
