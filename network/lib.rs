//! Joining an MPI job. It is a crate of its own so that the `mpi` feature rebuilds no other library.

#[cfg(feature = "mpi")]
mod transport;

use super_runtime::cluster;

/// Joins the job if the command line or `SUPER_MPI` asks for that. The error is a whole message.
pub fn join_if(is_asked: bool) -> Result<(), String> {
    if is_asked || cluster::is_asked_for() {
        cluster::join(connect()?)?;
    }
    Ok(())
}

#[cfg(not(feature = "mpi"))]
fn connect() -> Result<Box<dyn cluster::Network>, String> {
    Err(
        "this was built without MPI. To get it, install Open MPI and libclang (on Debian: \
         libopenmpi-dev, libclang-dev), install `super` again with `cargo install --features mpi`, \
         and build any executable again with that"
            .into(),
    )
}

#[cfg(feature = "mpi")]
use transport::connect;
