//! What each entity is to the model, and which entities are parts of others.
//!
//! The directory's dependence flags are often wrong in both directions, so references decide.

use crate::formats::iges::syntax::{Entry, File, Id, Record};
use crate::model::parallel::*;

/// What an entity is where it stands on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// One point, or a list of them.
    Points,
    Curve,
    Face,
    /// A solid, shell or face of a boundary representation.
    Topology,
    Group,
    Definition,
    Instance,
    /// It serves other entities, and is nothing alone.
    Support,
    /// Not shape, or shape with no extent.
    Omitted(&'static str),
    /// Shape that is not read.
    Lost(&'static str),
}

pub(super) fn role(entry: &Entry) -> Role {
    match role_of_type(entry.kind, entry.form) {
        Role::Curve if entry.is_auxiliary => Role::Omitted("annotation and construction curves"),
        Role::Points if entry.is_auxiliary => Role::Omitted("annotation and construction points"),
        Role::Lost(_) if entry.is_auxiliary => Role::Omitted("annotations and drawings"),
        role => role,
    }
}

fn role_of_type(kind: u32, form: i32) -> Role {
    match (kind, form) {
        (110, 1 | 2) => Role::Omitted("unbounded lines"),
        (106, 1..=3) | (116, _) => Role::Points,
        (106, 20..=40) => Role::Omitted("annotations and drawings"),
        (100 | 102 | 104 | 106 | 110 | 112 | 126 | 130 | 141 | 142, _) => Role::Curve,
        (108 | 114 | 118 | 120 | 122 | 128 | 140 | 143 | 144 | 190 | 192 | 194 | 196 | 198, _) | (402, 9) => {
            Role::Face
        }
        (186 | 510 | 514, _) => Role::Topology,
        (402, 1 | 7 | 14 | 15) => Role::Group,
        (308 | 320, _) => Role::Definition,
        (408 | 420, _) => Role::Instance,
        (0 | 123 | 124 | 314 | 406 | 502 | 504 | 508, _) => Role::Support,
        (150..=184 | 430, _) => Role::Lost("constructive solid geometry"),
        (412 | 414, _) => Role::Lost("an array of subfigures"),
        (125, _) => Role::Lost("a flash"),
        (600..=699 | 10_000..=99_999, _) => Role::Lost("an instance of a macro"),
        (416, _) => Role::Lost("a reference to another file"),
        (134 | 136 | 138 | 146 | 148 | 418, _) => Role::Omitted("finite element data"),
        (202 | 204 | 206 | 208 | 210 | 212..=214 | 216 | 218 | 220 | 222 | 228 | 230 | 404 | 410, _) => {
            Role::Omitted("annotations and drawings")
        }
        (132 | 302 | 304 | 306 | 310 | 312 | 316 | 322 | 402 | 422, _) => {
            Role::Omitted("attributes and associations")
        }
        _ => Role::Lost("an unknown entity"),
    }
}

/// What refers to an entity; the strongest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Holder {
    Nothing,
    Group,
    Definition,
    /// Another entity is made of it.
    Shape,
}

/// The holder of each entity.
pub(super) fn holders(file: &File) -> Vec<Holder> {
    let held = |id: Id| {
        let holder = match role(file.entry(id)) {
            Role::Group => Holder::Group,
            Role::Definition => Holder::Definition,
            _ => Holder::Shape,
        };
        references(file, id).into_iter().map(move |member| (member, holder))
    };
    let all: Vec<(Id, Holder)> =
        batches(&Vec::from_iter(file.ids()), 1).par_flat_map(|ids| ids.iter().copied().flat_map(&held));
    let mut holders = vec![Holder::Nothing; file.ids().len()];
    all.into_iter().for_each(|(id, holder)| holders[id.index()] = holder.max(holders[id.index()]));
    holders
}

/// The shapes that an entity points to. Faults are left to be found when the entity is read.
fn references(file: &File, id: Id) -> Vec<Id> {
    let entry = file.entry(id);
    let places: fn(&Record) -> Vec<usize> = match (entry.kind, entry.form) {
        (102, _) | (402, 1 | 7 | 14 | 15) => |record| list(record, 1, 2, 1).collect(),
        (108, _) | (140, _) => |_| vec![5],
        (118 | 120, _) => |_| vec![1, 2],
        (122 | 190..=198 | 408 | 412 | 414 | 420 | 430, _) => |_| vec![1],
        (130, _) => |_| vec![1, 3],
        (141, _) => |record| [vec![3], nested(record, 4, 0, 3, 1)].concat(),
        (142, _) => |_| vec![2, 3, 4],
        (143, _) => |record| list(record, 3, 4, 1).chain([2]).collect(),
        (144, _) => |record| list(record, 3, 5, 1).chain([1, 4]).collect(),
        (162 | 164, _) => |_| vec![1],
        (186, _) => |record| list(record, 3, 4, 2).chain([1]).collect(),
        (308 | 320, _) => |record| list(record, 3, 4, 1).collect(),
        (402, 9) => |record| list(record, 2, 4, 1).chain([3]).collect(),
        (410, 0) => |_| (3..=8).collect(),
        (504, _) => |record| list(record, 1, 2, 5).collect(),
        (508, _) => |record| nested(record, 1, 1, 5, 2),
        (510, _) => |record| list(record, 2, 4, 1).chain([1]).collect(),
        (514, _) => |record| list(record, 1, 2, 2).collect(),
        _ => return Vec::new(),
    };
    let Ok(record) = file.record(id) else { return Vec::new() };
    places(&record)
        .into_iter()
        .filter_map(|place| file.pointer(&record, place).ok())
        .filter(|&other| other != id)
        .collect()
}

/// The places of a list's items, given that of its count.
fn list(
    record: &Record,
    count_at: usize,
    start: usize,
    stride: usize,
) -> impl Iterator<Item = usize> + use<> {
    (0..record.count(count_at).unwrap_or(0)).map(move |index| start + stride * index)
}

/// The places of the pointers in a list whose items have `fixed` parameters, with a pointer at `own` and a
/// count last, and then that many tuples of `stride` parameters that end in a pointer.
fn nested(record: &Record, count_at: usize, own: usize, fixed: usize, stride: usize) -> Vec<usize> {
    let (mut places, mut at) = (Vec::new(), count_at + 1);
    for _ in 0..record.count(count_at).unwrap_or(0) {
        places.push(at + own);
        places.extend(list(record, at + fixed - 1, at + fixed + stride - 1, stride));
        at += fixed + stride * record.count(at + fixed - 1).unwrap_or(0);
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grammar_lists_the_entities_that_are_read() {
        let table = include_str!("../../../../grammars/iges.ebnf").split("(* Entities").nth(1).unwrap();
        let rows = table.lines().filter_map(|row| row.trim().split_once(" r"));
        let listed: Vec<u32> = rows.filter_map(|(kind, _)| kind.parse().ok()).collect();
        let is_read = |&kind: &u32| {
            (0..64).any(|form| !matches!(role_of_type(kind, form), Role::Omitted(_) | Role::Lost(_)))
        };
        assert_eq!(listed, (1..10_000).filter(is_read).collect::<Vec<_>>());
    }
}
