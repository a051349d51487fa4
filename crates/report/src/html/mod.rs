//! One HTML page that needs no network, and no script but for stepping.
//!
//! `trace` keeps the steps worth showing, `figures` draws, and `page` renders. Only the templates
//! in `assets` write markup.

pub mod automata;
pub mod charts;
pub mod drawing;
pub mod figures;
pub mod network;
pub mod page;
pub mod trace;
pub mod witness;
