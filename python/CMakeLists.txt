# The program looks for the package relative to itself: in python/source in the build tree, and in
# the data folder once installed. The package finds the program through program-path.txt.
set(folder ${CMAKE_INSTALL_FULL_DATADIR}/rarefy/python)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR}/source SYMBOLIC)
file(RELATIVE_PATH installed ${CMAKE_INSTALL_FULL_BINDIR} ${folder})
set_source_files_properties(${PROJECT_SOURCE_DIR}/app/plot_command.cpp TARGET_DIRECTORY rarefy PROPERTIES
                            COMPILE_DEFINITIONS RAREFY_INSTALLED_PYTHON="${installed}")
install(DIRECTORY rarefy DESTINATION ${CMAKE_INSTALL_DATADIR}/rarefy/python
        PATTERN __pycache__ EXCLUDE)

file(RELATIVE_PATH program ${folder}/rarefy ${CMAKE_INSTALL_FULL_BINDIR}/rarefy)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/program-path.txt "${program}\n")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/program-path.txt
        DESTINATION ${CMAKE_INSTALL_DATADIR}/rarefy/python/rarefy)

# Under /usr, Debian's Python imports from here. It is only a link because `rarefy plot` puts the
# package's own folder on the path of any Python, which must not get Debian's NumPy with it.
set(debian_folder lib/python3/dist-packages)
file(RELATIVE_PATH package ${CMAKE_INSTALL_PREFIX}/${debian_folder} ${folder}/rarefy)
file(CREATE_LINK ${package} ${CMAKE_CURRENT_BINARY_DIR}/rarefy SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/rarefy DESTINATION ${debian_folder})
