//! How a face is laid out. The first strategy draws blocks; each fallback is unstructured, more robust, and gives more patches.
//!
//! | failures | blocks | cells must be convex | turn limit | all sides halved |
//! |---|---|---|---|---|
//! | 0 | yes | no | full | no |
//! | 1 | no | yes | full | no |
//! | 2 | no | yes | reduced | no |
//! | 3 | no | yes | reduced further | yes |

/// A side, or the surface normal along it, may turn by this angle in radians. It is a little over a right angle, so
/// that a circle needs only four sides.
pub(super) const MAX_TURN: f64 = 1.8;
/// The fraction of [`MAX_TURN`] that a face is allowed, by its number of failures. Straighter sides fold less often.
const TURN_FRACTIONS: [f64; 4] = [1.0, 1.0, 0.45, 0.3];

#[derive(Clone, Copy, Default)]
pub(super) struct Strategy {
    /// How many layouts of this face have failed.
    pub failures: usize,
    /// Whether the face may request new nodes to improve usable cells, as well as to repair unusable ones.
    pub splits_for_quality: bool,
}

impl Strategy {
    /// The strategy to use after this one has failed, if there is any.
    pub fn fallback(self) -> Option<Self> {
        (self.failures + 1 < TURN_FRACTIONS.len()).then_some(Self { failures: self.failures + 1, ..self })
    }

    /// The angle, in radians, by which a side or the surface normal along it may turn.
    pub fn max_turn(self) -> f64 {
        MAX_TURN * TURN_FRACTIONS[self.failures]
    }

    /// Whether every side of every cell is halved. Each corner of a cell then goes undivided to one quadrilateral.
    pub fn halves_all_sides(self) -> bool {
        self.failures > 2
    }

    /// Whether the face has failed before. It then gets no blocks, and its cells must be convex.
    pub fn is_retry(self) -> bool {
        self.failures > 0
    }

    /// Whether the face may split its edges into segments that are shorter than the tolerance.
    pub fn allows_short_segments(self) -> bool {
        self.failures > 1
    }
}
