//! Progress on standard error, if that is a terminal and the work takes a while.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// `work` may say how many steps are done, and how many there are.
pub fn during<T>(activity: &'static str, work: impl FnOnce(&dyn Fn(usize, usize)) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(&|_, _| ());
    }
    let style = |template| ProgressStyle::with_template(template).expect("it is a constant");
    let bar = ProgressBar::hidden()
        .with_message(activity)
        .with_style(style("{spinner} {msg} {elapsed}"));
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let (shown, _running) = (bar.clone(), running);
        scope.spawn(move || {
            if finished.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    shown.tick();
                }
                shown.finish_and_clear();
            }
        });
        work(&|done, all| {
            if bar.length().is_none() {
                bar.set_length(all as u64);
                bar.set_style(style("{spinner} {msg} {bar:30} {pos}/{len} {elapsed}"));
            }
            bar.set_position(done.min(all) as u64);
        })
    })
}
