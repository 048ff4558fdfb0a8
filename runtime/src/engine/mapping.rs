//! Address space from the kernel. Pages cost nothing until they are touched.

use std::ops::Range;
use std::{io, ptr};

use crate::contract::layout::Word;

pub const PAGE: Word = 1 << 12;
pub const HUGE_PAGE: Word = 1 << 21;

pub struct Mapping {
    pub start: Word,
    length: usize,
}

impl Mapping {
    pub fn new(length: usize) -> io::Result<Mapping> {
        let length = length.max(1);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping overlaps nothing.
        match unsafe { libc::mmap(ptr::null_mut(), length, access, flags, -1, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(Mapping {
                start: start as Word,
                length,
            }),
        }
    }

    /// A copy of `code` that can be run and not written.
    pub fn executable(code: &[u8]) -> io::Result<Mapping> {
        let mapping = Mapping::new(code.len())?;
        let start = mapping.start as *mut u8;
        // SAFETY: the mapping is new, and as long as the code.
        let status = unsafe {
            start.copy_from_nonoverlapping(code.as_ptr(), code.len());
            libc::mprotect(
                start.cast(),
                mapping.length,
                libc::PROT_READ | libc::PROT_EXEC,
            )
        };
        if status == 0 {
            Ok(mapping)
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and the run that used it is over.
        unsafe { libc::munmap(self.start as *mut _, self.length) };
    }
}

/// Gives back the whole pages of a part of a mapping that holds nothing live.
pub fn release(range: Range<Word>) {
    advise(range, libc::MADV_DONTNEED);
}

/// A fault on a huge page costs far less than faults on the small pages that it replaces.
pub fn prefer_huge_pages(range: Range<Word>) {
    advise(range, libc::MADV_HUGEPAGE);
}

fn advise(range: Range<Word>, advice: libc::c_int) {
    let (start, end) = (range.start.next_multiple_of(PAGE), range.end & !(PAGE - 1));
    if start < end {
        // SAFETY: the callers own the range. Advice that is refused costs only memory or time.
        unsafe { libc::madvise(start as *mut _, (end - start) as usize, advice) };
    }
}
