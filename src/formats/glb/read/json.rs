//! The fields of glTF's JSON. Errors are causes, in words.

use serde_json::Value;

/// A field that is a whole number, if it is there.
pub(super) fn whole(object: &Value, name: &str) -> Result<Option<usize>, String> {
    match &object[name] {
        Value::Null => Ok(None),
        value => index(value).map(Some).ok_or_else(|| format!("{name} is not a whole number")),
    }
}

/// Some writers put `3.0` for 3.
pub(super) fn index(value: &Value) -> Option<usize> {
    value.as_f64().filter(|x| x.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(x)).map(|x| x as usize)
}

pub(super) fn required(object: &Value, name: &str) -> Result<usize, String> {
    whole(object, name)?.ok_or_else(|| format!("{name} is missing"))
}

pub(super) fn list<'v>(object: &'v Value, name: &str) -> &'v [Value] {
    object[name].as_array().map_or(&[], Vec::as_slice)
}

/// A field that is a list of `N` numbers, or `default` if it is missing; `None` if it is damaged.
pub(super) fn numbers<const N: usize>(object: &Value, name: &str, default: [f64; N]) -> Option<[f64; N]> {
    if object[name].is_null() {
        return Some(default);
    }
    list(object, name).iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?.try_into().ok()
}

pub(super) fn name_of(object: &Value) -> &str {
    object["name"].as_str().unwrap_or_default()
}

/// The text without the faults that exporters leave in names and colours: bytes that are not UTF-8, control
/// characters, half a surrogate pair, and the NaN and Infinity of Python's writer.
///
/// Such a number becomes a string, so that whatever needs it finds it damaged rather than missing.
pub(super) fn repaired(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let (mut rest, mut repaired, mut in_string) = (&*text, String::new(), false);
    while let Some(first) = rest.chars().next() {
        let non_number = || ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| rest.starts_with(word));
        let code_unit = |at: usize| u16::from_str_radix(rest.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
        // How many bytes to take, and what replaces them.
        let (length, replacement) = match first {
            _ if !in_string => {
                non_number().map_or((first.len_utf8(), None), |word| (word.len(), Some("\"\"")))
            }
            '\\' => match (code_unit(0), code_unit(6)) {
                (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, None),
                (Some(0xd800..0xe000), _) => (6, Some("\u{fffd}")),
                (Some(_), _) => (6, None),
                _ if rest[1..].starts_with(['"', '\\', '/', 'b', 'f', 'n', 'r', 't']) => (2, None),
                _ => (1, Some("\\\\")),
            },
            ..' ' => (1, Some(" ")),
            _ => (first.len_utf8(), None),
        };
        in_string ^= first == '"';
        repaired += replacement.unwrap_or(&rest[..length]);
        rest = &rest[length..];
    }
    repaired
}
