set(EASCAL_GENERATED "${PROJECT_BINARY_DIR}/generated")

# Gives `target` the file windows_zones.def, so that naming a zone does not need ICU.
function(eascal_list_windows_zones target)
  add_executable(list_windows_zones cmake/list_windows_zones.c)
  eascal_use(list_windows_zones icu-i18n icu-uc)
  file(MAKE_DIRECTORY "${EASCAL_GENERATED}")
  add_custom_command(OUTPUT "${EASCAL_GENERATED}/windows_zones.def"
                     COMMAND list_windows_zones "${EASCAL_GENERATED}/windows_zones.def"
                     DEPENDS list_windows_zones VERBATIM)
  add_custom_target(windows_zones DEPENDS "${EASCAL_GENERATED}/windows_zones.def")
  add_dependencies(${target} windows_zones)
  target_include_directories(${target} PRIVATE "${EASCAL_GENERATED}")
endfunction()
