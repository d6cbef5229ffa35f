# libeascal: the layer `api` and what it needs of those below, with only the functions of eascal.h visible.

set(EASCAL_LIBRARY_LAYERS eascal_api eascal_bridge eascal_outlook eascal_ical eascal_eas eascal_model eascal_easproto eascal_wbxml eascal_base)
set(EASCAL_LIBRARY_MODULES glib-2.0 gmime-3.0 icu-i18n icu-uc jansson libgsf-1 libxml-2.0)

# All layers as one object, in which the hidden names have become local. A static library would otherwise expose them.
set(whole "${PROJECT_BINARY_DIR}/libeascal.o")
list(TRANSFORM EASCAL_LIBRARY_LAYERS REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
list(POP_FRONT archives api)
add_custom_command(OUTPUT "${whole}"
                   COMMAND ${CMAKE_LINKER} -r -o "${whole}" --whole-archive ${api} --no-whole-archive ${archives}
                   COMMAND ${CMAKE_OBJCOPY} --localize-hidden "${whole}"
                   DEPENDS ${EASCAL_LIBRARY_LAYERS} VERBATIM)
add_custom_target(eascal_whole DEPENDS "${whole}")

foreach(kind shared static)
  string(TOUPPER ${kind} type)
  add_library(eascal_${kind} ${type} "${whole}")
  add_dependencies(eascal_${kind} eascal_whole)
  set_target_properties(eascal_${kind} PROPERTIES OUTPUT_NAME eascal LINKER_LANGUAGE C)
endforeach()
set_target_properties(eascal_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 EXPORT_NAME eascal)
target_include_directories(eascal_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
list(TRANSFORM EASCAL_LIBRARY_MODULES REPLACE "[-.]" "_" OUTPUT_VARIABLE imported)
list(TRANSFORM imported PREPEND PkgConfig::)
target_link_libraries(eascal_shared PRIVATE ${imported} m)
if(NOT EASCAL_SANITIZE)
  target_link_options(eascal_shared PRIVATE -Wl,--no-undefined)
endif()

# libeascal-ical uses only the public functions, and is apart so that libeascal does not load libical.
eascal_layer(libical src/libical
  USES api
  MODULES libical)
target_include_directories(eascal_libical PRIVATE src/api)
add_library(eascal_ical_shared SHARED $<TARGET_OBJECTS:eascal_libical>)
add_dependencies(eascal_ical_shared eascal_libical)
set_target_properties(eascal_ical_shared PROPERTIES OUTPUT_NAME eascal-ical EXPORT_NAME ical LINKER_LANGUAGE C
                      VERSION ${PROJECT_VERSION} SOVERSION 0 INSTALL_RPATH $ORIGIN)
target_link_libraries(eascal_ical_shared PUBLIC eascal_shared PRIVATE PkgConfig::libical)
