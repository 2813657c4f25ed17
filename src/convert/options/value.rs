//! The types that options have: how each is read from text and from JSON, and written as text.

use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::geometric::{CoordinateAxis, Rotation, SectionPlane};
use super::surfaces::Surfaces;
use super::up::Up;
use crate::convert::encoding::TextEncoding;
use crate::convert::format::Format;
use crate::formats::iges::IgesBodies;
use crate::formats::patches::bv::Triangles;
use crate::formats::stamp::END_OF_DATES;
use crate::formats::step::StepSchema;
use crate::model::Unit;
use crate::ops::inspect::render::View;

/// What a front end needs to know of an option's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Switch,
    Real,
    Integer,
    /// A string that has too many valid values to list.
    Text,
    /// The name of a file format.
    Format,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// One string, or a list of them.
    Names,
    /// A width and a height.
    Size,
    /// Three numbers.
    Vector,
}

/// A value as a front end gives it.
pub(crate) enum Given<'a> {
    /// As on the command line.
    Text(&'a str),
    Json(Value),
}

/// The type of an option. An error says what a valid value is, and does not name the option.
pub(super) trait OptionValue: Sized {
    const KIND: Kind;

    fn from_text(text: &str) -> Result<Self, String>;

    /// Text that differs whenever the values differ. Resume records store it, so it must not change.
    fn to_text(&self) -> String;

    fn from_json(json: Value) -> Result<Self, String> {
        Self::from_text(&deserialize::<String>(json)?)
    }

    fn from_given(given: Given) -> Result<Self, String> {
        match given {
            Given::Text(text) => Self::from_text(text),
            Given::Json(json) => Self::from_json(json),
        }
    }
}

fn deserialize<T: DeserializeOwned>(json: Value) -> Result<T, String> {
    serde_json::from_value(json).map_err(|error| error.to_string())
}

/// For types whose text form is that of `FromStr` and `Display`. `$from_json` overrides the default, a string.
macro_rules! parsed_values {
    ($($type:ty: $kind:expr $(, $from_json:ident)?;)+) => {$(
        impl OptionValue for $type {
            const KIND: Kind = $kind;

            fn from_text(text: &str) -> Result<Self, String> {
                text.parse::<Self>().map_err(|error| error.to_string())
            }

            fn to_text(&self) -> String {
                self.to_string()
            }

            $(fn from_json(json: Value) -> Result<Self, String> {
                $from_json(json)
            })?
        }
    )+};
}

parsed_values! {
    bool: Kind::Switch, deserialize;
    u64: Kind::Integer, deserialize;
    usize: Kind::Integer, deserialize;
    Format: Kind::Format;
    String: Kind::Text;
    Unit: Kind::Text;
    SectionPlane: Kind::Text;
    TextEncoding: Kind::Text;
    StepSchema: Kind::Choice(&["ap203", "ap214", "ap242"]);
}

/// For enums whose variants are chosen by one word each, in any case. A missing variant does not compile.
macro_rules! choice_values {
    ($($type:ty: $($variant:ident = $word:literal),+;)+) => {$(
        impl OptionValue for $type {
            const KIND: Kind = Kind::Choice(&[$($word),+]);

            fn from_text(text: &str) -> Result<Self, String> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(format!("the choices are {}", [$($word),+].join(", "))),
                }
            }

            fn to_text(&self) -> String {
                match self {
                    $(Self::$variant => $word.to_owned(),)+
                }
            }
        }
    )+};
}

choice_values! {
    Surfaces: Keep = "keep", Nurbs = "nurbs", Bezier = "bezier", Untrimmed = "untrimmed", Conforming = "conforming", Multipatch = "multipatch";
    CoordinateAxis: X = "x", Y = "y", Z = "z";
    Up: X = "x", Y = "y", Z = "z";
    IgesBodies: Trimmed = "trimmed", Solids = "solids", Bare = "bare";
    Triangles: Split = "split", Collapse = "collapse", Keep = "keep", All = "all";
}

impl std::str::FromStr for Surfaces {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        Self::from_text(word)
    }
}

impl std::str::FromStr for Up {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        Self::from_text(word)
    }
}

