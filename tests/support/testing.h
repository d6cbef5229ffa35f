/* What every test includes: cmocka, a context to work in, and the built programs. */
#ifndef SUPPORT_TESTING_H
#define SUPPORT_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "base/bytes.h"
#include "model/context.h"

typedef struct {
    Context context; /* in UTC, on 2026-12-01 at noon */
    Diagnostics diag;
    GString *messages; /* every diagnostic so far, a line each, as the command line prints them */
} Fixture;

int fixture_set_up(void **state);
int fixture_tear_down(void **state);
/* A test whose state is a fresh Fixture. */
#define fixture_test(function) cmocka_unit_test_setup_teardown(function, fixture_set_up, fixture_tear_down)

/* A file below fixtures/. */
Bytes fixture_file(Fixture *fixture, const char *name);
const char *fixture_path(Fixture *fixture, const char *name);
/* An empty folder that is removed with the fixture. */
const char *fixture_folder(Fixture *fixture);
void remove_tree(const char *path);

/* Each fails the test if it cannot read its argument. */
Instant utc_time(const char *text);
LocalTime wall_time(const char *text);
const Zone *fixture_zone(Fixture *fixture, const char *name);

/* How many seeds a property test tries: `usual`, times EASCAL_TEST_EFFORT if that is set. */
unsigned property_trials(unsigned usual);

#define assert_contains(text, part) check_contains(text, part, true, __FILE__, __LINE__)
#define assert_lacks(text, part) check_contains(text, part, false, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, bool wanted, const char *file, int line);

typedef struct {
    int status;
    Bytes output;
    const char *out; /* the same as a string */
    const char *err;
} Finished;

/* Runs a program, found on PATH, to its end with `input` on stdin. `arguments` ends with NULL. */
Finished run_program(Fixture *fixture, Bytes input, const char *const *arguments);
#define EASCAL BUILD_DIR "/eascal"
#define run_eascal(fixture, input, ...) run_program(fixture, input, (const char *const[]){(EASCAL), __VA_ARGS__, NULL})
#define NO_INPUT ((Bytes){0})

#endif
