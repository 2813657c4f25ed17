//! Numbers and names in messages.

/// How many digits a figure in a message has.
const FIGURE_DIGITS: i32 = 4;
/// Figures outside this are clearer with an exponent.
const PLAIN_RANGE: std::ops::Range<f64> = 1e-6..1e12;

/// A name in a note is cut to this many characters. One name can be in a note for each of a million instances.
const MAX_NAME_CHARACTERS: usize = 200;

/// A name from the input, in quotes and of a bounded length.
pub(crate) fn quoted_name(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME_CHARACTERS) {
        Some((end, _)) => format!("{:?}...", &name[..end]),
        None => format!("{name:?}"),
    }
}

/// A count with its noun, as in `1 face` and `2 faces`.
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// A measure as people write it: `9922`, `0.0125`. It has four digits, or all that come before the point.
pub(crate) fn figure(value: f64) -> String {
    figure_with(value, FIGURE_DIGITS)
}

/// [`figure`] with another number of digits.
pub(crate) fn figure_with(value: f64, digits: i32) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    if !PLAIN_RANGE.contains(&value.abs()) {
        return format!("{value:.1e}");
    }
    let decimals = (digits - 1 - value.abs().log10().floor() as i32).max(0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_is_cut_between_characters() {
        assert_eq!(quoted_name("a\nb"), r#""a\nb""#);
        assert_eq!(quoted_name(&"ä".repeat(1000)), format!("\"{}\"...", "ä".repeat(MAX_NAME_CHARACTERS)));
    }

    #[test]
    fn figures_have_an_exponent_only_where_they_need_one() {
        let texts = [9922.4, 0.0125, 120.0, -0.000_031_25, 1_234_567.8, 3e-9, 0.0].map(figure);
        assert_eq!(texts, ["9922", "0.0125", "120", "-0.00003125", "1234568", "3.0e-9", "0"]);
    }
}
