# Makes the current folder the library rarefy::<name>. Its headers are reached as
# "rarefy/<name>/..." through a link that only its dependents see, so a wrong include fails.
function(rarefy_module name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
  add_library(rarefy_${name} STATIC ${sources})
  add_library(rarefy::${name} ALIAS rarefy_${name})
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root}/rarefy)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/rarefy/${name} SYMBOLIC)
  target_include_directories(rarefy_${name} PUBLIC $<BUILD_INTERFACE:${include_root}>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_compile_features(rarefy_${name} PUBLIC cxx_std_20)
  set_target_properties(rarefy_${name} PROPERTIES EXPORT_NAME ${name} LINKER_LANGUAGE CXX
                        POSITION_INDEPENDENT_CODE ON)
endfunction()
