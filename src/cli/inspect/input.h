/* What the debugger's commands share: the options that say what to read, and the way from there to a view. */
#ifndef CLI_INSPECT_INPUT_H
#define CLI_INSPECT_INPUT_H

#include "cli/cli.h"
#include "inspect/held.h"
#include "inspect/view/view.h"

typedef struct {
    /* As they were typed. */
    char *version_text, *zone, *device_type, *output;
    char *command, *device, *user, *host, *uid, *since, *until;
    int exchange, port;
    gboolean requests, responses, redact;

    /* As input_start() has read them. */
    EasVersion version;
    const DeviceProfile *profile; /* NULL without --device-type */
    Filter filter;
} InputOptions;

void input_options_clear(InputOptions *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(InputOptions, input_options_clear)

/* Joins a command's own options and the entries that fill in `options`: those that pick a device's conversation and,
 * with `for_view`, those that pick what to show of it. The caller frees the array. */
GOptionEntry *input_option_entries(InputOptions *options, const GOptionEntry *own, bool for_view);
/* Checks the options' values and starts a session. NULL after printing a usage error. */
Session *input_start(InputOptions *options);

/* Reads, lints, filters and shows `argument`, a file or a value, and prints its problems. Returns the exit code so far,
 * with the findings that were shown in *count. */
int input_show(InputOptions *options, const char *argument, View view, ViewOptions view_options, FindingCount *count);
/* Filters a conversation, prints its problems and replays it. Damage counts among the session's errors, but only a
 * conversation without a calendar fails. */
bool input_replay(Session *session, const InputOptions *options, Capture *capture, HeldCalendar *held);

#endif
