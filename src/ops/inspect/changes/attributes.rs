//! The changes of names, colours, part numbers and properties, between the things that match.
//!
//! Bodies are matched by their shapes. Two instances match if most of the bodies under each do, and so do their parts.
//! A name that only one side has is no renaming, since many formats have no place for it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::change::{Change, ChangeKind, ChangedItem};
use super::gauge::Gauge;
use super::matching::{Evidence, Match, Matcher};
use super::revision::Revision;
use super::skin::Triangle;
use crate::geom::Transform;
use crate::model::{Colour, Part, PropertyValue, counted, figure_with, quoted_name};
use crate::ops::inspect::compare::COLOUR_ROUNDING;

/// Numbers in properties are compared to this many digits, since formats and units round them.
const PROPERTY_DIGITS: i32 = 7;

/// For each side, the indices of some faces of a body.
type FaceSets = [BTreeSet<usize>; 2];

pub(super) fn changes(matcher: &mut Matcher) -> Vec<Change> {
    let (revisions, mut list) = (matcher.revisions, Vec::new());
    let pairs = occurrence_pairs(matcher);
    let (mut parts_seen, mut instances_seen, mut details) =
        (FxHashSet::default(), FxHashSet::default(), Vec::new());
    for pair in pairs {
        let [old, new] = [0, 1].map(|side| &revisions[side].occurrences[pair[side]]);
        let items = || [0, 1].map(|side| revisions[side].occurrence_item(pair[side]));
        let is_renamed = |names: [&str; 2]| is_renaming(revisions, pair, names);
        let is_part_renamed = is_renamed([&old.part.name, &new.part.name]);
        if parts_seen.insert([old.instance.part, new.instance.part]) {
            let mut items = items();
            (items[0].source, items[1].source) = (old.part.source.name(), new.part.source.name());
            if is_part_renamed {
                list.push(renaming("part", [&old.part.name, &new.part.name], items.clone()));
            }
            details.extend(differing([old.part, new.part].map(fields_of_part), &items));
        }
        if instances_seen.insert([old.instance, new.instance].map(std::ptr::from_ref)) {
            // Exporters name an instance after its part, and then it changes with that.
            let follows_part = old.label().contains(&old.part.name) && new.label().contains(&new.part.name);
            if is_renamed([old.label(), new.label()]) && !(follows_part && is_part_renamed) {
                list.push(renaming("instance", [old.label(), new.label()], items()));
            }
            let fields = [old.instance, new.instance].map(|instance| {
                let fields =
                    [("usage id", instance.usage.chosen_id()), ("designator", instance.usage.designator())];
                fields
                    .map(|(name, text)| (name.to_owned(), text.to_owned()))
                    .into_iter()
                    .filter(|field| !field.1.is_empty())
                    .collect()
            });
            details.extend(differing(fields, &items()));
        }
    }
    list.extend(summarised(revisions, details));

    // A part's bodies are compared once, unless instances colour them.
    let has_colours = revisions.iter().all(|revision| revision.document.colours().next().is_some());
    let (matches, mut shapes_seen) = (std::mem::take(&mut matcher.matches), FxHashSet::default());
    for found in &matches {
        let (&[old], &[new]) = (&found.bodies[0][..], &found.bodies[1][..]) else { continue };
        let colours = [revisions[0].bodies[old].colour, revisions[1].bodies[new].colour];
        if shapes_seen.insert((matcher.shapes([old, new]), colours.map(|colour| colour.map(Colour::bits)))) {
            list.extend(body_changes(matcher, found, has_colours));
        }
    }
    matcher.matches = matches;
    list
}

