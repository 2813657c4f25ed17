//! Options by name, for front ends in other languages.

use std::fmt::Display;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Options;
use crate::convert::Error;
use crate::formats::iges::IgesBodies;
use crate::formats::stamp::END_OF_DATES;

impl Options {
    /// The options in a JSON object, whose keys are this type's fields. `null` leaves one at its default.
    ///
    /// Choices are the words that the command takes, and `time` is in seconds from 1970.
    ///
    /// ```
    /// let options = cadconv::Options::from_json(r#"{"tolerance": 0.01, "to": "glb"}"#)?;
    /// assert_eq!((options.tolerance, options.to), (Some(0.01), Some(cadconv::Format::Glb)));
    /// # Ok::<(), cadconv::Error>(())
    /// ```
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let given: Map<String, Value> =
            serde_json::from_str(json).map_err(|error| Error::Usage(format!("the options: {error}")))?;
        let mut options = Self::default();
        for (name, value) in given.into_iter().filter(|(_, value)| !value.is_null()) {
            options.set(&name, value).map_err(|cause| Error::Usage(format!("Options::{name}: {cause}")))?;
        }
        options.check()?;
        Ok(options)
    }

    fn set(&mut self, name: &str, value: Value) -> Result<(), String> {
        macro_rules! fields {
            ($($read:expr => $($field:ident)+;)+) => {
                match name {
                    $($(stringify!($field) => self.$field = $read(value)?,)+)+
                    _ => return Err("there is no such option".to_owned()),
                }
            };
        }
        fields! {
            plain => tolerance angle sew sew_tolerance ascii tessellated freeform split polynomial max_degree
                strict size max_unpacked max_instances max_depth max_triangles to_origin max_bare_degree
                include_hidden split_bodies pmi face_ranges edge_lines state_measures max_size show_quality
                recover;
            word => surfaces view up;
            |value| word(value).map(Some) => from to units input_units schema triangles encoding;
            names => only except;
            iges_bodies => iges_bodies;
            time => time;
        }
        Ok(())
    }
}

fn plain<T: DeserializeOwned>(value: Value) -> Result<T, String> {
    serde_json::from_value(value).map_err(|error| error.to_string())
}

fn word<T: FromStr<Err: Display>>(value: Value) -> Result<T, String> {
    plain::<String>(value)?.parse().map_err(|error: T::Err| error.to_string())
}

fn names(value: Value) -> Result<Vec<String>, String> {
    if value.is_string() { Ok(vec![plain(value)?]) } else { plain(value) }
}

fn iges_bodies(value: Value) -> Result<IgesBodies, String> {
    match plain::<String>(value)?.as_str() {
        "trimmed" => Ok(IgesBodies::Trimmed),
        "solids" => Ok(IgesBodies::Solids),
        "bare" => Ok(IgesBodies::Bare),
        _ => Err("the choices are trimmed, solids and bare".to_owned()),
    }
}

fn time(value: Value) -> Result<Option<SystemTime>, String> {
    let since =
        Duration::try_from_secs_f64(plain(value)?).ok().filter(|since| since.as_secs() < END_OF_DATES);
    Ok(Some(SystemTime::UNIX_EPOCH + since.ok_or("give the seconds from 1970 to a date")?))
}
