//! A dimension, tolerance or datum as text, in the order in which a drawing gives its parts.

use super::{PmiItem, Unit, figure_with};

/// Values are shown to this many digits, which hides the rounding of a unit.
const CALLOUT_DIGITS: i32 = 7;

/// The symbols of ISO 1101 and ASME Y14.5, with brackets for their circles and frames.
const SYMBOLS: [(&str, &str); 14] = [
    ("maximum material requirement", "(M)"),
    ("maximum material condition", "(M)"),
    ("least material requirement", "(L)"),
    ("least material condition", "(L)"),
    ("regardless of feature size", "(S)"),
    ("reciprocity requirement", "(R)"),
    ("free state", "(F)"),
    ("tangent plane", "(T)"),
    ("statistical tolerance", "<ST>"),
    ("common zone", "CZ"),
    ("any cross section", "ACS"),
    ("line element", "LE"),
    ("not convex", "NC"),
    ("separate requirement", "SEP REQT"),
];

fn symbol(modifier: &str) -> Option<&'static str> {
    SYMBOLS.iter().find(|known| known.0 == modifier).map(|known| known.1)
}

/// A modifier as it follows a datum's letter.
pub(crate) fn datum_modifier(modifier: &str) -> String {
    symbol(modifier)
        .filter(|symbol| symbol.starts_with('('))
        .map_or_else(|| format!("[{modifier}]"), str::to_owned)
}

impl PmiItem {
    /// All that it says, with its lengths in `unit`: `position diameter 0.75 mm (M) (P) 10, to A|B(M)`.
    pub(crate) fn callout(&self, unit: Unit) -> String {
        let length = |millimetres: f64| figure_with(millimetres / unit.millimetres(), CALLOUT_DIGITS);
        let is_angle = self.unit == Some("deg");
        let number = |value: f64| if is_angle { figure_with(value, CALLOUT_DIGITS) } else { length(value) };
        let unit_name = if is_angle { "deg".to_owned() } else { unit.to_string() };

        let mut words = vec![self.name.clone()];
        let is_round = match self.zone.as_deref() {
            Some("cylindrical or circular" | "within a cylinder" | "within a circle") => Some("diameter"),
            Some("spherical" | "within a sphere") => Some("spherical diameter"),
            _ => None,
        };
        words.extend(is_round.map(str::to_owned));
        words.extend(self.value.map(|value| format!("{} {unit_name}", number(value))));
        words.extend(self.lower.map(|limit| format!("from {}", number(limit))));
        words.extend(self.upper.map(|limit| format!("to {}", number(limit))));
        words
            .extend((self.value.is_none() && self.lower.or(self.upper).is_some()).then(|| unit_name.clone()));
        words.extend(self.unequal.map(|outside| format!("(U) {}", length(outside))));
        if let Some(area) = &self.area {
            let sizes: Vec<String> = area.sizes.iter().map(|&size| length(size)).collect();
            let sizes = if area.shape == "square" && sizes.len() == 1 {
                [&sizes[..], &sizes].concat()
            } else {
                sizes
            };
            let diameter = if matches!(&*area.shape, "circular" | "circle" | "circular curve") {
                "diameter "
            } else {
                ""
            };
            words.push(match self.kind {
                "target" if sizes.is_empty() => area.shape.clone(),
                "target" => format!("{} {diameter}{} {unit_name}", area.shape, sizes.join(" x ")),
                _ => format!("per {diameter}{}", sizes.join(" x ")),
            });
        }
        words.extend(self.modifiers.iter().filter_map(|modifier| symbol(modifier)).map(str::to_owned));
        words.extend(self.projected.map(|height| format!("(P) {}", length(height))));
        words.extend(self.maximum.map(|width| format!("{} max", length(width))));
        words.retain(|word| !word.is_empty());

        let mut clauses = vec![words.join(" ")];
        clauses.extend(self.zone.clone().filter(|_| is_round.is_none()));
        clauses.extend(self.modifiers.iter().filter(|modifier| symbol(modifier).is_none()).cloned());
        clauses.extend((!self.datum_frame.is_empty()).then(|| format!("to {}", self.datum_frame.join("|"))));
        clauses.join(", ")
    }
}
