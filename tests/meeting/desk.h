/* A folder in which to run the program. Text comes back unfolded and with \n for line ends. */
#ifndef MEETING_DESK_H
#define MEETING_DESK_H

#include "support/testing.h"

typedef struct {
    Fixture *fixture;
    const char *folder;
    const char *err; /* of the last run */
} Desk;

Desk desk_of(Fixture *fixture);
/* These return the file's path. A NULL `content` writes nothing. */
const char *desk_file(const Desk *desk, const char *name, const char *content);
const char *desk_fixture(const Desk *desk, const char *name);
const char *desk_read(const Desk *desk, const char *path);
/* The lines of `after` that `before` lacks. */
const char *lines_added(const Desk *desk, const char *before, const char *after);

/* Each of `properties`, such as "PidLidBusyStatus:2", must be in the JSON; but not one that starts with "!". */
void assert_has_properties(const char *json, const char *const *properties);
#define assert_object(json, ...) assert_has_properties(json, (const char *const[]){__VA_ARGS__, NULL})

/* Checks the exit code, and returns stdout. */
const char *desk_run(Desk *desk, int status, const char *const *arguments);
#define exit_with(desk, status, ...) desk_run(desk, status, (const char *const[]){(EASCAL), __VA_ARGS__, NULL})
#define succeed(desk, ...) exit_with(desk, 0, __VA_ARGS__)

#endif
