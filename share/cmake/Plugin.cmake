# libshifttg.so, and the same code as an archive for programs that reach behind the API.
shifttg_sources(plugin_sources support mesh operator shift coarse cycle assembled pc ksp)

# The kernels are one set of templates, compiled for each instruction set and chosen at run time.
file(GLOB kernel_sources CONFIGURE_DEPENDS src/kernels/*.cxx)
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(FILTER kernel_sources EXCLUDE REGEX "/avx[^/]*$")
endif()
foreach(source ${kernel_sources})
  set(flags ${SHIFTTG_OPTIMIZE_KERNELS})
  if(source MATCHES "/avx2[^/]*$")
    list(APPEND flags -mavx2 -mfma)
  elseif(source MATCHES "/avx512[^/]*$")
    list(APPEND flags -mavx512f -mavx512vl -mavx512dq -mfma)
  endif()
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${flags}")
endforeach()

shifttg_internal_library(shifttg_objects OBJECT ${kernel_sources} ${plugin_sources})

add_library(shifttg_core STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:shifttg_objects>)
target_link_libraries(shifttg_core PUBLIC shifttg_headers ${SHIFTTG_PRIVATE_LIBRARIES})

add_library(shifttg SHARED $<TARGET_OBJECTS:shifttg_objects>)
add_library(shifttg::shifttg ALIAS shifttg)
set_target_properties(shifttg PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(shifttg INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(shifttg PUBLIC PkgConfig::PETSC MPI::MPI_C PRIVATE ${SHIFTTG_PRIVATE_LIBRARIES})
# Hidden visibility alone leaves the standard library's template instances exported.
target_link_options(shifttg PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
