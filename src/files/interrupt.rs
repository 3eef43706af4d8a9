//! Removing unfinished output when Ctrl-C or a signal ends the program, which runs no destructors.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While it lives, an interruption removes its file or folder.
#[derive(Debug)]
pub(crate) struct RemovedOnInterrupt(PathBuf);

impl RemovedOnInterrupt {
    /// Makes the file and lists it in one step, so that no interruption comes between the two.
    pub(crate) fn make<T>(make: impl FnOnce() -> io::Result<T>, path_of: fn(&T) -> &Path) -> io::Result<(T, Self)> {
        let mut listed = unfinished();
        let made = make()?;
        let path = path_of(&made).to_owned();
        listed.push(path.clone());
        Ok((made, Self(path)))
    }
}

impl Drop for RemovedOnInterrupt {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// The list stays locked until the process ends, so nothing new is begun.
fn remove_unfinished(end_process: impl FnOnce()) {
    let listed = unfinished();
    for path in listed.iter() {
        _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
    }
    end_process();
}

/// For the program alone: a library's caller owns the signals. The process still dies of the signal.
#[cfg(unix)]
pub(crate) fn clean_up_on_interrupt() {
    // `nohup` and background jobs ignore some signals, and must go on doing so.
    let is_ignored = |signal| {
        // SAFETY: all zeros is a valid action, and with no new action the call only reads the current one.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
        }
    };
    let fatal = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().filter(move |&signal| !is_ignored(signal));
    // The handlers are installed by the thread that serves them, so that without the thread there are none.
    let (installed, wait) = std::sync::mpsc::channel::<()>();
    _ = std::thread::Builder::new().name("signals".into()).spawn(move || {
        let signals = signal_hook::iterator::Signals::new(fatal);
        drop(installed);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            remove_unfinished(|| _ = signal_hook::low_level::emulate_default_handler(signal));
        }
    });
    _ = wait.recv();
}

/// For the program alone: a library's caller owns Ctrl-C.
#[cfg(windows)]
pub(crate) fn clean_up_on_interrupt() {
    const STATUS_CONTROL_C_EXIT: i32 = 0xC000_013A_u32 as i32;
    _ = ctrlc::set_handler(|| remove_unfinished(|| std::process::exit(STATUS_CONTROL_C_EXIT)));
}
