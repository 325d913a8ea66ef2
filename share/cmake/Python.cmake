# The Python package: python/shifttg in the build directory, with links to its sources beside the module _core.
set(package ${PROJECT_BINARY_DIR}/python/shifttg)
set(package_source ${PROJECT_SOURCE_DIR}/src/python/shifttg)

macro(shifttg_without_python reason)
  file(REMOVE_RECURSE ${package})
  if(SHIFTTG_PYTHON STREQUAL REQUIRED)
    message(FATAL_ERROR "The Python package cannot be built: ${reason}")
  elseif(SHIFTTG_PYTHON)
    message(NOTICE "shifttg: building without the Python package: ${reason}")
  endif()
endmacro()

if(NOT SHIFTTG_PYTHON OR NOT SHIFTTG_TOOLS)
  shifttg_without_python("it shares its code with the tools, which are turned off")
  return()
elseif(SHIFTTG_SANITIZE)
  shifttg_without_python("Python cannot load code that has the sanitizers")
  return()
endif()

set(python ${SHIFTTG_PYTHON_EXECUTABLE} $ENV{SHIFTTG_PYTHON} python3)
list(GET python 0 python)

# The package reads this before it loads anything, since a second PETSc in the process would crash it.
list(GET PETSC_LINK_LIBRARIES 0 petsc_library)
file(STRINGS ${SHIFTTG_PETSCCONF} wide_indices REGEX "define PETSC_USE_64BIT_INDICES")
set(index_bits 32)
if(wide_indices)
  set(index_bits 64)
endif()
file(CONFIGURE OUTPUT ${package}/petsc.json CONTENT
  "{\"prefix\": \"${PETSC_PREFIX}\", \"library\": \"${petsc_library}\", \"version\": \"${PETSC_VERSION}\", \"index_bits\": ${index_bits}}\n")

execute_process(COMMAND ${python} -B ${PROJECT_SOURCE_DIR}/share/python/probe.py ${package}/petsc.json
  RESULT_VARIABLE failed OUTPUT_VARIABLE facts ERROR_VARIABLE reason ERROR_STRIP_TRAILING_WHITESPACE OUTPUT_STRIP_TRAILING_WHITESPACE)
if(failed)
  if(NOT reason)
    set(reason "${python} does not run")
  endif()
  shifttg_without_python("${reason}")
  file(TOUCH ${PROJECT_BINARY_DIR}/incomplete)
  return()
endif()
list(POP_FRONT facts suffix site_packages)

shifttg_sources(sources python)
shifttg_internal_library(shifttg_python_objects OBJECT ${sources})
target_include_directories(shifttg_python_objects SYSTEM PRIVATE ${facts})
target_link_libraries(shifttg_python_objects PUBLIC shifttg_io)

add_library(shifttg_python MODULE $<TARGET_OBJECTS:shifttg_python_objects>)
target_link_libraries(shifttg_python PRIVATE shifttg_io shifttg shifttg_base)
# libshifttg.so is beside the module in a wheel, and otherwise in lib/ of the build directory or of the prefix.
file(RELATIVE_PATH installed_library /prefix/${site_packages}/shifttg /prefix/lib)
set_target_properties(shifttg_python PROPERTIES OUTPUT_NAME _core PREFIX "" SUFFIX ${suffix} LIBRARY_OUTPUT_DIRECTORY ${package}
  INSTALL_RPATH "$ORIGIN;$ORIGIN/../../lib;$ORIGIN/${installed_library}")

file(GLOB entries ${package}/*)
foreach(entry ${entries})
  if(IS_SYMLINK ${entry})
    file(REMOVE ${entry})
  endif()
endforeach()
file(GLOB sources CONFIGURE_DEPENDS ${package_source}/*.py ${package_source}/*.pyi ${package_source}/py.typed)
foreach(source ${sources})
  get_filename_component(name ${source} NAME)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS shifttg_python LIBRARY DESTINATION ${site_packages}/shifttg)
install(FILES ${sources} ${package}/petsc.json DESTINATION ${site_packages}/shifttg)

# What a wheel holds. It can have no links, so the library goes under the name that the module asks for.
set(in_wheel DESTINATION shifttg COMPONENT wheel EXCLUDE_FROM_ALL)
install(FILES ${sources} ${package}/petsc.json ${in_wheel})
install(PROGRAMS $<TARGET_FILE:shifttg_python> ${in_wheel})
install(PROGRAMS $<TARGET_FILE:shifttg> RENAME libshifttg.so.${PROJECT_VERSION_MAJOR} ${in_wheel})
