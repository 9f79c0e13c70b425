# The program, the cases and manual, the libraries for find_package(rarefy), and the Debian package.
include(CMakePackageConfigHelpers)

# Libraries that modules provide are found again without the modules being loaded.
set_target_properties(rarefy PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS rarefy)
install(DIRECTORY cases examples DESTINATION ${CMAKE_INSTALL_DATADIR}/rarefy
        PATTERN output EXCLUDE PATTERN build EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

# Programs written against these headers must work with every later release. The rest are private.
set(public_core error gas_state ragged vec3)
set(public_quadrature atgj automatic flow_conditions half_range_hermite newton_cotes velocity_rule
                      velocity_set)
set(public_parallel communicator runtime)
set(public_mesh axisymmetric elements generators mesh periodic subdomain)
set(public_solver flow gas implicit mixture planes problem solution steady transient)
set(public_io field_file mesh_file)
set(public_study run_case status)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/rarefy)
function(rarefy_export group)
  foreach(module IN LISTS ARGN)
    install(TARGETS rarefy_${module} EXPORT ${group})
    foreach(name IN LISTS public_${module})
      install(FILES ${module}/${name}.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/rarefy/${module})
    endforeach()
  endforeach()
  install(EXPORT ${group} NAMESPACE rarefy:: DESTINATION ${package_folder})
endfunction()
rarefy_export(rarefyQuadratureTargets core quadrature)
rarefy_export(rarefySolverTargets parallel mesh solver io study)

write_basic_package_version_file(rarefyConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/rarefyConfig.cmake rarefyConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/rarefyConfig.cmake cmake/Dependencies.cmake
              ${PROJECT_BINARY_DIR}/rarefyConfigVersion.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The rarefy authors")
set(CPACK_PACKAGE_DESCRIPTION
    "Solves the Shakhov model equation on unstructured 2D and 3D meshes, in parallel.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# What the linker cannot see: mpirun, the Python package, and what links with rarefy::quadrature.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gmsh, openmpi-bin, python3, python3-matplotlib, python3-numpy, libfmt-dev")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0-serial, libopenblas-serial-dev")
include(CPack)
