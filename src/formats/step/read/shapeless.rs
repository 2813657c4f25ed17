//! The entities that may stand among a shape's items and yet hold no shape. Any other is read, or lost.
//!
//! The names cover the usual subtypes of `representation_item` in AP203, AP214 and AP242 that annotate, style,
//! constrain or describe a shape.

use crate::formats::step::syntax::{Entity, ExchangeFile, Id, Kind};

/// Words that mark such an entity, wherever they stand between the underscores of its name.
const WORDS: [&str; 21] = [
    "ANNOTATION",
    "CALLOUT",
    "DRAUGHTING",
    "DIMENSION",
    "LEADER",
    "TEXT",
    "GLYPH",
    "SYMBOL",
    "FONT",
    "MARKER",
    "STYLE",
    "STYLED",
    "CAMERA",
    "LIGHT",
    "CONSTRAINT",
    "KINEMATIC",
    "PAIR",
    "QUALITY",
    "EXTENT",
    "PARAMETER",
    "RELATIONSHIP",
];

/// Those whose names have no such word.
const NAMES: [&str; 13] = [
    "CARTESIAN_TRANSFORMATION_OPERATOR_2D",
    "PLANAR_BOX",
    "PROJECTION_CURVE",
    "ANGLE_DIRECTION_REFERENCE",
    "ROTATION_ABOUT_DIRECTION",
    "ONE_DIRECTION_REPEAT_FACTOR",
    "TWO_DIRECTION_REPEAT_FACTOR",
    "MIN_AND_MAJOR_PLY_ORIENTATION_BASIS",
    "RANGE_CHARACTERISTIC",
    "VALUE_RANGE",
    "UNIFORM_RESOURCE_IDENTIFIER",
    "USER_SELECTED_ELEMENTS",
    "USER_SELECTED_SHAPE_ELEMENTS",
];

/// The `…_REPRESENTATION_ITEM`s that hold a plain value.
const VALUES: [&str; 19] = [
    "BOOLEAN",
    "BINARY",
    "BYTES",
    "DATE",
    "DATE_TIME",
    "DESCRIPTIVE",
    "EXTERNALLY_DEFINED_PICTURE",
    "INTEGER",
    "LOGICAL",
    "MEASURE",
    "NULL",
    "PICTURE",
    "PREDEFINED_PICTURE",
    "QUALIFIED",
    "RATIONAL",
    "REAL",
    "ROW",
    "TABLE",
    "VALUE",
];

/// Whether the entity is known to hold no shape.
pub(super) fn is_shapeless(entity: &Entity) -> bool {
    match entity.kind {
        Kind::Item if !entity.is_complex() => true,
        Kind::Unknown | Kind::Item => {
            entity.keywords().to_ascii_uppercase().split(' ').any(is_shapeless_name)
        }
        kind => {
            (Kind::Direction..=Kind::TransformationOperator3d).contains(&kind)
                || matches!(kind, Kind::Coordinates | Kind::Construction | Kind::Annotation)
                || kind >= Kind::MeasureItem
        }
    }
}

/// Whether the entity is a point that is given by other geometry, and not by coordinates.
pub(super) fn is_derived_point(entity: &Entity) -> bool {
    let names = entity.keywords().to_ascii_uppercase();
    names.split(' ').any(|name| name.starts_with("POINT_ON_") || name == "POINT_REPLICA")
}

/// Whether the entity is of a kind that is not read, and may be a shape.
pub(super) fn is_unknown_shape(file: &ExchangeFile, id: Id) -> bool {
    matches!(file.kind(id), Kind::Unknown | Kind::Item)
        && file.get(id).is_ok_and(|entity| !is_shapeless(&entity) && !is_derived_point(&entity))
}

fn is_shapeless_name(name: &str) -> bool {
    name.split('_').any(|word| WORDS.contains(&word))
        || NAMES.contains(&name)
        || name.strip_suffix("_REPRESENTATION_ITEM").is_some_and(|value| VALUES.contains(&value))
}
