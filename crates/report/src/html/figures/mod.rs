//! The pictures, a file each.

mod diagram;
mod histogram;
mod histories;
mod lanes;
mod layered;
mod margins;
mod messages;
mod panel;
mod plot;
mod sequence;
mod series;
mod sweep;
mod timeline;
mod topology;
mod tracks;

pub use diagram::{Diagram, State, TooLargeToDraw, automaton_svg};
pub use histogram::{delay_histogram, response_histogram};
pub use histories::{AlignedRow, aligned_rows, side_by_side};
pub use margins::{delay_bars, trade_off};
pub use sequence::Stepper;
pub use sweep::{response_plot, risk_plot, sweep_plots};
pub use timeline::timeline;
pub use topology::topology;
