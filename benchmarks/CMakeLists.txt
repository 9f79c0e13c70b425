find_package(benchmark REQUIRED)

add_executable(rarefy_benchmark benchmark.cpp workloads.cpp)
target_link_libraries(rarefy_benchmark PRIVATE scalar_oracle benchmark::benchmark)
set_target_properties(rarefy_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
