//! The runtime's network, on the `mpi` crate.

use mpi::Threading;
use mpi::environment::Universe;
use mpi::request::{Request, StaticScope};
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use super_runtime::cluster::Network;

struct Mpi {
    universe: Universe,
    /// No send waits, or two ranks that sent each other much would wait for ever. Each owns the
    /// leaked bytes that it sends.
    sending: Vec<(Request<'static, [u8]>, *mut [u8])>,
}

// SAFETY: MPI allows calls from any one thread at a time, which `connect` has checked.
unsafe impl Send for Mpi {}

pub fn connect() -> Result<Box<dyn Network>, String> {
    match mpi::initialize_with_threading(Threading::Serialized) {
        Some((universe, threading)) if threading >= Threading::Serialized => {
            let sending = Vec::new();
            Ok(Box::new(Mpi { universe, sending }))
        }
        _ => Err("this MPI library cannot be used from a program with threads".into()),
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
        let owned = Box::into_raw(bytes.into_boxed_slice());
        // SAFETY: the bytes are freed only once the request is complete.
        let bytes: &'static [u8] = unsafe { &*owned };
        let world = self.universe.world();
        let receiver = world.process_at_rank(rank as i32);
        self.sending
            .push((receiver.immediate_send(StaticScope, bytes), owned));
    }

    fn is_sending(&mut self) -> bool {
        for (request, owned) in std::mem::take(&mut self.sending) {
            match request.test() {
                // SAFETY: `send` leaked this box, and MPI has finished with it.
                Ok(_) => drop(unsafe { Box::from_raw(owned) }),
                Err(request) => self.sending.push((request, owned)),
            }
        }
        !self.sending.is_empty()
    }

    fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        self.is_sending();
        let world = self.universe.world();
        // Open MPI takes in what has arrived only after a probe has found nothing.
        let probe = || world.any_process().immediate_matched_probe();
        let (bytes, status) = probe().or_else(probe)?.matched_receive_vec();
        Some((status.source_rank() as usize, bytes))
    }

    fn abort(&mut self) -> ! {
        self.universe.world().abort(1)
    }
}
