/* The proxy's log: whole lines, in which users' text cannot pass for anything else. Safe to share between threads. */
#ifndef PROXY_LOG_H
#define PROXY_LOG_H

#include <glib.h>

typedef enum { LOG_LEVEL_INFO, LOG_LEVEL_WARNING, LOG_LEVEL_ERROR } LogLevel;

typedef struct {
    /* `line` has no line end. Called from any thread. */
    void (*write)(LogLevel level, const char *line, void *data);
    void *data;
} Log;

void log_line(const Log *log, LogLevel level, const char *format, ...) G_GNUC_PRINTF(3, 4);

#endif
