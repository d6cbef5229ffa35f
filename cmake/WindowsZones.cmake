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
