rarefy_module(solver)
target_link_libraries(rarefy_solver PUBLIC rarefy::mesh rarefy::quadrature
                      PRIVATE hwy::hwy fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
# Nothing reads errno after a square root, and without it the scalar work of a face is inlined.
target_compile_options(rarefy_solver PRIVATE -fno-math-errno)
set_source_files_properties(kernels/kernels.cpp PROPERTIES COMPILE_OPTIONS -O3)
