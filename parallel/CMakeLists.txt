rarefy_module(parallel)
target_link_libraries(rarefy_parallel PUBLIC rarefy::core MPI::MPI_CXX PkgConfig::PETSc
                      PRIVATE fmt::fmt)
