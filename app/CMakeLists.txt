file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
add_executable(rarefy ${sources})
target_include_directories(rarefy PRIVATE .)
target_link_libraries(rarefy PRIVATE rarefy::io Boost::program_options Eigen3::Eigen fmt::fmt
                      nlohmann_json::nlohmann_json)
set_target_properties(rarefy PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS RAREFY_VERSION="${PROJECT_VERSION}")
