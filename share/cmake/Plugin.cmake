# libshifttg.so, and two archives of the same code. shifttg_base has the helpers and the mathematics, which the tools share with
# the library. shifttg_core has everything, for the tests that reach behind the API.
shifttg_sources(base_sources support method shift)
set(layers scalars coarse cycle assembled pc ksp)
if(SHIFTTG_COMPLEX)
  list(PREPEND layers mesh matrixfree survey)
endif()
shifttg_sources(plugin_sources ${layers})

# The kernels are one set of templates, compiled for each instruction set and chosen at run time.
shifttg_sources(kernel_sources kernels)
list(FILTER kernel_sources EXCLUDE REGEX "/(generic|avx2|avx512)[^/]*$")
set_source_files_properties(${kernel_sources} PROPERTIES COMPILE_OPTIONS "${SHIFTTG_OPTIMIZE_KERNELS}")
set(instruction_sets generic)
if(SHIFTTG_WIDE_KERNELS AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(src/kernels/dispatch.cxx PROPERTIES COMPILE_DEFINITIONS SHIFTTG_WIDE_KERNELS)
  list(APPEND instruction_sets avx2 avx512)
endif()
set(avx2_flags -mavx2 -mfma)
set(avx512_flags -mavx512f -mavx512vl -mavx512dq -mfma)
if(SHIFTTG_SANITIZE)
  # Every access is still checked. The checks left out make the unrolled code take six times as long to compile.
  set(sanitizer_flags -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr,bounds
    -fno-sanitize-address-use-after-scope --param=asan-instrumentation-with-call-threshold=0)
endif()
# The widest come last, because the linker keeps the first copy of an inline function that several objects have.
foreach(name ${instruction_sets})
  file(GLOB sources CONFIGURE_DEPENDS src/kernels/${name}*.cxx)
  list(APPEND kernel_sources ${sources})
  set(flags ${SHIFTTG_OPTIMIZE_KERNELS} ${${name}_flags} ${sanitizer_flags})
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "${flags}" SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()

set_source_files_properties(${kernel_sources} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
shifttg_internal_library(shifttg_base_objects OBJECT ${base_sources})
shifttg_internal_library(shifttg_objects OBJECT ${plugin_sources} ${kernel_sources})
set(all_objects $<TARGET_OBJECTS:shifttg_base_objects> $<TARGET_OBJECTS:shifttg_objects>)

add_library(shifttg_base STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:shifttg_base_objects>)
add_library(shifttg_core STATIC EXCLUDE_FROM_ALL ${all_objects})
target_link_libraries(shifttg_base PUBLIC shifttg_headers ${SHIFTTG_PRIVATE_LIBRARIES})
target_link_libraries(shifttg_core PUBLIC shifttg_headers ${SHIFTTG_PRIVATE_LIBRARIES})

add_library(shifttg SHARED ${all_objects})
add_library(shifttg::shifttg ALIAS shifttg)
set_target_properties(shifttg PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(shifttg PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(shifttg PUBLIC PkgConfig::PETSC MPI::MPI_C PRIVATE ${SHIFTTG_PRIVATE_LIBRARIES})
# Hidden visibility alone leaves the standard library's template instances exported.
target_link_options(shifttg PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
