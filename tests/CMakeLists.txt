# Each test_<name>.c is a program and a test, named after its path: proxy/upload/test_edits.c is proxy_upload_edits.
# The other C files of a folder are shared by the tests directly in it, and those in support/ by all. A program that
# cannot run here exits with 77, and shows as skipped.

add_compile_options(-Wall)
add_compile_definitions(SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}")
include_directories("${CMAKE_CURRENT_SOURCE_DIR}")

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC ${EASCAL_LAYERS} m)
eascal_use(test_support cmocka gio-2.0 libical libwbxml2 libcurl libmicrohttpd)

# Most of a test's cost is building it. Only support/ stays optimised, because the benchmark uses it too.
set(unoptimised $<$<CONFIG:Release>:-O0>)
include(CheckLinkerFlag)
check_linker_flag(C -fuse-ld=mold HAVE_MOLD)
if(HAVE_MOLD)
  add_link_options(-fuse-ld=mold)
endif()

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.c)
foreach(source IN LISTS test_sources)
  get_filename_component(path ${source} DIRECTORY)
  string(REPLACE "/" "_" folder ${path})
  if(NOT TARGET ${folder}_shared)
    file(GLOB shared_sources CONFIGURE_DEPENDS ${path}/*.c)
    list(FILTER shared_sources EXCLUDE REGEX "/test_[^/]*$")
    if(shared_sources)
      add_library(${folder}_shared STATIC ${shared_sources})
      target_compile_options(${folder}_shared PRIVATE ${unoptimised})
      target_link_libraries(${folder}_shared PUBLIC test_support)
    else()
      add_library(${folder}_shared ALIAS test_support)
    endif()
  endif()
  string(REGEX REPLACE "^.*/test(_.*)\\.c$" "${folder}\\1" name ${source})
  add_executable(${name} ${source})
  target_compile_options(${name} PRIVATE ${unoptimised})
  target_link_libraries(${name} PRIVATE ${folder}_shared)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 SKIP_RETURN_CODE 77
                       ENVIRONMENT "G_SLICE=always-malloc;G_DEBUG=fatal-criticals")
  # These take longest. A fresh build has no timings to order by, and would end with one of them running alone.
  if(name MATCHES "^(harness|proxy)_")
    set_tests_properties(${name} PROPERTIES COST 1000)
  endif()
endforeach()
# eascal-ical.h includes <eascal.h>, as an installed header must.
target_include_directories(libical_component PRIVATE "${PROJECT_SOURCE_DIR}/src/api")

# The bridge's tests write items and series as those of the two layers below it do.
target_link_libraries(bridge_shared PUBLIC eas_shared model_shared)

if(NOT EASCAL_SANITIZE)
  add_subdirectory(bench)

  set(layers "${EASCAL_GENERATED}/layers")
  file(WRITE "${layers}" "${EASCAL_LAYOUT}")
  add_test(NAME layout_rules COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/layout/check" "${PROJECT_SOURCE_DIR}" "${layers}")
  add_test(NAME layout_refusals COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/layout/refusals")
endif()

set(prefix "${CMAKE_CURRENT_BINARY_DIR}/installed")
add_test(NAME package_prefix COMMAND sh -c "rm -rf \"$1\" && \"$0\" --install \"$2\" --prefix \"$1\""
         ${CMAKE_COMMAND} "${prefix}" "${PROJECT_BINARY_DIR}")
set_tests_properties(package_prefix PROPERTIES FIXTURES_SETUP prefix)
# A program can link to a library that has sanitizers only if it has the same.
if(NOT EASCAL_SANITIZE)
  set(package_checks install abi arguments tutorial)
elseif(EASCAL_SANITIZE STREQUAL "address,undefined")
  set(package_checks tutorial)
endif()
foreach(check IN LISTS package_checks)
  add_test(NAME package_${check} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/check-${check}" "${prefix}")
  set_tests_properties(package_${check} PROPERTIES FIXTURES_REQUIRED prefix ENVIRONMENT G_SLICE=always-malloc)
endforeach()

if(EASCAL_SANITIZE MATCHES fuzzer-no-link)
  add_executable(fuzz fuzz/entry.c fuzz/targets.c)
  target_link_libraries(fuzz PRIVATE eascal_inspect m)
  target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()
