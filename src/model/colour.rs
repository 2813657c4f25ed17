//! Colours of bodies and faces.

/// A colour with its opacity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Colour {
    /// Red, green and blue in sRGB, each from 0 to 1.
    pub rgb: [f64; 3],
    /// From 0 for clear to 1 for opaque.
    pub alpha: f64,
}

impl Colour {
    /// For what has no colour, in formats where everything must have one.
    pub(crate) const UNPAINTED: Self = Self { rgb: [0.8; 3], alpha: 1.0 };

    /// An opaque colour, with each channel brought into range.
    pub fn new(rgb: [f64; 3]) -> Self {
        Self { rgb: rgb.map(|channel| channel.clamp(0.0, 1.0)), alpha: 1.0 }
    }

    /// The same colour with another opacity, which is brought into range.
    #[must_use]
    pub fn with_alpha(self, alpha: f64) -> Self {
        Self { alpha: alpha.clamp(0.0, 1.0), ..self }
    }

    /// Red, green, blue and opacity, each from 0 to 1.
    pub fn rgba(self) -> [f64; 4] {
        [self.rgb[0], self.rgb[1], self.rgb[2], self.alpha]
    }

    /// A key that tells all colours apart.
    pub(crate) fn bits(self) -> [u64; 4] {
        self.rgba().map(f64::to_bits)
    }

    /// Red, green, blue and opacity in eight bits each.
    pub fn bytes(self) -> [u8; 4] {
        self.rgba().map(|channel| (channel * 255.0).round() as u8)
    }
}
