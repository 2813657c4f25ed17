//! Choosing between the two forms in which a file offers a loop, by measuring them.
//!
//! The curves in space win where they are sound: they are mostly exact, and the neighbouring face has the
//! same ones. Parameter curves are mostly fits, and writers differ on what the parameters are.

use super::basis::Basis;
use super::projection::Projection;
use crate::formats::iges::syntax::{Fault, Id};
use crate::geom::{Aabb, CurvePiece, Surface, Vec3, enclosed_area, gaps, join_up, reverse_chain};
use crate::model::{Cause, MISSING_SIDE, NEGLIGIBLE, NoteKind, PiecesWithPcurves, Report, lift_loop};

/// The two forms are the same loop if they are this close, as a share of its size.
const AGREES: f64 = 1e-3;
/// A parameter curve this close to its curve in space, as a share of the loop's size, can stand for it.
const ACCURATE: f64 = 1e-4;
/// Curves further from closing or from the surface than this share of the loop's size are not its boundary.
const UNSOUND: f64 = 0.02;
/// Small loops miss by more than that share: edges of real solids lie this many millimetres off their faces.
const SLOPPY_EDGE: f64 = 0.05;
/// Parameter curves further outside the surface than this share of its range have other parameters.
const OUTSIDE: f64 = 0.05;
/// Where pieces are sampled for a loop's size: unevenly, so that a closed one shows its extent.
const SIZE_SAMPLES: [f64; 3] = [0.0, 0.3, 0.6];
/// A gap in the parameter plane is a jump if its middle is this many times further in space than its ends.
const DETOUR: f64 = 10.0;
/// The fractions of a piece at which its two forms are compared.
const COMPARED_AT: [f64; 5] = [0.0, 0.23, 0.5, 0.81, 1.0];
/// Matching the two forms in any order takes quadratic time, so longer loops are matched only in the order given.
const MAX_REORDERED: usize = 200;

/// A loop as the file has it. Either form may be empty.
pub(super) struct Offered {
    pub id: Id,
    pub space: Vec<CurvePiece>,
    /// In the model surface's parameters.
    pub plane: Vec<CurvePiece>,
    pub prefers_plane: bool,
}

/// A loop that is ready to be added to a body.
pub(super) struct Boundary {
    pub pieces: PiecesWithPcurves,
    /// The signed area that it encloses in the parameter plane; none if it goes around the surface.
    pub area: Option<f64>,
}

impl Boundary {
    pub fn of_border(basis: &Basis, border: Vec<CurvePiece>) -> Self {
        Self { pieces: lift_loop(&basis.surface, &border).0, area: Some(area_of(&border)) }
    }
}

