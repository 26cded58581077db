//! The process around a command: arguments, the progress bar, printing and the exit status.

use super::{Cli, Inputs, signals};
use crate::report::printable;
use crate::units::{count, duration};
use crate::{Error, ErrorKind, Observer};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Runs the command, and returns its exit status.
pub fn main(args: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(args) {
        Ok(cli) => cli,
        Err(error) => {
            drop(error.print());
            return error.exit_code() as u8;
        }
    };
    signals::watch();
    let terminal = Terminal::new();
    let result = cli.command.execute(Inputs::new(&terminal));
    terminal.clear();
    // The text on the screen already says why a result is not certified.
    let is_shown = result.as_ref().is_ok_and(|output| output.piped.is_none() && !output.has_later_failure)
        && !cli.json
        && std::io::stdout().is_terminal();
    let failure = result.map_or_else(Some, |output| {
        let text = output.piped.clone().unwrap_or_else(|| if cli.json { output.json() } else { output.text() });
        let mut stdout = std::io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
                Some(Error::input(format!("cannot print the result: {error}")))
            }
            _ => output.failure,
        }
    });
    failure.map_or(0, |error| {
        if !is_shown || error.kind() == ErrorKind::Input {
            terminal.notice(&format!("zbound: {error}"));
        }
        match error.kind() {
            ErrorKind::Refuted => 1,
            ErrorKind::Input => 2,
            ErrorKind::OutOfReach => 3,
            ErrorKind::Interrupted => signals::status(),
        }
    })
}

/// Shows a bar on standard error, if that is a terminal and the run lasts long enough to need one.
struct Terminal(Option<Mutex<Bar>>);

struct Bar {
    bar: Option<ProgressBar>,
    next_draw: Instant,
    /// The time and count that the rate is measured from.
    since: (Instant, u64),
}

impl Terminal {
    fn new() -> Self {
        let bar = || Bar {
            bar: None,
            next_draw: Instant::now() + Duration::from_millis(400),
            since: (Instant::now(), u64::MAX),
        };
        Self(std::io::stderr().is_terminal().then(bar).map(Mutex::new))
    }

    fn clear(&self) {
        self.0.as_ref().and_then(|state| state.lock().ok()?.bar.take()).iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Observer for Terminal {
    fn progress(&self, done: u64, expected: u64) {
        let Some(mut state) = self.0.as_ref().and_then(|state| state.try_lock().ok()) else { return };
        let now = Instant::now();
        if done < state.since.1 || expected == 0 {
            state.since = (now, if expected == 0 { u64::MAX } else { done });
        }
        if now < state.next_draw {
            return;
        }
        state.next_draw = now + Duration::from_millis(100);
        let rate = done.saturating_sub(state.since.1) as f64 / (now - state.since.0).as_secs_f64();
        let message = match expected.checked_sub(done) {
            Some(left) if rate > 0.0 => {
                format!("{} evaluations, about {} left", count(done as f64), duration(left as f64 / rate))
            }
            _ => format!("{} evaluations{}", count(done as f64), if expected == 0 { ", planning" } else { "" }),
        };
        let style = || {
            ProgressStyle::with_template("[{bar:30}] {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar())
                .progress_chars("=> ")
        };
        let bar = state.bar.get_or_insert_with(|| ProgressBar::new(1000).with_style(style()));
        bar.set_position(if expected == 0 { 0 } else { (1e3 * done as f64 / expected as f64) as u64 });
        bar.set_message(message);
    }

    fn notice(&self, message: &str) {
        self.clear();
        drop(writeln!(std::io::stderr(), "{}", printable(message)));
    }

    fn interrupted(&self) -> bool {
        signals::received()
    }
}
