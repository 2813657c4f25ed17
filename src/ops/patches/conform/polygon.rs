//! Convex polygons with curved sides in a face's plane: their angles, and a map onto them.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::path::Path;
use super::plane::Metric;
use crate::geom::Vec2;

/// The most sides of a cell.
pub(super) const MAX_SIDES: usize = 6;
/// A corner wider than this, in radians, is no corner of a patch: a side must end in it.
pub(super) const FLAT: f64 = PI - 0.25;
/// A corner up to this wide can still be halved into two.
const WIDEST: f64 = PI + 0.6;
/// A corner of a face under this angle is a cusp, whichever side of 0 its edges' own errors put it.
pub(super) const CUSP: f64 = 0.03;
/// What a flat corner counts as: usable, but the last choice.
pub(super) const FLAT_QUALITY: f64 = 0.25;
/// A patch of lower quality in the plane is likely to fold in space, where its sides are only fitted.
pub(super) const RISKY: f64 = 0.02;
/// Under this it is as good as flat: its edges have errors of that size.
pub(super) const USELESS: f64 = 2e-4;
/// Where curved sides are checked.
const PROBES: [f64; 3] = [0.2, 0.5, 0.8];
/// How far into the polygon, as a share of the way to its middle, the map is followed from there.
const INWARD: f64 = 0.01;
/// How many patches it is worth to have one less that is poor, and one less that folds.
pub(super) const POOR_COST: f64 = 6.0;
pub(super) const FOLD_COST: f64 = 200.0;

/// One side, with the corner at which it starts.
#[derive(Clone, Copy)]
pub(super) struct Limb {
    pub path: Path,
    pub metric: Metric,
    /// Whether it is part of the face's boundary.
    pub is_outer: bool,
}

/// The angle at the start of limb `i`. One that is turned inside out is negative.
pub(super) fn angle(limbs: &[Limb], i: usize) -> f64 {
    let (before, own) = (&limbs[(i + limbs.len() - 1) % limbs.len()], &limbs[i]);
    let between_chords = own.metric.angle(own.path.chord(), -before.path.chord());
    if before.path.is_straight && own.path.is_straight {
        return between_chords;
    }
    let angle = own.metric.angle(own.path.tangent(0.0), -before.path.tangent(1.0));
    angle - ((angle - between_chords) / TAU).round() * TAU
}

/// Whether corner `i` is one of the face's own, and so as sharp as it must be.
pub(super) fn is_given(limbs: &[Limb], i: usize) -> bool {
    limbs[i].is_outer && limbs[(i + limbs.len() - 1) % limbs.len()].is_outer
}

/// About the least sine between parameter lines that can be helped; not positive if the polygon is no use.
pub(super) fn quality(limbs: &[Limb]) -> f64 {
    let (mut least, mut has_flat, mut has_sharp) = (1.0f64, false, false);
    for i in 0..limbs.len() {
        least = least.min(match angle(limbs, i) {
            own if is_given(limbs, i) && (-CUSP..FLAT_QUALITY).contains(&own) => {
                has_sharp = true;
                1.0
            }
            own if own <= FLAT => own.max(-PI / 2.0).sin(),
            own if own <= WIDEST => {
                has_flat = true;
                FLAT_QUALITY
            }
            own if own.is_nan() => -1.0,
            own => WIDEST - own,
        });
    }
    if least <= 0.0 || limbs.iter().all(|limb| limb.path.is_straight) {
        return least;
    }
    if limbs.len() == 4 && !has_flat {
        return quad_quality(limbs);
    }
    for (i, limb) in limbs.iter().enumerate() {
        let [from, to] = [i, i + 1].map(|corner| corner_of(limbs.len(), corner));
        for t in PROBES {
            let inward = map(limbs, from.lerp(&to, t) * (1.0 - INWARD)) - limb.path.at(t);
            let sine = limb.path.tangent(t).perp(&inward) / (limb.path.tangent(t).norm() * inward.norm());
            // The way to the middle is slanted even in a long rectangle, so only its side counts.
            if sine <= 0.0 && !((has_flat || has_sharp) && t != PROBES[1]) {
                least = least.min(sine);
            }
        }
    }
    least
}

/// The same for a polygon that is to be one patch, from the Coons map's derivatives along its sides.
pub(super) fn quad_quality(limbs: &[Limb]) -> f64 {
    let (mut least, mut has_sharp) = (1.0f64, false);
    for i in 0..4 {
        let [leaving, back] = [limbs[i].path.tangent(0.0), -limbs[(i + 3) % 4].path.tangent(1.0)];
        let sine = match limbs[i].metric {
            Metric::Polar(_) => (PI / 2.0 - (angle(limbs, i) - PI / 2.0).abs()).max(-PI / 2.0).sin(),
            metric => metric.sine(leaving, back),
        };
        let is_sharp =
            is_given(limbs, i) && (-CUSP..FLAT_QUALITY).contains(&sine) && leaving.dot(&back) > 0.0;
        has_sharp |= is_sharp;
        least = least.min(if is_sharp {
            1.0
        } else if sine.is_nan() {
            -1.0
        } else {
            sine
        });
    }
    if least <= 0.0 || limbs.iter().all(|limb| limb.path.is_straight) {
        return least;
    }
    let ends = [0, 1, 2, 3].map(|i| [0.0, 1.0].map(|t| limbs[i].path.tangent(t) - limbs[i].path.chord()));
    for i in 0..4 {
        let (own, opposite) = (&limbs[i], &limbs[(i + 2) % 4].path);
        for t in PROBES {
            let inward = opposite.at(1.0 - t) - own.path.at(t)
                + (-ends[(i + 3) % 4][1]).lerp(&ends[(i + 1) % 4][0], t);
            let sine = own.metric.sine(own.path.tangent(t), inward);
            least = least.min(if has_sharp && sine > 0.0 { 1.0 } else { sine });
        }
    }
    least
}

/// A corner of the regular polygon that is mapped.
pub(super) fn corner_of(count: usize, corner: usize) -> Vec2 {
    static CORNERS: LazyLock<Vec<Vec<Vec2>>> = LazyLock::new(|| {
        let corner = |share: f64| Vec2::new((TAU * share).cos(), (TAU * share).sin());
        (0..=2 * MAX_SIDES)
            .map(|count| (0..=count).map(|i| corner(i as f64 / count as f64)).collect())
            .collect()
    });
    CORNERS[count][corner]
}

/// From the regular polygon, by Wachspress' coordinates and a blend of the sides' bulges. For four sides it is
/// the Coons map.
pub(super) fn map(limbs: &[Limb], at: Vec2) -> Vec2 {
    let (count, mut areas, mut shares) = (limbs.len(), [0.0; MAX_SIDES], [1.0; MAX_SIDES]);
    let mut from = corner_of(count, 0) - at;
    for (i, area) in areas[..count].iter_mut().enumerate() {
        let to = corner_of(count, i + 1) - at;
        (*area, from) = (from.perp(&to).max(0.0), to);
    }
    for (i, share) in shares[..count].iter_mut().enumerate() {
        *share = (1..count - 1).map(|step| areas[(i + step) % count]).product();
    }
    let total: f64 = shares[..count].iter().sum();
    let of_limb = |(i, limb): (usize, &Limb)| {
        let [own, next] = [i, (i + 1) % count].map(|corner| shares[corner] / total);
        let both = own + next;
        let bulge = if both > 0.0 {
            limb.path.bulge(next / both) * if count == 3 { both * both } else { both }
        } else {
            Vec2::zeros()
        };
        limb.path.start() * own + bulge
    };
    limbs.iter().enumerate().map(of_limb).sum()
}
