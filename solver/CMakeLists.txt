rarefy_module(solver)
target_link_libraries(rarefy_solver PUBLIC rarefy::mesh rarefy::quadrature
                      PRIVATE hwy::hwy fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
if(rarefy_embree)
  target_link_libraries(rarefy_solver PRIVATE Embree::Embree)
endif()
set_source_files_properties(rays/scene/triangle_tracer.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS RAREFY_EMBREE=${rarefy_embree})
# Nothing reads errno after a square root, and without it the scalar work of a face is inlined.
target_compile_options(rarefy_solver PRIVATE -fno-math-errno)
set_source_files_properties(kernels/kernels.cpp steady/synthetic/block_gradient.cpp
                            transfer/moment_match.cpp PROPERTIES COMPILE_OPTIONS -O3)
