//! What both engines share: safe code that knows nothing of either heap.
#![forbid(unsafe_code)]

pub mod encoding;
pub mod host;
pub mod messages;
pub mod numbers;
pub mod report;
pub mod show;
pub mod table;
pub mod text;
pub mod value;
pub mod walk;
