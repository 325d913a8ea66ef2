# The installed package. It finds its own files from where it lies, so it can be moved. One build serves one PETSc, so
# that PETSc's and its MPI's paths are written into it, and users need not find them again.
set(CMAKE_INSTALL_MESSAGE NEVER)
install(TARGETS shifttg LIBRARY DESTINATION lib)
install(DIRECTORY include/ DESTINATION include)
install(DIRECTORY share/ DESTINATION share/shifttg REGEX "/share/(cmake|conda|make|python|scripts|spack)$" EXCLUDE)
install(DIRECTORY examples DESTINATION share/shifttg PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/shifttg OPTIONAL)
install(FILES README.md DESTINATION share/doc/shifttg OPTIONAL)
install(FILES LICENSE CITATION.cff DESTINATION share/doc/shifttg)

set(SHIFTTG_USER_INCLUDES ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
list(REMOVE_DUPLICATES SHIFTTG_USER_INCLUDES)
list(REMOVE_ITEM SHIFTTG_USER_INCLUDES /usr/include)
set(SHIFTTG_USER_DEFINITIONS ${MPI_CXX_COMPILE_DEFINITIONS})
set(SHIFTTG_USER_LIBRARIES ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES})

list(TRANSFORM SHIFTTG_USER_INCLUDES PREPEND -I OUTPUT_VARIABLE include_flags)
list(TRANSFORM SHIFTTG_USER_DEFINITIONS PREPEND -D OUTPUT_VARIABLE definition_flags)
list(TRANSFORM SHIFTTG_USER_LIBRARIES REPLACE "^(.*)/lib([^/.]*)\\..*$" "-L\\1 -Wl,-rpath,\\1 -l\\2" OUTPUT_VARIABLE library_flags)
string(JOIN " " SHIFTTG_USER_CFLAGS ${include_flags} ${definition_flags})
string(JOIN " " SHIFTTG_USER_LDFLAGS ${library_flags})

# A PETSc that is used in its source tree has the prefix PETSC_DIR/PETSC_ARCH.
set(SHIFTTG_PETSC_DIR ${PETSC_PREFIX})
if(NOT EXISTS ${PETSC_PREFIX}/include/petsc.h)
  get_filename_component(SHIFTTG_PETSC_DIR ${PETSC_PREFIX} DIRECTORY)
  get_filename_component(SHIFTTG_PETSC_ARCH ${PETSC_PREFIX} NAME)
endif()

function(shifttg_install_template template destination)
  get_filename_component(name ${template} NAME_WLE)
  configure_file(${template} package/${name} @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/package/${name} DESTINATION ${destination})
endfunction()
shifttg_install_template(share/cmake/shifttg.pc.in lib/pkgconfig)
shifttg_install_template(share/cmake/shifttgConfig.cmake.in lib/cmake/shifttg)
shifttg_install_template(share/make/shifttg_common.in lib/shifttg/conf)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(package/shifttgConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/shifttgConfigVersion.cmake DESTINATION lib/cmake/shifttg)
