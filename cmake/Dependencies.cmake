# What the libraries link with. The installed package reads this file too. It leaves the names of
# those that were not found in rarefy_missing; rarefy_need holds options for each search.
set(rarefy_missing "")
macro(rarefy_find name)
  find_package(${name} ${rarefy_need} ${ARGN})
  if(NOT ${name}_FOUND)
    list(APPEND rarefy_missing ${name})
  endif()
endmacro()

# Neither METIS nor CGNS ships a CMake package on Debian.
macro(rarefy_import_library name header library)
  find_path(${name}_INCLUDE_DIR ${header} HINTS ${${name}_ROOT} ENV ${name}_ROOT
            PATH_SUFFIXES include)
  find_library(${name}_LIBRARY ${library} HINTS ${${name}_ROOT} ENV ${name}_ROOT
               PATH_SUFFIXES lib lib64)
  if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
    list(APPEND rarefy_missing ${name})
  elseif(NOT TARGET ${name}::${name})
    add_library(${name}::${name} UNKNOWN IMPORTED)
    set_target_properties(${name}::${name} PROPERTIES IMPORTED_LOCATION ${${name}_LIBRARY}
                          INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
  endif()
endmacro()

# Looks first where PETSc's own PETSC_DIR and PETSC_ARCH point, in the cache or the environment.
function(rarefy_import_petsc)
  foreach(name PETSC_DIR PETSC_ARCH)
    if(NOT ${name})
      set(${name} "$ENV{${name}}")
    endif()
  endforeach()
  set(search_path "$ENV{PKG_CONFIG_PATH}")
  if(PETSC_DIR)
    set(ENV{PKG_CONFIG_PATH}
        "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig:${PETSC_DIR}/lib/pkgconfig:${search_path}")
  endif()
  if(PkgConfig_FOUND)
    pkg_check_modules(PETSc ${rarefy_need} IMPORTED_TARGET PETSc)
  endif()
  set(ENV{PKG_CONFIG_PATH} "${search_path}")
  if(NOT PETSc_FOUND)
    set(rarefy_missing ${rarefy_missing} PETSc PARENT_SCOPE)
  endif()
endfunction()

set(MPI_CXX_SKIP_MPICXX ON)
rarefy_find(MPI COMPONENTS C CXX)
rarefy_find(PkgConfig)
rarefy_import_petsc()
set(HDF5_PREFER_PARALLEL ON)
rarefy_find(HDF5 1.10.7 COMPONENTS C)
rarefy_import_library(METIS metis.h metis)
rarefy_import_library(CGNS cgnslib.h cgns)
rarefy_find(fmt)
rarefy_find(hwy)
rarefy_find(muparser)
rarefy_find(nlohmann_json)
rarefy_find(tomlplusplus)
