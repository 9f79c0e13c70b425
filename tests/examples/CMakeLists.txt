# Holds the example to the project's warnings and clang-tidy. tests/cli/test_install.py runs it.
add_library(example_quadrature OBJECT ${PROJECT_SOURCE_DIR}/examples/quadrature/effusion.cpp)
target_link_libraries(example_quadrature PRIVATE rarefy::quadrature)
