//! The members of a 3MF package, found by the names that its XML gives them.

use std::collections::BTreeMap;

use super::xml::{Namespace, Xml, decode};
use crate::formats::Malformed;

const RELATIONSHIPS: &str = "_rels/.rels";
const USUAL_ROOT_MODEL: &str = "3D/3dmodel.model";

/// A zip archive, whose members are unpacked only if they are needed.
pub(crate) trait Archive {
    /// Each member's name, in the order of their indices.
    fn names(&mut self) -> Vec<String>;

    /// A member's bytes, or why they cannot be had.
    fn unpack(&mut self, index: usize) -> Result<Vec<u8>, String>;
}

pub(super) struct Package<'a> {
    archive: &'a mut dyn Archive,
    /// Each member's index, by its [`key`].
    members: BTreeMap<String, usize>,
}

/// Names in a package ignore case, and may be escaped.
pub(super) fn key(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
    name.replace('\\', "/").trim_start_matches("./").trim_start_matches('/').to_lowercase()
}

impl<'a> Package<'a> {
    pub fn new(archive: &'a mut dyn Archive) -> Self {
        let members = archive.names().iter().map(|name| key(name)).zip(0..).collect();
        Self { archive, members }
    }

    /// The members' keys, in alphabetical order.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.members.keys().map(String::as_str)
    }

    /// `None` if there is no such member.
    pub fn bytes(&mut self, name: &str) -> Result<Option<Vec<u8>>, Malformed> {
        let Some(&index) = self.members.get(&key(name)) else { return Ok(None) };
        self.archive.unpack(index).map(Some).map_err(|cause| Malformed::new(name, cause))
    }

    /// `None` if there is no such member.
    pub fn text(&mut self, name: &str) -> Result<Option<String>, Malformed> {
        Ok(self.bytes(name)?.map(|bytes| decode(&bytes).0.into_owned()))
    }

    /// The name of the model part that the package's relationships start at (3MF Core 2.1.1).
    pub fn root_model(&mut self) -> Result<String, Malformed> {
        let text = self.text(RELATIONSHIPS)?.unwrap_or_default();
        let target = Xml::walk(RELATIONSHIPS, &text, |xml, root| {
            while let Some(relationship) = xml.child_named(root, Namespace::Core, "Relationship")? {
                if xml.text_attribute(&relationship, "Type")?.ends_with("/3dmodel") {
                    return xml.text_attribute(&relationship, "Target").map(Some);
                }
            }
            Ok(None)
        });
        // Slicers read a package with no sound relationships, if its model has the usual name.
        Ok(target.ok().flatten().unwrap_or_else(|| USUAL_ROOT_MODEL.to_owned()))
    }
}
