//! Where the output goes. A regular file is replaced whole, or not at all.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

use super::{Error, temporary};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// An output that has been opened. Unless it is filled, the file stays as it was.
pub struct Destination(Sink);

enum Sink {
    Stdout,
    /// A device, a FIFO or an open descriptor, which cannot be replaced.
    Stream(File),
    /// Written beside the target, and renamed over it at the end.
    Replacement {
        file: NamedTempFile,
        target: PathBuf,
    },
}

/// Whether `path` is `-`, which commands take for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

impl Destination {
    /// Opening comes first, so that a wrong path does not come to light only after long work.
    ///
    /// # Errors
    /// [`Error::Write`] if the file is read-only, or its folder cannot take a new one.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Sink::open(path.as_ref()).map(Self).map_err(Error::Write)
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self(Sink::Stdout)
    }

    /// Runs `write`, and keeps its output only if it succeeds.
    ///
    /// # Errors
    /// Those of `write`, and [`Error::Write`].
    pub fn fill<R>(self, write: impl FnOnce(&mut dyn Write) -> Result<R, Error>) -> Result<R, Error> {
        temporary::block_if_terminating();
        match self.0 {
            Sink::Stdout => write(&mut io::stdout().lock()),
            Sink::Stream(mut file) => write(&mut file),
            Sink::Replacement { mut file, target } => write(file.as_file_mut()).and_then(|result| {
                file.persist(target).map(|_| result).map_err(|failed| Error::Write(failed.error))
            }),
        }
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let existing = match fs::metadata(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if Path::new("/dev/stdout") == path {
            return Ok(Self::Stdout);
        }
        let Some(target) = follow_links(path).filter(|_| existing.as_ref().is_none_or(fs::Metadata::is_file))
        else {
            return File::options().append(true).open(path).map(Self::Stream);
        };
        if existing.is_some() {
            // Renaming would get round a file's being read-only.
            File::options().write(true).open(&target)?;
        }
        let folder = target.parent().unwrap_or(Path::new(""));
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let file =
            temporary::listed(|| tempfile::Builder::new().prefix(".cp2wcsp-").make_in(folder, create))?;
        // Some file systems have no permissions to set.
        if let Some(old) = existing {
            _ = file.as_file().set_permissions(old.permissions());
        }
        Ok(Self::Replacement { file, target })
    }
}

/// The file at the end of any symbolic links, which need not exist. Gives `None` for an open descriptor.
fn follow_links(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = path.parent().unwrap_or(Path::new(""));
        if folder
            .canonicalize()
            .is_ok_and(|folder| folder == Path::new("/dev/fd") || folder.starts_with("/proc"))
        {
            return None;
        }
        let Ok(link) = fs::read_link(&path) else { break };
        path = folder.join(link);
    }
    Some(path)
}

/// Refuses to write over any of `inputs`, under whatever name.
pub(crate) fn protect<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: &[PathBuf],
) -> Result<(), Error> {
    let mut identified =
        outputs.iter().filter_map(|path| Some((path, identity(path, Handle::stdout)?))).peekable();
    if identified.peek().is_none() {
        return Ok(());
    }
    let inputs: HashSet<_> = inputs.into_iter().filter_map(|path| identity(path, Handle::stdin)).collect();
    match identified.find(|(_, output)| inputs.contains(output)) {
        Some((path, _)) if is_standard(path) => {
            Err(Error::Argument("standard output is also an input; redirect it to another file".to_owned()))
        }
        Some((path, _)) => Err(Error::Argument(format!(
            "the output {} is also an input; give it another name",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// What tells a regular file from all others. A batch has too many files to keep a handle on each.
fn identity(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<u64> {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

    // Opening a FIFO would wait for its other end.
    let handle = if is_standard(path) {
        standard()
    } else {
        Handle::from_path(Some(path).filter(|path| path.is_file())?)
    };
    let handle =
        handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))?;
    Some(BuildHasherDefault::<DefaultHasher>::default().hash_one(handle))
}
