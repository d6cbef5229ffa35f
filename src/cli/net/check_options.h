/* The command line of `eascal check`. */
#ifndef CLI_NET_CHECK_OPTIONS_H
#define CLI_NET_CHECK_OPTIONS_H

#include "harness/load.h"

enum { NO_LOAD = G_MININT };

typedef struct {
    char **only, **except, **case_files;
    char **compared; /* one earlier run, or two runs */
    char *level, *known_file, *keep, *second_user, *caldav, *capture, *captured_device;
    char *junit, *tap, *html, *new_known_file, *saved; /* the reports */
    gboolean list, verbose, slow, paced, in_default, test_account, last_failures;
    int wait;
    LoadOptions load; /* `devices` is NO_LOAD unless a load is asked for */
} CheckOptions;

/* Parses and checks the options, whose values live in `pool`. False after printing a usage error. */
bool check_parse_options(Pool *pool, CheckOptions *options, EasClientOptions *client, int *argc, char ***argv);
/* The number of reports that go to stdout. */
int check_reports_on_stdout(const CheckOptions *options);

#endif
