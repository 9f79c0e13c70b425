#pragma once

namespace rarefy {

/// Starts HDF5 with its file locks off, also for CGNS. Many cluster file systems refuse locks, and
/// none is needed, as no file is written under its final name. It may be called again.
///
/// HDF5 crashes while it shuts down if it ever failed to close a file. A first call before MPI
/// starts keeps it from shutting down with MPI.
void start_hdf5();

}  // namespace rarefy
