//! Existence conditions, supervisor synthesis, verification and margins for Tickwire.
