//! From bytes to text with positions. Knows nothing of the cp format.

mod blanks;
mod decompress;
mod file;
mod text;

use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
pub(crate) use text::{Span, Text};

use crate::base::Error;

/// One input: a model, a part of one, a library or a solution.
///
/// gzip, xz and bzip2 are recognised by content. UTF-8, UTF-16 with a byte-order mark and the legacy encodings are decoded,
/// with any line ends.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    /// Takes an input that is already in memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Error::Read`] if it is compressed and damaged.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let name = name.into();
        match decompress::decompress(bytes.into()) {
            Ok(bytes) => Ok(Self { name, text: blanks::normalise(decode(bytes)) }),
            Err(cause) => Err(Error::Read { name, cause }),
        }
    }

    /// Reads a file.
    ///
    /// # Errors
    /// [`Error::Read`] if it cannot be read.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_path_with_threads(path, 1)
    }

    /// Like [`Self::from_path`], and faster for a file of many megabytes.
    ///
    /// # Errors
    /// [`Error::Read`] if it cannot be read.
    pub fn from_path_with_threads(path: impl AsRef<Path>, threads: usize) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        match file::read(path.as_ref(), threads) {
            Ok(bytes) => Self::new(name, bytes),
            Err(cause) => Err(Error::Read { name, cause }),
        }
    }

    /// Reads a stream to its end. Messages call it `name`.
    ///
    /// # Errors
    /// [`Error::Read`] if it cannot be read.
    pub fn from_reader(name: impl Into<String>, mut reader: impl Read) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        match reader.read_to_end(&mut bytes) {
            Ok(_) => Self::new(name, bytes),
            Err(cause) => Err(Error::Read { name: name.into(), cause }),
        }
    }

    pub(crate) fn empty() -> Self {
        Self { name: "<no input>".to_owned(), text: "\n".to_owned() }
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }
}

fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(error.as_bytes(), true);
        // A byte-order mark overrides the guess.
        detector.guess(None, Utf8Detection::Deny).decode(error.as_bytes()).0.into_owned()
    })
}
