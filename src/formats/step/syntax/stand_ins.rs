//! What takes the place of the text that squeezing cuts from a large file.

/// Stands for the one keyword of the instance's kind.
pub(super) const STAND_IN: &[u8] = b"_";
/// Takes the place of the start of the list, in the record of an instance that repeats another.
pub(super) const REPEAT: u16 = u16::MAX;
/// A repeat has this many bytes, which tell how far back its original is. Each has seven bits of that, and its
/// highest bit set so that it is no line end.
pub(super) const DISTANCE_BYTES: usize = 3;

/// The bytes of a repeat; `None` if its original is too far back.
pub(super) fn repeat_at(distance: usize) -> Option<[u8; DISTANCE_BYTES]> {
    let digit = |place: usize| 0x80 | (distance >> (7 * place)) as u8;
    (distance >> (7 * DISTANCE_BYTES) == 0).then(|| std::array::from_fn(digit))
}

/// The offset of the instance that the one at `offset` repeats, and how far into that its list starts.
pub(super) fn original(bytes: &[u8], offset: usize) -> (usize, usize) {
    let digits = bytes[offset..][..DISTANCE_BYTES].iter().rev();
    let start = offset - digits.fold(0, |distance, &byte| distance << 7 | usize::from(byte & 0x7f));
    (start, if bytes[start] == b'(' { 0 } else { STAND_IN.len() + 1 })
}
