# The benchmarks link this too, so it is built with the solver's own optimisation.
add_library(scalar_oracle STATIC oracle/scalar_dugks.cpp oracle/shakhov.cpp)
target_link_libraries(scalar_oracle PUBLIC rarefy::solver)
target_include_directories(scalar_oracle PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

add_library(solver_test_support STATIC support/mixtures.cpp support/simulation.cpp)
target_link_libraries(solver_test_support PUBLIC rarefy::solver)
target_include_directories(solver_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(solver_test_support PRIVATE -O1)

rarefy_test_suite(solver LIBRARIES scalar_oracle solver_test_support hwy::hwy)
add_subdirectory(mixture)
add_subdirectory(ranks)
