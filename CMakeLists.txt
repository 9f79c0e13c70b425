cmake_minimum_required(VERSION 3.22)
project(rarefy VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Kinetic solver for gas flows from the continuum to the free-molecular limit")

option(RAREFY_BUILD_TESTS "Build the tests and benchmarks" OFF)
option(RAREFY_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${RAREFY_WARNINGS_AS_ERRORS}>:-Werror>)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Module.cmake)

add_subdirectory(core)
add_subdirectory(parallel)
add_subdirectory(quadrature)
add_subdirectory(mesh)
add_subdirectory(solver)
add_subdirectory(io)
add_subdirectory(app)

if(RAREFY_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