impl Offered {
    pub fn choose(self, basis: &Basis, resolution: f64, report: &mut Report) -> Result<Boundary, Fault> {
        let Self { id, mut space, mut plane, prefers_plane } = self;
        let surface = &basis.surface;
        if space.is_empty() && plane.is_empty() {
            return Err(id.fault("the loop has neither a 3D curve nor a usable parameter curve"));
        }
        for chain in [&mut space, &mut plane] {
            join_up(chain, true);
            if basis.plane.mirrors() {
                reverse_chain(chain);
            }
        }
        let size =
            Aabb::around(space.iter().flat_map(|piece| SIZE_SAMPLES.map(|at| piece.point_at_share(at))))
                .size();
        let had_space = !space.is_empty();
        space.retain(|piece| piece.rough_size() > NEGLIGIBLE * size);
        let gap = gaps(&space).fold(0.0, f64::max);
        let room = (UNSOUND * size).max(resolution.max(SLOPPY_EDGE).min(size / 4.0));
        let area = (!plane.is_empty() && !jumps(surface, &plane)).then(|| area_of(&plane));

        if area.is_some()
            && gap <= room
            && let Some(pieces) = paired(surface, &space, &plane, size)
        {
            return Ok(Boundary { pieces, area });
        }
        let projection = (!space.is_empty()).then(|| Projection::of(&space, basis));
        let off = projection.as_ref().map_or(f64::INFINITY, |projection| projection.distance);
        let is_close = off <= if prefers_plane { (ACCURATE * size).max(resolution).min(room) } else { room };
        // A small gap may be a short side that only the parameter curves have.
        let slack = if space.len() >= plane.len() { room } else { resolution.max(SLOPPY_EDGE).min(room) };
        if !(is_close && gap <= slack.max(MISSING_SIDE * size)) && is_inside(&plane, basis) {
            let (pieces, plane_gap) = lift_loop(surface, &plane);
            // Where the curves in space only lack a side, parameter curves that go elsewhere are wrong.
            let follows = |piece: &CurvePiece| {
                pieces.iter().any(|(image, _)| image.distance_to(piece.point_at_share(0.5)) <= 2.0 * room)
            };
            if off > room || space.iter().step_by(space.len() / 4 + 1).all(follows) {
                if let Some(gap) = plane_gap {
                    report.add_measured(
                        NoteKind::Repaired,
                        Cause::LoopRepaired,
                        id.source(),
                        "a gap in a trimming loop was closed",
                        gap,
                    );
                } else if off > room && !space.is_empty() {
                    let message =
                        "a loop's 3D curves do not lie on the surface, so its parameter curves were used";
                    report.add_measured(NoteKind::Repaired, Cause::LoopRepaired, id.source(), message, off);
                }
                let area = area.or_else(|| Projection::of(pieces.iter().map(|pair| &pair.0), basis).area);
                return Ok(Boundary { pieces, area });
            }
        }
        match projection {
            Some(projection) if off <= room.max(size / 4.0) => {
                if gap > room {
                    report.add_measured(
                        NoteKind::Repaired,
                        Cause::LoopRepaired,
                        id.source(),
                        "a gap in a trimming loop was closed",
                        gap,
                    );
                }
                Ok(Boundary { pieces: bridged(space, room), area: projection.area })
            }
            None if had_space => Ok(Boundary { pieces: Vec::new(), area: None }),
            _ => Err(id.fault("the loop does not lie on its surface")),
        }
    }
}

fn area_of(chain: &[CurvePiece]) -> f64 {
    enclosed_area(&chain.iter().flat_map(CurvePiece::polyline).collect::<Vec<_>>())
}

/// Whether the chain leaps over a period: to the same point in space, but not along a pole.
fn jumps(surface: &Surface, chain: &[CurvePiece]) -> bool {
    let extent =
        Aabb::around(chain.iter().flat_map(|piece| [piece.start(), piece.point_at_share(0.5)])).size();
    chain.iter().zip(chain.iter().cycle().skip(1)).any(|(piece, next)| {
        let (end, start) = (piece.end(), next.start());
        (end - start).norm() > UNSOUND * extent && {
            let [a, middle, b] = [end, (end + start) / 2.0, start].map(|uv| surface.point(uv.xy()));
            let size = Aabb::around([0.0, 0.5].map(|at| surface.point(piece.point_at_share(at).xy()))).size();
            (a - middle).norm() > (DETOUR * (a - b).norm()).max(MISSING_SIDE * size)
        }
    })
}

fn is_inside(chain: &[CurvePiece], basis: &Basis) -> bool {
    let extent = Aabb::around(chain.iter().flat_map(|piece| [piece.start(), piece.point_at_share(0.5)]));
    let fits = |axis: usize| {
        let range = basis.surface.domain()[axis];
        let margin = OUTSIDE * if range.is_finite() { range.length() } else { extent.size() };
        if basis.surface.is_periodic(axis) {
            extent.max[axis] - extent.min[axis] <= 2.0 * range.length()
        } else {
            range.min - margin <= extent.min[axis] && extent.max[axis] <= range.max + margin
        }
    };
    !chain.is_empty() && fits(0) && fits(1)
}

