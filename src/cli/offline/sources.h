/* What `convert` and `agenda` take as input: files, folders, archives and captures, in any number. */
#ifndef CLI_OFFLINE_SOURCES_H
#define CLI_OFFLINE_SOURCES_H

#include "cli/inputs.h"

/* The options by which an input is read. Each text may be NULL. */
typedef struct {
    EascalFormat from;
    const char *version, *zone, *device_type, *device;
} SourceOptions;

/* Reads the paths as one input for the library, in the session's pool. False after an error. */
bool sources_read(Session *session, char *const *paths, int count, const SourceOptions *options, Bytes *input);

/* Whether it starts as a zip, tar or gzip file does. */
bool archive_has_signature(Bytes file);
/* Adds the calendars in an archive, each named as `path`, a slash and its own name. False after an error. */
bool archive_add_files(Inputs *inputs, const char *path, Bytes file);

typedef enum { CAPTURE_READ, CAPTURE_FAILED, CAPTURE_NONE } CaptureOutcome;

/* Replaces a captured conversation or a log by what the device holds at its end, as one Sync document in the session's
 * pool. A failure has been reported. A file that is no capture stays as it is. */
CaptureOutcome capture_to_calendar(Session *session, const SourceOptions *options, Bytes *file);

#endif
