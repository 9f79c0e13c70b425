# Sets rarefy_embree to the major version of Embree that the build uses, or to 0 for none.
option(RAREFY_WITH_EMBREE "Trace rays through 3D meshes, if Embree 3 or 4 is found" ON)
set(rarefy_embree 0)
if(RAREFY_WITH_EMBREE)
  find_path(Embree_INCLUDE_DIR NAMES embree4/rtcore.h embree3/rtcore.h
            HINTS ${Embree_ROOT} ENV Embree_ROOT PATH_SUFFIXES include)
  if(EXISTS ${Embree_INCLUDE_DIR}/embree4)
    set(rarefy_embree 4)
  elseif(Embree_INCLUDE_DIR)
    set(rarefy_embree 3)
  else()
    message(STATUS "Embree was not found, so 3D flow without collisions will use velocities.")
  endif()
endif()
