//! Several threads that take turns with the chunks of the input, so that the output keeps its order.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use super::chunks::{Chunk, Chunks};
use super::printer::Printer;
use super::{Runnable, input};
use crate::arguments::Apply;
use crate::{Failure, Status, screen};

/// How many chunks may wait before a thread, and behind it.
const WAITING: usize = 2;

/// What a chunk gives, also if it ends in a failure.
type Answer = (Vec<u8>, io::Result<Status>);

fn work(
    mut printer: Printer,
    chunks: &Receiver<Chunk>,
    answers: &SyncSender<Answer>,
) -> Result<(), Failure> {
    for chunk in chunks {
        let status = input::words(&mut printer, &chunk).map(|()| printer.status);
        let printed = std::mem::take(&mut printer.out);
        if answers.send((printed, status)).is_err() {
            break;
        }
    }
    Ok(())
}

pub fn run(runnable: &Runnable, arguments: &Apply, threads: usize) -> Result<Status, Failure> {
    std::thread::scope(|scope| {
        let (mut senders, mut receivers) = (Vec::new(), Vec::new());
        for _ in 0..threads {
            let (to_worker, chunks) = sync_channel(WAITING);
            let (answers, from_worker) = sync_channel(WAITING);
            let own = runnable.clone();
            let worker =
                move || own.with_printer(arguments, |printer| work(printer, &chunks, &answers));
            std::thread::Builder::new().spawn_scoped(scope, worker)?;
            senders.push(to_worker);
            receivers.push(from_worker);
        }

        // It may wait for input that never comes, so nobody waits for it, and it does not hold the workers.
        let (reads, chunks) = sync_channel(WAITING);
        let stop = reads.clone();
        std::thread::spawn(move || {
            let mut input = Chunks::new(io::stdin().lock());
            loop {
                let next = input.next();
                let is_last = !matches!(next, Ok(Some(_)));
                if reads.send(next).is_err() || is_last {
                    break;
                }
            }
        });
        let dealer = scope.spawn(move || -> io::Result<()> {
            for sender in senders.iter().cycle() {
                let chunk = chunks.recv().unwrap_or(Ok(None))?;
                if chunk.is_none_or(|chunk| sender.send(chunk).is_err()) {
                    break;
                }
            }
            Ok(())
        });

        let mut answers = receivers.iter().cycle().map_while(|from| from.recv().ok());
        let status = answers.try_fold(Status::Success, |worst, (printed, status): Answer| {
            let mut out = screen::stdout();
            out.write_all(&printed).and_then(|()| out.flush())?;
            status.map(|status| worst.max(status))
        });
        drop(receivers);
        _ = stop.send(Ok(None));
        let failed = |_| io::Error::other("reading the input has failed");
        dealer.join().map_err(failed)??;
        Ok(status?)
    })
}