/// The occurrences that stand for each other, parents first.
fn occurrence_pairs(matcher: &Matcher) -> Vec<[usize; 2]> {
    let [old, new] = matcher.revisions;
    let (mut votes, mut totals) =
        (BTreeMap::<[usize; 2], usize>::new(), [(); 2].map(|()| FxHashMap::default()));
    for found in &matcher.matches {
        let leaves = [0, 1].map(|side| owner(&matcher.revisions[side], found.bodies[side][0]));
        for side in 0..2 {
            let lineage = matcher.revisions[side].lineage(leaves[side]);
            lineage.for_each(|occurrence| *totals[side].entry(occurrence).or_insert(0) += 1);
        }
        // Where one tree has more levels than the other, nothing tells which of them correspond.
        let levels =
            if old.occurrences[leaves[0]].depth == new.occurrences[leaves[1]].depth { usize::MAX } else { 1 };
        let is_in_one_part = |side: usize| {
            found.bodies[side].iter().all(|&body| owner(&matcher.revisions[side], body) == leaves[side])
        };
        if is_in_one_part(0) && is_in_one_part(1) {
            let ancestors = old.lineage(leaves[0]).zip(new.lineage(leaves[1])).take(levels);
            ancestors.for_each(|pair| *votes.entry(pair.into()).or_default() += 1);
        }
    }
    votes.retain(|pair, count| (0..2).all(|side| 2 * *count > totals[side][&pair[side]]));
    votes.into_keys().collect()
}

/// The occurrence that a body belongs to. In STEP, a part with both bodies and children has its bodies in a first
/// component of its own name.
fn owner(revision: &Revision, body: usize) -> usize {
    let (index, occurrence) = (revision.bodies[body].occurrence, revision.occurrence_of(body));
    let is_its_part = |&parent: &usize| {
        let part = revision.occurrences[parent].part;
        parent + 1 == index
            && part.children.len() > 1
            && [occurrence.label(), &occurrence.part.name] == [&part.name; 2]
    };
    occurrence.parent.filter(is_its_part).unwrap_or(index)
}

/// Whether a name has become another. A format with fewer levels gives an instance's name to a part, or a part's to
/// a body, and then the name is still there.
fn is_renaming(revisions: &[Revision; 2], occurrences: [usize; 2], names: [&str; 2]) -> bool {
    let is_still_there = |side: usize| {
        let (revision, name) = (&revisions[side], names[1 - side]);
        let occurrence = &revision.occurrences[occurrences[side]];
        let of_bodies = occurrence.part.meshes.iter().map(|mesh| mesh.name.as_str());
        let others = [occurrence.label(), &occurrence.part.name].into_iter().chain(of_bodies);
        others.into_iter().any(|other| other.trim() == name.trim())
    };
    let has_moved = is_still_there(0) || is_still_there(1);
    // If both sides have named instances and parts, each name has kept its own level.
    let has_all_levels = (0..2).all(|side| {
        let occurrence = &revisions[side].occurrences[occurrences[side]];
        occurrence.part.source != crate::model::Source::Unknown && !occurrence.part.name.is_empty()
    });
    names.iter().all(|name| !name.trim().is_empty())
        && names[0].trim() != names[1].trim()
        && (has_all_levels || !has_moved)
}

fn renaming(what: &str, names: [&str; 2], items: [ChangedItem; 2]) -> Change {
    let message = format!("{what} {} is now {}", quoted_name(names[0]), quoted_name(names[1]));
    with_values(ChangeKind::Renamed, "name", message, names.map(Some), items)
}

fn with_values(
    kind: ChangeKind,
    field: &str,
    message: String,
    values: [Option<&str>; 2],
    items: [ChangedItem; 2],
) -> Change {
    let mut items = items;
    items.iter_mut().zip(values).for_each(|(item, value)| item.value = value.map(str::to_owned));
    Change { field: Some(field.to_owned()), ..Change::new(kind, message, items.map(Some)) }
}

