/* What the tests of `eascal check` share: accounts, the built-in cases and scratch files. */
#ifndef TESTS_HARNESS_SETUP_H
#define TESTS_HARNESS_SETUP_H

#include "harness/suite.h"
#include "support/stack.h"
#include "wbxml/tag.h"

/* Makes a user with an empty calendar, and puts the password in EASCAL_PASSWORD. */
TestAccount account_for_check(TestStack *stack);

/* Reads all the built-in cases. */
Suite builtin_suite(Fixture *fixture);
/* Writes a file in a new temporary folder, and returns its path. */
const char *write_file(Fixture *fixture, const char *name, const char *content);
/* Returns the text of a file, and fails the test if there is none. */
const char *read_file(Fixture *fixture, const char *path);

/* Makes a user whose calendar holds the event "Dentist" as own.ics. */
TestAccount account_in_use(TestStack *stack);
/* The CalDAV server's listing of a user's calendars. */
const char *all_calendars(TestStack *stack, const TestAccount *account);

/* A copy of the stack whose URL is that of a relay in front of the proxy. */
TestStack behind_relay(const TestStack *stack, MockHandler handler, void *data);
/* A relay's handler for a server that makes no calendars. */
void refuse_new_calendars(MockExchange *exchange, void *data);
/* Sets the first element with this tag in a WBXML body, or removes it if `text` is NULL. False if there is none. */
bool edit_body(Pool *pool, Bytes *body, Tag tag, const char *text);
bool body_contains(Bytes body, const char *text);

#define run_check(stack, account, ...) \
    run_eascal((stack)->fixture, NO_INPUT, "check", stack_eas_url(stack), "--user", (account).user, __VA_ARGS__)

#endif
