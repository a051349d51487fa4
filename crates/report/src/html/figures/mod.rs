//! The pictures, a file each.

mod histogram;
mod histories;
mod lanes;
mod margins;
mod messages;
mod panel;
mod plot;
mod sequence;
mod series;
mod sweep;
mod topology;

pub use histogram::histogram;
pub use histories::{AlignedRow, aligned_rows, side_by_side};
pub use margins::{delay_bars, trade_off};
pub use sequence::Stepper;
pub use sweep::sweep_plots;
pub use topology::topology;
