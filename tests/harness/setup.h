/* What the tests of `eascal check` share: accounts, the built-in cases and scratch files. */
#ifndef TESTS_HARNESS_SETUP_H
#define TESTS_HARNESS_SETUP_H

#include "harness/suite.h"
#include "support/stack.h"

/* Makes a user with an empty calendar, and puts the password in EASCAL_PASSWORD. */
TestAccount account_for_check(TestStack *stack);

/* Reads all the built-in cases. */
Suite builtin_suite(Fixture *fixture);
/* Writes a file in a new temporary folder, and returns its path. */
const char *write_file(Fixture *fixture, const char *name, const char *content);
/* Returns the text of a file, and fails the test if there is none. */
const char *read_file(Fixture *fixture, const char *path);

#endif