impl<T: OptionValue> OptionValue for Option<T> {
    const KIND: Kind = T::KIND;

    fn from_text(text: &str) -> Result<Self, String> {
        T::from_text(text).map(Some)
    }

    fn to_text(&self) -> String {
        self.as_ref().map(T::to_text).unwrap_or_default()
    }

    fn from_json(json: Value) -> Result<Self, String> {
        T::from_json(json).map(Some)
    }
}

impl OptionValue for Vec<String> {
    const KIND: Kind = Kind::Names;

    fn from_text(name: &str) -> Result<Self, String> {
        Ok(vec![name.to_owned()])
    }

    fn to_text(&self) -> String {
        if self.is_empty() { String::new() } else { Value::from(self.as_slice()).to_string() }
    }

    fn from_json(json: Value) -> Result<Self, String> {
        if let Value::String(name) = json { Ok(vec![name]) } else { deserialize(json) }
    }
}

/// As text, a number may be a fraction such as `1/25.4`.
impl OptionValue for f64 {
    const KIND: Kind = Kind::Real;

    fn from_text(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.parse::<Self>().map_err(|error| error.to_string());
        text.split_once('/').map_or_else(|| number(text), |(over, under)| Ok(number(over)? / number(under)?))
    }

    fn to_text(&self) -> String {
        self.to_string()
    }

    fn from_json(json: Value) -> Result<Self, String> {
        deserialize(json)
    }
}

/// Several rotations are a list, or one text with commas between them.
impl OptionValue for Vec<Rotation> {
    const KIND: Kind = Kind::Names;

    fn from_text(text: &str) -> Result<Self, String> {
        text.split(',').filter(|_| !text.is_empty()).map(str::parse).collect()
    }

    fn to_text(&self) -> String {
        self.iter().map(Rotation::to_string).collect::<Vec<_>>().join(",")
    }

    fn from_json(json: Value) -> Result<Self, String> {
        Self::from_text(&Vec::<String>::from_json(json)?.join(","))
    }
}

impl OptionValue for [f64; 3] {
    const KIND: Kind = Kind::Vector;

    fn from_text(text: &str) -> Result<Self, String> {
        let numbers: Option<Vec<f64>> =
            text.split(',').map(|number| f64::from_text(number.trim()).ok()).collect();
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| "give three numbers, as in 10,0,-2.5".to_owned())
    }

    fn to_text(&self) -> String {
        self.map(|number| number.to_string()).join(",")
    }

    fn from_json(json: Value) -> Result<Self, String> {
        deserialize(json)
    }
}

impl OptionValue for [usize; 2] {
    const KIND: Kind = Kind::Size;

    fn from_text(text: &str) -> Result<Self, String> {
        let sides = text
            .split_once(['x', 'X'])
            .and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
        sides.ok_or_else(|| "give a width and a height, as in 800x600".to_owned())
    }

    fn to_text(&self) -> String {
        format!("{}x{}", self[0], self[1])
    }

    fn from_json(json: Value) -> Result<Self, String> {
        deserialize(json)
    }
}

impl OptionValue for View {
    const KIND: Kind = Kind::Text;

    fn from_text(text: &str) -> Result<Self, String> {
        text.parse()
    }

    fn to_text(&self) -> String {
        format!("{},{}", self.azimuth, self.elevation)
    }
}

/// A time is given in seconds since 1970.
impl OptionValue for SystemTime {
    const KIND: Kind = Kind::Real;

    fn from_text(text: &str) -> Result<Self, String> {
        time_at(f64::from_text(text)?)
    }

    fn to_text(&self) -> String {
        self.duration_since(Self::UNIX_EPOCH).unwrap_or_default().as_secs_f64().to_string()
    }

    fn from_json(json: Value) -> Result<Self, String> {
        time_at(deserialize(json)?)
    }
}

fn time_at(seconds: f64) -> Result<SystemTime, String> {
    let elapsed = Duration::try_from_secs_f64(seconds).ok().filter(|span| span.as_secs() < END_OF_DATES);
    Ok(SystemTime::UNIX_EPOCH + elapsed.ok_or("give a date before the year 10000, in seconds since 1970")?)
}
