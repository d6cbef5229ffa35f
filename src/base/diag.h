/* Warnings and errors on their way to whoever asked for the work. Nothing below the command line prints. */
#ifndef BASE_DIAG_H
#define BASE_DIAG_H

#include "base/pool.h"

typedef enum { SEVERITY_WARNING, SEVERITY_ERROR } Severity;

/* A place in the input: a line of text, a byte of binary data or, when all zeroes, no place in particular. */
typedef struct {
    enum { POSITION_NONE, POSITION_LINE, POSITION_BYTE } unit;
    uint32_t value; /* lines count from 1, bytes from 0 */
} Position;

#define AT_LINE(line) ((Position){POSITION_LINE, (uint32_t)(line)})
#define AT_BYTE(offset) ((Position){POSITION_BYTE, (uint32_t)(offset)})

/* The strings hold users' text as it came, and last only for the call to the handler. */
typedef struct {
    Severity severity;
    Position position;
    const char *event; /* its subject, or else its UID; NULL where the message is about no event */
    const char *message;
} Diagnostic;

/* All zeroes is a valid one that only counts, and remembers the last error. */
typedef struct {
    void (*handler)(const Diagnostic *diagnostic, void *data);
    void *data;
    /* What the next message is about. Whoever moves through the input keeps these up to date. */
    Position position;
    char event[256];
    const char *file; /* where the input is many files, the one being read; otherwise NULL */

    size_t warnings;
    size_t errors;
    char last_error[256];
} Diagnostics;

/* Sets what the next messages are about, and returns `diag`. `event` is copied, and may be NULL. */
Diagnostics *diag_focus(Diagnostics *diag, Position position, const char *event);
/* Sets the position of the next message and returns `diag`: diag_warn(diag_at(diag, AT_LINE(3)), ...). */
Diagnostics *diag_at(Diagnostics *diag, Position position);

void diag_warn(Diagnostics *diag, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Returns false, so that a function can report and fail in one statement. */
bool diag_error(Diagnostics *diag, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Appends `team.ics:41: warning: "Stand-up": message`, without a line end and safe for a terminal or a log. */
void diag_format(GString *out, const char *source, const Diagnostic *diagnostic);

#endif
