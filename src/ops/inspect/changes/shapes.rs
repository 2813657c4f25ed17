//! The changes of shape and position, from the matches between bodies.
//!
//! If all the bodies under an instance are removed, or added, or moved alike, that is one change of the instance.
//! A pair of shapes is compared once, however many instances it has.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::change::{Change, ChangeKind, ChangedItem, matrix_rows};
use super::features::Faces;
use super::gauge::Gauge;
use super::marks::Marks;
use super::matching::{Evidence, Match, Matcher};
use super::places::places;
use super::revision::Revision;
use super::skin::{Accuracy, Skin};
use super::wording::{movement, reshaping};
use crate::geom::{Aabb, Transform, Vec3};
use crate::model::counted;

/// A motion is described to this fraction of the size of what has moved: the digits that a mesh keeps.
const MOTION_PRECISION: f64 = 1e-5;

/// A reshaped place with its description, apart from where the bodies are placed.
struct Reshaping {
    message: String,
    distance: f64,
    /// In the second skin's coordinates.
    points: Vec<Vec3>,
    /// For each skin, by the index of the member.
    members: [BTreeMap<usize, Touched>; 2],
}

/// What a place takes in of one body.
#[derive(Default)]
struct Touched {
    faces: BTreeSet<usize>,
    /// The triangles of its mesh to colour.
    triangles: Vec<u32>,
}

/// For a pair of shapes, the motions between them under which they have been compared, with the results.
type Compared = FxHashMap<[usize; 2], Vec<(Transform, Rc<[Reshaping]>)>>;

pub(super) fn changes(matcher: &mut Matcher) -> (Vec<Change>, [Marks; 2]) {
    let (mut list, mut marks) = (Vec::new(), [Marks::default(), Marks::default()]);
    for (side, marks) in marks.iter_mut().enumerate() {
        list.extend(unmatched(matcher, side, marks));
    }
    list.extend(moved(matcher, &mut marks));
    let (matches, mut compared) = (std::mem::take(&mut matcher.matches), Compared::default());
    for found in matches.iter().filter(|found| found.evidence == Evidence::Related) {
        list.extend(reshaped(matcher, found, &mut compared, &mut marks));
    }
    matcher.matches = matches;
    (list, marks)
}

/// Divides the bodies that `are_together` with themselves into groups: all those under an occurrence if they are
/// together with its first, and else single ones. Gives each group with its occurrence, if it has one.
fn rolled_up(
    revision: &Revision,
    are_together: impl Fn(usize, usize) -> bool,
) -> Vec<(Option<usize>, Range<usize>)> {
    let (mut groups, mut index) = (Vec::new(), 0);
    while let Some(occurrence) = revision.occurrences.get(index) {
        let bodies = occurrence.all_bodies();
        if !bodies.is_empty() && bodies.clone().all(|body| are_together(bodies.start, body)) {
            // An assembly that only wraps one instance says less than that instance does.
            let innermost =
                (index..occurrence.subtree_end).rfind(|&at| revision.occurrences[at].all_bodies() == bodies);
            groups.push((innermost, bodies));
            index = occurrence.subtree_end;
        } else {
            let singles = occurrence.bodies.clone().filter(|&body| are_together(body, body));
            groups.extend(singles.map(|body| (None, body..body + 1)));
            index += 1;
        }
    }
    groups
}

fn bounds_of(revision: &Revision, bodies: impl Iterator<Item = usize>) -> Aabb {
    bodies.map(|body| revision.bodies[body].bounds).fold(Aabb::EMPTY, Aabb::union)
}

fn item(revision: &Revision, occurrence: Option<usize>, body: usize) -> ChangedItem {
    let of_body = || revision.body_item(body, []);
    occurrence
        .map(|index| revision.occurrence_item(index))
        .filter(|item| !item.path.is_empty())
        .unwrap_or_else(of_body)
}

