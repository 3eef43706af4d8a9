//! A child process that exchanges lines, and cannot make Polysense wait for ever.
//!
//! Each pipe has a thread of its own, since a child may stop reading, stop writing, or fill its standard error.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use polysense_sdk::{StageError, StageResult};

use crate::Progress;

const MAX_LINE_BYTES: u64 = 1 << 30;
const MAX_LOG_LINE_BYTES: u64 = 1 << 12;
const LOG_LINES_KEPT: usize = 2;
/// How long a child may take to exit once its input or output has closed.
const GRACE: Duration = Duration::from_secs(2);

pub(super) struct Process {
    child: Child,
    requests: Option<Sender<Vec<u8>>>,
    replies: Receiver<Vec<u8>>,
    /// Delivers the end of standard error when that closes.
    last_words: Receiver<String>,
}

impl Process {
    /// Starts a command, and passes its standard error on to `progress`.
    pub(super) fn spawn(mut command: Command, progress: &Progress) -> io::Result<Self> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (Some(mut input), Some(output), Some(log)) = (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let (requests, to_write) = unbounded::<Vec<u8>>();
        let (read, replies) = bounded(1);
        let (ended, last_words) = bounded(1);
        let process = Self { child, requests: Some(requests), replies, last_words };
        let progress = progress.clone();
        let thread = std::thread::Builder::new;
        thread().spawn(move || to_write.iter().try_for_each(|line| input.write_all(&line)))?;
        thread().spawn(move || lines(output, MAX_LINE_BYTES).try_for_each(|line| read.send(line)))?;
        thread().spawn(move || {
            let mut last = VecDeque::new();
            for line in lines(log, MAX_LOG_LINE_BYTES) {
                let line = String::from_utf8_lossy(&line);
                progress.note(line.trim_end());
                last.push_back(line.trim().to_owned());
                last.drain(..last.len().saturating_sub(LOG_LINES_KEPT));
            }
            ended.send(Vec::from(last).join(" / "))
        })?;
        Ok(process)
    }

    /// Queues a line. If the child has gone, the next [`receive`](Self::receive) says so.
    pub(super) fn send(&self, mut line: Vec<u8>) {
        line.push(b'\n');
        if let Some(requests) = &self.requests {
            _ = requests.send(line);
        }
    }

    pub(super) fn receive(&mut self, timeout: Duration) -> StageResult<Vec<u8>> {
        match self.replies.recv_timeout(timeout) {
            Ok(line) if line.len() as u64 >= MAX_LINE_BYTES => Err("it wrote a line of more than 1 GiB".into()),
            Ok(line) => Ok(line),
            Err(RecvTimeoutError::Timeout) => {
                _ = self.child.kill();
                let remedy = "see that it flushes each line, or raise `timeout`";
                Err(format!("it gave no answer within {} s and was stopped; {remedy}", timeout.as_secs_f64()).into())
            }
            Err(RecvTimeoutError::Disconnected) => Err(self.death()),
        }
    }

    fn death(&mut self) -> StageError {
        let how = self.stop().map_or("closed its output".to_owned(), |status| format!("ended ({status})"));
        match self.last_words.recv_timeout(GRACE).ok().filter(|words| !words.is_empty()) {
            Some(words) => format!("it {how} without answering; its last words were: {words}").into(),
            None => format!("it {how} without answering").into(),
        }
    }

    /// Closes the child's input, and kills it unless it then exits by itself.
    fn stop(&mut self) -> Option<ExitStatus> {
        self.requests = None;
        let deadline = Instant::now() + GRACE;
        while Instant::now() < deadline {
            match self.child.try_wait() {
                Ok(None) => std::thread::sleep(Duration::from_millis(2)),
                ended => return ended.ok().flatten(),
            }
        }
        _ = self.child.kill();
        _ = self.child.wait();
        None
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
        // Lets the rest of its standard error through.
        _ = self.last_words.recv_timeout(GRACE / 10);
    }
}

/// A pipe's lines, cut at `longest` bytes.
fn lines(pipe: impl Read, longest: u64) -> impl Iterator<Item = Vec<u8>> {
    let mut pipe = BufReader::with_capacity(1 << 16, pipe);
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        pipe.by_ref().take(longest).read_until(b'\n', &mut line).is_ok_and(|length| length > 0).then_some(line)
    })
}
