//! How a face is laid out: first with few patches, and after each failure in a way that is surer and dearer.

/// The most that a side turns, or the surface along it, in radians: a quarter turn and a little.
pub(super) const MAX_TURN: f64 = 1.8;
/// The share of that turn which a face keeps to, by how often it has failed.
const TURN_SHARES: [f64; 4] = [1.0, 1.0, 0.45, 0.3];

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub failures: usize,
    /// Whether it may ask for cuts to mend cells that are poor, and not only those that are no use.
    pub asks_for_shape: bool,
    pub max_size: f64,
}

impl Effort {
    pub fn new(max_size: f64) -> Self {
        Self { failures: 0, asks_for_shape: true, max_size }
    }

    /// For a face that has failed with this one, if anything is left to try.
    pub fn harder(self) -> Option<Self> {
        (self.failures + 1 < TURN_SHARES.len()).then_some(Self { failures: self.failures + 1, ..self })
    }

    pub fn most_turn(self) -> f64 {
        MAX_TURN * TURN_SHARES[self.failures]
    }

    /// Whether all sides of its cells are halved, which leaves their corners as they are.
    pub fn halves_all(self) -> bool {
        self.failures > 2
    }

    /// Whether its cells must be convex.
    pub fn is_cautious(self) -> bool {
        self.failures > 0
    }

    /// Whether it may be a grid. Attempts with and without one take turns.
    pub fn allows_grid(self) -> bool {
        self.failures.is_multiple_of(2)
    }
}
