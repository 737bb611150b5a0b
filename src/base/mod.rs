//! What every stage needs: the input's text, messages about it, options, threads and instruction sets.

pub(crate) mod cache;
mod cancellation;
mod data;
mod decimal;
pub(crate) mod destination;
pub(crate) mod diagnostic;
mod error;
mod format;
pub(crate) mod isa;
pub(crate) mod memory;
mod moment;
mod options;
pub(crate) mod pages;
pub(crate) mod parallel;
mod progress;
pub(crate) mod source;
pub(crate) mod temporary;
pub(crate) mod tuning;

pub use cancellation::Cancellation;
pub use data::Data;
pub(crate) use data::{Content, Form};
pub use decimal::{Decimal, ParseDecimalError};
pub use destination::Destination;
pub use error::{Error, ErrorKind};
pub use format::{Compression, Format, InputFormat};
pub use moment::Kind;
pub(crate) use moment::{DayOrder, Moment};
pub use options::{Decomposition, Options};
pub use progress::{Phase, Progress};