/// A part's number, revision, material and properties, by name. Values with one name are joined.
fn fields_of_part(part: &Part) -> BTreeMap<String, String> {
    let mut fields: BTreeMap<String, String> = BTreeMap::new();
    // STEP needs a unique number, so a part that has none gets its name, perhaps with a running number.
    let number = &part.details.number;
    let stem = number.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix('_');
    let filler = if [stem, Some(number)].contains(&Some(part.title())) { number } else { &part.name };
    for property in part.details.as_properties(filler) {
        let rounded =
            |number: f64| format!("{number:.*e}", PROPERTY_DIGITS as usize - 1).parse().unwrap_or(number);
        let text = match property.value {
            PropertyValue::Number(number) => figure_with(rounded(number), PROPERTY_DIGITS),
            PropertyValue::Measure { value, mm, kg } => {
                PropertyValue::Measure { value: rounded(value), mm, kg }.to_string()
            }
            value => value.to_string().trim().to_owned(),
        };
        if !text.is_empty() {
            fields.entry(property.name).and_modify(|known| *known += &format!("; {text}")).or_insert(text);
        }
    }
    fields
}

fn differing(fields: [BTreeMap<String, String>; 2], items: &[ChangedItem; 2]) -> Vec<Change> {
    let names: BTreeSet<&String> = fields.iter().flat_map(BTreeMap::keys).collect();
    let change = |name: &String| {
        let values = fields.each_ref().map(|fields| fields.get(name).map(String::as_str));
        // A property's name comes from the file too.
        let label = name.replace(char::is_control, " ");
        let message = match values.map(|value| value.map(quoted_name)) {
            [Some(old), Some(new)] => format!("{label} {old} is now {new}"),
            [Some(old), None] => format!("{label} {old} is gone"),
            [None, new] => format!("{label} is now {}", new?),
        };
        (values[0] != values[1])
            .then(|| with_values(ChangeKind::Attribute, name, message, values, items.clone()))
    };
    names.into_iter().filter_map(change).collect()
}

/// The changes of details, as they are; or as one, if several parts have them and one model has no details at all.
fn summarised(revisions: &[Revision; 2], details: Vec<Change>) -> Vec<Change> {
    let is_bare = |side: &usize| {
        let document = revisions[*side].document;
        let has_usage = |(_, instance): (_, &crate::model::Instance)| instance.usage.is_chosen();
        document.parts.iter().all(|part| fields_of_part(part).is_empty())
            && !document.instances_top_down().any(has_usage)
    };
    let paths: BTreeSet<String> = details.iter().map(Change::path).collect();
    let Some(bare_side) = (0..2).find(is_bare).filter(|_| paths.len() > 1) else { return details };
    let message = format!(
        "only the {} has part numbers, revisions or properties: {} of {}",
        ["second", "first"][bare_side],
        details.len(),
        counted(paths.len(), "part", "parts")
    );
    vec![Change::new(ChangeKind::Attribute, message, [None, None])]
}

/// The changes of a body's name, and of the names and colours of its faces.
fn body_changes(matcher: &mut Matcher, found: &Match, has_colours: bool) -> Vec<Change> {
    let (revisions, pair, mut list) =
        (matcher.revisions, [found.bodies[0][0], found.bodies[1][0]], Vec::new());
    let meshes = [0, 1].map(|side| revisions[side].shape_of(pair[side]).mesh);
    let items = |faces: &FaceSets| {
        [0, 1].map(|side| revisions[side].body_item(pair[side], faces[side].iter().copied()))
    };

    // A body that is named like its part or instance has no name of its own.
    let occurrences = [0, 1].map(|side| revisions[side].occurrence_of(pair[side]));
    let names = meshes.map(|mesh| mesh.name.trim());
    let is_borrowed =
        |name: &&str| occurrences.iter().any(|at| [at.label(), &at.part.name].map(str::trim).contains(name));
    if names[0] != names[1] && !names.iter().any(|name| name.is_empty() || is_borrowed(name)) {
        list.push(renaming("body", names, items(&FaceSets::default())));
    }

    let colour = |side: usize, face: usize| revisions[side].colour_of(pair[side], face).map(Colour::bytes);
    let name =
        |side: usize, face: usize| meshes[side].runs.get(face).map_or("", |run| run.tags.name().trim());
    let faces = |side: usize| 0..meshes[side].runs.len().max(1);
    let has_names = (0..2).all(|side| faces(side).any(|face| !name(side, face).is_empty()));
    let is_uniform = (0..2).all(|side| faces(side).all(|face| are_alike(colour(side, face), colour(0, 0))));
    if !has_names && (is_uniform || !has_colours) {
        return list;
    }

    let (mut recoloured, mut renamed) = (BTreeMap::<_, FaceSets>::new(), BTreeMap::<_, FaceSets>::new());
    for [old, new] in face_pairs(matcher, found) {
        let add = |sets: &mut FaceSets| _ = (sets[0].insert(old), sets[1].insert(new));
        if has_colours && !are_alike(colour(0, old), colour(1, new)) {
            add(recoloured.entry([colour(0, old), colour(1, new)]).or_default());
        }
        let names = [name(0, old), name(1, new)];
        if names[0] != names[1] && !names.contains(&"") {
            add(renamed.entry(names).or_default());
        }
    }
    list.extend(renamed.iter().map(|(names, faces)| renaming("face", *names, items(faces))));
    for (colours, changed) in recoloured {
        let texts = colours.map(|colour| colour.map(colour_text));
        let [old, new] = texts.each_ref().map(|text| text.as_deref().unwrap_or("none"));
        let is_whole = changed[1].len() == faces(1).len();
        let extent = if is_whole {
            String::new()
        } else {
            format!(" on {}", counted(changed[1].len(), "face", "faces"))
        };
        let items = if is_whole { items(&FaceSets::default()) } else { items(&changed) };
        let values = texts.each_ref().map(Option::as_deref);
        list.push(with_values(
            ChangeKind::Attribute,
            "colour",
            format!("colour {old} is now {new}{extent}"),
            values,
            items,
        ));
    }
    list
}

