/* Reads the capture of `eascal check --replay` with the debugger's readers. */
#ifndef CLI_NET_CHECK_CAPTURE_H
#define CLI_NET_CHECK_CAPTURE_H

#include "cli/cli.h"
#include "harness/replay.h"

/* Reads one device's exchanges into the session's pool. `device` is its id, and may be NULL if only one device syncs.
 * The version and the device type in `client` become the captured ones, unless they are set. False after an error. */
bool check_read_capture(Session *session, const char *path, const char *device, EasClientOptions *client,
                        ReplayCapture *replay);

#endif
