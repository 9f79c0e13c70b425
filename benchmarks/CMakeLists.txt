find_package(benchmark REQUIRED)

add_executable(step_benchmark step_benchmark.cpp workloads.cpp)
target_link_libraries(step_benchmark PRIVATE rarefy::solver benchmark::benchmark)
set_target_properties(step_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
