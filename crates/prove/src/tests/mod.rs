//! The methods against enumeration. These are unit tests because only those can plant a shortcut.

mod agreement;
mod cases;
mod cells;
mod networks;
#[allow(dead_code)]
#[path = "../../../../tests/product/random_models.rs"]
mod random_models;
mod responses;
