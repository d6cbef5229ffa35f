/* What the commands share: arguments, files, messages, progress and exit codes. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "api/format.h"

enum { EXIT_BAD_INPUT = 1, EXIT_USAGE = 2 };

/* argv[0] is the command's name. Returns the exit code. */
typedef int (*CommandFunction)(int argc, char **argv);

typedef struct {
    const char *name;
    CommandFunction run;
} Command;

/* The main() of each program: runs one of its own commands, or hands over to the program that has it. */
int cli_main(int argc, char **argv, const Command *commands, size_t count);

/* The path of one of eascal's programs, such as "eascal-inspect", which the caller frees. NULL if it is missing. */
char *cli_find_program(const char *program);

/* Prints "eascal: message", safely for a terminal, and returns EXIT_USAGE; cli_error() returns EXIT_BAD_INPUT. */
int cli_usage_error(const char *format, ...) G_GNUC_PRINTF(1, 2);
int cli_error(const char *format, ...) G_GNUC_PRINTF(1, 2);

typedef struct {
    const char *arguments; /* for --help, such as "IN" */
    const char *summary;
    const GOptionEntry *options;
    int min, max; /* how many arguments */
} Syntax;

/* Takes the options out, leaving the arguments from argv[1] on. Handles --help. False after printing a usage error. */
bool cli_parse(const Syntax *syntax, int *argc, char ***argv);
/* Parses an option's value; NULL leaves the result as it is. False after printing a usage error. */
bool cli_parse_version(const char *text, EasVersion *version);
bool cli_parse_format(const char *option, const char *text, EascalFormat *format);
/* Parses an option's time, or a date as its midnight in `zone`. False after printing a usage error. */
bool cli_parse_time(const char *option, const char *text, const Zone *zone, Instant *instant);

/* Parses the values of --start and --end. False after printing a usage error. */
bool cli_parse_span(const char *start, const char *end, const Zone *zone, Span *span);

/* A command's pool, zones and clock, with diagnostics that go to stderr. */
typedef struct {
    Context context;
    Diagnostics diag;
    Eascal *library;             /* has the same zone, and its diagnostics go the same way */
    const char *source;          /* the file that diagnostics name */
    const char *base;            /* the one that they name when the library speaks of the calendar being changed */
    struct DiagSummary *summary; /* holds diagnostics back; NULL while they are printed at once */
} Session;

/* Starts a command's session. `zone` is the value of --tz, or NULL. Returns NULL after printing a usage error. */
Session *session_new(const char *zone);
/* Holds diagnostics back from here on, to sum up like warnings. */
void session_hold_diagnostics(Session *session);
/* Prints those that were held back, as session_free() also does. Later ones are printed at once. */
void session_print_diagnostics(Session *session);
void session_free(Session *session);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Session, session_free)

/* Reads a file, stdin for "-", or a folder of calendars into the session's pool and makes diagnostics name it.
 * False after an error. */
bool session_read(Session *session, const char *path, Bytes *content);
/* Reads a file, or stdin for "-", into the pool. False after an error. */
bool cli_read_file(Pool *pool, Diagnostics *diag, const char *path, Bytes *content);
/* Reads to the end, into the pool and with a NUL after it. Returns 0 or an errno value; EFBIG over the limit. */
int cli_read_descriptor(Pool *pool, int descriptor, Bytes *content);
/* Writes all of `content`. False, with errno set, if it cannot. */
bool cli_write_descriptor(int descriptor, Bytes content);
/* Replaces a file whole or not at all, or writes to stdout for NULL or "-". False after printing an error. */
bool cli_write(const char *path, Bytes content);

/* The files of a conversion that makes one for each item. */
typedef struct Folder Folder;

/* Starts to collect the library's files in the session's pool. NULL if `format` makes one file or `path` names one. */
Folder *folder_new(Session *session, const char *path, EascalFormat format);
/* Writes the collected files into the folder, which is made if need be. One alone is written as `path` itself, unless
 * that is a folder or ends in a slash. False after printing an error. */
bool folder_write(const Folder *folder);
/* Writes iCalendar text as a file for each UID, as CalDAV tools keep a calendar, into a folder that is made if need be.
 * Other files there stay. False after printing an error. */
bool folder_write_by_uid(Session *session, const char *path, Bytes ical);
/* Reads the calendars in a folder and below it as one input. False after an error. */
bool folder_read(Session *session, const char *path, Bytes *content);

/* Ends a line that is already safe for a terminal, and prints it on stderr. */
void cli_print_line(GString *line);
/* Shows a line of progress on stderr if that is a terminal and the work has lasted a moment. */
void cli_progress(const char *format, ...) G_GNUC_PRINTF(1, 2);
void cli_progress_end(void);
/* Whether stdout is a terminal and NO_COLOR is not set. */
bool cli_wants_color(void);

#endif
