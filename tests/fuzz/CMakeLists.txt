# scripts/sanitize.sh builds and runs this. The readers are compiled again with sanitizers, and
# take the place of their plain copies in the libraries.
set(reader_sources "")
foreach(pattern mesh/elements mesh/geometry mesh/point_search mesh/shapes mesh/assemble/*
                io/file_contents io/import/* io/cgns/* io/gmsh/* io/case/* io/drawing/facet_file
                io/drawing/patches io/drawing/surface mesh/surface/crossings mesh/surface/facet*
                mesh/surface/mend mesh/surface/wetting)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern}.cpp)
  if(NOT found)
    message(FATAL_ERROR "${pattern}.cpp has moved. Name its new place here, to keep its sanitizers.")
  endif()
  list(APPEND reader_sources ${found})
endforeach()
list(FILTER reader_sources EXCLUDE REGEX "/(write_.*|case_file|mesh_faults).cpp$")

set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
add_library(sanitized_readers OBJECT EXCLUDE_FROM_ALL ${reader_sources})
set_target_properties(sanitized_readers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(sanitized_readers PUBLIC ${sanitizers} -O0 -g1)
target_compile_definitions(sanitized_readers PUBLIC _GLIBCXX_ASSERTIONS)
target_link_options(sanitized_readers PUBLIC ${sanitizers})
target_link_libraries(sanitized_readers PUBLIC rarefy::io $<TARGET_PROPERTY:rarefy_io,LINK_LIBRARIES>)

add_executable(fuzz_readers EXCLUDE_FROM_ALL fuzz_readers.cpp ../mesh/cgns_samples.cpp)
target_link_libraries(fuzz_readers PRIVATE sanitized_readers)
