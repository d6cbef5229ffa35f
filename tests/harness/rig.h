/* Radicale with the proxy in front of it, started once for a test program. */
#ifndef TESTS_HARNESS_RIG_H
#define TESTS_HARNESS_RIG_H

#include "harness/suite.h"
#include "support/servers.h"

typedef struct {
    Fixture *fixture;
    TestServer *radicale, *proxy;
    const char *url; /* of ActiveSync */
} Rig;

/* For cmocka_run_group_tests(); each test's state is the Rig. */
int rig_set_up(void **state);
int rig_tear_down(void **state);
/* A new user with an empty calendar, whose password is now in the environment. */
TestAccount rig_account(Rig *rig);

Suite builtin_suite(Fixture *fixture);
/* Returns its path. */
const char *write_file(Fixture *fixture, const char *name, const char *content);
const char *read_file(Fixture *fixture, const char *path);

#endif
