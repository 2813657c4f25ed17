//! What the header of an exchange file tells.

use std::time::SystemTime;

use crate::model::{Part, Unit};

/// The first second of the year 10000, which the headers' dates cannot hold.
pub(crate) const END_OF_DATES: u64 = 253_402_300_800;

/// The name and version of this program.
pub(crate) const PROGRAM: &str = concat!("cadconv ", env!("CARGO_PKG_VERSION"));
/// Rounding to two digits leaves at least this share of a number.
const LEFT_BY_ROUNDING: f64 = 0.95;

/// The facts about a file that are not in the document.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp {
    pub unit: Unit,
    /// Between 1970 and 9999.
    pub time: SystemTime,
    /// The least distance in millimetres under which a reader should take points as the same.
    pub uncertainty: f64,
}

impl Stamp {
    /// The uncertainty to state for these parts: the stamp's own, or their widest gap rounded up to two digits.
    pub(super) fn uncertainty_of(&self, parts: &[Part]) -> f64 {
        let gap = parts.iter().map(Part::widest_gap).fold(0.0, f64::max);
        if gap <= self.uncertainty {
            return self.uncertainty;
        }
        format!("{:.1e}", gap / LEFT_BY_ROUNDING).parse().unwrap_or(gap)
    }

    /// Such as `2001-09-09T01:46:40Z`.
    pub(super) fn iso_time(&self) -> String {
        humantime::format_rfc3339_seconds(self.time).to_string()
    }

    /// Year, month, day, hour, minute and second, in UTC.
    pub(super) fn calendar(&self) -> [usize; 6] {
        let text = self.iso_time();
        let mut fields = text.split(|c: char| !c.is_ascii_digit()).flat_map(str::parse);
        std::array::from_fn(|_| fields.next().unwrap_or(0))
    }
}
