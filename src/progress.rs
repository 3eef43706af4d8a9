//! Progress and notes: bars on a terminal, plain lines elsewhere, or a caller's function. It also carries cancelling.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

use crate::{Error, Result};

const PLAIN_LINE_INTERVAL: Duration = Duration::from_secs(15);

const CALLBACK_INTERVAL: Duration = Duration::from_millis(100);

/// Where a long call reports how far it is, and the way to cancel it. The default is silent, and clones are one.
///
/// ```
/// use polysense::{Event, Progress};
///
/// let progress = Progress::callback(|event| {
///     if let Event::Step { name, done, total: Some(total), .. } = event {
///         println!("{name}: {done} of {total}");
///     }
/// });
/// let handle = progress.clone();
/// std::thread::spawn(move || handle.cancel()).join().unwrap();
/// assert!(progress.is_cancelled());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress {
    sink: Sink,
    cancelled: Arc<AtomicBool>,
}

/// What a long call tells a [`Progress::callback`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A message for people, such as a warning.
    Note(&'a str),
    /// A step has started, advanced or ended. Advances are reported about ten times a second at most.
    #[non_exhaustive]
    Step {
        /// Such as "Inferring".
        name: &'a str,
        /// How many units are done.
        done: u64,
        /// How many there are, where that is known.
        total: Option<u64>,
        /// Such as "bytes" or "mentions".
        unit: &'a str,
        /// Whether this is the step's last event.
        ended: bool,
    },
}

#[derive(Clone, Debug, Default)]
enum Sink {
    #[default]
    Silent,
    Lines,
    Bars(MultiProgress),
    Callback(Callback),
}

#[derive(Clone)]
struct Callback(Arc<Mutex<Listener>>);

type Listener = dyn FnMut(Event) + Send;

impl Callback {
    fn call(&self, event: Event) {
        (self.0.lock().unwrap_or_else(PoisonError::into_inner))(event);
    }
}

impl std::fmt::Debug for Callback {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Callback")
    }
}

/// What a task counts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Bytes,
    Items(&'static str),
}

impl Progress {
    /// Reports nothing.
    pub fn silent() -> Self {
        Self::default()
    }

    /// Reports on standard error.
    pub fn stderr() -> Self {
        let sink = if std::io::stderr().is_terminal() { Sink::Bars(MultiProgress::new()) } else { Sink::Lines };
        Self { sink, ..Self::default() }
    }

    /// Reports to a function, which may be called from any thread, one call at a time.
    pub fn callback(report: impl FnMut(Event) + Send + 'static) -> Self {
        Self { sink: Sink::Callback(Callback(Arc::new(Mutex::new(report)))), ..Self::default() }
    }

    /// Makes every call that was given this progress end soon with [`Error::Cancelled`]. Finished work is kept.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Prints one message.
    pub(crate) fn note(&self, message: impl std::fmt::Display) {
        // A closed standard error must not end a build.
        let print = || _ = writeln!(std::io::stderr(), "{message}");
        match &self.sink {
            Sink::Silent => {}
            Sink::Lines => print(),
            Sink::Bars(bars) => bars.suspend(print),
            Sink::Callback(callback) => callback.call(Event::Note(&message.to_string())),
        }
    }

    /// Starts a task, which ends when it is dropped. A `total` of 0 means that it is not known.
    pub(crate) fn task(&self, label: impl Into<String>, total: u64, unit: Unit) -> Task {
        let label = label.into();
        let bar = match &self.sink {
            Sink::Bars(bars) => bars.add(ProgressBar::new(total).with_style(bar_style(total, unit))),
            _ => ProgressBar::hidden(),
        };
        bar.set_length(total);
        bar.set_message(label.clone());
        let task = Task { progress: self.clone(), label, total, unit, bar, last_report: Mutex::new(Instant::now()) };
        task.call_back(false);
        task
    }
}

fn bar_style(total: u64, unit: Unit) -> ProgressStyle {
    let template = match (total, unit) {
        (0, Unit::Bytes) => "{spinner} {msg}: {bytes}".to_owned(),
        (0, Unit::Items(name)) => format!("{{spinner}} {{msg}}: {{human_pos}} {name}"),
        (_, Unit::Bytes) => "{msg} [{bar:30}] {bytes}/{total_bytes}, {eta} left".to_owned(),
        (_, Unit::Items(name)) => format!("{{msg}} [{{bar:30}}] {{human_pos}}/{{human_len}} {name}, {{eta}} left"),
    };
    ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ")
}

/// One running step. It may be advanced from several threads.
#[derive(Debug)]
pub(crate) struct Task {
    progress: Progress,
    label: String,
    total: u64,
    unit: Unit,
    bar: ProgressBar,
    last_report: Mutex<Instant>,
}

impl Task {
    /// Fails once the call is cancelled, so every loop that shows progress can also be stopped.
    pub(crate) fn advance(&self, amount: u64) -> Result<()> {
        self.bar.inc(amount);
        match self.progress.sink {
            Sink::Lines if self.is_due(PLAIN_LINE_INTERVAL) => self.print_line(),
            Sink::Callback(_) if self.is_due(CALLBACK_INTERVAL) => self.call_back(false),
            _ => {}
        }
        self.progress.check_cancelled()
    }

    fn is_due(&self, interval: Duration) -> bool {
        let Ok(mut last_report) = self.last_report.try_lock() else { return false };
        let is_due = last_report.elapsed() >= interval;
        if is_due {
            *last_report = Instant::now();
        }
        is_due
    }

    fn print_line(&self) {
        let label = &self.label;
        let done = self.bar.position();
        if self.total == 0 {
            return self.progress.note(format_args!("{label}: {}", self.amount(done)));
        }
        let left = self.bar.elapsed().mul_f64(self.total.saturating_sub(done) as f64 / done.max(1) as f64);
        let percent = done.min(self.total) * 100 / self.total;
        let total = self.amount(self.total);
        self.progress.note(format_args!("{label}: {percent}% of {total}, {} left", HumanDuration(left)));
    }

    fn call_back(&self, ended: bool) {
        let Sink::Callback(callback) = &self.progress.sink else { return };
        let unit = match self.unit {
            Unit::Bytes => "bytes",
            Unit::Items(name) => name,
        };
        let total = Some(self.total).filter(|&total| total > 0);
        callback.call(Event::Step { name: &self.label, done: self.bar.position(), total, unit, ended });
    }

    fn amount(&self, count: u64) -> String {
        match self.unit {
            Unit::Bytes => HumanBytes(count).to_string(),
            Unit::Items(name) => format!("{} {name}", HumanCount(count)),
        }
    }

    /// Ends the task with a line that says how much it did and how long that took.
    pub(crate) fn finish(self) {
        let done = self.amount(self.bar.position());
        let seconds = self.bar.elapsed().as_secs_f32();
        self.bar.finish_and_clear();
        self.progress.note(format_args!("{}: {done} in {seconds:.1} s", self.label));
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.call_back(true);
        self.bar.finish_and_clear();
    }
}
