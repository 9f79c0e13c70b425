add_library(cluster_mock MODULE cluster_mock.cpp)
target_link_libraries(cluster_mock PRIVATE ${CMAKE_DL_LIBS})
# A fortified C library defines some of the replaced functions in its headers.
target_compile_options(cluster_mock PRIVATE -U_FORTIFY_SOURCE)
