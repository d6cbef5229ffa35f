# Compiler settings, and the functions that turn a folder into a library or a program.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
find_package(PkgConfig REQUIRED)

add_compile_definitions(_GNU_SOURCE)
add_link_options(-Wl,--as-needed)
include_directories("${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/src")
if(EASCAL_SANITIZE)
  add_compile_options(-fsanitize=${EASCAL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${EASCAL_SANITIZE})
endif()

set(EASCAL_WARNINGS -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes)
if(EASCAL_WERROR)
  list(APPEND EASCAL_WARNINGS -Werror)
endif()

# Links `target` to the pkg-config modules that follow.
function(eascal_use target)
  foreach(module IN LISTS ARGN)
    string(MAKE_C_IDENTIFIER "${module}" name)
    if(NOT TARGET PkgConfig::${name})
      pkg_check_modules(${name} REQUIRED QUIET IMPORTED_TARGET GLOBAL ${module})
    endif()
    target_link_libraries(${target} PUBLIC PkgConfig::${name})
  endforeach()
endfunction()

# Every program's calls to GLib's locks and queues then go through functions that tell ThreadSanitizer of them.
add_library(glib_for_tsan STATIC EXCLUDE_FROM_ALL cmake/glib_for_tsan.c)
set_target_properties(glib_for_tsan PROPERTIES C_VISIBILITY_PRESET default)
eascal_use(glib_for_tsan glib-2.0)
if(EASCAL_SANITIZE STREQUAL thread)
  file(READ cmake/glib_for_tsan.c wrappers)
  string(REGEX MATCHALL "WRAP\\([a-zA-Z *]+, g_[a-z_]+" wrappers "${wrappers}")
  list(TRANSFORM wrappers REPLACE ".*, " "LINKER:--wrap=")
  add_link_options(${wrappers})
  link_libraries($<BUILD_INTERFACE:glib_for_tsan>)
endif()

# Adds a line to EASCAL_LAYOUT, the table that tests/layout/check reads, from the caller's parsed arguments.
macro(eascal_describe name folder)
  string(REPLACE ";" " " row "${name}|${folder}|${arg_USES}|${arg_PUBLIC}|${arg_FOLDERS}")
  set(EASCAL_LAYOUT "${EASCAL_LAYOUT}${row}\n" PARENT_SCOPE)
endmacro()

# Makes the static library `eascal_<name>` of the C files below `folder`. The folders below src/cli are programs instead.
#
#   USES     the layers that it may include and is linked to, which must have been declared before it
#   MODULES  the pkg-config modules that it needs
#   PUBLIC   the headers in its folders that other layers may include, as they may those at its top level
#   FOLDERS  its folders, upper ones first, if each may include only itself, those after it and the top level
function(eascal_layer name folder)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "USES;MODULES;PUBLIC;FOLDERS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${folder}/*.c")
  list(FILTER sources EXCLUDE REGEX "/src/cli/[^/]+/[^/]+$")
  add_library(eascal_${name} STATIC ${sources})
  target_compile_options(eascal_${name} PRIVATE ${EASCAL_WARNINGS})
  target_compile_definitions(eascal_${name} PRIVATE EASCAL_VERSION="${PROJECT_VERSION}")
  eascal_use(eascal_${name} ${arg_MODULES})
  foreach(layer IN LISTS arg_USES)
    if(NOT eascal_${layer} IN_LIST EASCAL_LAYERS)
      message(FATAL_ERROR "The layer ${name} uses ${layer}, which is not below it.")
    endif()
    target_link_libraries(eascal_${name} INTERFACE $<LINK_ONLY:eascal_${layer}>)
  endforeach()
  eascal_describe(${name} ${folder})
  set(EASCAL_LAYERS eascal_${name} ${EASCAL_LAYERS} PARENT_SCOPE)
endfunction()

# Makes a program of the C files in `folder`, which may include the layers that follow USES.
function(eascal_program name folder)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" USES)
  file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.c")
  add_executable(${name} ${sources})
  target_compile_options(${name} PRIVATE ${EASCAL_WARNINGS})
  list(TRANSFORM arg_USES PREPEND eascal_ OUTPUT_VARIABLE layers)
  target_link_libraries(${name} PRIVATE ${layers} m)
  eascal_describe(${name} ${folder})
endfunction()
