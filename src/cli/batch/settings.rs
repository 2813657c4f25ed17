//! All that a conversion's output depends on, other than its input files.

use std::collections::BTreeMap;
use std::ffi::OsString;

use serde::{Deserialize, Serialize};

use crate::Options;
use crate::convert::options::Name;

/// The settings in a record of version 2.
#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    /// The version of the program.
    pub cadconv: String,
    source_date_epoch: Option<String>,
    /// Options that are left at their defaults are not listed, so a new option does not outdate a record.
    options: BTreeMap<String, String>,
}

impl Settings {
    /// Whether both ask for the same conversion, whichever version of the program they are of.
    pub fn asks_the_same(&self, other: &Self) -> bool {
        self.options == other.options && self.source_date_epoch == other.source_date_epoch
    }
}

/// The settings of this run, in each form that a record can have.
pub struct CurrentSettings {
    pub settings: Settings,
    /// The texts that stand for the same settings in a record of version 1, after the program's version.
    pub version_1_texts: Vec<String>,
}

impl CurrentSettings {
    pub fn new(options: &Options) -> Self {
        let epoch = std::env::var_os("SOURCE_DATE_EPOCH");
        let settings = Settings {
            cadconv: env!("CARGO_PKG_VERSION").to_owned(),
            source_date_epoch: epoch.as_ref().map(|text| text.to_string_lossy().into_owned()),
            options: options.settings().map(|(name, value)| (name.to_owned(), value)).collect(),
        };
        Self { version_1_texts: version_1_texts(options, &settings, epoch), settings }
    }
}

/// The name and the `Debug` text of each of these fields.
macro_rules! debug_fields {
    ($options:ident: $($field:ident)+) => {
        [$((stringify!($field), format!("{:?}", $options.$field))),+]
    };
}

/// Version 1 has the settings as one text: the program's version, the `Debug` text of the options as they then were,
/// and that of `SOURCE_DATE_EPOCH`. The lists of fields here describe that text, so new options are never added.
fn version_1_texts(options: &Options, settings: &Settings, epoch: Option<OsString>) -> Vec<String> {
    let always_listed = debug_fields!(options:
        tolerance angle from to units input_units sew sew_tolerance ascii schema tessellated iges_bodies freeform split
        surfaces triangles polynomial max_degree strict view size progress encoding max_unpacked max_instances
        max_depth max_triangles
    );
    let listed_if_set = debug_fields!(options:
        to_origin max_bare_degree include_hidden only except split_bodies up pmi face_ranges edge_lines state_measures
        recover max_size show_quality time
    );
    let is_set = |name: &str| settings.options.contains_key(name);
    let set_fields = listed_if_set.into_iter().filter(|(name, _)| is_set(name));
    let fields: Vec<(&str, String)> = always_listed.into_iter().chain(set_fields).collect();

    // Version 1 cannot express a newer option, nor that the degree was set to its default value.
    let has_newer_option = settings.options.keys().any(|name| fields.iter().all(|field| field.0 != name));
    let has_default_degree = (Name::max_degree.definition().has_default_value)(options);
    if has_newer_option || has_default_degree && is_set("max_degree") {
        return Vec::new();
    }
    let text_without = |omitted: Option<&str>| {
        let kept = fields.iter().filter(|field| Some(field.0) != omitted);
        let pairs: Vec<String> = kept.map(|(name, value)| format!("{name}: {value}")).collect();
        format!("Options {{ {} }} {epoch:?}", pairs.join(", "))
    };
    let mut texts = vec![text_without(None)];
    // The first release bounded bare IGES by `max_degree` alone, which is what a raised `max_bare_degree` asks for.
    if is_set("max_bare_degree") && !has_default_degree {
        texts.push(text_without(Some("max_bare_degree")));
    }
    texts
}
