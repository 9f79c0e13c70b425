# Another solver that takes only its velocity set from rarefy. It needs neither MPI nor PETSc.
cmake_minimum_required(VERSION 3.22)
project(effusion LANGUAGES CXX)

find_package(rarefy REQUIRED COMPONENTS quadrature)
add_executable(effusion effusion.cpp)
target_link_libraries(effusion PRIVATE rarefy::quadrature)