fn are_alike(a: Option<[u8; 4]>, b: Option<[u8; 4]>) -> bool {
    a.zip(b).map_or(a == b, |(a, b)| a.into_iter().zip(b).all(|(a, b)| a.abs_diff(b) <= COLOUR_ROUNDING))
}

/// As `#rrggbb`, followed by the opacity unless it is opaque.
fn colour_text([red, green, blue, alpha]: [u8; 4]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
        + &if alpha < u8::MAX { format!("{alpha:02x}") } else { String::new() }
}

/// The faces of two bodies that lie on each other. Each face is tested at the centroid of its largest triangle.
fn face_pairs(matcher: &mut Matcher, found: &Match) -> BTreeSet<[usize; 2]> {
    let pair = [found.bodies[0][0], found.bodies[1][0]];
    let shapes = [0, 1].map(|side| matcher.revisions[side].shape_of(pair[side]));
    if found.evidence == Evidence::Identical {
        return shapes[0]
            .triangles
            .iter()
            .map(|&triangle| shapes.map(|shape| shape.face_of(triangle)))
            .collect();
    }
    let skins = [0, 1].map(|side| matcher.skin(side, pair[side]));
    let motion = matcher.between_shapes(pair, &found.motion.unwrap_or(Transform::IDENTITY));
    let gauge = Gauge::new(&skins[0], &skins[1], motion, matcher.accuracy);
    let mut pairs = BTreeSet::new();
    for (side, mut gauge) in [gauge.clone(), gauge.reversed()].into_iter().enumerate() {
        for face in skins[side].triangles.chunk_by(|a, b| a.face == b.face) {
            let Some(largest) = face.iter().max_by(|a, b| a.area().total_cmp(&b.area())) else { continue };
            // Other faces are within the slack of a narrow one, so the nearest must be the counterpart.
            let centroid = largest.centroid();
            let Some((_, nearest)) = gauge.to.tree.nearest(gauge.motion.point(centroid), 0.0, None) else {
                continue;
            };
            let other = &gauge.to.triangles[nearest.triangle];
            let is_wide = largest.width() > 4.0 * gauge.rough_distance(centroid) + gauge.rounding();
            if is_wide
                && gauge.counterpart(largest, centroid, |at: &Triangle| at.face == other.face).is_some()
            {
                let faces = [largest.face.face as usize, other.face.face as usize];
                pairs.insert(if side == 0 { faces } else { [faces[1], faces[0]] });
            }
        }
    }
    pairs
}
