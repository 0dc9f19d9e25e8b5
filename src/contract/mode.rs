//! Test mode and live mode.

use serde::{Deserialize, Serialize};

/// Picked by the key. Each mode has a store of its own, so test and live data never mix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    #[default]
    Test,
    Live,
}

impl Mode {
    pub const BOTH: [Mode; 2] = [Mode::Test, Mode::Live];

    /// Anything but `live` is test mode.
    pub fn named(name: Option<&str>) -> Mode {
        if name == Some("live") { Mode::Live } else { Mode::Test }
    }

    pub fn name(self) -> &'static str {
        match self {
            Mode::Test => "test",
            Mode::Live => "live",
        }
    }

    /// What a snapshot has under `sandbox` for a record that does not show its mode.
    pub fn note(self) -> Option<serde_json::Value> {
        self.is_live().then(|| serde_json::json!({"mode": self}))
    }

    pub fn is_live(self) -> bool {
        self == Mode::Live
    }
}
