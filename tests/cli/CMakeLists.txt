# Debian's Python packages belong to its own interpreter, which may not be first on PATH.
find_program(RAREFY_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE "test_" "cli_" name ${name})
  add_test(NAME ${name} COMMAND ${RAREFY_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900
                       ENVIRONMENT RAREFY_PROGRAM=$<TARGET_FILE:rarefy>)
endforeach()
