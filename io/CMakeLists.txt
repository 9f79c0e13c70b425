rarefy_module(io)
target_link_libraries(rarefy_io PUBLIC rarefy::solver
                      PRIVATE CGNS::CGNS HDF5::HDF5 fmt::fmt nlohmann_json::nlohmann_json
                              muparser::muparser tomlplusplus::tomlplusplus)
