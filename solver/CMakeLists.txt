rarefy_module(solver)
target_link_libraries(rarefy_solver PUBLIC rarefy::mesh rarefy::quadrature
                      PRIVATE hwy::hwy fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
set_source_files_properties(kernels/kernels.cpp PROPERTIES COMPILE_OPTIONS -O3)
