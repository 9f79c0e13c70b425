rarefy_module(quadrature)
target_link_libraries(rarefy_quadrature PUBLIC rarefy::core
                      PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
target_link_libraries(rarefy_quadrature PRIVATE hwy::hwy)
set_source_files_properties(mapping/moment_match.cpp PROPERTIES COMPILE_OPTIONS -O3)
