//! Saying what a change is, as the author of the part would.

use super::features::{Feature, Form};
use crate::geom::{SharedSorts, Transform, Vec3};
use crate::model::{counted, figure, figure_with};

/// A cylinder whose mean normal is shorter than this goes most of the way around: it is a hole or a shaft.
const MAX_CLOSED_MEAN_NORMAL: f64 = 0.35;
/// One whose mean normal is longer than this covers at most about 130 degrees: it is a fillet.
const MIN_FILLET_MEAN_NORMAL: f64 = 0.8;
/// A message has at most this many clauses. It counts the features that are left.
const MAX_CLAUSES: usize = 4;
/// Old and new features are paired only if there are at most this many pairs to choose from.
const MAX_PAIRS: usize = 1_000_000;
/// Two flat faces may be the same one if their centroids are, sideways, at most this many of their widths apart.
const MAX_SIDEWAYS: f64 = 0.5;
/// The most digits with which two radii are told apart.
const MAX_DIGITS: i32 = 9;

/// What a feature is called.
#[derive(Clone, Copy, PartialEq)]
struct Name {
    /// Holes come first in a message, and faces with no name last.
    rank: u8,
    noun: &'static str,
    /// `diameter` or `radius`, and its value.
    size: Option<(&'static str, f64)>,
}

/// One statement, about `count` features.
struct Clause {
    name: Name,
    size: String,
    predicate: String,
    count: usize,
    /// That of the largest of them.
    area: f64,
}

impl Name {
    fn of(feature: &Feature) -> Self {
        let (rank, noun, size) = match feature.form {
            Form::Cylinder { radius, is_concave, .. } => match feature.mean_normal.norm() {
                length if length < MAX_CLOSED_MEAN_NORMAL => {
                    (0, if is_concave { "hole" } else { "cylinder" }, Some(("diameter", 2.0 * radius)))
                }
                length if length > MIN_FILLET_MEAN_NORMAL => (2, "fillet", Some(("radius", radius))),
                _ => (2, "round face", Some(("radius", radius))),
            },
            Form::Plane { .. } => (1, "flat face", None),
            Form::Sphere { radius, is_concave, .. } => {
                (3, if is_concave { "spherical recess" } else { "spherical face" }, Some(("radius", radius)))
            }
            Form::Torus { minor_radius, .. } => (2, "fillet", Some(("radius", minor_radius))),
            Form::Cone { .. } => (3, "conical face", None),
            Form::Other => (4, "curved face", None),
        };
        Self { rank, noun, size }
    }

    fn size_text(&self, digits: i32) -> String {
        self.size.map_or_else(String::new, |(what, size)| format!(" of {what} {}", figure_with(size, digits)))
    }
}

/// Describes a place by the features that it had and has. Lengths up to `precision` are noise.
pub(super) fn reshaping([old, new]: [&[Feature]; 2], distance: f64, precision: f64) -> String {
    // Pair each old feature with the nearest new one of its kind.
    let mut candidates = Vec::new();
    if old.len() * new.len() <= MAX_PAIRS {
        for (i, before) in old.iter().enumerate() {
            for (j, after) in new.iter().enumerate().filter(|(_, after)| may_become(before, after)) {
                candidates.push(((after.centroid - before.centroid).norm(), i, j));
            }
        }
    }
    candidates.sort_rising(|item| item.0);
    let (mut is_paired, mut statements) =
        ([old.len(), new.len()].map(|count| vec![false; count]), Vec::new());
    for (_, i, j) in candidates {
        if !is_paired[0][i] && !is_paired[1][j] {
            (is_paired[0][i], is_paired[1][j]) = (true, true);
            statements.push(became(&old[i], &new[j], precision));
        }
    }
    for ((features, is_paired), predicate) in [old, new].into_iter().zip(is_paired).zip(["removed", "added"])
    {
        for (feature, _) in features.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
            let name = Name::of(feature);
            statements.push(Clause {
                name,
                size: name.size_text(4),
                predicate: predicate.to_owned(),
                count: 1,
                area: feature.area,
            });
        }
    }

