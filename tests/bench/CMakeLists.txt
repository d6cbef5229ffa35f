# `./run bench` builds and runs these. docs/performance.md has the method and the figures.

add_executable(bench main.c calendar.c measure.c offline.c)
eascal_use(bench glib-2.0)

# The baselines that Debian has no program for.
add_executable(baseline_parse baseline_parse.c)
eascal_use(baseline_parse libical)
add_executable(baseline_start baseline_start.c)
eascal_use(baseline_start libcurl libical libxml-2.0)

add_dependencies(bench eascal baseline_parse baseline_start)
