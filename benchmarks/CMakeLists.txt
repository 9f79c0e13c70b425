find_package(benchmark REQUIRED)

add_executable(rarefy_benchmark benchmark.cpp workloads.cpp)
target_link_libraries(rarefy_benchmark PRIVATE scalar_oracle benchmark::benchmark)
set_target_properties(rarefy_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(checkpoint_speed checkpoint_speed.cpp)
target_link_libraries(checkpoint_speed PRIVATE rarefy::io fmt::fmt)
