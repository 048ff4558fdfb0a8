//! The runtime's network, on the `mpi` crate.
//!
//! MPI moves a long message only while both ranks are calling it, and spins in any call that waits.
//! So neither sending nor receiving waits: each is a transfer that later calls look in on.

use mpi::Threading;
use mpi::environment::Universe;
use mpi::request::{Request, StaticScope};
use mpi::traits::{Communicator, Destination, Equivalence, Source};
use super_runtime::cluster::Network;

struct Mpi {
    universe: Universe,
    sending: Vec<Transfer>,
    /// In the order they were sent, for each sender.
    receiving: Vec<Transfer>,
}

// SAFETY: MPI allows calls from any one thread at a time, which `connect` has checked.
unsafe impl Send for Mpi {}

struct Transfer {
    /// The rank at the other end.
    rank: usize,
    request: Option<Request<'static, [u8]>>,
    /// Leaked, since MPI uses them until the request is complete.
    bytes: *mut [u8],
}

impl Transfer {
    fn start(
        rank: usize,
        bytes: Vec<u8>,
        request: impl FnOnce(&'static mut [u8]) -> Request<'static, [u8]>,
    ) -> Transfer {
        let bytes = Box::into_raw(bytes.into_boxed_slice());
        // SAFETY: nothing else touches the bytes until the request is complete.
        let request = Some(request(unsafe { &mut *bytes }));
        Transfer {
            rank,
            request,
            bytes,
        }
    }

    /// Gives the bytes, once, when the transfer is complete.
    fn finish(&mut self) -> Option<Vec<u8>> {
        self.request = self.request.take()?.test().err();
        // SAFETY: `start` leaked this box, and MPI has just finished with it.
        (self.request.is_none()).then(|| unsafe { Box::from_raw(self.bytes) }.into_vec())
    }
}

impl Drop for Transfer {
    /// Dropping an unfinished request would panic.
    fn drop(&mut self) {
        std::mem::forget(self.request.take());
    }
}

pub fn connect() -> Result<Box<dyn Network>, String> {
    match mpi::initialize_with_threading(Threading::Serialized) {
        Some((universe, threading)) if threading >= Threading::Serialized => Ok(Box::new(Mpi {
            universe,
            sending: Vec::new(),
            receiving: Vec::new(),
        })),
        _ => Err("this MPI library cannot be used from a program with threads".into()),
    }
}

impl Mpi {
    /// Starts to receive the next message that has been announced. Gives whether there was one.
    fn accept(&mut self) -> bool {
        let world = self.universe.world();
        // Open MPI takes in what has arrived only after a probe has found nothing.
        let probe = || world.any_process().immediate_matched_probe();
        let Some((message, status)) = probe().or_else(probe) else {
            return false;
        };
        let room = vec![0; status.count(u8::equivalent_datatype()) as usize];
        let receive = |room| message.immediate_matched_receive_into(StaticScope, room);
        let rank = status.source_rank() as usize;
        self.receiving.push(Transfer::start(rank, room, receive));
        true
    }

    /// A whole message that no unfinished one from the same rank comes before.
    fn deliver(&mut self) -> Option<(usize, Vec<u8>)> {
        let mut held_up = Vec::new();
        for (index, transfer) in self.receiving.iter_mut().enumerate() {
            if !held_up.contains(&transfer.rank) {
                match transfer.finish() {
                    Some(bytes) => return Some((self.receiving.remove(index).rank, bytes)),
                    None => held_up.push(transfer.rank),
                }
            }
        }
        None
    }
}

impl Network for Mpi {
    fn rank(&self) -> usize {
        self.universe.world().rank() as usize
    }

    fn ranks(&self) -> usize {
        self.universe.world().size() as usize
    }

    fn send(&mut self, rank: usize, bytes: Vec<u8>) {
        let world = self.universe.world();
        let receiver = world.process_at_rank(rank as i32);
        let send = |bytes: &'static mut [u8]| receiver.immediate_send(StaticScope, &*bytes);
        self.sending.push(Transfer::start(rank, bytes, send));
    }

    fn is_sending(&mut self) -> bool {
        self.sending
            .retain_mut(|transfer| transfer.finish().is_none());
        !self.sending.is_empty()
    }

    fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.is_sending();
        self.deliver().or_else(|| {
            while self.accept() {}
            self.deliver()
        })
    }

    fn abort(&mut self) -> ! {
        self.universe.world().abort(1)
    }
}
