//! Writes a file completely or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::FileError;

const BUFFER_BYTES: usize = 64 * 1024;
/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A buffered writer whose target changes only on [`commit`](Self::commit).
///
/// The bytes go to a temporary file beside the target, which dropping the writer removes. An
/// existing file keeps its permissions, and a symbolic link is followed. Devices, pipes and
/// `/dev/stdout` cannot be replaced, so they are written directly.
#[derive(Debug)]
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// The temporary file and the file that it replaces.
    swap: Option<(TempPath, PathBuf)>,
    /// A write failed, so the content has a gap even if later ones succeed.
    failure: Option<io::Error>,
}

impl AtomicFile {
    /// Starts writing `path`. Fails at once if the path cannot be written.
    pub fn create(path: &Path) -> Result<Self, FileError> {
        Self::open(path).map_err(|cause| FileError::io(path, "write it", &cause))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let (file, swap) = match replaceable_target(path)? {
            Some(target) => {
                let (file, temporary) = temporary_beside(&target)?;
                (file, Some((temporary, target)))
            }
            None => (OpenOptions::new().append(true).open(path)?, None),
        };
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(BUFFER_BYTES, file),
            swap,
            failure: None,
        })
    }

    /// The error to report when a write to this file fails with `cause`.
    pub fn error(&self, cause: &io::Error) -> FileError {
        FileError::io(&self.path, "write it", cause)
    }

    /// Puts the file in place, unless any write to it failed.
    pub fn commit(mut self) -> Result<(), FileError> {
        self.finish().map_err(|cause| self.error(&cause))
    }

    fn finish(&mut self) -> io::Result<()> {
        if let Some(cause) = self.failure.take() {
            return Err(cause);
        }
        self.writer.flush()?;
        if let Some((temporary, target)) = self.swap.take() {
            // Some file systems report a full disk only now.
            self.writer.get_ref().sync_data()?;
            temporary.persist(target).map_err(|failed| failed.error)?;
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes).inspect_err(|cause| {
            self.failure = Some(io::Error::new(cause.kind(), cause.to_string()));
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Writes `content` to `path` through an [`AtomicFile`].
pub fn write_atomically(path: &Path, content: impl AsRef<[u8]>) -> Result<(), FileError> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(content.as_ref()).map_err(|cause| file.error(&cause))?;
    file.commit()
}

/// The regular or missing file that `path` leads to, or `None` if it must be written in place.
fn replaceable_target(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        // `Path` overlooks a last `/` or `/.`, which the final rename would not.
        let spelled = target.as_os_str().as_encoded_bytes();
        if !target.file_name().is_some_and(|name| spelled.ends_with(name.as_encoded_bytes())) {
            return Err(io::Error::new(
                io::ErrorKind::IsADirectory,
                "it names a folder, not a file",
            ));
        }
        let folder = folder_of(&target).canonicalize()?;
        // `/dev/stdout` leads here. The file behind it is held open by someone else.
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match fs::symlink_metadata(&target) {
            Ok(found) if found.is_symlink() => target = folder.join(fs::read_link(&target)?),
            Ok(found) if !found.is_file() => return Ok(None),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
            _ => return Ok(Some(target)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn temporary_beside(target: &Path) -> io::Result<(File, TempPath)> {
    // A rename would replace a read-only file, so ask for the right to write it first.
    let existing = match OpenOptions::new().write(true).open(target) {
        Ok(file) => Some(file.metadata()?.permissions()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    // Opening it ourselves gives the permissions of any new file, and errors without its name.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".tickwire-")
        .make_in(folder_of(target), |path| File::create_new(path))?
        .into_parts();
    if let Some(permissions) = existing {
        file.set_permissions(permissions)?;
    }
    Ok((file, temporary))
}

fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    use super::*;
    use crate::FileErrorKind;

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().permissions().mode() & 0o777
    }

    #[test]
    fn an_abandoned_or_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("f");
        fs::write(&path, "old").unwrap();
        let mut abandoned = AtomicFile::create(&path).unwrap();
        abandoned.write_all(&[b'x'; 2 * BUFFER_BYTES]).unwrap();
        drop(abandoned);

        let mut failed = AtomicFile::create(&path).unwrap();
        let full = OpenOptions::new().write(true).open("/dev/full").unwrap();
        let disk = std::mem::replace(failed.writer.get_mut(), full);
        assert!(failed.write_all(&[b'x'; 2 * BUFFER_BYTES]).is_err());
        *failed.writer.get_mut() = disk;
        assert!(failed.commit().is_err());

        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn permissions_are_kept_or_ordinary_and_links_are_followed() {
        let folder = tempfile::tempdir().unwrap();
        let [plain, real, link] = ["plain", "real", "link"].map(|name| folder.path().join(name));
        fs::write(&plain, "").unwrap();
        symlink("real", &link).unwrap();
        write_atomically(&link, "first").unwrap();
        assert_eq!(mode(&real), mode(&plain));
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        write_atomically(&link, "second").unwrap();
        assert_eq!(mode(&real), 0o640);
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&real).unwrap(), "second");
    }

    #[test]
    fn devices_and_open_descriptors_are_written_in_place() {
        write_atomically(Path::new("/dev/null"), "x").unwrap();
        let null = fs::metadata("/dev/null").unwrap();
        assert!(null.file_type().is_char_device());

        let mut held = tempfile::NamedTempFile::new().unwrap();
        held.write_all(b"before ").unwrap();
        let descriptor = format!("/dev/fd/{}", held.as_raw_fd());
        write_atomically(Path::new(&descriptor), "after").unwrap();
        assert_eq!(fs::read_to_string(held.path()).unwrap(), "before after");
    }

    #[test]
    fn unwritable_paths_are_errors_that_name_the_path() {
        let folder = tempfile::tempdir().unwrap();
        let [missing, cycle] = ["no/f", "cycle"].map(|name| folder.path().join(name));
        symlink("cycle", &cycle).unwrap();
        for path in [Path::new("/dev/full"), folder.path(), &missing, &cycle] {
            let error = write_atomically(path, "x").unwrap_err();
            assert_eq!((error.kind(), error.path()), (FileErrorKind::Io, path));
        }
    }
}
