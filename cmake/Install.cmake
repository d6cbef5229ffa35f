# What `cmake --install` installs, and the Debian package that `cpack` makes of it.

include(CMakePackageConfigHelpers)
set(package "${PROJECT_SOURCE_DIR}/cmake/package")

install(TARGETS eascal)
install(TARGETS eascal-inspect eascal-net DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/eascal)
install(TARGETS eascal_shared EXPORT eascal)
install(TARGETS eascal_static)
install(TARGETS eascal_ical_shared EXPORT eascal)
install(FILES src/api/eascal.h src/libical/eascal-ical.h TYPE INCLUDE)
install(DIRECTORY src/api/eascal TYPE INCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md "${package}/proxy.conf" TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES "${package}/completion.bash" DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME eascal)

set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/eascal)
install(EXPORT eascal NAMESPACE eascal:: FILE eascal-config.cmake DESTINATION ${cmake_folder})
write_basic_package_version_file("${EASCAL_GENERATED}/eascal-config-version.cmake" COMPATIBILITY AnyNewerVersion)
install(FILES "${EASCAL_GENERATED}/eascal-config-version.cmake" DESTINATION ${cmake_folder})

# These name the prefix, which --prefix and cpack may change, so they are filled in while installing.
# Requires.private would make even dynamic linking need those libraries' development packages.
pkg_check_modules(library REQUIRED QUIET ${EASCAL_LIBRARY_MODULES})
list(JOIN library_LDFLAGS " " private_libraries)
foreach(row "eascal.pc;${CMAKE_INSTALL_LIBDIR}/pkgconfig" "eascal-ical.pc;${CMAKE_INSTALL_LIBDIR}/pkgconfig"
            "eascal.service;lib/systemd/system")
  list(POP_FRONT row name)
  install(CODE "set(VERSION ${PROJECT_VERSION})
                set(PRIVATE_LIBRARIES \"${private_libraries}\")
                set(BINDIR ${CMAKE_INSTALL_BINDIR})
                set(LIBDIR ${CMAKE_INSTALL_LIBDIR})
                set(INCLUDEDIR ${CMAKE_INSTALL_INCLUDEDIR})
                get_filename_component(PREFIX \"\${CMAKE_INSTALL_PREFIX}\" ABSOLUTE)
                configure_file(\"${package}/${name}.in\" \"${EASCAL_GENERATED}/${name}\" @ONLY)")
  install(FILES "${EASCAL_GENERATED}/${name}" DESTINATION ${row})
endforeach()

install(CODE "execute_process(COMMAND \"${package}/man-pages\" \"$<TARGET_FILE:eascal>\" \"${EASCAL_GENERATED}/man1\"
                              COMMAND_ERROR_IS_FATAL ANY)")
install(DIRECTORY "${EASCAL_GENERATED}/man1" TYPE MAN)

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The eascal authors")
set(CPACK_PACKAGE_DESCRIPTION "A converter, a proxy between phones and CalDAV servers, a debugger, a test harness and a C library.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION mail)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "tzdata, ca-certificates")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${package}/triggers")
include(CPack)
