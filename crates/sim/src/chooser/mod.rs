//! Who decides what happens next, apart from what can happen.

mod choice;
mod driver;
mod gilbert_elliott;
mod guide;
mod guided;
mod hostile;
mod natural;
mod sampler;
mod schedule;
mod steered;
mod weights;

pub(crate) use self::choice::{Chooser, NaturalChooser};
pub(crate) use self::driver::Driver;
pub(crate) use self::guide::Guide;
pub(crate) use self::natural::{Exposure, Natural};
