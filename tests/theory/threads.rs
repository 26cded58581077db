//! Work on several threads: its order, its end, and its failures. Barriers force each interleaving.

use std::ops::ControlFlow::{Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use zbound::__internal::{Context, foreign};

const ENDLESS: usize = 1 << 40;

fn two_threads() -> Context<'static> {
    Context::new(&(), 2, f64::INFINITY)
}

fn failure(index: usize) -> zbound::Error {
    foreign(format!("item {index} failed").into())
}

#[test]
fn work_goes_on_during_a_delivery_and_is_dropped_beyond_a_break() {
    let (met, mut delivered) = (Barrier::new(2), Vec::new());
    let work = |index| {
        if index == 7 {
            met.wait();
            return Err(failure(index));
        }
        Ok(index)
    };
    let ended = two_threads().in_order_until(ENDLESS, work, |index| {
        delivered.push(index);
        if index < 3 {
            return Ok(Continue(()));
        }
        met.wait();
        Ok(Break(()))
    });
    assert!(ended.is_ok());
    assert_eq!(delivered, [0, 1, 2, 3]);
}

#[test]
fn results_and_failures_come_in_order_when_the_first_is_late() {
    let met = Barrier::new(2);
    let first_late = |index| {
        met.wait();
        if index == 0 {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        index
    };
    assert_eq!(two_threads().map(2, |index| Ok(first_late(index))).unwrap(), [0, 1]);
    let error = two_threads().map(2, |index| Err::<(), _>(failure(first_late(index)))).unwrap_err();
    assert!(error.to_string().contains("item 0"), "{error}");
}

#[test]
fn the_time_limit_does_not_hide_a_later_failure() {
    let (met, context) = (Barrier::new(2), two_threads());
    let work = |index| {
        met.wait();
        Err::<(), _>(if index == 0 { context.time_is_up() } else { failure(index) })
    };
    let error = context.map(2, work).unwrap_err();
    assert!(error.to_string().contains("item 1"), "{error}");
}

#[test]
fn a_thread_does_not_run_far_ahead_of_a_slow_delivery() {
    let begun = AtomicUsize::new(0);
    let ended = two_threads().in_order_until(
        ENDLESS,
        |_| Ok(begun.fetch_add(1, SeqCst)),
        |_| {
            std::thread::sleep(std::time::Duration::from_millis(200));
            Ok(Break(()))
        },
    );
    assert!(ended.is_ok() && begun.load(SeqCst) < 2000, "{begun:?}");
}

#[test]
fn a_panic_on_one_thread_ends_the_others() {
    let work = |index| if index == 5 { panic!("in a user's potential") } else { Ok(()) };
    assert!(catch_unwind(AssertUnwindSafe(|| two_threads().in_order(ENDLESS, work, Ok))).is_err());
}
