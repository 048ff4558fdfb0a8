//! A value that threads change and wait on. A waiter watches for a moment, and then sleeps.

use std::ops::DerefMut;
use std::sync::PoisonError;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::sync::{Condvar, Mutex, SPIN};

#[derive(Default)]
pub struct Monitor<T> {
    /// The value, and how many threads sleep on it.
    inner: Mutex<(T, usize)>,
    changed: Condvar,
    /// Only a hint to those who watch; the lock orders everything.
    version: AtomicU64,
}

impl<T> Monitor<T> {
    /// Changes the value, and has every waiter look again.
    pub fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let mut inner = self.lock();
        let result = change(&mut inner.0);
        let has_sleepers = inner.1 > 0;
        drop(inner);
        self.version.fetch_add(1, Relaxed);
        if has_sleepers {
            self.changed.notify_all();
        }
        result
    }

    /// Reads the value, or changes it in a way that nobody waits for.
    pub fn with<R>(&self, look: impl FnOnce(&mut T) -> R) -> R {
        look(&mut self.lock().0)
    }

    /// Waits until `ready` gives something. Nobody is told of what it changes.
    pub fn wait<R>(&self, mut ready: impl FnMut(&mut T) -> Option<R>) -> R {
        if let Some(result) = self.watch(&mut ready) {
            return result;
        }
        let mut inner = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            if let Some(result) = ready(&mut inner.0) {
                return result;
            }
            inner.1 += 1;
            inner = self
                .changed
                .wait(inner)
                .unwrap_or_else(PoisonError::into_inner);
            inner.1 -= 1;
        }
    }

    /// Sleeps until the value changes or the time is up, unless it is `ready` now.
    pub fn sleep_unless(&self, longest: Duration, ready: impl FnOnce(&T) -> bool) {
        let mut inner = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        if !ready(&inner.0) {
            inner.1 += 1;
            (inner, _) = self
                .changed
                .wait_timeout(inner, longest)
                .unwrap_or_else(PoisonError::into_inner);
            inner.1 -= 1;
        }
    }

    fn watch<R>(&self, ready: &mut impl FnMut(&mut T) -> Option<R>) -> Option<R> {
        let mut started = None;
        while !SPIN.is_zero() {
            let seen = self.version.load(Relaxed);
            if let Some(result) = self.with(&mut *ready) {
                return Some(result);
            }
            let started = *started.get_or_insert_with(Instant::now);
            while self.version.load(Relaxed) == seen {
                match started.elapsed() {
                    watched if watched > SPIN => return None,
                    // The thread that is waited for may need this very core.
                    watched if watched > SPIN / 32 => std::thread::yield_now(),
                    _ => std::hint::spin_loop(),
                }
            }
        }
        None
    }

    fn lock(&self) -> impl DerefMut<Target = (T, usize)> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
