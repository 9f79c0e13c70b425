rarefy_module(quadrature)
target_link_libraries(rarefy_quadrature PUBLIC rarefy::core
                      PRIVATE fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
