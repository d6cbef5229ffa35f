cmake_minimum_required(VERSION 3.20)
project(eascal VERSION 0.1.0 DESCRIPTION "Calendar bridge for Exchange ActiveSync" LANGUAGES C)

option(EASCAL_WERROR "Treat warnings in the source as errors" OFF)
set(EASCAL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
include(CTest)
include(GNUInstallDirs)
include(cmake/Cases.cmake)
include(cmake/Layers.cmake)
include(cmake/WindowsZones.cmake)

# Each layer may include those above it in this list, never those below.
eascal_layer(base src/base glib-2.0 libxml-2.0)
eascal_layer(wbxml wbxml glib-2.0 libxml-2.0)
eascal_layer(easproto easproto glib-2.0)
eascal_layer(model src/model glib-2.0 icu-i18n)
eascal_layer(eas src/eas glib-2.0)
eascal_layer(ical src/ical glib-2.0 gmime-3.0)
eascal_layer(outlook src/outlook glib-2.0 jansson libgsf-1 libxml-2.0)
eascal_layer(bridge src/bridge glib-2.0)
eascal_layer(api src/api glib-2.0 jansson)
eascal_layer(http src/http glib-2.0 libcurl)
eascal_layer(caldav src/caldav glib-2.0 libcurl libxml-2.0)
eascal_layer(client src/client glib-2.0 libcurl libxml-2.0 jansson)
eascal_layer(inspect src/inspect glib-2.0 gio-2.0 jansson libpcap libwbxml2 libxml-2.0)
eascal_layer(proxy src/proxy glib-2.0 jansson libcurl libmicrohttpd libpq libxml-2.0 sqlite3)
eascal_layer(harness src/harness glib-2.0)
eascal_embed_cases(eascal_harness src/harness/cases)
eascal_layer(cli src/cli glib-2.0 jansson)

file(RELATIVE_PATH programs_from_bin "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBEXECDIR}/eascal")
target_compile_definitions(eascal_cli PRIVATE EASCAL_PROGRAMS_FROM_BIN="${programs_from_bin}")

# Loading libcurl and its like takes longer than most conversions, so the commands that need them are programs of
# their own, which eascal hands over to.
eascal_program(eascal src/cli/offline)
eascal_program(eascal-inspect src/cli/inspect)
eascal_program(eascal-net src/cli/net)
eascal_list_windows_zones(eascal_model)

include(cmake/Library.cmake)
include(cmake/Install.cmake)

if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
