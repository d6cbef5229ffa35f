cmake_minimum_required(VERSION 3.20)
project(eascal VERSION 0.1.0 DESCRIPTION "Calendar bridge for Exchange ActiveSync" LANGUAGES C)

option(EASCAL_WERROR "Treat warnings in the source as errors" OFF)
set(EASCAL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
include(CTest)
include(GNUInstallDirs)
include(cmake/Cases.cmake)
include(cmake/Layers.cmake)
include(cmake/WindowsZones.cmake)

# The layers, lowest first. cmake/Layers.cmake explains the keywords, and the test layout_rules holds the source to them.
eascal_layer(base src/base
  MODULES glib-2.0 libxml-2.0)
eascal_layer(wbxml wbxml
  USES base
  MODULES glib-2.0 libxml-2.0)
eascal_layer(easproto easproto
  USES base wbxml
  MODULES glib-2.0)
eascal_layer(model src/model
  USES base
  MODULES glib-2.0 icu-i18n icu-uc)
eascal_layer(eas src/eas
  USES base wbxml easproto model
  MODULES glib-2.0
  PUBLIC element/value.h lint/facts.h lint/lint.h schedule/schedule.h)
eascal_layer(ical src/ical
  USES base model
  MODULES glib-2.0 gmime-3.0
  FOLDERS mail file map zone syntax)
eascal_layer(outlook src/outlook
  USES base model
  MODULES glib-2.0 jansson libgsf-1 libxml-2.0
  PUBLIC blob/global_id.h blob/recurrence.h blob/time_zone.h config/config.h)
eascal_layer(bridge src/bridge
  USES base wbxml model eas ical
  MODULES glib-2.0)
eascal_layer(api src/api
  USES base wbxml easproto model eas ical outlook bridge
  MODULES glib-2.0 jansson)
eascal_layer(http src/http
  USES base
  MODULES glib-2.0 libcurl)
eascal_layer(caldav src/caldav
  USES base http
  MODULES glib-2.0 libcurl libxml-2.0)
eascal_layer(client src/client
  USES base wbxml easproto model eas ical http
  MODULES glib-2.0 libcurl libxml-2.0 jansson)
eascal_layer(inspect src/inspect
  USES base wbxml easproto model eas ical outlook bridge api
  MODULES glib-2.0 gio-2.0 jansson libarchive libical libpcap libwbxml2 libxml-2.0
  PUBLIC view/view.h view/words.h)
eascal_layer(proxy src/proxy
  USES base wbxml easproto model eas ical bridge http caldav
  MODULES glib-2.0 jansson libcurl libmicrohttpd gnutls libpq libxml-2.0 sqlite3 zlib
  PUBLIC doctor/doctor.h store/calendars.h store/devices.h store/store.h store/writes.h
  FOLDERS doctor http mail commands meetings upload push download cache device store)
eascal_layer(harness src/harness
  USES base wbxml easproto model eas ical caldav client
  MODULES glib-2.0
  PUBLIC report/report.h report/saved.h)
eascal_layer(cli src/cli
  USES base outlook api
  MODULES glib-2.0 jansson libarchive)

eascal_list_windows_zones(eascal_model)
eascal_embed_cases(eascal_harness src/harness/cases)
file(RELATIVE_PATH programs_from_bin "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBEXECDIR}/eascal")
target_compile_definitions(eascal_cli PRIVATE EASCAL_PROGRAMS_FROM_BIN="${programs_from_bin}")

# Loading libcurl and its like takes longer than most conversions, so the commands that need them are programs of
# their own, which eascal hands over to.
eascal_program(eascal src/cli/offline USES base cli)
eascal_program(eascal-inspect src/cli/inspect USES inspect cli)
eascal_program(eascal-net src/cli/net USES base client inspect proxy harness cli)

include(cmake/Library.cmake)
include(cmake/Install.cmake)

if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
