find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

# Keeps Open MPI on this machine, and lets it start more ranks than there are cores, also as root.
set(mpi_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none)

add_library(test_main STATIC main.cpp)
target_link_libraries(test_main PUBLIC GTest::gtest GTest::gmock rapidcheck fmt::fmt
                      rarefy::parallel)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

# Builds the current folder's sources into <name>_tests and runs it on each count of RANKS.
function(rarefy_test_suite name)
  cmake_parse_arguments(suite "" "" "LIBRARIES;RANKS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_tests ${sources})
  target_link_libraries(${name}_tests PRIVATE test_main ${suite_LIBRARIES})
  target_compile_options(${name}_tests PRIVATE -O1)
  target_compile_definitions(${name}_tests PRIVATE RAREFY_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  if(NOT suite_RANKS)
    set(suite_RANKS 1)
  endif()
  foreach(ranks IN LISTS suite_RANKS)
    add_test(NAME ${name}_np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
             $<TARGET_FILE:${name}_tests>)
    set_tests_properties(${name}_np${ranks} PROPERTIES ENVIRONMENT "${mpi_environment}"
                         PROCESSORS ${ranks} TIMEOUT 900)
  endforeach()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