/// The changes for the bodies that only one side has.
fn unmatched(matcher: &Matcher, side: usize, marks: &mut Marks) -> Vec<Change> {
    let (revision, kind) = (&matcher.revisions[side], [ChangeKind::Removed, ChangeKind::Added][side]);
    let unmatched: BTreeSet<usize> = matcher.unmatched(side).into_iter().collect();
    let change = |(occurrence, bodies): (Option<usize>, Range<usize>)| {
        marks.add_whole(revision, occurrence, bodies.clone(), kind);
        let what = match occurrence.map(|index| revision.occurrences[index].part) {
            Some(part) if !part.children.is_empty() => {
                format!("assembly of {}", counted(bodies.len(), "body", "bodies"))
            }
            Some(part) if !part.name.is_empty() => format!("part {}", crate::model::quoted_name(&part.name)),
            _ if bodies.len() > 1 => format!("{} bodies", bodies.len()),
            _ => "body".to_owned(),
        };
        let mut items = [None, None];
        items[side] = Some(item(revision, occurrence, bodies.start));
        Change::new(kind, format!("{what} {}", kind.name()), items).within(bounds_of(revision, bodies))
    };
    rolled_up(revision, |_, body| unmatched.contains(&body)).into_iter().map(change).collect()
}

fn moved(matcher: &Matcher, marks: &mut [Marks; 2]) -> Vec<Change> {
    let [old, new] = matcher.revisions;
    let of_match = |found: &Match| Some((found.bodies[1][0], (found.bodies[0][0], found.motion?)));
    let origins: FxHashMap<usize, (usize, Transform)> = matcher.matches.iter().filter_map(of_match).collect();
    let are_together = |first: usize, body: usize| {
        let both = origins.get(&first).zip(origins.get(&body));
        both.is_some_and(|(first, other)| matcher.are_alike(&first.1, &other.1, &old.bodies[other.0].bounds))
    };
    let change = |(occurrence, bodies): (Option<usize>, Range<usize>)| {
        let (old_bodies, motion) = (bodies.clone().map(|body| origins[&body].0), origins[&bodies.start].1);
        let way = |body: usize| {
            let points = old.shape_of(body).points().map(|point| old.bodies[body].transform.point(point));
            points.map(|point| (motion.point(point) - point).norm()).fold(0.0, f64::max)
        };
        let (distance, old_bounds) =
            (old_bodies.clone().map(way).fold(0.0, f64::max), bounds_of(old, old_bodies.clone()));

        // The old instance is the one that held just these bodies.
        let first = origins[&bodies.start].0;
        let holds_them = |&index: &usize| {
            let held = old.occurrences[index].all_bodies();
            held.len() == bodies.len() && old_bodies.clone().all(|body| held.contains(&body))
        };
        let old_occurrence = old.lineage(old.bodies[first].occurrence).find(holds_them);
        marks[0].add_whole(old, old_occurrence, old_bodies, ChangeKind::Moved);
        marks[1].add_whole(new, occurrence, bodies.clone(), ChangeKind::Moved);

        let precision = (matcher.accuracy.noise + MOTION_PRECISION * old_bounds.size()).min(distance / 100.0);
        let message = movement(&motion, old_bounds.centre(), old_bounds.size(), precision);
        let items = [item(old, old_occurrence, first), item(new, occurrence, bodies.start)].map(Some);
        let change =
            Change::new(ChangeKind::Moved, message, items).within(old_bounds.union(bounds_of(new, bodies)));
        Change { distance: Some(distance), motion: Some(matrix_rows(&motion)), ..change }
    };
    rolled_up(new, are_together).into_iter().map(change).collect()
}

