# The program looks for rarefy_plot relative to itself: in python/source in the build tree, and in
# the data folder once installed.
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR}/source SYMBOLIC)
file(RELATIVE_PATH installed ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/rarefy/python)
set_source_files_properties(${PROJECT_SOURCE_DIR}/app/plot_command.cpp TARGET_DIRECTORY rarefy PROPERTIES
                            COMPILE_DEFINITIONS RAREFY_INSTALLED_PYTHON="${installed}")
install(DIRECTORY rarefy_plot DESTINATION ${CMAKE_INSTALL_DATADIR}/rarefy/python
        PATTERN __pycache__ EXCLUDE)
