# `./run bench` builds and runs these. docs/performance.md has the method and the figures.

add_executable(bench main.c attachments.c calendar.c mail_server.c measure.c odd.c offline.c proxy.c push.c replay.c slow.c sync.c)
target_link_libraries(bench PRIVATE test_support)
eascal_use(bench gnutls)

# The baselines that Debian has no program for.
add_executable(baseline_parse baseline_parse.c)
eascal_use(baseline_parse libical)
add_executable(baseline_start baseline_start.c)
eascal_use(baseline_start libcurl libical libxml-2.0)

add_dependencies(bench eascal eascal-inspect eascal-net baseline_parse baseline_start)
