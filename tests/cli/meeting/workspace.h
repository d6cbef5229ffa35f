/* A folder in which to run the program. Text comes back unfolded and with \n for line ends. */
#ifndef CLI_MEETING_WORKSPACE_H
#define CLI_MEETING_WORKSPACE_H

#include "support/testing.h"

typedef struct {
    Fixture *fixture;
    const char *folder;
    const char *err; /* of the last run */
} Workspace;

Workspace workspace_new(Fixture *fixture);
/* Writes a file in the folder, unless `content` is NULL, and returns its path. */
const char *workspace_file(const Workspace *workspace, const char *name, const char *content);
/* The path of a file below fixtures/. */
const char *workspace_fixture(const Workspace *workspace, const char *name);
/* Returns the unfolded text of a file. */
const char *workspace_read(const Workspace *workspace, const char *path);
/* The lines of `after` that `before` lacks. */
const char *lines_added(const Workspace *workspace, const char *before, const char *after);

/* Each of `properties`, such as "PidLidBusyStatus:2", must be in the JSON; but not one that starts with "!". */
void assert_has_properties(const char *json, const char *const *properties);
#define assert_object(json, ...) assert_has_properties(json, (const char *const[]){__VA_ARGS__, NULL})

/* Runs a program, fails the test unless it exits with `status`, and returns its stdout. */
const char *workspace_run(Workspace *workspace, int status, const char *const *arguments);
#define exit_with(workspace, status, ...) \
    workspace_run(workspace, status, (const char *const[]){(EASCAL), __VA_ARGS__, NULL})
#define succeed(workspace, ...) exit_with(workspace, 0, __VA_ARGS__)

#endif
