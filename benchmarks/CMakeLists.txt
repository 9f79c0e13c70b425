find_package(benchmark REQUIRED)

add_executable(rarefy_benchmark benchmark.cpp workloads.cpp)
target_link_libraries(rarefy_benchmark PRIVATE scalar_oracle benchmark::benchmark)
set_target_properties(rarefy_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(checkpoint_speed checkpoint_speed.cpp)
target_link_libraries(checkpoint_speed PRIVATE rarefy::io fmt::fmt)

add_executable(test_particles test_particles.cpp)
target_link_libraries(test_particles PRIVATE rarefy::study fmt::fmt)
set_target_properties(test_particles PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(dsmc_channel dsmc_channel.cpp)
target_link_libraries(dsmc_channel PRIVATE fmt::fmt)
set_target_properties(dsmc_channel PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
