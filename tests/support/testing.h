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

/* How long a test waits for what should come at once, and how often it looks meanwhile. */
enum { MAX_WAIT_MICROSECONDS = 60 * G_USEC_PER_SEC, POLL_MICROSECONDS = 10 * 1000 };

/* An array of strings that ends with NULL. It lasts until the end of the enclosing block. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Prints why the program cannot run here and exits with 77, which ctest shows as skipped. Call it before any test has
 * run, or it would hide a failure. */
_Noreturn void skip_program(const char *reason);
/* Calls skip_program() unless `name` is a program on the PATH, or the path of one. */
void require_program(const char *name);

typedef struct {
    Context context; /* in UTC, on 2026-12-01 at noon */
    Diagnostics diag;
    GString *messages; /* every diagnostic so far, a line each, as the command line prints them */
} Fixture;

/* Make and free the Fixture in *state, as cmocka's set-up and teardown. */
int fixture_set_up(void **state);
int fixture_tear_down(void **state);
/* A test whose state is a fresh Fixture. */
#define fixture_test(function) cmocka_unit_test_setup_teardown(function, fixture_set_up, fixture_tear_down)

/* Fails the test with the fixture's messages unless `ok`. */
void fixture_require(const Fixture *fixture, bool ok);

/* The content and the path of a file below fixtures/. */
Bytes fixture_file(Fixture *fixture, const char *name);
const char *fixture_path(Fixture *fixture, const char *name);
/* An empty folder that is removed with the fixture. */
const char *fixture_folder(Fixture *fixture);
/* Removes a folder and all that is in it. */
void remove_tree(const char *path);

/* Read a UTC time, a local time and a zone's name. Each fails the test if it cannot. */
Instant utc_time(const char *text);
LocalTime wall_time(const char *text);
const Zone *fixture_zone(Fixture *fixture, const char *name);

/* How many seeds a property test tries: `usual`, times EASCAL_TEST_EFFORT if that is set. */
unsigned property_trials(unsigned usual);

/* Fail the test unless `text` has, or lacks, `part`. */
#define assert_contains(text, part) check_contains(text, part, true, __FILE__, __LINE__)
#define assert_lacks(text, part) check_contains(text, part, false, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, bool wanted, const char *file, int line);

typedef struct {
    int status;
    Bytes output;
    const char *out; /* `output` as a string */
    const char *err;
} Finished;

/* Runs a program, found on PATH, to its end with `input` on stdin. `arguments` ends with NULL. */
Finished run_program(Fixture *fixture, Bytes input, const char *const *arguments);
#define EASCAL BUILD_DIR "/eascal"
#define run_eascal(fixture, input, ...) run_program(fixture, input, (const char *const[]){(EASCAL), __VA_ARGS__, NULL})
#define NO_INPUT ((Bytes){0})

#endif