fn reshaped(
    matcher: &mut Matcher,
    found: &Match,
    compared: &mut Compared,
    marks: &mut [Marks; 2],
) -> Vec<Change> {
    let (revisions, accuracy) = (matcher.revisions, matcher.accuracy);
    let (reshapings, to_world) = if let (&[old], &[new]) = (&found.bodies[0][..], &found.bodies[1][..]) {
        let motion = matcher.between_shapes([old, new], &found.motion.unwrap_or(Transform::IDENTITY));
        let skins = [matcher.skin(0, old), matcher.skin(1, new)];
        let known = compared.entry(matcher.shapes([old, new])).or_default();
        let index = known.iter().position(|(other, _)| matcher.are_alike(other, &motion, &skins[0].bounds));
        let index = index.unwrap_or_else(|| {
            known.push((motion, compare(&skins, motion, accuracy)));
            known.len() - 1
        });
        (known[index].1.clone(), revisions[1].bodies[new].transform)
    } else {
        // The bodies are divided up differently, so each side's are compared as one.
        let skins = [0, 1].map(|side| {
            let place =
                |&body: &usize| (revisions[side].shape_of(body), revisions[side].bodies[body].transform);
            Arc::new(Skin::new(found.bodies[side].iter().map(place), accuracy))
        });
        (compare(&skins, Transform::IDENTITY, accuracy), Transform::IDENTITY)
    };

    let change = |reshaping: &Reshaping| {
        let items = [0, 1].map(|side| {
            let (revision, bodies) = (&revisions[side], &found.bodies[side]);
            let mut item: Option<ChangedItem> = None;
            for (&member, Touched { faces, triangles }) in &reshaping.members[side] {
                marks[side].add(revision, bodies[member], triangles.clone(), ChangeKind::Reshaped);
                let of_member = revision.body_item(bodies[member], faces.iter().copied());
                match &mut item {
                    Some(item) => item.faces.extend(of_member.faces),
                    None => item = Some(of_member),
                }
            }
            item.or_else(|| Some(revision.body_item(bodies[0], [])))
        });
        let bounds = Aabb::around(reshaping.points.iter().map(|&point| to_world.point(point)));
        let change = Change::new(ChangeKind::Reshaped, reshaping.message.clone(), items).within(bounds);
        let moved_back = |back: Transform| Aabb::around(bounds.corners().map(|corner| back.point(corner)));
        let old_bounds = found.motion.and_then(|motion| motion.inverse()).map(moved_back);
        Change { distance: Some(reshaping.distance), old_bounds, ..change }
    };
    reshapings.iter().map(change).collect()
}

fn compare(skins: &[Arc<Skin>; 2], motion: Transform, accuracy: &Accuracy) -> Rc<[Reshaping]> {
    let gauge = Gauge::new(&skins[0], &skins[1], motion, accuracy);
    let places = places(&gauge);
    if places.is_empty() {
        return Rc::new([]);
    }
    let (faces, precision) = (skins.each_ref().map(|skin| Faces::new(skin)), gauge.rounding());
    let describe = |place: super::places::Place| {
        let whole = [0, 1].map(|side| faces[side].covered_by(&place.cores[side]));
        let old = faces[0].features(&whole[0], &motion, precision);
        let new = faces[1].features(&whole[1], &Transform::IDENTITY, precision);
        let members = [0, 1].map(|side| {
            // Faces that are only trimmed differently are named if there are no others.
            let is_named_by_faces = !whole[side].is_empty() || !whole[1 - side].is_empty();
            let trimmed = place.cores[side].iter().chain(&place.rims[side]).filter(|_| !is_named_by_faces);
            let mut members: BTreeMap<usize, Touched> = BTreeMap::new();
            for face in
                whole[side].iter().copied().flatten().chain(trimmed).map(|&at| skins[side].triangles[at].face)
            {
                members.entry(face.member as usize).or_default().faces.insert(face.face as usize);
            }
            let to_colour = whole[side].iter().copied().flatten().chain(&place.cores[side]);
            for triangle in to_colour.map(|&at| &skins[side].triangles[at]) {
                members.entry(triangle.face.member as usize).or_default().triangles.push(triangle.index);
            }
            members
        });
        let message = reshaping([&old, &new], place.distance, precision);
        Reshaping { message, distance: place.distance, points: place.points, members }
    };
    places.into_iter().map(describe).collect()
}
