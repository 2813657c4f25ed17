//! The global section: delimiters, unit, scale and resolution.

use encoding_rs::Encoding;

use super::Id;
use super::parameters::{Delimiters, record, string};
use crate::formats::header::Header;
use crate::model::Unit;

/// The sizes in millimetres of the units with the flags 1 to 11. Flag 3 leaves it to the unit's name.
const UNIT_SIZES: [f64; 11] = [25.4, 1.0, 0.0, 304.8, 1_609_344.0, 1e3, 1e6, 0.0254, 1e-3, 10.0, 25.4e-6];
/// The place of the unit's name, from 0. The scale and the flag stand before it.
const UNIT_NAME: usize = 14;
/// The versions of the standard that the flags 1 to 11 stand for.
const VERSIONS: [&str; 11] =
    ["1.0", "Y14.26M-1981", "2.0", "3.0", "Y14.26M-1987", "4.0", "Y14.26M-1989", "5.0", "5.1", "5.2", "5.3"];

pub(crate) struct Global {
    pub(super) delimiters: Delimiters,
    /// Whether there is a field too many before the unit, as when the scale has a decimal comma.
    pub(super) is_shifted: bool,
    pub product: String,
    pub header: Header,
    /// Model lengths over real ones.
    pub scale: f64,
    /// The unit's size in millimetres, if the file gives one.
    pub unit: Option<f64>,
    /// Whether the unit's flag and name are both left to their default, which is the inch.
    pub has_blank_unit: bool,
    /// The least distance that the sender tells from 0, in the file's unit.
    pub resolution: Option<f64>,
}

pub(super) fn global(text: &[u8], encoding: &'static Encoding) -> Global {
    let (rest, parameter) = delimiter(text, b',');
    let rest = rest.strip_prefix(&[parameter]).unwrap_or(rest);
    let delimiters = Delimiters { parameter, record: delimiter(rest, b';').1 };
    let fields = record(Id(0), text, delimiters, encoding);
    let named_size = |index: usize| match fields.text(index).trim().to_ascii_uppercase().as_str() {
        "MI" => Some(UNIT_SIZES[4]),
        "UIN" => Some(UNIT_SIZES[10]),
        name => name.parse().ok().map(Unit::millimetres),
    };
    let flagged_size = |index: usize| {
        let flag = fields.real(index).ok()? as usize;
        UNIT_SIZES.get(flag.checked_sub(1)?).copied().filter(|&size| size > 0.0)
    };
    // A string whose count is wrong moves the later fields, but a flag beside its own name is no accident.
    let is_unit =
        |&index: &usize| named_size(index).is_some() && named_size(index) == flagged_size(index - 1);
    let name_at = [UNIT_NAME].into_iter().chain(8..24).find(is_unit).unwrap_or(UNIT_NAME);
    let positive = |index: usize| fields.real(index).ok().filter(|&value| value > 0.0);
    let version = positive(name_at + 8).and_then(|flag| VERSIONS.get((flag as usize).checked_sub(1)?));
    let header = Header {
        schema: version.map_or(String::new(), |version| format!("IGES {version}")),
        exporters: [4, 5].map(|index| fields.text(index).trim().to_owned()),
        ..Header::default()
    };
    Global {
        delimiters,
        is_shifted: name_at == UNIT_NAME + 1,
        header,
        product: fields.text(2).trim().to_owned(),
        scale: positive(name_at - 2).unwrap_or(1.0),
        unit: flagged_size(name_at - 1).or_else(|| named_size(name_at)),
        has_blank_unit: fields.real(name_at - 1).ok() == Some(0.0) && fields.text(name_at).trim().is_empty(),
        resolution: positive(name_at + 4),
    }
}

fn delimiter(input: &[u8], default: u8) -> (&[u8], u8) {
    match string(input.trim_ascii_start()) {
        Ok((rest, &[declared])) => (rest.trim_ascii_start(), declared),
        _ => (input.trim_ascii_start(), default),
    }
}
