/* What dump and lint share: the options that say what to read, and the way from there to a view. */
#ifndef CLI_INSPECT_INPUT_H
#define CLI_INSPECT_INPUT_H

#include "cli/cli.h"
#include "inspect/view/view.h"

typedef struct {
    char *version, *zone, *output;
    char *command, *device, *uid;
    int exchange;
    gboolean requests, responses, redact;
} InputOptions;

void input_options_clear(InputOptions *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(InputOptions, input_options_clear)

/* Joins a command's own options and the entries that fill in `options`. The caller frees the array. */
GOptionEntry *input_option_entries(InputOptions *options, const GOptionEntry *own);

/* Reads, lints, filters and shows `argument`, a file or a value, and prints its problems. Returns the exit code so far,
 * with the findings that were shown in *count. */
int input_show(const InputOptions *options, const char *argument, View view, ViewOptions view_options,
               FindingCount *count);

#endif