    // Count equal statements, and keep the most telling ones.
    let mut clauses: Vec<Clause> = Vec::new();
    for statement in statements {
        let key = (statement.name.noun, &statement.size, &statement.predicate);
        match clauses.iter_mut().find(|clause| (clause.name.noun, &clause.size, &clause.predicate) == key) {
            Some(clause) => (clause.count, clause.area) = (clause.count + 1, clause.area.max(statement.area)),
            None => clauses.push(statement),
        }
    }
    clauses.sort_with(|a, b| a.name.rank.cmp(&b.name.rank).then(b.area.total_cmp(&a.area)));
    let mut texts: Vec<String> = clauses.iter().take(MAX_CLAUSES).map(Clause::text).collect();
    let left: usize = clauses.iter().skip(MAX_CLAUSES).map(|clause| clause.count).sum();
    if left > 0 {
        texts.push(format!(
            "and {}; up to {} apart",
            counted(left, "other face", "other faces"),
            figure(distance)
        ));
    }
    if texts.is_empty() {
        format!("the surface differs by up to {}", figure(distance))
    } else {
        texts.join(", ")
    }
}

fn may_become(old: &Feature, new: &Feature) -> bool {
    let way = new.centroid - old.centroid;
    let width = old.area.max(new.area).sqrt();
    let is_near = match old.form {
        Form::Plane { normal, .. } => way.cross(&normal).norm() <= MAX_SIDEWAYS * width,
        _ => way.norm() <= width,
    };
    is_near && old.form.offset_to(&new.form).is_some() && Name::of(old).noun == Name::of(new).noun
}

fn became(old: &Feature, new: &Feature, precision: f64) -> Clause {
    let (name, offset) = (Name::of(old), old.form.offset_to(&new.form).unwrap_or(0.0));
    let clause = |digits, predicate| Clause {
        name,
        size: name.size_text(digits),
        predicate,
        count: 1,
        area: old.area,
    };
    let sizes = name.size.zip(Name::of(new).size).map(|(old, new)| (old.1, new.1));
    if let Some((before, after)) = sizes.filter(|(before, after)| (before - after).abs() > precision) {
        let differ = |digits: &i32| figure_with(before, *digits) != figure_with(after, *digits);
        let digits = (4..MAX_DIGITS).find(differ).unwrap_or(MAX_DIGITS);
        // A fillet's axis moves with its radius, but a hole's does not.
        let has_moved = name.rank == 0 && offset > precision;
        let also = if has_moved { format!(" and moved by {}", figure(offset)) } else { String::new() };
        return clause(digits, format!("is now {}{also}", figure_with(after, digits)));
    }
    let predicate = match old.form {
        _ if offset.abs() <= precision => "changed".to_owned(),
        Form::Plane { .. } => {
            format!("moved {} by {}", if offset > 0.0 { "out" } else { "in" }, figure(offset.abs()))
        }
        Form::Cone { .. } => "changed".to_owned(),
        _ => format!("moved by {}", figure(offset)),
    };
    clause(4, predicate)
}

impl Clause {
    fn text(&self) -> String {
        let Self { name: Name { noun, .. }, size, predicate, count, .. } = self;
        if *count == 1 {
            return format!("{noun}{size} {predicate}");
        }
        let ending = if noun.ends_with('s') { "es" } else { "s" };
        format!("{count} {noun}{ending}{size} {}", predicate.replacen("is now", "are now", 1))
    }
}

/// Describes a motion of something that has this centre and size. Lengths up to `precision` are noise.
pub(crate) fn movement(motion: &Transform, centre: Vec3, size: f64, precision: f64) -> String {
    let shift = (motion.point(centre) - centre).map(|way| if way.abs() <= precision { 0.0 } else { way });
    let mut clauses = Vec::new();
    if motion.mirrors() {
        clauses.push("mirrored".to_owned());
    } else {
        let rotation = nalgebra::Rotation3::from_matrix_unchecked(motion.linear);
        let turn = nalgebra::UnitQuaternion::from_rotation_matrix(&rotation).scaled_axis();
        if turn.norm() * size > precision {
            // Four decimals are enough for a direction, and adding 0 makes -0 into 0.
            let axis = turn.normalize().map(|component| (component * 1e4).round() / 1e4 + 0.0);
            clauses.push(format!(
                "turned by {} degrees about {}",
                figure(turn.norm().to_degrees()),
                triple(axis)
            ));
        }
    }
    if shift != Vec3::zeros() || clauses.is_empty() {
        clauses.push(format!("moved by {} {}", figure(shift.norm()), triple(shift)));
    }
    clauses.join(" and ")
}

pub(crate) fn triple(vector: Vec3) -> String {
    format!("({}, {}, {})", figure(vector.x), figure(vector.y), figure(vector.z))
}
