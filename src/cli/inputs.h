/* Finds the calendars among the files that people have: in folders, archives and captures. */
#ifndef CLI_INPUTS_H
#define CLI_INPUTS_H

#include "cli/cli.h"

/* The calendar files found so far. All but `session` and `pool` starts as zeroes. */
typedef struct {
    Session *session;
    Pool *pool;
    LIST(struct InputFile {
        const char *name;
        Bytes content;
    })
    files;
    size_t size; /* of them all */
} Inputs;

/* How much of its start tells what a file is. */
enum { INPUT_SAMPLE_SIZE = 4096 };

/* Whether a file in a folder or an archive is to be read, by its name and its start. Warns of one that holds calendars
 * but cannot be. */
bool inputs_want(const Inputs *inputs, const char *name, Bytes start);
/* Adds a file whose content lasts as long as the pool. False, with an error, if that passes the limit. */
bool inputs_add(Inputs *inputs, const char *name, Bytes content);
/* Adds the calendars in a folder and in the folders below it. False after an error. */
bool inputs_add_folder(Inputs *inputs, const char *path);
/* Makes one input for the library of all the files, in the session's pool. */
Bytes inputs_bundle(const Inputs *inputs);

/* Whether a file or a folder on this path is hidden, as are Radicale's cache and what macOS adds to a zip file. */
bool input_path_is_hidden(const char *path);

#endif
