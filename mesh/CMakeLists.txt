rarefy_module(mesh)
target_link_libraries(rarefy_mesh PUBLIC rarefy::core rarefy::parallel
                      PRIVATE METIS::METIS fmt::fmt $<BUILD_INTERFACE:Eigen3::Eigen>)
