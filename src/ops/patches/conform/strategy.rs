//! How a face is laid out. The first strategy aims at few patches; each fallback is more robust and gives more.
//!
//! | failures | grid allowed | cells must be convex | turn limit | all sides halved |
//! |---|---|---|---|---|
//! | 0 | yes | no | full | no |
//! | 1 | no | yes | full | no |
//! | 2 | yes | yes | reduced | no |
//! | 3 | no | yes | reduced further | yes |

/// A side, or the surface normal along it, may turn by this angle in radians. It is a little over a right angle, so
/// that a circle needs only four sides.
pub(super) const MAX_TURN: f64 = 1.8;
/// The fraction of [`MAX_TURN`] that a face is allowed, by its number of failures. Straighter sides fold less often.
const TURN_FRACTIONS: [f64; 4] = [1.0, 1.0, 0.45, 0.3];

#[derive(Clone, Copy)]
pub(super) struct Strategy {
    /// How many layouts of this face have failed.
    pub failures: usize,
    /// Whether the face may request split points to improve usable cells, as well as to repair unusable ones.
    pub splits_for_quality: bool,
    /// The maximum length of a side.
    pub max_size: f64,
}

impl Strategy {
    pub fn new(max_size: f64) -> Self {
        Self { failures: 0, splits_for_quality: true, max_size }
    }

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

    /// Whether the face has failed before. Its cells must then be convex.
    pub fn is_retry(self) -> bool {
        self.failures > 0
    }

    /// Whether the face may split its edges into segments that are shorter than the tolerance.
    pub fn allows_short_segments(self) -> bool {
        self.failures > 1
    }

    /// Whether the face may be laid out as a grid. Structured and unstructured attempts alternate.
    pub fn allows_grid(self) -> bool {
        self.failures.is_multiple_of(2)
    }
}
