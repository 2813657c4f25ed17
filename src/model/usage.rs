//! What a parts list says of one use of a part, and who made the file.

use std::sync::Arc;

/// An instance's id and reference designator. Most have neither, and then this is one null pointer.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Usage(Option<Arc<[String; 2]>>);

/// The people that the header of a STEP file names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Authorship {
    pub authors: Vec<String>,
    pub organisations: Vec<String>,
    /// Who approved the sending of the file.
    pub authorisation: String,
}

impl Usage {
    pub fn new(id: String, designator: String) -> Self {
        Self((!id.is_empty() || !designator.is_empty()).then(|| Arc::new([id, designator])))
    }

    pub fn id(&self) -> &str {
        self.0.as_ref().map_or("", |texts| &texts[0])
    }

    /// Such as `U7` on a circuit board.
    pub fn designator(&self) -> &str {
        self.0.as_ref().map_or("", |texts| &texts[1])
    }

    /// The id, unless it is a running number, which each export gives anew.
    pub fn chosen_id(&self) -> &str {
        let stem = self.id().trim_matches(|c: char| c.is_ascii_digit() || c == ' ');
        if stem.is_empty() || stem.eq_ignore_ascii_case("NAUO") { "" } else { self.id() }
    }

    /// Whether it says anything that someone has chosen.
    pub fn is_chosen(&self) -> bool {
        !self.chosen_id().is_empty() || !self.designator().is_empty()
    }
}