/// The curves in space in the order of the parameter curves, if the two correspond one to one.
fn paired(
    surface: &Surface,
    space: &[CurvePiece],
    plane: &[CurvePiece],
    size: f64,
) -> Option<PiecesWithPcurves> {
    let sampled = |pcurve: &CurvePiece| {
        (pcurve.clone(), COMPARED_AT.map(|at| surface.point(pcurve.point_at_share(at).xy())))
    };
    let has_length = |(_, image): &(CurvePiece, [Vec3; 5])| Aabb::around(*image).size() > NEGLIGIBLE * size;
    let attempt = |mut space: Vec<CurvePiece>, plane: &[CurvePiece]| {
        let mut pcurves: Vec<_> = plane.iter().map(sampled).filter(has_length).collect();
        // A side along a pole is rarely quite on it.
        while pcurves.len() > space.len() {
            let extent = |i: usize| Aabb::around(pcurves[i].1).size();
            let least = (0..pcurves.len()).min_by(|&a, &b| extent(a).total_cmp(&extent(b)))?;
            if extent(least) > ACCURATE * size || pcurves.len() > space.len() + 4 {
                return None;
            }
            pcurves.remove(least);
        }
        if pcurves.len() != space.len() || space.is_empty() {
            return None;
        }
        for _ in 0..2 {
            for shift in (0..space.len())
                .filter(|&i| (space[i].start() - pcurves[0].1[0]).norm() <= AGREES * size)
                .take(4)
            {
                let shifted = || space.iter().cycle().skip(shift).zip(&pcurves);
                let miss = shifted().try_fold(0.0, |worst: f64, (piece, (_, image))| {
                    Some(worst.max(distance(piece, image, &COMPARED_AT, AGREES * size)?))
                });
                if let Some(miss) = miss {
                    let keep = |pcurve: &CurvePiece| (miss <= ACCURATE * size).then(|| pcurve.clone());
                    return Some(
                        shifted().map(|(piece, (pcurve, _))| (piece.clone(), keep(pcurve))).collect(),
                    );
                }
            }
            reverse_chain(&mut space);
        }
        None
    };
    let split =
        |chain: &[CurvePiece]| chain.iter().cloned().flat_map(CurvePiece::split_at_kinks).collect::<Vec<_>>();
    attempt(space.to_vec(), plane).or_else(|| attempt(split(space), &split(plane))).or_else(|| {
        let images: Vec<[Vec3; 5]> =
            plane.iter().map(sampled).filter(has_length).map(|pair| pair.1).collect();
        attempt(in_order_of(&images, space, AGREES * size)?, plane)
    })
}

/// The curves in space, in the order and direction of the `images` of the parameter curves.
///
/// A loop with seams passes some vertices twice, so its curves can close in space in an order that bounds another
/// region. In the parameter plane there is only one order.
fn in_order_of(images: &[[Vec3; 5]], space: &[CurvePiece], max_miss: f64) -> Option<Vec<CurvePiece>> {
    if images.len() != space.len() || space.len() > MAX_REORDERED {
        return None;
    }
    let mut unused: Vec<[CurvePiece; 2]> =
        space.iter().map(|piece| [piece.clone(), piece.clone().reversed()]).collect();
    let take_match = |image: &[Vec3; 5]| {
        let follows = |piece: &&CurvePiece| distance(piece, image, &COMPARED_AT, max_miss).is_some();
        let (index, piece) = unused
            .iter()
            .enumerate()
            .find_map(|(index, both)| Some((index, both.iter().find(follows)?.clone())))?;
        unused.swap_remove(index);
        Some(piece)
    };
    images.iter().map(take_match).collect()
}

/// How far `points` are from following `piece` from its start to its end, if that is within `room`.
fn distance(piece: &CurvePiece, points: &[Vec3], shares: &[f64], room: f64) -> Option<f64> {
    let (mut worst, mut reached) = (0.0f64, piece.from);
    for (&point, &share) in points.iter().zip(shares) {
        let (mut t, mut miss) = (piece.parameter(share), (piece.point_at_share(share) - point).norm());
        if 0.0 < share && share < 1.0 && miss > NEGLIGIBLE * room {
            (t, miss) = piece.curve.nearest_from(point, t, piece.range());
            if miss > room {
                t = piece.curve.nearest(point, piece.range());
                miss = (piece.curve.point(t) - point).norm();
            }
        }
        if miss > room || miss.is_nan() || (t - reached) * piece.sense() < 0.0 {
            return None;
        }
        (worst, reached) = (worst.max(miss), t);
    }
    Some(worst)
}

/// The chain with a straight piece across each gap wider than `room`.
fn bridged(chain: Vec<CurvePiece>, room: f64) -> PiecesWithPcurves {
    let mut pieces = Vec::new();
    for (index, gap) in gaps(&chain).enumerate() {
        pieces.push((chain[index].clone(), None));
        if gap > room {
            pieces.push((
                CurvePiece::segment(chain[index].end(), chain[(index + 1) % chain.len()].start()),
                None,
            ));
        }
    }
    pieces
}
