//! Listing what has changed between two models, by part and by face. `docs/diff.md` describes the method for users.
//!
//! `meshing` prepares both models, once for bodies that `equality` finds alike, and `revision` flattens each into a
//! list of placed bodies. `matching` finds which bodies stand for which, with `motion` to find how one has moved. Where
//! a body differs from its match, `places` finds the connected places that do, by the test in `gauge` on two `skin`s,
//! and `features` and `wording` describe them. `shapes`, `curves`, `attributes` and `pmi` write the list, and `marks`
//! colours the models for a picture.

mod attributes;
mod change;
mod curves;
mod distances;
mod equality;
mod features;
mod gauge;
mod marks;
mod matching;
mod meshing;
mod motion;
mod places;
mod pmi;
mod revision;
mod shapes;
mod skin;
mod wording;

pub(crate) use self::change::matrix_rows;
pub use self::change::{Change, ChangeKind, ChangedFace, ChangedItem};
use self::gauge::Gauge;
pub(crate) use self::marks::{Marks, colour_of_kind};
use self::matching::Matcher;
pub(crate) use self::meshing::{MeshedDocument, mesh_both};
use self::revision::Revision;
pub(crate) use self::skin::Accuracy;
use self::skin::Skin;
pub(crate) use self::wording::{movement, triple};
use super::compare::Deviation;
use crate::geom::Transform;
use crate::model::parallel::join;

/// All that differs between two models.
pub(crate) struct Changes {
    /// In the order of their kinds.
    pub list: Vec<Change>,
    /// For each model.
    pub marks: [Marks; 2],
    /// From each model to the other.
    pub deviations: [Deviation; 2],
}

/// Compares two models. Free curves count only `with_curves`. Orientations and colours are compared between triangles
/// within `reach` of each other.
pub(crate) fn changes(
    documents: &[MeshedDocument; 2],
    accuracy: &Accuracy,
    with_curves: bool,
    reach: f64,
) -> Changes {
    let revisions: [_; 2] = join(|| Revision::new(&documents[0]), || Revision::new(&documents[1])).into();
    let mut matcher = Matcher::run(&revisions, accuracy);
    let (mut list, mut marks) = shapes::changes(&mut matcher);
    if with_curves {
        list.extend(curves::changes(&revisions, accuracy, &mut marks));
    }
    list.extend(pmi::changes(&revisions, &list));
    list.extend(attributes::changes(&mut matcher));
    list.sort_by_cached_key(|change| change.kind);
    Changes { list, marks, deviations: distances::deviations(&matcher, with_curves, reach) }
}

/// The rigid motion that lays the second model on the first, or as much of it as can be.
pub(crate) fn alignment(documents: &[MeshedDocument; 2], accuracy: &Accuracy) -> Transform {
    let revisions = documents.each_ref().map(Revision::new);
    let skin = |side: usize| {
        let Revision { bodies, shapes, .. } = &revisions[side];
        Skin::new(bodies.iter().map(|body| (&shapes[body.shape], body.transform)), accuracy)
    };
    let (first, second) = join(|| skin(0), || skin(1));
    if first.triangles.is_empty() || second.triangles.is_empty() {
        return Transform::IDENTITY;
    }
    let gauge = Gauge::new(&second, &first, Transform::IDENTITY, accuracy);
    motion::congruence(&gauge).unwrap_or_else(|| motion::best_fit(&gauge))
}
