//! File locks, where there are any. Some cluster file systems have none, and refusing to work there would help nobody.
//!
//! On Windows a lock also keeps out the process's own other handles, so a locked file is read through the locked one.

use std::fs::{File, TryLockError};
use std::io;

fn means_no_locks(error: &io::Error) -> bool {
    #[cfg(unix)]
    if [libc::ENOLCK, libc::ENOSYS, libc::EOPNOTSUPP, libc::ENOTSUP].map(Some).contains(&error.raw_os_error()) {
        return true;
    }
    error.kind() == io::ErrorKind::Unsupported
}

/// Waits for the exclusive lock.
pub(crate) fn wait_for(file: &File) -> io::Result<()> {
    file.lock().or_else(|error| if means_no_locks(&error) { Ok(()) } else { Err(error) })
}

/// Whether the caller may go on, after `File::try_lock` or `File::try_lock_shared`.
pub(crate) fn is_granted(attempt: Result<(), TryLockError>) -> io::Result<bool> {
    match attempt {
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) if !means_no_locks(&error) => Err(error),
        _ => Ok(true),
    }
}

/// Whether the file can have the locks on ranges of bytes that SQLite takes. It never locks the first byte.
#[cfg(unix)]
pub(crate) fn has_range_locks(file: &File) -> bool {
    use std::os::fd::AsRawFd;
    // SAFETY: all zeros is a valid range, and the call only reads it.
    let status = unsafe {
        let range = libc::flock { l_type: libc::F_RDLCK as _, l_len: 1, ..std::mem::zeroed() };
        libc::fcntl(file.as_raw_fd(), libc::F_SETLK, &range)
    };
    status == 0 || !means_no_locks(&io::Error::last_os_error())
}

/// The same elsewhere, where a whole file is locked as a range.
#[cfg(not(unix))]
pub(crate) fn has_range_locks(file: &File) -> bool {
    match file.try_lock_shared() {
        Ok(()) => file.unlock().is_ok(),
        Err(TryLockError::Error(error)) => !means_no_locks(&error),
        Err(TryLockError::WouldBlock) => true,
    }
}
