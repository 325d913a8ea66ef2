# On a real PETSc there is no matrix-free operator, and so no tools and no Python package. Each is there by name, and says so.
set(SHIFTTG_REFUSAL "needs a PETSc with complex scalars, and this shifttg is built on a real one, where it has only PCSHIFTTG and \
KSPSHIFTTG. Build it with STACK=debian or STACK=conda, or with a complex PETSC_DIR")
if(SHIFTTG_PYTHON STREQUAL REQUIRED)
  message(FATAL_ERROR "The Python package ${SHIFTTG_REFUSAL}")
endif()
message(NOTICE "shifttg: this PETSc is real, so the plugin is built without the matrix-free operator, the tools and the Python package")

# The operator's functions keep their symbols, so that a program which uses them only on request still links.
file(GLOB headers CONFIGURE_DEPENDS include/petscshifttg/*.h)
list(FILTER headers EXCLUDE REGEX "/(hints|ksp|pc)\\.h$")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
set(code "#include <petscshifttg.h>\n")
foreach(header ${headers})
  file(READ ${header} text)
  string(REGEX MATCHALL "\nPETSC_EXTERN [^;]*" declarations "${text}")
  foreach(declaration ${declarations})
    string(REPLACE "PETSC_EXTERN " "" declaration "${declaration}")
    set(comm PETSC_COMM_SELF)
    if(declaration MATCHES "\\(MPI_Comm ([a-z]+)")
      set(comm ${CMAKE_MATCH_1})
    endif()
    if(declaration MATCHES "\\)$")
      string(APPEND code "${declaration} { SETERRQ(${comm}, PETSC_ERR_SUP, \"%s() ${SHIFTTG_REFUSAL}\", __func__); }")
    else()
      string(APPEND code "${declaration} = {NULL};") # the names of an enumeration
    endif()
  endforeach()
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/refusals.c CONTENT "${code}\n" @ONLY)
set_source_files_properties(${PROJECT_BINARY_DIR}/refusals.c PROPERTIES COMPILE_OPTIONS -Wno-unused-parameter)
target_sources(shifttg PRIVATE ${PROJECT_BINARY_DIR}/refusals.c)

# A build directory may have served a complex PETSc before.
file(REMOVE_RECURSE ${PROJECT_BINARY_DIR}/python ${PROJECT_BINARY_DIR}/incomplete)
file(WRITE ${PROJECT_BINARY_DIR}/python/shifttg.py "raise ImportError(\"The package shifttg ${SHIFTTG_REFUSAL}. \"
                  \"petsc4py can load the plugin alone, by the option -dll_append.\")\n")
if(SHIFTTG_TOOLS)
  file(GLOB mains RELATIVE ${PROJECT_SOURCE_DIR}/src/tools src/tools/*/main.cxx)
  foreach(main ${mains})
    get_filename_component(name ${main} DIRECTORY)
    set(script ${PROJECT_BINARY_DIR}/refusals/shifttg-${name})
    file(WRITE ${script} "#!/bin/sh\necho 'shifttg-${name} ${SHIFTTG_REFUSAL}.' >&2\nexit 1\n")
    file(REMOVE ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/shifttg-${name})
    file(COPY ${script} DESTINATION ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
      FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    install(PROGRAMS ${script} DESTINATION bin)
  endforeach()
endif()
