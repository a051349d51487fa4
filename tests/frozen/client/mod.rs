//! A program written against release 0.1.0 (b6a2aa3), through its documented items alone.
//!
//! Never edit the files of this folder. If they stop compiling or passing, a user's program has.

/// Compiles only if `$value` has these public fields, of these types.
macro_rules! fields {
    ($value:expr; $($field:ident: $kind:ty),+ $(,)?) => {{
        let value = &$value;
        $(let _: &$kind = &value.$field;)+
    }};
}

/// Compiles only if each type has the traits, and can be cloned, printed and shared by threads.
macro_rules! traits {
    ($($kind:ty),+ $(; $($bounds:tt)+)?) => {{
        fn has<T: Clone + std::fmt::Debug + Send + Sync + 'static $(+ $($bounds)+)?>() {}
        $(has::<$kind>();)+
    }};
}

mod formats;
mod model;
mod sim;
mod synth;

pub type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// `folder` is empty, and takes the files that the program writes.
pub fn main(folder: &std::path::Path) -> Outcome {
    model::main()?;
    synth::main()?;
    sim::main()?;
    formats::main(folder)
}
