# Keeps libraries out of the start of a small conversion. Loading GMime, libgsf, libxml2, ICU and the twenty that they
# need takes several times as long as the conversion, which mostly calls none of them.

set(EASCAL_GENERATED "${PROJECT_BINARY_DIR}/generated")

# Gives `target` the file windows_zones.def, so that naming a zone does not need ICU.
function(eascal_list_windows_zones target)
  add_executable(list_windows_zones cmake/list_windows_zones.c)
  eascal_use(list_windows_zones icu-i18n)
  file(MAKE_DIRECTORY "${EASCAL_GENERATED}")
  add_custom_command(OUTPUT "${EASCAL_GENERATED}/windows_zones.def"
                     COMMAND list_windows_zones "${EASCAL_GENERATED}/windows_zones.def"
                     DEPENDS list_windows_zones VERBATIM)
  target_sources(${target} PRIVATE "${EASCAL_GENERATED}/windows_zones.def")
  target_include_directories(${target} PRIVATE "${EASCAL_GENERATED}")
endfunction()

# Makes `program` load each of the libraries that follow when it first calls one of their functions. It gets a stub for
# every function (src/cli/delay/), so the linker finds no need for the library, and discards the stubs that nothing
# calls. On other processors, or with EASCAL_DELAY_LOAD off, the libraries are linked as usual.
option(EASCAL_DELAY_LOAD "Let eascal load its larger libraries on first use" ON)
if(EASCAL_DELAY_LOAD AND CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64"
   AND CMAKE_SIZEOF_VOID_P EQUAL 8 AND CMAKE_NM AND CMAKE_OBJDUMP)
  enable_language(ASM)
else()
  set(EASCAL_DELAY_LOAD OFF)
endif()

function(eascal_delay_load program)
  if(NOT EASCAL_DELAY_LOAD)
    return()
  endif()
  set(rows "")
  foreach(library IN LISTS ARGN)
    find_library(EASCAL_LIBRARY_${library} ${library} REQUIRED)
    mark_as_advanced(EASCAL_LIBRARY_${library})
    set(path "${EASCAL_LIBRARY_${library}}")
    execute_process(COMMAND ${CMAKE_OBJDUMP} -p "${path}" OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
    execute_process(COMMAND ${CMAKE_NM} -D "${path}" OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    string(REGEX MATCH "SONAME +([^\n]+)" soname "${headers}")
    set(soname "${CMAKE_MATCH_1}")
    string(REGEX MATCHALL " T [A-Za-z][A-Za-z0-9_]*" functions "${symbols}")
    list(REMOVE_DUPLICATES functions)
    list(TRANSFORM functions REPLACE " T (.+)" "DELAYED \\1, \"${soname}\"\n")
    string(APPEND rows ${functions})
  endforeach()
  file(CONFIGURE OUTPUT "${EASCAL_GENERATED}/delayed.def" CONTENT "${rows}")
  target_sources(${program} PRIVATE src/cli/delay/bind.c src/cli/delay/stubs.S)
  target_include_directories(${program} PRIVATE "${EASCAL_GENERATED}")
  target_link_libraries(${program} PRIVATE ${CMAKE_DL_LIBS})
  target_link_options(${program} PRIVATE -Wl,--gc-sections)
endfunction()
