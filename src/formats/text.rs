//! What the text formats share.

/// The text of bytes from an input, which is UTF-8 by the time that it is parsed. Invalid bytes become U+FFFD.
pub(crate) fn decode(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// The number, from 1, of the line that holds byte `offset`.
pub(crate) fn line_of(bytes: &[u8], offset: usize) -> usize {
    let before = &bytes[..offset.min(bytes.len())];
    let ends = |byte| memchr::memchr_iter(byte, before).count();
    1 + ends(b'\n').max(ends(b'\r'))
}

/// A name with its control characters replaced, so that it cannot end a line and start a statement.
pub(crate) fn single_line(name: &str) -> String {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    name.replace(breaks, " ").trim().to_owned()
}

/// A name as the value of an XML attribute, without the characters that XML forbids.
pub(crate) fn xml_escaped(name: &str) -> String {
    let allowed = single_line(name).replace(['\u{fffe}', '\u{ffff}'], " ");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Appends a space and the shortest decimal that reads back as `value`, for each value.
pub(crate) fn push_numbers<F: zmij::Float>(line: &mut Vec<u8>, values: impl IntoIterator<Item = F>) {
    let mut buffer = zmij::Buffer::new();
    for value in values {
        let digits = buffer.format(value);
        line.push(b' ');
        line.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }
}
