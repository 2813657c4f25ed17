//! The result of one conversion: a line of the report.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Complete,
    Incomplete,
    #[default]
    Failed,
    Crashed,
    TimedOut,
    OutOfMemory,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Row {
    pub version: u32,
    pub input: String,
    /// The model's path within the input, if that is an archive of several models.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    pub outputs: Vec<String>,
    /// The files that an earlier run wrote for this input, and that this run has not replaced.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stale_outputs: Vec<String>,
    pub status: Outcome,
    /// Why nothing was written.
    pub error: Option<String>,
    /// Whether an earlier run did the work.
    pub resumed: bool,
    pub seconds: f64,
    /// As in the report of `convert`.
    pub notes: Vec<serde_json::Value>,
    /// The notes as they are printed.
    pub messages: Vec<String>,
}

impl Row {
    pub const VERSION: u32 = 1;

    pub fn failure(status: Outcome, cause: impl ToString) -> Self {
        Self { status, error: Some(cause.to_string()), ..Self::default() }
    }
}
