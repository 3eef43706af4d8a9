//! Progress and notes on standard error: bars on a terminal, plain lines elsewhere.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, HumanDuration, MultiProgress, ProgressBar, ProgressStyle};

const PLAIN_LINE_INTERVAL: Duration = Duration::from_secs(15);

/// Where a long call reports how far it is. The default is silent.
#[derive(Clone, Debug, Default)]
pub struct Progress(Sink);

#[derive(Clone, Debug, Default)]
enum Sink {
    #[default]
    Silent,
    Lines,
    Bars(MultiProgress),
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
        Self(Sink::Silent)
    }

    /// Reports on standard error.
    pub fn stderr() -> Self {
        Self(if std::io::stderr().is_terminal() { Sink::Bars(MultiProgress::new()) } else { Sink::Lines })
    }

    /// Prints one message.
    pub(crate) fn note(&self, message: impl std::fmt::Display) {
        // A closed standard error must not end a build.
        let print = || _ = writeln!(std::io::stderr(), "{message}");
        match &self.0 {
            Sink::Silent => {}
            Sink::Lines => print(),
            Sink::Bars(bars) => bars.suspend(print),
        }
    }

    /// Starts a task, which ends when it is dropped. A `total` of 0 means that it is not known.
    pub(crate) fn task(&self, label: impl Into<String>, total: u64, unit: Unit) -> Task {
        let label = label.into();
        let bar = match &self.0 {
            Sink::Bars(bars) => bars.add(ProgressBar::new(total).with_style(bar_style(total, unit))),
            _ => ProgressBar::hidden(),
        };
        bar.set_length(total);
        bar.set_message(label.clone());
        Task { progress: self.clone(), label, total, unit, bar, last_line: Mutex::new(Instant::now()) }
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
    last_line: Mutex<Instant>,
}

impl Task {
    pub(crate) fn advance(&self, amount: u64) {
        self.bar.inc(amount);
        if !matches!(self.progress.0, Sink::Lines) {
            return;
        }
        let Ok(mut last_line) = self.last_line.try_lock() else { return };
        if last_line.elapsed() >= PLAIN_LINE_INTERVAL {
            *last_line = Instant::now();
            let label = &self.label;
            let done = self.bar.position();
            if self.total == 0 {
                self.progress.note(format_args!("{label}: {}", self.amount(done)));
            } else {
                let left = self.bar.elapsed().mul_f64(self.total.saturating_sub(done) as f64 / done.max(1) as f64);
                let percent = done.min(self.total) * 100 / self.total;
                let total = self.amount(self.total);
                self.progress.note(format_args!("{label}: {percent}% of {total}, {} left", HumanDuration(left)));
            }
        }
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
        self.bar.finish_and_clear();
    }
}
