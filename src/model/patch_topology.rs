//! The whole patches of a document as one numbered list, and how they meet. A solver's file holds both.

use super::{Document, Face, Part};
use crate::geom::{NurbsSurface, Surface, Transform};

/// A placed patch and its sides take about a kilobyte while a solver's file is written.
pub(crate) const MAX_PLACED_PATCHES: f64 = 4e6;

/// One occurrence of a face that is a whole NURBS surface.
pub(crate) struct PlacedPatch<'a> {
    /// The number of its body among all placed bodies.
    pub body: usize,
    pub face: &'a Face,
    /// Clamped, where it stands, and with the face's normal.
    pub surface: NurbsSurface,
}

/// One side of a placed patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct PatchSide {
    pub patch: usize,
    /// 0 to 3, for u = 0, u = 1, v = 0 and v = 1.
    pub side: usize,
}

impl PatchSide {
    /// The parameter that is constant along the side: 0 for u.
    pub fn fixed_axis(self) -> usize {
        self.side / 2
    }

    /// 0 if that parameter is least there, and else 1.
    pub fn end(self) -> usize {
        self.side % 2
    }
}

/// Two sides with the same control points, weights and knots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interface {
    pub sides: [PatchSide; 2],
    /// Whether their parameters run opposite ways.
    pub is_reversed: bool,
}

/// Two patches of different bodies that lie on each other, with the same control points, weights and knots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub patches: [usize; 2],
    /// Whether the first patch's u goes with the second's v.
    pub is_transposed: bool,
    /// For the first patch's u and v, whether the second's parameter runs the opposite way.
    pub is_reversed: [bool; 2],
}

/// How the placed patches meet.
#[derive(Clone, Debug, Default)]
pub(crate) struct PatchTopology {
    /// Between patches of one body.
    pub interfaces: Vec<Interface>,
    /// Between patches of different bodies.
    pub body_interfaces: Vec<Interface>,
    pub contacts: Vec<Contact>,
    /// The sides that are in no interface, in order. Those that are collapsed to a point are among them.
    pub boundary: Vec<PatchSide>,
}

impl Document {
    /// Every face where it stands, scaled by `scale`; `None` if there are over [`MAX_PLACED_PATCHES`].
    ///
    /// All faces must be whole NURBS surfaces.
    pub(crate) fn placed_patches(&self, scale: f64) -> Option<Vec<PlacedPatch<'_>>> {
        let faces_in = |part: &Part| part.bodies.iter().map(|body| body.faces.len() as f64).sum::<f64>();
        let counts = self.parts.iter().zip(self.occurrence_counts());
        if counts.map(|(part, count)| faces_in(part) * count as f64).sum::<f64>() > MAX_PLACED_PATCHES {
            return None;
        }
        let bodies = self.placed().flat_map(|placed| {
            let place = Transform::scaling(scale).after(&placed.transform);
            placed.part.bodies.iter().map(move |body| (body, place))
        });
        let patches = bodies.enumerate().flat_map(|(number, (body, place))| {
            body.faces.iter().map(move |face| PlacedPatch {
                body: number,
                face,
                surface: face.placed_spline(&place),
            })
        });
        Some(patches.collect())
    }
}

impl Face {
    /// The clamped surface of a face that is a whole NURBS, moved by `place`, and with the face's normal.
    pub fn placed_spline(&self, place: &Transform) -> NurbsSurface {
        let Surface::Nurbs(nurbs) = &*self.surface else {
            unreachable!("faces are made whole NURBS before they are written")
        };
        // Exchanging u and v turns the normal over, which a mirror does too.
        let nurbs =
            if self.same_sense != place.mirrors() { nurbs.clamped() } else { nurbs.clamped().transposed() };
        let points = nurbs.points().iter().map(|&point| place.weighted_point(point));
        NurbsSurface::trusted(nurbs.knots().clone(), points.collect())
    }
}
