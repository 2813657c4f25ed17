//! What a file says of itself.

use crate::model::Authorship;

/// Each is empty if the file does not say.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// The schema, or the version of the format.
    pub schema: String,
    /// The system that the model comes from, and the program that wrote the file.
    pub exporters: [String; 2],
    pub authorship: Authorship,
}

impl Header {
    /// The version in the identifier of an AP242 schema: 3 for `{ 1 0 10303 442 3 1 4 }`, which is edition 2.
    pub fn ap242_version(&self) -> Option<u8> {
        let numbers = self.schema.split(|c: char| !c.is_ascii_digit()).filter(|word| !word.is_empty());
        numbers.skip_while(|&number| number != "442").nth(1)?.parse().ok()
    }
}
